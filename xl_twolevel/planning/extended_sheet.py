"""A run sheet that copies every column of the user's table, and has a new block under it."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..design.making import DEFAULT_SEED, run_order
from ..errors import TwoLevelError
from ..experiment.goals import ResponseGoal
from ..reading.added_rows import WHY, short_reason
from ..reading.reading import Reading
from ..reading.role_names import Role
from ..reading.source_table import SourceTable
from ..reading.values import shown
from ..tables.table import Table, Value
from ..text import counted, listed, plural
from ..workbook.book import writing
from .augmenting import NewBlock
from .column_headings import marked, with_goal, with_role
from .schedule import settings
from .schedule_workbook import add_table_of_runs

Column = tuple[str, list[Value]]
_NOTE_LETTERS = 105


def write_extended(
    path: str | Path,
    reading: Reading,
    block: NewBlock,
    remarks: list[str],
    *,
    shuffled: int,
    goals: Sequence[ResponseGoal] = (),
) -> list[str]:
    """Write the sheet, and return the lines that stand above its table.

    The last `shuffled` runs are put in random order within their blocks. The `goals` go into the headings.
    """
    count = len(block.reasons)
    order, kept = list(range(count)), count - shuffled
    if shuffled:
        plots = None if block.plots is None else np.array(block.plots[kept:]) - min(block.plots[kept:])
        blocks = np.unique(block.labels[kept:], return_inverse=True)[1]
        order[kept:] = (kept + run_order(blocks, DEFAULT_SEED + len(reading.source.rows), plots)).tolist()
    labels = [str(label) for label in dict.fromkeys(block.labels) if str(label) not in reading.source.block_labels]
    new = f"The last {counted(count, 'run')} {plural(count, 'is', 'are')} new"
    lines = [f"{new}: {plural(len(labels), 'block')} {listed(labels)}. The results so far are copied here."]
    lines += filter(None, remarks)
    table, responses = _extended(reading, block, order, goals)
    notes = [piece for line in lines for piece in textwrap.wrap(line, _NOTE_LETTERS)]
    with writing(path) as book:
        add_table_of_runs(book, table, responses, notes, len(table.rows) - count, resets=block.plots is not None)
    return lines


def _extended(
    reading: Reading, block: NewBlock, order: list[int], goals: Sequence[ResponseGoal]
) -> tuple[Table, list[str]]:
    """Every column of the user's table with the new runs under it, and the headings of those that take results."""
    source, count = reading.source, len(order)
    blank: list[Value] = [""] * count
    columns = {index: (heading, _copied(source, index) + blank) for index, heading in source.headings.items()}

    def fill(index: int, values: list[Any]) -> None:
        columns[index][1][-count:] = values

    before: list[Column] = []
    for place, index in enumerate(source.factors):
        new = [block.settings[run][place] for run in order]
        if index is None:
            before.append((marked(reading.plan.factors[place]), _implied_settings(reading, place) + new))
        else:
            fill(index, new)
    for index, level in source.held.items():
        fill(index, [level] * count)
    for goal in goals:
        for index in source.columns_of.get(goal.response, ()):
            columns[index] = with_goal(columns[index][0], goal), columns[index][1]
    for role in (Role.STANDARD_ORDER, Role.RUN_ORDER, Role.RUN_NUMBER):
        if (index := source.special.get(role)) is not None:
            numbers = [value for value in columns[index][1] if isinstance(value, float | int)]
            last = math.floor(max(numbers, default=len(source.rows)))
            fill(index, [last + 1 + run for run in (order if role is Role.STANDARD_ORDER else range(count))])
    if block.plots and (index := source.special.get(Role.WHOLE_PLOT)) is not None:
        fill(index, [block.plots[run] for run in order])

    for index, role in source.carried.items():  # it may have been given on the Design sheet, or in a command
        columns[index] = with_role(columns[index][0], role), columns[index][1]
        numbers = [value for value in columns[index][1] if isinstance(value, float)]
        if role is Role.TRIALS and numbers:
            fill(index, [round(float(np.median(numbers)))] * count)

    blocks = _earlier_blocks(source) + [block.labels[run] for run in order]
    if (index := source.special.get(Role.BLOCK)) is None:
        before.insert(0, ("Block", blocks))
    else:
        columns[index][1][:] = blocks
    why = (WHY, _earlier_reasons(source) + [block.reasons[run] for run in order])

    first_factor = min(
        (index for index in (*source.factors, *source.held) if index is not None), default=min(source.responses)
    )
    left = [column for index, column in columns.items() if index < first_factor]
    right = [column for index, column in columns.items() if index >= first_factor]
    headings, values = zip(*left, *before, *right, why, strict=True)
    to_fill = [*source.responses, *(index for index, role in source.carried.items() if role is Role.COVARIATE)]
    return Table.of_rows(headings, zip(*values, strict=True)), [columns[index][0] for index in to_fill]


def _copied(source: SourceTable, index: int) -> list[Value]:
    values = (source.grid.columns[index][row] for row in source.rows)
    return [value if isinstance(value, float) else shown(value) for value in values]


def _first_of_each_row(reading: Reading) -> list[int]:
    """For each row of the table, its place in the plan."""
    runs = reading.plan.runs.tolist()
    if not set(runs) >= set(range(1, len(reading.source.rows) + 1)):
        raise TwoLevelError(
            "Some rows are not runs of their own, so the sheet cannot be extended. Give the table a column for each "
            "factor, or paste the rows of TL_AUGMENT under it."
        )
    return [runs.index(run) for run in range(1, len(reading.source.rows) + 1)]


def _implied_settings(reading: Reading, factor: int) -> list[Value]:
    plan = reading.plan
    return settings([plan.factors[factor]], plan.x[_first_of_each_row(reading)][:, [factor]])[0]


def _earlier_blocks(source: SourceTable) -> list[Value]:
    index = source.special.get(Role.BLOCK)
    blocks: list[Value] = [""] * len(source.rows) if index is None else _copied(source, index)
    for place, row in enumerate(source.rows):
        if blocks[place] == "":
            label = source.added[row][1] if row in source.added else source.block_labels[0]
            blocks[place] = int(label) if label.isdecimal() else label
    return blocks


def _earlier_reasons(source: SourceTable) -> list[Value]:
    """An added run that was known only by its look gets a reason, so that it is still known under the new ones."""
    reasons: list[Value] = [""] * len(source.rows) if source.why is None else _copied(source, source.why)
    for place, row in enumerate(source.rows):
        if row in source.added and reasons[place] == "":
            reasons[place] = short_reason(source.added[row][0])
    return reasons
