"""What an update needs to know about the stored record, to decide what it must do."""

import hashlib
import sqlite3
from collections.abc import Mapping
from datetime import date


def values_digest(db: sqlite3.Connection, today: date) -> str:
    """Return a digest of all daily values, and of all logged days but today."""
    query = (
        "SELECT group_concat(digest, '') FROM (SELECT digest FROM logged_days WHERE date != ? ORDER BY date)"
    )
    rows = db.execute(query, [str(today)]).fetchall()
    rows += db.execute("SELECT * FROM daily_values ORDER BY source_id, date").fetchall()
    return hashlib.blake2b(str(rows).encode(), digest_size=8).hexdigest()


def series_digest(values: Mapping[date, float]) -> str:
    rows = [(day.toordinal(), value) for day, value in values.items()]
    return hashlib.blake2b(str(rows).encode(), digest_size=8).hexdigest()


def logged_day(db: sqlite3.Connection, day: date) -> tuple[str, int]:
    """Return the day's digest and its recorded hours."""
    row = db.execute("SELECT digest, recorded_h FROM logged_days WHERE date = ?", [str(day)]).fetchone()
    return row or ("", 0)


def last_ended_day(db: sqlite3.Connection, offset_s: int) -> date | None:
    """Return the newest day that had already ended when it was stored."""
    query = "SELECT date FROM days WHERE date < date(made_at, ? || ' seconds') ORDER BY date DESC LIMIT 1"
    row = db.execute(query, [offset_s]).fetchone()
    return row and date.fromisoformat(row[0])


def calibrations_of_days(db: sqlite3.Connection) -> dict[date, tuple[int, date]]:
    """Return for each day that a calibration has filled: the calibration's id and its last training day."""
    query = "SELECT date, id, last_date FROM days JOIN calibrations ON id = calibration_id"
    rows = db.execute(query)
    return {date.fromisoformat(day): (number, date.fromisoformat(last)) for day, number, last in rows}


def delivered_revisions(db: sqlite3.Connection) -> dict[str, int]:
    """Return the present revision of each day that a destination has, by itself or within its month."""
    query = """SELECT date, revision FROM days WHERE date IN (SELECT date FROM delivered WHERE period = 'day')
               OR date(date, 'start of month') IN (SELECT date FROM delivered WHERE period = 'month')"""
    return dict(db.execute(query))
