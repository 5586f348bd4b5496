"""Objectives that weigh several values at each point: those over the noise, and those of several responses.

What the noise factors do is by the response model (Welch, Yu, Kang and Sacks 1990).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base import tuning
from ..base.arrays import Floats
from ..classical.sparsity import log_sum
from ..data.goals import Goal, Limits
from ..data.plan import Plan
from ..data.space import Space, noise_conditions
from .desirability import DesirabilityFunction, Ramps
from .desirability_search import most_desirable
from .optimum import Objective
from .polynomial import Values
from .single_goal import SingleGoal
from .surface import Surface, joint_values

_RANGE_SDS, _PULL_TO_CENTRE, _MARGIN_CLIMBS = 2.0, 0.002, 3
_SHARPNESS, _OTHER_MARGINS, _AMPLE = 3.0, 0.002, 1e4  # of the soft minimum; the weight of the rest; and their cap


def goal_objective(goal: Goal, plan: Plan, sigma: float, variance: Values | None = None) -> Objective:
    """For one response. `sigma` is the standard deviation that no factor explains, on the model's scale.

    `variance` stands in for its square if it depends on the settings.
    """
    return RobustGoal(goal, sigma, variance) if plan.noise_factors or variance else SingleGoal(goal)


@dataclass(frozen=True)
class RobustGoal:
    """The worse end of production's range at its best; or the least mean square error about a target (Taguchi)."""

    goal: Goal
    sigma: float
    variance: Values | None = None

    def search(self, surfaces: Sequence[Surface], space: Space) -> tuple[Floats, float]:
        """Any surface after the first only marks the factors that the variance depends on."""
        surface = surfaces[0]
        aim, over_noise = surface.goal_on_scale(self.goal), _over_noise(surface, space)

        def shortfall(x: Floats) -> Floats:
            variance = self.variance(x) if self.variance else self.sigma**2
            if not isinstance(aim, str):
                error = np.sqrt(((over_noise(x) - aim) ** 2).mean(axis=1) + variance)
                return np.asarray(error + self.sigma * _from_centre(x, space) * (self.variance is not None))
            ends = production_range(over_noise(x), variance)
            return -ends[:, 0] if aim == "max" else ends[:, 1]

        reach = 50 * (surface.span + self.sigma or 1.0)
        return _least(shortfall, reach, surfaces, space, tuning.WORTH_SETTING * self.sigma * isinstance(aim, str))


@dataclass(frozen=True)
class MostMargin:
    """The most standard deviations between production's mean and the nearest limit. Surfaces go by their places."""

    limits: Mapping[int, Limits]
    variances: Mapping[int, Values]  # on each one's scale, but for what the noise factors add
    rough: bool = False  # a point near the top will do

    def search(self, surfaces: Sequence[Surface], space: Space) -> tuple[Floats, float]:
        """The other limits count a little too, so that no factor is left to chance."""
        over_noise = {place: _over_noise(surfaces[place], space) for place in self.limits}
        ends = {place: _ends_on_scale(surfaces[place], limits) for place, limits in self.limits.items()}

        def shortfall(x: Floats) -> Floats:
            found = [np.full(len(x), _AMPLE)]
            for place, own in ends.items():
                values = over_noise[place](x)
                sd = np.sqrt(values.var(axis=1) + self.variances[place](x))
                found += [side * (end - values.mean(axis=1)) / sd for side, end in own]
            margins = np.array(found).clip(-_AMPLE, _AMPLE)
            soft_least = -log_sum(-_SHARPNESS * margins.T) / _SHARPNESS
            return np.asarray(_from_centre(x, space) - soft_least - _OTHER_MARGINS * margins.mean(axis=0))

        sample = np.random.default_rng(0).uniform(space.low, space.high, (64, len(space.low)))
        sample[:, space.discrete] = 0
        reach, worth = 50 * (float(np.ptp(shortfall(sample))) + 1), tuning.WORTH_SETTING * (not self.rough)
        return _least(shortfall, reach, surfaces, space, worth, climbs=1 if self.rough else _MARGIN_CLIMBS)


def _from_centre(x: Floats, space: Space) -> Floats:
    """A small cost, in standard deviations. Of equally good settings, the most central are known best."""
    return np.asarray(_PULL_TO_CENTRE * (x[:, space.continuous] ** 2).sum(axis=1))


