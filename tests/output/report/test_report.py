"""The report workbook, read back with openpyxl and as XML."""

import json
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from tests.support import awkward_experiments, full, paper, records, saturated, sheet, workbook
from xl_twolevel import TwoLevelError, __version__
from xl_twolevel.advice.options import Options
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


def charts(path):
    with zipfile.ZipFile(path) as package:
        return [package.read(name).decode() for name in package.namelist() if name.startswith("xl/charts/chart")]


@pytest.fixture(scope="module")
def box_meyer(tmp_path_factory):
    return report(paper("box_meyer_outlier"), tmp_path_factory.mktemp("report"))


def test_sheets_and_their_print_settings(box_meyer):
    book = openpyxl.load_workbook(box_meyer)
    assert book.sheetnames == ["Summary", "Predict", "Effects", "Outlier", "Model", "Plots", "Diagnostics", "Design"]
    assert all(s.sheet_properties.pageSetUpPr.fitToPage and s.page_setup.fitToHeight == 0 for s in book.worksheets[1:])
    record = {row[0]: row[1] for row in printed_rows(book["Design"]) if len(row) == 2}
    assert (record["Version"], record["Source"], record["Goal"]) == (__version__, "Data!A1:E17", "max")
    assert "Seed" in record


def test_the_outlier_sheet_keeps_the_recorded_value_beside_both_corrections(box_meyer):
    (row,) = (row for row in printed_rows(openpyxl.load_workbook(box_meyer)["Outlier"]) if "Suspect." in row)
    run, recorded, corrected, chance, p, published, _ = row
    assert (run, recorded, published) == (13, 59.15, pytest.approx(52.75))
    assert corrected < 55
    assert p < 0.05 and chance > 0.5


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
        {"Pareto chart, before (largest 10)", "ME", "SME"},
        {"Normal plot, before", "gap"},
        {"Normal plot, after", "B", "C", "AC"},
        {"Half-normal plot, after", "LGB line", "LGB limit", "B", "C"},
        {"By effect"},
        {"Effects on Y, without the suspect run", "matters", "not shown"},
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
    said = [row[0] for row in printed_rows(book["Summary"]) if row]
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
    assert "X101 clearly affects Y" in workbook(path)["Summary"]["A4"].value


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
