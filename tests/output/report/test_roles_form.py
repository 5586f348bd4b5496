import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from tests.reading.as_found import DESIGNS, natural
from tests.support import CASES, full, saturated, sheet, workbook
from xl_twolevel import Analysis, TwoLevelError, udfs
from xl_twolevel.advice.options import Options
from xl_twolevel.cli import main
from xl_twolevel.output.report.refit import refit_request
from xl_twolevel.output.report.report_workbook import write_report, write_study
from xl_twolevel.output.report.text_and_json import report_data
from xl_twolevel.output.wording.summary.reading_sentences import opening_lines, reading_lines
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.files.loading import load
from xl_twolevel.requests.study import study

NUMBERED = CASES / "as-found" / "numbered_replicates.csv"
COUNTER = CASES / "as-found" / "replicate_counter_two.csv"
DECLARED = dict.fromkeys(["y1", "y2", "y3"], "replicate")


def sheets(cells, folder, options=None, roles=()):
    """Each sheet's used range, after the user has typed these roles."""
    write_report(cells, folder / "report.xlsx", options)
    book = workbook(folder / "report.xlsx")
    shaded, headings = next(rows for rows in pairwise(book["Runs"].iter_rows()) if rows[0][0].value == "Role")
    for cell, heading in zip(shaded, headings, strict=True):
        if heading.value in dict(roles):
            assert cell.fill.fgColor.rgb != shaded[0].fill.fgColor.rgb
            cell.value = dict(roles)[heading.value]
    return {each.title: Cells([list(row) for row in each.iter_rows(values_only=True)], (0, 0)) for each in book}


def refitted(book, pressed):
    return study(*refit_request(book[pressed], [book["Runs"]]))


def test_an_untouched_runs_sheet_asks_for_the_same_report(tmp_path):
    options = Options(goal=50.0, sigma=2.0, model="Oven Dwell", low={"Load": "4"}, roles={"repetition": "block"})
    assert refit_request(sheets(load(COUNTER), tmp_path, options)["Runs"])[1] == options


@pytest.mark.parametrize("pressed", ["Runs", "Effects y2"])
def test_refit_declares_replicates_and_remembers_it(tmp_path, pressed):
    result = refitted(sheets(load(NUMBERED), tmp_path, roles=DECLARED), pressed)
    again = refitted(sheets(result.cells, tmp_path, result.options), "Effects")
    for each in (result, again):
        assert [(e.response, len(e.y)) for e in each.reading.experiments] == [("y", 24)]
        assert opening_lines(each) == []


@pytest.mark.parametrize("pressed", ["Runs", "Effects"])
def test_refit_overrules_a_guess_and_can_go_back(tmp_path, pressed):
    result = refitted(sheets(load(COUNTER), tmp_path, roles={"repetition": "Factor"}), pressed)
    assert result.reading.plan.design.title == "2^4 full factorial"
    back = refitted(sheets(result.cells, tmp_path, result.options, {"repetition": "replicate"}), pressed)
    assert back.reading.plan.design.title == "2^3 full factorial, 2 replicates"


def test_one_change_leaves_the_other_roles_as_the_sheet_shows_them(tmp_path):
    book = sheets(load(COUNTER), tmp_path, Options(low={"Load": "4"}), {"Load": "ignored"})
    assert refitted(book, "Effects").reading.plan.names == ["Oven", "Dwell"]


def test_the_roles_trials_covariate_and_noise_factor(tmp_path):
    random, x = np.random.default_rng(0), full(4)
    results = np.column_stack([x, random.normal(50, 5, 16), random.integers(80, 99, 16), random.binomial(80, 0.2, 16)])
    rows = [["Heat", "Speed", "Glue", "Weather", "Age", "Made up", "Kept"], *results.tolist()]
    roles = {"Weather": "noise factor", "Age": "covariate", "Made up": "trials"}
    again = refitted(sheets(Cells(rows), tmp_path, roles=roles), "Runs")
    for result in (again, refitted(sheets(again.cells, tmp_path, again.options), "Effects")):
        (found,) = (each.recorded for each in result.conclusions)
        assert (found.noise_factors, found.covariates) == ([3], ("Age",))
        assert found.y == pytest.approx(results[:, 6] / results[:, 5])


