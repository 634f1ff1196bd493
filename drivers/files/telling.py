"""The account of how a table is read, in words."""

from collections.abc import Iterator, Sequence

from heliolog.drivers.files.columns import Pick
from heliolog.drivers.files.layout import Layout
from heliolog.drivers.files.options import DecimalMark

_LISTED_COLUMNS = 12


def told(
    layout: Layout, picks: Sequence[Pick], unread: Sequence[int], mark: DecimalMark | None
) -> Iterator[str]:
    for pick in picks:
        unit = pick.unit if pick.is_stated else f"{pick.unit} (assumed)"
        yield f"{pick.variable}: {layout.label(pick.index)}, in {unit}"
    if mark == "comma":
        yield "numbers: with decimal commas"
    if unread := [n for n in unread if layout.columns[n].name or layout.cells(n)]:
        more = f" and {len(unread) - _LISTED_COLUMNS} more" * (len(unread) > _LISTED_COLUMNS)
        yield f"not read: {', '.join(map(layout.label, unread[:_LISTED_COLUMNS]))}{more}"
    if above := sum(bool(line.strip(" \t,;")) for line in layout.preamble):
        yield f"skipped: {above} line{'s' * (above > 1)} above the table"
