"""Stores the hours and days aggregated from readings, so that an update need not read all readings again."""

import hashlib
import sqlite3
from collections.abc import Sequence
from datetime import date

import numpy as np

from heliolog.config.digest import digest
from heliolog.config.times import DAY_S, HOUR_S, day_start
from heliolog.estimation.types import FloatArray, Hour, Observation
from heliolog.storage.rows import from_row, insert_query, to_row

_DAY_COLUMNS = Observation._fields[:-1]  # readings hold no reference


def replace_logged(
    db: sqlite3.Connection,
    first: date,
    last: date,
    offset_s: int,
    days: Sequence[Observation],
    hours: Sequence[Hour],
) -> None:
    """Replace all from `first` to `last`. `hours` holds the 24 hours of each of the days, in order."""
    start, end = day_start(first, offset_s), day_start(last, offset_s) + DAY_S
    db.execute("DELETE FROM logged_days WHERE date BETWEEN ? AND ?", [first.isoformat(), last.isoformat()])
    db.execute("DELETE FROM logged_hours WHERE time > ? AND time <= ?", [start, end])
    for number, day in enumerate(days):
        # With this digest, an update can tell from one short column whether any day or hour has changed.
        own_hours = np.array(hours[24 * number : 24 * number + 24], dtype=float)
        key = digest((day, hashlib.blake2b(own_hours.tobytes()).hexdigest()))
        db.execute(insert_query("logged_days", (*_DAY_COLUMNS, "digest")), [*to_row(day)[:-1], key])
    db.executemany(insert_query("logged_hours", Hour._fields[:-1]), (hour[:-1] for hour in hours))


def load_logged_days(db: sqlite3.Connection, first: date = date.min) -> list[Observation]:
    query = f"SELECT {', '.join(_DAY_COLUMNS)} FROM logged_days WHERE date >= ? ORDER BY date"
    return [from_row(Observation, row) for row in db.execute(query, [str(first)])]


def load_logged_hours(db: sqlite3.Connection, day: date, offset_s: int) -> list[Hour]:
    start = day_start(day, offset_s)
    query = f"""SELECT {", ".join(Hour._fields)} FROM logged_hours LEFT JOIN learned_hours USING (time)
                WHERE time > ? AND time <= ? ORDER BY time"""
    return [Hour(*row) for row in db.execute(query, [start, start + DAY_S])]


def replace_learned_hours(
    db: sqlite3.Connection, day: date, offset_s: int, hours_mj: Sequence[float]
) -> None:
    start = day_start(day, offset_s)
    db.execute("DELETE FROM learned_hours WHERE time > ? AND time <= ?", [start, start + DAY_S])
    rows = [(start + HOUR_S * number, total_mj) for number, total_mj in enumerate(hours_mj, 1)]
    db.executemany("INSERT INTO learned_hours VALUES (?, ?)", rows)


def load_hour_columns(
    db: sqlite3.Connection, names: Sequence[str], offset_s: int, first: date, last: date
) -> dict[str, FloatArray]:
    """Return each named column as an array of shape (days, 24), with NaN for unknown values."""
    start, count = day_start(first, offset_s), 24 * ((last - first).days + 1)
    query = f"SELECT time, {', '.join(names)} FROM logged_hours WHERE time > ? AND time <= ?"
    columns, cursor = np.full((len(names), count), np.nan), db.execute(query, [start, start + count * HOUR_S])
    while rows := cursor.fetchmany(1000):
        time, *values = np.array(rows, dtype=float).T
        columns[:, (time.astype(np.int64) - start - 1) // HOUR_S] = values
    return dict(zip(names, columns.reshape(len(names), -1, 24), strict=True))


def has_logged_weather(db: sqlite3.Connection, first: date, offset_s: int) -> bool:
    query = "SELECT 1 FROM logged_hours WHERE time > ? AND ifnull(temp_air, relative_humidity) IS NOT NULL"
    return db.execute(query, [day_start(first, offset_s)]).fetchone() is not None
