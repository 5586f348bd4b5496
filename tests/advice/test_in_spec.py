"""The operating window, capability and the goal `within`, against truths and calculations of the tests' own."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scripts.validation import in_spec_study
from tests.feature_mixes import mix
from tests.support import CASES, column, full, records, refusal, saturated, workbook
from xl_twolevel import Analysis, cli, udfs
from xl_twolevel.advice.options import Options
from xl_twolevel.output.report.refit import refit_request
from xl_twolevel.output.report.report_workbook import write_study
from xl_twolevel.output.report.text_and_json import report_data
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.files.loading import load
from xl_twolevel.requests.study import study

X = full(4).astype(float)
NAMES = ["Pressure", "Time", "Speed", "Nozzle"]
CENTRE, HALF = np.array([2, 500, 100, 5.0]), np.array([0.5, 100, 20, 1.0])


def noise(seed, shape=16):
    return np.random.default_rng(seed).normal(size=shape)


def table(responses, marks=(), x=X):
    names = [f"{name} {dict(marks).get(name, '')}".strip() for name in NAMES]
    return [[*names, *responses], *np.column_stack([CENTRE + HALF * x, *responses.values()]).tolist()]


def said(rows, *arguments):
    return " ".join(row["Sentence"] for row in records(udfs.TL_SUMMARY(rows, *arguments)))


def box(rows, *arguments):
    """Coded: the low corner and the high one."""
    found = records(udfs.TL_WINDOW(rows, *arguments))
    return (np.array([[row[end] for row in found] for end in ("Low", "High")]) - CENTRE) / HALF


def corners(ends):
    return np.array(list(product(*ends.T)))


def advised(rows, *arguments):
    found = {row["Item"]: row["Best"] for row in records(udfs.TL_CONCLUSION(rows, *arguments))}
    return (np.array([found[name] for name in NAMES]) - CENTRE) / HALF


def residual_sd(y, *columns):
    matrix = np.column_stack([np.ones(len(y)), *columns])
    coefficients, (squares,), *_ = np.linalg.lstsq(matrix, y)
    return coefficients, np.sqrt(squares / (len(y) - matrix.shape[1]))


@pytest.mark.parametrize("side", [1, -1])
def test_a_window_is_safe_round_and_nearly_as_wide_as_the_truth_allows(side):
    limits = "45.." if side > 0 else "..-45"
    rows = table({f"Fill [limits={limits}]": side * (50 + 6 * X[:, 0] + 4 * X[:, 1] + noise(1) / 2)})
    low, high = box(rows)
    assert [*low[2:], *high] == pytest.approx([-1, -1, 1, 1, 1, 1])
    assert stats.norm.sf(45, 50 + 6 * low[0] + 4 * low[1], 0.5) > 0.9
    room = 60 - 45 - 1.645 * 0.5  # the largest box gives half of it to each factor
    assert (1 - low[0]) * (1 - low[1]) > 0.85 * room**2 / (4 * 6 * 4)
    ends = CENTRE + HALF * low
    assert [ends[0] / 0.05, ends[1] / 5] == pytest.approx(np.round([ends[0] / 0.05, ends[1] / 5]))


@pytest.mark.parametrize(("times", "plus"), [(1e9, 0), (1e-30, 0), (1, 3e8)])
def test_the_response_s_units_change_nothing(times, plus):
    y = 6 * X[:, 0] + 4 * X[:, 1] + noise(1)

    def answer(times, plus):
        limits = "..".join(repr(plus + times * end) for end in (-7.0, 9.0))
        rows = table({f"Offset [goal=within] [limits={limits}]": plus + times * y}, {"Time": "[sd=9]"})
        (found,) = records(udfs.TL_CAPABILITY(rows))
        return [found["Cpk"], found["SD"] / times, np.prod(np.ptp(box(rows), axis=0)) / 16]

    *figures, volume = answer(times, plus)
    *expected, usual_volume = answer(1, 0)
    assert figures == pytest.approx(expected, abs=0.01)
    assert volume == pytest.approx(usual_volume, rel=0.15)  # an offset changes which scales are weighed


def test_on_a_log_scale_the_most_margin_is_at_the_geometric_mean_of_the_limits():
    life = np.exp(3 + 1.2 * X[:, 0] + 0.6 * X[:, 1] + noise(1) / 10)
    found = column(udfs.TL_OPTIMIZE(table({"Life [limits=10..40]": life}), "within"), "Value")
    assert found["Predicted"] == pytest.approx(20, rel=0.05)


def test_a_higher_chance_gives_a_smaller_window():
    rows = table({"Fill": 50 + 6 * X[:, 0] + 4 * X[:, 1] + noise(1)})
    volumes = [np.prod(np.ptp(box(rows, "Fill=42..58", chance), axis=0)) for chance in (0.6, 0.95, 0.999)]
    assert volumes[0] > volumes[1] > volumes[2]
    assert records(udfs.TL_WINDOW(rows, "Fill=42..58", 0.999))[0]["Chance"] >= 0.999


def test_a_robustness_study_is_told_what_breaks_it_and_where_to_stay():
    cells = load(CASES / "advice" / "hplc_robustness.csv")
    runs = pd.DataFrame(cells.rows[1:], columns=cells.rows[0])
    resolution, tailing = (runs.iloc[:, place].astype(float) for place in (-3, -2))
    assert ((resolution < 2).sum(), (tailing > 1.5).sum()) == (4, 2)
    text = said(cells)
    assert "6 of the 16 runs broke a limit: 4 for Resolution and 2 for Tailing." in text
    assert "not robust over the tested ranges: pH, Acetonitrile (%) and Column lot can break" in text
    window = records(udfs.TL_WINDOW(cells))
    assert [row["Factor"] for row in window if row["Narrowed"]] == ["pH", "Acetonitrile (%)", "Column lot"]
    assert (window[-1]["Low"], window[-1]["High"]) == ("L2301", "L2301")
    assert window[0]["High"] < 3.2 and window[1]["High"] < 41


def test_a_robust_process_keeps_every_range_and_its_study_is_finished():
    rows = table({"Fill [goal=within] [limits=40..60]": 50 + 2 * X[:, 0] + noise(2) / 2})
    assert box(rows).tolist() == [[-1] * 4, [1] * 4]
    assert "The process is robust" in said(rows) and "None of the 16 runs broke a limit" in said(rows)
    (found,) = report_data(study(Cells(rows), Options()))["responses"].values()
    assert (found["finished"], found["next_runs"]) == ("robust", None)


@pytest.mark.parametrize(("results", "ending"), [([58.3, 59.9, 57.0], "confirmed"), ([44.0, 43.5, 44.2], None)])
def test_specs_that_are_met_are_confirmed_and_not_climbed_beyond(results, ending):
    rows = table({"Fill [goal=within] [limits=45..]": 50 + 6 * X[:, 0] + 4 * X[:, 1] + noise(1)})
    assert study(Cells(rows), Options()).advice.step.add == "confirm"
    assert study(Cells(rows), Options().with_goal("max")).advice.step.add == "explore"
    added = [[2.4, 590, 80, 4, result, "confirm"] for result in results]  # inside the window, if not at the advice
    rows = [[*rows[0], "Why"], *([*row, None] for row in rows[1:]), *added]
    assert study(Cells(rows), Options()).advice.step.ending == ending


def test_without_a_window_the_limit_in_the_way_is_named():
    rows = table(
        {"Fill [limits=45..]": 50 + 6 * X[:, 0] + noise(1), "Haze [limits=..3]": 9 + 2 * X[:, 1] + noise(3) / 2}
    )
    error = refusal(udfs.TL_WINDOW(rows))
    assert "the upper limit of 3 on Haze" in error and "Fill" not in error
    assert report_data(study(Cells(rows), Options()))["in_spec"]["in_the_way"] == ["Haze"]


def test_the_most_margin_is_where_the_two_limits_are_equally_many_sd_away():
    gloss, haze = 50 + 6 * X[:, 0] + noise(4), 20 + 3 * X[:, 0] + noise(5) / 4
    rows = table({"Gloss [limits=45..]": gloss, "Haze [limits=..23]": haze})
    (a, b), gloss_sd = residual_sd(gloss, X[:, 0])
    (c, d), haze_sd = residual_sd(haze, X[:, 0])
    x = np.linspace(-1, 1, 2001)
    margins = np.minimum((a + b * x - 45) / gloss_sd, (23 - c - d * x) / haze_sd)
    found = (column(udfs.TL_COMPROMISE(rows, "within"), "Value")["Pressure"] - 2) / 0.5
    assert np.interp(found, x, margins) > margins.max() - 0.2


@pytest.mark.parametrize("goal", ["max", "min"])
def test_within_beside_another_goal_is_only_kept_safely_inside(goal):
    sign = 1 if goal == "max" else -1
    haze = 20 + 4 * X[:, 0] + noise(5) / 4
    rows = table({"Gloss": sign * (50 + 6 * X[:, 0] + noise(4) / 2), "Haze": haze})
    found = column(udfs.TL_COMPROMISE(rows, f"Gloss={goal}, Haze=10..22"), "Value")
    assert 1.5 < (22 - found["Haze"]) / residual_sd(haze, X[:, 0])[1] < 3.1


def test_a_window_obeys_labels_values_steps_holds_and_what_is_forbidden():
    x = np.array(list(product((-1, 1), (-1, 1), (-1, 1), (-1, 1), range(3))), dtype=float)
    y = 50 + 3 * x[:, 0] + 2 * x[:, 1] + 3 * x[:, 3] + np.array([0, -30, 1])[x[:, 4].astype(int)] + noise(6, 48) / 2
    marks = {"Pressure": "[forbid=Pressure>2.2 and Speed>110]", "Time": "[step=50]", "Nozzle": "[values=4|6]"}
    header, *body = table({"Fill [limits=49..]": y}, marks, x[:, :4])
    rows = [
        ["Supplier", *header],
        *([("North", "East", "West")[int(at)], *row] for at, row in zip(x[:, 4], body, strict=True)),
    ]
    found = {row["Factor"]: row for row in records(udfs.TL_WINDOW(rows))}
    assert sorted(found["Supplier"]["Keep"][3:].split(" or ")) == ["North", "West"]
    assert (found["Nozzle"]["Low"], found["Nozzle"]["High"], found["Time"]["Low"] % 50) == (6, 6, 0)
    assert found["Pressure"]["High"] <= 2.2 or found["Speed"]["High"] <= 110
    assert 53 + 6 * (found["Pressure"]["Low"] - 2) + (found["Time"]["Low"] - 500) / 50 > 49.6
    rows[0][2] = "Time [hold=450]"
    assert [records(udfs.TL_WINDOW(rows))[2][end] for end in ("Low", "High")] == [450, 450]


def test_the_worst_point_of_a_curved_surface_may_be_inside_the_window():
    x = np.vstack([X, 2 * np.eye(4), -2 * np.eye(4), np.zeros((4, 4))])

    def truth(x):
        return 50 - 8 * x[:, 0] ** 2 + 3 * x[:, 1]

    ends = box(table({"Haze [limits=..50]": truth(x) + noise(7, 28) / 3}, x=x))
    inside = np.random.default_rng(0).uniform(*ends, (5000, 4))
    assert 48.5 < truth(inside).max() < 49.6


def test_capability_is_the_textbook_s_propagation_of_error():
    y = 250 + 9 * X[:, 0] + 14 * X[:, 1] + 5 * X[:, 0] * X[:, 1] + noise(1) / 2
    rows = table({"Fill [limits=245..255]": y}, {"Pressure": "[sd=0.05]", "Time": "[sd=4]"})
    (mean, a, b, ab), sigma = residual_sd(y, X[:, 0], X[:, 1], X[:, 0] * X[:, 1])
    p, t = 0.4, -0.2
    mean += a * p + b * t + ab * p * t
    sd = np.sqrt(sigma**2 + ((a + ab * t) * 0.1) ** 2 + ((b + ab * p) * 0.04) ** 2)
    (found,) = records(udfs.TL_CAPABILITY(rows, "Pressure=2.2, Time=480"))
    ppm = 1e6 * (stats.norm.cdf(245, mean, sd) + stats.norm.sf(255, mean, sd))
    expected = [mean, sd, min(mean - 245, 255 - mean) / (3 * sd), ppm]
    assert [found[name] for name in ("Mean", "SD", "Cpk", "ppm")] == pytest.approx(expected)
    assert 0.7 * found["Cpk"] < found["CpkLower"] < found["Cpk"]


def test_wandering_about_a_peak_lowers_the_mean_as_simulation_says():
    x = np.vstack([X, 2 * np.eye(4), -2 * np.eye(4), np.zeros((4, 4))])
    rows = table({"Gloss [limits=40..]": 50 - 8 * x[:, 0] ** 2 + noise(7, 28) / 50}, {"Pressure": "[sd=0.15]"}, x)
    parts = 50 - 8 * (0.1 + 0.3 * noise(0, 200_000)) ** 2
    (found,) = records(udfs.TL_CAPABILITY(rows, "Pressure=2.05"))
    assert [found["Mean"], found["SD"]] == pytest.approx([parts.mean(), parts.std()], abs=0.03)


def test_capability_on_a_log_scale_and_over_a_noise_factor():
    logs = 3 + 0.9 * X[:, 0] + 0.6 * X[:, 1] + 0.2 * X[:, 3] + noise(9) / 15
    rows = table({"Life [limits=14..]": np.exp(logs)}, {"Nozzle": "[role=noise factor]"})
    (mean, _, _, shift), sigma = residual_sd(logs, X[:, 0], X[:, 1], X[:, 3])
    lives = [stats.lognorm(sigma, scale=np.exp(mean + side * shift)) for side in (-1, 1)]
    (found,) = records(udfs.TL_CAPABILITY(rows, "Pressure=2, Time=500"))
    average = np.mean([each.mean() for each in lives])
    sd = np.sqrt(np.mean([each.moment(2) for each in lives]) - average**2)
    ppm = 1e6 * np.mean([each.cdf(14) for each in lives])
    assert [found["Mean"], found["SD"], found["ppm"]] == pytest.approx([average, sd, ppm], rel=1e-3)


@pytest.mark.parametrize("others", [{}, {"Cost [goal=min]": 9 + X[:, 2] + noise(3) / 9}])
@pytest.mark.parametrize("goal", ["250", "within"])
def test_with_an_sd_the_advice_is_the_least_sensitive_way_to_the_target(goal, others):
    y = 250 + 12 * X[:, 0] + 6 * X[:, 1] + 7 * X[:, 0] * X[:, 1] + noise(10) / 3
    rows = table({f"Fill [goal={goal}] [limits=246..254]": y, **others}, {"Pressure": "[sd=0.08]"})
    found = records(udfs.TL_CAPABILITY(rows))[0]
    # Pressure transmits least when Time is low: a slope of 5 against 19. The target is then just out of reach at 1.
    assert found["SD"] < np.hypot(0.16 * 6.5, 0.4) and abs(found["Mean"] - 250) < 1.2


def five_parts(seed, limits="245..255"):
    sd = np.exp(0.5 * X[:, 2:3])
    parts = (250 + 9 * X[:, 0] + 0.3 * noise(seed))[:, None] + sd * noise(seed + 1, (16, 5))
    return parts, table({f"Fill Dup {at + 1} [goal=250] [limits={limits}]": own for at, own in enumerate(parts.T)})


def test_several_parts_a_run_are_advised_on_and_judged_one_by_one():
    parts, rows = five_parts(11)
    assert advised(rows, None, "Fill")[2] == -1
    beyond = (parts < 245) | (parts > 255)
    assert f"{beyond.any(axis=1).sum()} of the 16 runs broke a limit ({beyond.sum()} of 80 results)" in said(rows)
    slow, fast = (np.exp(np.log(parts[X[:, 2] == side].std(axis=1, ddof=1)).mean()) for side in (-1, 1))
    assert f"raises the standard deviation of Fill from {slow:.2g} to {fast:.2g}" in said(rows)
    assert "log SD" not in said(rows).partition("2^4")[0]
    sds = [row["SD"] for row in records(udfs.TL_CAPABILITY(rows, [["Pressure", "Speed"], [2, 80], [2, 120]]))]
    assert sds == pytest.approx(np.hypot(0.3, np.exp([-0.5, 0.5])), rel=0.25)


def test_the_window_of_several_parts_holds_the_advice_and_within_gets_its_verdict():
    rows = five_parts(11)[1]
    low, high = box(rows)
    assert low[0] <= advised(rows, None, "Fill")[0] <= high[0] and low[2] == -1
    assert "not robust" in said(rows, "within") and "not robust" not in said(rows)


def test_parts_in_rows_give_what_parts_in_columns_do():
    parts, rows = five_parts(11)
    long = table({"Fill [goal=250] [limits=245..255]": parts.T.ravel()}, x=np.tile(X, (5, 1)))
    found = Analysis(pd.DataFrame(long[1:], columns=long[0]), duplicates=True).capability()
    assert found["Cpk"][0] == pytest.approx(records(udfs.TL_CAPABILITY(rows))[0]["Cpk"])


def test_a_mean_inside_the_limits_does_not_meet_them_if_parts_are_outside(tmp_path):
    write_study(study(Cells(five_parts(11, "248.6..251.4")[1]), Options()), tmp_path / "r.xlsx")
    book = workbook(tmp_path / "r.xlsx", data_only=True)
    for name in ("Summary", "Predict"):
        assert any("A part may miss" in row for row in book[name].iter_rows(values_only=True))


def test_a_design_plans_its_parts_and_carries_the_sd(tmp_path):
    flags = [
        "--duplicates",
        "3",
        "--response",
        "Fill (g) [goal=within] [limits=245..255]",
        "-o",
        str(tmp_path / "r.csv"),
    ]
    assert cli.main(["design", "Pressure [sd=0.05]=1.5,2.5", "Time=400,600", "Speed=80,120", *flags]) == 0
    runs = pd.read_csv(tmp_path / "r.csv")
    runs.iloc[:, -3:] = (250 + 8 * (runs.iloc[:, 3] - 2)).to_numpy()[:, None] + noise(1, (8, 3)) / 20
    (found,) = Analysis(runs).capability().to_dict("records")
    assert (found["Low"], found["High"], found["SD"]) == (245, 255, pytest.approx(8 * 0.05, rel=0.05))


@pytest.mark.parametrize("formula", [udfs.TL_WINDOW, udfs.TL_CAPABILITY])
@pytest.mark.parametrize(
    ("heading", "mark", "goals", "message"),
    [
        ("Fill", "", None, "Fill has no limits"),
        ("Fill", "", "Fill=within", "Fill has no limits"),
        ("Fill", "", "within", "Fill has no limits"),
        ("Fill [goal=within]", "", None, "Give it limits too"),
        ("Fill [limits=55..45]", "", None, "the least and then the most"),
        ("Fill", "", "Fill=55..45", "the least and then the most"),
        ("Fill", "", [["Response", "Goal", "Low", "High"], ["Fill", "within", 55, 45]], "must be below High"),
        ("Fill", "", [["Response", "Goal", "Low", "Target"], ["Fill", "within", 45, 50]], "within has none"),
        ("Fill [limits=45..55]", "[sd=-1]", None, "Pressure has the sd '-1'"),
        ("Fill [limits=45..55]", "[sd=5%]", None, "in its own units"),
    ],
)
def test_bad_input_is_explained(formula, heading, mark, goals, message):
    assert message in refusal(formula(table({heading: 50 + X[:, 0] + noise(1)}, {"Pressure": mark}), goals=goals))


def test_the_command_python_and_the_formulas_agree(tmp_path, capsys):
    path = CASES / "advice" / "hplc_robustness.csv"
    assert cli.main(["analyze", str(path), "--json", "--goal", "within"]) == 0
    found, cells = json.loads(capsys.readouterr().out)["in_spec"], load(path)
    assert found["window"] == records(udfs.TL_WINDOW(cells, "within"))
    assert found["capability"] == records(udfs.TL_CAPABILITY(cells, None, "within"))
    assert (found["robust"], found["runs_beyond_limits"]["Resolution"]) == (False, 4)
    assert Analysis(pd.read_csv(path)).window("within")["High"].tolist() == [row["High"] for row in found["window"]]


@pytest.mark.parametrize("several", [False, True])
def test_refit_keeps_the_goal_within(several, tmp_path):
    responses = {
        "Fill [limits=45..55]": 50 + 6 * X[:, 0] + noise(1),
        "Haze [limits=..12]": 9 + 2 * X[:, 1] + noise(3) / 2,
    }
    first = study(Cells(table(dict(list(responses.items())[: 1 + several])), (0, 0)), Options(within=True))
    write_study(first, tmp_path / "r.xlsx")
    for name in ("Summary", "Effects Fill") if several else ("Effects",):
        rows = [list(row) for row in workbook(tmp_path / "r.xlsx")[name].iter_rows(values_only=True)]
        again = study(*refit_request(Cells(rows, (0, 0))))
        assert [again.advice.goal_of(each) for each in again.conclusions] == list(
            map(first.advice.goal_of, first.conclusions)
        )
        assert again.advice.goal_of(again.conclusions[0]).kind == "within"


def test_many_factors_are_searched_without_listing_their_corners():
    x = saturated(5)[:, :20].astype(float)
    y = 50 + x[:, :12] @ np.full(12, 2.0) + noise(12, 32) / 4
    rows = [
        [*(f"Knob {at}" for at in "ABCDEFGHIJKLMNOPQRST"), "Fill [limits=45..]"],
        *np.column_stack([20 + 10 * x, y]).tolist(),
    ]
    low = (np.array([row["Low"] for row in records(udfs.TL_WINDOW(rows))]) - 20) / 10
    assert 45.3 < 50 + 2 * low[:12].sum() < 48


def check_mix(seed, folder):
    """Whatever a table has, every route answers or says that there is no window."""
    rows = mix(seed).rows
    plain = study(Cells(rows), Options()).conclusions[0]
    low, high = np.quantile(plain.sound_values, [0.15, 0.9])
    limits = (f"{low:.4g}..", f"..{high:.4g}", f"{low:.4g}..{high:.4g}")[seed % 3]
    goal = " [goal=within]" * (seed % 4 > 0)
    rows[0] = [f"{name} [limits={limits}]{goal}" if name.startswith("Peel") else name for name in rows[0]]
    rows[0] = [f"{name} [sd=2]" if name.startswith("Temp") and seed % 2 else name for name in rows[0]]
    result = study(Cells(rows), Options())
    write_study(result, folder / "report.xlsx")
    data, window = report_data(result)["in_spec"], udfs.TL_WINDOW(rows)
    assert data["capability"] == records(udfs.TL_CAPABILITY(rows))
    assert "nan" not in " ".join(data["summary"]).lower().split()
    if not data["window"]:
        assert "There is no window" in refusal(window)
        return
    assert data["window"] == records(window)
    ends = {row["Factor"]: (row["Low"], row["High"]) for row in data["window"]}
    predicted = column_of(udfs.TL_PREDICT(rows, [list(ends), *map(list, product(*ends.values()))]), "Predicted")
    least, most = result.advice.specs.each[0].limits
    assert (least is None or min(predicted) >= least) and (most is None or max(predicted) <= most)


def column_of(found, name):
    return [row[name] for row in records(found)]


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_of_features_has_one_answer(seed, tmp_path):
    check_mix(seed, tmp_path)


def test_on_known_truths_windows_are_safe_and_wide():
    found = [in_spec_study.outcome("4 factors, 16 runs, 1 response", 99, number) for number in range(12)]
    assert np.mean([each.chance >= 0.9 for each in found]) > 0.8
    assert np.mean([each.volume for each in found]) > 0.7
