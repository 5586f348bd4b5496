"""Runs along the path of steepest ascent or descent (Box and Wilson 1951)."""

from dataclasses import dataclass

import numpy as np

from ...design.arrays import Floats
from ...design.terms import Term, columns
from ...errors import TwoLevelError
from ...experiment.contrasts import Part
from ...experiment.experiment import Experiment
from ...experiment.factor import Factor
from ...experiment.model_terms import Square
from ...experiment.plan import Plan
from ...reading.columns.stray_runs import is_rounded_centre
from ...stats.model.optimum import held
from ...stats.model.region import probed_factors, region_of
from ...text import level_text, short, some
from ..findings.findings import Expected
from ..findings.response_posterior import FARTHEST
from ..steps import Conclusion
from .added_runs import AddedRuns
from .possible_settings import adjustable_factors, held_levels, is_possible, rounded_setting

_USUAL_RUNS, _MOST_RUNS = 5, 12
_MOST_IN_A_SMALL_DESIGN = 6  # the reader takes no more runs off the levels than this, or than there are corners
# In coded units of the factor that moves most.
_FIRST_STEP, _STEP, _LEAST_STEP = 0.5, 1.0, 0.25  # the first is measured from the edge of the tested region
_PAST_THE_TARGET = 1.25  # the last run goes this many times as far as the target seems to be
_UNSAFE_TURN = 0.87  # the cosine of 30 degrees
_DIGITS = 2


@dataclass(frozen=True, eq=False)
class AscentRuns(AddedRuns):
    """The runs go outwards from the centre of the design."""

    direction: Floats  # coded; 1 or -1 for the factor that moves most, and 0 for one that stays
    upwards: bool  # the response should rise, in its own units
    expected: tuple[Expected, ...]  # for each run, if the model holds so far out
    held: tuple[int, ...]  # categories, which stay at one level
    stopped: dict[int, int]  # factors that cannot follow the path to its end, and the first run in which each does not
    curved: bool  # the response is known to bend
    turns_at: int | None  # the first run at which interactions have turned the slope well away from the path
    aliased: tuple[int, ...]  # moving factors whose effect may be that of an alias
    doubtful: bool  # no moving factor clearly matters


def ascent_runs(conclusion: Conclusion, runs: int | None = None) -> AscentRuns:
    """Each factor moves in proportion to its coded slope on the conclusion's scale. One with none stays half way."""
    plan = conclusion.recorded
    count = _checked_count(plan, runs)
    levels = held_levels(conclusion)
    polynomial = held(conclusion.model.fit.polynomial, levels)
    start = np.zeros(len(plan.factors))
    start[list(levels)] = list(levels.values())

    upwards = _should_rise(conclusion, start)
    sign = 1 if upwards == (conclusion.posterior.scale.unit > 0) else -1
    direction = _direction(conclusion, polynomial, levels, sign)
    first = _edge_along(plan, direction) + _FIRST_STEP
    step = _step(conclusion, polynomial, direction, first, count)
    x, stopped = _walk(plan, start, direction, [first, *[step] * (count - 1)])

    mains = [each for each in conclusion.terms.named if len(each.term) == 1 and direction[list(each.term)].any()]
    has_squares = any(isinstance(term, Square) for term in polynomial)
    return AscentRuns(
        kind="ascent",
        x=x,
        direction=direction,
        upwards=upwards,
        expected=tuple(conclusion.expected(row, conclusion.options.alpha) for row in x),
        held=tuple(levels),
        stopped=stopped,
        curved=conclusion.bends or has_squares,
        turns_at=None if has_squares else _first_turn(polynomial, sign * direction, x),
        aliased=tuple(factor for each in mains if each.rivals for factor in each.term),
        doubtful=bool(mains) and all(each.verdict != "clear" for each in mains),
    )


def _checked_count(plan: Plan, runs: int | None) -> int:
    most = min(max(int(plan.core.sum()), _MOST_IN_A_SMALL_DESIGN), _MOST_RUNS)
    if runs is not None and not 1 <= runs <= most:
        raise TwoLevelError(f"A path from this design can have 1 to {most} runs. Ask for so many, or leave it out.")
    if not adjustable_factors(plan):
        raise TwoLevelError(
            f"A path needs a factor that can go beyond its levels, and those of {some(list(map(short, plan.names)))} "
            'are categories. Type the levels of a quantity as numbers, or ask for "confirm" runs.'
        )
    return runs or _USUAL_RUNS


def _should_rise(conclusion: Conclusion, start: Floats) -> bool:
    goal, advice = conclusion.options.goal, conclusion.settings()
    if isinstance(goal, str):
        return goal == "max"
    recording = conclusion.posterior.recording
    if not recording.least <= goal <= recording.most:
        raise TwoLevelError(f"{short(conclusion.recorded.response)} cannot reach {level_text(goal)}. Check the target.")
    if not isinstance(advice, str) and advice.reached:
        raise TwoLevelError(
            f'The target {level_text(goal)} is within the tested range, so no path is needed. Ask for "confirm" runs.'
        )
    return goal > conclusion.expected(start, conclusion.options.alpha).value


