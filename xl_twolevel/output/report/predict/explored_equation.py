"""The surface of an explored study as formulas. They follow `model/gaussian_process.py`, on arrays over the runs."""

from collections.abc import Mapping
from functools import reduce
from operator import add

import numpy as np

from ....advice.findings.findings import Findings
from ....base import tuning
from ....base.arrays import Floats
from ...workbook.expressions import Block, Expression, Operand, Workings, call, constant, operation
from .equation import Equation, PolynomialEquation
from .inputs import Inputs


def equation_of(work: Workings, inputs: Inputs, conclusion: Findings, noise: list[int] | None = None) -> Equation:
    """Of whichever surface the response has."""
    kind = ExploredEquation if conclusion.recorded.is_explored else PolynomialEquation
    return kind(work, inputs, conclusion, noise)


class ExploredEquation(Equation):
    """A row has the scaled features, and then the level that the covariates give."""

    def __init__(self, work: Workings, inputs: Inputs, conclusion: Findings, noise: list[int] | None = None) -> None:
        super().__init__(work, inputs, conclusion, noise)
        self._surface = conclusion.explored_surface
        self._fit, self._process = self._surface.fit, self._surface.fit.process
        runs, kernel = self._process.data.features * self._process.kernel.scales, self._process.kernel
        self._runs = work.block(f"{self.name}: the runs' scaled settings", runs.T.tolist())
        self._squares = work.row("Their sums of squares", (runs**2).sum(axis=1).tolist())
        self._weights = work.row("Their weights", (self._fit.unit * kernel.variance * self._process.weights).tolist())

    def columns(self, moved: Mapping[int, Operand]) -> Block:
        rows = []
        for x in self.settings(moved):
            pairs = zip(self._features(x), self._process.kernel.scales.tolist(), strict=True)
            scaled = [feature * scale for feature, scale in pairs]
            slopes = zip(self._surface.covariates, self._fit.slopes.tolist(), strict=True)
            level = reduce(add, (constant(self._covariate(each, x)) * slope for each, slope in slopes), constant(0))
            rows.append([*scaled, level + self._fit.origin])
        return self.work.block(f"{self.name}: scaled settings, and its level", rows)

    def on_its_scale(self, columns: Block) -> list[Expression]:
        return [call("SUMPRODUCT", self._kernels(row[:-1]), self._weights) + row[-1] for row in columns.cells]

    def range_shapes(self, columns: Block) -> list[Expression]:
        """A run's standard deviation."""
        kernel, shapes = self._process.kernel, []
        whitener = self.work.block(f"{self.name}: whitening", (kernel.variance * self._process.whitener.T).tolist())
        for row in columns.cells:
            explained = call("SUMPRODUCT", call("MMULT", self._kernels(row[:-1]), whitener) ** 2)
            prior = (_trend(call("SUMSQ", _span(row[:-1]))) + 1) * kernel.variance
            shapes.append(call("SQRT", call("MAX", prior - explained, 0) * self._fit.unit**2 + self._noise))
        return shapes

    def value_and_shape(self, x: Floats) -> tuple[float, float]:
        variance = self._process.variance(self._surface.features(x[None]))[0]
        return self._surface.on_scale(x[None])[0], np.sqrt(variance * self._fit.unit**2 + self._noise)

    def is_curved_in(self, factor: int) -> bool:
        return True

    @property
    def df(self) -> float:
        return self._surface.df

    @property
    def width(self) -> int:
        return len(self._process.kernel.scales) + 1

    @property
    def _noise(self) -> float:
        """For a share, 1 stands in for the binomial's own, which the range's multiples then correct."""
        return self._fit.run_variance + self._fit.shared_variance + self.conclusion.recorded.is_share

    def _features(self, x: Mapping[int, Operand]) -> list[Expression]:
        found = []
        for at, factor in enumerate(self._surface.experiment.factors):
            if not factor.labels:
                found.append(constant(x[at]))
                continue
            average = call("IF", operation(0, "<", x[at]), 1 / len(factor.labels), 0)
            found += [(call("IF", operation(x[at], "=", code), 1, 0) - average) * 2**0.5 for code in factor.codes]
        return found

    def _kernels(self, scaled: list[Expression]) -> Expression:
        """A row with one for each run, less the process's variance. Only SUMPRODUCT and MMULT may take it."""
        here = _span(scaled)
        products = call("MMULT", here, self._runs)
        r = call("SQRT", call("ABS", self._squares + call("SUMSQ", here) - products * 2) * 5)
        return (r + r**2 / 3 + 1) * call("EXP", r * -1) + _trend(products)


def _span(cells: list[Expression]) -> Expression:
    return Expression(f"{cells[0].text}:{cells[-1].text}", np.array([cell.value for cell in cells]))


def _trend(products: Expression) -> Expression:
    return products * (products * tuning.QUADRATIC_TREND + tuning.LINEAR_TREND) + 1
