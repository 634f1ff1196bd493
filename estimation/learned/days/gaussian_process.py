"""A Gaussian process for the difference between the measured clearness and the prior."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from heliolog.estimation.learned.days import kernel
from heliolog.estimation.learned.days.rows import Rows, spread_evenly
from heliolog.estimation.types import FloatArray, IntArray

# Time grows with the cube of the number of days, and memory with its square, so longer records are thinned.
_MOST_DAYS = 1500
_CHUNK_DAYS = 128
# This share of the prior's error is noise that no station can learn.
_NOISE_SHARE = 0.8
# A day whose residual exceeds this many standard deviations gets less weight.
_OUTLIER_SD = 2.5


@dataclass(frozen=True)
class Process:
    scales: FloatArray
    features: NDArray[np.floating]
    baseline: FloatArray
    day: IntArray
    weights: FloatArray

    def __call__(self, rows: Rows) -> FloatArray:
        unused = np.zeros(len(self.day))
        known = Rows(self.features.astype(np.float64), self.baseline, unused, self.day, unused)
        corrections = [
            kernel.covariance(self.scales, rows[start : start + _CHUNK_DAYS], known) @ self.weights
            for start in range(0, len(rows), _CHUNK_DAYS)
        ]
        return rows.baseline + np.concatenate(corrections)


def tune(rows: Rows, clearness: FloatArray) -> FloatArray:
    """Return the kernel scales that best explain the residuals from the prior."""
    return kernel.tune(rows, clearness - rows.baseline, _noise_variance(rows))


def fit(rows: Rows, clearness: FloatArray, scales: FloatArray) -> Process:
    """Return the process conditioned on the training days."""
    kept = spread_evenly(len(rows), _MOST_DAYS)
    rows, residual = rows[kept], (clearness - rows.baseline)[kept]
    noise = scales[-1] ** 2 * _noise_variance(rows)
    # Half precision keeps the state small, and is still as precise as the sensors.
    rows = replace(rows, features=rows.features.astype(np.float16).astype(np.float64))
    covariance = np.empty((len(rows), len(rows)))
    for start in range(0, len(rows), _CHUNK_DAYS):
        chunk, rest = slice(start, start + _CHUNK_DAYS), slice(start, None)
        covariance[chunk, rest] = kernel.covariance(scales, rows[chunk], rows[rest])
        covariance[rest, chunk] = covariance[chunk, rest].T
    # A first fit finds the outliers.
    size = np.abs(_solve(covariance, noise, residual)) * np.sqrt(noise)
    weights = _solve(covariance, noise * np.maximum(size / _OUTLIER_SD, 1) ** 1.5, residual)
    return Process(scales, rows.features.astype(np.float16), rows.baseline, rows.day, weights)


def _noise_variance(rows: Rows) -> FloatArray:
    """Return each day's noise variance, so that days with stable, clear weather are fitted more closely."""
    # Errors are scored in MJ, so days with more extraterrestrial radiation get more weight.
    importance = np.sqrt(rows.extraterrestrial_mj / rows.extraterrestrial_mj.mean())
    return np.asarray((_NOISE_SHARE * rows.error) ** 2 / importance)


def _solve(covariance: FloatArray, noise: FloatArray, target: FloatArray) -> FloatArray:
    """Return x such that (covariance + diag(noise)) x = target."""
    from scipy.linalg import cho_factor, cho_solve  # slow to import, and prediction does not need it

    total = covariance.copy()
    total[np.diag_indices(len(total))] += noise
    return np.asarray(cho_solve(cho_factor(total.T, lower=True, overwrite_a=True), target), dtype=np.float64)
