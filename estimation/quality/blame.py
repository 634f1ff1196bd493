"""Finds where the pyranometer and a reference have moved apart, and which of the two has moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heliolog.config.references import SERVICES
from heliolog.estimation.days import Days
from heliolog.estimation.quality.level import judged_days
from heliolog.estimation.quality.likelihood import has_seen_seasons_twice, level_costs
from heliolog.estimation.quality.ratio import ratio_costs
from heliolog.estimation.quality.shifts import (
    FORTNIGHT_DAYS,
    FULL_YEAR_DAYS,
    Fortnights,
    Shift,
    dated,
    fortnights,
    history,
    likeliest_shift,
    measured,
)
from heliolog.estimation.quality.vetting import with_witness
from heliolog.estimation.types import BoolArray, FloatArray, IntArray

_LEAST_DAYS = 120
_MOST_SHIFTS = 6
_LASTING_DAYS = 80  # smoke, or a spell of unusual cloud, seldom lasts longer
_SEARCH_ON_SCORE = 3.0  # a weaker shift hides no other
_NEAR_DAYS = 30  # of a swap, or of a known change of source


class _Bar(NamedTuple):
    """What a shift must reach to be reported."""

    share: float  # of the tolerance
    score: float  # in standard errors

    def is_passed(self, shift: Shift, tolerance: float) -> bool:
        return abs(shift.size) >= self.share * tolerance and shift.score >= self.score


# A step as large as the tolerance is measured too small in half of the cases, so the shares are below 1.
_USUAL, _AT_SWAP, _IN_FIRST_YEAR, _BRIEF = _Bar(0.7, 3.6), _Bar(0.7, 3.0), _Bar(0.8, 5.0), _Bar(1.5, 6.0)
_STAYING = _Bar(0.55, 3.0)  # once a shift has passed its bar, so that its flags do not come and go
# These are logarithms of the odds that the pyranometer has moved, and not the reference.
_ODDS_TO_BLAME, _ODDS_TO_CLEAR = 1.0, -5.0
_ODDS_OF_A_SWAP, _ODDS_OF_A_NEW_SOURCE = 3.0, -2.0
_MOST_ODDS_OF_ANOTHER = 3.0  # two references may have one source, and move together
# An imported column does not name its service, so these dates count for every reference. Open-Meteo's
# default changed its model on the first, which Heliolog's own requests avoid.
_NEW_SOURCES = (date(2017, 1, 1), *(day for one in SERVICES.values() for day in one.source_changes))


class Change(NamedTuple):
    shift: Shift  # of the pyranometer against the reference
    reference: str
    of_station: bool
    first_day: int  # of those on which the two were compared
    last_day: int


@dataclass(frozen=True)
class _Pair:
    """The pyranometer and one reference, on the days that both have."""

    name: str
    days: Days
    used: BoolArray
    day: IntArray
    costs: FloatArray
    rough_level: FloatArray

    @cached_property
    def ratio(self) -> Fortnights:
        return fortnights(self.day, self.costs)

    @cached_property
    def station(self) -> Fortnights:
        return self._alone(self.days.radiation_mj, self.rough_level / 2)

    @cached_property
    def reference(self) -> Fortnights:
        return self._alone(self.days.references[self.name], -self.rough_level / 2)

    def _alone(self, radiation_mj: FloatArray, level: FloatArray) -> Fortnights:
        """Judge one side by the clear sky and the weather. Each is given half of the ratio, to be fair."""
        days = replace(with_witness(self.days, []), radiation_mj=radiation_mj)
        return fortnights(self.day, level_costs(days, self.used, level, seasonal=False)[0])


def changes(days: Days, usable: BoolArray, tolerance: float) -> list[Change]:
    """Return the shifts that are clear, and clearly of one side. The references must have been vetted."""
    pairs = list(_pairs(days, usable))
    found = []
    for pair in pairs:
        shifts = _clear_shifts(pair, tolerance)
        for rough in shifts:
            others = [one for one in shifts if one is not rough]
            shift = measured(pair.ratio, rough, others)
            odds = _odds(pair, shift, others, [one for one in pairs if one is not pair])
            if not _ODDS_TO_CLEAR < odds < _ODDS_TO_BLAME:
                found.append(Change(shift, pair.name, odds > 0, int(pair.day[0]), int(pair.day[-1])))
    return found


def _pairs(days: Days, usable: BoolArray) -> Iterator[_Pair]:
    day = days.dates.astype(np.int64)
    for name, reference_mj in days.references.items():
        used = usable & judged_days(days) & (reference_mj > 0)
        # Only whole fortnights count. So the result can change only once in a fortnight.
        last = day[reference_mj > 0].max(initial=day[0])
        used &= day // FORTNIGHT_DAYS < (last + 1) // FORTNIGHT_DAYS
        if used.sum() >= _LEAST_DAYS:
            yield _Pair(name, days, used, day[used], *ratio_costs(days, used, reference_mj))


def _clear_shifts(pair: _Pair, tolerance: float) -> list[Shift]:
    """A shift must not lean on one that is in doubt, because two such can together imitate a brief dip."""
    clear: list[Shift] = []
    for shift in _shifts(pair):
        if _is_clear(pair, shift, clear, tolerance):
            clear.append(shift)
    return clear


def _shifts(pair: _Pair) -> list[Shift]:
    found: list[Shift] = []
    while len(found) < _MOST_SHIFTS and (shift := likeliest_shift(pair.ratio, found)):
        shift = measured(pair.ratio, shift, found)
        if shift.score < _SEARCH_ON_SCORE:
            break
        shift = dated(pair.ratio, shift, found, pair.day, pair.costs)
        began, stop = (_nearby(day, pair.days.swap_days) or day for day in (shift.began, shift.stop))
        if shift.reached == shift.began:
            shift = shift._replace(began=began, reached=began)
        found.append(shift._replace(stop=stop))
    return found


def _nearby(day: float, events: Sequence[int]) -> int | None:
    near = [one for one in events if abs(one - day) <= _NEAR_DAYS]
    return min(near, key=lambda one: abs(one - day), default=None)


def _is_clear(pair: _Pair, shift: Shift, others: Sequence[Shift], tolerance: float) -> bool:
    *earlier, now = history(pair.ratio, shift, others, max(shift.began + _LASTING_DAYS, shift.reached))
    if min(shift.stop, pair.day[-1]) - shift.began < _LASTING_DAYS:
        return _BRIEF.is_passed(now, tolerance)
    if shift.began - pair.day[0] < FULL_YEAR_DAYS:
        return (_IN_FIRST_YEAR if has_seen_seasons_twice(pair.used) else _BRIEF).is_passed(now, tolerance)
    bar = _AT_SWAP if shift.began in pair.days.swap_days else _USUAL
    return _STAYING.is_passed(now, tolerance) and any(
        bar.is_passed(one, tolerance) for one in (*earlier, now)
    )


def _odds(pair: _Pair, shift: Shift, others: Sequence[Shift], other_pairs: Sequence[_Pair]) -> float:
    """Return the logarithm of the odds that the pyranometer made the shift, and not the reference."""

    def support(series: Fortnights, size: float) -> float:
        """Return how much likelier the series is with a shift of this size than with none."""
        seen = measured(series, shift, others)
        return (seen.size**2 - (seen.size - size) ** 2) / seen.error**2 / 2

    odds = support(pair.station, shift.size) - support(pair.reference, -shift.size)
    odds += min(sum(support(one.ratio, shift.size) for one in other_pairs), _MOST_ODDS_OF_ANOTHER)
    if shift.reached == shift.began:
        new_sources = np.array(_NEW_SOURCES, dtype="datetime64[D]").astype(np.int64).tolist()
        odds += _ODDS_OF_A_NEW_SOURCE * (_nearby(shift.began, new_sources) is not None)
    return odds + _ODDS_OF_A_SWAP * (not {shift.began, shift.stop}.isdisjoint(pair.days.swap_days))
