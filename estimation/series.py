"""One variable of one source, with the operator's corrections applied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heliolog.config.quality import Correction
from heliolog.config.times import DAY_S, JITTER, day_start
from heliolog.config.variables import DAY_WEATHER
from heliolog.estimation.types import BoolArray, FloatArray, IntArray, Observation, Readings


@dataclass(frozen=True)
class Series:
    """Intervals in the order of time, which do not overlap."""

    source: str
    start: IntArray
    end: IntArray
    value: FloatArray
    corrected: BoolArray
    excluded: BoolArray

    @property
    def length_s(self) -> IntArray:
        return self.end - self.start

    def where(self, chosen: BoolArray) -> "Series":
        if chosen.all():
            return self
        return Series(self.source, *(column[chosen] for column in list(vars(self).values())[1:]))


def series_of(readings: Readings, name: str, corrections: Sequence[Correction], offset_s: int) -> Series:
    """Of the readings that have a value."""
    own = [one for one in corrections if one.concerns(readings.source, name)]
    value, corrected, excluded = _applied(own, readings.time, readings.values[name], offset_s)
    end, interval_s = readings.time.copy(), readings.interval_s
    for one in own:
        end[_covered(one, readings.time, offset_s)] += one.shift_s
    if any(one.shift_s for one in own):
        # Where shifted readings land on others, the one that was stored first counts.
        end, kept = np.unique(end, return_index=True)
        interval_s, value, corrected, excluded = (
            interval_s[kept],
            value[kept],
            corrected[kept],
            excluded[kept],
        )
    # An interval begins at the reading before it, unless a real gap lies between them.
    start = end - interval_s
    start[1:] = np.where(np.diff(end) <= (1 + JITTER) * interval_s[1:], end[:-1], start[1:])
    return Series(readings.source, start, end, value, corrected, excluded).where(~np.isnan(value))


def corrected_values(
    given: Sequence[Observation], corrections: Sequence[Correction], offset_s: int
) -> list[Observation]:
    """Daily or monthly values. One is covered if its noon is."""
    days = list(given)
    for source in {one.source for one in given if corrections}:
        rows = [row for row, one in enumerate(given) if one.source == source]
        noons = np.array([day_start(given[row].date, offset_s) + DAY_S // 2 for row in rows])
        for name in ("radiation_mj", *DAY_WEATHER):
            own = [replace(one, shift_minutes=0) for one in corrections if one.concerns(source, name)]
            stored = np.array([getattr(given[row], name) for row in rows], dtype=float)
            value, corrected, excluded = _applied(own, noons, stored, offset_s)
            for index in np.flatnonzero((corrected | excluded) & ~np.isnan(stored)).tolist():
                days[rows[index]] = _with(
                    days[rows[index]], name, round(float(value[index]), 6), excluded[index]
                )
    return days


def _with(day: Observation, name: str, value: float, excluded: bool) -> Observation:
    flags = (*day.flags, f"rejected_{name}_excluded" if excluded else f"corrected_{name}")
    day = day._replace(**{name: None if excluded else value}, flags=flags)  # type: ignore[arg-type]
    if name != "radiation_mj":
        return day
    return (
        day._replace(good_mj=0.0, measured_share=0.0)
        if excluded
        else day._replace(measured_mj=value, good_mj=value)
    )


def _applied(
    corrections: Sequence[Correction], time: IntArray, value: FloatArray, offset_s: int
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """The values, which of them were corrected, and which are excluded. Corrections act in their order."""
    corrected, excluded = np.zeros(len(time), dtype=bool), np.zeros(len(time), dtype=bool)
    for one in corrections:
        covered = _covered(one, time, offset_s)
        if one.exclude:
            excluded |= covered
        elif one.scales or one.shift_s:
            final_gain = one.gain if one.final_gain is None else one.final_gain
            gain = np.interp(time, one.span(offset_s), [one.gain, final_gain])
            value = np.where(covered, value * gain + one.offset, value)
            corrected |= covered
    return value, corrected, excluded


def _covered(correction: Correction, time: IntArray, offset_s: int) -> BoolArray:
    after, up_to = correction.span(offset_s)
    return (time > after) & (time <= up_to)
