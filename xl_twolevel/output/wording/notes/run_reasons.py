"""Why each added run is asked for. The reader knows a run's kind by its reason's first words."""

import math
from collections.abc import Sequence

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.findings.chosen_terms import Pair
from ....advice.next_runs.added_runs import RepeatedRuns
from ....advice.next_runs.aim import Aim
from ....advice.next_runs.ascent_runs import AscentRuns
from ....advice.next_runs.axial_runs import AxialRuns
from ....advice.next_runs.confirming_runs import ConfirmingRuns
from ....advice.next_runs.exploring_runs import ExploringRuns
from ....advice.next_runs.recentred_runs import RecentredRuns
from ....advice.next_runs.separating_runs import SeparatingRuns
from ....base.arrays import Floats
from ....base.text import figure, level_text, listed, percent, plural, sentences, short, without_unit
from ....data.experiment import Experiment
from ....data.plan import Plan
from ....design.terms import Term, labels
from ....model.surface import Prediction
from .common_notes import run_name
from .prediction_notes import bound_note

_NOTABLE_MOVE, _LARGE_MOVE, _MOST_MOVES = 0.25, 1.5, 3  # the first two are coded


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


def repeated_reasons(added: RepeatedRuns) -> list[str]:
    """One text a run."""
    each = "Separating run: the mirror image of an earlier run."
    if added.kind == "repeat":
        each = "Repeated run: twice the runs show smaller effects."
    centre = "Centre run: shows whether the response bends."
    return [each] * (len(added.x) - added.centre_runs) + [centre] * added.centre_runs


def confirming_reasons(aim: Aim, added: ConfirmingRuns) -> list[str]:
    """One text a run, each with the range for the mean."""
    experiment, count = aim.plan, len(added.x)
    what = f"the mean of these {count}" if count > 1 else "it"
    block = " in an average block" if aim.lead.is_blocked else ""
    share = percent(1 - aim.lead.alpha)
    texts = [_texts(each.recorded, expected) for each, expected in zip(aim.conclusions, added.expected, strict=True)]
    if aim.is_joint:
        ranges = [f"{low} to {high} for {goal.response}" for goal, (_, low, high) in zip(aim.goals, texts, strict=True)]
        each = f"Confirming run: {what} should be {listed(ranges)} ({share} ranges){block}."
    else:
        value, lower, upper = texts[0]
        each = f"Confirming run: {what} should be {lower} to {upper} ({share} range), about {value}{block}."
    parts = f"That is for {experiment.typical_tested:,.0f} tested in each run." if experiment.is_share else ""
    purpose = f"The settings aim at {_aim_text(aim)}."
    if added.repeated is not None:
        purpose = f"They repeat {run_name(experiment, added.repeated)}, to show whether conditions have changed."
    free = ""
    if added.free:
        has = plural(len(added.free), "has", "have")
        free = f"{listed([experiment.names[factor] for factor in added.free], 6)} {has} no better level."
    bounds = map(bound_note, (each.surface for each in aim.conclusions), added.expected)
    return [sentences(each, parts, purpose, free, *bounds), *[each] * (count - 1)]


def _aim_text(aim: Aim) -> str:
    if aim.is_joint:
        return "the best compromise"
    goal, plan = aim.goals[0].alone, aim.plan
    way = {"max": "the highest", "min": "the lowest"}[goal] if isinstance(goal, str) else f"{plan.units.typed(goal)} as"
    return f"{way} {plan.response}"


def goal_warning(aim: Aim, kind: str) -> str:
    """For runs of a kind that seeks the goal, if the default one looks wrong; otherwise empty."""
    if kind not in ("explore", "ascent", "recentre", "confirm") or not aim.lead.may_want_less:
        return ""
    name = aim.plan.response
    return (
        f"Warning: these runs seek the highest {name}, since it has no goal. For the lowest, give the goal min, or "
        f"head its column {name} [goal=min]."
    )


def _texts(experiment: Experiment, expected: Prediction, finer: float = 4) -> list[str]:
    value, lower, upper = expected
    noise = min((side for side in (value - lower, upper - value) if side > 0), default=0.0) / finer
    return [experiment.units.rounded(each, noise, value) for each in expected]


