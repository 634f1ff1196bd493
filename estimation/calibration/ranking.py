"""Ranks models against each other, always on the same days."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from heliolog.config.errors import counted
from heliolog.config.settings import Objective
from heliolog.estimation.calibration.least_squares import standard_errors
from heliolog.estimation.calibration.statistics import rmse_mj, scores, scores_by_year
from heliolog.estimation.calibration.validation import CannotFit, Split, Trial, try_model
from heliolog.estimation.days import Days
from heliolog.estimation.models.model import Model
from heliolog.estimation.months import merged, monthly_means
from heliolog.estimation.types import BoolArray, Scores

_LEAST_SHARED_DAYS = 30
_LEAST_SHARED_MONTHS = 6
_NEARLY_ALL = 0.8
_DOUBT_DAYS = 30
_DECIMALS = 5  # errors that are equal to this many decimals are a tie, which the earlier model wins


@dataclass(frozen=True)
class Result:
    """One model's result on one record. A model that could not be fitted has only `name` and `skipped`."""

    name: str
    equation: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    fixed: tuple[str, ...] = ()
    at_bounds: tuple[str, ...] = ()
    fitted: Scores = field(default_factory=dict)
    held_out: Scores = field(default_factory=dict)
    fitted_by_year: Mapping[int, Scores] = field(default_factory=dict)
    held_out_by_year: Mapping[int, Scores] = field(default_factory=dict)
    skipped: str | None = None


def rows_to_rank(days: Days | None, months: Days | None, period: str | None) -> Days:
    """Return the days, or the months if they are requested or there are no days.

    Raise ValueError if there is nothing to fit on.
    """
    if days is None and months and period == "day":
        raise ValueError("these are monthly values, which cannot be fitted by day. Use --period month.")
    if days is not None and period == "month":
        days = merged(months, monthly_means(days)) if months else monthly_means(days)
    rows = days or months
    if rows is None or not rows.trainable.any():
        raise ValueError(
            f"there is no {rows.unit if rows else 'day'} of good measured radiation to fit models on. "
            "`heliolog fill` can estimate without measurements."
        )
    return rows


def compare(
    models: Sequence[Model],
    days: Days,
    objective: Objective,
    split: Split | None,
    others: Mapping[str, Callable[[], Trial]] | None = None,
) -> list[Result]:
    """Return the results, with the lowest held-out RMSE first and the skipped models last.

    Each model is fitted on all the days that it can use.
    """
    trials, skipped = [], {}
    attempts: dict[str, Callable[[], Trial]] = {
        model.name: partial(try_model, model, days, objective, split) for model in models
    }
    for name, attempt in {**attempts, **(others or {})}.items():
        try:
            trials.append(attempt())
        except CannotFit as error:
            skipped[name] = str(error)
    tested, ranked = _shared_rows(trials, days)
    for trial in trials:
        if trial.model.name not in ranked:
            shared = counted(int((tested & _tested(trial)).sum()), days.unit)
            skipped[trial.model.name] = f"it has only {shared} in common with the others; try it by itself"
    trials = [trial for trial in trials if trial.model.name in ranked]
    trials.sort(key=lambda trial: round(rmse_mj(days, trial.held_out, tested), _DECIMALS))
    seen = np.logical_and.reduce([days.trainable, *(trial.trained_on for trial in trials)])
    results = [
        _result(trial, days, objective, seen if seen.any() else trial.trained_on, tested) for trial in trials
    ]
    return results + [Result(name, skipped=why) for name, why in skipped.items()]


def _result(trial: Trial, days: Days, objective: Objective, seen: BoolArray, tested: BoolArray) -> Result:
    model, parameters = trial.model, trial.parameters
    return Result(
        model.name,
        model.equation,
        parameters,
        standard_errors(model, days, trial.trained_on, objective, parameters),
        tuple(model.fixed),
        tuple(
            name
            for name, p in model.free.items()
            if min(parameters[name] - p.low, p.high - parameters[name]) < 1e-6 * (p.high - p.low)
        ),
        scores(days, trial.fitted, seen),
        {**scores(days, trial.held_out, tested), **trial.further_scores},
        scores_by_year(days, trial.fitted, seen),
        scores_by_year(days, trial.held_out, tested),
    )


def best_first(trials: Sequence[Trial], days: Days) -> list[Trial]:
    """Return all trials in the order in which to use them for filling.

    One rarely available input would leave few days that all models share. In that case, each pair of models
    is compared on the days that the pair shares.
    """
    common, _ = _shared_rows(trials, days)

    def beats(one: Trial, other: Trial) -> bool:
        both = _tested(one) & _tested(other)
        if (both & common).sum() >= _NEARLY_ALL * both.sum():
            both &= common
        if both.sum() < _LEAST_SHARED_DAYS:
            errors = [_clearness_error(trial, days) for trial in (one, other)]
        else:
            errors = [round(rmse_mj(days, trial.held_out, both), _DECIMALS) for trial in (one, other)]
        if bool(one.state) != bool(other.state):
            errors = [errors[0] * _doubt(one), errors[1] * _doubt(other)]
        return errors[0] < errors[1]

    return sorted(trials, key=lambda trial: sum(beats(other, trial) for other in trials))


def _doubt(trial: Trial) -> float:
    """Among thirty models, one wins a few weeks by chance. Only a learner has other stations behind it."""
    return 1 + (not trial.state) * _DOUBT_DAYS / int(trial.trained_on.sum())


def _clearness_error(trial: Trial, days: Days) -> float:
    return float(np.sqrt(np.nanmean((trial.held_out - days.clearness) ** 2)))


def _tested(trial: Trial) -> BoolArray:
    return ~np.isnan(trial.held_out)


def _shared_rows(trials: Sequence[Trial], days: Days) -> tuple[BoolArray, set[str]]:
    """Return the rows on which the models can all be tested, and the names of those models.

    A model is excluded if it would leave too few shared rows.
    """
    by_coverage = sorted(trials, key=lambda trial: -_tested(trial).sum())
    shared, names = _tested(by_coverage[0]) if trials else days.trainable, set()
    least = min(_LEAST_SHARED_MONTHS if days.monthly else _LEAST_SHARED_DAYS, shared.sum() / 2)
    for trial in by_coverage:
        if (shared & _tested(trial)).sum() >= least:
            shared = shared & _tested(trial)
            names.add(trial.model.name)
    return shared, names
