"""Version 1 of the tables of watched files."""

STATEMENTS: tuple[str, ...] = (
    """CREATE TABLE watched_files (source TEXT NOT NULL, path TEXT NOT NULL, size INTEGER NOT NULL,
        modified_ns INTEGER NOT NULL, at_rest INTEGER NOT NULL, settings TEXT NOT NULL,
        checksum INTEGER NOT NULL, lines INTEGER NOT NULL, problem TEXT,
        PRIMARY KEY (source, path)) STRICT, WITHOUT ROWID""",
)
