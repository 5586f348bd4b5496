"""The runs that a user asks to add, and the table of TL_AUGMENT."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...advice.next_runs.added_runs import AddedRuns, repeated_runs
from ...advice.next_runs.aim import Aim, aim_of
from ...advice.next_runs.ascent_runs import ascent_runs
from ...advice.next_runs.axial_runs import axial_runs
from ...advice.next_runs.confirming_runs import checking_runs, confirming_runs
from ...advice.next_runs.exploring_runs import ExploringRuns, exploration
from ...advice.next_runs.next_step import NextStep, next_step
from ...advice.next_runs.recentred_runs import recentred_runs
from ...advice.next_runs.separating_runs import separating_runs
from ...advice.options import Options
from ...base.errors import Refusal, TwoLevelError, attempt, fault
from ...base.text import sentences, short, some
from ...design.aliases import CELL_LIMIT
from ...reading.grid import as_cells
from ...reading.history.added_rows import WHY
from ...reading.history.additions import next_block
from ...reading.reading import Reading
from ...reading.role_names import Role
from ...requests import arguments
from ...requests.study import Study, study, with_goals
from ..tables.table import Table, Value, clip
from ..wording.notes.common_notes import run_name, runs_text
from ..wording.notes.run_reasons import (
    ascent_reasons,
    axial_reasons,
    confirming_reasons,
    exploring_reasons,
    goal_warning,
    recentred_reasons,
    repeated_reasons,
    separating_reasons,
)
from .folding import reversed_factors, what_it_frees
from .schedule import settings

KINDS = ("explore", "axial", "faces", "ascent", "recentre", "separate", "foldover", "repeat", "confirm")


@dataclass(frozen=True, eq=False)
class NewBlock:
    """Runs to add, ready to be written."""

    reading: Reading  # of the table that they are added to
    settings: list[list[Value]]  # runs by its factors, in natural units
    reasons: list[str]
    labels: list[int | str]  # the block of each run
    plots: list[int] | None  # in a split plot, the whole plot of each run


def read_kind(kind: Any) -> str:
    """One of `KINDS`."""
    typed = arguments.text(kind, "kind").lower()
    word = re.sub("[ -]", "", typed).replace("center", "centre")
    if word not in KINDS:
        given = f", not '{short(typed)}'" if typed else ""
        kinds = some([f'"{kind}"' for kind in KINDS], len(KINDS), "or")
        raise TwoLevelError(f"The kind of runs must be {kinds}{given}. The Summary says which fits.")
    return word


def step_to_plan(result: Study, *, is_named: bool) -> NextStep:
    """The study's next step. Runs whose kind `is_named` need goals or one response, whatever it is."""
    if result.advice.step and (
        result.advice.compromise or not result.is_joint or (result.advice.step.add and not is_named)
    ):
        return result.advice.step
    if not result.is_joint or result.advice.compromise:
        return next_step(aim_of(result.without_copies[0]))  # which says why there are no settings
    if result.advice.step and result.advice.step.awaited and not is_named:
        return result.advice.step
    names = [short(each.recorded.response, 22) for each in result.without_copies]
    raise fault(
        f"There are {len(names)} responses: {some(names, 4)}. Give each a goal, as in {names[0]} [goal=max], or say "
        "which one to go by, as the response argument."
    )


def new_block(reading: Reading, step: NextStep, kind: str, runs: Any) -> NewBlock:
    """The runs of one of `KINDS`, for the table that was read."""
    added, reasons = _planned(step, kind, arguments.whole(runs, "runs", 1, 1000))
    plan = step.aim.plan
    if isinstance(added, ExploringRuns):  # they may move the factors that a recentred design holds
        plan, reading = added.plan, reading.undivided or reading
    if not plan.restrictions.allows(added.x).all():  # as when a design is repeated after a factor was held
        added = replace(added, x=np.array([plan.restrictions.nearest(row) for row in added.x]))
        reasons[0] = sentences(reasons[0], "Some runs are moved to the nearest settings that are allowed.")
    if plan.missing.any():
        reasons[0] = sentences(reasons[0], f"Planned without the missing {runs_text(plan, plan.missing)}.")
    plots = added.plots
    if plots is None and plan.whole_plots is not None:  # the range for confirming runs is for one setting up
        plots = np.zeros(len(added.x), int) if added.kind == "confirm" else np.arange(len(added.x))
    rows = np.arange(len(added.x)).repeat(_rows_a_run(step.aim))
    own_reasons = [reasons[0].partition(". ")[0].removesuffix(".") + ".", *reasons[1:]]  # without the block's
    reasons = [reasons[0], *(own_reasons[run] for run in rows[1:])]
    blocks, plots = (None if units is None else units[rows] for units in (added.blocks, plots))
    return block_after(reading, AddedRuns(added.kind, added.x[rows], blocks=blocks, plots=plots), reasons)


def _rows_a_run(aim: Aim) -> int:
    """Where a row is one part, each new run takes as many rows as an earlier one did."""
    return int(aim.plan.typical_tested) if aim.lead.as_read.y.size > aim.plan.y.size else 1


