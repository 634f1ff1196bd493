"""Stores the names and ids of the sources that have supplied data."""

import math
import sqlite3
from collections.abc import Sequence

from heliolog.config.sources import Source
from heliolog.storage.downloads import services_by_source
from heliolog.storage.imports import first_surviving_import

STATE_KINDS = ("rain_total", "shape", "lag")  # each with the source's name is a key of the table `state`


def source_id(db: sqlite3.Connection, name: str) -> int:
    """Return the source's id, adding the source if it is new. Call this inside a transaction."""
    row = db.execute("SELECT id FROM sources WHERE name = ?", [name]).fetchone()
    row = row or db.execute("INSERT INTO sources (name) VALUES (?) RETURNING id", [name]).fetchall()[0]
    return int(row[0])


def source_ids(db: sqlite3.Connection) -> dict[str, int]:
    return dict(db.execute("SELECT name, id FROM sources ORDER BY id"))


def sources_by_priority(db: sqlite3.Connection, configured: Sequence[Source]) -> dict[int, str]:
    """Return the names by id: first the configured sources in their order, then the others, oldest first.

    If values were stored under both a source's name and a former one, both ids have the present name.
    """
    ids = source_ids(db)
    named = {ids[name]: one.name for one in configured for name in (*one.formerly, one.name) if name in ids}
    # A source's age is that of its first import that stands, so an import that was undone leaves no trace.
    ages = first_surviving_import(db)
    modelled = services_by_source(db, "weather")  # it must never hide what the station has measured
    others = sorted(ids.items(), key=lambda pair: (pair[1] in modelled, ages.get(pair[1], math.inf)))
    return named | {number: name for name, number in others if number not in named}


def rename_source(db: sqlite3.Connection, old: str, new: str) -> None:
    """Give the history of `old` to `new`, which must not be stored yet. Call this inside a transaction."""
    db.execute("INSERT OR REPLACE INTO former_names SELECT name, id FROM sources WHERE name = ?", [old])
    db.execute("UPDATE sources SET name = ? WHERE name = ?", [new, old])
    db.execute("UPDATE OR REPLACE watched_files SET source = ? WHERE source = ?", [new, old])
    keys = [(f"{kind} {new}", f"{kind} {old}") for kind in STATE_KINDS]
    db.executemany("UPDATE OR REPLACE state SET key = ? WHERE key = ?", keys)


def names_ever(db: sqlite3.Connection) -> list[tuple[str, int]]:
    """Return each former name and then each present one, with the source's id."""
    return db.execute("SELECT * FROM former_names UNION ALL SELECT name, id FROM sources").fetchall()


def former_names(db: sqlite3.Connection) -> set[str]:
    return {name for (name,) in db.execute("SELECT name FROM former_names")}
