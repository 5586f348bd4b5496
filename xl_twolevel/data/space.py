"""Where the factors may go: what an experiment has tested, or what could be asked of the next one.

Axial runs make the tested region a ball, flattened or sharpened until it passes through both them and the corners: the
sum of (|x| / reach) ** power is at most 1. A rotatable design of two or four factors makes it a true circle or sphere.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from ..base.arrays import Bools, Floats
from .adjustable import adjustable_factors
from .factor import Factor
from .plan import Plan, RunKind
from .restrictions import Restrictions

_MOST_POWER = 200.0  # by now the ball is a cube
_ROUNDING = 1e-6
_NEAR_THE_EDGE = 0.99
_PER_CENT = re.compile(r"%|per ?cent|\bpct\b", re.IGNORECASE)
_MOST_CONDITIONS = 32
_FURTHEST_WITHOUT_LIMITS = 5.0  # half ranges from the centre


@dataclass(frozen=True, eq=False)
class Space:
    """Coded. Each array has an entry for each factor; settings are one a row, or a single row."""

    low: Floats
    high: Floats  # equal to `low` for a factor that is held
    reach: Floats  # of the ball; 1 for a factor that it does not bound
    power: float = 2.0
    levels: Mapping[int, Sequence[float]] = field(default_factory=dict)  # of the factors that have nothing in between
    restrictions: Restrictions = field(default_factory=Restrictions)  # on what may be run, inside the region or not

    @classmethod
    def tested(cls, plan: Plan, used: Bools | bool = True) -> Space:
        """What the marked runs cover within the factors' limits. Without axial runs, that is the cube of the levels."""
        ends = np.ones((1, len(plan.factors)))
        points = np.vstack([-ends, ends, plan.x[used & (plan.kinds == RunKind.AXIAL)]])
        least, most = np.array([factor.coded_limits for factor in plan.factors]).T
        low, high = np.maximum(points.min(axis=0), least), np.minimum(points.max(axis=0), most)
        reach = np.abs(points).max(axis=0)
        for place in plan.categories:
            high[place], reach[place] = len(plan.factors[place].labels), 1
        levels = {place: factor.codes for place, factor in enumerate(plan.factors) if factor.span is None}
        return cls(low, high, reach, _power_through_corners(reach[reach > 1]), levels, plan.restrictions)

    @classmethod
    def possible(cls, plan: Plan, *, with_room: bool = False) -> Space:
        """What could be run, by the limits that were given or can be guessed.

        A quantity that was never negative cannot reach 0, and `with_room` it goes only half way there.
        """
        ends = np.array([_possible_ends(factor, with_room) for factor in plan.restrictions.factors])
        return replace(cls.tested(plan), low=ends[:, 0], high=ends[:, 1], reach=np.ones(len(ends)))

    @classmethod
    def explorable(cls, plan: Plan) -> Space:
        """Where exploring runs may go. Where no limit was given, that is only so far from the design."""
        possible, adjustable = cls.possible(plan, with_room=True), adjustable_factors(plan)
        least, most = np.array([factor.coded_limits for factor in plan.restrictions.factors]).T
        low = np.where(np.isinf(least), np.maximum(possible.low, -_FURTHEST_WITHOUT_LIMITS), possible.low)
        high = np.where(np.isinf(most), np.minimum(possible.high, _FURTHEST_WITHOUT_LIMITS), possible.high)
        factors = enumerate(plan.restrictions.factors)
        levels = {at: [*map(own.coded, own.values)] or own.codes for at, own in factors if at not in adjustable}
        return replace(possible, low=np.minimum(low, -1), high=np.maximum(high, 1), levels=levels)

    @classmethod
    def explored(cls, plan: Plan, x: Floats) -> Space:
        """The box that holds the design and these runs, within the factors' limits."""
        design = cls.tested(plan)
        least, most = np.array([factor.coded_limits for factor in plan.factors]).T
        low, high = np.minimum(design.low, x.min(axis=0)), np.maximum(design.high, x.max(axis=0))
        return replace(design, low=np.maximum(low, least), high=np.minimum(high, most), reach=np.ones(len(low)))

    @property
    def stretched(self) -> Bools:
        """Which factors the ball bounds. The others are only held between `low` and `high`."""
        return self.reach > 1

    @cached_property
    def held(self) -> dict[int, float]:
        """The factors that have one setting."""
        return {factor: float(self.low[factor]) for factor in np.flatnonzero(self.low == self.high).tolist()}

    @cached_property
    def continuous(self) -> list[int]:
        """The factors that may be anywhere in their range."""
        return [factor for factor in range(len(self.low)) if factor not in self.held and factor not in self.levels]

    @cached_property
    def discrete(self) -> list[int]:
        """The factors that may be at any of their levels."""
        return [factor for factor in sorted(self.levels) if factor not in self.held]

    def radius(self, x: Floats) -> Floats:
        """0 at the centre, and 1 on the ball."""
        shares = np.abs(x[..., self.stretched]) / self.reach[self.stretched]
        with np.errstate(over="ignore"):
            return np.asarray((shares**self.power).sum(axis=-1) ** (1 / self.power))

    def contains(self, x: Floats) -> Bools:
        """Whether each row of settings is in the region, and may be run."""
        return self.covers(x) & self.restrictions.allows(x)

    def covers(self, x: Floats) -> Bools:
        """Whether each row of settings is inside or on the edge. 0 stands for the average of a factor's levels."""
        inside = ~self.out_of_range(x).any(axis=-1) & (self.radius(x) <= 1 + _ROUNDING)
        for factor in self.discrete:
            inside = inside & np.isin(x[..., factor], [0, *self.levels[factor]])
        return np.asarray(inside)

    def out_of_range(self, x: Floats) -> Bools:
        """Which settings are too far out by themselves."""
        return (x < self.low - _ROUNDING) | (x > self.high + _ROUNDING)

    def beyond(self, x: Floats) -> tuple[int, ...]:
        """The factors that put one row of settings outside: each too far, or too far together."""
        too_far = self.out_of_range(x)
        if not too_far.any() and self.radius(x) > 1 / _NEAR_THE_EDGE:  # a rounded setting may be just over the edge
            too_far = np.abs(x) > 1
        return tuple(np.flatnonzero(too_far).tolist())

    def on_edge(self, x: Floats, factors: list[int]) -> bool:
        """Whether one row of settings can go no further out in these factors."""
        at_limit = (x <= self.low * _NEAR_THE_EDGE) | (x >= self.high * _NEAR_THE_EDGE)
        own = np.where(np.isin(np.arange(len(x)), factors), x, 0.0)
        return bool(at_limit[factors].any() or self.radius(own) >= _NEAR_THE_EDGE)

    def pulled_in(self, x: Floats) -> Floats:
        """The settings, with any that are outside moved towards the centre until they are on the edge."""
        x, held = x.clip(self.low, self.high), self.low == self.high
        room = max(1 - float(self.radius(np.where(held, self.low, 0.0))) ** self.power, 1e-12) ** (1 / self.power)
        excess = np.maximum(self.radius(np.where(held, 0.0, x)) / room, 1)
        return np.where(self.stretched & ~held, x / excess[..., None], x)

    def holding(self, settings: Mapping[int, float]) -> Space:
        """The part in which these factors are at these coded settings."""
        low, high = self.low.copy(), self.high.copy()
        low[list(settings)] = high[list(settings)] = list(settings.values())
        return replace(self, low=low, high=high)

    def varying(self, factors: Collection[int]) -> Space:
        """The part in which every other factor is held: where it is already, or else at 0."""
        return self.holding({factor: 0.0 for factor in (*self.continuous, *self.discrete) if factor not in factors})

    def at_levels(self, factors: Iterable[int] | None = None) -> Space:
        """The part in which these factors, or all, are at one of their levels."""
        factors = self.continuous if factors is None else factors
        return replace(self, levels={**dict.fromkeys(factors, (-1, 1)), **self.levels})

    def within(self, radius: float) -> Space:
        """The part that is no further than this from the centre in the continuous factors."""
        moves = np.isin(np.arange(len(self.low)), self.continuous)
        low, high = (np.where(moves, end.clip(-radius, radius), end) for end in (self.low, self.high))
        return replace(self, low=low, high=high, reach=np.where(moves, radius, 1.0), power=2.0)


