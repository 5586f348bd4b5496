"""Telling a set-up sheet from a table of runs."""

from .cells import Cells

MARK = "TwoLevel set-up sheet, format "


def is_setup(cells: Cells) -> bool:
    """Whether the cells are a set-up sheet, by the mark in its top rows."""
    return any(isinstance(value, str) and value.strip().startswith(MARK) for row in cells.rows[:10] for value in row)
