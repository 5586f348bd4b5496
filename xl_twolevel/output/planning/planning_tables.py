"""The tables of TL_DESIGN and TL_FOLDOVER."""

from itertools import zip_longest
from typing import Any

from ...data.plan import Plan
from ...design.foldover import folded
from ..tables.table import Table
from .design_request import request_of
from .factor_list import factor_list, with_marks
from .folding import mirrored, new_blocks, new_plots, reversed_factors, what_it_frees
from .prospects import few_plots_warning
from .schedule import Schedule, settings


def design_table(
    factors: Any,
    runs: Any = None,
    generators: Any = None,
    blocks: Any = None,
    replicates: Any = None,
    center: Any = None,
    seed: Any = None,
    hard: Any = None,
    plots: Any = None,
    noise: Any = None,
    forbid: Any = None,
    model: Any = None,
    keep: Any = None,
) -> Table:
    """StdOrder, RunOrder, Block and the factors, in run order. TL_DESIGN describes the arguments."""
    listed = with_marks(factor_list(factors), hard, noise)
    wanted = request_of(listed, runs, generators, blocks, replicates, center, seed, plots, forbid, model, keep)
    schedule = Schedule.requested(wanted)
    if warning := few_plots_warning(schedule):  # a formula has no other place for it than the first run's Note
        (first, *others), at = schedule.table.rows, schedule.table.header.index("Note")
        return Table(schedule.table.header, [[*first[:at], f"{first[at]}. {warning}", *first[at + 1 :]], *others])
    return schedule.table


def foldover_table(plan: Plan, factors: Any = None) -> Table:
    """The mirror of each run in turn: the factors, Block, and Frees, whose first rows hold a sentence each."""
    chosen = reversed_factors(plan, factors)
    blocks, block_labels = new_blocks(plan)
    x = plan.aimed[mirrored(plan)]
    columns = [
        *settings(plan.factors, folded(x, chosen)),
        [block_labels[block] for block in blocks[len(plan.x) :].tolist()],
        what_it_frees(plan, chosen)[: len(x)],
    ]
    header = [*plan.names, "Block", "Frees"]
    if (plots := new_plots(plan)) is not None:
        header.append("WholePlot")
        columns.append((plots[len(plan.x) :] + 1).tolist())
    return Table.of_rows(header, zip_longest(*columns))
