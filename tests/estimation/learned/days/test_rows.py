import numpy as np
import pytest

from heliolog.estimation.days import Days
from heliolog.estimation.learned.days.pooled import Prior
from heliolog.estimation.learned.days.rows import Climate


def centred(climate, features):
    count = len(features)
    days = Days(30, 0, np.datetime64("2021-01-01") + np.arange(count), np.zeros(count), {})
    return climate.rows(
        days, np.array(features), Prior(*np.zeros((3, count))), np.ones(count, dtype=bool)
    ).features


def test_a_missing_feature_gets_its_conditional_mean(random):
    # For a normal pair, E[y | x] = cov(x, y) / var(x) * x about the means.
    climate = Climate.of(random.multivariate_normal([5, -2], [[1, 0.8], [0.8, 2]], 20_000))
    found = centred(climate, [[6, np.nan], [np.nan, 0], [np.nan, np.nan]])
    assert found == pytest.approx(np.array([[1, 0.8], [0.8, 2], [0, 0]]), abs=0.04)


def test_extreme_features_are_clipped_and_untrained_ones_are_ignored():
    climate = Climate.of(np.array([[1, np.nan], [3, np.nan]]))
    assert centred(climate, [[100.0, 7], [-100, 7]]).tolist() == [[4, 0], [-4, 0]]
