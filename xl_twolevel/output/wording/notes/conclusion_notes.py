"""The notes in TL_CONCLUSION, and its predictions to no more digits than their ranges allow."""

import math

from ....advice.conclusion import Conclusion
from ....advice.findings.bad_runs import Estimate
from ....advice.findings.chosen_terms import TermVerdict
from ....advice.findings.findings import Adjustment
from ....advice.settings.advised_settings import Reason
from ....advice.settings.recommendation import Recommendation, Robustness
from ....base.text import capital, counted, figure, level_text, listed, sentences, short
from ....data.model_terms import QuadraticInteraction, Square, model_labels
from .common_notes import (
    HELD_SETTING,
    NOISE_SETTING,
    TIED_SETTING,
    agreement,
    assumed_goal_note,
    cost_text,
    reading_at,
    result_text,
    run_name,
    runs_text,
)
from .model_notes import no_error_note
from .prediction_notes import bound_note, limit_note, shape_note

REASON_NOTES: dict[Reason, str] = {
    "matters": "",
    "better bet": "No effect was found, but this level is the better bet.",
    "quieter": "The runs scatter less at this level.",
    "robust": "At this level the noise moves the response less.",
    "noise": NOISE_SETTING,
    "centre": "The centre points did better than any corner.",
    "held": HELD_SETTING,
    "tied": TIED_SETTING,
    "idle": "No gain was found in moving it, so it stays where it began.",
    "free": "No sign that it matters: set it by cost.",
    "hidden": "Confounded with blocks, so its effect is unknown.",
}


def scale_note(conclusion: Conclusion) -> str:
    """What the effects are on."""
    scale, response = conclusion.scale, conclusion.model.fit.experiment.response
    stated = f"Effects are on {response}." if scale.transform else "Effects are on the response as recorded."
    if conclusion.recorded.is_share:
        return f"Effects are on the log odds of {short(conclusion.recorded.counted, 120)}. Other values are shares."
    if limits := int(conclusion.recorded.at_limit.sum()):
        stated += (
            f" {counted(limits, 'result at a limit is used as a bound', 'results at a limit are used as bounds')}."
        )
    if scale.better:
        return f"{stated} The {scale.better.name} scale fits far better."
    return sentences(
        stated, "Classical tests decide: the data are plentiful." if conclusion.posterior.classical else ""
    )


def term_note(conclusion: Conclusion, term: TermVerdict) -> str:
    """The verdict on a term, and what it could be instead."""
    verdict = "Clearly matters." if term.verdict == "clear" else "May matter."
    if term.by_test:
        verdict += " An F test beside the other likely terms backs that."
    if isinstance(term.term, QuadraticInteraction):
        return f"{verdict} The value is by how much the bend differs with {conclusion.recorded.names[term.term.other]}."
    if isinstance(term.term, Square):
        return f"{verdict} The value is how far the levels lie above a line through the centre."
    if set(term.term) & set(conclusion.recorded.categories):
        return f"{verdict} The value is the gap from its lowest to its highest; TL_MEANS gives each label's mean."
    if not term.rivals:
        return verdict
    rivals = listed(model_labels(term.rivals, conclusion.recorded.names), 4, "or")
    return (
        f"{verdict} It could instead be {rivals}; one of them is real with probability {term.contrast_probability:.2f}."
    )


def adjustment_note(conclusion: Conclusion, found: Adjustment) -> str:
    """What a covariate's value means, and whether the factors move it."""
    covariate = found.covariate
    said = "No effect was found, so it is not adjusted for."
    if found.slope is not None:
        step = "each run, a drift" if covariate.is_drift else "one unit of it"
        said = f"Adjusted for. The value is the change for {step}."
    if not covariate.moved_by:
        return said
    movers = listed([conclusion.recorded.names[factor] for factor in covariate.moved_by], 3)
    return (
        f"{said} Caution: the factors {'' if covariate.follows else 'may '}move it ({movers}), so it may be a response."
    )


def noise_sd_note(conclusion: Conclusion, robust: Robustness) -> str:
    """What the spread over the noise factors is, and what makes it small."""
    levers = listed(model_labels(robust.interactions, conclusion.recorded.names), 4)
    return sentences(
        "The standard deviation that the noise factors add at these settings.",
        f"It depends on the settings through {levers}." if levers else "No setting was found to change it.",
    )


def bad_run_note(conclusion: Conclusion, run: Estimate) -> str:
    """What a bad run reads, and what to do about it."""
    experiment = conclusion.recorded
    to_do = "Check the record, or repeat the run."
    if conclusion.runs.kept:
        to_do = "Kept, as you asked."
    elif conclusion.is_repeated(run.run):
        to_do = "It has been repeated, so only check the record."
    reads = f"{capital(run_name(experiment, run.run))} reads {result_text(experiment, run.run)}."
    return sentences(reads, to_do, bound_note(conclusion.surface, [run.value]))


