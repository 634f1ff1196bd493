"""Choosing the best estimator for each day.

The order is: pinned models, fitted and learned models, uncalibrated ones, and climatology.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from heliolog.config.settings import Pin, Settings
from heliolog.estimation.calibration.station import LEAST_DAYS
from heliolog.estimation.days import Days
from heliolog.estimation.gapfill.estimator import Estimator, predicted
from heliolog.estimation.gapfill.uncalibrated import (
    on_scale,
    uncalibrated,
    uncalibrated_error,
    unfitted_climatology,
    untaught,
)
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.learned.learners import LEARNED_DAYS, LEARNERS, Learner
from heliolog.estimation.models.catalogue import station_models
from heliolog.estimation.models.climatology import CLIMATOLOGY
from heliolog.estimation.models.model import Model
from heliolog.estimation.physics import sun
from heliolog.estimation.types import (
    BoolArray,
    Fit,
    FloatArray,
)

# A fit is trusted up to this many days of the year away from a day that it was fitted on. The limit is
# shorter for a seasonal model, because a seasonal term extrapolates badly.
_REACH_DAYS, _SEASONAL_REACH_DAYS = 45, 7
_WIDENING_DAYS = 10
# This share of a fitted model's error lasts for months.
_LASTING_SHARE, _LASTING_SHARE_OUT_OF_SEASON = 0.2, 0.6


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
            assign(_learned(LEARNERS[fit.model], fit, evidence, partial), partial)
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
        yield estimator if models[estimator.method].free else on_scale(estimator, days, recorded_mj)

    def scaled(estimators: Iterable[Estimator]) -> Iterator[Estimator]:
        return (on_scale(one, days, recorded_mj) for one in estimators)

    new = list(scaled(untaught(evidence, settings, waiting, {name for fit in fits for name in fit.inputs})))
    # Cross-validation cannot show how a model does in a season that it was not fitted on. The learners are
    # designed for that case, so they come first in such a season.
    for in_season_only in (True, False):
        for fit in fits:
            while new and _half_width(new[0], waiting) < (fit.below + fit.above) / 2:
                yield new.pop(0)
            if fit.model in LEARNERS and in_season_only:
                yield _learned(LEARNERS[fit.model], fit, evidence, waiting)
            elif fit.model in published and fit.inputs and (in_season_only or not models[fit.model].seasonal):
                yield _fitted(models[fit.model], fit, days, in_season_only)
    yield from new
    if fits:
        yield from scaled(untaught(evidence, settings, waiting))
    if CLIMATOLOGY.name in published:
        yield _fitted(CLIMATOLOGY, published[CLIMATOLOGY.name], days, in_season_only=False)
    else:
        of_gaps = untaught(evidence, settings, np.isnan(recorded_mj), learners=[LEARNED_DAYS])
        yield from unfitted_climatology(days, scaled(of_gaps), recorded_mj)


def _half_width(estimator: Estimator, waiting: BoolArray) -> float:
    widths = (estimator.high - estimator.low)[waiting & ~np.isnan(estimator.clearness)]
    return float(widths.mean()) / 2 if len(widths) else 0.0


def _learned(learner: Learner, fit: Fit, evidence: Evidence, waiting: BoolArray) -> Estimator:
    having = learner.available(evidence, waiting)
    asked = np.logical_and.reduce([having[name] for name in fit.inputs])
    # With only a week or two of data, it still depends mostly on the pooled model.
    is_calibrated = (fit.fitted["count"] or 0) >= LEAST_DAYS
    return predicted(learner, fit.inputs, fit.state, evidence, asked, is_calibrated=is_calibrated)


def _fitted(model: Model, fit: Fit, days: Days, in_season_only: bool) -> Estimator:
    clearness = model.estimate(days, fit.parameters)
    in_season = _in_season(fit, days, _SEASONAL_REACH_DAYS if model.seasonal else _REACH_DAYS)
    if in_season_only:
        clearness = np.where(in_season, clearness, np.nan)
    # Held-out errors from a few weeks of one season understate the errors in other weeks, and even more in
    # other seasons. So the interval is widened.
    widening = 1 + _WIDENING_DAYS / (fit.fitted["count"] or 1) * (not days.monthly)
    least = np.where(in_season, 0, days.scale * uncalibrated_error(model.inputs))
    below, above = (np.maximum(side * widening, least) for side in (fit.below, fit.above))
    share = np.where(
        in_season, np.hypot(_LASTING_SHARE, np.sqrt(widening - 1) / 2), _LASTING_SHARE_OUT_OF_SEASON
    )
    return Estimator(
        model.name, clearness, clearness - below, clearness + above, lasting=share * (below + above) / 3.29
    )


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
            found.append(uncalibrated(model, model.estimate(days, model.fixed), *flags))
    return found
