"""`import`: a file through its reader into storage, and an account of what became of it."""

import logging
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import click

from heliolog.config.errors import HeliologError, counted
from heliolog.config.times import DAY_S, LONGEST_INTERVAL_S
from heliolog.daemon.station import Station
from heliolog.drivers import csv_table
from heliolog.drivers.registry import DRIVERS
from heliolog.drivers.steps import DEFAULT_STEP_S, STREAK, StepFinder, alike
from heliolog.drivers.table import Table
from heliolog.drivers.text import BadFile, read_lines
from heliolog.storage import importing, live
from heliolog.storage.database import transaction

log = logging.getLogger(__name__)

DEFAULT_SOURCE = "import"
_CLOCK_FLOOR = 1_798_761_600  # 2027: a computer that wakes in 1970 must still take today's files
_LEEWAY_S = 366 * DAY_S
_LISTED_LINES = 5


@dataclass(frozen=True)
class FileOptions:
    source: str | None = None
    offset_s: int | None = None  # of stamps that carry no zone
    interval_s: int | None = None
    replace: bool = False


def import_file(
    db: sqlite3.Connection, station: Station, path: Path, options: FileOptions, now: float
) -> None:
    source = options.source or DEFAULT_SOURCE
    configured = station.settings.source_named(source)
    try:
        with _progress(path) as advance, closing(read_lines(path, advance)) as lines:
            table, is_card = _read(lines, station, options, int(max(now, _CLOCK_FLOOR)) + _LEEWAY_S)
            staged = importing.stage(db, table.key, table.variables, table.rows)
        steps: list[tuple[int, int]] = []
        if staged.rows and staged.key == "time":
            given_s = options.interval_s or (configured.interval_seconds if configured else None)
            stored_s = importing.stored_step_s(db, source)
            steps = [(0, given_s)] if given_s else _find_steps(db, stored_s, table.notes)
            # One row has one interval, so hours cannot share a source with minutes of the same days.
            # A card is its logger's own series, whatever interval a few live lines were taken to have.
            if not is_card and _is_other_series(db, source, stored_s, steps):
                source = _source_apart(options, stored_s, steps[0][1])
    except BadFile as error:
        place = f"{path}, line {error.line_number}" if error.line_number else str(path)
        raise HeliologError(f"{place}: {error} Nothing from this file was stored.") from None
    except OSError as error:
        raise HeliologError(f"{path}: {error.strerror or error}.") from None
    if not staged.rows:
        log.warning("%s: the file has no rows.", path)
        return

    interval_given = bool(steps and options.interval_s)
    with transaction(db):
        merged = importing.merge(
            db, staged, source, steps, interval_given=interval_given, replace=options.replace, now=now
        )
        for bad in table.bad_lines.values():
            live.set_aside(db, source, now, bad.line, bad.problem, parsed=False)
    _report(path, source, table, staged, merged, steps, options.replace)


@contextmanager
def _progress(path: Path) -> Iterator[Callable[[int], None]]:
    length, hidden = max(path.stat().st_size, 1), not sys.stderr.isatty()
    with click.progressbar(length=length, label=path.name, file=sys.stderr, hidden=hidden) as bar:
        yield bar.update


def _read(
    lines: Iterator[str], station: Station, options: FileOptions, latest_time: int
) -> tuple[Table, bool]:
    """Our own CSV is known by its header. Anything else is a card file (True), for its source's driver."""
    first = next(lines, "")
    source = station.settings.source_named(options.source)
    offset_s = source.stamp_offset_s(station.site) if source else station.site.offset_s
    offset_s = offset_s if options.offset_s is None else options.offset_s
    if source is None or csv_table.has_header(first):
        return csv_table.read_table(chain([first], lines), offset_s, latest_time), False
    return DRIVERS[source.driver].read_file(source, offset_s, chain([first], lines), latest_time), True


def _is_other_series(
    db: sqlite3.Connection, source: str, stored_s: int | None, steps: list[tuple[int, int]]
) -> bool:
    """Another step at the same times is the same series, one of whose intervals was given wrongly."""
    if stored_s is None or any(alike(step_s, stored_s) for _, step_s in steps):
        return False
    return not importing.has_staged_times(db, source)


def _source_apart(options: FileOptions, stored_s: int | None, step_s: int) -> str:
    if options.source:
        raise BadFile(
            f"its step is {step_s} s, but the source {options.source!r} has {stored_s} s then. "
            "Give it a --source of its own."
        )
    return f"{DEFAULT_SOURCE}-{step_s}s"


def _find_steps(db: sqlite3.Connection, stored_s: int | None, notes: list[str]) -> list[tuple[int, int]]:
    """The intervals of the staged readings, each with the time from which it holds."""
    finder = StepFinder()
    for time in importing.staged_times(db):
        finder.add(time)
    if finder.steps:
        return finder.steps
    if stored_s is not None:
        return [(0, stored_s)]

    spacing_s = finder.commonest_spacing()
    if spacing_s is not None and spacing_s > LONGEST_INTERVAL_S:
        if finder.spacings.total() >= STREAK:
            raise BadFile(
                f"its rows are {spacing_s / 3600:g} hours apart. Daily values belong under a date column, as "
                "radiation_mj, tmax_c and so on. If these are short intervals, add --interval."
            )
        spacing_s = None
    step_s = spacing_s or DEFAULT_STEP_S
    notes.append(
        f"its times show no steady step, so each row is taken to cover {step_s} s. If not, add --interval."
    )
    return [(0, step_s)]


def _report(
    path: Path,
    source: str,
    table: Table,
    staged: importing.Staged,
    merged: importing.Merged,
    steps: list[tuple[int, int]],
    replace: bool,
) -> None:
    rows = counted(staged.rows, {"time": "reading", "date": "day", "month": "month"}[staged.key])
    step = " and ".join(f"{step_s} s" for step_s in sorted({step_s for _, step_s in steps}))
    outcomes = {
        "completing stored rows": merged.completed,
        "already stored": merged.known,
        "replaced" if replace else "contradicting": merged.contradicting,
    }
    log.info(
        "%s: %s%s into the source %r: %s.",
        path,
        rows,
        f" of {step}" if step else "",
        source,
        ", ".join(
            [f"{merged.new:,} new", *(f"{count:,} {what}" for what, count in outcomes.items() if count)]
        ),
    )
    for note in table.notes:
        log.warning("%s: %s", path, note)
    if staged.clashing:
        times = counted(staged.clashing, staged.key)
        log.warning(
            "%s: for %s the file contradicts itself, first at %s. The earlier row counts.",
            path,
            times,
            staged.first_clash,
        )
    elif staged.repeated:
        log.info("%s: %s came twice, and counted once.", path, counted(staged.repeated, "row"))
    if merged.contradicting:
        examples = "".join(
            f"\n  {one.when} {one.variable}: stored {one.stored:.12g}, in the file {one.offered:.12g}"
            for one in merged.examples
        )
        outcome = (
            "The old values are kept beside the new"
            if replace
            else "The stored values stand, unless you add --replace"
        )
        log.warning(
            "%s: %s contradicted what was stored. %s.%s",
            path,
            counted(merged.contradicting, "row"),
            outcome,
            examples,
        )
    if table.bad_lines:
        listed = "".join(
            f"\n  line {n}: {bad.problem}" for n, bad in [*table.bad_lines.items()][:_LISTED_LINES]
        )
        log.warning(
            "%s: %s set aside; see `heliolog set-aside`.%s",
            path,
            counted(len(table.bad_lines), "line"),
            listed,
        )
