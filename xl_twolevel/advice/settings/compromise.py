"""The settings that best meet the goals of several responses, or else which goals stand in each other's way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from ...base.errors import Refusal, attempt
from ...data.estimability import hidden_factors
from ...data.goals import WITHIN, ResponseGoal
from ...data.model_terms import Square
from ...data.space import Space, with_open_noise
from ...model.desirability import DesirabilityFunction, Ramps
from ...model.objectives import Desirability, MostMargin
from ...model.optimum import Objective, Optimum, best
from ...model.surface import Prediction
from ..conclusion import Conclusion
from ..history import sound_results
from .advised_settings import AdvisedSettings, Reason, explored_reasons, require_share
from .level_costs import level_costs
from .merit import Merit, goal_function
from .recommendation import Recommendation, recommend
from .trusted_region import TrustedRegion


@dataclass(frozen=True, eq=False)
class Outcome:
    """One response at the compromise, in its own units."""

    conclusion: Conclusion
    goal: ResponseGoal
    function: DesirabilityFunction  # the goal with its blanks filled in
    prediction: Prediction  # for one confirming run

    @property
    def desirability(self) -> float:
        """From 0, unacceptable, to 1, all that was asked."""
        return self.function.desirability(self.prediction.value)

    @property
    def at_risk(self) -> bool:
        """Whether one run may well fall beyond a limit that the user gave."""
        given = [limit for limit in self.function.limits if limit in (self.goal.low, self.goal.high)]
        return any(self.prediction.lower < limit < self.prediction.upper for limit in given)


@dataclass(frozen=True, eq=False)
class Conflict:
    """While the `others` are within their limits, `blocked` is not. No goal can be dropped from that statement."""

    blocked: Outcome
    others: tuple[Outcome, ...]
    nearest: float  # that `blocked` then comes to its limits


@dataclass(frozen=True, eq=False)
class Compromise(AdvisedSettings):
    """If there is a conflict, the settings are only the nearest that can be had."""

    outcomes: tuple[Outcome, ...]
    conflict: Conflict | None = None

    @property
    def lead(self) -> Conclusion:
        """The first response that has every factor."""
        return widest([each.conclusion for each in self.outcomes])

    @property
    def is_for_margin(self) -> bool:
        """Whether every goal is `within`, so that the settings are those with the most margin."""
        return all(each.goal.kind == WITHIN for each in self.outcomes)

    @property
    def bending(self) -> set[int]:
        """The factors that are only ever at a level or all at the centre, because a response bends."""
        bends = (each.conclusion.surface.bend for each in self.outcomes)
        return {factor for bend in bends if bend for factor in bend.factors}

    @property
    def merit(self) -> float:
        """The overall desirability if that is above 0; otherwise a measure of how far off it is."""
        ramps = Ramps([each.function for each in self.outcomes])
        return float(ramps.merit(np.array([[each.prediction.value for each in self.outcomes]]))[0])

    @cached_property
    def free_costs(self) -> list[float]:
        """For each outcome, the most that any one free factor may move it at these settings, up or down."""
        costs = []
        for each in self.outcomes if self.factors("free") else ():
            plan, value = each.conclusion.recorded, each.prediction.value
            own = level_costs(each.conclusion, value, with_open_noise(plan, self.x), value, self.factors("free"))
            costs.append(max((cost.most for cost in own.values()), default=0.0))
        return costs

    def is_interpolated(self, factor: int) -> bool:
        """Whether a factor is set between its levels on the word of a straight line."""
        if (
            self.region
            or factor in self.unset
            or abs(self.x[factor]) >= 1
            or self.reasons[factor] in ("centre", "tied")
        ):
            return False
        return not any(Square(factor) in each.conclusion.posterior.joint.candidates.squares for each in self.outcomes)


def widest(conclusions: Sequence[Conclusion]) -> Conclusion:
    """The first that has every factor. An outer array adds one to its response's plan."""
    return max(conclusions, key=lambda each: len(each.recorded.factors))


def shared_space(conclusions: Sequence[Conclusion]) -> Space:
    """What was tested for all of them. Their regions differ if one has lost an axial run."""
    spaces = [each.surface.space for each in conclusions]
    return min(spaces, key=lambda space: (-len(space.low), float((space.high - space.low).sum())))


