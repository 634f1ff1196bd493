"""Reads the record of another station. Its database is never created, migrated or written to."""

import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

from heliolog.config.errors import HeliologError
from heliolog.storage.database import VERSION, is_station_file

_BUSY_TIMEOUT_S = 5.0


def neighbours_days(path: Path) -> list[tuple[date, float, str, str]]:
    """Return the date, radiation, origin and flags of each day that has a value."""
    if not is_station_file(path):
        raise HeliologError(f"{path} is not the database of a station.")
    # Without a log, even a read-only connection would create one in the neighbour's folder.
    is_at_rest, before = not Path(f"{path.resolve()}-wal").exists(), path.stat().st_mtime_ns
    uri = f"{path.resolve().as_uri()}?mode=ro&immutable={is_at_rest:d}"
    try:
        with closing(sqlite3.connect(uri, _BUSY_TIMEOUT_S, uri=True)) as db:
            if db.execute("PRAGMA user_version").fetchone()[0] > VERSION:
                raise HeliologError(f"{path} was written by a newer Heliolog. Upgrade Heliolog.")
            query = "SELECT date, radiation_mj, origin, flags FROM days WHERE radiation_mj IS NOT NULL"
            days = [
                (date.fromisoformat(day), mj, origin, flags) for day, mj, origin, flags in db.execute(query)
            ]
    except (sqlite3.DatabaseError, ValueError, TypeError) as error:
        raise HeliologError(f"{path} cannot be read: {error}.") from None
    if is_at_rest and path.stat().st_mtime_ns != before:
        raise HeliologError(f"{path} changed while it was read. Try again.")
    return days
