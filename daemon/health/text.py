"""The station's health, for a terminal."""

from collections.abc import Iterator

from heliolog.config.errors import counted
from heliolog.daemon.acquisition.writer import describe
from heliolog.daemon.health.types import SourceStatus, Status
from heliolog.daemon.health.words import duration


def status_text(status: Status) -> str:
    rows = list(status_rows(status))
    width = max(len(label) for label, _ in rows)
    heading = f"{status.station}: {status.level.upper()}"
    problems = [f"  {one.level.title()}: {one.topic}: {one.message}" for one in status.problems]
    table = [f"{label:{width}}  {text}" for label, text in rows]
    return "\n".join([heading, *problems, "", *table])


def status_rows(status: Status) -> Iterator[tuple[str, str]]:
    stopped = "not running" if status.needs_service else "not used: no device is read here"
    yield "Service", "running" if status.running else stopped
    condition = "" if status.running else ", if the service runs"
    for job in status.jobs:
        yield f"Next {job.name}", (job.next_run or "never") + condition
    disk, clock = status.disk, status.clock
    backup = f"last backup {disk.last_backup}" if disk.last_backup else "no backup yet"
    yield "Disk", f"{disk.free_mb:,} MB free; database {disk.database_mb:,} MB; {backup}"
    if clock is None:
        return
    state = "in doubt" if clock.doubt else "synchronised" if clock.synchronised else "not synchronised"
    held = f"; {counted(clock.held_readings, 'reading')} held" if clock.held_readings else ""
    yield "Clock", f"{clock.time}, {state}{held}"
    for source in status.sources:
        yield f"Source {source.name}", _last_reading(source)
    if (estimator := status.estimator) is None:
        yield "Estimator", "none calibrated yet"
    else:
        rmse = estimator.held_out_rmse_mj
        error = "no held-out error yet" if rmse is None else f"held-out RMSE {rmse:.2f} MJ/m2 a day"
        yield "Estimator", f"{estimator.model}, {error}"
    for weight in status.weights:
        yield f"Reference {weight.reference}", weight.message
    yield "Quality", counted(len(status.quality), "open warning")
    for one in status.delivery:
        oldest = f", the oldest {one.oldest_date}" if one.oldest_date else ""
        last = f"last delivered {one.last_success}" if one.last_success else "nothing delivered yet"
        withdrawn = f" ({one.withdrawals_waiting:,} withdrawn)" if one.withdrawals_waiting else ""
        yield (
            f"To {one.destination}",
            f"{counted(one.days_waiting, 'day')} waiting{withdrawn}{oldest}; {last}",
        )
    for suggestion in status.suggestions:
        yield "Suggestion", suggestion


def _last_reading(source: SourceStatus) -> str:
    count = source.set_aside_last_day
    aside = f"; {counted(count, 'line')} set aside in 24 h" if count else ""
    if source.last_reading is None:
        return f"no reading yet{aside}"
    age = "" if source.age_s is None else f" ({duration(source.age_s)} ago)"
    return f"{source.last_reading}{age}: {describe(source.values) or 'no values'}{aside}"
