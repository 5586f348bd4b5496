"""Runs along the path of steepest ascent or descent (Box and Wilson 1951)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base import tuning
from ...base.arrays import Floats
from ...base.errors import Refusal, TwoLevelError, attempt
from ...base.text import level_text, short, some
from ...data.adjustable import adjustable_factors
from ...data.factor import Factor
from ...data.model_terms import Part
from ...data.plan import Plan
from ...data.space import Space
from ...design.terms import Term
from ...model.polynomial import Polynomial, held, value_of
from ...model.surface import Prediction
from ...reading.columns.stray_runs import is_rounded_centre
from ..conclusion import Conclusion
from .added_runs import AddedRuns, require_its_design
from .aim import Aim, centre_of, held_levels
from .extrapolation import best_beyond, expected_along, extrapolated, has_unmapped_bend
from .path_result import PathResult

_USUAL_RUNS, _SHORT_RUNS, _MOST_RUNS = 5, 3, 12  # a short path goes on from another, or out of a mapped region
_MOST_IN_A_SMALL_DESIGN = 6  # the reader takes no more runs off the levels than this, or than there are corners
# In coded units of the factor that moves most.
_FIRST_STEP, _STEP, _LEAST_STEP = 1.5, 1.0, 0.25  # the first is from the centre
_LONGER = 1.5  # the steps of a path that goes on, against its last
_PAST_THE_TARGET = 1.25  # the last run goes this many times as far as the target, or the top, seems to be
_SOUGHT_BEYOND, _SOUGHT_BEYOND_A_MAP = 4.0, 2.0  # from the edge of the tested region
_UNSAFE_TURN = 0.87  # the cosine of 30 degrees
_DIGITS = 2


@dataclass(frozen=True, eq=False)
class AscentRuns(AddedRuns):
    """The runs go outwards from the tested region, or on from an earlier path."""

    direction: Floats  # coded; 1 or -1 for the factor that moves most, and 0 for one that stays
    upwards: bool  # the response should rise, in its own units; of several, their desirability
    expected: tuple[tuple[Prediction, ...], ...]  # responses by runs; none if the path goes on from another
    earlier_steps: int
    held: tuple[int, ...]  # categories, which stay at one level
    stopped: dict[int, int]  # factors that cannot follow the path to its end, and the first run in which each does not
    curved: bool  # the response is known to bend
    turns_at: int | None  # the first run at which interactions have turned the slope well away from the path
    aliased: tuple[int, ...]  # moving factors whose effect may be that of an alias
    doubtful: bool  # no moving factor clearly matters


class _Route(NamedTuple):
    x: Floats
    direction: Floats
    stopped: dict[int, int]
    is_steepest: bool = False  # it starts at the centre, and follows one response's slopes there


def ascent_runs(aim: Aim, path: PathResult | None = None, runs: int | None = None) -> AscentRuns:
    """If an earlier `path` got better to its last step, these go on from there."""
    _check(aim, runs)
    goes_on = path is not None and path.leads_away and path.best == len(path.x) - 1
    x, direction, stopped, is_steepest = _onwards(aim, path, runs) if path and goes_on else _outwards(aim, runs)
    moving, lead = np.flatnonzero(direction).tolist(), aim.lead
    named = [each for conclusion in aim.conclusions for each in conclusion.terms.named]
    mains = [] if goes_on else [each for each in named if len(each.term) == 1 and set(each.term) <= set(moving)]
    upwards = aim.is_joint or _should_rise(aim)
    return AscentRuns(
        kind="ascent",
        x=x,
        direction=direction,
        upwards=upwards,
        expected=() if goes_on else tuple(expected_along(aim, each, x, moving) for each in aim.conclusions),
        earlier_steps=len(path.x) if path and goes_on else 0,
        held=tuple(held_levels(aim)),
        stopped=stopped,
        curved=not goes_on and any(each.bends or each.has_squares for each in aim.conclusions),
        turns_at=_first_turn(_polynomial(aim), _sign(lead, upwards) * direction, x) if is_steepest else None,
        aliased=tuple(dict.fromkeys(factor for each in mains if each.rivals for factor in each.term)),
        doubtful=bool(mains) and all(each.verdict != "clear" for each in mains),
    )


def _is_promising(aim: Aim, route: _Route) -> bool:
    """Straight lines cannot be trusted for more than two steps."""
    return aim.gain(extrapolated(aim, aim.x[None])[0], extrapolated(aim, route.x[:2])) > tuning.WORTH_LEAVING


def _check(aim: Aim, runs: int | None) -> None:
    plan = aim.plan
    require_its_design(plan, "A path starts from")
    most = min(max(int(plan.core.sum()), _MOST_IN_A_SMALL_DESIGN), _MOST_RUNS)
    if runs is not None and not 1 <= runs <= most:
        raise TwoLevelError(f"A path from this design can have 1 to {most} runs. Ask for so many, or leave it out.")
    if not adjustable_factors(plan):
        raise TwoLevelError(
            f"A path needs a factor that can go beyond its levels, and those of {some(list(map(short, plan.names)))} "
            'are categories. Type the levels of a quantity as numbers, or ask for "confirm" runs.'
        )
    goal, advice, recording = aim.goals[0].alone, aim.lead.settings, aim.lead.posterior.recording
    if aim.is_joint or isinstance(goal, str):
        return
    if not recording.least <= goal <= recording.most:
        raise TwoLevelError(f"{short(plan.response)} cannot reach {level_text(goal)}. Check the target.")
    if not isinstance(advice, Refusal) and advice.reached:
        raise TwoLevelError(
            f'The target {level_text(goal)} is within the tested range, so no path is needed. Ask for "confirm" runs.'
        )


def _moving(aim: Aim) -> list[int]:
    return [factor for factor in adjustable_factors(aim.plan) if factor in aim.mattering]


def _best_within(aim: Aim) -> Floats:
    """The best tested settings, with the quantities that do not matter half way."""
    return np.where(np.isin(np.arange(len(aim.x)), _moving(aim)), aim.x, centre_of(aim))


def _outwards(aim: Aim, runs: int | None) -> _Route:
    """Up one response's slopes; or else towards the best settings beyond the region."""
    if aim.is_joint or aim.lead.has_squares:
        return _towards_the_best(aim, runs)
    steepest = attempt(lambda: _steepest(aim, runs or _USUAL_RUNS))
    if isinstance(steepest, Refusal) or not (_is_promising(aim, steepest) or has_unmapped_bend(aim.lead)):
        # Where an interaction outweighs the slopes, as on a saddle, the way on is through the best corner.
        corner = attempt(lambda: _through_the_corner(aim, runs or _USUAL_RUNS))
        if not isinstance(corner, Refusal) and not has_unmapped_bend(aim.lead) and _is_promising(aim, corner):
            return corner
    if isinstance(steepest, Refusal):
        raise TwoLevelError(steepest)
    return steepest


