"""Numbers in text, read more strictly than `float` reads them."""

from heliolog.config.errors import quoted
from heliolog.config.variables import LARGEST_VALUE


def parse_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = None
    # float() also takes 1_000, nan and inf.
    if value is None or "_" in text or not abs(value) <= LARGEST_VALUE:
        raise ValueError(f"{quoted(text)} is not a number, or is beyond {LARGEST_VALUE:.0e}.")
    return value
