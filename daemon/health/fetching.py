"""Warns of a reference that fails, or brings no new days. No reading is lost, so it is never critical."""

import sqlite3
from collections.abc import Iterator
from datetime import date

from heliolog.config.references import SERVICES, Reference
from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.config.times import DAY_S, format_time, local_date
from heliolog.daemon.health.types import Cause, Problem, course_of
from heliolog.storage.fetches import Fetched, load_fetched
from heliolog.storage.references import newest_reference_date

_USUAL_OUTAGE_S = 3 * DAY_S
_USUAL_DELAY_DAYS = 7  # beyond the service's own latency


def fetching_problems(db: sqlite3.Connection, settings: Settings, now: float) -> Iterator[Problem]:
    for one in settings.reference:
        fetched = load_fetched(db, one, settings.station)
        newest = newest_reference_date(db, settings, one.name)
        if fetched.problem:
            if newest and now - fetched.failing_since < _USUAL_OUTAGE_S:
                continue
            since: float | None = fetched.failing_since
            message = (
                f"this reference has failed since {format_time(fetched.failing_since)}: {fetched.problem} "
                "Run `heliolog fetch` by hand to try again."
            )
        elif message := _lack_of_news(one, fetched, newest, settings.station, now):
            since = None
        else:
            continue
        # The service fetches a new reference at once, and tries again soon, so nobody need be alerted yet.
        course = course_of(since or now, now, DAY_S) if since or fetched.succeeded_at is None else "lasting"
        cause: Cause = "settings" if one.path else "link"
        when = format_time(since) if since else None
        yield Problem("warning", one.name, message, cause, f"fetch {one.name}", when, course)


def _lack_of_news(reference: Reference, fetched: Fetched, newest: date | None, site: Site, now: float) -> str:
    if fetched.succeeded_at is None:
        return "" if newest else "this reference has not been fetched yet. Run `heliolog fetch`."
    latency_days = SERVICES[reference.service].latency_days if reference.service else 1
    last = min(local_date(now, site.offset_s), site.last_date or date.max)
    # A file may hold only earlier years, and never change.
    if newest and (reference.file or (last - newest).days <= latency_days + _USUAL_DELAY_DAYS):
        return ""
    lack = f"this reference has no day after {newest}" if newest else "this reference has given no day"
    if now - fetched.succeeded_at > _USUAL_OUTAGE_S:
        return f"{lack}. It was last fetched at {format_time(fetched.succeeded_at)}. Run `heliolog fetch`."
    if reference.service:
        return f"{lack}, although the service answers. If this lasts, add another reference."
    return f"{lack}. It lends only finished, measured days with no doubt. Check it, and that it is updated."