def setting_note(conclusion: Conclusion, advice: Recommendation, place: int) -> str:
    """Why a factor has its level, or has none."""
    reason = advice.reasons[place]
    if reason == "hidden" and conclusion.recorded.blocks_are_plots:
        return "The whole plots are too few to show its effect. Set each level up afresh once more."
    notes = [REASON_NOTES[reason]]
    if place not in advice.costs and reason == "matters" and not advice.region:
        return "What is forbidden limits it."
    if place not in advice.costs or (reason == "robust" and abs(advice.x[place]) >= 1):
        return notes[0]
    factor, most = conclusion.recorded.factors[place], advice.costs[place].most
    if reason == "free":
        notes.append(f"The data favour {level_text(factor.rounded(advice.x[place]))}.")
    other = "The other level"
    if factor.labels:
        other = "Another label"
    elif abs(advice.x[place]) != 1:
        other = f"Going to {level_text(factor.low if advice.x[place] > 0 else factor.high)}"
    notes.append(
        f"{other} may cost {f'up to {cost_text(conclusion.recorded, most)}' if math.isfinite(most) else 'much'}."
    )
    if abs(advice.x[place]) < 1 and reason != "centre" and not conclusion.posterior.joint.candidates.squares:
        notes.append("Between the levels: this assumes a straight line.")
    if conclusion.scatter and conclusion.scatter.factor == place and reason != "quieter":
        instead = "" if advice.steadier is None else f"; the other level would give about {figure(advice.steadier, 3)}"
        notes.append(f"The runs scatter more here{instead}.")
    return sentences(*notes)


def prediction_note(conclusion: Conclusion, advice: Recommendation, is_overtaken: bool) -> str:
    """What to know of the prediction at the advised settings, which a path may have overtaken."""
    notes = [
        assumed_goal_note(conclusion.recorded, conclusion.goal) if conclusion.may_want_less else "",
        bound_note(conclusion.surface, advice.prediction.known),
        limit_note(conclusion.recorded, advice.prediction.value),
    ]
    if not advice.reached and advice.wanted.kind == "within":
        notes.append("No tested settings are within the limits; this is the nearest.")
    elif not advice.reached:
        missed = "cannot be met steadily" if advice.robustness else "is out of reach"
        notes.append(f"The target {figure(float(advice.goal), 10)} {missed}; this is the nearest.")
    if confirmed := conclusion.questions.latest_as_advised:
        agree = agreement(confirmed.verdict)
        notes.append(f"The confirming mean, {figure(confirmed.mean)}, {agree}; it is no part of this prediction.")
    elif not advice.were_tried(conclusion):
        notes.append("No sound run has been made at these settings.")
    if is_overtaken:
        notes.append("This holds only within the levels: a step along the path did better.")
    if conclusion.has_open_bend:
        notes.append("The response bends between the levels, so only the corners and the centre are known.")
    if stopped := [conclusion.recorded.names[factor] for factor in advice.at_guessed_limits]:
        notes.append(f"With limits, {listed(stopped, 3)} could go further.")
    if advice.prediction.limits is None:
        notes.append(no_error_note(conclusion.model.fit))
    notes.append(shape_note(conclusion.shape, conclusion.recorded))
    return sentences(*notes, prediction_basis(conclusion))


def prediction_basis(conclusion: Conclusion) -> str:
    """What a prediction rests on, other than the data as they stand."""
    experiment = conclusion.recorded
    notes = [experiment.units.note]
    if adjusted := [each.name for each in conclusion.model.fit.spec.covariates if not each.is_drift]:
        notes.append(f"At the usual {listed(adjusted, 3)}, unless a value is given.")
    if any(each.is_drift for each in conclusion.model.fit.spec.covariates):
        notes.append("For the middle of the experiment, since the response drifts.")
    if experiment.is_explored:
        notes.append("By the smooth surface of the whole study.")
    if conclusion.surface.experiment.transform and not experiment.is_share:
        notes.append(f"Converted back from {conclusion.surface.experiment.response}.")
    if experiment.whole_plots is not None:
        notes.append("The range for a run includes the error of a new whole plot.")
    if experiment.blocks_are_plots:
        notes.append("The range leaves out the noise between whole plots, which are too few to show it.")
    if experiment.missing.any():
        notes.append(f"Missing {runs_text(experiment, experiment.missing)} left out.")
    if conclusion.runs.correction:
        notes.append(f"Allows for the suspect {runs_text(experiment, sorted(conclusion.runs.correction))}.")
    if conclusion.runs.tied:
        notes.append(f"One of {runs_text(experiment, list(conclusion.runs.tied))} is probably bad.")
    return sentences(*notes)


def response_text(conclusion: Conclusion, value: float, lower: float, upper: float, beside: float | None = None) -> str:
    """A value of the response, to no more digits than its range allows. A share has the unit of that `beside` it."""
    noise = min((side for side in (value - lower, upper - value) if 0 < side < math.inf), default=0.0) / 2
    recording = conclusion.recording
    room = min(value - recording.least, recording.most - value)  # so that a value near a limit is not rounded onto it
    noise = min(noise, 2 * room) if room > 0 else noise
    return conclusion.recorded.units.rounded(value, noise, beside)


def range_ends(conclusion: Conclusion, value: float, lower: float, upper: float) -> list[str]:
    """The two ends, rounded by the nearer one's distance from the value."""
    half = min((side for side in (value - lower, upper - value) if side > 0), default=0.0)
    return [response_text(conclusion, end, end - half, end + half, value) for end in (lower, upper)]


def range_text(conclusion: Conclusion, value: float, lower: float, upper: float) -> str:
    """`48 to 54`. An end that lies beyond a limit is given as a run would read it, as in `<0.5 to 0.6`."""
    ends = zip((lower, upper), range_ends(conclusion, value, lower, upper), strict=True)
    first, last = (reading_at(conclusion.recorded, end) or text for end, text in ends)
    return first if first == last and first.startswith(("<", ">")) else f"{first} to {last}"
