"""What the services share: the question that is asked, and the checks of a reply."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

from heliolog.config.errors import HeliologError, quoted
from heliolog.config.units import scale_in

_FARTHEST_DEGREES = 1.0  # a reply may give the middle of its cell


@dataclass(frozen=True)
class Question:
    latitude: float
    longitude: float
    offset_s: int
    first: date
    last: date


@dataclass(frozen=True)
class Totals:
    radiation_mj: Mapping[date, float]  # without the days that are missing
    has_unit: bool = True  # if not, the numbers are as the reply had them
    has_other_dates: bool = False  # whether it has days, but none that was asked for


@contextmanager
def json_reply(body: bytes) -> Iterator[Any]:
    """Yield the reply as JSON. Whatever the block then fails to find in it becomes one error."""
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        if body.lstrip().startswith(b"<"):
            raise HeliologError("the reply is a web page, not data. The network may want a login.") from None
        raise HeliologError("the reply is cut short, or it is not JSON.") from None
    try:
        yield document
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise HeliologError(f"the reply is not the expected table of days.{stated_reason(body)}") from None


def stated_reason(body: bytes) -> str:
    """Return a sentence with the server's own words about an error, if it gave any."""
    try:
        document = json.loads(body)
        words = document.get("reason") or " ".join(document["messages"])
        return f" It says: {words.rstrip('.')}." if words else ""
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        return ""


def check_position(question: Question, latitude: float, longitude: float) -> None:
    east = ((longitude - question.longitude + 180) % 360 - 180) * math.cos(math.radians(question.latitude))
    if not math.hypot(latitude - question.latitude, east) <= _FARTHEST_DEGREES:
        raise HeliologError(
            f"the reply is for another place: latitude {latitude:g}, longitude {longitude:g}."
        )


def totals(question: Question, cells: Iterable[tuple[date, object]], unit: str | None) -> Totals:
    """Convert the cells of the days that were asked for. Null, NaN and -999 are missing."""
    factor, pairs = 1.0 if unit is None else _mj_per(unit), list(cells)
    if len(dict(pairs)) < len(pairs):
        raise HeliologError("the reply has a date twice.")
    asked = {day: cell for day, cell in pairs if question.first <= day <= question.last}
    numbers = {day: _number(cell) for day, cell in asked.items()}
    values = {day: round(number * factor, 3) for day, number in numbers.items() if 0 <= number < math.inf}
    return Totals(values, has_unit=unit is not None, has_other_dates=bool(pairs) and not asked)


def _number(cell: Any) -> float:
    if isinstance(cell, bool | str):
        raise TypeError
    return math.nan if cell is None else float(cell)


def _mj_per(unit: str) -> float:
    try:
        return scale_in("date", "MJ/m2", unit).gain
    except ValueError:
        raise HeliologError(f"the reply has the unknown unit {quoted(unit)}.") from None
