"""Choosing the best estimator for each day.

The order is: pinned models, fitted and learned models, default coefficients, and climatology.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from heliolog.config.settings import Coefficients, Pin, Settings
from heliolog.estimation.calibration.least_squares import fit_parameters
from heliolog.estimation.calibration.station import LEAST_DAYS
from heliolog.estimation.days import DIM_DAY_MJ, Days
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.learned.learners import LEARNERS
from heliolog.estimation.models.angstrom import angstrom_prescott
from heliolog.estimation.models.catalogue import station_models
from heliolog.estimation.models.climatology import CLIMATOLOGY
from heliolog.estimation.models.coefficients import ANGSTROM_COEFFICIENTS, HARGREAVES_COEFFICIENTS
from heliolog.estimation.models.model import Model
from heliolog.estimation.models.temperature import hargreaves_samani
from heliolog.estimation.physics import sun
from heliolog.estimation.references.blend import Blend
from heliolog.estimation.types import UNCALIBRATED, BoolArray, Fit, FloatArray

# Half-width of the 90 % interval, in clearness, for coefficients not fitted here. See docs/models.md.
_SUNSHINE_ERROR = _REFERENCE_ERROR = 0.16
_WEATHER_ERROR = 0.25
_CLIMATOLOGY_ERROR = 0.35
# A fit is trusted up to this many days of the year away from a day that it was fitted on. The limit is
# shorter for a seasonal model, because a seasonal term extrapolates badly.
_REACH_DAYS, _SEASONAL_REACH_DAYS = 45, 7
_WIDENING_DAYS = 10
_LEAST_DAYS_FOR_A_RATIO = 3


@dataclass(frozen=True)
class Estimator:
    method: str
    # One value for each day; NaN if the day lacks this estimator's inputs.
    clearness: FloatArray
    low: FloatArray
    high: FloatArray
    flags: tuple[str, ...] = ()
    hours_mj: Mapping[int, FloatArray] = field(default_factory=dict)
    blend: Blend | None = None  # the references, if it uses them

    def references(self, row: int) -> list[str]:
        return self.blend.names(row) if self.blend else []


def best_estimators(
    evidence: Evidence, fits: Sequence[Fit], settings: Settings, wanted: BoolArray
) -> dict[int, Estimator]:
    """Return the best estimator, by row, for each wanted day that has one.

    A partly measured day gets an estimator only if it is more accurate than interpolation.
    """
    recorded_mj = np.array([one.radiation_mj for one in evidence.observations], dtype=float)
    best: dict[int, Estimator] = {}
    whole, partial = wanted & np.isnan(recorded_mj), wanted & ~np.isnan(recorded_mj) & evidence.believed

    def assign(estimator: Estimator, waiting: BoolArray) -> None:
        assigned = waiting & ~np.isnan(estimator.clearness)
        best.update(dict.fromkeys(np.flatnonzero(assigned).tolist(), estimator))
        waiting &= ~assigned

    for fit in fits:
        gap_rmse, baseline = fit.held_out.get("gap_rmse"), fit.held_out.get("gap_rmse_of_interpolation")
        if partial.any() and gap_rmse is not None and baseline is not None and gap_rmse < baseline:
            assign(_learned(fit, evidence, partial), partial)
    candidates = _best_first(evidence, fits, settings, recorded_mj, whole)
    while whole.any() and (estimator := next(candidates, None)):
        assign(estimator, whole)
    return best


def _best_first(
    evidence: Evidence, fits: Sequence[Fit], settings: Settings, recorded_mj: FloatArray, waiting: BoolArray
) -> Iterator[Estimator]:
    """Yield the estimators, best first.

    Each is computed only when it is needed, and a learned one only for the days that are still `waiting`.
    """
    days, models = evidence.days, station_models(settings.model)
    published = {fit.model: fit for fit in fits if fit.model in models}
    for estimator in _pinned(settings.model, models, published, days):
        yield estimator if models[estimator.method].free else _on_scale(estimator, days, recorded_mj)

    # Default coefficients are used for inputs that no model was fitted on.
    unscaled = _of_references(evidence) | _defaults(days, settings.estimation.coefficients)
    defaults = {inputs: _on_scale(one, days, recorded_mj) for inputs, one in unscaled.items()}
    fallbacks = {
        inputs: one for inputs, one in defaults.items() if not any(set(inputs) <= set(f.inputs) for f in fits)
    }
    # Cross-validation cannot show how a model does in a season that it was not fitted on. The learned
    # estimators are designed for that case, so they come first in such a season.
    for in_season_only in (True, False):
        for fit in fits:
            half_width = (fit.below + fit.above) / 2 / days.scale
            for inputs in [inputs for inputs in fallbacks if _uncalibrated_error(inputs) < half_width]:
                yield fallbacks.pop(inputs)
            if fit.model in LEARNERS and in_season_only:
                yield _learned(fit, evidence, waiting)
            elif fit.model in published and fit.inputs and (in_season_only or not models[fit.model].seasonal):
                yield _fitted(models[fit.model], fit, days, in_season_only)
    yield from defaults.values()
    if CLIMATOLOGY.name in published:
        yield _fitted(CLIMATOLOGY, published[CLIMATOLOGY.name], days, in_season_only=False)
    else:
        yield from _unfitted_climatology(days, defaults.values(), recorded_mj)


def _on_scale(estimator: Estimator, days: Days, recorded_mj: FloatArray) -> Estimator:
    """Bring estimates from given coefficients to the scale of a record that is suspect as a whole."""
    if not days.doubts:
        return estimator
    estimated_mj = estimator.clearness * days.extraterrestrial_mj
    both = (recorded_mj > 0) & (estimated_mj > 0)
    enough = both.sum() >= _LEAST_DAYS_FOR_A_RATIO
    factor = recorded_mj[both].sum() / estimated_mj[both].sum() if enough else days.scale
    clearness = factor * estimator.clearness
    # The interval of a pinned model may come from its errors on the other scale.
    error = factor * np.minimum((estimator.high - estimator.low) / 2, _WEATHER_ERROR)
    return replace(estimator, clearness=clearness, low=clearness - error, high=clearness + error)


def _learned(fit: Fit, evidence: Evidence, waiting: BoolArray) -> Estimator:
    learner = LEARNERS[fit.model]
    having = learner.available(evidence, waiting)
    asked = np.logical_and.reduce([having[name] for name in fit.inputs])
    found = learner.predict(evidence, fit.inputs, fit.state, asked, evidence.believed)
    # With only a week or two of data, it still depends mostly on its prior for stations in general.
    flags = (UNCALIBRATED,) if (fit.fitted["count"] or 0) < LEAST_DAYS else ()
    estimator = Estimator(fit.model, found.clearness, found.low, found.high, flags, found.hours_mj)
    if not (found.uses_reference and evidence.blend):
        return estimator
    # Its interval was measured on days that may have had better references. The weather makes up for a part.
    widening = evidence.blend.widening ** (1 if fit.inputs == ("reference_mj",) else 0.5)
    low, high = (found.clearness + widening * (end - found.clearness) for end in (found.low, found.high))
    return replace(estimator, low=np.maximum(low, 0), high=high, blend=evidence.blend)


def _of_references(evidence: Evidence) -> dict[tuple[str, ...], Estimator]:
    if (blend := evidence.blend) is None:
        return {}
    clearness, error = blend.clearness, np.maximum(1.645 * blend.error, _REFERENCE_ERROR * blend.widening)
    estimator = Estimator(
        "reference", clearness, clearness - error, clearness + error, (UNCALIBRATED,), blend=blend
    )
    return {("reference_mj",): estimator}


def _fitted(model: Model, fit: Fit, days: Days, in_season_only: bool) -> Estimator:
    clearness = model.estimate(days, fit.parameters)
    in_season = _in_season(fit, days, _SEASONAL_REACH_DAYS if model.seasonal else _REACH_DAYS)
    if in_season_only:
        clearness = np.where(in_season, clearness, np.nan)
    # Held-out errors from a few weeks of one season understate the errors in other weeks, and even more in
    # other seasons. So the interval is widened.
    widening = 1 + _WIDENING_DAYS / (fit.fitted["count"] or 1) * (not days.monthly)
    least = np.where(in_season, 0, days.scale * _uncalibrated_error(model.inputs))
    below, above = (np.maximum(side * widening, least) for side in (fit.below, fit.above))
    return Estimator(model.name, clearness, clearness - below, clearness + above)


def _in_season(fit: Fit, days: Days, reach_days: int) -> BoolArray:
    seen = np.zeros(367, dtype=bool)
    for first, last in fit.spans:
        reach = np.arange(-reach_days, min((last - first).days, 366) + reach_days + 1)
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
            found.append(_uncalibrated(model, model.estimate(days, model.fixed), *flags))
    return found


def _defaults(days: Days, coefficients: Coefficients) -> dict[tuple[str, ...], Estimator]:
    clear_sky = sun.clear_sky_clearness(days.elevation)
    return {
        model.inputs: _uncalibrated(
            model, np.minimum(model.estimate(days, values), clear_sky), f"coefficients_{name}"
        )
        for model, name, values in (
            (angstrom_prescott, coefficients, ANGSTROM_COEFFICIENTS[coefficients](days)),
            (hargreaves_samani, "fao56", HARGREAVES_COEFFICIENTS),
        )
    }


def _uncalibrated_error(inputs: Sequence[str]) -> float:
    if "reference_mj" in inputs:
        return _REFERENCE_ERROR
    return _SUNSHINE_ERROR if "sunshine_h" in inputs else _WEATHER_ERROR if inputs else _CLIMATOLOGY_ERROR


def _uncalibrated(model: Model, clearness: FloatArray, *flags: str, scale: float = 1) -> Estimator:
    error = scale * _uncalibrated_error(model.inputs)
    return Estimator(model.name, clearness, clearness - error, clearness + error, (UNCALIBRATED, *flags))


def _unfitted_climatology(
    days: Days, ranked: Iterable[Estimator], recorded_mj: FloatArray
) -> list[Estimator]:
    """Return a climatology for a station with almost no measured days.

    It is fitted to the estimates that the default coefficients give from the station's weather.
    """
    for estimator in ranked:
        estimated_mj = estimator.clearness * days.extraterrestrial_mj
        recorded_mj = np.where(np.isnan(recorded_mj), estimated_mj, recorded_mj)
    known = ~np.isnan(recorded_mj) & (days.extraterrestrial_mj > DIM_DAY_MJ)
    if not known.any():
        return []
    parameters = fit_parameters(CLIMATOLOGY, replace(days, radiation_mj=recorded_mj), known)
    return [_uncalibrated(CLIMATOLOGY, CLIMATOLOGY.estimate(days, parameters), scale=days.scale)]
