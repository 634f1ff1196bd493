"""Deciding how the rows under one header are read, and saying so."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from heliolog.config.errors import listed
from heliolog.config.times import DAY_S, day_start
from heliolog.config.variables import Key
from heliolog.drivers.files.account import Account, Context
from heliolog.drivers.files.cells import decimal_mark
from heliolog.drivers.files.clock import Clock, Written, find_clock
from heliolog.drivers.files.columns import chosen_picks, column_index, found_picks
from heliolog.drivers.files.date_order import with_order
from heliolog.drivers.files.file_zone import zone_of
from heliolog.drivers.files.formats import Format
from heliolog.drivers.files.header import Row
from heliolog.drivers.files.layout import Layout
from heliolog.drivers.files.names import is_light, quantity_of, words
from heliolog.drivers.files.options import TIME_ROLES, DecimalMark, ReadOptions
from heliolog.drivers.files.provenance import Provenance
from heliolog.drivers.files.telling import told
from heliolog.drivers.files.values import ValueReader, check_assumed_unit
from heliolog.drivers.files.zones import WallClock
from heliolog.drivers.text import BadFile

_FEWEST_MONTHS = 6  # so many firsts of a month, and no other day, are months
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Plan:
    layout: Layout
    key: Key
    clock: Clock
    wall: WallClock
    at_start: bool
    ends_day: bool  # a day's stamp of midnight is that of its end
    bare_midnight: bool  # spreadsheets leave out a time of 00:00
    mark: DecimalMark | None
    readers: tuple[ValueReader, ...]
    provenance: Provenance
    source_columns: tuple[int, int] | None  # `source` and `interval_s`, in our export of readings


def make_plan(
    layout: Layout,
    head: Sequence[str],
    form: Format,
    options: ReadOptions,
    is_chosen: bool,
    context: Context,
    account: Account,
    all_rows: Callable[[], Iterator[tuple[int, Row]]],
) -> Plan:
    """`is_chosen`: the user has named the variables.

    `all_rows` reads ahead through the file, which only the order of day and month may need.
    """
    indexes = {choice.variable: column_index(layout, choice) for choice in options.columns}
    choices = [choice for choice in options.columns if choice.variable not in TIME_ROLES]
    given = {role: index for role, index in indexes.items() if role in TIME_ROLES}
    year = options.year or (_year_in(context.file_name) if form.name == "radest" else None)
    clock = find_clock(layout, given, [indexes[choice.variable] for choice in choices], year)
    clock = with_order(clock, layout, options, all_rows)
    written = [clock.read_if_sound(row) for row in layout.sample]
    known = [one for one in written if one]
    key = _key(known, layout, clock, options)

    free = [n for n in range(len(layout.columns)) if n not in clock.roles.values()]
    notes: list[str] = []
    picks = (
        chosen_picks(layout, key, choices, options)
        if is_chosen
        else found_picks(layout, key, free, options, notes)
    )
    if options.sensitivity is not None and picks and not any(re.search("(?i)v", pick.unit) for pick in picks):
        raise BadFile(
            "--sensitivity is for a voltage, and no column is read as one. Name it, as in ghi=#3:mV."
        )
    mark = options.decimal or decimal_mark(cell for row in layout.sample[:300] for cell in row[:60])
    mark = mark or decimal_mark(cell for pick in picks for cell in layout.cells(pick.index))
    readers = tuple(
        ValueReader(pick, layout.columns[pick.index].about, mark, options.missing) for pick in picks
    )
    days = [one[0].date if one else None for one in written]
    moments = [day_start(day.date, 0) + (seconds or 0) for day, seconds, _ in known]
    span_s = max(moments, default=0) - min(moments, default=0)
    for reader in (one for one in readers if not one.pick.is_stated):
        try:
            check_assumed_unit(layout, key, reader, days, span_s, context.extraterrestrial_mj)
        except BadFile as doubt:
            if reader.pick.variable not in ("pressure", "dni") or choices:
                raise
            notes.append(f"{reader.pick.variable} is not read: {doubt}")
            readers = tuple(one for one in readers if one is not reader)
    picks = [reader.pick for reader in readers]
    provenance = Provenance(layout, head, [pick.variable for pick in picks])

    zone, zone_text = zone_of(layout, clock, options, context)
    if known and all(offset_s is not None for _, _, offset_s in known):
        zone_text = "the zone that each states"
    name = words(" ".join(layout.columns[n].name for n in clock.roles.values()))
    stamp = options.stamp or form.stamp or ("start" if re.search(r"\b(start|begin)", name) else None)
    is_falling = sum(a > b for a, b in pairwise(moments)) > len(moments) / 2
    ends_day = key == "date" and stamp == "end" and any(seconds == 0 for _, seconds, _ in known)

    when = listed([layout.label(n) for n in sorted(clock.roles.values())])
    when += (
        f", {_ORDERS[clock.order]}"
        if clock.order
        else f", in {year}" * ("year" not in clock.roles and bool(year))
    )
    if key == "time":
        when += f", at each interval's {stamp or 'end'}, in {zone_text}"
    elif ends_day:
        when += ", where midnight ends the day before"
    own = provenance.columns
    source_columns = (own["source"], own["interval_s"]) if {"source", "interval_s"} <= set(own) else None
    unread = [n for n in free if n not in (*(pick.index for pick in picks), *(source_columns or ()))]
    if picks:
        account.tell([f"read as {form.label}.", f"{key}: {when}", *told(layout, picks, unread, mark)])
    for note in (*notes, *filter(None, [form.remark])):
        account.warn(note)
    wall = WallClock(zone, is_falling)
    bare_midnight = all(offset_s is None for _, _, offset_s in known)
    return Plan(
        layout,
        key,
        clock,
        wall,
        stamp == "start",
        ends_day,
        bare_midnight,
        mark,
        readers,
        provenance,
        source_columns,
    )


def no_variables(plan: Plan, form: Format) -> BadFile:
    layout = plan.layout
    free = [n for n in range(len(layout.columns)) if n not in plan.clock.roles.values()]
    shown = ", ".join(f"{layout.label(n)} ({next(iter(layout.cells(n)), '')[:12]!r})" for n in free[:30])
    example = f"{'ghi' if plan.key == 'time' else 'radiation_mj'}=#{free[0] + 1 if free else 2}:UNIT"
    advice = ""
    if any(is_light(column.full_name) for column in layout.columns):
        advice = " Light, such as PAR or UV, is not global radiation."
    elif not layout.header_lines and form.name in ("logbox", "table"):
        advice = " For a logger's own file, add --source with that logger's name."
    return BadFile(
        f"no column is known by its name. Add --column, such as '{example}'.{advice} It has: {shown}."
    )


def _year_in(name: str) -> int | None:
    years = set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", name))
    return int(years.pop()) if len(years) == 1 else None


def _key(known: Sequence[Written], layout: Layout, clock: Clock, options: ReadOptions) -> Key:
    names = {column.name.lower() for column in layout.columns}
    if not known:
        return "time" if "hour" in clock.roles or "time" in names else "date"
    days = {day.date for day, _, _ in known}
    seconds = {seconds for _, seconds, _ in known}
    if sum(day.is_month for day, _, _ in known) > len(known) / 2:
        return "month"
    if seconds - {None}:
        # One row a day, always at the same hour, is a day's: unless the user or our own names say otherwise.
        has_days = bool(names & {"radiation_mj", "sunshine_h"}) or any(
            quantity and not quantity.reading for quantity in map(quantity_of, names)
        )
        is_daily = len(days) > 0.9 * len(known) and (len(seconds) == 1 or has_days or len(days) > 30)
        if not is_daily or options.interval_s or (len(days) == 1 and seconds != {0} and not has_days):
            return "time"
        if "time" in names and "date" not in names and names & {"ghi", "temp_air", "interval_s"}:
            return "time"
    return "month" if len(days) >= _FEWEST_MONTHS and all(day.day == 1 for day in days) else "date"


def day_of(plan: Plan, written: Written, station_offset_s: int) -> date:
    """The day or month that a row of daily or monthly values stands for."""
    (day, _), seconds, offset_s = written
    shift = 0
    # A local midnight that was written in another zone.
    if seconds and offset_s is not None and (local_s := seconds - offset_s + station_offset_s) % DAY_S == 0:
        shift, seconds = local_s // DAY_S, 0
    day = date.fromordinal(max(1, day.toordinal() + shift - (plan.ends_day and seconds == 0)))
    return day.replace(day=1) if plan.key == "month" else day
