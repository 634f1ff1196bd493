"""A service's download is a reference, never a measurement. The shapes are real, and the values invented."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import openpyxl
import pytest

from support.commands import JUMLA, heliolog, new_station, rows
from support.shared import SHARED, needs_shared

SW = "ALLSKY_SFC_SW_DWN"
# 5000 Wh/m2, or 18 MJ/m2, around noon.
HOURS_W = [0] * 7 + [200, 400, 500, 600, 800, 800, 600, 500, 400, 200] + [0] * 7
ONE_DAY = {("nasa-power", "2021-04-03"): {"reference_mj": 18}}


def power(table, unit="MJ/m^2/day", zone="LST", gap="     "):
    return f"""-BEGIN HEADER-
NASA/POWER Source Native Resolution Data
Dates (month/day/year): 04/03/2021 through 04/04/2021 in {zone}
Location: Latitude  29.28   Longitude 82.16
The value for missing source data: -999
Parameter(s):
{SW}{gap}CERES SYN1deg All Sky Surface Shortwave Downward Irradiance ({unit})
MIDDAY_INSOL{gap}CERES SYN1deg Midday Insolation ({unit})
T2M_MAX{gap}MERRA-2 Temperature at 2 Meters Maximum (C)
-END HEADER-
{table}
"""


def open_meteo(table):
    site = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"
    return f"{site}\n29.25,82.25,2300.0,20700,Asia/Kathmandu,GMT+5:45\n\n{table}\n"


def hours(form, shift_h=0, factor=1, days=1):
    """The rows of whole days from 3 April. `form` gets each hour's time as t, and its value as w."""
    first = datetime.fromisoformat("2021-04-03") + timedelta(hours=shift_h)
    values = enumerate(HOURS_W * days)
    return "\n".join(form.format(t=first + timedelta(hours=n), w=round(w * factor, 4)) for n, w in values)


def power_hours(**options):
    return f"YEAR,MO,DY,HR,{SW}\n" + hours("{t:%Y,%m,%d,%H},{w}", **options)


def power_json(values, unit):
    return json.dumps(
        {
            "geometry": {"coordinates": [82.16, 29.28, 2300]},
            "properties": {"parameter": {SW: values}},
            "parameters": {SW: {"units": unit}},
        }
    )


DAILY = power(f"YEAR,DOY,CLRSKY_SFC_SW_DWN,MIDDAY_INSOL,{SW},T2M_MAX\n2021,93,27.1,30.5,18.0,20.5")
METEO = open_meteo("time,shortwave_radiation_sum (MJ/m²),sunshine_duration (s)\n2021-04-03,18.0,30000")
MONTHS = "PARAMETER,YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN\n"
MONTHS += f"{SW},2021,3,4,4.5,5,6,6,5,5,5,4,4,3,4.5"


@pytest.fixture
def station(tmp_path):
    return new_station(tmp_path)


@pytest.fixture
def put(tmp_path, station):
    def put(text, *options, status=0):
        (tmp_path / "file.csv").write_text(text, encoding="utf-8")
        return heliolog("import", tmp_path / "file.csv", *options, station, status=status).stderr

    return put


def stored(folder):
    """Every stored value, by its source and its time."""
    found = {}
    with closing(sqlite3.connect(folder / "station.db")) as db:
        db.row_factory = sqlite3.Row
        names = dict(map(tuple, db.execute("SELECT id, name FROM sources")))
        for table, key in (
            ("readings_millionths", "time"),
            ("daily_values", "date"),
            ("monthly_values", "month"),
        ):
            for row in map(dict, db.execute(f"SELECT * FROM {table}")):
                place = names[row.pop("source_id")], row.pop(key)
                found[place] = {name: value for name, value in row.items() if value is not None}
    return found


