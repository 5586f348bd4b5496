"""Factors that production cannot set."""

import re

import numpy as np
import pytest

from tests.advice.tables import extended, of_kind, summary, table
from tests.support import as_run, column, full, published_rows, records, refusal, workbook
from xl_twolevel import udfs
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.reader import read

X = np.vstack([full(4)] * 2)
NAMES = ["Resin", "Cure", "Filler", "Weather [role=noise factor]"]
ERRORS = np.random.default_rng(3).normal(0, 0.2, 32)


def bonds(resin=-0.5, weather=3.0, both=-3.0, **others):
    """High Resin costs a little on average, and takes away what the weather does."""
    y = 50 + resin * X[:, 0] + 2 * X[:, 1] + (weather + both * X[:, 0]) * X[:, 3] + ERRORS
    return table(X, {"Bond": y, **others}, NAMES)


def as_noise(rows, *names):
    return [[f"{name} [role=noise factor]" if name in names else name for name in rows[0]], *rows[1:]]


def test_cake():
    """Box and Jones (1992): under the four ovens this recipe has a mean of 5.65 and a standard deviation of 0.45."""
    rows = as_noise(published_rows("hard/cake"), "Temp", "Time")
    assert of_kind(rows, "setting") == {"Flour": 1, "Shortening": -1, "Egg": 1, "Temp": "noise", "Time": "noise"}
    found = of_kind(rows, "prediction")
    assert (found["Predicted"], found["Noise SD"]) == pytest.approx((5.65, 0.45), abs=0.1)


def test_a_little_of_the_average_is_given_for_steadiness():
    rows = bonds()
    assert of_kind(rows, "setting") == pytest.approx(
        {"Resin": 1, "Cure": 1, "Filler": "free", "Weather": "noise"}, abs=0.05
    )
    assert of_kind(rows, "setting", "Best")["Weather"] == ""
    assert of_kind(rows, "prediction")["Predicted"] == pytest.approx(51.5, abs=0.15)
    assert re.search(r"Resin\*Weather makes it robust: .* of up to 6 if Resin", summary(rows))
    assert column(udfs.TL_OPTIMIZE(rows, model="2"), "Value")["Resin"] == pytest.approx(1, abs=0.05)


def test_much_of_it_is_not():
    rows = bonds(resin=-10)
    found = of_kind(rows, "prediction")
    assert of_kind(rows, "setting")["Resin"] == -1
    assert (found["Predicted"], found["Noise SD"]) == pytest.approx((62, 6), abs=0.15)
    assert (found["Lower"], found["Upper"]) == pytest.approx((55.6, 68.4), abs=0.3)  # 6 and 1.7 sigma more each way


def test_a_target_is_met_where_the_noise_does_nothing():
    """The weather's slope, 1 - 2 Resin, vanishes at 0.5; and Cure at 0.5 then gives 51."""
    found = of_kind(bonds(0, 1, -2), "setting", goal=51)
    assert (found["Resin"], found["Cure"]) == pytest.approx((0.5, 0.5), abs=0.06)


def test_a_prediction_under_given_noise_or_over_it():
    rows = bonds()
    given, over = records(udfs.TL_PREDICT(rows, [["Resin", "Cure", "Weather"], [-1, 1, 1], [-1, 1, None]]))
    assert (given["Predicted"], over["Predicted"]) == pytest.approx((58.5, 52.5), abs=0.2)
    assert over["Lower"] < 46.5 < 52 < over["MeanLower"] < given["Lower"] < 58.5 < over["Upper"]


def test_several_responses_get_robust_settings():
    rows = bonds(Cost=10 + X[:, 2] + ERRORS[::-1])
    found = column(udfs.TL_COMPROMISE(rows, "Bond=max, Cost=min"), "Value")
    assert (found["Resin"], found["Filler"], found["Weather"]) == pytest.approx((1, -1, "noise"), abs=0.05)


def test_only_noise_factors():
    rows = table(full(2), {"Y": [1.2, 2.3, 3.1, 4.7]}, ["A [role=noise]", "B [role=noise]"])
    assert "A and B are all noise factors, so nothing is left to set" in refusal(udfs.TL_CONCLUSION(rows))


def test_confirming_runs_meet_all_the_noise(tmp_path):
    rows, new = extended(bonds(resin=-10), tmp_path)
    weather = rows[0].index(NAMES[3])
    assert sorted(row[weather] for row in new) == [-1, -1, 1, 1]
    for row in new:
        row[weather + 1] = 62 + 6 * row[weather]
    assert "The confirmation agrees" in summary(rows)


def test_a_path_leaves_the_noise_half_way():
    assert {row["Weather"] for row in records(udfs.TL_AUGMENT(bonds(), "ascent"))} == {0}


def test_the_plots_sheet_draws_what_makes_it_robust(tmp_path):
    write_report(Cells(bonds(resin=-10)), tmp_path / "report.xlsx")
    columns = [
        [cell for cell in each if cell not in (None, "TwoLevel further detail")]
        for each in workbook(tmp_path / "report.xlsx")["Plots"].iter_cols(values_only=True)
    ]
    lines = {each[0]: each[1:3] for each in columns if each}
    assert lines["-1 (advised)"] == pytest.approx([56, 68], abs=0.2)
    assert lines["1"] == pytest.approx([42, 42], abs=0.2)


def test_an_outer_array_is_guessed_from_its_headings():
    rows = as_run("outer_array")
    data, reading = np.array(rows[1:]), read(rows)
    assert reading.response_names == ["Y", "n1", "n2", "n3", "n4"]
    assert "look like an outer array" in reading.cautions[0]
    effects, means = of_kind(rows, "term", response="Y"), data[:, 5:].mean(axis=1)
    assert effects["Feed"] == pytest.approx(means[data[:, 0] == 1].mean() - means[data[:, 0] == 0].mean())
    assert of_kind(rows, "prediction", response="Y")["Noise SD"] == pytest.approx(data[:, 5:].mean(axis=0).std())


def test_columns_with_the_role_are_an_outer_array(tmp_path):
    y = np.array([row[-1] for row in bonds()[1:17]])
    rows = as_noise(table(full(3), {"Bond dry": y[:8], "Bond wet": y[8:]}, NAMES), "Bond dry", "Bond wet")
    assert read(rows).response_names == ["Bond"]
    assert of_kind(rows, "setting")["Resin"] == pytest.approx(1, abs=0.1)
    rows, new = extended(rows, tmp_path)
    for row in new:
        row[-3:-1] = 51.4, 51.6
    assert len(new) == 3
    assert "The confirmation agrees" in summary(rows)
