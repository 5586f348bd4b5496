"""The built add-in's VBA, run in pyOpenVBA's model of Excel.

The members that the model lacks are supplied here, and each is first looked up in Excel's type library.
"""

import datetime
import functools
import inspect
import zipfile
from types import SimpleNamespace
from xml.etree import ElementTree

from pyopenvba.apps.excel import ExcelApplication, _engine_book, _model, _special_cells
from pyopenvba.apps.excel._io import save_workbook
from pyopenvba.formula import _prefixes
from pyopenvba.formula._calc import evaluator, values
from pyopenvba.interpreter import _runtime
from pyopenvba.interpreter._inventory import member_exists
from pyopenvba.interpreter._objects import MemberSpec, VBAObject
from pyopenvba.interpreter._preprocess import strip_directives
from pyopenvba.interpreter._values import EMPTY, MISSING, NOTHING, VBAArray, VBADate, VBAInt, error

from tests.excel.addin import modules

# The decimal mark, the thousands mark, TRUE and FALSE.
ENGLISH, GERMAN = (".", ",", "TRUE", "FALSE"), (",", ".", "WAHR", "FALSCH")


# Every test loads the same VBA, and many the same templates, so each text is parsed once.
_runtime.parse_module = functools.cache(_runtime.parse_module)
_engine_book.parse = functools.cache(_engine_book.parse)
_prefixes.tokenize = functools.cache(_prefixes.tokenize)


def _formula_cells(sheet, area, kind, flags):
    """For SpecialCells. The model's own would calculate each formula, to sort them by the kind of their results."""
    assert (kind, flags) == (_special_cells.FORMULAS, 23)  # of every kind
    return [place for place, cell in sorted(sheet.cells_.items()) if cell.formula and area.contains(*place)]


def to_python(value):
    """As COM passes a value."""
    if isinstance(value, VBAArray) and value.dimensions == 2:
        rows, columns = (range(low, high + 1) for low, high in value.bounds)
        return tuple(tuple(to_python(value.get([r, c])) for c in columns) for r in rows)
    if isinstance(value, VBAArray):
        return tuple(map(to_python, value.items))
    if isinstance(value, VBADate):
        return value.to_datetime()
    return None if any(value is none for none in (EMPTY, MISSING, NOTHING)) else value


def to_vba(value):
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple):
        items = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
        return VBAArray([(1, len(value)), (1, len(value[0]))], items=items)
    if isinstance(value, list | tuple):
        return VBAArray([(1, len(value))], items=[to_vba(item) for item in value])
    if isinstance(value, datetime.datetime):
        return VBADate.from_datetime(value)
    if type(value) is int:
        return VBAInt(value, "Long")
    if value is None or isinstance(value, bool | float | int | str | VBAObject):
        return EMPTY if value is None else value
    return _StandIn(value)


class _StandIn(VBAObject):
    def __init__(self, target):
        self.target = target

    def vba_get(self, name, args=(), named=None):
        found = getattr(self.target, name)
        return to_vba(found(*map(to_python, args)) if callable(found) else found)


