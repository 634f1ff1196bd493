"""Computes 90 % intervals from held-out errors.

The intervals are widened for errors that cross-validation cannot show: seasons with no training days, and
drift of the pyranometer.
"""

from dataclasses import dataclass

import numpy as np

from heliolog.estimation.learned.days.pooled import Prior
from heliolog.estimation.learned.days.rows import Rows, ridge, with_constant
from heliolog.estimation.swaps import sensor_numbers
from heliolog.estimation.types import FloatArray, IntArray

# Errors are skewed down under a clear sky and up under a dark one, so quantiles are kept by clearness.
_KNOTS = np.linspace(0.1, 0.8, 8)
_KNOT_WIDTH = 0.08
_NORMAL_TAIL = 2.06  # the 95th percentile of a normal error, in mean absolute errors
# Until a station's own errors are known, they are taken to be this share of the prior's. That belief has the
# weight of some training days.
_OWN_SHARE, _PRIOR_DAYS = 0.9, 30
_MEAN_ERROR = 0.8  # the mean absolute value of a normal error, in standard deviations
# A pyranometer's gain drifts by about this fraction in about this many days.
_DRIFT, _DRIFT_DAYS = 0.04, 180
# The pooled model is off by about this share at a station, or in a season, that it has not seen.
_UNSEEN_LEVEL, _MOST_LASTING = 0.1, 0.9  # the second is a share of the whole error
# A season counts as new when it is about this many days from every season in the training days.
_SEASON_DAYS = 30


def of_prior(prior: Prior) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the ends of the 90 % interval, and the lasting error, at a station with no measurements."""
    low, high = np.maximum(prior.clearness - prior.below, 0), np.minimum(prior.clearness + prior.above, 1)
    return low, high, np.minimum(_UNSEEN_LEVEL * prior.clearness, _MOST_LASTING * prior.error)


@dataclass(frozen=True)
class Spread:
    typical: FloatArray  # one value: the held-out errors as a share of the prior's
    slopes: FloatArray  # regression coefficients for the absolute error divided by the typical error
    tails: FloatArray  # the 5th and 95th percentile at each knot, in mean absolute errors
    trained: IntArray  # the training days, in order

    def __call__(self, rows: Rows, clearness: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the ends of the 90 % interval around each day's clearness, and its lasting error."""
        novelty = self.season_novelty(rows)
        share = self.typical[0] * _relative_size(_error_features(rows, clearness), self.slopes)
        share = np.sqrt(share**2 + novelty * np.maximum(_OWN_SHARE**2 - share**2, 0))
        size = share * _MEAN_ERROR * rows.error
        drift = _DRIFT * clearness * np.sqrt(1 - np.exp(-self._days_from_training(rows) / _DRIFT_DAYS))
        below, above = (
            np.hypot(size * np.interp(clearness, _KNOTS, tail), 1.645 * drift) for tail in self.tails
        )
        unknown = np.maximum(novelty, _PRIOR_DAYS / (_PRIOR_DAYS + len(self.trained)) / 2)
        level = np.minimum(_UNSEEN_LEVEL * clearness * np.sqrt(unknown), _MOST_LASTING * size / _MEAN_ERROR)
        lasting = np.hypot(level, drift * np.sqrt(1 - unknown))
        return np.maximum(clearness - below, 0), np.minimum(clearness + above, 1), lasting

    def _days_from_training(self, rows: Rows) -> FloatArray:
        """Return how far each day is from a training day of the same pyranometer. Without one, infinity."""
        own, trained = (sensor_numbers(days, rows.swaps) for days in (rows.day, self.trained))
        distance = np.full(len(rows), np.inf)
        for sensor in np.unique(trained):
            distance[own == sensor] = _distance(rows.day[own == sensor], self.trained[trained == sensor])
        return distance

    def season_novelty(self, rows: Rows) -> FloatArray:
        """Return how new each day's season is: 0 within 15 days of a trained season, then rising to 1."""
        seasons = np.unique(self.trained % 365)
        gap = _distance(rows.day % 365, np.concatenate([seasons - 365, seasons, seasons + 365]))
        return 1 - np.exp(-((np.maximum(gap - 15, 0) / _SEASON_DAYS) ** 2))


def measure(rows: Rows, held_out: FloatArray, clearness: FloatArray) -> Spread:
    """Fit the sizes and quantiles of the held-out errors, relative to the prior's error."""
    error = (clearness - held_out) / (_MEAN_ERROR * rows.error)
    squares = len(rows) * np.abs(error).mean() ** 2 + _PRIOR_DAYS * _OWN_SHARE**2
    usual = np.sqrt(squares / (len(rows) + _PRIOR_DAYS))
    predictors, relative = _error_features(rows, held_out), np.abs(error) / usual
    slopes = ridge(predictors, np.minimum(relative, 5) - np.minimum(relative, 5).mean(), 150)
    scores = error / (usual * _relative_size(predictors, slopes))
    tails = [[_upper_quantile(side * scores, held_out, knot) for knot in _KNOTS] for side in (-1, 1)]
    return Spread(np.array([usual]), slopes, np.array(tails), rows.day)


def _error_features(rows: Rows, clearness: FloatArray) -> FloatArray:
    """Return the predictors of a day's error size: its weather, its clearness and how low the sun is.

    Clearness is included because a sky that is neither clear nor dark is the hardest to estimate.
    """
    return with_constant(
        rows.features,
        3 * np.log(rows.error / 0.08),
        3 * _knot_weights(clearness[:, None], _KNOTS),
        10 / (rows.extraterrestrial_mj + 3),
    )


def _relative_size(predictors: FloatArray, slopes: FloatArray) -> FloatArray:
    return np.clip(1 + predictors @ slopes, 0.35, 3)


def _upper_quantile(scores: FloatArray, clearness: FloatArray, knot: float) -> float:
    """Return the 95th percentile of `scores` among the days whose clearness is near `knot`.

    With few such days, the result moves towards the percentile of a normal distribution.
    """
    weights = _knot_weights(clearness, knot) + 0.02
    observed = np.quantile(scores, 0.95, weights=weights, method="inverted_cdf")
    share = weights.sum() / (weights.sum() + _PRIOR_DAYS)
    return float(share * max(observed, 0.5) + (1 - share) * _NORMAL_TAIL)


def _knot_weights(clearness: FloatArray, knots: FloatArray | float) -> FloatArray:
    return np.exp(-(((clearness - knots) / _KNOT_WIDTH) ** 2) / 2)


def _distance(days: IntArray, ordered: IntArray) -> IntArray:
    """Return the number of days from each of `days` to the nearest of `ordered`."""
    after = np.minimum(np.searchsorted(ordered, days), len(ordered) - 1)
    before = np.maximum(after - 1, 0)
    return np.asarray(np.minimum(np.abs(ordered[after] - days), np.abs(ordered[before] - days)))
