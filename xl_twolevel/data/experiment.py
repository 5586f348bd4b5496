"""A checked experiment: a plan, and what one response did in it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ..base.arrays import Bools, Coded, Floats, Ints
from ..base.errors import TwoLevelError
from .goals import ResponseGoal
from .plan import Plan
from .stages import Trial
from .transform import Transform
from .units import Shares, Units

StandIn = Literal["counts", "scaled counts", "shares", "limits"]
_NEARLY_EQUAL = 1.15  # the most parts tested in a run over the fewest


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment(Plan):
    """A plan with one response."""

    y: Floats  # NaN where the response is missing
    response: str
    transform: Transform | None = None  # already applied to y
    untransformed: str = ""  # the response's name before that
    bounds: tuple[float, float] | None = None  # between which the response must lie, if the user said
    trials: tuple[Trial, ...] = ()  # confirming runs, which are not among the plan's
    awaited: tuple[int, ...] = ()  # the numbers of added runs that have no result yet; nor are these among them
    tested: Floats | None = None  # y counts parts out of so many
    events: Floats | None = None  # those counts, once y holds shares in their place
    counted: str = ""  # what a share is of, as in `Failed out of Tested`
    censored: Ints | None = None  # -1 where y is only a limit that the result lay below, +1 above, and else 0
    covariates: tuple[str, ...] = ()  # what was measured in each run, and not set
    measured: Floats | None = None  # observations by covariates
    stands_for: StandIn | None = None  # what y is a plain version of, for the classical methods
    outer_array: bool = False  # the last factor is noise, and its levels are columns of the table
    goal: ResponseGoal | None = None  # as its heading gives it
    duplicates: Floats | None = None  # observations by the parts that y is the mean of, padded with NaN
    log_sd: Experiment | None = None  # the response that is their spread
    spread_of: str = ""  # if y is the log of the standard deviation of duplicates: what they measure
    earlier: Experiment | None = None  # the same response in the region that the study left for this one
    undivided: Experiment | None = None  # if it is recentred: the first design, with every later run added to it

    @classmethod
    def of(cls, plan: Plan, y: Floats, response: str = "Y", bounds: tuple[float, float] | None = None) -> Experiment:
        """The experiment in which this plan gave these responses."""
        return cls(**plan.parts(), y=y, response=response, bounds=bounds)

    @classmethod
    def coded(cls, x: Coded, y: Floats, names: list[str], blocks: Ints | None = None) -> Experiment:
        """An experiment from arrays that need no checking. Blocks count from 0."""
        return cls.of(Plan.of_settings(x, names, blocks), np.asarray(y, dtype=float))

    @cached_property
    def missing(self) -> Bools:
        """Which observations have no response."""
        return np.isnan(self.y)

    @property
    def is_share(self) -> bool:
        """Whether the response is a share of the parts tested, and so has a binomial's noise."""
        return self.events is not None

    @cached_property
    def typical_tested(self) -> float:
        """How many parts a run has, for a prediction that does not say."""
        assert self.tested is not None
        return float(np.round(np.median(self.tested[~self.missing])))

    @property
    def measurement(self) -> str:
        """What was measured of each part, if the response is the mean of several; or else the response."""
        return self.log_sd.spread_of if self.log_sd else self.response

    @property
    def coded_sds(self) -> dict[int, float]:
        """Of the factors that wander in production, as shares of half their ranges."""
        return {at: each.sd / abs(each.span[1]) for at, each in enumerate(self.factors) if each.sd and each.span}

    @cached_property
    def units(self) -> Units:
        """How its values are shown."""
        if self.events is None or self.tested is None:
            return Units()
        return Shares(float(np.nanmean(self.events / self.tested)), self.typical_tested)

    @property
    def chart_title(self) -> str:
        """What the charts of a model of it show."""
        return self.units.axis_title(self.untransformed if self.is_share and self.transform else self.response)

    def is_across_columns(self, factor: int) -> bool:
        """Whether this is the noise factor of an outer array, all of whose levels every row of the table meets."""
        return self.outer_array and factor == len(self.factors) - 1

    @cached_property
    def at_limit(self) -> Bools:
        """Which observations are known only to lie beyond a limit."""
        return np.zeros(len(self.y), bool) if self.censored is None else (self.censored != 0) & ~self.missing

    @property
    def is_exact(self) -> bool:
        """Whether every result is an ordinary measurement, as least squares takes it to be."""
        return not self.is_share and not self.at_limit.any()

    def as_numbers(self, y: Floats, stands_for: StandIn | None = None) -> Experiment:
        """The same runs with ordinary measurements in place of counts, shares or limits."""
        trials = tuple(trial._replace(tested=None) for trial in self.trials)
        plain = replace(self.with_y(y), tested=None, events=None, counted="", censored=None)
        return replace(plain, trials=trials, stands_for=stands_for or ("shares" if self.is_share else "limits"))

    @cached_property
    def as_plain_counts(self) -> Experiment:
        """For the methods that take a count for an ordinary number.

        Unless the numbers tested are nearly equal, each count is scaled to their mean.
        """
        if self.tested is None or self.is_share:
            return self
        tested = self.tested[~self.missing]
        if not len(tested) or tested.max() <= _NEARLY_EQUAL * tested.min():
            return self.as_numbers(self.y, "counts")
        return self.as_numbers(self.y / self.tested * tested.mean(), "scaled counts")

    def with_y(self, y: Floats, response: str | None = None) -> Experiment:
        """The same runs with other responses."""
        return replace(self, y=y, response=response or self.response, known_design=self.corner_design)

    def transformed(self, transform: Transform | None) -> Experiment:
        """The same runs with the response on another scale."""
        if transform is None:
            return self
        if self.tested is not None and not self.is_share:  # the logit is what counts get in any case
            return self if transform.top else self.as_plain_counts.transformed(transform)
        transform = transform.suited_to(self.y)
        label = transform.label(self.response)
        if self.events is not None and self.tested is not None:  # half a part more of each keeps 0 and 1 finite
            logits = transform.forward(np.where(self.missing, np.nan, (self.events + 0.5) / (self.tested + 1)))
            return replace(self.with_y(logits, label), transform=transform, untransformed=self.response)
        if not (allowed := transform.allows(self.y)).all():
            at = int(np.argmin(allowed))
            needed = f"responses between 0 and {transform.top:g}" if transform.top else "positive responses"
            raise TwoLevelError(
                f"{label[:80]} needs {needed}, and run {self.called(self.runs[at])} is {self.y[at]:g}. "
                "Leave the response as it is, or add a constant to it in a new column."
            )
        if not transform.can_calculate(self.y):
            at = int(np.nanargmax(self.y) if transform.power > 0 else np.nanargmin(self.y))
            raise TwoLevelError(
                f"{label[:80]} is too extreme to calculate with, since run {self.called(self.runs[at])} is "
                f"{self.y[at]:g}. Rescale the response, or choose a power nearer to 0."
            )
        scaled = self.with_y(transform.forward(self.y), label)
        return replace(scaled, transform=transform, untransformed=self.response, censored=self._sides_on(transform))

    @cached_property
    def as_recorded(self) -> Experiment:
        """With the response in its own units again."""
        if self.transform is None:
            return self
        recorded = self.with_y(self.transform.back(self.y), self.untransformed)
        return replace(recorded, transform=None, untransformed="", censored=self._sides_on(self.transform))

    def _sides_on(self, transform: Transform) -> Ints | None:
        """An inverse turns a lower limit into an upper one."""
        return -self.censored if self.censored is not None and transform.power < 0 else self.censored


