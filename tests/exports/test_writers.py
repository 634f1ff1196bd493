"""Each format, read back by a program that is not ours wherever there is one."""

import importlib.util
import json
import os
import random
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from heliolog.storage.database import open_database
from support import agency
from support.agency import FIRST, JUMLA, WIGOS, day, days, station_with
from support.commands import heliolog, new_station, rows
from support.weather import dates, write_days

KINDS = [
    {},
    {"origin": "partial", "method": "clear-sky-index", "low_mj": 9.0, "high_mj": 12.0},
    {"origin": "estimated", "method": "angstrom-prescott"},
    {"flags": ("suspect_low", "sunshine_derived")},
    {"origin": "partial", "flags": ("suspect_low",)},
    {"origin": "estimated", "method": "climatology", "flags": ("suspect_low",)},
    {"flags": ("sunshine_derived",)},
    {"origin": "missing", "radiation_mj": None, "clearness": None, "sunshine_h": None, "tmax_c": None},
    {"flags": ("unfinished",)},
]
RECORD = [day(when, **kind) for when, kind in zip(dates(FIRST, len(KINDS)), KINDS, strict=True)]
RADIATION = [one.radiation_mj for one in RECORD[:-1]]


def read_with(reader, path, module=None):
    if importlib.util.find_spec(module or reader) is None:
        pytest.skip("the extra `interop` is not installed")
    command = [sys.executable, "-P", Path(agency.__file__).with_name("readers.py"), reader, path]
    home = {"HOME": str(path.parent), "TMPDIR": str(path.parent)}
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | home, check=False)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout.splitlines()[-1])


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    site = WIGOS.replace("Jumla", "जुम्ला") + 'instrument = "CMP6"\nthermometer_height = 1.25\n'
    return station_with(tmp_path_factory.mktemp("writers"), RECORD, site=site)


def exported(station, path, name, *options):
    heliolog("export", station, f"--format={name}", f"--output={path}", *options)
    return path


def test_eccodes_reads_the_values_and_their_quality(station, tmp_path):
    settings = ("--set=bufr.centre=98", "--set=bufr.sub_centre=3", "--set=bufr.sub_category=6")
    messages = read_with("eccodes", exported(station, tmp_path / "days.bufr4", "bufr", *settings))
    first = {key.removeprefix("#1#"): value for key, value in messages[0].items()}
    expected = {
        "edition": 4,
        "bufrHeaderCentre": 98,
        "bufrHeaderSubCentre": 3,
        "internationalDataSubCategory": 6,
        "updateSequenceNumber": 0,
        "wigosIssuerOfIdentifier": 20000,
        "timePeriod": -24,
        "year": 2024,
        "month": 6,
        "day": 1,
        "hour": 18,
        "minute": 15,
        "typicalHour": 18,
        "latitude": 29.28,
        "longitude": 82.16,
        "heightOfStationGroundAboveMeanSeaLevel": 2300,
        "totalSunshine": 450,
        "totalPrecipitationOrTotalWaterEquivalent": 1.2,
        "heightOfSensorAboveLocalGroundOrDeckOfMarinePlatform": 1.25,
        "maximumTemperatureAtHeightAndOverPeriodSpecified": 298.15,
        "minimumTemperatureAtHeightAndOverPeriodSpecified": 262.75,
    }
    assert {key: first[key] for key in expected} == pytest.approx(expected)
    assert first["wigosLocalIdentifierCharacter"].strip() == "44424"
    totals = [one["#1#globalSolarRadiationIntegratedOverPeriodSpecified"] for one in messages]
    assert totals == [mj and mj * 1e6 for mj in RADIATION]
    radiation, sunshine = (
        [m[f"#{n}#qualityControlIndicationOfFollowingValue"] for m in messages] for n in (1, 2)
    )
    assert radiation == [0, 6, 6, 2, 2, 6, 0, None]
    assert sunshine == [0, 0, 0, 2, 0, 0, 6, None]


