"""Version 1 of the tables of the service."""

STATEMENTS: tuple[str, ...] = (
    """CREATE TABLE held_readings (id INTEGER PRIMARY KEY, source_id INTEGER NOT NULL REFERENCES sources,
        boot TEXT NOT NULL, uptime_s REAL NOT NULL, doubted_time INTEGER NOT NULL,
        interval_s INTEGER NOT NULL, readings TEXT NOT NULL) STRICT""",
    "CREATE INDEX held_readings_by_boot ON held_readings (boot)",
    """CREATE TABLE card_files (source_id INTEGER NOT NULL REFERENCES sources, listing TEXT NOT NULL,
        PRIMARY KEY (source_id, listing)) STRICT, WITHOUT ROWID""",
    """CREATE TABLE troubles (topic TEXT PRIMARY KEY, since INTEGER NOT NULL, problem TEXT NOT NULL)
        STRICT, WITHOUT ROWID""",
)
