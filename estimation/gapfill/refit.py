"""When a station's models are fitted again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from heliolog.config.digest import digest
from heliolog.estimation.calibration.station import LEAST_DAYS, calibrate, usable_rows
from heliolog.estimation.days import Days
from heliolog.estimation.gapfill.days import needing_estimates
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.learned.learners import LEARNERS
from heliolog.estimation.learned.training import patterns_of, trials_for
from heliolog.estimation.models.model import Model
from heliolog.estimation.references.weighing import is_outdated, weigh
from heliolog.estimation.types import BoolArray, Fit, Weighing

# A routine refit waits for this many new days to train on, or in a short record for this share more.
_REFIT_DAYS = 30
_REFIT_GROWTH = 0.1


@dataclass(frozen=True)
class Refit:
    fits: Sequence[Fit]
    last_date: date  # of the training days
    inputs: str  # a digest of the training days and of the pooled weights
    patterns: frozenset[str]  # the sets of inputs that the learners were trained for
    weighing: Weighing  # the learners were trained on its blend, so the two change together
    is_new: bool = False
    is_first: bool = False  # the first calibration also revises settled days


def refit_if_due(
    evidence: Evidence,
    inputs: Sequence[str],
    models: Sequence[Model],
    old: Refit | None,
    wanted_under: Callable[[Weighing], BoolArray],
    from_scratch: bool,
) -> Refit:
    """Return the old calibration if it still holds, and otherwise a new one.

    `evidence` holds only days that have ended. `inputs` holds a digest of each,
    and `wanted_under` marks the days that may change.
    """
    # The learners' states correct one version of the pooled model, and fit no other.
    weighing, version = weigh(evidence.days), evidence.weights.version
    evidence, wanted = evidence.weighed(weighing), wanted_under(weighing)
    days, observations = evidence.days, evidence.observations
    needy = needing_estimates(evidence)
    patterns = frozenset(patterns_of(evidence, needy & wanted))
    if (
        old
        and not from_scratch
        and old.inputs == digest([*training_inputs(evidence, inputs, old.last_date), version])
        and patterns <= old.patterns
        and not is_outdated(old.weighing, weighing)
        and not _has_grown(models, old.fits, days)
    ):
        return old

    # The learners serve in a station's first weeks, but only the published models count as a calibration.
    was_calibrated = bool(old and _has_published(old.fits))
    fits = calibrate(models, days, trials_for(evidence, needy & wanted if was_calibrated else needy))
    last_date = observations[max(np.flatnonzero(days.trainable).tolist(), default=-1)].date
    return Refit(
        fits,
        last_date,
        digest([*training_inputs(evidence, inputs, last_date), version]),
        patterns,
        weighing,
        is_new=bool(fits or patterns or weighing.weights or (old and (old.fits or old.weighing.weights))),
        is_first=_has_published(fits) and not was_calibrated,
    )


def training_inputs(evidence: Evidence, inputs: Sequence[str], last_date: date) -> list[str]:
    """Return the digests of the training days up to this date, and the swaps among them."""
    rows = np.flatnonzero(evidence.days.trainable).tolist()
    swaps = [str(swap) for swap in evidence.days.swaps if swap <= last_date]
    return [*(inputs[row] for row in rows if evidence.observations[row].date <= last_date), *swaps]


def _has_published(fits: Sequence[Fit]) -> bool:
    return any(fit.model not in LEARNERS for fit in fits)


def _has_grown(models: Sequence[Model], fits: Sequence[Fit], days: Days) -> bool:
    """Whether enough days have been added since these fits were made."""
    inputs_of = {model.name: model.inputs for model in models}
    known = {inputs_of.get(fit.model): fit.fitted["count"] or 0 for fit in fits}
    if fits and days.trainable.sum() < LEAST_DAYS:  # so far only the learners have been fitted
        return bool(
            days.trainable.sum() > (1 + _REFIT_GROWTH) * max(fit.fitted["count"] or 0 for fit in fits)
        )
    for inputs in set(inputs_of.values()):
        before, now = known.get(inputs, 0), usable_rows(inputs, days)
        if now >= LEAST_DAYS and now - before >= min(_REFIT_DAYS, _REFIT_GROWTH * before):
            return True
    return False
