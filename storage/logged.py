"""The hours and days summed from the readings, kept so that an update need not reread the history."""

import sqlite3
from collections.abc import Sequence
from datetime import date

from heliolog.config.times import DAY_S, day_start
from heliolog.estimation.types import Hour, Observation
from heliolog.storage.rows import from_row, insert_query, to_row


def replace_logged(
    db: sqlite3.Connection,
    first: date,
    last: date,
    offset_s: int,
    days: Sequence[Observation],
    hours: Sequence[Hour],
) -> None:
    start, end = day_start(first, offset_s), day_start(last, offset_s) + DAY_S
    db.execute("DELETE FROM logged_days WHERE date BETWEEN ? AND ?", [first.isoformat(), last.isoformat()])
    db.execute("DELETE FROM logged_hours WHERE time > ? AND time <= ?", [start, end])
    db.executemany(insert_query("logged_days", Observation._fields), map(to_row, days))
    db.executemany(insert_query("logged_hours", Hour._fields), hours)


def load_logged_days(db: sqlite3.Connection) -> list[Observation]:
    rows = db.execute(f"SELECT {', '.join(Observation._fields)} FROM logged_days ORDER BY date")
    return [from_row(Observation, row) for row in rows]


def load_logged_hours(db: sqlite3.Connection, day: date, offset_s: int) -> list[Hour]:
    start = day_start(day, offset_s)
    query = f"SELECT {', '.join(Hour._fields)} FROM logged_hours WHERE time > ? AND time <= ? ORDER BY time"
    return [Hour(*row) for row in db.execute(query, [start, start + DAY_S])]
