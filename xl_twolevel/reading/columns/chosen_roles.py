"""Match the roles that the user has chosen to the table's columns."""

from collections.abc import Mapping
from dataclasses import replace

from ...errors import fault
from ...text import short, some
from ..layout.headers import without_unit
from ..role_names import Role, role_called
from .column import Column

_ONE_AT_MOST = (Role.BLOCK, Role.WHOLE_PLOT, Role.RUN_ORDER, Role.STANDARD_ORDER, Role.REPLICATE_NUMBER)
_NUMBERING = {Role.REPLICATE: Role.REPLICATE_NUMBER, Role.DUPLICATE: Role.DUPLICATE_NUMBER}


def with_choices(columns: list[Column], choices: Mapping[str, str], response: str | None) -> list[Column]:
    """The columns with the chosen roles, which beat any [role=…] mark. A key may list several columns, with commas.

    The one that is named as the `response` is that, whatever else is said of it.
    """
    chosen = {column.index: column for column in columns}
    for key, word in choices.items():
        role = role_called(word, short(key))
        for name in [key] if _matches(columns, key) else key.split(","):
            column = _only_match(columns, name)
            chosen[column.index] = column.given(role)
    for several, numbering in _NUMBERING.items():
        own = [column for column in chosen.values() if column.chosen is several]
        if len(own) == 1 and 0 < 2 * len(own[0].counts) <= len(own[0].rows):
            chosen[own[0].index] = own[0].given(numbering)  # one column of 1, 2, 3 cannot hold the replicates
    outer = [column for column in chosen.values() if column.noise and _holds_results(column)]
    if len(outer) > 1:  # the noise factor's levels are these columns
        chosen |= {column.index: replace(column, chosen=Role.RESPONSE) for column in outer}
    for role in _ONE_AT_MOST:
        labels = [column.label for column in chosen.values() if column.chosen is role]
        if len(labels) > 1:
            raise fault(f"{some(labels)} all have the role {role}, which only one column can have. Change the others.")
    if named := _named_response(columns, response):
        chosen[named.index] = named.given(Role.RESPONSE)
    return list(chosen.values())


def _holds_results(column: Column) -> bool:
    return column.is_empty or (column.numeric and len(column.counts) > max(3, min(column.filled // 3, 5)))


def _named_response(columns: list[Column], response: str | None) -> Column | None:
    """The column with this heading; the last, if several have it in full."""
    found = [
        column
        for column in _matches(columns, response or "")
        if response and column.name and column.where.casefold() != response.casefold()
    ]
    by_unit = found and found[0].name.casefold() != " ".join(str(response).split()).casefold()
    return None if not found or (by_unit and len(found) > 1) else found[-1]


def _matches(columns: list[Column], name: str) -> list[Column]:
    """By heading: exactly, in any case, or without its unit. Failing that by place, such as `column C`."""
    wanted = " ".join(name.split())
    folded = wanted.casefold()
    return (
        [column for column in columns if column.name and column.name == wanted]
        or [column for column in columns if column.name and column.name.casefold() == folded]
        or [column for column in columns if column.name and without_unit(column.name).casefold() == folded]
        or [column for column in columns if folded in (column.where.casefold(), column.full_place.casefold())]
    )


def _only_match(columns: list[Column], name: str) -> Column:
    found = _matches(columns, name)
    if len(found) == 1:
        return found[0]
    start = f"A role is given for '{short(name.strip())}'"
    if found:
        places = some([f"'{column.where}'" for column in found], 4, "or")
        raise fault(f"{start}, which heads {len(found)} columns. Say {places}.")
    names = [short(column.name, 20) or f"'{column.where}'" for column in columns]
    raise fault(f"{start}, which is not a column. Use {some(names, 8, 'or')}.")
