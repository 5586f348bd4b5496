"""The Summary sheet: one page from which to decide."""

from datetime import date

from ....advice.history import stage_results
from ....base.text import listed
from ....requests.study import Study
from ...wording.summary.page_text import page_text, plain_names
from ...wording.summary.reading_sentences import opening_lines
from ...wording.summary.sections import refusal_lines
from ...workbook.book import ALERT_FILL, MARK_FILL, Book
from ...workbook.page import Page
from ..goals_form import write_goals_form
from .advice_tables import write_expectations, write_settings
from .spec_section import write_chance_map, write_in_spec
from .summary_charts import write_effects_chart, write_progress

_MOST_ON_ONE_PAGE = 4  # responses


def write_summary(book: Book, study: Study) -> None:
    """Add the sheet. Goals that are given already can be changed below what prints."""
    advice, text, plain = study.advice, page_text(study), plain_names(study)
    title = plain(f"Summary of the study of {listed([each.recorded.response for each in study.with_own_results], 3)}")
    today, source = date.today(), study.cells.source
    page = Page(book, "Summary", title, f"{today.day} {today:%B %Y}{f', from {source}' if source else ''}")
    if len(study.without_copies) <= _MOST_ON_ONE_PAGE:
        page.keep_to_one_page()
    for line in opening_lines(study):
        page.paragraph(line, bg_color=ALERT_FILL)
    page.reword = plain
    for line in text.answer:
        page.paragraph(line, bold=True, bg_color=MARK_FILL)
    for line in refusal_lines(study):
        page.paragraph(line, bg_color=ALERT_FILL)

    page.heading(text.settings_heading)
    write_settings(page, study)
    page.paragraphs(text.on_settings)
    write_expectations(page, study)
    write_in_spec(page, study)
    page.heading("The next step" if not (advice.step and advice.step.ending) else "How it ended")
    page.paragraphs(text.next_step)
    if study.is_joint and not advice.goals:
        write_goals_form(page, study)
    page.heading("Bad runs and cautions")
    page.paragraphs(text.cautions)
    page.heading("")
    page.paragraph("")
    _write_picture(page, study)
    page.note(text.basis)
    page.finish()
    if study.is_joint and advice.goals:
        write_goals_form(page, study)


def _write_picture(page: Page, study: Study) -> None:
    """How far the study has come; or where it is in spec; or else what matters."""
    lead, step = study.with_own_results[0], study.advice.step
    has_moved = lead.recorded.is_explored or lead.recorded.is_recentred or bool(step and step.path)
    if not has_moved and write_chance_map(page, study):
        return
    if len(stage_results(lead)) > 1:
        write_progress(page, lead)
    else:
        write_effects_chart(page, lead)
