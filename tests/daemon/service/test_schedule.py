import math
import time
from datetime import datetime

import pytest

from heliolog.daemon.service.schedule import Schedule
from heliolog.daemon.station import load_station
from heliolog.daemon.system import scheduler
from heliolog.daemon.system.clock import Moment
from heliolog.storage.database import open_database
from heliolog.storage.fetches import Fetched, save_fetched
from heliolog.storage.outbox import DestinationState, save_destination
from support.commands import new_station

MIDNIGHT = datetime.fromisoformat("2024-06-01T00:00+05:45").timestamp()
NOW = Moment(MIDNIGHT + 120, 0)


@pytest.fixture
def db(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "heliolog_command", lambda *_: ["true"])
    new_station(tmp_path, '[service]\nbackups_kept = 0\n[[destination]]\nname = "agency"\nurl = "agency"')
    with open_database(tmp_path / "station.db") as db:
        yield db


def started(db, folder):
    """A schedule whose first update and delivery have ended."""
    schedule, ended, deadline = Schedule(load_station(folder), NOW), [], time.monotonic() + 60
    schedule.follow(load_station(folder), db)
    while len(ended) < 2 and time.monotonic() < deadline:
        ended += [report.topic for report in schedule.tend(NOW)]
    assert ended == ["update", "send"]
    return schedule


def wait_s(schedule, name):
    return schedule.states[name].due - time.monotonic()


@pytest.mark.parametrize(("last_error", "send_s"), [(None, 3600), ("refused", 300)])
def test_a_failing_delivery_is_retried_before_the_next_update(db, tmp_path, last_error, send_s):
    save_destination(db, DestinationState("agency", last_error=last_error))
    schedule = started(db, tmp_path)
    assert [wait_s(schedule, name) for name in ("update", "send")] == pytest.approx([3600, send_s], abs=60)


@pytest.mark.parametrize(
    ("step_s", "update_s"), [(-MIDNIGHT // 3600 * 3600, 1000), (-86_400 + 600, 1000), (3300, 300)]
)
def test_a_step_of_the_clock_may_bring_an_update_forward_but_never_delays_it(db, tmp_path, step_s, update_s):
    schedule = started(db, tmp_path)
    schedule.states["update"].due = time.monotonic() + 1000
    schedule.tend(Moment(NOW.time + step_s, step_s))
    assert update_s - 60 < wait_s(schedule, "update") <= update_s


def test_an_update_follows_soon_when_the_clock_is_trusted_again(db, tmp_path):
    schedule = started(db, tmp_path)
    schedule.tend(Moment(NOW.time, 0, "in doubt"))
    assert 3000 < wait_s(schedule, "update") < math.inf
    schedule.tend(NOW)
    assert wait_s(schedule, "update") <= 10


@pytest.mark.parametrize("command", [["sleep", "60"], ["true"]])
def test_a_hanging_fetch_delays_nothing_and_a_failed_one_is_retried(db, tmp_path, monkeypatch, command):
    with (tmp_path / "station.toml").open("a") as file:
        file.write('[[reference]]\nname = "dang"\nurl = "http://127.0.0.1/days"\n')
    station = load_station(tmp_path)
    save_fetched(
        db, *station.settings.reference, station.site, Fetched(problem="?", retry_at=NOW.time + 1800)
    )
    monkeypatch.setattr(
        scheduler, "heliolog_command", lambda _, job, *__: command if job == "fetch" else ["true"]
    )
    schedule, ended, deadline = Schedule(station, NOW), set(), time.monotonic() + 30
    awaited = {"update", "send", "fetch"} if command == ["true"] else {"update", "send"}
    schedule.follow(station, db)
    while ended != awaited and time.monotonic() < deadline:
        ended |= {report.topic for report in schedule.tend(NOW)}
    schedule.close()
    assert ended == awaited
    assert "fetch" not in ended or wait_s(schedule, "fetch") == pytest.approx(1800, abs=60)
