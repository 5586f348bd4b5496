"""Main effects and interactions: their algebra, order, labels and parsing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Protocol, Self

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import TwoLevelError, fault
from ..base.text import short, some, without_unit

LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # I is the identity


def factor_letters(count: int) -> list[str]:
    """A to Z without I, then A2 to Z2, A3 and so on."""
    size = len(LETTERS)
    return [LETTERS[i % size] + (str(i // size + 1) if i >= size else "") for i in range(count)]


class Term(tuple[int, ...]):
    """The positions, ascending, of the factors that are multiplied. The empty term is the identity.

    Terms sort by length, then by factor order.
    """

    __slots__ = ()
    comparisons = ()  # this, `plain` and `whole` are what every column of a model has

    @classmethod
    def of(cls, *factors: int) -> Self:
        """The product of these factors, given in any order."""
        return cls(sorted(factors))

    def __mul__(self, other: Term) -> Term:  # type: ignore[override]
        return Term(sorted(set(self) ^ set(other)))

    def __lt__(self, other: tuple[int, ...]) -> bool:
        return (len(self), *self) < (len(other), *other)

    def __gt__(self, other: tuple[int, ...]) -> bool:
        return (len(self), *self) > (len(other), *other)

    def __le__(self, other: tuple[int, ...]) -> bool:
        return not self > other

    def __ge__(self, other: tuple[int, ...]) -> bool:
        return not self < other

    def parents(self) -> list[Term]:
        """Every shorter term made of this term's factors."""
        return [Term(c) for size in range(1, len(self)) for c in combinations(self, size)]

    @property
    def plain(self) -> Term:
        """The factors whose coded settings are multiplied."""
        return self

    @property
    def whole(self) -> Term:
        """The term that this column belongs to."""
        return self

    def column(self, x: Ints | Floats) -> Floats:
        """The term's contrast: the product of its factors' coded columns."""
        product = np.ones(len(x))
        for factor in self:
            product *= x[:, factor]
        return product

    def label(self, names: Sequence[str]) -> str:
        """The term as a user sees it, such as `AC` or `Feed*Temp`."""
        return labels([self], names)[0]


def labels(terms: Iterable[Term], names: Sequence[str]) -> list[str]:
    """`AC` when every factor name is one letter, otherwise `Feed*Temp`."""
    joint = "" if all(len(name) == 1 and name.isalpha() for name in names) else "*"
    identity = "Identity" if "I" in names else "I"
    return [joint.join([names[i] for i in term]) or identity for term in terms]


class HasColumn(Protocol):
    """A `Term`, or a square in a model."""

    def column(self, x: Ints | Floats) -> Ints | Floats:
        """Its value in each run."""


def columns(terms: Sequence[HasColumn], x: Ints | Floats) -> Floats:
    """Each term's value in each run, one term a column."""
    matrix = np.empty((len(x), len(terms)))
    for j, term in enumerate(terms):
        matrix[:, j] = term.column(x)
    return matrix


def terms_up_to(order: int, factors: Sequence[int]) -> Iterator[Term]:
    """Every term of at most `order` of these factors, in order."""
    for size in range(1, min(order, len(factors)) + 1):
        yield from map(Term, combinations(factors, size))


def parse_products(text: str, names: Sequence[str]) -> list[list[int]]:
    """The factors of each term in `A C AC` or `Feed rate, Feed rate*Temp`. A square, `Temp^2`, has its factor twice."""
    name = re.compile(rf"({name_pattern(names)})(\s*\^\s*2|²)?(?=$|[\s,;+*:])", re.IGNORECASE)
    joint, gap, word = re.compile(r"\s*[*:]\s*"), re.compile(r"[\s,;+]*"), re.compile(r"([^\s,;+*:]*)()")
    products: list[list[int]] = []
    factors: list[int] = []
    at = 0
    while factors or at < len(text):
        if not factors and not name.match(text, at) and (skipped := gap.match(text, at)):
            at = skipped.end()
            if at == len(text):
                break
        found = name.match(text, at) or word.match(text, at)
        assert found  # `word` also matches nothing
        factors += _factors_in(found[1], text, names) * (2 if found[2] else 1)
        at = found.end()
        if joined := joint.match(text, at):
            at = joined.end()
            continue
        products.append(factors)
        factors = []
    return products


def as_term(factors: list[int], text: str) -> Term:
    """One of the products in `text`, which must be no square."""
    if len(set(factors)) < len(factors):
        raise fault(f"A term in '{text[:80]}' names one factor twice. Two levels cannot fit a square; remove it.")
    return Term.of(*factors)


def parse_terms(text: str, names: Sequence[str]) -> list[Term]:
    """Read main effects and interactions; `*` and `:` mean one interaction."""
    return [as_term(factors, text) for factors in parse_products(text, names)]


def parse_factors(text: str, names: Sequence[str]) -> list[int]:
    """The positions, ascending, of the factors that a text lists."""
    return sorted(set().union(*parse_terms(text, names)))


def parse_term(text: str, names: Sequence[str]) -> Term:
    """Read exactly one term."""
    terms = parse_terms(text, names)
    if len(terms) != 1:
        example = Term(range(min(2, len(names)))).label(names)
        raise TwoLevelError(f"'{text[:80]}' is not one term. Give a factor or an interaction, such as {example}.")
    return terms[0]


def find_factor(word: str, names: Sequence[str]) -> int | None:
    """The position of a name, which may be given in any case and without its unit; None unless just one fits best."""
    matches = _best_matches(word, names)
    return matches[0] if len(matches) == 1 else None


def refuse_ambiguous(word: str, names: Sequence[str]) -> None:
    """Say so if `find_factor` finds nothing because several names fit."""
    if len(matches := _best_matches(word, names)) > 1:
        choices = some([short(names[at], 45) for at in matches], 3, "or")
        raise fault(f"'{short(word)}' could be {choices}. Give the name in full.")


def is_full_name(word: str, names: Iterable[str]) -> bool:
    """Whether a word is a whole name, in any case. Only such a name goes before a keyword like `all`."""
    return word.casefold() in map(str.casefold, names)


def name_pattern(names: Sequence[str]) -> str:
    """A regular expression, to be used without case, for whatever `find_factor` may find; the longest first."""
    return "|".join(map(re.escape, sorted([*names, *map(without_unit, names)], key=len, reverse=True)))


def _best_matches(word: str, names: Sequence[str]) -> list[int]:
    """A whole name goes before one without its unit, and within each the same case goes first."""
    if word in names:
        return [list(names).index(word)]
    for spellings in (names, map(without_unit, names)):
        alike = {at: spelling for at, spelling in enumerate(spellings) if spelling.casefold() == word.casefold()}
        if alike:
            return [at for at, spelling in alike.items() if spelling == word] or [*alike]
    return []


def _factors_in(word: str, text: str, names: Sequence[str]) -> list[int]:
    if (whole := find_factor(word, names)) is not None:
        return [whole]
    refuse_ambiguous(word, names)
    letters = [i for letter in word if (i := find_factor(letter, names)) is not None]
    if word and len(letters) == len(word):
        return letters
    listed = ", ".join(names)
    listed = listed if len(listed) <= 100 else listed[:99] + "…"
    if not word:
        raise TwoLevelError(f"'{text[:60]}' has a * or : without a factor beside it. The factors are {listed}.")
    raise TwoLevelError(f"'{word[:60]}' is not a factor or an interaction of factors. Use these names: {listed}.")
