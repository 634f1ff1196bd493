"""Combines each day's values from all sources, and rejects the impossible ones."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import groupby

import numpy as np

from heliolog.config.quality import Quality
from heliolog.config.settings import Settings
from heliolog.config.times import dates_between
from heliolog.config.variables import DAY_WEATHER, SATURATED_PCT
from heliolog.estimation.days import DIM_DAY_MJ
from heliolog.estimation.physics import sun
from heliolog.estimation.types import (
    CLOSURE_MARGIN,
    COVERED,
    DHI_UNSHADED,
    FAILED_CLOSURE,
    MEASURED_SHARE,
    WEATHER_READINGS,
    Observation,
    rounded,
)

_ZERO_CLEARNESS = 0.002
# The range of totals that sensor offset and twilight can cause on a very dark day.
_DIM_DAY_LIMITS_MJ = (-1.0, 2.0)
# If this share of a day is impossibly bright, the rest is assumed to pass the checks only because of clouds.
_LEAST_SHARE_TOO_HIGH = 0.25
# From a summit, the sun is visible this far below the horizontal. Also, the burn on a sunshine card spreads.
_LOWEST_SUNSHINE_ELEVATION = -3.0
_SUNSHINE_TOLERANCE_H = 0.5
_LEAST_DISAGREEMENT_MJ = 0.5
# Weather in whole degrees repeats by chance, so it may repeat this many times longer than radiation.
_REPEAT_FACTORS = {
    ("tmax_c", "tmin_c"): 1.5,
    ("tmax_c",): 3,
    ("tmin_c",): 3,
    ("rh_pct",): 2,
    ("reference_mj",): 2,
}
_HUMID_PCT = 90

REPLACED_SUSPECT = "rejected_suspect"
SUNSHINE_FROM_DNI = "sunshine_from_dni"
_REJECTED_TOTAL = {
    "rejected_zero",
    "rejected_negative",
    "rejected_above_extraterrestrial",
    COVERED,
    REPLACED_SUSPECT,
}


def checked_days(
    candidates: Iterable[Observation],
    sources: Sequence[str],
    settings: Settings,
    first: date,
    last: date,
    fetched: Mapping[str, Mapping[date, float]] | None = None,
) -> list[Observation]:
    """Return one observation for each date from the first to the last.

    For each variable the first valid value is used, by the order of `sources`. Within one source, the
    earlier of the `candidates` is used. `fetched` holds the values of the [[reference]] tables.
    """
    latitude, quality = settings.station.latitude, settings.quality
    by_date: dict[int, list[Observation]] = {}
    for candidate in candidates:
        by_date.setdefault(candidate.date.toordinal(), []).append(candidate)
    if not (dates := dates_between(first, last)):
        return []
    day_of_year = sun.day_of_year(np.datetime64(dates[0]) + np.arange(len(dates)))
    limits_mj = sun.extraterrestrial_mj(latitude, day_of_year).tolist()
    longest_h = sun.hours_above(latitude, day_of_year, _LOWEST_SUNSHINE_ELEVATION).tolist()
    ranges = {name: quality.range_of(name) for name in DAY_WEATHER}
    days = [
        combined(
            [checked_day(one, mj, hours, ranges) for one in by_date.get(day.toordinal(), ())], sources, day
        )
        for day, mj, hours in zip(dates, limits_mj, longest_h, strict=True)
    ]
    days = _without_repeats(days, limits_mj, quality.repeated_days)
    return [
        _with_fetched(_with_final_flags(day, quality), fetched or {}, mj)
        for day, mj in zip(days, limits_mj, strict=True)
    ]


def _with_fetched(
    day: Observation, fetched: Mapping[str, Mapping[date, float]], extraterrestrial_mj: float
) -> Observation:
    """An impossible value is left out without a flag, because a flag would revise a measured day."""
    if not fetched and not day.references:
        return day
    imported = day.references[day.reference_mj is None :]  # the first was rejected if it repeats
    highest_mj = max(extraterrestrial_mj, _DIM_DAY_LIMITS_MJ[1])
    lowest_mj = _ZERO_CLEARNESS * extraterrestrial_mj * (extraterrestrial_mj > DIM_DAY_MJ)
    others = (
        (name, values[day.date])
        for name, values in fetched.items()
        if lowest_mj <= values.get(day.date, -1) <= highest_mj and name not in dict(imported)
    )
    references = (*imported, *others)
    return day._replace(references=references, reference_mj=references[0][1] if references else None)


def total_rejected(flags: Iterable[str]) -> bool:
    return not _REJECTED_TOTAL.isdisjoint(flags)


def flagged(day: Observation, flag: str, *unknown: str) -> Observation:
    """Return the day with the flag added, and with the fields named in `unknown` set to None."""
    flags = day.flags if flag in day.flags else (*day.flags, flag)
    return day._replace(flags=flags, **dict.fromkeys(unknown))  # type: ignore[arg-type]


def without_total(day: Observation, flag: str) -> Observation:
    return flagged(day, flag, "radiation_mj", "ghi_sunshine_h")._replace(good_mj=0.0, measured_share=0.0)


def checked_day(
    day: Observation, extraterrestrial_mj: float, day_length_h: float, ranges: dict[str, tuple[float, float]]
) -> Observation:
    for name, (low, high) in ranges.items():
        value = getattr(day, name)
        if value is not None and not low <= value <= high:
            day = flagged(day, f"rejected_{name}_range", name)
    if (day.rh_pct or 0) > SATURATED_PCT:
        day = day._replace(rh_pct=SATURATED_PCT)
    if day.tmax_c is not None and day.tmin_c is not None and day.tmax_c < day.tmin_c:
        day = flagged(day, "rejected_tmax_below_tmin", "tmax_c", "tmin_c")
    if (day.sunshine_h or 0) > day_length_h + _SUNSHINE_TOLERANCE_H:
        day = flagged(day, "rejected_sunshine_h_long", "sunshine_h")
    lacks_direct = FAILED_CLOSURE in day.flags and (day.closure_ratio or 1) > 1 + CLOSURE_MARGIN
    if lacks_direct and day.dni_sunshine_h is not None:  # a blind pyrheliometer would report no sunshine
        day = flagged(day, "rejected_dni_sunshine", "dni_sunshine_h")
    if (day.reference_mj or 0) > max(extraterrestrial_mj, _DIM_DAY_LIMITS_MJ[1]):
        day = flagged(day, "rejected_reference_mj_range", "reference_mj")
    if day.reference_mj is not None:
        day = day._replace(references=((day.source, day.reference_mj),))
    if flag := _rejection_flag(day, extraterrestrial_mj):
        return without_total(day, flag)
    if day.radiation_mj is not None and day.radiation_mj < 0:
        return day._replace(radiation_mj=0.0)
    return day


def _rejection_flag(day: Observation, extraterrestrial_mj: float) -> str | None:
    dim = extraterrestrial_mj <= DIM_DAY_MJ
    lowest, highest = _DIM_DAY_LIMITS_MJ if dim else (0.0, extraterrestrial_mj)
    much_rejected = day.read_share - day.measured_share >= _LEAST_SHARE_TOO_HIGH
    too_bright = much_rejected and not {"rejected_ghi_high", "rejected_ghi_range"}.isdisjoint(day.flags)
    if max(day.radiation_mj or 0, (day.measured_mj or 0) if too_bright else day.good_mj) > highest:
        return "rejected_above_extraterrestrial"
    if day.radiation_mj is None:
        return None
    if day.radiation_mj < lowest:
        return "rejected_negative"
    return "rejected_zero" if not dim and day.radiation_mj < _ZERO_CLEARNESS * extraterrestrial_mj else None


def combined(candidates: Sequence[Observation], sources: Sequence[str], day: date) -> Observation:
    """Return the day with the first valid value of each variable, by the order of `sources`."""
    if len(candidates) <= 1:
        return candidates[0] if candidates else Observation(day)

    def in_order(name: str) -> list[Observation]:
        ranks = {source: rank for rank, source in enumerate(sources)}
        return sorted(candidates, key=lambda one: ranks.get(_source_of(one, name), len(ranks)))

    def completeness(one: Observation) -> tuple[bool, float, float]:
        """Prefer a complete day, then a filled one, then a rejected one, then one without radiation."""
        shares = min(one.measured_share, MEASURED_SHARE), min(one.read_share, MEASURED_SHARE)
        return one.radiation_mj is None, -shares[0], -shares[1]

    best, second, *_ = sorted(in_order("radiation_mj"), key=completeness)
    is_second_complete = second.measured_share >= MEASURED_SHARE
    if best.rival is None and best.radiation_mj and second.radiation_mj and is_second_complete:
        ratio = rounded(second.radiation_mj / best.radiation_mj)
        best = best._replace(rival=second.source, rival_ratio=ratio)
    weather = {
        name: next((getattr(one, name) for one in in_order(name) if getattr(one, name) is not None), None)
        for name in (*DAY_WEATHER, "dni_sunshine_h", "ghi_sunshine_h", "direct_mj")
    }
    # The flag for another source's rejected total does not apply to the chosen total.
    flags = (
        flag
        for one in candidates
        for flag in one.flags
        if one.source == best.source or not total_rejected([flag])
    )
    sparse = next((one for one in candidates if one.sparse_source), best)
    references = tuple(pair for one in in_order("reference_mj") for pair in one.references)
    best = best._replace(
        sparse_source=sparse.sparse_source, spacing_s=sparse.spacing_s, references=references
    )
    best = best._replace(**weather, flags=tuple(dict.fromkeys(flags)))  # type: ignore[arg-type]
    return _with_rests(best, candidates)


def _with_rests(day: Observation, candidates: Sequence[Observation]) -> Observation:
    """Note the readings that rest, unless the day's value came from another source."""
    logged = next((one for one in candidates if one.resting or one.partly_resting or one.has_wind), day)
    others = {
        source for name, source in WEATHER_READINGS.items() if getattr(day, name) != getattr(logged, name)
    }
    resting, partly_resting = (
        " ".join(name for name in names.split() if name not in others)
        for names in (logged.resting, logged.partly_resting)
    )
    return day._replace(resting=resting, partly_resting=partly_resting, has_wind=logged.has_wind)


