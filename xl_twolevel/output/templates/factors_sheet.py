"""The sheet on which a template's user types the factors' names and levels."""

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from ..planning.sheet_style import HEADER, INPUT, NOTE, write_top
from ..workbook.book import Book, put
from .template_example import Example
from .workings import fixed_cell

_SHEET, _TOP = "Factors", 3
_TYPED = {**INPUT, "shrink": True}


def factor_cells(factor: int) -> list[str]:
    """The addresses of a factor's name, low level and high level."""
    return [f"{_SHEET}!{fixed_cell(_TOP + 1 + factor, column)}" for column in range(3)]


def response_cell(example: Example) -> str:
    """The address of the response's name."""
    return f"{_SHEET}!{fixed_cell(_TOP + len(example.factors) + 3, 0)}"


def goal_cell(example: Example) -> str:
    """The address of what is wanted of the response: max, min or a target."""
    return f"{_SHEET}!{fixed_cell(_TOP + len(example.factors) + 3, 1)}"


def write_factors(book: Book, example: Example) -> None:
    """Add the sheet, filled in for the example."""
    sheet, count = book.add_sheet(_SHEET), len(example.factors)
    fewer = f"For fewer factors, clear names from the last one up; keep at least {example.fewest_factors}."
    note = fewer if example.fewest_factors else "For another number of factors, press New Design on the TwoLevel tab."
    write_top(book, sheet, "Factors and response", (), [note])
    sheet.set_column_pixels(0, 0, 320)
    sheet.set_column_pixels(1, 3, 190)
    for column, heading in enumerate(("Factor (unit)", "Low", "High")):
        align = "center" if column else "left"
        put(sheet, _TOP, column, heading, book.style(**HEADER, align=align))
        for row, factor in enumerate(example.factors, start=_TOP + 1):
            put(sheet, row, column, (factor.name, factor.low, factor.high)[column], book.style(**_TYPED, align=align))
    first, last = _TOP + 1, _TOP + count
    name, low, high = (xl_rowcol_to_cell(first, column, col_abs=True) for column in range(3))
    for columns, rule, message in (
        ((0, 0), f"=SUMPRODUCT(--({xl_range_abs(first, 0, last + 3, 0)}={name}))=1", "Give each a name of its own."),
        ((1, 2), f"={low}<>{high}", "The low and high levels must differ."),
    ):
        check = {"validate": "custom", "value": rule, "error_message": message}
        sheet.data_validation(first, columns[0], last, columns[1], check)
    put(sheet, last + 2, 0, "Response (unit)", book.style(**HEADER))
    put(sheet, last + 3, 0, example.response, book.style(**_TYPED))
    put(sheet, last + 2, 1, "Goal", book.style(**HEADER, align="center"))
    put(sheet, last + 3, 1, example.goal, book.style(**INPUT, align="center"))
    put(sheet, last + 3, 2, "max, min or a target value", book.style(**NOTE, indent=1))
    sheet.data_validation(last + 3, 1, last + 3, 1, {"validate": "list", "source": ["max", "min"], "show_error": False})
    for row, line in enumerate(example.design_notes, start=last + 5):
        put(sheet, row, 0, line, book.style(**NOTE))
