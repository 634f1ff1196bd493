"""Detecting errors that affect a whole record: a latitude of the wrong sign, a wrong unit or sensitivity."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from heliolog.config.site import Place
from heliolog.estimation.days import Days
from heliolog.estimation.doubts import is_cut_by_limits
from heliolog.estimation.quality.advice import correction
from heliolog.estimation.quality.likelihood import clear_sky_index
from heliolog.estimation.quality.vetting import vetted
from heliolog.estimation.types import BoolArray, Finding, Observation

_MIN_READ_SHARE = 0.8
_MIN_EXTRATERRESTRIAL_MJ = 3.0
_BRIGHT_QUANTILE = 0.9
_MIN_DAYS_OF_A_MONTH = 10
_MIN_MONTHS = 6
_MIN_SEASONAL_SWING = 0.15
_MIN_IMPOSSIBLE_SHARE = 0.2
# Limits on the clear-sky index of a working sensor's brightest days. The lower limit rises with the length of
# the record, because a short record may not have had a bright day yet.
_HIGHEST_BRIGHT = 1.25
MIN_CLEAR_CLEARNESS = 0.7  # the clear-sky model is too dim for a polar spring
_LOWEST_BRIGHT = ((300, 0.6), (90, 0.45), (20, 0.33), (3, 0.04))  # pairs of (minimum days, limit)
# A cloud forest is that dim too. So another instrument must confirm it, on days that it finds sunny. Without
# one, the brightest days must be about as low as a wrong unit would make them.
_SUNNY, _MIN_SUNNY_DAYS = 0.5, 5  # as relative sunshine, or as the clearness of a reference
_LOWEST_SHARE_OF_WITNESS = 0.7
_BRIGHTEST_SOUND_INDEX = 1.15
# No climate's clearest month is below the first clearness, and no climate's usual month is above the second.
_MONTHLY_LIMITS, _MIN_MONTHS_FOR_A_UNIT = (0.22, 0.85), 3
_UNIT_MARGIN = 1.4
# The factor by which the numbers are too large, if they are really in this unit.
_DAILY_UNITS = {
    "kWh/m2": 1 / 3.6,
    "tenths of MJ/m2": 10,
    "a mean in W/m2": 1 / 0.0864,
    "langleys": 1 / 0.04184,
    "J/cm2": 100,
    "Wh/m2": 1000 / 3.6,
    "kJ/m2": 1000,
    "J/m2": 1e6,
}
# The factors for these two are approximate, because they depend on the sensor.
_MILLIVOLTS, _MICROVOLTS = "mV with no sensitivity applied", "uV with no sensitivity applied"
_READING_UNITS = {
    "kW/m2": 0.001,
    "MJ/m2 an hour": 0.0036,
    _MILLIVOLTS: 0.012,
    "J/cm2 an hour": 0.36,
    "micromoles of photosynthetic light": 2.05,
    "kJ/m2 an hour": 3.6,
    "tenths of W/m2": 10,
    _MICROVOLTS: 12,
    "mW/m2": 1000,
}
_HOTTEST_USUAL_TMAX_C = 44.0  # above any climate's median Tmax in C, but a cool day in Fahrenheit
_MIN_REJECTED_SHARE = 0.5


def setup_findings(observations: Sequence[Observation], place: Place) -> Iterator[Finding]:
    first, last = observations[0].date, observations[-1].date
    as_read = [one.measured_mj if one.read_share >= _MIN_READ_SHARE else None for one in observations]
    days = replace(Days.from_observations(observations, place), radiation_mj=np.array(as_read, dtype=float))
    if _is_wrong_hemisphere(days):
        message = (
            f"The radiation follows the seasons of latitude {-place.latitude:g}, not {place.latitude:g}. "
            "The likely cause is a latitude of the wrong sign: south is negative."
        )
        if np.isnan(_seasonal_swing(days)):
            message += " In so short a record, a wrong unit or sensitivity can look the same."
        yield Finding("latitude", first, last, True, message, flag="suspect_latitude")
    elif (factor := _scale_error(days)) and (factor > 1 or _is_too_dim(observations, days, factor)):
        yield _unit_finding(observations, factor)
    if _temperature_is_not_celsius(observations, days):
        message = (
            "The temperatures are too high for C, and are not used. The likely cause is a wrong unit: "
            "F, K or tenths."
        )
        yield Finding("temperature-unit", first, last, True, message, flag="rejected_temperature_unit")


def months_are_off_scale(months: Days) -> bool:
    """Return whether monthly means, as they were read, are too low or too high for any climate."""
    clearness, (lowest, highest) = months.clearness[_usable(months)], _MONTHLY_LIMITS
    if len(clearness) < _MIN_MONTHS_FOR_A_UNIT:
        return False
    return bool(clearness.max() < lowest or np.median(clearness) > highest)


def _usable(days: Days) -> BoolArray:
    return (days.radiation_mj > 0) & (days.extraterrestrial_mj > _MIN_EXTRATERRESTRIAL_MJ)


def _bright_index(days: Days) -> float:
    usable = _usable(days)
    return float(np.quantile(clear_sky_index(days)[usable], _BRIGHT_QUANTILE)) if usable.any() else np.nan


def _is_wrong_hemisphere(days: Days) -> bool:
    mirrored = replace(days, latitude=-days.latitude)
    swing, mirrored_swing = _seasonal_swing(days), _seasonal_swing(mirrored)
    if not np.isnan(swing + mirrored_swing):
        positive = days.radiation_mj > 0
        impossible = [
            np.mean((one.radiation_mj > 0.9 * one.extraterrestrial_mj)[positive]) for one in (days, mirrored)
        ]
        return bool(swing > max(_MIN_SEASONAL_SWING, 2 * mirrored_swing) and impossible[1] <= impossible[0])
    # A few weeks do not show the seasons. But their values may be impossible at this latitude, and normal in
    # the other hemisphere.
    lit = days.radiation_mj > _MIN_EXTRATERRESTRIAL_MJ
    too_high = days.radiation_mj[lit] > days.extraterrestrial_mj[lit]
    impossible_here = too_high.sum() >= 3 and too_high.mean() > _MIN_IMPOSSIBLE_SHARE
    return bool((impossible_here or _scale_error(days)) and 0.7 < _bright_index(mirrored) < 1.15)


def _seasonal_swing(days: Days) -> float:
    """Return how much the clearness of the brightest days varies between the calendar months."""
    month, lit = days.dates.astype("datetime64[M]").astype(np.int64) % 12, days.radiation_mj > 0
    ratio = np.log(np.where(lit, days.radiation_mj, 1) / np.maximum(days.extraterrestrial_mj, 1))
    months = [ratio[lit & (month == number)] for number in range(12)]
    bright = [np.quantile(one, _BRIGHT_QUANTILE) for one in months if len(one) >= _MIN_DAYS_OF_A_MONTH]
    return float(np.std(bright)) if len(bright) >= _MIN_MONTHS else np.nan


def _scale_error(days: Days) -> float | None:
    """Return the factor by which nearly all of the record is too high or too low, or None.

    An error in only part of the record is left to the level check.
    """
    usable = _usable(days)
    if not usable.any():
        return None
    index, bright = clear_sky_index(days)[usable], _bright_index(days)
    lowest = next((limit for count, limit in _LOWEST_BRIGHT if usable.sum() >= count), 0)
    high = np.minimum(index, days.clearness[usable] / MIN_CLEAR_CLEARNESS)
    parts = np.array_split(high, min(max(len(index) // 60, 1), 4))
    # A monsoon may have only one or two days that are bright enough to show the error.
    too_bright = min(np.quantile(high, _BRIGHT_QUANTILE), *(part.max() for part in parts)) > _HIGHEST_BRIGHT
    too_bright = too_bright and (np.sum(high > _HIGHEST_BRIGHT) >= 5 or np.median(high) > 2)
    return bright if too_bright or bright < lowest else None


def _is_too_dim(observations: Sequence[Observation], days: Days, bright: float) -> bool:
    """Return whether there is more evidence against a dim record than that it has no bright days."""
    reference = days.as_clearness(vetted(days).weather["reference_mj"])
    # What each witness says of the sky, and the clearness that follows. For sunshine it is FAO-56's.
    witnesses = (days.relative_sunshine, 0.25 + 0.5 * days.relative_sunshine), (reference, reference)
    shares = [
        np.median(days.clearness[sunny] / expected[sunny])
        for sky, expected in witnesses
        if (sunny := _usable(days) & (sky >= _SUNNY)).sum() >= _MIN_SUNNY_DAYS
    ]
    if shares:
        return bool(max(shares) < _LOWEST_SHARE_OF_WITNESS)
    daily = next(one.by_the_day for one in observations if one.measured_mj)
    units = _DAILY_UNITS if daily else _READING_UNITS
    return any(bright < _BRIGHTEST_SOUND_INDEX * size for size in units.values() if size < 1)


def likely_units(measured: Sequence[Observation], factor: float) -> list[str]:
    """Return the units that would give about this factor, the nearest first."""
    units = _DAILY_UNITS if measured[0].by_the_day else _READING_UNITS
    misfit = {name: abs(np.log(size / factor)) for name, size in units.items()}
    return sorted((name for name in units if misfit[name] < np.log(_UNIT_MARGIN)), key=misfit.__getitem__)


def remark_on_limits(observations: Sequence[Observation]) -> str:
    remark = " The limits reject many days on this scale, so estimates replace the other days too."
    return remark if is_cut_by_limits(observations) else ""


def _unit_finding(observations: Sequence[Observation], factor: float) -> Finding:
    measured = [one for one in observations if one.measured_mj]
    daily = measured[0].by_the_day
    units = _DAILY_UNITS if daily else _READING_UNITS
    likely = likely_units(measured, factor)
    size = f"{factor:,.1f} times" if factor > 1 else f"1/{1 / factor:,.1f} of"
    message = f"Throughout the record, the radiation is about {size} what the sky can give. "
    if likely:
        message += (
            f"The likely cause is a wrong unit: {' or '.join(likely)}, "
            f"where {'MJ/m2' if daily else 'W/m2'} was expected. Or the sensitivity is wrong."
        )
    else:
        message += "The likely cause is a wrong unit or sensitivity."
    if likely and likely[0] not in (_MILLIVOLTS, _MICROVOLTS):
        factor = units[likely[0]]
        message += f" The gain below is for {likely[0]}."
    else:
        message += " The gain below is rough: work it out from the sensor's certificate if you can."
    message += remark_on_limits(observations)
    first, last = observations[0].date, observations[-1].date
    return Finding(
        "unit", first, last, True, message, correction(measured, None, None, gain=1 / factor), "suspect_unit"
    )


def _temperature_is_not_celsius(observations: Sequence[Observation], days: Days) -> bool:
    """Return whether the temperatures seem to be in a unit other than Celsius.

    All days are checked together, because a cold day in Fahrenheit would pass the range check.
    """
    tmax_c = days.weather["tmax_c"][days.having(["tmax_c"])]
    out_of_range = {"rejected_tmax_c_range", "rejected_temp_air_range"}
    rejected = sum(one.tmax_c is None and not out_of_range.isdisjoint(one.flags) for one in observations)
    if not len(tmax_c):
        return rejected >= 3
    mostly_rejected = rejected > _MIN_REJECTED_SHARE * len(tmax_c)
    median = float(np.median(tmax_c))
    return (median > _HOTTEST_USUAL_TMAX_C and len(tmax_c) > 150) or (mostly_rejected and tmax_c.max() > 55)
