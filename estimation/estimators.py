"""What can estimate a station's whole days, best first: pinned models, fitted ones, defaults, climatology."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heliolog.config.settings import Coefficients, Pin, Settings
from heliolog.estimation import sun
from heliolog.estimation.catalogue import station_models
from heliolog.estimation.climatology import CLIMATOLOGY
from heliolog.estimation.coefficients import ANGSTROM_COEFFICIENTS, HARGREAVES_COEFFICIENTS
from heliolog.estimation.days import DIM_DAY_MJ, Days
from heliolog.estimation.fitting import fit_parameters
from heliolog.estimation.model import Model
from heliolog.estimation.published.angstrom import angstrom_prescott
from heliolog.estimation.published.temperature import hargreaves_samani
from heliolog.estimation.types import BoolArray, Fit, FloatArray

UNCALIBRATED = "uncalibrated"

# Half of the 90 % interval, in clearness, of coefficients from elsewhere: see docs/models.md.
_SUNSHINE_ERROR = 0.16
_WEATHER_ERROR = 0.25
_CLIMATOLOGY_ERROR = 0.35
# A seasonal model is trusted this far, around the calendar, from a day that it was fitted on.
_SEASON_REACH_DAYS = 45


@dataclass(frozen=True)
class Estimator:
    method: str
    # Of each day; NaN where its inputs do not allow this estimator.
    clearness: FloatArray
    low: FloatArray
    high: FloatArray
    flags: tuple[str, ...] = ()

    @property
    def width(self) -> float:
        known = ~np.isnan(self.clearness)
        return float(np.mean((self.high - self.low)[known])) if known.any() else 0.0


def estimators(
    days: Days, fits: Sequence[Fit], recorded_mj: FloatArray, settings: Settings
) -> list[Estimator]:
    """`recorded_mj` holds the totals of measured and partial days, for a station too young to have fits."""
    models = station_models(settings.model)
    fit_of = {fit.model: fit for fit in fits if fit.model in models}
    ranked = [_fitted(models[name], fit, days, models[name].seasonal) for name, fit in fit_of.items()]
    for inputs, default in _defaults(days, settings.estimation.coefficients).items():
        if not any(models[name].inputs == inputs for name in fit_of):
            wider = (index for index, one in enumerate(ranked) if one.width > default.width)
            ranked.insert(next(wider, len(ranked)), default)
    ranked = [*_pinned(settings.model, models, fit_of, days), *ranked]
    return ranked if CLIMATOLOGY.name in fit_of else ranked + _unfitted_climatology(days, ranked, recorded_mj)


def _fitted(model: Model, fit: Fit, days: Days, in_season_only: bool) -> Estimator:
    clearness = model.estimate(days, fit.parameters)
    if in_season_only:
        clearness = np.where(_in_season(fit, days), clearness, np.nan)
    return Estimator(model.name, clearness, clearness - fit.below, clearness + fit.above)


def _in_season(fit: Fit, days: Days) -> BoolArray:
    seen = np.zeros(367, dtype=bool)
    for first, last in fit.spans:
        reach = np.arange(-_SEASON_REACH_DAYS, min((last - first).days, 366) + _SEASON_REACH_DAYS + 1)
        seen[sun.day_of_year(np.datetime64(first) + reach)] = True
    seen[366] = seen[365]
    return seen[days.day_of_year]


def _pinned(
    pins: Sequence[Pin], models: Mapping[str, Model], fit_of: Mapping[str, Fit], days: Days
) -> list[Estimator]:
    found = []
    for pin in pins:
        model, flags = models[pin.name], ("coefficients_pinned",) if pin.parameters else ()
        if pin.name in fit_of:
            found.append(replace(_fitted(model, fit_of[pin.name], days, in_season_only=False), flags=flags))
        elif not model.free:
            found.append(_borrowed(model, model.estimate(days, model.fixed), *flags))
    return found


def _defaults(days: Days, coefficients: Coefficients) -> dict[tuple[str, ...], Estimator]:
    clear_sky = sun.clear_sky_clearness(days.elevation)
    return {
        model.inputs: _borrowed(
            model, np.minimum(model.estimate(days, values), clear_sky), f"coefficients_{name}"
        )
        for model, name, values in (
            (angstrom_prescott, coefficients, ANGSTROM_COEFFICIENTS[coefficients](days)),
            (hargreaves_samani, "fao56", HARGREAVES_COEFFICIENTS),
        )
    }


def _borrowed(model: Model, clearness: FloatArray, *flags: str) -> Estimator:
    error = _SUNSHINE_ERROR if "sunshine_h" in model.inputs else _WEATHER_ERROR
    error = error if model.inputs else _CLIMATOLOGY_ERROR
    return Estimator(model.name, clearness, clearness - error, clearness + error, (UNCALIBRATED, *flags))


def _unfitted_climatology(
    days: Days, ranked: Sequence[Estimator], recorded_mj: FloatArray
) -> list[Estimator]:
    """With hardly a measured day, the usual clearness is what the defaults make of the usual weather."""
    for estimator in ranked:
        recorded_mj = np.where(
            np.isnan(recorded_mj), estimator.clearness * days.extraterrestrial_mj, recorded_mj
        )
    known = ~np.isnan(recorded_mj) & (days.extraterrestrial_mj > DIM_DAY_MJ)
    if not known.any():
        return []
    parameters = fit_parameters(CLIMATOLOGY, replace(days, radiation_mj=recorded_mj), known)
    return [_borrowed(CLIMATOLOGY, CLIMATOLOGY.estimate(days, parameters))]
