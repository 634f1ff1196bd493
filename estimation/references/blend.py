"""Blends the references that each day has into one estimate of its clearness."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from heliolog.estimation.days import Days, shifted
from heliolog.estimation.types import BoolArray, FloatArray, Weighing

_LEAST_SHARE = 0.02  # a reference that adds less to the others is left out, and is not named


@dataclass(frozen=True)
class Blend:
    clearness: FloatArray  # NaN on a day that has no reference with weight
    error: FloatArray  # its standard deviation
    shares: Mapping[str, FloatArray]

    def names(self, row: int) -> list[str]:
        """Return the references that made this day, the most important first."""
        used = (name for name, shares in self.shares.items() if shares[row] > 0)
        return sorted(used, key=lambda name: -self.shares[name][row])


def clearness_of(days: Days, name: str, lag_days: int) -> FloatArray:
    radiation_mj = days.references.get(name, np.full(len(days.dates), np.nan))
    return np.clip(days.as_clearness(shifted(radiation_mj, lag_days)), 0, 1)


def blend_of(days: Days, weighing: Weighing) -> Blend:
    weights = weighing.weights
    values = np.array([clearness_of(days, one.name, one.lag_days) for one in weights])
    values = values.reshape(len(weights), len(days.dates)).T
    present = ~np.isnan(values) & np.array([one.refusal is None for one in weights], dtype=bool)
    expected = np.array([one.offset + one.slope * weighing.mean for one in weights])
    clearness, error = np.full((2, len(values)), np.nan)
    shares = np.zeros(values.shape)
    for pattern in np.unique(present[present.any(axis=1)], axis=0) if weights else ():
        rows = (present == pattern).all(axis=1)
        gains, shares[rows], error[rows] = gains_for(weighing, pattern)
        clearness[rows] = weighing.mean + np.nan_to_num(values[rows] - expected) @ gains
    by_name = {one.name: shares[:, number] for number, one in enumerate(weights)}
    return Blend(np.clip(clearness, 0, 1), error, by_name)


def gains_for(weighing: Weighing, present: BoolArray) -> tuple[FloatArray, FloatArray, float]:
    """Return each reference's coefficient and share in the best linear estimate, and that estimate's error.

    References whose errors are alike divide one weight between them. None gets a negative weight.
    """
    slopes, covariance = np.array([one.slope for one in weighing.weights]), np.array(weighing.covariance)
    gains, used = np.zeros(len(slopes)), np.flatnonzero(present)
    while True:
        gains[:] = 0
        gains[used] = np.linalg.solve(covariance[np.ix_(used, used)], slopes[used])
        shares = gains * slopes / (gains @ slopes)
        if shares[used].min() >= _LEAST_SHARE or len(used) == 1:
            precision = float(gains @ slopes) + weighing.precision
            return gains / precision, shares, precision**-0.5
        used = np.delete(used, shares[used].argmin())
