"""The conclusion's predictions: the model's equation, with a range that allows for its being the wrong model."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import tuning
from ..base.arrays import Floats
from ..base.distributions import variance_ratios
from ..base.progress import progress
from ..model.draws import Draws
from ..model.fitted_surface import FittedSurface
from ..model.surface import Prediction
from .predictive import Mixture, PosteriorPredictive
from .response_posterior import ResponsePosterior


@dataclass(frozen=True, eq=False, kw_only=True)
class AveragedSurface(FittedSurface):
    """The value is the equation's, so that the user can check it. Ranges and draws are by Bayesian model averaging."""

    posterior: ResponsePosterior
    predictor: PosteriorPredictive
    has_even_noise: bool
    follows_centre_points = False

    def interval(
        self, x: Floats, runs: float = 1, measured: Floats | None = None, parts: float | None = None
    ) -> list[Prediction]:
        y = self.posterior.experiment.y[self.posterior.joint.rows]
        if not np.ptp(y) and self.posterior.experiment.is_exact:
            return [Prediction(*[float(y[0])] * 3)] * len(x)
        found = []
        for at, textbook in enumerate(super().interval(x, runs, measured, parts)):
            if len(x) > 1:
                progress("Predicting", at / len(x))
            own = None if measured is None else measured[at]
            mixture = self.posterior.forecast(self.predictor, x[at], runs, measured=own, parts=parts)
            found.append(self._averaged(x[at], runs, textbook, mixture))
        return found

    def _averaged(self, x: Floats, runs: float, textbook: Prediction, mixture: Mixture) -> Prediction:
        value, (lower, upper) = textbook.value, mixture.quantiles([self.alpha / 2, 1 - self.alpha / 2])
        if not np.isfinite(value):  # past the end of an inverse scale, where the equation says nothing
            value = mixture.median
        elif self._holds_textbook_range and not np.isnan(x[self.experiment.noise_factors]).any():
            lower, upper = min(lower, textbook.lower), max(upper, float(np.nan_to_num(textbook.upper, posinf=upper)))
        if not self.experiment.is_exact:
            lower, upper = self._widened(x, lower, upper)
        if self.recording.counts and runs == 1:  # a run gives whole steps, so 0.2 to 4.7 stands for 0 to 5
            lower, upper = (np.round(np.array([lower, upper]) / self.recording.step) * self.recording.step).tolist()
        return Prediction(*map(self.recording.bounded, (value, min(lower, value), max(upper, value))))

    @property
    def _holds_textbook_range(self) -> bool:
        """A dense prior can put the noise down to interactions, and so leave too little for a new run.

        It cannot take away a binomial's own, and few events leave a fit's unsupported terms with no bound at all.
        """
        fit = self.fit
        if fit.is_binomial and fit.variance == 1:
            return False
        return fit.split is None and self.has_even_noise and fit.has_error and fit.df >= tuning.TEXTBOOK_RANGE_DF

    def _widened(self, x: Floats, lower: float, upper: float) -> tuple[float, float]:
        fit, scale = self.fit, self.posterior.scale
        ends = np.sort(scale.origin + scale.unit * scale.z_at(np.array([lower, upper])))
        largest = 2 * max((abs(size) for part, size in self.polynomial.items() if part), default=0.0)
        wider = fit.family.widened(x, ends, sorted(fit.factors), largest)
        if wider is ends:
            return lower, upper
        least, most = np.sort(scale.response_at((wider - scale.origin) / scale.unit)).tolist()
        return min(lower, least), max(upper, most)

    def sample(self, count: int, random: np.random.Generator) -> Draws:
        return self.predictor.draws(count, len(self.experiment.factors), random)

    @property
    def _draws_lack_counting(self) -> bool:
        return True

    def cautious_sample(self, count: int, random: np.random.Generator) -> Draws:
        """Where the ranges hold the textbook's, so does each quantile of a run's variance."""
        draws, fit = self.sample(count, random), self.fit
        if not self._holds_textbook_range or fit.is_binomial:
            return draws
        textbook = (fit.variance or 0) / self.posterior.scale.unit**2 * variance_ratios(fit.error_df, count, random)
        ranks = (draws.run_variance + draws.shared_variance).argsort().argsort()
        least = np.sort(textbook)[ranks] - draws.shared_variance
        return replace(draws, run_variance=np.maximum(draws.run_variance, least))
