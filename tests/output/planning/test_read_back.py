"""Whatever we write reads back as the same experiment, also once a spreadsheet has saved it as text."""

import csv
import datetime as dt

import numpy as np
import openpyxl
import pytest

from tests.support import CASES, full
from xl_twolevel.advice.options import Options
from xl_twolevel.output.planning.foldover_sheet import write_foldover
from xl_twolevel.output.planning.next_runs_sheet import write_next_runs
from xl_twolevel.output.planning.run_sheet import write_run_sheet
from xl_twolevel.output.report.refit import refit_request
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.files.loading import load
from xl_twolevel.reading.reader import read
from xl_twolevel.requests.study import read_as_chosen, with_goals

LOCALES = [(",", "."), (";", ","), ("\t", "."), ("\t", ","), (";", ".")]  # the separator and the decimal mark
LABELS = [("304L", "316L"), ("3M", "Tesa"), ("a, dry", "b; wet"), ("9:00", "14:30"), ("1-2", "3-4"), ("old", "new")]
NUMBERS = [(160, 180), (0.5, 1.5), (1.125, 2.375), (1200, 2400), (950.5, 1250)]
RESULTS = ["thousands", "three decimals", "limit", "large limit", "unit", "time"]


def spelt(number, mark, grouped=False):
    text = f"{number:,.10g}" if grouped else f"{number:.10g}"
    return text.translate(str.maketrans(".,", ",.")) if mark == "," else text


def save(path, rows, separator):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def saved_as_text(workbook, separator, mark, result):
    """The whole sheet as a spreadsheet saves it, with a result typed beside each new run."""
    rows = [list(row) for row in openpyxl.load_workbook(workbook).worksheets[0].values]
    top = next(place for place, row in enumerate(rows) if "Load" in row)
    for row in rows[top + 1 :]:
        row[rows[top].index("Load")] = row[rows[top].index("Load")] or result
    rows = [[spelt(cell, mark) if isinstance(cell, int | float) else cell for cell in row] for row in rows]
    return save(workbook.with_suffix(".csv"), rows, separator)


def results(kind, x, mark, random):
    """The numbers, which of them are limits, and their text."""
    y = (1500 + 400 * x[:, 0] - 250 * x[:, 1] + random.normal(0, 20, len(x))).round()
    if kind == "time":
        return y // 10, None, [f"{minutes // 60:.0f}:{minutes % 60:02.0f}" for minutes in y // 10]
    y, limit = (y / 1000, 1.005) if kind in ("three decimals", "limit") else (y, 1005)
    sides = -(y < limit).astype(int) * ("limit" in kind)
    y = np.where(sides, limit, y)
    texts = [
        "<" * -side + spelt(value, mark, True) + " kN" * (kind == "unit") for value, side in zip(y, sides, strict=True)
    ]
    return y, sides if sides.any() else None, texts


def assert_same(experiment, levels, y, sides):
    runs = len(y)
    found = [
        [factor.natural(each) for each in coded[:runs]]
        for factor, coded in zip(experiment.factors, experiment.x.T, strict=True)
    ]
    assert (experiment.names, found) == (["Oven", "Stock", "Dwell", "Gap"], levels)
    assert experiment.y[:runs] == pytest.approx(y)
    assert sides is None or experiment.censored[:runs].tolist() == sides.tolist()


@pytest.mark.parametrize("kind", RESULTS)
@pytest.mark.parametrize("locale", range(len(LOCALES)))
def test_a_next_run_sheet_reads_back_as_the_same_experiment(tmp_path, kind, locale):
    random = np.random.default_rng([RESULTS.index(kind), locale])
    (separator, mark), x = LOCALES[locale], random.permutation(full(3))
    x = np.column_stack([x, x.prod(axis=1)])
    pairs = [NUMBERS[random.integers(5)], LABELS[random.integers(6)], NUMBERS[random.integers(5)], (0.25, 0.75)]
    levels = [[pair[int(sign > 0)] for sign in column] for pair, column in zip(pairs, x.T, strict=True)]
    y, sides, texts = results(kind, x, mark, random)
    columns = [[each if isinstance(each, str) else spelt(each, mark, True) for each in column] for column in levels]
    rows = [["Oven", "Stock", "Dwell", "Gap", "Load"], *zip(*columns, texts, strict=True)]
    cells, sheet = load(save(tmp_path / "runs.csv", rows, separator)), tmp_path / "next.xlsx"
    assert_same(read(cells).select(), levels, y, sides)

    if (added := random.choice(["confirm", "ascent", "repeat", "foldover"])) == "foldover":
        write_foldover(cells, sheet, "Oven")
    else:
        write_next_runs(cells, sheet, Options(), added)
    assert_same(read(load(sheet)).responses["Load"], levels, y, sides)
    result = texts[0] if kind == "time" and added != "foldover" else float(y.max())
    for separator, mark in LOCALES:
        assert_same(read(load(saved_as_text(sheet, separator, mark, result))).select(), levels, y, sides)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("labels", [*LABELS, ("10g", "20g"), ("007", "010"), ("1,5 mm", "thick"), ("2 Star", "4 Star")])
