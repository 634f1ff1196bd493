"""Loads the data that the export formats need from the database."""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from heliolog.config.destinations import Destination
from heliolog.config.formats import FORMATS, Layout
from heliolog.config.instruments import Tour, tours_between
from heliolog.daemon.delivery.backlog import FileBatch, month_end, month_revisions
from heliolog.daemon.delivery.credits import load_credits
from heliolog.daemon.station import Station
from heliolog.estimation.rejected_hours import usable_hours
from heliolog.estimation.summaries.hourly import mean_wind_m_s
from heliolog.estimation.types import WITHDRAWN, Day
from heliolog.exports import tables
from heliolog.exports.extract import Extract, encode, file_name, station_label, withheld
from heliolog.exports.formats import Table
from heliolog.storage.days import load_days, load_withdrawn_days
from heliolog.storage.held_out import held_out_rmse_mj
from heliolog.storage.logged import load_logged_hours
from heliolog.storage.outbox import Parcel


def shown_days(
    db: sqlite3.Connection, layout: Layout, first: date = date.min, last: date = date.max
) -> list[Day]:
    """Return the days, without the values that the layout says to export as missing."""
    return [withheld(day, layout) for day in load_days(db, first, last)]


def instruments_of(station: Station, dates: Sequence[date]) -> list[Tour]:
    """Return the instruments that serve from the first of these dates to the last."""
    if not dates:
        return []
    return tours_between(station.settings.instrument, station.site.offset_s, min(dates), max(dates))


def day_extract(db: sqlite3.Connection, station: Station, layout: Layout, days: Sequence[Day]) -> Extract:
    def wind_m_s(day: date) -> float | None:
        flags = [flag for one in load_days(db, day, day) for flag in one.flags]
        return mean_wind_m_s(usable_hours(load_logged_hours(db, day, station.site.offset_s), flags))

    return Extract(
        station.site,
        layout,
        tables.day_table(days),
        days,
        held_out_rmse_mj(db, days[0].date, days[-1].date) if days else {},
        wind_m_s=wind_m_s,
        record=partial(load_days, db),
        instruments=instruments_of(station, [day.date for day in days]),
        credits=load_credits(db, station.settings, days),
    )


def pack(
    db: sqlite3.Connection, station: Station, destination: Destination, batch: FileBatch, number: int
) -> Parcel:
    """Create the file for a batch. Its number tells the receiver the order in which to import the files."""
    first, last, kind = batch.dates[0], batch.dates[-1], FORMATS[destination.format]
    if destination.period == "month":
        extract, revisions = _month_extract(db, station, destination, batch.dates)
        span = dict.fromkeys(f"{day:%Y-%m}" for day in (first, last))
    else:
        wanted = set(batch.dates)
        days = [day for day in _delivered_days(db, destination, first, last) if day.date in wanted]
        extract = replace(day_extract(db, station, destination, days), times_sent=batch.times_sent)
        revisions, span = {day.date: day.revision for day in days}, dict.fromkeys(map(str, (first, last)))
    words = [station_label(station.site, destination), f"{number:06}", *span]
    if kind.is_series:
        # These formats cannot mark a day as withdrawn, so it is left out. A year with no day left becomes an
        # empty file, which no crop model can mistake for weather.
        kept = [day for day in extract.days if WITHDRAWN not in day.flags]
        name, body = file_name(extract), encode(day_extract(db, station, destination, kept)) if kept else b""
    else:
        revised = "_revised" if any(batch.times_sent.values()) else ""
        name, body = f"{'_'.join(words)}{revised}.{kind.extension}", encode(extract)
    return Parcel(number, name, body, destination.period, revisions)


def _delivered_days(db: sqlite3.Connection, layout: Layout, first: date, last: date) -> list[Day]:
    days = [*shown_days(db, layout, first, last), *load_withdrawn_days(db, first, last)]
    return sorted(days, key=lambda day: day.date)


def _month_extract(
    db: sqlite3.Connection, station: Station, layout: Layout, months: Sequence[date]
) -> tuple[Extract, dict[date, int]]:
    first, last = months[0], month_end(months[-1])
    days = [day for day in _delivered_days(db, layout, first, last) if day.date.replace(day=1) in months]
    revisions = {month: n for month, n in month_revisions(db).items() if month in months}
    table = tables.period_table(days, "month", {}, first, last)
    rows = [(*row, revision) for row, revision in zip(table.rows, revisions.values(), strict=True)]
    table, instruments = Table((*table.columns, "revision"), rows), instruments_of(station, [first, last])
    credits = load_credits(db, station.settings, days)
    return Extract(station.site, layout, table, instruments=instruments, credits=credits), revisions
