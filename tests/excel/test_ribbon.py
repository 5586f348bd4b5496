"""The buttons, from the built add-in's VBA to the sheets in the user's workbook."""

import datetime

import openpyxl
import pytest
from pyopenvba.interpreter._values import error

from tests.excel.model import ENGLISH, GERMAN
from tests.support import paper
from xl_twolevel import udfs
from xl_twolevel.declaration import FORMULAS
from xl_twolevel.excel import macros
from xl_twolevel.output.templates.shipped_templates import templates

BOX_MEYER = paper("box_meyer_outlier")
HALF = paper("reactor_half")


def text_of(rows):
    return " ".join(str(cell) for row in rows for cell in row if cell is not None)


def unanswered(formula, after):
    """Empty answers for a formula's arguments after the first few."""
    return [""] * len(FORMULAS[formula].arguments[after:])


@pytest.fixture
def sent(monkeypatch):
    """The cells that Analyze receives."""
    received = []

    def record(request):
        received.append(request.cells)
        macros._example(request)

    monkeypatch.setitem(macros._ACTIONS, "analyze", record)
    return received


@pytest.mark.parametrize("computer", ["excel", "mac"])
def test_analyze_adds_a_report_and_changes_nothing_else(computer, request):
    excel = request.getfixturevalue(computer)
    excel.new_book(BOX_MEYER)
    excel.do('Sheets(1).Name = "Effects": Application.StatusBar = "Mine"')
    before = excel.state()
    assert excel.press("analyze") == ""
    assert excel.state() == before
    assert excel.sheet_names()[:5] == ["Effects", "Summary", "Predict", "Runs", "Effects (2)"]
    assert excel.rows("Effects") == BOX_MEYER
    assert excel.value("ActiveSheet.Name") == "Summary"
    # Lawson (2008), example 1: run 13 is corrected to 52.75.
    assert "run 13" in text_of(excel.rows("Summary")).lower()
    assert pytest.approx(52.75) in [cell for row in excel.rows("Outlier") for cell in row]


@pytest.mark.parametrize(
    ("choice", "source"),
    [
        ('Range("D9").Select', "C4:G20"),
        ('Range("C4:F12").Select', "C4:F12"),
        ('Range("C:G").Select', "C1:G20"),
        ('Range("4:20").Select', "A4:G20"),
        ('Range("G5:G21").Select', "G5:G21"),
        ('Range("C3") = "Title": Sheets(1).ListObjects.Add(1, Range("C4:G20"), , 1).ShowTotals = True\n'
         'Range("D9").Select', "C4:G20"),
        ('Range("H5") = "#NAME?": Names.Add "TwoLevelData", "=Sheet1!$C$4:$G$20": Range("A1").Select', "C4:G20"),
        ('Range("H5") = 1: Names.Add "Sheet1!TwoLevelData", "=Sheet1!$C$4:$G$20": Range("D9").Select', "C4:G20"),
        ('Sheets.Add.Name = "Other": Names.Add "TwoLevelData", "=Other!$A$1:$B$9": Sheets("Sheet1").Activate\n'
         'Range("D9").Select', "C4:G20"),
        ('Names.Add "TwoLevelData", "=Sheet1!$C$4:$F$12": Range("A1").Select', "C4:G20"),
        ('Names.Add "TwoLevelData", "=#REF!": Range("D9").Select', "C4:G20"),
    ],
)  # fmt: skip
def test_which_cells_are_analysed(excel, sent, choice, source):
    excel.new_book(BOX_MEYER, at=(4, 3))
    excel.do(choice)
    assert excel.press("analyze") == ""
    block = f'Sheets("Sheet1").Range("{source}")'
    assert sent[0].source == f"Sheet1!{source}"
    assert sent[0].origin == (excel.value(f"{block}.Row") - 1, excel.value(f"{block}.Column") - 1)
    assert sent[0].rows == [list(row) for row in excel.value(f"{block}.Value")]


def test_columns_picked_with_ctrl_leave_out_those_between(excel, sent):
    excel.new_book(BOX_MEYER)
    excel.do('Range("E1:E17,A1:B17").Select')
    assert excel.press("analyze") == ""
    assert sent[0].rows == [[a, b, None, None, y] for a, b, _, _, y in BOX_MEYER]


