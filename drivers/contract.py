"""What a driver offers, and what it hands over."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from threading import Event
from typing import Any, Generic, TypeVar

from heliolog.config.settings import Source
from heliolog.config.variables import Key


class DeviceError(Exception):
    """The device cannot be read now. The service reports it and tries again."""


@dataclass(frozen=True)
class Reading:
    time: int  # the end of the interval
    values: Mapping[str, float | None]
    line: str  # as it came, to be set aside if the reading cannot be stored


@dataclass(frozen=True)
class BadLine:
    line: str
    problem: str


@dataclass(frozen=True)
class Table:
    """A file's content, read as `rows` is consumed. A row is its time, ISO date or month, then its values."""

    key: Key
    variables: tuple[str, ...]
    rows: Iterable[tuple[Any, ...]]
    # Both are complete only once the rows have been consumed.
    notes: list[str] = field(default_factory=list)
    bad_lines: dict[int, BadLine] = field(default_factory=dict)


S = TypeVar("S", bound=Source)


@dataclass(frozen=True)
class Driver(Generic[S]):
    """One kind of device. Both functions take the source and the UTC offset of its stamps, in seconds."""

    settings: type[S]
    # Yields until the event is set, or raises DeviceError.
    listen: Callable[[S, int, Event], Iterator[Reading | BadLine]]
    # Takes the lines of one of the device's own files, and the latest time that a row may have.
    read_file: Callable[[S, int, Iterable[str], int], Table]
