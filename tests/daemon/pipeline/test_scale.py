"""Estimates are on the scale of the measurements beside them, or their flags say that they are not."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.estimation.calibration.station import calibrate
from heliolog.estimation.gapfill.days import fill_days
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.models.catalogue import station_models
from heliolog.estimation.quality.months import checked_months
from heliolog.estimation.quality.scale import months_on_one_scale
from heliolog.estimation.types import Observation
from support.commands import JUMLA, heliolog, new_station, rows
from support.weather import dates, true_day, write_days, write_readings

FIRST = date(2021, 3, 1)
WEATHER = ("radiation_mj", "tmax_c", "tmin_c")


def scaled(folder, factor, measured=120, count=150, **options):
    def change(day, row):
        row["radiation_mj"] = row["radiation_mj"] * factor if (day - FIRST).days < measured else None

    return write_days(folder / "a.csv", FIRST, count, change=change, **options)


def station_with(folder, file, settings=""):
    station = new_station(folder, settings)
    heliolog("import", file, station, "--source=a")
    return station


def share_of_truth(days):
    truth = sum(true_day(date.fromisoformat(day["date"]))["radiation_mj"] for day in days)
    return sum(float(day["radiation_mj"]) for day in days) / truth


@pytest.mark.parametrize(("factor", "measured"), [(0.03, 120), (1 / 3.6, 120), (1 / 3.6, 25), (0.02, 5)])
def test_the_gaps_of_a_record_in_a_doubted_unit_get_its_scale_and_its_flag(tmp_path, factor, measured):
    gaps = rows("fill", scaled(tmp_path, factor, measured), *JUMLA)[measured:]
    assert share_of_truth(gaps) == pytest.approx(factor, rel=0.1)
    assert all({"suspect_unit", "fitted_to_suspect"} <= set(day["flags"].split(";")) for day in gaps)


@pytest.mark.parametrize(
    ("factor", "settings"), [(1 / 3.6, "[quality]\nreplace_suspect = true"), (2, ""), (0.004, "")]
)
def test_both_are_replaced_on_request_or_if_the_limits_cut_the_record(tmp_path, factor, settings):
    days = rows("fill", station_with(tmp_path, scaled(tmp_path, factor), settings))
    assert {day["origin"] for day in days} == {"estimated"}
    assert share_of_truth(days) == pytest.approx(1, abs=0.15)
    assert not any("suspect" in day["flags"] for day in days[120:])


def test_suspect_estimates_are_withheld_counted_and_ranked_like_the_measurements(tmp_path):
    station = station_with(tmp_path, scaled(tmp_path, 1 / 3.6))
    heliolog("update", station)
    for kind, left in (("suspect", 0), ("estimated", 120)):
        days = rows("export", station, f'--set=as_missing=["{kind}"]')
        assert sum(bool(day["radiation_mj"]) for day in days) == left
    assert rows("export", station, "--period=year")[0]["suspect_days"] == "150"
    result = heliolog("models", station, "--json", "--model=angstrom-prescott")
    assert json.loads(result.stdout)[0]["fitted"]["count"] == 120
    assert "share its fault" in result.stderr
    heliolog("report", station, f"--output={tmp_path / 'r.html'}")
    assert "30 days are estimated from the suspect" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_settled_estimates_follow_when_the_doubt_is_mended(tmp_path):
    station = station_with(tmp_path, scaled(tmp_path, 1 / 3.6))
    heliolog("update", station)
    with (tmp_path / "station.toml").open("a", encoding="utf-8") as file:
        file.write('[[correction]]\nvariable = "radiation_mj"\ngain = 3.6')
    gaps = rows("fill", station)[120:]
    assert share_of_truth(gaps) == pytest.approx(1, abs=0.05)
    assert {day["flags"] for day in gaps} == {""}


@pytest.mark.parametrize(
    ("factor", "columns", "doubted"),
    [
        (0.5, (*WEATHER, "sunshine_h"), True),
        (0.5, WEATHER, True),
        (0.5, WEATHER[:1], False),
        (1 / 3.6, WEATHER[:1], True),
    ],
)
def test_a_dim_record_is_doubted_only_on_a_witness_or_a_known_unit(tmp_path, factor, columns, doubted):
    file = scaled(tmp_path, factor, 365, 365, columns=columns)
    kinds = [one["kind"] for one in json.loads(heliolog("quality", file, *JUMLA, "--json").stdout)]
    assert kinds == ["unit"] * doubted


@pytest.mark.parametrize(
    ("flag", "minutes", "offset_w"), [("suspect_clock", 60, 0), ("suspect_night_light", 0, 40)]
)
def test_a_fault_from_the_start_is_shared_by_the_estimates(tmp_path, flag, minutes, offset_w):
    def change(when, row):
        row["time"] = (datetime.fromisoformat(row["time"]) + timedelta(minutes=minutes)).isoformat()
        row["ghi"] = row["ghi"] + offset_w if when.date() < FIRST + timedelta(days=12) else None

    days = rows("fill", write_readings(tmp_path / "a.csv", FIRST, 16, change=change), *JUMLA)
    assert {flag, "fitted_to_suspect"} <= set(days[14]["flags"].split(";"))
    assert share_of_truth(days[13:15]) == pytest.approx(share_of_truth(days[1:11]), rel=0.25)


def test_the_estimates_of_a_wrong_latitude_are_suspect(tmp_path):
    days = rows("fill", scaled(tmp_path, 1, 365, 380), *JUMLA, "--latitude=-29.28")
    assert all("suspect_latitude" in day["flags"] for day in days)


def test_a_gap_within_a_fault_of_level_keeps_the_sound_scale_and_says_so(tmp_path):
    def change(day, row):
        number = (day - FIRST).days
        gain = 0.7 if number >= 400 else 1
        row["radiation_mj"] = None if number % 350 in range(100, 110) else gain * row["radiation_mj"]

    days = rows("fill", write_days(tmp_path / "a.csv", FIRST, 500, change=change), *JUMLA)
    assert {day["flags"] for day in days[100:110]} == {""}
    assert {day["flags"] for day in days[450:460]} == {"beside_suspect"}
    assert share_of_truth(days[450:460]) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(("factor", "measured"), [(1, 12), (1 / 3.6, 12), (1 / 3.6, 5), (0.01, 12)])
def test_monthly_values_keep_one_scale(factor, measured):
    site = Site(name="a", latitude=29.28, longitude=82.16, elevation=2300, utc_offset="+05:45")
    settings, given, truth = Settings(station=site), [], []
    for number in range(18):
        first = date(2021 + number // 12, number % 12 + 1, 1)
        month = [true_day(day) for day in dates(first, 28)]
        true_mj, hours = (np.mean([day[name] for day in month]) for name in ("radiation_mj", "sunshine_h"))
        mj, share = (factor * true_mj, 1) if number < measured else (None, 0)
        given.append(Observation(first, mj, mj, mj or 0, share, share, sunshine_h=hours, by_the_day=True))
        truth.append(true_mj)
    observations, months = months_on_one_scale(*checked_months(given, settings), replace_suspect=False)
    fits = calibrate(list(station_models(()).values()), months)
    filled = fill_days(Evidence(site, observations, months), fits, settings, np.ones(18, dtype=bool))
    gaps = [one.day for one in filled[measured:]]
    assert sum(day.radiation_mj for day in gaps) / sum(truth[measured:]) == pytest.approx(factor, rel=0.1)
    assert {"suspect_unit" in day.flags for day in gaps} == {factor != 1}
