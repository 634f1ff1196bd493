"""Adds what can be read of a damaged database to a sound one, which is a copy of a backup or is new."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from heliolog.config.errors import HeliologError
from heliolog.storage import changes, withdrawals
from heliolog.storage.migrations import column_counts
from heliolog.storage.pages import Pages, Row, TreePage
from heliolog.storage.value_tables import TABLES

# The tables of each group agree with each other, so a group is taken whole or not at all.
RECORD = (
    *(
        "days",
        "withdrawn_days",
        "calibrations",
        "fits",
        "learned_states",
        "learned_hours",
        "findings",
        "state",
    ),
    *("destinations", "delivered", "outbox"),
)
IMPORTS = ("imports", "import_sources", "import_runs", *(table.offered for table in TABLES.values()))
VALUES = tuple(table.name for table in TABLES.values())
# These say which files need not be read again, which is true only if no value was lost.
_FILES_READ = ("watched_files", "card_files")
_REFERENCES = ("reference_values", "reference_fetches")
_KEY_LENGTHS = {"date": len("2024-01-31"), "month": len("2024-01")}
_TYPES = {"INTEGER": (int,), "REAL": (int, float), "TEXT": (str,), "BLOB": (bytes,)}


@dataclass(frozen=True)
class _Shape:
    """How a table's rows are stored."""

    name: str
    columns: tuple[str, ...]  # in the order of the file, after the rowid if it has one
    types: tuple[tuple[type, ...], ...]
    key_length: int
    counts: frozenset[int]  # a row from an earlier format has fewer columns
    rowid_column: int | None  # the file has NULL in this column, since the rowid is its value

    @property
    def has_rowids(self) -> bool:
        return self.columns[0] == "rowid"

    def rows_of(self, page: TreePage | None) -> list[Row] | None:
        """Return the page's rows, or None if any of them cannot be of this table."""
        if page is None or page.has_rowids != self.has_rowids:
            return None
        rows, alias = page.rows, self.rowid_column
        if any(len(row) - self.has_rowids not in self.counts for row in rows):
            return None
        if alias is not None:
            rows = [(*row[:alias], row[0], *row[alias + 1 :]) for row in rows]
        if not all(isinstance(x, kinds) for row in rows for x, kinds in zip(row, self.types, strict=False)):
            return None
        with suppress(TypeError):
            if all(a[: self.key_length] < b[: self.key_length] for a, b in pairwise(rows)):
                return rows
        return None


class Salvage:
    def __init__(self, pages: Pages, draft: sqlite3.Connection) -> None:
        self._pages, self._shapes, self._seen = pages, _shapes(draft), set[int]()
        self._roots = _roots(pages)
        # A file of an earlier format lacks some tables. They count as whole and empty.
        versions = len(self._rows("_sqlite_migrations")) if self._is_whole("_sqlite_migrations") else None
        if (versions or 0) > len(column_counts()):
            raise HeliologError("the damaged database was written by a newer Heliolog. Upgrade Heliolog.")
        self._absent = self._shapes.keys() - column_counts()[versions - 1].keys() if versions else set()
        self.is_format_1 = versions == 1

    def identity(self) -> str | None:
        """Return when the damaged database was created. Its backups have the same time."""
        return next((row[-1] for row in self._rows("_sqlite_migrations") if "version_1" in row), None)

    def _walk(self, name: str) -> Iterator[list[Row] | None]:
        """Yield the rows of each page of a table, and None for each page that is damaged."""
        waiting, visited = [self._roots.get(name, 0)], set[int]()
        while waiting:
            page = None if (number := waiting.pop()) in visited else self._pages.tree_page(number)
            visited.add(number)
            yield (rows := self._shapes[name].rows_of(page))
            if page and rows is not None:
                self._seen.add(number)
                waiting += reversed(page.children)

    def _rows(self, name: str) -> list[Row]:
        return [row for rows in self._walk(name) for row in rows or ()]

    def _is_whole(self, name: str) -> bool:
        return all(rows is not None for rows in self._walk(name))

    def add_to(self, draft: sqlite3.Connection) -> set[str]:
        """Call this inside a transaction. Return the tables of which something may be lost."""
        flawed = {x for x in self._shapes.keys() - self._absent - {*VALUES} if not self._is_whole(x)}
        flawed |= {name for name in VALUES if not self._copy(draft, name)}
        lost_values = flawed.intersection(VALUES)
        skipped = {
            "_sqlite_migrations",
            "backup",
            *VALUES,
            *self._absent,
            *(_FILES_READ if lost_values else ()),
        }
        for group, others in ((RECORD, ("earlier_days",)), (IMPORTS, ())):
            if flawed.intersection(group):
                flawed.update(group)
                skipped.update(group, others)
        for name in self._shapes.keys() - skipped:
            if name not in flawed or name == "troubles":
                draft.execute(f"DELETE FROM {name}")
            self._copy(draft, name)
        if not flawed.isdisjoint(_REFERENCES):  # so the next fetch asks for everything again
            draft.execute("DELETE FROM reference_fetches")
        if "sources" in flawed:
            self._take_names_from_index(draft)
        if lost_values:
            self._adopt_orphans(draft, lost_values)
        if identity := self.identity():
            draft.execute("UPDATE _sqlite_migrations SET applied_at = ? WHERE name = 'version_1'", [identity])
        self._reconcile(draft, has_imports=flawed.isdisjoint(IMPORTS))
        return flawed

    def _copy(self, draft: sqlite3.Connection, name: str) -> bool:
        is_whole = True
        for rows in self._walk(name):
            is_whole &= rows is not None
            self._insert(draft, name, rows or [], "REPLACE")
        return is_whole

    def _insert(self, draft: sqlite3.Connection, name: str, rows: list[Row], rule: str) -> None:
        for count in {len(row) for row in rows}:
            columns = ", ".join(f'"{column}"' for column in self._shapes[name].columns[:count])
            query = f"INSERT OR {rule} INTO {name} ({columns}) VALUES ({', '.join('?' * count)})"
            draft.executemany(query, (row for row in rows if len(row) == count))

    def _take_names_from_index(self, draft: sqlite3.Connection) -> None:
        page = self._pages.tree_page(self._roots.get("sqlite_autoindex_sources_1", 0))
        rows = [row for row in page.rows if tuple(map(type, row)) == (str, int)] if page else []
        draft.executemany("INSERT OR REPLACE INTO sources (name, id) VALUES (?, ?)", rows)

    def _adopt_orphans(self, draft: sqlite3.Connection, names: set[str]) -> None:
        """Find the sound pages of values below a damaged one. Their rows show which table they are of."""
        for number in range(2, self._pages.count + 1):
            page = None if number in self._seen else self._pages.tree_page(number)
            for table in (one for one in TABLES.values() if one.name in names and page):
                rows, length = self._shapes[table.name].rows_of(page) or [], _KEY_LENGTHS.get(table.key)
                if all(row[0] > 0 and (len(row[1]) == length if length else row[2] > 0) for row in rows):
                    self._insert(draft, table.name, rows, "IGNORE")  # it may be an old page that was freed

    def _reconcile(self, draft: sqlite3.Connection, *, has_imports: bool) -> None:
        if has_imports:  # the backup has rows that were undone or replaced after it was made
            withdrawals.replay_all(draft)
        for name in VALUES:
            draft.execute(
                f"""INSERT OR IGNORE INTO permanent_sources SELECT DISTINCT source_id FROM {name}
                    WHERE source_id NOT IN (SELECT source_id FROM import_sources)"""
            )
        if self.is_format_1:
            draft.execute(
                """INSERT OR REPLACE INTO format_1_readings (source_id, until)
                   SELECT source_id, max(time) FROM readings_millionths GROUP BY source_id"""
            )
        changes.mark_all_readings(draft)


