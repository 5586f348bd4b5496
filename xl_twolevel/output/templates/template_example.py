"""The experiment that a template ships with, and what its design fixes in the formulas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...classical.outliers.daniel_gap import unsuitable_design
from ...data.experiment import Experiment
from ...data.factor import Factor
from ...design.terms import Term, columns, terms_up_to
from ...reading.reader import read
from ..planning.column_headings import marked
from ..planning.schedule import settings
from ..tables.table import Table


@dataclass(frozen=True, eq=False)
class Example:
    """The runs in the order of the table's rows."""

    credit: str
    factors: Sequence[Factor]
    x: Ints
    standard_order: Sequence[int]
    run_order: Sequence[int]
    response: str
    y: Sequence[float]
    blocks: Sequence[int] | None = None
    fewest_factors: int | None = None  # if the last ones may be cleared
    goal: str = "max"
    design_notes: Sequence[str] = ()  # lines for the foot of the Factors sheet

    @property
    def heading(self) -> str:
        """Of the response's column. It has the goal, so that Analyze, Next Runs and every formula know it."""
        return f"{self.response} [goal={self.goal}]"

    @cached_property
    def table(self) -> Table:
        """The runs as the Experiment sheet shows them."""
        shown: dict[str, Any] = {"StdOrder": list(self.standard_order), "RunOrder": list(self.run_order)}
        if self.blocks:
            shown["Block"] = list(self.blocks)
        for factor, column in zip(self.factors, settings(self.factors, self.x), strict=True):
            ascending = factor.span is not None and factor.span[1] > 0
            shown[factor.name if ascending else marked(factor)] = column
        return Table.of_columns(**shown, **{self.heading: list(self.y)})

    @property
    def first_factor_column(self) -> int:
        """Counting the table's columns from 0."""
        return len(self.table.header) - 1 - len(self.factors)

    @property
    def factor_counts(self) -> range:
        """The numbers of factors that a user may keep."""
        return range(self.fewest_factors or len(self.factors), len(self.factors) + 1)

    @cached_property
    def experiment(self) -> Experiment:
        """The example as the add-in reads it."""
        return self._with_factors(len(self.factors))

    @property
    def replicated(self) -> bool:
        """Whether the effects are tested against pure error."""
        return len(np.unique(self.x, axis=0)) < len(self.x)

    @property
    def has_gap_test(self) -> bool:
        """Whether the published gap test applies."""
        return not unsuitable_design(self.experiment.design)

    @cached_property
    def order(self) -> Ints:
        """The rows sorted by their settings: repeats are neighbours, and the gap test breaks a tie by this order."""
        return np.lexsort(self.x.T[::-1])

    @cached_property
    def contrasts(self) -> Floats:
        """A column for each effect that is clear of blocks, with the rows in `order`."""
        return columns(_testable(self.experiment), self.x[self.order])

    def terms(self, factor_count: int) -> list[Term | None]:
        """What each contrast measures when only the first factors are kept. None is a spare column."""
        return [next(iter(terms), None) for terms in self._by_contrast(_testable(self._with_factors(factor_count)))]

    def aliases(self, factor_count: int) -> list[list[Term]]:
        """For each contrast, the other two-factor interactions that it measures."""
        chains = self._by_contrast(list(terms_up_to(2, range(factor_count))))
        leaders = self.terms(factor_count)
        return [[term for term in chain if term != leader] for chain, leader in zip(chains, leaders, strict=True)]

    def _by_contrast(self, terms: Sequence[Term]) -> list[list[Term]]:
        agreement = self.contrasts.T @ columns(terms, self.x[self.order]) / len(self.x)
        if (agreement == -1).any():
            raise ValueError("A template's design cannot have a generator with a minus sign.")
        return [[term for term, share in zip(terms, row, strict=True) if share == 1] for row in agreement]

    def _with_factors(self, count: int) -> Experiment:
        end = self.first_factor_column + count
        return read([[*row[:end], row[-1]] for row in self.table.cells()]).select(None)


def _testable(experiment: Experiment) -> list[Term]:
    return [term for term, share in zip(experiment.design.terms, experiment.efficiency, strict=True) if share]
