"""A table's header: which row has the names, and what the rows around it add to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from heliolog.config.units import is_unit
from heliolog.drivers.files.cells import Splitter, is_missing, is_number
from heliolog.drivers.files.dates import looks_like_date
from heliolog.drivers.files.names import quantity_of, time_role

_JUDGED_CELLS = 40
_PROCESSING = re.compile(r"(?i)avg|smp|tot|std|min|max|tmx|tmn|wvc")
Row = list[str]


@dataclass(frozen=True)
class Column:
    name: str  # empty where the file has no header
    below: tuple[str, ...] = ()  # its cells in further rows of the header: the unit, or more of the name
    about: str = ""  # from a legend above the table

    @property
    def full_name(self) -> str:
        more = [cell for cell in self.below if _PROCESSING.fullmatch(cell) or not is_unit(cell)]
        return " ".join([self.name, *more])


def is_header(row: Row) -> bool:
    cells = [cell.strip(" #@") for cell in row if cell.strip()]
    return len(cells) > 1 and any(map(time_role, cells[:_JUDGED_CELLS])) and not is_data(row)


def is_data(row: Row) -> bool:
    cells = row[:_JUDGED_CELLS]
    if len(row) > 1 and looks_like_date(row[0]):
        return True
    numbers = sum(map(is_number, cells))
    # Prose has numbers too, but far more words.
    is_numeric = numbers > 1 and numbers + sum(map(is_missing, cells)) >= 0.4 * len(cells)
    return is_numeric or (len(row) > 1 and any(map(looks_like_date, cells[1:10])))


def header_cells(line: str, splitter: Splitter, example: Row, width: int) -> Row:
    line = re.sub(r"^\s*[#@%](?![,;\t])", lambda mark: " " * len(mark[0]), line)
    if splitter.delimiter:
        return [" ".join(cell.split()) for cell in splitter.split(line)]
    bare = Splitter(None).split(line)
    for cells in (
        re.split(r"\s{2,}", line.strip()),
        re.findall(r"\S+(?: [(\[][^()\[\]]*[)\]])?", line),
        bare,
    ):
        # One name may stand over a date and its time of day.
        if len(cells) == width - 1 and example[1:] and ":" in example[1] and time_role(cells[0]):
            cells = cells if time_role(cells[1 % len(cells)]) else ["date", "time", *cells[1:]]
        if len(cells) == width:
            return [cell.strip('"') for cell in cells]
    return splitter.by_position(line, True) if splitter.spans else bare


def row_of_names(headers: dict[int, Row], width: int) -> int | None:
    def merit(number: int) -> tuple[bool, int, int, int]:
        cells = [cell for cell in headers[number] if cell and not is_number(cell)]
        names = [cell for cell in cells if not is_unit(cell) and not _PROCESSING.fullmatch(cell)]
        known = sum(bool(time_role(cell) or quantity_of(cell)) for cell in names)
        return len(cells) >= 0.6 * width and any(map(time_role, names)), len(names) + known, known, number

    def may_be_names(row: Row) -> bool:
        filled = [cell for cell in row if cell]
        texts = sum(
            any(map(str.isalpha, cell)) and not (is_number(cell) or looks_like_date(cell)) for cell in filled
        )
        enough = texts >= max(2, 0.4 * width) or (texts == 1 and len(row) == width == 2 and not row[0])
        return enough and texts > len(filled) / 2 and (width > 0 or is_header(row))

    return max((number for number, row in headers.items() if may_be_names(row)), key=merit, default=None)


def columns_of(
    headers: dict[int, Row], named: int, lines: Sequence[str], width: int
) -> tuple[list[Column], int, int]:
    """The columns, the index of the header's first line, and that of the line after its last."""
    names, top, below = headers[named], named, []
    upper = headers.get(named - 1, [])
    # The upper half of names that take two rows, as Davis writes them.
    if len(upper) == len(names) and not upper[0] and sum(map(bool, upper)) > 1 and not is_data(upper):
        names, top = [f"{one} {other}".strip() for one, other in zip(upper, names, strict=True)], named - 1
    start = named + 1
    for number in (n for n in headers if n > named):
        if any(is_number(cell) or looks_like_date(cell) for cell in headers[number][:3]):
            break
        below.append(headers[number])
        start = number + 1
    columns = [
        Column(name, tuple(row[n] for row in below if n < len(row) and row[n]))
        for n, name in enumerate(names + [""] * (width - len(names)))
    ]
    return columns, top, start


def legend(name: str, preamble: Sequence[str]) -> str:
    """What a line such as `TX = Maximum temperature (in 0.1 degrees Celsius)` says of a column."""
    entry = re.compile(rf"[#*!\s\"]*{re.escape(name)}(\s*[=:][-\s]*|\s+-\s+|\s\s+)(?P<about>[^\W\d].*)")
    found = (entry.match(line) for line in preamble if name and name in line)
    return next((match["about"].strip(' \t,;"') for match in found if match), "")
