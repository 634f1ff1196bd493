import csv
import html
import json
import math
import re
import sys
from datetime import date
from statistics import fmean
from xml.etree import ElementTree

import pytest
from PIL import Image

from support.browser import NARROW, WIDE, chromium, load_cleanly, needs_chromium
from support.commands import JUMLA, heliolog, new_station, rows
from support.weather import write_days, write_readings

NAME = "<script>alert(1)</script> $x^$ & जुम्ला"
FAULT = (date(2023, 7, 1), date(2023, 9, 15))


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def text_of(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def figures_of(path):
    return re.findall(r'<figure id="([^"]+)"', path.read_text(encoding="utf-8"))


def named_station(folder, name, file, settings=""):
    station = new_station(folder, settings)
    toml = folder / "station.toml"
    toml.write_text(toml.read_text().replace('"Test"', json.dumps(name)), encoding="utf-8")
    heliolog("import", file, station)
    return station


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two years with a gap, a zero and a dim summer."""

    def change(day, row):
        if FAULT[0] <= day <= FAULT[1]:
            row["radiation_mj"] *= 0.6
        if (day.year, day.month) == (2022, 3):
            row["radiation_mj"] = None if day.day > 1 else 0

    folder = tmp_path_factory.mktemp("study")
    file = write_days(folder / "days.csv", date(2022, 1, 1), 730, change=change)
    seasons = '[seasons]\n"$dry^$" = [10, 11, 12, 1, 2, 3, 4, 5]\n"मनसुन" = [6, 7, 8, 9]'
    station = named_station(folder, NAME, file, seasons)
    heliolog("report", station, f"--output={folder / 'report.html'}", f"--figures={folder / 'figures'}")
    return folder


def test_the_report_opens_with_the_figures_that_export_prints(study):
    text, station = text_of(study / "report.html"), f"--station={study}"
    mean_mj = fmean(float(day["radiation_mj"]) for day in rows("export", station))
    assert f"Daily mean {mean_mj:.1f} MJ/m² {mean_mj / 3.6:.2f} kWh/m² a day" in text
    for year in rows("export", "--period=year", station):
        assert f"{year['period']} {float(year['total_mj']):,.0f} {float(year['total_mj']) / 3.6:,.0f}" in text
    opening = text.partition("Figure 1.")[0]
    assert "4 % estimated" in opening
    assert re.search(r"The pyranometer reads? about \d\d % low from 2023-0[67]", opening)
    assert "1 day is estimated because the measurement failed a check" in opening


def test_each_figure_has_a_caption_and_its_three_files(study):
    names = figures_of(study / "report.html")
    assert len(names) == text_of(study / "report.html").count("Figure ") == 17
    assert "Left out: the day-by-hour map, as the record has no hourly" in text_of(study / "report.html")
    for name in names:
        assert ElementTree.parse(study / "figures" / f"{name}.svg").getroot().tag.endswith("svg")
        with Image.open(study / "figures" / f"{name}.png") as image:
            assert image.width > 2000
        assert table(study / "figures" / f"{name}.csv")
        assert "nan" not in {x for row in table(study / "figures" / f"{name}.csv") for x in row.values()}


def test_estimates_are_plotted_held_out_and_suspect_days_are_not_among_them(study):
    best, points = table(study / "figures/ranking.csv")[0], table(study / "figures/estimates.csv")
    rmse = math.sqrt(fmean((float(p["estimated_mj"]) - float(p["measured_mj"])) ** 2 for p in points))
    assert rmse == pytest.approx(float(best["held_out_rmse"]), abs=1e-4)
    assert rmse > float(best["fitted_rmse"])
    for name in ("estimates", "angstrom"):
        assert not [p for p in table(study / f"figures/{name}.csv") if p["date"].startswith("2023-08")]


def test_the_level_shows_the_fault_at_its_size(study):
    days = {day["date"]: day for day in table(study / "figures/level.csv")}
    assert float(days["2023-08-10"]["level_pct"]) == pytest.approx(60, abs=5)
    assert float(days["2022-08-10"]["level_pct"]) == pytest.approx(100, abs=3)
    assert (days["2023-08-10"]["suspect"], days["2022-08-10"]["suspect"]) == ("True", "False")


@needs_chromium
def test_the_report_and_a_comparison_load_cleanly_wide_and_narrow(study, compared):
    with chromium() as browser:
        for page in (study / "report.html", compared / "all.html"):
            drawn = []
            for width in (WIDE, NARROW):
                load_cleanly(browser, page.as_uri(), width)
                assert NAME in browser.find_element("tag name", "main").text
                drawn.append(browser.execute_script("return document.images[0].naturalWidth"))
            assert drawn[0] > 2 * drawn[1]  # a phone gets plots of its own


def test_a_three_day_old_station_gets_what_it_can_and_is_told_why_not_the_rest(tmp_path):
    file = write_readings(tmp_path / "minutes.csv", date(2024, 5, 1), 3, step_s=60)
    station = named_station(tmp_path / "station", "New", file)
    heliolog("report", station, f"--output={tmp_path / 'r.html'}")
    text = text_of(tmp_path / "r.html")
    assert figures_of(tmp_path / "r.html") == [
        "series",
        "calendar",
        "hours",
        "clearness",
        "sunshine",
        "weather",
    ]
    assert "its mean is no yearly figure" in text
    assert "Yearly total " not in text
    assert "no model can be fitted and tested on 3 soundly measured days" in text
    assert "the Ångström-Prescott line, as the sunshine here is derived from the pyranometer" in text


def test_the_shakardara_table_gives_the_studys_line_and_the_ranking_of_models(tmp_path):
    radiation_mj = [3.91, 5.92, 7.71, 13.25, 19.16, 24.68, 21.73, 15.75, 4.87, 5.76, 4.35, 4.18]
    hours = [3.1, 4.5, 6.5, 8.1, 9.4, 11.1, 10.5, 9.0, 4.7, 5.0, 4.1, 4.0]
    lines = [f"2017-{m + 1:02},{radiation_mj[m]},{hours[m]}\n" for m in range(12)]
    (tmp_path / "m.csv").write_text("month,radiation_mj,sunshine_h\n" + "".join(lines))
    given = (tmp_path / "m.csv", "--latitude=34.68", "--longitude=69")
    heliolog("report", *given, "--name=Shakardara", f"--output={tmp_path / 'r.html'}")
    text = text_of(tmp_path / "r.html")
    assert text.startswith("Solar radiation report Shakardara Jan 2017 to Dec 2017 (12 months)")
    assert "H/H₀ = \N{MINUS SIGN}0.129 + 0.857 n/N" in text
    for rank, model in enumerate(json.loads(heliolog("models", *given, "--json").stdout)[:10], 1):
        assert (
            f"{rank}. {model['name']} {model['fitted']['rmse']:.2f} {model['held_out']['rmse']:.2f}" in text
        )


def test_a_week_of_polar_night_can_be_chosen_and_gives_the_same_page_twice(tmp_path):
    lines = [f"2023-12-{day:02},0\n" for day in range(1, 32)]
    (tmp_path / "d.csv").write_text("date,radiation_mj\n" + "".join(lines))
    given = (tmp_path / "d.csv", "--latitude=78", "--longitude=15", "--from=2023-12-10", "--to=2023-12-16")
    page = heliolog("report", *given, "--output=-").stdout
    assert "10 Dec 2023 to 16 Dec 2023 (7 days)" in page
    assert "The sun stays down on 100" in page
    assert page == heliolog("report", *given, "--output=-").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--from=2030-01-01"], "Its record is from 2024-01-01 to 2024-01-02"),
        (["--from=2024-01-02", "--to=2024-01-01"], "is after --to"),
        (["--output=absent/r.html"], "there is no folder absent"),
        (["--output=series.csv"], "one of the files to be read"),
        (["--figures=."], "would replace series.csv"),
    ],
)
def test_a_mistake_gets_one_message_and_nothing_is_written(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    before = write_days(tmp_path / "series.csv", date(2024, 1, 1), 2).read_text()
    assert message in heliolog("report", "series.csv", *JUMLA, "--output=r.html", *arguments, status=1).stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == [before]


def test_an_empty_station_and_a_missing_library_are_named(tmp_path, monkeypatch):
    arguments = ("report", new_station(tmp_path), f"--output={tmp_path / 'r.html'}")
    assert "no day that has ended" in heliolog(*arguments, status=1).stderr
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in heliolog(*arguments, status=1).stderr


@pytest.fixture(scope="module")
def compared(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")
    cards = write_days(folder / "c.csv", date(2022, 1, 1), 365, columns=("sunshine_h",))
    named_station(folder / "cards", "=Cards", cards)
    named_station(folder / "summer", "Summer", write_days(folder / "s.csv", date(2022, 5, 1), 5))
    outputs = f"--output={folder / 'all.html'}", f"--csv={folder / 'all.csv'}"
    heliolog("compare", folder / "summer", folder / "cards", study, *outputs)
    return folder


def test_stations_are_ranked_with_their_estimates_and_a_part_of_a_year_is_not(compared):
    first, second, summer = table(compared / "all.csv")
    assert (first["rank"], second["rank"], summer["rank"], summer["yearly_mj"]) == ("1", "2", "", "")
    assert float(first["yearly_mj"]) > float(second["yearly_mj"])
    cards = next(one for one in (first, second) if one["station"] == "'=Cards")
    (year,) = rows("export", "--period=year", f"--station={compared / 'cards'}")
    assert float(cards["yearly_mj"]) == pytest.approx(float(year["total_mj"]))
    assert (cards["estimated_energy_share"], cards["uncalibrated_share"]) == ("1", "1")
    assert "=Cards: 365 days are estimated by a model from other stations" in text_of(compared / "all.html")
    assert len(figures_of(compared / "all.html")) == 6


def test_compare_refuses_what_is_no_station_and_spares_a_stations_files(compared):
    cards = compared / "cards"
    assert "given twice" in heliolog("compare", cards, cards, "--csv=-", status=1).stderr
    assert "is a file" in heliolog("compare", cards, compared / "c.csv", "--csv=-", status=1).stderr
    assert "own file" in heliolog("compare", cards, f"--csv={cards / 'station.db'}", status=1).stderr
    assert "--output" in heliolog("compare", cards, status=1).stderr
