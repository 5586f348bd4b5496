"""The terms that a model may have, and their columns.

A `Term` of the alias algebra, a `Square` and a `QuadraticInteraction` have one column. A term that holds a category of
m labels has m - 1 for it, and each is a `Contrast`. All are a product of their `plain` factors' coded settings and of
their `comparisons` among labels, and whatever calculates with a column, in Python or on a sheet, goes by those two.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod, sqrt
from typing import NamedTuple

import numpy as np

from ..base.arrays import Coded, Floats
from ..base.text import level_text
from ..design.terms import HasColumn, Term, as_term, columns, labels, parse_products
from .factor import Factor


@dataclass(frozen=True)
class Square:
    """A factor times itself. In the algebra of two levels that is the identity, so it cannot be a `Term`."""

    factor: int
    comparisons = ()

    def __iter__(self) -> Iterator[int]:
        """The factors that are multiplied, as a `Term` gives them."""
        return iter((self.factor, self.factor))

    def __len__(self) -> int:
        return 2

    @property
    def plain(self) -> Square:
        """The factors whose coded settings are multiplied."""
        return self

    @property
    def whole(self) -> Square:
        """The term that this column belongs to."""
        return self

    def column(self, x: Coded) -> Floats:
        """The square of the factor's coded setting in each run. NaN stands for either level, and so gives 1."""
        return np.nan_to_num(x[:, self.factor].astype(float), nan=1) ** 2

    def label(self, names: Sequence[str]) -> str:
        """`Temp^2`."""
        return f"{names[self.factor]}^2"


@dataclass(frozen=True)
class QuadraticInteraction:
    """A factor's square times another factor: its bend differs with the other's level or label."""

    factor: int
    other: int
    comparisons = ()

    def __iter__(self) -> Iterator[int]:
        return iter((self.factor, self.factor, self.other))

    def __len__(self) -> int:
        return 3

    @property
    def plain(self) -> QuadraticInteraction:
        """The factors whose coded settings are multiplied."""
        return self

    @property
    def whole(self) -> QuadraticInteraction:
        """The term that this column belongs to."""
        return self

    @property
    def pair(self) -> Term:
        """The plain interaction of its two factors."""
        return Term.of(self.factor, self.other)

    def column(self, x: Coded) -> Floats:
        """Its value in each run; NaN where the other factor is."""
        return Square(self.factor).column(x) * x[:, self.other]

    def label(self, names: Sequence[str]) -> str:
        """`Temp^2*Time`."""
        return f"{Square(self.factor).label(names)}*{names[self.other]}"


ModelTerm = Term | Square | QuadraticInteraction


def product_of(factors: Iterable[int]) -> ModelTerm:
    """The term that multiplies these. One of them may come twice, beside at most one other."""
    ordered = sorted(factors)
    if len(set(ordered)) == len(ordered):
        return Term(ordered)
    twice, others = ordered[1], set(ordered) - {ordered[1]}
    return QuadraticInteraction(twice, *others) if others else Square(twice)


def squared_factors(parts: Iterable[Part]) -> set[int]:
    """The factors in which some of these are no straight line."""
    return {part.whole.factor for part in parts if not isinstance(part.whole, Term)}


def parse_model_terms(text: str, names: Sequence[str]) -> list[ModelTerm]:
    """Read what `parse_terms` reads, and then squares written `Temp^2`, `Temp²` or `Temp*Temp`, and `Temp^2*Time`."""
    terms = [
        product_of(factors) if len(set(factors)) + 1 == len(factors) <= 3 else as_term(factors, text)
        for factors in parse_products(text, names)
    ]
    return sorted(terms, key=lambda term: not isinstance(term, Term))


def model_order(term: ModelTerm) -> tuple[int, ...]:
    """A key for sorting: terms of the algebra in their own order, then the squares, then their interactions."""
    return not isinstance(term, Term), len(term), *term


class LabelWeights(NamedTuple):
    """One comparison among a category's labels."""

    factor: int
    label: str  # the one that it singles out
    weights: tuple[float, ...]  # by code. They sum to 0, and so the first, for the average, is 0


