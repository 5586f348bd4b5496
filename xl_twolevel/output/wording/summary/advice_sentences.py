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

AS_TABLED = "the factors as in the table below"
_MOST_LEANINGS = 3


def goal_text(conclusion: Conclusion) -> str:
    """`the highest Rate`, or `Rate = 50` for a target."""
    goal, response = conclusion.goal, conclusion.recorded.response
    if conclusion.options.within:
        return f"the most margin inside the limits of {conclusion.recorded.measurement}"
    if isinstance(goal, str):
        return f"the {'highest' if goal == 'max' else 'lowest'} {response}"
    return f"{response} = {conclusion.recorded.units.typed(goal)}"


def settings_sentences(conclusion: Conclusion, tabled: bool = False) -> list[str]:
    """Where to set each factor, and what to expect there; if `tabled`, without what the Summary's tables say."""
    advice = conclusion.settings
    if isinstance(advice, Refusal):
        return [f"No settings are recommended. {advice}"]
    if not conclusion.model.fit.total_ss:
        more = ", or test more parts" if conclusion.recorded.is_share else ""
        return [f"Check that the results were entered, or try wider levels{more}."]
    if not conclusion.options.alone:
        return [_trade_off(conclusion, advice)]
    first, *rest = _for_its_goal(conclusion, advice, tabled)
    if conclusion.goal_origin != "name":
        return [first, *rest]
    other, name = conclusion.if_more_is_better, conclusion.recorded.response
    if isinstance(other.settings, Refusal) or len(other.settings.unset) == len(other.settings.x):
        return [first, *rest]
    setting, _, expectation, *_ = _for_its_goal(other, other.settings, tabled=False)
    highest = sentences(f"If more {name} is better after all:", setting, expectation)
    return [f"{name} has no goal, and looks like something to keep small. {first}", *rest, highest]


def _for_its_goal(conclusion: Conclusion, advice: Recommendation, tabled: bool) -> list[str]:
    names = conclusion.recorded.names
    firm, bets = advice.factors("matters", "robust", "quieter", "centre", "tied"), advice.factors("better bet")
    if advice.region:  # every factor has a setting
        firm, bets = advice.factors("matters", "tied", "better bet", "idle"), []
    firm_levels, bet_levels = (levels_text(conclusion.recorded, advice.x, some) for some in (firm, bets))
    if tabled:
        firm_levels, bet_levels = AS_TABLED, f"{in_full([names[factor] for factor in bets])} as shown"
    aim, parts = goal_text(conclusion), []
    if conclusion.recorded.noise_factors:
        aim += ", held steady against the noise"
    elif conclusion.has_uneven_spread and not conclusion.options.within:
        aim += ", with little spread in production"
    if firm:
        hedge = (
            ""
            if conclusion.terms.with_verdict("clear") or advice.region or advice.factors("centre")
            else "the best guess is to "
        )
        parts.append(f"For {aim}, {hedge}set {firm_levels}.")
        if bets:
            parts.append(f"If it costs nothing, also set {bet_levels}, which may {_gain(conclusion, advice, bets)}.")
    elif bets:
        parts.append(f"For {aim}, a guess would be to set {bet_levels}.")
    else:
        parts.append("No settings are shown to be better than others.")
    parts += ["" if tabled else held_sentence(conclusion.recorded), forbidden_sentence(conclusion.recorded)]
    if hidden := advice.factors("hidden"):
        parts.append(hidden_sentence(conclusion, hidden))
    parts.append(no_setting_sentence(conclusion.recorded))
    parts.append(exploring_sentence(conclusion.recorded, advice))
    parts.append(shape_note(conclusion.shape, conclusion.recorded))
    if (firm or bets) and conclusion.goal_origin == "default":
        parts.append("(That takes more to be better; if not, set the goal on the Effects sheet and press Refit.)")
    by_cost = _by_cost(conclusion, advice) if firm or bets else ""
    expectation, robustness = _expectation(conclusion, advice, tabled), robustness_sentence(conclusion, advice)
    return [sentences(*parts), by_cost, expectation, robustness, _trade_off(conclusion, advice)]


def held_sentence(plan: Plan) -> str:
    """The settings of the factors that are held, or that a recentred design no longer varies; empty if none is."""
    held = [*((factor.name, factor.hold) for factor in plan.factors if factor.hold is not None), *plan.held]
    levels = [f"{name} at {level_text(level)}" for name, level in held]
    return f"Keep {in_full(levels)}{', as in the latest design' * plan.is_recentred}." if levels else ""


def exploring_sentence(plan: Plan, advice: AdvisedSettings) -> str:
    """Which factors of an explored study stay where they began, and which limits would let go further."""
    idle, stopped = ([plan.names[at] for at in some] for some in (advice.factors("idle"), advice.at_guessed_limits))
    parts = []
    if idle:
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


def _gain(conclusion: Conclusion, advice: Recommendation, factors: list[int]) -> str:
    most = max(advice.costs[factor].most for factor in factors)
    return (
        f"be worth up to {cost_text(conclusion.recorded, most)}{' each' if len(factors) > 1 else ''}"
        if math.isfinite(most)
        else "help"
    )


def _by_cost(conclusion: Conclusion, advice: Recommendation) -> str:
    if not (free := advice.factors("free")):
        return ""
    names = in_full([conclusion.recorded.names[factor] for factor in free])
    at_a_level = ", at either level" if conclusion.has_open_bend else ""
    return sentences(f"{names} can be set by cost{at_a_level}.", _leaning(conclusion, advice, free))


def _leaning(conclusion: Conclusion, advice: Recommendation, free: list[int]) -> str:
    """The free factors' better levels, and the most that the others may cost."""
    most = max(advice.costs[factor].most for factor in free)
    if not 0 < most < math.inf:
        return ""
    by = f"by at most {cost_text(conclusion.recorded, most)}{' each' if len(free) > 1 else ''}"
    if len(free) > _MOST_LEANINGS:
        return f"Their better levels, on the Model sheet, win {by}."
    factors = conclusion.recorded.factors
    levels = [f"{factors[place].name} at {level_text(factors[place].rounded(advice.x[place]))}" for place in free]
    return f"The data favour {listed(levels)}, {by}."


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
