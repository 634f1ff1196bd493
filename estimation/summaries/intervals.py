"""The 90 % interval of a sum of days. The days' errors are correlated, so they only partly cancel."""

from collections.abc import Sequence

import numpy as np

from heliolog.estimation.types import OF_MONTH, UNCALIBRATED, Day, method_parts

# The correlation of two days' errors is a sum of exponential terms, each given as (share, decay in days).
# Air masses last for days; haze and a sensor's level last for months. docs/accuracy.md gives the coverage.
_CORRELATION_TERMS = ((0.2, 3.0), (0.07, 180.0))
# The learned-hours estimator explains most of the weather, so the slow term is a larger part of its error.
_LEARNED_HOURS_SHARE = 0.1
# Coefficients that were not fitted at the site have a permanent bias there.
_UNCALIBRATED_SHARE = 0.35


def interval_of_sum(days: Sequence[Day]) -> tuple[float, float] | None:
    """Return how far the true sum may be below and above the estimate, or None if every day was measured."""
    uncertain = [day for day in days if day.low_mj is not None and day.high_mj is not None]
    if not uncertain:
        return None
    # Nothing is known of how the errors of monthly values cancel, so their bounds are added up.
    of_months = [day for day in uncertain if OF_MONTH in day.flags]
    rows = [(day.radiation_mj, day.low_mj, day.high_mj) for day in of_months]
    value, low, high = np.array(rows, dtype=float).reshape(-1, 3).sum(axis=0).tolist()
    single = [day for day in uncertain if OF_MONTH not in day.flags]
    below, above = _interval_of_days(single) if single else (0, 0)
    return below + value - low, above + high - value


def _interval_of_days(uncertain: Sequence[Day]) -> tuple[float, float]:
    rows = [(day.radiation_mj, day.low_mj, day.high_mj) for day in uncertain]
    value, low, high = np.array(rows, dtype=float).T
    ordinals = np.array([day.date.toordinal() for day in uncertain])
    apart = np.abs(ordinals[:, None] - ordinals)
    correlation = sum(
        (share * np.exp(-apart / days) for share, days in _CORRELATION_TERMS), np.zeros(apart.shape)
    )
    uncalibrated = np.array([UNCALIBRATED in day.flags for day in uncertain])
    correlation += _UNCALIBRATED_SHARE * np.outer(uncalibrated, uncalibrated)
    learned = np.array([method_parts(day.method)[0] == "learned-hours" for day in uncertain])
    correlation += (
        _LEARNED_HOURS_SHARE * np.outer(learned, learned) * np.exp(-apart / _CORRELATION_TERMS[-1][1])
    )
    np.fill_diagonal(correlation, 1)
    # A single day's error is skewed, but the error of a sum is almost symmetric.
    half = (high - low) / 2
    sides = (half + (side - half) / np.sqrt(len(uncertain)) for side in (value - low, high - value))
    below, above = (float(np.sqrt(side @ correlation @ side)) for side in sides)
    return min(below, float((value - low).sum())), min(above, float((high - value).sum()))
