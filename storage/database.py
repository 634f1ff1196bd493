"""Opening a station's file, and writing to it in whole transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from heliolog.config.errors import HeliologError

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"HLOG")
_OLDEST_SQLITE = (3, 37)  # STRICT tables
PATIENCE_S = 120.0


@contextmanager
def open_database(path: Path, patience_s: float = PATIENCE_S) -> Iterator[sqlite3.Connection]:
    """The file at today's version, made or migrated if need be. Other writers get `patience_s` to finish."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise HeliologError(
            f"Python has SQLite {sqlite3.sqlite_version} here, and Heliolog needs 3.37 or later."
        )
    try:
        version = _version(path)
        with closing(sqlite3.connect(path, timeout=patience_s, isolation_level=None)) as db:
            if version < VERSION:
                # Loaded only now: sqlite-utils brings NumPy, which the service does without.
                from heliolog.storage.migrations import migrate

                with lock(path, "migration", PATIENCE_S):
                    db.execute("PRAGMA journal_mode = WAL")
                    migrate(db)
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = FULL")  # a commit must outlive a power cut
            db.execute("PRAGMA journal_size_limit = 4194304")  # give back the room that an import took
            yield db
    except sqlite3.DatabaseError as error:
        if type(error) not in (sqlite3.DatabaseError, sqlite3.OperationalError):
            raise
        raise HeliologError(_explained(path, error)) from error


def is_migrated(path: Path) -> bool:
    """Whether the file is known to be at today's version. `open_database` says what is wrong with it."""
    try:
        return _version(path) == VERSION
    except sqlite3.DatabaseError:
        return False


def is_station_file(path: Path) -> bool:
    """By its header alone, so that nothing is opened or changed."""
    with path.open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:]) == _APPLICATION_ID


def _explained(path: Path, error: sqlite3.DatabaseError) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the higher bits only refine it
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return (
            f"{path} is damaged: {error}. It has been kept. Run `heliolog restore` with a backup; or move "
            "it away, with its -wal and -shm files if it has any, and import the logger's files again."
        )
    advice = {
        sqlite3.SQLITE_BUSY: " Another program is writing to it; try again when that has finished.",
        sqlite3.SQLITE_FULL: " Free some room here, and in the folder for temporary files.",
        sqlite3.SQLITE_READONLY: " This user must be allowed to write to the file and its folder.",
    }.get(code, "")
    return f"{path}: {error}. Nothing that was stored before has been changed.{advice}"


def _version(path: Path) -> int:
    """Look without touching: closing a connection that may write would fold a waiting log into the file."""
    if not path.exists():
        return 0
    mode = "ro" if Path(f"{path}-wal").exists() else "rw"
    with closing(
        sqlite3.connect(f"{path.resolve().as_uri()}?mode={mode}", uri=True, timeout=PATIENCE_S)
    ) as db:
        db.execute("BEGIN")  # one view of the file, even while another process migrates it
        (application_id,) = db.execute("PRAGMA application_id").fetchone()
        (version,) = db.execute("PRAGMA user_version").fetchone()
        tables = {name for (name,) in db.execute("SELECT tbl_name FROM sqlite_schema")}
        if "_sqlite_migrations" in tables:
            query = "SELECT count(*) FROM _sqlite_migrations WHERE migration_set = 'heliolog'"
            version = max(version, *db.execute(query).fetchone())
    # A first migration that was cut short leaves only sqlite-utils' own table, empty.
    is_blank = not (application_id or version or tables - {"_sqlite_migrations"})
    if application_id != _APPLICATION_ID and not is_blank:
        raise HeliologError(f"{path} belongs to another program, and was left untouched. Move it away.")
    if version > VERSION:
        raise HeliologError(
            f"{path} was written by a newer Heliolog (format {version}; this one reads up to {VERSION}), "
            "and was left untouched. Upgrade Heliolog."
        )
    return int(version)


@contextmanager
def transaction(db: sqlite3.Connection, kind: str = "IMMEDIATE") -> Iterator[None]:
    """All or nothing. A deferred one that reads and then writes fails at once beside another writer."""
    db.execute(f"BEGIN {kind}")
    try:
        yield
        db.commit()
    except BaseException:
        db.rollback()
        raise


@contextmanager
def lock(database: Path, job: str, patience_s: float) -> Iterator[None]:
    """One process at a time does a job. SQLite's file lock works on every system and dies with its holder."""
    path = database.with_name(f".{job}.lock")
    with closing(sqlite3.connect(path, timeout=patience_s, isolation_level=None)) as holder:
        try:
            holder.execute("PRAGMA journal_mode = OFF")
            holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise HeliologError(
                f"another {job} is at work on the station in {path.resolve().parent}."
            ) from None
        yield


def is_locked(database: Path, job: str) -> bool:
    """Whether a process is doing the job now. This only reads, so any user may ask."""
    path = database.with_name(f".{job}.lock")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=0)) as asker:
            asker.execute("PRAGMA user_version")
    except sqlite3.OperationalError as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def keep_cache_small(db: sqlite3.Connection) -> None:
    """For a connection that lives for years, and only ever needs the newest pages."""
    db.execute("PRAGMA cache_size = -256")


def get_state(db: sqlite3.Connection, key: str) -> str | None:
    row = db.execute("SELECT value FROM state WHERE key = ?", [key]).fetchone()
    return None if row is None else str(row[0])


def set_state(db: sqlite3.Connection, key: str, value: str) -> None:
    db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", [key, value])
