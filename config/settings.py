"""The schema of station.toml. Each driver adds its own keys in a subclass of `Source`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta

from heliolog.config.errors import quoted, suggest
from heliolog.config.times import LONGEST_INTERVAL_S, parse_offset
from heliolog.config.units import Scale, scale_to
from heliolog.config.variables import READING_VARIABLES

DEFAULT_SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}

Month = Annotated[int, Meta(ge=1, le=12)]
Objective = Literal["radiation", "clearness", "unbiased"]
Coefficients = Literal["fao56", "rietveld", "glover-mcculloch"]
IntervalSeconds = Annotated[int, Meta(ge=1, le=LONGEST_INTERVAL_S)]


class BadSetting(ValueError):
    """A value that its type allows but its meaning does not. `key` is relative to its table."""

    def __init__(self, key: str, problem: object) -> None:
        super().__init__(str(problem))
        self.key = key


def check_source_name(name: str) -> None:
    # Starting with a letter or digit, a name cannot turn into a formula in a spreadsheet.
    if not re.fullmatch(r"\w[^\x00-\x1f\x7f]{0,63}", name) or not name.isprintable():
        raise BadSetting("name", f"{quoted(name)} must start with a letter or digit, and have at most 64.")


def _check_offset(key: str, text: str) -> None:
    try:
        parse_offset(text)
    except ValueError as error:
        raise BadSetting(key, error) from None


@dataclass(frozen=True, kw_only=True)
class Place:
    latitude: Annotated[float, Meta(ge=-90, le=90)]
    longitude: Annotated[float, Meta(ge=-180, le=180)]
    elevation: Annotated[float, Meta(ge=-500, le=9000)] = 0.0
    utc_offset: str

    def __post_init__(self) -> None:
        _check_offset("utc_offset", self.utc_offset)

    @property
    def offset_s(self) -> int:
        return parse_offset(self.utc_offset)


@dataclass(frozen=True, kw_only=True)
class Site(Place):
    """The [station] table."""

    name: Annotated[str, Meta(min_length=1, max_length=200)]

    def __post_init__(self) -> None:
        super().__post_init__()
        if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", self.name):
            raise BadSetting("name", "it must be one line of text.")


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
            _check_offset("timezone", self.timezone)

    def stamp_offset_s(self, place: Place) -> int:
        """The offset from UTC of this source's stamps."""
        return place.offset_s if self.timezone is None else parse_offset(self.timezone)


@dataclass(frozen=True, kw_only=True)
class Pin:
    """A [[model]] table: a model to be preferred, with any of its parameters fixed."""

    name: str
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Estimation:
    coefficients: Coefficients = "fao56"  # of Angstrom-Prescott, while there is nothing to fit on


@dataclass(frozen=True, kw_only=True)
class Settings:
    station: Site
    source: tuple[Source, ...] = ()
    model: tuple[Pin, ...] = ()
    estimation: Estimation = field(default_factory=Estimation)
    seasons: Mapping[str, tuple[Month, ...]] = field(default_factory=lambda: DEFAULT_SEASONS)

    def __post_init__(self) -> None:
        for key in ("name", "port"):
            values = [getattr(source, key) for source in self.source]
            for index, value in enumerate(values):
                if value is not None and value in values[:index]:
                    raise BadSetting(f"source[{index + 1}].{key}", f"another source has {value!r} too.")
        pinned = [pin.name for pin in self.model]
        for index, name in enumerate(pinned):
            if name in pinned[:index]:
                raise BadSetting(f"model[{index + 1}].name", f"{name!r} is pinned twice.")
        if not self.seasons:
            raise BadSetting("seasons", "name at least one, such as monsoon = [6, 7, 8, 9].")
        taken: set[int] = set()
        for name, months in self.seasons.items():
            if not 1 <= len(months) <= 12 or any(b != a % 12 + 1 for a, b in pairwise(months)):
                raise BadSetting(f"seasons.{name}", "list months that follow each other, like [12, 1, 2].")
            if shared := taken.intersection(months):
                raise BadSetting(f"seasons.{name}", f"month {min(shared)} is in another season too.")
            taken.update(months)

    def source_named(self, name: str | None) -> Source | None:
        return next((source for source in self.source if source.name == name), None)