SHAPES = {
    "power-doy": DAILY,
    "power-semicolons": DAILY.replace(",", ";").replace("18.0", "18,0"),
    "power-old-wording": power(
        f"LAT,LON,YEAR,MO,DY,{SW}\n29.28,82.16,2021,4,3,5.0", "kW-hr/m^2/day", gap=" "
    ),
    "power-watts": power(f"YEAR,MO,DY,{SW}\n2021,4,3,208.33333333", "W/m^2"),
    "power-no-header": f"YEAR,MO,DY,TOA_SW_DWN,{SW},T2M_MAX\n2021,4,3,35.2,18.0,20.5\n",
    "power-renamed": power("Date,Solar radiation,Tmax\n2021-04-03,18.0,20.5"),
    "power-hours": power(power_hours(), "Wh/m^2"),
    "power-hours-utc": power(power_hours(shift_h=-5, factor=0.0036), "MJ/hr", "UTC"),
    "power-hours-no-header": power_hours() + "\n",
    "power-json": power_json({"20210403": 5.0}, "kW-hr/m^2/day"),
    "power-json-hours": power_json({f"20210403{n:02}": w for n, w in enumerate(HOURS_W)}, "Wh/m^2"),
    "open-meteo": METEO,
    "open-meteo-no-header": METEO.partition("\n\n")[2],
    "open-meteo-retyped": "Time,Temperature 2m Max,Shortwave Radiation Sum (MJ/m2)\n2021-04-03,20.5,18.0\n",
    "open-meteo-hours": open_meteo(
        "time,shortwave_radiation (W/m²),direct_normal_irradiance (W/m²),diffuse_radiation (W/m²)\n"
        + hours("{t:%Y-%m-%dT%H:%M},{w},{w},{w}")
    ),
    "open-meteo-json": json.dumps(
        {
            "utc_offset_seconds": 20700,
            "daily_units": {"shortwave_radiation_sum": "MJ/m²"},
            "daily": {"time": ["2021-04-03"], "shortwave_radiation_sum": [18.0]},
        }
    ),
    "nsrdb": "Source,Location ID,Latitude,Longitude,Time Zone,GHI Units\nNSRDB,1,29.28,82.16,0,w/m2\n"
    "Year,Month,Day,Hour,Minute,DNI,GHI,Clearsky GHI\n" + hours("{t:%Y,%m,%d,%H},30,{w},{w},900", -6) + "\n",
    "cams": "# Title: CAMS Radiation Service v4.6 all-sky irradiation\n"
    "# Observation period;TOA;Clear sky GHI;GHI;Reliability\n"
    "2021-04-03T00:00:00.0/2021-04-04T00:00:00.0;9800.0;7500.0;5000.0;1.0\n",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_download_gives_only_a_reference_under_the_name_of_its_service(shape, put, tmp_path):
    service = next(one for one in ("nasa-power", "open-meteo", "nsrdb", "cams") if one[-4:] in shape)
    assert "It is not a measurement" in put(SHAPES[shape])
    expected = {"reference_mj": pytest.approx(18)}
    found = {place: values for place, values in stored(tmp_path).items() if values}
    assert found == {(service, "2021-04-03"): expected}


def test_months_across_the_top_in_a_workbook(tmp_path, station):
    book = openpyxl.Workbook()
    for line in power(MONTHS, "kW-hr/m^2/day").splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "power.xlsx")
    heliolog("import", tmp_path / "power.xlsx", station)
    assert len(stored(tmp_path)) == 12
    assert stored(tmp_path)["nasa-power", "2021-04"] == {"reference_mj": 18}


@pytest.mark.parametrize("value", [5.0, 208.3333])
def test_an_unstated_unit_is_found_from_enough_days(value, put, tmp_path):
    lines = [f"YEAR,DOY,{SW}\n", *(f"2021,{day},{value}\n" for day in range(93, 105))]
    assert f"--column reference_mj={SW}:UNIT" in put("".join(lines[:4]), status=1)
    put("".join(lines))
    assert stored(tmp_path)["nasa-power", "2021-04-03"] == {"reference_mj": pytest.approx(18)}


