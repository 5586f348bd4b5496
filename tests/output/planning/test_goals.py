"""Goals and limits go with the runs: from the set-up sheet or a heading, through every sheet and formula."""

import numpy as np
import pandas as pd
import pytest

from tests.advice.tables import extended, of_kind, summary, table
from tests.advice.test_advice import noise
from tests.output.planning.test_run_sheet import setup_cells
from tests.support import CASES, full, records, refusal, workbook
from xl_twolevel import Analysis, udfs
from xl_twolevel.advice.options import Options
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.cli import main
from xl_twolevel.data.goals import ResponseGoal
from xl_twolevel.output.planning.foldover_sheet import write_foldover
from xl_twolevel.output.planning.next_runs_sheet import write_next_runs
from xl_twolevel.output.planning.run_sheet import create_run_sheet
from xl_twolevel.output.templates.shipped_templates import templates
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.files.loading import load
from xl_twolevel.reading.heading_words import wants_to_be_small
from xl_twolevel.reading.reader import read

X = full(4)
Y = (50 + X @ [4, -3, 0, 0] + noise(16, 2) / 3).round(2)
COST = (20 + X @ [0, 0, 3, 0] + noise(16, 3) / 3).round(2)


def settings(rows, **arguments):
    found = of_kind(rows, "setting", **arguments)
    return [found["A"], found["B"]]


@pytest.mark.parametrize(
    ("marks", "goal"),
    [
        ("[goal=min]", ResponseGoal("Y", "min")),
        ("[ Goal = Maximise ] [importance=2]", ResponseGoal("Y", "max", importance=2)),
        ("[goal=1,2]", ResponseGoal("Y", "target", target=1.2)),
        ("[goal=-1e3] [limits=..0]", ResponseGoal("Y", "target", None, -1000, 0)),
        ("[limits=45 to 55]", ResponseGoal("Y", "target", 45, 50, 55, is_stated=False)),
        ("[limits=..35]", ResponseGoal("Y", "min", high=35, is_stated=False)),
        ("[limits=60..] [bounds=0..100]", ResponseGoal("Y", "max", 60, is_stated=False)),
        ("[goal=within] [limits=45..55]", ResponseGoal("Y", "within", 45, None, 55)),
    ],
)
def test_a_heading_gives_a_goal(marks, goal):
    assert read(table(X, {f"Y {marks}": Y})).select("Y").goal == goal


@pytest.mark.parametrize(
    "marks",
    ["[goal=best]", "[goal=1,500]", "[limits=9..1]", "[goal=5] [limits=6..9]", "[importance=2]", "[goal=within]"],
)
def test_a_faulty_goal_names_its_column(marks):
    assert "The heading of Y has" in refusal(udfs.TL_CONCLUSION(table(X, {f"Y {marks}": Y})))


@pytest.mark.parametrize("mark", ["0..5", "wide"])
def test_faulty_limits_of_a_factor_name_its_column(mark):
    assert "The heading of A has the limits" in refusal(
        udfs.TL_EFFECTS(table(X, {"Y": Y}, [f"A [limits={mark}]", *"BCD"]))
    )


def test_every_formula_takes_the_goal_from_the_heading_unless_it_is_given_another():
    rows = table(X, {"Y [goal=min]": Y})
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    assert settings(rows) == [-1, 1] and settings(rows, goal="max") == [1, -1]
    for model in (None, "A B"):
        assert [row[1] for row in udfs.TL_OPTIMIZE(rows, None, model)[1:3]] == [-1, 1]
    assert udfs.TL_AUGMENT(rows, "confirm")[1][:2] == [-1, 1] == Analysis(frame).augment("confirm").iloc[0, :2].tolist()
    assert Analysis(frame).optimize()["Value"].tolist()[:2] == [-1, 1]
    assert "set A to -1 and B to 1" in summary(rows)
    assert of_kind(table(X, {"Y [goal=52]": Y}), "prediction")["Predicted"] == pytest.approx(52)


def test_the_goals_in_several_headings_make_a_compromise_which_arguments_amend():
    rows = table(X, {"Yield [goal=max]": Y, "Cost [goal=min]": COST})
    assert [row[1] for row in udfs.TL_COMPROMISE(rows)[1:4]] == [1, -1, -1]
    assert [row[1] for row in udfs.TL_COMPROMISE(rows, "Yield=min")[1:4]] == [-1, 1, -1]
    assert udfs.TL_AUGMENT(rows, "confirm")[1][:3] == [1, -1, -1]
    assert "Give each a goal" in refusal(udfs.TL_AUGMENT(table(X, {"Yield": Y, "Cost": COST}), "confirm"))


def test_next_runs_writes_the_goals_that_it_was_given_into_the_headings(tmp_path):
    goals = (ResponseGoal("Yield", "max", 40, None, 60, 2), ResponseGoal("Cost", "target", 17, 19.5, None))
    rows, _ = extended(table(X, {"Yield [bounds=0..100]": Y, "Cost [goal=max]": COST}), tmp_path, goals=goals)
    experiments = read(rows).experiments
    assert tuple(each.goal for each in experiments) == goals and experiments[0].bounds == (0, 100)


