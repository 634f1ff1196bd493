"""Trains the learner of hours on a station's good days, and fills missing hours with it.

Each fold trains one of the pooled networks further. Their mean is scaled to the pyranometer's level, and then
corrected by kriging from the measured hours nearby. The intervals come from trials on held-out days.
"""

from typing import NamedTuple

import numpy as np

from heliolog.estimation.learned.adam import Floats32
from heliolog.estimation.learned.hours import kriging
from heliolog.estimation.learned.hours.curves import Curves, HourlySky, series, sky_of
from heliolog.estimation.learned.hours.features import (
    SEASON_FEATURES,
    YEAR_DAYS,
    features_of,
    scaling_of,
    without_weather,
)
from heliolog.estimation.learned.hours.guesses import batch_of, pooled_guess, run_networks, trust_of
from heliolog.estimation.learned.hours.level import PADDING_DAYS, level_of
from heliolog.estimation.learned.hours.network import with_features
from heliolog.estimation.learned.hours.optimiser import Lessons, fit_network
from heliolog.estimation.learned.hours.trials import MISSING_SHARES, run_trials
from heliolog.estimation.learned.novelty import widening_for
from heliolog.estimation.readings import gaps
from heliolog.estimation.types import BoolArray, FloatArray, IntArray, State

# With this many days on each side of it in the window, a day's result does not depend on the window.
MARGIN_DAYS = kriging.REACH_DAYS + 4

# The steps are capped, so that training on thirty years takes no longer than on four.
_BATCH_DAYS, _LEAST_STEPS, _STEPS_PER_DAY, _MOST_STEPS = 16, 20, 1.0, 1000
_RATE, _DECAY, _NOISE, _DAY_WEIGHT = 0.005, 0.1, 0.07, 0.3
_LEAST_MONTHS = 9
# The weights of these start at zero. The gain lets them catch up with the pooled ones.
_GAIN_OF_NEW_FEATURES = 6.0
# This many days from any trained season, estimates may share a bias of this fraction of the clear sky.
_UNSEEN_DAYS, _UNSEEN_SD = 60, 0.06
# The error that lasts, as a share of the estimate: in such a season, and always.
# The last number limits it to a share of the whole error.
_UNSEEN_LEVEL, _DRIFT, _MOST_LASTING = 0.1, 0.015, 0.9
_NO_WEATHER_SD = 0.15  # of the clear sky, for hours with neither temperature nor humidity
# The trials use single networks. The mean of the networks has slightly smaller errors.
_AVERAGING_GAIN = 0.97


class Trained(NamedTuple):
    state: State
    held_out_mj: FloatArray  # (days,), NaN where not chosen
    # Both score daily totals with the same artificial gaps. NaN if no day had enough daylight for a gap.
    gap_rmse_mj: float
    interpolation_rmse_mj: float


