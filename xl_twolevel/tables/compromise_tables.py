"""TL_COMPROMISE."""

from typing import Any

from ..arguments import FREE
from ..conclusion.options import Options
from ..conclusion.settings.compromise import Compromise, Conflict, Outcome, find_compromise
from ..conclusion.steps import conclude
from ..errors import TwoLevelError, fault
from ..experiment.model_terms import Square
from ..goal_cells import required_goals
from ..reading.reading import Reading
from ..stats.model.desirability import DesirabilityFunction
from ..text import figure, sentences, short, some
from .conclusion_tables import prediction_basis
from .table import Table


def requested_compromise(reading: Reading, goals: Any) -> Table:
    """From the goals that the user typed. Only the responses that have one are analysed."""
    wanted = required_goals(goals, reading.response_names)
    conclusions = []
    for goal in wanted:
        try:
            conclusions.append(conclude(reading.select(goal.response), Options(goal=goal.alone)))
        except TwoLevelError as error:
            raise fault(f"{short(goal.response)} cannot be analysed. {error}") from None
    return compromise_table(find_compromise(conclusions, wanted))


def compromise_table(compromise: Compromise) -> Table:
    """A row for each factor, one for each response, and the overall desirability."""
    if compromise.conflict:
        raise fault(conflict_text(compromise.conflict, longest_name=20))
    rows = [_setting_row(compromise, place) for place in range(len(compromise.x))]
    for each in compromise.outcomes:
        risk = "One run may fall beyond your limit." if each.at_risk else ""
        note = sentences(goal_limits_text(each), risk, prediction_basis(each.conclusion))
        rows.append([each.goal.response, each.value, *(each.limits or (None, None)), each.desirability, note])
    bends = "A response bends, so only the corners and the centre were tried." if compromise.surface.centred else ""
    meaning = "1 if every goal is fully met, and 0 if any response is unacceptable."
    rows.append(["Desirability", compromise.merit, None, None, compromise.merit, sentences(meaning, bends)])
    return Table.of_rows(("Item", "Value", "Lower", "Upper", "Desirability", "Note"), rows)


def is_interpolated(compromise: Compromise, place: int) -> bool:
    """Whether a factor is set between its levels on the word of a straight line."""
    if place in compromise.free or abs(compromise.x[place]) >= 1:
        return False
    if compromise.at_centre and place in compromise.surface.centred:
        return False
    return not any(Square(place) in each.conclusion.posterior.joint.candidates.squares for each in compromise.outcomes)


def _setting_row(compromise: Compromise, place: int) -> list[Any]:
    surface = compromise.surface
    factor, note = surface.plan.factors[place], ""
    if place in compromise.free:
        note = "No sign that it moves a response that has a goal: set it by cost"
        note += ", at either level." if place in surface.centred else "."
        if place in surface.hidden:
            note = "Confounded with blocks, so its effect is unknown."
        return [factor.name, FREE, None, None, None, note]
    if compromise.at_centre and place in surface.centred:
        note = "The centre does better than any corner."
    elif place in surface.quieter:
        note = "The runs scatter less at this level."
    elif is_interpolated(compromise, place):
        note = "Between the levels: this assumes a straight line."
    return [factor.name, factor.natural(compromise.x[place]), None, None, None, note]


def goal_limits_text(outcome: Outcome) -> str:
    """The goal as it was taken, with its blanks filled in."""
    function, goal = outcome.function, outcome.goal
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


def conflict_text(conflict: Conflict, longest_name: int = 80) -> str:
    """Which goals cannot be met, what can be reached, and the cure."""
    function, name = conflict.blocked.function, short(conflict.blocked.goal.response, longest_name)
    missed = min(function.limits, key=lambda limit: abs(limit - conflict.nearest))
    nearest = figure(conflict.nearest, 2, beside=min(abs(conflict.nearest - missed), abs(conflict.nearest) / 10))
    reach = f"{'at most' if conflict.nearest < function.target else 'at least'} {nearest}"
    if len(function.limits) == 2:
        reach = f"at best {nearest}"
    found = f"{name} is {reach}, and must be {_acceptable(function)}"
    heading = "Low" if missed == function.low else "High"
    if not conflict.others:
        bends = conflict.blocked.conclusion.bends
        where = "At the corners and the centre" if bends else "Within the tested range"
        return f"No settings meet the goals. {where} {found}. Ease its {heading}, or test other levels."
    others = [f"{short(each.goal.response, longest_name)} {_acceptable(each.function)}" for each in conflict.others]
    held = some(others, 2 if longest_name < 80 else 8)
    return f"No settings meet the goals, which conflict: with {held}, {found}. Ease one of these limits."
