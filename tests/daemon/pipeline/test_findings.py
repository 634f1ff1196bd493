import json
import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta

import pytest

from heliolog.config.site import Place
from support.commands import JUMLA, heliolog, new_station, rows
from support.weather import place_options, true_day, write_days, write_readings

FIRST = date(2021, 3, 1)


def nth(number):
    return FIRST + timedelta(days=number)


def changing(start, end, **functions):
    def change(when, row):
        if start <= (date(when.year, when.month, when.day) - FIRST).days < end:
            row.update({name: function(row[name]) for name, function in functions.items()})

    return change


def later(minutes):
    return lambda stamp: (datetime.fromisoformat(stamp) + timedelta(minutes=minutes)).isoformat()


def station_with(folder, *files, settings=""):
    station = new_station(folder, settings)
    for file in files:
        heliolog("import", file, station, f"--source={file.stem}")
    return station


def findings(*arguments):
    return json.loads(heliolog("quality", *arguments, "--json").stdout)


def mended(folder):
    """The only finding, whose own correction must make it go away and leave the readings alone."""
    station = f"--station={folder}"
    (finding,), stored = findings(station), heliolog("export", station, "--period=reading").stdout
    with (folder / "station.toml").open("a", encoding="utf-8") as file:
        file.write(finding["correction"])
    assert findings(station) == []
    assert heliolog("export", station, "--period=reading").stdout == stored
    return finding


def dirty(folder):
    return write_days(
        folder / "a.csv", FIRST, 500, change=changing(400, 500, radiation_mj=lambda mj: round(mj * 0.7, 3))
    )


def test_a_step_is_told_once_keeps_its_values_and_is_mended_by_its_correction(tmp_path):
    station = station_with(tmp_path, dirty(tmp_path))
    assert "% low since" in heliolog("update", station).stderr
    assert "% low since" not in heliolog("update", station).stderr
    day = rows("fill", station)[450]
    assert (day["origin"], day["flags"], day["radiation_mj"]) == (
        "measured",
        "suspect_level",
        day["measured_mj"],
    )
    mended(tmp_path)
    day = rows("fill", station)[450]
    assert float(day["radiation_mj"]) == pytest.approx(true_day(nth(450))["radiation_mj"], rel=0.05)


def test_suspect_days_can_be_replaced_and_keep_what_was_measured(tmp_path):
    station = station_with(tmp_path, dirty(tmp_path), settings="[quality]\nreplace_suspect = true")
    day, truth = rows("fill", station)[450], true_day(nth(450))["radiation_mj"]
    assert (day["origin"], "rejected_suspect" in day["flags"]) == ("estimated", True)
    assert float(day["measured_mj"]) == pytest.approx(0.7 * truth, abs=0.01)


def test_suspect_days_train_only_on_request(tmp_path):
    command = ("models", dirty(tmp_path), *JUMLA, "--json", "--model=angstrom-prescott")
    clean, kept = (json.loads(heliolog(*command, *more).stdout)[0] for more in ([], ["--keep-suspect"]))
    assert kept["fitted"]["rmse"] > 1.3 * clean["fitted"]["rmse"]


def test_a_drift_that_levels_off_is_mended_to_the_end(tmp_path):
    def age(day, row):
        row["radiation_mj"] *= 1 - 0.25 * min(max(((day - FIRST).days - 730) / 250, 0), 1)

    station_with(tmp_path, write_days(tmp_path / "a.csv", FIRST, 1200, change=age))
    assert mended(tmp_path)["kind"] == "drift"


@pytest.mark.parametrize(
    ("minutes", "start", "flag", "words"),
    [
        (25, 10, None, "no day is excluded"),
        (60, 20, "suspect_clock", "summer time"),
        (-345, 0, "suspect_clock", "stamps in UTC were taken for UTC+05:45"),
    ],
)
def test_a_wrong_clock_is_dated_explained_and_mended(tmp_path, minutes, start, flag, words):
    change = changing(start, 40, time=later(minutes))
    station_with(tmp_path, write_readings(tmp_path / "a.csv", FIRST, 40, step_s=900, change=change))
    finding = mended(tmp_path)
    assert (finding["flag"], words in finding["message"]) == (flag, True)
    assert abs((date.fromisoformat(finding["first"]) - nth(start)).days) <= 1


def test_a_second_pyranometer_shows_a_fault_that_is_too_short_for_the_level_check(tmp_path):
    first = write_readings(tmp_path / "a.csv", FIRST, 12, change=changing(5, 12, ghi=lambda w: w * 0.8))
    station_with(tmp_path, first, write_readings(tmp_path / "b.csv", FIRST, 12))
    assert "'b' reads 25 % more than 'a'" in mended(tmp_path)["message"]


def test_an_offset_is_one_finding(tmp_path):
    change = changing(3, 9, ghi=lambda w: w + 40)
    station_with(tmp_path, write_readings(tmp_path / "a.csv", FIRST, 12, change=change))
    assert mended(tmp_path)["kind"] == "suspect_night_light"


