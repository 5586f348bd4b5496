"""Why each separating or confirming run is asked for. The reader knows such a run by its reason's first words."""

from collections.abc import Sequence

from ...conclusion.findings.findings import Expected
from ...conclusion.next_runs.confirming_runs import ConfirmingRuns
from ...conclusion.next_runs.next_step import Pair
from ...conclusion.next_runs.separating_runs import SeparatingRuns
from ...conclusion.steps import Conclusion
from ...design.terms import Term, labels
from ...experiment.experiment import Experiment
from ...experiment.shares import typical_tested
from ...text import listed, percent, plural, sentences, to_noise
from .amounts import share_text, target_text
from .bound_notes import bound_note


def pairs_text(pairs: Sequence[Pair], names: Sequence[str], joint: str) -> str:
    """`D from AB or CE, and F from AC`."""
    rivals: dict[Term, list[Term]] = {}
    for term, rival in pairs:
        rivals.setdefault(term, []).append(rival)
    return listed(
        [f"{term.label(names)} {joint} {listed(labels(some, names), 2, 'or')}" for term, some in rivals.items()], 3
    )


def separating_reasons(conclusion: Conclusion, added: SeparatingRuns) -> list[str]:
    """One text a run. What holds for the whole block is said once, in the first."""
    names, notes = conclusion.recorded.names, []
    if added.separated:
        notes.append(f"Together these tell {pairs_text(added.separated, names, 'from')}.")
    if added.tested:
        notes.append(f"They test {listed(labels(added.tested, names), 4)}, which may matter.")
    if added.still_aliased:
        notes.append(f"They leave {pairs_text(added.still_aliased, names, 'mixed with')}; more runs would help.")
    each = "Separating run: the likeliest explanations disagree here."
    return [sentences(each, *notes), *[each] * (len(added.x) - 1)]


def confirming_reasons(conclusion: Conclusion, added: ConfirmingRuns) -> list[str]:
    """One text a run, each with the range for the mean."""
    experiment, count = conclusion.recorded, len(added.x)
    value, lower, upper = _texts(experiment, added.expected)
    what = f"the mean of these {count}" if count > 1 else "it"
    block = " in an average block" if conclusion.is_blocked else ""
    share = percent(1 - conclusion.options.alpha)
    each = f"Confirming run: {what} should be {lower} to {upper} ({share} range), about {value}{block}."
    parts = f"That is for {typical_tested(experiment):,.0f} tested in each run." if experiment.is_share else ""
    goal = conclusion.options.goal
    aim = (
        {"max": "the highest", "min": "the lowest"}[goal]
        if isinstance(goal, str)
        else f"{target_text(experiment, goal)} as"
    )
    free = ""
    if added.free:
        has = plural(len(added.free), "has", "have")
        free = (
            f"{listed([experiment.names[factor] for factor in added.free], 6)} {has} no level that is shown to matter."
        )
    bound = bound_note(conclusion, added.expected)
    return [
        sentences(each, parts, f"The settings aim at {aim} {experiment.response}.", free, bound),
        *[each] * (count - 1),
    ]


def _texts(experiment: Experiment, expected: Expected) -> list[str]:
    value, lower, upper = expected
    noise = min((side for side in (value - lower, upper - value) if side > 0), default=0.0) / 4
    if experiment.is_share:
        return [share_text(each, noise, value) for each in expected]
    return [to_noise(each, noise) if abs(each) < float("inf") else "infinity" for each in expected]
