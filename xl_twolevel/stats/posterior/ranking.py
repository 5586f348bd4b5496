"""Keeping the best few of many, so that the order of the rows and the coding make no difference."""

import numpy as np

from ...design.arrays import Bools, Floats

TIE = 1e-7


def heaviest(weights: Floats, count: int) -> Bools:
    """The `count` heaviest and any that tie with the last. A tie too large to follow is dropped, or else cut."""
    if len(weights) <= count:
        return weights > -np.inf
    cut = np.partition(weights, -count)[-count]
    keep = (weights >= cut - TIE) & (weights > -np.inf)
    if keep.sum() <= 2 * count + 16:
        return keep
    above = weights > cut + TIE
    return above if above.any() else keep & (keep.cumsum() <= count)
