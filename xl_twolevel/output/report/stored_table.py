"""The copy of the table that a report keeps in a hidden column, for Refit.

Format 1: MARKER, then JSON in pieces, each behind a bar. The JSON has the table as it was read, its origin and source,
and the options that the sheet does not show. A key that is absent, as `roles` may be, has its default. `report`
is the same on all the sheets of one report.
"""

from __future__ import annotations

import json
from dataclasses import asdict, fields, replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from ...advice.options import Options, Overrides
from ...base.errors import TwoLevelError
from ...data.goals import ResponseGoal
from ...reading.cells import Cells
from ...reading.grid import FileCells
from ..workbook.book import put
from ..workbook.page import Page

MARKER, FORMAT = "TwoLevel refit format", 1
DAMAGED = "The copy of the table in this sheet is damaged. Press Analyze on the data again."
_PIECE, _MOST_CELLS = 8000, 20_000
_TOP_ROWS = 9
_CLOCKS: dict[str, Any] = {"datetime": datetime, "date": date, "time": time}


def can_store(cells: Cells) -> bool:
    """Whether the table is small enough to keep."""
    return sum(map(len, cells.rows)) <= _MOST_CELLS


def write_stored(page: Page, cells: Cells, options: dict[str, Any], top: int = 0) -> None:
    """Write the table and these options in the page's hidden column, from the row `top`."""
    state = {"rows": [list(row) for row in cells.rows], "origin": cells.origin, "source": cells.source, **options}
    state["semicolons"] = isinstance(cells, FileCells) and cells.semicolons  # they say how to read 1,638
    state["report"], column = page.book.token, page.columns
    text = json.dumps(state, default=_encode)
    pieces = [f"|{text[start : start + _PIECE]}" for start in range(0, len(text), _PIECE)]
    for row, piece in enumerate([f"{MARKER} {FORMAT}", *pieces], top):
        put(page.sheet, row, column, piece)
    page.sheet.set_column(column, column, None, None, {"hidden": True})


def holds_stored(sheet: Cells) -> bool:
    """Whether this is the used range of a report's sheet that has a copy of the table."""
    return any(isinstance(value, str) and value.startswith(MARKER) for row in sheet.rows[:_TOP_ROWS] for value in row)


def read_stored(rows: list[list[Any]]) -> tuple[Cells, dict[str, Any]]:
    """The table in a sheet's hidden column, and all that was stored with it."""
    found = [
        (r, c) for r, row in enumerate(rows) for c, v in enumerate(row) if isinstance(v, str) and v.startswith(MARKER)
    ]
    if not found:
        raise TwoLevelError(
            "Refit starts from a report's Effects sheet or Runs sheet, or a Summary that has goals. "
            "Go there, set the shaded cells, and try again."
        )
    top, column = found[0]
    if rows[top][column] != f"{MARKER} {FORMAT}":
        raise TwoLevelError("This report was made by a newer TwoLevel. Upgrade, or press Analyze on the data again.")
    pieces = [row[column][1:] for row in rows[top + 1 :] if isinstance(row[column], str)]
    try:
        state = json.loads("".join(pieces))
        origin = state["origin"] and (int(state["origin"][0]), int(state["origin"][1]))
        table = [[_decode(value) for value in row] for row in state["rows"]]
        cells = Cells(table, origin, str(state["source"]))
        return FileCells(table, origin, cells.source, semicolons=True) if state.get("semicolons") else cells, state
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise TwoLevelError(DAMAGED) from error


def write_stored_report(page: Page, cells: Cells, options: Options) -> None:
    """Write the table with every option of the report, leaving the first row for the sheet's own marker."""
    write_stored(page, cells, {"options": as_stored(options)}, top=1)


def as_stored(options: Options) -> dict[str, Any]:
    """Every option, in a form that JSON can hold."""
    plain = replace(options, low=dict(options.low), roles=dict(options.roles), overrides=dict(options.overrides))
    return asdict(plain)


def read_stored_report(sheet: Cells) -> tuple[Cells, Options]:
    """What `write_stored_report` left in a sheet."""
    cells, state = read_stored([list(row) for row in sheet.rows])
    return cells, stored_options(state)


def report_of(sheet: Cells) -> str | None:
    """What tells a sheet's report from any other; None in one from an earlier release."""
    report = read_stored([list(row) for row in sheet.rows])[1].get("report")
    return None if report is None else str(report)


def stored_options(state: dict[str, Any]) -> Options:
    """The options that `as_stored` left under the key `options`."""
    try:
        known = {field.name for field in fields(Options)}
        options = Options(**{name: value for name, value in state["options"].items() if name in known})
        overrides = {name: Overrides(*own) for name, own in options.overrides.items()}
        goals = tuple(ResponseGoal(*goal) for goal in options.goals)
        return replace(options, factors=tuple(options.factors), goals=goals, overrides=overrides)
    except (KeyError, AttributeError, TypeError) as error:
        raise TwoLevelError(DAMAGED) from error


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, timedelta):
        return {"seconds": value.total_seconds()}
    for kind, clock in _CLOCKS.items():
        if isinstance(value, clock):
            return {kind: value.isoformat()}
    return str(value)


def _decode(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, text),) = value.items()
    return timedelta(seconds=text) if kind == "seconds" else _CLOCKS[kind].fromisoformat(text)
