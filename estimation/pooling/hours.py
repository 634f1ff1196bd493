"""Trains one network of the pooled model of hours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, product

import numpy as np

from heliolog.estimation.learned.adam import Floats32
from heliolog.estimation.learned.context import context_of
from heliolog.estimation.learned.days.pooled import Prior, pooled_priors
from heliolog.estimation.learned.hours.curves import INPUTS, SENSORS, Curves, sky_of
from heliolog.estimation.learned.hours.features import (
    PRIOR_FEATURES,
    SEASON_FEATURES,
    features_of,
    needs_of_features,
    prior_features,
    scaled,
    scaling_of,
    without_weather,
)
from heliolog.estimation.learned.hours.network import Batch, initial_weights
from heliolog.estimation.learned.hours.optimiser import Lessons, fit_network
from heliolog.estimation.pooling.corpus import CorpusStation, importance
from heliolog.estimation.types import BoolArray, FloatArray, IntArray, State

_BATCH_DAYS, _EPOCHS, _LEAST_STEPS, _MOST_STEPS = 48, 7, 200, 10_000
_RATE, _DECAY, _NOISE, _DAY_WEIGHT = 0.004, 0.25, 0.15, 1.0
_HIDDEN_SHARES = (0.04, 0.2, 0.25, 0.45, 0.4)  # the chance that the training hides each of SENSORS
_NO_SUNSHINE_SHARE = 0.7
# The daily values that come from the first three sensors, and sunshine.
_DAILY = (("tmax_c", "tmin_c"), ("rh_pct",), ("rain_mm",), ("sunshine_h",))
# The corpus has no reference, so some days get a simulated one, with an error in this range.
_REFERENCE_SHARE, _REFERENCE_ERRORS = 0.1, (0.04, 0.15)
_BLOCK_DAYS = 20


@dataclass(frozen=True)
class HourExamples:
    hours: Batch  # of the whole days, with scaled features
    measured_mj: Floats32
    # By day.
    station: IntArray
    chance: FloatArray  # of being drawn
    index: FloatArray  # the measured radiation divided by a clear sky's
    priors: FloatArray  # (days, each choice from _DAILY, index and error)
    # By feature.
    scaling: FloatArray
    needs: Floats32


def hour_examples_of(
    stations: Sequence[CorpusStation], of_days: Sequence[State], random: np.random.Generator
) -> HourExamples:
    """`of_days` holds for each station a pooled model of days that was not trained on it."""
    parts = []
    for number, (one, pooled, share) in enumerate(zip(stations, of_days, importance(stations), strict=True)):
        assert one.curves
        days, sky = one.days, sky_of(one.curves)
        choices = [
            sum(compress(_DAILY, present), ()) for present in product((False, True), repeat=len(_DAILY))
        ]
        contexts = [context_of(days, prior) for prior in pooled_priors(days, choices, pooled)]
        curves = replace(_as_other_loggers(one.curves, random), daily=contexts[-1])
        chosen = days.trainable & (days.having(["tmax_c"]) | days.having(["rh_pct"]))
        rows, clear = (
            sky.lit & chosen[:, None],
            days.clear_sky_clearness,
        )
        parts.append(
            (
                features_of(curves, sky, INPUTS)[rows[sky.lit]],
                (sky.altitude_gain * sky.ceiling_mj[rows]).astype(np.float32),
                rows.sum(axis=1)[chosen],
                curves.measured_mj[rows].astype(np.float32),
                np.full(chosen.sum(), number),
                np.full(chosen.sum(), share / max(chosen.sum(), 1)),
                (days.clearness / clear)[chosen],
                np.array([[x["prior_index"], x["prior_error"]] for x in contexts]).transpose(2, 0, 1)[chosen],
            )
        )
    features, ceiling_mj, counts, measured_mj, station, chance, index, priors = map(
        np.concatenate, zip(*parts, strict=True)
    )
    del parts
    scaling = scaling_of(features[:: 1 + len(features) // 200_000])
    scaling[1, :SEASON_FEATURES] = 0  # the same date is another season at another station
    needs = needs_of_features(curves, sky)[:, scaling[1] != 0]
    hours = Batch(scaled(features, scaling), ceiling_mj, counts)
    return HourExamples(hours, measured_mj, station, chance, index, priors, scaling, needs)


def _as_other_loggers(curves: Curves, random: np.random.Generator) -> Curves:
    """Return the hours with some blocks of days changed to what other loggers would have given.

    Most networks publish the air at the end of each hour. Most loggers give the hour's mean, and with shorter
    steps also its trend.
    """
    kinds = np.repeat(random.integers(3, size=len(curves.measured_mj)), 24 * _BLOCK_DAYS)[
        : curves.measured_mj.size
    ]
    weather = dict(curves.weather)
    for name, trend in (
        ("temp_air", "temp_trend"),
        ("relative_humidity", "humidity_trend"),
        ("pressure", ""),
        ("wind_speed", ""),
    ):
        values = weather[name].ravel()
        change = np.diff(values, prepend=np.nan)
        weather[name] = np.where(kinds > 0, values - change / 2, values).reshape(-1, 24)
        if trend:
            weather[trend] = np.where(kinds > 1, change, np.nan).reshape(-1, 24)
    return replace(curves, weather=weather)


def fit_hours(examples: HourExamples, stations: BoolArray, random: np.random.Generator) -> Floats32:
    """Return a network that is fitted to the marked stations, and that works with any of their sensors."""
    blank, prior_scaling = without_weather(examples.scaling), examples.scaling[:, -PRIOR_FEATURES:]
    unknown = np.nan_to_num(blank)

    def hide_inputs(batch: Batch, days: IntArray) -> None:
        hidden = random.random((len(days), len(SENSORS))) < _HIDDEN_SHARES
        np.copyto(
            batch.features,
            unknown,
            where=np.repeat(hidden.astype(np.float32) @ examples.needs > 0, batch.counts, axis=0),
        )
        present = np.column_stack([~hidden[:, :3], random.random(len(days)) > _NO_SUNSHINE_SHARE])
        index, error = examples.priors[days, present @ (8, 4, 2, 1)].T
        scatter = np.where(
            random.random(len(days)) < _REFERENCE_SHARE, random.uniform(*_REFERENCE_ERRORS, len(days)), np.nan
        )
        reference = examples.index[days] + scatter * random.standard_normal(len(days))
        prior = Prior(index, 1.645 * error, 1.645 * error).with_reference(reference, scatter, 0)
        features = np.column_stack(prior_features(prior.clearness, prior.error)).astype(np.float32)
        batch.features[:, -PRIOR_FEATURES:] = np.repeat(scaled(features, prior_scaling), batch.counts, axis=0)

    chance = examples.chance * stations[examples.station]
    steps = int(np.clip(_EPOCHS * len(chance) // _BATCH_DAYS, _LEAST_STEPS, _MOST_STEPS))
    batches = random.choice(len(chance), (steps, _BATCH_DAYS), p=chance / chance.sum())
    lessons = Lessons(batches, _RATE, _DECAY, _NOISE, _DAY_WEIGHT, alter=hide_inputs)
    start = initial_weights(len(blank), random)
    return fit_network(start, examples.hours, examples.measured_mj, lessons, blank, random)
