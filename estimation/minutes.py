"""Readings of any step and any number of sources, laid on one grid of minutes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heliolog.config.times import JITTER
from heliolog.config.variables import READING_VARIABLES
from heliolog.estimation.types import BoolArray, FloatArray, IntArray, Readings


@dataclass(frozen=True)
class Minutes:
    """One variable, minute by minute."""

    covered: FloatArray  # the share of the minute that good readings cover
    amount: FloatArray  # of the covered part: value times seconds, or the amount itself for rain and sunshine
    # Of the readings whose middle is in the minute, as they were read:
    highest: FloatArray
    lowest: FloatArray
    rejected: BoolArray


def interval_starts(readings: Readings) -> IntArray:
    """Where each interval begins: at the reading before it, unless a real gap lies between them."""
    start = readings.time - readings.interval_s
    joined = np.diff(readings.time) <= (1 + JITTER) * readings.interval_s[1:]
    start[1:] = np.where(joined, readings.time[:-1], start[1:])
    return start


def on_minutes(sources: Sequence[Readings], name: str, edges: IntArray, shape: FloatArray) -> Minutes:
    """A variable between the `edges` of minutes. In each minute, the first source with a good value counts.

    A reading longer than a minute is shared out in proportion to `shape`, which must be positive.
    """
    variable, count = READING_VARIABLES[name], len(shape)
    covered, amount = np.zeros(count), np.zeros(count)
    highest, lowest = np.full(count, np.nan), np.full(count, np.nan)
    rejected = np.zeros(count, dtype=bool)
    # On this stretched clock each reading accrues evenly, so running totals can be interpolated.
    clock = np.concatenate([[0.0], np.cumsum(shape)])
    for readings in sources:
        if name not in readings.values:
            continue
        start, end, value = interval_starts(readings), readings.time, readings.values[name]
        present = ~np.isnan(value) & (start >= edges[0]) & (end <= edges[-1])
        good = present & (value >= variable.low) & (value <= variable.high)
        middle = ((start + end - 1) // 2 - edges[0]) // 60
        rejected[middle[present & ~good]] = True
        if not good.any():
            continue
        start, end, value, middle = start[good], end[good], value[good], middle[good]
        if variable.unit == "W/m2":
            value = np.maximum(value, 0)  # a thermopile's offset is no energy

        first_here = covered[middle] < 0.5
        np.fmax.at(highest, middle[first_here], value[first_here])
        np.fmin.at(lowest, middle[first_here], value[first_here])

        own_cover = _shared_out((end - start) / 60, start, end, edges)
        totals = value if variable.is_amount else value * (end - start)
        own_amount = _shared_out(totals, np.interp(start, edges, clock), np.interp(end, edges, clock), clock)
        own_cover[own_cover < 1e-6] = 0
        taken = np.minimum(own_cover, 1 - covered)
        amount += own_amount * np.divide(taken, own_cover, out=np.zeros(count), where=own_cover > 0)
        covered += taken
    return Minutes(covered, amount, highest, lowest, rejected)


def _shared_out(
    totals: FloatArray, start: IntArray | FloatArray, end: IntArray | FloatArray, edges: IntArray | FloatArray
) -> FloatArray:
    """How much of the intervals' totals falls between each two edges."""
    after = np.cumsum(totals)
    running = np.column_stack([np.concatenate([[0.0], after[:-1]]), after]).ravel()
    times = np.column_stack([start, end]).ravel().astype(float)
    return np.asarray(np.diff(np.interp(edges, times, running)))
