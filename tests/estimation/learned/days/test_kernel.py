import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, DotProduct, Matern

from heliolog.estimation.learned.days import kernel

RELEVANCE = np.array([0.8, 0.3, 0.1])
SMOOTH, LINEAR, DRIFT, SPELL, NOISE = 0.2, 0.03, 0.05, 0.04, 1.3
SCALES = np.array([*RELEVANCE, SMOOTH, LINEAR, DRIFT, SPELL, NOISE])


def likelihood(scales, rows, residual, noise):
    fixed = kernel._fixed_kernels(rows, rows)
    return kernel._negative_log_likelihood(
        scales, rows.features, fixed, np.full((1, 1), 0.05**2), residual, noise
    )


def test_the_matern_correlation_matches_scikit_learn(random):
    these, those = random.normal(size=(20, 3)), random.normal(size=(30, 3))
    those[0] = these[0]
    assert kernel._matern(these, those)[0] == pytest.approx(Matern(nu=1.5)(these, those))


def test_the_covariance_is_the_sum_of_its_documented_terms(make_rows):
    these, those = make_rows(20), make_rows(30, first=19_010)

    def decay(days):
        return Matern(days, nu=0.5)(these.day[:, None], those.day[:, None])

    def basis(rows, column):
        return RBF(0.5**0.5)(rows.features[:, [column]], np.linspace(-2.5, 2.5, 6)[:, None])

    expected = (
        0.01**2
        + 0.05**2 * np.outer(these.baseline, those.baseline)
        + SMOOTH**2 * Matern(1 / RELEVANCE, nu=1.5)(these.features, those.features)
        + LINEAR**2 * DotProduct(0)(these.features, those.features)
        + DRIFT**2 * (decay(20) + decay(200)) / 2 * np.outer(these.baseline / 0.5, those.baseline / 0.5)
        + SPELL**2 * decay(2.5)
        + sum((SMOOTH * RELEVANCE[i] / 2) ** 2 * basis(these, i) @ basis(those, i).T for i in range(3))
    )
    assert kernel.covariance(SCALES, these, those) == pytest.approx(expected)


def test_the_marginal_likelihood_and_its_gradient_match_scikit_learn(make_rows, random):
    rows, residual, noise = make_rows(40), random.normal(0, 0.1, 40), random.uniform(0.002, 0.01, 40)
    reference = GaussianProcessRegressor(
        ConstantKernel(SMOOTH**2) * Matern(1 / RELEVANCE, nu=1.5)
        + ConstantKernel(LINEAR**2) * DotProduct(0, "fixed")
        + ConstantKernel(0.05**2, "fixed"),
        alpha=NOISE**2 * noise,
        optimizer=None,
    ).fit(rows.features, residual)
    expected, by_theta = reference.log_marginal_likelihood(reference.kernel_.theta, eval_gradient=True)

    value, gradient = likelihood(np.array([*RELEVANCE, SMOOTH, LINEAR, 0, 0, NOISE]), rows, residual, noise)

    assert value + 40 / 2 * np.log(2 * np.pi) == pytest.approx(-expected)
    # scikit-learn's parameters are the logarithms of variances and of length scales.
    assert gradient[:3] == pytest.approx(by_theta[1:4])
    assert gradient[3:5] == pytest.approx(-2 * by_theta[[0, 4]])


def test_the_gradient_matches_finite_differences(make_rows, random):
    data = make_rows(40), random.normal(0, 0.1, 40), random.uniform(0.002, 0.01, 40)
    expected = [
        (likelihood(SCALES * np.exp(step), *data)[0] - likelihood(SCALES / np.exp(step), *data)[0]) / 2e-5
        for step in 1e-5 * np.eye(len(SCALES))
    ]
    assert likelihood(SCALES, *data)[1] == pytest.approx(expected, rel=1e-5)


def test_tuning_finds_the_relevant_feature_and_the_noise(make_rows, random):
    rows = make_rows(480)
    residual = 0.15 * np.sin(1.5 * rows.features[:, 0]) + random.normal(0, 0.03, 480)
    scales = kernel.tune(rows, residual, noise=np.full(480, 0.06**2))
    assert scales[0] > 3 * scales[1:3].max()
    assert 0.06 * scales[-1] == pytest.approx(0.03, rel=0.15)
