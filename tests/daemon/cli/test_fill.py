import math
from datetime import date
from statistics import fmean

import pytest

from heliolog.config.site import Place
from support.commands import JUMLA, heliolog, rows
from support.weather import DAY_COLUMNS, place_options, true_totals, write_days

FIRST, COUNT = date(2023, 1, 1), 150
TRUTH = true_totals(FIRST, COUNT)


def fill(tmp_path, change, count=COUNT, **options):
    return rows("fill", write_days(tmp_path / "days.csv", FIRST, count, change=change, **options), *JUMLA)


def hide_every_fifth(day, row):
    if day.day % 5 == 0:
        row["radiation_mj"] = None


def rmse(days):
    return math.sqrt(fmean((float(day["radiation_mj"]) - TRUTH[day["date"]]) ** 2 for day in days))


@pytest.mark.parametrize(
    ("columns", "most_mj"), [(DAY_COLUMNS, 1.5), (("radiation_mj", "tmax_c", "tmin_c"), 2.5)]
)
def test_hidden_days_are_estimated_close_to_the_truth(tmp_path, columns, most_mj):
    days = fill(tmp_path, hide_every_fifth, columns=columns)
    hidden = [day for day in days if day["date"][-1] in "05"]
    assert [day["date"] for day in days] == list(TRUTH)
    assert rmse([day for day in days if day not in hidden]) < 0.001
    assert rmse(hidden) < most_mj
    for day in hidden:
        assert (day["origin"], day["measured_mj"]) == ("estimated", "")
        assert day["method"] not in ("", "climatology")
        assert "uncalibrated" not in day["flags"]
    assert fmean(float(d["low_mj"]) <= TRUTH[d["date"]] <= float(d["high_mj"]) for d in hidden) > 0.7


def test_a_day_of_which_nothing_was_recorded_gets_the_climatology(tmp_path):
    days = fill(tmp_path, lambda day, row: day.month == 3 and 10 <= day.day <= 20 and row.clear())
    day = next(day for day in days if day["date"] == "2023-03-15")
    assert (day["origin"], day["method"], day["tmax_c"]) == ("estimated", "climatology", "")
    assert 0.3 < float(day["clearness"]) < 0.8


@pytest.mark.parametrize("value", ["0", "-5", "45"])
def test_an_impossible_total_is_replaced_and_still_shown(tmp_path, value):
    day = fill(tmp_path, lambda day, row: day == date(2023, 2, 1) and row.update(radiation_mj=value), 60)[31]
    assert (day["origin"], day["measured_mj"]) == ("estimated", value)
    assert "rejected_" in day["flags"]
    assert rmse([day]) < 3


def test_dim_polar_days_may_read_zero_or_more_than_the_extraterrestrial(tmp_path):
    values = {5: 0, 6: 0.02, 7: None, 27: 0, 28: 0.3}
    place = Place(latitude=70, longitude=20, utc_offset="+01:00")
    file = write_days(
        tmp_path / "polar.csv",
        FIRST,
        30,
        place=place,
        change=lambda day, row: day.day in values and row.update(radiation_mj=values[day.day]),
    )
    days = rows("fill", file, *place_options(place))
    assert [(days[n - 1]["origin"], float(days[n - 1]["radiation_mj"])) for n in values] == [
        ("estimated" if value is None else "measured", value or 0) for value in values.values()
    ]
    assert not any("rejected" in days[n - 1]["flags"] for n in values)


@pytest.mark.parametrize(
    ("text", "latitude", "book_mj"),
    [
        pytest.param("date,sunshine_h\n2023-05-15,7.1\n", -22.9, 14.5, id="example 10"),
        pytest.param("date,tmax_c,tmin_c\n2023-07-15,26.6,14.8\n", 45.72, 22.3, id="example 15"),
    ],
)
def test_with_nothing_to_fit_on_fao56s_examples_come_out(tmp_path, text, latitude, book_mj):
    (tmp_path / "day.csv").write_text(text)
    model = "angstrom-prescott" if "sunshine_h" in text else "hargreaves-samani"
    (day,) = rows("fill", tmp_path / "day.csv", f"--latitude={latitude}", "--longitude=0", f"--model={model}")
    assert float(day["radiation_mj"]) == pytest.approx(book_mj, abs=0.1)
    assert day["origin"] == "estimated"
    assert "uncalibrated" in day["flags"]


def test_estimates_never_train_however_many_there_are(tmp_path):
    days = fill(tmp_path, lambda day, row: day > date(2023, 1, 3) and row.update(radiation_mj=None))
    assert all("uncalibrated" in day["flags"] for day in days[3:])


def test_what_a_rejected_day_read_has_no_say_in_the_estimates(tmp_path):
    def estimates(value):
        days = fill(tmp_path, lambda day, row: day.day % 10 == 0 and row.update(radiation_mj=value), 90)
        return [day["radiation_mj"] for day in days]

    assert estimates(55) == estimates(90)


def test_with_no_light_and_no_useful_weather_a_day_is_missing_and_not_zero(tmp_path):
    days = fill(tmp_path, lambda _, row: row.update(rain_mm=5000), 3, columns=("rain_mm",))
    assert {(day["origin"], day["radiation_mj"]) for day in days} == {("missing", "")}


def test_the_same_input_gives_the_same_output(tmp_path):
    file = write_days(tmp_path / "days.csv", FIRST, 90, change=hide_every_fifth)
    assert heliolog("fill", file, *JUMLA).stdout == heliolog("fill", file, *JUMLA).stdout
