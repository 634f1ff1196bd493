"""Opens a station's database, and provides transactions and locks."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from heliolog.config.errors import HeliologError
from heliolog.storage.checkpoints import SafeConnection

VERSION = 4
_APPLICATION_ID = int.from_bytes(b"HLOG")
_OLDEST_SQLITE = (3, 37)  # STRICT tables
_BUSY_TIMEOUT_S = 120.0
_RESTORE_TIMEOUT_S = 1.0
_RECOVERY_TIMEOUT_S = 30.0
_USERS_LOCK = "database"  # shared by all that have the database open, and held alone to replace it
_UNREADABLE = (sqlite3.SQLITE_IOERR_READ, sqlite3.SQLITE_IOERR_SHORT_READ, sqlite3.SQLITE_IOERR_CORRUPTFS)


class Damaged(HeliologError):
    def __init__(self, path: Path, damage: str) -> None:
        super().__init__(
            f"{path} is damaged: {damage}. It has been kept. `heliolog run` recovers it by itself, and "
            "`heliolog recover` does so now. `heliolog restore` goes back to a backup instead."
        )
        self.damage = damage


def is_damage(error: sqlite3.DatabaseError) -> bool:
    code = getattr(error, "sqlite_errorcode", 0)
    is_garbled = str(error).startswith(("unsupported file format", "Could not decode to UTF-8"))
    return code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or code in _UNREADABLE or is_garbled


@contextmanager
def open_database(path: Path, timeout_s: float = _BUSY_TIMEOUT_S) -> Iterator[sqlite3.Connection]:
    """Open the database, after creating or migrating it if necessary.

    The connection waits up to `timeout_s` for other writers to finish. No restore can begin while it is open.
    """
    if path.exists() and not path.stat().st_size and has_been_updated(path):
        raise Damaged(path, "the file is empty")  # SQLite would start it anew, and drop its log
    with _shared_use(path), connect(path, timeout_s) as db:
        yield db


@contextmanager
def connect(path: Path, timeout_s: float = _BUSY_TIMEOUT_S) -> Iterator[sqlite3.Connection]:
    """Open a database as `open_database` does, for a caller that has `sole_use` of its folder."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise HeliologError(
            f"Python has SQLite {sqlite3.sqlite_version} here, and Heliolog needs 3.37 or later."
        )
    try:
        version = _version(path)
        with closing(sqlite3.connect(path, timeout_s, isolation_level=None, factory=SafeConnection)) as db:
            if version < VERSION:
                # Imported late because sqlite-utils loads NumPy, which the service does not need.
                from heliolog.storage.migrations import migrate

                with lock(path, "migration", _BUSY_TIMEOUT_S):
                    db.execute("PRAGMA journal_mode = WAL")
                    migrate(db)
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = FULL")  # a commit must survive a power cut
            db.take_over_checkpoints(path)
            yield db
    except sqlite3.DatabaseError as error:
        if type(error) not in (sqlite3.DatabaseError, sqlite3.OperationalError):
            raise
        raise _explained(path, error) from error


def has_been_updated(path: Path) -> bool:
    """Return whether there has been a database in use at this path, whatever is there now."""
    return _lock_file(path, "update").exists()


def is_migrated(path: Path) -> bool:
    """Return whether the database has the current version. If it cannot be read, `open_database` says why."""
    try:
        if not path.stat().st_size:
            return False
        with _shared_use(path):
            return _version(path) == VERSION
    except (sqlite3.DatabaseError, HeliologError, OSError):
        return False


def is_station_file(path: Path) -> bool:
    """Return whether this is a station's database. Only the header is read, so the file cannot change."""
    with path.open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:]) == _APPLICATION_ID


def _explained(path: Path, error: sqlite3.DatabaseError) -> HeliologError:
    if is_damage(error):
        return Damaged(path, str(error))
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # remove the extended part of the error code
    advice = {
        sqlite3.SQLITE_BUSY: " Another program is writing to it; try again when that has finished.",
        sqlite3.SQLITE_FULL: " Free some space on this disk, and in the folder for temporary files.",
        sqlite3.SQLITE_READONLY: " This user must be allowed to write to the file and its folder.",
    }.get(code, "")
    return HeliologError(f"{path}: {error}. Nothing that was stored before has been changed.{advice}")


