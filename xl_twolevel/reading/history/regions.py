"""A study that has moved: each recentred design starts a region, which is an experiment in its own coding.

The latest region is the one that is analysed. It leads back to the others by `Experiment.earlier`. Exploring runs are
planned from all the regions together, and once a table has any it is no longer divided.
"""

from collections import Counter
from dataclasses import replace
from itertools import groupby

from ...base.errors import fault
from ...base.text import capital, level_text, listed, short
from ...data.experiment import Experiment
from ...data.factor import Level
from ...data.stages import is_made
from ..heading_words import Says
from ..layout.headers import heading, replace_marks
from ..layout.table_finder import TableRange
from ..outcomes import AnyPlan, Outcomes
from ..reading import Reading
from ..remarks import Caution, Guess, Shortened
from ..role_names import Role
from ..source_table import SourceTable
from ..values import is_missing, shown
from .added_rows import AddedRows
from .additions import next_block

Region = tuple[TableRange, AddedRows]
_FEWEST_TO_SPARE_ONE = 8  # runs; four corners cannot do without any


def regions_of(first: Reading, table: TableRange, added: AddedRows) -> list[Region]:
    """Each design with the rows that were added to it. A new one that is still to be made is only such rows."""
    source = first.source
    regions: list[tuple[TableRange, list[int]]] = [(table, [])]
    for rows in _blocks_in_order(source, added):
        if added.kinds[rows[0]] == "recentre" and _is_made(source, rows):
            regions.append((TableRange(rows, _headings(first, rows), True, []), []))
        else:
            regions[-1][1].extend(rows)
    return [(design, replace(added, kinds={row: added.kinds[row] for row in sorted(rows)})) for design, rows in regions]


def _blocks_in_order(source: SourceTable, added: AddedRows) -> list[list[int]]:
    """By their numbers if all have one, since the rows may have been sorted."""
    rows, column = list(added.kinds), source.special.get(Role.BLOCK)
    labels = {row: None if column is None else source.grid.columns[column][row] for row in rows}
    numbers = {row: label for row, label in labels.items() if isinstance(label, float)}
    if len(numbers) == len(rows):
        rows.sort(key=lambda row: (numbers[row], added.kinds[row] != "recentre"))
    return [list(block) for _, block in groupby(rows, lambda row: (labels[row], added.kinds[row]))]


def _is_made(source: SourceTable, rows: list[int]) -> bool:
    for index in source.responses:
        results = [value for row in rows if not is_missing(value := source.grid.columns[index][row])]
        is_pasted_block = source.why == index + 1 and Role.BLOCK not in source.special and len(set(results)) == 1
        lacking = len(rows) - len(results)
        if is_made(len(rows), lacking) and not (lacking and len(rows) < _FEWEST_TO_SPARE_ONE) and not is_pasted_block:
            return True
    return False


def _headings(first: Reading, rows: list[int]) -> dict[int, str]:
    """With marks that give each column the role that it has in the first design, or ignore a factor that is held."""
    source, grid = first.source, first.source.grid
    if None in source.factors:
        raise fault(
            f"{capital(grid.rows_named(rows[:1]))} starts a new design, but the earlier runs have no column for each "
            "factor. Press Next Runs on the earlier runs for a sheet that has."
        )
    roles = {column.where: column.role for column in first.columns}
    factors = dict(zip(source.factors, first.plan.factors, strict=True))
    headings = {}
    for index, text in source.headings.items():
        said, values = heading(text), [grid.columns[index][row] for row in rows]
        role = roles.get(grid.column_named(index).removesuffix(" of the range"), Role.IGNORED)
        marks = f"[role={Role.BLOCK if index == source.special.get(Role.BLOCK) else role}]"
        if _held_at(source, index, rows) is not None or (
            role is Role.WHOLE_PLOT and len(set(values)) in (1, len(rows))
        ):
            marks = f"[role={Role.IGNORED}]"
        elif index in factors and role in (Role.FACTOR, Role.HARD_FACTOR):
            repeated = [value for value, count in Counter(values).items() if count > 1 and isinstance(value, float)]
            is_quantity = factors[index].span and repeated
            marks = f"[low={level_text(min(repeated) if is_quantity else factors[index].low)}]"
        elif role is Role.IGNORED and said.says & {Says.INCLUDE, Says.EXCLUDE}:
            marks = ""  # it may flag runs of this design
        own_marks = said.marks._replace(hold=None, forbid=None, planned=False)  # the first design has read those
        headings[index] = replace_marks(f"{said.name} {marks}", own_marks)
    return headings


