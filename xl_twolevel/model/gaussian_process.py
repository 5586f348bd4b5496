"""Gaussian process regression (Rasmussen and Williams 2006), with its hyperparameters at their posterior mode.

The process is a constant, a linear and a quadratic trend, and a Matérn 5/2 part. One length for each factor scales them
all, so a factor that does nothing gets a long one. The errors have variance components: the runs' own, and any others.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base import tuning
from ..base.arrays import Floats, Ints

_SEARCHED = 5.0  # how far from its prior's centre the logarithm of a hyperparameter is sought
_JITTER = 1e-9


class Component(NamedTuple):
    """A source of error: its covariance is `pattern` times a variance, whose root has a log-normal prior."""

    pattern: Floats
    median: float
    log_sd: float


@dataclass(frozen=True, eq=False)
class Observations:
    """The results are standardised, so that those of the first design vary by about 1."""

    features: Floats  # runs by coded settings, with a column for each label of a category
    owners: Ints  # the factor of each feature
    z: Floats
    known_variances: Floats  # of each run, besides the components'
    components: Sequence[Component]  # the runs' own noise comes first


@dataclass(frozen=True, eq=False)
class Kernel:
    """The prior covariance of the process."""

    scales: Floats  # for each feature, one over its length
    variance: float

    def __call__(self, a: Floats, b: Floats) -> Floats:
        a, b = a * self.scales, b * self.scales
        products = a @ b.T
        squares = (a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * products
        return self.variance * (matern(np.sqrt(5 * np.maximum(squares, 0))) + trend(products))

    def diagonal(self, a: Floats) -> Floats:
        """The variance at each point."""
        return self.variance * (1 + trend(((a * self.scales) ** 2).sum(axis=1)))


def matern(r: Floats) -> Floats:
    """The correlation at a scaled distance times the root of 5."""
    return (1 + r + r * r / 3) * np.exp(-r)


def trend(products: Floats) -> Floats:
    """The polynomial part, from the inner products of scaled settings."""
    return 1 + products * (tuning.LINEAR_TREND + tuning.QUADRATIC_TREND * products)


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """The posterior, given the hyperparameters."""

    data: Observations
    logs: Floats  # of each factor's length, of the process's standard deviation, and of each component's

    @cached_property
    def kernel(self) -> Kernel:
        """By these hyperparameters."""
        return Kernel(np.exp(-self.logs[self.data.owners]), float(np.exp(2 * self.logs[self._factors])))

    @property
    def variances(self) -> Floats:
        """Of each component."""
        return np.exp(2 * self.logs[self._factors + 1 :])

    @cached_property
    def whitener(self) -> Floats:
        """The inverse of the Cholesky factor of the results' covariance."""
        from scipy.linalg.lapack import dtrtri

        covariance = self._prior + np.diag(self.data.known_variances + _JITTER * self._prior.diagonal())
        for variance, component in zip(self.variances, self.data.components, strict=True):
            covariance += variance * component.pattern
        return np.asarray(dtrtri(np.linalg.cholesky(covariance), lower=1)[0])

    @cached_property
    def precision(self) -> Floats:
        """The inverse of that covariance."""
        return self.whitener.T @ self.whitener

    @cached_property
    def weights(self) -> Floats:
        """Of each run's kernel in the posterior mean."""
        return self.precision @ self.data.z

    def mean(self, at: Floats) -> Floats:
        """At each row of features."""
        return self.kernel(at, self.data.features) @ self.weights

    def variance(self, at: Floats) -> Floats:
        """Of the process itself there."""
        explained = ((self.kernel(at, self.data.features) @ self.whitener.T) ** 2).sum(axis=1)
        return np.maximum(self.kernel.diagonal(at) - explained, 0)

    def covariance(self, at: Floats) -> Floats:
        """Among those points, made safely positive definite."""
        across = self.kernel(at, self.data.features) @ self.whitener.T
        return self.kernel(at, at) - across @ across.T + np.diag(_JITTER * self.kernel.diagonal(at))

    def left_out(self) -> tuple[Floats, Floats]:
        """The mean and the variance of each result, given all the others."""
        variances = 1 / self.precision.diagonal()
        return self.data.z - self.weights * variances, variances

    @cached_property
    def error_df(self) -> float:
        """How many runs' worth is left to measure the noise."""
        own = self.variances[0] * self.data.components[0].pattern.diagonal() + self.data.known_variances
        return float(own @ self.precision.diagonal())

    @cached_property
    def log_evidence(self) -> float:
        """The log of the marginal likelihood times the hyperparameters' prior, but for a constant."""
        centre, spread = _prior_of_logs(self.data)
        misfit = self.data.z @ self.weights + (((self.logs - centre) / spread) ** 2).sum()
        return float(np.log(self.whitener.diagonal()).sum() - (misfit + len(self.data.z) * np.log(2 * np.pi)) / 2)

    @property
    def _factors(self) -> int:
        return int(self.data.owners[-1]) + 1

    @cached_property
    def _prior(self) -> Floats:
        return self.kernel(self.data.features, self.data.features)

    def _slopes(self) -> Floats:
        """Of the log evidence, in each of `logs`."""
        data, (centre, spread) = self.data, _prior_of_logs(self.data)
        gap, u = np.outer(self.weights, self.weights) - self.precision, data.features * self.kernel.scales
        products = u @ u.T
        r = np.sqrt(5 * np.maximum(products.diagonal()[:, None] + products.diagonal() - 2 * products, 0))
        of_distance = gap * (1 + r) * np.exp(-r) * 5 / 3
        of_product = gap * (tuning.LINEAR_TREND + 2 * tuning.QUADRATIC_TREND * products)
        by_feature = of_distance.sum(axis=1) @ u**2 - ((of_distance + of_product) @ u * u).sum(axis=0)
        by_component = self.variances * [(gap * each.pattern).sum() for each in data.components]
        slopes = [
            *np.bincount(data.owners, by_feature) * self.kernel.variance,
            (gap * self._prior).sum(),
            *by_component,
        ]
        return np.asarray(slopes - (self.logs - centre) / spread**2)


def fit_process(data: Observations, start: Floats | None = None) -> GaussianProcess:
    """The search starts from the prior's centre, or from the hyperparameters of a like process."""
    from scipy.optimize import minimize

    centre, _ = _prior_of_logs(data)
    process = GaussianProcess(data, centre if start is None else start)

    def cost(logs: Floats) -> tuple[float, Floats]:
        tried = replace(process, logs=logs)
        return -tried.log_evidence, -tried._slopes()

    bounds = np.column_stack([centre - _SEARCHED, centre + _SEARCHED])
    return replace(process, logs=minimize(cost, process.logs, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7).x)


def _prior_of_logs(data: Observations) -> tuple[Floats, Floats]:
    priors = [*[tuning.LENGTH_PRIOR] * (int(data.owners[-1]) + 1), tuning.SIGNAL_PRIOR]
    medians, spreads = np.array([*priors, *(each[1:] for each in data.components)]).T
    return np.log(medians), spreads
