"""The whole round trip of each kind of added runs: asked for, made, and analysed with the earlier ones."""

import inspect

import numpy as np
import pytest
import statsmodels.api as sm

from scripts.validation.known_truths import fraction
from tests.support import analyze, column, full, paper, records, refusal, sheet, workbook
from xl_twolevel import udfs
from xl_twolevel.advice.options import Options
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.cli import main
from xl_twolevel.declaration import FORMULAS
from xl_twolevel.output.planning.foldover_sheet import write_foldover
from xl_twolevel.output.planning.next_runs_sheet import write_next_runs
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.files.loading import load
from xl_twolevel.reading.reader import read
from xl_twolevel.udfs import TL_AUGMENT, TL_COEFFICIENTS, TL_CONCLUSION, TL_DESCRIBE, TL_EFFECTS, TL_SUMMARY

SEVEN = fraction(4, "ABC", "BCD", "ACD")  # AB = CE = FG
TRUTHS = {
    "separate": (SEVEN, lambda x: 50 + x[:, [0, 1, 2, 4]] @ [4, 1.5, 1.5, 4] - 2.5 * x[:, 2] * x[:, 4]),
    "confirm": (full(4), lambda x: 50 + x @ [4, -3, 2, 0]),
    "ascent": (full(3), lambda x: 50 + x @ [5, 3, 0] - 0.9 * (x[:, 0] ** 2 - 1)),
    "axial": (np.vstack([full(3), np.zeros((3, 3))]), lambda x: 80 + x @ [3, -2, 2] - x**2 @ [4, 3, 3]),
}
TRUTHS["faces"] = TRUTHS["axial"]
LAYOUTS = ["why", "block and why", "block", "later block", "bare", "headless", "headers", "shuffled"]


def results(kind, x, seed, shift=0.0):
    return (TRUTHS[kind][1](np.array(x, float)) + shift + np.random.default_rng(seed).normal(0, 0.4, len(x))).round(2)


def first(kind):
    """In natural units: each factor runs from 90 to 110."""
    x = TRUTHS[kind][0]
    return sheet(100 + 10 * x, results(kind, x, 3))


def within_levels(table):
    """With limits that let no factor go beyond its levels."""
    return [[f"{name} [limits=90..110]" if name in list("ABCDEFG") else name for name in table[0]], *table[1:]]


def pasted(kind, layout="block and why", shift=0.0, filled=True):
    """The table with TL_AUGMENT's rows under it, in one of the ways that people paste them."""
    (*names, _), *old = first(kind)
    header, *new = TL_AUGMENT(first(kind), kind)
    y = results(kind, (np.array([row[:-2] for row in new]) - 100) / 10, 4, shift).tolist()
    y = y if filled else [None] * len(y)
    if layout in ("why", "headless", "headers"):
        rows = [[*row[:-2], result, row[-1]] for row, result in zip(new, y, strict=True)]
        between = [header] if layout == "headers" else []
        return [[*names, "Y", "Why" if layout == "why" else None], *([*row, None] for row in old), *between, *rows]
    if layout == "bare":
        return [[*names, "Y"], *old, *([*row[:-2], result] for row, result in zip(new, y, strict=True))]
    rows = [[*row[:-1], None if layout == "later block" else 1, None, row[-1]] for row in old]
    rows += [[*row, result] for row, result in zip(new, y, strict=True)]
    if layout == "shuffled":
        rows = [rows[at] for at in np.random.default_rng(1).permutation(len(rows))]
    table = [[*header, "Y"], *rows]
    return [[*row[:-2], row[-1]] for row in table] if layout in ("block", "later block") else table


def words(table):
    return " ".join(row["Sentence"] for row in records(TL_SUMMARY(table)))


def concluded(table, kind):
    return {row["Item"]: row for row in records(TL_CONCLUSION(table)) if row["Kind"] == kind}


def assert_no_complaint(table):
    text = words(table) + str(TL_DESCRIBE(table))
    for complaint in ("mistyped", "absent", "missing", "not an orthogonal", "unequal"):
        assert complaint not in text.lower()


@pytest.mark.parametrize("kind", ["separate", "confirm", "axial", "ascent"])
def test_the_summary_recommends_the_kind_that_fits(kind):
    table = within_levels(first(kind)) if kind == "confirm" else first(kind)
    assert analyze(table)["next_runs"] == {"axial": "explore", "ascent": "explore"}.get(kind, kind)


