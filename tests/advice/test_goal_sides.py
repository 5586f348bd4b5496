"""Rules that turn on a side: of a goal, of a factor's limit, and of a censored result."""

import numpy as np
import pytest

from tests.advice.tables import extended, of_kind, table
from tests.coded import composite
from tests.support import full, records
from xl_twolevel import udfs
from xl_twolevel.advice.options import Options
from xl_twolevel.output.report.text_and_json import report_data
from xl_twolevel.reading.cells import Cells
from xl_twolevel.requests.study import study


@pytest.mark.parametrize(("goal", "better"), [("max", 1), ("min", -1)])
@pytest.mark.parametrize("is_better", [True, False])
def test_confirming_runs_fail_only_on_the_worse_side(tmp_path, goal, better, is_better):
    x = full(4)
    y = 50 + 6 * x[:, 0] + 4 * x[:, 1] + np.random.default_rng(0).normal(0, 0.5, 16)
    labels = {"Resin": np.where(x[:, 0] > 0, "new", "old"), "Tool": np.where(x[:, 1] > 0, "on", "off")}
    limited = ["A [hold=-1]", "B [hold=-1]"]
    rows, added = extended(table(x[:, 2:], labels | {f"Peel [goal={goal}]": y.round(2)}, limited), tmp_path)
    for run, row in enumerate(added):
        row[rows[0].index(f"Peel [goal={goal}]")] = 50 + better * (10 + (8 if is_better else -8)) + run / 10
    found = report_data(study(Cells(rows), Options()))["responses"]["Peel"]
    assert (found.get("finished"), found["next_runs"]) == (("confirmed", None) if is_better else (None, "repeat"))


@pytest.mark.parametrize(("goal", "limit"), [("max", 1.2), ("min", -1.1)])
@pytest.mark.parametrize("model", [None, "quadratic"])
def test_the_best_settings_stop_at_a_limit_that_an_axial_run_passed(goal, limit, model):
    x = composite(2, 1.414)
    y = 50 + 5 * x[:, 0] + np.sign(limit) * -3 * x[:, 1] ** 2 + np.random.default_rng(1).normal(0, 0.1, len(x))
    rows = table(x, {"Peel": y.round(2)}, ["A [limits=-1.1..1.2]", "B"])
    best = {row["Item"]: row["Value"] for row in records(udfs.TL_OPTIMIZE(rows, goal, model))}
    assert (best["A"], best["Predicted"]) == (pytest.approx(limit), pytest.approx(50 + 5 * limit, abs=0.3))


def test_a_lower_limit_is_an_upper_one_on_an_inverse_scale():
    x = np.vstack([full(3)] * 2)
    rate = (1 + 0.4 * x[:, 0] + 0.2 * x[:, 1] + np.random.default_rng(2).normal(0, 0.05, 16)).round(3)
    times = table(x, {"Y": ["<0.8" if each > 1.25 else 1 / each for each in rate.tolist()]})
    rates = table(x, {"Y": [">1.25" if each > 1.25 else each for each in rate.tolist()]})
    inverted, direct = (
        [row["Coefficient"] for row in records(udfs.TL_COEFFICIENTS(rows, "A B", None, response))]
        for rows, response in ((times, "1/Y"), (rates, "Y"))
    )
    assert inverted == pytest.approx(direct) and inverted == pytest.approx([1, 0.4, 0.2], abs=0.06)
    assert of_kind(times, "term", response="1/Y")["A"] == pytest.approx(0.8, abs=0.12)