def test_pybufrkit_reads_random_days_of_the_far_south_west(tmp_path):
    draw = random.Random(1).uniform
    record = [
        day(
            when,
            radiation_mj=round(draw(0, 45), 3),
            tmin_c=round(draw(-90, 0), 2),
            rain_mm=round(draw(0, 2000), 1),
        )
        for when in dates(date(2023, 12, 1), 60)
    ]
    site = 'name = "x"\nlatitude = -90\nlongitude = -180\nelevation = -400\nutc_offset = "-12"\n'
    station = station_with(tmp_path, record, site=site + 'wigos_id = "14-65534-65534-ABCDEFGHIJKLMNOP"')
    messages = read_with("pybufrkit", exported(station, tmp_path / "days.bufr4", "bufr"))
    assert [value for _, value in messages[30][:13]] == [
        *(14, 65534, 65534, "ABCDEFGHIJKLMNOP", 2024, 1, 1, 12, 0, -90, -180, -400, -24)
    ]
    for one, message in zip(record, messages, strict=True):
        assert message[13:15] == [[33020, 0], [14028, pytest.approx(one.radiation_mj * 1e6)]]
        # More rain than the element can hold is missing, not wrapped around.
        assert message[17:19] == (
            [[33020, 0], [13011, one.rain_mm]] if one.rain_mm < 1638.2 else [[33020, None], [13011, None]]
        )
        assert dict(message)[12112] == pytest.approx(one.tmin_c + 273.15)


def test_bufr_needs_the_wigos_id(tmp_path):
    assert "wigos_id" in heliolog("export", "--format=bufr", station_with(tmp_path, days(1)), status=1).stderr


def test_netcdf_passes_the_strict_cf_check_and_keeps_the_origins(station, tmp_path):
    found = read_with("netcdf", exported(station, tmp_path / "days.nc", "netcdf"), "compliance_checker")
    assert found["passed"] is True
    assert (found["radiation"], found["radiation_low"][:2]) == (RADIATION, [None, 9.0])
    assert [found["meanings"][status] for status in found["radiation_status"]] == [
        *(
            "measured",
            "partly_estimated",
            "estimated",
            "suspect",
            "suspect",
            "estimated",
            "measured",
            "missing",
        )
    ]
    assert found["bounds"] == ["2024-05-31 18:15:00", "2024-06-01 18:15:00"]
    assert (found["lat"], found["alt"], found["title"][-6:]) == (29.28, 2300, "जुम्ला")


def test_climsoft_puts_a_letter_after_what_was_not_measured(station):
    table = rows("export", "--format=climsoft", station)
    assert [row["value"] for row in table if row["element_code"] == "133"] == [
        *("10.125", "10.25E", "10.375E", "10.5D", "10.625D", "10.75E", "10.875", "M")
    ]
    assert list(table[3].values()) == ["0-20000-0-44424", "3", "2024", "6", "1", "6", "-10.4"]


def test_climsoft_takes_a_services_own_ids_and_unit(station):
    settings = (
        "--set=climsoft.elements={radiation_mj=894}",
        "--set=climsoft.hour=9",
        "--set=station_id=0303",
    )
    table = rows("export", "--format=climsoft", "--unit=J/cm2", "--to=2024-06-01", *settings, station)
    assert [list(row.values()) for row in table] == [["0303", "894", "2024", "6", "1", "9", "1012.5"]]


@pytest.mark.parametrize(
    ("unit", "column", "of_36_mj"),
    [
        *[("kWh/m2", "kwh", 10), ("Wh/m2", "wh", 10_000), ("J/cm2", "j_cm2", 3600), ("kJ/m2", "kj", 36_000)],
        *[("J/m2", "j", 36e6), ("cal/cm2", "cal_cm2", 859.85), ("W/m2", "w_m2", 416.67)],
    ],
)
def test_another_unit_renames_the_columns(station, unit, column, of_36_mj):
    row = rows("export", f"--unit={unit}", station)[0]
    assert float(row[f"extraterrestrial_{column}"]) * 36 / 40 == pytest.approx(of_36_mj, abs=0.01)
    assert (row[f"low_{column}"], row["clearness"]) == ("", "0.3")
    assert not [name for name in row if name.endswith("_mj")]


def test_mean_irradiance_follows_the_period_and_leaves_totals_alone(tmp_path):
    station = station_with(tmp_path, [day(when, radiation_mj=8.64) for when in dates(FIRST, 30)])
    (month,) = rows("export", "--unit=W/m2", "--period=month", station)
    assert (month["radiation_w_m2"], month["total_mj"]) == ("100", "259.2")
    noon = rows("export", "--unit=W/m2", "--period=hour", "--to=2024-06-01", station)[12]
    assert float(noon["radiation_w_m2"]) == pytest.approx(float(noon["ghi"]), abs=0.1)


