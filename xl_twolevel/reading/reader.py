"""The one reader behind the formulas, the ribbon, the commands and the Python API."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..design.arrays import Ints
from ..errors import NoDesignError, TwoLevelError, fault
from ..experiment.experiment import Experiment
from ..experiment.plan import Plan
from ..progress import progress
from ..text import capital
from .added_rows import AddedRows, added_by_their_look, find_table_and_added, only_ones_with_a_block
from .additions import Additions, added_responses, excluded_added_runs, read_additions
from .cells import Cells
from .columns.chosen_roles import with_choices
from .columns.column import Column
from .columns.factor_settings import Setting, read_settings
from .columns.responses import Response, group_responses, pooled_responses, summary_names
from .columns.sorted_columns import Roles, assign_roles
from .columns.spare_columns import large_dummy_note
from .grid import FileCells, Grid, as_cells
from .layout.headers import repeat
from .layout.table_finder import Table
from .outcomes import AnyPlan, Outcomes, Plans, frozen, read_outcomes, with_outer_array
from .outer_arrays import outer_array_note, outer_arrays
from .own_sheets import is_report
from .partial_sheets import awaits_blocks, filled_fraction
from .pasted_designs import is_one_design, with_pasted_designs
from .plan_assembly import make_plan, merge_repeats, replicated, run_numbers
from .reading import ColumnRole, Reading
from .regions import as_one_study, regions_of
from .remembered import MOST_CELLS, Request, remembered
from .role_names import CHOICES, Role
from .source_table import SourceTable
from .structure import Structure
from .values import is_missing, shown


def read(
    cells: Cells | Sequence[Sequence[Any]],
    *,
    response: str | None = None,
    low: Mapping[str, Any] | None = None,
    duplicates: bool = False,
    roles: Mapping[str, str] | None = None,
) -> Reading:
    """Read an experiment's table.

    A column called `response` is a response whatever it looks like. `low` gives the low level of any factor.
    `duplicates` declares that Rep columns, or rows with the same settings, are measurements of one run.
    `roles` overrules the reader: it gives a `Role` for any column, by its heading or its place.
    """
    chosen = {str(column): str(role) for column, role in (roles or {}).items()}
    request = Request(as_cells(cells), str(response) if response else None, dict(low or {}), duplicates, chosen)
    rows = request.cells.rows
    if len(rows) > MOST_CELLS or sum(map(len, rows)) > MOST_CELLS:
        progress("Reading the table")
        return _read(request)
    return _shared_reading(request) or remembered(request, _read)


def _shared_reading(request: Request) -> Reading | None:
    """The reading with no response named, if the named column is plainly a response anyway."""
    if not request.response:
        return None
    try:
        plain = remembered(replace(request, response=None), _read)
    except TwoLevelError:
        return None
    if request.response.casefold() in map(str.casefold, plain.outcomes) and not plain.notes:
        return plain
    return None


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
    if "recentre" not in added.kinds.values():
        return _read_table(request, grid, whole, added)

    # A study that has moved is read region by region, each by the roles that the first design's columns have.
    rows = sorted({*whole.runs, *added.kinds})
    first_table = added.taken_from(whole)
    first = _read_table(request, grid, first_table, AddedRows(why=added.why))
    later_request = replace(request, low={}, roles={})
    readings = [
        _read_table(later_request if place else request, grid, *region, every_row=rows)
        for place, region in enumerate(regions_of(first, first_table, added))
    ]
    return as_one_study(readings, guess)


def _read_table(
    request: Request, grid: Grid, whole: Table, added: AddedRows, every_row: list[int] | None = None
) -> Reading:
    """Added rows wait until step 6. If steps 2 or 3 come upon more of them, the reading starts again.

    `every_row` has the runs of the other regions too, if there are any.
    """
    table = added.taken_from(whole)
    columns = [Column.of(grid, index, table.runs, text) for index, text in table.headings.items()]

    # 2. Weigh the readings of the columns. Each is a factor, a response, the block, the run order, or nothing of use.
    roles = assign_roles(with_choices(columns, request.roles, request.response))
    headings = {column.name for column in columns}
    if later := only_ones_with_a_block(roles):
        return _read_table(request, grid, whole, added.with_rows(later), every_row)

    # 3. Code the factors' levels, and make one run of any rows that measure the same one.
    settings = read_settings(roles, headings | _spare_response_names(roles), len(table.runs), request.low)
    responses = group_responses(roles, headings, request.duplicates)
    sheet_rows = _sheet_rows(grid, table.runs)
    plan, groups = _merge_duplicate_rows(make_plan(settings, roles, sheet_rows), roles, responses, request.duplicates)
    if None not in _own_columns(settings.factors, roles) and (later := added_by_their_look(plan, roles, table.runs)):
        return _read_table(request, grid, whole, added.with_rows(later), every_row)

    own_rows = [*table.runs, *added.kinds]
    every_row = every_row or sorted(own_rows)
    order = run_numbers(roles, every_row)
    places = np.searchsorted(every_row, own_rows) + 1
    if order or own_rows != every_row:
        own_numbers = tuple(np.array(order)[places - 1].tolist() if order else places.tolist())
        plan = replace(plan, run_numbers=own_numbers)

    # 4. Check the runs as a design: name a mistyped level, add any absent runs, and drop those never meant to be run.
    structure = Structure(plan, settings, grid, own_rows)
    notes = [*_file_notes(request.cells), *table.notes, *roles.notes, *structure.notes]
    plans = Plans(structure.completed, structure.completed if structure.restored else plan)
    if groups is None:
        plans = _without_unused_rows(plans, roles, notes)

    # 5. Read each response, and gather what the user should be told about the reading.
    pooled, outer, names = [], {}, headings | {response.name for response in responses}
    if groups is None:
        outer = outer_arrays([each.columns[0] for each in responses if len(each.columns) == 1], names)
        for response in responses:
            response.copy = any(response.columns[0] in columns for columns in outer.values())
        pooled = pooled_responses(responses, roles, names | set(outer), notes)
    outcomes, unfilled = read_outcomes(pooled + responses, plans, groups, notes, roles.excluded)
    for response in responses:
        if response.name in unfilled and len(response.columns) == 1:
            roles.take(response.columns[0], Role.RESPONSE, "response, not yet filled in")
    notes += _column_notes(roles, table.has_header)
    if roles.dummies:
        analysed = [outcome for outcome in outcomes.values() if isinstance(outcome, Experiment)]
        notes += filter(None, (large_dummy_note(roles.dummies, experiment) for experiment in analysed))
    plan = _whole_plan(plans, responses, groups)

    # 6. Join any added runs to the earlier ones.
    additions = read_additions(grid, added, settings.factors, roles, plan) if added.kinds else None
    columns_of = {name: tuple(column.index for column in columns) for name, columns in outer.items()}
    for response in (*pooled, *responses):
        name = response.name if response.name in outcomes else summary_names(response.name)[0]
        columns_of[name] = tuple(column.index for column in response.columns)
    source = _source(table, settings.factors, roles, plan, added, additions, columns_of)
    if additions:
        notes += additions.notes(grid)
        excluded = excluded_added_runs(roles, additions, notes)
        later_responses = added_responses(pooled + responses, additions, notes)
        plan, outcomes = _with_additions(
            plan, outcomes, additions, later_responses, excluded, merged=groups is not None
        )
    if additions or own_rows != every_row:
        sheet_rows = _sheet_rows(grid, every_row)
        numbering = places, len(every_row), order, tuple(sheet_rows)
        plan = _renumbered(plan, *numbering)
        outcomes = {k: _renumbered(v, *numbering) if isinstance(v, Experiment) else v for k, v in outcomes.items()}

    # 7. Make one response of the columns of each outer array.
    for name, conditions in outer.items():
        notes.append(outer_array_note(name, conditions))
        outcomes = with_outer_array(
            outcomes, unfilled, name, [each for each in responses if each.columns[0] in conditions]
        )
    return Reading(
        plan=frozen(plan),
        outcomes=outcomes,
        unfilled=unfilled,
        columns=tuple(_column_role(column, roles) for column in roles.columns if column.index in roles.taken),
        notes=tuple(notes),
        sheet_rows=sheet_rows,
        pooled=(*outer, *(response.name for response in pooled)),
        copies=tuple(response.name for response in responses if response.copy and response.name in outcomes),
        spreads=tuple(summary_names(each.name)[1] for each in responses if each.duplicate or groups is not None),
        source=source,
    )


def _own_columns(settings: list[Setting], roles: Roles) -> tuple[int | None, ...]:
    return tuple(each.column.index if each.column and each.column not in roles.labels else None for each in settings)


def _source(
    table: Table,
    settings: list[Setting],
    roles: Roles,
    plan: Plan,
    added: AddedRows,
    additions: Additions | None,
    columns_of: dict[str, tuple[int, ...]],
) -> SourceTable:
    block = roles.special.get(Role.BLOCK)
    labels = plan.block_labels or ((shown(block.values[0]) if block else "") or "1",)
    return SourceTable(
        grid=roles.columns[0].grid,
        rows=sorted([*table.runs, *added.kinds]),
        headings={
            column.index: table.headings[column.index] or roles.names.get(column.index, "") for column in roles.columns
        },
        factors=_own_columns(settings, roles),
        responses=tuple(column.index for column in roles.responses),
        columns_of=columns_of,
        special={role: column.index for role, column in roles.special.items()},
        carried={column.index: role for column in roles.columns if (role := _role_to_carry(column, roles))},
        why=added.why,
        added=additions.by_row if additions else {},
        block_labels=labels + (additions.plan.block_labels if additions else ()),
        held={},
    )


def _role_to_carry(column: Column, roles: Roles) -> Role | None:
    """One that the user chose, or that a longer table might not show."""
    if column.index not in roles.taken:
        return None
    role = _column_role(column, roles).role
    is_unsaid = role in (Role.REPLICATE, Role.DUPLICATE) and not repeat(column.name)
    is_chosen = column.chosen is not None and role is not Role.RESPONSE
    if column.chosen is Role.BLOCK:  # even if there is only one so far
        return Role.BLOCK
    return role if is_unsaid or is_chosen or role in (Role.TRIALS, Role.COVARIATE, Role.NOISE_FACTOR) else None


def _with_additions(
    plan: Plan, outcomes: Outcomes, additions: Additions, responses: list[Response], excluded: list[int], merged: bool
) -> tuple[Plan, Outcomes]:
    """The plan and each response with the added runs that have been made. `merged` rows measure one run."""
    later, groups = merge_repeats(additions.plan) if merged else (additions.plan, None)
    # Their own settings are no design, so they borrow the earlier runs' while their responses are read.
    later = replace(later, known_design=plan.corner_design)
    found, _ = read_outcomes(responses, Plans(later, later), groups, [], excluded)
    joined, made = dict(outcomes), np.zeros(len(later.x), bool)
    for name, earlier in outcomes.items():
        added = found.get(name)
        if isinstance(added, TwoLevelError):
            joined[name] = added
        elif added is not None and isinstance(earlier, Experiment):
            joined[name] = additions.experiment(earlier, added)
            made |= np.isin(later.runs, added.runs[~added.missing])
    return additions.joined(plan, later.subset(made) if outcomes else later), joined


def _renumbered(plan: AnyPlan, places: Ints, count: int, order: tuple[int, ...], rows: tuple[int, ...]) -> AnyPlan:
    """Runs were numbered with the added ones last. `places` has theirs among the `count` of the whole table."""

    def placed(runs: Ints | tuple[int, ...]) -> Ints:
        runs = np.asarray(runs, dtype=int)
        return np.where(runs <= len(places), places[np.minimum(runs, len(places)) - 1], runs + count - len(places))

    if isinstance(plan, Experiment):
        trials = tuple(trial._replace(runs=placed(trial.runs)) for trial in plan.trials)
        plan = replace(plan, trials=trials, awaited=tuple(placed(plan.awaited).tolist()))
    stages = tuple(stage._replace(runs=tuple(placed(stage.runs).tolist())) for stage in plan.stages)
    return frozen(replace(plan, runs=placed(plan.runs), stages=stages, run_numbers=order, table_rows=rows))


def _column_role(column: Column, roles: Roles) -> ColumnRole:
    role, words = roles.taken[column.index]
    is_spare = role is Role.IGNORED and column.index not in roles.guessed
    if column.noise:
        role, words = (
            Role.NOISE_FACTOR,
            "response: one condition of the noise" if column in roles.responses else "noise factor",
        )
    elif column.hard and role in (Role.FACTOR, Role.CATEGORY):
        role, words = Role.HARD_FACTOR, Role.HARD_FACTOR.value
    elif column.chosen in (Role.REPLICATE, Role.DUPLICATE):
        role = column.chosen
    elif role not in CHOICES:
        role = Role.FACTOR if role is Role.RUN_LABELS else Role.IGNORED
    return ColumnRole(
        column.name or roles.names.get(column.index, ""), column.where, role, words, column.index, is_spare
    )


def _spare_response_names(roles: Roles) -> set[str]:
    """The name that a response without one of its own will get."""
    return {"Y"} if any(not column.name or repeat(column.name) for column in roles.responses) else set()


def _without_unused_rows(plans: Plans, roles: Roles, notes: list[str]) -> Plans:
    """Only the rows with results, if the others are many and these make a design of their own."""
    plan = plans.single
    if not any(column.filled < len(column.rows) or str in column.types for column in roles.responses):
        return plans
    filled = np.array([not all(map(is_missing, row)) for row in zip(*(c.values for c in roles.responses), strict=True)])
    if len(filled) != len(plan.x):
        return plans
    if Role.RUN_ORDER in roles.special and awaits_blocks(plan.blocks, filled):  # a run sheet that is still in use
        return plans
    found = filled_fraction(plan, filled)
    if found is None:
        return plans
    notes.append(found[1])
    return Plans(found[0], found[0], filled)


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
    replicates = [1 if response.duplicate else len(response.columns) for response in responses]
    if groups is None and min(replicates, default=1) > 1:
        return replicated(plans.repeated, max(replicates))
    return plans.single


def _file_notes(cells: Cells) -> tuple[str, ...]:
    return cells.notes if isinstance(cells, FileCells) else ()


def _column_notes(roles: Roles, has_header: bool) -> list[str]:
    notes: list[str] = []
    for column in [*(pattern.column for pattern in roles.factors), *roles.responses]:
        notes += column.notes
        if column in roles.responses and column.holds_times:
            notes.append(f"The times in {column.label} were read as hours:minutes and are analysed in minutes.")
        if has_header and column.index in roles.names:
            notes.append(f"{capital(column.full_place)} has no heading and was called {roles.names[column.index]}.")
    return notes


def _sheet_rows(grid: Grid, runs: list[int]) -> Sequence[int]:
    if grid.origin is None or grid.sideways:
        return ()
    return [grid.origin[0] + row + 1 for row in runs]
