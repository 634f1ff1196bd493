"""Trains one network of the pooled model of days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heliolog.estimation.learned.adam import Adam, Floats32
from heliolog.estimation.learned.days.pooled import decoded, forward, layers_of, standardised, weight_count
from heliolog.estimation.learned.days.pooled_features import INPUTS, Reach, features_of, needs_of_features
from heliolog.estimation.pooling.corpus import CorpusStation, importance
from heliolog.estimation.types import BoolArray, FloatArray, IntArray

# The share of the days that is trained on with each reach. A live station settles a day after one week.
_REACHES = {
    Reach(): 0.7,
    Reach(after=7): 0.2,
    Reach(after=0): 0.1,
    Reach(20, 20): 0.1,
    Reach(30, 3): 0.05,
    Reach(before=0): 0.04,
    Reach(4, 2): 0.04,
    Reach(2, 0): 0.02,
    Reach(0, 0): 0.02,
}
_BATCH_DAYS, _EPOCHS, _LEAST_STEPS, _MOST_STEPS = 256, 4, 300, 4500
_RATE, _DECAY, _NOISE = 0.004, 0.1, 0.15
# The chance that the training hides each of INPUTS, and that it hides both temperatures.
_HIDDEN_SHARES, _NO_THERMOMETER_SHARE = (0.2, 0.02, 0.02, 0.35, 0.3), 0.07
# Few stations have sunshine. Their days count more, and their other features get more noise.
_SUNSHINE_IMPORTANCE, _NOISE_BESIDE_SUNSHINE = 1.5, 4.0
_TAIL, _TAIL_WEIGHT = 0.05, 0.15
# A station's own level takes up most of its bias in some networks, and less than half in others.
_LEVEL_PENALTIES = (0.15, 1.5)


@dataclass(frozen=True)
class Examples:
    features: Floats32  # standardised
    index: Floats32  # the measured radiation divided by a clear sky's
    station: IntArray
    chance: FloatArray  # of being drawn
    scaling: FloatArray
    day_count: int


def examples_of(stations: Sequence[CorpusStation], random: np.random.Generator) -> Examples:
    parts = []
    for number, (one, share) in enumerate(zip(stations, importance(stations), strict=True)):
        days = one.days
        index = days.clearness / days.clear_sky_clearness
        # Errors count in MJ, so days with more sun weigh more. Dim days must still be learned.
        chance = days.trainable * (days.extraterrestrial_mj + 5) ** 1.5
        chance *= share / chance.sum() * np.where(days.having(["sunshine_h"]), _SUNSHINE_IMPORTANCE, 1)
        for reach, kept in _REACHES.items():
            rows = days.trainable & (random.random(len(index)) < kept)
            parts.append(
                (features_of(days, reach)[rows], index[rows], np.full(rows.sum(), number), chance[rows])
            )
    features, index, station, chance = map(np.concatenate, zip(*parts, strict=True))
    scaling = np.array([_scaling_of(column) for column in features.T]).T
    day_count = sum(int(one.days.trainable.sum()) for one in stations)
    return Examples(
        standardised(features, scaling),
        np.minimum(index, 1.2).astype(np.float32),
        station,
        chance,
        scaling,
        day_count,
    )


def _scaling_of(values: Floats32) -> tuple[float, ...]:
    known = values[np.isfinite(values)].astype(float)
    if not len(known):
        return 0, 0, 0, 0
    if known.min() == known.max():  # 1 says that a value is present
        return 0, float(known[0] == 1), known[0], known[0]
    return known.mean(), 1 / known.std(), *np.quantile(known, [0.0005, 0.9995])


def fit_days(examples: Examples, stations: BoolArray, number: int, random: np.random.Generator) -> Floats32:
    """Return the network of this number, which is fitted to the marked stations.

    Each station also gets a level of its own. It takes up what the weather cannot explain, such as a
    pyranometer's calibration, so that the network has less reason to recognise the station.
    """
    count, needs = examples.features.shape[1], needs_of_features()
    weights, gradient, decay = np.zeros((3, weight_count(count)), dtype=np.float32)
    layers, gradients = layers_of(weights, count), layers_of(gradient, count)
    for (matrix, _), (decaying, _) in zip(layers, layers_of(decay, count), strict=True):
        matrix[:], decaying[:] = random.normal(size=matrix.shape) / np.sqrt(len(matrix)), _DECAY
    layers[-1][0][:] *= 0.2
    steps = int(np.clip(_EPOCHS * examples.day_count // _BATCH_DAYS, _LEAST_STEPS, _MOST_STEPS))
    levels = np.zeros(len(stations), dtype=np.float32)
    adam, chance = Adam(weights, steps, _RATE, decay), examples.chance * stations[examples.station]
    noise = _NOISE * random.standard_normal((4096, count), dtype=np.float32)
    beside_sunshine = np.where(needs[0], 1, _NOISE_BESIDE_SUNSHINE).astype(np.float32)
    for rows in random.choice(len(chance), (steps, _BATCH_DAYS), p=chance / chance.sum()):
        hidden = random.random((_BATCH_DAYS, len(INPUTS))) < _HIDDEN_SHARES
        hidden[random.random(_BATCH_DAYS) < _NO_THERMOMETER_SHARE, 1:3] = True
        features = examples.features[rows] * (hidden.astype(np.float32) @ needs == 0)
        has_sunshine = features[:, needs[0].argmax(), None] != 0
        features += (
            (features != 0)
            * np.where(has_sunshine, beside_sunshine, np.float32(1))
            * noise[random.integers(len(noise) - _BATCH_DAYS) :][:_BATCH_DAYS]
        )
        values, station = forward(layers, features), examples.station[rows]
        index, below, above = decoded(values[-1])
        error = examples.index[rows] - index
        left = np.clip(error - levels[station] * index, -0.4, 0.4)
        np.add.at(levels, station, 0.002 * (left - _LEVEL_PENALTIES[number % 2] * levels[station]))
        # The ends of the interval minimise the pinball loss.
        by_sides = [
            _TAIL_WEIGHT * (_TAIL - (sign * error > side)) for sign, side in ((-1, below), (1, above))
        ]
        delta = np.column_stack([-left, *by_sides]).astype(np.float32)
        for depth in reversed(range(len(layers))):
            np.matmul(values[depth].T, delta, out=gradients[depth][0])
            delta.sum(axis=0, out=gradients[depth][1])
            if depth:
                delta = (delta @ layers[depth][0].T) * (values[depth] > 0)
        adam.step(gradient)
    return weights
