"""What a study is after: the goal of one response, or the compromise among several.

Either way any set of results has one merit, so all that follows plans for one response as it does for several.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base import tuning
from ...base.arrays import Bools, Floats
from ...base.errors import Refusal, TwoLevelError
from ...data.adjustable import quantities
from ...data.experiment import Experiment
from ...data.goals import WITHIN, ResponseGoal, are_beyond
from ...data.space import with_open_noise
from ...model.desirability import DesirabilityFunction, Ramps
from ...model.surface import Prediction
from ..conclusion import Conclusion, conclude
from ..history import regions, sound_results
from ..open_questions import Confirmation
from ..options import Options
from ..settings.advised_settings import SAME_SETTING
from ..settings.compromise import Compromise, widest
from ..settings.merit import merit_sd, open_ended_function
from ..specs.specs import USUAL_CHANCE, Spec, Specs


@dataclass(frozen=True, eq=False)
class Aim:
    """The conclusions are on one plan, but for the noise factor that an outer array adds to some."""

    conclusions: tuple[Conclusion, ...]
    goals: tuple[ResponseGoal, ...]
    x: Floats  # the best tested settings, coded; 0 for noise, and for a factor that the blocks hide
    unset: tuple[int, ...]  # the factors that may as well be at another level
    compromise: Compromise | None = None

    @property
    def lead(self) -> Conclusion:
        """The first response that has every factor."""
        return widest(self.conclusions)

    @property
    def plan(self) -> Experiment:
        """Its runs."""
        return self.lead.recorded

    @property
    def is_joint(self) -> bool:
        """Whether several responses have a say."""
        return len(self.conclusions) > 1

    @property
    def is_mapped(self) -> bool:
        """Whether some response's model has squares."""
        return any(each.has_squares for each in self.conclusions)

    @cached_property
    def mattering(self) -> frozenset[int]:
        """The factors that are in a named term of some response, or that the whole study shows to matter."""
        if self.plan.is_explored:
            return frozenset().union(*(each.model_factors for each in self.conclusions))
        return frozenset().union(*(each.terms.factors for each in self.conclusions))

    @cached_property
    def functions(self) -> list[DesirabilityFunction]:
        """Of each response."""
        pairs = zip(self.conclusions, self.goals, strict=True)
        return [
            open_ended_function(each, goal, sound_results(each), is_alone=not self.is_joint) for each, goal in pairs
        ]

    @cached_property
    def undivided(self) -> "Aim":
        """The same aim in the coding of the study's first design, with all its factors and every later run."""
        wholes = [each.recorded.undivided for each in self.conclusions if each.recorded.undivided]
        if len(wholes) < len(self.conclusions):
            return self
        conclusions = tuple(conclude(whole, Options(alpha=self.lead.alpha)) for whole in wholes)
        ours = {factor.name: factor.natural(coded) for factor, coded in zip(self.plan.factors, self.x, strict=True)}
        levels = dict(self.plan.held) | ours
        x = [0.0 if each.noise else each.coded(levels[each.name]) for each in widest(conclusions).recorded.factors]
        return Aim(conclusions, self.goals, np.array(x), ())

    def merit(self, values: Floats) -> Floats:
        """From points by responses, in their own units, to a number for each point. More is better."""
        return Ramps(self.functions).merit(values)

    def beyond_limits(self, values: Floats) -> Bools:
        """Points by responses: whether it lies beyond a limit that the user gave."""
        return np.column_stack([are_beyond(y, goal.acceptable) for y, goal in zip(values.T, self.goals, strict=True)])

    def own_settings(self, conclusion: Conclusion, x: Floats) -> Floats:
        """One row of settings as a prediction of that response takes it: over the range of any noise."""
        return with_open_noise(conclusion.recorded, x[: len(conclusion.recorded.factors)].astype(float))

    def predictions(self, x: Floats) -> list[Prediction]:
        """For one run of each response at one row of settings."""
        return [each.surface.predict(self.own_settings(each, x)) for each in self.conclusions]

    def sigmas(self, values: Floats) -> Floats:
        """The standard deviation of one run of each response, where they have these values."""
        return np.array([_sigma(each, value) for each, value in zip(self.conclusions, values.tolist(), strict=True)])

    def gain(self, before: Floats, after: Floats) -> float:
        """In standard deviations of one run's merit. `after` has several points, and the best of them counts."""
        rise = float(self.merit(after).max() - self.merit(before[None])[0])
        noise = merit_sd(Ramps(self.functions), before, self.sigmas(before))
        return rise / noise if noise else 0.0

    @cached_property
    def specs(self) -> Specs | None:
        """If the limits are all that is asked."""
        if any(goal.kind != WITHIN for goal in self.goals):
            return None
        return Specs(
            tuple(Spec(each, goal.acceptable) for each, goal in zip(self.conclusions, self.goals, strict=True))
        )

    def is_enough(self, x: Floats) -> bool:
        """Whether the limits are all that is asked, and a run at these settings is likely enough to meet them."""
        return self.specs is not None and self.specs.chance_at(x) >= USUAL_CHANCE

    def is_at(self, x: Floats) -> bool:
        """Whether runs at these settings try out the best ones, or any that are as good."""
        return self.is_enough(x) or self.are_advised(x) or self._are_as_good(x)

    def checks_of(self, conclusion: Conclusion) -> list[Confirmation]:
        """One response's latest confirming runs at such settings, if it has any."""
        return [each for each in conclusion.questions.confirmations if self.is_at(each.trial.x)][-1:]

    def are_advised(self, x: Floats) -> bool:
        """Whether these are the best settings themselves."""
        return all(abs(x[at] - self.x[at]) < SAME_SETTING for at in range(len(x)) if at not in self.unset)

    def _are_as_good(self, x: Floats) -> bool:
        """Many settings are about as good a compromise, and the search's choice among them is not worth more runs."""
        if not self.is_joint:
            return False
        there, best = (
            np.array([[each.surface.value(self.own_settings(each, own)[None])[0] for each in self.conclusions]])
            for own in (x, self.x)
        )
        return self.gain(there[0], best) < tuning.WORTH_SETTING


