"""Stores how far the fetching of each reference has come, and finds the days that need a reference."""

import sqlite3
from dataclasses import dataclass
from datetime import date, timedelta

import msgspec

from heliolog.config.references import Reference
from heliolog.config.site import Place
from heliolog.config.times import DAY_S


@dataclass(frozen=True, kw_only=True)
class Fetched:
    done: tuple[tuple[date, date], ...] = ()  # the periods that need not be asked for again
    reviewed_at: float | None = None  # when it last looked back for revisions
    succeeded_at: float | None = None
    read_key: str = ""  # of a file: its size and its time, when it was last read
    service: str | None = None  # of a file that is a service's download, for the credit
    # These describe the failures since the last success.
    problem: str | None = None
    failures: int = 0
    failing_since: float = 0.0
    retry_at: float = 0.0
    not_before: float = 0.0  # what the server asked for with Retry-After
    server: str = ""  # a digest of the url that failed


def load_fetched(db: sqlite3.Connection, reference: Reference, place: Place) -> Fetched:
    query = "SELECT progress FROM reference_fetches WHERE name = ? AND origin = ?"
    row = db.execute(query, [reference.name, reference.origin(place)]).fetchone()
    return msgspec.json.decode(row[0], type=Fetched) if row else Fetched()


def save_fetched(db: sqlite3.Connection, reference: Reference, place: Place, fetched: Fetched) -> None:
    row = reference.name, reference.origin(place), msgspec.json.encode(fetched).decode()
    db.execute("INSERT OR REPLACE INTO reference_fetches VALUES (?, ?, ?)", row)


def unmeasured_dates(db: sqlite3.Connection) -> set[date]:
    return {
        date.fromisoformat(day) for (day,) in db.execute("SELECT date FROM days WHERE origin != 'measured'")
    }


def dates_of_readings(db: sqlite3.Connection, offset_s: int) -> set[date]:
    """Return the days that have readings. It reads one row for each, so it needs no update to be quick."""
    query = "SELECT min(time) FROM readings_millionths WHERE source_id = ? AND time > ?"
    numbers = set()
    for (source,) in db.execute("SELECT id FROM sources").fetchall():
        end = -(2**40)
        while (time := db.execute(query, [source, end]).fetchone()[0]) is not None:
            numbers.add(number := (time - 1 + offset_s) // DAY_S)
            end = (number + 1) * DAY_S - offset_s
    return {date(1970, 1, 1) + timedelta(days=number) for number in numbers}


def dates_of_values(db: sqlite3.Connection) -> set[date]:
    """Return the days that have daily values, and the first day of each month that has monthly values."""
    query = "SELECT date FROM daily_values UNION SELECT month || '-01' FROM monthly_values"
    return {date.fromisoformat(day) for (day,) in db.execute(query)}
