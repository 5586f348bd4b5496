"""The report workbook, read back with openpyxl and as XML."""

import json
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import awkward_experiments, full, paper, records, saturated, sheet, workbook
from xl_twolevel import Analysis, TwoLevelError, __version__
from xl_twolevel.advice.options import Options
from xl_twolevel.cli import main
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.output.report.text_and_json import report_data
from xl_twolevel.reading.cells import Cells
from xl_twolevel.requests.study import study
from xl_twolevel.udfs import TL_CONCLUSION, TL_SUMMARY


def report(rows, folder, **options):
    write_report(Cells(rows, (0, 0), "Data!A1:E17"), folder / "report.xlsx", Options(**options))
    return folder / "report.xlsx"


def printed_rows(worksheet):
    return [[value for value in row if value is not None] for row in worksheet.iter_rows(max_col=9, values_only=True)]


def visible(book):
    return [each.title for each in book if each.sheet_state == "visible"]


def charts(path):
    with zipfile.ZipFile(path) as package:
        return [package.read(name).decode() for name in package.namelist() if name.startswith("xl/charts/chart")]


@pytest.fixture(scope="module")
def box_meyer(tmp_path_factory):
    return report(paper("box_meyer_outlier"), tmp_path_factory.mktemp("report"))


def test_sheets_and_their_print_settings(box_meyer):
    book = openpyxl.load_workbook(box_meyer)
    assert visible(book) == ["Summary", "Predict", "Runs", "Effects", "Outlier"]
    assert book.sheetnames[5:] == ["Details", "Tests", "Model", "Plots", "Diagnostics", "Design"]
    assert all(each.sheet_properties.pageSetUpPr.fitToPage for each in book)
    record = {row[0]: row[1] for row in printed_rows(book["Design"]) if len(row) == 2}
    assert (record["Version"], record["Source"], record["Goal"]) == (__version__, "Data!A1:E17", "max")
    assert "Seed" in record


def test_the_outlier_sheet_shows_only_for_a_bad_run_and_every_sheet_when_asked(tmp_path):
    assert visible(workbook(report(paper("filtration"), tmp_path))) == ["Summary", "Predict", "Runs", "Effects"]
    frame = pd.DataFrame(records(paper("filtration")))
    frame.to_csv(tmp_path / "runs.csv", index=False)
    Analysis(frame).report(tmp_path / "python.xlsx", full=True)
    assert main(["analyze", str(tmp_path / "runs.csv"), "--full", "-o", str(tmp_path / "command.xlsx")]) == 0
    for book in map(workbook, (tmp_path / "python.xlsx", tmp_path / "command.xlsx")):
        assert visible(book) == book.sheetnames and "Outlier" in book.sheetnames


def test_the_runs_sheet_marks_corrected_estimated_and_out_of_spec_values_beside_the_recorded(tmp_path):
    x = full(5)
    truth = 50 + 5 * x[:, 0] + 3 * x[:, 1]
    rows = sheet(x, y := (truth + np.random.default_rng(0).normal(size=32) / 5).round(2))
    rows[0][-1], rows[3][-1], rows[8][-1] = "Y [limits=..55]", 38.0, None
    shown = {row[0]: row[6:9] for row in workbook(report(rows, tmp_path))["Runs"].iter_rows(values_only=True)}
    assert shown[3][:2] == (38, pytest.approx(truth[2], abs=0.4)) and "corrected" in shown[3][2]
    assert shown[8][:2] == (None, pytest.approx(truth[7], abs=0.4)) and "estimated" in shown[8][2]
    others = [run for run in range(1, 33) if run not in (3, 8)]
    assert [shown[run] for run in others] == [
        (y[run - 1], None, "out of spec" if y[run - 1] > 55 else None) for run in others
    ]


