"""Trains the pooled models, and sets their intervals by their errors at stations that they have not seen.

Each model is the mean of several networks. Each network leaves out another part of the stations.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from heliolog.estimation.learned.context import context_of
from heliolog.estimation.learned.days.pooled import pooled_priors
from heliolog.estimation.learned.days.pooled_features import INPUTS
from heliolog.estimation.learned.hours import curves, estimator
from heliolog.estimation.learned.hours.kriging import PRIOR_VARIANCES
from heliolog.estimation.learned.hours.trials import MISSING_SHARES
from heliolog.estimation.learned.novelty import ranges_of
from heliolog.estimation.pooling.corpus import CorpusStation, importance
from heliolog.estimation.pooling.days import examples_of, fit_days
from heliolog.estimation.pooling.hours import fit_hours, hour_examples_of
from heliolog.estimation.types import BoolArray, FloatArray, IntArray, State

# Raise this when the features or the networks change. Weights of another layout are refused.
LAYOUT = 1
NETWORKS = 5
LEAST_STATIONS = 2
# Another network, with other instruments, has errors that are this much larger than those of a new station.
_OTHER_NETWORK = 1.08
_COVERED = 0.95  # on each side

Progress = Callable[[str], None]


def train_days(
    stations: Sequence[CorpusStation], seed: int, progress: Progress, count: int = NETWORKS
) -> tuple[State, list[State]]:
    """Return the pooled model of days, and for each station one that was not trained on it."""
    random = np.random.default_rng(seed)
    examples, parts, networks = examples_of(stations, random), _parts(len(stations), random), []
    for number in range(count):
        progress(f"Training network {number + 1} of {count} for days.")
        networks.append(fit_days(examples, parts != number, number, random).astype(np.float16))
    state = {"scaling": examples.scaling, "widening": np.ones(2), **_common(stations, networks)}
    unseen = [_without(state, number) for number in parts]
    scores = []
    for one, own in zip(stations, unseen, strict=True):
        priors = pooled_priors(one.days, [INPUTS, ("tmax_c", "tmin_c")], own)
        ratios = [(one.days.clearness - x.clearness) / np.array([-x.below, x.above]) for x in priors]
        scores.append(np.hstack([ratio[:, one.days.trainable] for ratio in ratios]))
    widening = {"widening": _widening(scores, stations, parts < count)}
    return state | widening, [{**one, **widening} for one in unseen]


def train_hours(
    stations: Sequence[CorpusStation],
    of_days: Sequence[State],
    seed: int,
    progress: Progress,
    count: int = NETWORKS,
) -> State:
    """Return the pooled model of hours. `of_days` is from `train_days`, for the same stations."""
    random = np.random.default_rng(seed)
    examples, parts, networks = hour_examples_of(stations, of_days, random), _parts(len(stations), random), []
    for number in range(count):
        progress(f"Training network {number + 1} of {count} for hours.")
        networks.append(fit_hours(examples, parts != number, random).astype(np.float16))
    bounds = np.ones((len(MISSING_SHARES), 2))
    state = {
        "scaling": examples.scaling,
        "variances": PRIOR_VARIANCES,
        "bounds": bounds,
        **_common(stations, networks),
    }
    del examples
    scores = [
        _scores_of_hours(one, own, _without(state, number)) if number < count else np.zeros((2, 0))
        for one, own, number in zip(stations, of_days, parts, strict=True)
    ]
    return state | {"bounds": bounds * _widening(scores, stations, parts < count)}


def with_context(
    station: CorpusStation, of_days: State, inputs: Sequence[str], novelty: FloatArray | float = 0
) -> curves.Curves:
    assert station.curves
    (prior,) = pooled_priors(station.days, [inputs], of_days)
    return replace(
        station.curves,
        daily=context_of(station.days, prior) | {"novelty": np.full(len(prior.error), novelty)},
    )


def _scores_of_hours(station: CorpusStation, of_days: State, of_hours: State) -> FloatArray:
    """Return each day's error divided by the distance to each end of its interval."""
    days = station.days
    own = with_context(station, of_days, INPUTS[1:])
    hours_mj, low_mj, high_mj, _ = estimator.predict(
        own, curves.INPUTS, of_hours, {}, np.zeros_like(days.trainable)
    )
    total_mj, rows = hours_mj.sum(axis=1), days.trainable & days.having(["tmax_c"])
    sides = np.maximum([total_mj - low_mj, high_mj - total_mj], 1e-3) * [[-1], [1]]
    return np.asarray(((days.radiation_mj - total_mj) / sides)[:, rows])


def _parts(count: int, random: np.random.Generator) -> IntArray:
    """Return for each station the number of the network that leaves it out."""
    return random.permutation(count) % NETWORKS


def _common(stations: Sequence[CorpusStation], networks: Sequence[object]) -> dict[str, FloatArray]:
    ranges = ranges_of([one.days for one in stations])
    return {"networks": np.array(networks), "ranges": ranges, "layout": np.array([float(LAYOUT)])}


def _without(state: State, part: int) -> State:
    number = part % len(state["networks"])
    return {**state, "networks": state["networks"][number : number + 1]}


def _widening(
    scores: Sequence[FloatArray], stations: Sequence[CorpusStation], unseen: BoolArray
) -> FloatArray:
    """Return the factor for each side of the intervals. `scores` are errors relative to those sides."""
    weights = [
        np.full(x.shape[1], share / max(x.shape[1], 1))
        for x, share in zip(scores, importance(stations) * unseen, strict=True)
    ]
    found = np.quantile(
        np.hstack(scores), _COVERED, axis=1, weights=np.concatenate(weights), method="inverted_cdf"
    )
    return np.asarray(_OTHER_NETWORK * np.maximum(found, 0.5))
