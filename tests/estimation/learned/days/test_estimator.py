import io
from dataclasses import replace

import numpy as np
import pytest

from heliolog.estimation.days import Days
from heliolog.estimation.learned.days import estimator
from heliolog.estimation.learned.days.pooled import Prior

COUNT, NOISE = 730, 0.04
INPUTS = ("tmax_c", "tmin_c", "rh_pct")
INDEX = np.arange(COUNT)
CHOSEN, FOLDS = INDEX // 10 % 2 == 0, INDEX // 20 % 3
PRIOR = Prior(np.full(COUNT, 0.45), np.full(COUNT, 0.2), np.full(COUNT, 0.2))


@pytest.fixture(scope="module")
def station():
    """Return days whose clearness follows no published model, and that clearness without its noise."""
    random = np.random.default_rng(1)
    tmin_c, range_c, rh_pct = (random.uniform(*ends, COUNT) for ends in ((5, 15), (3, 18), (30, 95)))
    truth = 0.45 + 0.18 * np.tanh((range_c - 10) / 3) - 0.1 * ((rh_pct - 60) / 35) ** 2
    weather = {"tmax_c": tmin_c + range_c, "tmin_c": tmin_c, "rh_pct": rh_pct}
    days = Days(30, 100, np.datetime64("2021-01-01") + INDEX, np.zeros(COUNT), weather)
    return replace(days, radiation_mj=random.normal(truth, NOISE) * days.extraterrestrial_mj), truth


@pytest.fixture(scope="module")
def trained(station):
    return estimator.train(station[0], INPUTS, PRIOR, CHOSEN, FOLDS)


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_a_known_function_is_recovered_to_below_the_noise(station, trained):
    days, truth = station
    clearness, *_ = estimator.predict(days, INPUTS, PRIOR, trained[0], ~CHOSEN)
    assert rms((clearness - truth)[~CHOSEN]) < 0.7 * NOISE


def test_the_interval_covers_nine_new_days_in_ten(station, trained):
    days, _ = station
    _, low, high, _ = estimator.predict(days, INPUTS, PRIOR, trained[0], ~CHOSEN)
    assert np.mean(((low <= days.clearness) & (days.clearness <= high))[~CHOSEN]) == pytest.approx(
        0.9, abs=0.05
    )


def test_held_out_errors_are_a_little_above_the_noise(station, trained):
    assert np.array_equal(np.isnan(trained[1]), ~CHOSEN)
    assert NOISE < rms((trained[1] - station[0].clearness)[CHOSEN]) < 1.3 * NOISE


def test_held_out_estimates_use_no_radiation_of_their_own_fold_or_of_days_not_chosen(station, trained):
    days, _ = station
    changed = replace(days, radiation_mj=days.radiation_mj * np.where((FOLDS == 1) | ~CHOSEN, 0.7, 1))
    _, held_out = estimator.train(changed, INPUTS, PRIOR, CHOSEN, FOLDS)
    own, others = CHOSEN & (FOLDS == 1), CHOSEN & (FOLDS != 1)
    assert np.array_equal(held_out[own], trained[1][own])
    assert held_out[others].mean() < trained[1][others].mean() - 0.02


def test_a_state_survives_storage_as_plain_arrays_and_needs_no_radiation(station, trained):
    days, file = station[0], io.BytesIO()
    np.savez(file, **trained[0])
    file.seek(0)
    with np.load(file, allow_pickle=False) as stored:
        found = estimator.predict(
            replace(days, radiation_mj=np.full(COUNT, np.nan)), INPUTS, PRIOR, stored, ~CHOSEN
        )
    assert np.array_equal(found, estimator.predict(days, INPUTS, PRIOR, trained[0], ~CHOSEN), equal_nan=True)


def test_only_wanted_days_with_all_inputs_get_an_estimate(station, trained):
    days, _ = station
    gappy = replace(days, weather=days.weather | {"rh_pct": np.where(INDEX == 2, np.nan, 60)})
    for values in estimator.predict(gappy, INPUTS, PRIOR, trained[0], INDEX < 5):
        assert np.flatnonzero(~np.isnan(values)).tolist() == [0, 1, 3, 4]
    assert np.isnan(estimator.predict(gappy, INPUTS, PRIOR, trained[0], INDEX == 2)).all()


def test_with_no_state_the_prior_serves_alone(station):
    clearness, low, high, lasting = estimator.predict(station[0], INPUTS, PRIOR, {}, INDEX == 3)[:, 3]
    assert (low, clearness, high) == pytest.approx((0.25, 0.45, 0.65))
    assert 0 < lasting < PRIOR.error[3]


def test_training_needs_two_folds(station):
    with pytest.raises(ValueError, match="two folds"):
        estimator.train(station[0], INPUTS, PRIOR, FOLDS == 0, FOLDS)


def test_in_a_new_season_the_estimate_moves_most_of_the_way_back_to_the_prior(station, trained):
    days, state = station[0], trained[0]
    only_january = state | {
        "spread.trained": np.full_like(state["spread.trained"], state["spread.trained"][0])
    }
    july = INDEX // 10 == 18
    usual, moved = (
        estimator.predict(days, INPUTS, PRIOR, one, july)[0][july] for one in (state, only_january)
    )
    assert moved == pytest.approx(0.35 * usual + 0.65 * 0.45, abs=0.001)
