"""A small file beside the database, with the numbers that were used and what each destination may hold.

It is written before a file goes, and `restore` leaves it in place. So a restored database can learn what
happened after its backup was made, even if the database that it replaces is damaged or gone.
"""

import logging
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from heliolog.config.digest import digest
from heliolog.config.errors import HeliologError
from heliolog.storage import outbox
from heliolog.storage.backups import is_sound, load_label
from heliolog.storage.database import transaction
from heliolog.storage.days import load_days, load_withdrawn_days, raise_revision
from heliolog.storage.revisions import load_floor, save_floor

log = logging.getLogger(__name__)

_TIMEOUT_S = 120.0
_SCHEMA = (
    # The databases whose whole history is in this file, each with its floor.
    "databases (identity TEXT PRIMARY KEY, floor INTEGER NOT NULL)",
    # Each day's highest revision, and a digest of its row.
    "revisions (date TEXT PRIMARY KEY, revision INTEGER NOT NULL, digest TEXT NOT NULL)",
    # Each destination's last file, and its settings at that time.
    """destinations (name TEXT PRIMARY KEY, address TEXT NOT NULL, layout TEXT NOT NULL,
        number INTEGER NOT NULL)""",
    # For each day or month that a destination may hold: the last file that can have had it.
    """holdings (destination TEXT, period TEXT, date TEXT, times INTEGER NOT NULL, number INTEGER NOT NULL,
        PRIMARY KEY (destination, period, date))""",
)


def note_database(path: Path, db: sqlite3.Connection) -> None:
    """Add all that a station's database knows. This also starts the ledger, or replaces a damaged one."""
    _discard_if_damaged(path)
    with transaction(db, "DEFERRED"), _writing(path) as ledger:
        _note_revisions(ledger, db, date.min, date.max)
        for state in outbox.load_destinations(db):
            if state.files > _last_number(ledger, state.name):
                for period in ("day", "month"):
                    held = outbox.load_delivered(db, state.name, period)
                    _note_holdings(ledger, state, period, {day: one.times for day, one in held.items()})
        # A backup that was copied into place by hand knows only part of the history.
        if load_label(db) is None:
            _note_identity(ledger, db, load_floor(db))


def note_parcel(path: Path, db: sqlite3.Connection, name: str, parcel: outbox.Parcel) -> None:
    """Add a file that is about to be sent."""
    first, last = min(parcel.revisions), max(parcel.revisions)
    with transaction(db, "DEFERRED"), _writing(path) as ledger:
        _note_revisions(ledger, db, first, last + timedelta(days=30 * (parcel.period == "month")))
        state = replace(outbox.load_destination(db, name), files=parcel.number)
        held = outbox.load_delivered(db, name, parcel.period)
        times = {day: held[day].times + 1 if day in held else 1 for day in parcel.revisions}
        _note_holdings(ledger, state, parcel.period, times)


def last_number(path: Path, name: str) -> int:
    """Return the highest file number that is known to be used, or 0. This changes nothing."""
    uri = f"{path.resolve().as_uri()}?mode=ro"
    with (
        suppress(sqlite3.DatabaseError),
        closing(sqlite3.connect(uri, uri=True, timeout=_TIMEOUT_S)) as ledger,
    ):
        return max(_last_number(ledger, name), _floor(ledger))
    return 0


def covers(path: Path, restored: sqlite3.Connection) -> bool:
    """Return whether the ledger knows all that has been sent since this backup was made."""
    _discard_if_damaged(path)
    with _writing(path) as ledger:
        query = "SELECT 1 FROM databases WHERE identity = ? AND floor >= ?"
        is_known = ledger.execute(query, [identity(restored), load_floor(restored)]).fetchone() is not None
        floor, states = _floor(ledger), outbox.load_destinations(restored)
        return is_known and all(one.files <= max(_last_number(ledger, one.name), floor) for one in states)


def highest_number(path: Path, restored: sqlite3.Connection) -> int:
    """Return the highest revision or file number in the ledger or the backup."""
    with _writing(path) as ledger:
        ours = ledger.execute(
            "SELECT max(revision) FROM revisions UNION SELECT max(number) FROM destinations"
        )
        theirs = restored.execute(
            """SELECT max(revision) FROM days UNION SELECT max(revision) FROM withdrawn_days
               UNION SELECT max(files) FROM destinations"""
        )
        return max(_floor(ledger), load_floor(restored), *(number or 0 for (number,) in (*ours, *theirs)))


def raise_floor(path: Path, restored: sqlite3.Connection, floor: int) -> None:
    """Count every number up to `floor` as used. With that, the ledger covers the backup."""
    with _writing(path) as ledger:
        _note_identity(ledger, restored, floor)


def catch_up(path: Path, restored: sqlite3.Connection, now: float) -> None:
    """Move a restored database past the numbers that were used, and mark what must be sent again."""
    with _writing(path) as ledger:
        floor = _floor(ledger)
        has_jumped = floor > load_floor(restored)
        if has_jumped:
            save_floor(restored, floor)
        _raise_revisions(ledger, restored, floor, now)
        for state in outbox.load_destinations(restored):
            outbox.give_up_parcel(restored, state.name)  # later files may have overtaken it
            outbox.save_destination(restored, replace(state, failures=0, next_try=0))
            if has_jumped:
                outbox.mark_for_resending(restored, state.name)
        for row in ledger.execute("SELECT * FROM destinations").fetchall():
            _mark_sent_since(ledger, restored, outbox.DestinationState(*row))


