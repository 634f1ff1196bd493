"""Collects the station's status. This changes nothing, and loads neither SciPy nor matplotlib."""

import math
import shutil
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from heliolog.config.errors import HeliologError, counted
from heliolog.config.fallback import has_no_place
from heliolog.config.times import DAY_S, day_start, format_time
from heliolog.daemon.acquisition import topics
from heliolog.daemon.backups import loss_of_database, rotating_backups
from heliolog.daemon.delivery.sender import Backlog, backlog
from heliolog.daemon.health.battery import battery_problems
from heliolog.daemon.health.fetching import fetching_problems
from heliolog.daemon.health.sensors import sensor_key, sensor_problems
from heliolog.daemon.health.sources import Situation, source_status
from heliolog.daemon.health.supply import load_supplies
from heliolog.daemon.health.types import (
    EXIT_STATUS,
    Cause,
    ClockStatus,
    DiskStatus,
    EstimatorStatus,
    JobStatus,
    Level,
    Problem,
    QualityWarning,
    Status,
    course_of,
)
from heliolog.daemon.health.weights import suggestions, weight_problems, weight_status
from heliolog.daemon.pipeline import notices
from heliolog.daemon.station import Station
from heliolog.daemon.system import host, markers
from heliolog.daemon.system.clock import Clock, Moment, load_verdict
from heliolog.daemon.system.jobs import scheduled_jobs
from heliolog.drivers.core.stamps import TOLERANCE_S
from heliolog.estimation.quality.kinds import variable_of
from heliolog.estimation.types import Finding
from heliolog.storage import health, held
from heliolog.storage.calibrations import latest_calibration
from heliolog.storage.database import Damaged, is_locked, open_database
from heliolog.storage.findings import load_findings

_LOW_DISK_MB, _FULL_DISK_MB = 500, 20
_EVENT_SHOWN_S = 7 * DAY_S
_USUAL_LOCK_S = 120  # a large import holds the database for this long
_USUAL_OUTAGE_S = DAY_S / 4  # of a poor link
_CAUSES_OF_FINDINGS: Mapping[str, Cause] = {
    **dict.fromkeys(("clock", "stray", "future"), "clock"),
    "spacing": "logger",
    "latitude": "settings",
}


def read_status(station: Station) -> Status:
    backups = rotating_backups(station)
    disk = DiskStatus(
        shutil.disk_usage(station.folder).free // 1_000_000,
        round(station.database.stat().st_size / 1e6, 1) if station.database.exists() else 0,
        format_time(backups[-1][0]) if backups else None,
    )
    runs = {job.name: job.next_run(time.time()) for job in scheduled_jobs(station) if job.trigger}
    status = Status(
        station=station.site.name,
        running=is_locked(station.database, "run"),
        needs_service=bool(station.devices),
        disk=disk,
        jobs=tuple(JobStatus(name, format_time(at) if at < math.inf else None) for name, at in runs.items()),
    )
    problems = [Problem("warning", "database", f"there is no {station.database} yet.", "storage", "storage")]
    try:
        if loss := loss_of_database(station):
            raise Damaged(station.database, loss)
        if station.database.exists():  # opening would create it, perhaps with the wrong owner
            with open_database(station.database, 5) as db:
                status, problems = _from_database(db, station, status)
    except HeliologError as error:
        problems = [Problem("critical", "database", str(error), "storage", "storage")]
    if obstacle := _obstacle(station, status):
        problems.insert(0, obstacle)
    problems += [*_settings_problems(station), *_disk_problems(disk)]
    problems.sort(key=lambda problem: -EXIT_STATUS[problem.level])
    return replace(status, level=problems[0].level if problems else "ok", problems=tuple(problems))


def _obstacle(station: Station, status: Status) -> Problem | None:
    """Return the reason why nothing is stored, whatever the sources send."""
    if (status.running or status.needs_service) and host.is_read_only(station.folder):
        message = "the disk has become read-only, so nothing is stored. The card may be failing: replace it."
        return Problem("critical", "storage", message, "storage", "storage")
    if not status.running:
        if not status.needs_service:
            return None
        level: Level = "critical" if station.devices else "warning"
        effect = "nothing is logged" if station.devices else "no job is run"
        message = f"`heliolog run` is not running, so {effect}. Start it, and read its log for the reason."
        return Problem(level, "service", message, "service", "service")
    if (trouble := markers.unstored(station.folder)) is None:
        return None
    since, now = format_time(trouble.since), time.time()
    is_lock = "locked" in trouble.problem
    advice = "End the program that holds the database." if is_lock else "Check the disk and its free space."
    if "damaged" in trouble.problem:
        advice = "New readings wait in a file while the service recovers it. If this lasts, read its log."
    message = f"no reading could be stored since {since}: {trouble.problem} {advice}"
    level = "warning" if is_lock and now - trouble.since < _USUAL_LOCK_S else "critical"
    course = course_of(trouble.since, now) if is_lock else "lasting"
    return Problem(level, "storage", message, "storage", "storage", since, course)


def _settings_problems(station: Station) -> Iterator[Problem]:
    for mistake in station.mistakes:
        level: Level = "critical" if mistake.stops_record else "warning"
        message = f"{mistake.message} {mistake.effect}"
        yield Problem(level, "settings", message, "settings", f"settings {mistake.table}".strip())


def _disk_problems(disk: DiskStatus) -> Iterator[Problem]:
    if disk.free_mb < _LOW_DISK_MB:
        level: Level = "critical" if disk.free_mb < _FULL_DISK_MB else "warning"
        message = f"only {disk.free_mb} MB are free. Delete old backups or other files, or move them away."
        yield Problem(level, "disk", message, "storage", "disk")


