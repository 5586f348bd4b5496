import re
import zipfile

import pytest
from openpyxl.utils import get_column_letter

from scripts.build import make_templates
from tests.output.templates.opened import PATHS, opened
from tests.support import ROOT, workbook
from xl_twolevel.cli import main
from xl_twolevel.reading.files.loading import load
from xl_twolevel.reading.reader import read

DESIGNS = {
    "screening-8": "2^(7-4) fraction, resolution III",
    "screening-16": "2^4 full factorial",
    "screening-16-fraction": "2^(8-4) fraction, resolution IV",
    "screening-32": "2^(10-5) fraction, resolution IV",
    "plackett-burman-12": "Plackett-Burman design",
    "replicated": "2^3 full factorial, 2 replicates",
    "blocked": "2^4 full factorial",
}
# Each is in Excel 2010, and so on a Mac and the web.
FUNCTIONS = """
ABS ADDRESS AND CHOOSE COLUMN COLUMNS COUNT COUNTIF EXACT FIND IF IFERROR INDEX INT ISERROR ISLOGICAL ISNUMBER ISREF
LARGE LEFT LEN LOG10 LOWER MATCH MAX MEDIAN MID MIN MMULT NORMSINV NOT OR RIGHT ROUND ROW ROWS SIGN SMALL SQRT
SUBSTITUTE SUM SUMIF SUMPRODUCT SUMSQ TINV TRIM UPPER _xlfn.BETA.INV
"""


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """Written anew, with the plain formulas' values from the committed files. Those are checked by recalculating."""
    folder = tmp_path_factory.mktemp("templates")
    make_templates.write_all(folder, {name: make_templates.saved_values(PATHS[name]) for name in DESIGNS})
    return folder


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name).decode() for name in package.namelist()}


def values(path):
    book = workbook(path, data_only=True)
    return comparable({(s.title, c.coordinate): c.value for s in book for row in s.iter_rows() for c in row})


def comparable(cells):
    """Without the empty cells and the summary, whose wording may run ahead of the files."""
    summary = [("Add-in", f"{column}{row}") for column in ("A", "B", "Z", "AA") for row in range(5, 21)]
    return {at: value for at, value in cells.items() if value not in (None, "", " ") and at not in summary}


def near(value):
    return value if isinstance(value, str | bool) else pytest.approx(value, rel=1e-6, abs=1e-9)


def structure(path):
    """Everything but the numbers, as openpyxl sees it, so that neither the writer's version nor the date counts."""
    book = workbook(path)
    found = [{name: defined.attr_text for name, defined in book.defined_names.items()}]
    for sheet in book:
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            formula = getattr(cell.value, "text", cell.value) if cell.data_type == "f" else None
            found.append((cell.coordinate, formula, cell.number_format, cell.fill.fgColor.rgb, cell.font.b))
        found.append({letter: round(column.width) for letter, column in sheet.column_dimensions.items()})
        found += [(str(rule.sqref), rule.type, rule.formula1) for rule in sheet.data_validations.dataValidation]
        found += [(str(area.sqref), rule.formula) for area in sheet.conditional_formatting for rule in area.rules]
    charts = sorted((name, xml) for name, xml in parts(path).items() if name.startswith("xl/charts/"))
    return found + [re.findall(r"<(?:c:f|a:t)>([^<]*)", xml) for _, xml in charts]


@pytest.mark.parametrize("name", PATHS)
def test_the_committed_file_is_current(fresh, name):
    """If not, run `python -m scripts.build.make_templates`."""
    assert values(PATHS[name]) == {at: near(value) for at, value in values(fresh / f"{name}.xlsx").items()}
    assert structure(PATHS[name]) == structure(fresh / f"{name}.xlsx")


@pytest.mark.parametrize("name", PATHS)
def test_instructions_checked_inputs_and_nothing_from_this_machine(name):
    package = parts(PATHS[name])
    assert not any(re.search("vba|externalLink", part, re.IGNORECASE) for part in package)
    assert not any(re.search(rf"file:|\.xlam|[A-Z]:\\|{re.escape(str(ROOT))}/", xml) for xml in package.values())
    sheet = workbook(PATHS[name]).worksheets[0]
    assert [sheet.cell(row, 1).value[:3] for row in (2, 3, 4)] == ["1. ", "2. ", "3. "]
    assert sheet.data_validations.dataValidation


@pytest.mark.parametrize("name", DESIGNS)
def test_the_plain_analysis_needs_only_excel_2010(name):
    for sheet in workbook(PATHS[name]):
        formulas = [cell.value for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
        if sheet.title == "Add-in":  # the add-in enters these again, and VBA takes no longer array formula
            assert all(len(f.text) <= 255 for f in formulas if "TL_" in getattr(f, "text", ""))
            continue
        assert all(isinstance(formula, str) for formula in formulas), "an array formula"
        called = re.findall(r"([\w.]+)\(", re.sub(r'"[^"]*"', "", " ".join(formulas)))
        assert set(called) <= set(FUNCTIONS.split())


@pytest.mark.parametrize("name", DESIGNS)
def test_the_file_is_read_as_its_design(name, tmp_path):
    experiment, example = read(load(PATHS[name])).select(None), make_templates.examples()[name]
    assert experiment.design.title == DESIGNS[name]
    assert (experiment.x.tolist(), experiment.y.tolist()) == (example.x.tolist(), example.y)
    assert (experiment.blocks is None) == (example.blocks is None)
    assert main(["analyze", str(PATHS[name]), "-o", str(tmp_path / "report.xlsx")]) == 0


def test_the_saved_results_are_the_published_ones():
    # Lawson (2008): run 13, our 12th, becomes 52.75.
    # Box, Hunter and Hunter: the bicycle's gear, and the pilot plant's effects.
    assert "With run 12 corrected to 52.75." in values(PATHS["screening-16"])["Experiment", "A10"]
    bicycle = values(PATHS["screening-8"])
    assert (bicycle["Effects", "A12"], bicycle["Effects", "B12"]) == ("Gear", 22.5)
    plant = values(PATHS["replicated"])
    assert [plant["Effects", f"B{row}"] for row in range(12, 19)] == pytest.approx([23, 10, -5, 1.5, 1.5, 0.5, 0])
    assert plant["Effects", "B7"] == pytest.approx(1.4, abs=0.05)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_saved_values_are_what_the_formulas_give(calc, name):
    with opened(calc, name, addin=True) as template:
        calculated = {
            (sheet, f"{get_column_letter(column)}{row}"): value
            for sheet in template.used
            for row, cells in enumerate(template.sheet(sheet), start=1)
            for column, value in enumerate(cells, start=1)
        }
    assert comparable(calculated) == {at: near(value) for at, value in values(PATHS[name]).items()}