def test_exploring_is_offered_only_for_quantities():
    header, *rows = first("confirm")
    as_words = [header, *([*("old" if v < 100 else "new" for v in row[:-1]), row[-1]] for row in rows)]
    assert "explore" in words(first("confirm")) and "explore" not in words(as_words)
    assert "categories" in refusal(TL_AUGMENT(as_words, "axial"))
    assert TL_AUGMENT(as_words, "confirm")[1][:3] == ["new", "old", "new"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_separating_runs_name_the_real_alias_whatever_their_blocks_level(layout):
    before = concluded(first("separate"), "term")
    assert any("could instead be" in row["Note"] for row in before.values())
    table = pasted("separate", layout, shift=7)
    after = concluded(table, "term")
    assert set(after) == {"A", "B", "C", "E", "CE"} and after["CE"]["Probability"] > 0.95
    assert column(TL_EFFECTS(table), "Effect") == pytest.approx(column(TL_EFFECTS(first("separate")), "Effect"))
    assert_no_complaint(table)


def test_models_use_the_separating_runs_as_a_block():
    table = pasted("separate", "block", shift=7)
    data = np.array(table[1:], float)
    x = (data[:, :7] - 100) / 10
    matrix = np.column_stack([x[:, [0, 1, 2, 4]], x[:, 0] * x[:, 1], x[:, 2] * x[:, 4], data[:, 7], np.ones(20)])
    found = column(TL_COEFFICIENTS(table, "A B C E AB CE"), "Coefficient")
    expected = sm.OLS(data[:, -1], matrix).fit().params[:6]
    assert [found[term] for term in ("A", "B", "C", "E", "AB", "CE")] == pytest.approx(expected)


def test_two_aliases_that_are_both_real_are_both_named():
    table = pasted("separate")
    for row in table[1:]:
        row[-1] += 4 * (row[0] - 100) * (row[1] - 100) / 100
    assert set(concluded(table, "term")) == {"A", "B", "C", "E", "AB", "CE"}


def test_aliases_that_the_added_runs_do_not_part_are_still_named():
    header, *old = first("separate")
    x = SEVEN[[0, 5, 10, 15]] * [1, 1, 1, -1, 1, 1, 1]  # reversing D leaves AB = CE
    new = [[*row, "Separate"] for row in sheet(100 + 10 * x, results("separate", x, 5))[1:]]
    terms = concluded([[*header, "Why"], *([*row, None] for row in old), *new], "term")
    assert sum("could instead be" in row["Note"] for row in terms.values()) == 1


def test_separating_runs_do_not_depend_on_row_order_or_coding():
    header, *rows = first("separate")
    expected = [row[:7] for row in TL_AUGMENT([header, *rows], "separate")[1:]]
    mirrored = [header, *([200 - row[0], *row[1:]] for row in reversed(rows))]
    assert [[200 - row[0], *row[1:7]] for row in TL_AUGMENT(mirrored, "separate")[1:]] == expected


@pytest.mark.parametrize("layout", [layout for layout in LAYOUTS if layout != "bare"])
@pytest.mark.parametrize("shift", [0, -3])
def test_confirming_runs_are_judged_by_the_earlier_runs_alone(layout, shift):
    table = pasted("confirm", layout, shift)
    assert ("do not agree" in words(table)) == bool(shift) == ("Expect about" not in words(table))
    values = [[row["Value"] for row in concluded(t, "prediction").values()] for t in (table, first("confirm"))]
    assert values[0] == pytest.approx(values[1])
    assert_no_complaint(table)


def test_the_range_for_the_mean_is_near_that_of_least_squares():
    table = pasted("confirm")
    (found,) = analyze(table)["confirmation"]
    fit = sm.OLS([row[-1] for row in table[1:17]], sm.add_constant(full(4)[:, :3])).fit()
    mean = fit.get_prediction([1, 1, -1, 1])
    half = 2.179 * np.sqrt(mean.var_pred_mean[0] + fit.scale / 3)  # t on 12 df
    assert (found["Runs"], found["Mean"]) == (3, pytest.approx(np.mean([row[-1] for row in table[17:]])))
    assert [found["Lower"], found["Upper"]] == pytest.approx(
        mean.predicted_mean[0] + half * np.array([-1, 1]), abs=half / 4
    )
    assert analyze(table)["next_runs"] == "explore"


@pytest.mark.parametrize("kind", ["axial", "faces"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_axial_runs_find_the_peak(kind, layout):
    table = pasted(kind, layout, shift=0 if layout == "bare" else 5)
    settings = [row["Value"] for row in concluded(table, "setting").values()]
    assert settings == pytest.approx([100 + 30 / 8, 100 - 20 / 6, 100 + 20 / 6], abs=1)
    assert_no_complaint(table)


@pytest.mark.parametrize("layout", [layout for layout in LAYOUTS if layout != "shuffled"])
def test_the_best_run_along_a_path_is_named(layout):
    table = pasted("ascent", layout)
    y = [row[table[0].index("Y")] for row in table[-5:]]
    assert f"run {9 + int(np.argmax(y))} gave {max(y):g}" in words(table)
    assert_no_complaint(table)


@pytest.mark.parametrize("kind", TRUTHS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_runs_without_results_change_nothing(kind, layout):
    table = pasted(kind, layout, filled=False)
    found, expected = ({k: row["Value"] for k, row in concluded(t, "term").items()} for t in (table, first(kind)))
    assert found == pytest.approx(expected)
    if (kind, layout) not in (("ascent", "bare"), ("ascent", "block")):  # such rows cannot be told from calculations
        assert "no result yet" in words(table)
    assert_no_complaint(table)


def test_block_numbers_pasted_under_the_response_are_not_results():
    header, *old = first("confirm")
    table = [[*header, None], *([*row, None] for row in old), *TL_AUGMENT([header, *old], "confirm")[1:]]
    assert "pasted Block number" in words(table) and "runs 17 to 19 have no result yet" in words(table)


@pytest.mark.parametrize(("down", "across"), [(0, 7), (13, 7), (21, 0)])
def test_the_formulas_own_result_elsewhere_on_the_sheet_is_not_read(down, across):
    cells = [[None] * 14 for _ in range(26)]
    for top, left, table in ((0, 0, first("confirm")), (down, across, TL_AUGMENT(first("confirm"), "confirm"))):
        for at, row in enumerate(table):
            cells[top + at][left : left + len(row)] = row
    experiment = read(cells).select()
    assert (len(experiment.y), experiment.trials, experiment.awaited) == (16, (), ())


def test_a_bad_cell_in_an_added_run_is_named():
    for place in (0, -1):
        table = pasted("confirm")
        table[18][place] = "oops"
        assert "Row 19" in refusal(TL_CONCLUSION(table))


@pytest.mark.parametrize("kind", ["separate", "confirm", "axial", "ascent"])
def test_every_formula_and_the_report_take_the_completed_table(kind, tmp_path):
    table = pasted(kind)
    table[3][-1] = table[-1][-1] = None
    for name in FORMULAS:
        parameters = inspect.signature(getattr(udfs, name)).parameters.values()
        if [each.name for each in parameters if each.default is each.empty] == ["range"]:
            assert "fault in TwoLevel" not in str(getattr(udfs, name)(table)[0][0]), name
    write_report(Cells(table), tmp_path / "report.xlsx")
    assert "Summary" in workbook(tmp_path / "report.xlsx").sheetnames


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        (paper("filtration"), ["separate"], "nothing to separate"),
        (sheet(full(4), np.full(16, 5.0)), ["confirm"], "nothing to confirm"),
        (paper("bicycle_first"), ["separate", 1], "2 to 16"),
        (paper("filtration"), ["more"], '"repeat" or "confirm"'),
    ],
)
def test_what_cannot_be_done_is_explained(table, arguments, message):
    assert message in refusal(TL_AUGMENT(table, *arguments))


def next_sheet(table, path, kind=None, response=""):
    """The table on the sheet that Next Runs writes."""
    write_next_runs(Cells(table), path, Options(response), kind)
    rows = [list(row) for row in workbook(path)["Run sheet"].values]
    return rows[next(at for at, row in enumerate(rows) if "Block" in row) :]


def fill_in(table, kind, seed):
    at, factors = (
        table[0].index("Y"),
        [place for place, name in enumerate(table[0]) if name[:2].strip() in list("ABCDEFG")],
    )
    empty = [row for row in table[1:] if row[at] is None]
    x = (np.array([[row[place] for place in factors] for row in empty]) - 100) / 10
    for row, result in zip(empty, results(kind, x, seed).tolist(), strict=True):
        row[at] = result
    return table


def test_the_button_leads_from_a_doubt_to_a_confirmation(tmp_path):
    kind = "separate"
    second = next_sheet(within_levels(first(kind)), tmp_path / "second.xlsx")
    assert len(read(load(tmp_path / "second.xlsx")).select().awaited) == len(TL_AUGMENT(first(kind), kind)) - 1
    with pytest.raises(TwoLevelError, match="no result yet"):
        next_sheet(second, tmp_path / "early.xlsx")
    third = next_sheet(fill_in(second, kind, 5), tmp_path / "third.xlsx")
    assert [row[:-1] for row in third[:-3]] == [row[:-1] for row in second]
    assert {row[0] for row in third[-3:]} == {3}
    assert [each["Agrees"] for each in analyze(fill_in(third, kind, 6))["confirmation"]] == [True]


def test_the_sheet_keeps_every_column_and_result(tmp_path):
    (*names, _), *rows = first("confirm")
    header = ["StdOrder", "RunOrder", *names, "Y Rep 1", "Y Rep 2", "Cost", "Notes"]
    rows = [[at + 1, 16 - at, *row, row[-1] + (at % 3 - 1) / 2, at**2 + 0.5, None] for at, row in enumerate(rows)]
    rows[2][-2:] = ["n/a", "=1+1"]
    table = next_sheet([header, *rows], tmp_path / "next.xlsx", "confirm", response="Y")
    assert [row[:2] + row[3:-1] for row in table[:17]] == [header, *rows]
    assert [row[:3] for row in table[17:]] == [[17, 17, 2], [18, 18, 2], [19, 19, 2]]
    for row in table[17:]:
        row[7:9] = [59.0, 59.2]
    (trial,) = read(table).select("Y").trials
    assert (len(trial.y), read(table).select("Cost").awaited) == (6, (17, 18, 19))


def test_a_lone_column_in_standard_order_gets_its_factors(tmp_path):
    table = next_sheet([row[-1:] for row in first("confirm")], tmp_path / "next.xlsx")
    assert read(table).select().x.tolist() == full(4).tolist() and len(table) == 20


def test_the_button_folds_over_when_the_summary_says_so(tmp_path):
    header, *rows = paper("filtration")
    table = next_sheet([header, *(row for row in rows if np.prod(row[:4]) > 0)], tmp_path / "next.xlsx")
    assert sorted(row[1:5] for row in table[1:] if any(row[1:5])) == sorted(full(4).tolist())


def test_a_fold_over_keeps_the_runs_that_were_added_before_it(tmp_path):
    table = pasted("separate")
    write_foldover(Cells(table), tmp_path / "folded.xlsx", "A")
    experiment = read(load(tmp_path / "folded.xlsx")).select()
    assert (experiment.y.tolist(), len(experiment.awaited)) == ([row[-1] for row in table[1:]], 16)


@pytest.mark.parametrize("kind", ["confirm", "faces"])
def test_a_split_plot_gets_new_whole_plots(kind, tmp_path):
    header, *rows = udfs.TL_DESIGN(5, 16, hard="A B", plots=8)
    noise = np.random.default_rng(0).normal(size=16).tolist()
    rows = [[*row, 50 + 5 * row[3] + 4 * row[5] + 3 * row[6] + error] for row, error in zip(rows, noise, strict=True)]
    top, *table = next_sheet([[*header, "Y"], *rows], tmp_path / "next.xlsx", kind)
    added = sorted(row[top.index("WholePlot")] for row in table[16:])
    assert added == ([9] * 3 if kind == "confirm" else list(range(9, 9 + max(len(added), 10))))


def test_the_command_never_replaces_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs.csv").write_text("\n".join(",".join(map(str, row)) for row in first("confirm")))
    assert main(["augment", "runs.csv", "--kind", "confirm", "--runs", "5", "--goal", "min"]) == 0
    written = (tmp_path / "runs-next.xlsx").read_bytes()
    assert main(["augment", "runs.csv", "-o", "runs-next.xlsx"]) == 2
    assert (tmp_path / "runs-next.xlsx").read_bytes() == written
    last = list(workbook("runs-next.xlsx")["Run sheet"].values)[-5:]
    assert {row[:4] for row in last} == {(2, 90, 110, 90)}


@pytest.mark.parametrize(("between_blocks", "shift", "agrees"), [(3, 0, True), (3, -6, ""), (0, -6, False)])
def test_blocks_that_differ_leave_a_confirmation_unclear(between_blocks, shift, agrees):
    x, halves = full(4), full(4).prod(axis=1)
    y = results("confirm", x, 3) + between_blocks * halves / 2
    rows = [[*row, None] for row in np.column_stack([x, (halves + 3) / 2, y]).tolist()]
    rows += [[1, -1, 1, 1, 3, 59 + shift + error, "Confirm"] for error in (-0.3, 0.1, 0.2)]
    assert [row["Agrees"] for row in analyze([[*"ABCD", "Block", "Y", "Why"], *rows])["confirmation"]] == [agrees]
