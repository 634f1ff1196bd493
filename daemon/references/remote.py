"""Brings the missing days of a service or of a neighbour's url, and stores each piece as it comes."""

import logging
import math
import sqlite3
import time
from dataclasses import dataclass, replace
from datetime import date, timedelta

from heliolog.config.errors import HeliologError
from heliolog.config.references import SERVICES, Reference
from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.config.times import DAY_S, HOUR_S, local_date
from heliolog.daemon.references.download import Postponed
from heliolog.daemon.references.neighbours import ask_neighbour
from heliolog.daemon.references.plan import Period, days_of, periods_of, wanted_period
from heliolog.daemon.references.services import OtherDates, ask_service
from heliolog.storage.database import transaction
from heliolog.storage.fetches import load_fetched, save_fetched, unmeasured_dates
from heliolog.storage.references import delete_reference_days, load_reference, save_reference

log = logging.getLogger(__name__)

_REVIEW_S = 30 * DAY_S
_LOOK_BACK = timedelta(days=183)
_LONGEST_S = HOUR_S / 4  # for one reference. The next fetch goes on from there
_SHORT_WAIT_S, _SHORT_WAITS = 60, 2


@dataclass(frozen=True)
class _Manner:
    piece_days: int  # about 40 kB, which a very poor link still brings in time
    bridged_days: int  # so many days that are not needed cost less than another request
    recent: timedelta  # for so long a day may still come, so it is asked for each time


_OF_SERVICE, _OF_NEIGHBOUR = _Manner(1827, 90, timedelta(days=21)), _Manner(92, 2, timedelta(days=10))


def fetch_remote(
    db: sqlite3.Connection, settings: Settings, reference: Reference, now: float, *, thorough: bool
) -> int:
    """Return the size of the replies in bytes. No transaction is open during a request.

    A `thorough` fetch also asks a service for the older days that it lacked, if the record needs them.
    """
    site, name, is_service = settings.station, reference.name, reference.service is not None
    manner, today = _OF_SERVICE if is_service else _OF_NEIGHBOUR, local_date(now, site.offset_s)
    wanted, stored = _wanted_days(db, reference, site, now), load_reference(db, settings, name)
    fetched = load_fetched(db, reference, site)
    done, asked = days_of(fetched.done), set[date]()
    if fetched.reviewed_at is None or abs(now - fetched.reviewed_at) >= _REVIEW_S:
        # A service revises only its newest months, but a neighbour may come to doubt any day.
        done = {day for day in done if is_service and day in stored and day < today - _LOOK_BACK}
        fetched = replace(fetched, reviewed_at=now)
    newest = max(stored, default=None)
    if is_service and newest:  # a service that has stood still goes on from here
        done -= days_of([(newest + timedelta(days=1), newest + manner.recent)])
    if is_service and thorough:
        done -= unmeasured_dates(db) - stored.keys() if stored else wanted
    size, deadline, mismatch = 0, time.monotonic() + _LONGEST_S, None
    while period := next(periods_of(wanted - done - asked, manner.piece_days, manner.bridged_days), None):
        if time.monotonic() > deadline:
            raise HeliologError(f"the link is too slow to finish in {_LONGEST_S / 60:g} minutes.")
        try:
            values, piece_size = _ask_patiently(reference, site, period)
        except OtherDates as error:  # a mirror may hold only some years, and send those in any case
            values, piece_size, mismatch = {}, 0, error
        days, size = days_of([period]), size + piece_size
        # Only a neighbour takes a day back. A day that a service now lacks keeps its value.
        changed = (
            [] if is_service else [day for day in days & stored.keys() if stored[day] != values.get(day)]
        )
        if changed:  # a doubt or a correction seldom concerns these days only
            done &= asked
            wanted |= stored.keys()
        if is_service and newest and max(values, default=newest) > newest:
            done = {day for day in done if day <= newest or day in asked}
        asked |= days
        done |= {day for day in days if day < today - manner.recent or (is_service and day in values)}
        fetched = replace(fetched, done=tuple(periods_of(done, math.inf)))
        with transaction(db):
            delete_reference_days(db, name, changed)
            save_reference(db, settings, name, values)
            save_fetched(db, reference, site, fetched)
    if mismatch and not load_reference(db, settings, name):
        raise mismatch
    return size


def _wanted_days(db: sqlite3.Connection, reference: Reference, site: Site, now: float) -> set[date]:
    first, last = wanted_period(db, site, now)
    if reference.service:
        first = max(first, SERVICES[reference.service].first_date)
    return days_of([(first, min(last, local_date(now, 0)))])


def _ask_patiently(reference: Reference, site: Site, period: Period) -> tuple[dict[date, float], int]:
    for _ in range(_SHORT_WAITS):
        try:
            return _ask(reference, site, period)
        except Postponed as error:
            if error.wait_s > _SHORT_WAIT_S:
                raise
            log.info("%s: the server asks for a wait of %g s.", reference.name, error.wait_s)
            time.sleep(error.wait_s)
    return _ask(reference, site, period)


def _ask(reference: Reference, site: Site, period: Period) -> tuple[dict[date, float], int]:
    if reference.service:
        return ask_service(reference, site, period)
    return ask_neighbour(str(reference.url), site, period)
