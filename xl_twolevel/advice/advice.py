"""What a study is advised to do. It is decided here, and sentences, sheets and JSON only read it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..base.arrays import Floats
from ..base.errors import Refusal, attempt_with
from ..data.goals import WITHIN, Limits, ResponseGoal, away_from
from ..model.surface import Prediction
from .conclusion import Conclusion, seems_unwanted
from .next_runs.aim import joint_aim
from .next_runs.next_step import NextStep, next_step, own_step
from .settings.advised_settings import AdvisedSettings, require_share
from .settings.compromise import Compromise, find_compromise
from .settings.recommendation import Recommendation
from .specs.capability import Capability, capability_over_noise
from .specs.specs import USUAL_CHANCE, Spec, Specs
from .specs.window import Window, operating_window

Outlook = Literal["met", "at risk", "parts at risk", "in range", "missed", "no limit"]


@dataclass(frozen=True, eq=False)
class Advice:
    """One set of settings and one next step, whether there is one response or several."""

    conclusions: tuple[Conclusion, ...]
    goals: tuple[ResponseGoal, ...]  # to be met together
    is_joint: bool  # the settings have to serve several goals, given or still to be given
    bystanders: frozenset[str]  # the responses that are only copies of another, or the scatter of its duplicates

    def goal_of(self, conclusion: Conclusion) -> ResponseGoal | None:
        """With any limits. None for one of several responses that was given no goal."""
        plan = conclusion.recorded
        if given := next((goal for goal in self.goals if goal.response == plan.response), None):
            return given
        if not conclusion.options.alone and conclusion.goal_origin != "given":
            return None
        return conclusion.wanted

    @cached_property
    def compromise(self) -> Compromise | None:
        """None without goals."""
        by_name = {each.recorded.response: each for each in self.conclusions}
        return find_compromise([by_name[goal.response] for goal in self.goals], self.goals) if self.goals else None

    @property
    def whose(self) -> Conclusion | None:
        """The response that the settings are for, unless they are a compromise."""
        return None if self.is_joint else next((each for each in self.conclusions if each.options.alone), None)

    @property
    def settings(self) -> AdvisedSettings | None:
        """None without goals for several responses, or if the results never change. In a conflict, the nearest."""
        if self.is_joint:
            return self.compromise
        own = self.whose
        return own.advised if own is not None and np.ptp(own.surface.results) else None

    @property
    def expected(self) -> dict[Conclusion, Prediction]:
        """At those settings, for each response that has a goal; but not once confirming runs have disagreed."""
        if isinstance(self.settings, Compromise):
            aim = self.step and self.step.aim
            return {
                each.conclusion: each.prediction
                for each in self.settings.outcomes
                if not (aim and any(check.verdict == "disagrees" for check in aim.checks_of(each.conclusion)))
            }
        if isinstance(self.settings, Recommendation) and self.whose and not self.whose.questions.is_discredited:
            return {self.whose: self.settings.prediction}
        return {}

    @property
    def stands(self) -> bool:
        """Whether there are settings, and no later runs have overtaken them."""
        step = self.step_of(self.whose) if self.whose else self.step
        return self.settings is not None and not (step and step.has_left_the_settings)

    @property
    def measured_best(self) -> Floats | None:
        """Where later runs have overtaken the settings: those of the runs that did best."""
        step = self.step
        if step is None or not step.has_left_the_settings:
            return None
        return step.path.x[step.path.best] if step.path and not step.has_failed else step.final[0].trial.x

    @cached_property
    def each_alone(self) -> list[Conclusion]:
        """Each of several responses that are without goals, with the goal that its name suggests."""
        own = [each for each in self.conclusions if each.recorded.response not in self.bystanders]
        is_unwanted = [each.goal_origin != "given" and seems_unwanted(each.recorded) for each in own]
        return [replace(each, goal="min") if less else each for each, less in zip(own, is_unwanted, strict=True)]

    @cached_property
    def specs(self) -> Specs | None:
        """The responses that have limits, by their goals or else by their headings. None if none has."""
        found = []
        for each in self.conclusions:
            given = next((goal for goal in self.goals if goal.response == each.recorded.response), None)
            is_a_copy = len(self.conclusions) > 1 and each.recorded.response in self.bystanders
            goals = (given, None if is_a_copy else each.recorded.goal)
            if limited := next((goal for goal in goals if goal and goal.has_limits), None):
                require_share(each.recorded, *limited.acceptable)
                found.append(Spec(each, limited.acceptable))
        return Specs(tuple(found)) if found else None

    @property
    def _goals_served(self) -> Sequence[ResponseGoal]:
        """By the advised settings."""
        return [self.whose.wanted] if self.whose else self.goals

    @property
    def asks_only_limits(self) -> bool:
        """Whether there are goals, and all that they ask is to stay within limits."""
        return bool(self._goals_served) and all(goal.asks_only_limits for goal in self._goals_served)

    @cached_property
    def window(self) -> Window | None:
        """The operating window, with the usual chance."""
        return self.window_with(USUAL_CHANCE) if self.specs else None

    def window_with(self, chance: float) -> Window:
        """It holds the advised settings if those do nothing but keep away from the limits."""
        assert self.specs
        goals = self._goals_served
        is_centred = all(goal.has_limits and goal.alone == away_from(goal.acceptable) for goal in goals)
        is_traded = len(goals) > 1 and any(goal.kind != WITHIN for goal in goals)
        settings = self.settings if is_centred and not is_traded else None
        return operating_window(self.specs, chance, settings.x if settings else None)

    def limits_of(self, conclusion: Conclusion) -> Limits:
        """Of one response."""
        specs = self.specs.each if self.specs else ()
        return next((spec.limits for spec in specs if spec.conclusion is conclusion), (None, None))

    @cached_property
    def capabilities(self) -> list[Capability]:
        """At the advised settings, of each response that has limits."""
        if self.specs is None or self.settings is None:
            return []
        return [capability_over_noise(*spec, self.settings.x) for spec in self.specs.each]

    def outlook(self, conclusion: Conclusion, prediction: Prediction) -> Outlook:
        """How a prediction at the advised settings stands to its goal. Limits are judged for one part, if need be."""
        goal = self.goal_of(conclusion)
        assert goal and self.settings
        found = outlook_of(goal, prediction)
        if found == "met" and conclusion.log_sd:
            chance = Specs((Spec(conclusion, goal.acceptable),)).chance_at(self.settings.x)
            return "met" if chance >= 1 - conclusion.alpha / 2 else "parts at risk"
        return found

    @cached_property
    def step(self) -> NextStep | None:
        """What to do next. Several responses without goals have only what one of them needs whatever its goal."""
        if self.compromise:
            aim = attempt_with(self.compromise, joint_aim)
            return None if isinstance(aim, Refusal) else next_step(aim)
        steps = (self.step_of(each) for each in self.conclusions)
        return next((step for step in steps if step and (not self.is_joint or not step.needs_a_goal)), None)

    def step_of(self, conclusion: Conclusion) -> NextStep | None:
        """The step that this response's own sections advise; None if it has no say of its own."""
        has_say = len(self.conclusions) == 1 or conclusion.recorded.response not in self.bystanders
        step = own_step(conclusion) if has_say and not self.goals else None
        if step is None or conclusion.options.alone or step.awaited:
            return step
        is_worth_runs = conclusion.shows_something or not any(each.shows_something for each in self.conclusions)
        return step if step.add and not step.needs_a_goal and is_worth_runs else None


def outlook_of(goal: ResponseGoal, prediction: Prediction) -> Outlook:
    """How a prediction stands to the limits, or without any to a target."""
    least, most = goal.acceptable
    if least is not None or most is not None:
        within = [(least is None or each >= least) and (most is None or each <= most) for each in prediction.known]
        return "met" if all(within) else "at risk" if within[0] else "missed"
    if goal.kind == "target" and prediction.limits:
        return "in range" if prediction.lower <= (goal.target or 0.0) <= prediction.upper else "missed"
    return "no limit"
