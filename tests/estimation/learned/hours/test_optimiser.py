import numpy as np
import pytest

from heliolog.estimation.learned.hours.network import Batch, forward, initial_weights, layers_of
from heliolog.estimation.learned.hours.optimiser import Lessons, fit_network

DAYS, HOURS = 300, 3000


def fitted(features, share, days=DAYS):
    hours = Batch(features.astype(np.float32), np.full(HOURS, 3, dtype=np.float32), np.full(DAYS, 10))
    random, no_blank = np.random.default_rng(0), np.full(features.shape[1], np.nan, dtype=np.float32)
    lessons = Lessons(random.integers(days, size=(100 + 2 * days, 16)), 0.01, 0.4, 0.15, 0.4)
    start = initial_weights(features.shape[1], random)
    weights = fit_network(start, hours, (3 * share).astype(np.float32), lessons, no_blank, random)
    return forward(layers_of(weights, features.shape[1]), hours)


def test_the_network_learns_a_function_and_the_size_of_its_noise():
    random = np.random.default_rng(1)
    features = np.column_stack([random.normal(size=HOURS), random.choice([-1, 1], HOURS)])
    truth, noisy = 0.5 + 0.15 * np.sin(features[:, 0]), features[:, 1] > 0
    result = fitted(features, random.normal(truth, np.where(noisy, 0.12, 0.04)))
    assert np.sqrt(np.mean((result.share - truth) ** 2)) < 0.02
    # The mean absolute value of a normal error is sqrt(2 / pi) standard deviations.
    found = [result.error[noisy].mean(), result.error[~noisy].mean()]
    assert found == pytest.approx(np.sqrt(2 / np.pi) * np.array([0.12, 0.04]), rel=0.25)


def test_days_with_a_dead_sensor_bias_the_network_little():
    random = np.random.default_rng(1)
    share = np.where(np.arange(HOURS) < 100, 0, 0.7)
    # Least squares would give the mean of these 100 days, which is 0.63.
    assert fitted(random.normal(size=(HOURS, 2)), share, days=100).share.mean() == pytest.approx(
        0.7, abs=0.02
    )
