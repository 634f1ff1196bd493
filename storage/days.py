"""The daily record, and the revisions that its days have been through."""

import sqlite3
from datetime import date

from heliolog.config.times import format_time
from heliolog.estimation.types import UNFINISHED, Day
from heliolog.storage.rows import from_row, insert_query, to_row

_SELECT = f"SELECT {', '.join(Day._fields)} FROM days"


def load_days(db: sqlite3.Connection, first: date = date.min, last: date = date.max) -> list[Day]:
    rows = db.execute(
        f"{_SELECT} WHERE date BETWEEN ? AND ? ORDER BY date", [first.isoformat(), last.isoformat()]
    )
    return [from_row(Day, row) for row in rows]


def inputs_of_valued_days(db: sqlite3.Connection) -> dict[date, str]:
    """For each day that has a value, the digest of what had been recorded of it then."""
    rows = db.execute("SELECT date, inputs FROM days WHERE radiation_mj IS NOT NULL")
    return {date.fromisoformat(day): inputs for day, inputs in rows}


def count_origins(db: sqlite3.Connection) -> dict[str, int]:
    return dict(db.execute("SELECT origin, count(*) FROM days GROUP BY origin"))


def save_day(db: sqlite3.Connection, day: Day, inputs: str, calibration_id: int | None, now: float) -> bool:
    """Store a day under its next revision, unless that is how it stands already. True if it changed."""
    key = day.date.isoformat()
    old = next(iter(load_days(db, day.date, day.date)), None)
    if old is None:
        # A day that left the record with a change of the UTC offset goes on counting if it comes back.
        (revision,) = db.execute(
            "SELECT ifnull(max(revision), 0) FROM earlier_days WHERE date = ?", [key]
        ).fetchone()
    elif day._replace(revision=old.revision) == old:
        db.execute("UPDATE days SET inputs = ? WHERE date = ? AND inputs != ?", [inputs, key, inputs])
        return False
    else:
        revision = old.revision
        if UNFINISHED not in old.flags:  # today changes every hour, and those states are worth nothing later
            db.execute("INSERT INTO earlier_days SELECT * FROM days WHERE date = ?", [key])
        db.execute("DELETE FROM days WHERE date = ?", [key])
    db.execute(
        insert_query("days", (*Day._fields, "inputs", "calibration_id", "made_at")),
        [*to_row(day._replace(revision=revision + 1)), inputs, calibration_id, format_time(now)],
    )
    return True


def retire_days_outside(db: sqlite3.Connection, first: date, last: date) -> None:
    outside, bounds = "FROM days WHERE date < ? OR date > ?", [first.isoformat(), last.isoformat()]
    db.execute(f"INSERT INTO earlier_days SELECT * {outside}", bounds)
    db.execute(f"DELETE {outside}", bounds)
