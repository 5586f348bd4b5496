"""The structure of every kind of file that we hand to Excel, which refuses much that LibreOffice forgives."""

import math
import posixpath
import re
import zipfile
from xml.etree import ElementTree

import pytest
from pyopenvba import ExcelFile
from pyopenvba.integrity import check_file

from tests.excel.addin import built
from tests.support import paper
from xl_twolevel.excel.macros import respond
from xl_twolevel.output.templates.shipped_templates import templates
from xl_twolevel.version import __version__

# Excel insists on this order of a worksheet's children.
SHEET_ORDER = """
sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection protectedRanges scenarios
autoFilter sortState dataConsolidate customSheetViews mergeCells phoneticPr conditionalFormatting dataValidations
hyperlinks printOptions pageMargins pageSetup headerFooter rowBreaks colBreaks customProperties cellWatches
ignoredErrors smartTags drawing legacyDrawing legacyDrawingHF picture oleObjects controls webPublishItems tableParts
extLst
"""
RELATIONSHIP = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
AWKWARD = [["=1+1", "<b>&", "it's", "http://a.invalid", "y" * 300], *paper("box_meyer_outlier")[1:]]


def parts_of(path):
    """Every XML part, once the package as a whole has been checked."""
    assert [issue for issue in check_file(path).issues if issue.severity == "error"] == []
    package = zipfile.ZipFile(path)
    names = package.namelist()
    assert len({name.lower() for name in names}) == len(names)
    parts = {name: ElementTree.fromstring(package.read(name)) for name in names if name.endswith((".xml", ".rels"))}
    types = parts["[Content_Types].xml"]
    overridden = {entry.get("PartName")[1:] for entry in types.findall("{*}Override")}
    endings = {entry.get("Extension") for entry in types.findall("{*}Default")}
    assert overridden <= set(names)
    assert all(name in overridden or name.rsplit(".", 1)[1] in endings for name in names)
    reached = {"[Content_Types].xml"}
    for name in ["", *parts]:
        folder, file = posixpath.split(name)
        links = parts.get(posixpath.join(folder, "_rels", f"{file}.rels"), [])
        assert len({link.get("Id") for link in links}) == len(links)
        assert not any(link.get("TargetMode") for link in links), f"{name} points outside the file"
        reached |= {posixpath.normpath(posixpath.join(folder, link.get("Target"))) for link in links}
        used = {v for e in (parts[name].iter() if name else []) for k, v in e.items() if k.startswith(RELATIONSHIP)}
        assert used <= {link.get("Id") for link in links}
    assert reached == {name for name in names if not name.endswith(".rels")}
    return parts


def check_workbook(path):
    parts = parts_of(path)
    sheets = [sheet.get("name") for sheet in parts["xl/workbook.xml"].findall(".//{*}sheet")]
    assert len({name.lower() for name in sheets}) == len(sheets)
    assert all(re.fullmatch(r"[^\[\]:*?/\\]{1,31}", name) and "'" not in name[0] + name[-1] for name in sheets)
    styles = len(parts["xl/styles.xml"].find("{*}cellXfs"))
    assert all(len(entry.get("formatCode")) <= 255 for entry in parts["xl/styles.xml"].findall(".//{*}numFmt"))
    for name, part in parts.items():
        if re.fullmatch(r"xl/worksheets/\w+\.xml", name):
            check_sheet(part, styles)
        elif re.fullmatch(r"xl/charts/\w+\.xml", name):
            check_chart(part)
    return parts, sheets


def check_sheet(sheet, styles):
    order = [SHEET_ORDER.split().index(child.tag.rpartition("}")[2]) for child in sheet]
    assert order == sorted(order)
    assert all(float(row.get("ht", 0)) <= 409.5 for row in sheet.findall(".//{*}row"))
    assert len(sheet.findall(".//{*}brk")) <= 1026
    for cell in sheet.findall(".//{*}c"):
        assert int(cell.get("s", 0)) < styles
        if cell.get("t") is None and cell.findtext("{*}v"):
            assert math.isfinite(float(cell.findtext("{*}v")))
        elif cell.get("t") == "e":
            assert re.fullmatch(r"#[A-Z0-9/]+[!?]?", cell.findtext("{*}v"))
    for formula in [
        element.text or "" for tag in ("f", "formula", "formula1") for element in sheet.findall(f".//{{*}}{tag}")
    ]:
        assert len(formula) <= 8192
        assert all(len(text) <= 257 for text in re.findall(r'"(?:[^"]|"")*"', formula))
        bare = re.sub(r'"[^"]*"', "", formula)
        assert bare.count("(") == bare.count(")")
        assert not re.search(r"\d#|^=|\[\d+\]", bare), formula
        # Functions newer than Excel 2007 are stored with a prefix.
        newer = (
            r"FILTER|SORT|SORTBY|UNIQUE|SEQUENCE|XLOOKUP|XMATCH|LET|IFS|IFNA|TEXTJOIN|CONCAT|TAKE|DROP|MAXIFS|MINIFS"
        )
        assert not re.search(rf"(?<![.\w])({newer}|NORM\.S\.INV|STDEV\.S|RANK\.EQ|ANCHORARRAY)\(", bare), formula
    for rule in sheet.findall(".//{*}dataValidation"):
        assert max(len(rule.get("promptTitle", "")), len(rule.get("errorTitle", ""))) <= 32
        assert max(len(rule.get("prompt", "")), len(rule.get("error", ""))) <= 255


