"""Fitting models to a station's measured days, and scoring them on stretches of time held out."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from heliolog.estimation.climatology import CLIMATOLOGY
from heliolog.estimation.days import Days
from heliolog.estimation.model import Model
from heliolog.estimation.published import PUBLISHED
from heliolog.estimation.statistics import scores
from heliolog.estimation.types import BoolArray, Fit, FloatArray

MODELS = {model.name: model for model in (*PUBLISHED, CLIMATOLOGY)}
LEAST_DAYS = 30
_BLOCKS = 5
# A routine refit waits for this much more to learn from: a month, or a tenth more in a young record.
_REFIT_DAYS = 30
_REFIT_GROWTH = 0.1


def training_days(model: Model, days: Days) -> BoolArray:
    return days.trainable & days.having(model.inputs)


def calibrate(days: Days) -> list[Fit]:
    """Every model that has enough days to learn from."""
    return [_validated_fit(model, days) for model in MODELS.values() if _fittable(model, days)]


def worth_refitting(fits: Sequence[Fit], days: Days) -> bool:
    """Whether enough days have been added since these fits were made."""
    known = {fit.model: fit.fitted["days"] or 0 for fit in fits}
    for model in MODELS.values():
        before = known.get(model.name, 0)
        added = training_days(model, days).sum() - before
        if _fittable(model, days) and added >= min(_REFIT_DAYS, _REFIT_GROWTH * before):
            return True
    return False


def fit_parameters(model: Model, days: Days, chosen: BoolArray) -> dict[str, float]:
    """Bounded least squares on radiation, so that it is the error in MJ that is least."""
    if model.solve:
        return model.solve(days, chosen)
    from scipy.optimize import least_squares  # slow to load, and most updates fit nothing

    def errors_mj(values: FloatArray) -> FloatArray:
        clearness = model.clearness(days, **dict(zip(model.parameters, values, strict=True)))
        return (clearness * days.extraterrestrial_mj - days.radiation_mj)[chosen]

    start, low, high = zip(*((p.start, p.low, p.high) for p in model.parameters.values()), strict=True)
    solution = least_squares(errors_mj, start, bounds=(low, high))
    return dict(zip(model.parameters, solution.x.tolist(), strict=True))


def _fittable(model: Model, days: Days) -> bool:
    return bool(training_days(model, days).sum() >= LEAST_DAYS)


def _validated_fit(model: Model, days: Days) -> Fit:
    chosen = training_days(model, days)
    parameters = {name: round(value, 6) for name, value in fit_parameters(model, days, chosen).items()}
    # Whole blocks are held out: tomorrow's weather resembles today's, so scattered days would flatter.
    held_out = np.full(len(chosen), np.nan)
    for block in np.array_split(np.flatnonzero(chosen), _BLOCKS):
        others = chosen.copy()
        others[block] = False
        held_out[block] = model.estimate(days, fit_parameters(model, days, others))[block]

    measured_mj, extraterrestrial_mj = days.radiation_mj[chosen], days.extraterrestrial_mj[chosen]
    low, high = np.quantile(
        measured_mj / extraterrestrial_mj - held_out[chosen], [0.05, 0.95], method="weibull"
    )
    return Fit(
        model.name,
        parameters,
        _spans(days, chosen),
        fitted=scores(model.estimate(days, parameters)[chosen] * extraterrestrial_mj, measured_mj),
        held_out=scores(held_out[chosen] * extraterrestrial_mj, measured_mj),
        below=round(max(-float(low), 0), 6),
        above=round(max(float(high), 0), 6),
    )


def _spans(days: Days, chosen: BoolArray) -> tuple[tuple[date, date], ...]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return tuple(zip(days.dates[edges[::2]].tolist(), days.dates[edges[1::2] - 1].tolist(), strict=True))
