"""The run sheet that Fold Over writes: the runs so far, and the next ones as a new block."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...advice.next_runs.added_runs import repeated_runs
from ...base.arrays import Ints
from ...base.errors import TwoLevelError
from ...data.experiment import Experiment
from ...design.foldover import folded
from ...design.making import DEFAULT_SEED, run_order
from ...design.whole_plots import as_first_seen
from ...reading.cells import Cells
from ...reading.heading_words import Says
from ...reading.layout.headers import heading
from ...reading.reader import read
from ...reading.reading import Reading
from ...requests.arguments import cell_text
from ..wording.notes.run_reasons import repeated_reasons
from .augmenting import block_after
from .extended_sheet import write_extended
from .folding import mirrored, new_blocks, new_plots, reversed_factors, what_it_frees
from .schedule import Schedule
from .schedule_workbook import write_schedule


def write_foldover(cells: Cells, path: str | Path, factors: Any = None, how: Mapping[str, Any] = {}) -> None:
    """Write the runs in `cells`, then their mirror images with `factors` reversed; by default, all of them.

    `how` holds the reader's keyword arguments.
    """
    cells = replace(cells, origin=cells.origin or (0, 0))
    reading = read(cells, **how)
    plan, count = reading.plan, len(reading.plan.x)
    chosen = reversed_factors(plan, factors)
    if reading.source.added or _holds_more_than_numbers(reading):
        _fold_by_copying(path, reading, chosen)
        return
    measured = {name: each.y for name, each in reading.responses.items() if name not in reading.pooled}
    if not measured:
        measured = {"Response": np.full(count, np.nan)}
    if any(len(y) != count for y in measured.values()):
        raise TwoLevelError("The responses have different numbers of replicates. Select the factors and one of them.")
    again = mirrored(plan)
    new = int(again.sum())
    blocks, labels = new_blocks(plan)
    hard, plots = plan.hard_factors, new_plots(plan)
    order = run_order(blocks[count:], DEFAULT_SEED + count, None if plots is None else plots[count:])
    rows = np.concatenate([np.arange(count), count + order])
    standard = _standard_order(cells, reading)
    known = plan.run_order is not None and np.isfinite(plan.run_order).all()
    made = np.asarray(plan.run_order) if known else np.arange(1, count + 1)
    schedule = Schedule(
        plan.factors,
        np.vstack([plan.x, folded(plan.aimed[again], chosen)])[rows],
        np.concatenate([standard, count + 1 + standard[again].argsort().argsort()])[rows].tolist(),
        np.concatenate([made, made.max() + np.arange(1, new + 1)]).tolist(),
        blocks[rows],
        labels,
        {name: np.concatenate([y, np.full(new, np.nan)]).tolist() for name, y in measured.items()},
        None if plots is None else as_first_seen(plots[rows]),
        hard,
    )
    first = f"The last {new} runs are new, in random order. The results so far are copied here."
    write_schedule(path, schedule, plan.names, [first, *what_it_frees(plan, chosen)])


def _holds_more_than_numbers(reading: Reading) -> bool:
    responses = (each for each in reading.outcomes.values() if isinstance(each, Experiment))
    return any(any(heading(text).marks) for text in reading.source.headings.values()) or any(
        each.tested is not None or each.censored is not None or each.covariates or each.outer_array
        for each in responses
    )


def _fold_by_copying(path: str | Path, reading: Reading, chosen: list[int]) -> None:
    """The table is copied as it stands, so that it keeps its reasons and goals, and results their limits and totals."""
    mirror = repeated_runs(reading.plan, chosen)
    block = block_after(reading, mirror, repeated_reasons(mirror))
    write_extended(path, block, what_it_frees(reading.plan, chosen)[:2], shuffled=len(mirror.x))


def _standard_order(cells: Cells, reading: Reading) -> Ints:
    """The table's own StdOrder column if it numbers every run once; otherwise the order of the rows."""
    numbers = list(range(1, len(reading.plan.x) + 1))
    rows = [row - 1 - (cells.origin or (0, 0))[0] for row in reading.sheet_rows]
    for column, text in enumerate(cells.rows[rows[0] - 1] if rows else ()):
        if isinstance(text, str) and Says.STANDARD_ORDER in heading(text).says:
            found = [cell_text(value) for row in rows for value in cells.rows[row][column : column + 1]]
            if sorted(found) == sorted(map(str, numbers)):
                return np.array(list(map(int, found)))
    return np.array(numbers)
