"""Runs chosen by one model of the whole study, for their expected improvement as a batch (Ginsbourger et al. 2010)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base import tuning
from ...base.arrays import Floats, Ints
from ...base.errors import TwoLevelError
from ...base.runtime import one_blas_thread
from ...base.text import short, some
from ...data.experiment import Experiment
from ...data.space import with_open_noise
from ...design.whole_plots import as_first_seen
from ...model.surface import Prediction
from ..settings.merit import Merit
from ..settings.trusted_region import TrustedRegion
from .added_runs import AddedRuns
from .aim import Aim
from .confirming_runs import confirming_noise

_MOST_RUNS, _MOST_BATCHES = 30, 15
_MOST_POINTS = 640  # at which the posterior is drawn, counting each condition of the noise
# For each cloud of candidates: its reach as a share of the usual, its size, and how many of its best are kept.
_CLOUDS, _KEPT_AT_RANDOM = ((1.0, 2400, 100), (0.6, 600, 60), (0.3, 600, 60)), 80
_CLIMBERS, _TRIES, _CLIMBING_STEPS = 30, 20, (0.8, 0.5, 0.3)
_OTHER_LABEL = 0.3  # the chance that a candidate tries one
_RUNS_IN_A_PLOT = 2.5
_PROMISING_RUNS, _BLUR = 6, 3.0  # a promise is of so many runs; and the variance that hides a gain in one of them


@dataclass(frozen=True, eq=False)
class ExploringRuns(AddedRuns):
    """They are coded as the study's first design."""

    plan: Experiment
    best: Floats  # the settings that they try to beat
    expected: tuple[tuple[Prediction, ...], ...]  # responses by runs