def test_a_new_run_sheet_reads_back_with_the_levels_that_were_typed(tmp_path, ending, labels):
    factors = [["Oven", 1.638, 200], ["Stock", *labels], ["Dwell", 1.125, 2.375]]
    write_run_sheet(tmp_path / f"runs.{ending}", factors)
    found = read(load(tmp_path / f"runs.{ending}")).plan.factors
    assert [[each.name, each.low, each.high] for each in found] == factors


@pytest.mark.parametrize(
    ("name", "loads"),
    [
        ("german_thousands", [1638, 2145, 1412]),
        ("german_thousands_mixed", [1138, 1645, 912.5]),
        ("german_three_decimals", [1.638, 2.145, 1.412]),
        ("us_thousands", [1638, 2145, 1412]),
    ],
)
def test_numbers_that_read_two_ways_are_settled_once(tmp_path, name, loads):
    cells = load(CASES / "as-saved" / f"{name}.csv")
    write_next_runs(cells, tmp_path / "next.xlsx", Options())
    header, *rows = load(tmp_path / "next.xlsx").rows
    assert [row[header.index("Load")] for row in rows[:3]] == loads
    write_report(cells, tmp_path / "report.xlsx")
    stored = refit_request(load(tmp_path / "report.xlsx", sheet="Runs"))
    assert read_as_chosen(*stored).select().y[:3].tolist() == loads


def small_table():
    x, noise = np.vstack([full(3)] * 2), np.random.default_rng(1).normal(0, 0.3, 16)
    y, lots = (20 + 3 * x[:, 0] + 2 * x[:, 1] + noise).round(2), [f"{lot:03d}" for lot in range(40, 56)]
    columns = (170 + 10 * x[:, 0], np.where(x[:, 1] > 0, "B", "A"), 1.5 + x[:, 2] / 2, y, lots)
    return [
        ["Oven", "Stock", "Jig", "Load", "Sample"],
        *zip(*(np.array(each).tolist() for each in columns), strict=True),
    ]


@pytest.mark.parametrize(
    "options",
    [
        Options(factors=("Oven, Stock",)),
        Options(factors=("Oven, Stock",), response="Load"),
        Options(low={"Stock": "B"}),
        Options(roles={"Jig": "category"}),
        Options(roles={"Jig": "response"}, response="Load"),
        Options(duplicates=True),
    ],
)
def test_a_sheet_needs_none_of_the_options_that_it_was_made_with(tmp_path, options):
    cells = Cells(small_table(), (0, 0))
    write_next_runs(cells, tmp_path / "next.xlsx", options, "confirm")
    ours, theirs = read_as_chosen(cells, options), read(load(tmp_path / "next.xlsx"))
    assert theirs.plan.factors == ours.plan.factors
    assert [each.y.tolist() for each in theirs.experiments] == [each.y.tolist() for each in ours.experiments]
    header, *rows = load(tmp_path / "next.xlsx").rows
    assert rows[0][[text.split()[0] for text in header].index("Sample")] == "040"


def test_a_report_refits_with_its_list_of_factors(tmp_path):
    write_report(Cells(small_table(), (0, 0)), tmp_path / "report.xlsx", Options(factors=("Oven, Stock",)))
    for sheet in ("Runs", "Effects"):
        assert read_as_chosen(*refit_request(load(tmp_path / "report.xlsx", sheet=sheet))).plan.names == [
            "Oven",
            "Stock",
        ]


def test_times_that_were_cells_of_their_own_kind_read_back(tmp_path):
    rows = [["Start", "Oven", "Load"]] + [
        [dt.time(9 + 5 * (a > 0)), 170 + 10 * b, 30 + 4 * a + b + run / 10]
        for run, (a, b, _) in enumerate(full(3).tolist())
    ]
    write_next_runs(Cells(rows, (0, 0)), tmp_path / "next.xlsx", Options(), "confirm")
    start = read(load(tmp_path / "next.xlsx")).plan.factors[0]
    assert (start.low, start.high) == ("9:00", "14:00")


@pytest.mark.parametrize("name", ["min_max_columns", "many_replicate_columns"])
def test_replicates_beside_their_mean_stay_one_response(tmp_path, name):
    cells = load(CASES / "as-saved" / f"{name}.csv")
    write_next_runs(cells, tmp_path / "next.xlsx", Options(), "confirm")
    ours, theirs = read(cells).select(), read(load(tmp_path / "next.xlsx")).select()
    assert (theirs.response, theirs.y.tolist()) == (ours.response, ours.y.tolist())


def test_the_goal_of_one_replicate_is_not_given_to_them_all(tmp_path):
    cells = load(CASES / "as-saved" / "min_max_columns.csv")
    with pytest.raises(ValueError, match="goal of Pull2 alone"):
        write_next_runs(cells, tmp_path / "next.xlsx", with_goals(Options(), cells, "Pull2=min"), "confirm")
