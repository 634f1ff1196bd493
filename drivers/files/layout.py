"""Finding the table in a file's first lines: its separator, its header and its first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from heliolog.config.units import is_unit
from heliolog.drivers.files.cells import Splitter, aligned, is_missing, is_number
from heliolog.drivers.files.dates import looks_like_date
from heliolog.drivers.files.names import quantity_of, time_role
from heliolog.drivers.text import BadFile

MOST_COLUMNS = 1000
SAMPLE_LINES = 1500  # the table must start within them

_DELIMITERS = ("\t", ";", "|", ",", None)  # a comma may be a decimal mark, and a blank part of a name
_MOST_HEADER_ROWS = 8
_ENOUGH_ROWS = 200
_JUDGED_CELLS = 40
_PROCESSING = re.compile(r"(?i)avg|smp|tot|std|min|max|tmx|tmn|wvc")
_RULE = re.compile(r"[-=_+|*#\s,;\"]*")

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


@dataclass(frozen=True)
class Layout:
    splitter: Splitter
    columns: tuple[Column, ...]
    preamble: tuple[str, ...]
    header_lines: tuple[str, ...]
    start: int  # the index of the first line after the header
    sample: tuple[Row, ...]  # rows of data, as wide as `columns`
    widths: frozenset[int]  # of the rows that are whole

    @property
    def usual_width(self) -> int:
        """Up to the last cell that most rows fill."""
        filled = (n for n in range(len(self.columns)) if len(self.cells(n)) > len(self.sample) / 2)
        return max(filled, default=0) + 1

    def label(self, index: int) -> str:
        name = self.columns[index].name
        is_plain = name and sum(column.name == name for column in self.columns) == 1
        return repr(name[:60]) if is_plain else f"#{index + 1} {name[:60]!r}" if name else f"#{index + 1}"

    def cells(self, index: int) -> list[str]:
        return [cell for row in self.sample if (cell := row[index].strip())]


def find_layout(lines: Sequence[str], delimiter: str | None = None) -> Layout:
    """`lines` may run on into another table, under another header."""
    splitter = Splitter(delimiter) if delimiter else _splitter(lines)
    rows = [splitter.split(line) for line in lines]
    rows = rows[: _next_header(rows)]
    data = [n for n, row in enumerate(rows) if _is_data(row)]
    data = _table_rows(rows, data) if data else []
    first = data[0] if data else len(rows)
    if splitter.delimiter is None and data:
        splitter = aligned([lines[n] for n in data[:_ENOUGH_ROWS]])
        rows = [splitter.split(line) for line in lines[: len(rows)]]
    counts = Counter(len(rows[n]) for n in data)
    width = max(counts, key=lambda n: (counts[n], n), default=0)

    above = [n for n in range(first) if not _RULE.fullmatch(lines[n]) and not lines[n].startswith("!")]
    example = rows[data[0]] if data else []
    headers = {n: _header_cells(lines[n], splitter, example, width) for n in above[-_MOST_HEADER_ROWS:]}
    named = _row_of_names(headers, width)
    if named is None and not data:
        raise BadFile(f"no table of dates and numbers starts in its first {SAMPLE_LINES:,} lines.")
    if max(width, 0 if named is None else len(headers[named])) > MOST_COLUMNS:
        raise BadFile(f"a table may have at most {MOST_COLUMNS:,} columns.")
    if named is None:
        columns, top, start = [Column("")] * width, first, first
    else:
        columns, top, start = _columns(headers, named, lines, width)

    named_width = max((n for n, column in enumerate(columns, 1) if column.name), default=0)
    # Some programs leave out a row's empty last cells. Elsewhere a short row has lost something.
    short = sum(count for n, count in counts.items() if n < named_width)
    widths = {width, len(columns), named_width} - {0}
    if delimiter or (splitter.delimiter and short >= max(3, len(data) / 20)):
        widths |= set(range(1, len(columns)))
    if splitter.delimiter is None and named_width > width > 0 and not splitter.spans:
        raise BadFile(
            f"the header has {named_width} words and the rows {width} cells, so they cannot be matched. "
            "Save it with commas or tabs, or remove the header and use --column with #numbers.",
            top + 1,
        )
    if splitter.delimiter == "," and named is not None:
        _check_commas([rows[n] for n in data], len(headers[named]), data)
    blanks = [""] * len(columns)
    sample = tuple((rows[n] + blanks)[: len(columns)] for n in data if len(rows[n]) in widths)
    preamble = tuple(lines[:top])
    columns = [replace(column, about=_legend(column.name, preamble)) for column in columns]
    return Layout(
        splitter, tuple(columns), preamble, tuple(lines[top:start]), start, sample, frozenset(widths)
    )


def is_header(row: Row) -> bool:
    cells = [cell.strip(" #@") for cell in row if cell.strip()]
    return len(cells) > 1 and any(map(time_role, cells[:_JUDGED_CELLS])) and not _is_data(row)


def _is_data(row: Row) -> bool:
    cells = row[:_JUDGED_CELLS]
    if len(row) > 1 and looks_like_date(row[0]):
        return True
    numbers = sum(map(is_number, cells))
    # Prose has numbers too, but far more words.
    is_numeric = numbers > 1 and numbers + sum(map(is_missing, cells)) >= 0.4 * len(cells)
    return is_numeric or (len(row) > 1 and any(map(looks_like_date, cells[1:10])))


def _splitter(lines: Sequence[str]) -> Splitter:
    filled = [line for line in lines if not _RULE.fullmatch(line)]
    tried = filled[:: len(filled) // _ENOUGH_ROWS + 1]
    splitters = [Splitter(one) for one in _DELIMITERS]
    for fits in (_is_data, is_header):
        counts = [sum(fits(splitter.split(line)) for line in tried) for splitter in splitters]
        if max(counts):
            return next(one for one, n in zip(splitters, counts, strict=True) if n >= 0.6 * max(counts))
    return Splitter(",")


def _next_header(rows: Sequence[Row]) -> int:
    width, has_data = 0, False
    for index, row in enumerate(rows):
        if has_data and row and row[0] == "TOA5":
            return index
        if _is_data(row):
            has_data = has_data or 0 < width <= len(row) + 1
        elif is_header(row):
            if has_data and any(quantity_of(cell) or time_role(cell) for cell in row[1:]):
                return index
            width = len(row) if sum(map(bool, row)) > len(row) / 2 else 0
    return len(rows)


def _table_rows(rows: Sequence[Row], data: list[int]) -> list[int]:
    """A preamble or footer has dates and numbers too, but not in the same places as the table."""
    bulk = [rows[n] for n in data[len(data) // 3 :][:_ENOUGH_ROWS]]
    width = Counter(map(len, bulk)).most_common(1)[0][0]
    for fits, needed in ((looks_like_date, 1), (is_number, 3)):
        places = [
            n
            for n in range(min(width, 10))
            if sum(n < len(r) and fits(r[n]) for r in bulk) >= 0.5 * len(bulk)
        ][:needed]
        if not places:
            continue
        fewest = 0 if fits is looks_like_date and not places[0] else max(0.6 * width, places[-1])
        wide = [n for n in data if len(rows[n]) > fewest]
        if fitting := [n for n in wide if all(p < len(rows[n]) and fits(rows[n][p]) for p in places)]:
            return fitting
    return data


def _header_cells(line: str, splitter: Splitter, example: Row, width: int) -> Row:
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


def _row_of_names(headers: dict[int, Row], width: int) -> int | None:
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


def _columns(
    headers: dict[int, Row], named: int, lines: Sequence[str], width: int
) -> tuple[list[Column], int, int]:
    """The columns, the index of the header's first line, and that of the line after its last."""
    names, top, below = headers[named], named, []
    upper = headers.get(named - 1, [])
    # The upper half of names that take two rows, as Davis writes them.
    if len(upper) == len(names) and not upper[0] and sum(map(bool, upper)) > 1 and not _is_data(upper):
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


def _check_commas(rows: Sequence[Row], width: int, numbers: Sequence[int]) -> None:
    over = [n for n, row in zip(numbers, rows, strict=True) if any(map(is_number, row[width:]))]
    if len(over) > len(rows) / 4:
        raise BadFile(
            f"rows have more cells than the header's {width}. Do numbers have decimal commas? "
            "Then save it with semicolons.",
            over[0] + 1,
        )


def _legend(name: str, preamble: Sequence[str]) -> str:
    """What a line such as `TX = Maximum temperature (in 0.1 degrees Celsius)` says of a column."""
    entry = re.compile(rf"[#*!\s\"]*{re.escape(name)}(\s*[=:][-\s]*|\s+-\s+|\s\s+)(?P<about>[^\W\d].*)")
    found = (entry.match(line) for line in preamble if name and name in line)
    return next((match["about"].strip(' \t,;"') for match in found if match), "")