def with_repeats(block: NewBlock, reading: Reading, step: NextStep) -> NewBlock:
    """After the bad and missing runs that the Summary says to repeat, each in the block of the run that it repeats."""
    repeats: dict[int, tuple[list[Value], str, int | str]] = {}
    for conclusion in step.aim.conclusions:
        plan = conclusion.recorded
        for run in step.worth_repeating(conclusion):
            x, cause = (
                plan.aimed[[run], : len(reading.plan.factors)],
                "is missing" if plan.missing[run] else "looks bad",
            )
            row = [column[0] for column in settings(reading.plan.factors, x)]
            label = _block_of(reading, int(plan.runs[run]))
            repeats[int(plan.runs[run])] = row, f"Repeated run: {run_name(plan, run)} {cause}.", label
    if not repeats:
        return block
    rows, reasons, labels = map(list, zip(*[*repeats.values()] * _rows_a_run(step.aim), strict=True))
    plots = block.plots and [*range(max(block.plots) + 1, max(block.plots) + 1 + len(rows)), *block.plots]
    return NewBlock(
        block.reading, [*rows, *block.settings], [*reasons, *block.reasons], [*labels, *block.labels], plots
    )


def _block_of(reading: Reading, run: int) -> int | str:
    plan, source = reading.plan, reading.source
    if plan.blocks is not None:
        label = plan.block_labels[plan.blocks[plan.runs.tolist().index(run)]]
    else:  # the design's one block; that of a recentred design is among the added rows
        row = source.rows[int(plan.runs[0]) - 1]
        label = source.added[row][1] if row in source.added else source.block_labels[0]
    return int(label) if label.isdecimal() else label


def block_after(reading: Reading, added: AddedRuns, reasons: list[str]) -> NewBlock:
    """These runs, with their blocks and any whole plots numbered on from the table's."""
    factors = reading.plan.factors  # without the noise factor of an outer array
    rows = [list(row) for row in zip(*settings(factors, added.x[:, : len(factors)]), strict=True)]
    first = next_block(list(reading.source.block_labels))
    labels = first + (np.zeros(len(rows), int) if added.blocks is None else added.blocks)
    if added.plots is None or reading.plan.whole_plots is None:  # the table's blocks may be its whole plots
        return NewBlock(reading, rows, reasons, labels.tolist(), None)
    return NewBlock(reading, rows, reasons, labels.tolist(), (_last_plot(reading) + 1 + added.plots).tolist())


def augment_table(cells: Any, options: Options, kind: Any, runs: Any, goals: Any = None) -> Table:
    """The factors, Block and Why; in a split plot, WholePlot too."""
    word, cells = read_kind(kind), as_cells(cells)
    result = study(cells, with_goals(options, cells, goals), guess_goals=False)
    step = step_to_plan(result, is_named=True)
    block = new_block(result.reading, step, word, runs)
    reading = block.reading
    reasons = [sentences(block.reasons[0], goal_warning(step.aim, word)), *block.reasons[1:]]
    columns: list[tuple[str, Any]] = list(zip(reading.plan.names, zip(*block.settings, strict=True), strict=True))
    if held := [(name, [level] * len(reasons)) for name, level in reading.plan.held]:  # back in the table's order
        places = np.argsort([index or 0 for index in (*reading.source.factors, *reading.source.held)])
        columns = [[*columns, *held][place] for place in places]
    columns += [
        ("Block", block.labels),
        (WHY, _fitted(reasons)),
        *([("WholePlot", block.plots)] if block.plots else []),
    ]
    header, values = zip(*columns, strict=True)
    return Table.of_rows(header, zip(*values, strict=True))


def _planned(step: NextStep, kind: str, runs: int | None) -> tuple[AddedRuns, list[str]]:
    aim, doubter = step.aim, step.doubter or step.aim.lead
    if kind == "confirm" or (kind == "repeat" and step.tried and step.ending != "confirmed"):
        confirming = confirming_runs(aim, runs) if kind == "confirm" else checking_runs(aim, runs)
        return confirming, confirming_reasons(aim, confirming)
    if kind == "explore":
        exploring = (step.exploration or exploration(aim)).runs(runs)
        return exploring, exploring_reasons(aim, exploring)
    if kind == "separate":
        in_doubt = (each for each in aim.conclusions if any(term.rivals for term in each.terms.named))
        doubter = step.doubter or next(in_doubt, aim.lead)
        separating = separating_runs(doubter, runs)
        return separating, separating_reasons(doubter, separating)
    if kind == "ascent":
        path = ascent_runs(aim, step.path, runs)
        return path, ascent_reasons(aim, path)
    if kind == "recentre":
        design = recentred_runs(aim, step.path, runs)
        return design, recentred_reasons(aim, design)
    if kind in ("axial", "faces"):
        axial = axial_runs(aim, runs, on_faces=kind == "faces")
        return axial, axial_reasons(aim.lead, axial)
    plan, factors, frees = aim.plan, [], []
    if kind == "foldover":
        advice = doubter.questions.foldover
        factors = list(advice.factors) if advice else _most_freeing(step)
        frees = what_it_frees(plan, factors)[:2]
    again = repeated_runs(plan, factors, aim)
    if runs is not None and runs != len(again.x):
        what = "A fold-over" if factors else "To repeat the design"
        raise TwoLevelError(f"{what} takes {len(again.x)} runs. Leave the number out, or name the kind: separate.")
    reasons = repeated_reasons(again)
    return again, [sentences(reasons[0], *frees), *reasons[1:]]


def _most_freeing(step: NextStep) -> list[int]:
    """Every factor; or, where that would only repeat the runs, the one that matters most."""
    plan = step.aim.plan
    largest = sorted(step.aim.lead.sizes.effects.items(), key=lambda pair: -abs(pair[1]))
    for factors in (None, *(plan.names[factor] for term, _ in largest for factor in term)):
        if not isinstance(chosen := attempt(partial(reversed_factors, plan, factors)), Refusal):
            return chosen
    return reversed_factors(plan, "complement" if plan.fraction else None)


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
