"""A template's front sheet: the findings, the table of runs, and the charts."""

from typing import Any

from xlsxwriter.utility import xl_range_abs

from ..planning.sheet_style import HEADING, NOTE, column_widths, write_runs, write_top
from ..reading.files.spreadsheets import DATA_NAME
from ..workbook.book import ALERT_FILL, MARK_FILL, NAVY, Book, put
from .analysis_formulas import Analyses
from .factors_sheet import factor_cells, goal_cell, response_cell
from .template_charts import effect_charts, results_chart
from .template_example import Example
from .workings import Workings, fixed_cell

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
_WIDTH, _LEAST_CHART_WIDTH, _CHART_ROWS, _ROW_HEIGHT, _TWO_LINES = 1120, 380, 15, 21, 42
_LEAST_COLUMN_WIDTH = 76  # for names longer than the example's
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
    write_top(book, sheet, title, _STEPS, [example.credit])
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
            (measured, 'IF({Ready}=1,IF({Outliers}>0,"As measured. ","")&{Finding},{Problem})', strong, _TWO_LINES),
            (measured, "{Gap finding}", strong, _ROW_HEIGHT),
            (measured, "{Gap caution}", quiet, _TWO_LINES),
            (corrected, f'IF({{Shown}}=1,{trial},"")', strong, _TWO_LINES),
        ]
    else:
        lines = [
            (measured, "IF({Ready}=1,{Finding},{Problem})", strong, _TWO_LINES),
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
    goal_mark = f'IF({goal}="",""," [goal="&{goal}&"]")'
    live = {(0, first + len(example.factors)): f'=IF({response}="","Response",{response})&{goal_mark}'}
    for factor in range(len(example.factors)):
        name, low, high = factor_cells(factor)
        mark = f'IF(AND(COUNT({low},{high})=2,{low}<{high}),""," [low="&{low}&"]")'
        live[0, first + factor] = f'=IF({name}="","",{name}&{mark})'
        for row, level in enumerate(example.x[:, factor].tolist(), start=1):
            live[row, first + factor] = f'=IF({name}="","",{high if level > 0 else low})'
    write_runs(book, sheet, header_row(example), example.table, [example.heading], live)


def _place_charts(book: Book, sheet: Any, example: Example, analyses: Analyses) -> None:
    """The results go beside the table if there is room. Each analysis has a row of charts below."""
    table, top = example.table, header_row(example)
    widths = [max(width, _LEAST_COLUMN_WIDTH) for width in column_widths(table, [example.heading])]
    for column, room in enumerate(widths):
        sheet.set_column_pixels(column, column, room)
    used, after = sum(widths), len(table.header)
    spare = max(_WIDTH - used - 20, 20)
    width = used + 20 + spare
    sheet.set_column_pixels(after, after, 20)
    sheet.set_column_pixels(after + 1, after + 1, spare)

    def place(chart: Any, row: int, column: int, offset: int, room: int, rows: int = _CHART_ROWS) -> None:
        chart.set_size({"width": room - 8, "height": rows * _ROW_HEIGHT})
        sheet.insert_chart(row, column, chart, {"x_offset": offset + 1, "description": chart.alt_text})

    def place_effects(work: Workings, which: str, row: int) -> int:
        for half, chart in enumerate(effect_charts(book, work, which)):
            place(chart, row, 0, half * (width // 2), width // 2)
        return row + _CHART_ROWS + 1

    row = top + len(table.rows) + 2
    results = results_chart(book, analyses.measured, example.has_gap_test)
    if spare >= _LEAST_CHART_WIDTH:
        rows = min(max(len(table.rows) + 2, 12), 22)
        place(results, top, after + 1, 0, spare, rows)
        row = max(row, top + rows)
    else:
        place(results, row, 0, 0, width, 11)
        row += 12
    row = place_effects(analyses.measured, ", as measured" if analyses.corrected else "", row)
    if analyses.corrected:
        heading = '"If run "&{Suspect run}&" is bad, and should read "&{Suspect value}'
        unused = '"These two charts stay empty unless the gap test suspects a run."'
        analyses.corrected.write(sheet, row, 0, f"IF({{Shown}}=1,{heading},{unused})", book.style(**HEADING))
        row = place_effects(analyses.corrected, ", with the suspect run corrected", row + 1)
    for each in range(top + 1, row):
        sheet.set_row_pixels(each, _ROW_HEIGHT)
    sheet.print_area(0, 0, row - 1, after + 1)
    sheet.fit_to_pages(1, 1)
