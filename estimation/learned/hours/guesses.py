"""The first guess for each hour: the pooled networks, moved towards a station's own as its days come."""

from collections.abc import Iterable

import numpy as np

from heliolog.estimation.learned.adam import Floats32
from heliolog.estimation.learned.hours.curves import Curves, HourlySky
from heliolog.estimation.learned.hours.features import scaled
from heliolog.estimation.learned.hours.network import Batch, forward, layers_of
from heliolog.estimation.types import FloatArray, State

_DAYS_AT_ONCE = 32  # limits the memory use of a forward pass
# The pooled model of days has seen more climates than that of hours. So its total gets this share, and more
# if it is more certain than usual, or if the station is unlike those that trained the hours.
_PRIOR_SHARE, _USUAL_PRIOR_ERROR, _SHARE_OF_A_STEP, _MOST_PRIOR_SHARE = 0.25, 0.13, 0.1, 0.7
# With this many training days the station's own networks get half the weight. In a season that they have not
# seen, they lose a share of theirs.
_HALF_TRUST_DAYS, _UNSEEN_SHARE, _NEAR_SEASON = 10, 0.55, 0.25


def batch_of(features: Floats32, scaling: FloatArray, sky: HourlySky) -> Batch:
    counts, ceiling_mj = sky.lit.sum(axis=1), sky.altitude_gain * sky.ceiling_mj[sky.lit]
    return Batch(scaled(features, scaling), ceiling_mj.astype(np.float32), counts[counts > 0])


def run_networks(networks: Iterable[Floats32], hours: Batch, sky: HourlySky) -> FloatArray:
    """Return their mean radiation, and its expected error as a share of the ceiling, as (2, days, 24)."""
    each = [layers_of(weights.astype(np.float32), hours.features.shape[1]) for weights in networks]
    days = np.arange(len(hours.counts))
    lit_hours, outputs = np.zeros((2, len(hours.features))), np.zeros((2, *sky.lit.shape))
    for first in days[::_DAYS_AT_ONCE]:
        batch, rows = hours.days(days[first : first + _DAYS_AT_ONCE])
        for layers in each:
            result = forward(layers, batch)
            lit_hours[:, rows] += result.share * batch.ceiling_mj, result.error
    outputs[:, sky.lit] = lit_hours / len(each)
    return outputs


def pooled_guess(curves: Curves, sky: HourlySky, features: Floats32, pooled: State) -> FloatArray:
    """Return what `run_networks` does, for a station that has taught nothing."""
    guess = run_networks(pooled["networks"], batch_of(features, pooled["scaling"], sky), sky)
    daily = curves.daily
    share = (
        _PRIOR_SHARE * (_USUAL_PRIOR_ERROR / daily["prior_error"]) ** 2 + _SHARE_OF_A_STEP * daily["novelty"]
    )
    # The prior says nothing of a day that has no daily values, such as today.
    share = np.minimum(share, _MOST_PRIOR_SHARE) * daily["has_weather"]
    ratio = np.minimum(daily["prior_mj"] / np.maximum(guess[0].sum(axis=1), 1e-6), 3)
    guess[0] *= (1 + share * (ratio - 1))[:, None]
    return guess


def trust_of(trained_days: int, unseen: FloatArray | float) -> FloatArray:
    """Return the weight of the station's own networks. `unseen` is 0 in a trained season, and up to 1."""
    lost = np.interp(unseen, (_NEAR_SEASON, 1), (0, _UNSEEN_SHARE))
    return np.asarray(trained_days**2 / (trained_days**2 + _HALF_TRUST_DAYS**2) * (1 - lost))
