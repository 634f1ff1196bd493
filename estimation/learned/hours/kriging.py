"""Fills gaps by kriging: the network's residuals in measured hours predict its residuals in nearby hours.

Residuals are correlated over hours (the same cloud), over days (haze, snow, dirt on the dome), and at the
same hour of nearby days (a shadow). The variance of each part is fitted to the station's held-out residuals.
"""

from dataclasses import dataclass

import numpy as np

from heliolog.estimation.types import BoolArray, FloatArray

REACH_DAYS = 3

_TICKS = 8  # time steps in an hour: enough to locate the measured part of an hour
_LONGEST_LAG_H = 24 * (2 * REACH_DAYS + 1)
# The prior variances of the terms in _correlations(), and the prior's weight in hours, for short records.
PRIOR_VARIANCES, _PRIOR_HOURS = np.array([0.3, 0.9, 0.9, 0.3, 0.3, 0.15, 0.15]), 30
_LEAST_NOISE = 0.02
# A short part of an hour is noisier than the whole hour. It adds up to this many times the hour's variance.
_PART_NOISE = 5.0
# Dimmer hours are not used: the horizon dominates them, and they may count as measured with no readings.
_TWILIGHT_MJ = 0.25
_LARGEST_RESIDUAL = 4  # standard deviations


@dataclass(frozen=True)
class Guess:
    """The first guess for each hour, from the weather alone, as (days, 24)."""

    mean_mj: FloatArray
    spread_mj: FloatArray  # proportional to the standard deviation of the residual
    ceiling_mj: FloatArray
    # The standard deviation of a bias that all nearby hours share and that held-out days cannot show.
    bias_sd_mj: FloatArray


def fit_covariance(guess: Guess, measured_mj: FloatArray, known: BoolArray) -> FloatArray:
    """Return the variance of each term in `_correlations`.

    They are fitted by non-negative least squares to the autocovariance of the residuals in the `known` hours.
    """
    from scipy.optimize import nnls  # slow to import, and prediction does not need it

    known = known & (guess.spread_mj > 0)
    residual = np.divide(measured_mj - guess.mean_mj, guess.spread_mj, out=np.zeros(known.shape), where=known)
    # Without this weight, twilight would count as much as noon.
    weight = (known * guess.ceiling_mj / max(guess.ceiling_mj.max(), 1e-9)).ravel()
    limit = _LARGEST_RESIDUAL * np.sqrt(weight @ residual.ravel() ** 2 / max(weight.sum(), 1e-9))
    weighted = np.clip(residual.ravel(), -limit, limit) * weight

    lags = np.arange(24 * REACH_DAYS + 13)
    products, pairs = (
        np.correlate(np.pad(values, (0, lags[-1])), values, mode="valid") for values in (weighted, weight)
    )
    terms, root_weight = _correlations(lags.astype(float)), np.sqrt(pairs + _PRIOR_HOURS)
    covariance = (products + _PRIOR_HOURS * terms @ PRIOR_VARIANCES) / root_weight**2
    variances = np.asarray(nnls(terms * root_weight[:, None], covariance * root_weight)[0])
    variances[0] = max(variances[0], _LEAST_NOISE * covariance[0])
    return variances


def covariance_table(variances: FloatArray) -> FloatArray:
    """Return the covariance of two residuals, indexed by the number of ticks between them."""
    return _correlations(np.arange(_TICKS * _LONGEST_LAG_H + 1) / _TICKS) @ variances


def fill_day(
    guess: Guess, measured_mj: FloatArray, share: FloatArray, day: int, table: FloatArray
) -> tuple[FloatArray, float]:
    """Return the radiation in the unmeasured part of each hour of `day`, and its sum's standard deviation."""
    near = slice(max(day - REACH_DAYS, 0), day + REACH_DAYS + 1)
    mean, spread, ceiling = (mj[near].ravel() for mj in (guess.mean_mj, guess.spread_mj, guess.ceiling_mj))
    bias_sd, measured, part = (values[near].ravel() for values in (guess.bias_sd_mj, measured_mj, share))
    start = 24 * (day - near.start)
    seen = np.flatnonzero((part > 0) & (ceiling > _TWILIGHT_MJ))
    gap = start + np.flatnonzero((share[day] < 1) & (guess.ceiling_mj[day] > 0))
    hours, sizes = np.concatenate([seen, gap]), np.concatenate([part[seen], 1 - part[gap]])

    # Place an hour's measured part next to its more fully measured neighbour, and its gap on the other side.
    padded = np.concatenate([part[:1], part, part[-1:]])
    side = padded[2:] - padded[:-2]
    shift = np.concatenate([side[seen], -side[gap]]) * (1 - sizes) / 2
    ticks = np.rint(_TICKS * (hours + shift)).astype(np.int64)
    correlated = table[np.maximum(np.abs(ticks[:, None] - ticks), 1)]
    np.fill_diagonal(correlated, table[0] * (1 + _PART_NOISE * (1 - sizes) ** 2))
    # Residuals are divided by the spread, so that twilight does not make the equations ill-conditioned.
    scale, shared = spread[hours] * sizes, bias_sd[hours] / spread[hours]
    covariance = correlated + np.outer(shared, shared)

    count = len(seen)
    limit = _LARGEST_RESIDUAL * np.sqrt(covariance.diagonal()[:count])
    residual = np.clip((measured[seen] - mean[seen] * part[seen]) / scale[:count], -limit, limit)
    cross = covariance[:count, count:]
    weights = np.linalg.solve(covariance[:count, :count], cross)
    variance = scale[count:] @ (covariance[count:, count:] - cross.T @ weights) @ scale[count:]

    filled_mj = np.zeros(24)
    estimate = mean[gap] * sizes[count:] + scale[count:] * (residual @ weights)
    filled_mj[gap - start] = np.clip(estimate, 0, ceiling[gap] * sizes[count:])
    return filled_mj, float(np.sqrt(max(variance, 0)))


def _correlations(lag_h: FloatArray) -> FloatArray:
    """Return a column of correlations by lag for each term of the covariance.

    The terms are white noise, four exponential decays (1 hour to 4 days), and two that repeat every day.
    """
    decaying = [np.exp(-lag_h / hours) for hours in (1, 3, 12, 100)]
    off_h = 24 / np.pi * np.sin(np.pi * lag_h / 24)
    daily = [decaying[-1] * np.exp(-0.5 * (off_h / hours) ** 2) for hours in (0.5, 1.5)]
    return np.column_stack([lag_h == 0, *decaying, *daily])
