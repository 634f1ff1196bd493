"""How far estimates are from measurements. An error is the estimate less the measurement."""

import numpy as np

from heliolog.estimation.types import FloatArray, rounded


def scores(estimated_mj: FloatArray, measured_mj: FloatArray) -> dict[str, float | None]:
    """`r2` is 1 - SSE/SST, and None where the measurements do not vary."""
    error = estimated_mj - measured_mj
    variance, mean_square = float(np.var(measured_mj)), float(np.mean(error**2))
    return {
        "days": len(error),
        "rmse": rounded(mean_square**0.5, 4),
        "mbe": rounded(float(np.mean(error)), 4),
        "mae": rounded(float(np.mean(np.abs(error))), 4),
        "r2": rounded(1 - mean_square / variance, 4) if variance > 1e-12 else None,
    }