def test_every_kind_of_cell_reaches_python_as_it_is(excel, sent):
    excel.new_book([["=1+1", 1.23456789, 0.0, 0.0, True, datetime.datetime(2024, 3, 1)]])
    excel.do('Range("B1").NumberFormat = "$0.00": Range("C1").Formula = "=1/0": Range("D1").Formula = "=NA()"')
    assert excel.press("analyze") == ""
    assert sent[0].rows == [["=1+1", 1.23456789, "#DIV/0!", "#N/A", True, datetime.datetime(2024, 3, 1)]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (None, "Protected View"),
        ((), "Click a cell in your table"),
        ([*BOX_MEYER[:3], [-1.0, 1.0, -1.0, -1.0, "#DIV/0!"], *BOX_MEYER[4:]], "E4"),
    ],
)
def test_bad_input_is_explained(excel, rows, message):
    if rows is not None:
        excel.new_book(rows)
    before = excel.state()
    assert message in excel.press("analyze")
    assert excel.state() == before


@pytest.mark.parametrize(
    ("fault", "message"), [(error(1004, "No room"), "Error 1004: No room"), (error(18), "Stopped at your request.")]
)
def test_a_failure_half_way_through_copying_leaves_no_trace(excel, fault, message):
    book = excel.new_book(BOX_MEYER)
    excel.do("Application.EnableEvents = False")
    before, copy = excel.state(), book.sheets_[0].vba_member("Copy").getter

    def fail_on_the_third(sheet, After):
        if len(book.sheets_) == 3:
            raise fault
        copy(sheet, After)

    excel.replace("Worksheet", "Copy", fail_on_the_third)
    assert excel.press("analyze").startswith(message)
    assert (excel.state(), excel.sheet_names(), excel.rows("Sheet1")) == (before, ["Sheet1"], BOX_MEYER)
    assert excel.press("example") == ""


def test_our_own_fault_is_owned_up_to(excel, monkeypatch):
    monkeypatch.setitem(macros._ACTIONS, "example", lambda request: 1 / 0)
    assert "fault in TwoLevel, not in your data" in excel.press("example")


def test_an_add_in_of_another_version_is_told_so(excel, monkeypatch):
    monkeypatch.setattr(macros, "__version__", "99.0")
    assert "twolevel addin install" in excel.press("example")


@pytest.mark.parametrize("obstacle", ["protected", "xls"])
def test_a_workbook_that_takes_no_sheets_gets_its_report_beside_it(excel, obstacle):
    book = excel.new_book(BOX_MEYER)
    if obstacle == "xls":
        excel.as_if_opened(book, "old.xls", 56)
    else:
        excel.do("ActiveWorkbook.Protect , True")
    assert excel.press("analyze") == ""
    assert (len(book.sheets_), excel.sheet_names()[0]) == (1, "Summary")


@pytest.mark.parametrize(
    ("name", "file_format"),
    [("runs.csv", 6), ("utf-8.csv", 62), ("mac.csv", 22), ("runs.txt", -4158), ("text.xlsx", 42), ("runs.new", 99)],
)
def test_a_file_that_would_keep_only_the_active_sheet_gets_no_other(excel, name, file_format):
    book = excel.new_book(BOX_MEYER)
    excel.as_if_opened(book, name, file_format)
    book.saved = True
    assert excel.press("example") == ""
    assert (len(book.sheets_), book.saved, excel.value("ActiveWorkbook.Name")) == (1, True, "TwoLevel result1")


@pytest.mark.parametrize(
    ("tag", "typed"),
    [
        ("analyze", []),
        ("setup", []),
        ("foldover", [""]),
        ("nextruns", ["confirm", "", ""]),
        ("formula:TL_LENTH", ["", "", ""]),
    ],
)
def test_no_button_adds_a_sheet_to_a_csv_file(excel, tag, typed):
    book = excel.new_book(HALF)
    excel.as_if_opened(book, "runs.csv", 6)
    assert excel.press(tag, *typed) == ""
    assert (len(book.sheets_), excel.value("ActiveWorkbook.Name")) == (1, "TwoLevel result1")


