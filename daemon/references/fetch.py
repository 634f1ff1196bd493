"""The `fetch` command's work: brings each reference up to date, and notes its failures."""

import logging
import sqlite3
import time
from dataclasses import replace

from heliolog.config.digest import digest
from heliolog.config.errors import HeliologError, counted
from heliolog.config.references import Reference
from heliolog.config.times import HOUR_S, format_time
from heliolog.daemon.references import neighbours
from heliolog.daemon.references.download import LONGEST_WAIT_S, Postponed
from heliolog.daemon.references.remote import fetch_remote
from heliolog.daemon.station import Station
from heliolog.daemon.system.jobs import FETCH_RETRY_S
from heliolog.storage.database import lock, transaction
from heliolog.storage.fetches import Fetched, load_fetched, save_fetched
from heliolog.storage.references import delete_reference_days, load_reference, save_reference

log = logging.getLogger(__name__)

_FRESH_S = 6 * HOUR_S  # so a service that starts again and again does not ask each time
_MOST_DOUBLINGS = 5  # of the wait after a failure


def fetch_all(db: sqlite3.Connection, station: Station, *, due: bool = False, again: bool = False) -> bool:
    """Go on past a reference that fails, and return whether none did."""
    is_sound = True
    with lock(station.database, "fetch", 0):
        for reference in sorted(station.settings.reference, key=lambda one: one.path is None):
            fetched = load_fetched(db, reference, station.site)
            if due and not _is_due(reference, fetched, time.time()):
                continue
            if again:
                _note(db, station, reference, replace(fetched, done=(), read_key=""))
            try:
                log.info("%s", fetch_one(db, station, reference, thorough=not due))
            except HeliologError as error:
                log.log(logging.WARNING if due else logging.ERROR, "%s", error)
                is_sound = False
    return is_sound


def refresh_local(db: sqlite3.Connection, station: Station) -> None:
    """Read the references that need no network. This never waits for a fetch that is running."""
    for reference in (one for one in station.settings.reference if one.path):
        try:
            fetch_one(db, station, reference)
        except HeliologError as error:
            log.warning("%s Its stored values are used.", error)


def fetch_one(
    db: sqlite3.Connection, station: Station, reference: Reference, *, thorough: bool = False
) -> str:
    """Return a line that says what came."""
    settings, name, now, size = station.settings, reference.name, time.time(), 0
    fetched, before = load_fetched(db, reference, station.site), load_reference(db, settings, name)
    if _must_wait(reference, fetched, fetched.not_before, now):
        until = format_time(fetched.not_before)
        raise HeliologError(f"reference {name!r}: the server has asked not to be tried before {until}.")
    try:
        if reference.path:
            _read_local(db, station, reference, fetched, now)
        else:
            size = fetch_remote(db, settings, reference, now, thorough=thorough)
    except (HeliologError, OSError) as error:
        problem = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) else str(error)
        wait_s = error.wait_s if isinstance(error, Postponed) else 0
        _note_failure(db, station, reference, problem, wait_s)
        advice = f" It asks not to be tried before {format_time(time.time() + wait_s)}." if wait_s else ""
        raise HeliologError(f"reference {name!r}: {problem}{advice}") from None
    last = load_fetched(db, reference, station.site)
    success = Fetched(done=last.done, reviewed_at=last.reviewed_at, read_key=last.read_key, succeeded_at=now)
    _note(db, station, reference, replace(success, service=last.service))
    if not (values := load_reference(db, settings, name)):
        return f"{name}: it has no day to give."
    changed = sum(before.get(day) != values.get(day) for day in before.keys() | values.keys())
    held = f"{counted(len(values), 'day')} from {min(values)} to {max(values)}"
    return f"{name}: {held}. {changed:,} new or changed{f', in {size / 1000:,.1f} kB' if size else ''}."


def _read_local(
    db: sqlite3.Connection, station: Station, reference: Reference, fetched: Fetched, now: float
) -> None:
    path, key, service = station.folder / str(reference.path), "", None
    if reference.station:
        values = neighbours.read_folder(path, station)
    elif (key := neighbours.file_key(path, station.site, now)) != fetched.read_key:
        values, service = neighbours.read_file(path, station.site, now)
    else:
        return
    with transaction(db):
        stored = load_reference(db, station.settings, reference.name)
        delete_reference_days(db, reference.name, stored.keys() - values.keys())
        save_reference(db, station.settings, reference.name, values)
        save_fetched(db, reference, station.site, replace(fetched, read_key=key, service=service))


def _is_due(reference: Reference, fetched: Fetched, now: float) -> bool:
    if fetched.problem:
        return not _must_wait(reference, fetched, fetched.retry_at, now)
    return fetched.succeeded_at is None or abs(now - fetched.succeeded_at) > _FRESH_S


def _must_wait(reference: Reference, fetched: Fetched, until: float, now: float) -> bool:
    """A wait ends when the url is changed. One that ends too far ahead comes from a wrong clock."""
    return fetched.server == digest(reference.url) and 0 < until - now <= LONGEST_WAIT_S


def _note_failure(
    db: sqlite3.Connection, station: Station, reference: Reference, problem: str, wait_s: float
) -> None:
    fetched, now = load_fetched(db, reference, station.site), time.time()
    failure = replace(
        fetched,
        problem=problem,
        failures=fetched.failures + 1,
        failing_since=min(fetched.failing_since, now) if fetched.problem else now,
        retry_at=now + max(wait_s, FETCH_RETRY_S * 2 ** min(fetched.failures, _MOST_DOUBLINGS)),
        not_before=now + wait_s if wait_s else 0,
        server=digest(reference.url),
    )
    _note(db, station, reference, failure)


def _note(db: sqlite3.Connection, station: Station, reference: Reference, fetched: Fetched) -> None:
    with transaction(db):
        save_fetched(db, reference, station.site, fetched)
