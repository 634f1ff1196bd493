"""The columns and rows of each period's table, independent of the file format."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from heliolog.config.site import Place
from heliolog.config.times import HOUR_S, format_time
from heliolog.config.variables import PRIMARY, SECONDARY
from heliolog.estimation.gapfill.hours import filled_hours
from heliolog.estimation.summaries.periods import Period, Seasons, summarise
from heliolog.estimation.types import Day, Hour
from heliolog.exports.formats import Table

_HOUR_WEATHER = tuple(name for name in PRIMARY if name != "ghi")


def reading_table(rows: Iterable[Sequence[Any]]) -> Table:
    return Table(("time", "source", *PRIMARY, "interval_s", *SECONDARY), rows)


def hour_table(days: Iterable[tuple[Day, Sequence[Hour]]], place: Place) -> Table:
    """Return the hourly table. `days` pairs each day with the hours aggregated from its readings."""
    columns = ("time", "date", "radiation_mj", "ghi", "origin", "method", "measured_mj", "measured_share")
    rows = (
        (
            format_time(hour.observed.time),
            day.date,
            hour.radiation_mj,
            None if hour.radiation_mj is None else round(hour.radiation_mj * 1e6 / HOUR_S, 1),
            hour.origin,
            hour.method,
            hour.observed.measured_mj,
            hour.observed.measured_share,
            *(getattr(hour.observed, name) for name in _HOUR_WEATHER),
            day.flags,
            day.revision,
            *(getattr(hour.observed, name) for name in SECONDARY),
        )
        for day, logged in days
        for hour in filled_hours(day, logged, place)
    )
    return Table((*columns, *_HOUR_WEATHER, "flags", "revision", *SECONDARY), rows)


def day_table(days: Iterable[Day]) -> Table:
    return Table(Day._fields[:-1], (day[:-1] for day in days))


def given_month_table(months: Iterable[Day]) -> Table:
    """Return the table of imported monthly values.

    It has the columns of the daily table, except the revision, because these rows are not stored.
    """
    return Table(("month", *Day._fields[1:-2]), ((f"{one.date:%Y-%m}", *one[1:-2]) for one in months))


def period_table(days: Iterable[Day], period: str, seasons: Seasons, first: date, last: date) -> Table:
    return Table(Period._fields, summarise(days, period, seasons, first, last))
