"""The Outlier sheet: the corrected data beside the recorded, and the effects before and after the correction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....advice.conclusion import Conclusion
from ....base.arrays import Floats
from ....base.text import listed
from ....classical.lenth import FEWEST_EFFECTS
from ....classical.verdicts import Verdicts
from ...tables.table import Table
from ...wording.notes.common_notes import result_text
from ...wording.summary.classical_sentences import gap_line
from ...wording.summary.run_sentences import other_suspects_sentence, run_sentences, unknown_to_classical_tests
from ...workbook.book import ALERT_FILL, Book
from ...workbook.chart_effects import VERDICT_NAMES, normal_plot, pareto
from ...workbook.page import Page
from .sheet_parts import MOST_ROWS, largest_rows

_MOST_ON_ONE_PAGE, _FEW_ROWS, _BARS = 32, 4, 5
_WORDS = {"active": VERDICT_NAMES["clear"], "possible": VERDICT_NAMES["possible"]}


def write_outlier(book: Book, name: str, conclusions: Sequence[Conclusion]) -> None:
    """Add the sheet. Of several responses it lists only the most suspect runs; the Runs sheet has them all."""
    page = Page(book, name, f"Bad or missing runs in {listed([each.recorded.response for each in conclusions], 3)}")
    is_alone = len(conclusions) == 1
    if is_alone and len(conclusions[0].recorded.y) <= _MOST_ON_ONE_PAGE:
        page.keep_to_one_page()
    for conclusion in conclusions:
        page.heading("" if is_alone else conclusion.recorded.response)
        said = run_sentences(conclusion)
        page.paragraphs(said)
        if conclusion.recorded.two_level:
            why = other_suspects_sentence(conclusion)
            page.paragraphs([gap_line(conclusion), "" if why in said else why])
            _before_and_after(page, conclusion)
        _runs(page, conclusion, MOST_ROWS if is_alone else _FEW_ROWS)
    page.finish()


def _runs(page: Page, conclusion: Conclusion, most: int) -> None:
    """In the response's own units, with the classical tests' figures beside the conclusion's."""
    experiment, runs = conclusion.recorded, conclusion.runs
    opinions = conclusion.second_opinions if experiment.two_level else None
    corrected, notes = experiment.y.copy(), {}
    if opinions:
        estimates = _own_units(conclusion, opinions.screening.before.completion.experiment.y)
        corrected[experiment.missing] = estimates[experiment.missing]
        notes = dict.fromkeys(opinions.other_suspects, "Suspect only to a classical test.")
    for at in np.flatnonzero(experiment.at_limit).tolist():
        notes[at] = f"Recorded as {result_text(experiment, at)}: estimated."
        corrected[at] = _own_units(conclusion, conclusion.experiment.y)[at]
    notes |= dict.fromkeys(np.flatnonzero(experiment.missing).tolist(), "Missing: estimated.")
    notes |= dict.fromkeys(runs.tied, "One of these is probably bad.")
    for blunder in conclusion.later_blunders:
        for at in np.flatnonzero((experiment.runs == blunder.row) & (experiment.y == blunder.result)).tolist():
            notes[at], corrected[at] = "Suspect.", blunder.expected
    notes |= {each.run: "Suspect, but kept." if runs.kept else "Suspect." for each in runs.bad}
    for each in (*runs.missing, *runs.bad):
        corrected[each.run] = each.value
    chances = np.full(len(experiment.y), np.nan)
    if not conclusion.posterior.classical:
        chances[list(conclusion.posterior.run_probabilities)] = list(conclusion.posterior.run_probabilities.values())
        chances[[each.run for each in runs.bad]] = [each.probability or np.nan for each in runs.bad]

    page.heading("The data, recorded and corrected")
    suspicion = np.nan_to_num(chances) + np.isin(np.arange(len(chances)), list(notes))
    rows = largest_rows(page, suspicion, "runs, the most suspect", most)
    rows.sort(key=lambda at: (experiment.numbers_of([at]), at))
    columns: dict[str, Any] = {"RunOrder": experiment.numbers_of(rows)} if experiment.run_numbers else {}
    if columns.get("RunOrder") != experiment.runs[rows].tolist():
        columns["Run"] = experiment.runs[rows]
    columns |= {"Recorded": experiment.y[rows], "Corrected": corrected[rows], "Chance bad": chances[rows]}
    if opinions and not isinstance(opinions.gap, str) and (published := opinions.gap.finding.corrections):
        columns["By gap test"] = _own_units(conclusion, np.array([published.get(at, np.nan) for at in rows]))
    table = Table.of_columns(**columns, Note=[notes.get(at, "") for at in rows])
    fills = [ALERT_FILL if at in notes else None for at in rows]
    alike = ("Recorded", "Corrected", "By gap test")
    page.table(table, wide="Note", fills=fills, formats={"Chance bad": "0.00"}, alike=alike)
    page.note("A correction is a proposal: check the record, or repeat the run. Your own data are unchanged.")


def _own_units(conclusion: Conclusion, values: Floats) -> Floats:
    transform = conclusion.experiment.transform
    return transform.back(values) if transform else values.copy()


def _before_and_after(page: Page, conclusion: Conclusion) -> None:
    """By the gap test's correction; or by that of the test for one bad run, if only that finds the same run."""
    opinions = conclusion.second_opinions
    gap = None if isinstance(opinions.gap, str) else opinions.gap
    if unknown_to_classical_tests(conclusion) and not opinions.corrected:  # their correction would only mislead
        return
    if gap and gap.after and (gap.corrected_run == opinions.screening.suspect or not opinions.corrected):
        after, whose = gap.after, "the gap test's"
    elif opinions.screening.suspect is not None:
        after, whose = opinions.screening.after, "the"
    else:
        return
    page.heading(f"The effects before and after {whose} correction")
    pairs, names = ((opinions.screening.before, "before"), (after, "after")), conclusion.experiment.names
    if not after.strata and len(after.effects.testable.terms) >= FEWEST_EFFECTS:
        charts = [normal_plot(page, f"Normal plot, {when}", own, names, gap=when == "before") for own, when in pairs]
        page.charts(*charts, rows=15, caption="One bad value goes into every effect, and opens a gap about zero.")
    page.charts(*(_pareto(page, f"Pareto chart, {when}", own, names) for own, when in pairs), rows=14)


def _pareto(page: Page, title: str, verdicts: Verdicts, names: list[str]) -> Any:
    terms = verdicts.effects.testable.terms
    words = [_WORDS.get(verdict, VERDICT_NAMES["noise"]) for verdict in verdicts.verdicts]
    chart = pareto(page, title, verdicts, terms, names, words, [True] * len(terms), _BARS)
    bars = list(range(len(chart.series)))  # their colours are by the lines, and are not the report's verdicts
    chart.set_legend({"position": "bottom", "font": {"size": 9}, "delete_series": bars})
    return chart
