"""Where the best settings of an explored study are sought: near its best run, with idle factors where they began."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base import tuning
from ...base.arrays import Floats
from ...data.experiment import Experiment
from ...data.space import Space
from .merit import Merit

_NEAR_THE_START, _NEAR_THE_BEST = (-1, -0.5, 0.5, 1), (-0.5, 0, 0.5)  # half ranges
_LEAST_GAIN = 0.05  # standard deviations
_DIGITS, _AT_AN_END = 2, 0.1


@dataclass(frozen=True, eq=False)
class TrustedRegion:
    """A smooth surface is soon wrong away from the runs, and finds a slope in any factor by chance."""

    merit: Merit

    @cached_property
    def plan(self) -> Experiment:
        """That of a response which has every factor."""
        return max((each.recorded for each in self.merit.findings), key=lambda plan: len(plan.factors))

    @cached_property
    def explorable(self) -> Space:
        """All that could be run, with the held factors held and the noise factors half way."""
        space = Space.explorable(self.plan)
        return space.holding(dict.fromkeys(self.plan.noise_factors, 0.0) | self.plan.restrictions.held)

    @cached_property
    def start(self) -> Floats:
        """The centre of the first design, or the nearest settings to it that exist."""
        return self.plan.restrictions.snapped(np.zeros(len(self.plan.factors)))

    @cached_property
    def best_run(self) -> Floats:
        """By the surfaces, and not by its own noisy result. It is moved to settings that may be run."""
        space, rules = self.explorable, self.plan.restrictions
        x = rules.snapped(self.merit.runs).clip(space.low, space.high)
        for factor in space.discrete:
            levels = np.array(space.levels[factor])
            x[:, factor] = levels[np.abs(x[:, [factor]] - levels).argmin(axis=1)]
        is_forbidden = self.forbids(x)
        return rules.nearest(x[np.lexsort((-self.merit.at(x), is_forbidden))[0]])

    @cached_property
    def leeway(self) -> Floats:
        """How far from its start each factor may be advised, in half ranges.

        A quantity leaves its start only for a sure gain. Unless it is known to matter, it passes its first levels only
        for a sure gain that is worth having.
        """
        named = {each.factor for surface in self.merit.surfaces for each in surface.influences}
        leeway = np.full(len(self.start), np.inf)
        for factor in sorted(set(self.explorable.continuous).difference(self.plan.restrictions.constrained)):
            start, best = self.start[factor], self.best_run[factor]
            if self._sure_gain(factor, start, [*start + _NEAR_THE_START, *best + _NEAR_THE_BEST]) < _LEAST_GAIN:
                leeway[factor] = 0.0
            elif factor not in named:
                gain = self._sure_gain(factor, np.clip(best, start - 1, start + 1), [best])
                leeway[factor] = 1.0 if gain < tuning.WORTH_STRAYING else np.inf
        return leeway

    @cached_property
    def _sd_at_best_run(self) -> float:
        return self.merit.sd(self.best_run)

    def _sure_gain(self, factor: int, base: float, others: list[float]) -> float:
        """The most that one factor of the best run gains at these settings over its base, in standard deviations."""
        x = np.tile(self.best_run, (1 + len(others), 1))
        x[:, factor] = np.clip([base, *others], self.explorable.low[factor], self.explorable.high[factor])
        merits = self.merit.draws(x)
        gains = (merits - merits[:, :1]) / self._sd_at_best_run
        return float((gains.mean(axis=0) - tuning.SURE_GAIN * gains.std(axis=0)).max())

    @property
    def idle(self) -> list[int]:
        """The quantities that are not shown to do better anywhere else than at their start."""
        return np.flatnonzero(self.leeway == 0).tolist()

    @cached_property
    def centre(self) -> Floats:
        """The best run, within the leeway."""
        return self.within_leeway(self.best_run)

    def within_leeway(self, x: Floats) -> Floats:
        """The nearest to any rows of settings that may be advised."""
        return x.clip(self.start - self.leeway, self.start + self.leeway)

    @cached_property
    def space(self) -> Space:
        """For the search."""
        whole = self.explorable
        reach = [
            max(tuning.TRUSTED_REACH, _gap(self.plan, at, self.centre[at])) if at in whole.continuous else np.inf
            for at in range(len(self.centre))
        ]
        low, high = self.within_leeway(self.centre - reach), self.within_leeway(self.centre + reach)
        near = replace(whole, low=whole.low.clip(low), high=whole.high.clip(max=high))
        return near.holding({factor: self.start[factor] for factor in self.idle})

    def forbids(self, x: Floats) -> np.ndarray:
        """Which rows are forbidden under some condition of the noise."""
        opened = x.astype(float)
        opened[:, self.plan.noise_factors] = np.nan
        return self.plan.restrictions.forbids(opened)

    def rounded(self, x: Floats) -> Floats:
        """The search's settings as round numbers. Those that a restriction names are as round as they can be."""
        rules, x = self.plan.restrictions, x.copy()
        for at in set(self.space.continuous).difference(rules.constrained):
            dialled = rules.factors[at].dialled(float(x[at]), _DIGITS)
            x[at] = np.clip(dialled, self.explorable.low[at], self.explorable.high[at])
        return rules.snapped(x)

    def at_guessed_limits(self, x: Floats) -> list[int]:
        """The factors that these settings take as far as they go for want of limits."""
        space, factors = self.explorable, self.plan.restrictions.factors
        return [
            at
            for at in space.continuous
            for end, given in zip((space.low[at], space.high[at]), factors[at].coded_limits, strict=True)
            if np.isinf(given) and at not in self.idle and abs(x[at] - end) < _AT_AN_END
        ]


def _gap(plan: Experiment, factor: int, coded: float) -> float:
    """To the further of the two neighbouring settings on a dial."""
    neighbours = plan.restrictions.factors[factor].around(coded + np.array([-1e-3, 1e-3]))
    return float(np.abs(neighbours - coded).max()) + 1e-9
