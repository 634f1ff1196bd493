"""Joins what the references show of the pyranometer's level with what the station shows by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.quality.blame import Change, changes
from heliolog.estimation.quality.level import Departure, Levels, judged_days, normal_level, sensor_levels
from heliolog.estimation.quality.segments import runs
from heliolog.estimation.quality.vetting import vetted, with_witness
from heliolog.estimation.types import FloatArray

_GROSS_ERROR = 0.2  # the station finds and dates such a fault well by itself
_LONGEST_SILENCE_DAYS = 120  # for this long after a reference's last day, a fault is taken to go on
_TOUCHING_DAYS = 45
# A plain ratio still has its season. So it can refute only an error that is as large and as brief as this.
_REFUTABLE_ERROR, _REFUTABLE_DAYS = 0.15, 80
_MOST_DAYS_SHARE = 0.7  # the reference must have so many of the error's days
_REFUTING_SHARE = 1 / 3  # and the ratio must show less of the error than this


def watched_levels(days: Days, tolerance: float) -> tuple[Levels, list[Change]]:
    """Return the pyranometer's levels, and the changes that the references made themselves."""
    # The station's own check is given no reference, because it would blame the station for any change in one.
    own = sensor_levels(with_witness(days, []), tolerance)
    if not days.references:
        return own, []
    days = vetted(days)
    own = replace(own, departures=[one for one in own.departures if not _is_weather(days, one)])
    gross = [one for one in own.departures if abs(one.ratio - 1) >= _GROSS_ERROR]
    usable = np.ones(len(days.dates), dtype=bool)
    for one in gross:
        usable[one.began : one.last + 1] = False
    found = changes(days, usable, tolerance)
    of_references = [one for one in found if not one.of_station]
    if not (of_station := _distinct([one for one in found if one.of_station])):
        return own, of_references

    level, used = _level(days, of_station), usable & judged_days(days)
    level = np.where(usable, level - normal_level(days, used, level[used], tolerance), 0)
    departures, ratio = own.departures, own.ratio.copy()
    first_row = min(one.first_day for one in of_station) - int(days.dates[0].astype(np.int64))
    for new in _departures(days, level, of_station, tolerance):
        rivals = [one for one in departures if one.reference is None and _is_same_fault(new, one)]
        if all(one not in gross and _is_better(new, one, first_row) for one in rivals):
            departures = [*(one for one in departures if one not in rivals), new]
            rows = slice(new.began, new.last + 1)
            ratio[rows] = np.where(np.isnan(ratio[rows]), np.nan, np.exp(level[rows]))
    return Levels(ratio, sorted(departures, key=lambda one: one.began)), of_references


def _is_weather(days: Days, departure: Departure) -> bool:
    """Return whether the references were about as dark or as bright as the pyranometer on those days."""
    if abs(departure.ratio - 1) < _REFUTABLE_ERROR or departure.last - departure.began > _REFUTABLE_DAYS:
        return False
    inside, used, shown = np.zeros(len(days.dates), dtype=bool), judged_days(days), []
    inside[departure.first : departure.last + 1] = True
    for reference_mj in days.references.values():
        during, outside = (used & (reference_mj > 0) & rows for rows in (inside, ~inside))
        if during.sum() > _MOST_DAYS_SHARE * np.sum(used & inside) and outside.sum() >= during.sum():
            then, usually = (days.radiation_mj[x].sum() / reference_mj[x].sum() for x in (during, outside))
            shown.append(np.log(then / usually) / np.log(departure.ratio))
    return max(shown, default=1) < _REFUTING_SHARE


def _distinct(found: Sequence[Change]) -> list[Change]:
    """Several references see one fault. Keep the clearest view of it."""
    kept: list[Change] = []
    for new in sorted(found, key=lambda one: -one.shift.score):
        if not any(
            old.reference != new.reference
            and old.shift.size * new.shift.size > 0
            and max(old.shift.began, new.shift.began) < min(_stop(old), _stop(new))
            for old in kept
        ):
            kept.append(new)
    return kept


def _stop(change: Change) -> float:
    return min(change.shift.stop, change.last_day + 1)


def _level(days: Days, found: Sequence[Change]) -> FloatArray:
    day = days.dates.astype(np.int64)
    return np.asarray(sum(one.shift.size * one.shift.shape(day) for one in found))


def _departures(
    days: Days, level: FloatArray, found: Sequence[Change], tolerance: float
) -> Iterator[Departure]:
    day = days.dates.astype(np.int64)
    compared_until = max(one.last_day for one in found)
    is_known = day <= compared_until if day[-1] - compared_until > _LONGEST_SILENCE_DAYS else True
    is_off = (np.abs(level) >= tolerance / 2) & is_known
    # A second fault on top of a first needs a correction of its own.
    jumps = np.cumsum(np.abs(np.diff(level, prepend=level[0])) >= tolerance / 2)
    swaps = dict(zip(days.swap_days, days.swaps, strict=True))
    for run in (one for one in runs(2 * jumps + is_off) if is_off[one.start]):
        first, last = run.start, run.stop - 1
        cause = min(
            found, key=lambda one: min(abs(one.shift.began - day[first]), abs(_stop(one) - day[first]))
        )
        departure = Departure(first, first, first, last, float(np.exp(np.median(level[run]))))
        departure = replace(departure, swap=swaps.get(day[first]), ending_swap=swaps.get(day[last] + 1))
        for one in found:
            if one.shift.began < day[first] <= one.shift.reached and one.shift.size * level[first] > 0:
                began, reached = np.searchsorted(day, one.shift[:2]).tolist()
                reached, cause = min(reached, last), one
                departure = replace(departure, began=began, reached=reached, swap=None)
                departure = replace(departure, ratio=float(np.exp(level[reached])))
        yield replace(departure, reference=cause.reference)


def _is_same_fault(one: Departure, other: Departure) -> bool:
    """One step can also be told in two ways: as too high before it, or as too low after it."""
    is_opposite = (one.ratio > 1) != (other.ratio > 1)
    margin = _TOUCHING_DAYS if is_opposite and min(one.began, other.began) <= _TOUCHING_DAYS else 0
    return one.began - margin <= other.last and other.began - margin <= one.last


def _is_better(new: Departure, own: Departure, first_row: int) -> bool:
    """A reference gives the better size and date, unless it has missed the fault's beginning or its end."""
    return first_row - _TOUCHING_DAYS <= own.began and own.last <= new.last + _TOUCHING_DAYS