def _steepest(aim: Aim, count: int) -> _Route:
    """Each factor moves in proportion to its coded slope on the conclusion's scale. One with none stays half way."""
    conclusion, levels, polynomial = aim.lead, held_levels(aim), _polynomial(aim)
    direction, sign = np.zeros(len(aim.x)), _sign(conclusion, _should_rise(aim))
    for each in conclusion.terms.named:
        if len(rest := set(each.term) - set(levels)) == 1 and isinstance(each.term, Term):
            direction[list(rest)] = sign * polynomial.get(Term.of(*rest), 0.0)
    if not direction.any():
        raise _no_slope(aim)
    direction /= np.abs(direction).max()
    step = _step(conclusion, polynomial, direction, count)
    return _walk(aim, centre_of(aim), direction, [_FIRST_STEP, *[step] * (count - 1)])._replace(is_steepest=True)


def _through_the_corner(aim: Aim, count: int) -> _Route:
    direction = np.where(np.isin(np.arange(len(aim.x)), _moving(aim)), np.sign(aim.x), 0.0)
    if not direction.any():
        raise _no_slope(aim)
    return _walk(aim, centre_of(aim), direction, [_FIRST_STEP, *[_STEP] * (count - 1)])


def _towards_the_best(aim: Aim, runs: int | None) -> _Route:
    """In a straight line from the best tested settings, so that no step gives up what those have."""
    plan, moving, is_mapped = aim.plan, _moving(aim), aim.is_mapped
    if not moving:
        raise _no_slope(aim)
    region, start = Space.tested(plan, ~plan.missing), _best_within(aim)
    edge = max(np.sqrt(len(moving)), float(region.reach[moving].max()))
    best = start
    if not is_mapped or region.on_edge(aim.x, moving):
        best = best_beyond(aim, moving, edge + (_SOUGHT_BEYOND_A_MAP if is_mapped else _SOUGHT_BEYOND))
    if region.covers(best) or np.abs(best - start).max() < _LEAST_STEP:
        raise TwoLevelError(
            'The best settings are inside the tested region, so no path leads on. Ask for "confirm" runs.'
        )
    count, distance = runs or (_SHORT_RUNS if is_mapped else _USUAL_RUNS), float(np.abs(best - start).max())
    step = max(_PAST_THE_TARGET * distance / count, _LEAST_STEP)
    route = _walk(aim, start, (best - start) / distance, [step] * count)
    return _within_limits(aim, route, extrapolated(aim, np.vstack([start, route.x]), moving))


