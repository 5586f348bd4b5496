"""A model's equation as text."""

from collections.abc import Sequence

from ...design.terms import Term
from ...experiment.model_terms import ModelTerm, model_labels
from ...text import figure

_MOST_IN_EQUATION = 40


def equation(response: str, polynomial: dict[ModelTerm, float], names: Sequence[str], digits: int) -> str:
    """`Rate = 70.1 + 10.8 × A`, with coefficients to `digits` figures."""
    if len(polynomial) > _MOST_IN_EQUATION:
        return f"too long to print ({len(polynomial):,} terms)."
    terms = [term for term, coefficient in polynomial.items() if term and coefficient]
    largest = max((abs(polynomial[term]) for term in terms), default=None)
    parts = [
        f" {'-' if polynomial[term] < 0 else '+'} {figure(abs(polynomial[term]), digits)} × {label}"
        for term, label in zip(terms, model_labels(terms, names), strict=True)
    ]
    return f"{response} = {figure(polynomial[Term()], digits, beside=largest)}{''.join(parts)}"
