"""The runs that a user asks to add, and the table of TL_AUGMENT."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import arguments
from ..conclusion.next_runs.added_runs import AddedRuns
from ..conclusion.next_runs.ascent_runs import ascent_runs
from ..conclusion.next_runs.axial_runs import axial_runs
from ..conclusion.next_runs.confirming_runs import confirming_runs
from ..conclusion.next_runs.separating_runs import separating_runs
from ..conclusion.options import Options
from ..conclusion.steps import Conclusion, conclude
from ..design.aliases import CELL_LIMIT
from ..design.arrays import Coded
from ..errors import TwoLevelError
from ..experiment.shares import typical_tested
from ..reading.added_rows import WHY
from ..reading.additions import next_block
from ..reading.reader import read
from ..reading.reading import Reading
from ..reading.role_names import Role
from ..tables.table import Table, Value, clip
from ..text import sentences, short
from ..wording.notes.added_reasons import confirming_reasons, separating_reasons
from ..wording.notes.ascent_reasons import ascent_reasons
from ..wording.notes.axial_reasons import axial_reasons
from ..wording.notes.common_notes import runs_text
from .schedule import settings

KINDS = ("axial", "faces", "ascent", "separate", "confirm")
_KINDS_TEXT = '"axial", "faces", "ascent", "separate" or "confirm"'


@dataclass(frozen=True, eq=False)
class NewBlock:
    """Runs to add, ready to be written."""

    settings: list[list[Value]]  # runs by factors, in natural units
    reasons: list[str]
    label: int
    plots: list[int] | None  # in a split plot, the whole plot of each run


def read_kind(kind: Any) -> str:
    """One of `KINDS`."""
    word = arguments.text(kind, "kind").lower()
    if word not in KINDS:
        given = f", not '{short(word)}'" if word else ""
        raise TwoLevelError(f"The kind of runs must be {_KINDS_TEXT}{given}. The Summary says which fits.")
    return word


def new_block(reading: Reading, conclusion: Conclusion, kind: str, runs: Any) -> NewBlock:
    """The runs of one of `KINDS`, for the table that was read and concluded on."""
    added, reasons = _planned(conclusion, kind, arguments.whole(runs, "runs", 1, 1000))
    plan = conclusion.recorded
    if plan.missing.any():
        reasons[0] = sentences(reasons[0], f"Planned without the missing {runs_text(plan, plan.missing)}.")
    plots = None
    if plan.whole_plots is not None:  # the range for confirming runs is for one setting up
        plots = [0 if kind == "confirm" else run for run in range(len(added.x))]
    # Where a row is one part, each new run takes as many rows as an earlier one did.
    rows = np.arange(len(added.x)).repeat(int(typical_tested(plan)) if conclusion.as_read.y.size > plan.y.size else 1)
    own_reasons = [reasons[0].partition(". ")[0].removesuffix(".") + ".", *reasons[1:]]  # without the block's
    reasons = [reasons[0], *(own_reasons[run] for run in rows[1:])]
    return block_after(reading, added.x[rows], reasons, plots and [plots[run] for run in rows])


def block_after(reading: Reading, x: Coded, reasons: list[str], plots: list[int] | None) -> NewBlock:
    """Runs at coded settings, with their block and any whole plots, counted from 0, numbered on from the table's."""
    factors = reading.plan.factors  # without the noise factor of an outer array
    rows = [list(row) for row in zip(*settings(factors, x[:, : len(factors)]), strict=True)]
    if plots is None or reading.plan.whole_plots is None:  # the table's blocks may be its whole plots
        numbers = None
    else:
        first = _last_plot(reading) + 1
        numbers = [first + plot for plot in plots]
    return NewBlock(rows, reasons, next_block(list(reading.source.block_labels)), numbers)


def read_and_conclude(cells: Any, options: Options) -> tuple[Reading, Conclusion]:
    """For the one response that the options name, or the only one."""
    experiment = arguments.experiment(cells, options.response, **options.reading)
    response = (experiment.untransformed or experiment.response) if options.response else None
    return read(cells, response=response, **options.reading), conclude(experiment, options)


def augment_table(cells: Any, options: Options, kind: Any, runs: Any) -> Table:
    """The factors, Block and Why; in a split plot, WholePlot too."""
    word = read_kind(kind)
    reading, conclusion = read_and_conclude(cells, options)
    block = new_block(reading, conclusion, word, runs)
    header = [*reading.plan.names, "Block", WHY]
    rows = [[*row, block.label, why] for row, why in zip(block.settings, _fitted(block.reasons), strict=True)]
    if block.plots:
        header.append("WholePlot")
        rows = [[*row, plot] for row, plot in zip(rows, block.plots, strict=True)]
    return Table.of_rows(header, rows)


def _planned(conclusion: Conclusion, kind: str, runs: int | None) -> tuple[AddedRuns, list[str]]:
    if kind == "confirm":
        confirming = confirming_runs(conclusion, runs)
        return confirming, confirming_reasons(conclusion, confirming)
    if kind == "separate":
        separating = separating_runs(conclusion, runs)
        return separating, separating_reasons(conclusion, separating)
    if kind == "ascent":
        path = ascent_runs(conclusion, runs)
        return path, ascent_reasons(conclusion, path)
    axial = axial_runs(conclusion, runs, on_faces=kind == "faces")
    return axial, axial_reasons(conclusion, axial)


def _last_plot(reading: Reading) -> int:
    source, plots = reading.source, reading.plan.whole_plots
    assert plots is not None
    column = source.special.get(Role.WHOLE_PLOT)
    labels = [] if column is None else [source.grid.columns[column][row] for row in source.rows]
    return max([len(set(plots.tolist())), *(int(label) for label in labels if type(label) is float)])


def _fitted(reasons: list[str]) -> list[str]:
    """Sentences that a formula's cell has no room for go on in the next row."""
    fitted: list[str] = []
    waiting: list[str] = []
    for reason in reasons:
        text, *rest = re.split(r"(?<=\.) (?=[A-Z])", reason)
        waiting = [*rest, *waiting]
        while waiting and len(text) + 1 + len(waiting[0]) <= CELL_LIMIT:
            text = sentences(text, waiting.pop(0))
        fitted.append(clip(text))
    return fitted
