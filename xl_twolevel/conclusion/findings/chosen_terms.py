"""Step 4: which terms matter."""

from dataclasses import dataclass
from typing import Literal

from ...experiment.model_terms import ModelTerm
from ...stats import tuning
from ...stats.posterior.candidates import alias_groups
from ...stats.posterior.weighing import JointPosterior
from .response_posterior import ResponsePosterior

Verdict = Literal["clear", "possible", "noise"]
_BELIEVABLE = 0.1  # an alias is worth naming if it has this share of its contrast's probability
_ALSO_REAL = 0.6  # two aliases that are each this probable can hardly be mere alternatives
_MOST_MAY_BE_REAL, _NONE_MAY_BE_REAL = 0.15, 0.1  # both must be this probable to leave it undecided


@dataclass(frozen=True)
class WeighedTerm:
    """One contrast, under the likeliest of the aliases that it measures."""

    term: ModelTerm
    verdict: Verdict  # on the contrast
    probability: float | None  # that this very term is real; None when classical tests decided
    contrast_probability: float | None  # that it or an alias is
    rivals: tuple[ModelTerm, ...]  # the other aliases that are believable


@dataclass(frozen=True, eq=False)
class ChosenTerms:
    """Every contrast that was weighed, in the order of the terms."""

    weighed: tuple[WeighedTerm, ...]
    undecided: bool  # nothing is clear, and the reason may be that most effects are real

    @property
    def named(self) -> list[WeighedTerm]:
        """Those that matter or may matter."""
        return [each for each in self.weighed if each.verdict != "noise"]

    def with_verdict(self, verdict: Verdict) -> list[WeighedTerm]:
        """Those that got this verdict."""
        return [each for each in self.weighed if each.verdict == verdict]

    @property
    def factors(self) -> frozenset[int]:
        """The factors that are in a named term."""
        return frozenset(factor for each in self.named for factor in each.term)


def choose_terms(posterior: ResponsePosterior, alpha: float) -> ChosenTerms:
    """A contrast is clear if the chance that it is noise is under twice alpha. On pure noise that is seldom so."""
    joint = posterior.on_its_scale
    terms = joint.candidates.model_terms
    if posterior.classical:
        return ChosenTerms(tuple(WeighedTerm(term, "clear", None, None, ()) for term in terms), undecided=False)
    regular = posterior.experiment.design.fraction is not None
    possible = tuning.POSSIBLE_TERM if regular else tuning.POSSIBLE_TANGLED_TERM
    chains = _chains(posterior)
    weighed = dict(_weigh_chain(joint, chain, max(1 - 2 * alpha, possible), possible) for chain in chains)
    in_order = tuple(weighed[place] for place in sorted(weighed))

    real = joint.explanations.chosen[:, : len(terms)].sum(axis=1)
    most_are_real = joint.probability(2 * real >= max(joint.evidence.df, 1))
    none_is = joint.probability(real == 0)
    nothing_clear = all(each.verdict != "clear" for each in in_order)
    return ChosenTerms(
        in_order, undecided=nothing_clear and most_are_real > _MOST_MAY_BE_REAL and none_is > _NONE_MAY_BE_REAL
    )


def _chains(posterior: ResponsePosterior) -> list[list[int]]:
    """The terms in groups of aliases.

    A few extra corners part aliases only in part, so those stay rivals, unless more than one is probably real.
    """
    joint, experiment = posterior.on_its_scale, posterior.experiment
    terms, x = joint.candidates.model_terms, experiment.aimed[joint.rows]
    exact = alias_groups(terms, x)
    if experiment.extra_corner is None:
        return exact
    chains = []
    for chain in alias_groups(terms, x[~experiment.extra_corner[joint.rows]]):
        parts = [part for part in exact if part[0] in chain]
        chances = [joint.probability(joint.explanations.chosen[:, part].any(axis=1)) for part in parts]
        ranked = sorted(zip(parts, chances, strict=True), key=lambda pair: -round(pair[1], 9))
        also_real = [part for part, chance in ranked[1:] if chance > _ALSO_REAL]
        chains += [[place for place in chain if not any(place in part for part in also_real)], *also_real]
    return chains


def _weigh_chain(joint: JointPosterior, chain: list[int], clear: float, possible: float) -> tuple[int, WeighedTerm]:
    terms, chances = joint.candidates.model_terms, joint.column_probabilities.tolist()
    likeliest, *others = sorted(chain, key=lambda place: -round(chances[place], 9))
    any_real = float(chances[likeliest])
    if others:
        any_real = joint.probability(joint.explanations.chosen[:, chain].any(axis=1))
    verdict: Verdict = "noise"
    if any_real > possible:
        verdict = "clear" if any_real > clear else "possible"
    rivals = tuple(terms[place] for place in others if chances[place] > _BELIEVABLE * any_real)
    return likeliest, WeighedTerm(terms[likeliest], verdict, float(chances[likeliest]), any_real, rivals)
