"""Trains one network on batches of whole days."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heliolog.estimation.learned.adam import Adam, Floats32
from heliolog.estimation.learned.hours.network import Batch, backward, forward, layers_of
from heliolog.estimation.types import IntArray

# The loss is linear (Huber) above this share of a typical ceiling, which limits a faulty sensor's effect.
_LARGE_ERROR = 0.08
_ERROR_WEIGHT = 0.003
# This share of the days loses all weather after a random hour, like a day that has not ended.
_UNFINISHED_SHARE = 0.025


@dataclass(frozen=True)
class Lessons:
    batches: IntArray  # (steps, days in a batch), as indices of the days
    rate: float
    decay: float  # towards the starting weights if `is_anchored`, and otherwise towards zero
    noise: float  # added to the features, against overfitting
    day_weight: float  # of the error of a day's total, beside those of its hours
    is_anchored: bool = False
    alter: Callable[[Batch, IntArray], None] | None = None  # changes the features of a batch of these days


def fit_network(
    start: Floats32,
    hours: Batch,
    measured_mj: Floats32,
    lessons: Lessons,
    blank: Floats32,
    random: np.random.Generator,
) -> Floats32:
    """Return the weights after the lessons. `blank` is the result of `features.without_weather`."""
    feature_count, weights = hours.features.shape[1], start.copy()
    if not lessons.batches.size:
        return weights
    gradient, decay = np.zeros((2, len(weights)), dtype=np.float32)
    layers, gradients = layers_of(weights, feature_count), layers_of(gradient, feature_count)
    for matrix, _ in layers_of(decay, feature_count):
        matrix[:] = lessons.decay
    adam = Adam(weights, len(lessons.batches), lessons.rate, decay, start if lessons.is_anchored else 0.0)
    # The noise is drawn once. Drawing it for each step would take a third of the time.
    noise = lessons.noise * random.standard_normal((4096, feature_count), dtype=np.float32)
    squares = np.add.reduceat(hours.ceiling_mj**2, hours.starts)[lessons.batches].sum()
    typical_mj, of_weather = (
        np.float32(np.sqrt(squares / hours.counts[lessons.batches].sum())),
        ~np.isnan(blank),
    )

    for days in lessons.batches:
        batch, rows = hours.days(days)
        features = batch.features
        if lessons.alter:
            lessons.alter(batch, days)
        if random.random() < _UNFINISHED_SHARE * len(days):
            cut = max(random.integers(-2, batch.counts[0]), 0)
            features[cut : batch.counts[0], of_weather] = blank[of_weather]
        features += noise[random.integers(len(noise) - len(rows)) :][: len(rows)]

        result = forward(layers, batch)
        residual = np.divide(result.share * batch.ceiling_mj - measured_mj[rows], typical_mj)
        day_mean = np.divide(batch.day_sum(residual), np.repeat(batch.counts, batch.counts), dtype=np.float32)
        by_share = _clipped(residual, _LARGE_ERROR) + lessons.day_weight * _clipped(
            day_mean, _LARGE_ERROR / 2
        )
        size: Floats32 = batch.ceiling_mj / typical_mj
        # `error` minimises a Laplace negative log likelihood, so it tends to the mean absolute residual.
        ratio: Floats32 = np.abs(residual) / (result.error * size)
        by_log_error = _ERROR_WEIGHT * _clipped(1 - ratio, 5) * size
        backward(layers, batch, result, by_share * np.sqrt(size), by_log_error, gradients)
        adam.step(gradient)
    return weights


def _clipped(values: Floats32, limit: float) -> Floats32:
    return np.minimum(np.maximum(values, -limit), limit)
