from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from heliolog.estimation.days import Days
from heliolog.estimation.quality.level import sensor_levels
from heliolog.estimation.types import Observation
from support.weather import PLACE, dates, true_day

ROWS = np.arange(1096)


@pytest.fixture(scope="module")
def days():
    record = [
        Observation(day, measured_share=1, **true_day(day)) for day in dates(date(2020, 3, 1), len(ROWS))
    ]
    return Days.from_observations(record, PLACE)


def departures(days, gain):
    return sensor_levels(replace(days, radiation_mj=days.radiation_mj * gain), 0.1).departures


def test_a_sound_sensor_has_no_departure(days):
    assert departures(days, 1) == []


@pytest.mark.parametrize(("start", "ratio"), [(800, 0.85), (800, 1.15), (300, 0.75)])
def test_a_step_is_dated_and_sized_even_if_it_lasts_most_of_the_record(days, start, ratio):
    (step,) = departures(days, np.where(start <= ROWS, ratio, 1))
    assert (step.drift, step.last) == (False, ROWS[-1])
    assert step.began == pytest.approx(start, abs=15)
    assert step.ratio == pytest.approx(ratio, abs=0.03)


def test_a_drift_is_told_from_a_step(days):
    drift = departures(days, np.interp(ROWS, [730, 1095], [1, 0.8]))[0]
    assert drift.drift
    assert drift.began == pytest.approx(730, abs=75)


def test_a_horizon_that_returns_every_winter_is_no_fault(days):
    from_midwinter = np.abs((days.day_of_year - 355 + 182) % 365 - 182)
    assert departures(days, np.where(from_midwinter < 45, 0.6, 1)) == []
