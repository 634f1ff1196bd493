from dataclasses import replace

import numpy as np
import pytest

from heliolog.daemon.weights import shipped_weights
from heliolog.estimation.days import Days
from heliolog.estimation.learned.days.pooled import Prior, pooled_priors
from heliolog.estimation.learned.days.pooled_features import INPUTS, Reach, features_of

POOLED = shipped_weights().days
RANGES = {"sunshine_h": (0, 10), "tmax_c": (20, 30), "tmin_c": (5, 15), "rh_pct": (30, 90), "rain_mm": (0, 5)}


def days_of(weather, latitude=-22.9):
    count = len(next(iter(weather.values())))
    weather = dict.fromkeys(INPUTS, np.full(count, np.nan)) | weather
    return Days(latitude, 0, np.datetime64("2021-05-15") + np.arange(count), np.full(count, np.nan), weather)


@pytest.fixture
def weather(random):
    return {name: random.uniform(*limits, 41) for name, limits in RANGES.items()}


def test_sunshine_alone_comes_near_fao56_example_10():
    # Rio de Janeiro in May: 7.1 hours of sunshine give 14.5 of 25.1 MJ/m2.
    (prior,) = pooled_priors(days_of({"sunshine_h": np.array([7.1])}), [INPUTS], POOLED)
    assert prior.clearness == pytest.approx([14.5 / 25.1], rel=0.1)


@pytest.mark.parametrize(
    ("reach", "hidden"), [(Reach(after=0), slice(21, None)), (Reach(before=0), slice(20))]
)
def test_a_short_reach_gives_the_features_of_a_day_at_the_end_of_a_record(weather, reach, hidden):
    simulated = features_of(days_of(weather), reach)
    for values in weather.values():
        values[hidden] = np.nan
    real = features_of(days_of(weather), Reach())
    # Five features are means of other days' departures, and those days have their own reach.
    assert (~np.isclose(simulated[20], real[20], atol=1e-5, equal_nan=True)).sum() <= 5


@pytest.mark.parametrize("absent", INPUTS)
def test_an_input_that_is_left_out_counts_as_a_day_or_a_station_without_it(weather, absent):
    (left_out,) = pooled_priors(days_of(weather), [set(INPUTS) - {absent}], POOLED)
    weather[absent][20] = np.nan
    (lacking,) = pooled_priors(days_of(weather), [INPUTS], POOLED)
    assert lacking.clearness[20] == pytest.approx(left_out.clearness[20])


def test_more_inputs_give_a_narrower_interval(weather):
    choices = [(), ("tmax_c", "tmin_c"), INPUTS]
    errors = [one.error.mean() for one in pooled_priors(days_of(weather), choices, POOLED)]
    assert errors == sorted(errors, reverse=True)


def test_a_high_station_gets_more_sun_and_a_wider_interval(weather):
    low, high = (
        pooled_priors(replace(days_of(weather), elevation=m), [INPUTS], POOLED)[0] for m in (0, 5000)
    )
    assert 1.1 < np.mean(high.clearness / low.clearness) < 1.25
    assert np.mean(high.error / high.clearness) > 1.4 * np.mean(low.error / low.clearness)


@pytest.mark.parametrize("seed", range(20))
def test_any_valid_weather_anywhere_gives_a_possible_clearness(seed):
    random = np.random.default_rng(seed)
    limits = {
        "sunshine_h": (0, 24),
        "tmax_c": (-90, 60),
        "tmin_c": (-90, 60),
        "rh_pct": (1, 100),
        "rain_mm": (0, 2000),
    }
    weather = {
        name: np.where(random.random(60) < 0.3, np.nan, random.uniform(*x, 60)) for name, x in limits.items()
    }
    (prior,) = pooled_priors(days_of(weather, random.uniform(-90, 90)), [INPUTS], POOLED)
    assert ((prior.clearness > 0) & (prior.clearness < 1) & (prior.below > 0) & (prior.above > 0)).all()


def test_an_independent_reference_is_weighed_by_its_precision():
    prior = Prior(np.full(2, 0.4), np.full(2, 0.1645), np.full(2, 0.1645))
    both = prior.with_reference(np.array([0.6, np.nan]), np.array([0.05, np.nan]), 0)
    assert both.clearness == pytest.approx([0.56, 0.4])
    assert both.error == pytest.approx([(0.1**-2 + 0.05**-2) ** -0.5, 0.1])
