"""One number for how well some results meet a study's goals, so that several responses are planned for as one is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from ...data.goals import WITHIN, ResponseGoal
from ...data.space import noise_conditions, with_open_noise
from ...model.desirability import DesirabilityFunction, Ramps, desirability_function
from ...model.explored_surface import ExploredSurface
from ...model.objectives import production_range
from ..findings.findings import Findings

_OUT_OF_SIGHT, _OUT_OF_REACH = 1e4, 50  # times the range of the results
_MOST_CONDITIONS, _DRAWS = 8, 400
_FINEST = 0.002  # of the runs' range of merit: no gain is worth runs for being large only against noise below this


def goal_function(found: Findings, goal: ResponseGoal, seen: Floats) -> DesirabilityFunction:
    """The goal with its blanks filled in from the results that were `seen`."""
    sd = 0.0
    if goal.kind == WITHIN:
        centre = with_open_noise(found.recorded, np.zeros(len(found.recorded.factors)))
        sd = float(found.production.mean_and_sd(centre[None])[1][0, 0])
    return desirability_function(goal, seen, sd)


def open_ended_function(found: Findings, goal: ResponseGoal, seen: Floats, *, is_alone: bool) -> DesirabilityFunction:
    """Where a goal does not say how much is enough, more than the best result so far is better still."""
    span = float(np.ptp(seen)) or abs(float(seen[0])) or 1.0
    if goal.kind == WITHIN:
        return goal_function(found, goal, seen)
    if is_alone:  # nothing is traded against it, so nothing is unacceptable
        return desirability_function(
            goal, np.array([seen.min(), seen.max()]) + _OUT_OF_SIGHT * span * np.array([-1, 1])
        )
    function = desirability_function(goal, seen)
    if {"max": goal.high, "min": goal.low}.get(goal.kind, 0.0) is None and goal.target is None:
        return replace(function, target=function.target + _OUT_OF_REACH * span * (1 if goal.kind == "max" else -1))
    return function


def merit_sd(ramps: Ramps, values: Floats, sigmas: Floats) -> float:
    """Of one run's merit, where the responses have these values and these standard deviations."""
    up, here, down = (ramps.merit(values + side * np.diag(sigmas) / 2) for side in (1, 0, -1))
    return float(np.linalg.norm(np.abs(up - here) + np.abs(here - down)))


@dataclass(frozen=True, eq=False)
class Merit:
    """By the surfaces of the whole study. Settings are coded, and what they give for a noise factor is not used.

    A response whose spread depends on the settings is judged at the worse end of production's range.
    """

    findings: Sequence[Findings]
    goals: Sequence[ResponseGoal]
    surfaces: Sequence[ExploredSurface]

    @cached_property
    def ramps(self) -> Ramps:
        """Of the responses together."""
        return Ramps(self._functions)

    @property
    def conditions(self) -> int:
        """How many points it takes to judge one row of settings."""
        return max(map(len, self._conditions))

    def at(self, x: Floats) -> Floats:
        """For each row of settings, by the posterior means."""
        values = [surface.on_scale(self._over_noise(place, x))[None] for place, surface in enumerate(self.surfaces)]
        return self._of(values, x)[0]

    def draws(self, x: Floats) -> Floats:
        """Draws by rows of settings, from the joint posterior. Seeded afresh, so the order of calls cannot matter."""
        random = np.random.default_rng(0)
        points = [self._over_noise(place, x) for place in range(len(self.surfaces))]
        return self._of(
            [each.joint_values(own, _DRAWS, random) for each, own in zip(self.surfaces, points, strict=True)], x
        )

    def sd(self, x: Floats) -> float:
        """Of one run's merit at one row of settings: the unit of every gain."""
        values = np.array([each.value(with_open_noise(each.experiment, x)[None])[0] for each in self.surfaces])
        sigmas = np.array([each.run_sd(np.resize(x, len(each.experiment.factors))) for each in self.surfaces])
        return max(merit_sd(self.ramps, values, sigmas), _FINEST * float(np.ptp(self.at(self.runs))), 1e-12)

    @cached_property
    def runs(self) -> Floats:
        """The distinct settings that have been run."""
        return np.unique(max((each.fit.runs.x for each in self.surfaces), key=lambda x: x.shape[1]), axis=0)

    @cached_property
    def _functions(self) -> list[DesirabilityFunction]:
        return [
            open_ended_function(found, goal, surface.results, is_alone=len(self.goals) == 1)
            for found, goal, surface in zip(self.findings, self.goals, self.surfaces, strict=True)
        ]

    @cached_property
    def _conditions(self) -> list[Floats]:
        every = (noise_conditions(each.experiment, each.experiment.noise_factors) for each in self.surfaces)
        return [np.random.default_rng(0).permutation(each)[:_MOST_CONDITIONS] for each in every]

    def _over_noise(self, place: int, x: Floats) -> Floats:
        plan, conditions = self.surfaces[place].experiment, self._conditions[place]
        points = np.column_stack([x, np.zeros(len(x))])[:, : len(plan.factors)].repeat(len(conditions), axis=0)
        points[:, plan.noise_factors] = np.tile(conditions, (len(x), 1))
        return points

    def _of(self, on_scales: Sequence[Floats], x: Floats) -> Floats:
        """From each response's draws by points and conditions, to draws by points."""
        judged = [self._judged(place, each.reshape(len(each), len(x), -1), x) for place, each in enumerate(on_scales)]
        return self.ramps.merit(np.column_stack(judged)).reshape(-1, len(x))

    def _judged(self, place: int, values: Floats, x: Floats) -> Floats:
        found, surface, over_noise = self.findings[place], self.surfaces[place], values.reshape(-1, values.shape[2])
        is_uneven = found.has_uneven_spread and surface is found.surface
        if self.goals[place].kind == WITHIN or not (is_uneven or found.recorded.noise_factors):
            return surface.finite(over_noise.mean(axis=1))
        variance = np.tile(found.production.variance(x), len(values)) if is_uneven else 0.0
        low, high = surface.finite(production_range(over_noise, variance)).T
        own = Ramps([self._functions[place]])
        return np.where(own.merit(low[:, None]) < own.merit(high[:, None]), low, high)