def test_a_day_that_lacks_an_hour_is_left_out(put, tmp_path):
    text = power(power_hours(days=2), "Wh/m^2").replace("04,04,12,800", "04,04,12,-999")
    assert "not complete" in put(text)
    assert stored(tmp_path) == ONE_DAY


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (DAILY, ["--column=radiation_mj=CLRSKY_SFC_SW_DWN"], "under the real sky"),
        (power(f"YEAR,DOY,{SW}\n2021,93,18", "ft/day"), [], "is in 'ft/day'"),
        (power("YEAR,DOY,T2M_MAX\n2021,93,20.5"), [], "has no global radiation"),
        (power_hours(shift_h=-6, days=3) + "\n", [], "--timezone UTC"),
        (power(power_hours() + "\n2021,04,03,12,700", "Wh/m^2"), [], "more than once"),
        (power(MONTHS[:-12]), [], "line 12: the row does not have"),
        (SHAPES["power-json"][:-9], [], "cut off"),
        ('{"error": true, "reason": "No such date"}', [], "No such date"),
        ('{"properties": 3}', [], "only the replies"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_what_cannot_be_a_sound_reference_is_refused(text, options, words, put):
    assert words in put(text, *options, status=1)


@pytest.mark.parametrize(("shape", "variable"), [("power-doy", "radiation_mj"), ("power-hours", "ghi")])
def test_naming_the_column_does_not_make_it_a_measurement(shape, variable, put, tmp_path):
    assert f"stored as reference_mj, not as {variable}" in put(SHAPES[shape], f"--column={variable}={SW}")
    assert stored(tmp_path) == ONE_DAY


def test_a_sheet_gives_the_measurement_and_the_reference(put, tmp_path):
    put(f"Date,Measured GSR (MJ/m2),{SW},T2M_MAX,Tmax\n2021-04-03,16.5,18.0,20.5,22.5\n")
    assert stored(tmp_path) == ONE_DAY | {("import", "2021-04-03"): {"radiation_mj": 16.5, "tmax_c": 22.5}}


def test_a_sheet_of_hours_gives_readings_and_a_reference(put, tmp_path):
    put(f"time,ghi,{SW}\n" + hours("{t},{w},{w}") + "\n", "--source=roof")
    found = stored(tmp_path)
    assert found.pop(("roof-nasa-power", "2021-04-03")) == {"reference_mj": 18}
    assert [source for source, _ in found] == ["roof"] * 24


def test_a_column_that_a_station_named_shortwave_radiation_stays_its_own(put, tmp_path):
    put("date,shortwave_radiation (MJ/m2)\n2021-04-03,18.0\n")
    assert stored(tmp_path) == {("import", "2021-04-03"): {"radiation_mj": 18}}


def test_a_download_for_another_place_gets_a_warning(put):
    assert "from the station" not in put(DAILY)
    assert "111 km from the station" in put(DAILY.replace("29.28", "28.28"))


def test_a_day_in_samoa_has_the_stations_date(tmp_path):
    place = "--latitude=-13.8", "--longitude=-171.8", "--elevation=2", "--utc-offset=+13:00"
    (tmp_path / "power.csv").write_text(DAILY.replace("29.28", "-13.8").replace("82.16", "-171.8"))
    heliolog("import", tmp_path / "power.csv", new_station(tmp_path, place=place))
    assert list(stored(tmp_path)) == [("nasa-power", "2021-04-04")]


def test_named_weather_never_hides_the_stations_own(put, station):
    assert "--column tmax_c=T2M_MAX" in put(DAILY)
    assert "'nasa-power-weather'" in put(DAILY, "--column=tmax_c=T2M_MAX")
    put("date,radiation_mj,tmax_c\n2021-04-03,16.5,22.5\n")
    (day,) = rows("fill", station)
    assert [float(day[name]) for name in ("radiation_mj", "reference_mj", "tmax_c")] == [16.5, 18, 22.5]


def test_fill_takes_the_weather_of_a_download_only_if_no_file_is_the_stations_own(tmp_path):
    (tmp_path / "power.csv").write_text(DAILY)
    (tmp_path / "own.csv").write_text("date,radiation_mj\n2021-04-03,16.5\n")
    (day,) = rows("fill", tmp_path / "power.csv", *JUMLA)
    assert (day["origin"], float(day["tmax_c"])) == ("estimated", 20.5)
    (tmp_path / "meteo.csv").write_text(METEO, encoding="utf-8")
    (day,) = rows("fill", tmp_path / "meteo.csv", tmp_path / "power.csv", *JUMLA)
    assert day["tmax_c"]
    for names in (("own.csv", "power.csv"), ("power.csv", "own.csv")):
        (day,) = rows("fill", *(tmp_path / name for name in names), *JUMLA)
        assert (day["origin"], day["tmax_c"]) == ("measured", "")


def test_a_watched_folder_keeps_the_services_apart_and_an_undo_holds(tmp_path):
    station = new_station(tmp_path, '[[source]]\nname = "drop"\ndriver = "watch"\npath = "in"')
    (tmp_path / "in").mkdir()
    for name, text in (("a.csv", DAILY), ("b.csv", METEO)):
        (tmp_path / "in" / name).write_text(text, encoding="utf-8")
        heliolog("watch", station)
    assert stored(tmp_path) == {
        (one, "2021-04-03"): {"reference_mj": 18} for one in ("drop", "drop-open-meteo")
    }
    heliolog("undo", station)
    (tmp_path / "in" / "b.csv").rename(tmp_path / "in" / "c.csv")
    heliolog("watch", station)
    assert list(stored(tmp_path)) == [("drop", "2021-04-03")]


def test_the_same_values_stored_as_measured_are_pointed_out(put):
    days = "".join(f"2021,{day},{day / 5}\n" for day in range(93, 97))
    put(f"year,doy,radiation_mj\n{days}")
    assert "'import' holds the same values as measured radiation, on 4 days" in put(f"YEAR,DOY,{SW}\n{days}")


@needs_shared
@pytest.mark.parametrize(
    ("name", "latitude", "longitude", "offset", "day", "expected_mj"),
    [
        ("power_daily_ag.json", -12.6, -56.1, "-04:00", "2025-01-02", 13.07),
        ("power_daily_ag_rejoined.csv", 38, 23.7, "+02:00", "2022-01-02", 10.07),
        ("openmeteo_daily_null.json", 44.75, -0.75, "+01:00", "1940-01-02", 6.61),
        ("openmeteo_daily_trailing_nan.csv", 52.5, 13.4, "+01:00", "2024-10-24", 8.22),
    ],
)
def test_the_recorded_replies(name, latitude, longitude, offset, day, expected_mj, tmp_path):
    place = f"--latitude={latitude}", f"--longitude={longitude}", "--elevation=50", f"--utc-offset={offset}"
    heliolog("import", SHARED / "references" / "replies" / name, new_station(tmp_path, place=place))
    assert {key[1]: values for key, values in stored(tmp_path).items()}[day] == {"reference_mj": expected_mj}
