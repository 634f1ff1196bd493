"""The 90 % interval of a sum of days. The days' errors are correlated, so they only partly cancel."""

from collections.abc import Sequence

import numpy as np

from heliolog.estimation.types import OF_MONTH, UNCALIBRATED, Day, FloatArray, method_parts

# A day's error has a part that passes with the weather, and one that lasts, such as the doubt about the
# site's level. The correlation of each between two days is a sum of terms, given as (share, decay in days).
# docs/accuracy.md gives the coverage.
_PASSING_TERMS = ((0.2, 2.0), (0.03, 30.0))
_LASTING_TERMS = ((0.3, 60.0), (0.7, np.inf))
# Days that do not state their lasting error have these terms. Format 1 stored only such days, and their sums
# must stay as they were delivered. The learner of hours, and uncalibrated models, share more.
_USUAL_TERMS, _OF_HOURS, _OF_UNCALIBRATED = ((0.2, 3.0), (0.07, 180.0)), ((0.1, 180.0),), 0.35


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
    half = (high - low) / 2
    correlation = _correlation(uncertain, half)
    np.fill_diagonal(correlation, 1)
    # A single day's error is skewed, but the error of a sum is almost symmetric.
    sides = (half + (side - half) / np.sqrt(len(uncertain)) for side in (value - low, high - value))
    below, above = (float(np.sqrt(side @ correlation @ side)) for side in sides)
    return min(below, float((value - low).sum())), min(above, float((high - value).sum()))


def _correlation(days: Sequence[Day], half_widths_mj: FloatArray) -> FloatArray:
    ordinals = np.array([day.date.toordinal() for day in days])
    apart = np.abs(ordinals[:, None] - ordinals)

    def of(shares: FloatArray, terms: Sequence[tuple[float, float]]) -> FloatArray:
        return np.asarray(np.outer(shares, shares) * sum(x * np.exp(-apart / span) for x, span in terms))

    uncalibrated = np.sqrt(_OF_UNCALIBRATED) * np.array([UNCALIBRATED in day.flags for day in days])
    stated_mj = np.array([day.lasting_error_mj for day in days], dtype=float)
    if np.isnan(stated_mj).all():
        learned = np.array([method_parts(day.method)[0] == "learned-hours" for day in days], dtype=float)
        shared = np.outer(uncalibrated, uncalibrated)
        return np.asarray(of(np.ones(len(days)), _USUAL_TERMS) + of(learned, _OF_HOURS) + shared)
    lasting = np.where(
        np.isnan(stated_mj), uncalibrated, 1.645 * stated_mj / np.maximum(half_widths_mj, 1e-9)
    )
    lasting = np.minimum(lasting, 1)
    return of(np.sqrt(1 - lasting**2), _PASSING_TERMS) + of(lasting, _LASTING_TERMS)