def _source_of(day: Observation, name: str) -> str:
    """A logged day may have taken each variable from another source."""
    return dict(zip(WEATHER_READINGS, day.weather_sources.split("\n"), strict=False)).get(name) or day.source


def _without_repeats(
    days: list[Observation], limits_mj: Sequence[float], repeated_days: int
) -> list[Observation]:
    for rows in _runs([(day.radiation_mj,) for day in days], repeated_days):
        for row in rows:
            # Near the polar night, totals are so small that they round to the same value.
            if limits_mj[row] > 5 * DIM_DAY_MJ:
                days[row] = flagged(days[row], "suspect_repeated")
    for names, factor in _REPEAT_FACTORS.items():
        values = [tuple(getattr(day, name) for name in names) for day in days]
        for rows in _runs(values, factor * repeated_days):
            if names != ("rh_pct",) or (days[rows[0]].rh_pct or 0) < _HUMID_PCT:
                for row in rows:
                    for name in names:
                        days[row] = flagged(days[row], f"rejected_{name}_repeated", name)
    return days


def _runs(values: Sequence[tuple[float | None, ...]], least: float) -> list[list[int]]:
    """Return the row numbers of each run of at least `least` equal values."""
    groups = groupby(range(len(values)), values.__getitem__)
    runs = (list(rows) for value, rows in groups if None not in value)
    return [rows for rows in runs if len(rows) >= least]


def _with_final_flags(day: Observation, quality: Quality) -> Observation:
    """Use sunshine from DNI if no other was recorded, and flag night light and sensors that disagree."""
    if day.sunshine_h is None and day.dni_sunshine_h is not None:
        day = flagged(day, SUNSHINE_FROM_DNI)._replace(sunshine_h=day.dni_sunshine_h)
    if (total_mj := day.radiation_mj) is None:
        return day
    if (day.night_w or 0) > quality.night_w:
        day = flagged(day, "suspect_night_light")
    difference = abs((day.rival_ratio or 1) - 1)
    if difference > quality.pair_tolerance and difference * total_mj > _LEAST_DISAGREEMENT_MJ:
        day = flagged(day, "suspect_disagreement")
    # Dirt, snow and a tracker that is off all lower a signal, so the lower side is the likelier to be wrong.
    # To doubt the pyranometer for a pyrheliometer's fault would take only the sunny days out of training.
    is_low = (day.closure_ratio or 1) < 1 - CLOSURE_MARGIN
    if is_low and FAILED_CLOSURE in day.flags and DHI_UNSHADED not in day.flags:
        day = flagged(day, "suspect_closure")
    return day
