"""Exploring, judged by the truths in tests/exploring.py."""

import json
import re

import numpy as np
import pytest

from tests.advice.tables import summary
from tests.exploring import KINDS, YIELD, Bench, hill, noisy
from tests.support import records, refusal, workbook
from xl_twolevel import udfs
from xl_twolevel.output.report.report_workbook import write_study
from xl_twolevel.output.report.text_and_json import report_data


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_study_ends_near_its_best_with_one_set_of_figures(kind, tmp_path):
    arguments, is_good = KINDS[kind]
    bench = Bench(tmp_path, **arguments)
    last, result = bench.finish(), bench.study
    plan, advice = result.reading.plan, result.advice
    assert is_good(last) and plan.is_explored and advice.step.ending
    assert plan.restrictions.allows(plan.x[plan.block_numbers > 0]).all() and np.abs(plan.x).max() <= 5
    write_study(result, tmp_path / "report.xlsx")
    assert not re.search(r"\b(nan|inf|None)\b(?! of)", json.dumps(report_data(result)))
    names = [factor.name for factor in plan.factors if not factor.noise]
    on_sheet = {row[0]: row[1:] for row in workbook(tmp_path / "report.xlsx", data_only=True)["Predict"].values}
    for conclusion, expected in advice.expected.items():
        settings, response = [names, [on_sheet[name][0] for name in names]], conclusion.recorded.response
        (predicted,) = records(udfs.TL_PREDICT(bench.rows, settings, None, response))
        assert [predicted[key] for key in ("Predicted", "Lower", "Upper")] == pytest.approx(list(expected))


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_columns_does_not_change_the_advised_settings(seed, tmp_path):
    bench = Bench(tmp_path, YIELD, seed=seed)
    bench.add(), bench.add()
    first = bench.rows[0].index("Temp")
    reordered = [[*row[:first], *row[first : first + 3][::-1], *row[first + 3 :]] for row in bench.rows]
    one, other = (
        {row["Item"]: row["Value"] for row in records(udfs.TL_CONCLUSION(rows)) if row["Kind"] == "setting"}
        for rows in (bench.rows, reordered)
    )
    assert one == pytest.approx(other, rel=0.01)


def test_runs_are_round_and_hold_their_stated_ranges(tmp_path):
    held = []
    for seed in range(6):
        bench = Bench(tmp_path, YIELD, seed=seed)
        for run in bench.add() + bench.add():
            assert run["Temp"] % 2 == run["Time"] % 1 == round(run["Feed"] * 5, 6) % 1 == 0
            low, high = map(float, re.search(r"\((\S+) to (\S+)\)", run["Why"]).groups())
            held.append(low <= run["Yield"] <= high)
    assert np.mean(held) > 0.85


@pytest.mark.parametrize("count", [1, 3, 12, 30])
def test_the_user_chooses_how_many(tmp_path, count):
    bench = Bench(tmp_path, YIELD)
    assert len({(run["Temp"], run["Time"], run["Feed"]) for run in bench.add("explore", count)}) == count
    assert "1 to 30" in refusal(udfs.TL_AUGMENT(bench.rows, "explore", 31))


def test_a_factor_that_does_nothing_ends_near_its_start(tmp_path):
    assert np.median([abs(Bench(tmp_path, YIELD, seed=seed).finish()["Feed"] - 30) for seed in range(5)]) < 1


def test_without_limits_nothing_impossible_is_asked_for(tmp_path):
    bench = Bench(tmp_path, {"Yield": noisy(lambda run: 50 + run["Temp"] / 2 - run["Time"])})
    bench.rows[0][1] = "Time"
    for row in bench.rows[1:]:
        row[1] -= 50
    bench.fill(0)
    last = bench.finish()
    assert min(run["Time"] for run in bench.runs) > 0 and max(run["Temp"] for run in bench.runs) == last["Temp"] == 220
    assert "Temp and Time go no further for want of limits" in summary(bench.rows)


def test_limits_let_it_go_further(tmp_path):
    bench = Bench(tmp_path, {"Yield": noisy(lambda run: run["Temp"] / 2)}, {"Temp": "[limits=..273]"})
    assert bench.finish()["Temp"] == 273 and "want of limits" not in summary(bench.rows)


def test_at_a_top_it_seldom_does_worse_than_the_first_design(tmp_path):
    def truth(run):
        return 90 - 4 * ((run["Temp"] - 174) / 10) ** 2 - 4 * ((run["Time"] - 58) / 5) ** 2

    bench = Bench(tmp_path, {"Yield": noisy(truth)})
    bench.rows += [[170, 60, 30, None] for _ in range(3)]
    bench.fill(16)
    assert truth(bench.finish()) > 89
    assert np.mean([truth(run) < min(map(truth, bench.runs[:16])) - 3 for run in bench.runs[19:]]) < 0.2


