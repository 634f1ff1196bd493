"""The references that `--reference` names for one command. They never change a station."""

import logging
import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from heliolog.config.errors import BadSetting, HeliologError, listed, quoted
from heliolog.config.references import SERVICES, Reference
from heliolog.daemon.references.fetch import fetch_one, refresh_local
from heliolog.daemon.station import Station, temporary_station
from heliolog.storage.backups import copy_database
from heliolog.storage.database import open_database
from heliolog.storage.references import load_reference

log = logging.getLogger(__name__)


def named_references(texts: Sequence[str], mirror: str | None) -> tuple[Reference, ...]:
    references = [_named(text, mirror) for text in dict.fromkeys(texts)]
    names = [one.name for one in references]
    if twice := [name for name in names if names.count(name) > 1]:
        raise HeliologError(f"--reference: two of them have the name {twice[0]!r}. Rename one file.")
    return tuple(references)


def _named(text: str, mirror: str | None) -> Reference:
    path = Path(os.path.abspath(text))  # noqa: PTH100 - a link keeps its own name
    try:
        if text in SERVICES:
            return Reference(name=text, service=text, url=mirror)
        if not path.is_file():
            problem = f"there is no file {quoted(text, 200)}, and the services are {listed([*SERVICES])}."
            raise HeliologError(f"--reference: {problem}")
        name = re.sub(r"^\W+", "", path.stem.replace("+", "-"))[:64] or "file"
        return Reference(name=name, file=str(path))
    except BadSetting as error:
        raise HeliologError(f"--reference{'-url' * (error.key == 'url')}: {error}") from None


def fetch_or_fail(db: sqlite3.Connection, station: Station, references: Sequence[Reference]) -> None:
    """A record that silently lacked its reference would look sound, so any failure is an error."""
    for reference in references:
        line = fetch_one(db, station, reference)
        if not load_reference(db, station.settings, reference.name):
            raise HeliologError(f"reference {reference.name!r}: it has no sound value for these dates.")
        log.info("%s", line)


@contextmanager
def with_references(
    station: Station, references: Sequence[Reference]
) -> Iterator[tuple[sqlite3.Connection, Station]]:
    """Open the station. If references are added, open a temporary copy, so that no day of it is revised."""
    with open_database(station.database) as db:
        refresh_local(db, station)
        if not references:
            yield db, station
            return
        names, origins = {one.name for one in references}, {one.origin(station.site) for one in references}
        own = station.settings.reference
        kept = (one for one in own if one.name not in names and one.origin(station.site) not in origins)
        try:
            settings = replace(station.settings, reference=(*kept, *references))
        except BadSetting as error:
            raise HeliologError(f"--reference: in {station.folder}, {error}") from None
        with temporary_station(settings) as copy:
            copy_database(db, copy.database)
            with open_database(copy.database) as copied:
                fetch_or_fail(copied, copy, references)
                yield copied, copy
