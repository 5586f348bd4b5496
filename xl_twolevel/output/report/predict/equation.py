"""One response's equation as formulas, at the shaded settings or with one factor moved."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import reduce
from operator import add, mul

import numpy as np

from ....advice.findings.findings import Findings
from ....base.arrays import Floats
from ....data.model_terms import Bend, Part, Square
from ....data.space import noise_conditions
from ....data.transform import Transform
from ....model.covariates import Covariate
from ...workbook.expressions import Block, Expression, Operand, Workings, call, clamped, constant, operation
from .inputs import Inputs

OFF_SCALE = 1e300  # stands for the infinite end of an inverse scale
_LARGEST_EXPONENT = 690.0
_MOST_CORRELATED = 48  # columns; beyond this the coefficients are taken to be uncorrelated


class Equation(ABC):
    """A point has a row of columns for each condition of the noise factors that the surface depends on."""

    def __init__(self, work: Workings, inputs: Inputs, conclusion: Findings, noise: list[int] | None = None) -> None:
        """`noise` has the factors whose conditions it meets, if not those that matter to it."""
        self.work, self.inputs, self.conclusion = work, inputs, conclusion
        self.transform, self.name = conclusion.surface.experiment.transform, conclusion.recorded.response
        plan = conclusion.recorded
        is_felt = conclusion.model.fit.spec.bend or plan.is_explored
        mattering = [factor for factor in plan.noise_factors if is_felt or factor in conclusion.moving_factors]
        self.noise = mattering if noise is None else noise
        self.conditions = noise_conditions(plan, self.noise).tolist()

    def settings(self, moved: Mapping[int, Operand]) -> list[dict[int, Operand]]:
        """Coded, under each condition, with these factors at these settings in place of the shaded ones."""
        rows = []
        for condition in self.conditions:
            x: dict[int, Operand] = {at: each.number for at, each in enumerate(self.inputs.settings)}
            for factor, level in zip(self.noise, condition, strict=True):
                is_open = self.inputs.settings[factor].is_open if factor in x else None  # an outer array has no cell
                x[factor] = call("IF", is_open, level, x[factor]) if is_open else level
            rows.append({**x, **moved})
        return rows

    @abstractmethod
    def columns(self, moved: Mapping[int, Operand]) -> Block:
        """What the surface is a function of there."""

    @abstractmethod
    def on_its_scale(self, columns: Block) -> list[Expression]:
        """The surface's value under each condition."""

    @abstractmethod
    def range_shapes(self, columns: Block) -> list[Expression]:
        """Under each condition, something to which the width of a run's range is nearly in proportion."""

    @abstractmethod
    def value_and_shape(self, x: Floats) -> tuple[float, float]:
        """Those two at one row of settings, as numbers."""

    @abstractmethod
    def is_curved_in(self, factor: int) -> bool:
        """On its scale."""

    @property
    @abstractmethod
    def df(self) -> float:
        """Of a run's t distribution."""

    @property
    @abstractmethod
    def width(self) -> int:
        """How many columns a row has."""

    def response(self, values: list[Expression]) -> Expression:
        """Their mean in the response's own units."""
        own = [back(self.transform, value) for value in values]
        return self.bounded(own[0] if len(own) == 1 else call("AVERAGE", self.work.row(f"{self.name}: by noise", own)))

    def bounded(self, value: Operand) -> Expression:
        """The nearest value that a run can give."""
        recording = self.conclusion.recording
        return clamped(value, recording.least, recording.most)

    def _covariate(self, covariate: Covariate, x: Mapping[int, Operand]) -> Operand:
        if covariate.is_drift or np.isinf(covariate.sd):
            return 0.0
        typed = self.inputs.covariates[covariate.name]
        assert typed.is_open
        following = (constant(_part(part, x)) * slope for part, slope in covariate.follows.items())
        usual = reduce(add, following, constant(covariate.mean))
        return call("IF", typed.is_open, 0, (typed.number - usual) / covariate.sd)


