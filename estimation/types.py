"""The data types that estimation, storage and exports share.

An unknown value is None in a row and NaN in an array.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

Origin = Literal["measured", "partial", "estimated", "missing"]
State = Mapping[str, NDArray[Any]]
Scores = Mapping[str, float | None]

# A day or an hour counts as measured if good readings cover at least this share of its clear-sky energy.
MEASURED_SHARE = 0.98
# WMO allows a good pyranometer this error in a daily total, so a closure ratio nearer to 1 blames no side.
CLOSURE_MARGIN = 0.05
# The flag of a day that has not ended yet.
UNFINISHED = "unfinished"
# The flag of a day that has left the record. Only a destination that may hold the day sees it.
WITHDRAWN = "withdrawn"
UNCALIBRATED = "uncalibrated"
OUTSIDE_TRAINING = "outside_training"  # no station like this one has trained the pooled model
FROM_REFERENCE = "from_reference"  # the day's estimate uses a satellite's or a neighbour's value
SUNSHINE_DERIVED = "sunshine_derived"
OF_MONTH = "of_month"  # marks a day that only stands for a monthly value. Such days are never stored
SUSPECT_SENSITIVITY = "suspect_sensitivity"
# Global, direct and diffuse irradiance do not add up; and the cause is that the sun is on the diffuse sensor.
FAILED_CLOSURE, DHI_UNSHADED = "failed_closure", "dhi_unshaded"
UNCOMPENSATED = "uncompensated_"  # and a variable: its instrument's temperature response could not be applied
# The flag of a day whose pyranometer was covered.
COVERED = "rejected_ghi_covered"
# The variable of the readings that each daily value is made from.
WEATHER_READINGS = {
    "sunshine_h": "sunshine",
    "tmax_c": "temp_air",
    "tmin_c": "temp_air",
    "rh_pct": "relative_humidity",
    "rain_mm": "rain",
}


@dataclass(frozen=True)
class Readings:
    """One source's readings, sorted by time."""

    source: str
    time: IntArray
    interval_s: IntArray
    values: Mapping[str, FloatArray]
    # By variable: the sensitivity that each value was converted with. NaN if it is not known.
    sensitivities: Mapping[str, FloatArray] = field(default_factory=dict)


class SensitivityChange(NamedTuple):
    """A channel's `sensitivity` was edited. That does not say when the sensor itself was changed."""

    source: str
    variable: str
    old: float
    new: float
    # Readings between these two times that were converted with `new` may come from the old sensor.
    after: int
    noticed: int
    # From this time until `noticed`, a mistake hid the edit. So `old` may have been the wrong value.
    unread_after: int | None = None


class AssumedSensitivity(NamedTuple):
    """Format 1 stored no sensitivities. This one was in the settings when the file was upgraded."""

    source: str
    variable: str
    sensitivity: float
    until: int  # the time of the last reading of format 1


class Hour(NamedTuple):
    """The readings of one hour of local standard time, aggregated."""

    time: int  # the end of the hour
    radiation_mj: float | None = None  # with gaps filled by the clear-sky index
    measured_mj: float | None = None  # rejected readings included
    good_mj: float | None = None
    measured_share: float = 0.0
    dni: float | None = None
    temp_air: float | None = None
    relative_humidity: float | None = None
    rain: float | None = None
    pressure: float | None = None
    wind_speed: float | None = None
    sunshine: float | None = None
    dhi: float | None = None
    body_temperature: float | None = None
    battery_voltage: float | None = None
    # The variability within the hour: see readings/variability.py.
    temp_trend: float | None = None
    temp_scatter: float | None = None
    temp_ripple: float | None = None
    temp_flicker: float | None = None
    humidity_trend: float | None = None
    humidity_flicker: float | None = None
    vapour_scatter: float | None = None
    learned_mj: float | None = None  # with gaps filled by the hourly estimator; set when the day is filled


