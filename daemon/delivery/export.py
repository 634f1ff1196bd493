"""The `export` command: writes the stored record in one format to a file, a folder or standard output."""

import io
import logging
import os
import shutil
import sqlite3
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import TextIO

from heliolog.config.errors import HeliologError
from heliolog.config.formats import FORMATS, Layout
from heliolog.config.times import DAY_S, day_start
from heliolog.daemon.delivery.backlog import month_end
from heliolog.daemon.delivery.credits import load_credits
from heliolog.daemon.delivery.extracts import day_extract, instruments_of, shown_days
from heliolog.daemon.pipeline.keys import is_current
from heliolog.daemon.pipeline.months import filled_months
from heliolog.daemon.station import SETTINGS_FILE, Station
from heliolog.estimation.summaries.months import months_beyond_days, with_months
from heliolog.estimation.summaries.periods import summarise
from heliolog.estimation.types import UNFINISHED
from heliolog.exports import tables
from heliolog.exports.extract import Extract, encode, file_name, withheld, write
from heliolog.storage.database import transaction
from heliolog.storage.days import count_origins, first_and_last_date, load_days
from heliolog.storage.logged import load_logged_hours
from heliolog.storage.readings import reading_rows

log = logging.getLogger(__name__)

_PERIODS_OF_MONTHS = ("month", "season", "year")


def export(
    db: sqlite3.Connection,
    station: Station,
    *,
    layout: Layout | None = None,
    period: str = "day",
    first: date = date.min,
    last: date = date.max,
    path: Path | None = None,
) -> None:
    """Write the record from `first` to `last`. Without a layout, write plain CSV for the period."""
    if first > last:
        raise HeliologError(f"--from {first} is after --to {last}.")
    layout = layout or Layout(period=period)
    check_output(path, station)
    # One transaction gives a consistent snapshot of the record, even while an update runs.
    with transaction(db, "DEFERRED"):
        extract, kind = _extract(db, station, layout, first, last), FORMATS[layout.format]
        to_screen = path is None or str(path) == "-"
        years = [list(days) for _, days in groupby(extract.days, lambda day: day.date.year)]
        if kind.one_year and len(years) > 1:
            if path is None or not path.is_dir():
                raise HeliologError(
                    f"a {layout.format} file holds one year, and these days span {len(years)}. "
                    "Give --output a folder, such as weather/, or choose a year with --from and --to."
                )
            _write_files([day_extract(db, station, layout, days) for days in years], path)
        elif path is not None and path.is_dir():
            _write_files([extract], path)
        elif to_screen and kind.is_binary and sys.stdout.isatty():
            raise HeliologError(f"{layout.format} is not text. Name a file with --output.")
        else:
            with open_output(path) as output:
                write(extract, output)


def _write_files(extracts: Sequence[Extract], folder: Path) -> None:
    # Encode all files before writing any, so that an error in one year does not leave a partial series.
    for path, body in [(folder / file_name(one), encode(one)) for one in extracts]:
        with open_output(path) as output:
            output.buffer.write(body)
        log.info("Wrote %s.", path)


def check_output(path: Path | None, station: Station) -> None:
    databases = (station.database.name, station.ledger.name)
    own_files = (SETTINGS_FILE, *(name + ending for name in databases for ending in ("", "-wal", "-shm")))
    if path is not None and path.resolve() in [(station.folder / name).resolve() for name in own_files]:
        raise HeliologError(f"{path} is the station's own file. Choose another --output.")


def _extract(db: sqlite3.Connection, station: Station, layout: Layout, first: date, last: date) -> Extract:
    site, period = station.site, layout.period
    if period == "reading":
        rows = reading_rows(db, day_start(first, site.offset_s), day_start(last, site.offset_s) + DAY_S)
        start, end = first_and_last_date(db)
        instruments = instruments_of(station, [max(first, start or first), min(last, end or last)])
        return Extract(site, layout, tables.reading_table(rows), instruments=instruments)
    days = shown_days(db, layout, first, last)
    months = filled_months(db, station, time.time()) if period in _PERIODS_OF_MONTHS else []
    if period == "month" and months and not count_origins(db):
        months = [withheld(one, layout) for one in months if first.replace(day=1) <= one.date <= last]
        instruments = instruments_of(
            station, [end for one in months for end in (one.date, month_end(one.date))]
        )
        credits = load_credits(db, station.settings, months)
        return Extract(
            site, layout, tables.given_month_table(months), instruments=instruments, credits=credits
        )
    if not is_current(db, station.settings):
        log.warning("Values or settings have changed since the last update. Run `heliolog update`.")
    elif not days and not months and (first, last) != (date.min, date.max):
        log.warning("The record has no day between these dates.")
    if period == "day":
        if not FORMATS[layout.format].is_table:  # only a table can say that a day is unfinished
            days = [day for day in days if UNFINISHED not in day.flags]
        return day_extract(db, station, layout, days)
    if period == "hour":
        hours = ((day, load_logged_hours(db, day.date, site.offset_s)) for day in days)
        instruments = instruments_of(station, [day.date for day in days])
        credits = load_credits(db, station.settings, days)
        return Extract(site, layout, tables.hour_table(hours, site), instruments=instruments, credits=credits)
    # A period may include days outside the chosen dates. They are loaded too, or they would count as missing.
    days, seasons = load_days(db), station.settings.seasons
    days = [withheld(day, layout) for day in with_months(days, months_beyond_days(months, days))]
    ends = [end for one in summarise(days, period, seasons, first, last) for end in (one.date, one.last_date)]
    table = tables.period_table(days, period, seasons, first, last)
    start, end = min(ends, default=date.max), max(ends, default=date.min)
    credits = load_credits(db, station.settings, [day for day in days if start <= day.date <= end])
    return Extract(site, layout, table, instruments=instruments_of(station, ends), credits=credits)


@contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    """Open standard output, or a temporary file that replaces `path` only when it is complete."""
    if path is None or str(path) == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        yield sys.stdout
        sys.stdout.flush()
        return
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("w", encoding="utf-8", newline="") as output:
            yield output
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="utf-8", newline="") as output:
            if target.exists():
                shutil.copymode(target, draft)
            yield output
            output.flush()
            os.fsync(output.fileno())
        draft.replace(target)
    except OSError as error:
        raise HeliologError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)
