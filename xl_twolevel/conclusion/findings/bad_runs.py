"""Step 3: which runs are bad or missing, and what the other runs say that they should be."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...experiment.experiment import Experiment
from ...stats import tuning
from ...stats.posterior.predictive import Predictor
from ...stats.posterior.weighing import is_replicated
from .response_posterior import ResponsePosterior, far_outside

_DEFAULT_ALPHA = 0.05
_ROUNDING_STEPS = 2  # a run that is off by no more than this may only have been rounded
_CLEARLY_LIKELIER = 2.0  # of two runs that cannot both be bad, one is named if it is this many times as probable
_TWIN_LIKELIER = 5.0  # or this many, for replicates, where the choice rests on the priors alone
_SOME_RUN_IS_BAD = 0.7
_MOST_TIED, _MOST_ESTIMATED = 4, 16


class Estimate(NamedTuple):
    """What a run should give, in the response's own units, with its range."""

    run: int  # a position in the experiment
    value: float
    lower: float
    upper: float
    probability: float | None = None  # that it is bad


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
        return tuple(_estimate(posterior.predictor, experiment, run, alpha) for run in runs[:_MOST_ESTIMATED])

    missing = np.flatnonzero(experiment.missing).tolist()
    outside = np.flatnonzero(far_outside(experiment) & ~experiment.missing).tolist()
    return BadRuns(bad, kept, () if kept else tied, estimates(missing), estimates(outside))


def accused(posterior: ResponsePosterior, alpha: float) -> tuple[tuple[Estimate, ...], tuple[int, ...]]:
    """The runs to call bad; and any among which one is bad, when the data cannot say which."""
    chances = posterior.run_probabilities
    ranked = sorted(chances, key=lambda run: -round(chances[run], 9))
    named: list[int] = []
    for run in ranked:
        if chances[run] <= _limit(posterior, run, alpha) or any(
            _alternatives(posterior, run, other) for other in named
        ):
            continue
        twin = (posterior.experiment.x[ranked] == posterior.experiment.x[run]).all(axis=1)
        margins = np.where(twin, _TWIN_LIKELIER, _CLEARLY_LIKELIER)
        near = [other for other, margin in zip(ranked, margins, strict=True) if margin * chances[other] > chances[run]]
        rivals = [other for other in near if other != run]
        if not any(_alternatives(posterior, run, other) for other in rivals):
            named.append(run)
    proposals = [_proposal(posterior, run, alpha) for run in named]
    beyond_rounding = _ROUNDING_STEPS * posterior.recording.step
    bad = tuple(each for each in proposals if abs(posterior.experiment.y[each.run] - each.value) > beyond_rounding)
    return bad, _tied(posterior, [run for run in ranked if run not in named and run not in posterior.set_aside])


def _limit(posterior: ResponsePosterior, run: int, alpha: float) -> float:
    """The rate of false accusations goes about inversely with the odds that are asked for."""
    usual = tuning.BAD_RUN
    if is_replicated(posterior.experiment):
        usual = tuning.REPLICATED_BAD_RUN
    elif posterior.recording.counts and posterior.scale.transform:  # no scale makes counts both additive and even
        usual = tuning.COUNT_BAD_RUN
    if posterior.experiment.whole_plots is not None:
        usual = max(usual, tuning.SPLIT_PLOT_BAD_RUN)
    if posterior.joint.candidates.probed:
        usual = max(usual, tuning.SURFACE_BAD_RUN)
    if run not in posterior.set_aside and not _leaves_effects(posterior, run):
        usual = max(usual, tuning.LONE_BAD_RUN)
    odds = usual / (1 - usual) * _DEFAULT_ALPHA / alpha
    return odds / (1 + odds)


def _leaves_effects(posterior: ResponsePosterior, run: int) -> bool:
    """Whether some term is probably real if this run is bad."""
    joint = posterior.joint
    without_it = joint.given(joint.faults[:, joint.suspects.index(run)])
    return bool((without_it.column_probabilities[: len(joint.candidates.terms)] > tuning.POSSIBLE_TERM).any())


def _alternatives(posterior: ResponsePosterior, run: int, other: int) -> bool:
    """Whether either run's being bad would clear the other, as with two replicates that disagree."""
    if run in posterior.set_aside or other in posterior.set_aside:
        return False
    joint, chances = posterior.joint, posterior.run_probabilities
    places = [joint.suspects.index(run), joint.suspects.index(other)]
    return joint.probability(joint.faults[:, places].all(axis=1)) < min(chances[run], chances[other]) / 2


def _tied(posterior: ResponsePosterior, unnamed: list[int]) -> tuple[int, ...]:
    chances, joint = posterior.run_probabilities, posterior.joint
    leading = [run for run in unnamed if _TWIN_LIKELIER * chances[run] > chances[unnamed[0]]]
    if not 2 <= len(leading) <= _MOST_TIED:
        return ()
    places = [joint.suspects.index(run) for run in leading]
    if joint.probability(joint.faults[:, places].any(axis=1)) < _SOME_RUN_IS_BAD:
        return ()
    return tuple(sorted(leading))


def _proposal(posterior: ResponsePosterior, run: int, alpha: float) -> Estimate:
    """What the run should have given, if it is bad."""
    joint, predictor = posterior.joint, posterior.predictor
    if run not in posterior.set_aside:
        predictor = Predictor(joint.given(joint.faults[:, joint.suspects.index(run)]), posterior.recording)
    probability = None if posterior.classical else posterior.run_probabilities[run]
    return _estimate(predictor, posterior.experiment, run, alpha)._replace(probability=probability)


def _estimate(predictor: Predictor, experiment: Experiment, run: int, alpha: float) -> Estimate:
    block = None if experiment.blocks is None else int(experiment.blocks[run])
    plot = None if experiment.whole_plots is None else int(experiment.whole_plots[run])
    value, lower, upper = predictor.at(experiment.x[run], block=block, plot=plot).quantiles(
        [0.5, alpha / 2, 1 - alpha / 2]
    )
    return Estimate(run, value, lower, upper)
