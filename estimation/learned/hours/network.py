"""A small neural network over the daylight hours of whole days, and its gradient.

The first layer reads the features of each hour. The second reads the first layer's output for that hour, for
its two neighbours, and averaged over the day. A third layer leads to two outputs: the hour's radiation as a
share of its ceiling, and the expected absolute error of that share.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import prod

import numpy as np

from heliolog.estimation.learned.adam import Floats32
from heliolog.estimation.types import BoolArray, IntArray

_FIRST, _SECOND, _THIRD = 64, 48, 48
_TYPICAL_ERROR = 0.07


@dataclass(frozen=True)
class Batch:
    """The daylight hours of some days, in the order of the days."""

    features: Floats32  # (hours, features)
    ceiling_mj: Floats32  # (hours,)
    counts: IntArray  # the number of hours in each day, never zero

    @cached_property
    def starts(self) -> IntArray:
        return np.cumsum(self.counts) - self.counts

    def day_sum(self, values: Floats32) -> Floats32:
        """Return, for each hour, the sum of `values` over its day."""
        return np.repeat(np.add.reduceat(values, self.starts), self.counts, axis=0)

    def days(self, chosen: IntArray) -> tuple["Batch", IntArray]:
        """Return a copy of the chosen days, and the indices of their rows in this batch."""
        counts = self.counts[chosen]
        rows = np.repeat(self.starts[chosen] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return Batch(self.features[rows], self.ceiling_mj[rows], counts), rows


@dataclass(frozen=True)
class Pass:
    share: Floats32
    error: Floats32  # the expected absolute error of the share
    layer_inputs: list[Floats32]
    day_weights: Floats32


def _shapes(feature_count: int) -> list[tuple[int, ...]]:
    matrices = [(feature_count, _FIRST), (4 * _FIRST, _SECOND), (_SECOND, _THIRD), (_THIRD, 2)]
    return [shape for matrix in matrices for shape in (matrix, matrix[1:])]


def hourly_weight_count(feature_count: int) -> int:
    return sum(map(prod, _shapes(feature_count)))


def layers_of(weights: Floats32, feature_count: int) -> list[tuple[Floats32, Floats32]]:
    """Return each layer's matrix and bias, as views of the single vector that is optimised and stored."""
    shapes = _shapes(feature_count)
    bounds = pairwise(accumulate(map(prod, shapes), initial=0))
    views = [weights[start:end].reshape(shape) for (start, end), shape in zip(bounds, shapes, strict=True)]
    return list(zip(views[::2], views[1::2], strict=True))


def initial_weights(feature_count: int, random: np.random.Generator) -> Floats32:
    """Return random weights that give every hour about 0.4 of its ceiling, which is an average sky."""
    weights = np.zeros(hourly_weight_count(feature_count), dtype=np.float32)
    layers = layers_of(weights, feature_count)
    for matrix, _ in layers:
        matrix[:] = random.normal(size=matrix.shape) / np.sqrt(len(matrix))
    matrix, bias = layers[-1]
    matrix *= 0.3
    bias[0] = -0.2
    return weights


def with_features(weights: Floats32, known: BoolArray) -> Floats32:
    """Return a network for more features that gives the same results. `known` marks those that it has now."""
    first = np.zeros((len(known), _FIRST), dtype=np.float32)
    first[known] = weights[: known.sum() * _FIRST].reshape(-1, _FIRST)
    return np.concatenate([first.ravel(), weights[known.sum() * _FIRST :]], dtype=np.float32)


def forward(layers: list[tuple[Floats32, Floats32]], batch: Batch) -> Pass:
    """Return the network's outputs for each hour, with the intermediate values that `backward` needs."""
    day_weights = (batch.ceiling_mj / batch.day_sum(batch.ceiling_mj))[:, None]
    own = _relu_layer(batch.features, *layers[0])
    context = np.empty((len(own), 4, _FIRST), dtype=np.float32)
    context[:, 0], context[:, 1] = own, batch.day_sum(own * day_weights)
    context[1:, 2], context[:-1, 3] = own[:-1], own[1:]
    _separate_days(context, batch.starts)
    inputs = [batch.features, context.reshape(len(own), -1)]
    for layer in layers[1:-1]:
        inputs.append(_relu_layer(inputs[-1], *layer))
    share, error = np.tanh(inputs[-1] @ layers[-1][0] + layers[-1][1]).T
    return Pass((share + 1) / 2, _TYPICAL_ERROR * np.exp(2 * error), inputs, day_weights)


def backward(
    layers: list[tuple[Floats32, Floats32]],
    batch: Batch,
    result: Pass,
    by_share: Floats32,
    by_log_error: Floats32,
    gradient: list[tuple[Floats32, Floats32]],
) -> None:
    """Write the gradient of the loss with respect to each weight into `gradient` (backpropagation).

    `by_share` and `by_log_error` are the derivatives of the loss with respect to each hour's share and to the
    logarithm of its error.
    """
    log_error = np.log(result.error / _TYPICAL_ERROR)
    delta = np.column_stack(
        [by_share * 2 * result.share * (1 - result.share), by_log_error * (2 - log_error**2 / 2)]
    )
    for index in reversed(range(len(layers))):
        inputs = result.layer_inputs[index]
        np.matmul(inputs.T, delta, out=gradient[index][0])
        delta.sum(axis=0, out=gradient[index][1])
        if index == 0:
            break
        delta = delta @ layers[index][0].T
        if index == 1:
            context = delta.reshape(-1, 4, _FIRST)
            _separate_days(context, batch.starts)
            delta = context[:, 0] + batch.day_sum(context[:, 1]) * result.day_weights
            delta[:-1] += context[1:, 2]
            delta[1:] += context[:-1, 3]
            inputs = inputs[:, :_FIRST]
        delta *= inputs > 0


def _relu_layer(inputs: Floats32, matrix: Floats32, bias: Floats32) -> Floats32:
    result: Floats32 = inputs @ matrix
    result += bias
    np.maximum(result, 0, out=result)
    return result


def _separate_days(context: Floats32, starts: IntArray) -> None:
    """Set to zero the neighbour before each day's first hour, and the neighbour after its last hour."""
    context[starts, 2] = 0
    context[starts - 1, 3] = 0
