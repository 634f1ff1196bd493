"""Reads what a neighbour lends: from its folder, from its /days route, or from a file."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from heliolog.config.digest import digest
from heliolog.config.errors import HeliologError, quoted
from heliolog.config.formats import Layout
from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.config.times import local_date
from heliolog.daemon.references.download import download
from heliolog.daemon.references.plan import Period
from heliolog.daemon.station import DATABASE_FILE, Station, temporary_station
from heliolog.drivers.services.replies import json_reply
from heliolog.estimation.types import MEASURED_SHARE, UNFINISHED, WITHDRAWN, is_suspect
from heliolog.storage.database import open_database
from heliolog.storage.downloads import services_by_source
from heliolog.storage.neighbours import neighbours_days


def read_folder(folder: Path, station: Station) -> dict[date, float]:
    if not (path := folder / DATABASE_FILE).is_file():
        raise HeliologError(f"there is no station in {folder}.")
    if path.samefile(station.database):
        raise HeliologError(f"{folder} is this station. A station cannot be its own neighbour.")
    return _lent(neighbours_days(path))


def ask_neighbour(url: str, site: Site, period: Period) -> tuple[dict[date, float], int]:
    """Return the values, and the size of the reply."""
    return download(url, f"?from={period[0]}&to={period[1]}", lambda body: parse_days(body, site, period))


def parse_days(body: bytes, site: Site, period: Period) -> dict[date, float]:
    with json_reply(body) as reply:
        if all(reply["station"][key] == getattr(site, key) for key in ("name", "latitude", "longitude")):
            raise HeliologError("the reply is from this station. A station cannot be its own neighbour.")
        if (unit := reply["radiation_unit"]) != Layout().unit:
            raise HeliologError(f"the reply has the unit {quoted(str(unit))}, not {Layout().unit}.")
        days = [
            (date.fromisoformat(row["date"]), row["radiation_mj"], row["origin"], row["flags"])
            for row in reply["rows"]
        ]
        # A day that the reply lacks is deleted here, so the reply must be the answer to this request.
        if not all(period[0] <= day <= period[1] for day, *_ in days):
            raise HeliologError(f"the reply has other dates than {period[0]} to {period[1]}.")
        return _lent(days)


def _lent(days: Iterable[tuple[date, float | None, str, str | Sequence[str] | None]]) -> dict[date, float]:
    return {
        day: float(mj)
        for day, mj, origin, flags in days
        if origin == "measured"
        and mj is not None
        and 0 <= mj < math.inf
        and _is_sound(flags.split(";") if isinstance(flags, str) else flags or ())
    }


def _is_sound(flags: Sequence[str]) -> bool:
    return not is_suspect(flags) and UNFINISHED not in flags and WITHDRAWN not in flags


def file_key(path: Path, site: Site, now: float) -> str:
    """If this is unchanged, so are the file's values. A new file's last day may end without a change."""
    if not path.is_file():
        raise HeliologError(f"there is no file {path}.")
    facts = path.stat()
    ended = min(local_date(now, site.offset_s), local_date(facts.st_mtime, site.offset_s) + timedelta(days=2))
    times = str(facts.st_mtime_ns), str(facts.st_ctime_ns)  # a digest would round such large numbers
    return digest((facts.st_size, times, ended, site.latitude, site.longitude, site.offset_s))


def read_file(path: Path, site: Site, now: float) -> tuple[dict[date, float], str | None]:
    """Import and check the file as if it were a station at this place. Also return a download's service."""
    from heliolog.daemon.ingest.importer import FileOptions, import_file
    from heliolog.daemon.pipeline.update import observe

    settings = Settings(station=replace(site, first_date=None, last_date=None))
    with temporary_station(settings) as station, open_database(station.database) as db:
        import_file(db, station, path, FileOptions(), now)
        days = observe(db, station, now, quiet=True)
        service = next(iter(services_by_source(db, "reference").values()), None)
    # The two kinds are never mixed: a series whose instrument changes from day to day cannot be calibrated.
    if any(day.measured_mj is not None for day in days):
        whole = (day for day in days if day.measured_share >= MEASURED_SHARE)
        return _lent((day.date, day.radiation_mj, "measured", day.flags) for day in whole), None
    if not (values := {day.date: day.reference_mj for day in days if day.reference_mj is not None}):
        raise HeliologError(f"{path} has no day with measured radiation or with reference_mj.")
    return values, service
