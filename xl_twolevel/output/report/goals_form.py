"""The shaded goals on the Summary sheet of several responses, and what Refit makes of them.

The form is found by its header. The sheet's hidden column holds GOALS_MARKER, and under it a copy of the table with
every option of the report.
"""

from dataclasses import replace

from ...advice.options import Options
from ...base.errors import TwoLevelError
from ...reading.cells import Cells
from ...requests.goal_cells import HEADER, read_goals
from ...requests.study import Study, read_as_chosen
from ..tables.table import Table
from ..workbook.book import INPUT_FILL, put
from ..workbook.page import COLUMNS, Page
from .kept_table import kept_table
from .stored_table import can_store, read_stored_report, write_stored_report

GOALS_MARKER = "TwoLevel goals"
_RESULTS = "Results ran from"


def write_goals_form(page: Page, study: Study) -> None:
    """A row for each response, shaded if the table is small enough for Refit."""
    goals = {goal.response: goal for goal in study.options.goals}
    rows = []
    for conclusion in study.without_copies:
        name, seen = conclusion.recorded.response, conclusion.sound_values
        *typed, importance = goals.get(name, (name, None, None, None, None, None))[: len(HEADER)]
        rows.append([*typed, None if importance == 1 else importance, f"{seen.min():.6g} to {seen.max():.6g}"])
    table, formats = Table.of_rows((*HEADER, _RESULTS), rows), dict.fromkeys(HEADER, "General")
    page.heading("Goals")
    if not can_store(study.cells):
        page.note("This table is too large for Refit. Put each goal in its heading instead: Cost [goal=min].")
        page.table(table, wide=_RESULTS, formats=formats)
        return
    page.note(
        "Type max, min, target or within under Goal, and press Refit on the TwoLevel tab. For max, Low is the least "
        "that you would accept and High is all that you need; for min it is the reverse; otherwise they are limits. "
        "Blanks are taken from the results. This sheet hides a copy of the runs for that."
    )
    places = page.table(table, wide=_RESULTS, formats=formats, inputs=dict.fromkeys(HEADER[1:], INPUT_FILL))
    rule = {"validate": "list", "source": ["max", "min", "target", "within"], "show_error": False}
    page.sheet.data_validation(places[0], 1, places[-1], 1, rule)
    put(page.sheet, 0, COLUMNS, GOALS_MARKER)
    write_stored_report(page, kept_table(study).cells, study.options)


def is_goals_sheet(sheet: Cells) -> bool:
    """Whether this is the used range of a Summary sheet with shaded goals."""
    return any(GOALS_MARKER in row for row in sheet.rows)


def goals_request(sheet: Cells) -> tuple[Cells, Options]:
    """The table and the options to report on, with the goals that the sheet now shows."""
    cells, options = read_stored_report(sheet)
    goals = read_goals(_form(sheet), read_as_chosen(cells, options).response_names)
    if goals:
        return cells, replace(options, goals=goals, goal="max", max_asked=False, within=False)
    return cells, replace(options, goals=())


def _form(sheet: Cells) -> Cells:
    """The form's columns from its header down. The paragraphs below fill only the first, so they are no goals."""
    rows = [list(row) for row in sheet.rows]
    top = next((at for at, row in enumerate(rows) if all(heading in row for heading in HEADER)), None)
    if top is None:
        raise TwoLevelError("The goals on this sheet have lost their header. Press Analyze on the data again.")
    ours = {rows[top].index(heading) for heading in HEADER}
    form = [[cell if column in ours else None for column, cell in enumerate(row)] for row in rows[top:]]
    first_row, first_column = sheet.origin or (0, 0)
    return Cells(form, (first_row + top, first_column))
