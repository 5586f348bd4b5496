"""What is known of the size of the noise before the runs: nothing, all, or that it is at least a binomial's."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...design.arrays import Floats
from .. import tuning
from ..sparsity import log_sum

_LEAST_SS = 1e-13  # of a response whose range is 1: below this lies the computer's own rounding
_LOG_DISPERSIONS = np.arange(0, 20, 0.1)
_LOG_SS = np.arange(-4, 24, 0.025)


class NoisePrior(NamedTuple):
    """With neither variance, log sigma has a flat prior."""

    df: int
    known: float | None = None
    least: float | None = None  # either it is this, or it is more, by a factor that has a Pareto distribution

    @property
    def needs_no_df(self) -> bool:
        """Whether an explanation can be judged even if it leaves no residual."""
        return bool(self.known or self.least)

    def log_fit(self, ss: Floats) -> Floats:
        """The log-likelihood of leaving these sums of squares unexplained."""
        if self.known:
            return -ss / (2 * self.known)
        if self.least:
            return _read(_with_floor(self.df)[0], ss / self.least)
        return -self.df / 2 * np.log(np.maximum(ss, _LEAST_SS))

    def variance(self, ss: Floats) -> Floats:
        """The usual estimate from those: the inverse of the expected precision."""
        if self.known:
            return np.full_like(ss, self.known)
        if self.least:
            return self.least * _read(_with_floor(self.df)[1], ss / self.least)
        return np.maximum(ss, _LEAST_SS) / self.df


def _read(table: Floats, ss: Floats) -> Floats:
    return np.interp(np.log(np.maximum(ss, _LEAST_SS)), _LOG_SS, table)


@lru_cache(maxsize=16)
def _with_floor(df: int) -> tuple[Floats, Floats]:
    """For each of `_LOG_SS`, in units of the least variance: the log-likelihood, and the estimate of the variance."""
    chances = np.exp(-tuning.DISPERSION_TAIL * _LOG_DISPERSIONS)
    chances *= (1 - tuning.BINOMIAL_CHANCE) / chances.sum()
    chances[0] += tuning.BINOMIAL_CHANCE
    joint = np.log(chances) - df / 2 * _LOG_DISPERSIONS - np.outer(np.exp(_LOG_SS), np.exp(-_LOG_DISPERSIONS)) / 2
    total = log_sum(joint)
    return total, 1 / (np.exp(joint - total[:, None]) @ np.exp(-_LOG_DISPERSIONS))