class PolynomialEquation(Equation):
    """That of a fitted model."""

    def __init__(self, work: Workings, inputs: Inputs, conclusion: Findings, noise: list[int] | None = None) -> None:
        super().__init__(work, inputs, conclusion, noise)
        self.fit = fit = conclusion.model.fit
        self.places = [0, *fit.spec.places_of(fit.spec.places)]  # blocks average to 0
        self.coefficients = work.row(f"{self.name}: coefficients", fit.coefficients[self.places].tolist())
        self._covariance = fit.inverse[np.ix_(self.places, self.places)] * fit.weights.mean()
        if self.width > _MOST_CORRELATED:
            self._covariance = np.diag(np.diag(self._covariance))

    def columns(self, moved: Mapping[int, Operand]) -> Block:
        rows, spec = [], self.fit.spec
        for x in self.settings(moved):
            covariates = (self._covariate(each, x) for each in spec.covariates)
            bend = [self._bend(spec.bend, x)] if spec.bend else []
            rows.append([1.0, *covariates, *bend, *(_part(part, x) for part in spec.parts)])
        return self.work.block(f"{self.name}: the model's columns", rows)

    def on_its_scale(self, columns: Block) -> list[Expression]:
        return [call("SUMPRODUCT", columns.row(at), self.coefficients) for at in range(len(self.conditions))]

    def range_shapes(self, columns: Block) -> list[Expression]:
        """The least-squares range's."""
        rows = [columns.row(at) for at in range(len(self.conditions))]
        if self.width > _MOST_CORRELATED:
            variances = self.work.row(f"{self.name}: variances", np.diag(self._covariance).tolist())
            unscaled = [call("SUMPRODUCT", row, row, variances) for row in rows]
        elif self.width > 1:
            matrix = self.work.block(f"{self.name}: covariances", self._covariance.tolist())
            unscaled = [call("SUMPRODUCT", call("MMULT", row, matrix), row) for row in rows]
        else:
            unscaled = [constant(float(self._covariance[0, 0]))] * len(rows)
        return [call("SQRT", each + 1) for each in unscaled]

    def value_and_shape(self, x: Floats) -> tuple[float, float]:
        row = self.fit.spec.rows(x[None])[0]
        return row @ self.fit.coefficients, np.sqrt(1 + row[self.places] @ self._covariance @ row[self.places])

    def is_curved_in(self, factor: int) -> bool:
        return bool(self.fit.spec.bend) or Square(factor) in self.fit.terms

    @property
    def df(self) -> float:
        return self.fit.error_df or self.conclusion.predictor.df

    @property
    def width(self) -> int:
        return len(self.places)

    def _bend(self, bend: Bend, x: Mapping[int, Operand]) -> Operand:
        """The share of the centre points' offset, as the conclusion's surface has it."""
        surface = self.conclusion.fitted_surface
        squares = reduce(add, (constant(x[factor]) ** 2 for factor in bend.factors))
        if surface.bend:
            return call("MAX", constant(1) - squares / len(bend.factors), 0)
        return call("IF", operation(squares, "=", 0), 1, 0) if surface.follows_centre_points else 0.0


def _part(part: Part, x: Mapping[int, Operand]) -> Operand:
    multiplied = [x[factor] for factor in part.plain]
    for factor, _, weights in part.comparisons:
        by_code = (operation(x[factor], "=", code) * weight for code, weight in enumerate(weights) if weight)
        multiplied.append(reduce(add, by_code))
    product: Expression = reduce(mul, map(constant, multiplied))
    return product if any(isinstance(each, Expression) for each in multiplied) else float(product.value)


def back(transform: Transform | None, value: Expression) -> Expression:
    """`Transform.back`, with no error code for any value."""
    if transform is None:
        return value
    if transform.power:
        power = call("MAX", value, 0) ** (1 / transform.power)
        at_the_end = 0 if transform.power > 0 else OFF_SCALE
        return call(
            "IF", operation(0, "<", value), call("MIN", call("IFERROR", power, OFF_SCALE), OFF_SCALE), at_the_end
        )
    exponent = value * float(np.log(10)) if transform.base_ten else value * -1 if transform.top else value
    grown = call("EXP", clamped(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    return constant(transform.top) / (grown + 1) if transform.top else grown


def forward(transform: Transform | None, value: Expression) -> Expression:
    """`Transform.forward`, of the nearest value that it allows."""
    if transform is None:
        return value
    value = clamped(value, 1e-50, transform.top * (1 - 1e-12) if transform.top else 1e50)
    if transform.top:
        return call("LN", value / (constant(transform.top) - value))
    return value**transform.power if transform.power else call("LOG10" if transform.base_ten else "LN", value)
