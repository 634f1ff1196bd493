"""A [[reference]] table: a satellite's or a neighbour's daily radiation, which helps to fill gaps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from heliolog.config.errors import BadSetting, listed, quoted, suggest
from heliolog.config.secrets import FileName
from heliolog.config.site import Place
from heliolog.config.sources import Source, check_source_name
from heliolog.config.urls import check_web_url

_POSITION_DECIMALS = 2  # about 1 km. A service's cells are far larger, so it need not know more


@dataclass(frozen=True, kw_only=True)
class Provider:
    """An outside service that gives daily radiation for any place."""

    title: str
    credit: str  # to be shown wherever its values are, with the link
    link: str
    licence: str
    licence_link: str
    host: str
    module: str  # of drivers/services/. It builds a request, and reads the reply
    first_date: date
    latency_days: int  # a day's value seldom comes sooner
    source_changes: tuple[date, ...] = ()  # the first day of each new source, where its bias may step
    provisional_days: int  # the newest values come from a quicker source, and are replaced later
    days_per_minute: float  # how fast its values may be asked for


SERVICES: Mapping[str, Provider] = {
    "nasa-power": Provider(
        title="NASA POWER",
        credit="Data from the NASA Langley Research Center POWER Project, which is funded through NASA's "
        "Earth Science/Applied Science Program.",
        link="https://power.larc.nasa.gov/",
        licence="CC0",
        licence_link="https://creativecommons.org/publicdomain/zero/1.0/",
        host="https://power.larc.nasa.gov",
        module="nasa_power",
        first_date=date(1984, 1, 1),
        latency_days=5,
        source_changes=(date(2001, 1, 1),),  # from SRB to CERES
        provisional_days=183,
        days_per_minute=42_000,  # it names no limit
    ),
    "open-meteo": Provider(
        title="Open-Meteo (ERA5)",
        credit="Weather data by Open-Meteo.com, from ERA5 of the Copernicus Climate Change Service.",
        link="https://open-meteo.com/",
        licence="CC BY 4.0",
        licence_link="https://creativecommons.org/licenses/by/4.0/",
        host="https://archive-api.open-meteo.com",
        module="open_meteo",
        first_date=date(1940, 1, 1),
        latency_days=5,
        provisional_days=92,
        days_per_minute=42_000,  # 140 days count as one call, so this is half of its 600 calls a minute
    ),
}


@dataclass(frozen=True, kw_only=True)
class Reference:
    name: str
    service: str | None = None
    url: str | None = None  # with `service`: a mirror. Alone: the /days route of another Heliolog
    station: FileName | None = None
    file: FileName | None = None

    def __post_init__(self) -> None:
        check_source_name(self.name)
        if "+" in self.name:
            raise BadSetting("name", f"{quoted(self.name)} must have no +, which joins names in `method`.")
        given = [key for key in ("service", "station", "file") if getattr(self, key) is not None]
        given += ["url"] * (self.url is not None and self.service is None)
        if not given:
            raise BadSetting("service", "say where the values come from: give service, station, file or url.")
        if len(given) > 1:
            raise BadSetting(given[1], f"give only one of {listed(given)}. Each needs a table of its own.")
        if self.service is not None and self.service not in SERVICES:
            problem = f"there is no service {quoted(self.service)}."
            raise BadSetting("service", f"{problem} {suggest(self.service, SERVICES)}")
        if self.url is not None:
            if re.match(r"[^/]*//[^/?#]*@", self.url):
                raise BadSetting("url", "no user name or password is allowed here.")
            check_web_url("url", self.url)

    @property
    def path(self) -> Path | None:
        """Return the folder or the file of a reference on this computer, from the station's folder."""
        text = self.station or self.file
        return None if text is None else Path(text)

    def origin(self, place: Place) -> str:
        """Return a digest of what the values describe. A mirror gives the same values as its service."""
        # Imported late, because hashlib would bring OpenSSL into the service before that can be prevented.
        from heliolog.config.digest import digest

        if self.service:
            return digest((self.service, sent_position(place), place.offset_s))
        return digest(str(self.path or self.url))


def sent_position(place: Place) -> tuple[float, float]:
    """Return the latitude and the longitude that a service is told."""
    return round(place.latitude, _POSITION_DECIMALS), round(place.longitude, _POSITION_DECIMALS)


def check_reference_names(references: Sequence[Reference], sources: Sequence[Source]) -> None:
    """A source's imported `reference_mj` is a reference too, under the source's name."""
    taken = {name for source in sources for name in (source.name, *source.formerly)}
    for number, one in enumerate(references, 1):
        if one.name in taken:
            raise BadSetting(f"reference[{number}].name", f"a source is also named {one.name!r}.")
