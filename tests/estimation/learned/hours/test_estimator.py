import io
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.signal import lfilter

from heliolog.daemon.weights import shipped_weights
from heliolog.estimation.learned.hours import estimator
from heliolog.estimation.learned.hours.curves import Curves, sky_of

COUNT, INPUTS = 400, ("temp_air",)
INDEX = np.arange(COUNT)
CHOSEN, FOLDS = INDEX // 5 % 2 == 0, INDEX // 10 % 3
NO_DAY, EVERY_DAY = INDEX < 0, INDEX >= 0
POOLED = shipped_weights().hours
# A prior that knows nothing of the days.
CONTEXT = {
    "prior_index": 0.65,
    "prior_error": 0.2,
    "prior_mj": 15,
    "has_weather": 0,
    "novelty": 0,
    "upper_range": 10,
}


@pytest.fixture(scope="module")
def station():
    """Return hours in which sunlight warms the air, and the radiation without the pyranometer's noise."""
    random, ones = np.random.default_rng(1), np.ones((COUNT, 24))
    curves = Curves(
        20,
        0,
        0,
        0,
        date(2021, 1, 1),
        ones,
        ones,
        {},
        {name: np.full(COUNT, x) for name, x in CONTEXT.items()},
    )
    clear_sky_index = random.uniform(0.35, 0.85, (COUNT, 1)) + random.uniform(-0.15, 0.15, ones.shape)
    truth_mj = sky_of(curves).clear_mj * clear_sky_index
    temp_air = 12 + lfilter([1.5], [1, -0.8], truth_mj.ravel()).reshape(-1, 24)
    # The noise has a part for each hour, and a part that a day's hours share.
    noise = random.normal(0, 0.04, ones.shape) + random.normal(0, 0.04, (COUNT, 1))
    return replace(curves, measured_mj=truth_mj * (1 + noise), weather={"temp_air": temp_air}), truth_mj


@pytest.fixture(scope="module")
def trained(station):
    return estimator.train(station[0], INPUTS, POOLED, CHOSEN, FOLDS)


@pytest.fixture(scope="module")
def predicted(station, trained):
    return estimator.predict(station[0], INPUTS, POOLED, trained.state, NO_DAY)


def rms(values):
    return np.sqrt(np.mean(values**2))


def with_noon_gaps(curves):
    share = np.ones((COUNT, 24))
    share[~CHOSEN, 10:14] = 0
    return replace(curves, measured_mj=np.where(share, curves.measured_mj, np.nan), measured_share=share)


def test_radiation_is_recovered_from_the_warming_that_it_causes(station, predicted):
    curves, truth_mj = station
    error_mj = (predicted[0] - truth_mj)[~CHOSEN]
    assert rms(error_mj) < 0.25 * rms(0.6 * sky_of(curves).clear_mj - truth_mj)
    assert rms(error_mj.sum(axis=1)) < rms((curves.measured_mj - truth_mj).sum(axis=1))
    assert not predicted[0][:, :4].any()


def test_the_interval_covers_nine_new_days_in_ten(station, predicted):
    total_mj, (_, low, high, _) = station[0].measured_mj.sum(axis=1), predicted
    # Over eight seeds the coverage lies between 0.865 and 0.965, with a mean of 0.91.
    assert np.mean(((low <= total_mj) & (total_mj <= high))[~CHOSEN]) == pytest.approx(0.9, abs=0.08)


def test_gaps_are_filled_better_with_the_measured_hours_which_are_kept(station, trained, predicted):
    curves, gappy = station[0], with_noon_gaps(station[0])
    hours_mj, low, high, _ = estimator.predict(gappy, INPUTS, POOLED, trained.state, EVERY_DAY)
    measured, total_mj = gappy.measured_share > 0, curves.measured_mj.sum(axis=1)
    assert np.array_equal(hours_mj[measured], curves.measured_mj[measured])
    assert np.array_equal(low[CHOSEN], high[CHOSEN])
    kriged, from_weather = (rms((mj - curves.measured_mj)[~measured]) for mj in (hours_mj, predicted[0]))
    assert kriged < 0.95 * from_weather
    assert np.mean(((low <= total_mj) & (total_mj <= high))[~CHOSEN]) == pytest.approx(0.9, abs=0.07)
    assert trained.gap_rmse_mj < trained.interpolation_rmse_mj


def test_held_out_totals_use_no_radiation_of_their_own_fold_or_of_days_not_chosen(station):
    curves, chosen = station[0], CHOSEN & (INDEX < 50) & (FOLDS < 2)
    factor = np.where((FOLDS == 1) | ~chosen, 0.7, 1)[:, None]
    before, after = (
        estimator.train(one, INPUTS, POOLED, chosen, FOLDS).held_out_mj
        for one in (curves, replace(curves, measured_mj=curves.measured_mj * factor))
    )
    own, others = chosen & (FOLDS == 1), chosen & (FOLDS != 1)
    assert np.array_equal(np.isnan(before), ~chosen)
    assert np.array_equal(after[own], before[own])
    assert after[others].sum() < 0.95 * before[others].sum()


def test_a_dirty_pyranometers_level_is_followed(station):
    curves, truth_mj = station
    # The dome gets dirty at the solstice, so that the sun's path cannot tell the network when it happened.
    dirty = replace(curves, measured_mj=curves.measured_mj * np.where(INDEX < 172, 1, 0.8)[:, None])
    state = estimator.train(dirty, INPUTS, POOLED, np.abs(INDEX - 172) < 60, FOLDS % 2).state
    ratio = estimator.predict(dirty, INPUTS, POOLED, state, NO_DAY)[0].sum(axis=1) / truth_mj.sum(axis=1)
    assert [ratio[115:145].mean(), ratio[200:230].mean()] == pytest.approx([1, 0.8], abs=0.05)


def test_a_state_survives_storage_as_plain_arrays_and_needs_no_radiation(station, trained, predicted):
    file, unmeasured = io.BytesIO(), replace(station[0], measured_mj=np.full((COUNT, 24), np.nan))
    np.savez(file, **trained.state)
    file.seek(0)
    with np.load(file, allow_pickle=False) as stored:
        state = dict(stored)
    for found, expected in zip(
        estimator.predict(unmeasured, INPUTS, POOLED, state, NO_DAY), predicted, strict=True
    ):
        assert np.array_equal(found, expected)


def test_a_days_result_does_not_depend_on_days_beyond_the_margin(station, trained):
    curves = with_noon_gaps(station[0])
    rows = slice(107 - estimator.MARGIN_DAYS, 108 + estimator.MARGIN_DAYS)
    window = replace(
        curves,
        first=date.fromordinal(curves.ordinals[rows.start]),
        measured_mj=curves.measured_mj[rows],
        measured_share=curves.measured_share[rows],
        weather={"temp_air": curves.weather["temp_air"][rows]},
        daily={name: values[rows] for name, values in curves.daily.items()},
    )
    whole = estimator.predict(curves, INPUTS, POOLED, trained.state, EVERY_DAY)
    part = estimator.predict(window, INPUTS, POOLED, trained.state, EVERY_DAY[rows])
    for found, expected in zip(part, whole, strict=True):
        assert found[estimator.MARGIN_DAYS] == pytest.approx(expected[107], rel=1e-5)


def test_days_without_weather_get_wider_intervals(station, trained, predicted):
    _, low, high, _ = estimator.predict(
        replace(station[0], weather={}), INPUTS, POOLED, trained.state, NO_DAY
    )
    assert np.mean(high - low) > 2 * np.mean(predicted[2] - predicted[1])
