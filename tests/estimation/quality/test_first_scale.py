"""A sensitivity that is wrong from the first day is found early, told once, and dropped when it is mended."""

from datetime import date, timedelta
from functools import cache

import pytest

from heliolog.config.instruments import Instrument
from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.daemon.weights import shipped_weights
from heliolog.estimation.quality.days import checked_days
from heliolog.estimation.quality.review import review
from heliolog.estimation.types import Observation
from support.weather import PLACE, dates, true_day

FIRST = date(2021, 3, 1)
WEIGHTS = shipped_weights()
_true_day = cache(true_day)


def findings(gains, *, without=(), reference=None, swap=None):
    """Review a record that has one day for each gain. `reference` is the gain of a satellite."""
    swaps = (Instrument(source="a", variable="radiation_mj", from_=FIRST + timedelta(swap)),) if swap else ()
    settings, days = Settings(station=Site(name="a", **vars(PLACE)), instrument=swaps), []
    for day, gain in zip(dates(FIRST, len(gains)), gains, strict=True):
        values = _true_day(day) | dict.fromkeys(without)
        true_mj = values.pop("radiation_mj")
        values["reference_mj"], mj = reference and reference * true_mj, gain * true_mj
        days.append(Observation(day, mj, mj, mj, 1, 1, source="a", by_the_day=True, **values))
    return review(checked_days(days, ["a"], settings, FIRST, days[-1].date), settings, WEIGHTS)


@pytest.mark.parametrize("factor", [0.5, 0.6, 0.7, 1.3, 1.5, 2])
def test_it_is_one_finding_that_stays_as_the_record_grows(factor):
    for count in (20, 21, 30, 45, 120):
        (found,) = findings([factor] * count)
        assert (found.kind, found.flag, found.first, found.open) == ("unit", "suspect_unit", FIRST, True)
        assert "likely cause is a wrong sensitivity" in found.message
        assert "certificate" in found.message
        assert float(found.correction.rpartition("=")[2]) == pytest.approx(1 / factor, rel=0.12)


@pytest.mark.parametrize("without", [(), ("sunshine_h",), ("sunshine_h", "rh_pct", "rain_mm")])
@pytest.mark.parametrize("factor", [0.85, 1, 1.05])
def test_a_sound_sensor_is_not_doubted(factor, without):
    assert not any(findings([factor] * count, without=without) for count in (5, 10, 30))


@pytest.mark.parametrize(("factor", "wrong_days"), [(0.6, 20), (1.5, 20), (0.6, 100)])
def test_it_ends_when_the_sensor_is_mended(factor, wrong_days):
    (found,) = findings([factor] * wrong_days + [1] * 15)
    assert (found.flag, found.first, found.open) == ("suspect_level", FIRST, False)
    assert abs((found.last - FIRST).days + 1 - wrong_days) <= 2
    assert f"to = {found.last}" in found.correction


def test_it_ends_at_a_swap_unless_the_new_sensor_is_wrong_too():
    (found,) = findings([0.6] * 20 + [1] * 2, swap=20)
    assert (found.last, found.open) == (FIRST + timedelta(19), False)
    assert [one.open for one in findings([0.6] * 35, swap=20)] == [True]


@pytest.mark.parametrize("factor", [0.6, 1.5])
def test_a_later_step_is_not_blamed_on_the_first_days(factor):
    assert not any("cause is a wrong sensitivity" in x.message for x in findings([1] * 15 + [factor] * 15))


def test_a_reference_that_is_as_dim_clears_the_pyranometer():
    assert not findings([0.6] * 30, reference=0.6)
    assert findings([0.6] * 30, reference=1)


def test_a_pyranometer_without_a_witness_can_only_be_too_high():
    alone = ("sunshine_h", "tmax_c", "tmin_c", "rh_pct", "rain_mm")
    assert not findings([0.6] * 30, without=alone)
    assert [one.kind for one in findings([1.5] * 30, without=alone)] == ["unit"]