def find_compromise(conclusions: Sequence[Conclusion], goals: Sequence[ResponseGoal]) -> Compromise:
    """There is one goal for each conclusion."""
    for conclusion, goal in zip(conclusions, goals, strict=True):
        require_share(conclusion.recorded, goal.low, goal.target, goal.high)

    # 1. Fill in the blank limits from the sound runs.
    functions = {
        place: goal_function(each, goals[place], sound_results(each)) for place, each in enumerate(conclusions)
    }

    # 2. One response has nothing to be traded against, so its own best settings are the answer.
    own = attempt(lambda: recommend(conclusions[0], goals[0])) if len(conclusions) == 1 else None
    if isinstance(own, Recommendation) and functions[0].desirability(own.prediction.value):
        return Compromise(
            own.x, own.reasons, (Outcome(conclusions[0], goals[0], functions[0], own.prediction),), region=own.region
        )
    # 3. Search the equations, and predict there as TL_PREDICT does.
    search = _JointSearch(conclusions, goals)
    found = search.most_margin(goals) if all(goal.kind == WITHIN for goal in goals) else search.best(functions)
    outcomes = tuple(
        Outcome(each, goals[place], functions[place], search.predict(place, found))
        for place, each in enumerate(conclusions)
    )
    result = Compromise(*search.explained(found), outcomes, region=search.region)
    # 4. If nothing is acceptable, find out why.
    return result if result.merit > 0 else replace(result, conflict=_conflict(search, outcomes, functions))


