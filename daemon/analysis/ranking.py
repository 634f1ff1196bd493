"""The `models` command: fits every model to a station's days or months, and ranks the models."""

import logging
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from heliolog.config.errors import HeliologError, counted, listed
from heliolog.config.settings import Objective
from heliolog.daemon.pipeline.inputs import evidence_of
from heliolog.daemon.pipeline.months import given_months
from heliolog.daemon.pipeline.update import observe
from heliolog.daemon.station import Station
from heliolog.daemon.weights import weights_of
from heliolog.estimation.calibration.ranking import Result, compare, rows_to_rank
from heliolog.estimation.calibration.validation import MOST_MONTHS_LEFT_OUT_SINGLY, split_by_years
from heliolog.estimation.days import Days
from heliolog.estimation.learned.learners import LEARNERS
from heliolog.estimation.learned.training import best_trial
from heliolog.estimation.models.catalogue import chosen_models
from heliolog.estimation.references.weighing import weigh
from heliolog.estimation.types import Observation, is_suspect

log = logging.getLogger(__name__)

_LOW_SHARE_TESTED = 0.5
_OBJECTIVE_TEXTS = {
    "radiation": "least squares on radiation",
    "clearness": "least squares on clearness",
    "unbiased": "least squares on radiation with the total unbiased",
}


@dataclass(frozen=True)
class Study:
    period: str | None = None  # by default days, unless there are only monthly values
    objective: Objective = "radiation"
    train: Sequence[int] = ()
    test: Sequence[int] = ()
    names: Sequence[str] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    keep_suspect: bool = False


def rank_models(db: sqlite3.Connection, station: Station, study: Study, now: float) -> list[Result]:
    observations = observe(db, station, now)
    published = [name for name in study.names if name not in LEARNERS]
    try:
        models = chosen_models(published, study.fixed) if published or not study.names else []
        days = _rows(db, station, study, observations, now)
        split = split_by_years(days, study.train, study.test)
    except ValueError as error:
        raise HeliologError(str(error)) from None
    evidence = evidence_of(db, observations, days, station.site, weights_of(station)).weighed(weigh(days))
    learners = {
        name: partial(best_trial, learner, evidence, split)
        for name, learner in LEARNERS.items()
        if name in study.names or not study.names
    }
    results = compare(models, days, study.objective, split, learners)
    if not results[0].skipped:
        _log_method(results[0], days, study, int((days.trainable & (split.test if split else True)).sum()))
    return results


def _rows(
    db: sqlite3.Connection, station: Station, study: Study, observations: Sequence[Observation], now: float
) -> Days:
    months = given_months(db, station, now)
    days = None
    if observations:
        days = Days.of_station(observations, station.settings, keep_suspect=study.keep_suspect)
    doubts = days.doubts if days else ()
    if doubts:
        log.warning(
            "The record as a whole is flagged %s. The models are fitted to it, so they share its fault.",
            listed(doubts),
        )
    suspect = sum(is_suspect(set(one.flags).difference(doubts)) for one in observations)
    if suspect and not study.keep_suspect:
        log.info("Left out: %s; --keep-suspect includes them.", counted(suspect, "suspect day"))
    return rows_to_rank(days, months[1] if months else None, study.period)


def _log_method(best: Result, days: Days, study: Study, testable: int) -> None:
    count = int(best.held_out["count"] or 0)
    if study.train or study.test:
        how = f"fitted on {_years(best.fitted_by_year)} and tested on {_years(best.held_out_by_year)}"
    elif days.monthly and testable <= MOST_MONTHS_LEFT_OUT_SINGLY:
        how = "each left out in turn"
    else:
        how = "held out in contiguous blocks"
    objective = _OBJECTIVE_TEXTS[study.objective]
    log.info("Ranked by RMSE on %s, %s. Fitted by %s.", counted(count, days.unit), how, objective)
    if count < _LOW_SHARE_TESTED * testable:
        log.warning(
            "Only %s of %s have every model's inputs. Choose models with --model to rank them on more.",
            f"{count:,}",
            counted(testable, days.unit),
        )


def _years(by_year: Mapping[int, object]) -> str:
    return ", ".join(map(str, by_year))
