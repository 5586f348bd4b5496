"""Single columns of results that look like one response: its replicates, or the conditions of an outer array."""

from dataclasses import replace
from typing import NamedTuple

from ..base.text import short, some
from .columns.column import Column
from .columns.replicate_columns import likely_replicates
from .columns.responses import Response, summary_names
from .columns.sorted_columns import Roles
from .layout.headers import is_summary
from .outer_arrays import outer_arrays
from .remarks import Caution


class ResponseSets(NamedTuple):
    """The table's own responses, and those that are made of several of them."""

    own: list[Response]
    pooled: list[Response]
    outer: dict[str, list[Response]]  # the conditions of each outer array, by its name

    @property
    def read_singly(self) -> list[Response]:
        """All but the outer arrays, which are put together from their conditions in the end."""
        return self.pooled + self.own

    @property
    def places(self) -> dict[str, tuple[int, ...]]:
        """The columns of each response, by its name and by that of its mean."""
        places = {name: tuple(each.columns[0].index for each in conditions) for name, conditions in self.outer.items()}
        for response in self.read_singly:
            own = tuple(column.index for column in response.columns)
            places = {summary_names(response.name)[0]: own} | places | {response.name: own}
        return places


def response_sets(responses: list[Response], roles: Roles, notes: list[str]) -> ResponseSets:
    """The columns of each set stay responses too, as its copies. A caution says what was pooled by a guess."""
    singles = {each.columns[0]: each for each in responses if len(each.columns) == 1 and not each.on_request}
    taken = roles.headings | {response.name for response in responses}
    arrays = outer_arrays(list(singles), taken)
    outer = {name: [singles.pop(column) for column in columns] for name, columns in arrays.items()}
    pooled = []
    for stem, group, mean in _likely_sets(list(singles), roles):
        if mean is None:
            name = _unused_name(stem or "Y", taken | set(outer))
            pooled.append(replace(singles[group[0]], name=name, columns=group))
        notes.append(_caution(group, mean.label if mean else f"{short(name)}, which pools them"))
        for column in group:
            singles[column].copy = True
    for conditions in outer.values():
        for response in conditions:
            response.copy = True
    return ResponseSets(responses, pooled, outer)


def _likely_sets(singles: list[Column], roles: Roles) -> list[tuple[str, list[Column], Column | None]]:
    """The stem of their names, the columns, and any response that already stands for them."""
    free = {column for column in singles if not column.chosen}
    sets: list[tuple[str, list[Column], Column | None]] = [
        ("", sources, mean if mean in singles else None) for mean, sources in roles.means.items() if free >= {*sources}
    ]
    summary = next((column for column in singles if is_summary(column.name)), None)
    rest = [column for column in singles if not any(column in sources for _, sources, _ in sets)]
    return sets + [(stem, group, None if stem else summary) for stem, group in likely_replicates(rest)]


def _unused_name(name: str, taken: set[str]) -> str:
    return f"{name} pooled" if name.casefold() in map(str.casefold, taken) else name


def _caution(group: list[Column], response: str) -> Caution:
    keys = ",".join(column.name or column.where for column in group)
    option = f'--role "{keys}=replicate"' if len(keys) <= 40 else "--role"
    return Caution(
        f"{some([column.label for column in group])} look like replicates of one response. If so, go by {response}. "
        f"To declare it, give them the role replicate on the Runs sheet and press Refit, or use {option}."
    )
