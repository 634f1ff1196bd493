"""The `watch` command: scans the files of the watch sources once, and imports what is new.

A file is recorded as imported only after its rows are stored, and storing a row twice changes nothing. A scan
can therefore be killed at any moment without losing or repeating a row.
"""

import logging
import sqlite3
import zlib
from pathlib import Path

from heliolog.config.digest import digest
from heliolog.config.errors import HeliologError, suggest
from heliolog.config.formats import chosen
from heliolog.daemon import format_1
from heliolog.daemon.ingest.downloads import possible_sources
from heliolog.daemon.ingest.importer import FileOptions, file_digest, import_file
from heliolog.daemon.ingest.watcher import FileState, watched_files
from heliolog.daemon.station import Station
from heliolog.drivers.files.sources import FileSource, WatchSource
from heliolog.storage import imports
from heliolog.storage.database import transaction
from heliolog.storage.watching import WatchedFile, forget_watched, load_watched, save_watched

log = logging.getLogger(__name__)

_LINES_READ_AGAIN = 200  # needed to find the step, and to resolve an hour that the clock repeats


def scan_sources(db: sqlite3.Connection, station: Station, name: str | None, now: float) -> bool:
    """Import new rows from the named watch source, or from all. Return whether every file could be read."""
    sources = {source.name: source for source in station.settings.source if isinstance(source, WatchSource)}
    if not sources:
        raise HeliologError('station.toml has no [[source]] with driver = "watch".')
    if name is not None and name not in sources:
        raise HeliologError(f"there is no watch source {name!r}. {suggest(name, sources)}")
    outcomes = [
        _scan_source(db, station, source, now) for source in sources.values() if name in (None, source.name)
    ]
    return all(outcomes)


def _scan_source(db: sqlite3.Connection, station: Station, source: WatchSource, now: float) -> bool:
    files = {
        ascii(str(path.absolute()))[1:-1]: (path, state)
        for path, state in watched_files(station, source, now).items()
    }
    if not files:
        log.warning("%s: no file is at %s.", source.name, source.path)
    known = load_watched(db, source.name)
    settings = digest((chosen(source, FileSource) | {"name": None}, station.site.offset_s))
    same_settings = settings, f"{format_1.text_of(source.read_options())} {station.site.utc_offset}"
    # An instrument may supply the sensitivity for which a file was refused. Only such files are read again.
    own = [one for one in station.settings.instrument if one.source == source.name and one.sensitivity]
    if_refused = (digest((settings, sorted({one.variable for one in own}))),) if own else same_settings
    all_read = True
    for name, (path, state) in files.items():
        before = known.get(name)
        before = (
            before
            if before and before.settings in (if_refused if before.problem else same_settings)
            else None
        )
        if before and FileState(*before[:3]) == state:
            continue
        try:
            after = _import_new_lines(db, station, source, path, state, before, now)
        except OSError as error:  # the file is not recorded, so the next scan retries it
            log.error("%s: %s.", path, error.strerror)
            all_read = False
            continue
        if after.problem and after.problem != (before and before.problem):
            log.error("%s", after.problem)
        all_read &= not after.problem
        save_watched(
            db, source.name, name, after._replace(settings=if_refused[0] if after.problem else settings)
        )
    # An empty folder may be a network share that is not mounted at the moment.
    if files and (gone := known.keys() - files.keys()):
        with transaction(db):
            forget_watched(db, source.name, gone)
    return all_read


def _import_new_lines(
    db: sqlite3.Connection,
    station: Station,
    source: WatchSource,
    path: Path,
    state: FileState,
    before: WatchedFile | None,
    now: float,
) -> WatchedFile:
    known_size = min(before.size, state.size) if before else 0
    with path.open("rb") as file:
        checksums = [0]
        for end in (known_size, state.size):
            checksum = checksums[-1]
            while data := file.read(min(1 << 20, end - file.tell())):
                checksum = zlib.crc32(data, checksum)
            checksums.append(checksum)
    # A file that was replaced or edited, rather than appended to, is read from its start.
    lines = before.lines if before and (before.size, before.checksum) == (known_size, checksums[1]) else 0
    watched = f"{source.name}: {str(path.absolute())!a}"
    if not lines or not imports.following(db, watched):
        # No active import holds the earlier lines, so the whole file becomes a new import.
        names = [one for name in (source.name, *source.formerly) for one in possible_sources(name)]
        if imports.was_withdrawn(db, file_digest(path), names):
            return WatchedFile(*state, "", checksums[2], lines, None)
        imports.stop_following(db, watched)
        lines = 0
    known_lines = max(lines - _LINES_READ_AGAIN, min(lines, 1))
    options = FileOptions(
        source=source.name,
        names_number=not lines,
        watched=watched,
        known_lines=known_lines,
        is_finished=state.at_rest,
    )
    try:
        return WatchedFile(*state, "", checksums[2], import_file(db, station, path, options, now), None)
    except HeliologError as error:
        return WatchedFile(*state, "", checksums[2], lines, str(error))