def _version(path: Path) -> int:
    """Return the database's format version without changing the file.

    Closing a writable connection would merge a leftover write-ahead log into the file, so the connection is
    read-only if there is a log.
    """
    if not path.exists():
        return 0
    mode = "ro" if Path(f"{path}-wal").exists() else "rw"
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    with closing(sqlite3.connect(uri, uri=True, timeout=_BUSY_TIMEOUT_S)) as db:
        db.execute("BEGIN")  # read a consistent snapshot, even while another process migrates it
        (application_id,) = db.execute("PRAGMA application_id").fetchone()
        (version,) = db.execute("PRAGMA user_version").fetchone()
        try:
            tables = {name for (name,) in db.execute("SELECT tbl_name FROM sqlite_schema")}
        except UnicodeDecodeError:  # SQLite's message quotes the damaged bytes
            raise Damaged(path, "its list of tables is overwritten") from None
        if "_sqlite_migrations" in tables:
            query = "SELECT count(*) FROM _sqlite_migrations WHERE migration_set = 'heliolog'"
            version = max(version, *db.execute(query).fetchone())
    # An interrupted first migration leaves only the empty table of sqlite-utils.
    is_blank = not (application_id or version or tables - {"_sqlite_migrations"})
    if application_id != _APPLICATION_ID and "readings_millionths" in tables:
        raise Damaged(path, "its header is overwritten")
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
    """Commit when the block ends, or roll back if it raises an exception.

    A DEFERRED transaction that reads and then writes fails without waiting if another writer is active.
    """
    db.execute(f"BEGIN {kind}")
    try:
        yield
        db.commit()
    except BaseException:
        db.rollback()
        raise


@contextmanager
def lock(database: Path, job: str, timeout_s: float) -> Iterator[None]:
    """Hold a lock, so that only one process at a time does this job.

    SQLite's file lock is used because it works on every system and is released when its process ends.
    """
    path = _lock_file(database, job)
    with closing(sqlite3.connect(path, timeout=timeout_s, isolation_level=None)) as holder:
        try:
            holder.execute("PRAGMA journal_mode = OFF")
            holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            folder = path.resolve().parent
            raise HeliologError(f"another {job} is at work on the station in {folder}.") from None
        yield


def is_locked(database: Path, job: str) -> bool:
    """Return whether a process is doing this job now. The check needs no write permission."""
    path = _lock_file(database, job)
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=0)) as db:
            db.execute("PRAGMA user_version")
    except sqlite3.OperationalError as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def _lock_file(database: Path, job: str) -> Path:
    return database.with_name(f".{job}.lock")


@contextmanager
def _shared_use(database: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            path = _lock_file(database, _USERS_LOCK)
            holder = sqlite3.connect(path, timeout=_RESTORE_TIMEOUT_S, isolation_level=None)
            stack.enter_context(closing(holder))
            holder.execute("BEGIN")
            holder.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            # Any other error means a full disk or a read-only folder, where no restore can run either.
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise HeliologError(
                    f"`heliolog restore` or `recover` is replacing {database}. Try again afterwards."
                ) from None
        yield


@contextmanager
def sole_use(database: Path, *, is_recovery: bool = False) -> Iterator[None]:
    """Keep every other Heliolog process from opening the database. Refuse if any program has it open.

    A recovery waits for commands to end, and may work beside a service that has closed the database.
    """
    with ExitStack() as stack:
        try:
            if not is_recovery:
                stack.enter_context(lock(database, "run", 0))
            stack.enter_context(lock(database, _USERS_LOCK, _RECOVERY_TIMEOUT_S * is_recovery))
            is_free = not _is_open_elsewhere(database)
        except HeliologError:
            is_free = False
        if not is_free:
            stack.close()
            jobs = [job for job in ("run", "update", "send", "backup") if is_locked(database, job)]
            user = f"`heliolog {jobs[0]}`" if jobs else "another command or program"
            raise HeliologError(f"{user} is using the database. Stop it first. Nothing was changed.")
        yield


def _is_open_elsewhere(database: Path) -> bool:
    """Return whether a program that ignores Heliolog's locks, such as `sqlite3`, has the database open."""
    if not database.exists() or not is_station_file(database):
        return False
    try:
        with closing(sqlite3.connect(database, timeout=0, isolation_level=None)) as db:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.execute("BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
    return False


def keep_cache_small(db: sqlite3.Connection) -> None:
    """Limit the page cache, for a connection that stays open for years and needs only the newest pages."""
    db.execute("PRAGMA cache_size = -256")


def get_state(db: sqlite3.Connection, key: str) -> str | None:
    row = db.execute("SELECT value FROM state WHERE key = ?", [key]).fetchone()
    return None if row is None else str(row[0])


def set_state(db: sqlite3.Connection, key: str, value: str) -> None:
    db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", [key, value])
