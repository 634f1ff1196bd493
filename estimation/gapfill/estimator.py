"""An estimator: one method's clearness and interval for each day, and how a learner gives one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.learned.learners import Learner
from heliolog.estimation.learned.novelty import FAR, novelty_of
from heliolog.estimation.references.blend import Blend
from heliolog.estimation.types import (
    FROM_REFERENCE,
    OUTSIDE_TRAINING,
    UNCALIBRATED,
    BoolArray,
    FloatArray,
    State,
)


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
    lasting: FloatArray | None = None  # the standard deviation of the part of the error that lasts for months
    is_outside: BoolArray | None = None  # the days that are unlike all that its weights were trained on

    def references(self, row: int) -> list[str]:
        return self.blend.names(row) if self.blend else []

    def flags_of(self, row: int) -> tuple[str, ...]:
        is_outside = self.is_outside is not None and bool(self.is_outside[row])
        return (*self.flags, *[OUTSIDE_TRAINING] * is_outside, *[FROM_REFERENCE] * bool(self.references(row)))


def predicted(
    learner: Learner,
    inputs: tuple[str, ...],
    state: State,
    evidence: Evidence,
    asked: BoolArray,
    *,
    is_calibrated: bool,
) -> Estimator:
    found = learner.predict(evidence, inputs, state, asked, evidence.believed)
    blend = evidence.blend if found.uses_reference else None
    estimator = Estimator(
        learner.name, found.clearness, found.low, found.high, (), found.hours_mj, blend, found.lasting
    )
    if is_calibrated:
        return estimator
    is_outside = novelty_of(evidence.days, learner.pooled(evidence.weights)["ranges"]) >= FAR
    method = f"{learner.name}@{evidence.weights.version}"
    return replace(estimator, method=method, flags=(UNCALIBRATED,), is_outside=is_outside)
