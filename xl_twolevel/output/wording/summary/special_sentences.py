"""What the Summary says of special data: results at a limit, covariates, noise factors and split plots."""

from __future__ import annotations

import math

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.findings.findings import Adjustment
from ....advice.settings.recommendation import Recommendation
from ....base.text import chance_text, counted, figure, level_text, listed, plural, sentences
from ....data.model_terms import model_labels
from ....data.plan import Plan
from ..notes.common_notes import cost_text, result_text
from ..notes.conclusion_notes import response_text
from .effect_sentences import change_text, limit_text

_SURE = 0.9
_MOST_NAMED = 4
_NEGLIGIBLE = 0.03  # of the range for a run: about an eighth of a sigma
_FEW_PLOTS, _MANY_PLOTS = 6, 24


def limits_sentence(conclusion: Conclusion) -> str:
    """How many there are and how they were used; empty if there are none."""
    experiment = conclusion.recorded
    runs = np.flatnonzero(experiment.at_limit).tolist()
    if not runs:
        return ""
    limits = listed(list(dict.fromkeys(result_text(experiment, run) for run in runs)), 3)
    return (
        f"{counted(len(runs), 'result is', 'results are')} censored: known only to lie beyond a limit ({limits}). "
        f"{plural(len(runs), 'It was used as a bound', 'They were used as bounds')}, not as "
        f"{plural(len(runs), 'a measurement', 'measurements')}."
    )


def few_exact_sentence(conclusion: Conclusion) -> str:
    """A caution if the limits leave the sizes of the effects in doubt."""
    experiment, working = conclusion.recorded, conclusion.model.fit.working
    limits, results = int(experiment.at_limit.sum()), int((~experiment.missing).sum())
    if not limits:
        return ""
    if 2 * limits > results:
        return (
            f"Only {results - limits:,} of the {results:,} results are exact, which is too few to tell much: effects "
            "may be missed, and their sizes are rough. Measure over a wider range if you can."
        )
    if working and working.penalised:
        return "At some settings every result is at a limit, so the effects that lead there may be larger than shown."
    return ""


def covariate_sentences(conclusion: Conclusion) -> list[str]:
    """What each does, and whether the figures allow for it."""
    response = conclusion.recorded.response
    lines = [_effect(conclusion, each) for each in conclusion.adjustments if each.slope is not None]
    for covariate in (each.covariate for each in conclusion.adjustments if each.slope is None):
        size = limit_text(conclusion, conclusion.unseen_slope(covariate))
        lines.append(
            f"No effect of {covariate.name} on {response} was found, so nothing was adjusted for it. Over its range it "
            f"may still be worth {f'up to {size}' if size else 'much'}."
        )
    weighed = {each.covariate.name for each in conclusion.adjustments}
    if still := [name for name in conclusion.recorded.covariates if name not in weighed]:
        lines.append(
            f"{listed(still, 6)} never {plural(len(still), 'changes', 'change')} between runs that can be compared."
        )
    return lines


def _effect(conclusion: Conclusion, found: Adjustment) -> str:
    covariate, experiment = found.covariate, conclusion.recorded
    assert found.slope is not None
    values = covariate.values(experiment)[conclusion.posterior.joint.rows]
    doubt = f" ({chance_text(found.probability)} likely)" if found.probability and found.probability < _SURE else ""
    if covariate.is_drift:
        change = change_text(conclusion, found.slope * float(np.ptp(values)), "it")
        return (
            f"{experiment.response} drifts as the runs go on: from the first to the last, that {change}{doubt}. "
            "The effects allow for it, and predictions are for the middle of the experiment. Look for wear, warming "
            "up or learning."
        )
    step = 10.0 ** round(math.log10(2 * covariate.sd))
    change = change_text(conclusion, found.slope * step, experiment.response)
    usual = (
        "the value that the settings give it"
        if covariate.follows
        else f"its mean, {figure(covariate.mean, 2, beside=step)}"
    )
    return (
        f"{covariate.name} was not set, but each {figure(step)} more of it {change}{doubt}. The effects allow for it, "
        f"and predictions are at {usual}; TL_PREDICT takes another."
    )


def moved_covariate_sentences(conclusion: Conclusion) -> list[str]:
    """A warning for each covariate that the factors move."""
    lines = []
    for covariate in (each.covariate for each in conclusion.adjustments if each.covariate.moved_by):
        movers = [conclusion.recorded.names[factor] for factor in covariate.moved_by]
        if covariate.follows:
            found = f"The factors themselves move {covariate.name}: it changes with {listed(movers, 4)}."
            meaning = "The effects here include whatever they do by way of it."
        else:
            found = f"The factors themselves may move {covariate.name}: it seems to change with {listed(movers, 4)}."
            meaning = "If they do, adjusting for it hides a part of their effect."
        lines.append(sentences(found, meaning, "If it is a result of the process, give it the role response."))
    return lines


