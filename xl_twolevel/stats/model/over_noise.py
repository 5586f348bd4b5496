"""What a response does over the noise factors, by the response model (Welch, Yu, Kang and Sacks 1990).

Production is taken to meet every combination of the noise factors' tested levels equally often.
"""

from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np

from ...design.arrays import Floats
from ...design.terms import Term
from ...experiment.plan import Plan
from .optimum import Polynomial, held, polynomial_values

_MOST_CONDITIONS = 32
_RANGE_SDS = 2.0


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


class OverNoise:
    """An equation as a function of the control factors. `sigma` is the standard deviation that no factor explains."""

    def __init__(self, polynomial: Polynomial, plan: Plan, sigma: float, factors: int | None = None) -> None:
        noise = plan.noise_factors
        each = [held(polynomial, dict(zip(noise, row, strict=True))) for row in noise_conditions(plan, noise).tolist()]
        terms = list(dict.fromkeys([Term(), *(term for one in each for term in one)]))
        coefficients = np.array([[one.get(term, 0.0) for one in each] for term in terms])
        self.values = polynomial_values(terms, coefficients, factors or len(plan.factors))  # points by conditions
        self.sigma = sigma

    def ends(self, x: Floats) -> Floats:
        """Points by two: the mean less and plus two standard deviations of what production would see."""
        values = self.values(x)
        reach = _RANGE_SDS * np.hypot(values.std(axis=1), self.sigma)
        return values.mean(axis=1)[:, None] + np.outer(reach, [-1, 1])