@pytest.mark.parametrize("count", [30, 400])
@pytest.mark.parametrize(
    ("factor", "unit"), [(1 / 3.6, "kWh/m2"), (11.574, "a mean in W/m2"), (100, "J/cm2")]
)
def test_a_wrong_unit_is_named_and_mended(tmp_path, count, factor, unit):
    change = changing(0, count, radiation_mj=lambda mj: mj * factor)
    station_with(tmp_path, write_days(tmp_path / "a.csv", FIRST, count, change=change))
    assert unit in mended(tmp_path)["message"]


@pytest.mark.parametrize("factor", [0.6, 1.5])
def test_a_sensitivity_that_was_always_wrong_is_named_within_two_weeks(tmp_path, factor):
    change = changing(0, 14, ghi=lambda w: w * factor)
    station = station_with(tmp_path, write_readings(tmp_path / "a.csv", FIRST, 14, change=change))
    assert all("suspect_unit" in x["flags"] or "rejected_above" in x["flags"] for x in rows("fill", station))
    assert "likely cause is a wrong sensitivity" in mended(tmp_path)["message"]


def test_millivolts_are_named_and_their_gain_is_called_rough(tmp_path):
    change = changing(0, 20, ghi=lambda w: w * 0.0125)
    station_with(tmp_path, write_readings(tmp_path / "a.csv", FIRST, 20, change=change))
    message = mended(tmp_path)["message"]
    assert "mV" in message
    assert "rough" in message


def test_fahrenheit_is_named_and_none_of_it_is_used(tmp_path):
    change = changing(0, 365, **dict.fromkeys(("tmax_c", "tmin_c"), lambda c: c * 1.8 + 32))
    file = write_days(tmp_path / "a.csv", FIRST, 365, change=change)
    assert [one["kind"] for one in findings(file, *JUMLA)] == ["temperature-unit"]
    assert {day["tmax_c"] + day["tmin_c"] for day in rows("fill", file, *JUMLA)} == {""}


def test_a_place_of_the_wrong_sign_is_named(tmp_path):
    (finding,) = findings(write_days(tmp_path / "a.csv", FIRST, 365), *JUMLA, "--latitude=-29.28")
    assert "latitude of the wrong sign" in finding["message"]
    (finding,) = findings(write_readings(tmp_path / "b.csv", FIRST, 10), *JUMLA, "--longitude=-82.16")
    assert "longitude" in finding["message"]


@pytest.mark.parametrize("latitude", [78, -90, 0])
def test_a_sound_station_has_no_finding_even_at_the_pole(tmp_path, latitude):
    place = Place(latitude=latitude, longitude=15, elevation=10, utc_offset="+01:00")
    file = write_readings(tmp_path / "a.csv", date(2021, 2, 1), 80, place=place)
    assert findings(file, *place_options(place)) == []


@pytest.mark.parametrize(
    ("values", "flag"),
    [
        ({"radiation_mj": 0}, "rejected_zero"),
        ({"radiation_mj": 45}, "rejected_above_extraterrestrial"),
        ({"radiation_mj": 15}, "suspect_repeated"),
        ({"tmax_c": -20}, "rejected_tmax_below_tmin"),
        ({"sunshine_h": 15}, "rejected_sunshine_h_long"),
    ],
)
def test_impossible_and_repeated_days_are_flagged(tmp_path, values, flag):
    change = changing(5, 10, **{name: lambda _, v=value: v for name, value in values.items()})
    days = rows("fill", write_days(tmp_path / "a.csv", FIRST, 20, change=change), *JUMLA)
    assert [n for n, day in enumerate(days) if flag in day["flags"]] == [5, 6, 7, 8, 9]
    if "radiation_mj" in values:
        assert float(days[7]["measured_mj"]) == values["radiation_mj"]
        assert (days[7]["origin"] == "estimated") == flag.startswith("rejected")


def test_limits_can_be_overridden(tmp_path):
    file = write_readings(tmp_path / "a.csv", FIRST, 3, change=changing(1, 2, temp_air=lambda _: 12))
    limits = "[quality.limits]\ntemp_air.stuck_hours = inf\nrelative_humidity.high = 1"
    assert rows("fill", file, *JUMLA)[1]["flags"] == "rejected_temp_air_stuck"
    day = rows("fill", station_with(tmp_path, file, settings=limits))[1]
    assert (day["flags"], day["tmax_c"]) == ("rejected_relative_humidity_range", "12")


def test_bad_temperature_and_humidity_count_as_never_read(tmp_path):
    def record(name, **functions):
        change = changing(35, 37, ghi=lambda _: 0, **functions)
        file = write_readings(tmp_path / f"{name}.csv", FIRST, 40, change=change)
        days = rows("fill", station_with(tmp_path / name, file))
        with closing(sqlite3.connect(tmp_path / name / "station.db")) as db:
            hours = db.execute(
                "SELECT temp_air, relative_humidity FROM logged_hours ORDER BY time"
            ).fetchall()
        assert (days[35]["origin"], days[35]["measured_mj"]) == ("estimated", "0")
        return [day | {"flags": ""} for day in days], hours

    bad = record("bad", temp_air=lambda _: 9.5, relative_humidity=lambda _: 250)
    assert bad == record("blank", temp_air=lambda _: None, relative_humidity=lambda _: None)