def noise_names(plan: Plan) -> str:
    """`Temp and Time`."""
    return listed([plan.names[factor] for factor in plan.noise_factors], 6)


def no_setting_sentence(plan: Plan) -> str:
    """Why the noise factors are not among the settings; empty if there are none."""
    if not (count := len(plan.noise_factors)):
        return ""
    return (
        f"{noise_names(plan)} {plural(count, 'is a noise factor, and gets', 'are noise factors, and get')} no setting."
    )


def robustness_sentence(conclusion: Conclusion, advice: Recommendation) -> str:
    """The spread that the noise factors leave, and the interactions that make it small."""
    plan, robust = conclusion.recorded, advice.robustness
    if robust is None or not math.isfinite(robust.sd):
        return ""
    most = f"up to {cost_text(plan, robust.most)} either way"
    if conclusion.terms.factors.isdisjoint(plan.noise_factors):
        return f"No effect of {noise_names(plan)} stands out, but the noise may still move {plan.response} by {most}."
    ends = " to ".join(
        response_text(conclusion, end, end - robust.sd, end + robust.sd) for end in (robust.lowest, robust.highest)
    )
    spread = plan.units.amount(robust.sd, 2)
    left = f"The noise alone then moves {plan.response} from {ends}, a standard deviation of {spread}."
    if advice.prediction.limits and robust.sd < _NEGLIGIBLE * (
        advice.prediction.limits[1] - advice.prediction.limits[0]
    ):
        left = f"The noise alone should then hardly move {plan.response}, but may by {most}."
    if not robust.interactions:
        return sentences(
            left, "No setting was found to lessen that, so the noise itself would have to be held tighter."
        )
    helping = [term for term in robust.interactions if not robust.steadying.keys().isdisjoint(term)]
    if not helping:
        names = listed(model_labels(robust.interactions, plan.names), _MOST_NAMED)
        return sentences(left, f"{names} could lessen that, but at too high a price in the average.")
    names = listed(model_labels(helping, plan.names), _MOST_NAMED)
    levers = []
    for factor, sd in sorted(robust.steadying.items(), key=lambda pair: -pair[1])[:_MOST_NAMED]:
        level = level_text(plan.factors[factor].rounded(advice.x[factor]))
        levers.append(f"{plan.units.amount(sd, 2)} if {plan.names[factor]} were not {level}")
    makes = f"The {plural(len(helping), 'interaction')} {names} {plural(len(helping), 'makes', 'make')}"
    return sentences(left, f"{makes} it robust: the noise would add a standard deviation of up to {listed(levers)}.")


def plot_sentence(conclusion: Conclusion) -> str:
    """Why the hard factors' effects are less sure than the others', and what would make them surer."""
    experiment = conclusion.recorded
    hard = experiment.hard_factors
    if not hard or not conclusion.model.fit.total_ss:
        return ""
    plots, names = int(experiment.plot_numbers.max()) + 1, experiment.names
    found = (
        f"This is a split plot: {listed([names[factor] for factor in hard], 6)} {plural(len(hard), 'was', 'were')} "
        f"set up {plots:,} times, so {plural(len(hard), 'it is', 'they are')} judged against the noise between "
        "those whole plots."
    )
    unseen = cure = ""
    idle = set(hard) - conclusion.terms.factors
    if idle and (size := limit_text(conclusion, conclusion.unseen_effect(idle))):
        unseen = f"There a change of under about {size} could have gone unseen."
    if plots < (_MANY_PLOTS if unseen else _FEW_PLOTS):
        cure = "To be surer, add whole plots rather than runs within them."
    return sentences(found, unseen, cure)


def hidden_sentence(conclusion: Conclusion, hidden: list[int]) -> str:
    """Why some factors get no level, and the cure."""
    experiment = conclusion.recorded
    names, them = listed([experiment.names[factor] for factor in hidden]), plural(len(hidden), "it", "them")
    if not experiment.blocks_are_plots:
        return (
            f"The blocks hide the effect of {names}, so no level is advised. "
            f"To judge {them}, run more blocks at each level."
        )
    return (
        f"The whole plots are too few to tell {names} from the noise between them, so no level is advised. "
        f"To judge {them}, set each level up afresh at least once more."
    )