def _raise_revisions(
    ledger: sqlite3.Connection, restored: sqlite3.Connection, floor: int, now: float
) -> None:
    """Raise each revision that is below the highest used for its day, or that stood for another row."""
    used = {date.fromisoformat(day): (n, row) for day, n, row in ledger.execute("SELECT * FROM revisions")}
    present = _rows(restored, date.min, date.max)
    for day in sorted(used.keys() | present.keys()):
        own, highest = present.get(day, (0, "")), max(used.get(day, (0, "")), (floor, ""))
        if own[0] <= highest[0] and own != highest:
            raise_revision(restored, day, highest[0] + 1, now)


def _mark_sent_since(
    ledger: sqlite3.Connection, restored: sqlite3.Connection, latest: outbox.DestinationState
) -> None:
    name, state = latest.name, outbox.load_destination(restored, latest.name)
    if latest.files <= state.files:
        return
    if latest.address != state.address:
        outbox.forget_deliveries(restored, name)
    elif latest.layout != state.layout:
        outbox.mark_for_resending(restored, name)
    outbox.save_destination(restored, replace(latest, last_success=state.last_success))
    query = "SELECT date, times FROM holdings WHERE destination = ? AND period = ? AND number > ?"
    for period in ("day", "month"):
        rows = ledger.execute(query, [name, period, state.files if latest.address == state.address else 0])
        outbox.mark_unsure(restored, name, period, ((date.fromisoformat(day), times) for day, times in rows))


def _rows(db: sqlite3.Connection, first: date, last: date) -> dict[date, tuple[int, str]]:
    days = (*load_days(db, first, last), *load_withdrawn_days(db, first, last))
    # A change of `reference_mj` is no revision, so it must not look like another row.
    return {day.date: (day.revision, digest(day._replace(reference_mj=None))) for day in days}


def _note_revisions(ledger: sqlite3.Connection, db: sqlite3.Connection, first: date, last: date) -> None:
    # If a database that was started again has used a revision for a second row, neither digest is kept.
    ledger.executemany(
        """INSERT INTO revisions VALUES (?, ?, ?) ON CONFLICT DO UPDATE
           SET revision = excluded.revision, digest = iif(revision = excluded.revision, '', excluded.digest)
           WHERE revision <= excluded.revision AND digest != excluded.digest""",
        [(str(day), *row) for day, row in _rows(db, first, last).items()],
    )


def _note_holdings(
    ledger: sqlite3.Connection, state: outbox.DestinationState, period: str, times: Mapping[date, int]
) -> None:
    name, query = state.name, "SELECT 1 FROM destinations WHERE name = ? AND address != ?"
    if ledger.execute(query, [name, state.address]).fetchone():
        ledger.execute("DELETE FROM holdings WHERE destination = ?", [name])
    query = "INSERT OR REPLACE INTO destinations VALUES (?, ?, ?, ?)"
    ledger.execute(query, [name, state.address, state.layout, state.files])
    rows = [(name, period, str(day), count, state.files) for day, count in times.items()]
    ledger.executemany("INSERT OR REPLACE INTO holdings VALUES (?, ?, ?, ?, ?)", rows)


def _note_identity(ledger: sqlite3.Connection, db: sqlite3.Connection, floor: int) -> None:
    ledger.execute(
        """INSERT INTO databases VALUES (?, ?)
           ON CONFLICT DO UPDATE SET floor = excluded.floor WHERE floor < excluded.floor""",
        [identity(db), floor],
    )


def identity(db: sqlite3.Connection) -> str:
    """Return the microsecond at which the database was created. All its backups have it, in every format."""
    return str(db.execute("SELECT applied_at FROM _sqlite_migrations WHERE name = 'version_1'").fetchone()[0])


def _floor(ledger: sqlite3.Connection) -> int:
    return int(ledger.execute("SELECT ifnull(max(floor), 0) FROM databases").fetchone()[0])


def _last_number(ledger: sqlite3.Connection, name: str) -> int:
    query = "SELECT ifnull(max(number), 0) FROM destinations WHERE name = ?"
    return int(ledger.execute(query, [name]).fetchone()[0])


@contextmanager
def _writing(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the ledger for one transaction. If no row changes, nothing is written to the disk."""
    try:
        with closing(sqlite3.connect(path, timeout=_TIMEOUT_S, isolation_level=None)) as ledger:
            ledger.execute("PRAGMA synchronous = EXTRA")  # a commit must survive a power cut
            with transaction(ledger):
                for table in _SCHEMA:
                    ledger.execute(f"CREATE TABLE IF NOT EXISTS {table} STRICT, WITHOUT ROWID")
                yield ledger
    except sqlite3.OperationalError as error:
        raise HeliologError(f"cannot write {path}: {error}.") from None


def _discard_if_damaged(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path, timeout=_TIMEOUT_S)) as ledger:
            if is_sound(ledger):
                return
    except sqlite3.OperationalError as error:
        raise HeliologError(f"cannot read {path}: {error}.") from None
    except sqlite3.DatabaseError:
        pass
    log.warning("%s is damaged, so it is started again.", path)
    path.unlink()
