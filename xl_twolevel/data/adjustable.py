"""Which factors can be set between and beyond their levels."""

import numpy as np

from .factor import NO_LIMITS
from .plan import Plan

_CODES = ({-1, 1}, {0, 1}, {1, 2})


def adjustable_factors(plan: Plan) -> list[int]:
    """Those that can be set between and beyond their levels, in production too."""
    return [place for place in quantities(plan) if not plan.factors[place].noise]


def may_be_labels(plan: Plan, factor: int) -> bool:
    """Whether only its being written as -1 and 1, or the like, makes a factor a quantity."""
    own = plan.factors[factor]
    is_coded = {own.low, own.high} in _CODES and own.limits == NO_LIMITS
    return is_coded and not plan.is_recentred and bool((np.abs(plan.aimed[:, factor]) == 1).all())


def quantities(plan: Plan) -> list[int]:
    """A number that stayed at its levels in the centre points, such as machine 1 or 2, is taken for a category."""
    factors = plan.restrictions.factors
    numeric = [at for at, each in enumerate(factors) if each.span and each.hold is None and len(each.values) != 2]
    if not plan.centre.any():
        return numeric
    return [place for place in numeric if (plan.x[plan.centre, place] == 0).any() or not factors[place].has_middle]


def halvable_factors(plan: Plan) -> list[int]:
    """The adjustable factors that can be set half way."""
    return [place for place in adjustable_factors(plan) if plan.restrictions.factors[place].has_middle]
