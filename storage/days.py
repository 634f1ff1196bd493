"""Stores the daily record, the earlier revisions of its days, and the days that have left it."""

import sqlite3
from collections.abc import Iterable
from datetime import date

from heliolog.config.times import format_time
from heliolog.estimation.types import FROM_REFERENCE, UNFINISHED, WITHDRAWN, Day, Observation, method_parts
from heliolog.storage.revisions import load_floor, withdrawn_revisions
from heliolog.storage.rows import from_row, insert_query, to_row

_SELECT = f"SELECT {', '.join(Day._fields)} FROM days"


def load_days(db: sqlite3.Connection, first: date = date.min, last: date = date.max) -> list[Day]:
    rows = db.execute(f"{_SELECT} WHERE date BETWEEN ? AND ? ORDER BY date", [str(first), str(last)])
    return [from_row(Day, row) for row in rows]


def load_withdrawn_days(db: sqlite3.Connection, first: date = date.min, last: date = date.max) -> list[Day]:
    """Return an empty row for each day that has left the record."""
    empty = Day._make([None] * len(Day._fields))._replace(
        origin="missing", measured_share=0.0, flags=(WITHDRAWN,)
    )
    return [empty._replace(date=day, revision=n) for day, n in withdrawn_revisions(db, first, last).items()]


def inputs_of_days(
    db: sqlite3.Connection, first: date = date.min, *, valued_only: bool = False
) -> dict[date, str]:
    """Return, for each day, the digest of its recorded values at the time when it was last filled."""
    query = "SELECT date, inputs FROM days WHERE date >= ? AND (radiation_mj IS NOT NULL OR NOT ?)"
    rows = db.execute(query, [first.isoformat(), valued_only])
    return {date.fromisoformat(day): inputs for day, inputs in rows}


def replace_inputs(db: sqlite3.Connection, rows: Iterable[tuple[str, date, str]]) -> None:
    """Replace stored digests. Each row holds the new digest, the day, and the old digest."""
    query = "UPDATE days SET inputs = ? WHERE date = ? AND inputs = ?"
    db.executemany(query, [(new, str(day), old) for new, day, old in rows])


def first_and_last_date(db: sqlite3.Connection) -> tuple[date | None, date | None]:
    first, last = db.execute("SELECT (SELECT min(date) FROM days), (SELECT max(date) FROM days)").fetchone()
    return first and date.fromisoformat(first), last and date.fromisoformat(last)


def count_origins(db: sqlite3.Connection) -> dict[str, int]:
    return dict(db.execute("SELECT origin, count(*) FROM days GROUP BY origin"))


def save_inputs(db: sqlite3.Connection, day: date, inputs: str) -> None:
    db.execute("UPDATE days SET inputs = ? WHERE date = ? AND inputs != ?", [inputs, str(day), inputs])


def references_of_days(db: sqlite3.Connection) -> dict[date, tuple[str, ...]]:
    """Return the names of the references that made each day, for the days that any did."""
    rows = db.execute("SELECT date, method FROM days WHERE instr(flags, ?)", [FROM_REFERENCE])
    return {date.fromisoformat(day): method_parts(method)[1] for day, method in rows}


def show_references(db: sqlite3.Connection, days: Iterable[Observation]) -> None:
    """Bring `reference_mj` up to date, except on the days that a reference made.

    This is no revision. Otherwise an agency would get each measured day again when the satellite has it.
    """
    query = """UPDATE days SET reference_mj = ?1
               WHERE date = ?2 AND reference_mj IS NOT ?1 AND NOT instr(flags, ?3)"""
    db.executemany(query, [(one.reference_mj, str(one.date), FROM_REFERENCE) for one in days])


def count_days_of_method(db: sqlite3.Connection, method: str) -> int:
    return int(db.execute("SELECT count(*) FROM days WHERE method = ?", [method]).fetchone()[0])


def save_day(db: sqlite3.Connection, day: Day, inputs: str, calibration_id: int | None, now: float) -> bool:
    """Store a day as its next revision if it differs from the stored day. Return whether it did."""
    key = day.date.isoformat()
    old = next(iter(load_days(db, day.date, day.date)), None)
    if old is None:
        revision = withdrawn_revisions(db, day.date, day.date).get(day.date) or load_floor(db)
        db.execute("DELETE FROM withdrawn_days WHERE date = ?", [key])
    elif day._replace(revision=old.revision, reference_mj=old.reference_mj)[:-1] == old[:-1]:
        save_inputs(db, day.date, inputs)
        return False
    else:
        revision = old.revision
        if UNFINISHED not in old.flags:  # today changes every hour, so its revisions are not kept
            db.execute("INSERT INTO earlier_days SELECT * FROM days WHERE date = ?", [key])
        db.execute("DELETE FROM days WHERE date = ?", [key])
    db.execute(
        insert_query("days", (*Day._fields, "inputs", "calibration_id", "made_at")),
        [*to_row(day._replace(revision=revision + 1)), inputs, calibration_id, format_time(now)],
    )
    return True


def withdraw_days_outside(db: sqlite3.Connection, span: tuple[date, date] | None, now: float) -> int:
    """Take the days outside `span` out of the record, or all days if it is None. Return how many left.

    Call this inside a transaction. The learned hours of these days may stay: hours are read only for a day of
    the record, and `save_day` reports a day that returns as changed.
    """
    first, last = span or (date.max, date.min)
    outside, bounds = "FROM days WHERE date < ? OR date > ?", [first.isoformat(), last.isoformat()]
    db.execute(f"INSERT INTO earlier_days SELECT * {outside}", bounds)
    db.execute(
        f"INSERT INTO withdrawn_days SELECT date, revision + 1, ? {outside}", [format_time(now), *bounds]
    )
    return db.execute(f"DELETE {outside}", bounds).rowcount


def raise_revision(db: sqlite3.Connection, day: date, revision: int, now: float) -> None:
    """Give a day a higher revision with the same values. A day that the record lacks is withdrawn with it."""
    key, made_at = day.isoformat(), format_time(now)
    db.execute("INSERT INTO earlier_days SELECT * FROM days WHERE date = ?", [key])
    query = "UPDATE days SET revision = ?, made_at = ? WHERE date = ?"
    if not db.execute(query, [revision, made_at, key]).rowcount:
        db.execute("INSERT OR REPLACE INTO withdrawn_days VALUES (?, ?, ?)", [key, revision, made_at])
