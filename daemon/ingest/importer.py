"""The `import` command's work: parses a file and stores its rows."""

import hashlib
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import chain
from pathlib import Path

import click

from heliolog.config.errors import HeliologError, listed
from heliolog.config.instruments import (
    IRRADIANCE,
    Instrument,
    Sensitivities,
    history_of,
    latest_sensitivity,
    sensitivities_of,
)
from heliolog.config.sources import Source
from heliolog.config.times import DAY_S, parse_zone
from heliolog.daemon.history import day_before
from heliolog.daemon.ingest import downloads, mornings, summary
from heliolog.daemon.ingest.merge import MergeOptions, store
from heliolog.daemon.shapes import SHAPE, saved_shape, shape_text
from heliolog.daemon.station import Station
from heliolog.drivers.core.settings import DeviceSource
from heliolog.drivers.core.shapes import Shape
from heliolog.drivers.core.text import BadFile, Unended
from heliolog.drivers.files.reader import TableFile
from heliolog.drivers.files.sources import FileSource
from heliolog.drivers.files.spool import Spool, blocks_of_table
from heliolog.drivers.files.table.blocks import Account, Block, Context
from heliolog.drivers.files.table.options import ReadOptions
from heliolog.drivers.registry import DRIVERS
from heliolog.estimation.physics import sun
from heliolog.storage import live
from heliolog.storage.database import transaction
from heliolog.storage.imports import Origin

DEFAULT_SOURCE = "import"
# 2027: a computer whose clock starts in 1970 must still accept today's files.
_CLOCK_FLOOR = 1_798_761_600
_LEEWAY_S = 366 * DAY_S
_MOST_SOURCES = 100


@dataclass(frozen=True, kw_only=True)
class FileOptions(ReadOptions):
    source: str | None = None
    day_before: frozenset[str] | None = None  # None leaves it to the source's key
    replace: bool = False
    dry_run: bool = False
    names_number: bool = (
        False  # whether to report the import's number, which a temporary station does not keep
    )
    takes_modelled_weather: bool = False
    # For a watched file, which may still be growing.
    watched: str | None = None
    known_lines: int = 0
    is_finished: bool = True


def import_study(
    db: sqlite3.Connection, station: Station, paths: Sequence[Path], options: FileOptions, now: float
) -> None:
    """Import the files of a temporary station.

    Downloads alone have no other weather than their model's. Beside measurements, it is not read unasked.
    """
    with ExitStack() as stack:
        copies = []
        for path in paths:
            with _errors_named(path):
                copies.append(_rereadable(path, stack))
        is_mixed = len(paths) > 1 and any(_has_own_values(station, one, options, now) for one in copies)
        for path, copy in zip(paths, copies, strict=True):
            import_file(db, station, path, replace(options, takes_modelled_weather=not is_mixed), now, copy)


def _has_own_values(station: Station, path: Path, options: FileOptions, now: float) -> bool:
    with suppress(BadFile, OSError):  # the import will tell of it
        file = TableFile(path, options, _context(station, path, options, now), Account())
        return any(not block.service for block in file.blocks(lambda _: None))
    return False


@contextmanager
def _errors_named(path: Path) -> Iterator[None]:
    try:
        yield
    except BadFile as error:
        place = f"{path}, line {error.line_number}" if error.line_number else str(path)
        raise HeliologError(f"{place}: {error} Nothing from this file was stored.") from None
    except OSError as error:
        raise HeliologError(f"{path}: {error.strerror or error}.") from None


