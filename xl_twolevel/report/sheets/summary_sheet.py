"""The Summary sheet: the answer, what to do, and why."""

from dataclasses import replace

from ...conclusion.history import stage_results
from ...conclusion.steps import Conclusion
from ...study import Study
from ...wording.summary.effect_sentences import headline, is_logarithmic, per_cent_change
from ...wording.summary.reading_sentences import opening_lines
from ...wording.summary.sections import EXPERIMENT, experiment_lines, heading_for, refusal_lines, sections
from ...workbook.book import ALERT_FILL, MARK_FILL, Book
from ...workbook.chart_effects import weighed_effects
from ...workbook.chart_names import ShortNames
from ...workbook.chart_progress import progress_chart
from ...workbook.page import Page
from .joint_summary import write_moves, write_together


def write_summary(book: Book, study: Study) -> None:
    """Add the sheet: every headline, then each response's sections and chart, then the design."""
    page = Page(book, "Summary", "Summary", f"From {study.cells.source}" if study.cells.source else "")
    for line in opening_lines(study):
        page.paragraph(line, bg_color=ALERT_FILL)
    if study.is_joint:
        write_moves(page, study)
    for conclusion in study.conclusions:
        page.paragraph(headline(conclusion), bold=True, bg_color=MARK_FILL)
    for line in refusal_lines(study):
        page.paragraph(line, bg_color=ALERT_FILL)
    if study.is_joint:
        write_together(page, study)
    for conclusion in study.conclusions:
        for heading, lines in sections(study, conclusion).items():
            page.heading(heading_for(study, conclusion, heading))
            for line in lines:
                page.paragraph(line)
        _chart(page, conclusion)
        _progress(page, study, conclusion)
    page.heading(EXPERIMENT)
    for line in experiment_lines(study):
        page.paragraph(line)
    page.finish()


def _progress(page: Page, study: Study, conclusion: Conclusion) -> None:
    stages = stage_results(conclusion)
    if len(stages) > 1 and conclusion in study.without_copies:
        page.heading(heading_for(study, conclusion, "Progress"))
        has_goal = conclusion.options.has_goal or (conclusion.options.alone and not conclusion.may_want_less)
        chart = progress_chart(page, conclusion.recorded, stages, conclusion.options.goal if has_goal else None)
        page.charts(chart, across=1, rows=16)


def _chart(page: Page, conclusion: Conclusion) -> None:
    fit, names = conclusion.model.fit, conclusion.recorded.names
    rows = [row for row in conclusion.effect_rows() if row.verdict]
    if not rows or not fit.total_ss:
        return
    title, unit = f"Effects on {fit.experiment.response}", ""
    if is_logarithmic(conclusion):
        title, unit = f"Effects on {conclusion.recorded.response}", ", %"
        rows = [replace(row, effect=per_cent_change(conclusion, row.effect)) for row in rows]
    elif conclusion.recorded.is_share:
        title = f"Effects on the log odds of {conclusion.recorded.response}"
    if conclusion.runs.correction:
        title += ", without the suspect runs" if len(conclusion.runs.correction) > 1 else ", without the suspect run"
    page.charts(weighed_effects(page, title, rows, names, unit), across=1, rows=13, caption=ShortNames(names).key)
