"""Coefficients that are not the station's own: pinned ones, and those for a site with no pyranometer."""

import math
from datetime import date

import pytest

from support.commands import JUMLA, heliolog, new_station, rows
from support.weather import write_days

FIRST = date(2023, 1, 1)
ANGSTROM = '[[model]]\nname = "angstrom-prescott"\n'
ORIGIN = '[[model]]\nname = "angstrom-origin"\n'


def hide(day, row):
    if day.day % 10 == 0:
        row["radiation_mj"] = None
    if day.day == 20:
        row["sunshine_h"] = None


def station_with(tmp_path, settings, count=51, change=hide, columns=("radiation_mj", "sunshine_h", "rh_pct")):
    station = new_station(tmp_path / "station", settings)
    heliolog(
        "import", write_days(tmp_path / "days.csv", FIRST, count, change=change, columns=columns), station
    )
    return station


def estimated(*arguments):
    return [day for day in rows("fill", *arguments) if day["origin"] == "estimated"]


def relative_sunshine(day):
    number = date.fromisoformat(day["date"]).timetuple().tm_yday
    declination = math.radians(23.45 * math.sin(2 * math.pi * (284 + number) / 365))
    sunset = math.acos(-math.tan(math.radians(29.28)) * math.tan(declination))
    return float(day["sunshine_h"]) / (24 * sunset / math.pi)


def assert_line(days, a, b):
    assert days
    assert {day["method"] for day in days} == {"angstrom-prescott"}
    expected = [a + b * relative_sunshine(day) for day in days]
    assert [float(day["clearness"]) for day in days] == pytest.approx(expected, abs=0.001)


def test_pinned_coefficients_fill_every_day_that_has_their_inputs(tmp_path):
    days = estimated(station_with(tmp_path, ANGSTROM + "parameters = { a = 0.302, b = 0.369 }"))
    pinned = [day for day in days if day["sunshine_h"]]
    assert_line(pinned, 0.302, 0.369)
    assert all("coefficients_pinned" in day["flags"] for day in pinned)
    others = [day for day in days if not day["sunshine_h"]]
    assert len(others) == 2
    assert all(day["radiation_mj"] and "pinned" not in day["flags"] for day in others)


def test_a_parameter_left_out_of_a_pin_is_fitted(tmp_path):
    def on_a_line(day, row):
        clearness = 0.3 + 0.42 * relative_sunshine({"date": str(day), "sunshine_h": row["sunshine_h"]})
        row["radiation_mj"] = None if day.day % 10 == 0 else clearness * limits[str(day)]

    sun = rows("sun", *JUMLA, "--period=day", "--year=2023")
    limits = {day["date"]: float(day["extraterrestrial_mj"]) for day in sun}
    station = station_with(tmp_path, ANGSTROM + "parameters = { a = 0.3 }", change=on_a_line)
    assert_line(estimated(station), 0.3, 0.42)


def test_pins_are_preferred_in_their_order_even_to_better_models(tmp_path):
    days = estimated(station_with(tmp_path, ORIGIN + '[[model]]\nname = "humidity"'))
    assert {(bool(day["sunshine_h"]), day["method"]) for day in days} == {
        (True, "angstrom-origin"),
        (False, "humidity"),
    }


def test_changing_a_pin_revises_settled_estimates_and_no_measurement(tmp_path):
    station = station_with(tmp_path, ORIGIN + "parameters = { b = 0.8 }")
    before, settings = rows("fill", station), tmp_path / "station/station.toml"
    settings.write_text(settings.read_text().replace("b = 0.8", "b = 0.6"))
    after = rows("fill", station)
    assert {(day["origin"], day["revision"]) for day in after if day["sunshine_h"]} == {
        ("measured", "1"),
        ("estimated", "2"),
    }
    assert float(after[9]["radiation_mj"]) == pytest.approx(
        0.75 * float(before[9]["radiation_mj"]), abs=0.002
    )


