"""What share of some parts a run will give, when its log odds are themselves uncertain."""

from dataclasses import dataclass

import numpy as np

from ..design.arrays import Floats
from .model.likelihoods import binomial_weights


@dataclass(frozen=True, eq=False)
class BinomialMixture:
    """The count among `parts`, whose log odds are one of `logits`, each with its weight."""

    logits: Floats
    weights: Floats
    parts: int

    def chance_up_to(self, count: int) -> float:
        """Of so many or fewer."""
        from scipy import special

        if not 0 <= count < self.parts:
            return float(count >= 0)
        return float(special.betainc(self.parts - count, count + 1, special.expit(-self.logits)) @ self.weights)

    def quantile(self, chance: float) -> float:
        """The least share that a run stays within with this chance. Counts are whole, so a range errs wide."""
        too_few, enough = -1, self.parts
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (middle, enough) if self.chance_up_to(middle) < chance else (too_few, middle)
        return enough / self.parts


def excess_variance(dispersion: Floats | float, logits: Floats, parts: float) -> Floats:
    """Of a run's log odds, when counts have `dispersion` times a binomial's variance. Rare events add no more."""
    return np.maximum(dispersion - 1, 0) / np.maximum(binomial_weights(logits, parts), 1)
