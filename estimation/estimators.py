"""What can estimate a station's whole days, best first: its fitted models, FAO-56, and climatology."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heliolog.estimation.calibration import MODELS, fit_parameters
from heliolog.estimation.checks import DIM_DAY_MJ
from heliolog.estimation.climatology import CLIMATOLOGY
from heliolog.estimation.days import Days
from heliolog.estimation.model import Model, Parameter, model
from heliolog.estimation.published import angstrom_prescott
from heliolog.estimation.sun import clear_sky_clearness
from heliolog.estimation.types import Fit, FloatArray


@dataclass(frozen=True)
class Estimator:
    method: str
    calibrated: bool
    clearness: FloatArray  # of each day; NaN where its inputs do not allow this estimator
    below: float  # the 90 % interval, as clearness
    above: float


@model(inputs=("tmax_c", "tmin_c"), a=Parameter(0.16, low=0.05, high=0.4))
def hargreaves_samani(days: Days, a: float) -> FloatArray:
    """K = a sqrt(Tmax - Tmin), at most that of a clear sky. FAO-56, equation 50."""
    return np.minimum(a * np.sqrt(days.temperature_range), clear_sky_clearness(days.elevation))


# FAO-56's formulas with its coefficients, each with half of its 90 % interval in clearness.
# docs/methods.md says how those were measured.
_DEFAULTS = (
    (angstrom_prescott, {"a": 0.25, "b": 0.50}, 0.17),
    (hargreaves_samani, {"a": 0.16}, 0.27),
)
_UNFITTED_CLIMATOLOGY_ERROR = 0.35


def estimators(days: Days, fits: Sequence[Fit], recorded_mj: FloatArray) -> list[Estimator]:
    """`recorded_mj` holds the totals of measured and partial days, for a station too young to have fits."""
    fitted = {fit.model: _fitted(MODELS[fit.model], fit, days) for fit in fits}
    climatology = fitted.pop(CLIMATOLOGY.name, None)
    ranked = list(fitted.values())
    for default, parameters, error in _DEFAULTS:
        if not any(MODELS[name].inputs == default.inputs for name in fitted):
            ranked.append(Estimator(default.name, False, default.estimate(days, parameters), error, error))
    ranked.sort(key=lambda estimator: estimator.below + estimator.above)
    climatology = climatology or _unfitted_climatology(days, ranked, recorded_mj)
    return ranked if climatology is None else [*ranked, climatology]


def _fitted(definition: Model, fit: Fit, days: Days) -> Estimator:
    return Estimator(fit.model, True, definition.estimate(days, fit.parameters), fit.below, fit.above)


def _unfitted_climatology(
    days: Days, ranked: Sequence[Estimator], recorded_mj: FloatArray
) -> Estimator | None:
    """With hardly a measured day, the usual clearness is what FAO-56 makes of the station's usual weather."""
    for estimator in ranked:
        recorded_mj = np.where(
            np.isnan(recorded_mj), estimator.clearness * days.extraterrestrial_mj, recorded_mj
        )
    known = ~np.isnan(recorded_mj) & (days.extraterrestrial_mj > DIM_DAY_MJ)
    if not known.any():
        return None
    clearness = CLIMATOLOGY.estimate(
        days, fit_parameters(CLIMATOLOGY, replace(days, radiation_mj=recorded_mj), known)
    )
    return Estimator(
        CLIMATOLOGY.name, False, clearness, _UNFITTED_CLIMATOLOGY_ERROR, _UNFITTED_CLIMATOLOGY_ERROR
    )
