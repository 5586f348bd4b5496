"""The conclusion on published data, and advice that must not contradict the data or itself."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from tests.support import analyze, full, least_squares, paper, published_rows, records, saturated, sheet
from xl_twolevel import Analysis
from xl_twolevel.udfs import TL_ANOVA, TL_CONCLUSION, TL_OPTIMIZE, TL_OUTLIER, TL_PREDICT, TL_SUMMARY


class Answer(NamedTuple):
    scale: str
    term: dict
    run: dict
    setting: dict
    prediction: dict


def answer_of(rows):
    kinds = {kind: {row["Item"]: row["Value"] for row in rows if row["Kind"] == kind} for kind in Answer._fields[1:]}
    return Answer(rows[0]["Item"], **kinds)


def answer(table, *arguments):
    return answer_of(records(TL_CONCLUSION(table, *arguments)))


def forced(table, **options):
    return answer_of(Analysis(pd.DataFrame(table[1:], columns=table[0])).conclusion(**options).to_dict("records"))


def words(table, *arguments):
    return " ".join(row["Sentence"] for row in records(TL_SUMMARY(table, *arguments)))


def noise(count, seed=1):
    return np.random.default_rng(seed).normal(size=count)


def lifetimes():
    return sheet(full(4), 20 * np.exp(full(4) @ [0.6, 0.3, 0.2, 0] + 0.04 * noise(16)))


def headed(table, response):
    return [[*table[0][:-1], response], *table[1:]]


@pytest.mark.parametrize(
    ("name", "run", "terms"),
    [("box_meyer_outlier", 13, {"B", "C"}), ("eight_run_outlier", 2, {"A"}), ("penicillin", 16, {"A", "C"})],
)
def test_lawsons_three_outliers(name, run, terms):
    found = answer(paper(name))
    assert (found.scale, list(found.run), set(found.term)) == ("none", [run], terms)


def test_effects_are_least_squares_without_the_bad_run():
    fitted = least_squares(paper("box_meyer_outlier"), "B C", without=[12])
    assert list(answer(paper("box_meyer_outlier")).term.values()) == pytest.approx(2 * fitted.params[1:])


def test_daniels_drill_data_need_a_logarithm_and_have_no_bad_run():
    rows = [[*row[:4], 10 ** row[4]] for row in paper("box_meyer_four")[1:]]
    found = answer([[*"ABCD", "Advance"], *rows])
    assert (found.scale, found.run, set(found.term) - {"A"}) == ("ln", {}, {"B", "C", "D"})  # A lies near Lenth's ME


def test_the_cast_fatigue_data_have_an_interaction():
    assert set(answer(published_rows("cast_fatigue")).term) == {"F", "FG"}


def test_effects_that_multiply_are_given_in_per_cent_and_no_run_is_blamed():
    found = answer(lifetimes())
    assert (found.scale, found.run) == ("ln", {})
    assert found.term == pytest.approx({"A": 1.2, "B": 0.6, "C": 0.4}, abs=0.06)
    assert f"raises Y by {100 * np.expm1(found.term['B']):.0f} %" in words(lifetimes())


def test_tl_outlier_says_when_another_scale_removes_the_alarm():
    (suspect,) = (row for row in records(TL_OUTLIER(published_rows("peanut"))) if row["Outlier"])
    assert "ln(solubility)" in suspect["Note"]


def test_a_forced_scale_is_kept_and_blames_no_sound_run():
    found = forced(lifetimes(), transform="none")
    assert (found.scale, found.run) == ("none", {})
    assert any("ln scale fits far better" in line for line in analyze(lifetimes())["summary"])
    assert forced(paper("filtration"), transform="sqrt").scale == "sqrt"
    assert answer(paper("filtration"), "max", "log10(Rate)").scale == "log10"


def test_a_kept_run_stays_in_the_effects():
    found = forced(paper("box_meyer_outlier"), keep_suspect=True, transform="none")
    assert found.term["B"] == pytest.approx(-4.22)  # as printed for the recorded data


def test_a_named_model_is_least_squares_and_what_it_lacks_is_said():
    found, fitted = forced(paper("filtration"), model="A C AC"), least_squares(paper("filtration"), "A C AC")
    assert set(found.term) <= {"A", "C", "AC"}
    assert found.prediction["Predicted"] == pytest.approx(fitted.fittedvalues.max())
    assert any("leaves out D and AD" in line for line in analyze(paper("filtration"), "--model", "A C AC")["summary"])


@pytest.mark.parametrize("slip", [0.0, -999, 0.01, 100, 1e6])
def test_a_gross_slip_does_not_decide_the_scale(slip):
    for table, scale in ((lifetimes(), "ln"), (sheet(full(4), 20 + full(4) @ [8, 5, 3, 0] + noise(16) / 3), "none")):
        true, table[6][-1] = table[6][-1], table[6][-1] * slip
        found = answer(table)
        assert (found.scale, found.run) == (scale, {6: pytest.approx(true, rel=0.1)})


def test_two_bad_runs_are_both_named():
    y = 50 + full(5) @ [3, 2, 0, 0, 0] + noise(32) + 9 * np.isin(np.arange(32), [3, 20])
    assert set(answer(sheet(full(5), y)).run) == {4, 21}


def test_of_two_replicates_that_disagree_neither_is_blamed_without_cause():
    x = np.tile(full(3), (2, 1))
    y = np.tile([3, -9, 14, -1, 22, 7, -15, 30.0], 2) + noise(16) / 2  # every effect is large
    y[[2, 10]] += [5, -5]
    assert answer(sheet(x, y)).run == {}
    assert "One of run 3 and run 11 is probably bad" in words(sheet(x, y))


@pytest.mark.parametrize("seed", range(8))
def test_counts_stay_at_or_above_zero(seed):
    y = np.random.default_rng(seed).poisson(4 * np.exp(full(4) @ [1.3, 0.9, 0.6, 0])).astype(float)
    y[0] += 25 * (seed % 2)
    found = answer(sheet(full(4), y), "min")
    beyond = records(TL_PREDICT(sheet(full(4), y), [[-3, -3, -3, -3]]))[0]
    assert min(*found.prediction.values(), *found.run.values(), beyond["Predicted"], beyond["Lower"]) >= 0


@pytest.mark.parametrize("seed", range(4))
def test_per_cents_stay_under_100(seed):
    y = np.minimum(88 + full(4) @ [6, 4, 3, 0] + 2 * noise(16, seed), 100 if seed % 2 else 99.7)
    assert 90 < answer(headed(sheet(full(4), y), "Yield %")).prediction["Upper"] <= 100


@pytest.mark.parametrize("name", ["filtration", "reactor", "bicycle_second", "missing_three", "partial_confounding"])
@pytest.mark.parametrize("goal", ["max", "min", 60])
def test_no_factor_of_a_named_term_is_left_to_cost(name, goal):
    found = answer(paper(name), goal)
    factors = {factor for term in found.term for factor in (term.split("*") if name[0] in "rb" else term)}
    assert "free" not in [found.setting[factor] for factor in factors]
    assert found.prediction["Lower"] < found.prediction["Predicted"] < found.prediction["Upper"]
    assert {row["Item"]: row["Value"] for row in records(TL_OPTIMIZE(paper(name), goal))} == {
        **found.setting,
        **found.prediction,
    }


@pytest.mark.parametrize("noisy_level", [-1, 1])
def test_a_factor_that_only_adds_scatter_is_set_to_its_quiet_level(noisy_level):
    x = np.tile(full(3), (4, 1))
    found = answer(sheet(x, 50 + 4 * x[:, 1] + noise(32, 4) * np.where(x[:, 0] == noisy_level, 2, 0.4)))
    assert (found.setting["A"], found.run) == (-noisy_level, {})
    assert found.prediction["Upper"] - found.prediction["Lower"] < 4  # one spread for all the runs would give 6


def test_a_large_gain_at_the_noisy_level_is_offered_as_a_trade():
    x = np.tile(full(3), (4, 1))
    table = sheet(x, -5 + 10 * x[:, 0] + noise(32, 4) * np.where(x[:, 0] == 1, 2, 0.4))
    assert answer(table).setting["A"] == 1
    assert "if steadiness matters more, -1 gives about -15" in words(table)


def domed():
    x = np.vstack([full(3), np.zeros((4, 3))])
    return sheet(x, 50 + x @ [2, 1.5, 0] + 9 * (x[:, 0] == 0) + noise(12) / 3)


@pytest.mark.parametrize("options", [{}, {"model": "A B"}])
def test_a_centre_that_beats_every_corner_is_recommended(options):
    found = forced(domed(), **options)
    assert list(found.setting.values()) == [0, 0, 0]
    assert found.prediction["Predicted"] == pytest.approx(np.mean([row[-1] for row in domed()[-4:]]), abs=0.3)
    assert [forced(domed(), goal="min", **options).setting[factor] for factor in "AB"] == [-1, -1]


def test_no_target_is_promised_between_the_levels_of_a_response_that_bends():
    assert [abs(answer(domed(), 52).setting[factor]) for factor in "AB"] == [1, 1]
    assert "out of reach" in words(domed(), 52)


def test_a_factor_that_the_blocks_hide_gets_no_level():
    x = full(4)
    table = sheet(x, 50 + 3 * x[:, 0] + 5 * x[:, 3] + 2 * x[:, 0] * x[:, 3] + noise(16) / 2)
    table = [[block, *row] for block, row in zip(["Block", *(x[:, 3] + 2.0)], table, strict=True)]
    assert answer(table).setting["D"] == forced(table, model="A D AD").setting["D"] == "free"


def test_a_lone_four_factor_interaction_leaves_a_range():
    table = sheet(full(4), 50 + 2 * full(4).prod(axis=1) + noise(16))
    assert list(answer(table).term) == ["ABCD"]
    assert answer(table).prediction["Upper"] < 56
    assert next(row["DF"] for row in analyze(table)["anova"] if row["Source"] == "Residual") == 10
    assert next(row["DF"] for row in records(TL_ANOVA(table)) if row["Source"] == "Residual") >= 8


def test_a_corner_that_was_never_run_is_said_to_be_so():
    x = np.column_stack([full(4), -full(4).prod(axis=1)])
    table = sheet(x, 50 + x @ [5, 4, 3, 3, 2] + noise(16) / 2)
    assert set(answer(table).setting.values()) == {1}
    assert "untried" in words(table) and "untried" not in words(paper("filtration"))


def test_many_large_effects_in_8_runs_are_not_taken_for_nothing():
    header, *rows = paper("filtration")
    text = words([header, *(row for row in rows if np.prod(row[:4]) > 0)])
    assert "Either nothing affects Rate or most things do" in text and "8 runs" in text and "reversed" in text


def test_an_interaction_is_named_and_signed_by_its_likelier_alias():
    x = np.column_stack([full(4), -full(4)[:, :3].prod(axis=1)])  # AB = -CE
    found = answer(sheet(x, 9 * x[:, 2] + 8 * x[:, 4] + 3 * x[:, 2] * x[:, 4] + noise(16) / 100))
    assert found.term == pytest.approx({"C": 18, "E": 16, "CE": 6}, abs=0.02)


def test_a_suspect_run_that_moves_the_verdicts_is_not_called_harmless():
    assert "same verdicts" not in words(paper("box_meyer_outlier"))


@pytest.mark.parametrize("name", ["box_meyer_outlier", "reactor", "missing_one", "missing_three", "bicycle_first"])
def test_a_summary_is_short(name):
    findings = [
        row["Sentence"] for row in records(TL_SUMMARY(paper(name))) if not row["Sentence"].startswith("Factors:")
    ]
    assert len(" ".join(findings).split()) <= 230


@pytest.mark.parametrize("multiply", [False, True])
def test_plentiful_data_get_the_same_kind_of_answer(multiply):
    x = full(10)
    z = x[:, :3] @ [2, 1, 0.3] + x[:, 0] * x[:, 1] / 2 + noise(1024) + 9 * (np.arange(1024) == 99)
    found = answer(sheet(x, np.exp(z / 4) if multiply else 50 + z))
    assert (found.scale, list(found.run)) == ("ln" if multiply else "none", [100])
    assert set(found.term) == {"A", "B", "C", "AB"}
    ends = np.array([found.prediction["Lower"], found.prediction["Upper"]])
    assert (4 * np.log(ends) if multiply else ends - 50) == pytest.approx([3.8 - 1.96, 3.8 + 1.96], abs=0.25)


def test_more_real_effects_than_the_search_holds_fall_back_on_the_tests():
    x = np.tile(saturated(6)[:, :50], (2, 1))
    assert len(answer(sheet(x, x @ np.linspace(2, 6, 50) + noise(128))).term) == 50


def test_noise_free_and_constant_data_get_exact_answers():
    exact = answer(sheet(full(4), 10 + full(4) @ [3, 2, 1, 0.0]))
    assert (exact.term, exact.prediction["Predicted"]) == ({"A": 6, "B": 4, "C": 2}, 16)
    constant = answer(sheet(full(4), np.full(16, 7.0)))
    assert (constant.term, set(constant.prediction.values())) == ({}, {7})


def test_a_narrowly_missed_corner_does_not_part_aliases():
    x = saturated(3)[:, :5].astype(float)
    y = 50 + x @ [6, 5, 0, 4, 0] + noise(8) / 10
    table = sheet(x, y)
    for row, setting in zip(table[1:], 220 + 20 * x[:, 0], strict=True):
        row[0] = float(setting)
    table[2][0] = 236.0
    (note,) = (row["Note"] for row in records(TL_CONCLUSION(table)) if row["Kind"] == "term" and row["Item"] == "D")
    assert "could instead be AB" in note


def test_a_sigma_that_the_repeat_runs_refute_is_questioned():
    def said(sigma):
        return " ".join(analyze(paper("pilot_plant"), "--sigma", sigma)["summary"])

    assert "far more than the sigma" in said(0.5) and "far more than the sigma" not in said(2.8)  # the printed one


def test_a_named_model_in_a_formula_keeps_its_best_corner_and_says_that_the_centre_beat_it():
    rows = {row["Item"]: row for row in records(TL_OPTIMIZE(domed(), "max", "A B"))}
    assert (rows["A"]["Value"], rows["B"]["Value"]) == (1, 1)
    assert "centre points did better" in rows["Predicted"]["Note"]
