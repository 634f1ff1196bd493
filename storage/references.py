"""Stores the daily values that were fetched for each [[reference]]. They are never the station's own."""

import sqlite3
from collections.abc import Mapping
from datetime import date

from heliolog.config.settings import Settings


def load_references(
    db: sqlite3.Connection, settings: Settings, first: date = date.min
) -> dict[str, dict[date, float]]:
    """Return the values of each reference of the settings, in their order."""
    query = "SELECT date, radiation_mj FROM reference_values WHERE name = ? AND date >= ? ORDER BY date"
    return {
        one.name: {date.fromisoformat(day): mj for day, mj in db.execute(query, [one.name, str(first)])}
        for one in settings.reference
    }


def save_reference(
    db: sqlite3.Connection, settings: Settings, name: str, values: Mapping[date, float]
) -> None:
    """Add or replace values. Call this inside a transaction."""
    rows = [(name, str(day), radiation_mj) for day, radiation_mj in values.items()]
    db.executemany("INSERT OR REPLACE INTO reference_values VALUES (?, ?, ?)", rows)
