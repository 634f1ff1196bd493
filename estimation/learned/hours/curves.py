"""The hourly inputs of the learner of hours, and the sun's position and radiation in those hours."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from heliolog.config.times import HOUR_S, day_start
from heliolog.estimation.physics import sun
from heliolog.estimation.types import BoolArray, FloatArray, IntArray

SENSORS = ("temp_air", "relative_humidity", "rain", "pressure", "wind_speed")
# Each reading step is an input, present where its column is known. So a change of step changes the inputs.
STEPS = {"subhourly": "temp_trend", "five_minutes": "temp_ripple", "minutes": "temp_flicker"}
DAILY = ("relative_sunshine", "reference_clearness")
INPUTS = (*SENSORS, *STEPS, *DAILY)

_LONGEST_GAP_H = 3
# A sensor is available on a day if its known hours hold this share of the day's clear-sky energy.
_LEAST_COVER = 0.75
_SAMPLES = 6  # of the sun's position in an hour
# Cloud edges, snow and scattered light can raise an hour above its extraterrestrial radiation.
_ENHANCEMENT = 1.2
_SCATTERED_W = 40.0


@dataclass(frozen=True)
class Curves:
    """Consecutive days from `first`, as arrays of (days, 24) in local standard time. NaN is unknown."""

    latitude: float
    longitude: float
    elevation: float
    offset_s: int
    first: date
    measured_mj: FloatArray
    measured_share: FloatArray
    weather: Mapping[str, FloatArray]  # any of SENSORS and of variability.COLUMNS
    daily: Mapping[str, FloatArray] = field(default_factory=dict)  # any of DAILY and of `context`, as (days,)
    swaps: tuple[date, ...] = ()  # the first day of each new pyranometer

    @property
    def ordinals(self) -> IntArray:
        return self.first.toordinal() + np.arange(len(self.measured_mj))


@dataclass(frozen=True)
class HourlySky:
    """The sun's position and radiation in each hour, as (days, 24). A ceiling is the most that can arrive."""

    clear_mj: FloatArray
    ceiling_mj: FloatArray  # zero at night
    day_ceiling_mj: FloatArray  # (days,)
    hour_angle: FloatArray  # radians
    altitude_gain: float  # of a clear sky's radiation, over that at sea level

    @property
    def lit(self) -> BoolArray:
        return self.ceiling_mj > 0


def sky_of(curves: Curves) -> HourlySky:
    hours = day_start(curves.first, curves.offset_s) + HOUR_S * np.arange(curves.measured_mj.size)
    clear_w, direct_w, scattered_w = np.zeros((3, len(hours)))
    for sample in (np.arange(_SAMPLES) + 0.5) / _SAMPLES:
        elevation, _ = sun.sun_position(curves.latitude, curves.longitude, hours + sample * HOUR_S)
        clear_w += sun.clear_sky_ghi(elevation, curves.elevation)
        direct_w += sun.SOLAR_CONSTANT_W * np.maximum(np.sin(np.radians(elevation)), 0)
        scattered_w += _SCATTERED_W * np.clip(1 - elevation / sun.CIVIL_TWILIGHT, 0, 1) ** 3
    clear, direct, scattered = (
        watts.reshape(-1, 24) * HOUR_S / _SAMPLES / 1e6 for watts in (clear_w, direct_w, scattered_w)
    )
    hour_angle, _ = sun.hour_angle_and_declination(curves.longitude, hours + HOUR_S / 2)
    return HourlySky(
        clear_mj=clear,
        ceiling_mj=np.where(scattered > 1e-4, _ENHANCEMENT * direct + scattered, 0),
        day_ceiling_mj=np.maximum(direct, scattered).sum(axis=1),
        hour_angle=np.radians(hour_angle).reshape(-1, 24),
        altitude_gain=sun.clear_sky_clearness(curves.elevation) / sun.clear_sky_clearness(0),
    )


def available(curves: Curves) -> dict[str, BoolArray]:
    """Return, for each of INPUTS, the days on which it is complete enough to use."""
    weights = sky_of(curves).clear_mj + 1e-9  # in polar night, all hours get the same weight
    days = {}
    for name in (*SENSORS, *STEPS):
        known = np.isfinite(series(curves, STEPS.get(name, name))).reshape(-1, 24)
        days[name] = (weights * known).sum(axis=1) >= _LEAST_COVER * weights.sum(axis=1)
    unknown = np.full(len(weights), np.nan)
    return days | {name: np.isfinite(curves.daily.get(name, unknown)) for name in DAILY}


def series(curves: Curves, name: str) -> FloatArray:
    """Return a weather column as one series of hours, with short gaps filled by linear interpolation."""
    values = curves.weather.get(name, np.full(curves.measured_mj.shape, np.nan)).ravel()
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2:
        return values
    hours = np.arange(len(values))
    gap_h = np.diff(known)[np.clip(np.searchsorted(known, hours) - 1, 0, len(known) - 2)] - 1
    lines = np.interp(hours, known, values[known], left=np.nan, right=np.nan)
    return np.where(gap_h <= _LONGEST_GAP_H, lines, values)
