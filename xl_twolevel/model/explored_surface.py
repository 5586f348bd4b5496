"""The surface of a whole study, which its Gaussian process gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.distributions import t_quantile, variance_ratios
from ..data.space import Space
from .covariates import Covariate, covariate_rows
from .draws import Draws
from .explored_fit import ExploredFit, features
from .families.binomial import Binomial, binomial_weights
from .families.family import MeanEstimate
from .scales import Scale
from .surface import EstimatedSurface

_ANCHORS, _RANK = 240, 80  # the draws are exact at so many points, but for the least of their principal components
_FEWEST_DF, _BASES = 3.0, 40
_CLEAR, _POSSIBLE = 3.5, 2.5  # standard errors, which allow for the many places at which a change is looked for


class Influence(NamedTuple):
    """The largest change that a factor surely makes near any run, by one half range or to another label."""

    factor: int
    change: float  # in the response's own units
    is_clear: bool


class Blunder(NamedTuple):
    """A run that lies far from what all the others predict."""

    row: int  # a data row
    result: float
    expected: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ExploredSurface(EstimatedSurface):
    """Its values are for an average sitting, and its ranges for a new one."""

    fit: ExploredFit
    covariates: tuple[Covariate, ...]
    held: Mapping[int, float] = field(default_factory=dict)

    def features(self, x: Floats) -> Floats:
        """What the process is a function of."""
        if self.held:
            x = x.copy()
            x[:, list(self.held)] = list(self.held.values())
        return features(self.experiment.factors, x[:, : len(self.experiment.factors)])

    def on_scale(self, x: Floats, measured: Floats | None = None) -> Floats:
        values = self.fit.origin + self.fit.unit * self.fit.process.mean(self.features(x))
        return values if measured is None else values + covariate_rows(self.covariates, x, measured) @ self.fit.slopes

    def holding(self, levels: Mapping[int, float]) -> ExploredSurface:
        own = {factor: level for factor, level in levels.items() if factor < len(self.experiment.factors)}
        return replace(self, held={**own, **self.held})

    @property
    def factors(self) -> frozenset[int]:
        return frozenset(range(len(self.experiment.factors))).difference(self.held)

    @property
    def curved_factors(self) -> frozenset[int]:
        return self.factors

    @property
    def span(self) -> float:
        return self.fit.unit * float(np.ptp(self.fit.process.data.z))

    @cached_property
    def space(self) -> Space:
        return Space.explored(self.experiment, self.fit.runs.x)

    @cached_property
    def results(self) -> Floats:
        return np.delete(self.fit.runs.y, self.fit.blunders)

    @property
    def df(self) -> float:
        """Of the t distribution that allows for the noise's being estimated."""
        return max(round(self.fit.process.error_df), _FEWEST_DF)

    def run_sd(self, x: Floats) -> float:
        """Of one run at one row of settings, in the response's own units."""
        middle, variance = self.on_scale(x[None]), self.fit.run_variance
        if self.experiment.is_share:
            tested = self.experiment.typical_tested
            variance += 1 / max(float(binomial_weights(middle, tested)[0]), 1.0)
            return max(float(np.ptp(self.finite(middle + np.array([-0.5, 0.5]) * math.sqrt(variance)))), 1 / tested)
        return float(np.ptp(self._back(middle + np.array([-0.5, 0.5]) * math.sqrt(variance))))

    def joint_values(self, x: Floats, count: int, random: np.random.Generator) -> Floats:
        """Draws by points of the long-run response on its scale, in pairs that lie on either side of the mean."""
        root = np.linalg.cholesky(self.fit.process.covariance(self.features(x)))
        errors = self.fit.unit * random.standard_normal((count // 2, len(x))) @ root.T
        return self.on_scale(x) + np.vstack([errors, -errors])

    def sample(self, count: int, random: np.random.Generator) -> Draws:
        ratios = variance_ratios(self.df, count, random)
        errors = np.sqrt(ratios)[:, None] * random.standard_normal((count, self._components[1].shape[1]))
        return self._as_draws(self._rows, np.column_stack([np.ones(count), errors]), ratios)

    def equation(self, variance: float) -> Draws:
        return self._as_draws(lambda x: self.on_scale(x)[:, None], np.ones((1, 1)), np.ones(1))

    @cached_property
    def influences(self) -> list[Influence]:
        """Of the factors that matter or may, the largest first."""
        found = [each for factor in sorted(self.factors) if (each := self._influence(factor))]
        return sorted(found, key=lambda each: -each.change)

    @cached_property
    def blunders(self) -> list[Blunder]:
        """In the order of the table."""
        runs, expected = self.fit.runs, self.fit.origin + self.fit.unit * self.fit.process.left_out()[0]
        values = self.finite(expected)
        return sorted(Blunder(int(runs.rows[at]), float(runs.y[at]), float(values[at])) for at in self.fit.blunders)

    def _influence(self, factor: int) -> Influence | None:
        own, process = self.experiment.factors[factor], self.fit.process
        base = self.fit.runs.x[:: math.ceil(len(self.fit.runs.x) / _BASES)]
        settings = (
            base[:, factor] + np.array([[-1], [1]]) if own.span else np.array(own.codes)[:, None] + 0 * base[:, 0]
        )
        before = np.tile(base, (len(settings), 1))
        after = before.copy()
        after[:, factor] = settings.ravel().clip(self.space.low[factor], self.space.high[factor])
        both, count = np.vstack([before, after]), len(before)
        covariance, means = process.covariance(self.features(both)), self.on_scale(both)
        variances = covariance.diagonal()[:count] + covariance.diagonal()[count:] - 2 * covariance.diagonal(count)
        t = np.abs(means[count:] - means[:count]) / (self.fit.unit * np.sqrt(np.maximum(variances, 1e-300)))
        if t.max() < _POSSIBLE:
            return None
        changes = np.abs(np.subtract(*self.finite(means).reshape(2, -1)))
        return Influence(factor, float(changes[t >= _POSSIBLE].max()), bool(t.max() >= _CLEAR))

    def _ends(self, x: Floats, runs: float, measured: Floats | None, parts: float | None) -> Floats:
        values, variances = self.on_scale(x, measured), self.fit.unit**2 * self.fit.process.variance(self.features(x))
        if math.isfinite(runs):
            variances = variances + self.fit.shared_variance + self.fit.run_variance / runs
            if self.experiment.is_share:
                estimate = MeanEstimate(values, variances, 1.0, self.df)
                return Binomial(self.experiment).run_limits(estimate, self.alpha, runs, parts)
        margin = t_quantile(self.alpha, self.df) * np.sqrt(variances)
        ends = np.sort(self._back(np.array([values - margin, values + margin])), axis=0)
        step = self.recording.step  # a run gives whole steps, so 0.2 to 4.7 stands for 0 to 5
        return np.round(ends / step) * step if self.recording.counts and runs == 1 else ends

    def _observed(self, results: Floats, runs: float, random: np.random.Generator) -> Floats:
        return Binomial(self.experiment).observed(results, runs, random) if self.experiment.is_share else results

    @cached_property
    def _components(self) -> tuple[Floats, Floats]:
        """Features, and the matrix that turns a point's kernels with them into its principal components of error.

        They are those of the posterior among anchors near the runs and all over the space (Nyström's method).
        """
        random, process, space = np.random.default_rng(0), self.fit.process, self.space
        near = random.choice(self.fit.runs.x, _ANCHORS) + random.normal(size=(_ANCHORS, len(space.low)))
        near[::4] = random.uniform(space.low, space.high, near[::4].shape)
        for factor in space.discrete:
            near[:, factor] = random.choice(space.levels[factor], _ANCHORS)
        anchors, runs = self.features(near.clip(space.low, space.high)), process.data.features
        variances, directions = (each[..., -_RANK:] for each in np.linalg.eigh(process.covariance(anchors)))
        kept = variances > 1e-9 * variances[-1]
        of_anchors = self.fit.unit * directions[:, kept] / np.sqrt(variances[kept])
        of_runs = -process.precision @ process.kernel(runs, anchors) @ of_anchors
        return np.vstack([runs, anchors]), np.vstack([of_runs, of_anchors])

    def _rows(self, x: Floats) -> Floats:
        points, to_components = self._components
        return np.column_stack([self.on_scale(x), self.fit.process.kernel(self.features(x), points) @ to_components])

    def _as_draws(self, rows: Callable[[Floats], Floats], coefficients: Floats, ratios: Floats) -> Draws:
        transform, count = self.experiment.transform, len(ratios)
        sign = -1.0 if transform and transform.power < 0 else 1.0
        return Draws(
            rows=rows,
            coefficients=sign * coefficients,
            scales=[Scale(transform, 1.0, 0.0, sign, np.zeros(0), 0.0, np.zeros(0))],
            scale_places=np.zeros(count, int),
            run_variance=self.fit.run_variance * ratios,
            shared_variance=self.fit.shared_variance * ratios,
            covariate_variance=np.full(count, float(self.fit.slopes @ self.fit.slopes)),
            dispersion_effects=np.zeros((count, len(self.experiment.factors))),
        )
