import logging
import os
import socket
import sys
import time
from contextlib import suppress
from datetime import datetime
from types import SimpleNamespace

import pytest

from heliolog.daemon import children, late_values
from heliolog.daemon.clock import Moment
from heliolog.daemon.inbox import Arrival, Inbox
from heliolog.daemon.logs import Quietening, ToStandardError
from heliolog.daemon.schedule import Job, Schedule, until_update_s
from heliolog.daemon.service import Watchdog
from heliolog.daemon.station import load_station
from heliolog.drivers.contract import CardFile, Reading
from heliolog.drivers.table import BadLine
from heliolog.storage import changes
from heliolog.storage.database import open_database
from heliolog.storage.outbox import Standing, save_standing
from support.commands import heliolog, new_station

MIDNIGHT = datetime.fromisoformat("2024-06-01T00:00+05:45").timestamp()  # a Saturday
NOW = Moment(MIDNIGHT, 0)


def finished(job):
    deadline = time.monotonic() + 60
    while (report := job.tend(NOW)) is None and time.monotonic() < deadline:
        time.sleep(0.01)
    return report


def python_job(code, limit_s=60):
    return Job("job", [sys.executable, "-S", "-c", code], limit_s, due=0)


@pytest.mark.parametrize(
    ("settings", "waits_s"),
    [("", [120, 3600]), ('[service]\nupdate_schedule = "2 0 * * sat,sun"', [120, 86_400])],
)
def test_updates_fall_just_after_the_stations_midnight(tmp_path, settings, waits_s):
    new_station(tmp_path, settings)
    assert [until_update_s(load_station(tmp_path), MIDNIGHT + s) for s in (0, 120)] == waits_s


@pytest.mark.parametrize("line", ["hourly", "61 * * * *", "0 0 * * 1"])
def test_a_schedule_that_is_wrong_or_ambiguous_is_refused(tmp_path, line):
    station = new_station(tmp_path, f'[service]\nupdate_schedule = "{line}"')
    assert "service.update_schedule" in heliolog("backup", station, status=1).stderr


def test_a_step_of_the_clock_never_puts_the_next_update_off_and_a_backlog_is_sent_again(tmp_path):
    new_station(tmp_path, '[[destination]]\nname = "agency"\nurl = "http://127.0.0.1:1/"')
    with open_database(tmp_path / "station.db") as db:
        schedule = Schedule(db, load_station(tmp_path), NOW)
        update, send, _ = schedule.jobs
        update.due = due = time.monotonic() + 100
        schedule.tend(Moment(1000, -MIDNIGHT))
        assert update.due <= due
        send.then()
        assert send.due == float("inf")
        save_standing(db, Standing("agency", last_error="refused"))
        send.then()
        assert send.due < time.monotonic() + 600


def test_late_values_are_offered_once_when_complete_and_ever_more_rarely(tmp_path, monkeypatch):
    new_station(tmp_path)
    clock, today = SimpleNamespace(monotonic=lambda: second), int(MIDNIGHT // 86_400)
    monkeypatch.setattr(late_values, "time", clock)
    with open_database(tmp_path / "station.db") as db:
        db.execute("PRAGMA synchronous = OFF")
        late, offers = late_values.LateValues(db, 20_700), []
        for second in range(2 * 86_400):
            if second % 60 == 0:
                changes.mark(db, [today])  # live
            if 100 <= second < 130 or (second > 86_400 and second % 60 == 0):
                changes.mark(db, [today - 2])
            offers += [second] * late.have_come(MIDNIGHT + 120)
    assert 130 < offers[0] < 140
    assert offers[1] > 86_400
    assert 24 <= len(offers) < 40


def test_a_child_that_ignores_the_request_to_end_is_killed(monkeypatch):
    monkeypatch.setattr(children, "_GRACE_S", 0.1)
    job = python_job("import signal, time; signal.signal(15, signal.SIG_IGN); time.sleep(100)", 0.3)
    assert "seemed to hang" in finished(job).problem


def test_a_child_has_one_thread_and_says_each_thing_once(caplog):
    for _ in range(2):
        report = finished(python_job("import os, sys; sys.exit('Error: ' + os.environ['OMP_NUM_THREADS'])"))
    assert report.problem == "it ended with status 1. 1"
    assert [(record.levelname, record.message) for record in caplog.records] == [("ERROR", "job: 1")]


def test_the_queue_is_bounded_and_noise_gives_way_to_readings():
    inbox = Inbox(300)
    inbox.is_stuck = True
    for item in [*[BadLine("?", "noise")] * 999, *[Reading(0, {}, "")] * 105, CardFile("ELOG0000.TXT")]:
        inbox.put(Arrival(None, NOW, item))
    assert (len(inbox), inbox.lost) == (300, 6)
    assert sum(isinstance(one.item, Reading) for one in inbox.peek(999)) == 100


@pytest.mark.parametrize(("alive", "idle_s", "fed"), [(True, 0, True), (True, 999, False), (False, 0, False)])
def test_the_watchdog_starves_when_a_ports_thread_is_stuck_or_dead(monkeypatch, alive, idle_s, fed):
    link = SimpleNamespace(used_at=time.monotonic() - idle_s, stop=SimpleNamespace(is_set=bool))
    heard, address = [], f"heliolog-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{address}")
    monkeypatch.setenv("WATCHDOG_USEC", "1000000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{address}")
        Watchdog([SimpleNamespace(name="port", link=link, is_alive=lambda: alive)]).feed()
        with suppress(BlockingIOError):
            heard.append(systemd.recv(100, socket.MSG_DONTWAIT))
    assert heard == [b"WATCHDOG=1"] * fed


def test_the_journal_gets_priorities_and_no_endless_repeats(capfd, monkeypatch):
    stream = os.fstat(sys.stderr.fileno())
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    handler = ToStandardError()
    handler.addFilter(Quietening())
    for _ in range(50):
        handler.handle(logging.makeLogRecord({"msg": "loose cable", "levelno": logging.WARNING}))
    *first, last = capfd.readouterr().err.splitlines()
    assert first == ["<4>loose cable"] * 2
    assert "Repeats go unlogged" in last
