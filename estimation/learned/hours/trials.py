"""Hides whole days and artificial gaps on held-out days, to set the intervals and to score gap filling."""

from dataclasses import dataclass

import numpy as np

from heliolog.estimation.learned.hours.kriging import Guess, fill_day
from heliolog.estimation.readings import gaps
from heliolog.estimation.types import FloatArray, IntArray

_MOST_TRIALS = 800
_GAP_HOURS = (2, 3, 4, 6, 8)
_TAIL = 0.05
# The share of a day's light that is missing in a typical short gap, long gap and whole day.
MISSING_SHARES = (0.2, 0.6, 1.0)
# A few trials cannot show the errors' size or tails. These priors are each given a weight in trials.
_PRIOR_SIZE, _PRIOR_SIZE_TRIALS = 1.2, 4
_PRIOR_BOUND, _PRIOR_BOUND_TRIALS = 1.9, 15
_LEAST_BOUND = 0.5


@dataclass(frozen=True)
class Trials:
    # The 90 % interval in standard deviations below and above the estimate, for each of MISSING_SHARES.
    bounds: FloatArray
    gap_rmse_mj: float
    interpolation_rmse_mj: float


def run_trials(
    guess: Guess, measured_mj: FloatArray, clear_mj: FloatArray, days: IntArray, table: FloatArray
) -> Trials:
    """Return the interval bounds, and the RMSE of kriging and of interpolation in the same gaps.

    `days` must be fully measured, and `guess` must hold their held-out estimates.
    """
    random = np.random.default_rng(0)
    nothing, share = np.zeros((2, *measured_mj.shape))
    share[days] = 1
    short: list[tuple[float, float]] = []
    long: list[tuple[float, float]] = []
    whole, kriged, interpolated = [], [], []
    for day in random.permutation(days)[:_MOST_TRIALS].tolist():
        # Hide the whole day and also its neighbours, as in a long outage.
        filled_mj, deviation = fill_day(guess, measured_mj, nothing, day, table)
        whole.append((measured_mj[day].sum() - filled_mj.sum(), deviation))

        clear = clear_mj[day]
        length = _GAP_HOURS[random.integers(len(_GAP_HOURS))]
        first = random.choice(24, p=clear / clear.sum()) - random.integers(length)
        share[day, max(first, 0) : first + length] = 0
        kept = share[day].copy()
        filled_mj, deviation = fill_day(guess, measured_mj, share, day, table)
        share[day] = 1
        error, kept_share = measured_mj[day] @ (1 - kept) - filled_mj.sum(), clear @ kept / clear.sum()
        (short if 1 - kept_share < np.mean(MISSING_SHARES[:2]) else long).append((error, deviation))
        if kept_share >= gaps.LEAST_SHARE:
            by_index_mj = gaps.fill_hours(measured_mj[day] * kept, clear * kept, clear)
            kriged.append(error)
            interpolated.append(measured_mj[day].sum() - by_index_mj.sum())
    bounds = np.array([_bounds(trials) for trials in (short, long, whole)])
    return Trials(bounds, _rmse(kriged), _rmse(interpolated))


def _bounds(trials: list[tuple[float, float]]) -> FloatArray:
    """Return the 90 % interval in standard deviations, from pairs of an error and its standard deviation."""
    scores = [error / deviation for error, deviation in trials if deviation > 0]
    count = len(scores)
    # Weibull's plotting positions give each tail the right probability, even with few trials.
    observed = np.quantile(scores or [0], [_TAIL, 1 - _TAIL], method="weibull") * [-1, 1]
    squares = np.square(scores).sum() + _PRIOR_SIZE_TRIALS * _PRIOR_SIZE**2
    size = np.sqrt(squares / (count + _PRIOR_SIZE_TRIALS))
    bounds = (count * observed + _PRIOR_BOUND_TRIALS * _PRIOR_BOUND * size) / (count + _PRIOR_BOUND_TRIALS)
    return np.asarray(np.maximum(bounds, _LEAST_BOUND * np.abs(bounds).mean()))


def _rmse(errors: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(errors)))) if errors else float("nan")
