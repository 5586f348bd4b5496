"""The one reader behind the formulas, the ribbon, the commands and the Python API."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..base.arrays import Ints
from ..base.errors import NoDesignError, TwoLevelError, fault
from ..base.progress import progress
from ..base.text import capital
from ..data.experiment import Experiment
from ..data.plan import Plan
from .cells import Cells
from .columns.chosen_roles import with_choices
from .columns.column import Column
from .columns.factor_settings import Settings, read_settings
from .columns.other_layouts import other_layout
from .columns.responses import Response, group_responses, summary_names
from .columns.sorted_columns import Roles, assign_roles
from .grid import FileCells, Grid, as_cells
from .history.added_rows import AddedRows, added_by_their_look, find_table_and_added, only_ones_with_a_block
from .history.additions import read_additions, with_additions
from .history.pasted_designs import is_one_design, with_pasted_designs
from .history.regions import as_one_study, regions_of
from .history.run_numbering import Numbering
from .layout.headers import repeat
from .layout.table_finder import TableRange
from .outcomes import Outcomes, Plans, frozen, large_dummy_note, read_outcomes, with_outer_array, with_spreads
from .outer_arrays import outer_array_note
from .own_sheets import is_report
from .partial_sheets import without_unused_rows
from .plan_assembly import make_plan, merge_repeats, replicated
from .reading import Reading, column_roles
from .remembered import MOST_CELLS, Request, remembered
from .response_sets import ResponseSets, response_sets
from .role_names import Role
from .source_table import source_table
from .structure import Structure


def read(
    cells: Cells | Sequence[Sequence[Any]],
    *,
    response: str | None = None,
    low: Mapping[str, Any] | None = None,
    duplicates: bool = False,
    roles: Mapping[str, str] | None = None,
    factors: Sequence[str] = (),
) -> Reading:
    """Read an experiment's table.

    A column called `response` is a response whatever it looks like. `low` gives the low level of any factor.
    `duplicates` declares that Rep columns, or rows with the same settings, are measurements of one run.
    `roles` overrules the reader: it gives a `Role` for any column, by its heading or its place.
    If there are `factors`, those columns and no others are the factors.
    """
    chosen = {str(column): str(role) for column, role in (roles or {}).items()}
    name = str(response) if response else None
    request = Request(as_cells(cells), name, dict(low or {}), duplicates, chosen, tuple(factors))
    rows = request.cells.rows
    if len(rows) > MOST_CELLS or sum(map(len, rows)) > MOST_CELLS:
        progress("Reading the table")
        return _read(request)
    return _shared_reading(request) or remembered(request, _read)


def _shared_reading(request: Request) -> Reading | None:
    """The reading with no response named, if that plainly has the response anyway.

    Replicates beside their mean may have the mean's name, which then stands for them.
    """
    if not request.response:
        return None
    try:
        plain = remembered(replace(request, response=None), _read)
    except TwoLevelError:
        return None
    name = next((name for name in plain.outcomes if name.casefold() == request.response.casefold()), None)
    if name is not None and plain.on_request and len(plain.source.columns_of.get(name, ())) > 1:
        return plain
    return plain if name is not None and not plain.notes and not request.factors else None


def _read(request: Request) -> Reading:
    # 1. Clean the cells, and find the table among titles, totals and other tables.
    if is_report(request.cells.rows):
        raise NoDesignError("This is a sheet of a TwoLevel report. Press Refit there, or choose the table of runs.")
    grid = Grid.of(request.cells)
    whole, added = find_table_and_added(grid)
    with_pasted, guess = with_pasted_designs(grid, whole, added)
    if guess and "recentre" not in added.kinds.values():
        with suppress(TwoLevelError):
            if is_one_design((plain := _read_table(request, grid, whole, added)).plan):
                return plain
    added = with_pasted
    undivided = _read_table(request, grid, whole, added)
    if "recentre" not in added.kinds.values() or "explore" in added.kinds.values():
        return undivided

    # A study that has moved from design to design is read region by region, with the first design's roles.
    rows = sorted({*whole.runs, *added.kinds})
    first_table = added.taken_from(whole)
    first = _read_table(request, grid, first_table, AddedRows(why=added.why))
    later_request = replace(request, low={}, roles={}, factors=())
    readings = [
        _read_table(later_request if place else request, grid, *region, every_row=rows)
        for place, region in enumerate(regions_of(first, first_table, added))
    ]
    return as_one_study(readings, undivided, guess)


class _Runs(NamedTuple):
    """The rows that make the design, without those that were added to it."""

    table: TableRange
    added: AddedRows
    roles: Roles
    settings: Settings
    responses: list[Response]
    plan: Plan
    groups: Ints | None  # the run of each row, if several rows measure one


def _read_table(
    request: Request, grid: Grid, whole: TableRange, added: AddedRows, every_row: list[int] | None = None
) -> Reading:
    """`every_row` has the runs of the other regions too, if there are any."""
    table, added, roles, settings, responses, plan, groups = runs = _read_runs(request, grid, whole, added)
    own_rows, merged = [*table.runs, *added.kinds], groups is not None
    numbering = Numbering(grid, own_rows, every_row or sorted(own_rows), roles.place_of(Role.RUN_ORDER))

    # 4. Check the runs as a design: name a mistyped level, add any absent runs, and drop those never meant to be run.
    plan = numbering.while_reading(plan)
    structure = Structure(plan, settings, grid, own_rows)
    notes = [*_file_notes(request.cells), *table.notes, *roles.notes, *structure.notes]
    plans = Plans(structure.completed, structure.completed if structure.restored else plan)
    if not merged:
        plans = without_unused_rows(plans, roles, notes)

    # 5. Read each response, with those that pool several columns.
    sets = ResponseSets(responses, [], {}) if merged else response_sets(responses, roles, notes)
    outcomes, unfilled = read_outcomes(sets.read_singly, plans, groups, notes, roles.excluded)
    notes += _column_notes(runs, outcomes, unfilled)
    plan = _whole_plan(plans, responses, groups)

    # 6. Join any added runs to the earlier ones.
    additions = read_additions(grid, added, settings.factors, roles, plan) if added.kinds else None
    source = source_table(table, added, roles, settings.factors, sets, plan, additions, merges_rows=merged)
    if additions:
        plan, outcomes = with_additions(plan, outcomes, additions, sets.read_singly, roles, notes, merges_rows=merged)
    if (additions or every_row) and (block := roles.special.get(Role.BLOCK)):
        roles.take(block, Role.BLOCK, "block")  # though the design by itself may have only one
        roles.remarks.discard(block.index)
    outcomes = {
        name: numbering.final(each) if isinstance(each, Experiment) else each for name, each in outcomes.items()
    }

    # 7. Make one response of the columns of each outer array.
    for name, conditions in sets.outer.items():
        notes.append(outer_array_note(name, [each.columns[0] for each in conditions]))
        outcomes = with_outer_array(outcomes, unfilled, name, conditions)
    return Reading(
        plan=frozen(numbering.final(plan)),
        outcomes=with_spreads(outcomes, responses),
        unfilled=unfilled,
        columns=column_roles(roles),
        notes=tuple(notes),
        sheet_rows=grid.sheet_rows(numbering.every_row),
        pooled=(*sets.outer, *(each.name for each in sets.pooled)),
        copies=tuple(each.name for each in responses if each.copy and each.name in outcomes),
        on_request=tuple(each.name for each in responses if each.on_request),
        spreads=tuple(summary_names(each.name)[1] for each in responses if each.duplicate or merged),
        source=source,
    )


def _read_runs(request: Request, grid: Grid, whole: TableRange, added: AddedRows) -> _Runs:
    """If a step comes upon more added rows, the reading starts again without them."""
    table = added.taken_from(whole)
    columns = [Column.of(grid, index, table.runs, text) for index, text in table.headings.items()]

    # 2. Weigh the readings of the columns. Each is a factor, a response, the block, the run order, or nothing of use.
    roles = assign_roles(with_choices(columns, request.roles, request.factors, request.response))
    if later := only_ones_with_a_block(roles):
        return _read_runs(request, grid, whole, added.with_rows(later))
    if refusal := other_layout(roles):
        raise refusal

    # 3. Code the factors' levels, and make one run of any rows that measure the same one.
    settings = read_settings(roles, roles.headings | _spare_response_names(roles), len(table.runs), request.low)
    responses = group_responses(roles, request.duplicates)
    plan = make_plan(settings, roles, grid.sheet_rows(table.runs))
    plan, groups = _merge_duplicate_rows(plan, roles, responses, request.duplicates)
    if all(each.own_column for each in settings.factors) and (later := added_by_their_look(plan, roles, table.runs)):
        return _read_runs(request, grid, whole, added.with_rows(later))
    return _Runs(table, added, roles, settings, responses, plan, groups)


def _spare_response_names(roles: Roles) -> set[str]:
    """The name that a response without one of its own will get."""
    return {"Y"} if any(not column.name or repeat(column.name) for column in roles.responses) else set()


def _merge_duplicate_rows(
    plan: Plan, roles: Roles, responses: list[Response], declared: bool
) -> tuple[Plan, Ints | None]:
    """The plan with one entry for each run, and the run of each row; None if every row is a run of its own."""
    declared_in_rows = declared and not any(response.duplicate for response in responses)
    if not declared_in_rows and Role.DUPLICATE_NUMBER not in roles.special:
        return plan, None
    merged, groups = merge_repeats(plan)
    if len(merged.x) < len(groups):
        return merged, groups
    if declared and responses:
        raise fault(
            "Duplicates were declared, but no run is measured twice. "
            "Head the measurements Dup 1, Dup 2, or give each a row with the same settings."
        )
    return merged, None


def _whole_plan(plans: Plans, responses: list[Response], groups: Ints | None) -> Plan:
    """Each row counts several times if every response has replicates side by side."""
    replicates = [1 if each.duplicate else len(each.columns) for each in responses if not each.on_request]
    if groups is None and min(replicates, default=1) > 1:
        return replicated(plans.repeated, max(replicates))
    return plans.single


def _file_notes(cells: Cells) -> tuple[str, ...]:
    return cells.notes if isinstance(cells, FileCells) else ()


def _column_notes(runs: _Runs, outcomes: Outcomes, unfilled: Collection[str]) -> list[str]:
    """What the user should be told of the columns that are used. Those still to be filled in are marked so."""
    roles, notes = runs.roles, list[str]()
    for response in runs.responses:
        if response.name in unfilled and len(response.columns) == 1 and not response.on_request:
            roles.take(response.columns[0], Role.RESPONSE, "response, not yet filled in")
    for column in [*(pattern.column for pattern in roles.factors), *roles.responses, *roles.covariates]:
        notes += column.notes
        if column in roles.responses and column.holds_times:
            notes.append(f"The times in {column.label} were read as hours:minutes and are analysed in minutes.")
        if runs.table.has_header and column.index in roles.names:
            notes.append(f"{capital(column.full_place)} has no heading and was called {roles.names[column.index]}.")
    if roles.dummies:
        analysed = [outcome for outcome in outcomes.values() if isinstance(outcome, Experiment)]
        notes += filter(None, (large_dummy_note(roles.dummies, experiment) for experiment in analysed))
    return notes
