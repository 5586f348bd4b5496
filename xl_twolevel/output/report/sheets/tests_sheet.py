"""The Tests sheet: the classical tests of the effects and for a bad run, in full, for those who must cite them."""

from typing import Any

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.findings.second_opinions import GapOpinion
from ....base.text import sentences
from ....classical.effect_plots import lgb_of
from ....classical.lenth import FEWEST_EFFECTS
from ....classical.outliers.daniel_gap import unsuitable_design
from ....classical.verdicts import Verdicts
from ....model.selection import fit_model
from ...tables.model_tables import anova_table
from ...tables.run_tables import gap_test_table
from ...tables.table import Table
from ...tables.verdict_tables import limits_table, verdicts_table
from ...wording.notes.common_notes import hard_factors_note, plain_note
from ...wording.summary.classical_sentences import (
    gap_sentence,
    outlier_sentence,
    runs_disagreement,
    test_sentence,
    verdicts_disagreement,
)
from ...wording.summary.run_sentences import other_suspects_sentence
from ...workbook.book import Book
from ...workbook.chart_effects import lgb_plot, normal_plot, probabilities
from ...workbook.chart_parts import table_labels
from ...workbook.page import Page
from .sheet_parts import largest_by, largest_rows, mark_fills, some_rows, with_labels

_MOST_COMPARED = 15


def write_tests(book: Book, name: str, conclusion: Conclusion) -> None:
    """Add the sheet."""
    page = Page(book, name, f"The classical tests of {conclusion.experiment.response}")
    if conclusion.recorded.two_level:
        _of_the_effects(page, conclusion)
        _for_a_bad_run(page, conclusion)
    else:
        _f_tests(page, conclusion)
    page.finish()


def _of_the_effects(page: Page, conclusion: Conclusion) -> None:
    opinions, experiment = conclusion.second_opinions, conclusion.experiment
    verdicts, names = opinions.verdicts, experiment.names
    page.heading(f"The effects{', with the suspect run corrected' if opinions.corrected else ''}")
    page.note(sentences(test_sentence(opinions), plain_note(conclusion.experiment)))
    if why := verdicts_disagreement(conclusion):
        page.paragraph(why)
    if verdicts.effects.least_squares:
        page.note("The runs are unbalanced or partly confounded with blocks, so these are least-squares estimates.")
    rows = largest_rows(page, np.abs(verdicts.effects.effect), "effects, the largest")
    table = some_rows(with_labels(verdicts_table(verdicts, names), verdicts.effects.terms, names), rows)
    fills = mark_fills([verdicts.effects.terms[row] for row in rows], verdicts.selected)
    page.table(table, wide=table.header[-1], fills=fills, formats={"Percent": "0.0"}, alike=("Effect", "ME", "SME"))

    charts = _normal_plots(page, verdicts, names, opinions.alpha)
    page.charts(*charts, rows=12, caption="Effects that are only noise lie along the line.")
    if limits := limits_table(experiment, verdicts, opinions.alpha):
        page.heading("Published and simulated limits")
        page.table(limits, wide="Meaning")
        page.note(
            "The published Lenth limits are stricter than their stated risk. The simulated ones hold it, "
            "and allow for any value that was estimated or corrected."
        )
    activities = {by: found for by in ("effect", "factor") if not isinstance(found := opinions.activity(by), str)}
    if activities:
        page.heading("The probability of being active (Box and Meyer)")
        if note := hard_factors_note(experiment):
            page.note(note)
        charts = [probabilities(page, f"By {by}", found.posterior, names) for by, found in activities.items()]
        page.charts(*charts, rows=9)


def _normal_plots(page: Page, verdicts: Verdicts, names: list[str], alpha: float) -> list[Any]:
    """With the LGB test's. A split plot has no one line of noise, so each stratum gets a plot of its own."""
    if not verdicts.strata and len(verdicts.effects.testable.terms) >= FEWEST_EFFECTS:
        normal = normal_plot(page, "Normal plot", verdicts, names, gap=False)
        return [normal, lgb_plot(page, lgb_of(verdicts.effects, alpha), verdicts, names)]
    return [
        normal_plot(page, f"Normal plot {where} whole plots", part, names, gap=False)
        for part, where in zip(verdicts.strata, ("between", "within"), strict=False)
        if len(part.effects.testable.terms) >= FEWEST_EFFECTS
    ]


def _for_a_bad_run(page: Page, conclusion: Conclusion) -> None:
    opinions = conclusion.second_opinions
    page.heading("The tests for a bad run")
    said = outlier_sentence(opinions), gap_sentence(opinions), runs_disagreement(conclusion)
    page.paragraphs([*said, other_suspects_sentence(conclusion)])
    gap = None if isinstance(opinions.gap, str) else opinions.gap
    if gap:
        page.table(gap_test_table(gap.finding), wide="Note")
    else:  # the first reason does not point to another formula
        page.note(unsuitable_design(conclusion.experiment.design) or str(opinions.gap))
    if opinions.screening.suspect is not None:
        _before_and_after(page, conclusion, opinions.screening.after, gap)
    elif gap and gap.after:
        _before_and_after(page, conclusion, gap.after, gap)


def _before_and_after(page: Page, conclusion: Conclusion, after: Verdicts, gap: GapOpinion | None) -> None:
    opinions = conclusion.second_opinions
    names, before = conclusion.experiment.names, opinions.screening.before
    page.heading("The effects before and after the correction")
    by_gap_test = opinions.screening.suspect is None
    if by_gap_test:
        page.note("'After' uses the gap test's correction. The rest of this report does not.")
    elif not opinions.corrected:
        page.note("'After' uses TL_OUTLIER's correction. The rest of this report does not.")
    rows = largest_rows(page, np.abs(after.effects.effect), "effects, the largest", _MOST_COMPARED)
    old, new = (some_rows(verdicts_table(verdicts, names), rows) for verdicts in (before, after))
    terms = [after.effects.terms[row] for row in rows]
    columns: dict[str, Any] = {"Term": table_labels(terms, names), "Before": old.column("Effect")}
    columns["Verdict before"] = old.column("Verdict")
    columns["After"] = new.column("Effect")
    if not by_gap_test:  # only this correction has limits that allow for it
        columns["Verdict after"] = new.column("Verdict")
    if gap and gap.after:
        if not by_gap_test:
            columns["After gap test"] = gap.after.effects.effect[rows]
        columns["LGB after gap test"] = ["active" if term in gap.active_after else "" for term in terms]
    fills = mark_fills(terms, gap.active_after if gap and by_gap_test else after.selected)
    page.table(Table.of_columns(**columns), fills=fills, alike=("Before", "After", "After gap test"))


def _f_tests(page: Page, conclusion: Conclusion) -> None:
    """With more levels the classical test is the analysis of variance of the full model, as TL_ANOVA gives it."""
    model = fit_model(conclusion.experiment, sigma=conclusion.options.sigma)
    page.note("The analysis of variance of the full model, on every run. Lenth's method is for two levels only.")
    table = anova_table(model).select("Source", "DF", "SS", "MS", "F", "p", "Note")
    page.table(largest_by(page, table, "SS", "rows, the largest"), wide="Note", alike=("SS", "MS"))
    page.note("The classical test for a bad run is that of the largest residual, on the Diagnostics sheet.")
