"""The update: sum the readings that changed, refit if that is due, and fill the days that may change.

Each step commits by itself, and the marks of change are cleared last, so an update that is killed
is simply done again.
"""

import hashlib
import logging
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from heliolog.config.errors import counted
from heliolog.config.settings import Settings
from heliolog.config.site import Place
from heliolog.config.times import DAY_S, JITTER, LONGEST_INTERVAL_S, day_start, local_date
from heliolog.daemon.station import Station
from heliolog.estimation.aggregation import aggregate
from heliolog.estimation.calibration import calibrate, worth_refitting
from heliolog.estimation.catalogue import station_models
from heliolog.estimation.checks import checked_days, total_rejected
from heliolog.estimation.days import Days
from heliolog.estimation.filling import fill_days
from heliolog.estimation.types import UNFINISHED, Observation
from heliolog.storage import calibrations, changes, logged, readings
from heliolog.storage import days as record
from heliolog.storage.database import get_state, lock, set_state, transaction
from heliolog.storage.sources import ids_by_priority

log = logging.getLogger(__name__)

SETTLING_DAYS = 7
_PATIENCE_S = 3600.0
# How far one reading can matter: through its own interval, or by where the next one begins.
_REACH_S = int(LONGEST_INTERVAL_S * (1 + JITTER))
# These two bound the memory, whatever the record's length and step.
_MOST_DAYS_AT_ONCE = 64
_MOST_READINGS_AT_ONCE = 400_000
_ALARMING_REJECTED_SHARE = 0.25


def update(db: sqlite3.Connection, station: Station, now: float, *, rebuild: bool = False) -> int:
    """Returns the number of days in the record."""
    with lock(station.database, "update", _PATIENCE_S):
        afresh, changed = _sum_changes(db, station, rebuild)
        observations = _observations(db, station, now)
        revised = _revise_days(db, observations, station.settings, now, afresh) if observations else 0
        with transaction(db):
            changes.clear(db, changed)
            if afresh:
                set_state(db, "settings", _settings_digest(station.settings))
    if observations:
        _report(db, observations, revised)
    return len(observations)


def observe(db: sqlite3.Connection, station: Station, now: float) -> list[Observation]:
    """The checked days as an update would see them now. The record itself stays as it is."""
    with lock(station.database, "update", _PATIENCE_S):
        _sum_changes(db, station, rebuild=False)
        return _observations(db, station, now)


def _sum_changes(db: sqlite3.Connection, station: Station, rebuild: bool) -> tuple[bool, dict[int, int]]:
    """Whether everything is to be derived afresh, and the marks of change that were seen."""
    afresh = rebuild or get_state(db, "settings") != _settings_digest(station.settings)
    if afresh:
        with transaction(db):
            set_state(db, "settings", "")  # until the end, so that a rebuild that is killed goes on
            changes.mark_all_readings(db)
    changed = changes.pending(db)
    sources = ids_by_priority(db, [source.name for source in station.settings.source])
    for first, last in _runs(_local_dates(changed, station.site)):
        _sum_readings(db, sources, station.site, first, last)
    return afresh, changed


def _observations(db: sqlite3.Connection, station: Station, now: float) -> list[Observation]:
    sources = ids_by_priority(db, [source.name for source in station.settings.source])
    today = local_date(now, station.site.offset_s)
    recorded = [*logged.load_logged_days(db), *readings.load_values(db, sources, "date")]
    return [
        one._replace(flags=(*one.flags, UNFINISHED)) if one.date == today else one
        for one in checked_days(recorded, station.site.latitude)
    ]


def is_current(db: sqlite3.Connection, station: Station) -> bool:
    """Whether the days reflect everything that is stored, and today's settings."""
    return not changes.pending(db) and get_state(db, "settings") in (None, _settings_digest(station.settings))


def _settings_digest(settings: Settings) -> str:
    """Of the settings that days depend on. A new name or baud rate revises nothing."""
    site, order = settings.station, [source.name for source in settings.source]
    return _digest(
        (
            site.latitude,
            site.longitude,
            site.elevation,
            site.offset_s,
            order,
            settings.model,
            settings.estimation,
        )
    )


def _digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=8).hexdigest()


def _local_dates(utc_days: Iterable[int], place: Place) -> list[date]:
    """The station's days that a change on these UTC days can touch."""
    ordinals: set[int] = set()
    for day in utc_days:
        first = local_date(day * DAY_S - _REACH_S, place.offset_s)
        last = local_date((day + 1) * DAY_S + _REACH_S, place.offset_s)
        ordinals.update(range(first.toordinal(), last.toordinal() + 1))
    return [date.fromordinal(ordinal) for ordinal in sorted(ordinals)]


def _runs(dates: Sequence[date]) -> Iterator[tuple[date, date]]:
    start = 0
    for index, day in enumerate(dates):
        following = dates[index + 1 : index + 2]
        if following != [day + timedelta(days=1)] or index - start + 1 == _MOST_DAYS_AT_ONCE:
            yield dates[start], day
            start = index + 1


def _sum_readings(
    db: sqlite3.Connection, sources: Sequence[int], place: Place, first: date, last: date
) -> None:
    start = day_start(first, place.offset_s) - _REACH_S
    end = day_start(last, place.offset_s) + DAY_S + _REACH_S
    if first < last and readings.count_readings(db, sources, start, end) > _MOST_READINGS_AT_ONCE:
        middle = first + timedelta(days=(last - first).days // 2)
        _sum_readings(db, sources, place, first, middle)
        _sum_readings(db, sources, place, middle + timedelta(days=1), last)
        return
    loaded = readings.load_readings(db, sources, start, end)
    days, hours = aggregate(loaded, place, first, last) if loaded else ([], [])
    with transaction(db):
        logged.replace_logged(db, first, last, place.offset_s, days, hours)


def _revise_days(
    db: sqlite3.Connection, observations: Sequence[Observation], settings: Settings, now: float, afresh: bool
) -> int:
    place, models = settings.station, list(station_models(settings.model).values())
    days = Days.from_observations(observations, place)
    inputs = [_digest(tuple(one)) for one in observations]
    training = [
        (one.date, digest) for one, digest, ok in zip(observations, inputs, days.trainable, strict=True) if ok
    ]

    def learned(last_date: date) -> str:
        return _digest([digest for day, digest in training if day <= last_date])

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
    rejected = sum(total_rejected(one.flags) for one in observations)
    if revised and rejected:
        measured = sum(one.measured_mj is not None for one in observations)
        alarming = rejected > max(_ALARMING_REJECTED_SHARE * measured, 1)
        hint = (
            " That is many: check the unit, the time zone, and the signs of latitude and longitude."
            * alarming
        )
        log.warning(
            "The total of %s is impossible, and was rejected; see the flags.%s",
            counted(rejected, "day"),
            hint,
        )
