"""What the service writes: single readings, and lines that it sets aside. Call these inside a transaction."""

import sqlite3
from collections.abc import Iterator, Mapping

from heliolog.config.times import DAY_S, format_time
from heliolog.storage import changes
from heliolog.storage.sources import source_id

# A wrong baud rate gives noise without end, so an unparsed line gives way once so many have followed it.
MOST_UNPARSED_LINES = 50_000


def store_reading(
    db: sqlite3.Connection, source: str, time: int, interval_s: int, values: Mapping[str, float | None]
) -> bool:
    """False, and nothing changes, if the reading contradicts a stored one. Giving one twice is harmless."""
    key = [source_id(db, source), time]
    columns = ", ".join(values)
    offered = db.execute(
        f"SELECT {', '.join(['round(? * 1e6)'] * len(values))}", [*values.values()]
    ).fetchone()
    stored = db.execute(
        f"SELECT {columns} FROM readings_millionths WHERE source_id = ? AND time = ?", key
    ).fetchone()
    if stored is not None:
        differing = [old for old, new in zip(stored, offered, strict=True) if new is not None and old != new]
        if any(old is not None for old in differing):
            return False
        if not differing:
            return True
    db.execute(
        f"""INSERT INTO readings_millionths (source_id, time, interval_s, {columns})
            VALUES (?, ?, ?{", ?" * len(values)})
            ON CONFLICT DO UPDATE SET {", ".join(f"{v} = coalesce({v}, excluded.{v})" for v in values)}""",
        [*key, interval_s, *offered],
    )
    changes.mark(db, [time // DAY_S])
    return True


def latest_interval_s(db: sqlite3.Connection, source: str) -> int | None:
    row = db.execute(
        """SELECT interval_s FROM readings_millionths
           WHERE source_id = (SELECT id FROM sources WHERE name = ?) ORDER BY time DESC LIMIT 1""",
        [source],
    ).fetchone()
    return None if row is None else int(row[0])


def set_aside(
    db: sqlite3.Connection, source: str, arrived: float, line: str, problem: str, *, parsed: bool
) -> None:
    """Keep a line that is no reading. One that was `parsed` holds real values, and is kept for good."""
    number = source_id(db, source)
    if db.execute("SELECT 1 FROM set_aside WHERE source_id = ? AND line = ?", [number, line]).fetchone():
        return
    row = db.execute(
        "INSERT INTO set_aside (source_id, arrived_at, line, problem, parsed) VALUES (?, ?, ?, ?, ?)",
        [number, format_time(arrived), line, problem, parsed],
    )
    oldest = (row.lastrowid or 0) - MOST_UNPARSED_LINES
    db.execute("DELETE FROM set_aside WHERE source_id = ? AND parsed = 0 AND id <= ?", [number, oldest])


def lines_set_aside(db: sqlite3.Connection, source: str | None) -> Iterator[tuple[str, str, str, str]]:
    """Arrival, source, problem and line, oldest first."""
    query = """SELECT arrived_at, name, problem, line FROM set_aside JOIN sources ON sources.id = source_id
               WHERE name = ifnull(?, name) ORDER BY set_aside.id"""
    return db.execute(query, [source])
