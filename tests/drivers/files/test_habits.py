"""What agencies, spreadsheets and statistics programs do to a table."""

import io
import zipfile
from datetime import date, timedelta

import pytest


def table(header, row, count=14):
    return header + "\n" + "".join(row.format(n=n, next=n + 1) + "\n" for n in range(1, count + 1))


def first(result):
    return next(iter(result.rows.items()))


@pytest.mark.parametrize(
    ("header", "row", "time"),
    [
        ("Year,m,d,Time,Time zone,GHI", "2020,6,1,{n}:00,UTC,5", "01:00"),
        ("Time,TZ,GHI", "2020-06-01 {n:02}:00,EDT,5", "05:00"),
        ("Time,UTC offset,GHI", "2020-06-01 {n:02}:00,-3.5,5", "04:30"),
        ("Time,timezone,GHI", "2020-06-01 {n:02}:00,America/Chicago,5", "06:00"),
        ("Place,Latitude,Time Zone\nHill,40.1,-7\nYear,Month,Day,Hour,GHI", "2020,6,1,{n},5", "08:00"),
        ("lat,lon,utc_offset_seconds\n2.5,8.1,-3600\n\ntime,GHI", "2020-06-01T{n:02}:00,5", "02:00"),
        ("# Time zone: Europe/Dublin\nTime,GHI", "2020-06-01 {n:02}:00,5", "00:00"),
        ("# Time reference: Universal time (UT)\nTime,GHI", "2020-06-01 {n:02}:00,5", "01:00"),
    ],
)
def test_a_zone_is_found_in_a_column_or_above_the_table(read, header, row, time):
    assert first(read(table(header, row))) == (f"2020-06-01T{time}:00Z", {"ghi": 5})


def test_a_column_of_zones_may_change_and_yields_to_the_option(read):
    text = "Time,TZ,GHI\n2020-11-01 01:30,EDT,1\n2020-11-01 01:00,EST,2\n"
    assert [*read(text).rows] == ["2020-11-01T05:30:00Z", "2020-11-01T06:00:00Z"]
    assert [*read(text, "--timezone=UTC").rows] == ["2020-11-01T01:00:00Z", "2020-11-01T01:30:00Z"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Hour", "2021-03-13,{n:02}:00-{next:02}:00"),
        ("Date,Time", "2021-03-13,{n}:00 to {next}:00"),
        ("Time", "2021-03-13 {n:02}:00-{next:02}:00"),
        ("Time", "13.03.2021 {n:02}:00 - 13.03.2021 {next:02}:00"),
        ("Period", "2021-03-13T{n:02}:00:00.0/2021-03-13T{next:02}:00:00.0"),
    ],
)
def test_the_end_of_a_span_is_no_offset(read, header, row):
    result = read(table(f"{header},GHI (Wh/m2)", row + ",{n}", 23), "--timezone=UTC", "--stamp=start")
    assert first(result) == ("2021-03-13T02:00:00Z", {"ghi": 1})
    assert result.rows["2021-03-14T00:00:00Z"] == {"ghi": 23}
    assert result.intervals == [3600] * 23


def test_an_offset_is_no_end_of_a_span(read):
    assert first(read(table("Time,GHI", "2021-03-13 {n:02}:00-05:00,7")))[0] == "2021-03-13T06:00:00Z"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"date" "tmax" "tmin"', '"{n}" 2021-03-{n:02} 20 5'),
        ("year\tmonth\tday\ttmax\ttmin", "{n}\t2021\t3\t{n}\t20\t5"),
        ("date,tmax,tmin", "{n},2021-03-{n:02},20,5"),
        (",Temperature (C),,Humidity (%),\nDate,Max,Min,Max,Min", "2021-03-{n:02},20,5,90,40"),
        ("Date,Temperature (C),,Humidity (%),\n,Max,Min,Max,Min", "2021-03-{n:02},20,5,90,40"),
        ("Date,Tmax,Tmin", "2021-03-{n:02},68 °F,41°F"),
        ("Date,°F Max Temperature,°F Min Temperature", "2021-03-{n:02},68,41"),
        ("Date,Tmax (C/10),Tmin (C/10)", "2021-03-{n:02},200,50"),
        (
            "10-14 A1 : maximum temperature in 0.1 °C\n16-20 A2 : min temp in 0.1 °C\n\nDATE,A1,A2",
            "202103{n:02},200,50",
        ),
        (
            "From;To;Height;Latitude\n2008-01-01;2022-01-01;30.0;59.3\n\nDate;Tmax;Tmin;Quality",
            "2021-03-{n:02};20;5;G",
        ),
    ],
)
def test_names_and_units_meet_their_values(read, header, row):
    rows = read(table(header, row)).rows
    assert rows == {f"2021-03-{n:02}": {"tmax_c": 20, "tmin_c": 5} for n in range(1, 15)}


def test_a_title_says_what_a_column_of_values_holds(read):
    text = table("Daily Global Solar Radiation (kWh/m2) at Hill\nYear,Month,Day,Value", "2021,3,{n},5")
    assert first(read(text)) == ("2021-03-01", {"radiation_mj": 18})


