"""References fill outages, revise a settled day once, and never pass as measurements."""

from dataclasses import asdict
from random import Random

import pytest

from heliolog.daemon.health.status import read_status
from heliolog.daemon.station import load_station
from heliolog.storage.database import open_database, transaction
from heliolog.storage.references import save_reference
from support.station import AGENCY, nth
from support.weather import true_day

GAP = range(50, 57)
SATELLITE = '[[reference]]\nname = "satellite"\nservice = "nasa-power"\nurl = "http://127.0.0.1:9"\n'
NEIGHBOUR = '[[reference]]\nname = "dang"\nurl = "http://127.0.0.1:9/days"\n'
LOGGER = '[[source]]\nname = "logger"\ndriver = "watch"\npath = "incoming"\n'


def true_mj(number):
    return true_day(nth(number))["radiation_mj"]


def lend(desk, name, numbers, gain=0.85, lag=0):
    values = {nth(n + lag): round(gain * true_mj(n) + Random(f"{name}{n}").gauss(0, 0.5), 2) for n in numbers}
    store(desk, name, values)


def store(desk, name, values):
    station = load_station(desk.folder)
    with open_database(station.database) as db, transaction(db):
        save_reference(db, station.settings, name, values)


def add_days(desk, start=0, end=90):
    desk.add_days(
        start,
        end,
        columns=("radiation_mj",),
        change=lambda day, row: nth(GAP[0]) <= day <= nth(GAP[-1]) and row.clear(),
    )


def revised(before, after):
    return [number for number in before if after[number]["revision"] != before[number]["revision"]]


@pytest.fixture
def before(desk):
    desk.configure(SATELLITE + NEIGHBOUR + AGENCY)
    add_days(desk)
    return desk.record()


def test_a_late_value_replaces_a_settled_climatology_as_one_revision_and_measured_days_get_none(desk, before):
    assert {before[number]["method"] for number in GAP} == {"climatology"}
    for number in GAP:
        lend(desk, "satellite", range(number + 1))
        after = desk.record()
    lend(desk, "satellite", range(-30, 120))
    after = desk.record()
    assert (list(after), revised(before, after)) == (list(before), list(GAP))
    assert after[0]["reference_mj"]
    for number in GAP:
        day = after[number]
        assert (day["origin"], day["method"], day["revision"]) == ("estimated", "learned-days+satellite", "2")
        assert "from_reference" in day["flags"]
        assert float(day["radiation_mj"]) == pytest.approx(true_mj(number), abs=2)


def test_a_service_that_revises_its_values_revises_no_day_until_a_rebuild(desk, before):
    lend(desk, "satellite", range(90))
    filled = desk.record()
    lend(desk, "satellite", range(45, 90), gain=0.75)
    after = desk.record()
    assert not revised(filled, after)
    assert [after[number] for number in GAP] == [filled[number] for number in GAP]
    assert revised(filled, desk.record("--rebuild")) == list(GAP)


def test_a_neighbour_that_corrects_a_day_revises_that_day_and_one_that_is_removed_takes_its_days(
    desk, before
):
    lend(desk, "dang", range(90))
    filled = desk.record()
    lend(desk, "dang", GAP[:1], gain=0.6)
    assert revised(filled, desk.record()) == [GAP[0]]
    desk.configure("")
    assert {desk.record()[GAP[0]][name] for name in ("method", "reference_mj")} == {"climatology", ""}


def test_each_day_names_the_references_that_it_had(desk, before):
    lend(desk, "satellite", [n for n in range(90) if n != 50])
    lend(desk, "dang", [n for n in range(90) if n != 51], gain=1.05)
    days = desk.record()
    assert [set(days[n]["method"].split("+")[1:]) for n in GAP[:3]] == [
        {"dang"},
        {"satellite"},
        {"dang", "satellite"},
    ]


def test_a_useless_reference_revises_nothing_and_status_says_so(desk, before):
    store(desk, "dang", {nth(n): Random(n).uniform(8, 28) for n in range(90)})
    assert not revised(before, desk.record())
    assert "'dang' gets no weight" in desk.said
    assert "no weight, because it does not help on held-out days" in status_of(desk)["weights"][0]["message"]


def test_a_reference_that_is_a_day_out_of_step_is_noticed_and_moved(desk, before):
    lend(desk, "dang", range(90), lag=1)
    days = desk.record()
    assert [float(days[n]["radiation_mj"]) for n in GAP] == pytest.approx(list(map(true_mj, GAP)), abs=2)
    assert "'dang' is one day out of step: its dates are a day later" in desk.problems()


def status_of(desk):
    return asdict(read_status(load_station(desk.folder)))


def test_status_suggests_a_reference_only_after_climatology_has_filled_days(desk):
    add_days(desk, 0, 40)
    desk.record()
    assert not status_of(desk)["suggestions"]
    add_days(desk, 40, 90)
    desk.record()
    assert "7 days" in status_of(desk)["suggestions"][0]
    assert "reference" not in desk.problems()


def test_an_outage_that_has_not_ended_is_filled_if_a_logger_is_expected(desk, before):
    lend(desk, "satellite", range(-30, 120))
    desk.configure(SATELLITE + LOGGER)
    days = desk.record()
    assert (min(days), max(days), days[119]["method"]) == (0, 119, "learned-days+satellite")
    desk.configure(f"first_date = {nth(-10)}\nlast_date = {nth(100)}\n{SATELLITE}")
    assert list(desk.record()) == list(range(-10, 101))


def test_a_place_with_no_values_gets_the_references_unless_it_waits_for_its_logger(desk):
    desk.configure(SATELLITE + LOGGER)
    lend(desk, "satellite", range(60))
    assert not desk.record()
    desk.configure(SATELLITE)
    days = desk.record()
    assert len(days) == 60
    assert {(day["origin"], day["method"], day["measured_mj"]) for day in days.values()} == {
        ("estimated", "reference+satellite", "")
    }
    assert all(
        day["radiation_mj"] == day["reference_mj"] and "uncalibrated" in day["flags"] for day in days.values()
    )
    lend(desk, "satellite", range(60), gain=0.95)
    assert desk.record() == days


def test_an_impossible_value_of_a_reference_is_not_used(desk, before):
    lend(desk, "satellite", range(90))
    store(desk, "satellite", {nth(50): 49.0, nth(51): 0.0, nth(3): 49.0})
    after = desk.record()
    assert revised(before, after) == list(GAP[2:])
