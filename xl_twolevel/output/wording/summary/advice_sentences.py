"""What to do: the settings, what to expect there, and the runs to make next."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ....advice.conclusion import Conclusion
from ....advice.settings.advised_settings import AdvisedSettings
from ....advice.settings.recommendation import Recommendation
from ....base.arrays import Floats
from ....base.errors import Refusal
from ....base.text import figure, in_full, level_text, listed, percent, plural, sentences
from ....data.plan import Plan
from ..notes.common_notes import cost_text, forbidden_text, run_name
from ..notes.conclusion_notes import range_text, response_text
from ..notes.prediction_notes import limit_note, shape_note
from .special_sentences import hidden_sentence, no_setting_sentence, noise_names, robustness_sentence

_MOST_LEANINGS = 3
_NO_BETTER = "No settings were found to be better than others."


def goal_text(conclusion: Conclusion, *, with_spread: bool = False) -> str:
    """`the highest Rate`, or `Rate = 50` for a target; and `with_spread`, what else the settings seek."""
    goal, response = conclusion.goal, conclusion.recorded.response
    if conclusion.options.within:
        aim = f"the most margin inside the limits of {conclusion.recorded.measurement}"
    elif isinstance(goal, str):
        aim = f"the {'highest' if goal == 'max' else 'lowest'} {response}"
    else:
        aim = f"{response} = {conclusion.recorded.units.typed(goal)}"
    if with_spread and conclusion.recorded.noise_factors:
        return f"{aim}, held steady against the noise"
    if with_spread and conclusion.has_uneven_spread and not conclusion.options.within:
        return f"{aim}, with little spread in production"
    return aim


def settings_sentences(conclusion: Conclusion, tabled: bool = False) -> list[str]:
    """Where to set each factor, and what to expect there; if `tabled`, without what the Summary's tables say."""
    advice = conclusion.settings
    if isinstance(advice, Refusal):
        return [f"No settings are recommended. {advice}"]
    if not conclusion.model.fit.total_ss and not advice.region:
        more = ", or test more parts" if conclusion.recorded.is_share else ""
        return [f"Check that the results were entered, or try wider levels{more}."]
    if not conclusion.options.alone:
        return [_trade_off(conclusion, advice)]
    first, *rest = _for_its_goal(conclusion, advice, tabled)
    if len(advice.unset) == len(advice.x) or conclusion.goal_origin == "given":
        return [first, *rest]
    name = conclusion.recorded.response
    if conclusion.goal_origin == "default":
        assumed = f"{name} has no goal, so more was taken to be better. If less is, head its column {name} [goal=min]."
        return [first, *rest, assumed]
    other, assumed = conclusion.if_more_is_better, f"{name} has no goal, and looks like something to keep small."
    if tabled or other.advised is None or len(other.advised.unset) == len(other.advised.x):
        return [first, *rest, f"{assumed} If more is better, head its column {name} [goal=max]."]
    setting, _, expectation, *_ = _for_its_goal(other, other.advised, tabled=False)
    return [f"{assumed} {first}", *rest, sentences(f"If more {name} is better after all:", setting, expectation)]


