"""Starting `update` in a child process, so that its memory is returned and its crash costs no reading."""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from threading import Event
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from heliolog.daemon.station import Station

log = logging.getLogger(__name__)

_MINUTE = 2  # late enough for the hour's last reading to have come
_NICENESS = 10


def update_trigger(offset_s: int) -> Any:
    """Each hour of the station's own clock, so that one run falls just after its midnight."""
    return CronTrigger(minute=_MINUTE, timezone=timezone(timedelta(seconds=offset_s)))


def heliolog_command(folder: Path, *arguments: str) -> list[str]:
    # -P keeps the current folder off the import path.
    return [sys.executable, "-P", "-m", "heliolog.daemon", *arguments, f"--station={folder}"]


@contextmanager
def scheduled_updates(station: Station) -> Iterator[None]:
    """One update now, for what a power cut left undone, and then one each hour."""
    stop = Event()
    scheduler = BackgroundScheduler(timezone=UTC)
    scheduler.add_job(
        _update,
        update_trigger(station.site.offset_s),
        args=[station.folder, stop],
        next_run_time=datetime.now(UTC),
        misfire_grace_time=None,
        coalesce=True,
    )
    scheduler.start()
    try:
        yield
    finally:
        stop.set()
        scheduler.shutdown()


def _update(folder: Path, stop: Event) -> None:
    with subprocess.Popen(heliolog_command(folder, "update"), stdin=subprocess.DEVNULL) as child:
        with suppress(AttributeError, OSError):  # Windows has no priorities of this kind
            os.setpriority(os.PRIO_PROCESS, child.pid, _NICENESS)
        while child.poll() is None:
            if stop.wait(0.1):
                child.terminate()  # safe at any moment: the next update does the rest
                return
    if child.returncode and not stop.wait(0.5):  # a signal to the whole service may reach the child first
        log.error("the update ended with status %s. Logging goes on.", child.returncode)
