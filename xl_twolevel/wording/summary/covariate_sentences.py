"""What the Summary says of covariates, and of a drift."""

import math

import numpy as np

from ...conclusion.findings.adjustments import Adjustment
from ...conclusion.steps import Conclusion
from ...text import chance_text, figure, listed, plural, sentences
from .effect_sentences import change_text

_SURE = 0.9


def covariate_sentences(conclusion: Conclusion) -> list[str]:
    """What each does, and whether the figures allow for it."""
    response = conclusion.recorded.response
    lines = [_effect(conclusion, each) for each in conclusion.adjustments if each.slope is not None]
    if idle := [each.covariate.name for each in conclusion.adjustments if each.slope is None]:
        is_not, them = plural(len(idle), "is not", "are not"), plural(len(idle), "it", "them")
        lines.append(f"{listed(idle, 6)} {is_not} shown to affect {response}, so nothing was adjusted for {them}.")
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
