"""The service's schedule: the jobs of `system/jobs.py`, and the events that make one run early."""

import math
import sqlite3
import time
from contextlib import suppress

from heliolog.daemon.acquisition.inbox import Report
from heliolog.daemon.service.late_values import LateValues
from heliolog.daemon.station import Station
from heliolog.daemon.system.clock import Moment
from heliolog.daemon.system.jobs import FETCH_RETRY_S, RECOVERY, SEND_RETRY_S, scheduled_jobs
from heliolog.daemon.system.scheduler import Scheduler
from heliolog.storage.fetches import load_fetched
from heliolog.storage.outbox import load_destination

_STORING_HELD_READINGS_S = 10
_SETTLING_S = 3  # before a look at the status, so that what has just arrived is stored
_FIRST_PAUSE_S = 5  # between early looks. It doubles, or a loose cable would keep the computer busy
_WORKING_S = 60  # a job that is always running counts as working again after this time
_BETWEEN_RECOVERIES_S = 60


class Schedule(Scheduler):
    def __init__(self, station: Station, now: Moment) -> None:
        super().__init__(station.folder, [])
        self._station, self._moment, self._updated_at = station, now, now.time
        self._db: sqlite3.Connection | None = None
        self._late: LateValues | None = None
        self._is_damaged: bool | None = None
        self._signs: object = None
        self._look_at, self._pause_s, self._recovered_at = -math.inf, 0.0, -math.inf
        self._unproven: set[str] = set()

    def follow(self, station: Station, db: sqlite3.Connection | None, *, is_damaged: bool = False) -> None:
        """Take up the present settings, and the present state of the database."""
        if station is self._station and db is self._db and is_damaged == self._is_damaged:
            return
        self._station, self._db, self._is_damaged = station, db, is_damaged
        self._late = LateValues(db, station.site.offset_s) if db else None
        jobs, known = [job for job in scheduled_jobs(station) if db or not job.needs_database], {*self.states}
        self.replace_jobs([*jobs, RECOVERY] if is_damaged else jobs, self._moment)
        self._unproven |= {job.name for job in jobs if job.trigger is None}
        if is_damaged:
            self.states[RECOVERY.name].not_before = self._recovered_at + _BETWEEN_RECOVERIES_S
        if "alert" in self.states.keys() - known:
            self.states["alert"].due = time.monotonic() + _SETTLING_S
        self._pause_s = 0
        self._look_soon()
        self._run_within("update", 0)
        self._run_within("backup", 0)

    def notice(self, signs: object) -> None:
        """Look at the status soon if these signs of trouble have changed."""
        if signs != self._signs:
            self._signs = signs
            self._look_soon()

    def tend(self, now: Moment, *, is_behind: bool = False) -> list[Report]:
        """Start the jobs that are due, and return a report for each that has ended. Call this often.

        `is_behind` means that readings are waiting to be stored. An update would take them for a gap.
        """
        before, self._moment = self._moment, now
        if now.has_stepped_since(before):
            for state in self.states.values():
                state.plan(now)  # this can bring a job forward, but never delays it
        if before.doubt and not now.doubt:
            self._run_within("update", _STORING_HELD_READINGS_S)
        if update := self.states.get("update"):
            update.not_before = time.monotonic() + _SETTLING_S if is_behind else update.not_before
            if update.child:
                self._updated_at = now.time - (time.monotonic() - update.child.started)
            elif self._late and not self._station.settings.service.update_schedule:
                update.run_within(0 if self._late.have_come(self._updated_at) else math.inf)
        reports = []
        for name, problem in self.tick(now):
            reports.append(Report(name, now.time, problem))
            self._after(name)
        return [*reports, *self._working_again(now)]

    def _after(self, name: str) -> None:
        if name == "update":
            self._run_within("send", 0)
            self._look_soon()
        elif name == "send" and self._is_delivery_failing():
            self._run_within("send", SEND_RETRY_S)
        elif name == "fetch":
            self._run_within("fetch", max(self._next_fetch_at() - self._moment.time, FETCH_RETRY_S))
            self._run_within("update", math.inf if self._station.settings.service.update_schedule else 0)
        elif name == RECOVERY.name:
            self._recovered_at = time.monotonic()
        elif self.states[name].job.trigger is None:
            self._unproven.add(name)

    def _working_again(self, now: Moment) -> list[Report]:
        children = [self.states[name].child for name in self._unproven & self.states.keys()]
        names = {child.name for child in children if child and time.monotonic() - child.started > _WORKING_S}
        self._unproven -= names
        return [Report(name, now.time, None) for name in names]

    def _run_within(self, name: str, seconds: float) -> None:
        if name in self.states:
            self.states[name].run_within(seconds)

    def _look_soon(self) -> None:
        now, usual_s = time.monotonic(), 60 * self._station.settings.service.alert_minutes
        if self._look_at <= now:  # else one is planned already
            is_quiet = now - self._look_at > usual_s
            self._pause_s = 0 if is_quiet else min(max(2 * self._pause_s, _FIRST_PAUSE_S), usual_s)
            self._look_at = max(self._look_at + self._pause_s, now + _SETTLING_S)
        elif not self._pause_s:
            self._look_at = min(self._look_at, now + _SETTLING_S)
        self._run_within("alert", self._look_at - now)

    def _next_fetch_at(self) -> float:
        """Return when the first of the references that have failed may be tried again."""
        db, station = self._db, self._station
        with suppress(sqlite3.DatabaseError):
            states = [load_fetched(db, one, station.site) for one in station.settings.reference if db]
            return min((one.retry_at for one in states if one.problem), default=math.inf)
        return math.inf

    def _is_delivery_failing(self) -> bool:
        """Return whether the last delivery to any destination failed.

        The exit status does not show this: `send --due` succeeds while a destination waits to retry.
        """
        db, destinations = self._db, self._station.settings.destination
        with suppress(sqlite3.DatabaseError):
            return db is not None and any(load_destination(db, one.name).last_error for one in destinations)
        return False
