"""What a driver offers, and what it hands over."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from threading import Event
from typing import Generic, TypeVar

from heliolog.config.sources import Source
from heliolog.drivers.table import BadLine, Table


class DeviceError(Exception):
    """The device cannot be read now. The service reports it and tries again."""


@dataclass(frozen=True)
class Reading:
    time: int  # the end of the interval
    values: Mapping[str, float | None]
    line: str  # as it came, to be set aside if the reading cannot be stored


S = TypeVar("S", bound=Source)


@dataclass(frozen=True)
class Driver(Generic[S]):
    """One kind of device. Both functions take the source and the UTC offset of its stamps, in seconds."""

    settings: type[S]
    # Yields until the event is set, or raises DeviceError.
    listen: Callable[[S, int, Event], Iterator[Reading | BadLine]]
    # Takes the lines of one of the device's own files, and the latest time that a row may have.
    read_file: Callable[[S, int, Iterable[str], int], Table]
