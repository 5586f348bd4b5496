"""A new two-level design round the best point so far, in the factors that matter."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...base import tuning
from ...base.arrays import Floats, Ints
from ...base.errors import TwoLevelError
from ...base.text import short, some
from ...data.adjustable import adjustable_factors
from ...data.estimability import hidden_factors
from ...data.plan import Plan
from ...data.space import Space, noise_conditions
from ...design.catalogue import best_fraction
from ...design.terms import Term
from ...design.whole_plots import as_first_seen
from ..settings.level_costs import unfitted_slopes
from .added_runs import AddedRuns
from .aim import Aim, centre_of
from .path_result import PathResult

_FEWEST_FACTORS, _KEPT_AGAIN = 2, 3  # a design that is recentred again keeps so many, since it is too small to drop one
_FEWEST_CENTRE_RUNS, _MOST_CENTRE_RUNS, _MOST_MOVED = 2, 20, 4
_CORNERS = {2: 4, 3: 8, 4: 8, 5: 16}  # by the factors; more get the smallest design of resolution IV
_ROUND, _DIGITS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8), 2  # half ranges, times a power of ten


@dataclass(frozen=True, eq=False)
class RecentredRuns(AddedRuns):
    """The corners in standard order, and then the centre runs. All are coded as the present design is."""

    factors: tuple[int, ...]  # those that vary
    centre_runs: int
    around: int | None  # the data row at whose settings it is centred; None for the model's best settings
    shifted: tuple[int, ...]  # factors whose limits keep their middle from being there


def recentred_runs(aim: Aim, path: PathResult | None, runs: int | None = None) -> RecentredRuns:
    """Round the best step of a path that gained, or else the best settings. `runs` counts the centre runs too."""
    plan, quantities = aim.plan, _quantities(aim)
    noise = [factor for factor in plan.noise_factors if not plan.is_across_columns(factor)]
    two_level = [*quantities, *(factor for factor in noise if factor not in plan.categories)]
    two_level += _labelled_partners(aim)[: max(_FEWEST_FACTORS - len(two_level), 0)]
    if not quantities or len(two_level) < _FEWEST_FACTORS:
        names = some([short(name) for place, name in enumerate(plan.names) if place not in quantities])
        raise TwoLevelError(
            f"A new design needs two factors, of which one can go beyond its levels, and {names} cannot. "
            'Type the levels of a quantity as numbers, or ask for "confirm" runs.'
        )

    best, around = centre_of(aim), None
    rules = plan.restrictions
    as_advised = [*quantities, *rules.constrained, *(at for at in adjustable_factors(plan) if rules.factors[at].values)]
    best[as_advised] = rules.snapped(aim.x)[as_advised]
    width = 1.0
    if path and path.leads_away:
        best, around = path.x[path.best].copy(), path.runs[path.best]
        width = float(np.sqrt(tuning.BEND_ACROSS_DESIGN / max(path.bend, 1e-9)))
        width = min(max(width, tuning.NARROWEST_DESIGN), tuning.WIDEST_DESIGN)

    corners, centre_runs = _size(len(two_level), runs)
    signs = np.zeros((corners + centre_runs, len(two_level)))
    signs[:corners] = best_fraction(len(two_level), corners).runs()
    x, shifted = np.tile(best, (len(signs), 1)), []
    for factor, column in zip(two_level, signs.T, strict=True):
        if factor in quantities:
            middle, half = _levels(plan, factor, float(best[factor]), width)
            x[:, factor] = middle + half * column
            shifted += [factor] if abs(middle - best[factor]) > 0.1 * half else []
        else:  # a label has no middle, so the centre runs take each in turn
            has_middle = plan.factors[factor].has_middle and factor in noise
            x[:, factor] = column if has_middle else np.where(column, column, (-1.0) ** np.arange(len(column)))
    if crossed := [factor for factor in noise if factor in plan.categories]:
        conditions = noise_conditions(plan, crossed)
        x, centre_runs = x.repeat(len(conditions), axis=0), centre_runs * len(conditions)
        x[:, crossed] = np.tile(conditions, (len(signs), 1))
    allowed = _clear_of_forbidden(plan, x, quantities)
    varied = tuple(sorted([*two_level, *crossed]))
    shifted = sorted({*shifted, *np.flatnonzero(allowed[0] != x[0]).tolist()})
    plots = _whole_plots(plan, allowed, varied)
    return RecentredRuns("recentre", allowed, varied, centre_runs, around, tuple(shifted), plots=plots)


def _whole_plots(plan: Plan, x: Floats, varied: tuple[int, ...]) -> Ints | None:
    """The runs at one setting of the hard factors share a whole plot; or two, if that leaves each two runs or more."""
    hard = [factor for factor in plan.hard_factors if factor in varied]
    if plan.whole_plots is None or len(hard) == len(varied):
        return None
    settings = np.unique(x[:, hard], axis=0, return_inverse=True)[1].ravel()
    easy = np.sign(x - x[-1])[:, [factor for factor in varied if factor not in hard]]
    is_halved = (np.bincount(settings)[settings] >= 4) & (easy.shape[1] > 1) & bool(hard)
    return as_first_seen(2 * settings + (is_halved & (easy[:, :2].prod(axis=1) > 0)))


def _clear_of_forbidden(plan: Plan, x: Floats, quantities: list[int]) -> Floats:
    """The whole design, moved by as few of its half ranges as will do."""
    rules, possible = plan.restrictions, Space.possible(plan)
    if not rules.forbids(x).any():
        return x
    moving = [factor for factor in quantities if factor in rules.constrained][:_MOST_MOVED]
    for moves in sorted(product((0, -1, 1, -2, 2), repeat=len(moving)), key=lambda moves: np.square(moves).sum()):
        moved = x.copy()
        moved[:, moving] += moves * np.ptp(x[:, moving], axis=0) / 2
        if not rules.forbids(moved).any() and not possible.out_of_range(moved)[:, moving].any():
            return moved
    raise TwoLevelError('What is forbidden leaves no room for a new design here. Ask for "confirm" runs.')


def _quantities(aim: Aim) -> list[int]:
    """Those that matter, and the next steepest if they are too few to make a design."""
    factors = aim.plan.restrictions.factors
    adjustable = [place for place in adjustable_factors(aim.plan) if not factors[place].values]
    steepness = np.zeros(len(aim.x))
    for conclusion in aim.conclusions:
        slopes = unfitted_slopes(conclusion)
        steepness[adjustable] += [abs(slopes.get(Term.of(f), 0.0)) / conclusion.predictor.noise for f in adjustable]
    ranked = sorted(adjustable, key=lambda factor: (factor not in aim.mattering, -steepness.round(9)[factor]))
    fewest = _KEPT_AGAIN if aim.plan.is_recentred else _FEWEST_FACTORS
    return sorted(ranked[: max(len(aim.mattering.intersection(adjustable)), fewest) if aim.mattering else None])


def _labelled_partners(aim: Aim) -> list[int]:
    """The control factors of two labels, with those that matter first."""
    plan = aim.plan
    unusable = {*adjustable_factors(plan), *plan.noise_factors, *plan.categories, *hidden_factors(plan)}
    unusable.update(plan.restrictions.held, plan.restrictions.constrained)
    return sorted(set(range(len(aim.x))) - unusable, key=lambda factor: (factor not in aim.mattering, factor))


def _size(factors: int, runs: int | None) -> tuple[int, int]:
    """How many corners, and how many centre runs."""
    if runs is None:
        corners = _CORNERS.get(factors, 1 << (2 * factors - 1).bit_length())
        return corners, _FEWEST_CENTRE_RUNS + (corners == 4)  # four corners leave nothing else to measure the noise
    fewest, most = (1 << factors.bit_length()) + _FEWEST_CENTRE_RUNS, min(1 << factors, 128) + _MOST_CENTRE_RUNS
    if not fewest <= runs <= most:
        raise TwoLevelError(
            f"A new design in {factors} factors takes {fewest} to {most} runs. Ask for so many, or leave it out."
        )
    corners = min(1 << (runs - _FEWEST_CENTRE_RUNS).bit_length() - 1, 1 << factors)
    return corners, runs - corners


def _levels(plan: Plan, place: int, best: float, width: float) -> tuple[float, float]:
    """The coded middle and half range: round numbers in the factor's own units, and within its limits."""
    factor, room = plan.factors[place], Space.possible(plan, with_room=True)
    assert factor.span
    half, least, most = factor.span[1], min(room.low[place], best), max(room.high[place], best)
    width = min(width, (most - least) / 2)
    power = 10.0 ** math.floor(math.log10(width * abs(half)) + 1e-9)
    width = power * max(each for each in _ROUND if each * power <= width * abs(half) * (1 + 1e-9)) / abs(half)
    if step := factor.step / abs(half):
        width = step * max(math.floor(width / step + 1e-9), 1)
        least, most = float(factor.around(np.array(least))[1]), float(factor.around(np.array(most))[0])
        if most - least < 2 * width * (1 - 1e-9):
            raise TwoLevelError(
                f'The steps of {short(factor.name)} leave no room for a new design. Ask for "confirm" runs.'
            )
    return min(max(factor.dialled(best, _DIGITS), least + width), most - width), width
