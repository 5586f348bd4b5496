"""The effects that a textbook would declare real, allowing for having looked at them all."""

import numpy as np

from ...design.arrays import Bools, Floats
from ..distributions import t_p_value
from ..noise import pure_error
from .lenth import FEWEST_EFFECTS
from .verdicts import Verdicts, lenth_test


def beyond_simultaneous_limits(verdicts: Verdicts, alpha: float) -> Bools:
    """Which testable effects pass the verdicts' own SME, Lenth's published one, or Holm's test against pure error.

    The last two know only one error, and estimate it, so they are left out of a split plot and beside a known sigma.
    """
    effects, completion = verdicts.effects.testable, verdicts.completion
    sizes = np.abs(effects.effect)
    passes = np.zeros(len(sizes), dtype=bool) if verdicts.p is None else sizes > verdicts.sme
    if verdicts.strata or verdicts.method == "known sigma":
        return passes
    if len(sizes) >= FEWEST_EFFECTS and (published := lenth_test(effects, completion, alpha, simulated=False)).pse:
        passes |= sizes > published.sme * effects.relative_scale
    repeats = pure_error(completion.gaps.experiment if completion.gaps else completion.experiment)
    if repeats.sd:
        standard_errors = np.hypot(repeats.sd * effects.scale, np.sqrt(completion.doubt))
        passes |= holm(t_p_value(sizes / standard_errors, repeats.df), alpha)
    return passes


def holm(p: Floats, alpha: float) -> Bools:
    """Which hypotheses Holm's (1979) step-down test rejects."""
    order = np.argsort(p, kind="stable")
    rejected = np.zeros(len(p), dtype=bool)
    rejected[order] = np.logical_and.accumulate(p[order] <= alpha / np.arange(len(p), 0, -1))
    return rejected
