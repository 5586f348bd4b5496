"""TL_OUTLIER's p-value without replicates, against the method as single_outlier.py states it."""

import numpy as np
import pytest
from scipy import special, stats

from tests.support import PLACKETT_BURMAN_12, column, full, saturated, sheet
from xl_twolevel.udfs import TL_OUTLIER


def log_bayes_factors(y):
    """For responses of a 2^4, one set a row: the evidence for a fault in each run, on a plain grid."""
    signs = saturated(4)
    prior = np.repeat([0.2 + 0.15 * (1 - 4 / 15), 0.2], [4, 11]).astype(np.float32)
    z = y @ signs / 4
    z /= np.median(np.abs(z), axis=1, keepdims=True)
    log_sigmas, faults = np.arange(-2.5, 2, 0.3), np.arange(-15, 16, 2.0)
    u = (z[:, None, None] / np.exp(log_sigmas)[:, None, None]).astype(np.float32)

    def log_density(u):
        active = u**2 / (1 + (u / 4.7) ** 2) ** 2 / (4.7**3 * np.pi / 2)
        return np.log((1 - prior) * np.exp(-(u**2) / 2) / (2 * np.pi) ** 0.5 + prior * active)

    shift = (faults[:, None] / 4).astype(np.float32)
    faulty = log_density(u - shift) @ (signs > 0).T + log_density(u + shift) @ (signs < 0).T
    faulty += (np.log(2 * stats.norm.pdf(faults, 0, 5)) - 15 * log_sigmas[:, None])[..., None].astype(np.float32)
    clean = log_density(u).sum(axis=(2, 3)) - 15 * log_sigmas
    return special.logsumexp(faulty, axis=(1, 2)) - special.logsumexp(clean, axis=1)[:, None]


def test_the_p_value_is_the_chance_of_so_large_a_bayes_factor_on_noise():
    random = np.random.default_rng(7)
    null = log_bayes_factors(random.normal(size=(2500, 16)))
    y = random.normal(size=(60, 16)) + 1.5 * full(4)[:, 0] + 3 * np.eye(16)[5]
    known = np.array([16 * (null > factor).mean() for factor in log_bayes_factors(y)[:, 5]])
    reliable = (known > 0.1) & (known < 0.8)  # where the simulation has 250 or more hits
    ours = [column(TL_OUTLIER(sheet(full(4), each)), "p")[6] for each in y[reliable]]
    assert len(ours) >= 10
    assert ours == pytest.approx(known[reliable], rel=0.15)


def least_p(x, gaps=()):
    """One run's p-value for a mistake so gross that only the allowances can move it."""
    y = np.random.default_rng(0).normal(size=len(x))
    y[2] += 1e4
    y[list(gaps)] = np.nan
    return column(TL_OUTLIER(sheet(x, y)), "p")[3] / (len(x) - len(gaps))


@pytest.mark.parametrize("gaps", [[9], [9, 20], [9, 20, 31]])
def test_each_missing_response_raises_the_p_value_by_13_per_cent(gaps):
    assert least_p(full(5), gaps) / least_p(full(5)) == pytest.approx(1.13 ** len(gaps), rel=0.01)


@pytest.mark.parametrize("factors", [6, 8])
def test_spare_columns_raise_the_p_value_by_their_share_of_42_per_cent(factors):
    ratio = least_p(PLACKETT_BURMAN_12[:, :factors]) / least_p(PLACKETT_BURMAN_12)
    assert ratio == pytest.approx(1.42 ** ((11 - factors) / 11), rel=0.01)