def import_file(
    db: sqlite3.Connection,
    station: Station,
    path: Path,
    options: FileOptions,
    now: float,
    copy: Path | None = None,
) -> int:
    """Import one file, or its `copy` if it was a pipe. Report the result, and return the number of lines."""
    account = Account()
    source = _present_name(station, options.source or DEFAULT_SOURCE)
    options = replace(
        options, source=options.source and source, instruments=_latest_sensitivities(station, source)
    )
    with _errors_named(path), ExitStack() as stack:
        readable = copy or _rereadable(path, stack)
        origin = Origin(_as_text(path), file_digest(readable), options.watched)
        file = TableFile(
            readable,
            _read_options(options, station.settings.source_named(options.source)),
            _context(station, path, options, now),
            account,
        )
        card_source = _card_source(file, station, options)
        source = card_source.name if card_source else source
        shape = saved_shape(card_source, live.source_states(db, source)) if card_source else Shape()
        is_learning = card_source is not None and shape.count is None
        with _progress(path) as advance:
            blocks = (
                _card_blocks(file, card_source, shape, station, advance)
                if card_source
                else file.blocks(advance)
            )
            moving = options.day_before, day_before(station.settings, source)
            blocks = mornings.marked(blocks, *moving, account)
            spools, of_services = _spooled(blocks, station, source, options, stack)
        mornings.describe(db, spools, *moving, account)
        _check_sensitivity(options.sensitivity, spools, account)
        spools = downloads.with_sources(db, station.settings, options.source, spools, of_services)
        storing = MergeOptions(
            interval_s=file.options.interval_s,
            interval_given=bool(options.interval_s),
            may_rename=not options.source,
            is_card=bool(card_source),
            replace=options.replace,
            dry_run=options.dry_run,
            now=now,
            origin=origin,
        )
        outcome = store(db, spools, storing, account)
        downloads.warn_of_copies(db, outcome.sources, account)
    if (account.bad_lines or is_learning) and not options.dry_run:
        with transaction(db):
            if card_source and is_learning:
                live.save_source_states(db, source, {SHAPE: shape_text(card_source, shape)})
            for bad in account.bad_lines.values():
                live.set_aside(db, source, now, bad.line, bad.problem, parsed=False)
    summary.report(path, account, outcome.sources, storing, is_continued=options.known_lines > 0)
    if options.names_number:
        summary.report_number(path, outcome)
    return account.lines


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _as_text(path: Path) -> str:
    """Return the whole path, with an escape for each character that is not safe to store or to print."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in str(path.absolute()))


def _present_name(station: Station, name: str) -> str:
    source = station.settings.source_named(name)
    return source.name if source else name


def _history(station: Station, source: str, variable: str) -> list[Instrument]:
    """Return the variable's instruments. Daily radiation with none of its own comes from those of `ghi`."""
    history = history_of(station.settings.instrument, source, variable, station.site.offset_s)
    return _history(station, source, "ghi") if variable == "radiation_mj" and not history else history


def _latest_sensitivities(station: Station, source: str) -> tuple[tuple[str, float], ...]:
    latest = {
        name: latest_sensitivity(_history(station, source, name)) for name in (*IRRADIANCE, "radiation_mj")
    }
    return tuple((name, value) for name, value in latest.items() if value)


def _sensitivities(station: Station, source: str, variable: str, nominal: float) -> Sensitivities:
    return sensitivities_of(_history(station, source, variable), nominal, station.site.offset_s)


def _check_sensitivity(given: float | None, spools: Mapping[str, Spool], account: Account) -> None:
    others = {one for spool in spools.values() for one in spool.sensitivities()} - {given}
    if given and others:
        values = listed([f"{one:g}" for one in sorted(others)])
        account.warn(
            f"the source's [[instrument]] tables give {values} uV per W/m2 for some or all of its dates. "
            f"That is used for those dates, and not --sensitivity {given:g}."
        )


def _rereadable(path: Path, stack: ExitStack) -> Path:
    """Return a path that can be read more than once. A pipe is first copied to a temporary file."""
    if path.is_file():
        return path
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="heliolog-")), "piped")
    with path.open("rb") as pipe, copy.open("wb") as file:
        if not path.is_fifo():
            raise BadFile("this is a device, not a file.")
        shutil.copyfileobj(pipe, file)
    return copy