class Excel:
    """Excel with the add-in loaded, on one of computers.py's computers. `addin` is the content of another build."""

    def __init__(self, computer, monkeypatch, addin=None):
        self.computer, self.patch = computer, monkeypatch
        self.vba = ExcelApplication()
        self.app = self.vba.application
        self.typed, self.prompts, self.described, self.links, self.statuses = [], [], {}, {}, []
        self.security, self.locale, self.entered = 1, ENGLISH, set()
        self.file_formats = {}  # by a workbook's name; any other is an .xlsx
        self.autosave = False  # None for an Excel that has no AutoSave
        self.finds_names = lambda book_name: True
        self.addin = self.vba.add_workbook()
        self.addin.name, self.addin.path = "TwoLevel.xlam", "/start-up"
        self.app.workbooks_.remove(self.addin)  # Excel does not list an add-in among its workbooks
        self._supply()
        self._let_cells_call_vba()
        for name, code in modules(addin).items():
            kind = "document" if name in ("ThisWorkbook", "Sheet1") else "class" if "VB_Base" in code else "standard"
            code = strip_directives(code, constants={"Mac": computer.mac, "Win64": not computer.mac})
            code = code.replace("WithEvents ", "")  # the model raises no such events, so tests call the handlers
            self.vba.add_module(computer.adapt(code), name=name, kind=kind)
        self.vba.interpreter._intrinsics = self.vba.interpreter._intrinsics | {
            name: lambda _, args, named, function=function: to_vba(function(*map(to_python, args)))
            for name, function in computer.functions.items()
        }

    def new_book(self, rows=(), at=(1, 1)):
        book = self.vba.add_workbook()
        if rows:
            block = self.vba.evaluate(f"Cells({at[0]}, {at[1]}).Resize({len(rows)}, {len(rows[0])})")
            block.vba_set("Value", to_vba([[f"'{v}" if isinstance(v, str) else v for v in row] for row in rows]))
        return book

    def as_if_opened(self, book, name, file_format):
        """Make a workbook one that came from a file. `file_format` is an XlFileFormat."""
        book.name, book.path, self.file_formats[name] = name, "/data", file_format

    def do(self, statements):
        """Run VBA, as the user's own actions."""
        self.vba.add_module(f"Sub Act()\n{statements}\nEnd Sub\n", name="Test")
        self.vba.run("Test.Act")

    def press(self, tag, *typed):
        """Press a button and answer its dialogs. Returns the message that it shows, if any."""
        self.typed, shown = list(typed), len(self.vba.dialogs)
        self.vba.run("TwoLevelPress", to_vba(SimpleNamespace(Tag=tag)))
        assert not self.typed
        return "".join(prompt for _, prompt, _, _ in self.vba.dialogs[shown:])

    def activate(self, book):
        """As Excel tells the add-in that a workbook has come to the front."""
        self.vba.run("ThisWorkbook.host_WorkbookActivate", book)

    def value(self, expression):
        return to_python(to_vba(self.vba.evaluate(expression)))

    def rows(self, sheet):
        return [list(row) for row in self.value(f'AsTable(Sheets("{sheet}").UsedRange.Value)')]

    def sheet_names(self):
        return [sheet.name for sheet in self.app.active_book.sheets_]

    def state(self):
        """What a button must leave as it found it."""
        names = ("ScreenUpdating", "DisplayAlerts", "EnableEvents", "StatusBar", "AutomationSecurity", "Calculation")
        return {
            **{name: self.app.vba_get(name) for name in names},
            "books": [book.name for book in self.vba.workbooks()],
            "files": list(self.computer.scratch.iterdir()),
        }

    def replace(self, kind, name, getter=None, setter=None):
        """Supply a member of one of Excel's classes; the getter's parameters are the member's."""
        members = getattr(_model, kind)._vba_members
        assert name.lower() in members or member_exists(kind, name, "excel"), f"Excel has no {kind}.{name}"
        getter = getter or members[name.lower()].getter
        parameters = tuple(inspect.signature(getter).parameters)[1:]
        self.patch.setitem(members, name.lower(), MemberSpec(name, "method", getter, setter, parameters=parameters))

    def _supply(self):
        local, replace = self.computer.local, self.replace

        def answer(prompt):
            assert len(prompt) <= 255
            self.prompts.append(prompt)
            return to_vba(self.typed.pop(0))

        def describe(_, Macro, Description, Category, ArgumentDescriptions):
            if not self.vba.workbooks():
                raise error(1004, "Cannot edit a macro on a hidden workbook.")
            self.described[Macro] = (Category, Description, to_python(ArgumentDescriptions))

        def show_status(app, text):
            app.status_bar = text
            self.statuses.append(text)

        def opened(books, name):
            """The model does not read which sheets are hidden."""
            book = _model.Workbooks.Open(books, str(local(name)))
            with zipfile.ZipFile(local(name)) as package:
                listed = ElementTree.fromstring(package.read("xl/workbook.xml")).findall(".//{*}sheet")
            for sheet, element in zip(book.sheets_, listed, strict=True):
                sheet.visible = 0 if element.get("state") else -1
            return book

        def add(books, Template):
            if Template is MISSING:
                return _model.Workbooks.Add(books)
            book = opened(books, Template)
            book.name, book.path = local(Template).stem + "1", ""
            return book

        def copy(sheet, After):
            """The model cannot copy charts or validation, so it copies the cells, and the charts are counted."""
            charts, sheet.shapes_, sheet.validations, sheet.part_name = len(sheet.shapes_), [], [], ""
            _model.Worksheet.Copy(sheet, After=After)
            After.book.active_sheet.charts = charts

        def change_link(book, Name, NewName, Type):
            if any(sheet.protection for sheet in book.sheets_):
                raise error(1004, "ChangeLink method of Workbook class failed")
            self.links[book.name] = [NewName if link == Name else link for link in self.links[book.name]]
            book.saved = False

        def autosave_on(book):
            if self.autosave is None:
                raise error(438)
            return self.autosave and book.path != ""

        self.patch.setattr(_special_cells, "_matching", _formula_cells)
        replace("Application", "InputBox", lambda _, Prompt, Title, Type: answer(Prompt))
        replace("Application", "GetSaveAsFilename", lambda _, InitialFilename, FileFilter: answer(InitialFilename))
        replace("Application", "MacroOptions", describe)
        replace("Application", "International", lambda _, Index: self.locale[{3: 0, 4: 1}[Index]])
        replace("Application", "StatusBar", setter=show_status)
        replace("Application", "OperatingSystem", lambda _: type(self.computer).__name__)
        replace("Application", "EnableCancelKey", lambda _: EMPTY, lambda _, value: None)
        replace("Application", "AutomationSecurity", lambda _: self.security, lambda _, v: setattr(self, "security", v))
        replace("Workbooks", "Add", add)
        replace("Workbooks", "Open", lambda books, Filename, UpdateLinks, AddToMru: opened(books, Filename))
        replace("Workbook", "Excel8CompatibilityMode", lambda book: book.name.endswith(".xls"))
        replace("Workbook", "FileFormat", lambda book: to_vba(self.file_formats.get(book.name, 51)))
        replace("Workbook", "AutoSaveOn", autosave_on)
        replace("Workbook", "MultiUserEditing", lambda _: False)
        replace("Workbook", "SaveCopyAs", lambda book, Filename: save_workbook(book, local(Filename)))
        replace("Workbook", "SaveAs", lambda book, Filename, FileFormat: book.SaveAs(str(local(Filename))))
        replace("Workbook", "LinkSources", lambda book, Type: to_vba(self.links.get(book.name)))
        replace("Workbook", "ChangeLink", change_link)
        replace("Worksheet", "Copy", copy)
        replace("Worksheet", "ChartObjects", lambda s: to_vba(SimpleNamespace(Count=getattr(s, "charts", 0))))
        replace("Range", "FormulaLocal", lambda cell: self.locale[2 if cell.vba_get("Value2") else 3])

    def _let_cells_call_vba(self):
        """As Excel may, this finds a TL_ name only in a formula that was entered, not in one read from a file."""
        plain_call = evaluator.Context._call

        def call(context, node):
            cell = (context.book.name, context.sheet, context.row, context.column)
            if not node.name.startswith("TL_") or cell not in self.entered or not self.finds_names(cell[0]):
                return plain_call(context, node)
            given = [context.array_of(context.evaluate(argument)).rows for argument in node.args]
            given = [[[None if v is values.EMPTY else v for v in row] for row in rows] for rows in given]
            result = to_python(self.vba.run("AsTable", to_vba(self.vba.run(node.name, *map(to_vba, given)))))
            return values.Array([[float(v) if type(v) in (int, VBAInt) else v for v in row] for row in result])

        def noting(plain_entry):
            def enter(cell, text):
                self.entered.add((cell.sheet.book.name, cell.sheet.name, cell.first.top, cell.first.left))
                plain_entry(cell, text)

            return enter

        self.patch.setattr(evaluator.Context, "_call", call)
        for name in ("Formula", "Formula2", "FormulaArray"):
            self.replace("Range", name, setter=noting(_model.Range._vba_members[name.lower()].setter))