def _for_its_goal(conclusion: Conclusion, advice: Recommendation, tabled: bool) -> list[str]:
    plan, aim = conclusion.recorded, goal_text(conclusion, with_spread=True)
    firm, bets = advice.factors("matters", "robust", "quieter", "centre", "tied"), advice.factors("better bet")
    if advice.region:  # every factor has a setting
        firm, bets = advice.factors("matters", "tied", "better bet", "idle"), []
    is_sure = conclusion.terms.with_verdict("clear") or advice.region or advice.factors("centre")
    if not firm and not bets:
        parts = [_NO_BETTER]
    elif tabled:
        parts = ["" if firm and is_sure else "No effect is beyond doubt, so these settings are only a best guess."]
    elif not firm:
        parts = [f"For {aim}, a guess would be to set {levels_text(plan, advice.x, bets)}."]
    else:
        parts = [f"For {aim}, {'' if is_sure else 'the best guess is to '}set {levels_text(plan, advice.x, firm)}."]
    if firm and bets:
        parts.append(_bets(plan, advice, bets, tabled))
    parts += ["" if tabled else held_sentence(plan), forbidden_sentence(plan)]
    if hidden := advice.factors("hidden"):
        parts.append(hidden_sentence(conclusion, hidden))
    if not tabled:
        parts.append(no_setting_sentence(plan))
    parts += [exploring_sentence(plan, advice, tabled), shape_note(conclusion.shape, plan)]
    by_cost = _by_cost(conclusion, advice, tabled) if firm or bets else ""
    expectation, robustness = _expectation(conclusion, advice, tabled), robustness_sentence(conclusion, advice)
    return [sentences(*parts), by_cost, expectation, robustness, _trade_off(conclusion, advice)]


def _bets(plan: Plan, advice: Recommendation, bets: list[int], tabled: bool) -> str:
    if tabled:
        return "A setting that is a guess may help, so use it unless it costs more."
    return f"The data also lean a little to setting {levels_text(plan, advice.x, bets)}; do so unless it costs more."


def held_sentence(plan: Plan) -> str:
    """The settings of the factors that are held, or that a recentred design no longer varies; empty if none is."""
    held = [*((factor.name, factor.hold) for factor in plan.factors if factor.hold is not None), *plan.held]
    levels = [f"{name} at {level_text(level)}" for name, level in held]
    return f"Keep {in_full(levels)}{', as in the latest design' * plan.is_recentred}." if levels else ""


def exploring_sentence(plan: Plan, advice: AdvisedSettings, tabled: bool) -> str:
    """Which factors of an explored study stay where they began, and which limits would let go further."""
    idle, stopped = ([plan.names[at] for at in some] for some in (advice.factors("idle"), advice.at_guessed_limits))
    parts = []
    if idle and not tabled:
        stay = plural(len(idle), "it stays where it", "they stay where they")
        parts.append(f"Moving {listed(idle, joint='or')} shows no gain, so {stay} began.")
    if stopped:
        parts.append(
            f"{listed(stopped)} {plural(len(stopped), 'goes', 'go')} no further for want of limits. If that is safe, "
            f"say how far in the heading, as in {stopped[0]} [limits=least..most]."
        )
    return sentences(*parts)


def forbidden_sentence(plan: Plan) -> str:
    """Empty if nothing is forbidden."""
    return f"This avoids what must not be run: {forbidden_text(plan)}." if plan.restrictions.forbidden else ""


def _by_cost(conclusion: Conclusion, advice: Recommendation, tabled: bool) -> str:
    """The factors that are free, and the most that a wrong choice may lose."""
    if not (free := advice.factors("free")):
        return ""
    plan, most = conclusion.recorded, max(advice.costs[factor].most for factor in free)
    names = [plan.names[factor] for factor in free]
    said = "" if tabled else f"{in_full(names)} can be set by cost{', at either level' * conclusion.has_open_bend}."
    if not 0 < most < math.inf:
        return said
    level = (
        f"The worse level of {listed(names, 6, 'or')}"
        if tabled
        else plural(len(free), "Its worse level", "A worse level")
    )
    loss = f"{level} loses at most {cost_text(plan, most)}"
    if len(free) > _MOST_LEANINGS:
        return sentences(said, f"{loss}.")
    levels = [f"{plan.names[place]} at {level_text(plan.factors[place].rounded(advice.x[place]))}" for place in free]
    return sentences(said, f"{loss}; the data favour {listed(levels)}.")