@pytest.mark.parametrize("command", ["check", "fill"])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('[[model]]\nname = "angstrom-prescot"', "Did you mean angstrom-prescott?"),
        (ANGSTROM + "parameters = { c = 1 }", "no parameter 'c'"),
        (ANGSTROM + "parameters = { b = 36.9 }", "from 0 to 2, not 36.9"),
        (ANGSTROM + "parameters = { b = nan }", "model[1]"),
        (ANGSTROM + 'parameters = { b = "high" }', "model[1].parameters"),
        (ANGSTROM * 2, "model[2].name"),
        ('[estimation]\ncoefficients = "rietvelt"', "rietveld"),
    ],
)
def test_a_bad_pin_is_refused_at_start(tmp_path, command, settings, message):
    error = heliolog(command, new_station(tmp_path, settings), status=1).stderr
    assert "station.toml" in error
    assert message in error


def test_a_pin_that_cannot_be_completed_is_passed_over_with_a_warning(tmp_path):
    station = station_with(tmp_path, ANGSTROM + "parameters = { a = 0.3 }", 10, columns=("sunshine_h",))
    assert "angstrom-prescott is not used" in heliolog("update", station).stderr
    assert_line(estimated(station), 0.25, 0.5)


def test_borrowed_coefficients_apply_to_a_file_with_no_radiation(tmp_path):
    file = write_days(tmp_path / "days.csv", FIRST, 10, columns=("sunshine_h",))
    days = estimated(file, *JUMLA, "--model=angstrom-prescott", "--fix=a=0.302,b=0.369")
    assert_line(days, 0.302, 0.369)
    assert {day["flags"] for day in days} == {"uncalibrated;coefficients_pinned"}


@pytest.mark.parametrize(
    ("name", "coefficients"),
    [
        ("fao56", lambda s: (0.25, 0.5)),
        ("rietveld", lambda s: (0.10 + 0.24 * s, 0.38 + 0.08 / s)),
        ("glover-mcculloch", lambda s: (0.29 * math.cos(math.radians(29.28)), 0.52)),
    ],
)
def test_a_site_with_sunshine_alone_is_filled_with_the_chosen_coefficients(tmp_path, name, coefficients):
    station = station_with(
        tmp_path, f'[estimation]\ncoefficients = "{name}"', 40, None, columns=("sunshine_h",)
    )
    days = estimated(station)
    assert len(days) == 40
    assert_line(days, *coefficients(sum(map(relative_sunshine, days)) / 40))
    assert {day["flags"] for day in days} == {f"uncalibrated;coefficients_{name}"}
    assert days == estimated(tmp_path / "days.csv", *JUMLA, f"--coefficients={name}")


def test_uncalibrated_intervals_widen_from_sunshine_to_temperature(tmp_path):
    file = tmp_path / "days.csv"
    file.write_text("date,sunshine_h,tmax_c,tmin_c\n2023-03-01,5,20,10\n2023-03-02,,20,10\n2023-03-03,,20,\n")
    days = estimated(file, *JUMLA, "--coefficients=fao56", "--model=hargreaves-samani")
    widths = [float(day["high_mj"]) - float(day["low_mj"]) for day in days]
    assert [day["method"] for day in days[:2]] == ["angstrom-prescott", "hargreaves-samani"]
    assert float(days[1]["clearness"]) == pytest.approx(0.16 * math.sqrt(10), abs=0.001)
    assert all("uncalibrated" in day["flags"] for day in days)
    assert 4 < widths[0] < widths[1]


def test_default_coefficients_never_give_more_than_a_clear_sky(tmp_path):
    (tmp_path / "desert.csv").write_text("date,tmax_c,tmin_c\n2023-03-01,35,3\n")
    (day,) = estimated(tmp_path / "desert.csv", *JUMLA, "--model=hargreaves-samani")
    assert float(day["clearness"]) == pytest.approx(0.75 + 2e-5 * 2300)
