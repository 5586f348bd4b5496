"""The Details sheet: every finding in words, the goals as they were taken, and each response's progress."""

from ....advice.settings.compromise import Compromise
from ....requests.study import Study
from ...tables.table import Table
from ...wording.notes.compromise_notes import goal_limits_text
from ...wording.summary.sections import all_sections
from ...workbook.book import Book
from ...workbook.page import Page
from .spec_section import write_chance_map
from .summary_charts import write_progress


def write_details(book: Book, study: Study) -> None:
    """Add the sheet."""
    page = Page(book, "Details", "The findings in detail")
    for heading, paragraphs in all_sections(study):
        page.heading(heading)
        page.paragraphs(paragraphs)
    if study.advice.compromise and not study.advice.compromise.conflict:
        _goals(page, study.advice.compromise)
    page.heading("")
    for conclusion in study.without_copies:
        write_progress(page, conclusion)
    if study.widest_plan.is_explored or study.widest_plan.is_recentred:  # the Summary then shows the progress
        write_chance_map(page, study)
    page.finish()


def _goals(page: Page, compromise: Compromise) -> None:
    rows = [[each.goal.response, each.desirability, goal_limits_text(each)] for each in compromise.outcomes]
    header = ("At the compromise", "Desirability", "The goal as taken")
    page.heading("The goals")
    page.table(Table.of_rows(header, rows), wide=header[-1], formats={"Desirability": "0.00"})
