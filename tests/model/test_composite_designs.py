"""Squares, and runs that are neither corners nor centre points."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from tests.coded import CENTRED, PB12, changed, composite
from tests.support import full
from xl_twolevel.classical.box_meyer import effect_probabilities
from xl_twolevel.classical.effects import estimate_effects
from xl_twolevel.classical.error_estimates import pure_error, residual_error
from xl_twolevel.classical.missing.completion import complete
from xl_twolevel.classical.outliers.single_outlier import find_outlier
from xl_twolevel.classical.verdicts import judge
from xl_twolevel.data.experiment import Experiment
from xl_twolevel.data.factor import Factor
from xl_twolevel.data.model_terms import Square
from xl_twolevel.data.recording import Recording
from xl_twolevel.data.space import Space
from xl_twolevel.design.terms import Term, columns, factor_letters, terms_up_to
from xl_twolevel.model.anova import anova
from xl_twolevel.model.canonical import canonical
from xl_twolevel.model.fit import Dropped, fit
from xl_twolevel.model.fitted_surface import FittedSurface
from xl_twolevel.model.optimum import best
from xl_twolevel.model.polynomial import natural_polynomial
from xl_twolevel.model.single_goal import SingleGoal

CCD = composite(3)
BLOCKS = np.array([0] * 8 + [1] * 6 + [0, 0, 1, 1])
PLANAR = list(terms_up_to(2, range(3)))
QUADRATIC = [*PLANAR, Square(0), Square(1), Square(2)]
NAMES = ["A", "B", "C", "A:B", "A:C", "B:C", "I(A ** 2)", "I(B ** 2)", "I(C ** 2)"]


def surface(x):
    return 50 + 3 * x[:, 0] - 2 * x[:, 1] + 1.5 * x[:, 0] * x[:, 2] - 4 * x[:, 0] ** 2 + x[:, 1] ** 2


def textbook(model):
    return FittedSurface.of(model, Recording(0, False, -np.inf, np.inf), False, 0.05)


def run(x, blocks=None, noise=1.0):
    y = surface(x) + noise * np.random.default_rng(3).normal(size=len(x))
    return Experiment.coded(x, y if blocks is None else y + 7 * blocks, factor_letters(x.shape[1]), blocks)


def reference(experiment, names):
    data = pd.DataFrame(experiment.x, columns=experiment.names).assign(y=experiment.y)
    data["centre"] = 1.0 * (experiment.x == 0).all(axis=1)
    if experiment.blocks is not None:
        data["block"], names = 1 - 2 * experiment.blocks, [*names, "block"]
    return ols("y ~ " + " + ".join(names), data).fit()


@pytest.mark.parametrize("blocks", [None, BLOCKS])
@pytest.mark.parametrize("missing", [[], [2], [9], [15], [2, 9, 15]])
def test_a_quadratic_agrees_with_statsmodels(blocks, missing):
    experiment = changed(run(CCD, blocks), missing)
    ours, theirs = fit(experiment, QUADRATIC), reference(experiment, NAMES)
    assert not ours.spec.bend and not ours.dropped and ours.df == theirs.df_resid
    assert list(ours.polynomial.values()) == pytest.approx(theirs.params[["Intercept", *NAMES]].tolist())
    table, expected = anova(ours), anova_lm(theirs, typ=3)
    for term, name in zip(QUADRATIC, NAMES, strict=True):
        assert [table.find(term).ss, table.find(term).p] == pytest.approx(expected.loc[name].iloc[[0, 3]].tolist())

    at = np.array([[0, 0, 0], [0.3, -1.2, 0.8]])
    limits = theirs.get_prediction(pd.DataFrame(at, columns=list("ABC")).assign(block=0)).summary_frame()
    predicted = textbook(ours).forecasts(at)
    assert [each.run.lower for each in predicted] == pytest.approx(limits["obs_ci_lower"].tolist())
    assert [each.mean.upper for each in predicted] == pytest.approx(limits["mean_ci_upper"].tolist())


def test_without_squares_only_the_centre_points_carry_curvature():
    experiment = run(np.vstack([CCD, [0.5, 1, -0.2]]))
    ours, theirs = fit(experiment, PLANAR), reference(experiment, [*NAMES[:6], "centre"])
    assert ours.spec.bend and ours.fitted == pytest.approx(theirs.fittedvalues.to_numpy())
    assert textbook(ours).value(experiment.x) == pytest.approx(theirs.fittedvalues.to_numpy())
    assert not fit(run(composite(3, centres=0)), PLANAR).spec.bend


def test_centre_points_alone_cannot_tell_squares_apart():
    model = fit(run(CENTRED), [Square(0), Square(1)])
    assert model.terms == (Square(0),) and model.dropped == (Dropped(Square(1), "aliased", Square(0)),)
    assert fit(run(full(3)), [Square(0)]).dropped == (Dropped(Square(0), "aliased", Term()),)


def test_the_square_of_a_category_does_not_displace_curvature():
    assert fit(run(np.vstack([full(3), [[0, 0, 1], [0, 0, -1]]])), [Term.of(0), Square(2)]).spec.bend


def test_axial_runs_part_a_main_effect_from_its_alias():
    half = np.vstack([full(3)[full(3).prod(axis=1) > 0], CCD[8:]])
    assert fit(run(half), QUADRATIC).terms == tuple(QUADRATIC)


def test_the_natural_equation_is_the_regression_on_natural_settings():
    factors = [Factor("A", 10.0, 30.0), Factor("B", -2.0, 2.0), Factor("C", 1.0, 2.0)]
    experiment = run(CCD)
    theirs = reference(replace(experiment, x=CCD * [10, 2, 0.5] + [20, 0, 1.5]), NAMES)
    natural = natural_polynomial(fit(experiment, QUADRATIC).polynomial, factors)
    assert list(natural) == [Term(), *QUADRATIC]
    assert list(natural.values()) == pytest.approx(theirs.params[["Intercept", *NAMES]].tolist())


@pytest.mark.parametrize("blocks", [None, np.repeat([0, 1], [16, 8]), np.repeat([1, 0], [16, 8])])
@pytest.mark.parametrize("missing", [[], [3], [3, 17]])
def test_axial_runs_leave_the_analysis_of_the_corners_alone(blocks, missing):
    whole = changed(run(composite(4, 2, centres=0), blocks), [5], 12)
    whole = changed(whole, missing)
    corners = Experiment.coded(full(4), whole.y[:16], whole.names)
    assert estimate_effects(whole).effect[:4] == pytest.approx(estimate_effects(corners).effect[:4])
    assert judge(whole).p == pytest.approx(judge(corners).p)
    assert complete(whole).experiment.y[:16] == pytest.approx(complete(corners).experiment.y)
    assert effect_probabilities(whole).probability == pytest.approx(effect_probabilities(corners).probability)
    p = find_outlier(whole).p
    assert p[:16] == pytest.approx(find_outlier(corners).p, nan_ok=True) and np.isnan(p[16:]).all()


def test_repeated_axial_runs_are_pure_error_and_check_each_other():
    experiment = run(np.vstack([CCD, CCD[8], CCD[8]]))
    groups = experiment.y[14:18], experiment.y[[8, 18, 19]]
    error = pure_error(experiment)
    assert (error.df, error.ss) == (5, pytest.approx(sum(len(y) * y.var() for y in groups)))
    assert anova(fit(experiment, QUADRATIC)).find("Lack of fit").df == 15 - 10
    assert find_outlier(changed(experiment, [18], 40)).named == (18,)
    assert complete(changed(experiment, [8])).experiment.y[8] == pytest.approx(experiment.y[18:].mean())


def test_axial_runs_add_nothing_to_the_residual_of_an_irregular_design():
    x = np.vstack([PB12[:, :5], composite(5, 2, centres=0)[32:]])
    whole = changed(run(x), [1])
    corners = whole.subset(whole.factorial)
    assert residual_error(whole).ss == pytest.approx(residual_error(corners).ss)
    assert judge(whole).p == pytest.approx(judge(corners).p)


@pytest.mark.parametrize("blocks", [None, BLOCKS])
def test_a_lost_axial_run_is_estimated_on_the_surface(blocks):
    exact = run(CCD, blocks, noise=0)
    assert complete(changed(exact, [9])).experiment.y == pytest.approx(exact.y)


def test_canonical_analysis_agrees_with_a_refit_in_the_turned_coordinates():
    experiment = run(CCD)
    b = reference(experiment, NAMES).params
    cross = np.array([[0, b["A:B"], b["A:C"]], [0, 0, b["B:C"]], [0, 0, 0]]) / 2
    matrix = np.diag(b[NAMES[6:]]) + cross + cross.T
    bends, axes = np.linalg.eigh(matrix)
    turned = ols("y ~ " + " + ".join(NAMES), pd.DataFrame(CCD @ axes, columns=list("ABC")).assign(y=experiment.y)).fit()

    model = fit(experiment, QUADRATIC)
    ours = canonical(model, [0, 1, 2], np.zeros(3))
    assert ours.eigenvalues == pytest.approx(bends)
    assert model.standard_errors(ours.eigenvalue_variances)[0] == pytest.approx(turned.bse[NAMES[6:]].to_numpy())
    assert model.standard_errors(ours.slope_variances)[0] == pytest.approx(turned.bse[NAMES[:3]].to_numpy())
    assert ours.stationary_point([0, 1, 2]) == pytest.approx(np.linalg.solve(matrix, -b[NAMES[:3]] / 2))


@pytest.mark.parametrize("seed", range(12))
def test_no_point_of_the_region_beats_the_optimum(seed):
    random = np.random.default_rng(seed)
    region = Space.tested(run(CCD))
    assert region.radius(CCD[:14]) == pytest.approx(np.ones(14))  # it passes through the corners and the axial runs
    coefficients = random.normal(size=len(QUADRATIC))
    surface = textbook(fit(run(CCD), QUADRATIC)).with_polynomial(
        {Term(): 0.0, **dict(zip(QUADRATIC, coefficients, strict=True))}
    )
    values = columns(QUADRATIC, region.pulled_in(random.uniform(-2, 2, (20000, 3)))) @ coefficients
    highest, lowest, on_target = (
        best(SingleGoal(goal), [surface], region).x for goal in ("max", "min", 0.9 * values.max())
    )
    assert region.contains(np.array([highest, lowest, on_target])).all()
    most, least, there = surface.on_scale(np.array([highest, lowest, on_target]))
    assert most > values.max() - 1e-6 and least < values.min() + 1e-6 and there == pytest.approx(0.9 * values.max())
