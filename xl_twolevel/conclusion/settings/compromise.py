"""The settings that best meet the goals of several responses, or else which goals stand in each other's way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...design.arrays import Floats
from ...experiment.goals import ResponseGoal
from ...experiment.model_terms import Square
from ...stats.model.desirability import DesirabilityFunction, Ramps
from ...stats.model.over_noise import with_open_noise
from ..history import sound_results
from ..steps import Conclusion
from .best_settings import require_share
from .expectations import one_run_at
from .joint_surface import JointSurface
from .response_goals import desirability_function


@dataclass(frozen=True, eq=False)
class Outcome:
    """One response at the compromise, in its own units."""

    conclusion: Conclusion
    goal: ResponseGoal
    function: DesirabilityFunction  # the goal with its blanks filled in
    value: float
    limits: tuple[float, float] | None  # for one confirming run

    @property
    def desirability(self) -> float:
        """From 0, unacceptable, to 1, all that was asked."""
        return self.function.desirability(self.value)

    @property
    def at_risk(self) -> bool:
        """Whether one run may well fall beyond a limit that the user gave."""
        given = [limit for limit in self.function.limits if limit in (self.goal.low, self.goal.high)]
        return self.limits is not None and any(self.limits[0] < limit < self.limits[1] for limit in given)


@dataclass(frozen=True, eq=False)
class Conflict:
    """While the `others` are within their limits, `blocked` is not. No goal can be dropped from that statement."""

    blocked: Outcome
    others: tuple[Outcome, ...]
    nearest: float  # that `blocked` then comes to its limits


@dataclass(frozen=True, eq=False)
class Compromise:
    """If there is a conflict, the settings are only the least bad ones, and are no advice."""

    surface: JointSurface
    x: Floats  # coded; 0 for a free factor
    free: frozenset[int]
    outcomes: tuple[Outcome, ...]
    conflict: Conflict | None = None

    @property
    def merit(self) -> float:
        """The overall desirability if that is above 0; otherwise a measure of how far off it is."""
        ramps = Ramps([each.function for each in self.outcomes])
        return float(ramps.merit(np.array([[each.value for each in self.outcomes]]))[0])

    @property
    def at_centre(self) -> bool:
        """Whether a response bends, and the centre does better than any corner."""
        return self.surface.at_centre(self.x)

    @property
    def tried(self) -> bool:
        """Whether some run, or a confirming one, was made at these settings."""
        plan = self.surface.plan
        return any(map(self._is_near, [*plan.x[~plan.missing], *(trial.x for trial in plan.trials)]))

    def is_interpolated(self, factor: int) -> bool:
        """Whether a factor is set between its levels on the word of a straight line."""
        if factor in self.free or abs(self.x[factor]) >= 1 or (self.at_centre and factor in self.surface.centred):
            return False
        return not any(Square(factor) in each.conclusion.posterior.joint.candidates.squares for each in self.outcomes)

    def _is_near(self, x: Floats) -> bool:
        return all(abs(x[factor] - self.x[factor]) < 0.05 for factor in range(len(x)) if factor not in self.free)


def find_compromise(conclusions: Sequence[Conclusion], goals: Sequence[ResponseGoal]) -> Compromise:
    """There is one goal for each conclusion."""
    for conclusion, goal in zip(conclusions, goals, strict=True):
        require_share(conclusion.recorded, goal.low, goal.target, goal.high)

    # 1. Fill in the blank limits from the sound runs.
    functions = {
        place: desirability_function(goal, sound_results(conclusions[place])) for place, goal in enumerate(goals)
    }

    # 2. Search the equations, and predict there as TL_PREDICT does.
    surface = JointSurface(conclusions)
    best = _predicted(surface, goals, functions, surface.best(functions))

    # 3. If nothing is acceptable, find out why.
    return best if best.merit > 0 else replace(best, conflict=_conflict(best, functions))


def _predicted(
    surface: JointSurface, goals: Sequence[ResponseGoal], functions: dict[int, DesirabilityFunction], x: Floats
) -> Compromise:
    are_set = {*surface.used, *np.flatnonzero(x).tolist(), *(surface.centred if surface.at_centre(x) else ())}
    free = frozenset(range(len(x))) - are_set
    outcomes = [
        Outcome(conclusion, goals[place], functions[place], *_prediction(conclusion, x, free))
        for place, conclusion in enumerate(surface.conclusions)
    ]
    return Compromise(surface, x, free, tuple(outcomes))


def _prediction(conclusion: Conclusion, x: Floats, free: frozenset[int]) -> tuple[float, tuple[float, float] | None]:
    settings = x.copy()
    settings[list(free)] = np.nan
    return one_run_at(conclusion, with_open_noise(conclusion.recorded, settings))


def _conflict(least_bad: Compromise, functions: dict[int, DesirabilityFunction]) -> Conflict:
    """A goal that fails by itself; or else what is left after dropping each goal that the failure does not need."""
    surface, outcomes = least_bad.surface, least_bad.outcomes

    def acceptable(places: list[int]) -> bool:
        values = surface.value_at(surface.best({place: functions[place] for place in places}))
        return all(functions[place].desirability(values[place]) > 0 for place in places)

    failing = [place for place, each in enumerate(outcomes) if not each.desirability]
    group = next(([place] for place in failing if not acceptable([place])), list(functions))
    for place in reversed(group.copy()):
        rest = [other for other in group if other != place]
        if rest and not acceptable(rest):
            group = rest
    blocked = next((place for place in group if place in failing), group[0])
    others = {place: functions[place] for place in group if place != blocked}
    nearest = _nearest(surface, blocked, functions[blocked], others)
    return Conflict(outcomes[blocked], tuple(outcomes[place] for place in others), nearest)


def _nearest(
    surface: JointSurface, blocked: int, function: DesirabilityFunction, others: dict[int, DesirabilityFunction]
) -> float:
    """How near one response comes to its target while the others only stay within their limits."""
    start = surface.value_at(surface.best(others or {blocked: function}))[blocked]
    reach = 2 * abs(start - function.target) or 1.0
    low = None if function.low is None else function.target - reach
    high = None if function.high is None else function.target + reach
    within = {place: replace(other, importance=0.0) for place, other in others.items()}
    x = surface.best({blocked: DesirabilityFunction(low, function.target, high), **within})
    return _prediction(surface.conclusions[blocked], x, frozenset())[0]
