"""The self-test's data, and its verdict on what Excel made of them."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..output.report.example import published_example
from ..output.workbook.book import put, writing
from ..version import __version__

_DATA = "Data"
_TEMPLATE = "/template"  # stands where a sheet's name would, before the effects that TryTemplate saw
# Formula, row, column and value, from Lawson (2008), Journal of Statistical Software 25, example 1.
# It prints coefficients, which are half of effects.
_PUBLISHED = (
    ("TL_EFFECTS", "B", "Coefficient", -2.11),
    ("TL_EFFECTS", "C", "Coefficient", 1.855),
    ("TL_EFFECTS", "AC", "Coefficient", -1.245),
    ("TL_LENTH", "B", "PSE", 2 * 0.885),
    ("TL_GAPOUTLIER", 13, "Corrected", 52.75),
)
_IN_REPORT = (("the effect of B before correction", 2 * -2.11), ("the corrected run 13", 52.75))
_TOLERANCE = 5e-4


def write_data(path: Path) -> str:
    """Write the example, and return the names of the formulas to try on it."""
    with writing(path) as book:
        sheet = book.add_sheet(_DATA)
        for row, values in enumerate(published_example().rows):
            for column, value in enumerate(values):
                put(sheet, row, column, value)
    return " ".join(dict.fromkeys(name for name, *_ in _PUBLISHED))


def verdict(seen: Sequence[list[list[Any]]]) -> str:
    """Judge the scratch workbook, given the name, the number of charts and the cells of each sheet in turn."""
    template_checks = []
    if seen[-3][0][0] == _TEMPLATE:
        template_checks.append(_template_check(seen[-2], seen[-1]))
        seen = seen[:-3]
    sheets = {name[0][0]: rows for name, rows in zip(seen[::3], seen[2::3], strict=True)}
    charts = int(sum(count[0][0] for count in seen[1::3]))
    checks = [(sheets.get(_DATA) == published_example().rows, "The data are unchanged")]
    for formula, row, column, published in _PUBLISHED:
        found = _cell(sheets.get(formula, []), row, column)
        checks.append(
            (_agrees(found, published), f"{formula}, {column} of {row}: {_shown(found)} (published {published:g})")
        )
    checks.append(("Summary" in sheets, f"Analyze added a Summary; the sheets are {', '.join(sheets)}"))
    shown = [cell for row in sheets.get("Outlier", []) for cell in row]
    for what, published in _IN_REPORT:
        checks.append((any(_agrees(cell, published) for cell in shown), f"The report shows {what}, {published:g}"))
    named = any("run 13" in str(cell).lower() for row in sheets.get("Summary", []) for cell in row)
    checks += [(named, "The Summary names run 13 as suspect"), (charts > 0, f"The report has {charts} charts")]
    checks += template_checks
    return "\n".join(
        [
            "Self-test passed" if all(passed for passed, _ in checks) else "Self-test FAILED",
            *(f"{'ok' if passed else 'WRONG':6}{what}" for passed, what in checks),
            f"TwoLevel {__version__}, xlwings {version('xlwings')}, Python {platform.python_version()}",
        ]
    )


def _template_check(before: list[list[Any]], after: list[list[Any]]) -> tuple[bool, str]:
    """Adding N to one of N responses moves every effect by 2, up or down."""
    what = "A template's effects follow a changed response"
    pairs = [(old[1], new[1]) for old, new in zip(before[1:], after[1:], strict=True)]
    if not pairs or not all(isinstance(effect, int | float) for pair in pairs for effect in pair):
        return False, f"{what}: TL_EFFECTS shows {after[0][0] or 'nothing'}"
    moved = sum(_agrees(abs(new - old), 2) for old, new in pairs)
    return moved == len(pairs), f"{what}: {moved} of {len(pairs)} moved as they should"


def _cell(rows: list[list[Any]], key: Any, heading: str) -> Any:
    """The value under `heading` in the row of `key`. Failing that, the first error that the sheet shows."""
    at = None
    for row in rows:
        if heading in row:
            at = row.index(heading)
        elif at is not None and key in row[:at]:
            return row[at]
    return next((cell for row in rows for cell in row if str(cell).startswith("#")), "nothing")


def _agrees(found: Any, published: float) -> bool:
    return isinstance(found, int | float) and abs(found - published) <= _TOLERANCE


def _shown(found: Any) -> str:
    return f"{found:.6g}" if isinstance(found, float) else str(found)
