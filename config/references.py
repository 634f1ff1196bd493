"""A [[reference]] table: a satellite's or a neighbour's daily radiation, which helps to fill gaps."""

from dataclasses import dataclass

from heliolog.config.sources import check_source_name


@dataclass(frozen=True, kw_only=True)
class Reference:
    name: str
    service: str | None = None
    url: str | None = None
    station: str | None = None
    file: str | None = None

    def __post_init__(self) -> None:
        check_source_name(self.name)
