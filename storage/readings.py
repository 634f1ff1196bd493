"""Loads the stored readings, daily values and monthly values."""

import sqlite3
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, Literal

import numpy as np

from heliolog.config.instruments import SENSITIVITY_COLUMNS
from heliolog.config.variables import DAY_WEATHER, PRIMARY, READING_VARIABLES, SECONDARY
from heliolog.estimation.types import Observation, Readings

_BATCH = 5_000
_COLUMNS = (*READING_VARIABLES, *SENSITIVITY_COLUMNS.values())
_BETWEEN = "FROM readings_millionths WHERE source_id = ? AND time > ? AND time <= ?"


def count_readings(db: sqlite3.Connection, sources: Mapping[int, str], start: int, end: int) -> int:
    return sum(db.execute(f"SELECT count(*) {_BETWEEN}", [one, start, end]).fetchone()[0] for one in sources)


def load_readings(db: sqlite3.Connection, sources: Mapping[int, str], start: int, end: int) -> list[Readings]:
    """Return the readings after `start` and up to `end`, for each source that has any."""
    loaded = []
    for source in sources:
        # Fetching empty columns would cost as much as fetching full ones.
        query = f"SELECT {', '.join(f'count({name})' for name in _COLUMNS)} {_BETWEEN}"
        counts = db.execute(query, [source, start, end]).fetchone()
        names = [name for name, count in zip(_COLUMNS, counts, strict=True) if count]
        query = f"SELECT {', '.join(['time', 'interval_s', *names])} {_BETWEEN} ORDER BY time"
        cursor, batches = db.execute(query, [source, start, end]), []
        while rows := cursor.fetchmany(_BATCH):
            batches.append(np.array(rows, dtype=float))
        if batches:
            table = np.concatenate(batches).T
            (time, interval_s), columns = table[:2].astype(np.int64), dict(zip(names, table[2:], strict=True))
            values = {name: columns[name] / 1e6 for name in READING_VARIABLES if name in columns}
            used = {name: columns[one] / 1e3 for name, one in SENSITIVITY_COLUMNS.items() if one in columns}
            loaded.append(Readings(sources[source], time, interval_s, values, used))
    return loaded


def reading_rows(db: sqlite3.Connection, start: int, end: int) -> Iterator[tuple[Any, ...]]:
    """Return the rows of `export --period reading`, for times after `start` and up to `end`."""
    primary, secondary = (", ".join(f"{name} / 1e6" for name in names) for names in (PRIMARY, SECONDARY))
    return db.execute(
        f"""SELECT strftime('%Y-%m-%dT%H:%M:%SZ', time, 'unixepoch'), name, {primary}, interval_s, {secondary}
            FROM sources CROSS JOIN readings_millionths ON source_id = id
            WHERE time > ? AND time <= ? ORDER BY time, id""",
        [start, end],
    )


def has_monthly_values(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM monthly_values").fetchone() is not None


def load_values(
    db: sqlite3.Connection, sources: Mapping[int, str], key: Literal["date", "month"], first: date = date.min
) -> list[Observation]:
    """Return the daily or monthly values that were entered by hand or imported, ordered by source."""
    first_day, table = ("date", "daily_values") if key == "date" else ("month || '-01'", "monthly_values")
    columns = ", ".join([first_day, "radiation_mj", *DAY_WEATHER])
    query = f"SELECT {columns} FROM {table} WHERE source_id = ? AND {key} >= ?"
    return [
        Observation(
            date.fromisoformat(day),
            radiation_mj=total_mj,
            measured_mj=total_mj,
            good_mj=total_mj or 0.0,
            measured_share=float(total_mj is not None),
            read_share=float(total_mj is not None),
            source=name,
            by_the_day=True,
            recorded_h=24,
            **dict(zip(DAY_WEATHER, weather, strict=True)),
        )
        for source, name in sources.items()
        for day, total_mj, *weather in db.execute(query, [source, str(first)])
    ]
