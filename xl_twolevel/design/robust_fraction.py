"""Fractions for robust design, in which the interactions of control with noise factors come first.

Such a combined array needs fewer runs than crossing an inner with an outer one, or at worst is that cross
(Shoemaker, Tsui and Wu 1991, "Economical experimentation methods for robust design").
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from .catalogue import best_fraction
from .foldover import clear_interactions
from .fraction import Fraction
from .terms import Term
from .yates import standard_order

_MOST_TRIES = 1500  # factors times runs: beyond this, the best start is taken as it is
_LONGEST_SEARCHED = 20  # factors


def mixed_pairs(fraction: Fraction, noise: Sequence[int]) -> list[Term]:
    """The control-by-noise interactions that are aliased with a main effect or with another pair."""
    crossed = {Term.of(one, other) for one in noise for other in range(len(fraction.masks)) if other not in noise}
    return sorted(crossed.difference(clear_interactions(fraction)))


@lru_cache(maxsize=32)
def robust_fraction(factors: int, runs: int, noise: tuple[int, ...]) -> Fraction:
    """The usual best fraction if it has them all clear. Otherwise the best start, improved a column at a time."""
    usual = best_fraction(factors, runs)
    if not mixed_pairs(usual, noise):
        return usual
    starts = sorted(_starts(usual, noise), key=lambda masks: _faults(masks, noise))
    if factors * runs <= _MOST_TRIES and factors <= _LONGEST_SEARCHED:
        starts = [_improved(masks, noise, runs) for masks in starts[:3]]
    best = min(starts, key=lambda masks: _faults(masks, noise))
    base = standard_order(runs.bit_length() - 1)
    columns = [base[:, [bit for bit in range(base.shape[1]) if mask >> bit & 1]].prod(axis=1) for mask in best]
    spanned = Fraction.spanning(np.column_stack(columns))
    return Fraction(spanned.base, spanned.masks, (1,) * factors)


def fewest_clear_runs(factors: int, noise: tuple[int, ...], more_than: int) -> int:
    """The next size of fraction in which they are all clear. A cross of two arrays always is."""
    crossed = 1 << (len(noise).bit_length() + (factors - len(noise)).bit_length())
    sizes = (1 << bit for bit in range(more_than.bit_length(), crossed.bit_length() - 1))
    return next((runs for runs in sizes if not mixed_pairs(robust_fraction(factors, runs, noise), noise)), crossed)


def _starts(usual: Fraction, noise: Sequence[int]) -> Iterator[list[int]]:
    """The usual fraction, with the noise on its last columns or on its first; and each cross of two arrays."""
    factors, bits = len(usual.masks), len(usual.base)
    controls = [factor for factor in range(factors) if factor not in noise]

    def placed(of_controls: Sequence[int], of_noise: Sequence[int]) -> list[int]:
        masks = dict(zip([*controls, *noise], [*of_controls, *of_noise], strict=True))
        return [masks[factor] for factor in range(factors)]

    yield placed(usual.masks[: len(controls)], usual.masks[len(controls) :])
    yield placed(usual.masks[len(noise) :], usual.masks[: len(noise)])
    for outer_bits in range(len(noise).bit_length(), len(noise) + 1):
        inner_bits = bits - outer_bits
        if len(controls).bit_length() <= inner_bits <= len(controls):
            outer = [mask << inner_bits for mask in _masks(len(noise), outer_bits)]
            yield placed(_masks(len(controls), inner_bits), outer)


def _masks(factors: int, bits: int) -> Sequence[int]:
    return [1 << bit for bit in range(bits)] if factors == bits else best_fraction(factors, 1 << bits).masks


def _faults(masks: Sequence[int], noise: Sequence[int]) -> tuple[int, ...]:
    """What to make least, the weightiest first.

    To mix such an interaction with a main effect or another of its kind is worst. Short of having them all clear,
    main effects that are clear of pairs count for more than having most of them clear.
    """
    crossed: list[int] = []
    others: list[int] = []
    for first, second in combinations(range(len(masks)), 2):
        (crossed if (first in noise) != (second in noise) else others).append(masks[first] ^ masks[second])
    wanted, pairs = Counter([*masks, *crossed]), Counter([*crossed, *others])
    unclear = sum(wanted[mask] > 1 or pairs[mask] > 1 for mask in crossed)
    on_main_effects, among_pairs = sum(pairs[mask] for mask in masks), sum(count**2 for count in pairs.values())
    return sum(wanted[mask] > 1 for mask in crossed), min(unclear, 1), on_main_effects, unclear, among_pairs


def _improved(masks: list[int], noise: Sequence[int], runs: int) -> list[int]:
    """Move one factor at a time to the free column that does best, for as long as that helps."""
    while True:
        before = masks
        for factor in range(len(masks)):
            moves = ([*masks[:factor], mask, *masks[factor + 1 :]] for mask in range(1, runs) if mask not in masks)
            masks = min(
                [masks, *(each for each in moves if _rank(each) == _rank(masks))], key=lambda each: _faults(each, noise)
            )
        if masks == before:
            return masks


def _rank(masks: Sequence[int]) -> int:
    """How many of the columns are independent. With fewer, the runs would repeat."""
    basis: list[int] = []
    for mask in masks:
        for pivot in basis:
            mask = min(mask, mask ^ pivot)
        if mask:
            basis.append(mask)
    return len(basis)
