"""Describes to the user how a table is read."""

import re
from collections.abc import Iterator, Sequence

from heliolog.config.errors import quoted
from heliolog.config.units import usual_spelling
from heliolog.config.variables import Key
from heliolog.drivers.files.columns.choice import Pick
from heliolog.drivers.files.table.layout import TableLayout
from heliolog.drivers.files.table.names import plain
from heliolog.drivers.files.table.options import DecimalMark

_LISTED_COLUMNS = 12


def describe_table(
    layout: TableLayout,
    label: str,
    key: Key,
    when: str,
    picks: Sequence[Pick],
    unread: Sequence[int],
    mark: DecimalMark | None,
) -> list[str]:
    """Return one line if the columns have Heliolog's own names, or else a line for each column."""
    if when.startswith(repr(key)) and all(layout.columns[pick.index].name == pick.variable for pick in picks):
        variables = ", ".join(f"{pick.variable} ({usual_spelling(pick.unit)})" for pick in picks)
        return ["; ".join([f"read {variables} by {when}", *_remarks(layout, unread, mark)]) + "."]
    lines = [f"read as {label}.", f"{key}: {when}"]
    for pick in picks:
        unit = usual_spelling(pick.unit) + " (assumed)" * (not pick.is_stated)
        if pick.is_reference:
            lines.append(f"reference_mj: {layout.label(pick.index)}, in {unit}. It is not a measurement")
        else:
            lines.append(f"{pick.variable}: {layout.label(pick.index)}, in {unit}")
    return [*lines, *_remarks(layout, unread, mark)]


def _remarks(layout: TableLayout, unread: Sequence[int], mark: DecimalMark | None) -> Iterator[str]:
    if mark == "comma":
        yield "numbers: with decimal commas"
    if unread := [n for n in unread if layout.columns[n].name or layout.cells(n)]:
        more = f" and {len(unread) - _LISTED_COLUMNS} more" * (len(unread) > _LISTED_COLUMNS)
        yield f"not read: {', '.join(map(layout.label, unread[:_LISTED_COLUMNS]))}{more}"
    if above := sum(bool(line.strip(" \t,;")) for line in layout.preamble):
        yield f"skipped: {above} line{'s' * (above > 1)} above the table"


def mixed_stations(layout: TableLayout) -> Iterator[str]:
    for index, column in enumerate(layout.columns):
        if re.fullmatch(r"(stations?|stn|site)(id|name|no|number|code)?", plain(column.name)):
            names = list(dict.fromkeys(layout.cells(index)))
            if len(names) > 1:
                yield (
                    f"{layout.label(index)} has both {quoted(names[0])} and {quoted(names[1])}, "
                    "but all rows are taken as this station's."
                )
                return
