"""A template's front sheet: the findings, the table of runs, and the charts."""

from typing import Any

from xlsxwriter.utility import xl_range_abs

from ...reading.files.spreadsheets import DATA_NAME
from ..planning.sheet_style import HEADER, HEADING, NOTE, write_runs, write_top
from ..workbook.book import ALERT_FILL, MARK_FILL, NAVY, RULE, Book, put
from .analysis_formulas import Analyses
from .factors_sheet import factor_cells, goal_cell, response_cell
from .template_charts import half_normal_chart, pareto_chart, results_chart, signed_chart
from .template_example import Example
from .workings import fixed_cell

SHEET = "Experiment"
_STEPS = (
    "On the Factors sheet, type your own names and levels over the example's.",
    "Clear the shaded cells below, make the runs in the order given by RunOrder, and type in each result.",
    "Read the findings and charts as they update. They need no add-in. With it, press Analyze for the full report.",
)
_FIRST_FINDING = len(_STEPS) + 3
_KEY = (
    "In brackets: the change in the result from low to high. Joined names are an interaction. "
    "Clear: unlikely to be noise. Possible: worth a further run."
)
_NO_GAP_TEST = "These findings assume that no run is bad. With the add-in, Analyze checks for one."
_NO_CHARTS = "The charts below are empty until the findings appear at the top of this sheet."
_WIDTH, _LEAST_CHART_WIDTH, _CHART_ROWS, _ROW_HEIGHT = 1240, 380, 21, 21
_TWO_LINES, _THREE_LINES, _HEADER_HEIGHT = 42, 63, 84
# The user's names and levels are unknown here, so the widths owe nothing to the example's.
_ORDER_WIDTH, _FACTOR_WIDTH, _RESPONSE_WIDTH = 80, 112, 130
_SUSPECT_NAME = "TwoLevelSuspects"  # a conditional format reaches another sheet only through a name


def header_row(example: Example) -> int:
    """The row of the table's header, under the findings."""
    return _FIRST_FINDING + (6 if example.has_gap_test else 4)


def below_table(example: Example) -> str:
    """The address of the row under the table, where more runs might be typed."""
    row = header_row(example) + len(example.y) + 1
    return f"{SHEET}!{xl_range_abs(row, 0, row, len(example.table.header) - 1)}"


def write_experiment(book: Book, sheet: Any, title: str, example: Example, analyses: Analyses) -> None:
    """Fill the sheet, and name its table."""
    top, last = header_row(example), len(example.table.header) - 1
    write_top(book, sheet, title, _STEPS)
    analyses.measured.write(sheet, len(_STEPS) + 1, 0, "{Credit}", book.style(**NOTE))
    _write_findings(book, sheet, analyses, last + 2)
    _write_table(book, sheet, example)
    book.workbook.define_name(DATA_NAME, f"={SHEET}!{xl_range_abs(top, 0, top + len(example.y), last)}")
    if analyses.corrected:
        book.workbook.define_name(_SUSPECT_NAME, f"={analyses.measured.address('Flagged', 'all')}")
        flagged = f"=INDEX({_SUSPECT_NAME},ROW()-ROW({fixed_cell(top, 0)}))=1"
        rule = {"type": "formula", "criteria": flagged, "format": book.workbook.add_format({"bg_color": ALERT_FILL})}
        sheet.conditional_format(top + 1, 0, top + len(example.y), last, rule)
    _place_charts(book, sheet, example, analyses)
    sheet.set_selection(top + 1, last, top + 1, last)


def _write_findings(book: Book, sheet: Any, analyses: Analyses, last_column: int) -> None:
    measured, corrected = analyses
    strong = {"bold": True, "font_color": NAVY, "bg_color": MARK_FILL}
    quiet = {**NOTE, "bg_color": MARK_FILL}
    if corrected:
        trial = '"With run "&{Suspect run}&" corrected to "&{Suspect value}&". "&{Finding}'
        lines = [
            (measured, 'IF({Ready}=1,IF({Outliers}>0,"As measured. ","")&{Finding},{Problem})', strong, _THREE_LINES),
            (measured, "{Gap finding}", strong, _ROW_HEIGHT),
            (measured, "{Gap caution}", quiet, _TWO_LINES),
            (corrected, f'IF({{Outliers}}>0,{trial},"")', strong, _THREE_LINES),
        ]
    else:
        lines = [
            (measured, "IF({Ready}=1,{Finding},{Problem})", strong, _THREE_LINES),
            (measured, f'IF({{Ready}}=1,"{_NO_GAP_TEST}","")', quiet, _ROW_HEIGHT),
        ]
    for row, (work, formula, look, height) in enumerate(lines, start=_FIRST_FINDING):
        style = book.style(**look, text_wrap=True, indent=1)
        sheet.set_row_pixels(row, height)
        sheet.merge_range(row, 0, row, last_column, "", style)
        work.write(sheet, row, 0, formula, style)
    put(sheet, _FIRST_FINDING + len(lines), 0, _KEY, book.style(**NOTE))


