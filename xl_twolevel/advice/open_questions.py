"""Step 8: what one response leaves in doubt, and what its confirming runs showed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..base.arrays import Floats
from ..base.distributions import t_quantile
from ..base.errors import Refusal
from ..classical.missing.completion import complete
from ..data.experiment import Experiment
from ..data.goals import WITHIN, ResponseGoal, are_beyond
from ..data.plan import RunUse
from ..data.stages import Trial
from ..design.aliases import alias_chains
from ..design.foldover import folded, separating_foldover
from ..model.surface import Prediction
from .findings.chosen_terms import ChosenTerms, Pair
from .findings.findings import Findings
from .findings.whole_study import open_trials
from .settings.recommendation import Recommendation

Verdict = Literal["agrees", "unclear", "disagrees"]  # unclear: a shift between blocks could explain the gap
_MOST_PAIRS = 64


@dataclass(frozen=True, eq=False)
class Confirmation:
    """Runs at one setting, against the range that the other runs alone give for their mean."""

    trial: Trial
    mean: float
    expected: Prediction
    verdict: Verdict
    as_advised: bool  # they were made at the recommended settings

    @property
    def side(self) -> int:
        """1 if the runs lie above their range, -1 if below, and 0 if within."""
        return 0 if self.verdict == "agrees" else 1 if self.mean > self.expected.value else -1

    def falls_short_of(self, goal: ResponseGoal) -> bool:
        """Runs that do better than was predicted, or as well as was asked, have not failed."""
        if goal.kind == WITHIN:
            trial = self.trial
            return bool(are_beyond(trial.y if trial.duplicates is None else trial.duplicates, goal.acceptable).any())
        if goal.kind == "max":
            return self.side < 0 and (goal.high is None or self.mean < goal.high)
        if goal.kind == "min":
            return self.side > 0 and (goal.low is None or self.mean > goal.low)
        assert goal.target is not None
        return bool(self.side) and abs(self.mean - goal.target) > abs(self.expected.value - goal.target)


def confirmations(found: Findings, advice: Recommendation | Refusal, alpha: float) -> tuple[Confirmation, ...]:
    """One for each block of confirming runs, in the order of the table."""
    trials = open_trials(found.recorded) if found.recorded.is_explored else found.recorded.trials
    return tuple(_checked(found, each, advice, alpha) for each in trials)


def _checked(found: Findings, trial: Trial, advice: Recommendation | Refusal, alpha: float) -> Confirmation:
    x, mean = trial.x, trial.mean
    expected = found.surface.predict(x, len(trial.y), *_conditions(trial))
    as_advised = not isinstance(advice, Refusal) and bool(advice.are_at(x))
    tolerance = 1e-9 * abs(expected.value)
    sides = () if trial.censored is None else trial.censored  # with a limit among the results, so is their mean
    if (1 in sides or expected.lower - tolerance <= mean) and (-1 in sides or mean <= expected.upper + tolerance):
        return Confirmation(trial, mean, expected, "agrees", as_advised)
    verdict: Verdict = (
        "unclear" if not found.recorded.is_explored and _fits_some_block(found, trial, alpha) else "disagrees"
    )
    return Confirmation(trial, mean, expected, verdict, as_advised)


def _conditions(trial: Trial) -> tuple[Floats | None, float | None]:
    """The covariates' means in these runs, and the mean number tested."""
    measured = None if trial.measured is None else trial.measured.mean(axis=0)
    return measured, None if trial.tested is None else float(trial.tested.mean())


def _fits_some_block(found: Findings, trial: Trial, alpha: float) -> bool:
    """The range is for an average block. Where blocks are shown to differ, the new runs' may be like any of them.

    It may also differ from their average as one more of their kind would.
    """
    blocks, test = found.posterior.joint.evidence.blocks.tolist(), next(iter(found.model.anova.between), None)
    if len(blocks) < 2 or test is None or test.p is None or test.p >= alpha:
        return False
    mean, (measured, parts) = np.array([trial.mean]), _conditions(trial)
    in_each = [
        found.posterior.forecast(found.predictor, trial.x, len(trial.y), block=block, measured=measured, parts=parts)
        for block in blocks
    ]
    below = [mixture.chance_below(mean)[0] for mixture in in_each]
    if max(below) > alpha / 2 and min(below) < 1 - alpha / 2:
        return True
    scale = found.posterior.scale
    levels = scale.z_at(np.array([mixture.median for mixture in in_each]))
    margin = t_quantile(alpha, len(blocks) - 1) * levels.std(ddof=1) * np.sqrt(1 + 1 / len(blocks))
    return bool(abs(scale.z_at(mean)[0] - levels.mean()) < margin)


