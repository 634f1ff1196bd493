"""The last step of an update: the days that may change are filled, and stored under their next revision."""

import sqlite3
from collections.abc import Sequence
from datetime import timedelta
from functools import partial

import numpy as np

from heliolog.config.settings import SETTLING_DAYS, Settings
from heliolog.config.site import Place
from heliolog.config.times import local_date
from heliolog.daemon.calibrating import plan_calibration
from heliolog.daemon.summing import digest
from heliolog.estimation.days import Days
from heliolog.estimation.filling import Filled, fill_days
from heliolog.estimation.learned.evidence import HOUR_COLUMNS, Evidence
from heliolog.estimation.types import Observation
from heliolog.storage import calibrations, logged
from heliolog.storage import days as record
from heliolog.storage.calibrations import Calibration
from heliolog.storage.database import transaction


def evidence_of(
    db: sqlite3.Connection, observations: Sequence[Observation], days: Days, place: Place
) -> Evidence:
    load_hours = partial(logged.load_hour_columns, db, HOUR_COLUMNS, place.offset_s)
    has_curves = bool(observations) and logged.has_logged_weather(db, observations[0].date, place.offset_s)
    return Evidence(place, observations, days, load_hours if has_curves else None)


def revise_days(
    db: sqlite3.Connection, observations: Sequence[Observation], settings: Settings, now: float, afresh: bool
) -> int:
    """Takes the whole record. Returns how many days are new or different."""
    place = settings.station
    evidence = evidence_of(db, observations, Days.from_observations(observations, place), place)
    inputs = [digest(tuple(one)) for one in observations]
    stored = {} if afresh else record.inputs_of_days(db, valued_only=True)
    unsettled = local_date(now, place.offset_s) - timedelta(days=SETTLING_DAYS)
    pairs = zip(observations, inputs, strict=True)
    wanted = np.array([one.date >= unsettled or stored.get(one.date) != own for one, own in pairs])

    calibration = calibrations.latest_calibration(db, with_states=True)
    plan = plan_calibration(evidence, inputs, settings, calibration, wanted, afresh)
    wanted |= plan.is_first
    filled = fill_days(evidence, plan.fits, settings, wanted)

    with transaction(db):
        if plan.is_new:
            calibration = calibrations.save_calibration(
                db, plan.last_date, plan.inputs, plan.patterns, plan.fits, now
            )
        record.retire_days_outside(db, observations[0].date, observations[-1].date)
        return sum(
            save_filled(db, one, inputs[row], calibration, place, now)
            for row, one in zip(np.flatnonzero(wanted).tolist(), filled, strict=True)
        )


def save_filled(
    db: sqlite3.Connection,
    filled: Filled,
    inputs: str,
    calibration: Calibration | None,
    place: Place,
    now: float,
) -> bool:
    """Inside a transaction. True if the day changed."""
    used = calibration.id if calibration and (filled.day.origin == "estimated" or filled.hours_mj) else None
    changed = record.save_day(db, filled.day, inputs, used, now)
    if changed:
        logged.replace_learned_hours(db, filled.day.date, place.offset_s, filled.hours_mj)
    return changed
