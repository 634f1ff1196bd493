from dataclasses import replace

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from heliolog.estimation.learned.days import gaussian_process

SCALES = np.array([0.5, 0.25, 0.1, 0.2, 0.01, 0, 0, 1.0])  # with no drift and no spells


def truth(rows):
    return rows.baseline + 0.15 * np.sin(1.5 * rows.features[:, 0])


def test_the_posterior_mean_matches_scikit_learn(make_rows, random):
    # What scikit-learn lacks is switched off: the prior is constant, features near 16 are beyond the radial
    # basis, and bounded noise has no outliers. 300 days span several chunks.
    rows = make_rows(600)
    rows.baseline[:] = 0.5
    clearness = truth(rows) + random.uniform(-0.02, 0.02, 600)
    rows = replace(rows, features=np.round(16 * rows.features) / 16 + 16)  # exact in half precision
    known, new = rows[:300], rows[300:]
    scales = np.append(SCALES[:-1], 2.0)
    reference = GaussianProcessRegressor(
        ConstantKernel(0.2**2) * Matern(1 / scales[:3], nu=1.5)
        + 0.01**2 * DotProduct(0, "fixed")
        + 0.01**2
        + 0.025**2,
        alpha=2**2 * gaussian_process._noise_variance(known),
        optimizer=None,
    ).fit(known.features, clearness[:300] - known.baseline)

    process = gaussian_process.fit(known, clearness[:300], scales)

    assert process(new) == pytest.approx(new.baseline + reference.predict(new.features), abs=1e-6)


def test_a_known_function_is_recovered_to_well_below_the_noise(make_rows, random):
    known, new = make_rows(400), make_rows(200, first=19_100)
    clearness = truth(known) + random.normal(0, 0.04, 400)
    process = gaussian_process.fit(known, clearness, gaussian_process.tune(known, clearness))
    assert np.sqrt(np.mean((process(new) - truth(new)) ** 2)) < 0.02


def test_an_outlier_moves_the_fit_less_than_a_moderate_error_does(make_rows, random):
    rows = make_rows(200)
    rows.features[0] = 0
    clearness = truth(rows) + random.normal(0, 0.02, 200)

    def estimate(error):
        changed = np.append(truth(rows)[0] + error, clearness[1:])
        return gaussian_process.fit(rows, changed, SCALES)(rows[:1])[0]

    # A plain Gaussian process is linear in its data, and would move ten times as far.
    assert 0 < estimate(0) - estimate(-0.45) < 3 * (estimate(0) - estimate(-0.045))


def test_a_long_record_is_thinned_over_its_whole_length(make_rows, monkeypatch):
    monkeypatch.setattr(gaussian_process, "_MOST_DAYS", 50)
    rows = make_rows(200)
    assert gaussian_process.fit(rows, truth(rows), SCALES).day.tolist() == rows.day[::4].tolist()
