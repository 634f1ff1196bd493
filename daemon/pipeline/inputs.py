"""What several stages of the update load: the sources, the station's date, and the learners' inputs."""

import sqlite3
from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

from heliolog.config.settings import Settings
from heliolog.config.site import Place
from heliolog.config.times import local_date
from heliolog.drivers.files.sources import WatchSource
from heliolog.estimation.days import Days
from heliolog.estimation.learned.inputs import HOUR_COLUMNS, Evidence
from heliolog.estimation.types import Observation, Pooled, SensitivityChange
from heliolog.storage import logged, progress, sensitivities
from heliolog.storage.sources import sources_by_priority


def stored_sources(db: sqlite3.Connection, settings: Settings) -> dict[int, str]:
    return sources_by_priority(db, settings.source)


def expects_values(settings: Settings) -> bool:
    """Return whether values arrive by themselves. Then a silence is an outage, and not the record's end."""
    return any(one.port or isinstance(one, WatchSource) for one in settings.source)


def record_date(db: sqlite3.Connection, place: Place, now: float) -> date:
    """Return today. If the clock has fallen behind the record, return the day after the record's last.

    No day lies after today. So without this, a computer that starts in 1970 would withdraw every day.
    """
    today, ended = local_date(now, place.offset_s), progress.last_ended_day(db, place.offset_s)
    return max(today, ended + timedelta(days=1)) if ended else today


def sensitivity_changes(db: sqlite3.Connection, settings: Settings) -> list[SensitivityChange]:
    names = stored_sources(db, settings)
    return [SensitivityChange(names[one[0]], *one[1:]) for one in sensitivities.load_changes(db)]


def evidence_of(
    db: sqlite3.Connection, observations: Sequence[Observation], days: Days, place: Place, pooled: Pooled
) -> Evidence:
    load_hours = partial(logged.load_hour_columns, db, HOUR_COLUMNS, place.offset_s)
    has_curves = bool(observations) and logged.has_logged_weather(db, observations[0].date, place.offset_s)
    return Evidence(place, observations, days, load_hours if has_curves else None, pooled)
