"""The covariance function (kernel) of the Gaussian process, and the tuning of its scales to a station.

The array `scales` holds the hyperparameters, in this order:

1. The relevance (inverse length scale) of each feature.
2. The amplitudes of four terms: a smooth function of the weather (Matern 3/2), a linear function of the
    weather, the slow drift of the sensor, and short spells of haze or cloud.
3. A factor on the standard deviation of the noise.
"""

import numpy as np

from heliolog.estimation.learned.days.features import YEAR_DAYS
from heliolog.estimation.learned.days.rows import Rows, spread_evenly
from heliolog.estimation.swaps import sensor_numbers
from heliolog.estimation.types import FloatArray

_RELEVANCE = 0.1
_AMPLITUDES = (0.03, 0.002, 0.02, 0.015)
# The smooth term starts larger as the record grows, so that the tuning can reach an unusual site.
_GROWTH_DAYS, _GROWTH = (90, 365), (1, 3)
# Prior standard deviations of the scales' natural logarithms. With few days, scales stay near those above.
_RELEVANCE_PRIOR_SD, _AMPLITUDE_PRIOR_SD = 0.5, 1.0
# The doubt about the station's level: as a clearness, and as a share of the prior.
_OFFSET, _GAIN = 0.01, 0.05
_DRIFT_DAYS = (20, 200)
_SPELL_DAYS = 2.5
# Tuning treats groups of days as independent. This is much faster and gives nearly the same result.
_GROUP_DAYS = 240
_TUNING_DAYS = 1200
_EVALUATIONS = 7


def covariance(scales: FloatArray, these: Rows, those: Rows) -> FloatArray:
    """Return the covariance between the residuals from the baseline of two sets of days, without noise."""
    smooth, _ = _matern(these.features * scales[:-5], those.features * scales[:-5])
    terms = (smooth, *_fixed_kernels(these, those))
    total = _radial_basis(scales, these) @ _radial_basis(scales, those).T + _level(
        these.baseline, those.baseline
    )
    for amplitude, term in zip(scales[-5:-1], terms, strict=True):
        total += amplitude**2 * term
    return total


