"""Trains and applies the learner of days: a Gaussian process and boosted trees that correct the prior."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from heliolog.estimation.days import Days
from heliolog.estimation.learned.days import gaussian_process, intervals, trees
from heliolog.estimation.learned.days.features import describe
from heliolog.estimation.learned.days.pooled import Prior
from heliolog.estimation.learned.days.rows import Climate, Rows
from heliolog.estimation.models.model import HIGHEST_CLEARNESS, LOWEST_CLEARNESS
from heliolog.estimation.types import BoolArray, FloatArray, IntArray

State = dict[str, NDArray[Any]]
_Part = TypeVar("_Part", Climate, gaussian_process.Process, trees.Forest, intervals.Spread)

# The trees have no prior, so their weight starts at zero and rises with the number of training days.
_TREE_DAYS, _TREE_SHARE = (200, 600), (0.0, 0.4)
# In a season with no training days, this share of the station's own correction is dropped.
_UNSEEN_SHARE = 0.65


def train(
    days: Days, inputs: tuple[str, ...], prior: Prior, chosen: BoolArray, folds: IntArray
) -> tuple[State, FloatArray]:
    """Return the state for `predict`, and the held-out clearness of each chosen day.

    A day's held-out estimate uses no radiation from its own fold. The chosen days must have daylight,
    measured radiation and all the inputs. They must lie in at least two folds.
    """
    folds = folds[chosen]
    if len(np.unique(folds)) < 2:
        raise ValueError("learning needs measured days in at least two folds")
    features = describe(days, inputs, prior.clearness)
    climate = Climate.of(features[chosen])
    rows, clearness = climate.rows(days, features, prior, chosen), days.clearness[chosen]

    held_out, scales, forests = np.empty(len(rows)), [], []
    for fold in np.unique(folds).tolist():
        hidden = folds == fold
        known, truth = rows[~hidden], clearness[~hidden]
        scales.append(gaussian_process.tune(known, truth))
        forests += [trees.grow(known, truth, seed=fold)] if len(rows) > _TREE_DAYS[0] else []
        process = gaussian_process.fit(known, truth, scales[-1])
        held_out[hidden] = _blend(rows[hidden], process, forests[-1:], len(rows))

    # The final model averages the folds' kernel scales and forests. This lowers variance at no extra cost.
    process = gaussian_process.fit(rows, clearness, np.exp(np.mean(np.log(scales), axis=0)))
    spread = intervals.measure(rows, held_out, clearness)
    state = _pack("climate", climate) | _pack("process", process) | _pack("spread", spread)
    state |= {"forests": np.array([len(forests)])}
    for number, forest in enumerate(forests):
        state |= _pack(f"forest{number}", forest)
    return state, _on_all_days(chosen, held_out)


def predict(
    days: Days, inputs: tuple[str, ...], prior: Prior, state: Mapping[str, NDArray[Any]], wanted: BoolArray
) -> FloatArray:
    """Return four rows: the clearness, the ends of its 90 % interval, and its lasting error.

    They are NaN on days that are not wanted. With no state they are those of the prior, and otherwise they
    are also NaN on days that lack an input.
    """
    found = np.full((4, len(wanted)), np.nan)
    if not state:
        found[:, wanted] = np.array([prior.clearness, *intervals.of_prior(prior)])[:, wanted]
    elif (asked := days.having(inputs) & wanted).any():
        features = describe(days, inputs, prior.clearness)
        rows = _unpack("climate", Climate, state).rows(days, features, prior, asked)
        spread = _unpack("spread", intervals.Spread, state)
        forests = [
            _unpack(f"forest{number}", trees.Forest, state) for number in range(int(state["forests"][0]))
        ]
        clearness = _blend(
            rows, _unpack("process", gaussian_process.Process, state), forests, len(spread.trained)
        )
        clearness += _UNSEEN_SHARE * spread.season_novelty(rows) * (rows.baseline - clearness)
        found[:, asked] = clearness, *spread(rows, clearness)
    return found


def _blend(
    rows: Rows, process: gaussian_process.Process, forests: Sequence[trees.Forest], trained_days: int
) -> FloatArray:
    """Return the weighted mean of the clearness from the Gaussian process and from the forests."""
    clearness = process(rows)
    if forests:
        by_trees = np.mean([forest(rows) for forest in forests], axis=0)
        clearness += np.interp(trained_days, _TREE_DAYS, _TREE_SHARE) * (by_trees - clearness)
    return np.clip(clearness, LOWEST_CLEARNESS, HIGHEST_CLEARNESS)


def _on_all_days(which: BoolArray, values: FloatArray) -> FloatArray:
    """Return an array with `values` on the days of `which`, and NaN on the others."""
    result = np.full(len(which), np.nan)
    result[which] = values
    return result


def _pack(name: str, part: _Part) -> State:
    return {f"{name}.{field.name}": getattr(part, field.name) for field in fields(part)}


def _unpack(name: str, kind: type[_Part], state: Mapping[str, NDArray[Any]]) -> _Part:
    return kind(*(state[f"{name}.{field.name}"] for field in fields(kind)))