def exploring_reasons(aim: Aim, added: ExploringRuns) -> list[str]:
    """One text a run: how it differs from the best settings so far, and what to expect of it."""
    reasons = []
    for run, x in enumerate(added.x):
        expected = []
        for conclusion, own in zip(aim.conclusions, added.expected, strict=True):
            value, lower, upper = _texts(conclusion.recorded, own[run], 2)
            name = f"{without_unit(conclusion.recorded.response)} " if aim.is_joint else ""
            expected.append(f"{name}about {value} ({lower} to {upper})")
        reasons.append(f"Exploring run: {_what_it_tries(added.plan, added.best, x)}; expect {listed(expected)}.")
    general = f"These runs seek {_aim_text(aim)}. Each is compared with the best settings so far, and its range is for "
    return [sentences(reasons[0], f"{general}{percent(1 - aim.lead.alpha)} of runs."), *reasons[1:]]


def _what_it_tries(plan: Plan, best: Floats, x: Floats) -> str:
    """Its largest moves, such as `tries Temp higher and Time lower`."""
    moves = []
    for at in np.argsort(-np.abs(x - best), kind="stable").tolist():
        factor, name = plan.factors[at], short(without_unit(plan.names[at]), 24).replace(". ", " ")
        if factor.noise or abs(x[at] - best[at]) < _NOTABLE_MOVE:
            continue
        if factor.span:
            how_far = "much " if abs(x[at] - best[at]) > _LARGE_MOVE else ""
            moves.append(f"{name} {how_far}{'higher' if (x[at] - best[at]) * factor.span[1] > 0 else 'lower'}")
        else:
            moves.append(f"{name} at {short(level_text(factor.natural(x[at])), 20).replace('. ', ' ')}")
    return f"tries {listed(moves[:_MOST_MOVES])}" if moves else "stays close to the best settings so far"


def ascent_reasons(aim: Aim, added: AscentRuns) -> list[str]:
    """One text a run. What holds for the whole path is said once, in the first."""
    plan, reasons = aim.plan, []
    for run in range(len(added.x)):
        step = f"Step {added.earlier_steps + run + 1} of steepest {'ascent' if added.upwards else 'descent'}"
        parts = [f"{step}{_predictions(aim, [own[run] for own in added.expected])}."]
        if run == 0:
            parts += ascent_notes(plan, added)
            for conclusion, own in zip(aim.conclusions, added.expected, strict=False):
                parts.append(bound_note(conclusion.surface, [value for each in own for value in each]))
        if stopped := [plan.names[factor] for factor, first in added.stopped.items() if first == run]:
            parts.append(f"{listed(stopped)} can go no further.")
        if run == added.turns_at:
            parts.append("From here on, interactions turn the slope away from this path, so it is unsafe.")
        reasons.append(sentences(*parts))
    return reasons


def ascent_notes(plan: Experiment, added: AscentRuns) -> list[str]:
    """How to follow the path, and why it may mislead."""
    notes = ["Make the runs in order, and stop once two in a row get worse."]
    if added.curved:
        notes.append("The response bends, so the path is unsafe: it may turn down within a step or two.")
    if added.doubtful:
        notes.append("No slope is beyond doubt, so the direction is a guess.")
    if aliased := [plan.names[factor] for factor in added.aliased]:
        notes.append(f"The {plural(len(aliased), 'slope')} of {listed(aliased)} could instead be an interaction.")
    for place in added.held:
        factor = plan.factors[place]
        if plan.is_across_columns(place):
            continue
        notes.append(f"{factor.name} stays at {level_text(factor.natural(added.x[0, place]))}.")
    return notes


def _predictions(aim: Aim, expected: list[Prediction]) -> str:
    if not expected:
        return ": it goes on from the last path, too far out for a prediction"
    if not all(math.isfinite(each.upper - each.lower) for each in expected):
        return ": too far out for a prediction"
    texts = []
    for conclusion, (value, lower, upper) in zip(aim.conclusions, expected, strict=True):
        noise = min(value - lower, upper - value) / 2 or (upper - lower) / 4
        write = conclusion.recorded.units.rounded
        name = f"{conclusion.recorded.response} " if aim.is_joint else ""
        texts.append(f"{name}about {write(value, noise)} ({write(lower, noise)} to {write(upper, noise)})")
    return f": {listed(texts)} if the model holds this far"