def _write_table(book: Book, sheet: Any, example: Example) -> None:
    """The runs, with their names and settings drawn from the Factors sheet."""
    first, response = example.first_factor_column, response_cell(example)
    goal = goal_cell(example)
    goal_mark = f'IF({goal}="",""," [goal="&{_in_english(goal)}&"]")'
    headings = []
    for factor in range(len(example.factors)):
        name, low, high = factor_cells(factor)
        mark = f'IF(AND(COUNT({low},{high})=2,{low}<{high}),""," [low="&{_in_english(low)}&"]")'
        headings.append(f'=IF({name}="","",{name}&{mark})')
    headings.append(f'=IF({response}="","Response",{response})&{goal_mark}')
    top, table = header_row(example), example.table
    write_runs(book, sheet, top, table, [example.heading])
    divided = book.style(**HEADER, align="center", left=1, left_color=RULE)
    for column, heading in enumerate(headings, start=first):
        sheet.write_formula(top, column, heading, divided, table.header[column])
    sheet.set_row_pixels(top, _HEADER_HEIGHT)
    for column, width in enumerate(_column_widths(example)):
        sheet.set_column_pixels(column, column, width)
    blocks = example.blocks or [1] * len(table.rows)
    for run, (block, following) in enumerate(zip(blocks, [*blocks[1:], None], strict=True)):
        style = book.style(align="center", shrink=True, bottom=1, bottom_color=RULE if block == following else NAVY)
        for factor, level in enumerate(example.x[run].tolist()):
            name, low, high = factor_cells(factor)
            setting = f'=IF({name}="","",{high if level > 0 else low})'
            sheet.write_formula(top + 1 + run, first + factor, setting, style, table.rows[run][first + factor])


def _in_english(cell: str) -> str:
    """The formula for a cell as the reader takes it in a heading. A German Excel's & gives 10,125 and FALSCH."""
    number = f'SUBSTITUTE({cell}&"",MID(3/2&"",2,1),".")'
    return f'IF(ISLOGICAL({cell}),IF({cell},"TRUE","FALSE"),IF(ISNUMBER({cell}),{number},{cell}))'


def _column_widths(example: Example) -> list[int]:
    return [*[_ORDER_WIDTH] * example.first_factor_column, *[_FACTOR_WIDTH] * len(example.factors), _RESPONSE_WIDTH]


def _place_charts(book: Book, sheet: Any, example: Example, analyses: Analyses) -> None:
    """The results go beside the table if there is room. The effects go below, at full width to leave room for names."""
    measured, corrected = analyses
    table, top = example.table, header_row(example)
    used, after = sum(_column_widths(example)), len(table.header)
    spare = max(_WIDTH - used - 20, 20)
    sheet.set_column_pixels(after, after, 20)
    sheet.set_column_pixels(after + 1, after + 1, spare)

    def place(chart: Any, row: int, rows: int = _CHART_ROWS, column: int = 0, width: int = _WIDTH) -> int:
        chart.set_size({"width": width - 8, "height": rows * _ROW_HEIGHT})
        sheet.insert_chart(row, column, chart, {"x_offset": 1, "description": chart.alt_text})
        return row + rows + 1

    row = top + len(table.rows) + 2
    results = results_chart(book, measured, example.has_gap_test)
    if spare >= _LEAST_CHART_WIDTH:
        place(results, top, len(table.rows) + _HEADER_HEIGHT // _ROW_HEIGHT, after + 1, spare)
    else:
        row = place(results, row, 15)
    sheet.set_h_pagebreaks([row])
    measured.write(sheet, row, 0, f'IF({{Ready}}=1,"","{_NO_CHARTS}")', book.style(**HEADING))
    which = ", as measured" if corrected else ""
    row = place(pareto_chart(book, measured, f"The largest effects{which}"), row + 1)
    row = place(half_normal_chart(book, analyses, f"Half-normal plot{which}"), row)
    if corrected:
        suspect = '"If run "&{Suspect run}&" is bad, and should read "&{Suspect value}'
        clean = 'IF({Ready}=1,"No run is suspect, so these are the effects as measured","")'
        corrected.write(sheet, row, 0, f"IF({{Outliers}}>0,{suspect},{clean})", book.style(**HEADING))
        row = place(signed_chart(book, corrected, "The effects with their signs, any suspect run corrected"), row + 1)
    for each in range(top + 1, row):
        sheet.set_row_pixels(each, _ROW_HEIGHT)
    sheet.print_area(0, 0, row - 1, after + 1)
