"""The output of the table reader: blocks of values, and a record of how they were read."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from heliolog.config.variables import Key
from heliolog.drivers.core.parsed_file import BadLine
from heliolog.drivers.core.text import BadFile

Floats = NDArray[np.float64]
LineBlocks = Generator[list[str], None, None]

_KEPT_LINES = 1000
# More bad rows than this mean that the file's format was not detected correctly.
_TOLERATED_ROWS = 10
_TOLERATED_SHARE = 0.1


@dataclass(frozen=True)
class Context:
    """What a reader needs to know in addition to the file and the user's options."""

    file_name: str
    offset_s: int  # the station's UTC offset
    latest_time: int
    extraterrestrial_mj: Callable[[list[date]], Floats]
    # For a file that is still growing: how many lines were read before, and whether the last is complete.
    known_lines: int = 0
    is_finished: bool = True
    position: tuple[float, float] | None = None  # the station's latitude and longitude
    takes_modelled_weather: bool = False  # whether a download's weather is read without being named


@dataclass(frozen=True)
class Block:
    key: Key
    # For each column of `values`: it must still be multiplied by the interval raised to this power.
    variables: dict[str, int]
    times: Floats  # in UTC; a day or a month is given as 00:00 UTC on its first day
    values: Floats  # NaN is missing
    at_start: bool = False  # whether the times mark the start of each interval
    # Only our own export of readings has these.
    source: str | None = None
    intervals_s: Floats | None = None
    # For each variable that was a voltage: the nominal sensitivity that it was converted with.
    sensitivities: Mapping[str, float] = field(default_factory=dict)
    service: str | None = None  # the service that made the values, if they are not the station's own


@dataclass
class Account:
    """Collects how a file was read and what was skipped. It is complete once all blocks have been read."""

    how: list[str] = field(default_factory=list)  # the format, the time and each variable
    warnings: list[str] = field(default_factory=list)
    tallies: Counter[str] = field(default_factory=Counter)  # warnings, each with its number of rows
    codes: Counter[float] = field(default_factory=Counter)
    bad_lines: dict[int, BadLine] = field(default_factory=dict)  # only the first _KEPT_LINES
    text_lines: list[int] = field(default_factory=list)  # the numbers of the first skipped lines of text
    bad: int = 0
    text: int = 0
    good: int = 0
    lines: int = 0
    is_export: bool = False  # whether Heliolog wrote the file

    def tell(self, sentences: Iterable[str]) -> None:
        if (text := "\n  ".join(sentences)) not in self.how:
            self.how.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def skip_text(self, number: int) -> None:
        self.text += 1
        if self.text <= _KEPT_LINES:
            self.text_lines.append(number)

    def reject(self, number: int, line: str, problem: str) -> None:
        self.bad += 1
        if self.bad <= _KEPT_LINES:
            self.bad_lines[number] = BadLine(line, problem)
        elif self.bad > self.good:
            self.check()

    def check(self) -> None:
        if self.bad and (not self.good or self.bad > _TOLERATED_ROWS + _TOLERATED_SHARE * self.good):
            number, first = next(iter(self.bad_lines.items()))
            problem = first.problem
            if self.bad > 1:
                problem += f" {self.bad:,} rows have errors."
                if "number" in first.problem:
                    problem += " If this text marks a missing value, add --missing."
            raise BadFile(problem, number)
