"""A table once read: its plan, its responses, and how each column was taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..base.errors import TwoLevelError, fault
from ..base.text import capital, short, some
from ..data.experiment import Experiment
from ..data.plan import Plan
from ..design.terms import find_factor
from .columns.column import Column
from .columns.sorted_columns import UNUSED, Roles
from .remarks import Caution
from .role_names import Role
from .source_table import SourceTable


class ColumnRole(NamedTuple):
    """How one column was taken."""

    name: str  # empty if it has none
    where: str  # such as `column C`
    role: Role  # the nearest of those that a user can choose
    words: str  # its role in plain words, with any reason
    place: int  # in the grid
    is_spare: bool  # it is ignored, and that is no guess
    is_left_out: bool  # it takes no part in the analysis, and is not plainly a label or a remark


def column_roles(roles: Roles) -> tuple[ColumnRole, ...]:
    """Of each column that has a heading or a value."""
    return tuple(_column_role(column, roles) for column in roles.columns if column.index in roles.taken)


def _column_role(column: Column, roles: Roles) -> ColumnRole:
    place, taken = column.index, roles.taken[column.index][0]
    is_guess, is_ignored = place in roles.guessed, taken is Role.IGNORED
    is_left_out = (is_ignored and place not in roles.remarks) or taken is Role.DUMMY or (is_guess and taken in UNUSED)
    name = column.name or roles.names.get(place, "")
    return ColumnRole(name, column.where, *roles.as_chosen(column), place, is_ignored and not is_guess, is_left_out)


@dataclass(frozen=True, eq=False)
class Reading:
    """What `read` made of a table. `select` gives the experiment to analyse."""

    plan: Plan
    outcomes: Mapping[str, Experiment | TwoLevelError]  # for each response; a fault waits until it is asked for
    unfilled: Mapping[str, str]  # the responses that are still to be measured, and what to say of each
    columns: tuple[ColumnRole, ...]
    notes: tuple[str, ...]
    sheet_rows: Sequence[int]  # of each run, from 1; empty if unknown
    pooled: tuple[str, ...]  # the responses that only pool columns which look like replicates
    copies: tuple[str, ...]  # those columns
    on_request: tuple[str, ...]  # the copies that are plainly replicates, and are analysed only if asked for by name
    spreads: tuple[str, ...]  # the responses that are the scatter of duplicate measurements
    source: SourceTable
    undivided: "Reading | None" = None  # of a recentred study: its first design, with every later run added to it

    @property
    def roles(self) -> tuple[tuple[str, str], ...]:
        """Each column's name, and its role in plain words."""
        return tuple((column.name or capital(column.where), column.words) for column in self.columns)

    @property
    def cautions(self) -> list[str]:
        """The notes that must be read before any result."""
        return [str(note) for note in self.notes if isinstance(note, Caution)]

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        """One for each response that is filled in."""
        return tuple(self._experiment(name) for name in self._ready())

    @property
    def responses(self) -> dict[str, Experiment]:
        """Every response by name, however little of it is filled in, but for those on request."""
        return {name: self._as_it_stands(name) for name in self.outcomes if name not in self.on_request}

    @property
    def response_names(self) -> list[str]:
        """Every response's name. It is an error if there is none."""
        self._ready()
        return list(self.outcomes)

    def select(self, response: str | None = None) -> Experiment:
        """The response with this name, in any case and with or without its unit; or the only one."""
        wanted = " ".join(str(response or "").split())
        ready = self._ready()
        if not wanted and len(ready) == 1:
            return self._experiment(ready[0])
        names = list(self.outcomes)
        means, pools = ([name.removesuffix(" mean") for name in names], [f"{name} pooled" for name in names])
        for spellings in (names, means, pools if self.on_request else ()):
            if (at := find_factor(wanted, list(spellings))) is not None:
                return self._experiment(names[at])
        choices = [short(name, 22) for name in ready]
        if wanted:
            raise fault(f"There is no response called '{short(wanted)}'. Choose {some(choices, 7, 'or')}.")
        hint = f" {short(self.pooled[0], 22)} pools the columns that look like replicates." if self.pooled else ""
        raise fault(
            f"There are {len(ready)} responses: {some(choices, 7)}. Say which one, as the response argument.{hint}"
        )

    def _ready(self) -> list[str]:
        if not self.outcomes:
            raise fault(
                "There is no response, or the run sheet is not yet filled in. Include a column of results beside the "
                f"factors. If {short(self.plan.names[-1])} is the result, name it as the response."
            )
        names = [name for name in self.outcomes if name not in (*self.unfilled, *self.on_request)]
        return names or list(self.outcomes)[:1]

    def _experiment(self, name: str) -> Experiment:
        if name in self.unfilled:
            raise fault(self.unfilled[name])
        return self._as_it_stands(name)

    def _as_it_stands(self, name: str) -> Experiment:
        outcome = self.outcomes[name]
        if isinstance(outcome, TwoLevelError):
            raise TwoLevelError(str(outcome))
        return outcome
