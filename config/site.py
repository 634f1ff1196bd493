"""The [station] table: where a station is, and what it is called."""

import re
from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from heliolog.config.errors import BadSetting
from heliolog.config.times import parse_offset


def check_offset(key: str, text: str) -> None:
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
        check_offset("utc_offset", self.utc_offset)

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
