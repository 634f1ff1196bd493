"""The schema of station.toml."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta

from heliolog.config.alerts import Alert
from heliolog.config.destinations import Destination
from heliolog.config.errors import BadSetting
from heliolog.config.instruments import Instrument, check_histories
from heliolog.config.page import Page
from heliolog.config.quality import Correction, Quality
from heliolog.config.references import Reference, check_reference_names
from heliolog.config.service import Service
from heliolog.config.site import Site
from heliolog.config.sources import Source, check_former_names, check_ports

# After this many days, refitting no longer changes a day. Otherwise an agency would receive a revised history
# every night.
SETTLING_DAYS = 7
DEFAULT_SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}

Month = Annotated[int, Meta(ge=1, le=12)]
Objective = Literal["radiation", "clearness", "unbiased"]
Coefficients = Literal["fao56", "rietveld", "glover-mcculloch"]


@dataclass(frozen=True, kw_only=True)
class Pin:
    """A [[model]] table: a model that the user prefers, optionally with fixed parameters."""

    name: str
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Estimation:
    # Angstrom-Prescott with these replaces the pooled model, until there are measurements to fit on.
    coefficients: Coefficients | None = None
    weights: Annotated[str, Meta(min_length=1, pattern=r"^[^\x00]*$")] | None = None  # from `heliolog train`


@dataclass(frozen=True, kw_only=True)
class Settings:
    station: Site
    source: tuple[Source, ...] = ()
    destination: tuple[Destination, ...] = ()
    alert: tuple[Alert, ...] = ()
    reference: tuple[Reference, ...] = ()
    service: Service = field(default_factory=Service)
    instrument: tuple[Instrument, ...] = ()
    correction: tuple[Correction, ...] = ()
    quality: Quality = field(default_factory=Quality)
    page: Page = field(default_factory=Page)
    model: tuple[Pin, ...] = ()
    estimation: Estimation = field(default_factory=Estimation)
    seasons: Mapping[str, tuple[Month, ...]] = field(default_factory=lambda: DEFAULT_SEASONS)

    def __post_init__(self) -> None:
        for table in ("source", "destination", "alert", "reference", "model"):
            names = [entry.name for entry in getattr(self, table)]
            for index, name in enumerate(names):
                if name in names[:index]:
                    raise BadSetting(f"{table}[{index + 1}].name", f"another {table} is also named {name!r}.")
        check_ports(self.source)
        check_former_names(self.source)
        check_reference_names(self.reference, self.source)
        check_histories(self.instrument, self.station.offset_s)
        for number, correction in enumerate(self.correction, 1):
            start, end = correction.span(self.station.offset_s)
            if start >= end:
                raise BadSetting(f"correction[{number}].to", "it must not be before `from`.")
        if not self.seasons:
            raise BadSetting("seasons", "name at least one season, such as monsoon = [6, 7, 8, 9].")
        taken: set[int] = set()
        for name, months in self.seasons.items():
            if not 1 <= len(months) <= 12 or any(b != a % 12 + 1 for a, b in pairwise(months)):
                raise BadSetting(f"seasons.{name}", "list months that follow each other, like [12, 1, 2].")
            if shared := taken.intersection(months):
                raise BadSetting(f"seasons.{name}", f"month {min(shared)} is in another season too.")
            taken.update(months)

    def source_named(self, name: str | None) -> Source | None:
        """Return the source that has this name, or had it formerly."""
        return next((source for source in self.source if name in (source.name, *source.formerly)), None)

    def thermometer_of(self, instrument: Instrument) -> str:
        """Return the present name of the source that logs the instrument's body temperature."""
        name = instrument.temperature_source or instrument.source
        source = self.source_named(name)
        return source.name if source else name
