"""The kinds of added runs; and confirming runs, which try out a conclusion and so take no part in reaching it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..base.arrays import Coded, Floats, Ints
from .factor import Factor

Kind = Literal["axial", "ascent", "separate", "confirm", "recentre", "repeat", "explore"]  # why runs were added


class Stage(NamedTuple):
    """The runs that were added for one reason at one time."""

    kind: Kind
    runs: tuple[int, ...]  # data rows, from 1, with or without a result


class Trial(NamedTuple):
    """One block of confirming runs at one setting of the control factors. Each has its result."""

    x: Floats  # coded; for a noise factor, its mean
    y: Floats  # as recorded, whatever scale the experiment is on
    runs: Ints  # data rows, from 1
    tested: Floats | None = None  # these four are as in an `Experiment`
    censored: Ints | None = None
    measured: Floats | None = None
    duplicates: Floats | None = None

    @property
    def mean(self) -> float:
        """Of the results. Shares are weighted by the numbers tested."""
        return float(np.average(self.y, weights=self.tested))


def mean_settings(factors: Sequence[Factor], x: Coded) -> Floats:
    """Of some runs. A category that varies among them is at 0, the average of its labels."""
    varies = np.ptp(x, axis=0) > 0
    return np.where(varies, np.where([bool(factor.labels) for factor in factors], 0.0, x.mean(axis=0)), x[0])


def is_made(runs: int, without_result: int) -> bool:
    """Whether a block lacks so few results that those runs may be taken to have failed, and not to be still to come."""
    return without_result < runs and without_result <= max(runs // 5, runs > 2)