@dataclass(frozen=True)
class Contrast:
    """One column of a term: the product of a comparison for each of its categories, and of its other factors."""

    whole: ModelTerm
    comparisons: tuple[LabelWeights, ...]

    def __iter__(self) -> Iterator[int]:
        return iter(self.whole)

    def __len__(self) -> int:
        return len(self.whole)

    @property
    def plain(self) -> ModelTerm:
        """The factors that are no categories."""
        categories = [each.factor for each in self.comparisons]
        return product_of(factor for factor in self.whole if factor not in categories)

    def column(self, x: Coded) -> Floats:
        """Its value in each run; NaN where a setting is."""
        column = self.plain.column(x)
        for factor, _, weights in self.comparisons:
            column = column * np.interp(x[:, factor], range(len(weights)), weights)
        return column

    def label(self, names: Sequence[str]) -> str:
        """`Supplier[Acme]*Temp`."""
        labels = {each.factor: f"[{each.label}]" for each in self.comparisons}
        labelled = [name + labels.get(factor, "") for factor, name in enumerate(names)]
        return self.whole.label(labelled)


Part = ModelTerm | Contrast  # what has a column, and so a coefficient, of its own


def parts_of(terms: Iterable[ModelTerm], factors: Sequence[Factor], *, orthogonal: bool = False) -> list[Part]:
    """The columns of these terms, in order.

    By default each sets a label against the last one, so that its coefficient is that label's distance from the average
    (sum-to-zero coding). `orthogonal` ones are Helmert's, of the length that a two-level factor's has; with these, a
    prior that treats the coefficients alike treats the labels alike.
    """
    parts: list[Part] = []
    for term in terms:
        categories = [_comparisons(at, factors[at], orthogonal) for at in term if factors[at].labels]
        if categories and not isinstance(term, Square):
            parts += [Contrast(term, comparisons) for comparisons in product(*categories)]
        else:
            parts.append(term)
    return parts


def _comparisons(place: int, factor: Factor, orthogonal: bool) -> list[LabelWeights]:
    count, comparisons = len(factor.labels), []
    for at, label in enumerate(factor.labels[:-1]):
        weights, later = np.zeros(count), count - at - 1
        if orthogonal:
            weights[at], weights[at + 1 :] = later, -1
            weights *= sqrt(2 / (later * (later + 1)))
        else:
            weights[at], weights[-1] = 1, -1
        comparisons.append(LabelWeights(place, level_text(label), (0.0, *weights.tolist())))
    return comparisons


def degrees_of_freedom(term: ModelTerm, factors: Sequence[Factor]) -> int:
    """How many columns a term has."""
    return prod(len(factors[at].codes) - 1 for at in term)


def holding(part: Part, levels: Mapping[int, float]) -> tuple[float, Part]:
    """With some factors held at coded levels, a column is a multiple of one in its other factors. These two."""
    if not any(factor in levels for factor in part):
        return 1.0, part
    rest = product_of(factor for factor in part if factor not in levels)
    multiple = float(prod(levels.get(factor, 1) for factor in part.plain))
    multiple *= prod(each.weights[round(levels[each.factor])] for each in part.comparisons if each.factor in levels)
    left = tuple(each for each in part.comparisons if each.factor not in levels)
    return multiple, Contrast(rest, left) if left else rest


def with_power(part: Part, factor: int, power: int) -> Part:
    """The same column, with one of its plain factors to a lower power."""
    whole = product_of([*(other for other in part if other != factor), *[factor] * power])
    return Contrast(whole, part.comparisons) if part.comparisons else whole


def mean_square(part: Part, x: Floats) -> float:
    """Of a column at one row of settings, over the levels or the labels of the factors that are NaN."""
    multiple, rest = holding(part, {factor: x[factor] for factor in part if not np.isnan(x[factor])})
    return float(multiple**2 * prod(np.mean(np.square(each.weights[1:])) for each in rest.comparisons))


def model_labels(terms: Sequence[Part], names: Sequence[str]) -> list[str]:
    """Each term's or column's name in a table."""
    products = iter(labels([term for term in terms if isinstance(term, Term)], names))
    return [next(products) if isinstance(term, Term) else term.label(names) for term in terms]


@dataclass(frozen=True)
class Bend:
    """The curvature that centre points show. They cannot say which factor bends, so each takes an equal part."""

    factors: tuple[int, ...]  # those that are half way at the centre
    name = "Curvature"

    def column(self, x: Coded) -> Floats:
        """A parabola that is 1 at the centre and 0 at a corner. A factor that is NaN, for not given, is left out."""
        squares = x[:, list(self.factors)].astype(float) ** 2
        given = (~np.isnan(squares)).sum(axis=1)
        return np.where(given > 0, 1 - np.nansum(squares, axis=1) / np.maximum(given, 1), 0.0).clip(min=0)


def expected_columns(parts: Sequence[HasColumn], x: Coded) -> Floats:
    """Each column at these settings, averaged over the levels of any factor that is NaN."""
    found = columns(parts, np.asfortranarray(x))  # each factor's settings are then read in one sweep
    return np.nan_to_num(found, copy=False)
