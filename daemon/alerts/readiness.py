"""Finds likely slips in valid settings, and what they need that this computer lacks, such as a secret."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from urllib.parse import unquote

from heliolog.config.destinations import SCHEMES
from heliolog.config.errors import HeliologError
from heliolog.config.secrets import Secret
from heliolog.daemon.pipeline import notices
from heliolog.daemon.station import Station, zone_doubt
from heliolog.daemon.weights import weights_of
from heliolog.drivers.devices.line_format import LineSource
from heliolog.exports.messages import check_alert, heartbeat_url
from heliolog.storage.database import is_migrated, open_database


def lacking(station: Station) -> tuple[list[str], list[str]]:
    """Return errors and warnings. A missing secret is a warning, because only the service may have it."""
    settings, folder, errors, warnings = station.settings, station.folder, list[str](), list[str]()

    def has_secrets(place: str, *values: object) -> bool:
        count = len(warnings)
        for secret in (one for one in values if isinstance(one, Secret)):
            with _noting(warnings, place):
                secret.read(folder)
        return len(warnings) == count

    for alert in settings.alert:
        if has_secrets(place := f"alert {alert.name!r}", alert.url, alert.password, alert.token):
            with _noting(errors, place):
                check_alert(alert, folder)
    if (url := settings.service.heartbeat_url) and has_secrets("service.heartbeat_url", url):
        with _noting(errors, "service"):
            heartbeat_url(url, folder)
    for one in settings.destination:
        has_secrets(place := f"destination {one.name!r}", one.password, one.token)
        library = SCHEMES[one.parts.scheme].library
        if library and not find_spec(library.partition("-")[0]):
            errors.append(f"{place}: it needs the library {library}: pip install {library}")
        if one.parts.scheme in ("", "file") and not (folder / unquote(one.parts.path)).is_dir():
            warnings.append(f"{place}: there is no folder {one.parts.path}. Create it, or mount it.")
    if (
        settings.service.backups_kept
        and not (parent := (folder / settings.service.backup_folder).parent).is_dir()
    ):
        warnings.append(f"service.backup_folder: there is no folder {parent}. Create it, or mount it.")
    for reference in settings.reference:
        place = f"reference {reference.name!r}"
        if reference.path and not (folder / reference.path).exists():
            warnings.append(f"{place}: there is no {reference.path}. A path starts at the station's folder.")
        elif reference.station and (folder / reference.station).samefile(folder):
            errors.append(f"{place}: a station cannot be its own neighbour.")
    with _noting(errors, "estimation.weights"):
        weights_of(station)
    if doubt := zone_doubt(station.site):
        warnings.append(f"station: {doubt}")
    for source in (one for one in settings.source if isinstance(one, LineSource)):
        for field, count in Counter(one.field for one in source.channels.values()).items():
            warnings += [f"source {source.name!r}: {count} channels read field {field}."] * (count > 1)
    if is_migrated(station.database) and not station.mistakes:
        with open_database(station.database) as db:
            warnings += notices.about_settings(db, settings, time.time())
    for device in station.devices:
        if device.port and device.port.startswith("/") and not (folder / device.port).exists():
            warnings.append(f"source {device.name!r}: there is no {device.port}. Is it plugged in?")
    return errors, warnings


@contextmanager
def _noting(texts: list[str], place: str) -> Iterator[None]:
    try:
        yield
    except HeliologError as error:
        texts.append(f"{place}: {error}")