@pytest.mark.parametrize(
    ("ending", "file_format"),
    [("xlsb", 50), ("xlsx", 51), ("xlsm", 52), ("xltm", 53), ("xltx", 54), ("ods", 60), ("xlsx", 61)],
)
def test_a_file_that_keeps_every_sheet_takes_more(excel, ending, file_format):
    book = excel.new_book()
    excel.as_if_opened(book, f"runs.{ending}", file_format)
    assert (excel.press("example"), len(book.sheets_)) == ("", 3)


def test_an_unsaved_workbook_takes_sheets_whatever_the_default_format(excel):
    book = excel.new_book()
    excel.file_formats[book.name] = 6
    assert (excel.press("example"), len(book.sheets_)) == ("", 3)


def test_example_needs_no_workbook_and_is_ready_to_analyse(excel):
    assert (excel.press("example"), excel.press("analyze")) == ("", "")
    assert excel.sheet_names()[:3] == ["Example", "Published example", "Summary"]
    assert "Run 11" in text_of(excel.rows("Summary"))


def test_all_sheets_shows_and_hides_a_reports_further_detail_and_no_sheet_of_the_users(excel):
    def shown():
        return [name for name in excel.sheet_names() if excel.value(f'Sheets("{name}").Visible = xlSheetVisible')]

    excel.new_book(paper("filtration"))
    assert "no report" in excel.press("allsheets")
    excel.do('Sheets(1).Name = "Mine": Sheets.Add(After:=Sheets(1)).Name = "Tests"')
    excel.do('Sheets("Tests").Visible = xlSheetHidden: Sheets("Mine").Activate')
    excel.press("analyze")
    usual = ["Mine", "Summary", "Predict", "Runs", "Effects"]
    assert shown() == usual
    assert excel.press("allsheets") == "" and set(excel.sheet_names()) - set(shown()) == {"Tests"}
    assert excel.press("allsheets") == "" and shown() == usual


def test_refit_reads_the_effects_sheet(excel):
    excel.new_book(paper("filtration"))
    excel.press("analyze")
    assert "Effects sheet" in excel.press("refit")
    excel.do('Sheets("Effects").Activate')
    assert excel.press("refit") == ""
    assert excel.value("ActiveSheet.Name") == "Summary (2)"


@pytest.mark.parametrize("pressed", ["Effects", "Runs"])
def test_refit_obeys_the_roles_on_the_runs_sheet(excel, pressed):
    excel.new_book(paper("filtration"))
    excel.press("analyze")
    row = next(at for at, row in enumerate(excel.rows("Runs"), 1) if row[0] == "Role")
    excel.do(f'Sheets("Runs").Cells({row}, 3).Value = "ignored"\nSheets("{pressed}").Activate')
    assert excel.press("refit") == ""
    assert "2^3 full factorial, 2 replicates" in text_of(excel.rows("Design (2)"))


def test_refit_obeys_the_goals_on_the_summary_sheet(excel):
    excel.new_book([row[:6] for row in paper("box_meyer_four")])
    excel.press("analyze")
    row = max(at for at, row in enumerate(excel.rows("Summary"), 1) if row[0] == "Y2")
    excel.do(f'Sheets("Summary").Cells({row}, 2).Value = "min"\nSheets("Summary").Activate')
    assert excel.press("refit") == ""
    assert "Y1 has no goal" in text_of(excel.rows("Summary (2)"))


def test_new_design_then_create(excel):
    excel.new_book()
    assert (excel.press("setup"), excel.press("create")) == ("", "")
    assert "RunOrder" in text_of(excel.rows(excel.value("ActiveSheet.Name")))


@pytest.mark.parametrize("typed", ["", "Feed"])
def test_fold_over(excel, typed, monkeypatch):
    from xl_twolevel.output.planning import foldover_sheet

    asked, write = [], foldover_sheet.write_foldover
    monkeypatch.setattr(foldover_sheet, "write_foldover", lambda *given: asked.append(given[2]) or write(*given))
    excel.new_book(HALF)
    assert excel.press("foldover", typed) == ""
    assert asked == [typed or None]
    assert len(excel.rows(excel.value("ActiveSheet.Name"))) > 32
    assert excel.rows("Sheet1") == HALF


