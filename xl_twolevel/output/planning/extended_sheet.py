"""A run sheet that copies every column of the user's table, and has a new block under it."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...base.errors import TwoLevelError, fault
from ...base.text import counted, listed, plural, short
from ...data.goals import ResponseGoal
from ...design.making import DEFAULT_SEED, run_order
from ...reading.history.added_rows import WHY, short_reason
from ...reading.reading import Reading
from ...reading.role_names import Role
from ...reading.source_table import SourceTable
from ..tables.table import Table, Value
from ..workbook.book import writing
from .augmenting import NewBlock
from .column_headings import marked, with_goal, with_role
from .read_back import Copied, mark_as_read
from .schedule import settings
from .schedule_workbook import add_table_of_runs

_NOTE_LETTERS = 105


def write_extended(
    path: str | Path,
    block: NewBlock,
    remarks: list[str],
    *,
    shuffled: int,
    goals: Sequence[ResponseGoal] = (),
) -> list[str]:
    """Write the sheet, and return the lines that stand above its table.

    The last `shuffled` runs are put in random order within their blocks. The `goals` go into the headings.
    """
    reading, count = block.reading, len(block.reasons)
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
    source, blank = reading.source, [""] * len(order)
    copies = {index: Copied(text, [*source.copied(index), *blank], index) for index, text in source.headings.items()}
    for index, values in _new_cells(reading, block, order).items():
        copies[index].values[-len(order) :] = values
    for goal in goals:
        if goal.response in reading.on_request:
            raise fault(
                f"A new sheet cannot keep the goal of {short(goal.response)} alone, which is a replicate. Give its "
                "column the role response, or give the goal to all the replicates."
            )
        for index in source.columns_of.get(goal.response, ()):
            copies[index].heading = with_goal(copies[index].heading, goal)
    for index, role in source.carried.items():  # it may have been given on the Runs sheet, or in a command
        copies[index].heading = with_role(copies[index].heading, role)
    columns = _with_lacking_columns(reading, copies, block, order)
    mark_as_read(columns, reading)
    to_fill = [*source.responses, *(index for index, role in source.carried.items() if role is Role.COVARIATE)]
    table = Table.of_rows([each.heading for each in columns], zip(*(each.values for each in columns), strict=True))
    return table, [copies[index].heading for index in to_fill]


def _new_cells(reading: Reading, block: NewBlock, order: list[int]) -> dict[int, list[Value]]:
    """What the new runs have in those of the table's columns that we can fill."""
    source, count = reading.source, len(order)
    cells: dict[int, list[Value]] = {index: [level] * count for index, level in source.held.items()}
    for place, column in enumerate(source.factors):
        if column is not None:
            cells[column] = [block.settings[run][place] for run in order]
    for role in (Role.STANDARD_ORDER, Role.RUN_ORDER, Role.RUN_NUMBER):
        if (index := source.special.get(role)) is not None:
            last = math.floor(max(_numbers(source, index), default=len(source.rows)))
            cells[index] = [last + 1 + run for run in (order if role is Role.STANDARD_ORDER else range(count))]
    if block.plots and (index := source.special.get(Role.WHOLE_PLOT)) is not None:
        cells[index] = [block.plots[run] for run in order]
    for index, role in source.carried.items():
        if role is Role.TRIALS and (numbers := _numbers(source, index)):
            cells[index] = [round(float(np.median(numbers)))] * count
    return cells


def _numbers(source: SourceTable, index: int) -> list[float]:
    return [value for value in source.copied(index) if isinstance(value, float)]


def _with_lacking_columns(
    reading: Reading, copies: dict[int, Copied], block: NewBlock, order: list[int]
) -> list[Copied]:
    """With one for each factor, for the blocks, for the reasons, and for any duplicates, if the table has none."""
    source = reading.source
    lacking = [
        Copied(marked(factor), _implied_settings(reading, place) + [block.settings[run][place] for run in order])
        for place, factor in enumerate(reading.plan.factors)
        if source.factors[place] is None
    ]
    settings = [*lacking, *(copies[index] for index in source.factors if index is not None)]
    if source.merges_rows and Role.DUPLICATE_NUMBER not in source.special:
        lacking.append(Copied(with_role("Dup", Role.DUPLICATE_NUMBER), _counts_within(settings)))
    blocks = _earlier_blocks(source) + [block.labels[run] for run in order]
    if (index := source.special.get(Role.BLOCK)) is None:
        lacking.insert(0, Copied("Block", blocks))
    else:
        copies[index].values = blocks
    why = Copied(WHY, _earlier_reasons(source) + [block.reasons[run] for run in order])
    own = [index for index in (*source.factors, *source.held) if index is not None]
    first_factor = sum(index < min(own or source.responses) for index in copies)
    columns = list(copies.values())
    return [*columns[:first_factor], *lacking, *columns[first_factor:], why]


def _counts_within(settings: list[Copied]) -> list[Value]:
    seen: Counter[tuple[Value, ...]] = Counter()
    counts: list[Value] = []
    for setting in zip(*(each.values for each in settings), strict=True):
        seen[setting] += 1
        counts.append(seen[setting])
    return counts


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
    blocks: list[Value] = [""] * len(source.rows) if index is None else [*source.copied(index)]
    for place, row in enumerate(source.rows):
        if blocks[place] == "":
            label = source.added[row][1] if row in source.added else source.block_labels[0]
            blocks[place] = int(label) if label.isdecimal() else label
    return blocks


def _earlier_reasons(source: SourceTable) -> list[Value]:
    """An added run that was known only by its look gets a reason, so that it is still known under the new ones."""
    reasons: list[Value] = [""] * len(source.rows) if source.why is None else [*source.copied(source.why)]
    for place, row in enumerate(source.rows):
        if row in source.added and reasons[place] == "":
            reasons[place] = short_reason(source.added[row][0])
    return reasons