def _ends_on_scale(surface: Surface, limits: Limits) -> list[tuple[int, float]]:
    """Each limit that lies on the scale, and 1 if that makes it an upper one or else -1."""
    upwards = 1 if surface.goal_on_scale("max") == "max" else -1
    ends = [(side, surface.goal_on_scale(end)) for side, end in zip((-1, 1), limits, strict=True) if end is not None]
    return [(upwards * side, end) for side, end in ends if not isinstance(end, str)]


def _least(
    shortfall: Values, reach: float, surfaces: Sequence[Surface], space: Space, worth: float, **search: int
) -> tuple[Floats, float]:
    """A straight line is trusted between the levels only if that gains more than `worth`, or if that is 0.

    `reach` is more than the shortfall changes anywhere.
    """
    middle = float(shortfall(np.zeros((1, len(space.low))))[0])
    ramps = Ramps([DesirabilityFunction(None, middle - reach, middle + reach)])

    def least(space: Space) -> tuple[Floats, float]:
        x = most_desirable(lambda points: shortfall(points)[:, None], ramps, space, break_ties=False, **search)
        return x, -float(shortfall(x[None])[0])

    curved = set(space.restrictions.constrained).union(*(each.curved_factors for each in surfaces))
    straight = [factor for factor in space.continuous if factor not in curved]
    between = least(space)
    if not straight or not worth:
        return between
    at_levels = least(space.at_levels(straight))
    return between if between[1] > at_levels[1] + worth else at_levels


@dataclass(frozen=True)
class Desirability:
    """Derringer and Suich's overall desirability of some of the surfaces, by their places."""

    functions: Mapping[int, DesirabilityFunction]
    over_noise: bool = False  # each response is judged at the end of its range over the noise that is less desirable
    rough: bool = False  # a point near the top will do
    variances: Mapping[int, Values] = field(default_factory=dict)  # of a run, for those whose range includes that

    def search(self, surfaces: Sequence[Surface], space: Space) -> tuple[Floats, float]:
        """Where nothing is acceptable, the merit says how far off the worst response is."""
        own, ramps = [surfaces[place] for place in self.functions], Ramps(list(self.functions.values()))
        values = self._worse_ends(own, space) if self.over_noise else _in_own_units(own, space)
        if self.rough:
            x = most_desirable(values, ramps, space, break_ties=False, climbs=2)
        else:
            x = most_desirable(values, ramps, space)
        return x, round(float(ramps.merit(values(x[None]))[0]), 9)

    def _worse_ends(self, surfaces: Sequence[Surface], space: Space) -> Values:
        over_noise = [_over_noise(each, space) for each in surfaces]

        def values(x: Floats) -> Floats:
            columns = []
            for (place, function), surface, conditions in zip(
                self.functions.items(), surfaces, over_noise, strict=True
            ):
                variance = self.variances[place](x) if place in self.variances else 0.0
                low, high = np.sort(surface.finite(production_range(conditions(x), variance)), axis=1).T
                of_low, of_high = (
                    np.inf if limit is None or not function.width(limit) else (end - limit) / function.width(limit)
                    for end, limit in ((low, function.low), (high, function.high))
                )
                columns.append(np.where(of_high < of_low, high, low))
            return np.column_stack(columns)

        return values


def _in_own_units(surfaces: Sequence[Surface], space: Space) -> Values:
    on_scales = joint_values(surfaces, len(space.low))

    def values(x: Floats) -> Floats:
        found = on_scales(x)
        for place, surface in enumerate(surfaces):
            found[:, place] = surface.finite(found[:, place])
        return found

    return values


def _over_noise(surface: Surface, space: Space) -> Values:
    """From points to the equation's values under each condition of the noise."""
    noise = surface.experiment.noise_factors
    conditions = (dict(zip(noise, row, strict=True)) for row in noise_conditions(surface.experiment, noise).tolist())
    return joint_values([surface.holding(each) for each in conditions], len(space.low))


def production_range(values: Floats, variance: Floats | float) -> Floats:
    """Points by two: the mean less and plus two standard deviations of what production would see."""
    return values.mean(axis=1)[:, None] + np.outer(_RANGE_SDS * np.sqrt(values.var(axis=1) + variance), [-1, 1])