class _JointSearch:
    """Several responses over the region that was tested for them all; or, if they were explored, near the best run."""

    def __init__(self, conclusions: Sequence[Conclusion], goals: Sequence[ResponseGoal]) -> None:
        self.conclusions, self.plan = conclusions, widest(conclusions).recorded
        self.hidden = hidden_factors(self.plan).difference(self.plan.noise_factors)
        self.centred = self.plan.centred_factors if any(each.surface.bend for each in conclusions) else ()
        self.spreads = [surface for each in conclusions for surface in each.spread_surfaces]
        self.in_models = frozenset().union(*(each.model.fit.factors for each in conclusions))
        self.of_spreads = {factor for each in self.spreads for factor in each.factors}
        self.region = None
        if self.plan.is_explored:
            self.region = TrustedRegion(Merit(conclusions, goals, [each.explored_surface for each in conclusions]))
        self.held = {} if self.region else self._own_levels()

    def _own_levels(self) -> dict[int, tuple[float, Reason]]:
        """For factors that are in no model: a level that a response has reason to want. The first such one chooses.

        A quiet level comes before all others, unless two responses disagree on it.
        """
        in_models = self.hidden.union(self.in_models, self.of_spreads)
        wanted = [
            (factor, float(own.x[factor]), own.reasons[factor])
            for own in (each.settings for each in reversed(self.conclusions))
            if not isinstance(own, Refusal)
            for factor in own.factors("matters", "better bet", "quieter")
            if factor not in in_models and factor not in self.plan.restrictions.constrained
        ]
        quiet = [(factor, level) for factor, level, reason in wanted if reason == "quieter"]
        levels = {factor: (level, reason) for factor, level, reason in wanted if reason != "quieter"}
        return levels | {factor: (level, "quieter") for factor, level in quiet if (factor, -level) not in quiet}

    def best(self, functions: dict[int, DesirabilityFunction]) -> Optimum:
        """Where the settings change its spread, a response is judged at its worse end, if the means stay acceptable."""
        uneven = [place for place in functions if self.conclusions[place].has_uneven_spread]
        if self.plan.noise_factors or uneven:
            variances = {place: self.conclusions[place].production.variance for place in uneven}
            robust = self._best(Desirability(functions, over_noise=True, variances=variances))
            if self.is_acceptable(robust, functions):
                return robust
        return self._best(Desirability(functions))

    def most_margin(self, goals: Sequence[ResponseGoal]) -> Optimum:
        """For goals that are all `within`."""
        variances = {place: each.production.variance for place, each in enumerate(self.conclusions)}
        return self._best(MostMargin({place: goal.acceptable for place, goal in enumerate(goals)}, variances))

    def _best(self, objective: Objective) -> Optimum:
        """A held level gives way to the centre, at which the factors of a bend can only be together."""
        surfaces = [*(each.surface for each in self.conclusions), *self.spreads]
        if self.region:
            x = self.region.rounded(best(objective, surfaces, self.region.space).x)
            return Optimum(x, frozenset(self.plan.noise_factors))
        levels = {factor: level for factor, (level, _) in self.held.items()}
        firm = {factor: level for factor, level in levels.items() if factor not in self.centred}
        space = shared_space(self.conclusions).holding(dict.fromkeys(self.hidden, 0.0) | firm)
        found = best(objective, surfaces, space)
        if not found.at_centre:
            found.x[list(levels)] = list(levels.values())
        return replace(found, free=found.free.difference(levels))

    def value(self, place: int, found: Optimum) -> float:
        """Of one response."""
        return float(self.conclusions[place].surface.value(self._own(place, found)[None])[0])

    def predict(self, place: int, found: Optimum) -> Prediction:
        """For one run of one response."""
        return self.conclusions[place].surface.predict(self._own(place, found))

    def _own(self, place: int, found: Optimum) -> Floats:
        return with_open_noise(self.conclusions[place].recorded, found.settings)

    def is_acceptable(self, found: Optimum, functions: dict[int, DesirabilityFunction]) -> bool:
        """Whether each of these responses is within its limits."""
        return all(function.desirability(self.value(place, found)) for place, function in functions.items())

    def explained(self, found: Optimum) -> tuple[Floats, tuple[Reason, ...]]:
        """Each factor's level and its reason. Where a response bends, a free factor is at a level and not between."""
        if self.region:
            return found.x, explored_reasons(self.region)
        reasons: dict[int, Reason] = {factor: reason for factor, (_, reason) in self.held.items()}
        rules = self.plan.restrictions
        reasons.update((factor, "tied") for factor in rules.constrained if factor not in self.in_models)
        reasons.update((factor, "quieter") for factor in self.of_spreads - self.in_models)
        reasons.update((factor, "free") for factor in found.free)
        reasons.update((factor, "centre") for factor in self.centred if found.at_centre)
        reasons.update((factor, "hidden") for factor in self.hidden & found.free)
        reasons.update((factor, "held") for factor in rules.held)
        reasons.update((factor, "noise") for factor in self.plan.noise_factors)
        x = found.x.copy()
        x[[factor for factor in self.centred if reasons.get(factor) == "free"]] = -1
        return x, tuple(reasons.get(factor, "matters") for factor in range(len(x)))


def _conflict(
    search: _JointSearch, outcomes: Sequence[Outcome], functions: dict[int, DesirabilityFunction]
) -> Conflict:
    """A goal that fails by itself; or else what is left after dropping each goal that the failure does not need."""

    def acceptable(places: list[int]) -> bool:
        some = {place: functions[place] for place in places}
        return search.is_acceptable(search.best(some), some)

    failing = [place for place, each in enumerate(outcomes) if not each.desirability]
    group = next(([place] for place in failing if not acceptable([place])), list(functions))
    for place in reversed(group.copy()):
        rest = [other for other in group if other != place]
        if rest and not acceptable(rest):
            group = rest
    blocked = next((place for place in group if place in failing), group[0])
    others = {place: functions[place] for place in group if place != blocked}
    nearest = _nearest(search, blocked, functions[blocked], others)
    return Conflict(outcomes[blocked], tuple(outcomes[place] for place in others), nearest)


def _nearest(
    search: _JointSearch, blocked: int, function: DesirabilityFunction, others: dict[int, DesirabilityFunction]
) -> float:
    """How near one response comes to its target while the others only stay within their limits."""
    start = search.value(blocked, search.best(others or {blocked: function}))
    reach = 2 * abs(start - function.target) or 1.0
    low = None if function.low is None else function.target - reach
    high = None if function.high is None else function.target + reach
    within = {place: replace(other, importance=0.0) for place, other in others.items()}
    return search.value(blocked, search.best({blocked: DesirabilityFunction(low, function.target, high), **within}))
