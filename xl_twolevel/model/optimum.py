"""The best settings, whatever is wanted: one goal, a goal held steady against noise, or a compromise among several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..base.arrays import Floats
from ..base.errors import Refusal, attempt
from ..data.restrictions import Restrictions
from ..data.space import Space
from ..design.terms import Term
from .polynomial import held
from .surface import PolynomialSurface, Surface


class Objective(Protocol):
    """What is wanted of some responses."""

    def search(self, surfaces: Sequence[Surface], space: Space) -> tuple[Floats, float]:
        """The best point of the space, and its merit. No surface bends, or depends on a control factor that is held."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """The settings that best meet an objective."""

    x: Floats  # coded; 0 for a free factor
    free: frozenset[int]  # noise factors, and those on which no surface depends
    at_centre: bool = False

    @property
    def settings(self) -> Floats:
        """As a prediction takes them, with NaN for each free factor."""
        return np.where(np.isin(np.arange(len(self.x)), list(self.free)), np.nan, self.x)


def best(objective: Objective, surfaces: Sequence[Surface], space: Space) -> Optimum:
    """The restrictions are searched round only if the best settings without them cannot be run.

    The surfaces share their factors, but for the noise factor that an outer array adds to some.
    """
    rules = space.restrictions
    space = space.holding(rules.held)
    found = _best(objective, surfaces, replace(space, restrictions=Restrictions()))
    found = replace(found, free=found.free.difference(rules.held))
    if rules.allows(found.settings):
        return found
    found = _best(objective, surfaces, space)

    # A factor that does nothing may yet have to keep clear of what is forbidden. If it can, it does so at a level.
    x = found.x.copy()
    x[[factor for each in surfaces for factor in each.experiment.noise_factors]] = np.nan
    tied = rules.tied(x, found.free.difference(space.held, np.flatnonzero(np.isnan(x)).tolist()))
    free = found.free.difference(tied, rules.held)
    x[list(free)] = np.nan
    for factor in sorted(tied):
        tried = np.tile(x, (3, 1))
        tried[:2, factor] = rules.grid(factor)[[0, -1]]
        x = tried[rules.forbids(tried).argmin()]
    return Optimum(np.nan_to_num(x), free, found.at_centre)


def _best(objective: Objective, surfaces: Sequence[Surface], space: Space) -> Optimum:
    """Centre points show that a response bends, but not in which factor. So only they and the corners are offered."""
    noise = {factor for each in surfaces for factor in each.experiment.noise_factors}
    centred = {factor: 0.0 for each in surfaces if each.bend for factor in each.bend.factors}
    fixed = {factor for factor, setting in space.held.items() if setting}
    straight = [each.holding(space.held) for each in surfaces]
    used = {factor for each in straight for factor in each.factors} - noise
    free = frozenset(range(len(space.low))) - used - fixed
    space = space.varying(used.union(space.restrictions.constrained) - noise)

    def search(surfaces: Sequence[Surface], space: Space) -> tuple[Floats, float]:
        x, merit = objective.search(surfaces, space)
        x[list(space.held)] = list(space.held.values())
        return x, merit

    x, merit = search(straight, space.at_levels() if centred else space)
    rules = space.restrictions
    can_centre = all(rules.factors[each].has_middle for each in rules.dialled if each in centred)
    if centred and can_centre and not (noise | fixed).intersection(centred):
        raised = [_at_centre(each, centred, own.bulge) for each, own in zip(straight, surfaces, strict=True)]
        centre = attempt(lambda: search(raised, space.at_levels().holding(centred)))  # it may be forbidden
        if not isinstance(centre, Refusal) and centre[1] > merit:
            return Optimum(centre[0], free.difference(centred), at_centre=True)
    return Optimum(x, free)


def _at_centre(surface: Surface, centre: dict[int, float], bulge: float) -> Surface:
    assert isinstance(surface, PolynomialSurface)  # no other has a bend
    polynomial = held(surface.polynomial, centre)
    polynomial[Term()] += bulge
    return surface.with_polynomial(polynomial)
