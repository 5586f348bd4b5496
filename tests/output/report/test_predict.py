"""The Predict sheet, recalculated by LibreOffice with no add-in."""

import numpy as np
import openpyxl
import pytest
from scipy import stats

from tests import exploring
from tests.moulding import moulding
from tests.output.report.predicting import KINDS, Predict
from tests.support import case, full, paper, records, sheet
from xl_twolevel.advice.options import Options
from xl_twolevel.output.requested import requested_capability
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.layout.headers import heading
from xl_twolevel.requests.study import study
from xl_twolevel.udfs import TL_COMPROMISE


def errors(book, predict):
    cells = [cell for row in book.values("Predict", predict.used) for cell in row]
    return [cell for cell in cells if isinstance(cell, str) and cell.startswith(("#", "Err:"))]


@pytest.mark.parametrize("kind", KINDS)
def test_predictions_are_tl_predicts_and_the_saved_results_are_those_of_the_formulas(kind, calc, tmp_path):
    predict, random = Predict(*KINDS[kind](), tmp_path / "report.xlsx"), np.random.default_rng(7)
    conclusion, gaps = predict.study.without_copies[0], []
    with calc.open(predict.path, addin=False) as book:
        for saved, found in zip(
            predict.saved.iter_rows(values_only=True), book.values("Predict", predict.used), strict=True
        ):
            close = [each if isinstance(each, str) else pytest.approx(each, rel=1e-7, abs=1e-9) for each in found]
            assert ["" if each is None else each for each in saved] == close
        for _ in range(5):
            settings = predict.random_settings(random)
            predict.type(book, settings)
            value, lower, upper = predict.by_formula(conclusion, settings)
            ours, low, high, *_ = predict.row(book, conclusion.recorded.response)
            assert ours == pytest.approx(value, rel=1e-9, abs=1e-12)
            gaps.append(max(abs(low - lower), abs(high - upper)) / (upper - lower))
        assert np.median(gaps) < 0.25
        for row in predict.settings.values():
            for typed in (None, "hot", 1e200, -1e4):
                book.set("Predict", f"B{row}", typed)
                assert errors(book, predict) == []
            predict.type(book, settings)


def test_the_range_and_the_chance_of_a_named_model_are_the_textbooks(calc, tmp_path):
    x = full(4)
    y = 50 + 4 * x[:, 0] - 2 * x[:, 1] + np.random.default_rng(3).normal(size=16)
    predict = Predict(Cells(sheet(x, y), (0, 0)), {"model": "A B"}, tmp_path / "report.xlsx")
    matrix = np.column_stack([np.ones(16), x[:, :2]])
    beta, (sse,), *_ = np.linalg.lstsq(matrix, y)
    one_run = stats.t(13, beta @ [1, 0.5, -1.5], np.sqrt(sse / 13 * (1 + (1 + 0.25 + 2.25) / 16)))
    with calc.open(predict.path, addin=False) as book:
        book.fill("Predict", f"E{predict.results['Y']}:F{predict.results['Y']}", [[54, 57]])
        predict.type(book, {"A": 0.5, "B": -1.5})
        value, lower, upper, _, _, chance, verdict = predict.row(book, "Y")
        assert [value, lower, upper] == pytest.approx([one_run.mean(), *one_run.interval(0.95)])
        assert (chance, verdict) == (pytest.approx(one_run.cdf(57) - one_run.cdf(54)), "Not surely: a run may miss")
        for limits, is_sure in (([lower - 0.01, upper + 0.01], True), ([lower + 0.01, 99], False), ([54, 57], False)):
            book.fill("Predict", f"E{predict.results['Y']}:F{predict.results['Y']}", [limits])
            book.recalculate()
            assert (predict.row(book, "Y")[-1] == "Yes") == is_sure
        checks = [book.values("Predict", f"F{predict.settings[name]}")[0][0] for name in "AB"]
        assert checks == ["", "Outside what was tested"]
        predict.type(book, {"A": -1.0, "B": 0.0})
        assert predict.row(book, "Y")[-1] == "No: too low"
        for limits, said in (([57, 54], "Swap the limits"), (["some", 54], "Type numbers as limits")):
            book.fill("Predict", f"E{predict.results['Y']}:F{predict.results['Y']}", [limits])
            assert predict.row(book, "Y")[-2:] == ["–", said]


def test_it_starts_at_the_compromise_and_a_bad_setting_shows_no_number(calc, tmp_path):
    predict = Predict(Cells(moulding(), (0, 0)), {}, tmp_path / "report.xlsx")
    best = {row["Item"]: row["Value"] for row in records(TL_COMPROMISE(moulding()))}
    for name, row in predict.settings.items():
        assert predict.saved[f"B{row}"].value == pytest.approx(best[name], abs=0.05)
    with calc.open(predict.path, addin=False) as book:
        assert [predict.row(book, name)[-1] for name in predict.results] == ["Yes"] * 3
        for name, typed, cure in (("Resin", "V*", "Choose one"), ("Hold time (s)", "long", "Type a number")):
            predict.type(book, {"Resin": " virgin", name: typed})
            assert book.values("Predict", f"F{predict.settings[name]}")[0][0].startswith(cure)
            assert predict.row(book, "Shrinkage (%)")[:3] == ["–"] * 3
            assert "missing or not understood" in book.values("Predict", predict.status)[0][0]


