import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import CASES, ROOT, paper, records, workbook
from xl_twolevel import udfs
from xl_twolevel.cli import main

BOX_MEYER = str(CASES / "papers" / "box_meyer_outlier.csv")
FILTRATION = str(CASES / "papers" / "filtration.csv")
FORMULAS_IN_JSON = """conclusion effects lenth lgb normalplot gapoutlier gaptest outlier missing describe aliases bayes
    anova coefficients residuals diagnostics dispersion optimize"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(capsys, *words):
    try:
        code = main(words)
    except SystemExit as stop:
        code = stop.code
    return code, *capsys.readouterr()


def test_analyze_writes_a_new_report_each_time(capsys):
    for name in ("box_meyer_outlier-report.xlsx", "box_meyer_outlier-report-2.xlsx"):
        code, out, err = run(capsys, "analyze", BOX_MEYER)
        assert (code, err) == (0, "")
        assert "Run 13 (row 14) looks bad" in out
        assert workbook(name).sheetnames[0] == "Summary"


def test_json_holds_the_formulas_tables_and_writes_nothing(capsys):
    data = json.loads(run(capsys, "analyze", FILTRATION, "--json")[1])
    assert list(data) == ["responses", "refused", "record", "reading"]
    tables = data["responses"]["Rate"]
    formulas = FORMULAS_IN_JSON.split()
    assert set(tables) == {*formulas, "verdicts", "confirmation", "next_runs", "summary", "skipped"}
    for name in formulas:
        assert tables[name] == records(getattr(udfs, f"TL_{name.upper()}")(paper("filtration"))), name
    assert os.listdir() == []


def test_refit_options(capsys):
    words = ["--model", "all", "--goal", "min", "--transform", "-1", "--low", "A=1", "--json"]
    tables = json.loads(run(capsys, "analyze", FILTRATION, *words)[1])["responses"]["1/Rate"]
    assert [row["Value"] for row in tables["optimize"]] == pytest.approx([-1, -1, -1, 1, 43])  # the lowest run
    assert tables["effects"][0]["Effect"] > 0


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["analyze", "absent.csv"], "absent.csv"),
        (["analyze", str(CASES / "as-typed" / "error_cell.csv")], "#DIV/0!"),
        (["analyze", FILTRATION, "--response", "Speed"], "Rate"),
        (["analyze", FILTRATION, "--model", "AQ"], "AQ"),
        (["analyze", FILTRATION, "--goal", "up\nhigh"], "goal"),
        (["analyze", FILTRATION, "--low", "A"], "FACTOR=LEVEL"),
        (["analyze", FILTRATION, "-o", "report.csv"], ".xlsx"),
        (["analyze", FILTRATION, "-o", "absent/report.xlsx"], "Cannot write"),
        (["analyze", str(ROOT / "workbook_templates" / "setup.xlsx")], "set-up sheet"),
        (["analyze"], "FILE"),
        (["design", "Temp=1"], "NAME=LOW,HIGH"),
        (["design", "Temp=160", "Time"], "[hold=170]"),
        (["design", "Catalyst=Old,New"], "at least 2 factors"),
        (["design", "Temp=1,2", "Temp=3,4", "Time"], "Temp is listed twice"),
        (["design", "3", "--blocks", "BC ABC"], "A"),
        (["template", "nothing"], "screening-16"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_exits_2_with_one_line(capsys, words, named):
    code, out, err = run(capsys, *words)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert named in err
    assert os.listdir() == []


def test_a_report_never_replaces_its_input(capsys, tmp_path):
    run(capsys, "template", "screening-16", "-o", "data.xlsx")
    os.link("data.xlsx", "same.xlsx")
    before = (tmp_path / "data.xlsx").read_bytes()
    for name in ("data.xlsx", "./same.xlsx"):
        assert run(capsys, "analyze", "data.xlsx", "-o", name)[0] == 2
    assert (tmp_path / "data.xlsx").read_bytes() == before


def test_from_a_design_to_its_report(capsys):
    assert (
        run(capsys, "design", "Temp=160,180", "Catalyst=Z,A", "Time", "--response", "Yield", "-o", "runs.xlsx")[0] == 0
    )
    assert "already exists" in run(capsys, "design", "3", "-o", "runs.xlsx")[2]
    book = workbook("runs.xlsx")
    for row in book.active.iter_rows(max_col=7):
        if row[3].value in (160, 180):
            row[6].value = row[3].value / 10 + 5 * (row[4].value == "A") + row[5].value / 4
    book.save("runs.xlsx")
    effects = json.loads(run(capsys, "analyze", "runs.xlsx", "--json")[1])["responses"]["Yield"]["effects"]
    assert [row["Effect"] for row in effects] == pytest.approx([2, 5, 0.5, 0, 0, 0, 0])


def test_the_module_is_the_command_even_on_an_ascii_terminal():
    shutil.copy(CASES / "as-typed" / "german_excel.csv", "daten.csv")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii", "PYTHONPATH": str(ROOT)}
    for words, said in ((["demo"], b"it reads 1.8,"), (["analyze", "daten.csv"], b"59.15")):
        done = subprocess.run([sys.executable, "-m", "xl_twolevel", *words], capture_output=True, env=environment)
        assert (done.returncode, done.stderr) == (0, b"")
        assert said in done.stdout
    assert sorted(os.listdir()) == ["daten-report.xlsx", "daten.csv", "demo-report.xlsx"]
