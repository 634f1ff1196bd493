"""The update: sum the readings that changed, check the days, refit if due, and fill what may change.

Each step commits by itself, and the marks of change are cleared last, so an update that is killed
is simply done again.
"""

import logging
import sqlite3
from collections.abc import Sequence
from datetime import timedelta
from functools import partial

import numpy as np

from heliolog.config.errors import counted
from heliolog.config.settings import SETTLING_DAYS, Settings
from heliolog.config.site import Place
from heliolog.config.times import local_date
from heliolog.daemon.calibrating import plan_calibration
from heliolog.daemon.checking import checked_record
from heliolog.daemon.station import Station
from heliolog.daemon.summing import digest, settings_digest, sum_changes
from heliolog.estimation.days import Days
from heliolog.estimation.filling import fill_days
from heliolog.estimation.learned.evidence import HOUR_COLUMNS, Evidence
from heliolog.estimation.quality.days import total_rejected
from heliolog.estimation.quality.review import with_suspects_replaced
from heliolog.estimation.types import Observation, is_suspect
from heliolog.storage import calibrations, changes, logged
from heliolog.storage import days as record
from heliolog.storage.database import get_state, lock, set_state, transaction

log = logging.getLogger(__name__)

_PATIENCE_S = 3600.0


def update(db: sqlite3.Connection, station: Station, now: float, *, rebuild: bool = False) -> int:
    """Returns the number of days in the record."""
    settings = station.settings
    with lock(station.database, "update", _PATIENCE_S):
        afresh, changed = sum_changes(db, settings, rebuild)
        observations = checked_record(db, settings, now)
        if settings.quality.replace_suspect:
            observations = with_suspects_replaced(observations)
        revised = _revise_days(db, observations, settings, now, afresh) if observations else 0
        with transaction(db):
            changes.clear(db, changed)
            if afresh:
                set_state(db, "settings", settings_digest(settings))
            if (corrections := digest(settings.correction)) != get_state(db, "corrected"):
                set_state(db, "corrected", corrections)
    if observations:
        _report(db, observations, revised)
    return len(observations)


def observe(
    db: sqlite3.Connection, station: Station, now: float, *, quiet: bool = False
) -> list[Observation]:
    """The checked days as an update would see them now. The record itself stays as it is."""
    with lock(station.database, "update", _PATIENCE_S):
        sum_changes(db, station.settings, rebuild=False)
        return checked_record(db, station.settings, now, quiet=quiet)


def is_current(db: sqlite3.Connection, station: Station) -> bool:
    """Whether the days reflect everything that is stored, and today's settings."""
    made_with = get_state(db, "settings"), get_state(db, "corrected")
    today = settings_digest(station.settings), digest(station.settings.correction)
    return not changes.pending(db) and made_with in ((None, None), today)


def evidence_of(
    db: sqlite3.Connection, observations: Sequence[Observation], days: Days, place: Place
) -> Evidence:
    load_hours = partial(logged.load_hour_columns, db, HOUR_COLUMNS, place.offset_s)
    return Evidence(place, observations, days, load_hours if logged.has_logged_weather(db) else None)


def _revise_days(
    db: sqlite3.Connection, observations: Sequence[Observation], settings: Settings, now: float, afresh: bool
) -> int:
    place = settings.station
    evidence = evidence_of(db, observations, Days.from_observations(observations, place), place)
    inputs = [digest(tuple(one)) for one in observations]
    stored = {} if afresh else record.inputs_of_valued_days(db)
    unsettled = local_date(now, place.offset_s) - timedelta(days=SETTLING_DAYS)
    wanted = np.array(
        [
            one.date >= unsettled or stored.get(one.date) != own
            for one, own in zip(observations, inputs, strict=True)
        ]
    )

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
        revised = 0
        for row, (day, hours_mj) in zip(np.flatnonzero(wanted).tolist(), filled, strict=True):
            used = calibration.id if calibration and (day.origin == "estimated" or hours_mj) else None
            changed = record.save_day(db, day, inputs[row], used, now)
            if changed or afresh:
                logged.replace_learned_hours(db, day.date, place.offset_s, hours_mj)
            revised += changed
        return revised


def _report(db: sqlite3.Connection, observations: Sequence[Observation], revised: int) -> None:
    counts = record.count_origins(db)
    log.info(
        "%s from %s to %s: %s. %s new or revised.",
        counted(len(observations), "day"),
        observations[0].date,
        observations[-1].date,
        ", ".join(
            f"{counts[o]:,} {o}" for o in ("measured", "partial", "estimated", "missing") if o in counts
        ),
        f"{revised:,}",
    )
    rejected = sum(total_rejected(one.flags) or "rejected_ghi_dead" in one.flags for one in observations)
    suspect = sum(is_suspect(one.flags) and one.radiation_mj is not None for one in observations)
    if revised > 1 and rejected + suspect:
        log.info(
            "Radiation was rejected on %s, and is suspect on %s; see the flags.",
            counted(rejected, "day"),
            f"{suspect:,}",
        )
