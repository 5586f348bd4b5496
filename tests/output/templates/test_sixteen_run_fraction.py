"""The template for 5 to 8 factors, against products of the columns that its user sees."""

from itertools import combinations

import numpy as np
import pytest

from tests.output.templates.opened import opened

NAME = "screening-16-fraction"


def signs(template, count):
    """Each kept factor's column of the table as -1 and 1, by its name."""
    factors, runs = template.book.values("Factors", f"A5:C{4 + count}"), template.rows()[1:]
    return {
        name: np.array([{low: -1, high: 1}[run[at]] for run in runs])
        for at, (name, low, high) in enumerate(factors, start=2)
    }


def products(columns, size):
    return [np.prod(chosen, axis=0) for chosen in combinations(columns, size)]


def word_lengths(columns):
    """How many products of 1, 2, 3 … columns are the same in every run."""
    return [sum(abs(each.sum()) == 16 for each in products(columns, size)) for size in range(1, len(columns) + 1)]


@pytest.mark.parametrize("count", [6, 7, 8])
def test_no_fraction_in_16_runs_has_less_aberration(calc, count):
    base = list(2 * np.indices([2] * 4).reshape(4, 16) - 1)
    spare = [each for size in (2, 3, 4) for each in products(base, size)]
    least = min(word_lengths([*base, *added]) for added in combinations(spare, count - 4))
    with opened(calc, NAME) as template:
        template.keep_factors(count)
        assert word_lengths(list(signs(template, count).values())) == least


def test_five_factors_keep_their_settings_and_have_resolution_four(calc):
    with opened(calc, NAME) as template:
        before = [run[:7] for run in template.rows()]
        template.keep_factors(5)
        assert [run[:7] for run in template.rows()] == before
        assert word_lengths(list(signs(template, 5).values())) == [0, 0, 0, 1, 0]


@pytest.mark.parametrize("count", [5, 6, 7, 8])
def test_each_effect_is_shown_with_the_interactions_that_share_its_column(calc, count):
    with opened(calc, NAME) as template:
        template.keep_factors(count)
        x, y = signs(template, count), np.array([run[-1] for run in template.rows()[1:]])
        rows = template.sheet("Effects")
    shown = rows[[row[0] for row in rows].index("Term") + 1 :]
    pairs = {f"{a}*{b}": x[a] * x[b] for a, b in combinations(x, 2)}
    columns = {row[0]: np.prod([x[name] for name in row[0].split("*")], axis=0) for row in shown}
    assert len({tuple(column) for column in columns.values()}) == 15
    for term, effect, *_, aliases in shown:
        same = [pair for pair, column in pairs.items() if pair != term and abs(column @ columns[term]) == 16]
        assert aliases == " + ".join(same)
        assert effect == pytest.approx(columns[term] @ y / 8)
