"""The built add-in: its modules, its ribbon, and what the build refuses."""

import re
import zipfile
from io import BytesIO
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
import xlwings
from pyopenvba.interpreter._inventory_data import MEMBERS
from pyopenvba.interpreter._preprocess import strip_directives

from tests.excel.addin import built, modules
from tests.support import ROOT
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.declaration import Argument, Formula
from xl_twolevel.excel import build, macros
from xl_twolevel.excel.formula_list import formulas
from xl_twolevel.excel.wrappers import catalogue_module, formulas_module
from xl_twolevel.output.templates.shipped_templates import templates
from xl_twolevel.version import __version__


def controls():
    ribbon = ElementTree.fromstring(zipfile.ZipFile(BytesIO(built())).read("customUI/customUI14.xml"))
    assert ribbon.tag == "{http://schemas.microsoft.com/office/2009/07/customui}customUI"
    return [control for control in ribbon.iter() if control.get("id")]


def test_the_build_is_repeatable_and_says_what_it_is(tmp_path):
    build.build_addin(tmp_path / "TwoLevel.xlam")
    assert (tmp_path / "TwoLevel.xlam").read_bytes() == built()
    assert build.built_for(tmp_path / "TwoLevel.xlam") == (__version__, f"xlwings64-{xlwings.__version__}.dll")


def test_the_build_replaces_no_workbook(tmp_path):
    with pytest.raises(TwoLevelError, match=r"\.xlam"):
        build.build_addin(tmp_path / "data.xlsx")


def test_our_modules_are_in_it_as_written():
    for file in [*ROOT.glob("vba/*.bas"), *ROOT.glob("vba/*.cls")]:
        for piece in re.split(r"'?\{\{\w+\}\}", file.read_text("ascii")):
            assert piece.strip() in modules()[file.stem].replace("\r\n", "\n")


def test_cells_are_offered_the_formulas_and_nothing_else():
    listed = [code for code in modules().values() if "VB_Base" not in code and "Option Private Module" not in code]
    assert re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", "".join(listed)) == [f.name for f in formulas()]


def test_the_code_keeps_within_vba_s_limits():
    for name, code in modules().items():
        assert code.isascii(), name
        assert max(map(len, code.splitlines())) < 1024, name
        assert not re.search(r"(.* _\r\n){25}", code), name
        assert "Option Explicit" in code or name == "Sheet1"
    assert max(len(procedure) for procedure in modules()["TwoLevelCatalogue"].split("\nEnd ")) < 30_000


@pytest.mark.parametrize("system", [{"Mac": True, "Win64": False}, {"Win64": True}, {"Win64": False}])
def test_every_name_after_a_dot_is_a_member_of_something(system):
    """VBA compiles branches that no test runs, and one misspelt member there stops the whole module."""
    code = "".join(strip_directives(code, constants=system) for code in modules().values())
    code = re.sub(r'"[^"]*"|\'.*|(?m:^Attribute .*)', "", code)
    ours = {name.lower() for name in re.findall(r"(?:Function|Sub) (\w+)", code)}
    libraries = {
        member for key, members in MEMBERS.items() if key.startswith(("excel:", "office:")) for member in members
    }
    scripting = (
        "createfolder buildpath getspecialfolder deletefolder copyfile fileexists opentextfile getparentfoldername"
    )
    others = f"{scripting} atendofstream readline expandenvironmentstrings calludf raise number remove"
    assert {name.lower() for name in re.findall(r"\.([A-Za-z]\w*)", code)} - ours - libraries <= set(others.split())


def test_every_control_leads_somewhere():
    identifiers = [control.get("id") for control in controls()]
    assert len(set(identifiers)) == len(identifiers)
    assert all(re.fullmatch(r"[A-Za-z]\w*", identifier) for identifier in identifiers)
    assert all(0 < len(text) <= 1024 for control in controls() for text in control.attrib.values())
    buttons = [control for control in controls() if control.tag.endswith("}button")]
    assert {button.get("onAction") for button in buttons} == {"TwoLevelPress"}
    assert "Public Sub TwoLevelPress(control As IRibbonControl)" in modules()["TwoLevelRibbon"]
    actions = {button.get("tag").partition(":")[0] for button in buttons}
    assert actions == set(re.findall(r'"(\w+)"', " ".join(re.findall(r'Case ".*', modules()["TwoLevelRibbon"]))))
    assert actions - set(macros._ACTIONS) == {"values", "selftest", "allsheets"}
    items = {f"formula:{f.name}" for f in formulas()} | {f"template:{t.name}" for t in templates()}
    assert items == {button.get("tag") for button in buttons if ":" in button.get("tag")}


def test_every_icon_exists_on_a_mac():
    """A new icon goes here once it is found in Microsoft's page "idMSOs supported in Excel for Mac"."""
    listed = """ChartTypeColumnInsertGallery FileNew FileSaveAs FunctionsInformationInsertGallery FunctionWizard
        MacroPlay PropertySheet Refresh SheetInsert TableInsertExcel TableRowsInsertBelowExcel
        CalculateNow ChartTrendline ChartTypeXYScatterInsertGallery DataTable GoalSeek ScenarioManager"""
    assert {control.get("imageMso") for control in controls()} - {None} <= set(listed.split())


@pytest.mark.parametrize("name", ["type", "Option", "_hidden", "größe"])
def test_an_argument_that_vba_would_refuse_stops_the_build(name):
    with pytest.raises(ValueError, match=name):
        formulas_module([Formula("TL_X", "Text.", "", (Argument(name, "Text.", False),), print)])


@pytest.mark.parametrize(("summary", "help"), [("x" * 256, "Text."), ("Text.", "x" * 256), ("", "Text.")])
def test_help_that_the_function_wizard_would_refuse_stops_the_build(summary, help):
    with pytest.raises(ValueError, match="TL_X"):
        catalogue_module([Formula("TL_X", summary, "", (Argument("range", help, False),), print)])


def test_an_xlwings_that_has_changed_its_dll_stops_the_build(tmp_path, monkeypatch):
    (tmp_path / "xlwings_custom_addin.bas").write_text('Declare PtrSafe Function XLPyDLLActivateAuto Lib "x.dll" ()')
    monkeypatch.setattr(build, "find_spec", lambda _: SimpleNamespace(origin=tmp_path / "__init__.py"))
    with pytest.raises(TwoLevelError, match="xlwings"):
        build.addin_bytes()