@lru_cache(maxsize=8)  # so that the same experiment gives the same one back, and later caches know it
def as_shares(experiment: Experiment) -> Experiment:
    """Each run's count over its number tested. Any other response comes back as it is."""
    if experiment.tested is None or experiment.is_share:
        return experiment
    if (experiment.tested[~experiment.missing] == 1).all():
        experiment = _parts_gathered(experiment)
    assert experiment.tested is not None
    trials = tuple(trial._replace(y=trial.y / trial.tested) for trial in experiment.trials if trial.tested is not None)
    shares = experiment.with_y(experiment.y / experiment.tested)
    return replace(shares, events=experiment.y, bounds=(0.0, 1.0), trials=trials)


def _parts_gathered(parts: Experiment) -> Experiment:
    """With one row a part, the parts that share their settings, block and whole plot are a run. Its first names it."""
    keys = np.column_stack([parts.x, *(stratum.units for stratum in parts.strata[:-1])])
    _, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    if len(firsts) == len(keys):
        return parts
    runs, seen = firsts.argsort().argsort()[groups.ravel()], ~parts.missing
    counts = np.bincount(runs, seen)
    tested = np.where(counts > 0, counts, np.nan)

    def totals(values: Floats) -> Floats:
        return np.where(np.isnan(tested), np.nan, np.bincount(runs, np.where(seen, values, 0)))

    measured = None if parts.measured is None else np.column_stack([totals(each) / tested for each in parts.measured.T])
    trials = tuple(
        trial._replace(y=trial.y.sum(keepdims=True), tested=np.array([float(len(trial.y))])) for trial in parts.trials
    )
    gathered = parts.take(np.sort(firsts))
    return replace(gathered, y=totals(parts.y), tested=tested, measured=measured, run_order=None, trials=trials)
