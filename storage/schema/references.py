"""What version 4 adds: the values that were fetched for references, and how a calibration weighs them."""

STATEMENTS: tuple[str, ...] = (
    """CREATE TABLE reference_values (name TEXT NOT NULL, date TEXT NOT NULL, radiation_mj REAL NOT NULL,
        origin TEXT NOT NULL, PRIMARY KEY (name, date)) STRICT, WITHOUT ROWID""",
    """CREATE TABLE reference_fetches (name TEXT PRIMARY KEY, origin TEXT NOT NULL, progress TEXT NOT NULL)
        STRICT, WITHOUT ROWID""",
    "ALTER TABLE calibrations ADD COLUMN weighing TEXT",
    *(f"ALTER TABLE {table} ADD COLUMN lasting_error_mj REAL" for table in ("days", "earlier_days")),
)
