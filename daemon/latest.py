"""The usual hourly update, in which only the newest day has grown. Its cost owes nothing to the history."""

import sqlite3
from collections.abc import Iterable
from datetime import timedelta

import numpy as np

from heliolog.config.settings import Settings
from heliolog.config.times import DAY_S, HOUR_S, day_start, local_date
from heliolog.daemon.checking import recorded_days
from heliolog.daemon.revising import evidence_of, save_filled
from heliolog.daemon.summing import digest, stored_sources
from heliolog.estimation.days import Days
from heliolog.estimation.filling import fill_days
from heliolog.estimation.quality.review import marked, with_suspects_replaced
from heliolog.storage import calibrations, readings
from heliolog.storage import days as record
from heliolog.storage.database import transaction
from heliolog.storage.findings import load_findings

# Models and the checks of repeated days look this far back, and new values may lie within the second.
_WINDOW = timedelta(days=60)
_RECENT = timedelta(days=10)


def revise_newest_day(
    db: sqlite3.Connection, settings: Settings, changed: Iterable[int], now: float
) -> int | None:
    """Returns 1 if it changed. None means that more has, and the whole record must be gone through."""
    site, (_, last) = settings.station, record.first_and_last_date(db)
    if last is None or any(day * DAY_S < day_start(last - _RECENT, site.offset_s) for day in changed):
        return None
    today = local_date(now, site.offset_s)
    days = marked(recorded_days(db, settings, today, last - _WINDOW), load_findings(db))
    if not days:
        return None
    days = with_suspects_replaced(days) if settings.quality.replace_suspect else days

    stored = record.inputs_of_days(db, last - 2 * _RECENT)
    differing = [
        day for day in days if day.date >= last - 2 * _RECENT and stored.get(day.date) != digest(tuple(day))
    ]
    if not differing:
        return 0
    newest, start = days[-1], day_start(days[-1].date, site.offset_s)
    is_growing = start < readings.latest_time(db, stored_sources(db, settings)) <= start + DAY_S - HOUR_S
    calibration = calibrations.latest_calibration(db, with_states=True)
    if differing != [newest] or not (
        newest.date == today or (is_growing and calibration and calibration.fits)
    ):
        return None
    evidence = evidence_of(db, days, Days.from_observations(days, site), site)
    wanted = np.arange(len(days)) == len(days) - 1
    (filled,) = fill_days(evidence, calibration.fits if calibration else [], settings, wanted)
    with transaction(db):
        return int(save_filled(db, filled, digest(tuple(newest)), calibration, site, now))
