"""Which UTC days have had new values since the last update, so that it need not reread the rest."""

import sqlite3
from collections.abc import Iterable, Mapping

from heliolog.config.times import DAY_S

# SQLite's division rounds towards zero, which is wrong before 1970.
UTC_DAY_OF_TIME = f"((time + {100_000 * DAY_S}) / {DAY_S} - 100000)"
UTC_DAY_OF_DATE = "CAST(julianday(date) - 2440587.5 AS INTEGER)"


def mark(db: sqlite3.Connection, utc_days: Iterable[int]) -> None:
    query = "INSERT INTO changes VALUES (?, 1) ON CONFLICT DO UPDATE SET count = count + 1"
    db.executemany(query, [(day,) for day in utc_days])


def mark_all_readings(db: sqlite3.Connection, first: int = -(10**6), last: int = 10**6) -> None:
    """Between these UTC days. And all days derived from them, which a change may leave without any."""
    query = (
        f"SELECT {UTC_DAY_OF_TIME} FROM readings_millionths UNION SELECT {UTC_DAY_OF_DATE} FROM logged_days"
    )
    mark(db, [day for (day,) in db.execute(query) if first <= day <= last])


def pending(db: sqlite3.Connection) -> dict[int, int]:
    return dict(db.execute("SELECT utc_day, count FROM changes"))


def clear(db: sqlite3.Connection, seen: Mapping[int, int]) -> None:
    """A day that has been marked again since it was seen stays marked."""
    db.executemany("DELETE FROM changes WHERE utc_day = ? AND count = ?", seen.items())
