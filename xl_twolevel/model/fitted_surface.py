"""The surface of a fitted model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..base.arrays import Floats
from ..base.distributions import variance_ratios
from ..base.errors import TwoLevelError
from ..data.recording import Recording
from ..data.space import Space
from .draws import Draws
from .families.binomial import binomial_weights
from .families.family import MeanEstimate
from .fit import Fit
from .plot_errors import UnscaledVariances
from .scales import Scale
from .surface import EstimatedSurface, PolynomialSurface


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedSurface(PolynomialSurface, EstimatedSurface):
    """A fitted model that is taken to be right, and so has the textbook's ranges."""

    fit: Fit
    follows_centre_points = True  # at the centre itself, an offset that may be noise is part of the fitted value

    @classmethod
    def of(cls, fit: Fit, recording: Recording, bends: bool, alpha: float, **more: Any) -> Self:
        """`bends` if the centre points' offset is real, and so is spread over the region."""
        bend = fit.spec.bend if bends else None
        shape: dict[str, Any] = {"polynomial": fit.polynomial, "bend": bend, "bulge": fit.bulge if bend else 0.0}
        return cls(experiment=fit.experiment, recording=recording, fit=fit, alpha=alpha, **shape, **more)

    def on_scale(self, x: Floats, measured: Floats | None = None) -> Floats:
        return self._rows(x, measured) @ self.fit.coefficients

    def sample(self, count: int, random: np.random.Generator) -> Draws:
        """Under the flat prior, for which the posterior's ranges are those of `interval`."""
        fit, split = self.fit, self.fit.split
        if not fit.has_error:
            raise TwoLevelError("This model leaves no estimate of the noise. Name fewer terms.")
        estimate, df = (split.within.variance, split.within.error_df) if split else (fit.variance or 0, fit.error_df)
        variance = estimate * variance_ratios(df, count, random)
        plot_variance = np.zeros(count)
        errors = np.sqrt(variance[:, None] / fit.weights) * random.normal(size=(count, len(fit.y)))
        if split:
            between = split.between.variance * variance_ratios(split.between.error_df, count, random)
            plot_variance = np.maximum(between - variance, 0) / split.plot_size
            of_plots = np.sqrt(plot_variance)[:, None] * random.normal(size=(count, split.plots.max() + 1))
            errors += of_plots[:, split.plots]
        shifts = split.estimator @ errors.T if split else fit.solver.coefficients(errors.T)
        return self._as_draws(fit.coefficients + shifts.T, variance, plot_variance)

    def equation(self, variance: float) -> Draws:
        fit, plot_variance = self.fit, 0.0
        if fit.has_error and fit.split:
            variance, plot_variance = fit.split.within.variance, fit.split.plot_variance
        elif fit.has_error:
            variance = fit.variance or 0.0
        if self.experiment.is_share and not fit.is_binomial:  # production adds the binomial's own
            variance = max(variance - float(np.mean(1 / binomial_weights(fit.y, self.experiment.typical_tested))), 0.0)
        return self._as_draws(fit.coefficients[None], np.array([variance]), np.array([plot_variance]))

    @property
    def space(self) -> Space:
        return self.fit.space

    @cached_property
    def results(self) -> Floats:
        return self.experiment.as_recorded.y[self.fit.used]

    def _observed(self, results: Floats, runs: float, random: np.random.Generator) -> Floats:
        return self.fit.family.observed(results, runs, random) if self._draws_lack_counting else results

    def _rows(self, x: Floats, measured: Floats | None) -> Floats:
        bend = self.fit.spec.bend
        shares = bend.column(x) if bend else np.zeros(len(x))
        return self.fit.spec.rows(
            x, measured, shares if self.bend else (shares == 1) * float(self.follows_centre_points)
        )

    def _ends(self, x: Floats, runs: float, measured: Floats | None, parts: float | None) -> Floats:
        fit, rows = self.fit, self._rows(x, measured)
        values, unscaled = rows @ fit.coefficients, fit.unscaled_variances(rows)
        if math.isfinite(runs):
            estimate = MeanEstimate(values, unscaled.runs, fit.variance or 1.0, fit.error_df)
            if fit.working and (ends := fit.family.run_limits(estimate, self.alpha, runs, parts)) is not None:
                return ends
            unscaled = UnscaledVariances(unscaled.runs + 1 / runs, unscaled.plots + (fit.split is not None))
        margin = fit.margin(unscaled, self.alpha)
        return np.sort(self._back(np.array([values - margin, values + margin])), axis=0)

    @property
    def _draws_lack_counting(self) -> bool:
        """Whether a binomial's own noise is still to be added. Least squares has it in the residual."""
        return self.fit.working is not None

    def _as_draws(self, coefficients: Floats, variance: Floats, plot_variance: Floats) -> Draws:
        fit, transform = self.fit, self.experiment.transform
        sign = -1.0 if transform and transform.power < 0 else 1.0
        return Draws(
            rows=lambda x: self._rows(x, None),
            coefficients=sign * coefficients,
            scales=[Scale(transform, 1.0, 0.0, sign, np.zeros(0), 0.0, np.zeros(0))],
            scale_places=np.zeros(len(variance), int),
            run_variance=variance * (not fit.is_binomial),
            shared_variance=plot_variance,
            covariate_variance=(coefficients[:, fit.spec.places_of(fit.spec.covariates)] ** 2).sum(axis=1),
            dispersion_effects=np.zeros((len(variance), len(self.experiment.factors))),
            overdispersion=variance if fit.is_binomial else None,
        )
