"""What a blank limit in a response's goal stands for."""

from ...design.arrays import Floats
from ...experiment.goals import ResponseGoal
from ...stats.model.desirability import DesirabilityFunction


def desirability_function(goal: ResponseGoal, seen: Floats) -> DesirabilityFunction:
    """A blank is the lowest or the highest of the values `seen`.

    Where that would not lie on its own side of the number that was given, it lies their whole range away from it.
    """
    least, most = float(seen.min()), float(seen.max())
    span = most - least or abs(most) or 1.0

    def below(value: float) -> float:
        return least if least < value else value - max(span, 1e-9 * abs(value))

    def above(value: float) -> float:
        return most if most > value else value + max(span, 1e-9 * abs(value))

    low, target, high = goal.low, goal.target, goal.high
    if goal.kind == "max":
        target = high if target is None else target
        if target is None:
            target = most if low is None else above(low)
        return DesirabilityFunction(below(target) if low is None else low, target, None, goal.importance)
    if goal.kind == "min":
        target = low if target is None else target
        if target is None:
            target = least if high is None else below(high)
        return DesirabilityFunction(None, target, above(target) if high is None else high, goal.importance)
    assert target is not None
    return DesirabilityFunction(
        below(target) if low is None else low, target, above(target) if high is None else high, goal.importance
    )