def _direction(conclusion: Conclusion, polynomial: dict[Part, float], levels: dict[int, float], sign: int) -> Floats:
    """Up the slope at the centre; or, once squares are fitted, out through the best settings on the edge."""
    plan, advice = conclusion.recorded, conclusion.settings()
    direction = np.zeros(len(plan.factors))
    if any(isinstance(term, Square) for term in polynomial) and not isinstance(advice, str):
        moving = [factor for factor in advice.factors("matters", "robust") if factor not in levels]
        if not region_of(plan, ~plan.missing).on_edge(advice.x, moving):
            raise TwoLevelError(
                'The best settings are inside the tested region, so no path leads on. Ask for "confirm" runs.'
            )
        direction[moving] = advice.x[moving]
    else:
        for each in conclusion.terms.named:
            if len(rest := set(each.term) - set(levels)) == 1 and isinstance(each.term, Term):
                direction[list(rest)] = sign * polynomial.get(Term.of(*rest), 0.0)
    if not direction.any():
        cure = 'Ask for "axial" runs' if conclusion.bends and not probed_factors(plan) else "Try wider levels"
        raise TwoLevelError(
            f"No numeric factor shows a slope of its own in {short(plan.response)}, so there is no path to follow. "
            f"{cure} instead."
        )
    return np.asarray(direction / np.abs(direction).max())


def _edge_along(plan: Experiment, direction: Floats) -> float:
    """How far the leading factor has gone when the path leaves the tested region."""
    radius = float(region_of(plan, ~plan.missing).radius(direction))
    return max(1 / radius, 1.0) if radius else 1.0


def _step(conclusion: Conclusion, polynomial: dict[Part, float], direction: Floats, first: float, count: int) -> float:
    """Shorter than usual if that puts the runs about a target."""
    goal, scale = conclusion.options.goal, conclusion.posterior.scale
    slope = float(_slopes(polynomial, np.zeros(len(direction))) @ direction)
    if isinstance(goal, str) or count == 1 or not slope:
        return _STEP
    aim = scale.origin + scale.unit * float(scale.z_at(np.array([goal]))[0])
    distance = abs((aim - polynomial[Term()]) / slope)
    return float(np.clip((_PAST_THE_TARGET * distance - first) / (count - 1), _LEAST_STEP, _STEP))


def _walk(plan: Plan, start: Floats, direction: Floats, steps: list[float]) -> tuple[Floats, dict[int, int]]:
    """A factor whose next setting would be impossible stays where it is, and the others go on."""
    here, direction = start.copy(), direction.copy()
    rows: list[Floats] = []
    stopped: dict[int, int] = {}
    while len(rows) < len(steps) and direction.any():
        there = here + direction / np.abs(direction).max() * steps[len(rows)]
        row = there.copy()
        for factor in np.flatnonzero(there).tolist():
            if plan.factors[factor].span:
                row[factor] = _dialled(plan.factors[factor], float(there[factor]))
        blocked = [f for f in np.flatnonzero(direction).tolist() if not is_possible(plan.factors[f], float(row[f]))]
        for factor in blocked:
            here[factor] = np.sign(direction[factor]) * max(abs(here[factor]), 1)
            direction[factor], stopped[factor] = 0, len(rows)
        if not blocked:
            here = there
            if np.abs(row).max() > FARTHEST:
                rows.append(row)
    if not rows:
        raise TwoLevelError(
            f"The path would take {some([short(plan.names[factor]) for factor in stopped])} to 0 or past 100 % at "
            'its first step. Stay at the best tested settings, and ask for "confirm" runs.'
        )
    return np.array(rows), {factor: run for factor, run in stopped.items() if run < len(rows)}


def _dialled(factor: Factor, coded: float) -> float:
    """A round setting. One that would be read back as half way is put there."""
    coded = rounded_setting(factor, coded, _DIGITS)
    low, high = sorted((float(factor.low), float(factor.high)))
    return 0.0 if is_rounded_centre(float(f"{factor.natural(coded):.12g}"), low, high) else coded


def _slopes(polynomial: dict[Part, float], x: Floats) -> Floats:
    """Central differences, which are exact since no factor has a power above 2."""
    terms, coefficients, unit = list(polynomial), np.array(list(polynomial.values())), np.eye(len(x))
    return np.asarray((columns(terms, x + unit) - columns(terms, x - unit)) @ coefficients / 2)


def _first_turn(polynomial: dict[Part, float], uphill: Floats, x: Floats) -> int | None:
    for run, row in enumerate(x):
        slopes = _slopes(polynomial, row)
        if slopes @ uphill < _UNSAFE_TURN * np.linalg.norm(slopes) * np.linalg.norm(uphill):
            return run
    return None
