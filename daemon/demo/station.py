"""`demo`: runs every step on a simulated station, whose true weather is known."""

import logging
import math
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import takewhile
from pathlib import Path
from statistics import fmean
from threading import Event, Timer

import click

from heliolog.config.errors import HeliologError
from heliolog.config.site import Site
from heliolog.config.times import DAY_S, HOUR_S, day_start, local_date
from heliolog.daemon.analysis.report import gather, write_report
from heliolog.daemon.delivery.export import export
from heliolog.daemon.demo import satellite
from heliolog.daemon.demo.devices import linked
from heliolog.daemon.ingest.importer import FileOptions, import_file
from heliolog.daemon.pipeline.update import update
from heliolog.daemon.station import DATABASE_FILE, SETTINGS_FILE, Station, create_station, load_station
from heliolog.daemon.system import extras
from heliolog.daemon.system.processes import heliolog_command
from heliolog.drivers.simulators.logbox import SimulatedLogbox
from heliolog.drivers.simulators.ports import pseudo_port
from heliolog.drivers.simulators.weather import weather_on
from heliolog.estimation.types import Day
from heliolog.exports.formats import Table, write_csv
from heliolog.storage.database import open_database, transaction
from heliolog.storage.days import load_days
from heliolog.storage.readings import reading_rows
from heliolog.storage.references import save_reference

log = logging.getLogger(__name__)

_HISTORY_DAYS = 730
_CARD_MINUTES = 10
_LIVE_MINUTES = 30
_TIMEOUT_S = 40.0
_MARKER_FILE = ".demo"

# The simulated faults, in days since the station was set up.
_CABLE_CUT = range(200, 260)
_READS_ZERO = range(420, 440)
_POWER_CUT = range(520, 527)
_LOOSE_CONTACT = range(600, 660, 3)
_LOOSE_HOURS = range(10, 13)


def demo(folder: Path, site: Site, seed: int) -> None:
    now = time.time()
    first_day = local_date(now, site.offset_s) - timedelta(days=_HISTORY_DAYS)
    card_end = int(now - 60 * _LIVE_MINUTES) // (60 * _CARD_MINUTES) * (60 * _CARD_MINUTES)
    card = SimulatedLogbox(site, seed, interval_minutes=_CARD_MINUTES)
    station = _fresh_station(folder, card, site)

    log.info("1. Two years of a LOGBOX's card, with a pyranometer that fails in several ways.")
    card_file = folder / "ELOG0000.TXT"
    with card_file.open("w", encoding="ascii", newline="") as file:
        file.writelines(_card_lines(card, day_start(first_day, site.offset_s) + 60, card_end))
    with open_database(station.database) as db:
        import_file(db, station, card_file, FileOptions(source="logbox"), now)

    log.info("2. The latest minutes, live over a pty into `heliolog run`.")
    live_minutes = _log_live(station, SimulatedLogbox(site, seed), card_end, int(now))

    log.info("3. Checking, calibrating and filling, with a simulated satellite as a reference.")
    ended = (first_day + timedelta(days=number) for number in range(_HISTORY_DAYS))
    truth_mj = {day: weather_on(day, site, seed).radiation_mj for day in ended}
    values = satellite.write_satellite(folder, truth_mj, seed)
    with (folder / SETTINGS_FILE).open("a", encoding="utf-8") as file:
        file.write(satellite.SETTINGS)
    station = load_station(folder)
    with open_database(station.database) as db:
        with transaction(db):
            save_reference(db, station.settings, "satellite", values)
        update(db, station, now)
        export(db, station, path=folder / "days.csv")
        export(db, station, period="month", path=folder / "months.csv")
        days = [day for day in load_days(db) if day.date in truth_mj]
    with (folder / "truth.csv").open("w", encoding="utf-8", newline="") as file:
        write_csv(Table(("date", "true_mj"), [(day, round(mj, 3)) for day, mj in truth_mj.items()]), file)

    report = folder / "report.html"
    if advice := extras.lacking("The report", extras.FOR_REPORT):
        report.unlink(missing_ok=True)  # any report here is from an earlier run
    else:
        log.info("4. Ranking the models, and drawing the report.")
        with open_database(station.database) as db:
            write_report(gather(db, station, now), report)
    click.echo(_summary(days, truth_mj, live_minutes, folder))
    click.echo(f"\n{advice}" if advice else f"\nOpen the report in a browser: {report.resolve().as_uri()}")


