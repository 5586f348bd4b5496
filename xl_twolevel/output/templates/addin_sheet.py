"""The one sheet of a template that uses the TL_ formulas. Without the add-in it shows a single line."""

from collections.abc import Callable
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from ...reading.cells import Cells
from ...reading.files.spreadsheets import DATA_NAME
from ..planning.sheet_style import HEADING, write_top
from ..tables.table import Rows
from ..workbook.book import MARK_FILL, NAVY, Book, put
from .experiment_sheet import header_row
from .factors_sheet import goal_cell
from .template_example import Example
from .verdicts_sheet import mark_tiny_numbers
from .workings import fixed_cell

SHEET = "Add-in"
Formulas = Callable[..., Rows]  # calls a worksheet formula, given its name and arguments

WORKING = (
    "These are live results of the add-in's formulas: a summary, and further down the tables. "
    "Only the summary is printed. For tables to print, press Analyze."
)
ABSENT = (
    "With the TwoLevel add-in for Windows, this sheet adds a summary in words, a sounder check for a bad run, "
    "and estimates of lost runs."
)
_MORE = "There is more: press Analyze for the full report."
_CUT = "Only the first {rows} rows fit here. For them all, choose {name} under Analyses on the TwoLevel tab."
_WAITING = "Waiting for results."
_TITLES = {
    "TL_EFFECTS": "How much each term moves the response",
    "TL_LENTH": "Which effects stand out, by Lenth's method",
    "TL_ANOVA": "Which effects stand out, against the scatter of the repeats",
    "TL_OUTLIER": "Is a run bad? Where this test and the gap test differ, trust this one",
    "TL_GAPOUTLIER": "The published gap test, which often raises a false alarm",
}
_P = '[<0.0001]"<0.0001";0.0000'
_FORMATS = {"p": _P, "SimultaneousP": _P, "DF": "General", "RunOrder": "General", "Outlier": '"TRUE";;"FALSE"'}
_UNSEEN = ";;;"
_TEXT_COLUMNS = ("Term", "Source", "Run", "Verdict", "Stratum")
_STATUS, _COLUMNS = 1, 10
_FIRST_WIDTH, _OTHER_WIDTH, _LAST_WIDTH = 420, 104, 300
_SUMMARY_ROWS, _TWO_LINES = 16, 40
_WIDE_COLUMN, _WIDE_WIDTH, _ALIAS_HEIGHT = 5, 560, 46  # for aliases and notes; three lines hold the longest chain
_HIDDEN = 25  # the first of two hidden columns, far enough to the right that a note can run on
_ANSWER = fixed_cell(_STATUS, _HIDDEN)  # the first cell of a formula's result; empty without the add-in
_IF_WORKING = f'{_ANSWER}="Term"'


def write_addin(book: Book, sheet: Any, example: Example, formulas: Formulas) -> None:
    """Fill the sheet, with the results of `formulas` for the example as its saved values."""
    write_top(book, sheet, "What the add-in adds", ())
    sheet.set_column_pixels(0, 0, _FIRST_WIDTH)
    sheet.set_column_pixels(1, _COLUMNS - 1, _OTHER_WIDTH)
    sheet.set_column_pixels(_WIDE_COLUMN, _WIDE_COLUMN, _WIDE_WIDTH)
    sheet.set_column_pixels(_COLUMNS - 1, _COLUMNS - 1, _LAST_WIDTH)
    sheet.set_column_pixels(_HIDDEN, _HIDDEN + 1, _OTHER_WIDTH, None, {"hidden": True})
    _write_status(book, sheet)

    data = Cells(example.table.cells(), origin=(header_row(example), 0))

    def result(name: str, *arguments: Any) -> Rows:
        rows = formulas(name, data, *arguments)
        if len(rows) == 1:
            raise ValueError(f"{name} refuses a template's example: {rows[0][0]}")
        return rows

    row = _write_summary(book, sheet, _STATUS + 2, example, result("TL_SUMMARY", example.goal))
    # The tables are empty without the add-in, or until results are in, and would print as blank pages.
    sheet.print_area(0, 0, row - 1, _WIDE_COLUMN)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    for name in _tables(example):
        row = _write_table(book, sheet, row, name, result(name))


