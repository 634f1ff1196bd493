"""What every [[source]] table has. Each driver adds its own keys in a subclass of `Source`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from heliolog.config.errors import BadSetting, quoted, suggest
from heliolog.config.site import Place, check_offset
from heliolog.config.times import LONGEST_INTERVAL_S, parse_offset
from heliolog.config.units import Scale, scale_to
from heliolog.config.variables import READING_VARIABLES

IntervalSeconds = Annotated[int, Meta(ge=1, le=LONGEST_INTERVAL_S)]


def check_source_name(name: str) -> None:
    # Starting with a letter or digit, a name cannot turn into a formula in a spreadsheet.
    if not re.fullmatch(r"\w[^\x00-\x1f\x7f]{0,63}", name) or not name.isprintable():
        raise BadSetting("name", f"{quoted(name)} must start with a letter or digit, and have at most 64.")


@dataclass(frozen=True, kw_only=True)
class Channel:
    """Where a line holds a variable, and in which unit."""

    field: Annotated[int, Meta(ge=1)]
    unit: str | None = None
    sensitivity: Annotated[float, Meta(ge=0.5, le=10_000)] | None = None


def channel_scales(channels: Mapping[str, Channel]) -> dict[str, Scale]:
    if not channels:
        raise BadSetting("channels", "name at least one, such as temp_air = { field = 2 }.")
    scales = {}
    for name, channel in channels.items():
        if name not in READING_VARIABLES:
            raise BadSetting(f"channels.{name}", f"unknown variable. {suggest(name, READING_VARIABLES)}")
        try:
            scales[name] = scale_to(READING_VARIABLES[name].unit, channel.unit, channel.sensitivity)
        except ValueError as error:
            raise BadSetting(f"channels.{name}", error) from None
    return scales


@dataclass(frozen=True, kw_only=True)
class Source:
    """What every [[source]] table has."""

    name: str
    driver: str
    port: Annotated[str, Meta(min_length=1, pattern=r"^[^\x00]*$")] | None = None
    timezone: str | None = None
    interval_seconds: IntervalSeconds | None = None

    def __post_init__(self) -> None:
        check_source_name(self.name)
        if self.timezone is not None:
            check_offset("timezone", self.timezone)

    def stamp_offset_s(self, place: Place) -> int:
        """The offset from UTC of this source's stamps."""
        return place.offset_s if self.timezone is None else parse_offset(self.timezone)


def check_ports(sources: Sequence[Source]) -> None:
    ports = [source.port for source in sources]
    for index, port in enumerate(ports):
        if port is not None and port in ports[:index]:
            raise BadSetting(f"source[{index + 1}].port", f"another source has {port!r} too.")