@pytest.mark.parametrize("goal", ["max", "min"])
def test_a_bad_run_and_a_lost_one_do_not_mislead(tmp_path, goal):
    sign = 1 if goal == "max" else -1
    bench = Bench(tmp_path, {f"Yield [goal={goal}]": noisy(lambda run: 100 + sign * hill(run))})
    bench.add(), bench.add(), bench.add()
    place, worst = len(bench.rows[0]) - 2, 22 + int(np.argmin([hill(run) for run in bench.runs[21:26]]))
    bench.rows[worst][place] += sign * 25
    bench.rows[-1][place] = None
    assert hill(bench.finish()) > 88.5 and f"Run {worst} looks bad" in summary(bench.rows)


def test_shifts_between_sittings_do_not_mislead(tmp_path):
    bench = Bench(tmp_path, YIELD)
    for shift in (3, -3, 2, -2):
        bench.add("explore", shift=shift)
    assert hill(bench.finish()) > 88.5


@pytest.mark.parametrize(("kind", "count", "most"), [("explore", 5, 2), ("explore", 10, 4), ("recentre", None, 3)])
def test_a_hard_factor_is_seldom_reset(tmp_path, kind, count, most):
    bench = Bench(tmp_path, YIELD, replicates=3, plots=True)
    added = bench.add(kind, count)
    assert np.count_nonzero(np.diff([run["Temp"] for run in added])) < most
    assert len({run["WholePlot"] for run in added}) == len({(run["WholePlot"], run["Temp"]) for run in added}) <= most


def test_the_summary_says_what_was_gained_and_which_factors_matter(tmp_path):
    bench = Bench(tmp_path, YIELD)
    last, said = bench.finish(), summary(bench.rows)
    before, after = map(float, re.search(r"Yield from about (\S+) to about ([\d.]*\d)", said).groups())
    assert (before, after) == pytest.approx((hill({"Temp": 170, "Time": 60}), hill(last)), abs=2)
    assert "Over the whole study, Temp and Time clearly affect Yield." in said


def test_draws_agree_with_the_ranges_and_the_window_with_the_truth(tmp_path):
    bench = Bench(tmp_path, {"Yield [goal=max] [limits=82..]": noisy(hill)})
    bench.finish()
    surface, x = bench.study.conclusions[0].surface, np.array([[3.5, -2, 0], [2, -1, 0.5], [0, 0, 0], [4, -3, -1]])
    ends = np.array(surface.interval(x, np.inf))[:, 1:]
    drawn = np.quantile(surface.draws(x, 20_000), [0.025, 0.975], axis=0).T
    assert np.abs(drawn - ends).max() < 0.06 * np.ptp(ends, axis=1).max()
    window = {row["Factor"]: (row["Low"], row["High"]) for row in records(udfs.TL_WINDOW(bench.rows))}
    assert window["Temp"][0] < 200 and window["Temp"][1] > 208
    assert min(hill({"Temp": temp, "Time": time}) for temp in window["Temp"] for time in window["Time"]) > 82.5


def test_goals_in_conflict_still_get_the_nearest_settings(tmp_path):
    results = {
        "Yield [limits=88..]": noisy(hill),
        "Cost [limits=..52]": noisy(lambda run: 50 + (run["Temp"] - 170) / 2),
    }
    bench = Bench(tmp_path, results)
    bench.finish()
    temp = float(re.search(r"To come nearest, set Temp to ([\d.]*\d)", summary(bench.rows))[1])
    assert bench.study.advice.compromise.conflict and 172 < temp < 196


def test_a_confirmed_compromise_is_not_told_to_confirm(tmp_path):
    bench = Bench(tmp_path, **KINDS["two responses"][0])
    bench.finish()
    for row in bench.rows[-3:]:
        row[bench.rows[0].index("Time")] += 0.3
    assert bench.study.advice.step.ending == "confirmed" and "Confirm with" not in summary(bench.rows)


def test_a_path_and_axial_runs_are_refused_once_the_design_is_left(tmp_path):
    bench = Bench(tmp_path, YIELD)
    bench.add(), bench.add()
    assert all("left behind" in refusal(udfs.TL_AUGMENT(bench.rows, kind)) for kind in ("ascent", "axial"))
    assert np.mean([hill(run) for run in bench.add("recentre")]) > 83 and hill(bench.finish()) > 88.5
