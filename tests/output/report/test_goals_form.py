"""The report of several responses: its opening table, its goals, and its one piece of advice."""

import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.output.tables.test_compromise_tables import HEADER, table
from tests.support import full, paper, records
from xl_twolevel import Analysis, TwoLevelError
from xl_twolevel.advice.options import Options
from xl_twolevel.cli import main
from xl_twolevel.output.report.refit import refit_request
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.reading.cells import Cells
from xl_twolevel.requests.study import study
from xl_twolevel.udfs import TL_COMPROMISE, TL_SUMMARY

GOALS = [["Yield", "max", 60, None, 90, 2], ["Cost", "min", 18, None, 35, 1]]


def report(folder, cells=None, options=None):
    write_report(cells or Cells(table(), (0, 0)), folder / "report.xlsx", options)
    return openpyxl.load_workbook(folder / "report.xlsx")


def used(sheet):
    return [list(row) for row in sheet.iter_rows(values_only=True)]


def with_typed(sheet, goals):
    rows = used(sheet)
    top = next(at for at, row in enumerate(rows) if row[:2] == HEADER[:2])
    for goal in goals:
        next(row for row in rows[top:] if row[0] == goal[0])[: len(goal)] = goal
    return Cells(rows, (0, 0))


def said(*arguments):
    return " ".join(row["Sentence"] for row in records(TL_SUMMARY(*arguments)))


def test_the_opening_table_has_the_true_effects(tmp_path):
    rows = [[cell for cell in row[:9] if cell is not None] for row in used(report(tmp_path)["Summary"])]
    top = rows.index(["Factor", "Tested", "Effect on Yield", "Effect on Cost", "Effect on Haze"])
    assert rows[top + 1 : top + 6] == [
        ["Temp", "160 to 180", "+16", "+12", "-8"],
        ["Time", "20 to 40", "+10", "-4", "+14"],
        ["Cat", "A to B", "+6", "-10"],
        ["Stir", "1 to 3"],
        ["Interaction Temp × Time", "+6"],
    ]


def test_without_goals_no_settings_are_advised_and_with_one_goal_each_response_has_its_own():
    assert " set Temp to" not in said(table())
    assert "no goals were given" in said(table())
    assert said(table(), "max").count(" set Temp to") == 3


def test_refit_obeys_the_shaded_goals_and_redoes_every_response(tmp_path):
    cells, options = refit_request(with_typed(report(tmp_path)["Summary"], GOALS))
    assert [each.options.goal for each in study(cells, options).conclusions] == ["max", "min", "max"]
    book = report(tmp_path, cells, options)
    shown = {row[0]: row for row in reversed(used(book["Summary"]))}  # the first row of each name
    formula = {row["Item"]: row["Value"] for row in records(TL_COMPROMISE(table(), [HEADER, *GOALS]))}
    assert float(shown["Temp"][1]) == pytest.approx(formula["Temp"], abs=0.05)
    for name, *_ in GOALS:
        assert float(shown[name][3]) == pytest.approx(formula[name], abs=0.5)
    assert len(book["Summary"]._charts) == 1
    for name in ("Summary", "Runs"):
        assert refit_request(Cells(used(book[name]), (0, 0))) == (cells, options)
    assert refit_request(Cells(used(book["Effects Cost"]), (0, 0)))[1].goals == options.goals


def test_a_bad_goal_names_its_cell(tmp_path):
    sheet = with_typed(report(tmp_path)["Summary"], [["Cost", "cheap"]])
    row = next(at for at, row in enumerate(sheet.rows, 1) if row[1] == "cheap")
    with pytest.raises(TwoLevelError, match=f"cell B{row} "):
        refit_request(sheet)


def test_goals_that_conflict_still_give_a_report_with_the_goals_to_mend(tmp_path):
    goals = [["Yield", "max", 80], ["Cost", "min", None, None, 24]]
    sheet = report(tmp_path, *refit_request(with_typed(report(tmp_path)["Summary"], goals)))["Summary"]
    text = " ".join(str(row[0]) for row in used(sheet))
    assert "with Cost below 24, Yield is at most" in text
    assert "To best meet" not in text
    assert ["Yield", "max", 80] in [row[:3] for row in used(sheet)]


@pytest.mark.parametrize(("names", "advised"), [("y1 y2 y3", ["highest y"]), ("Dup1 Dup2 Dup3", ["highest Mean"])])
def test_copies_of_one_response_need_no_compromise(names, advised):
    x = full(4)
    noise = np.random.default_rng(2).normal(size=(16, 3)) * np.exp(x[:, 1:2] * names.startswith("Dup"))
    text = said([[*"ABCD", *names.split()], *np.column_stack([x, 50 + 9 * x[:, :1] + noise / 2]).tolist()])
    assert re.findall(r"For the (\w+ [\w ]+),", text) == advised
    assert "goals" not in text


def test_a_single_response_says_when_it_took_more_to_be_better(tmp_path):
    assert "more was taken to be better" in said(paper("filtration"))
    assert "more was taken to be better" not in said(paper("filtration"), "max")
    for asked in (False, True):
        sheet = report(tmp_path, Cells(paper("filtration")), Options(max_asked=asked))["Effects"]
        assert refit_request(Cells(used(sheet), (0, 0)))[1].has_goal == asked


def test_the_command_and_python_agree_with_the_formula(tmp_path, capsys):
    header, *rows = table()
    runs, goals = pd.DataFrame(rows, columns=header), pd.DataFrame(GOALS, columns=HEADER)
    runs.to_csv(tmp_path / "runs.csv", index=False)
    goals.to_csv(tmp_path / "goals.csv", index=False)
    expected = [row["Value"] for row in records(TL_COMPROMISE(table(), [HEADER, *GOALS]))]
    assert Analysis(runs).compromise(goals)["Value"].tolist() == expected
    assert main(["analyze", str(tmp_path / "runs.csv"), "--json", "--goals", str(tmp_path / "goals.csv")]) == 0
    printed = json.loads(capsys.readouterr().out)["together"]["compromise"]
    assert printed[-1]["Value"] == pytest.approx(expected[-1])
    with pytest.raises(TwoLevelError, match="leave out 'goal'"):
        Analysis(runs).summary("min", goals={"Yield": "max"})


def with_added(kind, settings):
    """The table with a second block of runs at coded settings."""
    (header, *rows), (_, *added) = table(), table(np.array(settings, dtype=float))
    first, second = [[*row, 1.0, None] for row in rows], [[*row, 2.0, kind] for row in added[: len(settings)]]
    return [[*header, "Block", "Why"], *first, *second]


def test_a_path_sends_no_response_its_own_way():
    data = with_added("ascent", [[1.6 * step, step, -1, 0] for step in (1, 2, 3, 4)])
    assert said(data, "max").count("the path") == 3
    assert "the path" not in said(data) and said(data, None, None, "Yield=max, Cost=min").count("the path") == 1


def test_confirming_runs_at_the_compromise_are_not_asked_for_again():
    text = said(with_added("confirm", [[1, 1, -1, 1]] * 3), None, None, [HEADER, GOALS[0], ["Haze", "max", 0, 90]])
    assert text.count("Confirming runs 33 to 35 agree") == 3
    assert "to confirm" not in text