def test_next_runs(excel):
    excel.new_book(HALF)
    assert excel.press("nextruns", "confirm", "min", "") == ""
    text = text_of(excel.rows(excel.value("ActiveSheet.Name")))
    assert text.count("Confirming run") == 3 and "the lowest" in text
    assert excel.rows("Sheet1") == HALF


def test_next_runs_on_a_report_takes_the_goal_that_was_typed_there(excel):
    excel.new_book(HALF)
    assert excel.press("analyze") == ""
    row = next(at for at, values in enumerate(excel.rows("Effects"), 1) if values[0] == "Goal")
    excel.do(f'Sheets("Effects").Cells({row}, 2).Value = "min"\nSheets("Effects").Activate')
    assert excel.press("nextruns", "confirm", "", "") == ""
    assert "[goal=min]" in text_of(excel.rows(excel.value("ActiveSheet.Name")))


@pytest.mark.parametrize("tag", ["foldover", "nextruns", "formula:TL_LENTH", "values"])
def test_cancel_does_nothing(excel, tag):
    excel.new_book(HALF)
    before = excel.state()
    assert excel.press(tag, False) == ""
    assert (excel.state(), excel.sheet_names()) == (before, ["Sheet1"])


@pytest.mark.parametrize("template", [t for t in templates() if t.name != "setup"], ids=lambda t: t.name)
def test_a_template_opens_unsaved_and_analyze_finds_its_data_from_any_sheet(excel, template, sent):
    assert excel.press(f"template:{template.name}") == ""
    assert (excel.value("ActiveWorkbook.Path"), excel.state()["files"]) == ("", [])
    assert excel.value("ActiveWorkbook.Name") == f"{template.name} copy1"
    data = excel.value('Range("TwoLevelData").Address(False, False)')
    sheets = [sheet.title for sheet in openpyxl.load_workbook(template.path) if sheet.sheet_state == "visible"]
    for name in sheets:
        excel.do(f'Sheets("{name}").Activate')
        assert excel.press("analyze") == ""
    assert [cells.source for cells in sent] == [f"{sheets[0]}!{data}"] * len(sheets)
    assert len(udfs.TL_EFFECTS(sent[0])) > 7


def test_help_lists_the_buttons_and_every_formula(excel):
    assert excel.press("help") == ""
    assert "Fold Over" in text_of(excel.rows("Guide"))
    assert "TL_LENTH(range, [alpha], [critical], [response])" in text_of(excel.rows("Formulas"))


@pytest.mark.parametrize("computer", ["excel", "mac"])
def test_analyses_menu(computer, request):
    excel = request.getfixturevalue(computer)
    header, *runs = paper("filtration")
    excel.new_book([['=1+"é"\\', *header[1:]], *runs])
    assert excel.press("formula:TL_LENTH", "0,05", "", "") == ""
    assert [prompt.split()[0] for prompt in excel.prompts] == ["alpha", "critical", "response"]
    names, first = excel.rows("TL_LENTH")[3:5]
    row = dict(zip(names, first, strict=True))
    # Montgomery's filtration experiment.
    assert (row["Term"], row["Effect"], row["PSE"]) == ('=1+"é"\\', 21.625, 2.625)
    assert row["ME"] == pytest.approx(6.7478, abs=5e-5)


@pytest.mark.parametrize("computer", ["excel", "mac"])
@pytest.mark.parametrize(
    ("locale", "typed"), [(GERMAN, ("2,5", ",5", "5%")), (ENGLISH, ("2,500", "500", "5 %"))], ids=["German", "English"]
)
def test_analyses_menu_reads_numbers_as_this_excel_would(computer, locale, typed, request):
    excel = request.getfixturevalue(computer)
    excel.locale = locale
    excel.new_book(BOX_MEYER)
    assert excel.press("formula:TL_POWER", *typed, *unanswered("TL_POWER", 4)) == ""
    effect, sigma = (2.5, 0.5) if locale == GERMAN else (2500, 500)
    assert f"effect: {effect}; sigma: {sigma}; alpha: 0.05" in text_of(excel.rows("TL_POWER"))
    assert (excel.value("ThisWorkbook.Saved"), excel.value('ThisWorkbook.Sheets(1).Range("A1").Value')) == (True, None)


