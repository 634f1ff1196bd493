"""Sums a download's hours, or shorter rows, to the station's own days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heliolog.config.errors import counted
from heliolog.config.times import DAY_S, HOUR_S, format_time
from heliolog.drivers.core.text import BadFile
from heliolog.drivers.files.table.blocks import Account, Block, Context, Floats

_LONGEST_STEP_S = 3 * HOUR_S
_FARTHEST_FROM_NOON_S = 3 * HOUR_S  # clouds and the equation of time move a day's sunlight by less


def with_day_totals(blocks: Iterable[Block], context: Context, account: Account) -> Iterator[Block]:
    """Pass the blocks on, but give a service's irradiance last, as `reference_mj` of whole days."""
    held: dict[str | None, list[Block]] = defaultdict(list)
    has_others = False
    for block in blocks:
        if block.service and "ghi" in block.variables:
            held[block.service].append(block)
        else:
            has_others |= not block.service
            yield block
    for parts in held.values():
        days, totals_mj = _whole_days(parts, context, account)
        if len(days):
            values = totals_mj.round(4)[:, None]
            yield replace(parts[0], key="date", variables={"reference_mj": 0}, times=days, values=values)
        elif context.is_finished and not has_others:
            raise BadFile("its radiation covers no whole day of the station. Download a longer period.")


def _whole_days(parts: Sequence[Block], context: Context, account: Account) -> tuple[Floats, Floats]:
    all_times = np.concatenate([one.times for one in parts])
    times, firsts, places = np.unique(all_times, return_index=True, return_inverse=True)
    steps, counts = np.unique(np.diff(times), return_counts=True)
    step_s = float(steps[counts.argmax()]) if len(steps) else HOUR_S
    if step_s > _LONGEST_STEP_S or DAY_S % step_s or (steps % step_s).any():
        raise BadFile("its rows have no steady step of up to three hours, so they cannot be summed to days.")
    all_w = np.concatenate([one.values[:, 0] * step_s ** one.variables["ghi"] for one in parts])
    watts = all_w[firsts]
    if (differs := np.abs(all_w - watts[places]) > 0).any():
        when = format_time(all_times[differs][0])
        raise BadFile(f"{when} comes more than once with other values. Download a single point.")
    middles_s = times + (step_s if parts[0].at_start else -step_s) / 2
    days, day_of_row = np.unique((middles_s + context.offset_s) // DAY_S, return_inverse=True)
    is_whole = _are_whole(day_of_row, times, watts, step_s)
    watts = np.where(is_whole[day_of_row], np.fmax(watts, 0), 0)
    if context.position:
        _check_noon(middles_s + context.position[1] * DAY_S / 360, watts)
    left_out = f" Left out, as not complete: {counted(int((~is_whole).sum()), 'day')}." * (not is_whole.all())
    account.tell([f"its radiation is summed to the station's days.{left_out}"])
    return days[is_whole] * DAY_S, np.bincount(day_of_row, watts)[is_whole] * step_s / 1e6


def _are_whole(
    day_of_row: NDArray[np.intp], times: Floats, watts: Floats, step_s: float
) -> NDArray[np.bool_]:
    """A day may lack one hour at its very start or end, if it is dark at both. A download often ends so."""
    firsts = np.flatnonzero(np.diff(day_of_row, prepend=-1))
    lasts = np.append(firsts[1:], len(times)) - 1
    covered_s = np.bincount(day_of_row, ~np.isnan(watts)) * step_s
    has_no_gap = covered_s == times[lasts] - times[firsts] + step_s
    has_dark_ends = (watts[firsts] == 0) & (watts[lasts] == 0)
    return np.asarray(has_no_gap & (covered_s >= DAY_S - HOUR_S * has_dark_ends))


def _check_noon(solar_times_s: Floats, watts: Floats) -> None:
    """In a wrong time zone, each total would be made of parts of two days."""
    mean = np.sum(watts * np.exp(2j * np.pi * (solar_times_s / DAY_S - 0.5)))
    if abs(late_s := np.angle(mean) / (2 * np.pi) * DAY_S) > _FARTHEST_FROM_NOON_S and watts.any():
        raise BadFile(
            f"its sunlight is centred {abs(late_s) / HOUR_S:.0f} hours {'after' if late_s > 0 else 'before'} "
            "the station's solar noon. Check its position, or give its time zone, as in --timezone UTC."
        )
