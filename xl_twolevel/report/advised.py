"""The one set of settings that a report puts forward, whether it has one response or several."""

from typing import NamedTuple

import numpy as np

from ..conclusion.steps import Conclusion
from ..design.arrays import Floats
from ..experiment.goals import ResponseGoal
from ..study import Study
from ..wording.summary.joint_sentences import has_left_the_compromise
from ..wording.summary.sections import has_left_its_settings


class Expected(NamedTuple):
    """One response at the advised settings."""

    conclusion: Conclusion
    value: float
    limits: tuple[float, float] | None


class Advised(NamedTuple):
    """`whose` is the response that they are for, unless they are a compromise."""

    x: Floats  # coded
    unset: dict[int, str]  # the factors that need no setting, and why
    guesses: list[int]  # those whose level is only the better bet
    expected: list[Expected]
    whose: Conclusion | None
    stands: bool  # no later runs have overtaken them


def advised(study: Study) -> Advised | None:
    """None without goals for several responses, or if the goals conflict."""
    if study.is_joint:
        return _compromise(study)
    own = next((each for each in study.conclusions if each.options.alone), None)
    if own is None or not own.model.fit.total_ss:
        return None
    advice = (own.with_goal("min") if own.may_want_less else own).settings()
    if isinstance(advice, str):
        return None
    unset = {factor: str(advice.reasons[factor]) for factor in advice.unset}
    is_discredited = any(each.as_advised and each.verdict == "disagrees" for each in own.questions().confirmations[-1:])
    expected = [] if is_discredited else [Expected(own, advice.predicted, advice.limits)]
    return Advised(advice.x, unset, advice.factors("better bet"), expected, own, not has_left_its_settings(study, own))


def _compromise(study: Study) -> Advised | None:
    found = study.compromise
    if found is None or found.conflict:
        return None
    unset = dict.fromkeys(found.free, "free")
    unset |= dict.fromkeys(found.free & found.surface.hidden, "hidden") | dict.fromkeys(found.surface.noise, "noise")
    x = found.x.copy()
    if found.surface.centred:  # a free factor is at either level, and not between them
        x[[factor for factor, why in unset.items() if why == "free"]] = -1
    expected = [Expected(each.conclusion, each.value, each.limits) for each in found.outcomes]
    return Advised(np.asarray(x), unset, [], expected, None, not has_left_the_compromise(study))


def goal_of(study: Study, conclusion: Conclusion) -> ResponseGoal | None:
    """With any limits. None for one of several responses that was given no goal."""
    plan, options = conclusion.recorded, conclusion.options
    if given := next((goal for goal in study.options.goals if goal.response == plan.response), None):
        return given
    if not options.alone and not options.has_goal:
        return None
    return ResponseGoal.of(plan.response, "min" if conclusion.may_want_less else options.goal).with_limits_of(plan.goal)
