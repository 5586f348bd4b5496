"""What the user wants of each of several responses, and what a blank limit stands for."""

from typing import Literal, NamedTuple

from ...design.arrays import Floats
from ...stats.model.desirability import DesirabilityFunction
from ...stats.model.optimum import Goal


class ResponseGoal(NamedTuple):
    """One row of the goals, checked, in the response's own units. None is a blank."""

    response: str
    kind: Literal["max", "min", "target"]
    low: float | None = None
    target: float | None = None  # never blank for the kind `target`
    high: float | None = None
    importance: float = 1.0

    @property
    def alone(self) -> Goal:
        """The goal, were this the only response."""
        if self.kind != "target":
            return self.kind
        assert self.target is not None
        return self.target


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
