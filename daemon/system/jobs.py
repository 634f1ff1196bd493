"""The table of scheduled jobs. To add a job, add one entry to `scheduled_jobs`."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

from heliolog.config.digest import digest
from heliolog.config.errors import HeliologError
from heliolog.config.times import DAY_S, HOUR_S, to_datetime
from heliolog.daemon.backups import rotating_backups
from heliolog.daemon.station import ANY_MISTAKE, LOCAL_MISTAKES, REPORT_FILE, Station
from heliolog.daemon.system import extras
from heliolog.daemon.system.clock import Moment
from heliolog.storage.database import open_database
from heliolog.storage.revisions import day_revisions

SEND_RETRY_S = 300
FETCH_RETRY_S = 900  # it doubles with each further failure
_FETCH_LIMIT_S = 2 * HOUR_S
_PAGE_RETRY_S = 30
_ALERT_LIMIT_S = HOUR_S / 2
_RECOVERY_LIMIT_S, _RECOVERY_RETRY_S = 12 * HOUR_S, HOUR_S / 2
_BACKUP_LIMIT_S = 3 * HOUR_S
_BACKUP_RETRY_S = 6 * HOUR_S  # each attempt may write the whole database


@dataclass(frozen=True)
class Job:
    """A `heliolog` command that the service runs in a child process."""

    name: str  # the command's name
    trigger: BaseTrigger | None  # None for a command that is always running
    limit_s: float  # a run that takes longer counts as hung, and is stopped
    options: tuple[str, ...] = ()
    retry_s: float = math.inf  # the wait after a failure
    after: str | None = None  # the name of another job; this one waits while that one is running or due
    # For an IntervalTrigger: the times of the earlier runs, as their files show them.
    earlier_runs: Callable[[], list[float]] | None = None
    may_start: Callable[[Moment], bool] = lambda _: True
    works_around: str = LOCAL_MISTAKES  # which mistakes in the settings do not stop it
    needs_database: bool = True
    has_memo: bool = False  # see MEMO_VARIABLE
    started_with: object = None  # the settings that it reads only once; it is restarted when they change

    def next_run(self, now: float) -> float:
        """Return the time that the trigger gives, or `now` if the job is overdue or has never run."""
        # A run that is dated in the future comes from a wrong clock.
        earlier = [time for time in self.earlier_runs() if time <= now] if self.earlier_runs else []
        if self.trigger is None or (self.earlier_runs and not earlier):
            return now
        previous = to_datetime(max(earlier)) if earlier else None
        time = self.trigger.get_next_fire_time(previous, to_datetime(now + 1))
        return math.inf if time is None else max(float(time.timestamp()), now)


def scheduled_jobs(station: Station) -> list[Job]:
    """Return the jobs that the station's settings ask for, and that their mistakes allow."""
    service, page = station.settings.service, station.settings.page
    updates = service.update_trigger(station.site.offset_s)
    jobs = [
        Job("update", updates, 60 * service.update_limit_minutes),
        Job("send", updates, 60 * service.send_limit_minutes, ("--due",), SEND_RETRY_S, after="update")
        if station.settings.destination
        else None,
        _fetch_job(station) if station.settings.reference else None,
        Job(
            "backup",
            IntervalTrigger(days=service.backup_days, timezone=UTC),
            _BACKUP_LIMIT_S,
            retry_s=_BACKUP_RETRY_S,
            after="update",
            earlier_runs=lambda: [time for time, _ in rotating_backups(station)],
            may_start=lambda now: not now.doubt,  # a backup is named by its time
            works_around=ANY_MISTAKE,
        )
        if service.backups_kept
        else None,
        report_job(station) if page.enabled else None,
        Job(
            "page",
            None,
            math.inf,
            (f"--parent={os.getpid()}",),
            _PAGE_RETRY_S,
            works_around=ANY_MISTAKE,
            needs_database=False,
            started_with=(page.address, page.port),
        )
        if page.enabled
        else None,
        Job(
            "alert",
            # With a start in the present, a clock that is set back would stop the heartbeat.
            IntervalTrigger(minutes=service.alert_minutes, start_date=to_datetime(0), timezone=UTC),
            _ALERT_LIMIT_S,
            ("--due",),
            SEND_RETRY_S,
            works_around=ANY_MISTAKE,
            needs_database=False,
            has_memo=True,
        )
        if station.settings.alert or service.heartbeat_url
        else None,
    ]
    return [job for job in jobs if job and (job.works_around == ANY_MISTAKE or not station.record_mistake)]


# It takes the place of the jobs that need the database, while that is damaged.
RECOVERY = Job("recover", None, _RECOVERY_LIMIT_S, retry_s=_RECOVERY_RETRY_S, works_around=ANY_MISTAKE)


def _fetch_job(station: Station) -> Job:
    """No job waits for this one, so a dead link delays nothing else."""
    # Each station has its own time of day, so that a network's stations do not all ask at once.
    start = to_datetime(int(digest(station.site.name), 16) % DAY_S)
    return Job(
        "fetch",
        IntervalTrigger(days=1, start_date=start, timezone=UTC),
        _FETCH_LIMIT_S,
        ("--due",),
        HOUR_S,
        may_start=lambda now: not now.doubt,  # the date says which days to ask for
        started_with=(station.settings.reference, station.site),
    )


def report_job(station: Station) -> Job | None:
    """Return the job that renews the live page's report, unless it is turned off or lacks a library."""
    path, hours = station.folder / REPORT_FILE, station.settings.page.report_hours
    if not hours or extras.lacking("the report", extras.FOR_REPORT):
        return None

    def last_written() -> list[float]:
        with suppress(OSError):
            return [path.stat().st_mtime]
        return []

    def has_finished_day(_: Moment) -> bool:
        with suppress(HeliologError), open_database(station.database, 1) as db:
            return any(is_finished for _, _, is_finished in day_revisions(db))
        return False

    return Job(
        "report",
        IntervalTrigger(hours=hours, timezone=UTC),
        60 * station.settings.service.update_limit_minutes,
        (f"--output={path}",),
        retry_s=hours * HOUR_S,
        after="update",
        earlier_runs=last_written,
        may_start=has_finished_day,
    )
