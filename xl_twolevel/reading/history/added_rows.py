"""Find the rows that were added to an experiment after its first analysis.

They are taken out while the columns and the design are read, since they would look like slips in the design.
"""

import re
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from ...base.arrays import Bools, Coded
from ...base.errors import TwoLevelError
from ...data.plan import Plan
from ...data.stages import Kind
from ...design.absent_runs import absent_runs
from ...design.recognise import is_orthogonal, recognise
from ..columns.sorted_columns import Roles
from ..grid import WORD, Grid
from ..layout.table_finder import TableRange, find_table
from ..role_names import Role
from ..values import is_missing

WHY = "Why"
# How the reasons that we write begin. These words are part of the run sheet's format.
_OUR_REASONS = re.compile(
    r"(?P<axial>Axial run: shows |Centre run: ties )|(?P<ascent>Step \d+ of steepest (a|de)scent)"
    r"|(?P<separate>Separating run: the )|(?P<confirm>Confirming run: (the mean of these|it should))"
    r"|(?P<recentre>Recentred design: )|(?P<repeat>Repeated run: |Centre run: shows )|(?P<explore>Exploring run: )"
)
_UNDER_WHY = re.compile(
    r"(?P<axial>axial)|(?P<ascent>(steepest )?(a|de)scent)|(?P<separate>separat)|(?P<confirm>confirm)"
    r"|(?P<recentre>re-?cent(re|er))|(?P<repeat>repeated run)|(?P<explore>explor)",
    re.IGNORECASE,
)
_FEWEST_EARLIER = 4
_MOST_UNMARKED = 16  # last rows that may be taken as added with neither a block nor a reason


@dataclass(frozen=True)
class AddedRows:
    """Rows of the grid, each with the kind that its reason names; None if it has no reason."""

    kinds: dict[int, Kind | None] = field(default_factory=dict)
    why: int | None = None  # the column of the reasons

    def with_rows(self, rows: list[int]) -> "AddedRows":
        """With these rows too, which have no reasons."""
        return replace(self, kinds=dict(sorted((self.kinds | dict.fromkeys(rows)).items())))

    def taken_from(self, table: TableRange) -> TableRange:
        """The table as it was before they were added."""
        if not self.kinds:
            return table
        headings = {index: text for index, text in table.headings.items() if index != self.why}
        return replace(table, runs=[row for row in table.runs if row not in self.kinds], headings=headings)


def short_reason(kind: Kind) -> str:
    """The least that a cell under Why can hold to mark a run as added."""
    return "Repeated run" if kind == "repeat" else kind.capitalize()


def find_table_and_added(grid: Grid) -> tuple[TableRange, AddedRows]:
    """The table, and the rows in or under it that give a reason for being added."""
    added = _with_reasons(grid)
    if added.why is None:
        return find_table(grid), added
    rows = list(added.kinds)
    headers = [row - 1 for row in rows if grid.text(row - 1, added.why) == WHY]  # that were pasted with them
    try:
        whole: TableRange | None = find_table(grid)
    except TwoLevelError:
        whole = None
    if whole and not min(whole.headings) - 1 <= added.why <= max(whole.headings) + 2:
        return whole, AddedRows()  # a formula's result beside the table
    others = [row for row in whole.runs if row not in added.kinds and row not in headers] if whole else []
    if whole and others and others[-1] > rows[0]:  # the rows have been sorted
        return (whole, added) if added.why in whole.headings else (whole, AddedRows())
    table, first = find_table(_without(grid, [*headers, *rows])), min([*headers, *rows])
    table = replace(table, runs=[row for row in table.runs if row not in (*headers, *rows)] or table.runs)
    if not 0 < first - table.runs[-1] <= 2:  # far below, they are only a formula's result
        return table, AddedRows()
    return table, added


def _with_reasons(grid: Grid) -> AddedRows:
    """Our own words count in any column, since a pasted one may have no heading. Under Why, a kind's name will do."""
    for column in np.flatnonzero((grid.kinds[1:] == WORD).any(axis=0)).tolist():
        kinds: dict[int, Kind | None] = {}
        headed = False
        for row, value in enumerate(grid.columns[column]):
            if type(value) is not str:
                continue
            found = _OUR_REASONS.match(value) or (headed and _UNDER_WHY.match(value))
            if found and row:
                kinds[row] = cast(Kind, found.lastgroup)
            headed |= value.casefold() == WHY.casefold()
        if kinds:
            return AddedRows(kinds, column)
    return AddedRows()


