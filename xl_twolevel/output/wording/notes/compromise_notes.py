"""The notes on a compromise among several responses, and on goals that conflict."""

from ....advice.settings.compromise import Compromise, Conflict, Outcome
from ....base.text import figure, sentences, short, some
from ....model.desirability import DesirabilityFunction
from .conclusion_notes import REASON_NOTES, prediction_basis
from .prediction_notes import bound_note


def compromise_setting_note(compromise: Compromise, place: int) -> str:
    """Why a factor has its setting, or has none; empty if the goals simply call for it."""
    reason = compromise.reasons[place]
    if reason == "free":
        level = ", at either level" if place in compromise.bending else ""
        return f"No sign that it moves a response that has a goal: set it by cost{level}."
    if reason == "centre":
        return "The centre does better than any corner."
    between = "Between the levels: this assumes a straight line." if compromise.is_interpolated(place) else ""
    return sentences(REASON_NOTES[reason], between)


def outcome_note(outcome: Outcome) -> str:
    """One response's goal, and what its prediction rests on."""
    risk = "One run may fall beyond your limit." if outcome.at_risk else ""
    bound = bound_note(outcome.conclusion.surface, outcome.prediction.known)
    return sentences(goal_limits_text(outcome), risk, bound, prediction_basis(outcome.conclusion))


def desirability_note(compromise: Compromise) -> str:
    """What the overall desirability means."""
    bends = "A response bends, so only the corners and the centre were tried." if compromise.bending else ""
    return sentences("1 if every goal is fully met, and 0 if any response is unacceptable.", bends)


def goal_limits_text(outcome: Outcome) -> str:
    """The goal as it was taken, with its blanks filled in."""
    function, goal = outcome.function, outcome.goal
    if goal.kind == "within":
        return f"Acceptable anywhere {_acceptable(function)}."
    side = {"max": " or more", "min": " or less", "target": ""}[goal.kind]
    said = f"Acceptable {_acceptable(function)}, and ideal at {figure(function.target, 6)}{side}."
    if goal.kind == "max" and goal.target is not None and goal.high not in (None, goal.target):
        return f"{said} High is not used."
    if goal.kind == "min" and goal.target is not None and goal.low not in (None, goal.target):
        return f"{said} Low is not used."
    return said


def _acceptable(function: DesirabilityFunction) -> str:
    limits = [figure(limit, 6) for limit in function.limits]
    if len(limits) == 2:
        return f"between {limits[0]} and {limits[1]}"
    return f"{'below' if function.low is None else 'above'} {limits[0]}"


def conflict_text(conflict: Conflict, longest_name: int = 80, *, is_final: bool = True) -> str:
    """Which goals cannot be met, and what can be reached; and the cure, unless more runs may yet meet them."""
    function, name = conflict.blocked.function, short(conflict.blocked.goal.response, longest_name)
    missed = min(function.limits, key=lambda limit: abs(limit - conflict.nearest))
    nearest = figure(conflict.nearest, 2, beside=min(abs(conflict.nearest - missed), abs(conflict.nearest) / 10))
    reach = f"{'at most' if conflict.nearest < function.target else 'at least'} {nearest}"
    if len(function.limits) == 2:
        reach = f"at best {nearest}"
    found = f"{name} is {reach}, and must be {_acceptable(function)}"
    heading = "Low" if missed == function.low else "High"
    if not conflict.others:
        bends = conflict.blocked.conclusion.has_open_bend
        where = "At the corners and the centre" if bends else "Within the tested range"
        where += ", as far as it is allowed," if conflict.blocked.conclusion.recorded.restrictions else ""
        cure = f" Ease its {heading}, or test other levels." if is_final else ""
        return f"No settings meet the goals{'' if is_final else ' yet'}. {where} {found}.{cure}"
    others = [f"{short(each.goal.response, longest_name)} {_acceptable(each.function)}" for each in conflict.others]
    held = some(others, 2 if longest_name < 80 else 8)
    if not is_final:
        return f"No tested settings meet the goals yet: with {held}, {found}."
    return f"No settings meet the goals, which conflict: with {held}, {found}. Ease one of these limits."
