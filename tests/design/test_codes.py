"""Fractions of 256 runs and more, against the best binary linear codes known."""

import json

import numpy as np
import pytest

from scripts.build.search_generators import generators, search_large
from xl_twolevel.design.catalogue import CATALOGUE, best_fraction, grown_fraction
from xl_twolevel.design.codes import symmetric_columns
from xl_twolevel.design.making import MOST_FACTORS, MOST_SETTINGS, Request, make
from xl_twolevel.design.terms import factor_letters
from xl_twolevel.udfs import TL_DESIGN

# The most factors known at each resolution, up to the most that we allow. From Brouwer's table of binary linear
# codes, as in GAP's package GUAVA; V and VI are also in table 2 of Czerwinski and Pott, "Sidon sets, sum-free sets
# and linear codes". With two generators, the resolution is two thirds of the factors, rounded down.
BEST_KNOWN = {
    256: {4: 127, 5: 17, 6: 12},
    512: {4: 127, 5: 23, 6: 18, 7: 11},
    1024: {4: 127, 5: 33, 6: 24, 7: 15, 8: 12},
    2048: {4: 127, 5: 47, 6: 34, 7: 23, 8: 16},
    4096: {4: 127, 5: 65, 6: 48, 8: 24, 9: 14},
    8192: {4: 127, 5: 81, 6: 66, 7: 27, 8: 25, 10: 15},
    16384: {5: 127, 6: 82, 7: 31, 8: 28, 9: 17, 10: 16},
    32768: {6: 64, 7: 37, 8: 32, 9: 20, 10: 18, 11: 17},
    65536: {8: 32, 9: 23, 10: 21, 12: 18},
}
# One lower than the best known, as design/catalogue.py says.
NOT_REACHED = {8192: range(76, 82), 16384: range(77, 83), 32768: range(36, 38)}
COMMITTED = json.loads(CATALOGUE.read_text())


def best_known(factors, runs):
    return max(resolution for resolution, most in BEST_KNOWN[runs].items() if factors <= most)


def resolution_of(x):
    """The fewest columns whose product is constant.

    This uses the runs alone. A product is known by its sign changes in a few runs that tell all products apart.
    """
    assert len(np.unique(np.packbits(x > 0, axis=1).view(f"V{(x.shape[1] + 7) // 8}"))) == len(x)
    changes = np.packbits(x != x[0], axis=1)
    pivots, telling = {}, []
    for run, row in enumerate(changes):
        bits = int.from_bytes(row.tobytes())
        while bits.bit_length() in pivots:
            bits ^= pivots[bits.bit_length()]
        if bits:
            pivots[bits.bit_length()] = bits
            telling.append(run)
    assert 1 << len(telling) == len(x)
    fewest = np.full(len(x), 99)
    fewest[0] = 0
    shortest = 99
    for column in (1 << np.arange(len(telling))) @ (x[telling] != x[0]):
        shortest = min(shortest, fewest[column] + 1)
        fewest = np.minimum(fewest, fewest[np.arange(len(x)) ^ column] + 1)
    return shortest


@pytest.mark.parametrize(("words", "expected"), [([(0, 1)], 3), ([(0, 1, 2), (1, 2, 3)], 4), ([(0, 1, 2, 3)], 5)])
def test_the_independent_calculation_on_textbook_fractions(words, expected):
    full = 1 - 2 * (np.arange(16)[:, None] >> np.arange(4) & 1)
    assert resolution_of(np.column_stack([full, *(full[:, word].prod(axis=1) for word in words)])) == expected


@pytest.mark.parametrize("runs", BEST_KNOWN)
def test_resolution_is_the_best_known(runs):
    """Every listed size, and both sides of each step. A grown fraction's resolution only falls as it grows."""
    steps = {most + beyond for most in BEST_KNOWN[runs].values() for beyond in (0, 1)}
    missed = NOT_REACHED.get(runs, [])
    for factors in sorted({*steps, *missed, *map(int, COMMITTED[str(runs)])}):
        if factors <= min(MOST_FACTORS, MOST_SETTINGS // runs):
            expected = best_known(factors, runs)
            if factors in missed:
                expected -= 1
            assert resolution_of(best_fraction(factors, runs).runs()) == expected, factors


@pytest.mark.parametrize("runs", [256, 512, 1024, 2048])
def test_a_grown_fraction_is_replaced_only_by_a_higher_resolution(runs):
    for factors in range(runs.bit_length(), 50):
        best, grown = best_fraction(factors, runs), grown_fraction(factors, runs)
        assert best == grown or best.resolution > grown.resolution


@pytest.mark.parametrize(("factors", "runs"), [(15, 256), (16, 256), (17, 256), (23, 512)])
def test_the_formula_clears_every_two_factor_interaction(factors, runs):
    header, *rows = TL_DESIGN(factors, runs)
    x = np.array([row[-factors:] for row in rows])
    assert list(header[-factors:]) == list(factor_letters(factors))
    first, second = np.triu_indices(factors, 1)
    model = np.column_stack([np.ones(runs), x, x[:, first] * x[:, second]])
    assert (model.T @ model == runs * np.eye(model.shape[1])).all()


def test_pairs_are_still_made_when_the_best_fraction_has_an_odd_word():
    layout = make(Request(factor_letters(11), 512, blocks="pairs"))
    assert resolution_of(layout.x) == 6
    assert not any(layout.x[layout.blocks == block].sum(axis=0).any() for block in range(256))


@pytest.mark.parametrize("order", [3, 4, 5, 6, 7, 15, 17])
def test_any_seeded_try_keeps_its_resolution(order):
    tries = [symmetric_columns(8, 5, order, seed) for seed in range(5)]
    assert any(tries)
    for columns in tries:
        products = [0, *columns, *(one ^ other for at, one in enumerate(columns) for other in columns[:at])]
        assert len(set(products)) == len(products)


@pytest.mark.parametrize("runs", [256, 512, 1024, 2048, 4096])
def test_the_constructions_give_the_committed_catalogue(runs):
    assert {str(k): generators(runs, masks) for k, masks in search_large(runs).items()} == COMMITTED[str(runs)]
