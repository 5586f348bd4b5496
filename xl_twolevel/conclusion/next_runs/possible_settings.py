"""Which settings beyond a factor's levels can be asked for, and how finely."""

import math
import re

from ...errors import TwoLevelError
from ...experiment.experiment import Experiment
from ...experiment.factor import Factor
from ...experiment.plan import Plan
from ..steps import Conclusion

_PER_CENT = re.compile(r"%|per ?cent|\bpct\b", re.IGNORECASE)


def adjustable_factors(plan: Plan) -> list[int]:
    """Those that can be set between and beyond their levels, in production too."""
    return [place for place in _quantities(plan) if not plan.factors[place].noise]


def _quantities(plan: Plan) -> list[int]:
    """A number that stayed at its levels in the centre points, such as machine 1 or 2, is taken for a category."""
    numeric = [place for place, factor in enumerate(plan.factors) if factor.span]
    if not plan.centre.any():
        return numeric
    return [place for place in numeric if (plan.x[plan.centre, place] == 0).any()]


def held_levels(conclusion: Conclusion) -> dict[int, float]:
    """For each factor that cannot be adjusted, its best level, or its first if none is better; noise half way."""
    plan, advice = conclusion.recorded, conclusion.settings()
    if isinstance(advice, str):
        raise TwoLevelError(advice)
    quantities = _quantities(plan)
    levels = {
        place: float(min(factor.codes, key=lambda code: abs(code - advice.x[place])))
        for place, factor in enumerate(plan.factors)
        if place not in quantities
    }
    averaged = [place for place in plan.noise_factors if place in quantities or is_across_columns(plan, place)]
    return levels | dict.fromkeys(averaged, 0.0)


def is_across_columns(experiment: Experiment, factor: int) -> bool:
    """Whether this is the noise factor of an outer array, all of whose levels every row of the table meets."""
    return experiment.outer_array and factor == len(experiment.factors) - 1


def is_possible(factor: Factor, coded: float) -> bool:
    """A quantity that was never negative is taken to be unable to reach 0, and a per cent to be unable to pass 100."""
    if abs(coded) <= 1:
        return True
    least, most = sorted((float(factor.low), float(factor.high)))
    value = float(factor.natural(coded))
    if least >= 0 and value <= 1e-9 * most:
        return False
    return not (most <= 100 < value and _PER_CENT.search(factor.name))


def rounded_setting(factor: Factor, coded: float, digits: int) -> float:
    """The nearest coded setting whose natural value has no more places than `digits` figures of the half range."""
    assert factor.span  # only a quantity has anything to round
    centre, half = factor.span
    if coded in (-1, 0, 1):
        return coded
    places = digits - 1 - math.floor(math.log10(abs(half)) + 1e-9)
    return (round(centre + coded * half, places) - centre) / half