def _fresh_station(folder: Path, logbox: SimulatedLogbox, site: Site) -> Station:
    if (folder / _MARKER_FILE).exists():
        for name in (SETTINGS_FILE, DATABASE_FILE, f"{DATABASE_FILE}-wal", f"{DATABASE_FILE}-shm"):
            (folder / name).unlink(missing_ok=True)
    elif folder.exists() and any(folder.iterdir()):
        raise HeliologError(f"{folder} holds files that are not the demo's. Choose another --output.")
    create_station(folder, site)
    (folder / _MARKER_FILE).write_text("`heliolog demo` replaces the station in this folder each time.\n")
    with (folder / SETTINGS_FILE).open("a", encoding="utf-8") as file:
        file.write('\n[[source]]\nname = "logbox"\ndriver = "logbox"\nport = "logbox-port"\n')
        file.write(logbox.channels_toml())
    return load_station(folder)


def _card_lines(logbox: SimulatedLogbox, start: int, end: int) -> Iterator[str]:
    for due, values in takewhile(lambda record: record[0] < end + 60, logbox.records(start)):
        day, second = divmod(due - start, DAY_S)
        if day in _CABLE_CUT or (day in _LOOSE_CONTACT and second // HOUR_S in _LOOSE_HOURS):
            values[0] = math.nan
        elif day in _READS_ZERO:
            values[0] = 0.0
        if day not in _POWER_CUT:
            yield logbox.line(due, values)


def _log_live(station: Station, logbox: SimulatedLogbox, start: int, end: int) -> int:
    records = list(takewhile(lambda record: record[0] <= end, logbox.records(start + 59)))
    with (
        pseudo_port() as port,
        linked(station.folder / "logbox-port", port.path),
        _service(station) as timed_out,
        open_database(station.database) as db,
    ):
        for due, values in records:
            port.send(logbox.line(due, values).encode(), timed_out)
            time.sleep(0.05)
        while sum(1 for _ in reading_rows(db, start + 59, end)) < len(records):
            if timed_out.wait(0.1):
                raise HeliologError("`heliolog run` did not store the live minutes.")
    return len(records)


@contextmanager
def _service(station: Station) -> Iterator[Event]:
    """Start `run` as a user would, and yield an event that is set on timeout."""
    timed_out = Event()
    timer = Timer(_TIMEOUT_S, timed_out.set)
    with subprocess.Popen(heliolog_command(station.folder, "run"), stdin=subprocess.DEVNULL) as service:
        timer.start()
        try:
            yield timed_out
        finally:
            timer.cancel()
            service.terminate()


def _summary(days: Sequence[Day], truth_mj: dict[date, float], live_minutes: int, folder: Path) -> str:
    groups = defaultdict(list)
    for day in days:
        groups[f"{day.origin}, by {day.method}" if day.method else day.origin].append(day)
    lines = [
        "",
        f"{len(days)} days from {days[0].date} to {days[-1].date}, and {live_minutes} live minutes.",
        f"{sum(day.radiation_mj is None for day in days)} days are empty. "
        f"The true mean is {fmean(truth_mj.values()):.1f} MJ/m2 a day.",
        "",
        f"{'Against the hidden truth, in MJ/m2':40}  days   RMSE   bias   truth in the 90 % interval",
    ]
    for name, group in sorted(groups.items(), key=lambda item: -len(item[1])):
        errors = [(day.radiation_mj or 0) - truth_mj[day.date] for day in group]
        inside = [(d.low_mj or 0) <= truth_mj[d.date] <= d.high_mj for d in group if d.high_mj is not None]
        rmse = math.sqrt(fmean(error * error for error in errors))
        row = f"{name:40} {len(group):5} {rmse:6.2f} {fmean(errors):+z6.2f}"
        lines.append(row + (f"   on {sum(inside)} of {len(inside)}" if inside else ""))
    if outage := days[_POWER_CUT.start : _POWER_CUT.stop]:
        lines += [
            "",
            "The week in which the whole logger was down:",
            "date        satellite  estimate   true  method",
        ]
        for day in outage:
            values = f"{day.reference_mj or 0:10.1f} {day.radiation_mj:9.1f} {truth_mj[day.date]:6.1f}"
            lines.append(f"{day.date} {values}  {day.method}")
    files = {
        "days.csv": "the daily record",
        "months.csv": "monthly means and totals",
        "truth.csv": "what the simulated sky really gave",
        satellite.FILE: "what the simulated satellite saw",
        SETTINGS_FILE: "the settings",
        DATABASE_FILE: "readings, days and calibrations",
    }
    lines += ["", f"The files are in {folder.resolve()}:"]
    lines += [f"  {name:13} {what}" for name, what in files.items()]
    return "\n".join(lines)