def aim_of(conclusion: Conclusion) -> Aim:
    """For one response alone."""
    advice = conclusion.settings
    if isinstance(advice, Refusal):
        raise TwoLevelError(advice)
    return _with_something_set(Aim((conclusion,), (conclusion.wanted,), advice.x.astype(float), tuple(advice.unset)))


def joint_aim(compromise: Compromise) -> Aim:
    """A factor that the compromise leaves free is at the level that the first response favours."""
    conclusions, goals = zip(*((each.conclusion, each.goal) for each in compromise.outcomes), strict=True)
    aim = Aim(conclusions, goals, compromise.x, tuple(compromise.unset), compromise)
    if compromise.region:
        return aim
    favoured = aim_of(aim.lead).x
    x = np.where(np.isin(np.arange(len(favoured)), aim.unset), favoured, compromise.x)
    return _with_something_set(replace(aim, x=x))


def _with_something_set(aim: Aim) -> Aim:
    """Where a study has climbed to, the settings matter even if it is flat there."""
    is_flat_top = aim.plan.is_recentred and len(aim.unset) == len(aim.x)
    return replace(aim, unset=tuple(aim.plan.noise_factors)) if is_flat_top else aim


def _sigma(conclusion: Conclusion, value: float) -> float:
    """A small design knows its noise poorly, so each region has a say by its degrees of freedom."""
    if conclusion.recorded.is_explored:
        surface = conclusion.explored_surface
        return surface.run_sd(surface.fit.runs.x[np.abs(surface.fit.runs.y - value).argmin()])
    sds, weights = [], []
    for region in regions(conclusion):
        scale, noise, seen = region.posterior.scale, region.predictor.noise, region.sound_values
        near = float(np.clip(value, *np.quantile(seen, [0.1, 0.9])))  # a scale says little beyond its own results
        if region.recorded.is_share:
            near = float(np.clip(near, 1e-6, 1 - 1e-6))
            assert region.recorded.tested is not None
            sd = float(np.sqrt(near * (1 - near) / np.nanmedian(region.recorded.tested)))
        else:
            sd = float(np.ptp(scale.response_at(scale.z_at(np.array([near])) + np.array([-0.5, 0.5]) * noise)))
        if 0 < sd < np.inf:
            sds.append(sd)
            weights.append(max(region.model.fit.df, 1))
    return float(np.exp(np.average(np.log(sds), weights=weights))) if sds else 1e-9 * (abs(value) or 1.0)


def can_run_centre(aim: Aim) -> bool:
    """Whether the centre is allowed, with each other factor at its best."""
    return bool(aim.plan.restrictions.allows(centre_of(aim)))


def held_levels(aim: Aim) -> dict[int, float]:
    """For each factor that cannot be adjusted, its best level, or its first if none is better; noise half way."""
    plan = aim.plan
    sliding = quantities(plan)
    levels = {
        place: float(min(factor.codes, key=lambda code: abs(code - aim.x[place])))
        for place, factor in enumerate(plan.factors)
        if place not in sliding
    }
    rules = plan.restrictions
    levels |= {at: float(rules.snapped(aim.x)[at]) for at in (*rules.dialled, *rules.held) if at in levels}
    averaged = [place for place in plan.noise_factors if place in sliding or plan.is_across_columns(place)]
    return levels | dict.fromkeys(averaged, 0.0)


def centre_of(aim: Aim) -> Floats:
    """Coded settings with every quantity half way that can be, and every other factor at its best.

    An explored study has left its design, so its centre is its best settings.
    """
    if aim.plan.is_explored:
        return aim.x.copy()
    rules = aim.plan.restrictions
    levels = {at: float(rules.snapped(aim.x)[at]) for at in rules.dialled if not rules.factors[at].has_middle}
    levels |= held_levels(aim)
    return np.array([levels.get(place, 0.0) for place in range(len(aim.x))])