def test_the_runs_sheet_shows_the_blocks_of_added_runs(tmp_path):
    header, *rows = paper("filtration")
    rows = [[*header, "Block", "Why"], *([*row, 1.0, ""] for row in rows), *[[1, 1, -1, 1, 101.0, 2.0, "Confirm"]] * 3]
    shown = [row[6] for row in workbook(report(rows, tmp_path))["Runs"].iter_rows(min_row=4, values_only=True)]
    assert shown == ["block", "Block", *[1] * 16, 2, 2, 2]


def test_the_pareto_charts_lines_are_lenths_simulated_limits(tmp_path):
    (pareto,) = (chart for chart in charts(report(paper("filtration"), tmp_path)) if "Pareto chart of" in chart)
    limits = [float(re.search(rf">{name} ([\d.]+)<", pareto)[1]) for name in ("ME", "SME")]
    # Montgomery's PSE is 2.625, and Ye and Hamada (2000) give these critical values for 15 effects.
    assert limits == pytest.approx([2.625 * 2.156, 2.625 * 4.23], rel=0.02)


def test_the_outlier_sheet_keeps_the_recorded_value_beside_both_corrections(box_meyer):
    (row,) = (row for row in printed_rows(openpyxl.load_workbook(box_meyer)["Outlier"]) if "Suspect." in row)
    run, recorded, corrected, chance, published, _ = row
    assert (run, recorded, published) == (13, 59.15, pytest.approx(52.75))
    assert corrected < 55
    assert chance > 0.5


def test_each_sheet_stands_alone(box_meyer):
    book = openpyxl.load_workbook(box_meyer)
    assert not book.defined_names
    for worksheet in book:
        formulas = [cell.value for row in worksheet.iter_rows() for cell in row if cell.data_type == "f"]
        assert bool(formulas) == (worksheet.title == "Predict") and not re.search("!|TL_", " ".join(formulas))
        for series in (s for chart in worksheet._charts for part in chart._charts for s in part.series):
            assert (series.val or series.yVal).numRef.f.startswith(f"{worksheet.title}!")


def test_the_charts_are_native_and_label_the_active_points(box_meyer):
    texts = [set(re.findall(r"<(?:a:t|c:v)>([^<]*)<", chart)) for chart in charts(box_meyer)]
    for words in (
        {"Pareto chart, before"},
        {"Normal plot, before", "gap"},
        {"Normal plot, after", "B", "C", "AC"},
        {"Half-normal plot", "LGB line", "LGB limit", "B", "C"},
        {"By effect"},
        {"Effects on Y, without the suspect run", "clear", "possible", "not found"},
        {"Contours of Y"},
        {"Residuals against fitted values"},
    ):
        assert any(words <= text for text in texts), words


def test_plots_show_the_terms_that_matter_and_no_parent_that_is_carried_along(tmp_path):
    x = full(4)
    y = 6 * x[:, 0] + 4 * x[:, 0] * x[:, 1] + 3 * x[:, 2] + np.random.default_rng(1).normal(size=16) / 2
    book = openpyxl.load_workbook(path := report(sheet(x, y), tmp_path))
    assert any(row[:1] == ["B"] for row in printed_rows(book["Model"]))
    texts = [set(re.findall(r"<(?:a:t|c:v)>([^<]*)<", chart)) for chart in charts(path)]
    lines = [chart.title.tx.rich.p[0].r[0].t for chart in book["Plots"]._charts if chart.tagname == "lineChart"]
    assert lines == ["A", "C", "Interaction AB"]
    assert any("Interaction AB" in text for text in texts) and any("Cube of mean Y" in text for text in texts)


