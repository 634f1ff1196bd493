"""`--reference`, which names a reference for one command."""

import pytest

from support.commands import JUMLA, heliolog, new_station, rows
from support.satellites import send
from support.station import nth
from support.weather import write_days

MARCH = ("--first-date=2023-03-01", "--last-date=2023-03-31")


@pytest.fixture(autouse=True)
def mirror(sky, monkeypatch):
    monkeypatch.setenv("HELIOLOG_REFERENCE_URL", sky.url)


def test_a_place_gets_its_record_from_the_coordinates_alone(sky):
    days = rows("fill", *JUMLA, *MARCH, "--reference=open-meteo")
    assert [(day["origin"], "open-meteo" in day["method"]) for day in days] == [("estimated", True)] * 31
    assert sky.periods() == [(nth(0), nth(30))]


def test_a_file_is_a_reference_under_its_stem(tmp_path):
    own = write_days(tmp_path / "own.csv", nth(0), 9, columns=["tmax_c"])
    other = write_days(tmp_path / "_dang+1.csv", nth(0), 9, columns=["radiation_mj"])
    assert all("_dang-1" in day["method"] for day in rows("fill", own, *JUMLA, f"--reference={other}"))
    assert (
        "files to be read"
        in heliolog("fill", *JUMLA, "--reference", other, "--output", other, status=1).stderr
    )
    assert "its own reference" in heliolog("fill", other, *JUMLA, "--reference", other, status=1).stderr


def test_no_record_is_printed_without_the_reference_that_was_asked_for(sky):
    sky.faults, sky.values = [lambda client, _: send(client, b"", 503)], {}
    for name, words in (
        ("nasa-power", "503"),
        ("nasa-power", "no sound value"),
        ("nasa", "the services are"),
    ):
        result = heliolog("fill", *JUMLA, *MARCH, f"--reference={name}", status=1)
        assert words in result.stderr
        assert not result.stdout


def test_stations_are_compared_with_a_reference_and_stay_as_they_were(tmp_path):
    for name in "ab":
        new_station(tmp_path / name)
        path = tmp_path / name / "station.toml"
        path.write_text(path.read_text().replace("# first_date = 2024-03-01", "first_date = 2023-01-01"))
    before = (tmp_path / "a/station.db").read_bytes()
    assert len(rows("compare", tmp_path / "a", tmp_path / "b", "--reference=nasa-power", "--csv=-")) == 2
    assert (tmp_path / "a/station.db").read_bytes() == before