@pytest.mark.parametrize("period", ["reading", "hour", "day", "month"])
def test_json_holds_the_station_and_what_the_csv_does(station, period):
    document = json.loads(heliolog("export", "--format=json", f"--period={period}", station).stdout)
    assert [document["station"][key] for key in ("name", "instrument")] == ["जुम्ला", "CMP6"]
    table = rows("export", f"--period={period}", station)
    assert [(r["date"], r["origin"]) for r in document["rows"]] == [(r["date"], r["origin"]) for r in table]


def test_json_gives_an_estimate_the_held_out_error_of_its_method(tmp_path):
    def outage(when, row):
        if when == date(2024, 8, 1):
            row["radiation_mj"] = None

    station = new_station(tmp_path)
    columns = ("radiation_mj", "sunshine_h")
    heliolog("import", write_days(tmp_path / "days.csv", FIRST, 130, columns=columns, change=outage), station)
    heliolog("update", station)
    table = {
        row["date"]: row for row in json.loads(heliolog("export", "--format=json", station).stdout)["rows"]
    }
    with open_database(tmp_path / "station.db") as db:
        scores = dict(db.execute("SELECT model, held_out FROM fits"))
    row = table["2024-08-01"]
    assert row["quality"] == "estimated"
    assert row["held_out_rmse_mj"] == pytest.approx(json.loads(scores[row["method"]])["rmse"], abs=0.001)
    assert table["2024-08-02"]["held_out_rmse_mj"] is None


@pytest.mark.parametrize(
    ("word", "blank"), [("suspect", [4, 5, 8]), ("climatology", [6, 8]), ("estimated", [2, 3, 5, 6, 8])]
)
def test_days_of_a_kind_can_be_given_as_missing(station, word, blank):
    table = rows("export", f'--set=as_missing=["{word}"]', station)
    assert [number for number, row in enumerate(table, 1) if not row["radiation_mj"]] == blank
    assert {(table[n - 1]["origin"], table[n - 1]["clearness"], table[n - 1]["tmin_c"]) for n in blank} == {
        ("missing", "", "-10.4")
    }


@pytest.fixture(scope="module")
def crops(tmp_path_factory):
    """A year and a day with temperatures that follow the month. 2 January 2024 is estimated."""
    folder = tmp_path_factory.mktemp("crops")
    record = [day(d, tmax_c=10.0 + d.month, tmin_c=d.month - 14.0) for d in dates(date(2023, 12, 31), 367)]
    record[2] = record[2]._replace(origin="estimated", rain_mm=1234.5)
    return station_with(folder, record, site=JUMLA.replace("82.16", "-122.16"))


def test_tradssat_reads_dssat(crops, tmp_path):
    heliolog("export", "--format=dssat", f"--output={tmp_path}", crops)
    found = read_with("tradssat", tmp_path / "JUML2302.WTH")
    head = [found[name][0] for name in ("INSI", "LAT", "LONG", "ELEV", "TAV", "AMP")]
    assert head == ["JUML", 29.28, -122.16, 2300, 4.5, 11.0]
    table = list(zip(*(found[name] for name in ("DATE", "SRAD", "TMAX", "TMIN", "RAIN")), strict=True))
    assert [(int(when), *rest) for when, *rest in (table[0], table[2], table[-1])] == [
        (2023365, 13.9, 22, -2, 1.2),
        (2024002, 10.2, 11, -13, 1234),
        (2024366, 13.9, 22, -2, 1.2),
    ]
    assert "! Radiation is estimated on 2024-01-02.\n" in (tmp_path / "JUML2302.WTH").read_text()


