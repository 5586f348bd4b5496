"""Step 3: which runs are bad or missing, and what the other runs say that they should be."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base import tuning
from ...data.experiment import Experiment
from ...data.plan import RunUse
from ...posterior.model_averaging import is_replicated
from ...posterior.predictive import PosteriorPredictive
from ...posterior.response_posterior import ResponsePosterior, far_outside

_DEFAULT_ALPHA = 0.05
_ROUNDING_STEPS = 2  # a run that is off by no more than this may only have been rounded
_MOST_TIED, _MOST_ESTIMATED = 4, 16


class Estimate(NamedTuple):
    """What a run should give, in the response's own units, with its range."""

    run: int  # a position in the experiment
    value: float
    lower: float
    upper: float
    probability: float | None = None  # that it is bad

    @property
    def is_probably_bad(self) -> bool:
        """Of a run that is called bad: more likely than not. One that a classical test named has no probability."""
        return (self.probability or 1) > 0.5


@dataclass(frozen=True, eq=False)
class BadRuns:
    """Runs are positions in the experiment."""

    bad: tuple[Estimate, ...]  # likeliest first
    kept: bool  # the user has checked them and trusts them
    tied: tuple[int, ...]  # one of these is probably bad, and the data cannot say which
    missing: tuple[Estimate, ...]  # the first few
    outside: tuple[Estimate, ...]  # follow-up runs far beyond the levels, which serve only as checks

    @property
    def correction(self) -> dict[int, float]:
        """The runs that the model leaves out, and their proposed values."""
        return {} if self.kept else {each.run: each.value for each in self.bad}

    def left_out_of(self, experiment: Experiment) -> Experiment:
        """The experiment as if the corrected runs were missing."""
        y = experiment.y.copy()
        y[list(self.correction)] = np.nan
        return experiment.with_y(y)


def settle_runs(suspicion: ResponsePosterior, posterior: ResponsePosterior, alpha: float, kept: bool) -> BadRuns:
    """`suspicion` names the bad runs. `posterior` is the same, unless the user has said to trust them."""
    experiment = posterior.experiment
    bad, tied = accused(suspicion, alpha)

    def estimates(runs: list[int]) -> tuple[Estimate, ...]:
        return tuple(_estimate(posterior.predictor, posterior, run, alpha) for run in runs[:_MOST_ESTIMATED])

    missing = np.flatnonzero(experiment.missing).tolist()
    outside = np.flatnonzero(far_outside(experiment) & ~experiment.missing & ~experiment.used_as(RunUse.PATH)).tolist()
    return BadRuns(bad, kept, () if kept else tied, estimates(missing), estimates(outside))


def accused(posterior: ResponsePosterior, alpha: float) -> tuple[tuple[Estimate, ...], tuple[int, ...]]:
    """The runs to call bad; and any among which one is bad, when the data cannot say which."""
    chances = posterior.run_probabilities
    ranked = sorted(chances, key=lambda run: -round(chances[run], 9))
    named: list[int] = []
    for run in ranked:
        if not _is_probable_enough(posterior, run, alpha) or any(_alternatives(posterior, run, o) for o in named):
            continue
        twin = (posterior.experiment.x[ranked] == posterior.experiment.x[run]).all(axis=1)
        margins = np.where(twin, tuning.TWIN_LIKELIER, tuning.CLEARLY_LIKELIER)
        near = [other for other, margin in zip(ranked, margins, strict=True) if margin * chances[other] > chances[run]]
        rivals = [other for other in near if other != run]
        if not any(_alternatives(posterior, run, other) for other in rivals):
            named.append(run)
    proposals = [_proposal(posterior, run, alpha) for run in named]
    beyond_rounding = _ROUNDING_STEPS * posterior.recording.step
    bad = tuple(each for each in proposals if abs(posterior.experiment.y[each.run] - each.value) > beyond_rounding)
    return bad, _tied(posterior, [run for run in ranked if run not in named and run not in posterior.set_aside])


