"""The highest or the lowest point of one surface, or one that meets a target.

Without squares a model is a straight line in each factor, so its extremes are at corners. Factors that share no term
are searched separately. With squares or categories, or where axial runs widen the range, the search is that for
desirability.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from ..base.arrays import Floats
from ..base.errors import TwoLevelError
from ..data.goals import Goal
from ..data.model_terms import squared_factors
from ..data.space import Space
from ..design.terms import Term
from ..design.yates import yates
from .desirability import DesirabilityFunction, Ramps
from .desirability_search import most_desirable
from .polynomial import Polynomial, evaluator, held, value_of
from .surface import PolynomialSurface, Surface

_MOST_LINKED, _MOST_LABELLED = 20, 12


@dataclass(frozen=True)
class SingleGoal:
    """An `Objective`. The goal is in the response's own units."""

    goal: Goal

    def search(self, surfaces: Sequence[Surface], space: Space) -> tuple[Floats, float]:
        """The merit is on the surface's scale."""
        (surface,) = surfaces
        assert isinstance(surface, PolynomialSurface)
        aim = surface.goal_on_scale(self.goal)
        if not isinstance(aim, str) and space.restrictions:
            return _nearest_allowed(surface.polynomial, aim, space)
        if not isinstance(aim, str):
            return _nearest(surface.polynomial, aim, space, by_the_centre=bool(surface.experiment.probed_factors))
        direction = 1 if aim == "max" else -1
        x = _extreme(surface.polynomial, direction, space)
        return x, direction * _value(surface.polynomial, x)


def _value(polynomial: Polynomial, x: Floats) -> float:
    return float(value_of(polynomial, x[None])[0])


def _extreme(polynomial: Polynomial, direction: int, space: Space) -> Floats:
    """The highest point for a direction of 1, and the lowest for -1."""
    upwards = {term: direction * coefficient for term, coefficient in polynomial.items() if term}
    constrained, squared = space.restrictions.constrained, squared_factors(upwards)
    space, count = space.varying(set(constrained).union(*upwards)), len(space.low)
    space = space.at_levels(f for f in space.continuous if f not in (*squared, *constrained) and not space.stretched[f])
    if not (space.continuous or squared or space.restrictions or any(part.comparisons for part in upwards)):
        return _extreme_corner(upwards, count)
    # One goal that no setting can meet in full, or miss altogether, makes the most desirable point the highest.
    bound = _beyond_reach(upwards, space)
    goal = Ramps([DesirabilityFunction(-bound, bound, None)])
    return most_desirable(evaluator([upwards], count), goal, space, break_ties=False)


def _beyond_reach(polynomial: Polynomial, space: Space) -> float:
    """More than the polynomial is anywhere, in size. No weight of a label is over 2."""
    furthest = [space.reach[list(part)].prod() * 2 ** len(part.comparisons) for part in polynomial]
    return 1.1 * (float(np.abs(list(polynomial.values())) @ furthest) or 1.0)


def _nearest_allowed(polynomial: Polynomial, target: float, space: Space) -> tuple[Floats, float]:
    """Restrictions may lie across a walk from the lowest point to the highest, so this is sought as a compromise is."""
    miss = {**polynomial, Term(): polynomial.get(Term(), 0.0) - target}
    bound = _beyond_reach(miss, space)
    x = most_desirable(evaluator([miss], len(space.low)), Ramps([DesirabilityFunction(-bound, 0.0, bound)]), space)
    return x, -abs(_value(miss, x))


def _extreme_corner(polynomial: Polynomial, k: int) -> Floats:
    groups: list[set[int]] = []
    for term in filter(None, polynomial):
        linked = set(term).union(*(group for group in groups if group & set(term)))
        groups = [*(group for group in groups if not group & linked), linked]
    x = np.zeros(k)
    for group in groups:
        if len(group) > _MOST_LINKED:
            raise TwoLevelError(f"Interactions link over {_MOST_LINKED} factors: too many to search. Name fewer terms.")
        bit = {factor: 1 << place for place, factor in enumerate(sorted(group))}
        coefficients = np.zeros(1 << len(group))
        for term, coefficient in polynomial.items():
            if term and set(term) <= group:
                coefficients[sum(bit[factor] for factor in term)] = coefficient
        corner = int(np.argmax(yates(coefficients[::-1])[::-1]))  # reversed, Yates' algorithm gives fitted values
        for factor in group:
            x[factor] = 1 if corner & bit[factor] else -1
    return x


def _nearest(polynomial: Polynomial, target: float, space: Space, by_the_centre: bool) -> tuple[Floats, float]:
    """For each choice of the discrete factors, walk from the lowest point to the highest until the target is met.

    After axial runs the walk goes by way of the centre, near which the surface is known best.
    """
    choices, centre = [space.levels[factor] for factor in space.discrete], np.zeros(len(space.low))
    if prod(map(len, choices)) > 1 << _MOST_LABELLED:
        raise TwoLevelError(f"A target can be sought over at most {_MOST_LABELLED} labelled factors. Name fewer terms.")
    best: Floats = centre
    least_miss = np.inf
    for levels in product(*choices):
        rest = held(polynomial, dict(zip(space.discrete, levels, strict=True)))
        low, high = (_extreme(rest, side, space) if space.continuous else centre for side in (-1, 1))
        bracketed = _value(rest, low) < target < _value(rest, high)
        if bracketed:
            if by_the_centre:
                low, high = (centre, high) if _value(rest, centre) < target else (low, centre)
            low, high = _bisect(rest, target, low, high)
        x = min(low, high, key=lambda corner: abs(_value(rest, corner) - target)).copy()
        if (miss := abs(_value(rest, x) - target)) < least_miss:
            x[space.discrete] = levels
            best, least_miss = x, miss
        if bracketed:
            break
    return best, -least_miss


def _bisect(polynomial: Polynomial, target: float, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Close in on the target from settings that give less and more, until they differ only by rounding."""
    values = evaluator([polynomial], len(low))
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if values(middle[None])[0, 0] < target else (low, middle)
    return low, high
