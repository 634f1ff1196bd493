"""A file of format version 1 opens whole, whatever has changed since."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from support.commands import heliolog, new_station, rows

DUMP = Path(__file__).with_name("version_1.sql").read_text("utf-8")
DESTINATION = '[[destination]]\nname = "agency"\nurl = "out"\nfrom = 2024-02-02\n'


def query(path, text):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(text).fetchall()


@pytest.fixture
def old(tmp_path):
    """The option that names a station with that file. Beside it lie a new file and an untouched copy."""
    station = new_station(tmp_path, DESTINATION)
    (tmp_path / "station.db").rename(tmp_path / "new.db")
    for name in ("station.db", "untouched.db"):
        with closing(sqlite3.connect(tmp_path / name)) as db:
            db.executescript(DUMP)
    return station


def test_its_readings_and_days_are_exported_as_they_were_stored(old, tmp_path):
    readings = [(row["time"], float(row["temp_air"])) for row in rows("export", "--period=reading", old)]
    days = [
        (day["date"], float(day["radiation_mj"]), day["origin"], int(day["revision"]))
        for day in rows("export", old)
    ]
    assert readings == query(tmp_path / "untouched.db", "SELECT time, temp_air FROM readings")
    assert days == query(tmp_path / "untouched.db", "SELECT date, radiation_mj, origin, revision FROM days")
    assert (len(readings), len(days)) == (24, 34)


def test_an_update_leaves_its_measured_days_alone(old):
    before = [day for day in rows("export", old) if day["origin"] == "measured"]
    assert rows("fill", old)[: len(before)] == before


def test_what_it_had_delivered_is_not_sent_again(old, tmp_path):
    (tmp_path / "out").mkdir()
    heliolog("send", old)
    assert list((tmp_path / "out").iterdir()) == []


def test_once_opened_it_has_the_schema_of_a_new_file(old, tmp_path):
    heliolog("update", old)
    schemas = (
        query(tmp_path / name, "SELECT name, sql FROM sqlite_schema") for name in ("station.db", "new.db")
    )
    opened, new = ({name: sql and " ".join(sql.split()) for name, sql in schema} for schema in schemas)
    assert opened == new
