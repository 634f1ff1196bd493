"""Version 1 of the tables of watched files."""

STATEMENTS: tuple[str, ...] = ()
