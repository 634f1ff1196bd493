"""The Kipp & Zonen LOGBOX: its lines, from the serial port or from the ELOG files of its card.

Only one real line is known, so all that it leaves open is a setting:

    2015-12-13 23:50:03  0.011   0.079   0.252 / / / / / / / /
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from threading import Event
from typing import Annotated, Any, Literal

from msgspec import Meta

from heliolog.config.errors import BadSetting, quoted
from heliolog.config.sources import Channel, channel_scales
from heliolog.config.variables import LARGEST_VALUE
from heliolog.drivers.contract import Driver, Reading
from heliolog.drivers.numbers import has_fewer_decimals, parse_number
from heliolog.drivers.serial_lines import SerialSource, serial_lines
from heliolog.drivers.table import BadLine, Table
from heliolog.drivers.text import BadFile, check_time

# A card may have a header, or a line spoilt by a power cut. More means that the settings are wrong.
_TOLERATED_BAD_LINES = 10
_TOLERATED_BAD_SHARE = 0.01
_SAMPLE_TIME = datetime(2015, 12, 13, 23, 50, tzinfo=UTC)
_NAMED_ZONE = re.compile("Z|UTC|GMT")


@dataclass(frozen=True, kw_only=True)
class LogboxSource(SerialSource):
    channels: Mapping[str, Channel]
    date_format: str = "%Y-%m-%d %H:%M:%S"
    separator: Annotated[str, Meta(min_length=1, max_length=1)] = " "
    missing: tuple[str, ...] | str = "/"
    stamp: Literal["start", "end"] = "end"

    def __post_init__(self) -> None:
        super().__post_init__()
        channel_scales(self.channels)
        if self.separator.isalnum() or self.separator in ".+-":
            raise BadSetting("separator", f"{self.separator!r} can be part of a number.")
        if self.stamp == "start" and self.interval_seconds is None:
            raise BadSetting("stamp", '"start" needs interval_seconds, to find where each interval ends.')
        try:
            understood = datetime.strptime(_SAMPLE_TIME.strftime(self.date_format), self.date_format)  # noqa: DTZ007
        except (ValueError, re.error):
            understood = None
        if understood is None or understood.replace(tzinfo=UTC) != _SAMPLE_TIME:
            raise BadSetting("date_format", 'it must give the date and the time, like "%d.%m.%Y %H:%M:%S".')
        # strptime matches such a name and then ignores it, so the stamps would pass as local time.
        if self.timezone is None and _NAMED_ZONE.search(self.date_format):
            raise BadSetting("date_format", 'it names a zone, so add that as well, like timezone = "UTC".')


def line_parser(
    source: LogboxSource, offset_s: int, *, may_start_late: bool = False
) -> Callable[[str], Reading | BadLine]:
    """A parser for one file or connection: it tells a cut line by the line before.

    `may_start_late` says that the first line may have lost its start, as when a port has just opened.
    """
    scales = channel_scales(source.channels)
    marks = {"", source.missing} if isinstance(source.missing, str) else {"", *source.missing}
    codes = {_number_or_none(mark) for mark in marks}  # -9999 may be printed as -9999.000
    shift_s = (source.interval_seconds or 0) if source.stamp == "start" else 0
    last_used = max(channel.field for channel in source.channels.values())
    # The stamp may itself be cut at the separator, as a date and a time are at a space.
    format_pieces = _split(source.date_format, source.separator)
    date_format = source.separator.join(format_pieces)
    sample = _SAMPLE_TIME.strftime(date_format)
    any_stamp = re.sub(r"\d", r"\\d", re.escape(sample))
    second_time = re.compile(rf"\d\d:\d\d|{any_stamp}")
    fields_before: int | None = None

    def value(fields: list[str], name: str) -> float | None:
        number = source.channels[name].field
        if number > len(fields):
            raise ValueError(f"{name} is field {number}, but the line has {len(fields)}.")
        text = fields[number - 1]
        if text in marks:
            return None
        if (raw := _number_or_none(text)) is not None:
            if raw in codes:
                return None
            if abs(scaled := scales[name].apply(raw)) <= LARGEST_VALUE:
                return scaled
        raise ValueError(f"field {number} ({name}) is {quoted(text)}: neither a number nor a missing mark.")

    def parse(line: str) -> Reading | BadLine:
        nonlocal fields_before, may_start_late
        line = line.rstrip("\n")
        pieces = _split(line, source.separator)
        stamp, fields = source.separator.join(pieces[: len(format_pieces)]), pieces[len(format_pieces) :]
        first, may_start_late = may_start_late, False
        try:
            time = _time(stamp, date_format, offset_s) + shift_s
            # strptime takes 3.12.2015, the end of 13.12.2015, for a day ten days earlier.
            if first and _leading_digits(stamp) < _leading_digits(sample):
                raise ValueError("the port opened as it came, so its stamp may have lost a digit.")
            if second_time.search(source.separator.join(fields)):
                raise ValueError("it has a second time, so two lines seem to have run together.")
            values = {name: value(fields, name) for name in scales}
            expected, fields_before = fields_before or 0, len(fields)
            if len(fields) == last_used < expected:
                raise ValueError(f"it seems cut off in field {last_used}: the line before has {expected}.")
            return Reading(time, values, line)
        except ValueError as error:
            return BadLine(line, str(error))

    return parse


def _leading_digits(text: str) -> int:
    return len(text) - len(text.lstrip("0123456789"))


def _number_or_none(text: str) -> float | None:
    try:
        return parse_number(text)
    except ValueError:
        return None


def _split(line: str, separator: str) -> list[str]:
    # Values are padded, so a run of blanks is one separator.
    return line.split() if separator == " " else [piece.strip() for piece in line.split(separator)]


def _time(stamp: str, date_format: str, offset_s: int) -> int:
    try:
        parsed = datetime.strptime(stamp, date_format)  # noqa: DTZ007
    except ValueError:
        raise ValueError(f"{quoted(stamp)} does not fit date_format {date_format!r}.") from None
    if parsed.tzinfo is None:
        return round(parsed.replace(tzinfo=UTC).timestamp()) - offset_s
    return round(parsed.timestamp())


def listen(source: LogboxSource, offset_s: int, stop: Event) -> Iterator[Reading | BadLine]:
    parse = line_parser(source, offset_s, may_start_late=True)
    for line in serial_lines(source, stop):
        yield line if isinstance(line, BadLine) else parse(line)


def read_card_file(source: LogboxSource, offset_s: int, lines: Iterable[str], latest_time: int) -> Table:
    parse = line_parser(source, offset_s)
    bad_lines: dict[int, BadLine] = {}

    def rows() -> Iterator[tuple[Any, ...]]:
        good, previous = 0, ""
        for number, line in enumerate(lines, 1):
            if not line.strip("\0\x1a \t\n"):  # cards pad with NUL, and DOS ends a file with 0x1A
                continue
            parsed = parse(line.lstrip("\0"))
            if isinstance(parsed, Reading):
                try:
                    check_time(parsed.time, latest_time)
                    if not line.endswith("\n") and _looks_cut(line, previous, source.separator):
                        raise ValueError("the file ends in the middle of this line.")
                except ValueError as error:
                    parsed = BadLine(parsed.line, str(error))
                else:
                    good, previous = good + 1, line
                    yield (parsed.time, *parsed.values.values())
                    continue
            bad_lines[number] = parsed
            if len(bad_lines) > _TOLERATED_BAD_LINES + _TOLERATED_BAD_SHARE * good:
                break
        else:
            if good or not bad_lines:
                return
        number, first = next(iter(bad_lines.items()))
        raise BadFile(f"{first.problem} Too many lines do not fit the source {source.name!r}.", number)

    return Table("time", tuple(source.channels), rows(), bad_lines=bad_lines)


def _looks_cut(line: str, previous: str, separator: str) -> bool:
    """Whether a last line with no line end has fewer fields, or fewer decimals, than the one before."""
    if not previous:
        return False
    pieces, before = _split(line, separator), _split(previous, separator)
    if len(pieces) != len(before):
        return len(pieces) < len(before)
    return has_fewer_decimals(pieces[-1], before[-1])


DRIVER = Driver(LogboxSource, listen, read_card_file)
