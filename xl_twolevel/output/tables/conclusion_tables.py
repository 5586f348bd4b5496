"""The tables of advice: TL_CONCLUSION, TL_PREDICT, TL_OPTIMIZE, TL_COMPROMISE and TL_SUMMARY."""

import re
import textwrap
from collections.abc import Callable, Collection
from typing import Any

from ...advice.conclusion import Conclusion
from ...advice.next_runs.aim import aim_of
from ...advice.next_runs.path_result import path_result
from ...advice.settings.best_settings import BestSettings
from ...advice.settings.compromise import Compromise
from ...advice.settings.recommendation import Recommendation
from ...base.errors import Refusal, TwoLevelError, fault
from ...base.text import sentences
from ...data.model_terms import model_labels
from ...design.aliases import CELL_LIMIT
from ...model.surface import EstimatedSurface, Prediction
from ...requests.arguments import coded_settings, covariate_values, moved_from_held, unset_word
from ...requests.study import Study
from ..wording.notes.common_notes import HELD_SETTING, range_notes
from ..wording.notes.compromise_notes import compromise_setting_note, conflict_text, desirability_note, outcome_note
from ..wording.notes.conclusion_notes import (
    adjustment_note,
    bad_run_note,
    noise_sd_note,
    prediction_note,
    scale_note,
    setting_note,
    term_note,
)
from ..wording.notes.prediction_notes import forecast_note, held_note, model_setting_note, optimum_note
from ..wording.summary.sections import all_sections
from .table import Table


def conclusion_table(conclusion: Conclusion) -> Table:
    """The scale, the terms that matter, the bad runs, the settings and the prediction."""
    experiment, advice = conclusion.recorded, _advice(conclusion)
    rows: list[list[Any]] = [
        ["scale", conclusion.scale.name, None, conclusion.scale.probability, scale_note(conclusion)]
    ]
    named = conclusion.terms.named
    for each, label in zip(named, model_labels([each.term for each in named], experiment.names), strict=True):
        rows.append(["term", label, conclusion.sizes.effects[each.term], each.probability, term_note(conclusion, each)])
    for found in conclusion.adjustments:
        rows.append(
            ["covariate", found.covariate.name, found.slope, found.probability, adjustment_note(conclusion, found)]
        )
    for run in conclusion.runs.bad:
        rows.append(["run", experiment.runs[run.run], run.value, run.probability, bad_run_note(conclusion, run)])
    rows = [[*row, None] for row in rows]
    for place, (name, level, note) in enumerate(_setting_rows(conclusion, advice)):
        best = (
            None if advice.reasons[place] in ("hidden", "noise") else experiment.factors[place].natural(advice.x[place])
        )
        rows.append(["setting", name, level, None, note, best])
    rows += [["setting", name, level, None, HELD_SETTING, level] for name, level in experiment.held]
    rows += [
        ["prediction", name, value, None, note, None] for name, value, note in _prediction_rows(conclusion, advice)
    ]
    if advice.robustness:
        rows.append(
            ["prediction", "Noise SD", advice.robustness.sd, None, noise_sd_note(conclusion, advice.robustness), None]
        )
    header = ("Kind", "Item", "Value", "Probability", "Note", "Best")
    if not experiment.run_numbers:
        return Table.of_rows(header, rows)
    numbered = [[*row, experiment.called(row[1]) if row[0] == "run" else None] for row in rows]
    return Table.of_rows((*header, "RunOrder"), numbered)


def settings_table(conclusion: Conclusion, rounded: Callable[[float], float] = float) -> Table:
    """A row for each factor, then the prediction and its limits, which pass through `rounded`."""
    advice = _advice(conclusion)
    held = [(name, level, HELD_SETTING) for name, level in conclusion.recorded.held]
    predictions = [[name, rounded(value), note] for name, value, note in _prediction_rows(conclusion, advice)]
    return Table.of_rows(("Item", "Value", "Note"), [*_setting_rows(conclusion, advice), *held, *predictions])


def confirmation_table(conclusion: Conclusion) -> Table:
    """A row for each block of confirming runs: their mean, and what the other runs predicted for it."""
    rows = [
        [len(each.trial.y), each.mean, *each.expected, None if each.verdict == "unclear" else each.verdict == "agrees"]
        for each in conclusion.questions.confirmations
    ]
    return Table.of_rows(("Runs", "Mean", "Predicted", "Lower", "Upper", "Agrees"), rows)


