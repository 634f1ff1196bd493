"""Heliolog's CSV layouts: readings under `time`, daily values under `date`, and means under `month`."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta, timezone
from typing import Any

from heliolog.config.errors import quoted
from heliolog.config.times import day_start, format_offset
from heliolog.config.variables import DAY_VARIABLES, READING_VARIABLES, Key
from heliolog.drivers.numbers import has_fewer_decimals, parse_number
from heliolog.drivers.table import Table
from heliolog.drivers.text import BadFile, check_time

_LAYOUTS: dict[Key, tuple[str, ...]] = {
    "time": tuple(READING_VARIABLES),
    "date": DAY_VARIABLES,
    "month": DAY_VARIABLES,
}
_MISSING = {"", "na", "n/a", "nan", "null"}
# fromisoformat alone would also take a bare date for midnight, and read 12.5 h as half a second.
_TIME = re.compile(r"\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d(:?\d\d)?)?\s*")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{8}")
_EXPORT_COLUMNS = {"low_mj", "high_mj", "measured_mj", "measured_share"}
_EXPECTED = " or ".join(f"{key},{','.join(variables)}" for key, variables in _LAYOUTS.items())


def has_header(line: str) -> bool:
    """Whether a first line is that of one of the layouts."""
    return _layout([_plain(name.strip(' "\n')) for name in line.split(",")]) is not None


def read_table(lines: Iterable[str], offset_s: int, latest_time: int) -> Table:
    """Read the header now and the rows on demand. `offset_s` is for times that carry no zone."""
    notes: list[str] = []
    records = _records(_noting_a_cut_end(lines, notes))
    line_number, cells = next(records, (0, []))
    if not cells:
        raise BadFile("the file is empty.")
    header = [_plain(cell) for cell in cells]
    key = _layout(header)
    if key is None:
        raise BadFile(_why_no_header(",".join(cells)), line_number)
    variables = tuple(name for name in header if name in _LAYOUTS[key])
    for name in (key, *variables):
        if header.count(name) > 1:
            raise BadFile(f"there are two columns named {name}. Rename or remove one.", line_number)
    if key == "date" and "time" in header:
        raise BadFile("daily values take a date and no time. Remove the time column.", line_number)
    if "total_mj" in header:
        raise BadFile("these are means over longer periods, not daily values.", line_number)

    if "origin" not in header and "radiation_mj" in header and _EXPORT_COLUMNS.intersection(header):
        raise BadFile(
            "this is an export without its origin column, so its estimates cannot be told from measurements. "
            "Export it again.",
            line_number,
        )

    if "origin" in header:
        notes.append("it has an origin column, so radiation is taken only from rows marked measured.")
        records = _without_estimates(records, header)
    elif unread := [cells[i] for i, name in enumerate(header) if name not in (key, *variables, "source", "")]:
        notes.append(
            f"columns not read: {', '.join(map(quoted, unread))}. Known: {', '.join(_LAYOUTS[key])}."
        )
    if "source" in header:
        records = _of_one_source(records, header.index("source"))
    parse_key = (
        _time_parser(offset_s, latest_time, notes) if key == "time" else _date_parser(key, latest_time)
    )
    return Table(key, variables, _rows(records, header, key, parse_key, variables), notes)


def _plain(name: str) -> str:
    """`Temp Air` is temp_air."""
    return "_".join(name.lower().replace("-", " ").split())


def _why_no_header(line: str) -> str:
    for separator, name in ((";", "semicolons"), ("\t", "tabs")):
        if has_header(line.replace(separator, ",")):
            return f"the columns are separated by {name}. Save it with commas, and with decimal points."
    return (
        f"{quoted(line)} is no header that Heliolog knows. The first row must name comma-separated columns "
        f"from {_EXPECTED}. For a logger's own file, add --source with that logger's name."
    )


def _noting_a_cut_end(lines: Iterable[str], notes: list[str]) -> Iterator[str]:
    # Only a warning: typed files often lack the last line end, and vary their decimals.
    before = last = ""
    for line in lines:
        before, last = last, line
        yield line
    cell = last.rpartition(",")[2]
    if has_fewer_decimals(cell, before.rpartition(",")[2].strip()):
        notes.append(f"it ends in {quoted(cell)} with no line end. Check that this value is not cut off.")


def _layout(header: list[str]) -> Key | None:
    return next((key for key, names in _LAYOUTS.items() if key in header and set(names) & set(header)), None)


Records = Iterator[tuple[int, list[str]]]


def _records(lines: Iterable[str]) -> Records:
    """Numbered rows that are not blank, all as wide as the first."""
    reader = csv.reader(lines, strict=True, skipinitialspace=True)
    width = 0
    try:
        for cells in reader:
            if not any(cells):
                continue
            width = width or len(cells)
            if len(cells) != width:
                cause = "Is it cut off?" if len(cells) < width else "Does a number have a decimal comma?"
                raise BadFile(
                    f"the row has {len(cells)} cells and the header {width}. {cause}", reader.line_num
                )
            yield reader.line_num, cells
    except csv.Error as error:
        raise BadFile(f"this is not CSV text: {error}.", reader.line_num) from None


def _without_estimates(records: Records, header: list[str]) -> Records:
    origin = header.index("origin")
    radiation = [index for index, name in enumerate(header) if name in ("radiation_mj", "ghi")]
    for line_number, cells in records:
        if cells[origin].strip() != "measured":
            for index in radiation:
                cells[index] = ""
        yield line_number, cells


def _of_one_source(records: Records, column: int) -> Records:
    first = None
    for line_number, cells in records:
        first = cells[column] if first is None else first
        if cells[column] != first:
            problem = f"the file mixes the sources {quoted(first)} and {quoted(cells[column])}."
            raise BadFile(f"{problem} Split it, and import each part with --source.", line_number)
        yield line_number, cells


def _rows(
    records: Records, header: list[str], key: str, parse_key: Callable[[str], Any], variables: tuple[str, ...]
) -> Iterator[tuple[Any, ...]]:
    key_column, columns = header.index(key), [header.index(name) for name in variables]
    for line_number, cells in records:
        column = key_column
        try:
            row = [parse_key(cells[column])]
            for column in columns:
                row.append(_value(cells[column]) if cells[column] else None)
        except ValueError as error:
            raise BadFile(f"column {header[column]}: {error}", line_number) from None
        yield tuple(row)


def _value(cell: str) -> float | None:
    try:
        return parse_number(cell)
    except ValueError:
        if cell.strip().lower() in _MISSING:
            return None
        raise


def _time_parser(offset_s: int, latest_time: int, notes: list[str]) -> Callable[[str], int]:
    zone = timezone(timedelta(seconds=offset_s))
    note = f"times with no zone are taken as UTC{format_offset(offset_s)}. If they are not, add --timezone."

    def parse(cell: str) -> int:
        try:
            if not _TIME.fullmatch(cell):
                raise ValueError
            stamp = datetime.fromisoformat(cell.strip())
        except ValueError:
            raise ValueError(f"{quoted(cell)} is not a time like 2021-04-03T14:30:00Z.") from None
        if stamp.tzinfo is None:
            stamp = stamp.replace(tzinfo=zone)
            if note not in notes:
                notes.append(note)
        time = round(stamp.timestamp())
        check_time(time, latest_time)
        return time

    return parse


def _date_parser(key: Key, latest_time: int) -> Callable[[str], str]:
    example = "2021-04" if key == "month" else "2021-04-03"

    def parse(cell: str) -> str:
        try:
            text = cell.strip() + "-01" * (key == "month")
            if not _DATE.fullmatch(text):
                raise ValueError
            day = date.fromisoformat(text)
        except ValueError:
            raise ValueError(f"{quoted(cell)} is not a {key} like {example}.") from None
        check_time(day_start(day, 0), latest_time)
        return day.isoformat()[: len(example)]

    return parse