def test_settings_that_are_each_within_the_axial_runs_may_be_outside_together(calc, tmp_path):
    predict = Predict(*KINDS["quadratic"](), tmp_path / "report.xlsx")
    with calc.open(predict.path, addin=False) as book:
        for hold, is_outside in ((60.0, False), (88.0, True)):
            predict.type(book, {"Melt (°C)": 278.0, "Hold (MPa)": hold, "Time (s)": 7.0, "Speed (mm/s)": 50.0})
            assert bool(book.values("Predict", predict.status)[0][0]) == is_outside


def test_each_chart_passes_through_the_predictions_at_its_ends(calc, tmp_path):
    predict = Predict(Cells(paper("filtration"), (0, 0)), {}, tmp_path / "report.xlsx")
    with calc.open(predict.path, addin=False) as book:
        settings = {"A": 0.3, "B": 1.0, "C": -0.4, "D": 0.8}
        predict.type(book, settings)
        for chart, name in zip(openpyxl.load_workbook(predict.path)["Predict"]._charts, "ACD", strict=True):
            (line,) = book.values("Predict", chart.series[0].yVal.numRef.f.split("!")[1].replace("$", ""))
            ends = [predict.by_formula(predict.study.conclusions[0], settings | {name: end})[0] for end in (-1, 1)]
            assert [line[0], line[-1]] == pytest.approx(ends)


@pytest.mark.parametrize("name", ["advice/predict_sheet_range_noise", "as-run/outer_array"])
def test_over_the_noise_the_range_holds_tl_predicts(name, tmp_path):
    predict = Predict(Cells(case(name), (0, 0)), {}, tmp_path / "report.xlsx")
    (conclusion,) = predict.study.without_copies
    low, high = (predict.saved.cell(predict.results[conclusion.recorded.response], at).value for at in (3, 4))
    lower, upper = conclusion.settings.prediction.limits
    assert low <= lower < upper <= high and high - low < 1.3 * (upper - lower)


@pytest.mark.parametrize(
    "kind", ["logarithm", "inverse", "quadratic", "duplicates", "counts", "noise factor", "covariate"]
)
def test_live_capability_is_tl_capability_s(kind, calc, tmp_path):
    cells, options = KINDS[kind]()
    factors = study(cells, Options()).reading.plan.factors
    marks = {each.name: f" [sd={abs(each.span[1]) / 8}]" for each in factors[::3] if each.span}
    header = [f"{text}{marks.get(heading(text).name, '')}" for text in cells.rows[0]]
    cells, random = Cells([header, *cells.rows[1:]], (0, 0)), np.random.default_rng(3)
    predict = Predict(cells, options, tmp_path / "report.xlsx")
    plan, values = predict.study.conclusions[0].recorded, predict.study.conclusions[0].sound_values
    limits, row = np.quantile(values, [0.05, 0.95]).tolist(), predict.results[plan.response]
    goals = [["Response", "Goal", "Low", "High"], [plan.response, "within", *limits]]
    at = [cell.value for cell in predict.saved["A"]].index("Capability") + 4
    with calc.open(predict.path, addin=False) as book:
        book.fill("Predict", f"E{row}:F{row}", [limits])
        for _ in range(4):
            settings = {name: value for name, value in predict.random_settings(random).items() if name in plan.names}
            predict.type(book, settings)
            (found,) = requested_capability(
                cells, Options(**options), [list(settings), list(settings.values())], goals
            ).records()
            mean, _, sd, cpk, least, _, ppm = book.values("Predict", f"B{at}:H{at}")[0]
            assert [mean, sd, cpk, ppm] == pytest.approx(
                [found[name] for name in ("Mean", "SD", "Cpk", "ppm")], abs=1e-6
            )
            assert 0.3 < (cpk - least) / (cpk - found["CpkLower"]) < 3


@pytest.mark.parametrize("kind", ["most", "multiplying", "labels", "shares", "covariate", "noise factor", "duplicates"])
def test_an_explored_studys_sheet_is_tl_predicts_too(kind, calc, tmp_path):
    bench = exploring.Bench(tmp_path, **exploring.KINDS[kind][0])
    bench.add("explore"), bench.add("explore")
    predict, random = Predict(Cells(bench.rows, (0, 0)), {}, tmp_path / "report.xlsx"), np.random.default_rng(7)
    conclusion = predict.study.without_copies[0]
    with calc.open(predict.path, addin=False) as book:
        for _ in range(4):
            settings = predict.random_settings(random)
            predict.type(book, settings)
            value, lower, upper = predict.by_formula(conclusion, settings)
            ours, *ends = predict.row(book, conclusion.recorded.response)[:3]
            assert ours == pytest.approx(value, rel=1e-6)
            assert ends == pytest.approx([lower, upper], abs=(upper - lower) * (0.25 if kind == "shares" else 1e-4))
        assert errors(book, predict) == []