def _tables(example: Example) -> list[str]:
    names = ["TL_EFFECTS", "TL_ANOVA" if example.replicated else "TL_LENTH", "TL_OUTLIER"]
    if example.has_gap_test:
        names.append("TL_GAPOUTLIER")
    return names


def _write_line(sheet: Any, row: int, column: int, formula: str, style: Any, value: str) -> None:
    """One cell, as an array formula so that LibreOffice calculates it on opening, as it does the tables."""
    sheet.write_array_formula(row, column, row, column, f"={formula}", style, value)


def _write_status(book: Book, sheet: Any) -> None:
    """One line: that the add-in is absent, why it refuses the data, or that all is well."""
    first_cell = f'IFERROR(SUBSTITUTE(INDEX(TL_LENTH({DATA_NAME}),1,1),"#TL: ",""),"")'
    _write_line(sheet, _STATUS, _HIDDEN, first_cell, book.style(), "Term")
    results = f"COUNT(INDEX({DATA_NAME},0,COLUMNS({DATA_NAME})))"
    refusal = f'IF({results}=0,"{_WAITING}",{_ANSWER})'
    status = f'IF({_IF_WORKING},"{WORKING}",IF({_ANSWER}="","{ABSENT}",{refusal}))'
    _write_line(sheet, _STATUS, 0, status, book.style(bold=True, font_color=NAVY), WORKING)


def _write_heading(book: Book, sheet: Any, row: int, text: str) -> None:
    _write_line(sheet, row, 0, f'IF({_IF_WORKING},"{text}","")', book.style(**HEADING), text)


def _write_array(sheet: Any, top: int, left: int, call: str, rows: Rows, styles: list[Any]) -> None:
    """An array formula of a fixed size. One that spilled would be #SPILL! as soon as a run was added.

    A longer result is cut. A shorter one is padded, or the rest would show #N/A. A refusal fills every cell.
    """
    bottom, right = top + len(rows) - 1, left + len(rows[0]) - 1
    down, across = ";".join("1" for _ in rows), ",".join("1" for _ in rows[0])
    formula = f'=IFERROR(IF({{{down}}}*{{{across}}}*({_IF_WORKING}),{call},""),"")'
    sheet.write_array_formula(top, left, bottom, right, formula, styles[0], rows[0][0])
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if row or column:
                put(sheet, top + row, left + column, value, styles[column])


def _write_summary(book: Book, sheet: Any, top: int, example: Example, rows: Rows) -> int:
    """An array formula cannot fill merged cells, so it fills hidden ones. Returns the row for the next heading."""
    _write_heading(book, sheet, top, "The findings in words: TL_SUMMARY")
    padded = list(rows[: _SUMMARY_ROWS + 1])
    while len(padded) <= _SUMMARY_ROWS:
        padded.append(["", ""])
    call = f'SUBSTITUTE(TL_SUMMARY({DATA_NAME},{goal_cell(example)}),"#TL: ","")'
    _write_array(sheet, top, _HIDDEN, call, padded, [book.style(), book.style()])
    bold, wrapped = book.style(bold=True, text_wrap=True), book.style(text_wrap=True)
    for at, row in enumerate(range(top + 1, top + 1 + _SUMMARY_ROWS), start=1):
        section, sentence = xl_rowcol_to_cell(row, _HIDDEN), xl_rowcol_to_cell(row, _HIDDEN + 1)
        new_section = padded[at][0] if padded[at][0] != padded[at - 1][0] else ""
        once = f'=IF({section}={xl_rowcol_to_cell(row - 1, _HIDDEN)},"",{section}&"")'
        sheet.write_formula(row, 0, once, bold, new_section or " ")
        if at == 1:  # a refusal fills every hidden cell, and is shown on this row alone
            shown, value = f'={sentence}&""', padded[at][1]
        elif at < _SUMMARY_ROWS:
            shown, value = f'=IF({sentence}={section},"",{sentence}&"")', padded[at][1]
        else:
            shown, value = f'=IF({sentence}={section},"","{_MORE}")', _MORE if padded[at][1] else ""
        sheet.set_row_pixels(row, _TWO_LINES)
        sheet.merge_range(row, 1, row, _WIDE_COLUMN, "", wrapped)
        sheet.write_formula(row, 1, shown, wrapped, value or " ")
    # LibreOffice would show the example's saved sentences, even without the add-in, until a result is edited.
    _format_if(book, sheet, (top + 1, 0, top + _SUMMARY_ROWS, 1), f"NOT({_IF_WORKING})", num_format=_UNSEEN)
    return top + _SUMMARY_ROWS + 1


