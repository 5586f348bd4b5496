"""A response as a function of the settings: the one route to a prediction."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import TwoLevelError
from ..data.experiment import Experiment
from ..data.goals import Goal
from ..data.model_terms import Bend, squared_factors
from ..data.recording import Recording
from ..data.space import Space, under_noise
from .draws import Draws
from .polynomial import Polynomial, Values, evaluator, held, value_of

_FAR = 1e6  # times the largest result: stands for the infinite end of an inverse scale
_AT_LEVEL = 1e-9


class Prediction(NamedTuple):
    """In the response's own units. The ends are NaN without an estimate of error."""

    value: float
    lower: float
    upper: float

    @property
    def limits(self) -> tuple[float, float] | None:
        """The two ends, if there are any."""
        return None if math.isnan(self.lower) else (self.lower, self.upper)

    @property
    def known(self) -> tuple[float, ...]:
        """The value, and the ends if there are any."""
        return self.value, *(self.limits or ())


class Forecast(NamedTuple):
    """A prediction at the user's settings, and the reasons to doubt it."""

    run: Prediction
    mean: Prediction  # for the long run; on another scale, its median
    outside: tuple[int, ...]  # the factors that are set beyond their tested range
    guesses_curvature: bool  # the response bends, and this is neither a corner nor the centre
    unseen_covariates: tuple[str, ...]  # those given a value beyond any that the runs had
    ruled_out: tuple[int, ...]  # the factors whose setting does not exist, or is not that at which they are held
    is_forbidden: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface(ABC):
    """A function of the settings, with the scale that it is on and the bounds of the response.

    Settings are coded, one point a row. A factor that is NaN may be at either level, and a noise factor then meets all.
    """

    experiment: Experiment  # on that scale
    recording: Recording
    bend: Bend | None = None  # if centre points show a bend that belongs to no one factor
    bulge: float = 0.0  # how far the centre then lies above the corners' plane

    @abstractmethod
    def on_scale(self, x: Floats, measured: Floats | None = None) -> Floats:
        """The function's value. `measured` has the covariates' values, for a surface that has any."""

    @abstractmethod
    def holding(self, levels: Mapping[int, float]) -> Surface:
        """For a search: without any bend, and with these factors held at coded levels."""

    @property
    @abstractmethod
    def factors(self) -> frozenset[int]:
        """Those on which it depends."""

    @property
    @abstractmethod
    def curved_factors(self) -> frozenset[int]:
        """Those in which it is no straight line."""

    @property
    @abstractmethod
    def span(self) -> float:
        """Roughly how far it rises and falls where it was tested, on its scale."""

    def value(self, x: Floats, measured: Floats | None = None) -> Floats:
        """In the response's own units and bounds."""
        values = self._back(self.on_scale(x, measured))
        for at, conditions, own in self._open_noise(x, measured):
            values[at] = self._back(self.on_scale(conditions, own)).mean()
        return self._bounded(values)

    def finite(self, on_scale: Floats) -> Floats:
        """From the equation's values to the response's, for a search that cannot work with infinity."""
        return np.minimum(np.maximum(self._back(on_scale), self._finite_bounds[0]), self._finite_bounds[1])

    def with_polynomial(self, polynomial: Polynomial) -> PolynomialSurface:
        """Another equation for the same response, without a bend."""
        return PolynomialSurface(experiment=self.experiment, polynomial=polynomial, recording=self.recording)

    def allows(self, goal: Goal) -> bool:
        """Whether a target lies on the scale."""
        transform = self.experiment.transform
        return isinstance(goal, str) or transform is None or bool(transform.allows(np.array([goal])).all())

    def goal_on_scale(self, goal: Goal) -> Goal:
        """What a goal in the response's own units asks of the equation. A target beyond one end aims at that end."""
        transform = self.experiment.transform
        if transform is None:
            return goal
        if isinstance(goal, str) or not self.allows(goal):
            upwards = goal == "max" if isinstance(goal, str) else goal > 0
            return "max" if upwards == (transform.power >= 0) else "min"
        if not transform.can_calculate(np.array([goal])):
            raise TwoLevelError(f"The target {goal:g} is too extreme for {self.experiment.response[:80]}. Check it.")
        return float(transform.forward(np.array([goal]))[0])

    def miss(self, goal: Goal, x: Floats) -> float:
        """By how much one row of settings misses a target, on the scale; 0 if the goal is none."""
        if isinstance(goal, str):
            return 0.0
        aim = self.goal_on_scale(goal)
        return math.inf if isinstance(aim, str) else abs(float(self.on_scale(x[None])[0]) - aim)

    def _back(self, values: Floats) -> Floats:
        return self.experiment.transform.back(values) if self.experiment.transform else values

    def _bounded(self, values: Floats) -> Floats:
        return values.clip(self.recording.least, self.recording.most)

    @cached_property
    def _finite_bounds(self) -> tuple[float, float]:
        far = _FAR * (float(np.nanmax(np.abs(self.experiment.as_recorded.y))) or 1)
        return max(self.recording.least, -far), min(self.recording.most, far)

    def _open_noise(self, x: Floats, measured: Floats | None) -> Iterator[tuple[int, Floats, Floats | None]]:
        """Each row that leaves a noise factor unset, the conditions that it stands for, and its covariates."""
        for at in np.flatnonzero(np.isnan(x[:, self.experiment.noise_factors]).any(axis=1)).tolist():
            yield at, under_noise(self.experiment, x[at]), None if measured is None else measured[[at]]