def test_the_sheets_give_the_formulas_numbers(box_meyer):
    rows = records(TL_CONCLUSION(paper("box_meyer_outlier")))
    book = openpyxl.load_workbook(box_meyer)
    effects = [row for row in printed_rows(book["Effects"]) if "x" in row]
    terms = [[row["Item"], row["Value"], row["Probability"]] for row in rows if row["Kind"] == "term"]
    assert [row[:3] for row in effects] == [pytest.approx(term) for term in sorted(terms, key=lambda t: -abs(t[1]))]
    (suspect,) = (row for row in printed_rows(book["Outlier"]) if "Suspect." in row)
    assert [suspect[2]] == pytest.approx([row["Value"] for row in rows if row["Kind"] == "run"])
    on_model_sheet = {row[0]: row[1] for row in printed_rows(book["Model"]) if len(row) > 1}
    for row in rows[-3:]:
        assert on_model_sheet[row["Item"]] == pytest.approx(row["Value"], abs=0.5)
    said = [row[0] for row in printed_rows(book["Details"]) if row]
    sentences = records(TL_SUMMARY(Cells(paper("box_meyer_outlier"), (0, 0))))
    assert all(row["Sentence"] in said for row in sentences if row["Section"] != "What to do")
    on_summary = {row[0]: row[1:] for row in printed_rows(book["Summary"]) if row}
    assert float(on_summary["Y"][1]) == pytest.approx(rows[-3]["Value"], abs=0.5)
    for row in (row for row in rows if row["Kind"] == "setting"):
        assert on_summary[row["Item"]][0].startswith("either" if row["Value"] == "free" else f"{row['Value']:g}")


def test_each_response_is_analysed_and_one_failure_spares_the_rest(tmp_path):
    rows = paper("box_meyer_four")
    for row in rows[1:6]:
        row[-1] = None
    book = workbook(report(rows, tmp_path))
    assert [name for name in book.sheetnames if "Effects" in name] == ["Effects Y1", "Effects Y2", "Effects Y3"]
    assert any(row and row[0].startswith("Y4 was not analysed.") for row in printed_rows(book["Summary"]))


@pytest.mark.parametrize("kind", [kind for kind in awkward_experiments() if kind != "too many gaps"])
def test_awkward_experiments_get_a_sound_report(kind, tmp_path):
    rows = awkward_experiments()[kind]
    book = workbook(report(rows, tmp_path))
    text = " ".join(str(value) for worksheet in book for row in printed_rows(worksheet) for value in row)
    assert "Summary" in text
    assert not re.search(r"\b(nan|inf|None)\b", text + json.dumps(report_data(study(Cells(rows), Options()))))


@pytest.mark.parametrize(
    "name", ["=1+1", "{=1+1}", "+", "-x", "http://example.invalid/a", "Sheet1!A1", "<r>a</r>", "a\"&b'[c]", "x.py"]
)
def test_users_text_stays_text(name, tmp_path):
    rows = [[name if a > 0 else "@b", b, c, d, y, 2 * y] for a, b, c, d, y in paper("filtration")[1:]]
    path = report([[name, "B", "C", "D", f"{name}{name}", "Z"], *rows], tmp_path)
    book = workbook(path)
    cells = [cell for worksheet in book for row in worksheet.iter_rows() for cell in row]
    assert any(cell.value == name for cell in cells)
    formulas = [cell for cell in cells if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"Predict"} and not any(cell.hyperlink for cell in cells)
    assert not [cell for cell in formulas if name * 2 in cell.value or f'"{name}' in cell.value or "@b" in cell.value]
    assert not [title for title in book.sheetnames if title.endswith(".py")]
    for chart in charts(path):
        for formula in ElementTree.fromstring(chart).findall(".//{*}f"):
            assert formula.text.rpartition("!")[0].strip("'") in book.sheetnames


def test_a_large_report_shows_what_a_person_can_read(tmp_path):
    x = full(11)
    path = report(sheet(x, x[:, 0] + np.random.default_rng(0).normal(size=len(x))), tmp_path)
    assert max(worksheet.max_row for worksheet in workbook(path)) < 400
    assert max(chart.count("<c:rich>") for chart in charts(path)) < 25


def test_127_factors(tmp_path):
    x = saturated(7)
    path = report(sheet(x, 3 * x[:, 100] + np.random.default_rng(0).normal(size=128)), tmp_path)
    assert "X101 clearly affects Y" in workbook(path)["Summary"]["A3"].value


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(28, "No space left on device")

    (tmp_path / "report.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(TwoLevelError, match="No space left"):
        report(paper("filtration"), tmp_path)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("report.xlsx", b"old")]
