"""What a driver offers, and what it hands over."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from heliolog.config.site import Place
from heliolog.drivers.devices import DeviceSource
from heliolog.drivers.links import Link
from heliolog.drivers.table import BadLine, Table

if TYPE_CHECKING:
    from heliolog.drivers.channels import Converter

Values = Mapping[str, float | None]

# The start of the problem of each line that is not whole. No change of the settings makes it safe to read.
CUT = "not whole: "
# Likewise of a line that was used, and is kept because something in it was odd.
NOTED = "noted: "


def cut_line(line: str, problem: str) -> BadLine:
    return BadLine(line, CUT + problem)


@dataclass(frozen=True, slots=True)
class Reading:
    time: int  # the end of the interval
    values: Values
    line: str  # as it came, to be set aside if the reading cannot be stored
    notes: tuple[str, ...] = ()  # what was odd about it
    interval_s: int | None = None  # where the reading itself says
    from_card: bool = False  # out of the logger's memory, so it may be old


@dataclass(frozen=True, slots=True)
class Sample:
    """The values of this moment, from a device with no clock."""

    values: Values
    line: str
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class CardFile:
    """Follows the readings of a file that has come whole from a logger's memory."""

    listing: str


Item = Reading | Sample | BadLine | CardFile
# One poll, or a moment of listening. Raises DeviceError.
Read = Callable[[], Iterator[Item]]
S = TypeVar("S", bound=DeviceSource)


@dataclass(frozen=True)
class Driver(Generic[S]):
    """One kind of device."""

    settings: type[S]
    # One for each of the sources that share the link, each with its converter.
    readers: Callable[[Link, Sequence[tuple[S, "Converter"]], Place], list[Read]]
    # Takes the UTC offset of the stamps, the lines of its own file, and the latest time a row may have.
    read_file: Callable[[S, int, Iterable[str], int], Table] | None = None
    # Fetches the device's memory, but for the files with the given listings.
    download: Callable[[Link, S, Place, Collection[str]], Iterator[Item]] | None = None
    # What `probe` suggests to check when no values come.
    checks: tuple[str, ...] = ()
