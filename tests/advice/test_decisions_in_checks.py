"""Where each warning and each verdict turns, against a calculation made here."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from tests.support import analyze, column, full, keyed, least_squares, made_up, records, replicated, saturated, sheet
from xl_twolevel import udfs

EVERYTHING = "A B C AB AC BC ABC"


def scattered(ratio, copies):
    """A replicated 2^3 whose variance at high B is `ratio` times that at low B."""
    x = np.vstack([full(3)] * copies)
    noise = np.repeat(stats.norm.ppf((np.arange(copies) + 0.5) / copies), 8) * np.where(x[:, 1] > 0, ratio**0.5, 1)
    return sheet(x, 50 + 5 * x[:, 0] + noise)


@pytest.mark.parametrize("copies", [4, 17])
@pytest.mark.parametrize(("alpha", "warned"), [(0.05, False), (0.2, True)])
def test_the_scatter_warning_allows_for_looking_at_every_term(copies, alpha, warned):
    df = 4 * (copies - 1)
    report = analyze(scattered(stats.f.isf(0.01, df, df), copies), "--model", EVERYTHING, "--alpha", alpha)
    row = report["dispersion"][1]
    assert [row["p"], row["SimultaneousP"]] == pytest.approx([0.02, 1 - 0.98**7], rel=1e-4)
    assert bool(row["Note"]) == any("scatter more" in line for line in report["summary"]) == warned


@pytest.mark.parametrize(("slope", "word"), [(1, "rises"), (-1, "falls")])
def test_drift_is_named_with_its_direction_only_below_alpha(slope, word):
    header, *runs = replicated([9, 6, 0, 0, 0, 0, 0], 3, seed=1)
    data, order = np.array(runs), np.random.default_rng(0).permutation(24) + 1.0
    beside = sm.add_constant(np.column_stack([data[:, :2], order]))
    before = sm.OLS(data[:, 3], beside).fit()
    data[:, 3] += order * (slope * stats.t.isf(0.05, 20) * before.bse[3] - before.params[3])  # so that p is 0.1
    rows = [[*header, "RunOrder"], *np.column_stack([data, order]).tolist()]
    for alpha in (0.05, 0.2):
        checks = analyze(rows, "--model", "A B", "--alpha", alpha, "--keep-suspect")["diagnostics"]
        assert keyed(checks, "p")["Drift with run order"] == pytest.approx(0.1)
        assert (word in keyed(checks, "Reading")["Drift with run order"]) == (alpha > 0.1)


def test_no_transformation_is_suggested_when_none_fits_as_well():
    rows = replicated([9, 6, 0, 0, 0, 0, 0], 3, seed=1)
    assert column(udfs.TL_DIAGNOSTICS(rows, "A B"), "p")["Box-Cox power"] > 0.05
    assert "No transformation" in column(udfs.TL_DIAGNOSTICS(rows, "A B"), "Reading")["Box-Cox power"]


@pytest.mark.parametrize(("p", "by_cost"), [(0.04, False), (0.06, True)])
def test_a_factor_may_be_set_by_cost_only_if_it_is_not_significant(p, by_cost):
    rows = replicated([9, stats.t.isf(p / 2, 16), 0, 0, 0, 0, 0], 3, seed=1)
    assert ("cost" in column(udfs.TL_OPTIMIZE(rows, "max", EVERYTHING), "Note")["B"]) == by_cost


@pytest.mark.parametrize(("p", "warned"), [(0.04, True), (0.06, False)])
def test_a_prediction_between_the_levels_warns_of_significant_curvature(p, warned):
    x, spread = np.vstack([full(2), np.zeros((3, 2))]), np.array([-1, 0, 1])
    bend = stats.t.isf(p / 2, 2) * np.sqrt(1 / 4 + 1 / 3)
    rows = sheet(x, 50 + 5 * x[:, 0] + np.r_[np.zeros(4), bend + spread])
    between, corner = records(udfs.TL_PREDICT(rows, [[0.5, 1], [1, 1]], "A B AB"))
    assert ["curvature" in row["Note"] for row in (between, corner)] == [warned, False]


def test_the_limits_of_an_inverse_are_turned_the_right_way_up():
    rows = replicated([9, 6, 0, 0, 0, 0, 0], 2, seed=1)
    inverted = [rows[0], *([*row[:3], 1 / row[3]] for row in rows[1:])]
    low, high = least_squares(inverted, "A B").get_prediction([1, 1, -1]).conf_int(obs=True)[0]
    (ours,) = records(udfs.TL_PREDICT(rows, "A=1, B=-1", "A B", "1/Y"))
    assert [ours["Lower"], ours["Upper"]] == pytest.approx([1 / high, 1 / low])


def test_the_lsd_of_unequal_means_is_the_largest_over_pairs():
    rows, _ = made_up("unbalanced")
    data = np.array(rows[1:])
    counts = sorted(np.unique(data[:, [0, 2]], axis=0, return_counts=True)[1])
    fit = least_squares(rows, "A C AC")
    lsd = stats.t.isf(0.025, fit.df_resid) * np.sqrt(fit.scale * (1 / counts[0] + 1 / counts[1]))
    assert records(udfs.TL_MEANS(rows, "AC", "A C AC"))[0]["LSD"] == pytest.approx(lsd)


@pytest.mark.parametrize("fault", [-9, 9])
def test_a_wild_replicate_is_marked_and_corrected_to_the_mean_of_the_others(fault):
    rows = replicated([9, 6, 0, 0, 0, 0, 0], 3, seed=1)
    rows[5][-1] += fault
    large = np.abs(least_squares(rows, "A B").get_influence().resid_studentized_internal) > 2
    assert large[4]
    assert [bool(row["Note"]) for row in records(udfs.TL_RESIDUALS(rows, "A B"))] == list(large)
    assert column(udfs.TL_OUTLIER(rows), "Corrected")[5] == pytest.approx((rows[13][-1] + rows[21][-1]) / 2)


def test_two_replicates_make_one_test_and_are_both_named_when_nothing_decides():
    rows = replicated([31, -24, 19, 42, -27, 22, 35], 2, seed=1)
    rows[5][-1] += 12
    deleted = least_squares(rows, EVERYTHING).get_influence().resid_studentized_external[4]
    table = records(udfs.TL_OUTLIER(rows))
    assert table[4]["p"] == pytest.approx(8 * 2 * stats.t.sf(abs(deleted), 7))
    assert [row["Run"] for row in table if row["Outlier"]] == [5, 13]


def test_verdicts_turn_at_the_margins_of_one_and_of_all_effects():
    me = stats.t.isf(0.025, 16)
    sd = stats.chi.ppf((np.arange(4000) + 0.5) / 4000, 16) / 4
    limits = np.arange(2.5, 3.5, 0.002)
    sme = np.interp(0.95, ((2 * stats.norm.cdf(limits[:, None] * sd) - 1) ** 7).mean(axis=1), limits)
    rows = replicated([1.01 * sme, -0.99 * sme, -1.01 * me, 0.99 * me, 0, 0, 0], 3, seed=1)
    verdicts = analyze(rows, "--model", "A", "--keep-suspect")["verdicts"]
    assert [row["Verdict"] for row in verdicts[:4]] == ["active", "possible", "possible", "inactive"]


@pytest.mark.parametrize("alpha", [0.02, 0.2])
@pytest.mark.parametrize("fault", [0, 100])
def test_alpha_sets_the_margins_without_replicates(alpha, fault):
    random = np.random.default_rng(5)
    sizes = np.abs(random.normal(size=(20000, 15)))
    core = np.ma.masked_where(sizes >= 3.75 * np.median(sizes, axis=1, keepdims=True), sizes)
    ratio = np.quantile(sizes / (1.5 * np.ma.median(core, axis=1).data[:, None]), 1 - alpha)
    allowance = (15 / 14) ** (0.3 + 13 / 15) if fault else 1  # for one corrected value
    rows = sheet(full(4), 50 + 4 * full(4)[:, 0] + random.normal(size=16) + fault * np.eye(16)[3])
    report = analyze(rows, "--model", "A", "--alpha", alpha)
    effects = np.abs([row["Effect"] for row in report["verdicts"]])
    pse = 1.5 * np.median(effects[effects < 3.75 * np.median(effects)])
    assert report["verdicts"][0]["ME"] == pytest.approx(ratio * allowance * pse, rel=0.02)
    assert report["lgb"] == records(udfs.TL_LGB(rows, alpha))


@pytest.mark.parametrize(("centres", "terms"), [(2, 1), (3, 15)])
def test_two_degrees_of_freedom_of_pure_error_make_the_default_model_full(centres, terms):
    corners = saturated(4) @ np.r_[20, np.linspace(0.6, 1, 14) * np.resize([1, -1, -1], 14)]
    rows = sheet(np.vstack([full(4), np.zeros((centres, 4))]), 100 + np.r_[corners, np.arange(centres)])
    assert column(udfs.TL_ANOVA(rows), "DF")["Model"] == terms


def test_among_255_effects_those_that_pass_by_chance_stay_out_of_the_model():
    rows = sheet(full(8), 3 * full(8)[:, 0] + np.random.default_rng(1).normal(size=256))
    assert list(column(udfs.TL_COEFFICIENTS(rows, "active"), "Coefficient")) == ["Intercept", "A"]


def test_the_doubt_about_a_lost_run_widens_the_margins():
    y = 50 + 4 * full(4)[:, 0] + np.random.default_rng(5).normal(size=16)
    y[3] = np.nan
    margin = analyze(sheet(full(4), y), "--model", "A", "--sigma", 1)["verdicts"][0]["ME"]
    # An effect is a signed sum of 16 runs over 8. The rest of its variance is the estimate's, of the order of sigma².
    variance_of_estimate = (8 * margin / stats.norm.isf(0.025)) ** 2 - 16
    assert 0.5 < variance_of_estimate < 10
