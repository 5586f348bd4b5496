"""What was measured and not set, and a drift with the order of the runs."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.advice.tables import changed, extended, of_kind, summary, table
from tests.support import full, records, refusal, special
from xl_twolevel import Analysis, udfs
from xl_twolevel.reading.reader import read

X = full(4)
RANDOM = np.random.default_rng(4)
HARDNESS, NOISE = RANDOM.normal(60, 4, 16).round(1), RANDOM.normal(0, 0.5, 16)
HARDNESS[9] = 78
SIGNAL = 20 + X @ [1.5, -1, 0, 0]
HEADING = "Hardness [role=covariate]"


def with_hardness(slope, hardness=HARDNESS):
    return table(X, {HEADING: hardness, "Wear": SIGNAL + slope * hardness + NOISE})


def ancova(rows, columns=(0, 1, 4)):
    data = np.array(rows[1:], dtype=float)
    return sm.OLS(data[:, -1], sm.add_constant(data[:, list(columns)])).fit()


def test_a_named_model_is_that_of_r():
    rows, in_r = special("covariate")
    found = records(udfs.TL_COEFFICIENTS(rows, "A B C AB"))[1:]
    for ours, theirs in (("Coefficient", "coefficients"), ("SE", "se"), ("p", "p")):
        assert [row[ours] for row in found] == pytest.approx(in_r[theirs], rel=1e-6)
    assert udfs.TL_PREDICT(rows, "A=1, B=-1, C=1, Humidity=62", "A B C AB")[1][:3] == pytest.approx(in_r["predicted"])
    assert udfs.TL_PREDICT(rows, "A=1, B=-1, C=1", "A B C AB")[1][:3] == pytest.approx(in_r["at_mean"])
    assert "Guessed: Humidity seems to record the conditions" in summary(rows)


def test_the_conclusion_is_the_analysis_of_covariance():
    rows = with_hardness(0.8)
    fit = ancova(rows)
    assert of_kind(rows, "term") == pytest.approx({"A": 2 * fit.params[1], "B": 2 * fit.params[2]})
    assert of_kind(rows, "covariate") == pytest.approx({"Hardness": fit.params[3]})
    assert of_kind(rows, "prediction")["Predicted"] == pytest.approx(fit.params @ [1, 1, -1, HARDNESS.mean()])
    assert not of_kind(rows, "run")  # the hardest piece wore most, and is sound
    assert f"each 10 more of it raises Wear by {10 * fit.params[3]:.1f}" in summary(rows)


def test_a_prediction_at_a_given_value():
    rows = with_hardness(0.8)
    within, beyond = records(udfs.TL_PREDICT(rows, [["A", "B", "Hardness"], [1, -1, 65], [1, -1, 100]]))
    assert within["Predicted"] == pytest.approx(ancova(rows).params @ [1, 1, -1, 65])
    assert (within["Extrapolation"], beyond["Extrapolation"]) == (False, True)
    assert beyond["Upper"] - beyond["Lower"] > 1.5 * (within["Upper"] - within["Lower"])


def test_one_that_does_nothing_is_not_adjusted_for():
    rows = with_hardness(0)
    assert of_kind(rows, "covariate") == {"Hardness": ""}
    assert of_kind(rows, "term")["A"] == pytest.approx(2 * ancova(rows, (0, 1)).params[1])


def test_a_factor_that_acts_through_the_covariate_keeps_its_effect():
    rows = with_hardness(0.8, HARDNESS + 12 * X[:, 2])
    assert of_kind(rows, "term")["C"] == pytest.approx(2 * ancova(rows, (2,)).params[1])
    assert "The factors themselves move Hardness: it changes with C." in summary(rows)
    assert "themselves" not in summary(with_hardness(0.8))


def test_its_units_make_no_difference():
    rows = with_hardness(0.8)
    rescaled = [rows[0], *([*row[:4], 1e4 - row[4] / 1000, row[5]] for row in rows[1:])]
    for kind in ("term", "prediction"):
        assert of_kind(rescaled, kind) == pytest.approx(of_kind(rows, kind), rel=1e-5)


def test_a_drift():
    order = np.random.default_rng(1).permutation(16) + 1
    rows = table(X, {"RunOrder": order, "Wear": SIGNAL + 0.5 * order + NOISE})
    fit = ancova(rows)
    assert of_kind(rows, "covariate") == pytest.approx({"Run order": fit.params[3]})
    assert of_kind(rows, "term") == pytest.approx({"A": 2 * fit.params[1], "B": 2 * fit.params[2]})
    assert not of_kind(table(X, {"RunOrder": order, "Wear": SIGNAL + NOISE}), "covariate")


def test_effects_that_double_in_standard_order_are_no_drift():
    rows = table(X, {"RunOrder": np.arange(1, 17), "Wear": 50 + X @ [1, 2, 4, 8] + NOISE})
    assert list(of_kind(rows, "term")) == list("ABCD")


def test_with_plentiful_data():
    x, random = np.tile(X, (40, 1)), np.random.default_rng(0)
    hardness = random.normal(60, 4, 640)
    rows = table(x, {HEADING: hardness, "Wear": x @ [0.2, -1, 0, 0] + hardness + random.normal(size=640)})
    assert of_kind(rows, "term") == pytest.approx(dict(zip("AB", 2 * ancova(rows).params[1:3], strict=True)))


def test_a_blank_is_named_unless_the_run_was_lost():
    rows = changed(with_hardness(0.8), 5, 4, None)
    assert "Row 6, column 5 of the range (Hardness) is blank" in refusal(udfs.TL_CONCLUSION(rows))
    assert list(of_kind(changed(rows, 5, 5, None), "term")) == ["A", "B"]


def test_the_role_in_python_and_the_column_as_a_response():
    header, *rows = with_hardness(0.8)
    frame = pd.DataFrame(rows, columns=[*header[:4], "Hardness", "Wear"])
    found = Analysis(frame, roles={"Hardness": "covariate"}).conclusion()
    assert found[found.Kind == "covariate"].Item.tolist() == ["Hardness"]
    assert read([header, *rows], response="Hardness").select("Hardness").y.tolist() == HARDNESS.tolist()


@pytest.mark.parametrize(("hardness", "agrees"), [(72, True), (60, False)])
def test_confirming_runs_are_judged_at_their_own_values(tmp_path, hardness, agrees):
    header, *earlier = with_hardness(0.8)
    rows, new = extended([[*header[:4], "Hardness", "Wear"], *earlier], tmp_path, roles={"Hardness": "covariate"})
    at = rows[0].index(HEADING)
    for row in new:
        row[at : at + 2] = hardness, 22.5 + 0.8 * 72
    assert ("ones, agree with the earlier runs" in summary(rows)) == agrees
