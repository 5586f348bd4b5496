"""The shaded cells that give each column's role, and what Refit makes of them.

They lie in a row above the table on the Runs sheet. For a very wide table, and in earlier releases, they are a column
of the Design sheet. Either sheet's hidden column holds ROLES_MARKER, by which the add-in knows the sheet, and under it
a copy of the table with every option of the report.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from ...advice.options import Options
from ...base.errors import TwoLevelError
from ...base.text import capital
from ...design.terms import find_factor
from ...reading.cells import Cells, address
from ...reading.reader import read
from ...reading.reading import Reading
from ...reading.role_names import CHOICES, Role, role_called
from ...requests import arguments
from ...requests.study import Study, read_as_chosen
from ..tables.table import Table
from ..workbook.book import INPUT_FILL, put
from ..workbook.page import Page
from .kept_table import is_left_out, kept_table
from .stored_table import can_store, read_stored_report, report_of, write_stored_report

ROLES_MARKER = "TwoLevel roles"
HEADING, PLACE, ROLE, TAKEN = "Column", "Place", "Role", "Taken as"
_FURTHEST_MARKER = 26


def has_roles_above(study: Study) -> bool:
    """Whether the Runs sheet has the shaded cells. The add-in looks for its marker only as far as column Z."""
    marks = 2 * len(study.with_own_results)  # at most, besides the run's number and its kind
    return can_store(study.cells) and len(study.reading.columns) + marks + 2 < _FURTHEST_MARKER


def write_roles_above(page: Page, study: Study, row: int, columns: Sequence[int]) -> None:
    """Make a form of these cells of the Runs sheet."""
    for column in columns:
        page.sheet.data_validation(row, column, row, column, _rule())
    _write_copy(page, study)


def write_roles_list(page: Page, study: Study) -> None:
    """Each column with its role and the reason for it, shaded if the Runs sheet has no form and Refit can work."""
    columns = study.reading.columns
    rows = [[column.name, capital(column.where), column.role.value, column.words] for column in columns]
    table = Table.of_rows((HEADING, PLACE, ROLE, TAKEN), rows)
    page.heading("Each column's role")
    if has_roles_above(study) or not can_store(study.cells):
        page.table(table, wide=TAKEN)
        return
    page.note(f"If a role is wrong, choose another in its shaded cell and press Refit. {kept_table(study).note}")
    places = page.table(table, wide=TAKEN, inputs={ROLE: INPUT_FILL})
    page.sheet.data_validation(places[0], 2, places[-1], 2, _rule())
    _write_copy(page, study)


def _rule() -> dict[str, object]:
    return {"validate": "list", "source": [role.value for role in CHOICES], "show_error": False}


def _write_copy(page: Page, study: Study) -> None:
    put(page.sheet, 0, page.columns, ROLES_MARKER)
    write_stored_report(page, kept_table(study).cells, study.options)


def is_roles_sheet(sheet: Cells) -> bool:
    """Whether this is the used range of a sheet with shaded roles."""
    return any(ROLES_MARKER in row for row in sheet.rows)


def roles_request(sheet: Cells) -> tuple[Cells, Options]:
    """The table and the options to report on, from such a sheet."""
    cells, options = read_stored_report(sheet)
    return cells, _with_form(cells, options, options, sheet)


def with_shaded_roles(cells: Cells, options: Options, report: str | None, sheets: Sequence[Cells]) -> Options:
    """Another sheet's options, with the roles on the first of these sheets that belongs to the same report."""
    for sheet in filter(is_roles_sheet, sheets):
        try:
            stored, original = read_stored_report(sheet)
        except TwoLevelError:  # another report's damaged sheet must not stop this one
            continue
        if report_of(sheet) == report and stored == cells and original.reading == options.reading:
            return _with_form(cells, original, options, sheet)
    return options


def _with_form(cells: Cells, original: Options, wanted: Options, sheet: Cells) -> Options:
    """`wanted` with the form's roles. `original` are the options with which the form was written."""
    before = read_as_chosen(cells, original)
    shaded = _shaded_roles(sheet)
    changed = _differences(before, shaded)
    if not changed:
        return wanted
    for column in before.columns:
        if column.where in changed and is_left_out(before, column):
            raise TwoLevelError(
                f"The report does not keep the values of {column.name or column.where}, since it was ignored. Add "
                f"[role={changed[column.where]}] to its heading in your table, and press Analyze there."
            )
    # One change may sway a guess about another column, which must still have the role that the sheet shows.
    roles = {**original.roles, **changed}  # with these, they take the place of any list of factors
    after = read(cells, duplicates=original.duplicates, roles=roles)
    if swayed := {place: role for place, role in _differences(after, shaded).items() if place not in changed}:
        roles |= swayed
        after = read(cells, duplicates=original.duplicates, roles=roles)
    dropped = set(before.plan.names) - set(after.plan.names)
    low = {name: level for name, level in wanted.low.items() if not _names_one_of(name, dropped)}
    options = replace(wanted, roles=roles, low=low, factors=())
    if set(after.outcomes) != set(before.outcomes):
        goals = tuple(goal for goal in wanted.goals if goal.response in after.outcomes)
        options = replace(options, response="", model="", goals=goals, overrides={})
    if after.plan.names != before.plan.names:
        options = replace(options, model="", overrides={})
    return options


def _names_one_of(name: str, factors: set[str]) -> bool:
    return find_factor(name.strip(), list(factors)) is not None


def _differences(reading: Reading, shaded: dict[str, Role]) -> dict[str, str]:
    """The shaded roles that are not those of the reading, by the columns' places."""
    taken = {column.where.casefold(): column for column in reading.columns}
    return {taken[key].where: role.value for key, role in shaded.items() if key in taken and taken[key].role != role}


def _shaded_roles(sheet: Cells) -> dict[str, Role]:
    """By each column's place. The Runs sheet's form is the Design sheet's, turned on its side."""
    rows, (top, left) = [list(row) for row in sheet.rows], sheet.origin or (0, 0)
    is_across = not any(HEADING in row and TAKEN in row for row in rows)
    lines = [list(column) for column in zip_longest(*rows)] if is_across else rows
    header = next((at for at, line in enumerate(lines) if PLACE in line and ROLE in line), None)
    if header is None:
        raise TwoLevelError("The shaded roles have lost their labels, Place and Role. Press Analyze on the data again.")
    place_at, role_at = lines[header].index(PLACE), lines[header].index(ROLE)
    roles = {}
    for at in range(header + 1, len(lines)):
        place, word = (arguments.text(lines[at][column], ROLE) for column in (place_at, role_at))
        if place and word and (place, word) != (PLACE, ROLE) and not place.startswith("|"):  # the copy's pieces
            row, column = (role_at, at) if is_across else (at, role_at)
            cell = f"Cell {address(top + row, left + column)}" if sheet.origin else place
            roles[place.casefold()] = role_called(word, f"{cell} on the {'Runs' if is_across else 'Design'} sheet")
    return roles
