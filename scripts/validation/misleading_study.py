"""The conclusion beside the textbook where partial aliases, repeated readings, few counts or many limits mislead.

The textbook tests each term at 5 %: by least squares, a binomial GLM or Tobit regression. It fits the main effects,
any squares and, where they leave 3 degrees of freedom between settings, all pairs; or the main effects alone, if that
gives more real terms less false ones. It sets each factor by the sign of its own main effect.
"""

import warnings
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import statsmodels.api as sm
from scipy import stats

from scripts.validation.misleading_truths import FAMILIES
from scripts.validation.run import Run
from scripts.validation.special_data_study import Term, p_values, tobit_fit
from scripts.validation.special_truths import Draw, value
from scripts.validation.tables import Table, figures_table
from xl_twolevel.advice.conclusion import conclude
from xl_twolevel.advice.options import Options
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.reading.reader import read

DESCRIPTION = """\
## Where a test misleads

There are 150 experiments of each kind in `scripts/validation/misleading_truths.py`, half with the goal min, on a seed
that was not used to choose the constants. *Readings* are measurements of one run that were entered as replicates, and
their sd is a share of σ. *Clear* is the share of real terms that are called clear. *Repeats doubted* is how often the
Summary says that the settings scatter more than their repeats.

The textbook tests each term at 5 %, by least squares, a binomial GLM or Tobit regression. It gets the better of two
models: the main effects alone, or with the squares and pairs that there is room for. For counts, regret is in log odds.

<table misleading>

A Plackett-Burman design with all 11 factors has too little room for interactions, and most of its real terms are
missed. Counts in 8 runs that differ by more than counting get false terms, as the GLM does, and too narrow a range.
"""

_NEW_RUNS = 100


class Outcome(NamedTuple):
    """Of one draw."""

    real: int
    found: int
    clear: int
    false: int
    textbook: list[tuple[int, int]]  # found and false, in its fuller model and with the main effects alone
    regret: float
    textbook_regret: float
    covered: float
    accused: bool
    doubts_repeats: bool


def _textbook_models(x: np.ndarray) -> list[list[Term]]:
    factors = range(x.shape[1])
    mains: list[Term] = [(factor,) for factor in factors]
    fuller = [*mains, *((factor, factor) for factor in factors if (x[:, factor] == 0).any())]
    pairs = list(combinations(factors, 2))
    if len(np.unique(x, axis=0)) - len(fuller) - len(pairs) > 3 or len(factors) == 3:
        fuller += pairs
    return [fuller if len(fuller) + 1 < len(x) else mains, mains]


def _significant(draw: Draw, terms: list[Term]) -> set[Term]:
    matrix = np.column_stack([np.ones(len(draw.y)), *(draw.x[:, list(term)].prod(axis=1) for term in terms)])
    if draw.tested is not None:
        p = sm.GLM(np.column_stack([draw.y, draw.tested - draw.y]), matrix, sm.families.Binomial()).fit().pvalues[1:]
    elif draw.sides is not None:
        beta, se = tobit_fit(matrix, np.log(draw.y) if draw.logged else draw.y, draw.sides)
        p = 2 * stats.norm.sf(np.abs(beta / se))[1:]
    elif matrix.shape[1] < len(matrix):
        p = p_values(draw, terms)[0]
    else:  # saturated, so by Lenth's margin of error
        sizes = np.abs(np.linalg.solve(matrix, draw.y)[1:])
        p = 2 * stats.t.sf(sizes / (1.5 * np.median(sizes[sizes < 3.75 * np.median(sizes)])), len(sizes) / 3)
    return {term for term, own in zip(terms, p, strict=True) if own < 0.05}


def _regrets(draw: Draw, advised: np.ndarray) -> list[float]:
    """Ours and that of own signs, against the best of the settings that were run and, for two levels, every corner."""
    sign = 1 if draw.goal == "max" else -1
    own_signs = np.where(sign * (draw.y - draw.y.mean()) @ draw.x > 0, 1.0, -1.0)
    corners = np.array(list(product([-1.0, 1.0], repeat=draw.x.shape[1])))
    best = (sign * value(draw.truth, np.vstack([draw.x, corners]))).max()
    return list(np.maximum(best - sign * value(draw.truth, np.array([advised, own_signs])), 0))


@one_blas_thread()
def outcome(family: str, seed: int, number: int) -> Outcome | None:
    """None if the table is refused, as when too few results are exact."""
    draw = FAMILIES[family](np.random.default_rng([seed, number, list(FAMILIES).index(family)]))
    try:
        conclusion = conclude(read(draw.rows).select(), Options(goal="min" if draw.goal == "min" else "max"))
    except TwoLevelError:
        return None
    advice, real = conclusion.settings, set(draw.truth)
    assert not isinstance(advice, str) and advice.prediction.limits
    named, clear = (
        {tuple(sorted(each.term)) for each in some}
        for some in (conclusion.terms.named, conclusion.terms.with_verdict("clear"))
    )
    lower, upper = advice.prediction.limits
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        textbook = [_significant(draw, terms) for terms in _textbook_models(draw.x)]
    regret, textbook_regret = _regrets(draw, advice.x)
    return Outcome(
        real=len(real),
        found=len(named & real),
        clear=len(clear & real),
        false=len(named - real),
        textbook=[(len(each & real), len(each - real)) for each in textbook],
        regret=regret,
        textbook_regret=textbook_regret,
        covered=float(np.mean([lower - 1e-12 <= draw.new_run(advice.x) <= upper + 1e-12 for _ in range(_NEW_RUNS)])),
        accused=bool(conclusion.runs.bad),
        doubts_repeats=conclusion.cautions.setting_error is not None,
    )


def figures(found: list[Outcome | None]) -> dict[str, float]:
    """For one family. One that does not apply is NaN."""
    outcomes = [each for each in found if each]

    def mean(name: str) -> float:
        return float(np.mean([getattr(each, name) for each in outcomes]))

    real = mean("real") or np.nan
    ways = np.mean([each.textbook for each in outcomes], axis=0).tolist()
    textbook_found, textbook_false = max(ways, key=lambda way: way[0] - way[1])
    return {
        "found %": 100 * mean("found") / real,
        "clear %": 100 * mean("clear") / real,
        "textbook found %": 100 * textbook_found / real,
        "false": mean("false"),
        "textbook false": textbook_false,
        "regret": mean("regret"),
        "own signs": mean("textbook_regret"),
        "covers %": 100 * mean("covered"),
        "accused %": 100 * mean("accused"),
        "repeats doubted %": 100 * mean("doubts_repeats"),
    }


def tables(run: Run) -> Iterator[Table]:
    results = run.repeat(outcome, FAMILIES)
    yield figures_table("Truth", {family: figures(found) for family, found in results.items()}, "misleading")