def test_another_reports_roles_are_not_obeyed(tmp_path):
    other = sheets(load(NUMBERED), tmp_path, roles=DECLARED)["Runs"]
    book = sheets(load(COUNTER), tmp_path, roles={"repetition": "block"})
    assert refit_request(book["Effects"], [other])[1].roles == {}
    assert refit_request(book["Effects"], [other, book["Runs"]])[1].roles == {"column D": "block"}


def test_an_unknown_role_is_named_by_its_cell(tmp_path):
    with pytest.raises(TwoLevelError, match=r"Cell D4 on the Runs sheet has the unknown role 'knob'"):
        refitted(sheets(load(COUNTER), tmp_path, roles={"Load": "knob"}), "Runs")


def test_a_very_wide_table_has_its_shaded_roles_on_the_design_sheet(tmp_path):
    x = saturated(5)[:, :26]
    write_report(Cells(sheet(x, x[:, 0] + np.random.default_rng(0).normal(size=32) / 4)), tmp_path / "report.xlsx")
    rows = [list(row) for row in workbook(tmp_path / "report.xlsx")["Design"].iter_rows(values_only=True)]
    next(row for row in rows if row[0] == "X2")[2] = "ignored"
    assert len(study(*refit_request(Cells(rows, (0, 0)))).reading.plan.names) == 25


def test_the_summary_says_what_was_guessed():
    assert "look like replicates" in opening_lines(study(load(NUMBERED), Options()))[0]
    _, line = reading_lines(study(load(COUNTER), Options()))
    assert line.startswith("Guessed: repetition numbers the replicates")


def test_the_command_and_python_take_the_same_roles(capsys):
    assert main(["analyze", str(NUMBERED), "--json", "--role", "y1,y2,y3=replicate"]) == 0
    responses = json.loads(capsys.readouterr().out)["responses"]
    assert (list(responses), responses["y"]["effects"][0]["Effect"]) == (["y"], pytest.approx(6.975))
    for roles in (DECLARED, {("y1", "y2", "y3"): "replicate"}):
        assert Analysis(pd.read_csv(NUMBERED), roles=roles).effects().Effect[0] == pytest.approx(6.975)


def test_a_missing_run_is_named_by_its_row():
    rows = [list(row) for row in load(CASES / "papers" / "filtration.csv").rows]
    rows[13][-1] = None
    for formula in (udfs.TL_MISSING, udfs.TL_OUTLIER):
        assert "run 13 (row 16)" in formula(Cells(rows, (2, 0)))[13][-1]


@pytest.mark.parametrize("design", ["2^3", "PB12", "2^(5-1)", "2^3 twice", "2^2 twice"])
@pytest.mark.parametrize("reached", [0.8, 1.3, 0.3])
def test_a_botched_corner_gets_a_whole_report(tmp_path, design, reached):
    x = DESIGNS[design].astype(float)
    x[1, 0] *= reached
    result = study(Cells(natural(x), (0, 0)), Options())
    write_study(result, tmp_path / "report.xlsx")
    effects = report_data(result)["responses"]["Peel"]["effects"]
    assert [row["Effect"] for row in effects[:2]] == pytest.approx([8, -6], abs=2)  # as the data were made


def test_refit_and_the_command_declare_factors_hard_to_change(tmp_path, capsys):
    path = tmp_path / "runs.csv"
    pd.read_csv(CASES / "as-found" / "split_plot_wp.csv").drop(columns="WP").to_csv(path, index=False)
    result = refitted(sheets(load(path), tmp_path, roles={"Oven": "hard factor", "Dwell": "hard factor"}), "Effects")
    assert result.reading.plan.whole_plots.tolist().count(0) == 4
    back = refitted(sheets(result.cells, tmp_path, result.options, {"Oven": "factor", "Dwell": "factor"}), "Runs")
    assert back.reading.plan.whole_plots is None
    assert main(["analyze", str(path), "--hard", "Oven,Dwell", "--model", "4", "--json"]) == 0
    oven = json.loads(capsys.readouterr().out)["responses"]["Peel"]["coefficients"][1]
    assert oven["t"] == pytest.approx(-2.58, abs=0.005)
