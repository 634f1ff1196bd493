"""The update: a line of stages from the stored values to the filled daily record.

A stage stores its output and its key (see `keys.py`) in one transaction. So an update that was interrupted
can simply be run again.
"""

import logging
import sqlite3
from collections.abc import Sequence
from datetime import date
from typing import get_args

from heliolog.config.errors import counted
from heliolog.config.settings import SETTLING_DAYS, Settings
from heliolog.daemon.history import note_settings
from heliolog.daemon.pipeline import keys, notices
from heliolog.daemon.pipeline.aggregation import aggregate_stale_days
from heliolog.daemon.pipeline.calibration import calibrate_if_due
from heliolog.daemon.pipeline.checks import check_record, check_today, today_depends_on
from heliolog.daemon.pipeline.days import fill_last_day, fill_stale_days, save_days, save_refit
from heliolog.daemon.pipeline.findings import review_record
from heliolog.daemon.pipeline.inputs import evidence_of, record_date
from heliolog.daemon.pipeline.settling import stale_days
from heliolog.daemon.station import Station
from heliolog.daemon.weights import weights_of
from heliolog.estimation.days import Days
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.quality.days import total_rejected
from heliolog.estimation.quality.review import marked
from heliolog.estimation.quality.scale import with_suspects_replaced
from heliolog.estimation.types import Observation, Origin, Pooled, is_suspect
from heliolog.storage import days as record
from heliolog.storage import progress
from heliolog.storage.database import lock, transaction
from heliolog.storage.findings import load_findings

log = logging.getLogger(__name__)

_LOCK_TIMEOUT_S = 3600.0


def update(db: sqlite3.Connection, station: Station, now: float, *, rebuild: bool = False) -> int:
    """Bring the daily record up to date, and return how many days it has."""
    settings, pooled, revised = station.settings, weights_of(station), 0
    with lock(station.database, "update", _LOCK_TIMEOUT_S):
        if rebuild:
            keys.clear(db)
        today = _aggregate(db, settings, now)
        # In most hourly updates only today has changed, and the days that have ended are not even loaded.
        key = keys.record_key(db, settings, today)
        if not keys.is_filled(db, key) or keys.load(db, keys.WEIGHTS) != pooled.version:
            revised += _update_ended_days(db, settings, pooled, key, today, now)
        if keys.load(db, keys.FILLED_TODAY) != progress.logged_day(db, today)[0]:
            revised += _update_today(db, settings, pooled, today, now)
    for notice in notices.about_settings(db, settings, now):
        log.warning("%s", notice)
    return _log_summary(db, revised)


def observe(
    db: sqlite3.Connection, station: Station, now: float, *, quiet: bool = False
) -> list[Observation]:
    """Return the ended days as an update would see them now, without changing the daily record."""
    settings = station.settings
    with lock(station.database, "update", _LOCK_TIMEOUT_S):
        extent, days = check_record(db, settings, _aggregate(db, settings, now))
        return marked(days, review_record(db, settings, weights_of(station), extent, days, quiet=quiet))


def _aggregate(db: sqlite3.Connection, settings: Settings, now: float) -> date:
    """Run the first stage, and return the date that counts as today."""
    note_settings(db, settings, now)
    aggregate_stale_days(db, settings)
    return record_date(db, settings.station, now)


def _update_ended_days(
    db: sqlite3.Connection, settings: Settings, pooled: Pooled, key: str, today: date, now: float
) -> int:
    extent, checked = check_record(db, settings, today)
    days = marked(checked, review_record(db, settings, pooled, extent, checked))
    stale, refit, filled = None, None, []
    if days:
        evidence = _evidence(db, settings, pooled, days)
        stale = stale_days(db, settings, evidence, days, today)
        refit = calibrate_if_due(db, settings, evidence, stale)
        filled = fill_stale_days(db, settings, evidence, stale, refit)
        if len(filled) > SETTLING_DAYS + 1:
            _log_flagged_days(evidence.observations)

    cause = notices.change_of_settings(db, settings)
    delivered = progress.delivered_revisions(db) if cause else {}
    with transaction(db):
        save_refit(db, stale, refit, today, now)
        withdrawn = record.withdraw_days_outside(db, extent.span, now)
        revised = save_days(db, filled, settings.station.offset_s, now)
        record.show_references(db, days)
        keys.save(db, keys.WEIGHTS, pooled.version)
        keys.save_filled(db, settings, key, today, extent.span, today_depends_on(days, today))
    if cause and (count := len(delivered.items() - progress.delivered_revisions(db).items())):
        log.warning("%s. This revises %s, which will be sent again.", cause, counted(count, "delivered day"))
    if withdrawn:
        log.warning(
            "%s left the record. A destination that has them will be told.", counted(withdrawn, "day")
        )
    return revised


def _update_today(db: sqlite3.Connection, settings: Settings, pooled: Pooled, today: date, now: float) -> int:
    filled = []
    if (ended := keys.load(db, keys.FILLED))["span"][-1:] == [str(today)]:
        days = marked(check_today(db, settings, date.fromisoformat(ended["since"]), today), load_findings(db))
        filled = fill_last_day(db, settings, _evidence(db, settings, pooled, days))
    with transaction(db):
        keys.save(db, keys.FILLED_TODAY, progress.logged_day(db, today)[0])
        return save_days(db, filled, settings.station.offset_s, now)


def _evidence(
    db: sqlite3.Connection, settings: Settings, pooled: Pooled, days: Sequence[Observation]
) -> Evidence:
    days = with_suspects_replaced(days) if settings.quality.replace_suspect else days
    return evidence_of(db, days, Days.of_station(days, settings), settings.station, pooled)


def _log_summary(db: sqlite3.Connection, revised: int) -> int:
    counts, (first, last) = record.count_origins(db), record.first_and_last_date(db)
    if counts:
        origins = ", ".join(f"{counts[name]:,} {name}" for name in get_args(Origin) if name in counts)
        days = counted(sum(counts.values()), "day")
        log.info("%s from %s to %s: %s. %s new or revised.", days, first, last, origins, f"{revised:,}")
    return sum(counts.values())


def _log_flagged_days(observations: Sequence[Observation]) -> None:
    rejected = sum(total_rejected(one.flags) or "rejected_ghi_dead" in one.flags for one in observations)
    suspect = sum(is_suspect(one.flags) and one.radiation_mj is not None for one in observations)
    verdicts = {"was rejected": rejected, "is suspect": suspect}
    if phrases := [f"{verdict} on {counted(count, 'day')}" for verdict, count in verdicts.items() if count]:
        log.info("Radiation %s; see the flags.", " and ".join(phrases))
