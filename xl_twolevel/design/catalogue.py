"""Choosing a fraction: from the catalogue that scripts/build/search_generators.py writes, or column by column.

From 256 runs up, the resolution is the highest known (Brouwer's table of binary linear codes), but the aberration may
not be the least. It is one short for 76 to 81 factors in 8,192 runs, 77 to 82 in 16,384, and 36 or 37 in 32,768.
"""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ..base.arrays import Floats, Ints
from .fraction import Fraction
from .terms import LETTERS

CATALOGUE = Path(__file__).with_name("catalogue.json")
LARGEST_CATALOGUED = 128  # with more runs, it holds only the sizes that `grown_fraction` gives too low a resolution


def best_fraction(factors: int, runs: int) -> Fraction:
    """The best known regular design. `runs` is a power of 2, above `factors` and at most 2^factors."""
    base = runs.bit_length() - 1
    if factors == base:
        return _extended(base, [])
    listed = _catalogue().get(str(runs), {}).get(str(factors))
    if listed is None:
        return grown_fraction(factors, runs)
    words = listed.split()
    return _extended(base, [sum(1 << LETTERS.index(letter) for letter in word) for word in words])


def grown_fraction(factors: int, runs: int, barred: Sequence[int] = ()) -> Fraction:
    """Add the column that makes the fewest short words until there are enough, avoiding the `barred` masks.

    That can miss a design of resolution IV, so a second try uses only products of an odd number of factors,
    which never make a word of length 3.
    """
    masks = np.setdiff1d(np.arange(1, runs), barred)
    pools = [pool for pool in (masks, masks[np.bitwise_count(masks) % 2 == 1]) if len(pool) >= factors]
    grown = [_grown(factors, runs, pool) for pool in pools]
    return min(grown, key=lambda fraction: [fraction.word_count(length) for length in range(3, 9)])


def term_counts(masks: Sequence[int], runs: int) -> Floats:
    """Entry [length, mask]: how many terms of that length equal that base contrast."""
    counts = np.zeros((runs.bit_length() + 1, runs))
    counts[0, 0] = 1
    for mask in masks:
        count_in(counts, mask)
    return counts


def count_in(counts: Floats, mask: int) -> None:
    """Update `term_counts` for one more factor, whose column is `mask`."""
    counts[1:] += counts[:-1, np.arange(counts.shape[1]) ^ mask]


def _grown(factors: int, runs: int, pool: Ints) -> Fraction:
    base = runs.bit_length() - 1
    counts = term_counts([1 << bit for bit in range(base)], runs)
    added: list[int] = []
    while base + len(added) < factors:
        tied = pool
        for row in counts[1:]:
            tied = tied[row[tied] == row[tied].min()]
        added.append(int(tied[0]))
        count_in(counts, added[-1])
    return _extended(base, added)


def _extended(base: int, added: list[int]) -> Fraction:
    """The fraction of `base` independent factors, and a further factor for each added mask."""
    masks = (*(1 << bit for bit in range(base)), *added)
    return Fraction(tuple(range(base)), masks, (1,) * len(masks))


@cache
def _catalogue() -> dict[str, dict[str, str]]:
    return dict(json.loads(CATALOGUE.read_text(encoding="utf-8")))
