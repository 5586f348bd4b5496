"""Formulas that know their own results, so that a workbook reads right before anything recalculates it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from .book import GREY, Book, put

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": abs,
    "AND": lambda *tests: all(tests),
    "ASIN": np.arcsin,
    "AVERAGE": np.mean,
    "EXP": np.exp,
    "IF": lambda test, then, otherwise: then if test else otherwise,
    "IFERROR": lambda value, otherwise: value if np.isfinite(value) else otherwise,
    "INT": np.floor,
    "LN": np.log,
    "LOG10": np.log10,
    "MAX": lambda *values: np.hstack(values).max(),
    "MIN": lambda *values: np.hstack(values).min(),
    "MMULT": np.matmul,
    "SIN": np.sin,
    "SQRT": np.sqrt,
    "SUM": np.sum,
    "SUMPRODUCT": lambda *arrays: np.prod(arrays, axis=0).sum(),
    "SUMSQ": lambda values: (values**2).sum(),
    "SUMXMY2": lambda one, other: ((one - other) ** 2).sum(),
}


@dataclass(frozen=True)
class Expression:
    """A formula without its equals sign, and what it comes to."""

    text: str
    value: Any

    def __add__(self, other: Operand) -> Expression:
        return operation(self, "+", other)

    def __sub__(self, other: Operand) -> Expression:
        return operation(self, "-", other)

    def __mul__(self, other: Operand) -> Expression:
        return operation(self, "*", other)

    def __truediv__(self, other: Operand) -> Expression:
        return operation(self, "/", other)

    def __pow__(self, other: Operand) -> Expression:
        return operation(self, "^", other)


Operand = Expression | float | str


def constant(value: Operand) -> Expression:
    """Text must be our own: a user's is only ever referred to."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        return Expression(f'"{value}"', value)
    text = repr(float(value)).removesuffix(".0").upper()
    return Expression(f"({text})" if text.startswith("-") else text, np.float64(value))


def operation(left: Operand, sign: str, right: Operand) -> Expression:
    """Such as a sum or a comparison."""
    left, right = constant(left), constant(right)
    with np.errstate(all="ignore"):  # the branch of an IF that is not taken may fail
        return Expression(f"({left.text}{sign}{right.text})", _OPERATORS[sign](left.value, right.value))


def call(name: str, *arguments: Operand, does: Callable[..., Any] | None = None) -> Expression:
    """A worksheet function. `does` stands for one that is not known here."""
    given = [constant(each) for each in arguments]
    with np.errstate(all="ignore"):
        value = (does or _FUNCTIONS[name])(*(each.value for each in given))
    return Expression(f"{name}({','.join(each.text for each in given)})", value)


def clamped(value: Operand, least: float, most: float) -> Expression:
    """An infinite end is no limit."""
    value = call("MAX", value, least) if np.isfinite(least) else constant(value)
    return call("MIN", value, most) if np.isfinite(most) else value


def write_expression(sheet: Any, row: int, column: int, content: Operand, style: Any) -> Expression:
    """Write a formula with its result, or a plain value; and return a reference to the cell."""
    if not isinstance(content, Expression):
        put(sheet, row, column, content, style)
        return Expression(xl_rowcol_to_cell(row, column), constant(content).value)
    value = content.value if isinstance(content.value, str) else np.float64(content.value)
    sheet.write_formula(row, column, f"={content.text}", style, value if isinstance(value, str) else float(value))
    return Expression(xl_rowcol_to_cell(row, column), value)


@dataclass(frozen=True)
class Block(Expression):
    """A reference to a rectangle of cells, with each cell by row."""

    cells: list[list[Expression]]
    place: list[str | int]  # as a chart wants it

    def row(self, at: int) -> Expression:
        """One of its rows."""
        cells = self.cells[at]
        return Expression(f"{cells[0].text}:{cells[-1].text}", np.array([cell.value for cell in cells]))


class Workings:
    """Labelled steps of a calculation, one under another, beside what prints."""

    def __init__(self, book: Book, sheet: Any, column: int, title: str) -> None:
        self.sheet, self._column, self._row = sheet, column, 1
        self._style = book.style(font_color=GREY, font_size=9)
        sheet.set_column_pixels(column, column, 230)
        put(sheet, 0, column, title, self._style)

    def cell(self, label: str, content: Operand) -> Expression:
        """One step with one result."""
        return self.block(label, [[content]]).cells[0][0]

    def row(self, label: str, contents: Sequence[Operand]) -> Block:
        """One step with a row of results."""
        block = self.block(label, [contents])
        return Block(block.text, block.value[0], block.cells, block.place)

    def block(self, label: str, rows: Sequence[Sequence[Operand]]) -> Block:
        """One step with a table of results."""
        top, left = self._row, self._column + 1
        put(self.sheet, top, self._column, label, self._style)
        cells = [
            [write_expression(self.sheet, row, column, each, self._style) for column, each in enumerate(own, left)]
            for row, own in enumerate(rows, top)
        ]
        self._row += len(rows)
        corners = top, left, self._row - 1, left + len(cells[0]) - 1
        values = np.array([[cell.value for cell in row] for row in cells])
        return Block(xl_range(*corners), values, cells, [self.sheet.name, *corners])
