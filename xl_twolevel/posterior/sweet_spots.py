"""Sweet spots: a response that differs only where three or four factors are all at the right level.

As factorial terms that is seven or fifteen equal effects, which no prior of a few real terms believes; and without a
column of its own it passes for bad runs that happen to agree.
"""

from dataclasses import dataclass
from itertools import combinations
from math import comb, prod

import numpy as np

from ..base import tuning
from ..base.arrays import Coded, Floats, heaviest
from ..base.least_squares import LeastSquares
from ..design.terms import Term
from ..design.yates import standard_order

_MOST_SUBSETS = 600  # of factors, of one size
_MOST_KEPT = 8
_FEWEST_RUNS = 2  # a corner that holds one run cannot be told from a bad run
_UNEVEN = 1.5  # a corner with more than this times its share of the runs has aliased factors, and so is a larger one


@dataclass(frozen=True)
class SweetSpot:
    """One corner of a few factors. Its column is 1 there and 0 at their other corners."""

    factors: Term
    levels: tuple[int, ...]

    def column(self, x: Coded) -> Floats:
        """Between the levels it is a straight line in each factor."""
        shares = 0.5 + x.T[list(self.factors)] * np.array(self.levels)[:, None] / 2
        shares[np.isnan(shares)] = 0.5
        return np.asarray(shares.prod(axis=0))

    @property
    def polynomial(self) -> dict[Term, float]:
        """The same column as factorial terms, but for the constant."""
        level_of = dict(zip(self.factors, self.levels, strict=True))
        terms = [*self.factors.parents(), self.factors]
        return {term: prod(level_of[factor] for factor in term) / 2 ** len(self.factors) for term in terms}

    def chance(self, factors: int) -> float:
        """Of this very one, before the data are seen."""
        order = len(self.factors)
        return tuning.SWEET_SPOT_CHANCES[order] / (comb(factors, order) * 2**order)


def likely_spots(x: Coded, z: Floats) -> list[SweetSpot]:
    """The few that best fit the corners' responses on some scale, alone or beside the main effects."""
    runs, factors = x.shape
    orders = [order for order in tuning.SWEET_SPOT_CHANCES if 0 < comb(factors, order) <= _MOST_SUBSETS]
    if not orders or runs < _FEWEST_RUNS:
        return []
    corners, inside = [], []
    for order in orders:
        subsets = np.array(list(combinations(range(factors), order)))
        cells = (x[:, subsets] > 0) @ (1 << np.arange(order))
        indicators = (cells[:, :, None] == np.arange(1 << order)).reshape(runs, -1)
        counts = indicators.sum(axis=0)
        places = np.flatnonzero((counts >= _FEWEST_RUNS) & (counts <= _UNEVEN * runs / 2**order))
        corners += [(subsets[place >> order], place % (1 << order)) for place in places.tolist()]
        inside.append(indicators[:, places])
    matrix, ones = np.hstack(inside).astype(float), np.ones((runs, 1))
    fit = np.maximum(*(_share_explained(LeastSquares(given), matrix, z) for given in (ones, np.hstack([ones, x]))))
    kept = [corners[place] for place in np.flatnonzero(heaviest(fit, _MOST_KEPT) & (fit > 0)).tolist()]
    return [SweetSpot(Term(some.tolist()), tuple(standard_order(len(some))[cell].tolist())) for some, cell in kept]


def _share_explained(given: LeastSquares, matrix: Floats, z: Floats) -> Floats:
    """For each column of 0s and 1s, its squared partial correlation with z on the best scale."""
    z = given.residual(z)
    products = np.outer(matrix.sum(axis=0) - given.variance_at(matrix.T @ given.matrix), (z**2).sum(axis=0))
    return np.where(products > 1e-12, (matrix.T @ z) ** 2 / np.maximum(products, 1e-12), 0.0).max(axis=1, initial=0)
