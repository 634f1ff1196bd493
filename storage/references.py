"""Stores the daily values that were fetched for each [[reference]]. They are never the station's own."""

import sqlite3
from collections.abc import Iterable, Mapping
from datetime import date

from heliolog.config.settings import Settings


def load_references(
    db: sqlite3.Connection, settings: Settings, first: date = date.min
) -> dict[str, dict[date, float]]:
    """Return the values of each reference of the settings, in their order."""
    return {one.name: load_reference(db, settings, one.name, first) for one in settings.reference}


def load_reference(
    db: sqlite3.Connection, settings: Settings, name: str, first: date = date.min
) -> dict[date, float]:
    """Values that were fetched under this name from another origin are left out."""
    query = """SELECT date, radiation_mj FROM reference_values WHERE name = ? AND origin = ? AND date >= ?
               ORDER BY date"""
    rows = db.execute(query, [name, _origin(settings, name), str(first)])
    return {date.fromisoformat(day): radiation_mj for day, radiation_mj in rows}


def save_reference(
    db: sqlite3.Connection, settings: Settings, name: str, values: Mapping[date, float]
) -> None:
    """Add or replace values, and delete those of another origin. Call this inside a transaction."""
    origin = _origin(settings, name)
    db.execute("DELETE FROM reference_values WHERE name = ? AND origin != ?", [name, origin])
    db.executemany(
        """INSERT INTO reference_values VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
           SET radiation_mj = excluded.radiation_mj WHERE radiation_mj != excluded.radiation_mj""",
        [(name, str(day), radiation_mj, origin) for day, radiation_mj in values.items()],
    )


def delete_reference_days(db: sqlite3.Connection, name: str, days: Iterable[date]) -> None:
    db.executemany("DELETE FROM reference_values WHERE name = ? AND date = ?", [(name, str(x)) for x in days])


def newest_reference_date(db: sqlite3.Connection, settings: Settings, name: str) -> date | None:
    query = "SELECT date FROM reference_values WHERE name = ? AND origin = ? ORDER BY date DESC LIMIT 1"
    row = db.execute(query, [name, _origin(settings, name)]).fetchone()
    return row and date.fromisoformat(row[0])


def _origin(settings: Settings, name: str) -> str:
    return next(one for one in settings.reference if one.name == name).origin(settings.station)