def tune(rows: Rows, residual: FloatArray, noise: FloatArray) -> FloatArray:
    """Return the scales that maximise the marginal likelihood times the prior.

    `noise` is a first estimate of each day's noise variance.
    """
    from scipy.optimize import minimize  # slow to import, and prediction does not need it

    count = rows.features.shape[1]
    start = np.array([_RELEVANCE] * count + [*_AMPLITUDES, 1.0])
    start[count] *= np.interp(len(rows), _GROWTH_DAYS, _GROWTH)
    prior_sd = np.array([_RELEVANCE_PRIOR_SD] * count + [_AMPLITUDE_PRIOR_SD] * 5)
    # A group holds the same season of every year, so that season and sensor drift can be told apart.
    used = spread_evenly(len(rows), _TUNING_DAYS)
    used = used[np.argsort(rows.day[used] % YEAR_DAYS)]
    groups = [
        (
            rows.features[group],
            _fixed_kernels(rows[group], rows[group]),
            _level(rows.baseline[group], rows.baseline[group]),
            residual[group],
            noise[group],
        )
        for group in np.array_split(used, -(-len(used) // _GROUP_DAYS))
    ]

    # Steps are in approximate standard errors of each scale. Otherwise the few steps would tune only noise.
    information = len(used) * np.array([0.003] * count + [0.03, 0.003, 0.01, 0.02, 1.5])
    unit = 1 / np.sqrt(1 / prior_sd**2 + information)

    def cost(steps: FloatArray) -> tuple[float, FloatArray]:
        shift = np.clip(unit * steps, -4, 4)
        value, gradient = float(np.sum((shift / prior_sd) ** 2)) / 2, shift / prior_sd**2
        for group in groups:
            group_value, group_gradient = _negative_log_likelihood(start * np.exp(shift), *group)
            value += group_value
            gradient += group_gradient
        return value, gradient * unit

    best = minimize(cost, np.zeros_like(start), jac=True, method="L-BFGS-B", options={"maxfun": _EVALUATIONS})
    return np.asarray(start * np.exp(np.clip(unit * best.x, -4, 4)))


def _negative_log_likelihood(
    scales: FloatArray,
    features: FloatArray,
    fixed_kernels: tuple[FloatArray, ...],
    level: FloatArray,
    residual: FloatArray,
    noise: FloatArray,
) -> tuple[float, FloatArray]:
    """Return the negative log marginal likelihood, and its gradient by the logarithm of each scale.

    The constant n/2 log(2 pi) is left out. So is the `_radial_basis` term, which only `covariance` has.
    """
    scaled, variances = features * scales[:-5], scales[-5:] ** 2
    smooth, decay = _matern(scaled, scaled)
    terms = (smooth, *fixed_kernels)
    total = np.diag(variances[-1] * noise) + level
    for variance, term in zip(variances[:-1], terms, strict=True):
        total += variance * term
    inverse, half_log_determinant = _invert(total)
    weights = inverse @ residual
    by_matrix = inverse - np.outer(weights, weights)
    weighted = by_matrix * decay
    by_distance = np.sum(weighted @ scaled * scaled, axis=0) - weighted.sum(axis=1) @ scaled**2
    by_relevance = 3 * variances[0] * by_distance
    by_amplitude = variances * [*(np.vdot(by_matrix, term) for term in terms), np.diag(by_matrix) @ noise]
    return half_log_determinant + float(weights @ residual) / 2, np.append(by_relevance, by_amplitude)


def _invert(matrix: FloatArray) -> tuple[FloatArray, float]:
    """Return the inverse of a covariance matrix and half its log determinant. `matrix` is overwritten."""
    from scipy.linalg import lapack

    factor, _ = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
    half_log_determinant = float(np.log(np.diag(factor)).sum())
    triangle, _ = lapack.dpotri(factor, lower=1, overwrite_c=1)
    inverse = triangle + triangle.T
    np.fill_diagonal(inverse, np.diag(triangle))
    return inverse, half_log_determinant


def _matern(these: FloatArray, those: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the Matern 3/2 correlation, and its exponential factor, which the gradient also needs."""
    squared = np.sum(these**2, axis=1)[:, None] + np.sum(those**2, axis=1) - 2 * these @ those.T
    distance = np.sqrt(3 * np.abs(squared))
    decay = np.exp(-distance)
    return (1 + distance) * decay, decay


def _level(these: FloatArray, those: FloatArray) -> FloatArray:
    return np.asarray(_OFFSET**2 + _GAIN**2 * np.outer(these, those))


def _fixed_kernels(these: Rows, those: Rows) -> tuple[FloatArray, ...]:
    """Return the linear, drift and spell terms. Tuning changes only their amplitudes."""
    days_apart = np.abs(these.day[:, None] - those.day)
    lags = np.arange(days_apart.max() + 1)
    # The exponent is capped, because numbers near underflow are slow to multiply.
    *drifts, spell = (np.exp(-np.minimum(lags / span, 30)) for span in (*_DRIFT_DAYS, _SPELL_DAYS))
    # Drift changes the sensor's gain, so its effect is larger on bright days.
    drift = np.mean(drifts, axis=0)[days_apart] * np.outer(2 * these.baseline, 2 * those.baseline)
    # A new sensor has none of the old one's drift.
    if these.swaps:
        drift *= sensor_numbers(these.day, these.swaps)[:, None] == sensor_numbers(those.day, these.swaps)
    return these.features @ those.features.T, drift, spell[days_apart]


def _radial_basis(scales: FloatArray, rows: Rows) -> FloatArray:
    """Return Gaussian basis functions of each single feature.

    They let the effect of one feature curve more sharply than the Matern term allows.
    """
    centres = np.arange(-2.5, 2.6, 1.0)[:, None, None]
    return np.hstack(list(0.5 * scales[-5] * scales[:-5] * np.exp(-((rows.features - centres) ** 2))))
