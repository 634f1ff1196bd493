"""A real `heliolog run`, fed through real ptys."""

import os
import signal
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise
from pathlib import Path
from threading import Event, Timer

import pytest

from heliolog.config.site import Place
from heliolog.daemon.schedule import heliolog_command, update_trigger
from heliolog.daemon.simulation import linked
from heliolog.drivers.logbox_simulator import SimulatedLogbox
from heliolog.drivers.pseudo_port import pseudo_port
from support.commands import heliolog, new_station, rows

LOGBOX = SimulatedLogbox(Place(latitude=29.28, longitude=82.16, elevation=2300, utc_offset="+05:45"))
SOURCE = f'[[source]]\nname = "logbox"\ndriver = "logbox"\nport = "port"\n{LOGBOX.channels_toml()}'
DEADLINE_S = 60
DAY_S = 86_400


class Service:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.log = folder, stack, folder / "log"
        self.station = new_station(folder, SOURCE)

    def start(self):
        with self.log.open("a") as log:
            command = heliolog_command(self.folder, "run")
            process = self.stack.enter_context(subprocess.Popen(command, stderr=log, process_group=0))
        self.stack.callback(kill, process)
        return process

    @contextmanager
    def plugged_in(self):
        """Gives a function that sends lines."""
        with pseudo_port() as port, linked(self.folder / "port", port.path):

            def send(lines):
                late = Event()
                timer = Timer(DEADLINE_S, late.set)
                timer.start()
                port.send("".join(lines).encode(), late)
                timer.cancel()
                assert not late.is_set(), self.log.read_text()

            yield send

    def query(self, sql):
        with closing(sqlite3.connect(self.folder / "station.db")) as db:
            return db.execute(sql).fetchall()

    def count(self, table="readings"):
        return self.query(f"SELECT count(*) FROM {table}")[0][0]

    def eventually(self, condition):
        deadline = time.monotonic() + DEADLINE_S
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.02)
        assert condition(), self.log.read_text()

    def holds(self, count):
        self.eventually(lambda: self.count() == count)

    def says(self, words):
        self.eventually(lambda: words in self.log.read_text())


def kill(process):
    """With its update, which would otherwise outlive the test."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@pytest.fixture
def service(tmp_path):
    with ExitStack() as stack:
        yield Service(tmp_path, stack)


@pytest.fixture
def send(service):
    with service.plugged_in() as send:
        yield send


def records(count, age_s=2 * DAY_S):
    return list(islice(LOGBOX.records(int(time.time()) - age_s), count))


def lines(count, age_s=2 * DAY_S):
    return [LOGBOX.line(*record) for record in records(count, age_s)]


def test_a_day_of_lines_is_stored_once_through_kills_and_repeats(service, send):
    sent = records(1441)
    *day, one_more = [LOGBOX.line(*record) for record in sent]
    expected = [(when, 60, float(f"{values[1]:.3f}") * 1e6) for when, values in sent]
    stored = "SELECT time, interval_s, temp_air FROM readings_millionths ORDER BY time"

    process = service.start()
    send(day)
    service.holds(1440)
    kill(process)
    assert service.query(stored) == [pytest.approx(row, abs=0.01) for row in expected[:1440]]

    with service.plugged_in() as send_again:
        process = service.start()
        send_again([*day, one_more])
        service.holds(1441)
        kill(process)
    assert service.query(stored) == [pytest.approx(row, abs=0.01) for row in expected]
    assert service.count("set_aside") == 0


def test_a_kill_in_the_middle_of_writing_leaves_a_file_that_the_card_completes(service, send):
    day, process = lines(1440), service.start()
    send(day[:1000])
    kill(process)
    assert service.query("PRAGMA integrity_check") == [("ok",)]
    (service.folder / "ELOG0001.TXT").write_text("".join(day))
    said = heliolog("import", service.folder / "ELOG0001.TXT", "--source=logbox", service.station).stderr
    assert "contradict" not in said
    assert service.count() == 1440


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_the_service_and_its_update_cleanly(service, send, number):
    process = service.start()
    send(lines(3))
    service.holds(3)
    process.send_signal(number)
    assert process.wait(DEADLINE_S) == 0
    assert "Traceback" not in service.log.read_text()
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_a_backlog_is_stored_and_wrong_stamps_are_set_aside_for_import(service, send):
    service.start()
    send([*lines(1, 31 * DAY_S), *lines(1, -3600), *lines(2, 29 * DAY_S), *lines(1, -300)])
    service.holds(3)
    old, ahead = rows("set-aside", service.station)
    assert "30 days old" in old["problem"]
    assert "ahead" in ahead["problem"]

    (service.folder / "lines.txt").write_text(heliolog("set-aside", "--raw", service.station).stdout)
    heliolog("import", service.folder / "lines.txt", "--source=logbox", service.station)
    assert service.query("SELECT source, interval_s, count(*) FROM readings GROUP BY 1, 2") == [
        ("logbox", 60, 5)
    ]


def test_noise_and_contradictions_are_set_aside_and_logging_goes_on(service, send):
    (when, values), later = records(2)
    service.start()
    send([LOGBOX.line(when, values), "#?!\r\n", LOGBOX.line(when, [9, 9, 9, 9]), LOGBOX.line(*later)])
    service.holds(2)
    noise, contradiction = rows("set-aside", service.station)
    assert noise["line"] == "#?!"
    assert "other values" in contradiction["problem"]


def test_a_port_may_appear_late_vanish_and_come_back(service):
    service.start()
    service.says("Is it plugged in?")
    for count, line in enumerate(lines(2), 1):
        with service.plugged_in() as send:
            send([line])
            service.holds(count)
    assert service.log.read_text().count("readings are coming again") == 2


def test_a_second_run_is_refused_and_the_first_goes_on(service, send):
    service.start()
    service.says("listening")
    assert service.start().wait(DEADLINE_S) == 1
    service.says("another run is at work")
    send(lines(1))
    service.holds(1)


@pytest.mark.parametrize("has_database", [True, False])
def test_the_resident_process_loads_no_numpy(service, send, has_database):
    if not has_database:
        (service.folder / "station.db").unlink()
    process = service.start()
    send(lines(1))
    service.holds(1)
    loaded = Path(f"/proc/{process.pid}/maps").read_text()
    assert "_multiarray" not in loaded
    assert "python" in loaded


def test_a_reading_outlasts_another_writer_and_a_request_to_stop(service, send):
    with closing(sqlite3.connect(service.folder / "station.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        process = service.start()
        send(lines(1))
        service.says("They wait in memory")
        process.terminate()
    assert process.wait(DEADLINE_S) == 0
    assert service.count() == 1


def test_the_service_updates_as_it_starts(service):
    (service.folder / "days.csv").write_text(f"date,tmax_c\n{datetime.now(UTC) - timedelta(days=3):%F},20\n")
    heliolog("import", service.folder / "days.csv", service.station)
    service.start()
    service.eventually(lambda: service.count("days"))


def test_updates_fall_each_hour_and_just_after_the_stations_midnight():
    trigger = update_trigger(LOGBOX.place.offset_s)
    midnight = datetime.fromisoformat("2024-06-01T00:00+05:45").astimezone(UTC)
    times = [trigger.get_next_fire_time(None, midnight)]
    for _ in range(24):
        times.append(trigger.get_next_fire_time(times[-1], times[-1] + timedelta(seconds=1)))
    assert midnight < times[0] <= midnight + timedelta(minutes=5)
    assert {after - before for before, after in pairwise(times)} == {timedelta(hours=1)}
