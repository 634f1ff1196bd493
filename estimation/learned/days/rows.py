"""The table that the learner of days works on: centred features with no missing values."""

from dataclasses import dataclass

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.learned.days.pooled import Prior
from heliolog.estimation.types import BoolArray, FloatArray, IntArray

# Centred features are clipped to this size, which limits extrapolation to weather unlike the training days.
_FEATURE_LIMIT = 4.0


@dataclass(frozen=True)
class Rows:
    features: FloatArray
    baseline: FloatArray  # the prior's clearness
    error: FloatArray  # and its standard deviation
    day: IntArray  # days since 1970, so that the number stays the same when the record grows
    extraterrestrial_mj: FloatArray
    swaps: tuple[int, ...] = ()  # the first `day` of each new pyranometer

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, which: BoolArray | IntArray | slice) -> "Rows":
        return Rows(
            self.features[which],
            self.baseline[which],
            self.error[which],
            self.day[which],
            self.extraterrestrial_mj[which],
            self.swaps,
        )


@dataclass(frozen=True)
class Climate:
    """The mean and the scatter matrix of the training days' features. It does not depend on radiation."""

    mean: FloatArray
    seen: FloatArray  # 1 for a feature that has a value on some training day, otherwise 0
    scatter: FloatArray

    @classmethod
    def of(cls, features: FloatArray) -> "Climate":
        count = np.sum(~np.isnan(features), axis=0)
        mean = np.nansum(features, axis=0) / np.maximum(count, 1)
        centred = np.nan_to_num(features - mean)
        # A prior of three days with uncorrelated features prevents chance correlations in a short record.
        return cls(mean, np.minimum(count, 1.0), centred.T @ centred + 3 * np.eye(len(mean)))

    def rows(self, days: Days, features: FloatArray, prior: Prior, which: BoolArray) -> Rows:
        """Return the rows of the days in `which`, with centred features.

        A feature that is missing because a neighbouring day is missing gets its conditional mean, given the
        day's other features.
        """
        centred = np.clip((features[which] - self.mean) * self.seen, -_FEATURE_LIMIT, _FEATURE_LIMIT)
        missing = np.isnan(centred)
        for gaps in np.unique(missing[missing.any(axis=1)], axis=0):
            alike = (missing == gaps).all(axis=1)
            slopes = np.linalg.solve(self.scatter[np.ix_(~gaps, ~gaps)], self.scatter[np.ix_(~gaps, gaps)])
            centred[np.ix_(alike, gaps)] = centred[np.ix_(alike, ~gaps)] @ slopes
        return Rows(
            centred,
            prior.clearness[which],
            prior.error[which],
            days.dates[which].astype(np.int64),
            days.extraterrestrial_mj[which],
            days.swap_days,
        )


def ridge(features: FloatArray, target: FloatArray, penalty: float) -> FloatArray:
    """Return the coefficients of a ridge regression.

    They are shrunk towards zero as if there were `penalty` more days that showed no effect.
    """
    normal = features.T @ features + penalty * np.eye(features.shape[1])
    return np.asarray(np.linalg.solve(normal, features.T @ target), dtype=np.float64)


def with_constant(*columns: FloatArray) -> FloatArray:
    return np.column_stack([*columns, np.ones(len(columns[0]))])


def spread_evenly(count: int, most: int) -> IntArray:
    """Return at most `most` indices below `count`, evenly spaced."""
    kept = min(count, most)
    return np.arange(kept) * count // kept
