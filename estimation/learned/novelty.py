"""How far a station lies outside the stations that a pooled model was trained on."""

from collections.abc import Sequence

import numpy as np

from heliolog.estimation.days import Days, running_mean
from heliolog.estimation.types import FloatArray

# A step of novelty is this much of elevation in m, of latitude in degrees, and of a month's mean in C.
_STEPS = np.array([1000, 10, 10])
FAR = 0.5
_WIDENING, _MOST_STEPS = 0.25, 2
_EXTREME_SHARE = 0.01  # one or two stations do not teach a climate


def ranges_of(stations: Sequence[Days]) -> FloatArray:
    """Return the lowest and the highest of each trait."""
    traits = [_traits(days)[days.trainable] for days in stations]
    lowest, highest = (np.array([side.reduce(one) for one in traits]) for side in (np.fmin, np.fmax))
    if np.isnan(lowest[:, -1]).all():  # no station has a thermometer
        lowest[:, -1], highest[:, -1] = -99, 99
    return np.array(
        [np.nanquantile(lowest, _EXTREME_SHARE, axis=0), np.nanquantile(highest, 1 - _EXTREME_SHARE, axis=0)]
    )


def novelty_of(days: Days, ranges: FloatArray) -> FloatArray:
    """Return for each day by how many steps its most unusual trait lies outside the ranges."""
    traits = _traits(days)
    return np.asarray(np.nan_to_num(np.abs(traits - np.clip(traits, *ranges)) / _STEPS).max(axis=1))


def widening_for(novelty: FloatArray) -> FloatArray:
    return 1 + _WIDENING * np.minimum(novelty, _MOST_STEPS)


def _traits(days: Days) -> FloatArray:
    mean_c = running_mean((days.weather["tmax_c"] + days.weather["tmin_c"]) / 2, 15, 15)
    return np.column_stack(np.broadcast_arrays(days.elevation, abs(days.latitude), mean_c))