def test_sunshine_in_hours_and_minutes(read):
    assert first(read(table("Date,Sunshine", "2021-03-{n:02},7:45")))[1] == {"sunshine_h": 7.75}


def test_a_year_and_month_written_once_hold_only_while_the_days_rise(read):
    text = "Year,Month,Day,Tmax\n2020,Jan,29,1\n,,30,2\n,,31,3\n,Feb,1,4\n,,2,5\n,,3,6\n,,1,7\n,,4,8\n"
    result = read(text)
    days = ["2020-01-29", "2020-01-30", "2020-01-31", "2020-02-01", "2020-02-02", "2020-02-03"]
    assert result.rows == {day: {"tmax_c": n} for n, day in enumerate(days, 1)}
    assert "2 lines set aside" in result.said


def test_months_whose_values_can_only_be_totals_become_mean_days(read):
    result = read(table("Year,Month,Sun (hours),GHI (kWh/m2)", "2021,{n},155,124", 12) + "2022,1,9999,124\n")
    assert first(result) == ("2021-01", pytest.approx({"sunshine_h": 5, "radiation_mj": 14.4}))
    assert "sunshine_h" not in result.rows["2022-01"]
    assert "in h/month" in result.said


@pytest.mark.parametrize("days_back", [1, None])
def test_months_may_be_dated_by_their_last_day_or_their_fifteenth(read, days_back):
    days = [date(2021, n + 1, 1) - timedelta(1) if days_back else date(2021, n, 15) for n in range(1, 8)]
    text = "Date,Sunshine (h)\n" + "".join(f"{day},6\n" for day in days)
    assert [*read(text).rows] == [f"2021-0{n}" for n in range(1, 8)]


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        ("Time,GHI,Daily Rain (mm)", "2021-03-01 {n}:00,5,{n}", "total over more than one row"),
        ("Date,Tmax,Monthly rain (mm)", "2021-03-{n:02},5,{n}", "total over more than one row"),
        ("year,yday,dayl (s),srad (W/m^2),tmax", "2021,{n},32000,210,5", "daylight only"),
    ],
)
def test_a_column_that_is_not_for_its_row_is_not_read(read, header, row, said):
    result = read(table(header, row))
    assert [*first(result)[1].values()] == [5]
    assert said in result.said


@pytest.mark.parametrize(
    ("header", "row", "option"),
    [
        ("Date,Tmax (°C x10)", "2021-03-{n:02},55", "tmax_c=#2:0.1C"),
        ("Date,Rain (mm*10)", "2021-03-{n:02},55", "rain_mm=#2:0.1mm"),
        ("Date,Solar radiation (W/m2)", "2021-03-{n:02},50{n:02}", "radiation_mj=#2:Wh/m2"),
        ("Date,RH (%)", "2021-03-{n:02},0.5{n}", "rh_pct=#2:fraction"),
        ("Month: March\nDay,Tmax", "{n},20", "doy=#1"),
    ],
)
def test_a_doubt_stops_the_import_and_names_the_option_that_settles_it(read, header, row, option):
    text = table(header, row)
    assert f"--column '{option.partition(':')[0]}" in read(text, "--year=2021", status=1).said
    assert len(read(text, "--year=2021", f"--column={option}").rows) == 14


def test_two_candidates_get_the_whole_set_of_options(read):
    said = read(table("Date,Tmax,RH am,RH pm", "2021-03-{n:02},20,70,40"), status=1).said
    assert "--column 'rh_pct=#3', and name the others too: --column tmax_c=Tmax." in said


def test_dates_that_a_spreadsheet_has_half_swapped_are_refused(read):
    late = "".join(f"{n}/03/2021,20\n" for n in range(13, 32))
    assert "swapped" in read(table("Date,Tmax", "2021-{n:02}-03,20", 12) + late, status=1).said
    assert len(read(table("Date,Tmax", "2021-03-{n:02},20", 12) + late).rows) == 31


def test_a_stray_year_and_a_second_station_are_pointed_out(read):
    said = read(table("Station,Date,Tmax", "A,2021-03-{n:02},20") + "B,2012-03-15,20\n").said
    assert "no rows between 2012 and 2021" in said
    assert "both 'A' and 'B'" in said


def test_units_are_told_as_usually_spelt_and_our_own_columns_take_one_line(read):
    said = read(table("date,radiation_mj,tmax_c,rh_pct", "2021-03-{n:02},15,20,50")).said
    assert said.splitlines()[0].endswith("read radiation_mj (MJ/m2), tmax_c (C), rh_pct (%) by 'date'.")
    assert "'tmpf', in F" in read(table("Time,tmpf", "2021-03-01 {n}:00,50")).said


def test_a_workbook_that_is_packed_too_tightly_is_refused_unread(read):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b"<row/>" * 6_000_000)
    assert "200 times" in read(packed.getvalue(), status=1).said
