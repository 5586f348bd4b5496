"""What the first six steps found, with the covariates that are adjusted for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...base import tuning
from ...base.arrays import Floats
from ...data.experiment import Experiment
from ...data.model_terms import Square
from ...data.recording import Recording
from ...data.stages import Trial
from ...design.terms import columns
from ...model.covariates import Covariate
from ...model.draws import Draws
from ...model.explored_surface import Blunder, ExploredSurface, Influence
from ...model.fit import Fit
from ...model.fitted_surface import FittedSurface
from ...model.model_checks import ModelChecks, check_model
from ...model.production import Production
from ...model.selection import Model
from ...model.surface import EstimatedSurface, Surface
from ...posterior.averaged_surface import AveragedSurface
from ...posterior.predictive import PosteriorPredictive
from ...posterior.response_posterior import Assumptions, ResponsePosterior
from .bad_runs import BadRuns
from .bends_and_scatter import DispersionEffect
from .chosen_terms import ChosenTerms
from .effect_sizes import EffectSizes
from .whole_study import open_trials, whole_study_surface

_DRAWS = 2000


class Adjustment(NamedTuple):
    """What was found of one covariate."""

    covariate: Covariate
    probability: float | None  # that it has an effect; None when classical tests decided
    slope: float | None  # on the chosen scale, for one of its own units; None if the model does without it


def adjustments(posterior: ResponsePosterior, fit: Fit) -> tuple[Adjustment, ...]:
    """One for each covariate that varies, and for a drift if the model allows for one."""
    chances, slopes = posterior.covariate_probabilities, fit.slopes
    return tuple(
        Adjustment(each, None if posterior.classical else chances.get(each), slopes.get(each))
        for each in posterior.covariates
        if each in slopes or not each.is_drift
    )


@dataclass(frozen=True, eq=False)
class Findings:
    """Everything that advice rests on."""

    posterior: ResponsePosterior
    runs: BadRuns
    terms: ChosenTerms
    sizes: EffectSizes
    model: Model  # least squares on the chosen scale, without the bad runs
    bends: bool
    scatter: DispersionEffect | None
    adjustments: tuple[Adjustment, ...]
    alpha: float
    assumptions: Assumptions
    log_sd: "Findings | None"  # on the spread of the parts within a run, if the response is their mean

    @property
    def recorded(self) -> Experiment:
        """The experiment with the response in its own units."""
        return self.posterior.experiment

    @property
    def sound_values(self) -> Floats:
        """The results of the runs that are neither missing nor bad."""
        y = self.runs.left_out_of(self.recorded).y
        return y[~np.isnan(y)]

    @property
    def has_bad_run(self) -> bool:
        """Whether some run is called bad, or one of a few is."""
        return bool(self.runs.bad or self.runs.tied or self.later_blunders)

    @property
    def later_blunders(self) -> list[Blunder]:
        """The runs of an explored study that its surface doubts."""
        return self.explored_surface.blunders if self.recorded.is_explored else []

    @property
    def shows_something(self) -> bool:
        """Whether some effect, or a bend, is clear."""
        return self.bends or bool(self.terms.with_verdict("clear"))

    @property
    def has_open_bend(self) -> bool:
        """Whether centre points show a bend that no later runs have mapped."""
        return self.bends and not self.recorded.is_explored

    @property
    def is_blocked(self) -> bool:
        """Whether predictions average over blocks. One that holds only runs along a path does not count."""
        return len(self.posterior.joint.evidence.blocks) > 1 and not self.recorded.is_explored

    @property
    def has_squares(self) -> bool:
        """Whether its model says how each factor bends the response."""
        return any(isinstance(term, Square) for term in self.model.fit.terms)

    @property
    def sweet_spot(self) -> dict[int, int]:
        """The levels of the corner at which the response probably stands out, if there is one.

        In a fraction several corners of three factors can be the same runs, and then it takes all their factors.
        """
        joint = self.posterior.on_its_scale
        spots, chances = joint.candidates.sweet_spots, joint.column_probabilities[joint.candidates.spots]
        if not spots or self.model.choice.basis != "conclusion":
            return {}
        inside = columns(spots, self.recorded.aimed[joint.rows]) == 1
        same = (inside == inside[:, [chances.argmax()]]).all(axis=0)
        if chances[same].sum() < tuning.LIKELY_SPOT:
            return {}
        levels = [pair for spot in compress(spots, same) for pair in zip(spot.factors, spot.levels, strict=True)]
        return dict(sorted(levels))

    def is_repeated(self, run: int) -> bool:
        """Whether a sound run, or a confirming one, has been made at this run's settings."""
        return self.results_at(run, but=[run, *self.runs.correction, *self.runs.tied]) > 0

    def results_at(self, run: int, but: Sequence[int] = ()) -> int:
        """How many results there are at a run's settings."""
        experiment = self.recorded
        same = (experiment.aimed == experiment.aimed[run]).all(axis=1) & ~experiment.missing
        same[list(but)] = False
        trials = [len(trial.y) for trial in experiment.trials if np.allclose(trial.x, experiment.aimed[run])]
        return int(same.sum()) + sum(trials)

    @cached_property
    def predictor(self) -> PosteriorPredictive:
        """Once the response is said to bend, predictions take that as known."""
        if not self.bends:
            return self.posterior.predictor
        joint = self.posterior.joint
        has_offset = joint.models.chosen[:, joint.candidates.curvature.start]
        return PosteriorPredictive(joint.given(has_offset))

    @cached_property
    def limit_predictor(self) -> PosteriorPredictive:
        """For upper limits. These take a surely bad run as known, or else the doubt of it would pass for noise."""
        joint = self.posterior.joint
        sure = [each.run for each in self.runs.bad if (each.probability or 0) > tuning.BAD_FOR_LIMITS]
        places = [joint.suspects.index(run) for run in sure if run in joint.suspects]
        return PosteriorPredictive(joint.given(np.all(joint.faults[:, places], axis=1))) if places else self.predictor

    @cached_property
    def checks(self) -> ModelChecks:
        """Of the model's assumptions."""
        return check_model(self.model, self.alpha)

    @property
    def surface(self) -> EstimatedSurface:
        """What every prediction and every search goes by."""
        return self.explored_surface if self.recorded.is_explored else self.fitted_surface

    @property
    def recording(self) -> Recording:
        """The steps and the bounds of the response, by the runs that the surface has."""
        return self.explored_surface.recording if self.recorded.is_explored else self.posterior.recording

    @cached_property
    def explored_surface(self) -> ExploredSurface:
        """Of every run, but for the confirming ones that test it."""
        testing = [int(trial.runs[0]) for trial in open_trials(self.recorded)]
        return self._whole_study([trial for trial in self.recorded.trials if trial.runs[0] not in testing])

    @cached_property
    def surface_with_trials(self) -> ExploredSurface:
        """The same with those too."""
        return self._whole_study(self.recorded.trials)

    def _whole_study(self, trials: Sequence[Trial]) -> ExploredSurface:
        covariates, bad = self.model.fit.spec.covariates, self.runs.correction
        return whole_study_surface(
            self.recorded, trials, self.assumptions, covariates, bad, self.alpha, trusts_all=self.runs.kept
        )

    @cached_property
    def fitted_surface(self) -> FittedSurface:
        """Of the design. A model that the user named is taken to be right."""
        fitted = self.model.fit, self.posterior.recording, self.bends, self.alpha
        if self.model.choice.basis != "conclusion":
            return FittedSurface.of(*fitted)
        return AveragedSurface.of(
            *fitted, posterior=self.posterior, predictor=self.predictor, has_even_noise=self.scatter is None
        )

    @property
    def has_uneven_spread(self) -> bool:
        """Whether the user's own data on production show that the settings may change how much it varies."""
        return bool(self.recorded.coded_sds) or bool(self.spread_surfaces)

    @property
    def spread_surfaces(self) -> list[Surface]:
        """That of the parts' spread, if some factor moves it. A search must not leave those factors free."""
        spread = self.log_sd
        return [spread.surface.holding({})] if spread and spread.model_factors else []

    @property
    def model_factors(self) -> frozenset[int]:
        """Those that the design's equation holds; and any that the whole study shows to matter."""
        return self.model.fit.factors.union(each.factor for each in self.influences)

    @property
    def clear_factors(self) -> frozenset[int]:
        """Those that a prediction cannot do without."""
        in_design = frozenset(factor for each in self.terms.with_verdict("clear") for factor in each.term)
        return in_design.union(each.factor for each in self.influences if each.is_clear)

    @property
    def influences(self) -> list[Influence]:
        """The factors that matter or may over a whole explored study. One that its design made clear is clear."""
        clear = {factor for each in self.terms.with_verdict("clear") if len(each.term) == 1 for factor in each.term}
        found = self.explored_surface.influences if self.recorded.is_explored else []
        return [each._replace(is_clear=each.is_clear or each.factor in clear) for each in found]

    @property
    def curved_factors(self) -> frozenset[int]:
        """Those in which the response may be no straight line."""
        candidates = self.posterior.joint.candidates
        squared = {factor for square in candidates.squares for factor in square}
        later = self.model_factors if self.recorded.is_explored else ()
        return frozenset(squared.union(candidates.centred if self.bends else (), later))

    @property
    def moving_factors(self) -> frozenset[int]:
        """Those that change the response or its spread, by the equations."""
        of_spread = self.log_sd.model_factors if self.log_sd else ()
        return self.model_factors.union(of_spread, [self.scatter.factor] if self.scatter else ())

    @property
    def sigma(self) -> float:
        """A typical standard deviation of one run by the posterior, on the surface's scale."""
        if self.recorded.is_explored and not self.recorded.is_share:
            return float(np.sqrt(self.explored_surface.fit.run_variance))
        return self.predictor.noise * abs(self.posterior.scale.unit)

    @cached_property
    def production(self) -> Production:
        """By the equations."""
        log_sd = self.log_sd.production.draws if self.log_sd else None
        scatter = None if self.recorded.is_explored else self.scatter
        equation = _with_scatter(self.surface.equation(self.sigma**2), self.model.fit, scatter)
        felt = self.model_factors.union(self.surface.bend.factors if self.surface.bend else ())
        wandering = {factor: sd for factor, sd in self.recorded.coded_sds.items() if factor in felt}
        return Production(self.recorded, self.recording, equation, wandering, log_sd)

    @cached_property
    def plausible_production(self) -> Production:
        """By draws from the posterior."""
        random = np.random.default_rng(0)
        draws, log_sd = self._draws(random), self.log_sd._draws(random) if self.log_sd else None
        return replace(self.production, draws=draws, wandering=self.recorded.coded_sds, log_sd=log_sd)

    def _draws(self, random: np.random.Generator) -> Draws:
        if self.model.fit.has_error or self.recorded.is_explored:
            return self.surface.cautious_sample(_DRAWS, random)
        return self.predictor.draws(_DRAWS, len(self.recorded.factors), random)


def _with_scatter(equation: Draws, fit: Fit, scatter: DispersionEffect | None) -> Draws:
    """The residual variance, shared out between a factor's levels as the residuals are."""
    if scatter is None or fit.working:
        return equation
    levels, residual = fit.experiment.x[fit.used, scatter.factor], fit.within_plots.residual
    low, high = (float((residual[side * levels > 0] ** 2).mean()) for side in (-1, 1))
    if not low or not high:
        return equation
    effects = np.log(high / low) / 2 * (np.arange(len(fit.experiment.factors)) == scatter.factor)
    at_the_centre = equation.run_variance * np.sqrt(low * high) / ((low + high) / 2)
    return replace(equation, run_variance=at_the_centre, dispersion_effects=effects[None])
