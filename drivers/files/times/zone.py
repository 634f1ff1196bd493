"""Finds the time zone of a table's timestamps, and describes where it came from."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import tzinfo
from itertools import pairwise

from heliolog.config.times import fixed_zone, format_offset, parse_zone
from heliolog.drivers.files.table.blocks import Context
from heliolog.drivers.files.table.layout import TableLayout
from heliolog.drivers.files.table.names import is_zone, plain
from heliolog.drivers.files.table.options import ReadOptions
from heliolog.drivers.files.table.zones import offset_in_cell, zone_named_in
from heliolog.drivers.files.times.columns import TimeColumns

_ZONE_STATEMENT = re.compile(
    r"(?i)\b(?:time ?zone|time (?:standard|reference)|times? (?:are |is )?(?:given )?in)\b(.{0,30})"
)


def zone_of(
    layout: TableLayout, clock: TimeColumns, options: ReadOptions, context: Context, stated_s: int | None
) -> tuple[tzinfo, str]:
    """`stated_s` is the offset that a service's own header gives."""
    if options.zone is not None:
        return options.zone, _name(options.zone)
    if zone := next(_stated_zones(layout, clock), None) if stated_s is None else fixed_zone(stated_s):
        return zone, f"{_name(zone)}, as the header says"
    zone = fixed_zone(context.offset_s)
    return zone, f"{_name(zone)}, the station's offset. If that is wrong, add --timezone"


def _name(zone: tzinfo) -> str:
    fixed = zone.utcoffset(None)
    return str(zone) if fixed is None else f"UTC{format_offset(int(fixed.total_seconds()))}"


def _stated_zones(layout: TableLayout, clock: TimeColumns) -> Iterator[tzinfo]:
    """Yield the time zones that the file states, starting with those closest to the time columns."""
    for column in (layout.columns[n] for n in clock.roles.values()):
        if (offset_s := zone_named_in(f"{column.full_name} {column.about}")) is not None:
            yield fixed_zone(offset_s)
    for index, column in enumerate(layout.columns):
        if is_zone(column.name) and len(cells := set(layout.cells(index))) == 1:
            yield from _zone_in(cells.pop())
    # A small table about the station may come before the main table.
    for names, values in pairwise(map(layout.splitter.split, layout.preamble)):
        for name, value in zip(names, values, strict=False) if len(names) > 2 else ():
            if plain(name) == "utcoffsetseconds" and re.fullmatch(r"-?\d{1,5}", value):
                yield from _zone_in(f"{int(value) / 3600:g}")
            elif is_zone(name):
                yield from _zone_in(value)
    for said in filter(None, map(_ZONE_STATEMENT.search, layout.preamble)):
        if (offset_s := zone_named_in(said[1])) is not None:
            yield fixed_zone(offset_s)
        elif alone := re.fullmatch(r'[\s:=,;"]+(\w+/[\w/]+|[-+][\d:]+)[\s,;"]*', said[1]):
            yield from _zone_in(alone[1])


def _zone_in(cell: str) -> Iterator[tzinfo]:
    if (offset_s := offset_in_cell(cell)) is not None:
        yield fixed_zone(offset_s)
    elif "/" in cell:
        with suppress(ValueError):
            yield parse_zone(cell.strip())