class Observation(NamedTuple):
    """What was recorded on one day, before any model is applied."""

    date: date
    radiation_mj: float | None = None  # with gaps filled by the clear-sky index; None if too little is known
    measured_mj: float | None = None  # rejected readings included
    good_mj: float = 0.0
    # The shares of the clear-sky energy that are covered by good readings, and by any readings.
    measured_share: float = 0.0
    read_share: float = 0.0
    gap_clear_sky_mj: float = 0.0  # what a clear sky would have given in the gaps
    sunshine_h: float | None = None
    tmax_c: float | None = None
    tmin_c: float | None = None
    rh_pct: float | None = None
    rain_mm: float | None = None
    reference_mj: float | None = None
    flags: tuple[str, ...] = ()
    dni_sunshine_h: float | None = None
    # Separate from `sunshine_h`, so that it is never used to estimate or check the pyranometer it came from.
    ghi_sunshine_h: float | None = None
    # Diagnostics of the pyranometer.
    source: str = ""
    by_the_day: bool = False  # the total was imported as a daily value, not summed from readings
    lag_s: float | None = None  # how long after solar noon the middle of the daylight is
    night_w: float | None = None
    rival: str | None = None  # the source of a second pyranometer
    rival_ratio: float | None = None  # its total divided by the first pyranometer's
    recorded_h: int = 0  # the hours that hold anything which is not excluded. A daily value counts as 24
    weather_sources: str = (
        ""  # of a logged day: the first source of each of WEATHER_READINGS, one on each line
    )
    # A source whose readings are further apart than their stored interval, and how far.
    sparse_source: str | None = None
    spacing_s: int | None = None
    closure_ratio: float | None = None  # global over direct plus diffuse, if the day failed or was sunny
    direct_mj: float | None = None  # on a level surface, from `dni`
    # The variables that rest at one value for a day or longer, with spaces between them: those that do so
    # throughout this day, and those that begin or end to do so on it.
    resting: str = ""
    partly_resting: str = ""
    has_wind: bool = False  # in most of its hours
    # The name and the value of each reference that has this day: first the sources with an imported
    # `reference_mj`, then the [[reference]] tables. `reference_mj` is the first of these values.
    references: tuple[tuple[str, float], ...] = ()


class Day(NamedTuple):
    """A row of the daily record."""

    date: date
    radiation_mj: float | None
    low_mj: float | None
    high_mj: float | None
    origin: Origin
    method: str | None
    measured_mj: float | None
    measured_share: float
    flags: tuple[str, ...]
    extraterrestrial_mj: float
    clearness: float | None
    sunshine_h: float | None
    tmax_c: float | None
    tmin_c: float | None
    rh_pct: float | None
    rain_mm: float | None
    reference_mj: float | None = None
    revision: int = 0
    # The standard deviation of the part of the error that lasts for months, and so does not cancel in a sum.
    # It is no column of the exports. None if it is not known.
    lasting_error_mj: float | None = None


@dataclass(frozen=True)
class Fit:
    """A model fitted to a station, with its scores on the training days and on held-out days."""

    model: str
    parameters: Mapping[str, float]
    spans: tuple[tuple[date, date], ...]  # the first and last day of each period that it was fitted on
    fitted: Scores
    held_out: Scores
    # The 90 % interval around an estimate, as clearness below and above it.
    below: float
    above: float
    inputs: tuple[str, ...] = ()
    state: State = field(default_factory=dict, compare=False)  # only for a learned estimator


@dataclass(frozen=True, eq=False)
class Pooled:
    """The weights of the pooled models, which were trained on many stations."""

    version: str
    days: State
    hours: State


@dataclass(frozen=True)
class Weight:
    """How a reference relates to the pyranometer: its clearness is `offset + slope * measured`."""

    name: str
    pairs: int  # the days that have both values
    lag_days: int  # its value for a day stands this many days after that day's date
    offset: float
    slope: float
    refusal: str | None = None  # why it gets no weight
    share: float = 0.0  # of the blend, on a day that has every reference
    # On held-out days: the error with this reference alone, and that of the season's mean.
    rmse_mj: float | None = None
    season_rmse_mj: float | None = None


@dataclass(frozen=True)
class Weighing:
    """What a calibration knows about the references. All values are in clearness."""

    weights: Sequence[Weight] = ()
    covariance: Sequence[Sequence[float]] = ()  # of the references' departures from their lines
    mean: float = 0.0  # of the measurements
    precision: float = 0.0  # one over their variance; less if they are few


@dataclass(frozen=True)
class Finding:
    """A fault that lasts over a period of days, with a message for the operator."""

    kind: str
    first: date
    last: date
    open: bool  # it lasts to the end of the record
    message: str
    correction: str = ""  # the settings that would correct it
    flag: str | None = None  # the flag that its days get


def contradicted_flag(variable: str) -> str:
    """Return the flag of a day on which the variable rests, although other sensors show that it cannot."""
    return f"rejected_{variable}_contradicted"


def method_parts(method: str | None) -> tuple[str, tuple[str, ...]]:
    """Return the estimator that a day's `method` names, and the references that it used.

    The full form is `estimator@weights+reference+reference`.
    """
    estimator, *references = (method or "").split("+")
    return estimator.partition("@")[0], tuple(references)


def is_suspect(flags: Iterable[str]) -> bool:
    return any(flag.startswith("suspect_") for flag in flags)


def rounded(value: float | np.floating, decimals: int = 3) -> float | None:
    """Round a number for a row, or return None for NaN.

    It rounds twice, so that floating-point noise cannot decide a tie and cause a revision.
    """
    return None if math.isnan(value) else round(round(float(value), 7), decimals) + 0.0
