"""Telling our own set-up and report sheets from a table of runs."""

import re
from collections.abc import Sequence
from typing import Any

from .cells import Cells

MARK = "TwoLevel set-up sheet, format "
CHART_DATA = "Data for the charts"
# How the first two rows of a report's sheets begin, in every release.
_REPORT_SHEET = re.compile(
    rf"(Summary|Effects on|How the factors act on)\b.*({CHART_DATA}|TwoLevel refit format)|Model for .*\nThe model "
    r"|What if +Workings: |The findings in detail|Summary of the study of |The runs, as they were read"
    r"|The classical tests of "
    r"|Bad or missing runs in |Checks of the model for |The design, and how this report was made"
)


def is_setup(cells: Cells) -> bool:
    """Whether the cells are a set-up sheet, by the mark in its top rows."""
    return any(isinstance(value, str) and value.strip().startswith(MARK) for row in cells.rows[:10] for value in row)


def is_report(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether these rows are a sheet of a report, whose tables and chart data can pass for an experiment."""
    if not rows or not len(rows[0]) or not isinstance(rows[0][0], str):
        return False
    return bool(_REPORT_SHEET.match("\n".join(" ".join(v for v in row if isinstance(v, str)) for row in rows[:2])))