def _write_table(book: Book, sheet: Any, row: int, name: str, rows: Rows) -> int:
    """Returns the row for the next heading."""
    _write_heading(book, sheet, row, f"{_TITLES[name]}: {name}")
    header, top, bottom = [str(heading) for heading in rows[0]], row + 2, row + 1 + len(rows)
    # A note cannot run on over a column that follows it, so it has to fall in the wide one.
    left = _WIDE_COLUMN - header.index("Note") if "Note" in header[:-1] else 0
    styles = [book.style(**_look(heading, left + column)) for column, heading in enumerate(header)]
    # One more row is hidden below the table. Anything in it shows that the result has been cut.
    _write_array(sheet, top, left, f"{name}({DATA_NAME})", [*rows, [""] * len(header)], styles)
    sheet.set_row(bottom + 1, None, None, {"hidden": True})
    corner, beyond = fixed_cell(top, left), fixed_cell(bottom + 1, left)
    refused = f'LEFT({corner},5)="#TL: "'
    notice = f'IF({refused},MID({corner},6,255),IF({beyond}="","","{_CUT.format(rows=len(rows) - 1, name=name)}"))'
    _write_line(sheet, row + 1, 0, notice, book.style(bold=True), " ")
    for each in range(top + 1, bottom + 1):
        sheet.set_row_pixels(each, _ALIAS_HEIGHT if "Aliases" in header else _TWO_LINES)
    for column, heading in enumerate(header, start=left):
        if _look(heading, column).get("num_format") == "0.000":
            mark_tiny_numbers(book, sheet, top + 1, column, bottom, column)

    right = left + len(header) - 1
    _format_if(book, sheet, (top, left, bottom, right), refused, num_format=_UNSEEN)
    is_header = f'AND({corner}<>"",NOT({refused}))'
    _format_if(book, sheet, (top, left, top, right), is_header, bold=True, font_color="#FFFFFF", bg_color=NAVY)
    for heading, test in (("Verdict", 'OR({0}="active",{0}="possible")'), ("Outlier", "{0}=TRUE")):
        if heading in header:
            cell = xl_rowcol_to_cell(top + 1, left + header.index(heading), col_abs=True)
            _format_if(book, sheet, (top + 1, left, bottom, right), test.format(cell), bg_color=MARK_FILL)
    return bottom + 3


def _format_if(book: Book, sheet: Any, area: tuple[int, int, int, int], condition: str, **look: Any) -> None:
    rule = {"type": "formula", "criteria": f"={condition}", "format": book.workbook.add_format(look)}
    sheet.conditional_format(*area, rule)


def _look(heading: str, column: int) -> dict[str, Any]:
    if heading in ("Aliases", "Note"):
        return {"align": "left", "indent": 1, "text_wrap": column in (_WIDE_COLUMN, _COLUMNS - 1), "font_size": 8}
    if heading in _TEXT_COLUMNS:
        return {"align": "left", "indent": 1, "text_wrap": True}
    return {"align": "right", "num_format": _FORMATS.get(heading, "0.000"), "shrink": True}
