"""What a report keeps of the user's cells for Refit: no ignored column, and nothing from around the table.

Cells are blanked, not removed, so that addresses stay true. Any blanking that would change the reading is undone.
"""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import TwoLevelError
from ...base.text import listed, sentences, short
from ...reading.cells import Cells
from ...reading.heading_words import Says
from ...reading.layout.headers import heading
from ...reading.reading import ColumnRole, Reading
from ...reading.role_names import Role
from ...requests.study import Study, read_as_chosen

Edits = dict[tuple[int, int], str | None]  # by row and column of the grid
_HEADER_ROWS = 3  # at most, with those for units and the like


class KeptTable(NamedTuple):
    """The cells to store, and what the sheet says of them."""

    cells: Cells
    note: str


@lru_cache(maxsize=1)  # every sheet of a report asks
def kept_table(study: Study) -> KeptTable:
    """A column that was ignored only by a guess is kept, since a shaded role can overrule that."""
    reading = study.reading
    carried = {reading.source.why, *reading.source.special.values()}  # Next Runs goes on with these
    spare = [column for column in reading.columns if column.is_spare and column.place not in carried]
    groups = [*(_emptied(reading, column) for column in spare), *_surroundings(reading)]
    edits: Edits = {cell: value for group in groups for cell, value in group.items()}
    if edits and not _reads_the_same(study, edits):
        edits = {}
        for group in filter(None, groups):
            if _reads_the_same(study, edits | group):
                edits |= group
    dropped = [column for column in spare if _emptied(reading, column).keys() <= edits.keys()]
    unused = [each for each in reading.columns if each.words.startswith(Role.IGNORED) and each not in dropped]
    note = sentences(
        "For Refit, this sheet hides a copy of the columns that were analysed.",
        f"It also keeps {_named(unused)}." if unused else "",
        f"It leaves out the values of {_named(dropped)}." if dropped else "",
    )
    return KeptTable(_edited(study, edits), note)


def is_left_out(reading: Reading, column: ColumnRole) -> bool:
    """Whether a column of a kept table has lost its values."""
    source = reading.source
    return column.is_spare and all(source.grid.columns[column.place][row] is None for row in source.rows)


def _named(columns: Sequence[ColumnRole]) -> str:
    return listed([short(column.name) or column.where for column in columns], 6)


def _emptied(reading: Reading, column: ColumnRole) -> Edits:
    """Its heading gets a mark, or else an empty column would be taken for results that are still to come."""
    source = reading.source
    edits: Edits = {(row, column.place): None for row in source.rows}
    above = [row for row in range(source.rows[0]) if source.grid.columns[column.place][row] is not None]
    for row in above[-_HEADER_ROWS:]:
        text = source.grid.text(row, column.place)
        if (said := heading(text)).name and said.name in column.name and not said.role and Says.NOTES not in said.says:
            return edits | {(row, column.place): f"{text} [role={Role.IGNORED}]"}
    return edits


def _surroundings(reading: Reading) -> list[Edits]:
    """What lies beside the table, under and among its runs, far above it, and in each row just above its header."""
    source, first = reading.source, reading.source.rows[0]
    runs, own = set(source.rows), {*(column.place for column in reading.columns), source.why}
    groups: dict[int | str, Edits] = {}
    for column, values in enumerate(source.grid.columns):
        for row, value in enumerate(values):
            if value is None or (column in own and (row in runs or row == first - 1)):
                continue
            side = "beside" if column not in own else "under" if row > first else max(row, first - _HEADER_ROWS - 1)
            groups.setdefault(side, {})[row, column] = None
    return list(groups.values())


def _edited(study: Study, edits: Edits) -> Cells:
    rows = [list(row) for row in study.cells.rows]
    for cell, value in edits.items():
        row, column = reversed(cell) if study.reading.source.grid.sideways else cell
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = value
    return replace(study.cells, rows=rows)


def _reads_the_same(study: Study, edits: Edits) -> bool:
    try:
        other = read_as_chosen(_edited(study, edits), study.options)
    except TwoLevelError:
        return False
    ours, theirs = ([each.plan, list(each.outcomes.items()), each.cautions] for each in (study.reading, other))
    return _are_equal(ours, theirs)


def _are_equal(one: Any, other: Any) -> bool:
    if type(one) is not type(other):
        return False
    if is_dataclass(one):
        return all(_are_equal(getattr(one, each.name), getattr(other, each.name)) for each in fields(one))
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if isinstance(one, tuple | list):
        return len(one) == len(other) and all(map(_are_equal, one, other))
    return repr(one) == repr(other)  # errors and NaN are not equal to their like