def _advice(conclusion: Conclusion) -> Recommendation:
    advice = conclusion.settings
    if isinstance(advice, Refusal):
        raise TwoLevelError(advice)
    return advice


def _setting_rows(conclusion: Conclusion, advice: Recommendation) -> list[tuple[str, float | str, str]]:
    return [
        (
            factor.name,
            unset_word(factor) if place in advice.unset else factor.natural(advice.x[place]),
            setting_note(conclusion, advice, place),
        )
        for place, factor in enumerate(conclusion.recorded.factors)
    ]


def _prediction_rows(conclusion: Conclusion, advice: Recommendation) -> list[tuple[str, float, str]]:
    path = path_result(aim_of(conclusion))
    note = prediction_note(conclusion, advice, is_overtaken=bool(path and path.leads_away))
    return prediction_rows(advice.prediction, note, conclusion.alpha)


def compromise_table(compromise: Compromise) -> Table:
    """A row for each factor, one for each response, and the overall desirability."""
    if compromise.conflict:
        raise fault(conflict_text(compromise.conflict, longest_name=20))
    rows: list[list[Any]] = []
    for place, factor in enumerate(compromise.lead.recorded.factors):
        level = unset_word(factor) if place in compromise.unset else factor.natural(compromise.x[place])
        rows.append([factor.name, level, None, None, None, compromise_setting_note(compromise, place)])
    rows += [[name, level, None, None, None, HELD_SETTING] for name, level in compromise.lead.recorded.held]
    for each in compromise.outcomes:
        rows.append([each.goal.response, *each.prediction, each.desirability, outcome_note(each)])
    rows.append(["Desirability", compromise.merit, None, None, compromise.merit, desirability_note(compromise)])
    return Table.of_rows(("Item", "Value", "Lower", "Upper", "Desirability", "Note"), rows)


def summary_table(study: Study) -> Table:
    """A row for each paragraph. One that is too long for a cell goes on in the next row."""
    rows = [
        (section, piece)
        for section, paragraphs in all_sections(study)
        for paragraph in paragraphs
        for piece in _cell_sized(paragraph)
    ]
    return Table.of_rows(("Section", "Sentence"), rows)


def _cell_sized(paragraph: str) -> list[str]:
    """Pieces that each fit a cell, parted between sentences where possible."""
    pieces: list[str] = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z(])", paragraph):
        if pieces and len(pieces[-1]) + len(sentence) < CELL_LIMIT:
            pieces[-1] += f" {sentence}"
        else:
            pieces += textwrap.wrap(sentence, CELL_LIMIT, break_on_hyphens=False)
    return pieces


def prediction_table(surface: EstimatedSurface, settings: Any, needed: Collection[int], basis: str) -> Table:
    """A prediction for each row of the settings that the user typed, which must have the `needed` factors."""
    experiment = surface.experiment
    found = surface.forecasts(coded_settings(settings, experiment, needed), covariate_values(settings, experiment))
    rows = []
    for point, each in zip(settings, found, strict=True):
        moved = moved_from_held(point, experiment)
        note = sentences(held_note(experiment, moved), forecast_note(surface, each, basis))
        rows.append([*each.run, *each.mean[1:], bool(each.outside or each.unseen_covariates or moved), note])
    return Table.of_rows(("Predicted", "Lower", "Upper", "MeanLower", "MeanUpper", "Extrapolation", "Note"), rows)


def optimum_table(best: BestSettings, may_want_less: bool) -> Table:
    """A row for each factor, then the prediction and its limits."""
    optimum, prediction = best.optimum, best.forecast.run
    rows: list[Any] = [
        (factor.name, unset_word(factor) if at in optimum.free else factor.natural(x), model_setting_note(best, at))
        for at, (factor, x) in enumerate(zip(best.model.fit.experiment.factors, optimum.x, strict=True))
    ]
    rows += [(name, level, HELD_SETTING) for name, level in best.model.fit.experiment.held]
    rows += prediction_rows(prediction, optimum_note(best, may_want_less), best.surface.alpha)
    return Table.of_rows(("Item", "Value", "Note"), rows)


def prediction_rows(prediction: Prediction, note: str, alpha: float) -> list[tuple[str, float, str]]:
    """The value, and its limits if it has any."""
    return list(zip(("Predicted", "Lower", "Upper"), prediction.known, (note, *range_notes(alpha)), strict=False))