def check_chart(chart):
    series = chart.findall(".//{*}ser")
    assert 0 < len(series) <= 255
    assert len({one.find("{*}idx").get("val") for one in series}) == len(series)
    for scaling in chart.findall(".//{*}scaling"):
        low, high = (scaling.find(f"{{*}}{end}") for end in ("min", "max"))
        assert low is None or high is None or float(low.get("val")) < float(high.get("val"))
    for value in chart.findall(".//{*}numCache/{*}pt/{*}v"):
        assert (value.text or "").lower() not in ("nan", "inf", "-inf")


def test_the_add_in(tmp_path):
    path = tmp_path / "TwoLevel.xlam"
    path.write_bytes(built())
    parts, _ = check_workbook(path)
    types = {entry.get("ContentType") for entry in parts["[Content_Types].xml"]}
    assert {"application/vnd.ms-excel.addin.macroEnabled.main+xml", "application/vnd.ms-office.vbaProject"} <= types
    links = {link.get("Target"): link.get("Type") for link in parts["_rels/.rels"]}
    assert links["customUI/customUI14.xml"] == "http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"
    with ExcelFile(path) as addin:
        assert addin.validate() == []
        assert {reference.name for reference in addin.references()} == {"stdole", "Office"}


@pytest.mark.parametrize("template", templates(), ids=lambda template: template.name)
def test_a_template(template):
    check_workbook(template.path)
    assert "xl/vbaProject.bin" not in zipfile.ZipFile(template.path).namelist()


@pytest.mark.parametrize(
    ("action", "rows", "answers"),
    [
        ("analyze", AWKWARD, ()),
        ("analyze", paper("partial_confounding"), ()),
        ("analyze", paper("missing_one"), ()),
        ("analyze", paper("pilot_plant"), ()),
        ("foldover", paper("bicycle_first"), ("",)),
        ("nextruns", paper("bicycle_first"), ("separate", "", "", ".")),
        ("formula", AWKWARD, ("TL_EFFECTS",)),
        ("example", [[None]], ()),
        ("setup", [[None]], ()),
        ("help", [[None]], ()),
    ],
)
def test_each_sheet_that_a_button_adds_is_sound_and_stands_alone(tmp_path, action, rows, answers):
    """A sheet that referred to another would, once copied, be linked to a file that has been deleted."""
    path = tmp_path / "written.xlsx"
    words = [[[word]] for word in (__version__, action, str(path), "Sheet1!A1", "TwoLevel@R1C1")]
    assert respond(*words, rows, *([[answer]] for answer in answers)) == "+"
    parts, sheets = check_workbook(path)
    first, *others = (sheet.get("state") for sheet in parts["xl/workbook.xml"].findall(".//{*}sheet"))
    assert first is None and set(others) <= ({None, "hidden"} if action == "analyze" else {None})
    for number, name in enumerate(sheets, start=1):
        own = [parts[f"xl/worksheets/sheet{number}.xml"]]
        for drawing in parts.get(f"xl/worksheets/_rels/sheet{number}.xml.rels", []):
            charts = parts[f"xl/drawings/_rels/{posixpath.basename(drawing.get('Target'))}.rels"]
            own += [parts[f"xl/charts/{posixpath.basename(chart.get('Target'))}"] for chart in charts]
        references = [e.text or "" for part in own for tag in ("f", "formula1") for e in part.findall(f".//{{*}}{tag}")]
        named = {found.strip("'") for text in references for found in re.findall(r"('[^']+'|\w+)!", text)}
        assert named <= {name}
