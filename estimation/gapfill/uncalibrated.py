"""The estimators for a station, or an input, that has too few measurements to fit on."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from heliolog.config.settings import Settings
from heliolog.estimation.calibration.least_squares import fit_parameters
from heliolog.estimation.days import DIM_DAY_MJ, Days
from heliolog.estimation.gapfill.estimator import Estimator, predicted
from heliolog.estimation.learned.hours.curves import DAILY
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.learned.learners import LEARNED_DAYS, LEARNERS, Learner
from heliolog.estimation.models.angstrom import angstrom_prescott
from heliolog.estimation.models.climatology import CLIMATOLOGY
from heliolog.estimation.models.coefficients import ANGSTROM_COEFFICIENTS, HARGREAVES_COEFFICIENTS
from heliolog.estimation.models.model import Model
from heliolog.estimation.models.temperature import hargreaves_samani
from heliolog.estimation.physics import sun
from heliolog.estimation.types import (
    UNCALIBRATED,
    BoolArray,
    FloatArray,
)

# Half-width of the 90 % interval, in clearness, for coefficients not fitted here. See docs/models.md.
_SUNSHINE_ERROR = _REFERENCE_ERROR = 0.16
_WEATHER_ERROR = 0.25
_CLIMATOLOGY_ERROR = 0.35
_LEAST_DAYS_FOR_A_RATIO = 3


def untaught(
    evidence: Evidence,
    settings: Settings,
    waiting: BoolArray,
    fitted: Collection[str] = (),
    learners: Iterable[Learner] = LEARNERS.values(),
) -> Iterator[Estimator]:
    """Yield the estimators that need no measurement, best first.

    Each serves only the days that have an important input which is not among the `fitted` ones.
    """
    fitted = {*fitted, *(own for own, name in zip(DAILY, LEARNED_DAYS.strong, strict=True) if name in fitted)}
    references = () if "reference_mj" in fitted else _of_references(evidence)
    published = _published(evidence, settings, fitted)
    if evidence.pooled is None:
        return chain(references, published)
    return chain(published, _pooled(evidence, learners, waiting, fitted), references)


def _published(evidence: Evidence, settings: Settings, fitted: set[str]) -> Iterator[Estimator]:
    """Published coefficients serve monthly values, and whoever has asked for them or for their model."""
    days, chosen = evidence.days, settings.estimation.coefficients
    asked_for = {pin.name for pin in settings.model} | ({angstrom_prescott.name} if chosen else set())
    for model, name, coefficients in (
        (angstrom_prescott, chosen or "fao56", ANGSTROM_COEFFICIENTS[chosen or "fao56"](days)),
        (hargreaves_samani, "fao56", HARGREAVES_COEFFICIENTS),
    ):
        if (evidence.pooled is None or model.name in asked_for) and not set(model.inputs) <= fitted:
            clearness = np.minimum(
                model.estimate(days, coefficients), sun.clear_sky_clearness(days.elevation)
            )
            yield uncalibrated(model, clearness, f"coefficients_{name}")


def _pooled(
    evidence: Evidence, learners: Iterable[Learner], waiting: BoolArray, fitted: set[str]
) -> Iterator[Estimator]:
    # The measured days of a suspect record are estimated too, because `on_scale` compares with them.
    days = waiting | (evidence.days.trainable & bool(evidence.days.doubts))
    for learner in learners:
        if new := {*learner.essential, *learner.strong} - fitted:
            having = learner.available(evidence, days)
            has_weather = np.any(
                [having[name] for name in learner.essential if name != "reference_mj"], axis=0
            )
            if (asked := has_weather & np.any([having[name] for name in new], axis=0)).any():
                yield predicted(learner, learner.inputs, {}, evidence, asked, is_calibrated=False)


def on_scale(estimator: Estimator, days: Days, recorded_mj: FloatArray) -> Estimator:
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
    hours_mj = {row: factor * values for row, values in estimator.hours_mj.items()}
    return replace(
        estimator,
        clearness=clearness,
        low=clearness - error,
        high=clearness + error,
        hours_mj=hours_mj,
        lasting=None,
    )


def _of_references(evidence: Evidence) -> Iterator[Estimator]:
    if blend := evidence.blend:
        clearness, error = blend.clearness, np.maximum(1.645 * blend.error, _REFERENCE_ERROR)
        yield Estimator(
            "reference", clearness, clearness - error, clearness + error, (UNCALIBRATED,), blend=blend
        )


def uncalibrated_error(inputs: Sequence[str]) -> float:
    return _SUNSHINE_ERROR if "sunshine_h" in inputs else _WEATHER_ERROR if inputs else _CLIMATOLOGY_ERROR


def uncalibrated(model: Model, clearness: FloatArray, *flags: str, scale: float = 1) -> Estimator:
    error = scale * uncalibrated_error(model.inputs)
    return Estimator(model.name, clearness, clearness - error, clearness + error, (UNCALIBRATED, *flags))


def unfitted_climatology(days: Days, ranked: Iterable[Estimator], recorded_mj: FloatArray) -> list[Estimator]:
    """Return a climatology for a station with almost no measured days.

    It is fitted to the estimates that uncalibrated models give from the station's weather.
    """
    for estimator in ranked:
        estimated_mj = estimator.clearness * days.extraterrestrial_mj
        recorded_mj = np.where(np.isnan(recorded_mj), estimated_mj, recorded_mj)
    known = ~np.isnan(recorded_mj) & (days.extraterrestrial_mj > DIM_DAY_MJ)
    if not known.any():
        return []
    parameters = fit_parameters(CLIMATOLOGY, replace(days, radiation_mj=recorded_mj), known)
    return [uncalibrated(CLIMATOLOGY, CLIMATOLOGY.estimate(days, parameters), scale=days.scale)]
