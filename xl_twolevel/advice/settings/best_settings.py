"""The settings at which a model that the user named, taken by itself, comes nearest to the goal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.errors import TwoLevelError
from ...data.estimability import hidden_factors
from ...data.goals import Goal
from ...model.fitted_surface import FittedSurface
from ...model.objectives import goal_objective
from ...model.optimum import Optimum, best
from ...model.selection import Model
from ...model.surface import Forecast
from .advised_settings import is_reached, require_share
from .surface_shape import Shape, surface_shape


@dataclass(frozen=True, eq=False)
class BestSettings:
    """Factors are positions in the experiment."""

    model: Model
    surface: FittedSurface
    goal: Goal
    optimum: Optimum
    centre_is_better: bool  # than these settings, which are those of the equation alone

    @cached_property
    def forecast(self) -> Forecast:
        """At these settings."""
        return self.surface.forecasts(self.optimum.settings[None])[0]

    @property
    def reached(self) -> bool:
        """False when a target lies outside what the model can give."""
        return is_reached(self.surface, self.goal, self.optimum.settings, self.forecast.run)

    @cached_property
    def shape(self) -> Shape | None:
        """Of the surface there, if there are axial runs."""
        predicted = self.forecast.run.value
        return surface_shape(self.model, self.goal, self.surface.alpha, self.optimum.x, predicted, self.reached)

    @cached_property
    def set_by_cost(self) -> frozenset[int]:
        """The factors that were measured and that the model does without."""
        plan = self.model.fit.experiment
        return self.optimum.free.difference(hidden_factors(plan), plan.noise_factors)

    @cached_property
    def weak(self) -> frozenset[int]:
        """The factors that are in the model, but in none of its significant terms."""
        if self.model.choice.basis == "active":  # each factor is there because an effect of it stood out
            return frozenset()
        rules = self.model.fit.experiment.restrictions
        weak = set(self.model.fit.factors).difference(rules.held, rules.constrained)
        for source in (*self.model.anova.plots, *self.model.anova.within):
            is_term = not isinstance(source.name, str)
            if is_term and (source.p is None or source.p < self.surface.alpha):  # one that cannot be tested may matter
                weak.difference_update(source.name)
        return frozenset(weak)


def best_by_equation(model: Model, goal: Goal) -> BestSettings:
    """Search the tested range by the model's terms alone, as textbooks do, with word of centre points that beat them.

    Where the response bends, straight lines cannot place a target, so it is sought at the corners and the centre.
    """
    fit, surface = model.fit, model.textbook_surface()
    require_share(fit.experiment, goal)
    if (transform := fit.experiment.transform) and not surface.allows(goal):
        wanted = f"between 0 and {transform.top:g}" if transform.top else "above 0"
        raise TwoLevelError(
            f"The target {goal:g} is not possible for {fit.experiment.response[:80]}. Give one {wanted}."
        )
    objective = goal_objective(goal, fit.experiment, float(np.sqrt((fit.variance or 0) / fit.weights.mean())))
    found = best(objective, [surface], fit.space)
    if is_beaten := found.at_centre and isinstance(goal, str) and not fit.experiment.noise_factors:
        found = best(objective, [surface.with_polynomial(surface.polynomial)], fit.space)
    return BestSettings(model, surface, goal, found, is_beaten)
