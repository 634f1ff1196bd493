"""`run`: a thread for each port, one writer, and the schedule. It loads neither NumPy nor SciPy."""

import logging
import sqlite3
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from threading import Event, Thread

from heliolog.config.errors import HeliologError, counted
from heliolog.daemon.listening import Arrival, listen
from heliolog.daemon.schedule import scheduled_updates
from heliolog.daemon.station import Station
from heliolog.daemon.writer import Writer
from heliolog.storage.database import is_migrated, lock, open_database

log = logging.getLogger(__name__)

_MOST_WAITING = 20_000  # two weeks of minutes
_MOST_IN_ONE_WRITE = 2_000
_TICK_S = 0.2
_LOCK_PATIENCE_S = 1.0
_LAST_PATIENCE_S = 20.0
_OPEN_AND_CLOSE = """import pathlib, sys
from heliolog.storage.database import open_database
with open_database(pathlib.Path(sys.argv[1])): pass"""


def run(station: Station, stop: Event) -> None:
    _migrate_in_child(station.database)
    with open_database(station.database, _LOCK_PATIENCE_S) as db, lock(station.database, "run", 0):
        arrivals: Queue[Arrival] = Queue(_MOST_WAITING)
        listeners = []
        for source in station.settings.source:
            if source.port is not None:
                listeners.append(Thread(target=listen, args=(station, source, arrivals, stop), daemon=True))
                log.info("%s: listening on %s.", source.name, source.port)
                listeners[-1].start()
        if not listeners:
            log.warning(
                "No [[source]] in the settings has a port, so there is nothing to log. Updates still run."
            )
        with scheduled_updates(station):
            _write_until_stopped(Writer(db), arrivals, listeners, stop)
    log.info("Stopped.")


def _migrate_in_child(database: Path) -> None:
    """Migrating loads NumPy, which would stay for good. If the child fails, opening the file says why."""
    if not is_migrated(database):
        subprocess.run([sys.executable, "-P", "-c", _OPEN_AND_CLOSE, database], capture_output=True)


def _write_until_stopped(
    writer: Writer, arrivals: Queue[Arrival], listeners: Sequence[Thread], stop: Event
) -> None:
    batch: list[Arrival] = []
    failure, give_up_at = None, None
    while (
        not stop.is_set() or any(thread.is_alive() for thread in listeners) or batch or not arrivals.empty()
    ):
        with suppress(Empty):
            while len(batch) < _MOST_IN_ONE_WRITE:
                batch.append(arrivals.get(block=not batch, timeout=_TICK_S))
        if not batch:
            continue
        try:
            writer.write(batch)
        except sqlite3.OperationalError as error:  # locked, or the disk is full
            if str(error) != failure:
                log.warning("cannot store readings now: %s. They wait in memory.", error)
            failure = str(error)
            if stop.is_set():
                give_up_at = give_up_at or time.monotonic() + _LAST_PATIENCE_S
                if time.monotonic() > give_up_at:
                    lost = counted(len(batch) + arrivals.qsize(), "line")
                    raise HeliologError(
                        f"{error}, so {lost} could not be stored. Import the logger's card."
                    ) from None
            time.sleep(_TICK_S)
        else:
            if failure:
                log.info("Readings are being stored again.")
            batch, failure = [], None
