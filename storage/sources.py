"""The names of the sources that have given something."""

import sqlite3
from collections.abc import Sequence


def source_id(db: sqlite3.Connection, name: str) -> int:
    """Inside a transaction; a new name is entered."""
    row = db.execute("SELECT id FROM sources WHERE name = ?", [name]).fetchone()
    row = row or db.execute("INSERT INTO sources (name) VALUES (?) RETURNING id", [name]).fetchall()[0]
    return int(row[0])


def sources_by_priority(db: sqlite3.Connection, configured: Sequence[str]) -> dict[int, str]:
    """Those of the settings in their order, then the others in the order in which they first came."""
    ids = dict(db.execute("SELECT name, id FROM sources ORDER BY id"))
    return {ids[name]: name for name in [*configured, *ids] if name in ids}
