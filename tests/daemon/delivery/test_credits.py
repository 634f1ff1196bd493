"""Exports and pages say which reference made a day, and credit its service."""

import json
import shutil

import pytest
from scipy.io import netcdf_file

from heliolog.daemon.station import load_station
from heliolog.daemon.web.routes import Answers
from heliolog.exports.report import comparison, document
from support.commands import heliolog, new_station, rows

NAME = "Jümla<i>"
CREDIT = "Weather data by Open-Meteo.com"
LICENCE = "https://creativecommons.org/licenses/by/4.0/"
OWN = "date,radiation_mj,tmax_c,tmin_c,rain_mm\n"
OWN += "2021-04-03,16.5,22,8,0\n2021-04-04,,21,9,0\n2021-04-05,20.5,23,7,0\n"
METEO = "time,shortwave_radiation_sum (MJ/m²)\n2021-04-03,17.0\n2021-04-04,18.0\n2021-04-05,21.0\n"


def made(folder, files, *options):
    station = new_station(folder)
    for number, text in enumerate(files):
        (folder / f"{number}.csv").write_text(text, encoding="utf-8")
        heliolog("import", folder / f"{number}.csv", *(options if text is METEO else ()), station)
    heliolog("update", station)
    return station


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A station whose 4 April comes from Open-Meteo."""
    made(folder := tmp_path_factory.mktemp("credits"), (OWN, METEO), f"--source={NAME}")
    return folder


def exported(folder, *options):
    return heliolog("export", f"--station={folder}", *options).stdout


@pytest.mark.parametrize("period", ["day", "month"])
def test_json_credits_the_service(period, folder):
    (credit,) = json.loads(exported(folder, "--format=json", f"--period={period}"))["references"]
    assert (credit["name"], credit["service"], credit["licence_link"]) == (NAME, "open-meteo", LICENCE)


@pytest.mark.parametrize("option", ["--from=2021-04-05", '--set=as_missing=["estimated"]'])
def test_a_service_that_made_no_day_of_the_file_gets_no_credit(option, folder):
    assert "references" not in json.loads(exported(folder, "--format=json", option))


def test_netcdf_names_the_reference_of_each_day(folder, tmp_path):
    exported(folder, "--format=netcdf", f"--output={tmp_path / 'days.nc'}")
    with netcdf_file(tmp_path / "days.nc", mmap=False) as file:
        methods = [b"".join(row).decode() for row in file.variables["radiation_method"][:]]
        assert [method.partition("+")[2] for method in methods] == ["", NAME, ""]
        assert file.variables["radiation_status"][:].tolist() == [0, 2, 0]
        assert CREDIT in file.acknowledgement.decode()


def test_climsoft_marks_the_day_and_the_reference_as_estimated(folder):
    text = exported(folder, "--format=climsoft", "--set=climsoft.elements={radiation_mj=133,reference_mj=9}")
    assert [line.endswith("E") for line in text.splitlines()[1:]] == [False, True, True, True, False, True]


@pytest.mark.parametrize("form", ["csv", "dssat", "apsim", "cabo"])
def test_an_export_names_the_reference_and_gives_back_only_measurements(form, folder, tmp_path):
    text = exported(folder, f"--format={form}")
    if form != "csv":
        remarks = " ".join(line[1:].strip() for line in text.splitlines() if line.startswith(("!", "*")))
        assert "the reference J?mla<i> on 2021-04-04." in remarks
        assert CREDIT in remarks
    days = rows("export", made(tmp_path, [text]))
    assert [day["origin"] for day in days] == ["measured", "estimated", "measured"]


def test_the_credit_follows_a_rename_and_an_undo(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    with (tmp_path / "station.toml").open("a", encoding="utf-8") as file:
        file.write(f'[[source]]\nname = "sky"\ndriver = "file"\nformerly = ["{NAME}"]\n')
    heliolog("update", station := f"--station={tmp_path}")
    assert CREDIT in exported(tmp_path, "--format=json")
    heliolog("undo", station)
    (tmp_path / "neighbour.csv").write_text("date,reference_mj\n2021-04-04,19.0\n")
    heliolog("import", tmp_path / "neighbour.csv", "--source=sky", station)
    heliolog("update", station)
    (credit,) = json.loads(exported(tmp_path, "--format=json"))["references"]
    assert (credit["name"], credit["credit"]) == ("sky", None)


def test_a_download_that_is_the_file_of_a_reference_is_credited(tmp_path):
    station = new_station(tmp_path, '[[reference]]\nname = "sky"\nfile = "sky.csv"')
    for name, text in (("own.csv", OWN), ("sky.csv", METEO)):
        (tmp_path / name).write_text(text, encoding="utf-8")
    for command in (("import", tmp_path / "own.csv"), ("fetch",), ("update",)):
        heliolog(*command, station)
    (credit,) = json.loads(exported(tmp_path, "--format=json"))["references"]
    assert (credit["name"], credit["service"]) == ("sky", "open-meteo")


def check_page(html):
    assert NAME not in html
    assert "the reference “Jümla&lt;i&gt;”" in html
    assert f'<a href="https://open-meteo.com/">{CREDIT}' in html
    assert f'<a href="{LICENCE}">' in html
    assert "NASA" not in html


def test_the_report_and_the_comparison_of_a_place_with_only_a_reference(folder, tmp_path, monkeypatch):
    for page in (comparison, document):  # the plots are slow to draw
        monkeypatch.setattr(page, "sections_of", lambda *_: [])
    station = made(tmp_path, [METEO], f"--source={NAME}")
    for command in (("report", station), ("compare", folder, tmp_path)):
        heliolog(*command, f"--output={tmp_path / 'page.html'}")
        check_page(html := (tmp_path / "page.html").read_text(encoding="utf-8"))
        assert "3 days are taken from" in html


def test_the_live_page_credits_only_what_it_shows(folder, monkeypatch):
    assert CREDIT not in Answers(lambda: load_station(folder)).answer("/").body.decode()
    monkeypatch.setattr("time.time", lambda: 1_617_900_000.0)  # 8 April 2021
    check_page(Answers(lambda: load_station(folder)).answer("/").body.decode())
