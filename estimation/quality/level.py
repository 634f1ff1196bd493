"""Detecting a step or a drift in a pyranometer's level: the ratio of measured to true radiation."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.quality.likelihood import (
    LEVELS,
    clear_sky_index,
    cost_at,
    has_seen_seasons_twice,
    level_costs,
    likeliest_step,
)
from heliolog.estimation.quality.segments import best_path, runs
from heliolog.estimation.types import BoolArray, FloatArray, IntArray

_MIN_DAYS = 40
_SHORTEST_DRIFT_DAYS = 60
_FIRST_DAYS = 120
# With less sun than this, frost, snow and the dome's cosine error have more effect than a fault.
MIN_EXTRATERRESTRIAL_MJ = 6.0
# The cost of a change of level in each pass, in units of log-likelihood. The first is low, so that a long
# fault is found before it can be learned as normal.
_JUMP_COSTS = (6.0, 12.0, 12.0, 12.0)
_OUTAGE_DAYS = 14
# At a swap of the sensor a step is likely, and its date need not be searched for. So a change costs less, and
# needs less evidence. It is also reported from this share of the tolerance on.
_SWAP_COST_SHARE, _MIN_EVIDENCE_AT_SWAP, _SWAP_TOLERANCE_SHARE = 0.25, 14.0, 0.75
_SHORT_RECORD_MARGIN = 1.2  # widens the tolerance until seasons repeat: a small change may be seasonal
_LONGEST_SHADOW_DAYS = 220
_MAX_ASYMMETRY_DAYS = 20
_MIN_EVIDENCE = 26.0
_DRIFT_EVIDENCE = 4.0
_LONGEST_DRIFT_DAYS = 1100
# A working pyranometer's brightest days match the clear-sky model, apart from haze and snow.
_BRIGHT_QUANTILE = 0.95
_BRIGHT_MARGIN, _BRIGHT_SPREAD = 0.07, 0.03
_MAX_BRIGHT_COST = 4.0  # some climates have no cloudless day
_FIRST_LEVEL_ODDS = 1.5  # a sensor is most likely to be right when it is new


@dataclass(frozen=True)
class Departure:
    """A period in which the level is not normal.

    The first four fields are row numbers, and both ends are included. `ratio` is measured divided by true
    radiation.
    """

    began: int
    first: int  # the first row on which the error matters; in a drift, later than `began`
    reached: int  # the first row on which the full ratio applies
    last: int
    ratio: float
    swap: date | None = None  # the swap with which it began
    ending_swap: date | None = None  # the swap with which it ended
    reference: str | None = None  # the name of the reference that showed it

    @property
    def drift(self) -> bool:
        return self.reached > self.began


@dataclass(frozen=True)
class Levels:
    ratio: FloatArray  # each day's level divided by the normal level; NaN if not checked
    departures: list[Departure]


def judged_days(days: Days) -> BoolArray:
    return days.trainable & (days.extraterrestrial_mj > MIN_EXTRATERRESTRIAL_MJ)


def sensor_levels(days: Days, tolerance: float) -> Levels:
    used = judged_days(days)
    ratio, rows = np.full(len(used), np.nan), np.flatnonzero(used)
    if len(rows) < _MIN_DAYS:
        return Levels(ratio, [])
    # A fault can look like a season, and a season like a fault. Search from each assumption, and keep the
    # more likely result.
    flat = np.zeros(len(rows))
    starts = [(flat, True), (flat, False)]
    if is_short := not has_seen_seasons_twice(used):
        starts.append((likeliest_step(days, used), True))
    starts += [(likeliest_step(days, used, at), True) for at in _swaps_by_position(days, used) if is_short]
    _, level, costs = min((_search(days, used, *start) for start in starts), key=lambda found: found[0])
    at_swap = _SWAP_TOLERANCE_SHARE * tolerance
    tolerance *= _SHORT_RECORD_MARGIN if is_short else 1
    normal = normal_level(days, used, level, tolerance)
    level = np.where(_behind_horizon(days, used, level - normal, tolerance), normal, level)
    ratio[rows] = np.exp(level - normal)

    swaps, changes = _swaps_by_position(days, used), np.abs(np.diff(level, prepend=level[0]))
    stepped = [run for run in runs(level) if run.start in swaps and changes[run.start] >= at_swap]
    least = np.full(len(rows), tolerance)
    for run in stepped:
        least[run] = at_swap
    swap_steps = {run.start for run in stepped}
    off = np.where(np.abs(ratio[rows] - 1) >= least, np.sign(level - normal), 0).astype(np.int64)
    # A second fault on top of a first needs a correction of its own.
    jumps = np.cumsum((changes > 1.5 * tolerance) | np.isin(np.arange(len(rows)), list(swap_steps)))
    departures, free_from = [], 0
    for run in runs(3 * jumps + off):
        needed = _MIN_EVIDENCE_AT_SWAP if run.start in swap_steps else _MIN_EVIDENCE
        if off[run.start] and _cost(costs, run, normal) - _cost(costs, run, level[run]) >= needed:
            if run.start in swap_steps:
                departure = _step_at_swap(days, costs, rows, normal, run, swaps[run.start])
            else:
                departure = _step_or_drift(costs, rows, level, normal, run, free_from, tolerance)
            departure = replace(departure, ending_swap=swaps.get(run.stop))
            departures.append(replace(departure, last=len(used) - 1) if run.stop == len(rows) else departure)
            free_from = run.stop
    return Levels(ratio, departures)


def _swaps_by_position(days: Days, used: BoolArray) -> dict[int, date]:
    """Return each swap that has used days on both sides, by the position of the first one after it."""
    positions = np.searchsorted(days.dates[used].astype(np.int64), days.swap_days).tolist()
    return {at: swap for at, swap in zip(positions, days.swaps, strict=True) if 0 < at < used.sum()}


def _step_at_swap(
    days: Days, costs: FloatArray, rows: IntArray, normal: float, run: slice, swap: date
) -> Departure:
    began = int(np.searchsorted(days.dates, np.datetime64(swap)))
    ratio = float(np.exp(LEVELS[costs[run].sum(axis=0).argmin()] - normal))
    return Departure(began, began, began, int(rows[run.stop - 1]), ratio, swap)


def _search(
    days: Days, used: BoolArray, level: FloatArray, season_first: bool
) -> tuple[float, FloatArray, FloatArray]:
    """Estimate the normal behaviour and the changes of level, alternating between the two.

    Returns the total cost, each day's level, and the table of costs.
    """
    rows = np.flatnonzero(used)
    # A change costs less after an outage, because sensors are often replaced then.
    shares = np.where(np.diff(rows, prepend=rows[0]) > _OUTAGE_DAYS, 0.7, 1)
    swaps = list(_swaps_by_position(days, used))
    shares[swaps] = _SWAP_COST_SHARE
    for number, jump_cost in enumerate(_JUMP_COSTS):
        costs, season_cost = level_costs(
            days, used, level - np.median(level), seasonal=season_first or number > 1
        )
        level = LEVELS[best_path(costs, jump_cost * shares)].astype(float)
    # Several changes can imitate a season, so each counts double here.
    changed = np.diff(level, prepend=level[0]) != 0
    changes_cost = 2 * jump_cost * (changed.sum() - (1 - _SWAP_COST_SHARE) * changed[swaps].sum())
    return float(cost_at(costs, level).sum() + season_cost + changes_cost), level, costs


def _behind_horizon(days: Days, used: BoolArray, departure: FloatArray, tolerance: float) -> BoolArray:
    """Return which days have a change of level that is explained by shade from the horizon.

    Such a change returns in most winters. If the record has only one winter, it must be a dip that is
    symmetric about the solstice. Rises count too: a smooth seasonal curve cannot follow the sharp shadow of a
    ridge, so the weeks before and after the shadow seem too bright each year.
    """
    midwinter = np.datetime64("2000-12-21" if days.latitude >= 0 else "2000-06-21")
    winter, away = np.divmod((days.dates[used] - midwinter).astype(float) + 365.25 / 2, 365.25)
    away -= 365.25 / 2
    shaded = np.zeros(len(departure), dtype=bool)
    side = np.where(np.abs(departure) > tolerance / 2, np.sign(departure), 0).astype(np.int64)
    for run in runs(side):
        if not side[run.start] or np.abs(away[run]).max() > _LONGEST_SHADOW_DAYS / 2:
            continue
        like = (winter != winter[run.start]) & (away >= away[run].min()) & (away <= away[run].max())
        others = [departure[like & (winter == other)].mean() for other in np.unique(winter[like])]
        if others:
            shaded[run] = np.median(others) / departure[run].mean() >= 0.5
        elif side[run.start] < 0:
            shaded[run] = abs(away[run.start] + away[run.stop - 1]) <= _MAX_ASYMMETRY_DAYS
    return shaded


def bright_index(days: Days, used: BoolArray, level: FloatArray | float = 0.0) -> float:
    """Return the clear-sky index of the brightest days, in the half of the year with the higher sun."""
    high_sun = days.extraterrestrial_mj[used] >= np.median(days.extraterrestrial_mj[used])
    return float(np.quantile((clear_sky_index(days)[used] / np.exp(level))[high_sun], _BRIGHT_QUANTILE))


def normal_level(days: Days, used: BoolArray, level: FloatArray, tolerance: float) -> float:
    """Return the level at which the sensor reads correctly.

    The most common level is wrong if a fault has lasted long. So this also prefers a level that matches the
    clear-sky model, and the level that the sensor had when it was new.
    """
    bright = np.log(bright_index(days, used, level))
    first = np.median(level[:_FIRST_DAYS])

    def cost(candidate: float) -> float:
        excess = max(abs(bright + candidate) - _BRIGHT_MARGIN, 0) / _BRIGHT_SPREAD
        share = np.mean(np.abs(level - candidate) <= tolerance / 2)
        is_first = abs(candidate - first) <= tolerance / 2
        return float(min(excess**2 / 2, _MAX_BRIGHT_COST) - np.log(share) - _FIRST_LEVEL_ODDS * is_first)

    best = min(np.unique(level).tolist(), key=cost)
    return float(np.median(level[np.abs(level - best) <= 0.75 * tolerance]))


def _cost(costs: FloatArray, run: slice, level: FloatArray | float) -> float:
    return float(cost_at(costs[run], level).sum())


def _step_or_drift(
    costs: FloatArray,
    rows: IntArray,
    level: FloatArray,
    normal: float,
    run: slice,
    free_from: int,
    tolerance: float,
) -> Departure:
    """Describe a departure as one step, or as a linear drift from the normal level if that fits better."""
    earliest = max(free_from, int(np.searchsorted(rows, rows[run.start] - _LONGEST_DRIFT_DAYS)))
    span = slice(earliest, run.stop)
    step_state = int(costs[run].sum(axis=0).argmin())
    at_normal = costs[span, int(np.abs(LEVELS - normal).argmin())]
    by_start = np.cumsum(at_normal - costs[span, step_state]) - (at_normal - costs[span, step_state])
    start = earliest + int(by_start.argmin())
    step_cost = by_start.min() + costs[span, step_state].sum()

    def slope(began: int, reached: int, final: float) -> FloatArray:
        return np.log(np.interp(rows[span], [rows[began], rows[reached] + 0.5], np.exp([normal, final])))

    finals = level[run.stop - 1] + np.arange(-0.08, 0.081, 0.02)
    slopes = [
        (began, reached, final)
        for began in np.unique(np.linspace(earliest, run.start, 40).astype(int)).tolist()
        for reached in np.unique(np.linspace(run.start, run.stop - 1, 5).astype(int)[1:]).tolist()
        for final in finals.tolist()
        if rows[reached] - rows[began] >= _SHORTEST_DRIFT_DAYS
    ]
    best = min(slopes, key=lambda one: _cost(costs, span, slope(*one)), default=None)
    last = int(rows[run.stop - 1])
    if best is None or _cost(costs, span, slope(*best)) > step_cost - _DRIFT_EVIDENCE:
        began = int(rows[start])
        return Departure(began, began, began, last, float(np.exp(LEVELS[step_state] - normal)))
    matters = np.abs(np.exp(slope(*best) - normal) - 1) >= tolerance / 2
    first = min(int(rows[span][matters.argmax()]), int(rows[run.start]))
    return Departure(int(rows[best[0]]), first, int(rows[best[1]]), last, float(np.exp(best[2] - normal)))