def _held_at(source: SourceTable, index: int, rows: list[int]) -> Level | None:
    """The setting of a factor that all but a few of these rows share."""
    value, count = Counter(source.grid.columns[index][row] for row in rows).most_common(1)[0]
    if index not in source.factors or 4 * count <= 3 * len(rows):
        return None
    return value if isinstance(value, float) else shown(value)


def as_one_study(readings: list[Reading], undivided: Reading, guess: Guess | None) -> Reading:
    """The latest region's reading, with the whole table as its source."""
    first, latest = readings[0], readings[-1]
    notes: list[str] = [guess] if guess else []
    if latest is first:
        return replace(first, notes=(*first.notes, *notes))

    outcomes: Outcomes = dict(first.outcomes)
    for reading in readings[1:]:
        held = _held(first, reading)
        outcomes = {
            name: replace(
                _recentred(outcome, first, held),
                earlier=_experiment(outcomes.get(name)),
                undivided=_experiment(undivided.outcomes.get(name)),
            )
            if isinstance(outcome, Experiment)
            else outcome
            for name, outcome in reading.outcomes.items()
        }
    source = _whole_source(readings, held)
    design = [row for row in latest.source.rows if row not in latest.source.added]
    where = source.grid.rows_named(design)
    notes += [note for note in first.notes if isinstance(note, Guess)]
    notes.append(
        Shortened(f"{capital(where)} are the latest design. Only they and the runs added to them are modelled.")
    )
    notes += [*latest.notes, *_unheld_cautions(source, latest.source.rows)]
    plan = _recentred(latest.plan, first, held)
    latest = replace(latest, plan=plan, outcomes=outcomes, columns=first.columns, notes=tuple(notes), source=source)
    return replace(latest, undivided=undivided)


def _experiment(outcome: object) -> Experiment | None:
    return outcome if isinstance(outcome, Experiment) else None


def _held(first: Reading, later: Reading) -> dict[int, Level]:
    design = [row for row in later.source.rows if row not in later.source.added]
    still = (index for index in first.source.factors if index is not None and index not in later.source.factors)
    held = {index: level for index in still if (level := _held_at(first.source, index, design)) is not None}
    return {**first.source.held, **held}


def _recentred(plan: AnyPlan, first: Reading, held: dict[int, Level]) -> AnyPlan:
    names = dict(zip(first.source.factors, first.plan.names, strict=True))
    levels = (*first.plan.held, *((names[index], level) for index, level in held.items() if index in names))
    holds = {factor.name: factor.hold for factor in first.plan.factors}
    factors = tuple(replace(factor, hold=holds.get(factor.name)) for factor in plan.factors)
    levels = tuple((name, level if (hold := holds.get(name)) is None else hold) for name, level in levels)
    return replace(plan, factors=factors, is_recentred=True, held=levels, forbidden=first.plan.forbidden)


def _whole_source(readings: list[Reading], held: dict[int, Level]) -> SourceTable:
    """A block that has no label in the table gets the next number."""
    source = readings[0].source
    added, labels, column = dict(source.added), list(source.block_labels), source.special.get(Role.BLOCK)
    for later in (reading.source for reading in readings[1:]):
        numbers: dict[object, str] = {}
        for row in sorted(later.rows, key=lambda row: row in later.added):
            block = later.added.get(row, ("recentre", ""))
            typed = "" if column is None else shown(source.grid.columns[column][row])
            labels.append(numbers.setdefault((block, typed), typed or str(next_block(labels))))
            added[row] = block[0], labels[-1]
    rows, factors = sorted({*source.rows, *added}), readings[-1].source.factors
    return replace(
        source, rows=rows, factors=factors, added=added, block_labels=tuple(dict.fromkeys(labels)), held=held
    )


def _unheld_cautions(source: SourceTable, rows: list[int]) -> list[Caution]:
    cautions = []
    for index, level in source.held.items():
        cells = source.grid.columns[index]
        if odd := [source.grid.cell(row, index) for row in rows if cells[row] != level and shown(cells[row]) != level]:
            cautions.append(
                Caution(
                    f"The latest design keeps {short(heading(source.headings[index]).name)} at {level_text(level)}, "
                    f"and yet it differs in {listed(odd, 3)}. The figures take no account of that."
                )
            )
    return cautions
