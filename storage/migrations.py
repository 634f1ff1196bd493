"""The migrations that build the schema. Never edit a released one: add a new one and increase VERSION."""

import sqlite3
from contextlib import closing
from functools import cache

from sqlite_utils import Database, Migrations

from heliolog.storage.schema import (
    delivery,
    imports,
    record,
    references,
    revisions,
    service,
    upkeep,
    watching,
)

migrations = Migrations("heliolog")


def migrate(connection: sqlite3.Connection) -> None:
    migrations.apply(Database(connection, execute_plugins=False))


@cache
def column_counts() -> list[dict[str, int]]:
    """Return the number of columns of each table, for each version of the format."""
    counts = []
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        db = Database(connection, execute_plugins=False)
        for following in [*(one.name for one in migrations.pending(db)), None][1:]:
            migrations.apply(db, stop_before=following)
            counts.append({table.name: len(table.columns) for table in db.tables})
    return counts


@migrations()
def version_1(db: Database) -> None:
    # These names are not imported from `config`, so that a new variable cannot change this migration.
    weather = ("dni", "temp_air", "relative_humidity", "rain", "pressure", "wind_speed", "sunshine")
    day_weather = ("sunshine_h", "tmax_c", "tmin_c", "rh_pct", "rain_mm", "reference_mj")

    movements: tuple[str, ...] = ("temp_trend", "temp_scatter", "temp_ripple", "temp_flicker")
    movements += ("humidity_trend", "humidity_flicker", "vapour_scatter")

    def typed(kind: str, *names: str) -> str:
        return ", ".join(f"{name} {kind}" for name in names)

    source = "source_id INTEGER NOT NULL REFERENCES sources"
    # Whole millionths take four bytes where a REAL takes eight. The view `readings` shows them in units.
    reading = (
        f"{source}, time INTEGER NOT NULL, interval_s INTEGER NOT NULL, {typed('INTEGER', 'ghi', *weather)}"
    )
    daily, monthly = (
        f"{source}, {key} TEXT NOT NULL, {typed('REAL', 'radiation_mj', *day_weather)}"
        for key in ("date", "month")
    )
    day = f"""date TEXT NOT NULL, radiation_mj REAL, low_mj REAL, high_mj REAL, origin TEXT NOT NULL,
        method TEXT, measured_mj REAL, measured_share REAL NOT NULL, flags TEXT NOT NULL,
        extraterrestrial_mj REAL NOT NULL, clearness REAL, {typed("REAL", *day_weather)},
        revision INTEGER NOT NULL, inputs TEXT NOT NULL, calibration_id INTEGER REFERENCES calibrations,
        made_at TEXT NOT NULL"""

    for statement in (
        "CREATE TABLE sources (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE) STRICT",
        f"CREATE TABLE readings_millionths ({reading}, PRIMARY KEY (source_id, time)) STRICT, WITHOUT ROWID",
        f"CREATE TABLE replaced_readings_millionths ({reading}, replaced_at TEXT NOT NULL) STRICT",
        f"CREATE TABLE daily_values ({daily}, PRIMARY KEY (source_id, date)) STRICT, WITHOUT ROWID",
        f"CREATE TABLE replaced_daily_values ({daily}, replaced_at TEXT NOT NULL) STRICT",
        f"CREATE TABLE monthly_values ({monthly}, PRIMARY KEY (source_id, month)) STRICT, WITHOUT ROWID",
        f"CREATE TABLE replaced_monthly_values ({monthly}, replaced_at TEXT NOT NULL) STRICT",
        f"""CREATE TABLE set_aside (id INTEGER PRIMARY KEY, {source}, arrived_at TEXT NOT NULL,
            line TEXT NOT NULL, problem TEXT NOT NULL, parsed INTEGER NOT NULL) STRICT""",
        "CREATE INDEX set_aside_by_line ON set_aside (source_id, line)",
        "CREATE INDEX set_aside_by_age ON set_aside (source_id, parsed, id)",
        "CREATE TABLE changes (utc_day INTEGER PRIMARY KEY, count INTEGER NOT NULL) STRICT",
        "CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID",
        f"""CREATE TABLE logged_hours (time INTEGER PRIMARY KEY, radiation_mj REAL, measured_mj REAL,
            good_mj REAL, measured_share REAL NOT NULL, {typed("REAL", *weather, *movements)}) STRICT""",
        f"""CREATE TABLE logged_days (date TEXT PRIMARY KEY, radiation_mj REAL, measured_mj REAL,
            {typed("REAL NOT NULL", "good_mj", "measured_share", "read_share", "gap_clear_sky_mj")},
            {typed("REAL", *day_weather)}, flags TEXT NOT NULL, dni_sunshine_h REAL, ghi_sunshine_h REAL,
            source TEXT NOT NULL, by_the_day INTEGER NOT NULL, lag_s REAL, night_w REAL, rival TEXT,
            rival_ratio REAL) STRICT, WITHOUT ROWID""",
        """CREATE TABLE findings (kind TEXT NOT NULL, first_date TEXT NOT NULL, last_date TEXT NOT NULL,
            open INTEGER NOT NULL, message TEXT NOT NULL, correction TEXT NOT NULL, flag TEXT) STRICT""",
        """CREATE TABLE calibrations (id INTEGER PRIMARY KEY, made_at TEXT NOT NULL,
            last_date TEXT NOT NULL, inputs TEXT NOT NULL, patterns TEXT NOT NULL) STRICT""",
        """CREATE TABLE fits (calibration_id INTEGER NOT NULL REFERENCES calibrations, rank INTEGER NOT NULL,
            model TEXT NOT NULL, inputs TEXT NOT NULL,
            parameters TEXT NOT NULL, spans TEXT NOT NULL, fitted TEXT NOT NULL, held_out TEXT NOT NULL,
            below REAL NOT NULL, above REAL NOT NULL, PRIMARY KEY (calibration_id, rank)) STRICT""",
        """CREATE TABLE learned_states (rank INTEGER NOT NULL, name TEXT NOT NULL, dtype TEXT NOT NULL,
            shape TEXT NOT NULL, bytes BLOB NOT NULL, PRIMARY KEY (rank, name)) STRICT""",
        "CREATE TABLE learned_hours (time INTEGER PRIMARY KEY, learned_mj REAL NOT NULL) STRICT",
        f"CREATE TABLE days ({day}, PRIMARY KEY (date)) STRICT, WITHOUT ROWID",
        f"CREATE TABLE earlier_days ({day}, PRIMARY KEY (date, revision)) STRICT, WITHOUT ROWID",
        *(
            f"""CREATE VIEW {view} AS SELECT strftime('%Y-%m-%dT%H:%M:%SZ', time, 'unixepoch') AS time,
                name AS source, interval_s, {", ".join(f"{v} / 1e6 AS {v}" for v in ("ghi", *weather))}{extra}
                FROM {view}_millionths JOIN sources ON sources.id = source_id"""
            for view, extra in (("readings", ""), ("replaced_readings", ", replaced_at"))
        ),
        *watching.STATEMENTS,
        *service.STATEMENTS,
        *delivery.STATEMENTS,
        f"PRAGMA application_id = {int.from_bytes(b'HLOG')}",
        "PRAGMA user_version = 1",
    ):
        db.execute(statement)


@migrations()
def version_2(db: Database) -> None:
    for statement in (
        *record.STATEMENTS,
        *imports.STATEMENTS,
        *revisions.STATEMENTS,
        "PRAGMA user_version = 2",
    ):
        db.execute(statement)


@migrations()
def version_3(db: Database) -> None:
    for statement in (*upkeep.STATEMENTS, "PRAGMA user_version = 3"):
        db.execute(statement)


@migrations()
def version_4(db: Database) -> None:
    for statement in (*references.STATEMENTS, "PRAGMA user_version = 4"):
        db.execute(statement)