def train(
    curves: Curves, inputs: tuple[str, ...], pooled: State, chosen: BoolArray, folds: IntArray
) -> Trained:
    """Train on the `chosen` days. A day's held-out total uses no radiation from its own fold."""
    if not chosen.any():
        raise ValueError("No day was chosen to train on.")
    sky = sky_of(curves)
    sunlit = sky.lit.any(axis=1)
    features = features_of(curves, sky, inputs)
    scaling = _scaling(features[np.repeat(chosen, sky.lit.sum(axis=1))], curves.ordinals[chosen], pooled)
    hours, untaught = batch_of(features, scaling, sky), pooled_guess(curves, sky, features, pooled)
    del features
    measured_mj = _whole_hours(curves, sky, chosen)
    targets, totals_mj = measured_mj[sky.lit].astype(np.float32), measured_mj.sum(axis=1)

    swaps, trust = [(swap - curves.first).days for swap in curves.swaps], trust_of(int(chosen.sum()), 0)
    networks, (mean_mj, error, unlevelled_mj) = [], np.zeros((3, *measured_mj.shape))
    for fold in np.unique(folds[chosen]).tolist():
        own, others, random = chosen & (folds == fold), chosen & (folds != fold), np.random.default_rng(fold)
        start = with_features(
            pooled["networks"][fold % len(pooled["networks"])], pooled["scaling"][1, scaling[1] != 0] != 0
        )
        lessons = _lessons(np.flatnonzero(others[sunlit]), random)
        networks.append(fit_network(start, hours, targets, lessons, without_weather(scaling), random))
        fold_mj, fold_error = untaught + trust * (run_networks(networks[-1:], hours, sky) - untaught)
        level = level_of(fold_mj.sum(axis=1), totals_mj, others, swaps)[PADDING_DAYS:-PADDING_DAYS, None]
        mean_mj[own], error[own], unlevelled_mj[own] = (fold_mj * level)[own], fold_error[own], fold_mj[own]

    guess = _guess(mean_mj, error, sky, np.zeros(measured_mj.shape))
    variances = kriging.fit_covariance(guess, measured_mj, chosen[:, None] & sky.lit)
    trials = run_trials(
        guess, measured_mj, sky.clear_mj, np.flatnonzero(chosen & sunlit), kriging.covariance_table(variances)
    )
    state: State = {
        "scaling": scaling,
        "networks": np.array(networks),
        "level": level_of(unlevelled_mj.sum(axis=1), totals_mj, chosen, swaps).astype(np.float32),
        "level_first": curves.ordinals[:1] - PADDING_DAYS,
        "seasons": np.unique(np.floor(curves.ordinals[chosen & sunlit] % YEAR_DAYS)),
        "days": np.array([chosen.sum()]),
        "variances": variances,
        "bounds": _AVERAGING_GAIN * trials.bounds,
    }
    held_out_mj = np.where(chosen, np.minimum(guess.mean_mj.sum(axis=1), sky.day_ceiling_mj), np.nan)
    return Trained(state, held_out_mj, trials.gap_rmse_mj, trials.interpolation_rmse_mj)