def axial_reasons(conclusion: Conclusion, added: AxialRuns) -> list[str]:
    """One text a run. What holds for the whole block is said once, in the first."""
    plan = conclusion.recorded
    reasons = [f"Axial run: shows how the response bends in {plan.names[f]}." for f in added.factors for _ in range(2)]
    centre = "Centre run: ties this block to the others, and measures the noise."
    reasons += [centre] * (len(added.x) - len(reasons))
    reasons[0] = sentences(reasons[0], *axial_notes(plan, added))
    return reasons


def axial_notes(plan: Plan, added: AxialRuns) -> list[str]:
    """How far out the runs are, which factors stay still, and what the completed design will not show."""
    notes = [_distance(plan, added)]
    if passed := [plan.names[factor] for factor in added.passed_over]:
        shows = plural(len(passed), "shows no effect, so it stays", "show no effect, so they stay")
        notes.append(f"{listed(passed, 6)} {shows} half way.")
    for place in added.held:
        factor = plan.factors[place]
        level = level_text(factor.natural(added.x[0, place]))
        stays = "has no middle, so it stays" if factor.hold is None else "is held"
        notes.append(f"{factor.name} {stays} at {level}; the bend is measured only there.")
    if added.inestimable:
        notes.append(
            f"The fraction is too small to tell {listed(labels(added.inestimable, plan.names), 4)} from other "
            "interactions, and axial runs do not help with that: add corners too, as by a fold-over."
        )
    return notes


def _distance(plan: Plan, added: AxialRuns) -> str:
    if added.impossible:
        factor = plan.factors[added.impossible[0]]
        value = figure(float(factor.natural(added.impossible[1])), 3)
        return f"The runs are on the faces, at the present levels, since further out {factor.name} would be {value}."
    if added.distance == 1:
        return "The runs are on the faces, at the present levels."
    even = ", which predicts equally well in every direction (rotatable)" if added.rotatable else ""
    return f"The runs are {figure(added.distance, 3)} times as far from the centre as the levels{even}."


def recentred_reasons(aim: Aim, added: RecentredRuns) -> list[str]:
    """One text a run. What holds for the whole design is said once, in the first."""
    plan = aim.plan
    corner = "Recentred design: a corner round the best point so far."
    centre = "Recentred design: its centre, which shows the bend and the noise."
    reasons = [corner] * (len(added.x) - added.centre_runs) + [centre] * added.centre_runs

    def text(place: int, coded: float) -> str:
        setting = plan.factors[place].natural(coded)
        return level_text(setting if isinstance(setting, str) else round(setting, 9))

    ends = [
        sorted((added.x[:, f].min(), added.x[:, f].max()), key=lambda coded: _size(aim, f, coded))
        for f in added.factors
    ]
    varied = [
        f"{plan.names[f]} from {text(f, low)} to {text(f, high)}"
        for f, (low, high) in zip(added.factors, ends, strict=True)
    ]
    around = "the best settings" if added.around is None else f"run {plan.called(added.around)}"
    notes = [f"The new design lies round {around}, and varies {listed(varied)}."]
    still = [place for place in range(len(aim.x)) if place not in added.factors and not plan.is_across_columns(place)]
    if still:
        notes.append(
            f"It keeps {listed([f'{plan.names[place]} at {text(place, added.x[0, place])}' for place in still])}."
        )
    if shifted := [plan.names[factor] for factor in added.shifted]:
        notes.append(f"{listed(shifted)} {plural(len(shifted), 'is', 'are')} moved inwards, to stay within limits.")
    if plan.whole_plots is not None and added.plots is None and not plan.outer_array:
        notes.append("Set every factor afresh for each run.")
    reasons[0] = sentences(reasons[0], *notes)
    return reasons


def _size(aim: Aim, factor: int, coded: float) -> float:
    """For putting the smaller of two settings first, even if the user called it the high level."""
    span = aim.plan.factors[factor].span
    return coded * span[1] if span else coded
