"""Resampling readings of any step, from any number of sources, to one grid of minutes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heliolog.config.variables import READING_VARIABLES
from heliolog.estimation.physics.sky import MINUTES, Sky
from heliolog.estimation.readings.series import Series
from heliolog.estimation.types import FloatArray, IntArray


@dataclass(frozen=True)
class Minutes:
    """One variable, minute by minute."""

    covered: FloatArray  # the share of the minute that readings cover
    amount: FloatArray  # in the covered part: value times seconds, or the total for rain and sunshine
    # The extremes of the original readings whose middle is in this minute.
    highest: FloatArray
    lowest: FloatArray

    def of_day(self, index: int) -> "Minutes":
        return Minutes(*(values[index * MINUTES : (index + 1) * MINUTES] for values in vars(self).values()))


def on_minutes(sources: Sequence[Series], name: str, sky: Sky) -> Minutes:
    """Resample one variable to the sky's minutes. Each minute uses the first source that has a value."""
    variable, edges = READING_VARIABLES[name], sky.edges
    count = len(edges) - 1
    if not any(len(series.value) for series in sources):  # most stations lack most variables
        return Minutes(*(np.broadcast_to(value, count) for value in (0.0, 0.0, np.nan, np.nan)))
    covered, amount = np.zeros(count), np.zeros(count)
    highest, lowest = np.full(count, np.nan), np.full(count, np.nan)
    for series in sources:
        if not len(series.value):
            continue
        start, end, value = series.start, series.end, series.value
        if variable.unit == "W/m2":
            value = np.maximum(value, 0)  # a thermopile's negative offset is not energy

        middle = ((start + end - 1) // 2 - edges[0]) // 60
        first_here = covered[middle] < 0.5
        np.fmax.at(highest, middle[first_here], value[first_here])
        np.fmin.at(lowest, middle[first_here], value[first_here])

        # Rescale time so that each reading accumulates at a constant rate. Then running totals can be
        # interpolated linearly.
        clock = np.concatenate([[0.0], np.cumsum(_minute_weights(name, sky))])
        own_cover = _distribute((end - start) / 60, start, end, edges)
        totals = value if variable.is_amount else value * (end - start)
        own_amount = _distribute(totals, np.interp(start, edges, clock), np.interp(end, edges, clock), clock)
        own_cover[own_cover < 1e-6] = 0
        taken = np.minimum(own_cover, 1 - covered)
        amount += own_amount * np.divide(taken, own_cover, out=np.zeros(count), where=own_cover > 0)
        covered += taken
    return Minutes(covered, amount, highest, lowest)


def by_hour(minutes: FloatArray) -> FloatArray:
    return np.asarray(minutes.reshape(-1, 60).sum(axis=1))


def by_day(minutes: FloatArray) -> FloatArray:
    return np.asarray(minutes.reshape(-1, MINUTES).sum(axis=1))


def _minute_weights(name: str, sky: Sky) -> FloatArray:
    """Return the weights for dividing a long reading among its minutes. They keep light out of the night."""
    if name in ("ghi", "dhi"):
        return sky.clear_ghi + 1e-3
    return sky.up + 1e-6 if name in ("dni", "sunshine") else np.ones(len(sky.up))


def _distribute(
    totals: FloatArray, start: IntArray | FloatArray, end: IntArray | FloatArray, edges: IntArray | FloatArray
) -> FloatArray:
    """Return how much of the intervals' totals falls between each pair of neighbouring edges."""
    after = np.cumsum(totals)
    running = np.column_stack([np.concatenate([[0.0], after[:-1]]), after]).ravel()
    times = np.column_stack([start, end]).ravel().astype(float)
    return np.asarray(np.diff(np.interp(edges, times, running)))