def levels_text(plan: Plan, x: Floats, factors: Sequence[int]) -> str:
    """`Temp to 180 and Catalyst to B`, from coded settings."""
    texts = []
    for place in factors:
        factor, coded = plan.factors[place], float(x[place])
        level = factor.natural(coded)
        if plan.on_grid or plan.probed_factors or plan.restrictions or plan.is_explored:
            level = factor.rounded(coded)
        elif factor.span and abs(coded) not in (0, 1):
            level = figure(float(level), 3, beside=2 * factor.span[1])
        texts.append(f"{factor.name} to {level_text(level)}")
    return in_full(texts)


def _expectation(conclusion: Conclusion, advice: Recommendation, tabled: bool) -> str:
    parts = []
    if not advice.reached and conclusion.options.within:
        parts.append("No tested settings are within the limits; this is the nearest.")
    elif not advice.reached and (advice.robustness or conclusion.has_uneven_spread):
        parts.append("The average misses the target: no tested settings keep production nearer to it.")
    elif not advice.reached:
        known = "at any corner or the centre" if conclusion.has_open_bend else "within the tested range"
        known = "at the settings that are allowed" if conclusion.recorded.restrictions else known
        parts.append(f"The target is out of reach {known}; this is the nearest.")
    if advice.prediction.limits is None:
        return sentences(
            *parts, f"Your model predicts {figure(advice.prediction.value, 3)}, and leaves nothing for a range."
        )
    if conclusion.questions.is_discredited:  # the Summary has just said not to rely on it
        return sentences(*parts)
    numbers = advice.prediction
    expected, ends = response_text(conclusion, *numbers), range_text(conclusion, *numbers)
    blocks = " in an average block" if conclusion.is_blocked else ""
    if conclusion.recorded.blocks_are_plots:
        blocks = " on average over these whole plots"
    plan = conclusion.recorded
    one_run = "the mean of one run's parts" if conclusion.log_sd else plan.units.one_run
    seen = f"{one_run} should give {ends}"
    if plan.noise_factors:
        seen = f"over the tested range of {noise_names(plan)}, production will see {ends}"
        seen += f" in {one_run}" if plan.is_share else ""
    if not tabled or blocks or plan.noise_factors or plan.is_share:
        parts.append(f"Expect about {expected}{blocks}; {seen} ({percent(1 - conclusion.alpha)} range).")
    parts.append(limit_note(conclusion.recorded, advice.prediction.value))
    if conclusion.recorded.blocks_are_plots:
        parts.append("A new whole plot may fall outside that.")
    if conclusion.options.model and not advice.region:
        parts.append("That takes your model to be right.")
    if len(advice.unset) < len(advice.x) and not advice.were_tried(conclusion):
        parts.append("These settings are untried.")
    return sentences(*parts)


def _trade_off(conclusion: Conclusion, advice: Recommendation) -> str:
    scatter = conclusion.scatter
    if scatter is None or advice.region:
        return ""
    factor = conclusion.recorded.factors[scatter.factor]
    noisy, quiet = (level_text(factor.natural(side * scatter.noisy_level)) for side in (1, -1))
    found = f"Runs {'' if scatter.is_sure else 'may '}scatter more when {factor.name} is {noisy}"
    if advice.reasons[scatter.factor] in ("hidden", "centre", "noise") or not conclusion.options.alone:
        return f"{found}."
    if advice.x[scatter.factor] == -scatter.noisy_level:
        return f"{found}, which these settings avoid."
    if advice.steadier is None or advice.prediction.limits is None:
        return f"{found}. That is the price of this result; if steadiness matters more, use {quiet}."
    half = (advice.prediction.limits[1] - advice.prediction.limits[0]) / 2
    instead = response_text(conclusion, advice.steadier, advice.steadier - half, advice.steadier + half)
    return f"{found}. That is the price of this result; if steadiness matters more, {quiet} gives about {instead}."


def runs_named(plan: Plan, runs: Sequence[int]) -> str:
    """`run 3 (row 4) and run 8 (row 9)`."""
    return listed(list(dict.fromkeys(run_name(plan, run) for run in runs)), 4)