@dataclass(frozen=True, eq=False, kw_only=True)
class PolynomialSurface(Surface):
    """An equation in the coded settings."""

    polynomial: Polynomial

    def on_scale(self, x: Floats, measured: Floats | None = None) -> Floats:
        return value_of(self.polynomial, x) + (self.bulge * self.bend.column(x) if self.bend else 0.0)

    def holding(self, levels: Mapping[int, float]) -> PolynomialSurface:
        return self.with_polynomial(held(self.polynomial, levels))

    @property
    def factors(self) -> frozenset[int]:
        return frozenset(factor for part in self.polynomial for factor in part)

    @property
    def curved_factors(self) -> frozenset[int]:
        return frozenset(squared_factors(self.polynomial))

    @property
    def span(self) -> float:
        return sum(abs(value) for part, value in self.polynomial.items() if part)


def joint_values(surfaces: Sequence[Surface], factors: int) -> Values:
    """From points to each surface's values on its scale, as quickly as a search needs. None of them has a bend."""
    polynomials = [each.polynomial for each in surfaces if isinstance(each, PolynomialSurface)]
    if len(polynomials) == len(surfaces):
        return evaluator(polynomials, factors)
    return lambda x: np.column_stack([each.on_scale(x) for each in surfaces])


@dataclass(frozen=True, eq=False, kw_only=True)
class EstimatedSurface(Surface):
    """One that was estimated from runs, and so has ranges and draws."""

    alpha: float

    @property
    @abstractmethod
    def space(self) -> Space:
        """What the runs cover."""

    @property
    @abstractmethod
    def results(self) -> Floats:
        """Of the runs that were fitted, in the response's own units."""

    @abstractmethod
    def sample(self, count: int, random: np.random.Generator) -> Draws:
        """From the posterior."""

    @abstractmethod
    def equation(self, variance: float) -> Draws:
        """The estimates as a single draw. `variance` is a run's, if the runs leave none."""

    @abstractmethod
    def _ends(self, x: Floats, runs: float, measured: Floats | None, parts: float | None) -> Floats:
        """Lower and upper by points, in the response's own units."""

    @abstractmethod
    def _observed(self, results: Floats, runs: float, random: np.random.Generator) -> Floats:
        """Drawn results as they would be recorded, with a binomial's own noise if the draws lack it."""

    def interval(
        self, x: Floats, runs: float = 1, measured: Floats | None = None, parts: float | None = None
    ) -> list[Prediction]:
        """For the mean of so many runs in one new whole plot; or, for infinitely many, in the long run.

        For a share, a run has so many `parts`, or else the usual number.
        """
        ends = self._ends(x, runs, measured, parts)
        for at, conditions, own in self._open_noise(x, measured) if math.isfinite(runs) else ():
            lower, upper = self._ends(conditions, runs, own, parts)  # a run may meet any of them
            ends[:, at] = lower.min(), upper.max()
        return list(map(Prediction, self.value(x, measured).tolist(), *self._bounded(ends).tolist()))

    def predict(
        self, x: Floats, runs: float = 1, measured: Floats | None = None, parts: float | None = None
    ) -> Prediction:
        """The same for one row of settings."""
        return self.interval(x[None], runs, None if measured is None else measured[None], parts)[0]

    def forecasts(self, x: Floats, measured: Floats | None = None) -> list[Forecast]:
        """Both ranges for each row of settings, with its cautions."""
        runs, means = self.interval(x, 1, measured), self.interval(x, math.inf, measured)
        shares = self.bend.column(x) if self.bend else np.zeros(len(x))
        part_way = ((shares > _AT_LEVEL) & (shares < 1 - _AT_LEVEL)).tolist()
        outside = [self.space.beyond(row) for row in np.nan_to_num(x)]
        unseen: list[tuple[str, ...]] = [()] * len(x)
        if measured is not None and self.experiment.measured is not None:
            seen = self.experiment.measured[~self.experiment.missing]
            is_beyond = (measured < seen.min(axis=0)) | (measured > seen.max(axis=0))
            unseen = [tuple(compress(self.experiment.covariates, row)) for row in is_beyond]
        rules = self.experiment.restrictions
        ruled_out = [tuple(np.flatnonzero(row).tolist()) for row in np.abs(rules.snapped(x) - x) > 1e-6]
        forbidden = rules.forbids(x) & ~np.isnan(x[:, rules.constrained]).all(axis=1)
        return list(map(Forecast, runs, means, outside, part_way, unseen, ruled_out, forbidden.tolist()))

    def draws(self, x: Floats, count: int, runs: float = math.inf, seed: int = 0) -> Floats:
        """Draws by points from the joint posterior of the long-run response, or of the mean of so many new runs.

        Every factor needs a setting. Within a draw the points share one model, one sigma and one set of coefficients.
        """
        random = np.random.default_rng(seed)
        drawn = self.sample(count, random)
        z = drawn.z(x)
        if math.isinf(runs):
            return self._bounded(drawn.response_at(z))
        parts = self.experiment.typical_tested if self.experiment.is_share else None
        variance = drawn.shared_variance[:, None] + drawn.own_variance(x, z, parts) / runs
        results = drawn.response_at(z + np.sqrt(variance) * random.normal(size=z.shape))
        return self._bounded(self._observed(results, runs, random))

    def cautious_sample(self, count: int, random: np.random.Generator) -> Draws:
        """The same, for promises about production."""
        return self.sample(count, random)
