"""From added runs to a conclusion: composite designs and paths, against known truths and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from tests.advice.next_runs.test_axial_and_ascent_runs import LEVELS, ascent_runs, axial_runs, concluded, plane, table
from tests.support import full
from xl_twolevel import udfs
from xl_twolevel.advice.conclusion import conclude
from xl_twolevel.advice.next_runs.next_step import own_step
from xl_twolevel.advice.options import Options
from xl_twolevel.data.factor import Factor
from xl_twolevel.data.model_terms import Square, model_labels, parse_model_terms
from xl_twolevel.design.terms import Term
from xl_twolevel.requests import arguments

CENTRED = np.vstack([full(3), np.zeros((3, 3))])


def peak(a, b, c):
    return 80 - 3 * (a - 0.5) ** 2 - 2 * (b + 1.2) ** 2 - 2 * c**2 + (a - 0.5) * (b + 1.2)


def completed(truth, add=axial_runs, x=CENTRED, levels=LEVELS, shift=0.0):
    """The first runs, and those that `add` asks for as a second block."""
    first = table(x, truth, levels)
    added = add(concluded(x, truth, levels)).x
    second = table(added, lambda *settings: truth(*settings) + shift, levels, seed=2)
    return [["Block", *first[0]], *([1.0, *row] for row in first[1:]), *([2.0, *row] for row in second[1:])]


def read(rows, **options):
    return conclude(arguments.experiment(rows, None), Options(**options))


def frame(result):
    return pd.DataFrame(result[1:], columns=result[0]).set_index(result[0][0])


def test_the_quadratic_model_agrees_with_statsmodels():
    rows = completed(peak, shift=4)
    data = pd.DataFrame(rows[1:], columns=rows[0]).assign(Block=lambda d: 2 * d.Block - 3)
    theirs = ols("Yield ~ Block + (Temp + Time + Feed)**2 + I(Temp**2) + I(Time**2) + I(Feed**2)", data).fit()
    cells = ols("Yield ~ C(cell)", data.assign(cell=data.groupby(rows[0][:4]).ngroup())).fit()
    anova = frame(udfs.TL_ANOVA(rows, "quadratic"))
    assert anova.SS["Residual"] == pytest.approx(theirs.ssr)
    assert anova.p["Lack of fit"] == pytest.approx(anova_lm(theirs, cells)["Pr(>F)"][1])
    assert anova.p["Time^2"] == pytest.approx(theirs.pvalues["I(Time ** 2)"], rel=1e-4)

    b = theirs.params
    cross = np.array([[0, b["Temp:Time"], b["Temp:Feed"]], [0, 0, b["Time:Feed"]], [0, 0, 0]])
    hessian = 2 * np.diag([b[f"I({name} ** 2)"] for name in LEVELS]) + cross + cross.T
    top = np.linalg.solve(hessian, -b[list(LEVELS)])
    limits = theirs.get_prediction(pd.DataFrame([top], columns=list(LEVELS)).assign(Block=0)).summary_frame()
    expected = [*top, *limits.loc[0, ["mean", "obs_ci_lower", "obs_ci_upper"]]]
    assert frame(udfs.TL_OPTIMIZE(rows, "max", "quadratic")).Value.tolist() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("add", [axial_runs, lambda conclusion: axial_runs(conclusion, 6)])
def test_a_peak_beyond_the_levels_is_found_whatever_the_blocks_differ_by(add):
    conclusion = read(completed(peak, add, shift=6))
    assert conclusion.settings.x == pytest.approx([0.5, -1.2, 0], abs=0.1)
    assert conclusion.shape.name == "peak" and not conclusion.runs.bad


@pytest.mark.parametrize(
    ("truth", "goal", "name"),
    [
        (lambda a, b, c: 160 - peak(a, b, c), "min", "peak"),
        (peak, "min", "edge"),
        (peak, 75.0, "contour"),
        (peak, 90.0, "peak"),
        (lambda a, b, c: 80 - 3 * (a + b - 0.3) ** 2 - 2 * c**2, "max", "ridge"),
        (lambda a, b, c: 80 - 3 * (a + b) ** 2 + 2 * (a - b) - 2 * c**2, "max", "edge"),
        (lambda a, b, c: 80 - 3 * a**2 + 2 * b**2 + b - c**2, "max", "saddle"),
    ],
)
def test_the_shape_is_named(truth, goal, name):
    conclusion = read(completed(truth), goal=goal)
    assert conclusion.shape.name == name
    if name == "contour":
        assert truth(*conclusion.settings.x) == pytest.approx(goal, abs=0.4)


def test_the_corners_of_the_larger_cube_were_not_tested():
    rows = completed(lambda a, b, c: 50 + 3 * (a + b + c))
    assert read(rows).settings.x == pytest.approx([1, 1, 1], abs=0.1)
    settings = [list(LEVELS), [176.0, 35.0, 22.0], [176.0, 43.0, 25.0]]
    for model in (None, "quadratic"):
        assert frame(udfs.TL_PREDICT(rows, settings, model)).Extrapolation.tolist() == [False, True]


def test_a_bad_run_is_found_and_the_peak_stays():
    rows = completed(peak)
    rows[3][-1] += 5
    conclusion = read(rows)
    assert [each.run for each in conclusion.runs.bad] == [2]
    assert conclusion.settings.x == pytest.approx([0.5, -1.2, 0], abs=0.1)


@pytest.mark.parametrize("levels", [{"Temp": (2, 3)}, {"Time": (1000, 3000)}, {"Time": (-1, 1)}])
def test_a_path_is_read_back_as_it_was_planned(levels):
    """5.25 has the digits of the centre 2.5, and a small step looks like a rounded centre."""

    def truth(a, b, c):
        return 50 + 6 * a + 0.7 * b

    planned = ascent_runs(concluded(CENTRED, truth, LEVELS | levels)).x
    assert read(completed(truth, ascent_runs, levels=LEVELS | levels)).recorded.x[-5:] == pytest.approx(planned)


def test_without_a_factors_axial_results_its_best_level_is_an_edge():
    rows = completed(peak)
    rows[14][-1] = rows[15][-1] = None
    conclusion = read(rows)
    assert conclusion.settings.x[1] == pytest.approx(-1) and conclusion.shape.name == "edge"


def test_axial_runs_that_are_not_yet_made_give_no_squares():
    rows = completed(peak)
    for row in rows[12:18]:
        row[-1] = None
    conclusion = read(rows)
    assert conclusion.bends and not conclusion.posterior.joint.candidates.squares
    assert set(np.abs(conclusion.settings.x)) <= {0, 1}


def test_a_setting_near_zero_is_shown_no_finer_than_the_others():
    assert [Factor("A", -1.0, 1.0).rounded(coded) for coded in (0.513, -0.0004)] == [0.51, 0]


@pytest.mark.parametrize("slope", [3.0, 3.4, 3.75, 4.5, 6.0])
def test_a_coded_path_is_not_taken_for_a_row_of_contrasts(slope):
    levels = dict.fromkeys("ABC", (-1, 1))
    rows = completed(lambda a, b, c: 50 + slope * (a - 0.6 * b + 0.4 * c), ascent_runs, full(3), levels)
    assert len(read(rows).recorded.y) == 13


def test_the_order_of_the_rows_and_the_units_change_nothing():
    rows = completed(peak)
    other = [rows[0], *([block, temp * 1.8 + 32, *rest] for block, temp, *rest in rows[:0:-1])]
    assert read(other).settings.x == pytest.approx(read(rows).settings.x, abs=1e-5)


def test_a_lone_factor_with_axial_runs_gets_its_square():
    x = np.vstack([np.column_stack([full(4), full(4).prod(axis=1)]), np.zeros((3, 5))])
    rows = completed(lambda a, *rest: 80 + 2 * a - 3 * a**2, x=x, levels=dict.fromkeys("ABCDE", (10, 12)))
    conclusion = read(rows)
    assert [each.term for each in conclusion.terms.with_verdict("clear")] == [Term.of(0), Square(0)]
    assert conclusion.settings.x[0] == pytest.approx(1 / 3, abs=0.05)


@pytest.mark.parametrize("names", [["A", "B", "C"], ["Feed rate", "rate", "Area m^2"], ["a", "A", "A^3"]])
def test_a_model_reads_back_from_its_labels(names):
    terms = [Term.of(0), Term.of(2), Term.of(0, 1), Term.of(1, 2), Square(0), Square(1), Square(2)]
    assert parse_model_terms(", ".join(model_labels(terms, names)), names) == terms


@pytest.mark.parametrize("text", ["A^2", "a ^ 2", "A²", "A*A", "A:A"])
def test_the_ways_to_write_a_square(text):
    assert parse_model_terms(f"B + {text} AB", ["A", "B"]) == [Term.of(1), Term.of(0, 1), Square(0)]


@pytest.mark.parametrize(("x", "model"), [(full(3), "quadratic"), (CENTRED, "quadratic"), (full(3), "Temp Temp^2")])
def test_squares_that_the_runs_cannot_fit_are_refused(x, model):
    assert "Add axial runs" in str(udfs.TL_ANOVA(table(x, plane), model))


@pytest.mark.parametrize(
    ("truth", "leads_away", "step"),
    [
        (lambda a, b, c: 50 + 7 * a - a**2, True, 3),  # the top is at 3.5, and only this factor moves
        (plane, True, 5),
        (lambda a, b, c: 50 + 4 * a - 2 * b - 6 * a**2, False, 1),
    ],
)
def test_the_best_step_of_a_path_is_found(truth, leads_away, step):
    conclusion = read(completed(truth, ascent_runs))
    path = own_step(conclusion).path
    assert (path.leads_away, path.best + 1, len(path.x)) == (leads_away, step, 5)
    assert not conclusion.runs.bad and conclusion.shape is None
