"""Pieces that several sheets use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ....advice.conclusion import Conclusion
from ....base.arrays import Floats
from ....data.model_terms import ModelTerm
from ....design.terms import Term
from ...tables.table import Table
from ...workbook.book import MARK_FILL
from ...workbook.chart_parts import table_labels
from ...workbook.page import Page

MOST_ROWS = 128


def largest_rows(page: Page, sizes: Floats | Sequence[float], what: str, most: int = MOST_ROWS) -> list[int]:
    """The rows, largest first; of a table too long to read, only the first, with a note that says so."""
    if len(sizes) > most:
        page.note(f"Showing {most} of {len(sizes):,} {what}. The formulas and --json give them all.")
    return list(np.argsort(-np.nan_to_num(sizes, nan=np.inf), kind="stable")[:most].tolist())


def largest_by(page: Page, table: Table, column: str, what: str, most: int = MOST_ROWS) -> Table:
    """The whole table or, if it is too long to read, the rows that are largest in this column, largest first."""
    if len(table.rows) <= most:
        return table
    return some_rows(table, largest_rows(page, [abs(value or 0) for value in table.column(column)], what, most))


def with_labels(table: Table, terms: Sequence[ModelTerm], names: Sequence[str]) -> Table:
    """With these terms' short names in its first column."""
    labels = table_labels(terms, names)
    return Table(table.header, [[label, *row[1:]] for label, row in zip(labels, table.rows, strict=True)])


def shown_terms(conclusion: Conclusion) -> list[Term]:
    """The terms worth a plot or a table of means, largest first: not parents that are only carried along."""
    fit = conclusion.model.fit
    terms = fit.terms if conclusion.model.choice.basis == "given" else [each.term for each in conclusion.terms.named]
    return [
        term for term in conclusion.sizes.largest_first(list(terms)) if isinstance(term, Term) and term in fit.terms
    ]


def mark_fills(terms: Sequence[Term], marked: Iterable[Term]) -> list[str | None]:
    """The colour of each term's row."""
    chosen = set(marked)
    return [MARK_FILL if term in chosen else None for term in terms]


def some_rows(table: Table, rows: Sequence[int]) -> Table:
    """The table with only these rows."""
    return Table(table.header, [table.rows[row] for row in rows])
