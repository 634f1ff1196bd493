"""Formatting numbers, dates and places for the pages."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from heliolog.config.errors import listed
from heliolog.config.site import Place
from heliolog.estimation.summaries.record import FilledRecord
from heliolog.estimation.types import method_parts

# The calendar module is not used, because its names depend on the computer's language.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
UNKNOWN = "\N{EN DASH}"
MJ_A_DAY = "MJ/m² a day"
KIND_NAMES = {
    "measured": "Measured",
    "suspect": "Measured, but suspect",
    "partial": "Partly measured",
    "estimated": "Estimated",
    "missing": "Missing",
}


class Cell(NamedTuple):
    text: str
    style: str = ""  # a CSS class
    note: str = ""  # shown in small print below the text


class Tile(NamedTuple):
    label: str
    value: str
    unit: str
    note: str


class Notice(NamedTuple):
    label: str
    text: str
    correction: str = ""
    serious: bool = False


class Grid(NamedTuple):
    """A table on a page. The first cell of each row is its heading."""

    title: str
    head: list[Cell]
    rows: list[list[Cell]]
    note: str = ""
    folded: bool = False


def number(value: float | None, decimals: int = 1, sign: str = "") -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    return f"{value:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def percent(share: float) -> str:
    """Format a share as a percentage. A share that only rounds to 0 or 100 is shown as <1 or >99."""
    text = number(100 * share, 0)
    text = "<1" if text == "0" and share > 0 else ">99" if text == "100" and share < 1 - 1e-9 else text
    return text if text == UNKNOWN else f"{text}\N{NO-BREAK SPACE}%"


def unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def p_value(p: float) -> str:
    return unbroken("p < 0.001" if p < 0.001 else f"p = {p:.3f}")


def references_text(names: Sequence[str]) -> str:
    quoted = [f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}" for name in names]
    return f"the reference{'s' * (len(names) > 1)} {listed(quoted)}"


def method_words(method: str | None) -> tuple[str, str]:
    """Return a day's estimator, and the words that name its references, if it has any."""
    estimator, names = method_parts(method)
    if estimator == "reference" and names:  # no model stands between the reference and the estimate
        return f"taken from {references_text(names)}", ""
    return estimator, f"with {references_text(names)}" if names else ""


def day_text(day: date, monthly: bool = False) -> str:
    return f"{'' if monthly else f'{day.day} '}{MONTHS[day.month - 1]} {day.year}"


def span_text(record: FilledRecord) -> str:
    return " to ".join(dict.fromkeys(day_text(day, record.monthly) for day in (record.first, record.last)))


def place_text(place: Place) -> str:
    latitude = f"{abs(place.latitude):.2f}° {'S' if place.latitude < 0 else 'N'}"
    longitude = f"{abs(place.longitude):.2f}° {'W' if place.longitude < 0 else 'E'}"
    return f"{latitude}, {longitude}, {number(place.elevation, 0)} m"
