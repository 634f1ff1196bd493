"""`export`: the stored record, as one period's table, to a file or to standard output."""

import io
import logging
import os
import shutil
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TextIO

from heliolog.config.errors import HeliologError
from heliolog.config.times import DAY_S, day_start
from heliolog.daemon.monthly import filled_months
from heliolog.daemon.station import SETTINGS_FILE, Station
from heliolog.daemon.update import is_current
from heliolog.exports import tables
from heliolog.exports.formats import FORMATS, Table
from heliolog.storage.database import transaction
from heliolog.storage.days import count_origins, load_days
from heliolog.storage.logged import load_logged_hours
from heliolog.storage.readings import reading_rows

log = logging.getLogger(__name__)


def export(
    db: sqlite3.Connection,
    station: Station,
    *,
    format_name: str = "csv",
    period: str = "day",
    first: date = date.min,
    last: date = date.max,
    path: Path | None = None,
) -> None:
    if first > last:
        raise HeliologError(f"--from {first} is after --to {last}.")
    check_output(path, station)
    # One transaction gives one state of the record, even while an update runs.
    with transaction(db, "DEFERRED"), open_output(path) as output:
        FORMATS[format_name](_table(db, station, period, first, last), output)


def check_output(path: Path | None, station: Station) -> None:
    own_files = (SETTINGS_FILE, *(station.database.name + ending for ending in ("", "-wal", "-shm")))
    if path is not None and path.resolve() in [(station.folder / name).resolve() for name in own_files]:
        raise HeliologError(f"{path} is the station's own file. Choose another --output.")


def _table(db: sqlite3.Connection, station: Station, period: str, first: date, last: date) -> Table:
    offset_s = station.site.offset_s
    if period == "reading":
        return tables.reading_table(
            reading_rows(db, day_start(first, offset_s), day_start(last, offset_s) + DAY_S)
        )
    days = load_days(db, first, last)
    if period == "month" and not count_origins(db) and (months := filled_months(db, station)):
        return tables.given_month_table(one for one in months if first.replace(day=1) <= one.date <= last)
    if not is_current(db, station):
        log.warning("Values or settings have changed since the last update. `heliolog update` takes them in.")
    elif not days and (first, last) != (date.min, date.max):
        log.warning("The record has no day between these dates.")
    if period == "day":
        return tables.day_table(days)
    if period == "hour":
        return tables.hour_table(
            ((day, load_logged_hours(db, day.date, offset_s)) for day in days), station.site
        )
    # Days beyond the dates still belong to their period; left out, they would count as missing.
    return tables.period_table(load_days(db), period, station.settings.seasons, first, last)


@contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    """Standard output, or a file that takes the place of an old one only once it is whole."""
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
