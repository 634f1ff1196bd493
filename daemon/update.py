"""The update: sum the readings that changed, check the days, refit if due, and fill what may change.

Each step commits by itself, and the marks of change are cleared last, so an update that is killed
is simply done again.
"""

import logging
import sqlite3
from collections.abc import Sequence
from datetime import date, timedelta

from heliolog.config.errors import counted
from heliolog.config.settings import Settings
from heliolog.config.times import local_date
from heliolog.daemon.checking import checked_record
from heliolog.daemon.station import Station
from heliolog.daemon.summing import digest, settings_digest, sum_changes
from heliolog.estimation.calibration import calibrate, worth_refitting
from heliolog.estimation.catalogue import station_models
from heliolog.estimation.days import Days
from heliolog.estimation.filling import fill_days
from heliolog.estimation.quality.days import total_rejected
from heliolog.estimation.quality.review import with_suspects_replaced
from heliolog.estimation.types import Observation, is_suspect
from heliolog.storage import calibrations, changes
from heliolog.storage import days as record
from heliolog.storage.database import get_state, lock, set_state, transaction

log = logging.getLogger(__name__)

SETTLING_DAYS = 7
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


def _revise_days(
    db: sqlite3.Connection, observations: Sequence[Observation], settings: Settings, now: float, afresh: bool
) -> int:
    place, models = settings.station, list(station_models(settings.model).values())
    days = Days.from_observations(observations, place)
    inputs = [digest(tuple(one)) for one in observations]
    training = [
        (one.date, own) for one, own, ok in zip(observations, inputs, days.trainable, strict=True) if ok
    ]

    def learned(last_date: date) -> str:
        return digest([own for day, own in training if day <= last_date])

    calibration = calibrations.latest_calibration(db)
    fits = calibration.fits if calibration else []
    outdated = calibration is not None and calibration.inputs != learned(calibration.last_date)
    new_fits = calibrate(models, days) if afresh or outdated or worth_refitting(models, fits, days) else fits
    first_calibration = bool(new_fits) and not fits

    stored = {} if afresh or first_calibration else record.inputs_of_valued_days(db)
    unsettled = local_date(now, place.offset_s) - timedelta(days=SETTLING_DAYS)
    wanted = [
        i for i, one in enumerate(observations) if one.date >= unsettled or stored.get(one.date) != inputs[i]
    ]
    filled = fill_days(observations, days, new_fits, settings, wanted)

    for pin in settings.model if afresh else ():
        if station_models([pin])[pin.name].free and pin.name not in [fit.model for fit in new_fits]:
            log.warning(
                "%s is not used: too few measured days have its inputs to fit the parameters left open.",
                pin.name,
            )

    with transaction(db):
        if new_fits != fits or (outdated and fits):
            last_date = training[-1][0] if training else observations[-1].date
            calibration = calibrations.save_calibration(db, last_date, learned(last_date), new_fits, now)
        record.retire_days_outside(db, observations[0].date, observations[-1].date)
        used = calibration.id if calibration else None
        return sum(
            record.save_day(db, day, inputs[index], used if day.origin == "estimated" else None, now)
            for index, day in zip(wanted, filled, strict=True)
        )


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