def _is_probable_enough(posterior: ResponsePosterior, run: int, alpha: float) -> bool:
    """The rate of false accusations goes about inversely with the odds that are asked for."""

    def passes(usual: float) -> bool:
        odds = usual / (1 - usual) * _DEFAULT_ALPHA / alpha
        return posterior.run_probabilities[run] > odds / (1 + odds)

    if passes(tuning.BAD_RUN):
        return True
    # An outlier hides well among real effects, so there less will do, if nothing else is apt to make one run stand out.
    return passes(tuning.HIDDEN_BAD_RUN) and _has_plain_noise(posterior) and _leaves_effects(posterior, run)


def _has_plain_noise(posterior: ResponsePosterior) -> bool:
    """Not so with replicates, which people make where they expect uneven scatter; nor for counts, which no scale evens
    out; nor with a split plot's two errors; nor for axial runs, each of which a quadratic leaves nearly unchecked;
    nor with shares, limits, covariates, a drift or noise factors, which are seldom as plain as a model has them.
    """
    experiment = posterior.experiment
    uneven_counts = posterior.recording.counts and posterior.scale.transform is not None
    two_errors = experiment.whole_plots is not None
    drifts = (posterior.joint.column_probabilities[posterior.joint.candidates.measured] > tuning.POSSIBLE_DRIFT).any()
    if experiment.covariates or drifts or experiment.noise_factors or not experiment.is_exact:
        return False
    return not (is_replicated(experiment) or uneven_counts or two_errors or posterior.joint.candidates.probed)


def _leaves_effects(posterior: ResponsePosterior, run: int) -> bool:
    """Whether some term is probably real if this run is bad."""
    if run in posterior.set_aside:
        return True
    joint = posterior.joint
    without_it = joint.given(joint.faults[:, joint.suspects.index(run)])
    weights = without_it.weights.sum(axis=1) * ~joint.has_sweet_spot
    chances = weights @ without_it.inclusion[:, : len(joint.candidates.terms)]
    return bool((chances > tuning.POSSIBLE_TERM).any())


def _alternatives(posterior: ResponsePosterior, run: int, other: int) -> bool:
    """Whether either run's being bad would clear the other, as with two replicates that disagree."""
    if run in posterior.set_aside or other in posterior.set_aside:
        return False
    joint, chances = posterior.joint, posterior.run_probabilities
    places = [joint.suspects.index(run), joint.suspects.index(other)]
    return joint.probability(joint.faults[:, places].all(axis=1)) < min(chances[run], chances[other]) / 2


def _tied(posterior: ResponsePosterior, unnamed: list[int]) -> tuple[int, ...]:
    chances, joint = posterior.run_probabilities, posterior.joint
    leading = [run for run in unnamed if tuning.TWIN_LIKELIER * chances[run] > chances[unnamed[0]]]
    if not 2 <= len(leading) <= _MOST_TIED:
        return ()
    places = [joint.suspects.index(run) for run in leading]
    if joint.probability(joint.faults[:, places].any(axis=1)) < tuning.SOME_RUN_IS_BAD:
        return ()
    return tuple(sorted(leading))


def _proposal(posterior: ResponsePosterior, run: int, alpha: float) -> Estimate:
    """What the run should have given, if it is bad."""
    joint, predictor = posterior.joint, posterior.predictor
    if run not in posterior.set_aside:
        predictor = PosteriorPredictive(joint.given(joint.faults[:, joint.suspects.index(run)]))
    probability = None if posterior.classical else posterior.run_probabilities[run]
    return _estimate(predictor, posterior, run, alpha)._replace(probability=probability)


def _estimate(predictor: PosteriorPredictive, posterior: ResponsePosterior, run: int, alpha: float) -> Estimate:
    forecast = posterior.forecast_of(predictor, run)
    found = forecast.median, *forecast.quantiles([alpha / 2, 1 - alpha / 2])
    value, lower, upper = map(posterior.recording.bounded, found)
    return Estimate(run, value, lower, upper)
