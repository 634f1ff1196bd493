"""The station's health as plain data, for `status` to print and for other programs to use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from heliolog.daemon.delivery.sender import Backlog

Level = Literal["ok", "warning", "critical"]
EXIT_STATUS: Mapping[Level, int] = {"ok": 0, "warning": 1, "critical": 2}  # the Nagios convention
Cause = Literal["sensor", "logger", "clock", "link", "storage", "power", "settings", "service"]
# A new problem may still end by itself, as a silence after a restart does. A past one is a single event.
Course = Literal["lasting", "new", "past"]
NEW_S = 900


@dataclass(frozen=True)
class Problem:
    level: Level
    topic: str
    message: str  # what is wrong, since when, and what to do
    cause: Cause
    key: str  # the same for every sign of one fault, for as long as it lasts
    since: str | None = None
    course: Course = "lasting"


def course_of(since: float, now: float, new_s: float = NEW_S) -> Course:
    return "new" if abs(now - since) < new_s else "lasting"


@dataclass(frozen=True)
class SourceStatus:
    name: str
    live: bool  # `run` reads it through a port
    last_reading: str | None
    age_s: int | None
    stale: bool
    values: Mapping[str, float]
    set_aside_last_day: int
    problem: str | None


@dataclass(frozen=True)
class ClockStatus:
    time: str
    synchronised: bool
    doubt: str | None
    held_readings: int


@dataclass(frozen=True)
class DiskStatus:
    free_mb: int
    database_mb: float
    last_backup: str | None


@dataclass(frozen=True)
class EstimatorStatus:
    model: str
    held_out_rmse_mj: float | None


@dataclass(frozen=True)
class WeightStatus:
    reference: str
    weight: float  # from 0 to 1, on a day that has every reference
    lag_days: int
    held_out_rmse_mj: float | None
    message: str


@dataclass(frozen=True)
class QualityWarning:
    kind: str
    first: str
    last: str
    message: str


@dataclass(frozen=True)
class JobStatus:
    name: str
    next_run: str | None  # the time that its trigger gives, or None if the trigger never fires


@dataclass(frozen=True, kw_only=True)
class Status:
    station: str
    level: Level = "ok"
    problems: tuple[Problem, ...] = ()
    running: bool
    needs_service: bool = True  # False if nothing at this station waits for `run`
    disk: DiskStatus
    jobs: tuple[JobStatus, ...] = ()
    # These stay empty if the database cannot be read.
    clock: ClockStatus | None = None
    sources: tuple[SourceStatus, ...] = ()
    estimator: EstimatorStatus | None = None
    quality: tuple[QualityWarning, ...] = ()
    delivery: tuple[Backlog, ...] = ()
    weights: tuple[WeightStatus, ...] = ()
    suggestions: tuple[str, ...] = ()  # they are no problems, and do not change the level
