"""Programs that were written for a release keep working, and its stations open whole.

Each folder here holds what one release did. Never record it again to make a test pass.
"""

import json
import math
import shutil
import sqlite3
import tarfile
import time
from contextlib import closing
from pathlib import Path

import pytest

from heliolog.daemon.acquisition.source_state import remembered
from heliolog.daemon.station import load_station
from heliolog.daemon.system.host import boot_id
from heliolog.storage.database import open_database
from releases.record import NOW
from support import interface
from support.commands import heliolog, rows

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
SOURCE_TABLES = (
    "sources",
    "readings",
    "daily_values",
    "monthly_values",
    "replaced_daily_values",
    "set_aside",
)
RECORD_TABLES = ("days", "earlier_days", "calibrations", "fits", "learned_states", "learned_hours")
DELIVERY_TABLES = ("destinations", "delivered", "outbox")
# Results of a release that were wrong, each with the reason.
CORRECTED = {
    "1b6a26c": [
        *(
            (
                f"/settings/keys/estimation/{place} was 'fao56', and is None",
                "The pooled model is more accurate. FAO-56 is now used only if it is named.",
            )
            for place in ("takes/keys/coefficients/default", "default/coefficients")
        ),
        (
            '/routes//metrics/body/heliolog_source_stale{station="Released",source="observer"} '
            "was 0.0, and is 1.0",
            "This watched source has long been silent, and only devices could become stale.",
        ),
    ],
}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    """Makes the release's station the current folder. `released.db` is an untouched copy of its file."""
    with tarfile.open(request.param / "station.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with closing(sqlite3.connect(tmp_path / "station.db")) as db, db:
        db.execute("UPDATE watched_files SET path = ? || path", [f"{tmp_path}/"])
        # After a reboot, trust in the clock would depend on how long this computer has been running.
        db.execute("UPDATE state SET value = json_set(value, '$[0]', ?) WHERE key = 'clock'", [boot_id()])
    shutil.copy(tmp_path / "station.db", tmp_path / "released.db")
    for destination in load_station(tmp_path).settings.destination:
        (tmp_path / destination.url).mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(time, "time", lambda: NOW + 600)
    return request.param


def breaks(old, new, place=""):
    """Yield what is gone or different. A mapping may have gained keys, and None promises only its key."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from breaks(value, new[key], f"{place}/{key}") if key in new else [f"{place}/{key} is gone"]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from breaks(*pair, f"{place}[{index}]")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-9):
            yield f"{place} was {old}, and is {new}"
    elif old is not None and old != new:
        yield f"{place} was {old!r:.200}, and is {new!r:.200}"


def table(path, name, columns="*"):
    with closing(sqlite3.connect(path)) as db:
        cursor = db.execute(f"SELECT {columns} FROM {name}")
        return [column for column, *_ in cursor.description], set(cursor)


def changed_tables(names):
    """Digests may be replaced, so the column `inputs` does not count."""
    for name in names:
        columns = ", ".join(one for one in table("released.db", name)[0] if one != "inputs")
        released = table("released.db", name, columns)
        assert released[1], f"the fixture has no {name}"
        if table("station.db", name, columns) != released:
            yield name


def test_all_that_it_offered_to_programs_is_still_there_and_means_the_same(release, tmp_path):
    promised = json.loads((release / "interface.json").read_text("utf-8"))
    corrected = [one for one, _reason in CORRECTED.get(release.name, ())]
    assert list(breaks(promised, interface.describe(tmp_path))) == corrected


@pytest.mark.parametrize(
    ("new", "count"),
    [
        ({"a": [1.0], "b": "x", "c": 3}, 0),
        ({"a": [1.0]}, 1),
        ({"a": [1.1], "b": 0}, 1),
        ({"a": [], "b": 0}, 1),
    ],
)
def test_a_lost_name_or_a_changed_value_is_a_break_and_a_new_name_is_not(new, count):
    assert len(list(breaks({"a": [1.0], "b": None}, new))) == count


def test_its_station_opens_whole(release):
    heliolog("export")
    assert list(changed_tables([*SOURCE_TABLES, *RECORD_TABLES, *DELIVERY_TABLES])) == []


def test_an_update_revises_no_day_and_refits_only_once(release):
    """The release's learners did not start from the pooled model, so they are trained again."""
    assert "update" not in heliolog("export").stderr
    for _ in range(2):
        assert " 0 new or revised" in heliolog("update").stderr
    assert list(changed_tables([*SOURCE_TABLES, "days", "earlier_days", "learned_hours"])) == []
    before, after = (
        table(path, "calibrations", "id, made_at, last_date")[1] for path in ("released.db", "station.db")
    )
    assert before < after
    assert len(after) == len(before) + 1


def test_a_new_value_revises_only_its_own_day(release, tmp_path):
    before = rows("export")
    assert {"learned-days", "learned-hours"} <= {day["method"] for day in before}
    (tmp_path / "new.csv").write_text("date,rain_mm\n2025-02-20,3.5\n")
    heliolog("import", "new.csv", "--source=observer")
    assert [day["date"] for day in rows("fill") if day not in before] == ["2025-02-20"]


def test_a_learner_fills_its_next_day(release, tmp_path):
    (tmp_path / "new.csv").write_text("date,rh_pct,tmax_c,tmin_c\n2025-05-20,61,20,8\n")
    heliolog("import", "new.csv", "--source=observer")
    assert rows("fill")[-1]["method"] == "learned-days"


def test_only_what_was_waiting_is_sent_and_the_outbox_goes_first(release, tmp_path):
    heliolog("update")
    heliolog("send")
    sent = sorted(path for path in tmp_path.glob("*/*") if path.is_file())
    assert {path.parent.name for path in sent} == {"offline"}
    assert {(sent[0].name, sent[0].read_bytes())} == table("released.db", "outbox", "file, body")[1]
    assert "nothing is waiting" in heliolog("send", "--destination=offline").stderr


def test_its_watched_file_is_not_read_again(release):
    assert heliolog("watch").stderr == ""


def test_its_rain_counter_goes_on(release):
    station = load_station(Path())
    with open_database(station.database) as db:
        assert remembered(db, station.devices[0].name).rain_total(station.devices[0]).mm > 0


def test_the_first_release_is_recorded():
    assert "1b6a26c" in [path.name for path in RELEASES]


@pytest.mark.parametrize(("first", "second", "gain"), [(12.5, 10, 1.25), (14, 12.5, 1)])
def test_its_readings_follow_a_swap_that_is_entered_after_the_upgrade(release, tmp_path, first, second, gain):
    """It was logged with 12.5. If that is the later sensor's, the earlier one had its own."""
    before = {day["date"]: day["measured_mj"] for day in rows("export")}
    with (tmp_path / "station.toml").open("a") as file:
        for keys in (f"sensitivity = {first}", f"sensitivity = {second}\nfrom = 2025-05-15"):
            file.write(f'[[instrument]]\nsource = "logbox"\n{keys}\n')
    heliolog("quality")
    with closing(sqlite3.connect("station.db")) as db:
        after = dict(db.execute("SELECT date, measured_mj FROM logged_days"))
    ratios = [after[day] / float(before[day]) for day in ("2025-05-14", "2025-05-15")]
    assert ratios == pytest.approx([1, gain], abs=0.001)
