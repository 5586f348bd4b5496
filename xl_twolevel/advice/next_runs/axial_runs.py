"""The axial and centre runs that turn a two-level design into a central composite one (Box and Wilson 1951)."""

from dataclasses import dataclass
from itertools import combinations, compress

import numpy as np

from ...base.arrays import Floats
from ...base.errors import TwoLevelError
from ...base.least_squares import independent
from ...base.text import plural, short, some
from ...data.adjustable import halvable_factors
from ...data.plan import Plan
from ...data.space import Space
from ...design.terms import Term, columns
from .added_runs import AddedRuns, require_its_design
from .aim import Aim, can_run_centre, centre_of, held_levels

_MOST_BY_DEFAULT = 4  # factors; of more, only those that matter get axial runs
_CENTRE_RUNS, _FIRST_CENTRE_RUNS = 3, 4  # the second when the experiment has none yet
_LATER_CENTRE_RUNS = 2  # in a recentred design
_MOST_CENTRE_RUNS = 20
_FURTHEST = 3.0  # coded; only a design of over 81 corners would need more to be rotatable
_DIGITS = 3


@dataclass(frozen=True, eq=False)
class AxialRuns(AddedRuns):
    """A low and a high run for each of `factors` in turn, and then the centre runs."""

    factors: tuple[int, ...]
    distance: float  # coded, before rounding
    rotatable: bool
    passed_over: tuple[int, ...]  # adjustable factors that get no axial runs, and stay half way
    held: tuple[int, ...]  # categories, which stay at one level
    impossible: tuple[int, float] | None  # the factor and coded setting that forced the runs onto the faces
    inestimable: tuple[Term, ...]  # interactions of `factors` that the completed design cannot tell from other terms


def axial_runs(aim: Aim, runs: int | None = None, on_faces: bool = False) -> AxialRuns:
    """`runs` counts the centre runs too. The block has its own, so that a shift in level is not read as a bend."""
    plan = aim.plan
    require_its_design(plan, "Axial runs lie about")
    adjustable = _without_axial_runs(plan)
    if not can_run_centre(aim):
        raise TwoLevelError('Axial runs lie about the centre, which is forbidden. Ask for "confirm" runs instead.')
    factors = _chosen_factors(aim, adjustable, runs)
    centre_runs = _centre_runs(plan, factors, runs)

    rotatable_distance = float(plan.factorial.sum()) ** 0.25
    distance = 1.0 if on_faces else min(rotatable_distance, _FURTHEST)
    points = [(factor, side * distance) for factor in factors for side in (-1, 1)]
    possible, centre = Space.possible(plan), centre_of(aim)
    impossible = next(
        (point for point in points if not _can_run(possible, _moved(plan, centre, *point), point[0])), None
    )
    if impossible:
        distance, points = 1.0, [(factor, float(np.sign(coded))) for factor, coded in points]

    held = sorted({*held_levels(aim), *np.flatnonzero(centre).tolist()})
    x = np.array([*(_moved(plan, centre, *point) for point in points), *[centre] * centre_runs])
    for run, (factor, _) in enumerate(points):
        x[run] = plan.restrictions.nearest(x[run], among=[factor])
    if (x[: len(points)] == centre).all(axis=1).any():
        raise TwoLevelError('What is forbidden leaves no room for axial runs. Ask for "confirm" runs instead.')
    return AxialRuns(
        kind="axial",
        x=x,
        factors=tuple(factors),
        distance=distance,
        rotatable=distance == rotatable_distance,
        passed_over=tuple(factor for factor in adjustable if factor not in factors),
        held=tuple(held),
        impossible=impossible,
        inestimable=_inestimable(plan, x, factors),
    )


def _moved(plan: Plan, centre: Floats, factor: int, coded: float) -> Floats:
    return np.where(np.arange(len(centre)) == factor, plan.restrictions.factors[factor].dialled(coded, _DIGITS), centre)


def _can_run(possible: Space, x: Floats, factor: int) -> bool:
    return not possible.out_of_range(x)[factor] and bool(possible.restrictions.allows(x))


def _without_axial_runs(plan: Plan) -> list[int]:
    """The factors that could be given axial runs."""
    if plan.on_grid:
        raise TwoLevelError(f'Axial runs extend two levels, and this {plan.title} has more. Ask for "confirm" runs.')
    adjustable = halvable_factors(plan)
    if len(adjustable) < 2:
        names = [
            short(name) for place, name in enumerate(plan.names) if place not in (*adjustable, *plan.noise_factors)
        ]
        factors = "control factors" if plan.noise_factors else "factors"
        cause = f"Axial runs need two {factors} that can be set between their levels"
        if names:
            cause += f", and {some(names)} {plural(len(names), 'is a category', 'are categories')}"
        alone = ' With one such factor, add centre points and fit the model "quadratic".' if adjustable else ""
        raise TwoLevelError(f"{cause}. Type a factor's levels as numbers if it is a quantity.{alone}")
    done = plan.probed_factors
    if set(adjustable) <= set(done):
        raise TwoLevelError('Every numeric factor has its axial runs already. Ask for "confirm" runs instead.')
    return [factor for factor in adjustable if factor not in done]


def _chosen_factors(aim: Aim, adjustable: list[int], runs: int | None) -> list[int]:
    """All of them, unless they are many or the runs are few, and only some matter."""
    mattering = [factor for factor in adjustable if factor in aim.mattering]
    if aim.plan.is_recentred or aim.plan.probed_factors:  # all were chosen as mattering, or all share the one bend
        mattering = mattering if runs else []
    if runs is None:
        room_for_all = len(adjustable) <= _MOST_BY_DEFAULT
    else:
        room_for_all = runs >= 2 * len(adjustable) + _fewest_centre_runs(aim.plan)
    return adjustable if room_for_all or not mattering else mattering


def _fewest_centre_runs(plan: Plan) -> int:
    """With none in either block, the sum of the squares could not be told from the blocks' difference."""
    return 0 if plan.centre.any() else 1


def _centre_runs(plan: Plan, factors: list[int], runs: int | None) -> int:
    if runs is None:
        if plan.is_recentred and plan.centre.any():
            return _LATER_CENTRE_RUNS
        return _CENTRE_RUNS if plan.centre.any() else _FIRST_CENTRE_RUNS
    fewest, most = 2 * len(factors) + _fewest_centre_runs(plan), 2 * len(factors) + _MOST_CENTRE_RUNS
    if not fewest <= runs <= most:
        names = some([short(plan.names[factor]) for factor in factors])
        raise TwoLevelError(
            f"Axial runs for {names} take two runs a factor, and the rest go at the centre. "
            f"Ask for {fewest} to {most} runs, or leave the number out."
        )
    return runs - 2 * len(factors)


def _inestimable(plan: Plan, added: Floats, factors: list[int]) -> tuple[Term, ...]:
    """Axial runs free the main effects, but tell nothing of interactions: those rest on the corners alone."""
    pairs = [Term.of(*pair) for pair in combinations(factors, 2)]
    mains = [Term.of(factor) for factor in factors]
    x = np.vstack([plan.x, added])
    kept = independent(columns([Term(), *mains, *pairs], x))[1 + len(mains) :]
    return tuple(compress(pairs, ~kept))
