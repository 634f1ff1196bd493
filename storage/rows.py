"""Converts days to and from table rows, in which the date is ISO text and semicolons join the flags."""

from collections.abc import Sequence
from datetime import date
from typing import Any, TypeVar

from heliolog.estimation.types import Day, Observation

Dated = TypeVar("Dated", Day, Observation)


def insert_query(table: str, columns: Sequence[str]) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"


def to_row(day: Day | Observation) -> list[Any]:
    row: list[Any] = list(day)
    row[0], row[day._fields.index("flags")] = day.date.isoformat(), ";".join(day.flags)
    return row


def from_row(kind: type[Dated], row: Sequence[Any]) -> Dated:
    cells, flags = list(row), kind._fields.index("flags")
    cells[0], cells[flags] = date.fromisoformat(row[0]), tuple(row[flags].split(";")) if row[flags] else ()
    return kind(*cells)