def test_pcse_reads_cabo_with_fao56s_vapour_pressure_and_wind(tmp_path):
    """Examples 5 and 14: 25 and 18 C at 68 % give 1.78 kPa, and 3.2 m/s at 10 m is 2.4 at 2 m."""
    record = [day(when, tmin_c=18.0) for when in dates(date(2023, 12, 30), 4)]
    station = station_with(tmp_path, record, site=JUMLA.replace("+05:45", "UTC") + "anemometer_height = 10")
    with open_database(tmp_path / "station.db") as db:
        hours = [(1_703_894_400 + 3600 * hour,) for hour in range(1, 97)]
        db.executemany(
            "INSERT INTO logged_hours (time, measured_share, wind_speed) VALUES (?, 1, 3.2)", hours
        )
    assert "one year" in heliolog("export", "--format=cabo", station, status=1).stderr
    heliolog("export", "--format=cabo", f"--output={tmp_path}/weather/", station)
    assert sorted(path.name for path in (tmp_path / "weather").iterdir()) == ["Jumla1.023", "Jumla1.024"]
    found = read_with("pcse", tmp_path / "weather" / "Jumla1")
    assert [(row["DAY"], row["IRRAD"]) for row in found] == [
        (str(d.date), d.radiation_mj * 1e6) for d in record
    ]
    expected = {"LAT": 29.28, "LON": 82.16, "TMIN": 18, "TMAX": 25, "VAP": 17.8, "WIND": 2.4, "RAIN": 0.12}
    assert {key: found[0][key] for key in expected} == pytest.approx(expected, rel=0.002)


def test_apsim_has_its_constants_units_and_rows(crops, tmp_path):
    lines = exported(crops, tmp_path / "a.met", "apsim").read_text().splitlines()
    plain = [line for line in lines if not line.startswith("!")]
    assert plain[:2] == ["[weather.met.weather]", "latitude = 29.2800 (DECIMAL DEGREES)"]
    assert plain[3:5] + plain[6:7] == ["tav = 4.5 (oC)", "amp = 11.0 (oC)", "() () (MJ/m^2) (oC) (oC) (mm)"]
    table = pd.read_csv(tmp_path / "a.met", sep=r"\s+", skiprows=[*range(7), 8])
    assert table.iloc[2].to_dict() == {
        "year": 2024,
        "day": 2,
        "radn": 10.25,
        "maxt": 11,
        "mint": -13,
        "rain": 1234.5,
    }
    assert len(table) == 367


def test_radest_has_a_file_for_each_year(crops, tmp_path):
    heliolog("export", "--format=radest", "--set=separator=;", f"--output={tmp_path}", crops)
    assert (tmp_path / "Jumla_2023.txt").read_bytes() == b"365;1.20;22.00;-2.00;13.88\r\n"
    assert list(pd.read_csv(tmp_path / "Jumla_2024.txt", sep=";", header=None)[0]) == list(range(1, 367))


@pytest.mark.parametrize(("name", "status"), [("dssat", 0), ("cabo", 0), ("apsim", 1), ("radest", 1)])
def test_a_series_names_the_days_that_lack_a_value_and_invents_none(tmp_path, name, status):
    record = [one._replace(tmax_c=None) if one.date.day in (2, 3, 4, 9) else one for one in days(10)]
    station = station_with(tmp_path, record)
    result = heliolog("export", f"--format={name}", station, status=status)
    assert "tmax_c on 4 days (2024-06-02 to 2024-06-04, 2024-06-09)" in result.stderr
    if status:
        assert result.stdout == ""
        result = heliolog("export", f"--format={name}", "--set=missing_code=-99", station)
    cells = [line.split() for line in result.stdout.splitlines()[-10:]]
    column = {"dssat": 2, "cabo": 5, "apsim": 3, "radest": 2}[name]
    assert [number for number, row in enumerate(cells, 1) if row[column] == "-99"] == [2, 3, 4, 9]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--format=bufr", "--period=month"], "--period: bufr holds only days"),
        (["--format=dssat", "--unit=kWh/m2"], "--unit: it applies to csv"),
        (["--format=netcdf", "--from=2024-06-09"], "no finished day"),
        (["--format=bufr", "--set=bufr.center=1"], "Did you mean centre?"),
        (["--set=station_id=../x"], "letters and digits"),
        (["--destination=agency"], "no destination"),
    ],
)
def test_what_a_format_cannot_do_is_refused_and_leaves_no_file(station, tmp_path, options, advice):
    assert advice in heliolog("export", station, *options, f"--output={tmp_path}/out", status=1).stderr
    assert list(tmp_path.iterdir()) == []
