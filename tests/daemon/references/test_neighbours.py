import shutil
import sqlite3
from contextlib import closing

import pytest

from heliolog.daemon.station import load_station
from heliolog.daemon.web.routes import Answers
from support.satellites import send, serving
from support.station import Desk, nth, stored_reference
from support.weather import write_days, write_readings

LENT = [nth(number) for number in range(20) if number != 7]


def table(key, value):
    return f'first_date = {nth(0)}\n[[reference]]\nname = "dang"\n{key} = "{value}"\n'


def change(desk, assignment, number):
    with closing(sqlite3.connect(desk.folder / "station.db")) as db, db:
        db.execute(f"UPDATE days SET {assignment} WHERE date = '{nth(number)}'")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A neighbour with 20 days, of which one is an estimate."""
    with pytest.MonkeyPatch.context() as monkeypatch:
        desk = Desk(tmp_path_factory.mktemp("dang"), monkeypatch, today=20)
        desk.add_days(0, 7, columns=["radiation_mj"])
        desk.add_days(8, 20, columns=["radiation_mj"])
        assert desk.record()[7]["origin"] == "estimated"
        return desk.folder


@pytest.fixture
def dang(made, desk, monkeypatch):
    folder = shutil.copytree(made, desk.folder.parent / "dang")
    neighbour, settings = Desk(folder, monkeypatch, today=20), folder / "station.toml"
    settings.write_text(settings.read_text().replace('"Test"', '"Dang"'))
    return neighbour


@pytest.fixture
def url(dang):
    def answer(client):
        body, _, status = Answers(lambda: load_station(dang.folder)).answer(client.path)
        send(client, body, status)

    with serving(answer) as address:
        yield f"{address}/days"


@pytest.mark.parametrize("key", ["station", "url", "file"])
def test_a_neighbour_lends_only_sound_measurements_and_may_take_them_back(desk, dang, url, key):
    def fetched():
        dang.run("export", f"--output={desk.folder / 'dang.csv'}")
        desk.run("fetch")
        return stored_reference(desk, "dang")

    desk.configure(table(key, {"station": "../dang", "url": url, "file": "dang.csv"}[key]))
    assert fetched() == {nth(n): float(day["radiation_mj"]) for n, day in enumerate(dang.export()) if n != 7}
    change(dang, "flags = 'suspect_level'", 1)
    change(dang, "flags = 'failed_closure;suspect_level'", 15)
    change(dang, "origin = 'partial'", 16)
    assert [*fetched()] == [day for day in LENT if day not in (nth(1), nth(15), nth(16))]


def test_an_unfinished_day_is_not_lent_and_an_open_database_is_read(desk, dang):
    desk.configure(table("station", "../dang"))
    with closing(sqlite3.connect(dang.folder / "station.db")) as db:
        db.execute("SELECT * FROM days").fetchall()
        change(dang, "flags = 'unfinished'", 19)
        db.execute("BEGIN IMMEDIATE")
        desk.run("fetch")
    assert [*stored_reference(desk, "dang")] == LENT[:-1]


def test_update_reads_a_folder_without_touching_it_and_keeps_the_values_while_it_is_away(desk, dang):
    def files():
        return {path: path.stat().st_mtime_ns for path in (dang.folder, *dang.folder.iterdir())}

    before = files()
    desk.configure(table("station", "../dang"))
    desk.run("update")
    assert files() == before
    (dang.folder / "station.db").write_bytes((dang.folder / "station.db").read_bytes()[:5000])
    assert "cannot be read" in desk.run("fetch", status=1).stderr
    shutil.rmtree(dang.folder)
    assert "Warning: reference 'dang': there is no station in" in desk.run("update").stderr
    assert "there is no ../dang" in desk.run("check").stderr
    assert [*stored_reference(desk, "dang")] == LENT


def test_a_station_is_not_its_own_neighbour(dang, url):
    for key, value, command in (
        ("url", url, "fetch"),
        ("station", "../dang", "fetch"),
        ("station", ".", "check"),
    ):
        (dang.folder / "station.toml").write_text(
            (dang.folder / "station.toml").read_text().partition("first_date")[0] + table(key, value)
        )
        assert "its own neighbour" in dang.run(command, status=1).stderr


def test_a_file_may_hold_readings_or_a_reference_and_is_read_again_only_if_it_changes(desk):
    desk.configure(table("file", "dang.csv"))
    write_readings(path := desk.folder / "dang.csv", nth(0), 3)
    assert "dang.csv" in desk.run("fetch").stderr
    assert "dang.csv" not in desk.run("fetch").stderr
    assert [*stored_reference(desk, "dang")] == LENT[:3]
    path.write_text("date,reference_mj\n2023-03-05,14.5\n2023-03-06,16\n")
    desk.run("fetch")
    write_days(path, nth(0), 5, columns=["tmax_c"])
    assert "no day with measured radiation" in desk.run("fetch", status=1).stderr
    assert stored_reference(desk, "dang") == {nth(4): 14.5, nth(5): 16}