def predict(
    curves: Curves, inputs: tuple[str, ...], pooled: State, state: State, use_measured: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return each hour's radiation, and of each day's total the ends of its interval and its lasting error.

    Measured radiation is kept on the days of `use_measured`, and ignored on the other days. With no state,
    the pooled model serves alone.
    """
    sky = sky_of(curves)
    features, unseen = features_of(curves, sky, inputs), _unseen(curves, state.get("seasons", np.zeros(0)))
    mean_mj, error = untaught = pooled_guess(curves, sky, features, pooled)
    if state:
        own = run_networks(state["networks"], batch_of(features, state["scaling"], sky), sky)
        mean_mj, error = untaught + trust_of(int(state["days"][0]), unseen) * (own - untaught)
        level_days = state["level_first"][0] + np.arange(len(state["level"]))
        mean_mj = mean_mj * np.interp(curves.ordinals, level_days, state["level"], left=1, right=1)[:, None]
    else:
        state, widening = pooled, widening_for(curves.daily["novelty"])[:, None]
        error, unseen = error * widening, unseen * widening
    no_weather = np.isnan(series(curves, "temp_air")) & np.isnan(series(curves, "relative_humidity"))
    guess = _guess(
        mean_mj, error, sky, np.hypot(_UNSEEN_SD * unseen, _NO_WEATHER_SD * no_weather.reshape(-1, 24))
    )

    believed = use_measured[:, None] & np.isfinite(curves.measured_mj) & (curves.measured_share > 0)
    share = np.where(believed, np.minimum(curves.measured_share, 1), 0)
    measured_mj = np.where(believed, curves.measured_mj, 0)
    most_mj = (sky.ceiling_mj * (1 - share)).sum(axis=1)
    filled_mj, deviation = np.zeros(share.shape), np.zeros(len(share))
    table = kriging.covariance_table(state["variances"])
    for day in np.flatnonzero(most_mj).tolist():
        filled_mj[day], deviation[day] = kriging.fill_day(guess, measured_mj, share, day, table)

    # One hour may exceed its extraterrestrial radiation, but a whole day may not.
    kept_mj = measured_mj.sum(axis=1)
    room_mj = np.clip(sky.day_ceiling_mj - kept_mj, 0, most_mj)
    filled_mj *= np.minimum(room_mj / np.maximum(filled_mj.sum(axis=1), 1e-12), 1)[:, None]
    missing_share = most_mj / np.maximum(sky.ceiling_mj.sum(axis=1), 1e-12)
    below, above = (deviation * np.interp(missing_share, MISSING_SHARES, ends) for ends in state["bounds"].T)
    hours_mj = measured_mj + filled_mj
    total_mj = hours_mj.sum(axis=1)
    lasting_mj = np.hypot(_UNSEEN_LEVEL * unseen[:, 0], _DRIFT) * filled_mj.sum(axis=1)
    lasting_mj = np.minimum(lasting_mj, _MOST_LASTING * (below + above) / 3.29)
    high_mj = np.clip(kept_mj + room_mj, total_mj, total_mj + above)
    return hours_mj, np.clip(kept_mj, total_mj - below, total_mj), high_mj, lasting_mj


def _scaling(features: Floats32, ordinals: IntArray, pooled: State) -> FloatArray:
    """Return the pooled scaling, with the station's own for the features that the corpus lacks."""
    own = scaling_of(features)
    own[1] *= _GAIN_OF_NEW_FEATURES
    scaling = np.where(pooled["scaling"][1] != 0, pooled["scaling"], own)
    # Unless most seasons are covered, the network would use the date only to memorise the training days.
    if len(np.unique(ordinals % YEAR_DAYS * 12 // YEAR_DAYS)) < _LEAST_MONTHS:
        scaling[1, :SEASON_FEATURES] = 0
    return scaling


def _lessons(days: IntArray, random: np.random.Generator) -> Lessons:
    steps = min(_LEAST_STEPS + int(_STEPS_PER_DAY * len(days)), _MOST_STEPS) if len(days) else 0
    order = [random.permutation(days) for _ in range(steps * _BATCH_DAYS // max(len(days), 1) + 1)]
    batches = np.concatenate(order)[: steps * _BATCH_DAYS].reshape(steps, _BATCH_DAYS)
    return Lessons(batches, _RATE, _DECAY, _NOISE, _DAY_WEIGHT, is_anchored=True)


def _whole_hours(curves: Curves, sky: HourlySky, chosen: BoolArray) -> FloatArray:
    """Return the hours of the chosen days, with their few missing minutes filled by the clear-sky index."""
    hours_mj = np.where(chosen[:, None], np.nan_to_num(curves.measured_mj), 0)
    covered_mj = sky.clear_mj * np.nan_to_num(curves.measured_share)
    for day in np.flatnonzero(chosen & (covered_mj < sky.clear_mj).any(axis=1)):
        hours_mj[day] = gaps.fill_hours(hours_mj[day], covered_mj[day], sky.clear_mj[day])
    return hours_mj


def _guess(mean_mj: FloatArray, error: FloatArray, sky: HourlySky, bias_sd: FloatArray) -> kriging.Guess:
    return kriging.Guess(
        mean_mj=np.minimum(mean_mj, sky.ceiling_mj),
        spread_mj=error * sky.ceiling_mj,
        ceiling_mj=sky.ceiling_mj,
        bias_sd_mj=bias_sd * sky.clear_mj,
    )


def _unseen(curves: Curves, seasons: FloatArray) -> FloatArray:
    """Return how far each day's season is from the trained ones, from 0 to 1, as (days, 1)."""
    apart = np.abs(np.arange(366)[:, None] - seasons)
    nearest = np.minimum(apart, 366 - apart).min(axis=1, initial=_UNSEEN_DAYS)
    return np.asarray(nearest[(curves.ordinals % YEAR_DAYS).astype(int), None] / _UNSEEN_DAYS)