@dataclass(frozen=True)
class FoldoverAdvice:
    """The fold-over that does most."""

    factors: tuple[int, ...]  # to reverse
    runs: int
    separated: list[Pair]
    still_aliased: list[Pair]


@dataclass(frozen=True)
class OpenQuestions:
    """Runs and factors are positions in the experiment."""

    suspects_to_repeat: tuple[int, ...]
    suspects_repeated: tuple[int, ...]  # of these, only the record is still to be checked
    missing_to_repeat: int | None
    foldover: FoldoverAdvice | None
    confirmations: tuple[Confirmation, ...]

    @property
    def latest_as_advised(self) -> Confirmation | None:
        """The last confirming runs at the recommended settings."""
        return next((each for each in reversed(self.confirmations) if each.as_advised), None)

    @property
    def is_discredited(self) -> bool:
        """Whether those disagree with the prediction, which is then not to be quoted."""
        return self.latest_as_advised is not None and self.latest_as_advised.verdict == "disagrees"


def open_questions(found: Findings, settings: Recommendation | Refusal) -> OpenQuestions:
    """Which of them are worth runs is decided for the whole study, by `next_step`."""
    experiment = found.recorded
    suspects = {*found.runs.correction, *found.runs.tied}
    repeated = tuple(sorted(filter(found.is_repeated, suspects)))
    can_fold = experiment.two_level and not experiment.used_as(RunUse.EXTRA_CORNER).any()
    foldover = _foldover(experiment, found.terms) if can_fold else None
    if foldover and not experiment.restrictions.allows(folded(experiment.design.x, foldover.factors)).all():
        foldover = None
    return OpenQuestions(
        suspects_to_repeat=tuple(sorted(suspects.difference(repeated))),
        suspects_repeated=repeated,
        missing_to_repeat=_missing_to_repeat(found),
        foldover=foldover,
        confirmations=confirmations(found, settings, found.alpha),
    )


def _missing_to_repeat(found: Findings) -> int | None:
    """None if a later run has already made up for it. With more levels, it is the least well estimated one."""
    if not found.recorded.two_level:
        widest = max(found.runs.missing, key=lambda each: each.upper - each.lower, default=None)
        return None if widest is None else widest.run
    run, plan = complete(found.recorded).repeat, found.recorded
    if run is None or (plan.factorial[run] and found.results_at(run) >= np.median(plan.design.counts)):
        return None
    return run


def _foldover(experiment: Experiment, terms: ChosenTerms) -> FoldoverAdvice | None:
    """The smallest fold-over that separates the named terms from their believable aliases, if any does.

    When nothing is clear, more runs are needed anyway. They may as well free the main effects of two-factor
    interactions; and where most effects may be real, every interaction of the others.
    """
    design = experiment.design
    if design.fraction is None:
        doubtful = terms.with_verdict("possible") or not terms.named
        if design.kind == "plackett-burman" and doubtful:  # its mirror image frees main effects of interactions
            return FoldoverAdvice(tuple(range(len(experiment.factors))), len(design.x), [], [])
        return None
    pairs = terms.rival_pairs
    wanted = pairs
    if not terms.with_verdict("clear") and design.fraction.generators:
        chains = zip(design.terms, alias_chains(design.fraction, 2), strict=True)
        in_doubt = [(term, chain) for term, chain in chains if terms.undecided or len(term) == 1]
        wanted = [*pairs, *((term, chain.aliases[0].term) for term, chain in in_doubt if chain.aliases)][:_MOST_PAIRS]
    factors, separated = separating_foldover(design.fraction, wanted)
    if not separated:
        return None
    apart, still_aliased = [pair for pair in pairs if pair in separated], [p for p in pairs if p not in separated]
    return FoldoverAdvice(factors, design.fraction.size, apart, still_aliased)
