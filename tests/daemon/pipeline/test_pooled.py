"""Estimates at a station that has no measurements, and weights from `heliolog train`."""

import math
from datetime import date
from statistics import fmean

import numpy as np
import pytest

from heliolog.daemon.weights import shipped_weights
from support.commands import JUMLA, heliolog, rows
from support.station import FIRST, nth
from support.weather import PLACE, true_totals, write_days, write_readings

VERSION = shipped_weights().version
TEMPERATURES, AIR = ("tmax_c", "tmin_c"), ("temp_air", "relative_humidity")
TRUTH = true_totals(FIRST, 60)
HEADER = "id,file,network,latitude,longitude,elevation_m,utc_offset\n"


def rmse(days):
    return math.sqrt(fmean((float(day["radiation_mj"]) - TRUTH[day["date"]]) ** 2 for day in days))


def test_with_no_pyranometer_days_and_hours_are_estimated_and_name_their_weights(tmp_path):
    by_days = rows("fill", write_days(tmp_path / "d.csv", FIRST, 60, columns=TEMPERATURES), *JUMLA)
    by_hours = rows("fill", write_readings(tmp_path / "h.csv", FIRST, 60, columns=AIR), *JUMLA)
    assert {(day["method"], day["flags"]) for day in by_days} == {(f"learned-days@{VERSION}", "uncalibrated")}
    assert {day["method"] for day in by_hours} == {f"learned-hours@{VERSION}"}
    assert all("uncalibrated" in day["flags"] for day in by_hours)
    assert max(rmse(by_hours), rmse(by_days)) < 3.5


def test_a_station_far_above_those_of_the_training_is_told_so(tmp_path):
    file = write_days(tmp_path / "days.csv", FIRST, 10, columns=TEMPERATURES)
    days = rows("fill", file, "--latitude=29.28", "--longitude=82.16", "--elevation=5000")
    assert {day["flags"] for day in days} == {"uncalibrated;outside_training"}


def test_the_interval_of_a_month_keeps_the_doubt_about_the_level(desk):
    desk.add_days(0, 31, columns=TEMPERATURES)
    desk.record()
    (month,) = desk.export("--period=month")
    assert 0.1 < float(month["high_mj"]) / float(month["radiation_mj"]) - 1 < 0.2


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Three stations whose pyranometers all read a fifth low."""
    folder = tmp_path_factory.mktemp("network")
    lines = []
    for seed in (2, 3, 4):
        name, write = ("ghi", write_readings) if seed > 2 else ("radiation_mj", write_days)
        write(
            folder / f"{seed}.csv",
            FIRST,
            60,
            seed=seed,
            change=lambda _, row, name=name: row.update({name: 0.8 * row[name]}),
        )
        lines.append(
            f"s{seed},{seed}.csv,own,{PLACE.latitude},{PLACE.longitude},{PLACE.elevation},{PLACE.utc_offset}\n"
        )
    (folder / "stations.csv").write_text(HEADER + "".join(lines))
    heliolog("train", folder, "--output", folder / "own.npz", "--name=own")
    return folder


def test_the_same_seed_gives_the_same_plain_arrays(network, tmp_path):
    heliolog("train", network, "--output", tmp_path / "again.npz", "--name=own")
    assert (tmp_path / "again.npz").read_bytes() == (network / "own.npz").read_bytes()
    with np.load(tmp_path / "again.npz", allow_pickle=False) as arrays:
        assert all(np.isfinite(array).all() for array in arrays.values())


def test_a_networks_own_weights_give_its_own_level(network, tmp_path):
    file = write_readings(tmp_path / "hours.csv", FIRST, 60, columns=AIR)
    days = rows("fill", file, *JUMLA, "--weights", network / "own.npz")
    assert days[0]["method"].startswith("learned-hours@own-")
    assert sum(float(day["radiation_mj"]) for day in days) == pytest.approx(
        0.8 * sum(TRUTH.values()), rel=0.07
    )


@pytest.mark.parametrize("measured_days", [0, 40])
def test_new_weights_revise_no_settled_day_until_a_rebuild(desk, network, measured_days):
    def change(day, row):
        row["radiation_mj"] = row["radiation_mj"] if day < nth(measured_days) else None

    desk.set_today(60)
    desk.add_days(0, 60, columns=("radiation_mj", *TEMPERATURES), change=change)
    before = desk.record()
    desk.configure(f'[estimation]\nweights = "{network / "own.npz"}"')
    after = desk.record()
    assert [number for number in before if after[number] != before[number]] == list(range(53, 60))
    assert desk.record("--rebuild")[45]["radiation_mj"] != before[45]["radiation_mj"]


@pytest.mark.parametrize("damage", ["absent", "cut", "text", "pickle", "other arrays", "other shape"])
def test_weights_that_cannot_be_used_are_refused_by_name(desk, network, damage):
    path, content = desk.folder / "own.npz", (network / "own.npz").read_bytes()
    with np.load(network / "own.npz") as stored:
        arrays = dict(stored)
    changes = {
        "pickle": {"days.networks": np.array([date.min], dtype=object)},
        "other arrays": {"days.layout": np.zeros(1)},
        "other shape": {"hours.networks": np.zeros((5, 3))},
    }
    if damage in changes:
        np.savez(path, **arrays | changes[damage])
    elif damage != "absent":
        path.write_bytes(content[:-100] if damage == "cut" else b"a,b\n")
    desk.configure('[estimation]\nweights = "own.npz"')
    assert "own.npz" in desk.run("update", status=1).stderr
    assert "own.npz" in desk.run("check", status=1).output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,radiation_mj\n2023-01-01,5\n2023-01-01,6\n", "line 3: its date is not later"),
        ("date,radiation_mj\n2023-01-01,five\n", "line 2: 'five' is not valid as radiation_mj"),
        ("date,radiation_mj\n1.1.2023,5\n", "line 2: '1.1.2023' is not valid as date"),
        ("date,radiation_mj\n2023-01-01,5,3\n", "line 2: it has 3 cells"),
        ("date,solar\n2023-01-01,5\n", "lacks the column radiation_mj"),
        (
            "time,ghi\n2023-01-01T00:00:00Z,0\n2023-01-01T00:10:00Z,0\n",
            "line 3: the rows must be whole hours apart",
        ),
        (
            "time,ghi\n2023-01-01T00:00:00+05:45,0\n",
            "line 2: '2023-01-01T00:00:00+05:45' is not valid as time",
        ),
        ("date,radiation_mj\n2023-01-01,5000\n", "fewer than 30 whole days"),
        ("", "has no rows"),
    ],
)
def test_a_bad_file_in_the_corpus_is_named_with_its_line(tmp_path, text, message):
    (tmp_path / "stations.csv").write_text(f"{HEADER}a,a.csv,own,29,82,0,+05:45\n")
    (tmp_path / "a.csv").write_text(text)
    error = heliolog("train", tmp_path, "--output", tmp_path / "own.npz", status=1).stderr
    assert "a.csv" in error
    assert message in error
    assert not (tmp_path / "own.npz").exists()
