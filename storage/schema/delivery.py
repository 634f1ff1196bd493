"""Version 1 of the tables of delivery."""

STATEMENTS: tuple[str, ...] = (
    """CREATE TABLE destinations (name TEXT PRIMARY KEY, address TEXT NOT NULL, layout TEXT NOT NULL,
        files INTEGER NOT NULL, failures INTEGER NOT NULL, next_try INTEGER NOT NULL,
        last_success TEXT, last_error TEXT) STRICT, WITHOUT ROWID""",
    """CREATE TABLE delivered (destination TEXT NOT NULL, period TEXT NOT NULL, date TEXT NOT NULL,
        revision INTEGER NOT NULL, times INTEGER NOT NULL, file TEXT NOT NULL, sent_at TEXT NOT NULL,
        PRIMARY KEY (destination, period, date)) STRICT, WITHOUT ROWID""",
    """CREATE TABLE outbox (destination TEXT PRIMARY KEY, file TEXT NOT NULL, body BLOB NOT NULL,
        period TEXT NOT NULL, revisions TEXT NOT NULL) STRICT""",
)
