"""Chooses the sources for a service's values, which stay apart from the station's own."""

import sqlite3
from collections.abc import Mapping, Sequence

from heliolog.config.errors import counted
from heliolog.config.settings import Settings
from heliolog.daemon.ingest.merge import Stored
from heliolog.drivers.core.settings import DeviceSource
from heliolog.drivers.files.downloads.services import DOWNLOADS
from heliolog.drivers.files.spool import Spool
from heliolog.drivers.files.table.blocks import Account
from heliolog.storage.downloads import holds_other_values, measured_copy


def with_sources(
    db: sqlite3.Connection,
    settings: Settings,
    named: str | None,
    own: Mapping[str, Spool],
    spools: Sequence[Spool],
) -> dict[str, Spool]:
    """Return the station's `own` spools and the services' `spools`, each under the name of its source.

    The source that the user has `named` takes a service's radiation only if it gets nothing else.
    """
    placed = dict(own)
    for spool in spools:
        service = spool.service or ""
        name = named or service
        if named and _is_taken(db, settings, named, service, placed):
            name = f"{named}-{service}"
        if not spool.is_reference:
            name += "-weather"
        placed[source.name if (source := settings.source_named(name)) else name] = spool
    return placed


def _is_taken(
    db: sqlite3.Connection, settings: Settings, name: str, service: str, placed: Mapping[str, Spool]
) -> bool:
    return (
        isinstance(settings.source_named(name), DeviceSource)
        or (name in placed and placed[name].service != service)
        or holds_other_values(db, name, service)
    )


def possible_sources(name: str) -> list[str]:
    """Return every source that can get values of a file that is imported under this name."""
    bases = (name, *(f"{name}-{one.name}" for one in DOWNLOADS))
    return [base + ending for base in bases for ending in ("", "-weather")]


def warn_of_copies(db: sqlite3.Connection, results: Sequence[Stored], account: Account) -> None:
    """The first release stored a download as measured, and the new import does not take that back."""
    for one in results:
        if one.spool.is_reference and (copy := measured_copy(db, one.source)):
            account.warn(
                f"the source {copy[0]!r} holds the same values as measured radiation, on "
                f"{counted(copy[1], 'day')}. If this download was imported before, take that back with "
                "`heliolog undo`, or with a [[correction]] that has exclude = true."
            )