def test_a_fold_over_keeps_goals_and_limits(tmp_path):
    half = X.prod(axis=1) > 0
    write_foldover(
        Cells(table(X[half], {"Y [goal=min]": Y[half]}, ["A [limits=-2..3]", *"BCD"])), tmp_path / "f.xlsx", "A"
    )
    experiment = read(load(tmp_path / "f.xlsx")).select()
    assert (experiment.goal.kind, experiment.factors[0].limits) == ("min", (-2, 3))


def test_the_set_up_sheet_asks_for_goals_and_limits(tmp_path):
    typed = {"A8": "Yield", "B8": "%", "C8": "max", "D8": 60, "A9": "Haze", "C9": 52, "F9": 2, "F16": 140, "G17": 4.5}
    create_run_sheet(setup_cells(tmp_path, **typed), tmp_path / "runs.xlsx")
    reading = read(load(tmp_path / "runs.xlsx"))
    assert [factor.limits for factor in reading.plan.factors[:2]] == [(140, np.inf), (-np.inf, 4.5)]
    assert [each.goal for each in reading.responses.values()] == [
        ResponseGoal("Yield (%)", "max", 60),
        ResponseGoal("Haze", "target", target=52, importance=2),
    ]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"C8": "big"}, "Goal in cell C8 is 'big'"),
        ({"C8": "max", "D8": 9, "E8": 1}, "Low in cell D8 is 9, and must be below High"),
        ({"C10": "min"}, "Cell A10: this goal has no response"),
        ({"F16": 170}, "Cell F16: the level 160 of Temperature is beyond its limit, 170"),
        ({"G17": "5 bar"}, "Cell G17: type a number alone"),
        ({"G19": 5}, "Cell G19: the levels of Catalyst are words"),
    ],
)
def test_a_faulty_goal_or_limit_names_its_cell(tmp_path, typed, message):
    with pytest.raises(TwoLevelError, match=message):
        create_run_sheet(setup_cells(tmp_path, **typed), tmp_path / "runs.xlsx")


def test_a_set_up_sheet_of_format_3_gives_the_same_runs(tmp_path):
    """Never regenerate the file."""
    sheet = workbook(CASES / "formats" / "setup-3.xlsx").worksheets[0]
    sheet["G7"], sheet["G13"], sheet["G19"] = 8, "Yield, Cost", "Time"
    create_run_sheet(Cells(list(sheet.iter_rows(values_only=True))), tmp_path / "old.xlsx")
    create_run_sheet(setup_cells(tmp_path, N8=8, A8="Yield", A9="Cost", N19="Time"), tmp_path / "new.xlsx")
    assert load(tmp_path / "old.xlsx").rows == load(tmp_path / "new.xlsx").rows


def test_the_design_command_takes_goals_and_limits(tmp_path):
    path = tmp_path / "runs.csv"
    assert (
        main(["design", "Temp [limits=..210]=160,180", "Time=1,2", "--response", "Wear [goal=min]", "-o", str(path)])
        == 0
    )
    wear = read(load(path)).responses["Wear"]
    assert (wear.goal.kind, wear.factors[0].limits[1]) == ("min", 210)


def test_analyze_obeys_a_templates_goal():
    goals = {each.name: read(load(each.path)).select().goal.kind for each in templates() if each.name != "setup"}
    assert sorted(goals.values()) == ["max"] * 6 + ["min"]


@pytest.mark.parametrize("name", ["Defects", "Scrap rate (%)", "Unit cost", "Roughness Ra (µm)", "Ausschuss"])
def test_a_response_that_wants_to_be_small_gets_its_lowest_settings_first(name):
    rows = table(X, {name: Y})
    said = summary(rows)
    assert 0 < said.index("set A to -1 and B to 1") < said.index("set A to 1 and B to -1")
    assert settings(rows) == [1, -1] and "set A to -1" not in summary(rows, goal="max")


@pytest.mark.parametrize("name", ["Yield", "Defect-free parts", "Cycles to failure", "Wear resistance", "Cost saving"])
def test_other_names_do_not(name):
    assert not wants_to_be_small(name)


def test_a_share_of_passes_does_not():
    assert not wants_to_be_small("Leak", "the rows in which Leak is OK")
    assert wants_to_be_small("Leak", "the rows in which Leak is yes")


def test_next_runs_asks_for_a_goal_that_looks_wrong_or_else_warns(tmp_path):
    rows = table(X, {"Scrap": Y})
    with pytest.raises(TwoLevelError, match="type min as the goal"):
        write_next_runs(Cells(rows), tmp_path / "next.xlsx", Options(), can_ask=True)
    assert not list(tmp_path.iterdir())
    assert "Warning" in " ".join(write_next_runs(Cells(rows), tmp_path / "next.xlsx", Options()))
    assert read(load(tmp_path / "next.xlsx")).select().goal is None
    assert "Warning" in " ".join(row["Why"] for row in records(udfs.TL_AUGMENT(rows, "confirm")))
    assert "Warning" not in " ".join(write_next_runs(Cells(rows), tmp_path / "next.xlsx", Options(goal="min")))
