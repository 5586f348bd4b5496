"""Against the multivariate normal distribution's own formulae, with the kernel written out afresh."""

import numpy as np
import pytest
from scipy import stats

from xl_twolevel.base import tuning
from xl_twolevel.model.gaussian_process import Component, GaussianProcess, Observations, fit_process

RANDOM = np.random.default_rng(5)
X, SITTINGS, KNOWN = RANDOM.uniform(-2, 2, (24, 3)), np.arange(24) // 8, RANDOM.uniform(0, 0.01, 24)
Z = np.sin(X[:, 0]) + X[:, 1] / 2 + RANDOM.normal(0, 0.1, 24)
SAME = 1.0 * (SITTINGS[:, None] == SITTINGS)
DATA = Observations(X, np.arange(3), Z, KNOWN, [Component(np.eye(24), 0.3, 0.8), Component(SAME, 0.1, 1.0)])


def kernel(a, b, logs):
    lengths, values = np.exp(logs[:3]), np.zeros((len(a), len(b)))
    for i, j in np.ndindex(values.shape):
        r, dot = np.linalg.norm((a[i] - b[j]) / lengths), (a[i] * b[j] / lengths**2).sum()
        smooth = (1 + 5**0.5 * r + 5 * r**2 / 3) * np.exp(-(5**0.5) * r)
        values[i, j] = smooth + 1 + tuning.LINEAR_TREND * dot + tuning.QUADRATIC_TREND * dot**2
    return np.exp(2 * logs[3]) * values


def covariance(logs):
    return kernel(X, X, logs) + np.diag(KNOWN + np.exp(2 * logs[4])) + np.exp(2 * logs[5]) * SAME


def log_posterior(logs):
    medians, sds = np.array([*[tuning.LENGTH_PRIOR] * 3, tuning.SIGNAL_PRIOR, (0.3, 0.8), (0.1, 1.0)]).T
    return (
        stats.multivariate_normal(cov=covariance(logs)).logpdf(Z) + stats.norm(np.log(medians), sds).logpdf(logs).sum()
    )


def test_predictions_are_the_conditional_normal():
    logs, at = np.log([2, 3, 9, 1.5, 0.2, 0.1]), RANDOM.uniform(-3, 3, (5, 3))
    process, across = GaussianProcess(DATA, logs), kernel(at, X, logs)
    expected = kernel(at, at, logs) - across @ np.linalg.solve(covariance(logs), across.T)
    assert process.mean(at) == pytest.approx(across @ np.linalg.solve(covariance(logs), Z), abs=1e-6)
    assert process.covariance(at) == pytest.approx(expected, abs=1e-6)
    assert process.variance(at) == pytest.approx(expected.diagonal(), abs=1e-6)


def test_each_run_is_predicted_from_the_others():
    logs = np.log([2, 3, 9, 1.5, 0.2, 0.1])
    whole, (means, variances) = covariance(logs), GaussianProcess(DATA, logs).left_out()
    weights = np.linalg.solve(whole[1:, 1:], whole[1:, 0])
    assert (means[0], variances[0]) == pytest.approx((weights @ Z[1:], whole[0, 0] - weights @ whole[1:, 0]), rel=1e-5)


def test_the_hyperparameters_are_at_their_mode_and_find_the_idle_factor():
    logs = fit_process(DATA).logs
    assert all(log_posterior(logs + step) < log_posterior(logs) for step in 0.03 * np.vstack([np.eye(6), -np.eye(6)]))
    assert logs[2] > logs[1] > logs[0] and np.exp(logs[4]) == pytest.approx(0.1, abs=0.06)
