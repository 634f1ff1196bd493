"""Version 1 of the tables of delivery."""

STATEMENTS: tuple[str, ...] = ()
