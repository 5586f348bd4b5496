"""The user's table as it stands, for a run sheet that copies it and adds to it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..experiment.factor import Level
from ..experiment.trials import Kind
from .grid import Grid
from .role_names import Role


@dataclass(frozen=True, eq=False)
class SourceTable:
    """Rows and columns are those of the grid."""

    grid: Grid
    rows: list[int]  # every run, with or without a result, from top to bottom
    headings: Mapping[int, str]  # with their marks; a column that had none has the name that it was given
    factors: tuple[int | None, ...]  # each factor's column; None if labels or the standard order give its settings
    responses: tuple[int, ...]
    columns_of: Mapping[str, tuple[int, ...]]  # the columns of each response, by its name
    special: Mapping[Role, int]  # by role: the block, the run order and so on
    carried: Mapping[int, Role]  # the roles that a copy must have in its headings, since they cannot be guessed
    why: int | None  # the column that says why runs were added
    added: Mapping[int, tuple[Kind, str]]  # the kind and the block of each added row
    block_labels: tuple[str, ...]  # all that are in use, or implied
    held: Mapping[
        int, Level
    ]  # the columns of the factors that the latest design keeps at one setting, and that setting