def _without(grid: Grid, rows: list[int]) -> Grid:
    gone = set(rows)
    return replace(grid, columns=[[None if row in gone else v for row, v in enumerate(c)] for c in grid.columns])


def only_ones_with_a_block(roles: Roles) -> list[int]:
    """The last rows, if they alone name a block: the table had no blocks until they were pasted under it."""
    column = roles.special.get(Role.BLOCK)
    if column is None or not column.filled:
        return []
    earlier = len(column.rows) - column.filled
    if earlier < _FEWEST_EARLIER or any(value is not None for value in column.values[:earlier]):
        return []
    return list(column.rows[earlier:])


def added_by_their_look(plan: Plan, roles: Roles, rows: list[int]) -> list[int]:
    """The last block or the last rows, if the runs before them are complete and they are plainly not more of those."""
    if len(plan.x) != len(rows) or not plan.two_level or plan.is_planned:
        return []
    last = _awaiting_results(plan, roles)
    if last is None and plan.blocks is not None:
        block = plan.blocks == plan.blocks.max()
        last = block if _confirms(plan, block) or _adds_corners(plan, block) else None
    elif last is None and plan.design.kind == "non-orthogonal":
        first = max(2 * len(rows) // 3, len(rows) - _MOST_UNMARKED)
        tails = (np.arange(len(rows)) >= start for start in range(len(rows) - 2, first - 1, -1))
        last = next(
            (tail for tail in tails if plan.factorial[~tail].sum() % 4 == 0 and _adds_corners(plan, tail)), None
        )
    return [] if last is None else [rows[at] for at in np.flatnonzero(last)]


def _corners(plan: Plan, which: Bools) -> Coded:
    return plan.aimed[which & plan.factorial].astype(np.int8)


def is_whole_design(corners: Coded) -> bool:
    """Whether these runs are an orthogonal design with nothing left over."""
    return len(corners) >= _FEWEST_EARLIER and is_orthogonal(corners) and recognise(corners).replicates is not None


def _awaiting_results(plan: Plan, roles: Roles) -> Bools | None:
    """The last rows without a result, if the design is whole without them and they would not leave it as it is."""
    if not roles.responses or not all(is_missing(column.values[-1]) for column in roles.responses):
        return None
    filled = [not all(map(is_missing, row)) for row in zip(*(c.values for c in roles.responses), strict=True)]
    last = ~np.logical_or.accumulate(filled[::-1])[::-1]
    if last.sum() < 2 or not is_whole_design(_corners(plan, ~last)):
        return None
    off_design = ~plan.factorial & ~plan.centre
    if off_design[last].any():
        return None if off_design[~last].any() else last
    return last if not plan.design.orthogonal and last.sum() <= plan.factorial[~last].sum() / 2 else None


def _confirms(plan: Plan, block: Bools) -> bool:
    """Whether a block is all at one setting. Centre points in a block of their own are part of many designs."""
    x, earlier = plan.x[block], _corners(plan, ~block)
    if (x != x[0]).any() or plan.centre[block].any() or len(earlier) < _FEWEST_EARLIER:
        return False
    if len(x) == 1:  # or else its label may be mistyped
        return is_whole_design(earlier)
    return bool(np.ptp(earlier, axis=0).all())


def _adds_corners(plan: Plan, last: Bools) -> bool:
    """Whether these are a few corners beyond a whole design, and not most of a larger one."""
    if plan.design.kind != "non-orthogonal" or not plan.factorial[last].all():
        return False
    earlier = _corners(plan, ~last)
    if not 2 <= last.sum() <= len(earlier) / 2 or not is_whole_design(earlier):
        return False
    distinct = np.unique(plan.design.x, axis=0)
    all_at_one_setting = not np.ptp(plan.x[last], axis=0).any()
    return all_at_one_setting or absent_runs(distinct) is None