@dataclass(frozen=True, eq=False)
class Exploration:
    """What more runs might gain over the advised settings. Gains are in standard deviations of one run's merit."""

    region: TrustedRegion
    advised: Floats

    @property
    def merit(self) -> Merit:
        """Of any settings."""
        return self.region.merit

    @cached_property
    def promise(self) -> float:
        """The gain to expect of a batch.

        Noise would hide a small gain, so each counts only as far as a run could show it. A doubtful factor's
        slope does not count beyond its leeway, since the advice does not follow it.
        """
        (x, gains), merit = self._tried, self.merit
        mean, variance = gains.mean(axis=0), gains.var(axis=0)
        doubtful = (merit.at(x) - merit.at(self.region.within_leeway(x))) / merit.sd(self.region.centre)
        shown = mean - doubtful.clip(0) + (gains - mean) * np.sqrt(variance / (variance + _BLUR))
        chosen = _best_together(shown, np.ones((_PROMISING_RUNS, len(mean)), bool))
        return float(shown[:, chosen].max(axis=1).clip(0).mean())

    @property
    def is_worth_runs(self) -> bool:
        """Each batch must promise more than the last, so every study ends."""
        made = sum(len(stage.runs) for stage in self.region.plan.stages if stage.kind == "explore")
        batches = made / tuning.EXPLORING_RUNS
        return batches < _MOST_BATCHES and self.promise > tuning.WORTH_EXPLORING * tuning.DEARER_EACH_BATCH**batches

    @property
    def likely_gain(self) -> float:
        """The promise in the units of the first response."""
        surface = self.merit.surfaces[0]
        return self.promise * surface.run_sd(self.region.centre[: len(surface.experiment.factors)])

    @property
    def most_promising(self) -> list[Prediction]:
        """Each response at the candidate with the highest expected gain; none if that is within the noise."""
        x, gains = self._tried
        if gains.mean(axis=0).max() < 1:
            return []
        best = x[gains.mean(axis=0).argmax()]
        return [each.predict(with_open_noise(each.experiment, best)) for each in self.merit.surfaces]

    @one_blas_thread()
    def runs(self, count: int | None = None) -> ExploringRuns:
        """In a split plot they are in few whole plots."""
        count = count or tuning.EXPLORING_RUNS
        if count > _MOST_RUNS:
            raise TwoLevelError(f"Ask for 1 to {_MOST_RUNS} exploring runs, or leave the number out.")
        plan, (candidates, gains), plots = self.region.plan, self._tried, None
        if hard := self._hard_factors:
            chosen = candidates[self._chosen(candidates, gains, max(int(count / _RUNS_IN_A_PLOT), 1))]
            regrouped = candidates.copy()
            regrouped[:, hard] = np.resize(chosen[:, hard], (len(regrouped), len(hard)))
            candidates, gains = self._with_gains(np.vstack([chosen, regrouped]), keep=len(chosen))
        x = candidates[self._chosen(candidates, gains, count)]
        if hard:
            plots = as_first_seen(np.unique(x[:, hard], axis=0, return_inverse=True)[1].ravel())
            x, plots = x[np.argsort(plots, kind="stable")], np.sort(plots)
        x = _with_noise(plan, x, plots)
        expected = tuple(
            tuple(each.interval(np.array([_as_run(each.experiment, row) for row in x]))) for each in self.merit.surfaces
        )
        return ExploringRuns("explore", x, plan, self.advised, expected, plots=plots)

    @property
    def _hard_factors(self) -> list[int]:
        """An outer array makes each row a whole plot, and that costs nothing."""
        plan = self.region.plan
        design = plan.subset(plan.core)
        hard = [at for at in design.hard_factors if at not in plan.noise_factors]
        return hard if len(design.hard_factors) < len(plan.factors) - plan.outer_array else []

    @cached_property
    @one_blas_thread()
    def _tried(self) -> tuple[Floats, Floats]:
        """Candidates for the runs, and draws by their gains."""
        random, centre = np.random.default_rng(len(self.merit.runs)), self.region.centre
        clouds = [self._cloud(reach, size, random) for reach, size, _ in _CLOUDS]
        ranked = [x[np.argsort(-self.merit.at(x), kind="stable")] for x in clouds]
        groups = [x[:count] for x, (_, _, count) in zip(ranked, _CLOUDS, strict=True)]
        groups += [clouds[0][:_KEPT_AT_RANDOM], self._climbed(ranked[0][:_CLIMBERS], random)]
        share = _MOST_POINTS / self.merit.conditions / sum(map(len, groups))
        return self._with_gains(np.vstack([centre, *(x[: round(share * len(x))] for x in groups)]), keep=1)

    def _reaches(self, reach: float) -> Floats:
        """A factor that may do nothing still varies a little, so that it is never frozen."""
        return np.where(np.isfinite(self.region.leeway), tuning.IDLE_REACH, reach * self._stride)

    @property
    def _stride(self) -> float:
        return tuning.LATER_STRIDE if self.region.plan.is_explored else 1.0

    def _cloud(self, reach: float, size: int, random: np.random.Generator) -> Floats:
        """Settings about the best run."""
        region, space = self.region, self.region.explorable
        steps = random.uniform(-1, 1, (size, len(region.centre))) * random.uniform(0.2, 1.5, (size, 1))
        x = region.centre + self._reaches(reach * tuning.EXPLORING_REACH) * steps.clip(-1, 1)
        for factor in space.discrete:
            other = random.choice(space.levels[factor], size)
            x[:, factor] = np.where(random.random(size) < _OTHER_LABEL, other, region.centre[factor])
        for factor in space.continuous:
            if values := (own := region.plan.restrictions.factors[factor]).values:  # however far apart they are
                x[::3, factor] = random.choice([own.coded(value) for value in values], len(x[::3]))
        x = self._rounded(x)
        return np.vstack([x[~region.forbids(x)], region.centre])

    def _climbed(self, x: Floats, random: np.random.Generator) -> Floats:
        """Each a little way uphill, since chance alone seldom finds a narrow ridge."""
        centre, reaches = self.region.centre, self._reaches(tuning.CLIMBING_REACH)
        slides = np.isin(np.arange(len(centre)), self.region.explorable.continuous)
        for step in _CLIMBING_STEPS:
            moved = (x + step * random.normal(size=(_TRIES, *x.shape))).clip(centre - reaches, centre + reaches)
            tried = np.vstack([x, self._rounded(np.where(slides, moved, x).reshape(-1, len(centre)))])
            merits = np.where(self.region.forbids(tried), -np.inf, self.merit.at(tried)).reshape(-1, len(x))
            x = tried[merits.argmax(axis=0) * len(x) + np.arange(len(x))]
        return x

    def _rounded(self, x: Floats) -> Floats:
        """To round settings within the space."""
        space, factors = self.region.explorable, self.region.plan.restrictions.factors
        x = x.clip(space.low, space.high)
        for at in space.continuous:
            x[:, at] = factors[at].with_round_steps.nearest_between(x[:, at], space.low[at], space.high[at])
        return x

    def _with_gains(self, candidates: Floats, keep: int) -> tuple[Floats, Floats]:
        """Without any that is forbidden or apt to be much worse than the start, but for the first `keep`."""
        firsts = np.sort(np.unique(candidates.round(9), axis=0, return_index=True)[1])
        x = candidates[firsts]
        merits = self.merit.draws(np.vstack([self.advised, self.region.start, x]))
        merits /= self.merit.sd(self.region.centre)
        harm = (merits[:, 2:] < merits[:, 1:2] - tuning.MUCH_WORSE).mean(axis=0)
        is_safe = (firsts < keep) | ((harm < tuning.LIKELY_HARM) & ~self.region.forbids(x))
        return x[is_safe], (merits[:, 2:] - merits[:, :1])[:, is_safe]

    def _chosen(self, candidates: Floats, gains: Floats, count: int) -> list[int]:
        moving = [at for at in self.region.explorable.continuous if at not in self.region.idle]
        distances = np.linalg.norm((candidates - self.region.centre)[:, moving], axis=1) / self._stride
        return _best_together(
            gains, distances <= np.linspace(tuning.FURTHEST_STEP, tuning.NEAREST_STEP, count)[:, None]
        )