def _onwards(aim: Aim, path: PathResult, runs: int | None) -> _Route:
    """As the last step went, in longer steps."""
    last, before = path.x[-1], path.x[-2] if len(path.x) > 1 else centre_of(aim)
    move = np.where(np.isin(np.arange(len(last)), adjustable_factors(aim.plan)), last - before, 0.0)
    step = float(np.abs(move).max()) or _STEP
    route = _walk(aim, last, move / step, [_LONGER * step] * (runs or _SHORT_RUNS))
    rise = path.values[-1] - path.values[max(len(path.x) - 2, 0)]
    return _within_limits(aim, route, path.values[-1] + np.outer(_LONGER * np.arange(len(route.x) + 1), rise))


def _within_limits(aim: Aim, route: _Route, values: Floats) -> _Route:
    """Up to the first step at which a response should leave its limits. `values` has the start, and then each step."""
    broken = aim.beyond_limits(values)
    leaving = np.flatnonzero((broken[1:] & ~broken[:-1]).any(axis=1))
    if not aim.is_joint or not len(leaving):
        return route
    if not (count := int(leaving[0])):
        raise TwoLevelError(
            'The next step would put a response beyond its limits. Ask for "recentre" or "confirm" runs.'
        )
    stopped = {factor: run for factor, run in route.stopped.items() if run < count}
    return route._replace(x=route.x[:count], stopped=stopped)


def _no_slope(aim: Aim) -> TwoLevelError:
    bends = any(each.bends for each in aim.conclusions) and not aim.plan.probed_factors
    responses = some([short(each.recorded.response) for each in aim.conclusions], joint="or")
    cure = 'Ask for "axial" runs' if bends else "Try wider levels"
    return TwoLevelError(
        f"No numeric factor shows a slope of its own in {responses}, so there is no path to follow. {cure} instead."
    )


def _polynomial(aim: Aim) -> dict[Part, float]:
    return held(aim.lead.model.fit.polynomial, held_levels(aim))


def _should_rise(aim: Aim) -> bool:
    goal = aim.goals[0].alone
    return goal == "max" if isinstance(goal, str) else bool(goal > extrapolated(aim, centre_of(aim)[None])[0, 0])


def _sign(conclusion: Conclusion, upwards: bool) -> int:
    """The way to go on the model's scale, which an inverse turns over."""
    return 1 if upwards == (conclusion.posterior.scale.unit > 0) else -1


