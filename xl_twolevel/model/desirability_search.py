"""The settings with the highest overall desirability: the one search over continuous settings.

Desirability has ridges, several peaks, and wide plains at 0. So many seeded walkers first climb a version of it that
slopes on the plains, and the best distinct ones are then taken to their tops. A walker never steps onto forbidden
settings. A factor with few values walks among them; one with many slides, and is rounded afterwards.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from ..base.arrays import Bools, Floats
from ..data.space import Space
from .climber import TIE, Climber, Terrain
from .desirability import Ramps
from .polynomial import Values

_SEED = 1980
_MOST_LISTED = 4096  # corners
_WALKERS, _STEPS, _FINISHED = 400, 60, 12
_APART = 0.5  # coded units between the walkers that are finished
_FEW_VALUES, _ROUNDINGS_KEPT = 12, 4


def most_desirable(
    responses: Values, ramps: Ramps, space: Space, *, break_ties: bool = True, climbs: int = _FINISHED
) -> Floats:
    """The best coded settings; or, if none is acceptable, those at which the worst response is least bad.

    Of equally desirable settings it takes those that pass the one-sided goals furthest, and then the most central.
    Without `break_ties` it does not move along a ridge to do so. `climbs` is how many starts are taken to the top.
    """
    if space.restrictions:
        return _most_desirable_allowed(responses, ramps, space, break_ties, climbs)
    reach = np.where(np.isin(np.arange(len(space.reach)), space.continuous), space.reach, 1)
    is_a_ball, (middle, half) = bool(space.stretched.any()), _middle_and_half(space)

    def placed(x: Floats) -> Floats:
        """From the cube that is searched to the space, which axial runs make larger and rounder."""
        return space.pulled_in(x * reach) if is_a_ball else middle + half * x

    return placed(_best_in_cube(Terrain(lambda x: responses(placed(x)), ramps), space, break_ties, climbs))


def _middle_and_half(space: Space) -> tuple[Floats, Floats]:
    """What stretches the cube over the range of each factor that slides."""
    slides = np.isin(np.arange(len(space.low)), space.continuous)
    return np.where(slides, (space.low + space.high) / 2, 0), np.where(slides, (space.high - space.low) / 2, 1)


def _most_desirable_allowed(responses: Values, ramps: Ramps, space: Space, break_ties: bool, climbs: int) -> Floats:
    """The cube is stretched over the whole range, and the ball is one more wall."""
    rules, space = space.restrictions, _with_few_values_as_levels(space)
    middle, half = _middle_and_half(space)
    unknown = np.array([np.nan if factor.noise else 0.0 for factor in rules.factors])  # production meets any noise
    outermost = max(float(space.radius(space.pulled_in(middle))), 1.0)  # a factor may be held outside the ball

    def allows(points: Floats) -> Bools:
        x = middle + half * points
        return ~rules.forbids(x + unknown) & (space.radius(x) <= outermost + 1e-7)

    def room_near(start: Floats) -> Values:
        walls = rules.room_near(middle + half * start + unknown)
        return lambda points: np.column_stack(
            [walls(middle + half * points + unknown), outermost - space.radius(middle + half * points)]
        )

    terrain = Terrain(lambda points: responses(middle + half * points), ramps, allows, room_near)
    points, sliding = _best_in_cube(terrain, space, break_ties, climbs)[None], list(space.continuous)

    # Round one factor at a time, the coarsest first, and let the others make up for it. Rounding to the figures that
    # are shown must not pass a wall either.
    dials = {at: rules.factors[at].as_shown for at in sliding if at in (*rules.dialled, *rules.constrained)}
    for factor in sorted(dials, key=lambda at: len(dials[at].existing(-1, 1, 1000))):
        sliding.remove(factor)
        x = middle[factor] + half[factor] * points[:, factor]
        either = np.where((np.abs(x) == 1) & (factor not in rules.dialled), x, dials[factor].around(x))
        points = np.tile(points, (2, 1))
        points[:, factor] = (either.ravel() - middle[factor]) / half[factor]
        points = np.unique(points[np.abs(points[:, factor]) <= 1 + 1e-9], axis=0)
        if sliding:
            points = np.array([Climber(terrain, sliding).finish(point) for point in points])
        points = points[np.argsort(-terrain.merit(points).round(9), kind="stable")[:_ROUNDINGS_KEPT]]
    x = rules.nearest(middle + half * points[0] + unknown, among=[*space.continuous, *space.discrete])
    return np.nan_to_num(x).round(10)


def _with_few_values_as_levels(space: Space) -> Space:
    """A factor that is offered only at its levels gets the settings that exist nearest to them."""
    levels = dict(space.levels)
    for factor in set(space.restrictions.dialled).difference(space.held):
        low, high = (-1, 1) if factor in levels else (space.low[factor], space.high[factor])
        values = space.restrictions.factors[factor].existing(low, high, 2 * _FEW_VALUES).tolist()
        if factor in levels:
            levels[factor] = (values[0], values[-1])
        elif len(values) <= _FEW_VALUES:
            levels[factor] = values
    return replace(space, levels=levels)


def _codes(space: Space, factor: int) -> Sequence[float]:
    return space.levels.get(factor, (-1, 1))


def _can_list(space: Space, factors: Sequence[int]) -> bool:
    """Whether the corners of these factors are few enough to try them all."""
    return prod(len(_codes(space, factor)) for factor in factors) <= _MOST_LISTED


def _best_in_cube(terrain: Terrain, space: Space, break_ties: bool, climbs: int) -> Floats:
    x = _starts(terrain, space)
    if space.continuous or not _can_list(space, space.discrete):
        x = _walk(terrain, space, x)
    if space.continuous:
        climber = Climber(terrain, space.continuous)
        peaks = _best_of(terrain, np.array([climber.finish(start) for start in _distinct(x)[:climbs]]))
        x = np.array([climber.break_tie(peak) for peak in _distinct(peaks)]) if break_ties else peaks
    x = _best_of(terrain, x)
    spare = terrain.to_spare(x).round(7)
    return np.array(max(x[spare == spare.max()].tolist()))


def _best_of(terrain: Terrain, x: Floats) -> Floats:
    merit = terrain.merit(x)
    return x[merit >= merit.max() - TIE]


def _starts(terrain: Terrain, space: Space) -> Floats:
    """The corners, best first; where factors slide, only the best corners, and points from all over the region."""
    random, moving = np.random.default_rng(_SEED), [*space.continuous, *space.discrete]
    sizes = [len(_codes(space, factor)) for factor in moving]
    if _can_list(space, moving):
        places = np.indices(sizes[::-1]).reshape(len(moving), prod(sizes))[::-1].T  # in standard order
    else:
        places = random.integers(sizes, size=(_MOST_LISTED, len(moving)))
    corners = np.zeros((len(places), len(space.low)))
    for factor, chosen in zip(moving, places.T, strict=True):
        corners[:, factor] = np.array(_codes(space, factor))[chosen]
    corners[:, list(space.held)] = list(space.held.values())
    corners = corners[np.argsort(-terrain.merit(corners), kind="stable")]
    if not space.continuous:
        return corners if _can_list(space, moving) else corners[:_WALKERS]
    inside = corners[random.integers(len(corners), size=_WALKERS)]
    inside[:, space.continuous] = random.uniform(-1, 1, (_WALKERS, len(space.continuous)))
    return np.vstack([corners[: _WALKERS // 4], inside])


def _walk(terrain: Terrain, space: Space, x: Floats) -> Floats:
    """Each walker takes ever shorter random steps, and keeps those that gain. They are returned best first."""
    random, sliding = np.random.default_rng(_SEED + 1), space.continuous
    moving = np.array([*sliding, *space.discrete])
    categories = {factor: codes for factor in space.discrete if tuple(codes := space.levels[factor]) != (-1, 1)}
    merit, everyone = terrain.merit(x), np.arange(len(x))
    for step, length in enumerate(np.geomspace(1, 0.02, _STEPS)):
        tried = x.copy()
        if sliding and step % 3:
            moves = random.normal(0, length, (len(x), len(sliding))) * (random.random((len(x), len(sliding))) < 0.6)
            tried[:, sliding] = (x[:, sliding] + moves).clip(-1, 1)
        else:  # one factor goes to its far level or to any label, which may lie under another peak
            factor = random.choice(moving, len(x))
            tried[everyone, factor] = np.where(x[everyone, factor] > 0, -1, 1)
            for category, codes in categories.items():
                places = random.integers(len(codes), size=(factor == category).sum())
                tried[factor == category, category] = np.array(codes)[places]
        new_merit = terrain.merit(tried)
        x, merit = np.where(((new_merit > merit) | np.isinf(merit))[:, None], tried, x), np.maximum(merit, new_merit)
    return x[np.argsort(-merit, kind="stable")]


def _distinct(x: Floats) -> list[Floats]:
    """The first few points that are not near an earlier one."""
    chosen: list[Floats] = []
    while len(x) and len(chosen) < _FINISHED:
        chosen.append(x[0])
        x = x[np.abs(x - x[0]).max(axis=1) > _APART]
    return chosen
