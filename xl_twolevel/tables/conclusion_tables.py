"""TL_CONCLUSION; and TL_OPTIMIZE and TL_PREDICT when no model is named, which rest on it."""

from collections.abc import Callable
from typing import Any

from ..arguments import FREE, coded_settings
from ..conclusion.findings.chosen_terms import WeighedTerm
from ..conclusion.settings.expectations import Expectation, expectations, needed_factors
from ..conclusion.settings.recommendation import Reason, Recommendation
from ..conclusion.steps import Conclusion
from ..errors import TwoLevelError
from ..experiment.model_terms import Square, model_labels
from ..text import capital, figure, level_text, listed, sentences
from .notes import agreement, extrapolation_note, range_notes, run_name, runs_text
from .prediction_tables import optimum_table
from .shape_notes import shape_note
from .table import Table

_REASONS: dict[Reason, str] = {
    "matters": "",
    "better bet": "Not shown to matter, but this level is the better bet.",
    "quieter": "The runs scatter less at this level.",
    "centre": "The centre points did better than any corner.",
    "free": "No sign that it matters: set it by cost.",
    "hidden": "Confounded with blocks, so its effect is unknown.",
}


def conclusion_table(conclusion: Conclusion) -> Table:
    """The scale, the terms that matter, the bad runs, the settings and the prediction."""
    experiment, advice = conclusion.recorded, _advice(conclusion)
    rows: list[list[Any]] = [["scale", conclusion.scale.name, None, conclusion.scale.probability, _scale(conclusion)]]
    named = conclusion.terms.named
    for each, label in zip(named, model_labels([each.term for each in named], experiment.names), strict=True):
        rows.append(["term", label, conclusion.sizes.effects[each.term], each.probability, _term(conclusion, each)])
    for run in conclusion.runs.bad:
        kept = "Kept, as you asked." if conclusion.runs.kept else "Check the record, or repeat the run."
        note = f"{capital(run_name(experiment, run.run))} reads {level_text(float(experiment.y[run.run]))}. {kept}"
        rows.append(["run", experiment.runs[run.run], run.value, run.probability, note])
    rows += [["setting", name, level, None, note] for name, level, note in _setting_rows(conclusion, advice)]
    rows += [["prediction", name, value, None, note] for name, value, note in _prediction_rows(conclusion, advice)]
    return Table.of_rows(("Kind", "Item", "Value", "Probability", "Note"), rows)


def settings_table(conclusion: Conclusion, rounded: Callable[[float], float] = float) -> Table:
    """A row for each factor, then the prediction and its limits, which pass through `rounded`."""
    advice = _advice(conclusion)
    if advice.least_squares:
        return optimum_table(advice.least_squares, rounded)
    predictions = [[name, rounded(value), note] for name, value, note in _prediction_rows(conclusion, advice)]
    return Table.of_rows(("Item", "Value", "Note"), [*_setting_rows(conclusion, advice), *predictions])


def confirmation_table(conclusion: Conclusion) -> Table:
    """A row for each block of confirming runs: their mean, and what the other runs predicted for it."""
    rows = [
        [len(each.trial.y), each.mean, *each.expected, None if each.verdict == "unclear" else each.verdict == "agrees"]
        for each in conclusion.next_runs().confirmations
    ]
    return Table.of_rows(("Runs", "Mean", "Predicted", "Lower", "Upper", "Agrees"), rows)


def expectation_table(conclusion: Conclusion, settings: Any) -> Table:
    """A prediction for each row of the settings that the user typed."""
    found = expectations(conclusion, coded_settings(settings, conclusion.recorded, needed_factors(conclusion)))
    basis = prediction_basis(conclusion)
    return Table.of_rows(
        ("Predicted", "Lower", "Upper", "MeanLower", "MeanUpper", "Extrapolation", "Note"),
        [
            [each.value, *each.run_limits, *each.mean_limits, bool(each.outside), _caution(conclusion, each, basis)]
            for each in found
        ],
    )


