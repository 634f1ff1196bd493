"""Decides how to read the rows under one header, and reports those decisions to the user."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from heliolog.config.errors import listed
from heliolog.config.times import DAY_S, day_start
from heliolog.config.variables import SECONDARY, Key
from heliolog.drivers.core.text import BadFile
from heliolog.drivers.files.columns.choice import Pick, chosen_picks, found_picks, own_name
from heliolog.drivers.files.columns.option import column_index
from heliolog.drivers.files.columns.provenance import Provenance
from heliolog.drivers.files.columns.secondary import secondary_readers
from heliolog.drivers.files.columns.unit_checks import check_assumed_unit, check_stated_unit, for_whole_months
from heliolog.drivers.files.columns.values import ValueReader
from heliolog.drivers.files.downloads.columns import named_picks, owners_of, service_picks, with_units
from heliolog.drivers.files.downloads.headers import Facts
from heliolog.drivers.files.downloads.place import about_place, lead_days
from heliolog.drivers.files.downloads.services import Download
from heliolog.drivers.files.downloads.units import with_unit_of_values
from heliolog.drivers.files.summary import describe_table, mixed_stations
from heliolog.drivers.files.table.blocks import Account, Context
from heliolog.drivers.files.table.cells import decimal_mark
from heliolog.drivers.files.table.formats import FileFormat
from heliolog.drivers.files.table.header import Row
from heliolog.drivers.files.table.layout import TableLayout
from heliolog.drivers.files.table.names import is_light, words
from heliolog.drivers.files.table.options import TIME_ROLES, DecimalMark, ReadOptions
from heliolog.drivers.files.table.zones import WallClock
from heliolog.drivers.files.times.carried_dates import DateCarrier
from heliolog.drivers.files.times.columns import TimeColumns, Written, find_clock
from heliolog.drivers.files.times.date_order import check_not_half_swapped, with_order
from heliolog.drivers.files.times.periods import key_of, month_mark
from heliolog.drivers.files.times.zone import zone_of

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Plan:
    layout: TableLayout
    key: Key
    clock: TimeColumns
    wall: WallClock
    at_start: bool
    ends_day: bool  # a daily row with a timestamp of midnight belongs to the day before
    bare_midnight: bool  # a missing time means 00:00, which spreadsheets leave out
    names_month: Callable[[date], bool]
    mark: DecimalMark | None
    readers: tuple[ValueReader, ...]
    provenance: Provenance
    source_columns: tuple[int, int] | None  # `source` and `interval_s`, in our export of readings
    lead_days: int = 0  # how far the station's date is ahead of a download's, as it is in Samoa


def make_plan(
    layout: TableLayout,
    head: Sequence[str],
    form: FileFormat,
    downloads: Sequence[Download],
    options: ReadOptions,
    is_chosen: bool,
    context: Context,
    account: Account,
    all_rows: Callable[[], Iterator[tuple[int, Row]]],
) -> Plan:
    """Decide how to read the table's times and values, and describe the result in `account`.

    `is_chosen` is true if the user has named the variables. `all_rows` reads ahead through the whole file,
    which is needed only to find the order of day and month.
    """
    owners = owners_of(layout, head, downloads)
    layout = with_units(layout, head, owners)
    indexes = {choice.variable: column_index(layout, choice) for choice in options.columns}
    choices = [choice for choice in options.columns if choice.variable not in TIME_ROLES]
    given = {role: index for role, index in indexes.items() if role in TIME_ROLES}
    year = options.year or (_year_in(context.file_name) if form.name == "radest" else None)
    clock = find_clock(layout, given, [indexes[choice.variable] for choice in choices], year)
    if options.zone:  # --timezone overrides a column of time zones
        clock = replace(clock, roles={role: n for role, n in clock.roles.items() if role != "zone"})
    clock = with_order(clock, layout, options, all_rows)
    check_not_half_swapped(clock, layout)
    written = [
        clock.read_if_valid(row) for row in map(DateCarrier(clock, layout.sample).filled, layout.sample)
    ]
    known = [one for one in written if one]
    key = key_of(known, layout, clock, options)

    free = [n for n in range(len(layout.columns)) if n not in clock.roles.values()]
    notes: list[str] = []
    owners = {n: owners[n] for n in free if n in owners}
    own_columns = [n for n in free if n not in owners]
    if is_chosen:
        theirs = [choice for choice in choices if indexes[choice.variable] in owners]
        picks = chosen_picks(layout, key, [one for one in choices if one not in theirs], options)
        picks += named_picks(layout, key, owners, theirs, options, notes)
    else:
        picks = found_picks(layout, key, own_columns, options, notes)
        takes_weather = context.takes_modelled_weather and not picks
        picks += service_picks(layout, key, owners, options, takes_weather, notes)
    if options.sensitivity is not None and picks and not any(pick.sensitivity for pick in picks):
        advice = "Name that column, as in ghi=#3:mV."
        raise BadFile(f"--sensitivity is for a voltage, but no column is read as a voltage. {advice}")
    mark = options.decimal or decimal_mark(cell for row in layout.sample[:300] for cell in row[:60])
    mark = mark or decimal_mark(cell for pick in picks for cell in layout.cells(pick.index))

    def reader_of(pick: Pick) -> ValueReader:
        return ValueReader(pick, layout.columns[pick.index], mark, options.missing)

    days = [one[0].date if one else None for one in written]
    if key == "month":
        picks = [for_whole_months(layout, reader_of(pick)) for pick in picks]
    picks = [
        with_unit_of_values(layout, key, reader_of(pick), days, context.extraterrestrial_mj)
        if pick.is_reference and not pick.is_stated
        else pick
        for pick in picks
    ]
    readers = tuple(map(reader_of, picks))
    if key == "time" and not is_chosen:
        left = [n for n in own_columns if n not in {pick.index for pick in picks}]
        found = tuple(secondary_readers(layout, left, options, reader_of, notes))
        # A battery's column must not hide that the columns which matter were not recognised.
        is_named = any(own_name(layout.columns[one.pick.index]) for one in found)
        readers += found if picks or is_named or len(found) == len(left) else ()
    with_user_unit = {indexes[choice.variable] for choice in choices if choice.unit}
    for reader in readers:
        if key != "time" and reader.pick.is_stated and reader.pick.index not in with_user_unit:
            check_stated_unit(layout, reader)
    moments = [day_start(day.date, 0) + (seconds or 0) for day, seconds, _ in known]
    span_s = max(moments, default=0) - min(moments, default=0)
    for reader in (one for one in readers if not one.pick.is_stated and not one.pick.is_reference):
        try:
            check_assumed_unit(layout, key, reader, days, span_s, context.extraterrestrial_mj)
        except BadFile as error:
            if reader.pick.variable not in ("pressure", "dni", *SECONDARY) or choices:
                raise
            notes.append(f"{reader.pick.variable} is not read: {error}")
            readers = tuple(one for one in readers if one is not reader)
    picks = [reader.pick for reader in readers]
    provenance = Provenance(layout, head, [pick.variable for pick in picks], bool(options.take_suspect))
    account.is_export |= provenance.is_export

    # The service's rules for times hold, unless its column was copied into a table of the station's.
    is_mixed = any(not pick.service for pick in picks)
    download = next((one for one in owners.values() if not is_mixed or one.has_header(head)), None)
    facts = download.facts(head) if download else Facts()
    notes += about_place(facts, key, context)
    zone, zone_text = zone_of(layout, clock, options, context, facts.offset_s)
    if known and all(offset_s is not None for _, _, offset_s in known):
        zone_text = "the zone that each timestamp states"
    name = words(" ".join(layout.columns[n].name for n in clock.roles.values()))
    usual_stamp = form.stamp or (download.stamp if download and key == "time" else None)
    stamp = options.stamp or usual_stamp or ("start" if re.search(r"\b(start|begin)", name) else None)
    stamp = "end" if clock.has_spans else stamp
    is_descending = sum(a > b for a, b in pairwise(moments)) > len(moments) / 2
    ends_day = key == "date" and stamp == "end" and any(seconds == 0 for _, seconds, _ in known)

    when = listed([layout.label(n) for n in sorted(clock.roles.values())])
    if clock.order:
        when += f", {_ORDERS[clock.order]}"
    elif year and "year" not in clock.roles:
        when += f", in {year}"
    if key == "time":
        when += f", at each interval's {stamp or 'end'}, in {zone_text}"
    elif ends_day:
        when += ", where midnight ends the day before"
    own = provenance.columns
    source_columns = (own["source"], own["interval_s"]) if {"source", "interval_s"} <= set(own) else None
    unread = [n for n in free if n not in (*(pick.index for pick in picks), *(source_columns or ()))]
    unread = [n for n in unread if n not in provenance.consulted]
    if picks:
        label = f"a download of {download.title}" if download and not is_mixed else form.label
        account.tell(describe_table(layout, label, key, when, picks, unread, mark))
    elif download and not is_chosen:
        advice = "Its weather comes from a model, and is read only where --column names it."
        raise BadFile(f"this download of {download.title} has no global radiation. {advice}")
    for note in (*notes, *mixed_stations(layout), *filter(None, [form.remark])):
        account.warn(note)
    wall = WallClock(zone, is_descending)
    bare_midnight = all(offset_s is None for _, _, offset_s in known)
    return Plan(
        layout,
        key,
        clock,
        wall,
        stamp == "start",
        ends_day,
        bare_midnight,
        month_mark(known),
        mark,
        readers,
        provenance,
        source_columns,
        0 if is_mixed or key != "date" else lead_days(facts, context),
    )


def no_variables(plan: Plan, form: FileFormat) -> BadFile:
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
        f"no column name is recognised. Add --column, such as '{example}'.{advice} It has: {shown}."
    )


def _year_in(name: str) -> int | None:
    years = set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", name))
    return int(years.pop()) if len(years) == 1 else None


def day_of(plan: Plan, written: Written, station_offset_s: int) -> date:
    """Return the day, or the first day of the month, that a row of daily or monthly values belongs to."""
    (day, _), seconds, offset_s = written
    shift = plan.lead_days
    # The time is the station's midnight, written in another time zone.
    if seconds and offset_s is not None and (local_s := seconds - offset_s + station_offset_s) % DAY_S == 0:
        shift, seconds = local_s // DAY_S, 0
    day = date.fromordinal(max(1, day.toordinal() + shift - (plan.ends_day and seconds == 0)))
    return day.replace(day=1) if plan.key == "month" else day
