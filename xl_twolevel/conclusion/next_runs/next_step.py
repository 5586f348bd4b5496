"""Step 8: which runs to repeat or add."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...design.aliases import alias_chains
from ...design.arrays import Floats
from ...design.catalogue import best_fraction
from ...design.foldover import separating_foldover
from ...design.terms import Term
from ...experiment.experiment import Experiment
from ...experiment.trials import Kind
from ...stats.missing.completion import complete
from ...stats.model.over_noise import noise_conditions
from ..findings.chosen_terms import ChosenTerms
from ..findings.findings import Findings
from ..settings.recommendation import Recommendation
from .confirmation import Confirmation, confirmations
from .path_result import PathResult, path_result

Pair = tuple[Term, Term]  # a term that may matter, and a believable alias of it
Addition = Kind | Literal["foldover"]
SEPARATING_RUNS, CONFIRMING_RUNS = 4, 3
_MOST_SEPARATED, _MOST_PAIRS = 10, 64
_MOST_DOUBTS = SEPARATING_RUNS - 1  # a block of runs has one contrast fewer than it has runs


@dataclass(frozen=True)
class FoldoverAdvice:
    """The fold-over that does most."""

    factors: tuple[int, ...]  # to reverse
    runs: int
    separated: list[Pair]
    still_aliased: list[Pair]


@dataclass(frozen=True)
class NextRuns:
    """Runs and factors are positions in the experiment."""

    suspects_to_repeat: tuple[int, ...]
    suspects_repeated: tuple[int, ...]  # of these, only the record is still to be checked
    missing_to_repeat: int | None
    foldover: FoldoverAdvice | None
    repeat_all: bool  # nothing is clear, and no other runs would do better
    add: Addition | None  # the one kind of new block that fits
    ascent_beyond: bool  # the response should go on improving beyond the levels
    confirmations: tuple[Confirmation, ...]
    path: PathResult | None


def plan_next_runs(
    experiment: Experiment,
    found: Findings,
    settings: Recommendation | str,
    alpha: float,
) -> NextRuns:
    """What would settle the doubts that the earlier steps leave."""
    runs, terms = found.runs, found.terms
    confirmed, path = confirmations(found, settings, alpha), path_result(found.recorded, settings)
    foldover = _foldover(experiment, terms) if experiment.two_level and experiment.extra_corner is None else None
    ascent_beyond = path is None and _slope_leads_on(found, settings)

    add: Addition | None = None
    if not experiment.awaited and (path is None or path.outcome == "no gain"):
        add = _to_settle(found, foldover) or _to_finish(found, settings, confirmed, ascent_beyond)
    nothing_shown = not found.bends and not terms.with_verdict("clear")
    repeated = tuple(sorted(filter(found.is_repeated, [*runs.correction, *runs.tied])))
    return NextRuns(
        suspects_to_repeat=tuple(sorted({*runs.correction, *runs.tied}.difference(repeated))),
        suspects_repeated=repeated,
        missing_to_repeat=_missing_to_repeat(found, experiment),
        foldover=foldover,
        repeat_all=nothing_shown and add is None and not experiment.awaited and path is None,
        add=add,
        ascent_beyond=ascent_beyond,
        confirmations=confirmed,
        path=path,
    )


def _missing_to_repeat(found: Findings, experiment: Experiment) -> int | None:
    """None if a later run has already made up for it. With more levels, it is the least well estimated one."""
    if not experiment.two_level:
        widest = max(found.runs.missing, key=lambda each: each.upper - each.lower, default=None)
        return None if widest is None else widest.run
    run, plan = complete(experiment).repeat, found.recorded
    if run is None or (plan.factorial[run] and found.results_at(run) >= np.median(plan.design.counts)):
        return None
    return run


def confirming_count(experiment: Experiment) -> int:
    """How many confirming runs to make. With noise factors, they are enough to balance those."""
    return (
        len(confirming_noise(experiment)) if len(experiment.noise_factors) > experiment.outer_array else CONFIRMING_RUNS
    )


def confirming_noise(experiment: Experiment) -> Floats:
    """Runs by the noise factors that have a column in the table: few, with each factor evenly at its levels."""
    noise = experiment.noise_factors[: len(experiment.noise_factors) - experiment.outer_array]
    if len(noise) > 2 and not set(noise) & set(experiment.categories):
        return best_fraction(len(noise), 1 << len(noise).bit_length()).runs().astype(float)
    conditions = noise_conditions(experiment, noise)
    return np.tile(conditions, (2, 1)) if len(conditions) < CONFIRMING_RUNS else conditions


def rival_pairs(terms: ChosenTerms) -> list[Pair]:
    """Each of the first named terms with each of its believable aliases."""
    return [
        (each.term, rival)
        for each in terms.named[:_MOST_SEPARATED]
        for rival in each.rivals
        if isinstance(each.term, Term) and isinstance(rival, Term)
    ]


def _to_settle(found: Findings, foldover: FoldoverAdvice | None) -> Addition | None:
    """Runs that answer an open question. Where many are open or the noise hides all, a few runs cannot do it."""
    terms, plan = found.terms, found.recorded
    if found.bends and len(found.posterior.joint.candidates.centred) > 1:
        return "axial"
    if not plan.two_level:
        return None
    doubts = {term for term, _ in rival_pairs(terms)}
    if plan.fraction is None:  # partial aliases share a doubtful effect out among many terms
        doubts |= {each.term for each in terms.with_verdict("possible") if isinstance(each.term, Term)}
    # In a Plackett-Burman design the doubt is as much noise as aliasing (scripts/next_runs_study.py).
    few_cannot = not terms.with_verdict("clear") or len(doubts) > _MOST_DOUBTS or plan.fraction is None
    if foldover and (few_cannot or foldover.runs <= SEPARATING_RUNS):
        return "foldover"
    return "separate" if doubts else None


def _to_finish(
    found: Findings, settings: Recommendation | str, confirmed: tuple[Confirmation, ...], ascent_beyond: bool
) -> Addition | None:
    if isinstance(settings, str) or len(settings.unset) == len(settings.x):
        return None
    if not found.bends and not found.terms.with_verdict("clear"):
        return None
    as_advised = [each for each in confirmed if each.as_advised]
    if not as_advised:
        return "confirm"
    return "ascent" if ascent_beyond and as_advised[-1].verdict == "agrees" else None


def _slope_leads_on(found: Findings, settings: Recommendation | str) -> bool:
    """Whether the largest effect is the clear slope of a quantity, on a response that is not known to bend."""
    if isinstance(settings, str) or found.bends or found.posterior.joint.candidates.squares:
        return False
    if not isinstance(settings.goal, str) and settings.reached:
        return False
    sizes, clear = found.sizes.effects, [each.term for each in found.terms.with_verdict("clear")]
    clear = [term for term in clear if not set(term) <= set(found.recorded.noise_factors)]
    largest = max(clear, key=lambda term: abs(sizes.get(term, 0.0)), default=Term())
    return len(largest) == 1 and all(found.recorded.factors[factor].span for factor in largest)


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
    pairs = rival_pairs(terms)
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
