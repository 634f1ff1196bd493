"""Version 1 of the tables of the service."""

STATEMENTS: tuple[str, ...] = ()
