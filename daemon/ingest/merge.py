"""Stores a file's rows: finds their interval, then appends them or merges them with the stored rows."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from heliolog.drivers.core.steps import alike, irregular_step_s
from heliolog.drivers.core.text import BadFile
from heliolog.drivers.files.spool import Spool, Steps, found_steps, in_arrays, stated_steps
from heliolog.drivers.files.table.blocks import Account, Floats
from heliolog.storage import importing, imports
from heliolog.storage.database import transaction
from heliolog.storage.downloads import Part, note_download
from heliolog.storage.sources import source_id
from heliolog.storage.value_tables import Rule

_TOLERATED_CLASHES = 25  # allows for the hourly rows that repeat when a clock is set back by a day


@dataclass(frozen=True)
class MergeOptions:
    interval_s: int | None
    interval_given: bool  # given on the command line, so it can contradict a stored one
    may_rename: bool
    is_card: bool
    replace: bool
    dry_run: bool
    now: float
    origin: imports.Origin


@dataclass(frozen=True)
class Stored:
    source: str
    spool: Spool
    steps: Steps
    staged: importing.Staged | None = None  # only if rows had to be compared
    merged: importing.Merged | None = None  # None in a dry run


@dataclass(frozen=True)
class Outcome:
    sources: list[Stored]
    number: int | None = None  # None in a dry run, and for a file with no rows
    is_repeat: bool = False  # whether it only repeated the import with that number


def store(
    db: sqlite3.Connection, spools: Mapping[str, Spool], storing: MergeOptions, account: Account
) -> Outcome:
    """Store the rows of all sources as one import, or of none if one fails.

    With a single source, the database is locked only during the last step. Several sources share the table
    of staged rows, so each is written before the next is prepared.
    """
    prepared: Iterable[Stored] = (_prepare(db, *one, storing, account) for one in spools.items())
    if storing.dry_run or not spools:
        return Outcome(list(prepared))
    if len(spools) == 1:
        prepared = list(prepared)
    with transaction(db):
        continued = imports.following(db, storing.origin.watched)
        if continued and {span.key for span in imports.spans(db, continued)} != {
            one.key for one in spools.values()
        }:
            continued = None
        number = imports.begin(db, storing.origin, storing.now)
        results = [_write(db, number, continued, one, storing) for one in prepared]
        has_changed = any(
            one.merged
            and (one.merged.new or one.merged.completed or (storing.replace and one.merged.contradicting))
            for one in results
        )
        final = imports.finish(db, number, continued, has_changed=has_changed)
        for one in results:
            if service := one.spool.service:
                part: Part = "reference" if one.spool.is_reference else "weather"
                note_download(db, final, source_id(db, one.source), part, service)
    return Outcome(results, final, is_repeat=final != number and not continued)


def _prepare(
    db: sqlite3.Connection, source: str, spool: Spool, storing: MergeOptions, account: Account
) -> Stored:
    """Find the rows' intervals, and stage the rows unless they can simply be appended."""
    if spool.key != "time":
        return _staged(db, Stored(source, spool, []), storing)
    if storing.interval_s:
        _check_interval(db, spool, storing.interval_s, account)
    steps = [(0, storing.interval_s)] if storing.interval_s else _steps(db, source, spool, account)
    plain = Stored(source, spool, steps)
    return plain if _can_append(db, plain) else _staged(db, plain, storing)


def _can_append(db: sqlite3.Connection, part: Stored) -> bool:
    spool = part.spool
    last = spool.last + spool.at_start * max(step_s for _, step_s in part.steps)
    return spool.is_rising and importing.is_untouched(db, part.source, spool.first, last)


def _write(
    db: sqlite3.Connection, number: int, continued: int | None, part: Stored, storing: MergeOptions
) -> Stored:
    if not part.staged:
        if _can_append(db, part):  # asked again, as a row may have been stored meanwhile
            # Two rows may collide when they are moved to the ends of their intervals.
            with suppress(sqlite3.IntegrityError), importing.atomic(db):
                importing.append(
                    db,
                    number,
                    part.source,
                    part.spool.columns,
                    part.spool.finished(part.steps),
                    _rule(part, storing),
                )
                return replace(part, merged=importing.Merged(part.spool.rows, 0, 0, 0, ()))
        part = _staged(db, part, storing)
    assert part.staged
    rule = _rule(part, storing)
    return replace(
        part, merged=importing.merge(db, number, part.source, part.staged, rule, storing.now, continued)
    )


def _rule(part: Stored, storing: MergeOptions) -> Rule:
    return Rule(storing.replace, bool(part.steps) and storing.interval_given)


def _staged(db: sqlite3.Connection, part: Stored, storing: MergeOptions) -> Stored:
    source, spool, steps = part.source, part.spool, part.steps
    stored_s = importing.stored_step_s(db, source, spool.first, spool.last) if steps else None
    staged = importing.stage(db, spool.key, spool.columns, spool.keyed_rows(steps), steps)
    if staged.clashing > max(_TOLERATED_CLASHES, staged.rows / 4):
        raise BadFile(
            f"{staged.clashing:,} {spool.key}s come more than once with other values, "
            f"first {staged.first_clash}. "
            "Check whether the file holds several stations, or a time of day that needs --column hour=HEADER."
        )
    # A stored row has one interval, so hourly and minute readings of the same days need separate sources.
    # A logger's card always belongs to that logger's source, even if a few live lines got another interval.
    if not storing.is_card and _is_other_series(db, source, stored_s, steps):
        if not storing.may_rename:
            raise BadFile(
                f"its step is {steps[0][1]} s, but the source {source!r} has {stored_s} s in that period. "
                "Give it a --source of its own."
            )
        source = f"{source}-{steps[0][1]}s"
    return Stored(source, spool, steps, staged)


def _is_other_series(db: sqlite3.Connection, source: str, stored_s: int | None, steps: Steps) -> bool:
    """Return whether the staged rows are a different series from the stored rows.

    If the steps differ but the timestamps match, it is the same series, and one of the two intervals is
    wrong.
    """
    if stored_s is None or any(alike(step_s, stored_s) for _, step_s in steps):
        return False
    return not importing.has_staged_times(db, source)


def _sorted_timestamps(db: sqlite3.Connection, spool: Spool) -> Iterator[Floats]:
    if spool.is_rising:
        return spool.stamps()
    pairs = (pair for rows in spool.stamps() for pair in rows.astype(int).tolist())
    return in_arrays(importing.sorted_timestamps(db, pairs))


def _check_interval(db: sqlite3.Connection, spool: Spool, interval_s: int, account: Account) -> None:
    steps = found_steps(_sorted_timestamps(db, spool)).steps
    if other_s := next((step_s for _, step_s in steps if not alike(step_s, interval_s)), None):
        account.warn(
            f"it has rows that are {other_s} s apart, but each is taken to cover {interval_s} s. "
            "Check --interval, or the source's interval_seconds."
        )


def _steps(db: sqlite3.Connection, source: str, spool: Spool, account: Account) -> Steps:
    """Return the intervals of the readings, each with the time from which it applies."""
    if spool.has_intervals:
        return stated_steps(_sorted_timestamps(db, spool))
    finder = found_steps(_sorted_timestamps(db, spool))
    if finder.steps:
        return finder.steps
    if stored_s := importing.stored_step_s(db, source, spool.first, spool.last):
        return [(0, stored_s)]
    step_s = irregular_step_s(finder, importing.latest_step_s(db, source), is_needed=spool.needs_step)
    account.warn(
        f"its times show no steady step, so each row is assumed to cover {step_s} s. If not, add --interval."
    )
    return [(0, step_s)]