def _shapes(db: sqlite3.Connection) -> dict[str, _Shape]:
    shapes = {}
    for _, name, kind, _, without_rowid, _ in db.execute("PRAGMA main.table_list").fetchall():
        if kind != "table" or name.startswith("sqlite_"):
            continue
        columns = db.execute(f"PRAGMA table_info({name})").fetchall()
        key = sorted((one for one in columns if one[5]), key=lambda one: one[5])
        columns = [*key, *(one for one in columns if not one[5])] if without_rowid else columns
        names = [one[1] for one in columns]
        types = [(*_TYPES.get(x[2], (object,)), *(() if x[3] or x[5] else (type(None),))) for x in columns]
        counts = frozenset(version[name] for version in column_counts() if name in version)
        if without_rowid:
            shapes[name] = _Shape(name, tuple(names), tuple(types), len(key), counts, None)
        else:
            alias = 1 + key[0][0] if [one[2] for one in key] == ["INTEGER"] else None
            shapes[name] = _Shape(name, ("rowid", *names), ((int,), *types), 1, counts, alias)
    return shapes


def _roots(pages: Pages) -> dict[str, int]:
    """Return the first page of each table and index. If page 1 is lost, search the file for its children."""
    found: dict[str, set[int]] = {}
    first = pages.tree_page(1)
    numbers = [1, *first.children] if first and first.has_rowids else range(2, pages.count + 1)
    for page in map(pages.tree_page, numbers):
        for row in page.rows if page and page.has_rowids else ():
            if len(row) == 6 and row[1] in ("table", "index") and isinstance(row[4], int):
                found.setdefault(row[2], set()).add(row[4])
    return {name: roots.pop() for name, roots in found.items() if len(roots) == 1}


def nameless_sources(db: sqlite3.Connection) -> list[int]:
    """Return the ids that values have, but that the table of sources has lost."""
    used = " UNION ".join(f"SELECT source_id FROM {name}" for name in (*VALUES, "set_aside", "held_readings"))
    return [number for (number,) in db.execute(f"{used} EXCEPT SELECT id FROM sources")]


def name_source(db: sqlite3.Connection, number: int, name: str) -> None:
    db.execute("INSERT INTO sources VALUES (?, ?)", [number, name])


def last_times(db: sqlite3.Connection) -> dict[int, int]:
    query = "SELECT id, (SELECT max(time) FROM readings_millionths WHERE source_id = id) FROM sources"
    return {source: last for source, last in db.execute(query) if last is not None}


def holes(db: sqlite3.Connection, source: int, since: int) -> list[tuple[int, int]]:
    """Return the times on both sides of each period after `since` in which several readings are missing."""
    query = """SELECT before, time FROM (SELECT time, interval_s, lag(time) OVER (ORDER BY time) AS before
               FROM readings_millionths WHERE source_id = ? AND time >= ?)
               WHERE time - before > 3 * interval_s"""
    return db.execute(query, [source, since]).fetchall()
