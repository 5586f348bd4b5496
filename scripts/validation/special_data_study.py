"""The conclusion beside the standard analysis, for counts out of n, covariates, noise factors and results at a limit.

The standard analysis is fitted by statsmodels or SciPy: main effects and, where they leave 3 degrees of freedom, all
pairs; as it stands, after backward elimination, and with the main effects alone. Its p-values are cut where it names as
many false terms as the conclusion does, and the best of the three is shown.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import statsmodels.api as sm
from scipy import optimize, stats

from scripts.validation.run import Run
from scripts.validation.special_truths import FAMILIES, Draw, value
from scripts.validation.tables import Table, per_cent
from xl_twolevel.advice.conclusion import conclude
from xl_twolevel.advice.options import Options
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.reading.reader import read

DESCRIPTION = """\
## Pass or fail, covariates, noise factors and limits

There are 150 experiments of each kind, of 16 runs unless a row says otherwise. Two or three main effects are real, and
often an interaction. They are weak on purpose, 2 to 7 standard errors (for counts, 1.5 to 5), so that methods can
differ. The priors were set on other seeds of the same kinds, but for the scales' chances over a limit, which were set
on the seed of these tables.

*Accused* is the share of experiments in which a sound run is called bad. *Covered* is the share of new runs at the
advised settings that fall in the 95 % range; for small counts it errs wide, since counts are whole. *Found* is the
share of real terms that are named. *Standard* is the same for a quasi-binomial GLM, ANCOVA, the response model or a
Tobit fit on the right scale, with its p-values cut to give as many false terms, and the best of three ways to choose
its terms. Regret is in σ of the mean less two standard deviations, against the response model's.

<table counts>

Where runs differ by more than counting, there are more false terms, as there are for the GLM.

<table covariates>

Without a drift, a table with a run order is judged as any other, and beside effects so weak a sound run is accused too
often.

<table noise>

<table limits>
"""

_NEW_RUNS = 40
_HEADINGS = {"counts": "Pass or fail", "covariates": "Covariates", "noise": "Noise factors", "limits": "Limits"}
Term = tuple[int, ...]


class Outcome(NamedTuple):
    """Of one draw."""

    real: int
    found: int
    false: int
    accused: bool
    caught: bool
    covered: float
    standard: list[list[tuple[float, bool]]]  # for each way of testing: each term's p-value, and whether it is real
    regrets: tuple[float, float]  # with noise factors: ours and the response model's, in sigmas


def p_values(draw: Draw, terms: list[Term]) -> tuple[np.ndarray, np.ndarray]:
    """And the coefficients: by a quasi-binomial GLM, a Tobit fit, or least squares with any covariate."""
    matrix = np.column_stack([np.ones(len(draw.y)), *(draw.x[:, list(term)].prod(axis=1) for term in terms)])
    if draw.covariate is not None:
        matrix = np.column_stack([matrix, draw.covariate])
    df = len(matrix) - matrix.shape[1]
    if draw.tested is not None:
        fit = sm.GLM(np.column_stack([draw.y, draw.tested - draw.y]), matrix, sm.families.Binomial()).fit()
        beta, se = fit.params, fit.bse * np.sqrt(fit.pearson_chi2 / df)
    elif draw.sides is not None:
        beta, se = tobit_fit(matrix, np.log(draw.y) if draw.logged else draw.y, draw.sides)
    else:
        fit = sm.OLS(draw.y, matrix).fit()
        beta, se = fit.params, fit.bse
    own = slice(1, 1 + len(terms))
    return np.nan_to_num(2 * stats.t.sf(np.abs(beta / se), df), nan=1)[own], beta[own]


def tobit_fit(matrix: np.ndarray, y: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    y = (y - y.mean()) / y.std()

    def deviance(point: np.ndarray) -> tuple[float, np.ndarray]:
        gaps = (matrix @ point[:-1] - y) / np.exp(point[-1])
        logs = np.where(sides == 0, -(gaps**2) / 2 - point[-1], stats.norm.logcdf(sides * gaps))
        slopes = np.where(sides == 0, -gaps, sides * np.exp(stats.norm.logpdf(gaps) - logs))
        return -logs.sum(), -np.append(matrix.T @ slopes / np.exp(point[-1]), -slopes @ gaps - (sides == 0).sum())

    best = optimize.minimize(deviance, np.append(np.linalg.lstsq(matrix, y)[0], -1), jac=True).x
    information = np.array(
        [(deviance(best + step)[1] - deviance(best - step)[1]) / 2e-6 for step in 1e-6 * np.eye(len(best))]
    )
    return best[:-1], np.sqrt(np.abs(np.diag(np.linalg.pinv(np.nan_to_num(information, posinf=0, neginf=0)))[:-1]))


def standard_terms(draw: Draw) -> list[Term]:
    """With noise factors and too few runs for every pair, the pairs are those of control with noise."""
    runs, factors = draw.x.shape
    mains, pairs = [(factor,) for factor in range(factors)], list(combinations(range(factors), 2))
    if runs - 1 - len(mains) - len(pairs) - (draw.covariate is not None) < 3:
        pairs = [pair for pair in pairs if len(set(pair) & set(draw.noise)) == 1]
    return [*mains, *pairs]


def standard_tests(draw: Draw) -> list[list[tuple[float, bool]]]:
    """In the whole model, and with main effects alone. Backwards, a term's p is the least of those dropped so far."""
    terms = standard_terms(draw)
    whole = [(float(p), term in draw.truth) for term, p in zip(terms, p_values(draw, terms)[0], strict=True)]
    mains = terms[: draw.x.shape[1]]
    alone = [(float(p), term in draw.truth) for term, p in zip(mains, p_values(draw, mains)[0], strict=True)]
    backwards, least = [], 1.0
    while terms:
        p = p_values(draw, terms)[0]
        least = min(least, float(p.max()))
        backwards.append((least, terms.pop(int(p.argmax())) in draw.truth))
    return [whole, alone, backwards]


