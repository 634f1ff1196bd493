"""Finds lasting shifts in a series of levels that also has a season, and wanders by itself.

The daily likelihoods are summed over fortnights. The season and the wander are Gaussian processes whose sizes
are estimated from the series. So a shift is judged against what this series usually does, and a season that
was seen only once is held to be uncertain.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from heliolog.estimation.quality.likelihood import LEVELS, cost_at
from heliolog.estimation.types import FloatArray, IntArray

FORTNIGHT_DAYS = 14
_LARGEST_ERROR = 0.15  # a fortnight that says less is left out
_LEAST_VARIANCE = 1e-5
# The standard deviations that are tried, as logarithms of the level.
_WANDERS, _SEASONS = (0.012, 0.022, 0.04, 0.07), (0.007, 0.02, 0.06)
_WANDER_DAYS = 12  # after this time, its correlation has fallen to 1 / e
_MOST_FOR_SIZES = 160  # fortnights. More would take longer, and change little
_LEAST_FORTNIGHTS = 5  # in a shift, and outside it
_LEAST_DRIFT_DAYS, _LONGEST_DRIFT_DAYS = 180, 1100
# What a drift, or an end, must add to the squared score. Each has one more date to choose.
_DRIFT_COST, _END_COST = 5.0, 9.0
# In the first year a season can pass for a shift. So a later date is preferred, which also doubts fewer days.
FULL_YEAR_DAYS, _EARLY_COST = 330, 6.0
_DATING_DAYS = 45


class Shift(NamedTuple):
    """A change of level that grows from `began` to `reached`, and lasts until just before `stop`."""

    began: float  # in days since 1970, as are the next two
    reached: float
    stop: float = np.inf
    size: float = 0.0  # the logarithm of the ratio
    error: float = np.inf  # its standard error

    @property
    def score(self) -> float:
        return abs(self.size) / self.error

    def shape(self, day: FloatArray | IntArray) -> FloatArray:
        return _shape(day, self.began, self.reached, self.stop)


@dataclass(frozen=True)
class Fortnights:
    day: FloatArray  # the middle of each one's days
    level: FloatArray
    variance: FloatArray


def fortnights(day: IntArray, costs: FloatArray) -> Fortnights:
    """Return the level of each fortnight, from each day's costs at LEVELS."""
    _, starts, counts = np.unique(day // FORTNIGHT_DAYS, return_index=True, return_counts=True)
    totals = np.add.reduceat(costs, starts)
    chances = np.exp(totals.min(axis=1, keepdims=True) - totals)
    chances /= chances.sum(axis=1, keepdims=True)
    level = chances @ LEVELS
    variance = chances @ LEVELS**2 - level**2 + _LEAST_VARIANCE
    kept = variance < _LARGEST_ERROR**2
    return Fortnights((np.add.reduceat(day, starts) / counts)[kept], level[kept], variance[kept])


def likeliest_shift(series: Fortnights, known: Sequence[Shift]) -> Shift | None:
    """Return the step or drift that best explains what the known shifts do not."""
    if len(series.day) < 2 * _LEAST_FORTNIGHTS:
        return None
    # A shift that is not yet allowed for looks like wander, so the search is made again with it.
    found = _search(series, _whitener(series, known, None))
    return _search(series, _whitener(series, known, found))


def measured(series: Fortnights, shift: Shift, known: Sequence[Shift] = ()) -> Shift:
    """Return the shift with the size and error that it has in this series."""
    return history(series, shift, known, np.inf)[-1]


def history(series: Fortnights, shift: Shift, known: Sequence[Shift], since: float) -> list[Shift]:
    """Return the shift as it was measured after each fortnight since that day, and as it is now."""
    shape = shift.shape(series.day)
    if not shape.any() or shape.all():
        return [shift._replace(size=0.0, error=np.inf)]
    whitener = _whitener(series, known, shift)
    own, level = whitener @ shape, whitener @ series.level
    first = min(int(np.searchsorted(series.day, since)), len(shape) - 1)
    products, squares = np.cumsum(own * level)[first:], np.cumsum(own**2)[first:]
    return [
        shift._replace(size=float(total / square), error=float(square**-0.5))
        for total, square in zip(products, squares, strict=True)
    ]


def dated(
    series: Fortnights, shift: Shift, known: Sequence[Shift], day: IntArray, costs: FloatArray
) -> Shift:
    """Return the shift with its sudden changes dated to the day."""
    whitener = _whitener(series, known, shift)
    rest = series.level - shift.size * shift.shape(series.day)
    usual = np.interp(day, series.day, rest - series.variance * (whitener.T @ (whitener @ rest)))

    def edge(rough: float, before: float, after: float) -> float:
        near = np.flatnonzero(np.abs(day - rough) <= _DATING_DAYS)
        if not len(near):
            return rough
        gains = cost_at(costs[near], usual[near] + before) - cost_at(costs[near], usual[near] + after)
        totals = np.cumsum(gains) - gains
        chances = np.cumsum(np.exp(totals.min() - totals))
        return float(day[near[np.searchsorted(chances, chances[-1] / 2)]])

    if shift.reached == shift.began:
        began = edge(shift.began, 0, shift.size)
        shift = shift._replace(began=began, reached=began)
    return shift._replace(stop=edge(shift.stop, shift.size, 0))


def _search(series: Fortnights, whitener: FloatArray) -> Shift:
    """Try a step at each fortnight with each end. Then try drifts in place of the best of them."""
    count, level = len(series.day), whitener @ series.level
    steps = np.pad(np.cumsum(whitener[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    products, squares = steps.T @ level, steps.T @ steps
    sizes = np.diag(squares)[:, None] + np.diag(squares) - 2 * squares
    start, stop = np.ogrid[: count + 1, : count + 1]
    gains = (products[:, None] - products) ** 2 / np.maximum(sizes, 1e-9) - _END_COST * (stop < count)
    edges = np.concatenate([series.day[:1], (series.day[1:] + series.day[:-1]) / 2, [np.inf]])
    gains -= _EARLY_COST * (edges[start] < series.day[0] + FULL_YEAR_DAYS)
    allowed = (start >= _LEAST_FORTNIGHTS) & (stop - start >= _LEAST_FORTNIGHTS)
    first, end = np.unravel_index(np.argmax(np.where(allowed, gains, -np.inf)), gains.shape)
    step = Shift(edges[first], edges[first], edges[end])
    near = edges[np.abs(edges - step.began) <= _LONGEST_DRIFT_DAYS]
    ends = np.append(near[(near > step.began) & (near < step.stop)][::2], min(step.stop, series.day[-1]))
    drifts = [
        (began, reached)
        for began, reached in product(near[near <= step.began][::2].tolist(), ends.tolist())
        if _LEAST_DRIFT_DAYS <= reached - began <= _LONGEST_DRIFT_DAYS
    ]
    began, reached = np.array([step[:2], *drifts]).T
    shapes = whitener @ _shape(series.day[:, None], began, reached, step.stop)
    scores = (level @ shapes) ** 2 / np.sum(shapes**2, axis=0)
    scores -= _EARLY_COST * (began < series.day[0] + FULL_YEAR_DAYS) + _DRIFT_COST * (reached > began)
    return Shift(float(began[scores.argmax()]), float(reached[scores.argmax()]), float(step.stop))


def _shape(
    day: FloatArray | IntArray, began: FloatArray | float, reached: FloatArray | float, stop: float
) -> FloatArray:
    return np.asarray(np.clip((day - began + 0.5) / np.maximum(reached - began, 0.5), 0, 1) * (day < stop))


def _whitener(series: Fortnights, known: Sequence[Shift], tried: Shift | None) -> FloatArray:
    """Return the lower triangular matrix that turns the series into independent errors of size 1.

    The known shifts may have any size. So may the tried one, while the wander and season are estimated.
    """
    from scipy.linalg import cholesky, solve_triangular  # slow to import, and only references need it

    distance = np.abs(series.day - (tried.began if tried else series.day[-1]))
    rows = np.sort(np.argsort(distance)[:_MOST_FOR_SIZES])
    part = Fortnights(series.day[rows], series.level[rows], series.variance[rows])
    fixed, wander, season = _covariances(part, [*known, tried] if tried else known)
    sizes, costs = np.array(list(product(_WANDERS, _SEASONS))), []
    for of_wander, of_season in sizes:
        root = cholesky(fixed + of_wander**2 * wander + of_season**2 * season, lower=True, check_finite=False)
        errors = solve_triangular(root, part.level, lower=True, check_finite=False)
        costs.append(errors @ errors / 2 + np.log(np.diag(root)).sum())
    chances = np.exp(np.min(costs) - np.array(costs))
    of_wander, of_season = chances @ sizes / chances.sum()
    fixed, wander, season = _covariances(series, known)
    root = cholesky(fixed + of_wander**2 * wander + of_season**2 * season, lower=True, check_finite=False)
    return np.asarray(solve_triangular(root, np.eye(len(root)), lower=True, check_finite=False))


def _covariances(series: Fortnights, free: Sequence[Shift]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the covariance of the errors and the free shifts, and those of a unit of wander and season."""
    shapes = np.column_stack([np.ones(len(series.day)), *(one.shape(series.day) for one in free)])
    angle = 2 * np.pi * series.day / 365.25
    waves = np.column_stack([wave(order * angle) / order for order in (1, 2, 3) for wave in (np.cos, np.sin)])
    wander = np.exp(-np.abs(series.day[:, None] - series.day) / _WANDER_DAYS)
    # A cloudy season has larger errors of both kinds.
    sizes = (series.variance / np.median(series.variance)) ** 0.25
    return np.diag(series.variance) + shapes @ shapes.T, wander * np.outer(sizes, sizes), waves @ waves.T