def test_analyses_menu_learns_excel_s_word_for_true(excel, monkeypatch):
    seen = []
    monkeypatch.setattr(macros, "read_answer", lambda rows, locale: seen.append(locale))
    excel.locale = GERMAN
    excel.new_book(BOX_MEYER)
    assert excel.press("formula:TL_EFFECTS", *unanswered("TL_EFFECTS", 1)) == ""
    assert set(seen) == {GERMAN}


def test_analyses_menu_takes_cells_and_needs_no_data_for_a_design(excel):
    excel.new_book()
    assert (
        excel.press("formula:TL_DESIGN", [["Heat", 100.0, 140.0], ["Time", 5.0, 9.0]], *unanswered("TL_DESIGN", 1))
        == ""
    )
    names, *runs = excel.rows("TL_DESIGN")[3:]
    settings = sorted((run[names.index("Heat")], run[names.index("Time")]) for run in runs)
    assert settings == [(100, 5), (100, 9), (140, 5), (140, 9)]


def test_analyses_menu_shows_a_fault_instead_of_a_sheet(excel):
    excel.new_book(BOX_MEYER)
    assert "alpha" in excel.press("formula:TL_LGB", "5", "")
    assert excel.press("formula:TL_MEANS", "", "", "").startswith("TL_MEANS needs term")
    assert excel.sheet_names() == ["Sheet1"]


@pytest.mark.parametrize("computer", ["excel", "mac"])
def test_self_test_passes_and_leaves_only_its_result(computer, request):
    excel = request.getfixturevalue(computer)
    excel.new_book(HALF)
    before = excel.state()
    message = excel.press("selftest")
    result = text_of(excel.rows("Sheet1"))
    assert message.startswith("Self-test passed"), result
    assert "TL_GAPOUTLIER, Corrected of 13: 52.75" in result
    assert ("15 of 15 moved" in result) == (computer == "excel")
    excel.do("ActiveWorkbook.Close False")
    assert excel.state() == before


def test_self_test_fails_when_a_formula_does(excel, monkeypatch):
    monkeypatch.setattr(udfs, "read_effects", lambda *_: 1 / 0)
    result = excel.vba.run("TwoLevelSelfTestResult")
    assert result.startswith("Self-test FAILED")
    assert "WRONG TL_LENTH, PSE of B: #TL: This is a fault" in result
    assert excel.state()["books"] == []


@pytest.mark.parametrize("fault", ["stays unbound", "does not recalculate"])
def test_self_test_fails_when_a_template_is_dead(excel, fault):
    if fault == "stays unbound":
        excel.finds_names = lambda book: book.startswith("TwoLevel self-test")
    else:
        excel.replace("Range", "Value2", setter=lambda *_: None)
    wrong = [line for line in excel.vba.run("TwoLevelSelfTestResult").splitlines() if line.startswith("WRONG")]
    assert [line.partition(":")[0] for line in wrong] == ["WRONG A template's effects follow a changed response"]


def test_no_request_writes_over_a_file_that_excel_may_still_hold(excel, monkeypatch):
    paths, request = [], macros.Request
    monkeypatch.setattr(macros, "Request", lambda path, *rest: paths.append(path) or request(path, *rest))
    assert excel.press("selftest").startswith("Self-test passed")
    assert len(set(paths)) == len(paths) > 3


def test_example_survives_excel_closing_its_blank_first_workbook(excel):
    blank = excel.new_book()
    plain_open = excel.app.workbooks_.vba_member("Open").getter

    def open_in_its_place(books, Filename, UpdateLinks, AddToMru):
        blank.Close(False)
        return plain_open(books, Filename, UpdateLinks, AddToMru)

    excel.replace("Workbooks", "Open", open_in_its_place)
    assert excel.press("example") == ""
    assert (excel.state()["books"], excel.sheet_names()) == (["TwoLevel result1"], ["Example", "Published example"])
