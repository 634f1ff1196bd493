"""Stage 2 of the update: finds the record's extent, and combines and checks the values of each day."""

import sqlite3
from collections.abc import Sequence
from datetime import date, timedelta

from heliolog.config.settings import Settings
from heliolog.daemon.history import day_before
from heliolog.daemon.pipeline.inputs import expects_values, stored_sources
from heliolog.estimation.doubts import BESIDE_SUSPECT
from heliolog.estimation.quality.days import checked_days, flagged
from heliolog.estimation.quality.extent import Extent, extent_of, with_references
from heliolog.estimation.readings.mornings import placed_values
from heliolog.estimation.types import UNFINISHED, Observation, is_suspect
from heliolog.storage import logged, readings
from heliolog.storage.mornings import moved_values
from heliolog.storage.references import load_references

_LOOK_BACK = timedelta(days=60)  # of the models, and of the checks for repeated values


def check_record(db: sqlite3.Connection, settings: Settings, today: date) -> tuple[Extent, list[Observation]]:
    """Return the extent, and its days that have ended. They do not depend on today's readings."""
    candidates, sources = _load(db, settings, date.min)
    extent = extent_of(candidates, settings.station, today)
    fetched = load_references(db, settings)
    dates = {day for values in fetched.values() for day in values if day < today}
    extent = with_references(extent, dates, settings.station, is_logging=expects_values(settings))
    if extent.span is None:
        return extent, []
    first, last = extent.span
    last = min(last, today - timedelta(days=1))
    return extent, checked_days(candidates, sources, settings, first, last, fetched)


def today_depends_on(ended: Sequence[Observation], today: date) -> date:
    """Return the first day that today depends on. A doubt about the scale is judged on the whole record."""
    recent = ended[-_LOOK_BACK.days :]
    is_doubted = any(is_suspect(day.flags) or BESIDE_SUSPECT in day.flags for day in recent)
    return (ended if is_doubted else recent)[0].date if ended else today


def check_today(db: sqlite3.Connection, settings: Settings, first: date, today: date) -> list[Observation]:
    """Return today, after the days from `first`."""
    *earlier, last = checked_days(
        *_load(db, settings, first), settings, first, today, load_references(db, settings, first)
    )
    return [*earlier, flagged(last, UNFINISHED)]


def _load(db: sqlite3.Connection, settings: Settings, first: date) -> tuple[list[Observation], list[str]]:
    sources, days = stored_sources(db, settings), logged.load_logged_days(db, first)
    for number, name in sources.items():
        given = readings.load_values(db, {number: name}, "date", first)
        moved = moved_values(db, number, day_before(settings, name), first)
        days += placed_values(given, moved, settings.correction, settings.station.offset_s)
    return days, list(sources.values())