def _possible_ends(factor: Factor, with_room: bool) -> tuple[float, float]:
    if factor.span is None:
        return -1, max(factor.codes)
    (centre, half), (low, high) = factor.span, sorted((float(factor.low), float(factor.high)))
    least, most = -math.inf, math.inf
    if low >= 0 and math.isinf(factor.limits[0]):
        least = low / 2 if with_room else min(low, 10 * _ROUNDING * abs(half))
    if high <= 100 and math.isinf(factor.limits[1]) and _PER_CENT.search(factor.name):
        most = 100.0
    first, last = sorted((end - centre) / half for end in (least, most))
    return max(first, factor.coded_limits[0]), min(last, factor.coded_limits[1])


def _power_through_corners(reach: Floats) -> float:
    """The least power, from 1 so that the region is convex, at which the corners are inside."""
    if len(reach) < 2:
        return 1.0
    low, high = 1.0, _MOST_POWER
    for _ in range(50):
        middle = (low + high) / 2
        if (reach**-middle).sum() > 1:
            low = middle
        else:
            high = middle
    return high


def noise_conditions(plan: Plan, factors: Sequence[int]) -> Floats:
    """Conditions by these factors, coded. Of too many combinations, it is those that were run."""
    codes = [plan.factors[factor].codes for factor in factors]
    if prod(map(len, codes)) <= _MOST_CONDITIONS:
        return np.array(list(product(*codes)), dtype=float)
    return np.unique(plan.aimed[plan.core][:, list(factors)], axis=0).astype(float)


def under_noise(plan: Plan, x: Floats) -> Floats:
    """One row of settings as a row for each condition of those noise factors that are NaN in it."""
    varying = [factor for factor in plan.noise_factors if np.isnan(x[factor])]
    conditions = noise_conditions(plan, varying)
    rows = np.tile(x, (len(conditions), 1))
    rows[:, varying] = conditions
    return rows


def with_open_noise(plan: Plan, x: Floats) -> Floats:
    """One row of settings with every noise factor NaN. It may lack an outer array's, which is last."""
    opened = np.resize(x.astype(float), len(plan.factors))
    opened[plan.noise_factors] = np.nan
    return opened