def _advice(conclusion: Conclusion) -> Recommendation:
    advice = conclusion.settings()
    if isinstance(advice, str):
        raise TwoLevelError(advice)
    return advice


def _scale(conclusion: Conclusion) -> str:
    scale, response = conclusion.scale, conclusion.model.fit.experiment.response
    stated = f"Effects are on {response}." if scale.transform else "Effects are on the response as recorded."
    if scale.better:
        return f"{stated} The {scale.better.name} scale fits far better."
    return sentences(
        stated, "Classical tests decide: the data are plentiful." if conclusion.posterior.classical else ""
    )


def _term(conclusion: Conclusion, term: WeighedTerm) -> str:
    verdict = "Clearly matters." if term.verdict == "clear" else "May matter."
    if isinstance(term.term, Square):
        return f"{verdict} The value is how far the levels lie above a line through the centre."
    if not term.rivals:
        return verdict
    rivals = listed(model_labels(term.rivals, conclusion.recorded.names), 4, "or")
    return (
        f"{verdict} It could instead be {rivals}; one of them is real with probability {term.contrast_probability:.2f}."
    )


def _setting_rows(conclusion: Conclusion, advice: Recommendation) -> list[tuple[str, float | str, str]]:
    rows: list[tuple[str, float | str, str]] = []
    has_squares = bool(conclusion.posterior.joint.candidates.squares)
    for place, (factor, reason) in enumerate(zip(conclusion.recorded.factors, advice.reasons, strict=True)):
        notes = [_REASONS[reason]]
        if reason == "hidden" and conclusion.recorded.blocks_are_plots:
            notes = ["The whole plots are too few to show its effect. Set each level up afresh once more."]
        if place in advice.unset:
            rows.append((factor.name, FREE, notes[0]))
            continue
        if abs(advice.x[place]) < 1 and reason != "centre" and not has_squares:
            notes.append("Between the levels: this assumes a straight line.")
        if conclusion.scatter and conclusion.scatter.factor == place and advice.steadier is not None:
            notes.append(f"The runs scatter more here; the other level would give about {figure(advice.steadier, 3)}.")
        rows.append((factor.name, factor.natural(advice.x[place]), sentences(*notes)))
    return rows


def _prediction_rows(conclusion: Conclusion, advice: Recommendation) -> list[tuple[str, float, str]]:
    notes = []
    if not advice.reached:
        notes.append(f"The target {figure(float(advice.goal), 10)} is out of reach; this is the nearest.")
    confirmed = [each for each in conclusion.next_runs().confirmations if each.as_advised]
    if confirmed:
        agree = agreement(confirmed[-1].verdict)
        notes.append(f"The confirming mean, {figure(confirmed[-1].mean)}, {agree}; it is no part of this prediction.")
    elif not advice.tried:
        notes.append("No sound run has been made at these settings.")
    if conclusion.bends:
        notes.append("The response bends between the levels, so only the corners and the centre are known.")
    notes.append(shape_note(conclusion.shape(), conclusion.recorded.names))
    rows = [("Predicted", advice.predicted, sentences(*notes, prediction_basis(conclusion)))]
    if advice.limits:
        bottom, top = range_notes(advice.alpha)
        rows += [("Lower", advice.limits[0], bottom), ("Upper", advice.limits[1], top)]
    return rows


def prediction_basis(conclusion: Conclusion) -> str:
    """What a prediction rests on, other than the data as they stand."""
    experiment, notes = conclusion.recorded, []
    if conclusion.scale.transform:
        notes.append(f"Converted back from {conclusion.model.fit.experiment.response}.")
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


def _caution(conclusion: Conclusion, expectation: Expectation, basis: str) -> str:
    bend = (
        "The centre points show curvature, whose shape here is only a guess." if expectation.ignores_curvature else ""
    )
    return sentences(extrapolation_note(conclusion.recorded, expectation.outside), bend, basis)