def _from_database(db: sqlite3.Connection, station: Station, status: Status) -> tuple[Status, list[Problem]]:
    settings, now, troubles = station.settings, Clock(db, station, quiet=True).now(), health.troubles(db)
    # Without a device, `cron` can do the service's work. So the service is missed only if it ever ran here.
    has_work = station.watched or settings.destination or settings.alert or settings.service.heartbeat_url
    if has_work and load_verdict(db, "clock"):
        status = replace(status, needs_service=True)
    supplies = load_supplies(db, settings, math.inf if now.doubt else now.time + TOLERANCE_S)
    clock = ClockStatus(format_time(now.time), host.is_synchronised(), now.doubt, held.count_held(db))
    situation = Situation(
        db, settings, now, troubles, supplies, _obstacle(station, status), clock.synchronised
    )
    configured = [source.name for source in settings.source]
    sources = [source_status(situation, x) for x in dict.fromkeys([*configured, *(x.name for x in supplies)])]
    calibration, findings = latest_calibration(db), [one for one in load_findings(db) if one.open]
    best = calibration.fits[0] if calibration and calibration.fits else None
    weights = calibration.weighing.weights if calibration else ()
    status = replace(
        status,
        weights=tuple(map(weight_status, weights)),
        suggestions=tuple(suggestions(db, settings)),
        clock=clock,
        sources=tuple(one for one, _ in sources if one.name in configured or one.last_reading),
        estimator=EstimatorStatus(best.model, best.held_out.get("rmse")) if best else None,
        quality=tuple(QualityWarning(x.kind, str(x.first), str(x.last), x.message) for x in findings),
        delivery=tuple(backlog(db, station)),
    )
    return status, [
        *_clock_problems(now),
        *(problem for _, problems in sources for problem in problems),
        *(() if has_no_place(settings) else sensor_problems(db, settings, supplies, now.time)),
        *battery_problems(db, settings, supplies, now.time),
        *(_of_finding(one, station) for one in findings),
        *weight_problems(weights),
        *(() if station.record_mistake else fetching_problems(db, settings, now.time)),
        *_delivery_problems(status.delivery, station, now.time),
        *(() if station.record_mistake else _notices(db, station, now.time)),
        *_service_problems(station, troubles, now.time),
    ]


def _clock_problems(now: Moment) -> Iterator[Problem]:
    if now.doubt:
        message = (
            f"the clock is in doubt: {now.doubt}. Set it, or if it is right, run `heliolog trust-clock`."
        )
        # After a power cut, a clock without a battery needs some minutes to be synchronised.
        yield Problem(
            "critical", "clock", message, "clock", "clock", None, course_of(now.boot_time, now.time)
        )


def _of_finding(finding: Finding, station: Station) -> Problem:
    variable = variable_of(finding.kind)
    return Problem(
        "warning",
        "quality",
        finding.message,
        _CAUSES_OF_FINDINGS.get(finding.kind, "sensor"),
        sensor_key(variable) if variable else f"quality {finding.kind}",
        format_time(day_start(finding.first, station.site.offset_s)),
    )


def _delivery_problems(backlogs: Sequence[Backlog], station: Station, now: float) -> Iterator[Problem]:
    for one in backlogs:
        if one.held:
            first, last = one.held[0], one.held[-1]
            message = (
                f"it has values from {first} to {last} that the damaged database has lost here. They are not "
                "replaced by estimates. Import the logger's files for those days. If there are none, and it "
                f"should get the present record, run `heliolog send --again --from {first} --to {last}`."
            )
            yield Problem("warning", one.destination, message, "storage", f"held {one.destination}")
        if one.last_error:
            due = day_start(one.oldest_date, station.site.offset_s) + DAY_S if one.oldest_date else now
            success = f"The last delivery was at {one.last_success}." if one.last_success else ""
            message = (
                f"{counted(one.days_waiting, 'day')} undelivered: {one.last_error} {success}".strip()
                + " Check the link and the destination's settings. The days wait, and none is lost."
            )
            key, course = f"destination {one.destination}", course_of(due, now, _USUAL_OUTAGE_S)
            yield Problem("warning", one.destination, message, "link", key, one.last_success, course)


def _notices(db: sqlite3.Connection, station: Station, now: float) -> Iterator[Problem]:
    for text in notices.about_settings(db, station.settings, now):
        # Its first words name the setting, and the rest may have a number that changes.
        yield Problem("warning", "settings", text, "settings", f"notice {text[:40]}")
    if pending := notices.pending_revisions(db, station.settings):
        yield Problem("warning", "settings", pending, "settings", "revisions", course="new")


def _service_problems(
    station: Station, troubles: Mapping[str, health.Trouble], now: float
) -> Iterator[Problem]:
    jobs = [job.name for job in scheduled_jobs(station)]
    for topic, trouble in troubles.items():
        when = format_time(trouble.since)
        if topic in jobs:
            message = f"failing since {when}: {trouble.problem} Run `heliolog {topic}` by hand to see why."
            yield Problem("warning", topic, message, "service", f"job {topic}", when)
        elif topic.startswith((topics.LOSS, topics.RECOVERY)) and now - trouble.since < _EVENT_SHOWN_S:
            message = f"{'before' if topic.startswith(topics.LOSS) else 'at'} {when}, {trouble.problem}"
            yield Problem("warning", "storage", message, "storage", topic, when, "past")
