"""How far each watched file has been taken in."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple


class WatchedFile(NamedTuple):
    size: int
    modified_ns: int
    at_rest: bool
    settings: str  # under which it was read
    checksum: int  # of its first `size` bytes
    lines: int
    problem: str | None  # why it was refused


def load_watched(db: sqlite3.Connection, source: str) -> dict[str, WatchedFile]:
    query = f"SELECT path, {', '.join(WatchedFile._fields)} FROM watched_files WHERE source = ?"
    return {path: WatchedFile(*rest) for path, *rest in db.execute(query, [source])}


def save_watched(db: sqlite3.Connection, source: str, path: str, file: WatchedFile) -> None:
    db.execute(
        f"INSERT OR REPLACE INTO watched_files VALUES (?, ?{', ?' * len(file)})", [source, path, *file]
    )


def forget_watched(db: sqlite3.Connection, source: str, paths: Iterable[str]) -> None:
    db.executemany(
        "DELETE FROM watched_files WHERE source = ? AND path = ?", [(source, path) for path in paths]
    )
