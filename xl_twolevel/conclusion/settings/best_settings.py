"""The settings at which a model that the user named, fitted by least squares, comes nearest to the goal."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.arrays import Floats
from ...errors import TwoLevelError
from ...experiment.experiment import Experiment
from ...experiment.plan import Plan
from ...stats.model.optimum import Goal, Optimum, Surface, optimum
from ...stats.model.region import axial_region
from ...stats.posterior.candidates import centred_factors
from ..models.forecast import Caution, curvature_is_significant, forecast
from ..models.selection import Model


@dataclass(frozen=True, eq=False)
class BestSettings:
    """Factors are positions in the experiment. The prediction is in the response's own units."""

    model: Model
    goal: Goal
    alpha: float
    x: Floats  # coded; 0 for a free factor
    reached: bool  # False when a target lies outside what the model can give
    at_centre: bool  # the response bends, and the centre does better than any corner
    free: frozenset[int]  # in no term of the model
    weak: frozenset[int]  # in the model, but in none of its significant terms
    hidden: frozenset[int]  # confounded with blocks, so their effects are unknown
    predicted: float
    limits: tuple[float, float] | None  # for one confirming run; None without an estimate of error
    caution: Caution
    centre_is_better: bool = False  # than these settings, which are those of the equation alone

    @property
    def set_by_cost(self) -> frozenset[int]:
        """The factors that were measured and that the model does without."""
        return self.free - self.hidden

    def moved(self, factor: int, level: float) -> BestSettings:
        """With one factor at a level that was chosen for some other reason."""
        x = self.x.copy()
        x[factor] = level
        chosen = Optimum(x, self.free - {factor}, at_centre=self.at_centre)
        settings = _at(self.model, self.goal, self.alpha, chosen, self.reached)
        return replace(settings, weak=self.weak - {factor})


def best_settings(model: Model, goal: Goal, alpha: float = 0.05) -> BestSettings:
    """Search the tested range, and say which of the factors' settings matter."""
    return _search(model, goal, alpha, curvature_is_significant(model, alpha))


def best_by_equation(model: Model, goal: Goal, alpha: float = 0.05) -> BestSettings:
    """The same for the model's terms alone, as textbooks do it, with word of any centre points that beat them."""
    heeding_curvature = best_settings(model, goal, alpha)
    if not curvature_is_significant(model, alpha):
        return heeding_curvature
    return replace(_search(model, goal, alpha, bends=False), centre_is_better=heeding_curvature.at_centre)


def _search(model: Model, goal: Goal, alpha: float, bends: bool) -> BestSettings:
    aim = goal_on_scale(goal, model.fit.experiment)
    best = optimum(surface_of(model, bends), aim)
    tolerance = 0.0 if isinstance(aim, str) else 1e-9 * float(np.ptp(model.fit.y)) + 1e-15 * abs(aim)
    return _at(model, goal, alpha, best, reached=best.miss <= tolerance)


def _at(model: Model, goal: Goal, alpha: float, best: Optimum, reached: bool) -> BestSettings:
    there = forecast(model, best.x[None], alpha)
    prediction, caution = there.prediction, there.cautions[0]
    return BestSettings(
        model=model,
        goal=goal,
        alpha=alpha,
        x=best.x,
        reached=reached,
        at_centre=best.at_centre,
        free=best.free,
        weak=_weak_factors(model, alpha),
        hidden=hidden_factors(model.fit.experiment),
        predicted=float(prediction.value[0]),
        limits=None if caution.no_error_estimate else (float(prediction.lower[0]), float(prediction.upper[0])),
        caution=caution,
    )


def goal_on_scale(goal: Goal, experiment: Experiment) -> Goal:
    """What a goal in the response's own units asks of the transformed response."""
    transform = experiment.transform
    if transform is None:
        return goal
    if isinstance(goal, str):
        return "max" if (goal == "max") == (transform.power >= 0) else "min"
    if not transform.allows(np.array([goal])).all():
        wanted = f"between 0 and {transform.top:g}" if transform.top else "above 0"
        raise TwoLevelError(f"The target {goal:g} is not possible for {experiment.response[:80]}. Give one {wanted}.")
    return float(transform.forward(np.array([goal]))[0])


def labelled_factors(plan: Plan) -> list[int]:
    """The factors that have nothing between their levels."""
    return [place for place, factor in enumerate(plan.factors) if factor.span is None]


def surface_of(model: Model, bends: bool) -> Surface:
    """The model's equation, with the centre points' offset if the response is known to bend."""
    fit, experiment = model.fit, model.fit.experiment
    region = axial_region(experiment, fit.used)
    surface = Surface(fit.polynomial, len(experiment.factors), labelled_factors(experiment), region=region)
    if not (bends and fit.curved):
        return surface
    return replace(surface, centred=centred_factors(experiment), bulge=float(fit.coefficients[fit.first_term - 1]))


def _weak_factors(model: Model, alpha: float) -> frozenset[int]:
    if model.choice.basis == "active":  # each factor is there because an effect of it stood out
        return frozenset()
    weak = set(model.factors)
    for source in (*model.anova.plots, *model.anova.within):
        is_term = not isinstance(source.name, str)
        if is_term and (source.p is None or source.p < alpha):  # a term that cannot be tested may matter
            weak.difference_update(source.name)
    return frozenset(weak)


def hidden_factors(experiment: Experiment) -> frozenset[int]:
    """The factors whose main effect is confounded with blocks."""
    pairs = zip(experiment.design.terms, experiment.efficiency.tolist(), strict=True)
    return frozenset(term[0] for term, efficiency in pairs if efficiency == 0 and len(term) == 1)
