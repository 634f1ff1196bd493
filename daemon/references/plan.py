"""Decides which days a station wants from a server, and divides them into requests."""

import sqlite3
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from heliolog.config.site import Site
from heliolog.config.times import dates_between, local_date
from heliolog.estimation.quality.extent import extent_of
from heliolog.estimation.types import Observation
from heliolog.storage.fetches import dates_of_readings, dates_of_values

Period = tuple[date, date]

_YEARS_WITHOUT_VALUES = 10
_LEAST = timedelta(days=1096)  # three years, so that even a young station has the reference's seasons


def wanted_period(db: sqlite3.Connection, site: Site, now: float) -> Period:
    """Return the first and the last day. Values with a stray date are left out, as in the record."""
    today = local_date(now, site.offset_s)
    last = min(today - timedelta(days=1), site.last_date or date.max)
    if site.first_date:
        return site.first_date, last
    values = [
        *(Observation(day, recorded_h=24) for day in dates_of_readings(db, site.offset_s)),
        *(Observation(day, recorded_h=24, by_the_day=True) for day in dates_of_values(db)),
    ]
    if (span := extent_of(values, site, today).span) is None:
        return date(max(last.year - _YEARS_WITHOUT_VALUES, 1), 1, 1), last
    return min(span[0], last - _LEAST), last


def days_of(periods: Iterable[Period]) -> set[date]:
    return {day for period in periods for day in dates_between(*period)}


def periods_of(days: Iterable[date], longest_days: float, bridged_days: int = 0) -> Iterator[Period]:
    """Yield periods that cover the days, the newest first. Each may include gaps of `bridged_days`."""
    period = None
    for day in sorted(days, reverse=True):
        if period and (period[0] - day).days <= bridged_days + 1 and (period[1] - day).days < longest_days:
            period = day, period[1]
        else:
            yield from [period] if period else []
            period = day, day
    yield from [period] if period else []
