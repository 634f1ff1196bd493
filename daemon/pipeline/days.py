"""Stage 5 of the update: fills the days that may change, and stores those that did as new revisions."""

import sqlite3
from collections.abc import Sequence
from datetime import date

import numpy as np

from heliolog.config.settings import Settings
from heliolog.daemon.pipeline import keys
from heliolog.daemon.pipeline.settling import CHANGED_SHARES, StaleDays
from heliolog.estimation.gapfill.days import Filled, fill_days
from heliolog.estimation.gapfill.refit import Refit
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.types import Day, Weighing, method_parts
from heliolog.storage import calibrations, logged
from heliolog.storage import days as record


def fill_stale_days(
    db: sqlite3.Connection, settings: Settings, evidence: Evidence, stale: StaleDays, refit: Refit
) -> list[tuple[Filled | date, str]]:
    """Return the filled days with their keys. A bare date stands for a day that gets only a new key."""
    wanted, day_keys = stale.wanted_under(refit.weighing) | refit.is_first, stale.keys_under(refit.weighing)
    filled = fill_days(evidence.weighed(refit.weighing), refit.fits, settings, wanted)
    used = record.references_of_days(db)

    def is_news(row: int, day: Day) -> bool:
        """A reference that a settled day makes no use of is no reason to give it a later fit."""
        has_lost_one = not set(stale.stored[row].split()) <= set(day_keys[row].split())
        uses_others = set(method_parts(day.method)[1]) != set(used.get(day.date, ()))
        return bool(stale.wanted[row] or refit.is_first or uses_others or (has_lost_one and day.date in used))

    return [
        (one if is_news(row, one.day) else one.day.date, day_keys[row])
        for row, one in zip(np.flatnonzero(wanted).tolist(), filled, strict=True)
    ]


def fill_last_day(db: sqlite3.Connection, settings: Settings, evidence: Evidence) -> list[tuple[Filled, str]]:
    """Fill today with the stored calibration. Its inputs change every hour, so nothing is trained for it."""
    calibration = calibrations.latest_calibration(db, with_states=True)
    is_last = np.arange(len(evidence.observations)) == len(evidence.observations) - 1
    fits, weighing = (calibration.fits, calibration.weighing) if calibration else ((), Weighing())
    return [(one, "") for one in fill_days(evidence.weighed(weighing), fits, settings, is_last)]


def save_refit(
    db: sqlite3.Connection, stale: StaleDays | None, refit: Refit | None, today: date, now: float
) -> None:
    """Both are None if no day has ended. Then no earlier calibration may stay in use."""
    if refit and refit.is_new:
        calibrations.save_calibration(
            db, refit.last_date, refit.inputs, refit.patterns, refit.fits, now, refit.weighing
        )
    elif not refit and (old := calibrations.latest_calibration(db)) and (old.fits or old.weighing.weights):
        calibrations.save_calibration(db, today, "", (), (), now)
    keys.save(db, CHANGED_SHARES, stale.changed_shares if stale else {})


def save_days(
    db: sqlite3.Connection, days: Sequence[tuple[Filled | date, str]], offset_s: int, now: float
) -> int:
    """Store days that the latest calibration has filled. Return how many are new or different."""
    calibration, revised = calibrations.latest_calibration(db), 0
    for filled, key in days:
        if isinstance(filled, date):
            record.save_inputs(db, filled, key)
            continue
        day, hours_mj = filled
        used = calibration.id if calibration and (day.origin == "estimated" or hours_mj) else None
        if record.save_day(db, day, key, used, now):
            logged.replace_learned_hours(db, day.date, offset_s, hours_mj)
            revised += 1
    return revised
