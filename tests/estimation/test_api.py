import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition

from heliolog import estimation
from heliolog.estimation import fit, predict, record, validate

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
FAO56 = {"a": 0.25, "b": 0.5}
DAY = ["2023-05-15"]


def rio(dates=DAY, **values):
    return record(dates, latitude=-22.9, **values)


def test_the_documented_example_prints_what_the_page_says(capsys):
    code, printed = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", PAGE, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_every_public_name_is_documented():
    assert [name for name in estimation.__all__ if not re.search(rf"`{name}\b", PAGE)] == []


def test_predictions_follow_the_callers_dates_and_are_nan_without_an_input():
    sunshine_h = np.ma.array([7.1, 5, np.nan, 0], mask=[0, 1, 0, 0])
    days = rio(["2023-05-15", "2024-01-01", "2023-02-01", "2022-05-15"], sunshine_h=sunshine_h)
    expected = [14.5, np.nan, np.nan, 0.25 * 25.1]  # FAO-56, example 10
    assert predict("angstrom-prescott", days, FAO56) == pytest.approx(expected, abs=0.1, nan_ok=True)


@pytest.mark.parametrize("dates", [[date(2023, 5, 15)], pd.to_datetime(["2023-05-15 09:00"]), pd.Series(DAY)])
def test_dates_may_be_objects_times_or_texts(dates):
    assert predict("angstrom-prescott", rio(dates, sunshine_h=[7.1]), FAO56) == pytest.approx([14.5], abs=0.1)


@pytest.mark.parametrize("day", [246, "2023-09-03", date(2023, 9, 3), np.datetime64("2023-09-03T12", "ns")])
def test_the_suns_day_is_fao56s_example_8_by_date_or_by_number(day):
    assert estimation.declination(day) == pytest.approx(np.degrees(0.120), abs=0.1)
    assert estimation.sunset_angle(-20, day) == pytest.approx(np.degrees(1.527), abs=0.1)
    assert estimation.day_length_h(-20, day) == pytest.approx(11.7, abs=0.05)
    assert estimation.extraterrestrial_mj(-20, day) == pytest.approx(32.2, abs=0.1)
    assert estimation.clear_sky_mj(-20, day, 1000) == pytest.approx(0.77 * 32.2, abs=0.1)


@pytest.mark.parametrize("time", [1_624_255_200, "2021-06-21T06:00", np.datetime64("2021-06-21T06", "ns")])
def test_the_suns_position_is_pvlibs_by_time_or_by_seconds(time):
    expected = get_solarposition(pd.DatetimeIndex(["2021-06-21 06:00Z"]), 50, 10).iloc[0]
    assert estimation.sun_position(50, 10, time) == pytest.approx(
        (expected.elevation, expected.azimuth), abs=0.1
    )


def test_a_months_rain_is_given_as_its_total():
    month = rio(["2023-04"], tmax_c=[20], tmin_c=[10], rain_mm=[90])
    assert predict("hunt", month, {"a0": 10, "a1": 0, "a2": 0, "a3": -1, "a4": 0}) == pytest.approx([7])


def test_years_may_come_as_an_array():
    days = rio(np.datetime64("2022-12-01") + np.arange(51), radiation_mj=np.linspace(15, 25, 51))
    (result,) = validate(days, ["climatology"], train=np.array([2022]))
    assert (result.fitted["count"], result.held_out["count"]) == (31, 20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: record(DAY, latitude=120), "latitude must be"),
        (lambda: record(DAY, latitude=0, elevation=np.nan), "elevation must be"),
        (lambda: estimation.day_length_h(120, 1), "latitude must be"),
        (lambda: estimation.declination(["2023-01-01", "NaT"]), "a date is missing"),
        (lambda: rio([]), "dates must be"),
        (lambda: rio([1, 2]), "dates must be"),
        (lambda: rio(["2023"]), "each date must be"),
        (lambda: rio(DAY * 2), "2023-05-15 comes more than once"),
        (lambda: rio([*DAY, "0223-05-16"]), "mistyped"),
        (lambda: rio(tmax=[20]), "Did you mean tmax_c"),
        (lambda: rio(radiation=[20]), "Did you mean radiation_mj"),
        (lambda: rio(tmax_c=[20, 21]), "tmax_c has the shape"),
        (lambda: rio(tmax_c=[-999]), "-999 on 2023-05-15. Give NaN"),
        (lambda: fit("newlands", rio()), "Did you mean newland"),
        (lambda: fit("newland", rio()), "needs sunshine_h"),
        (lambda: fit("newland", rio(), objective="bias"), "no objective 'bias'"),
        (lambda: fit("newland", rio(), fixed={"tau": 0.7}), "parameter 'tau'"),
        (lambda: fit("angstrom-polynomial", rio()), "no model 'angstrom-polynomial'"),
        (lambda: predict("newland", rio(), FAO56), "also needs c"),
        (lambda: predict("angstrom-origin", rio(), {"b": -1}), "from 0 to 2"),
        (
            lambda: predict("thornton-running", rio(["2023-05"]), {"t0": 0.8, "b0": 0, "b1": 0, "wet": 1}),
            "days",
        ),
        (lambda: validate(rio(radiation_mj=[10]), train=[2020]), "2020 has no good"),
        (lambda: validate(rio(radiation_mj=[10]), train=[2023]), "left to test"),
    ],
)
def test_a_bad_argument_raises_a_value_error_that_names_it(call, message):
    with pytest.raises(ValueError, match=message):
        call()