def _best_together(gains: Floats, is_offered: np.ndarray) -> list[int]:
    """For each row of `is_offered`, the candidate that adds most to the expected best of the batch.

    If those that are offered have all been taken, any other will do; and only then one that has been.
    """
    chosen: list[int] = []
    so_far = np.zeros((len(gains), 1))
    for offered in is_offered:
        taken = np.bincount(chosen, minlength=len(offered))
        added = np.maximum(gains, so_far).mean(axis=0).round(9)
        chosen.append(int(np.lexsort((-gains.mean(axis=0), -added, ~offered, taken))[0]))
        so_far = np.maximum(so_far, gains[:, chosen[-1:]])
    return chosen


def _with_noise(plan: Experiment, x: Floats, plots: Ints | None) -> Floats:
    """The runs meet the conditions of the noise in turn. One that is hard to change does so by whole plots."""
    conditions, x = confirming_noise(plan), x.copy()
    for column, factor in enumerate(plan.noise_factors[: conditions.shape[1]]):
        turns = plots if plots is not None and factor in plan.hard_factors else np.arange(len(x))
        x[:, factor] = conditions[(turns + len(plan.y)) % len(conditions), column]
    return x


def _as_run(plan: Experiment, x: Floats) -> Floats:
    """One row of settings for one response. A row of an outer array meets every condition."""
    return np.where(
        np.arange(len(plan.factors)) < len(plan.factors) - plan.outer_array,
        x[: len(plan.factors)],
        with_open_noise(plan, x),
    )


def exploration(aim: Aim) -> Exploration:
    """Confirming runs that fall short of the prediction count among the data."""
    aim = aim.undivided
    is_surprised = any(
        check.falls_short_of(goal)
        for each, goal in zip(aim.conclusions, aim.goals, strict=True)
        for check in each.questions.confirmations
    )
    surfaces = [each.surface_with_trials if is_surprised else each.explored_surface for each in aim.conclusions]
    region = TrustedRegion(Merit(aim.conclusions, aim.goals, surfaces))
    if not region.explorable.continuous:
        names = some([short(name) for at, name in enumerate(aim.plan.names) if at not in aim.plan.noise_factors])
        raise TwoLevelError(
            f"Exploring needs a factor that can go between or beyond its levels, and {names} cannot. Type the levels "
            'of a quantity as numbers, or ask for "confirm" runs.'
        )
    return Exploration(region, aim.x)