def _read_options(given: FileOptions, source: Source | None) -> ReadOptions:
    """Combine the options from the command line with those of the source. The command line has priority."""
    held = ReadOptions()
    if isinstance(source, FileSource):
        held = source.read_options()
    elif source is not None:
        zone = None if source.timezone is None else parse_zone(source.timezone)
        held = ReadOptions(zone=zone, interval_s=source.interval_seconds)
    values = {field.name: getattr(given, field.name) for field in fields(ReadOptions)}
    return replace(held, **{name: value for name, value in values.items() if value not in (None, ())})


def _context(station: Station, path: Path, options: FileOptions, now: float) -> Context:
    return Context(
        path.name,
        station.site.offset_s,
        int(max(now, _CLOCK_FLOOR)) + _LEEWAY_S,
        lambda days: sun.extraterrestrial_mj(
            station.site.latitude, [day.timetuple().tm_yday for day in days]
        ),
        options.known_lines,
        options.is_finished,
        (station.site.latitude, station.site.longitude),
        takes_modelled_weather=options.takes_modelled_weather,
    )


def _card_source(file: TableFile, station: Station, options: FileOptions) -> DeviceSource | None:
    """Return the logger that wrote this file, or None if it is not a card file.

    That is the logger that --source names, or the station's only logger if the file has its format.
    """
    loggers = [
        one
        for one in station.settings.source
        if isinstance(one, DeviceSource) and DRIVERS[one.driver].read_file is not None
    ]
    if options.columns or not loggers:
        return None
    if options.source:
        named = next((one for one in loggers if one.name == options.source), None)
        return named if file.format.name in ("logbox", "table") and not file.has_header() else None
    return loggers[0] if len(loggers) == 1 and file.format.name == loggers[0].driver else None


def _card_blocks(
    file: TableFile, source: DeviceSource, shape: Shape, station: Station, advance: Callable[[int], None]
) -> Iterator[Block]:
    read_file, zone, account = DRIVERS[source.driver].read_file, file.options.zone, file.account
    offset = zone.utcoffset(None) if zone else None
    if read_file is None or (zone and offset is None):
        raise BadFile("a logger's clock has a fixed UTC offset. Give --timezone as an offset, like +05:45.")
    offset_s = station.site.offset_s if offset is None else int(offset.total_seconds())
    with closing(file.lines(advance)) as blocks:
        lines = (line if isinstance(line, Unended) else line + "\n" for line in chain.from_iterable(blocks))
        table = read_file(source, offset_s, lines, file.context.latest_time, shape)
        yield from blocks_of_table(table, source.sensitivities)
    account.tell(summary.describe_card(source, table.variables, offset_s))
    account.warnings += table.notes
    account.bad_lines, account.bad = table.bad_lines, len(table.bad_lines)


def _spooled(
    blocks: Iterator[Block], station: Station, source: str, options: FileOptions, stack: ExitStack
) -> tuple[dict[str, Spool], list[Spool]]:
    """Return the station's own values by their source, and those that a service has made."""
    file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    spools: dict[str, Spool] = {}
    of_services: dict[tuple[str, bool], Spool] = {}

    def new_spool(block: Block, name: str) -> Spool:
        histories = partial(_sensitivities, station, options.source or name)
        return Spool(block.key, file, histories, station.site.offset_s)

    for block in blocks:
        if block.service:
            part = block.service, "reference_mj" in block.variables
            of_services.setdefault(part, new_spool(block, source)).add(block)
            continue
        name = _present_name(station, block.source) if block.source else source
        if name not in spools:
            if spools and (options.source or len(spools) == _MOST_SOURCES):
                advice = "Leave out --source to keep their names." if options.source else "Split the file."
                raise BadFile(f"the file mixes the sources {next(iter(spools))!r} and {name!r}. {advice}")
            spools[name] = new_spool(block, name)
        spools[name].add(block)
    return {options.source or name: spool for name, spool in spools.items()}, list(of_services.values())


@contextmanager
def _progress(path: Path) -> Iterator[Callable[[int], None]]:
    length, hidden = max(path.stat().st_size, 1), not sys.stderr.isatty()
    with click.progressbar(length=length, label=path.name, file=sys.stderr, hidden=hidden) as bar:
        yield bar.update