def _step(conclusion: Conclusion, polynomial: dict[Part, float], direction: Floats, count: int) -> float:
    """Shorter than usual if that puts the runs about a target."""
    goal, scale = conclusion.goal, conclusion.posterior.scale
    slope = float(_slopes(polynomial, np.zeros(len(direction))) @ direction)
    if isinstance(goal, str) or count == 1 or not slope:
        return _STEP
    aim = scale.origin + scale.unit * float(scale.z_at(np.array([goal]))[0])
    distance = abs((aim - polynomial[Term()]) / slope)
    return float(np.clip((_PAST_THE_TARGET * distance - _FIRST_STEP) / (count - 1), _LEAST_STEP, _STEP))


def _walk(aim: Aim, start: Floats, direction: Floats, steps: list[float]) -> _Route:
    """A factor stops at its limit, or short of settings that are forbidden or seem impossible; the others go on."""
    plan, rules = aim.plan, aim.plan.restrictions
    here, left, possible = start.copy(), direction.copy(), Space.possible(plan)
    safe = rules.snapped(start if np.abs(start).max() > 1 and not rules.forbids(start) else aim.x)
    still = [factor for factor in rules.constrained if not left[factor]]
    here[still] = safe[still]
    rows: list[Floats] = []
    stopped: dict[int, int] = {}
    while len(rows) < len(steps) and left.any():
        there = here + left / np.abs(left).max() * steps[len(rows)]
        row = _dialled_row(plan, there)
        blocked = np.flatnonzero(possible.out_of_range(row) & (left != 0)).tolist()
        for factor in blocked:
            side = np.sign(left[factor])
            limit = plan.factors[factor].coded_limits[int(side > 0)]
            here[factor] = limit if side * row[factor] > side * limit else side * max(side * here[factor], 1)
            left[factor], stopped[factor] = 0, len(rows)
        if not blocked and rules.forbids(row):  # the least steep of those that it turns on stops where it was safe
            blocked = sorted((at for at in rules.constrained if left[at]), key=lambda at: abs(left[at]))[:1]
            if not blocked:
                break
            here[blocked], left[blocked], stopped[blocked[0]] = safe[blocked], 0, len(rows)
        if not blocked:
            here, safe = there, row
            rows.append(row)
    last = rows[-1] if rows else start
    if len(rows) < len(steps) and np.abs(here - last).max() >= _LEAST_STEP and np.abs(here).max() >= 1 + _LEAST_STEP:
        rows.append(_dialled_row(plan, here))  # every factor has come to its limit
    rows = [row for row in rows if rules.allows(row)]
    if not rows:
        where = "to forbidden settings or past a limit" if rules.forbidden else "past a limit, to 0 or past 100 %"
        raise TwoLevelError(
            f"The path would take {some([short(plan.names[factor]) for factor in stopped])} {where} at its first "
            'step. Stay at the best tested settings, and ask for "confirm" runs.'
        )
    return _Route(np.array(rows), direction, {factor: run for factor, run in stopped.items() if run < len(rows)})


def _dialled_row(plan: Plan, x: Floats) -> Floats:
    pairs = zip(plan.restrictions.factors, x.tolist(), strict=True)
    return np.array([_dialled(factor, coded) if factor.span else coded for factor, coded in pairs])


def _dialled(factor: Factor, coded: float) -> float:
    """A round setting. One that would be read back as half way is put there."""
    coded = factor.dialled(coded, _DIGITS)
    if factor.is_exactly(coded):
        return coded
    low, high = sorted((float(factor.low), float(factor.high)))
    return 0.0 if is_rounded_centre(float(f"{factor.natural(coded):.12g}"), low, high) else coded


def _slopes(polynomial: Polynomial, x: Floats) -> Floats:
    """Central differences, which are exact since no factor has a power above 2."""
    return (value_of(polynomial, x + np.eye(len(x))) - value_of(polynomial, x - np.eye(len(x)))) / 2


def _first_turn(polynomial: dict[Part, float], uphill: Floats, x: Floats) -> int | None:
    for run, row in enumerate(x):
        slopes = _slopes(polynomial, row)
        if slopes @ uphill < _UNSAFE_TURN * np.linalg.norm(slopes) * np.linalg.norm(uphill):
            return run
    return None
