"""The pooled model of days: small neural networks that were trained on many stations.

Each gives a day's radiation as a share of a clear sky's, and how far the truth may lie below and above it.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.learned.adam import Floats32
from heliolog.estimation.learned.days.pooled_features import INPUTS, Reach, features_of, needs_of_features
from heliolog.estimation.learned.novelty import novelty_of, widening_for
from heliolog.estimation.models.model import HIGHEST_CLEARNESS, LOWEST_CLEARNESS
from heliolog.estimation.types import FloatArray, State

Layers = list[tuple[Floats32, Floats32]]

HIDDEN, OUTPUTS = (128, 64), 3
_USUAL_INDEX, _USUAL_SIDE = 0.65, 0.2


class Prior(NamedTuple):
    """What is expected of each day's clearness before the station's own measurements are known."""

    clearness: FloatArray
    below: FloatArray  # to the ends of the 90 % interval
    above: FloatArray

    @property
    def error(self) -> FloatArray:
        """Return the standard deviation."""
        return (self.below + self.above) / 3.29

    def with_reference(
        self, clearness: FloatArray, error: FloatArray, correlation: FloatArray | float
    ) -> "Prior":
        """Return the best linear combination with a reference, on the days that have one."""
        own, covariance = self.error**2, correlation * self.error * error
        share = np.nan_to_num(np.clip((own - covariance) / (own + error**2 - 2 * covariance), 0, 1))
        variance = (1 - share) ** 2 * own + np.nan_to_num(
            share**2 * error**2 + 2 * share * (1 - share) * covariance
        )
        side = 1.645 * np.sqrt(variance)
        return Prior(
            self.clearness + share * np.nan_to_num(clearness - self.clearness),
            *(side * (share + (1 - share) * one / (1.645 * self.error)) for one in (self.below, self.above)),
        )


def pooled_priors(days: Days, choices: Sequence[Collection[str]], pooled: State) -> list[Prior]:
    """Return a prior for each choice of inputs. Each day uses those of the chosen inputs that it has."""
    features, priors = standardised(features_of(days, Reach()), pooled["scaling"]), []
    networks = [layers_of(weights.astype(np.float32), features.shape[1]) for weights in pooled["networks"]]
    clear = days.clear_sky_clearness
    widening = widening_for(novelty_of(days, pooled["ranges"]))
    for inputs in choices:
        shown = features * ([name not in inputs for name in INPUTS] @ needs_of_features() == 0)
        index, below, above = np.mean(
            [decoded(forward(layers, shown)[-1]) for layers in networks], axis=0, dtype=float
        )
        clearness = np.clip(index * clear, LOWEST_CLEARNESS, HIGHEST_CLEARNESS)
        priors.append(
            Prior(clearness, *(np.array([below, above]) * pooled["widening"][:, None] * clear * widening))
        )
    return priors


def standardised(features: Floats32, scaling: FloatArray) -> Floats32:
    """`scaling` holds each feature's centre, gain, lowest and highest value. An unknown value becomes 0."""
    centre, gain, lowest, highest = scaling.astype(np.float32)
    return np.asarray(np.nan_to_num((np.clip(features, lowest, highest) - centre) * gain), dtype=np.float32)


def weight_count(feature_count: int) -> int:
    return sum((rows + 1) * columns for rows, columns in pairwise((feature_count, *HIDDEN, OUTPUTS)))


def layers_of(weights: Floats32, feature_count: int) -> Layers:
    """Return each layer's matrix and bias, as views of the single vector that is optimised and stored."""
    layers, start = [], 0
    for rows, columns in pairwise((feature_count, *HIDDEN, OUTPUTS)):
        both = weights[start : (start := start + (rows + 1) * columns)].reshape(rows + 1, columns)
        layers.append((both[:-1], both[-1]))
    return layers


def forward(layers: Layers, features: Floats32) -> list[Floats32]:
    """Return the input of each layer, and then the output of the last."""
    values = [features]
    for number, (matrix, bias) in enumerate(layers, 1):
        values.append(values[-1] @ matrix + bias)
        if number < len(layers):
            np.maximum(values[-1], 0, out=values[-1])
    return values


def decoded(outputs: Floats32) -> Floats32:
    """Return three rows: the clear-sky index, and the distances to the ends of its interval."""
    sides = _USUAL_SIDE * np.exp(np.clip(outputs[:, 1:].T, -4, 2))
    return np.vstack([_USUAL_INDEX + 0.25 * outputs[:, 0], sides])
