"""One interface for the two learners: the learner of days and the learner of hours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from heliolog.estimation.learned.days import estimator as day_estimator
from heliolog.estimation.learned.hours import curves, estimator
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.types import BoolArray, FloatArray, IntArray, Pooled, Scores, State, rounded

Inputs = tuple[str, ...]

_MOST_TRAINING_DAYS_OF_HOURS = 1830  # more days cost time and memory, and add almost no skill


@dataclass(frozen=True)
class Learned:
    state: State
    held_out: FloatArray  # clearness
    scores: Scores = field(default_factory=dict)  # in addition to the scores of whole days


@dataclass(frozen=True)
class Prediction:
    """Clearness and its 90 % interval, NaN on days that were not asked for."""

    clearness: FloatArray
    low: FloatArray
    high: FloatArray
    lasting: FloatArray  # the standard deviation of the part of the error that lasts for months
    # Hourly values by row. If a day has them, they and the arrays above include its measured part.
    hours_mj: Mapping[int, FloatArray] = field(default_factory=dict)
    uses_reference: bool = False  # on the days that have one


@dataclass(frozen=True)
class Learner:
    name: str
    description: str
    # Most informative first. One of `essential` is needed. `strong` ones are used even with few days.
    inputs: Inputs
    essential: Inputs
    strong: Inputs
    most_patterns: int
    fills_gaps: bool  # within a day
    learns_from_gappy_days: bool  # that is, from days that lack some of its inputs
    available: Callable[[Evidence, BoolArray], dict[str, BoolArray]]  # False on days that are not asked for
    trainable: Callable[[Evidence], BoolArray]
    pooled: Callable[[Pooled], State]
    train: Callable[[Evidence, Inputs, BoolArray, IntArray], Learned]
    # The two masks are the days to predict, and the days whose measured hours may be used. With an empty
    # state, the pooled model serves alone, and each day uses those of the inputs that it has.
    predict: Callable[[Evidence, Inputs, State, BoolArray, BoolArray], Prediction]


def _with_scale(state: State, scale: float) -> State:
    """Add the factor by which the training values were divided, as the learners expect a real sky."""
    return state if scale == 1 else {**state, "scale": np.array([scale])}


def _scale_of(state: State) -> float:
    return float(state["scale"][0]) if "scale" in state else 1.0


def _curves(evidence: Evidence, window: slice, inputs: Inputs, scale: float) -> curves.Curves:
    found = evidence.curves(window, inputs)
    return replace(found, measured_mj=found.measured_mj / scale)


def _available_days(evidence: Evidence, wanted: BoolArray) -> dict[str, BoolArray]:
    return {name: evidence.days.having([name]) & wanted for name in LEARNED_DAYS.inputs}


def _train_days(evidence: Evidence, inputs: Inputs, chosen: BoolArray, folds: IntArray) -> Learned:
    days = evidence.days
    natural = replace(days, radiation_mj=days.radiation_mj / days.scale)
    state, held_out = day_estimator.train(natural, inputs, evidence.prior(inputs), chosen, folds)
    return Learned(_with_scale(state, days.scale), held_out * days.scale)


def _predict_days(
    evidence: Evidence, inputs: Inputs, state: State, wanted: BoolArray, _: BoolArray
) -> Prediction:
    found = day_estimator.predict(evidence.days, inputs, evidence.prior(inputs), state, wanted)
    clearness, low, high, lasting = _scale_of(state) * found
    return Prediction(clearness, low, high, lasting, uses_reference="reference_mj" in inputs)


def _available_hours(evidence: Evidence, wanted: BoolArray) -> dict[str, BoolArray]:
    found = {name: np.zeros(len(wanted), dtype=bool) for name in curves.INPUTS}
    for window, asked in evidence.windows(wanted) if evidence.load_hours else ():
        for name, having in curves.available(evidence.curves(window)).items():
            found[name][window] |= having & asked
    return found


def _trainable_hours(evidence: Evidence) -> BoolArray:
    return evidence.days.trainable & evidence.logged


def _train_hours(evidence: Evidence, inputs: Inputs, chosen: BoolArray, folds: IntArray) -> Learned:
    rows = np.flatnonzero(chosen)[-_MOST_TRAINING_DAYS_OF_HOURS:]
    rows = rows[rows > rows[-1] - 2 * _MOST_TRAINING_DAYS_OF_HOURS]
    window = slice(max(int(rows[0]) - estimator.MARGIN_DAYS, 0), int(rows[-1]) + estimator.MARGIN_DAYS + 1)
    recent = np.isin(np.arange(len(chosen)), rows)
    scale = evidence.days.scale
    trained = estimator.train(
        _curves(evidence, window, inputs, scale),
        inputs,
        evidence.weights.hours,
        recent[window],
        folds[window],
    )
    held_out_mj = np.full(len(chosen), np.nan)
    held_out_mj[window] = scale * trained.held_out_mj
    scores = {
        "gap_rmse": rounded(scale * trained.gap_rmse_mj, 5),
        "gap_rmse_of_interpolation": rounded(scale * trained.interpolation_rmse_mj, 5),
    }
    state = {**trained.state, "inputs": np.isin(curves.INPUTS, inputs)}
    return Learned(_with_scale(state, scale), evidence.days.as_clearness(held_out_mj), scores)


def _predict_hours(
    evidence: Evidence, inputs: Inputs, state: State, wanted: BoolArray, believed: BoolArray
) -> Prediction:
    inputs = tuple(compress(curves.INPUTS, state["inputs"])) if state else inputs  # with the optional ones
    totals_mj = np.full((4, len(wanted)), np.nan)
    by_row: dict[int, FloatArray] = {}
    scale = _scale_of(state)
    for window, asked in evidence.windows(wanted):
        found = estimator.predict(
            _curves(evidence, window, inputs, scale), inputs, evidence.weights.hours, state, believed[window]
        )
        hours_mj, *of_days = (scale * values for values in found)
        rows = window.start + np.flatnonzero(asked)
        totals_mj[:, rows] = hours_mj[asked].sum(axis=1), *(values[asked] for values in of_days)
        by_row.update(zip(rows.tolist(), hours_mj[asked], strict=True))
    clearness, low, high, lasting = map(evidence.days.as_clearness, totals_mj)
    return Prediction(clearness, low, high, lasting, by_row, "reference_clearness" in inputs)


LEARNED_DAYS = Learner(
    "learned-days",
    "a Gaussian process and boosted trees on top of the pooled model",
    inputs=("sunshine_h", "reference_mj", "tmax_c", "tmin_c", "rh_pct", "rain_mm"),
    essential=("sunshine_h", "reference_mj", "tmax_c", "tmin_c", "rh_pct", "rain_mm"),
    strong=("sunshine_h", "reference_mj"),
    most_patterns=4,
    fills_gaps=False,
    learns_from_gappy_days=False,
    available=_available_days,
    trainable=lambda evidence: evidence.days.trainable,
    pooled=lambda pooled: pooled.days,
    train=_train_days,
    predict=_predict_days,
)
LEARNED_HOURS = Learner(
    "learned-hours",
    "the pooled networks for the weather curves, trained further",
    inputs=(*curves.SENSORS[:2], *curves.DAILY, *curves.STEPS, *curves.SENSORS[2:]),
    essential=("temp_air", "relative_humidity"),
    strong=curves.DAILY,
    most_patterns=2,
    fills_gaps=True,
    learns_from_gappy_days=True,
    available=_available_hours,
    trainable=_trainable_hours,
    pooled=lambda pooled: pooled.hours,
    train=_train_hours,
    predict=_predict_hours,
)
LEARNERS = {learner.name: learner for learner in (LEARNED_HOURS, LEARNED_DAYS)}
