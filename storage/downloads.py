"""Remembers which imports were a service's downloads. The keys hold ids, so they follow a rename."""

import sqlite3
from typing import Literal

from heliolog.storage.database import set_state

Part = Literal["reference", "weather"]

_KEY = "'download ' || ? || ' ' || number || ' ' || source_id"


def note_download(db: sqlite3.Connection, number: int, source_id: int, part: Part, service: str) -> None:
    """Call this inside the import's transaction."""
    set_state(db, f"download {part} {number} {source_id}", service)


def services_by_source(db: sqlite3.Connection, part: Part) -> dict[int, str]:
    """Return the service of each source that holds this part of a download, by the source's id.

    An import that was undone counts only while its source has no other, as the days that it made stay in the
    record until the next update.
    """
    query = f"""SELECT source_id, value FROM import_sources JOIN imports USING (number)
                JOIN state ON state.key = {_KEY}
                WHERE withdrawal IS NULL OR source_id NOT IN (
                    SELECT source_id FROM import_sources JOIN imports USING (number) WHERE withdrawal IS NULL)
                ORDER BY withdrawal IS NULL, number"""
    return dict(db.execute(query, [part]))


def holds_other_values(db: sqlite3.Connection, source: str, service: str) -> bool:
    """Return whether the source holds values, and none of them is this service's radiation."""
    query = f"""SELECT value FROM import_sources JOIN imports USING (number) JOIN sources ON id = source_id
                LEFT JOIN state ON state.key = {_KEY} WHERE withdrawal IS NULL AND name = ?
                UNION SELECT NULL FROM permanent_sources JOIN sources ON id = source_id WHERE name = ?2"""
    held = {value for (value,) in db.execute(query, ["reference", source])}
    return bool(held) and service not in held


def measured_copy(db: sqlite3.Connection, source: str) -> tuple[str, int] | None:
    """Find a source whose measured days mostly equal this source's references. Return it, and their count."""
    query = """SELECT name, sum(abs(own.radiation_mj - given.reference_mj) < 0.001) AS equal
               FROM daily_values AS given JOIN sources JOIN daily_values AS own
               ON own.source_id = id AND own.date = given.date
               WHERE given.source_id = (SELECT id FROM sources WHERE name = ?)
               AND own.radiation_mj > 0 AND given.reference_mj > 0
               GROUP BY name HAVING equal >= 3 AND equal > count(*) / 2"""
    row: tuple[str, int] | None = db.execute(query, [source]).fetchone()
    return row
