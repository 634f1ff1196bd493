"""The one place where a file's bytes become lines of text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import IO

from heliolog.config.times import format_time

LONGEST_LINE = 65_536
EARLIEST_TIME = -3_786_825_600  # 1850, before any instrument

_BLOCK = 1 << 18
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class BadFile(Exception):
    """The file cannot be read. Whoever knows its name adds that."""

    def __init__(self, problem: str, line_number: int | None = None) -> None:
        super().__init__(problem)
        self.line_number = line_number


def read_lines(path: Path, advance: Callable[[int], None] = lambda _: None) -> Generator[str, None, None]:
    """The lines of a plain or gzipped file, each ending in a newline unless it is the last.

    `advance` is told how many more bytes of the file have been read. Bytes that are not UTF-8
    become U+FFFD, which no number or time accepts.
    """
    with path.open("rb") as raw:
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        stream = io.BufferedReader(gzip.GzipFile(fileobj=raw)) if packed else raw
        done = 0
        try:
            for lines in _blocks_of_lines(stream):
                yield from lines
                if raw.seekable():
                    advance(raw.tell() - done)
                    done = raw.tell()
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise BadFile("the gzip data are cut off or damaged. Copy the file again.") from None


def _blocks_of_lines(stream: IO[bytes]) -> Iterator[list[str]]:
    block = stream.read(_BLOCK)
    if block.startswith(_WORKBOOK_MARKS):
        raise BadFile("this is a workbook or a zip archive. Save the table as CSV.")
    encoding = next((name for mark, name in _MARKED_ENCODINGS.items() if block.startswith(mark)), "utf-8-sig")
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    rest, lines_before = "", 0
    while True:
        *lines, rest = (rest + decoder.decode(block, final=not block)).split("\n")
        if max(map(len, [*lines, rest])) > LONGEST_LINE:
            number = next(n for n, line in enumerate([*lines, rest], 1) if len(line) > LONGEST_LINE)
            raise BadFile(f"a line may have at most {LONGEST_LINE:,} characters.", lines_before + number)
        lines_before += len(lines)
        yield [line + "\n" for line in lines]
        if not block:
            break
        block = stream.read(_BLOCK)
    if rest:
        yield [rest]


def check_time(time: int, latest_time: int) -> None:
    """Refuse a mistyped year: stored readings stay for good, and every day up to it would be filled."""
    if not EARLIEST_TIME <= time <= latest_time:
        first, last = format_time(EARLIEST_TIME)[:10], format_time(latest_time)[:10]
        raise ValueError(f"the date lies outside {first} to {last}. Is its year mistyped?")