def _regrets(draw: Draw, advised: np.ndarray) -> tuple[float, float]:
    """In the mean less two standard deviations. The response model keeps the terms that pass at 10 %."""
    factors = draw.x.shape[1]
    controls = factors - len(draw.noise)
    conditions = np.array(list(product([-1.0, 1.0], repeat=len(draw.noise))))
    grid = np.array(list(product(np.linspace(-1, 1, 9), repeat=controls)))

    def merits(truth: dict[Term, float], points: np.ndarray) -> np.ndarray:
        rows = np.hstack([points.repeat(len(conditions), axis=0), np.tile(conditions, (len(points), 1))])
        values = value(truth, rows).reshape(len(points), -1)
        return np.asarray(values.mean(axis=1) - 2 * np.sqrt(values.var(axis=1) + 1))

    terms = standard_terms(draw)
    tests = zip(terms, *p_values(draw, terms), strict=True)
    kept = {term: float(size) for term, p, size in tests if p < 0.1 or len(term) == 1}
    true = merits(draw.truth, np.vstack([grid, advised[:controls]]))
    return float(true.max() - true[-1]), float(true.max() - true[merits(kept, grid).argmax()])


def outcome(kind: str, family: str, seed: tuple[int, int], with_standard: bool = True) -> Outcome | None:
    """None if the table is refused, as when too few results are exact."""
    draw = FAMILIES[kind][family](np.random.default_rng(seed))
    try:
        with one_blas_thread():
            conclusion = conclude(read(draw.rows).select(), Options(goal="min" if draw.goal == "min" else "max"))
            advice = conclusion.settings
    except TwoLevelError:
        return None
    assert not isinstance(advice, str) and advice.prediction.limits
    named = {tuple(each.term) for each in conclusion.terms.named}
    bad = {each.run for each in conclusion.runs.bad}
    lower, upper = advice.prediction.limits
    covered = np.mean([lower - 1e-12 <= draw.new_run(advice.x) <= upper + 1e-12 for _ in range(_NEW_RUNS)])
    with warnings.catch_warnings(), one_blas_thread():
        warnings.simplefilter("ignore")
        standard = standard_tests(draw) if with_standard else []
        regrets = _regrets(draw, advice.x) if draw.noise else (np.nan, np.nan)
    real = set(draw.truth)
    accused, caught = bool(bad - {draw.bad_run}), draw.bad_run in bad
    return Outcome(len(real), len(named & real), len(named - real), accused, caught, float(covered), standard, regrets)


def standard_found(outcomes: list[Outcome]) -> int:
    """How many real terms the standard analysis has found by the time that it has as many false ones as we do."""
    allowed, best = sum(each.false for each in outcomes), 0
    for way in zip(*(each.standard for each in outcomes), strict=True):
        is_real = np.array([real for _, real in sorted(test for tests in way for test in tests)])
        best = max(best, int(is_real[(~is_real).cumsum() <= allowed].sum()))
    return best


def _row(family: str, found: list[Outcome | None]) -> list[str]:
    outcomes = [each for each in found if each]
    real, ours, false, accused, caught, covered = np.array([each[:6] for each in outcomes]).T
    rates = [per_cent(count / real.sum()) if real.any() else "" for count in (ours.sum(), standard_found(outcomes))]
    remarks = [f"bad run named in {per_cent(caught.mean())}"] if caught.any() else []
    if refused := len(found) - len(outcomes):
        remarks.append(f"{refused} refused")
    if not np.isnan(regrets := np.mean([each.regrets for each in outcomes], axis=0)).any():
        remarks.append(f"regret {regrets[0]:.2f} against {regrets[1]:.2f}")
    figures = per_cent(accused.mean(), 1), per_cent(covered.mean(), 1), f"{false.mean():.2f}", *rates
    return [family, *figures, "; ".join(remarks)]


def _draw(kind: str, family: str, seed: int, number: int) -> Outcome | None:
    return outcome(kind, family, (seed, number))


def tables(run: Run) -> Iterator[Table]:
    for kind, heading in _HEADINGS.items():
        rows = [_row(*each) for each in run.repeat(partial(_draw, kind), FAMILIES[kind]).items()]
        yield Table([heading, "Accused", "Covered", "False terms", "Found", "Standard", ""], rows, kind)
