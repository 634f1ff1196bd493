"""Opening the file for a service that must start even on a full disk."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from heliolog.config.errors import HeliologError
from heliolog.storage.database import VERSION, is_station_file


def lacks_room(error: HeliologError) -> bool:
    """Whether `open_database` failed as it does on a full disk, where it cannot make the log's index."""
    code = getattr(error.__cause__, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


@contextmanager
def open_without_room(path: Path, error: HeliologError) -> Iterator[sqlite3.Connection]:
    """For a brief look. Alone with the file, SQLite keeps the index in memory. Else `error` stands."""
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            is_ours = is_station_file(path)  # before any lock is held: closing the file would drop it
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            if not is_ours or db.execute("PRAGMA user_version").fetchone() != (VERSION,):
                raise error
            yield db
    except sqlite3.DatabaseError:
        raise error from None
