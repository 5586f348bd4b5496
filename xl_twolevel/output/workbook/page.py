"""A report sheet laid out from top to bottom on one grid, with page breaks between blocks."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from statistics import median_low
from typing import Any

from ...reading.own_sheets import CHART_DATA
from ..tables.table import Table, Value
from .book import GREY, NAVY, RULE, Book, put

COLUMNS = 9
FIRST_WIDTH, OTHER_WIDTH = 326, 83  # pixels, as are all sizes here
WIDTH = FIRST_WIDTH + (COLUMNS - 1) * OTHER_WIDTH
ROW_HEIGHT, LINE_HEIGHT, CHART_ROWS = 19, 19, 13
_HEADING_HEIGHT, _GAP = 30, 8
_PAGE_HEIGHT = 1270  # of US Letter, the shorter paper, when WIDTH fills it
_LETTER_WIDTH = 6.4
_KEPT_TOGETHER = 12  # rows of a table
_LONGEST_NOTE = 2  # lines in a table
_FURTHER_DETAIL = "TwoLevel further detail"  # the All Sheets button looks for this
_P_FORMAT = '[<0.0001]"<0.0001";0.0000'

Reference = list[str | int]  # sheet, first row, first column, last row, last column


class Page:
    """Everything on a page, chart data included, is on its own sheet, so the sheet can be copied alone."""

    def __init__(self, book: Book, name: str, title: str, subtitle: str = "", widths: Sequence[int] = ()) -> None:
        """A page with `widths` of its own has paragraphs, and leaves its table to its writer."""
        self.book, self.sheet = book, book.add_sheet(name)
        self.row = 0
        self.reword: Callable[[str], str] = str  # applied to each heading and paragraph
        widths = widths or [FIRST_WIDTH, *[OTHER_WIDTH] * (COLUMNS - 1)]
        self.columns, self._width = len(widths), sum(widths)
        self._filled = 0
        self._is_one_page = False
        self._breaks: list[int] = []
        self._heading = ""
        self._data_column = COLUMNS + 1
        for column, width in enumerate(widths):
            self.sheet.set_column_pixels(column, column, width)
        self._line(title, 8 + 26 * _lines(title, self._width * 0.6), font_size=16, bold=True, font_color=NAVY)
        if subtitle:
            self.note(subtitle)

    def heading(self, text: str) -> None:
        """Written with the next block, so that the two stay on one page."""
        self._heading = self.reword(text)

    def keep_to_one_page(self) -> None:
        """Print smaller, if need be, rather than on a second page."""
        self._is_one_page = True
        self.sheet.fit_to_pages(1, 1)

    def paragraph(self, text: str, **style: Any) -> None:
        """Text across the page, in a row tall enough for it."""
        text = self.reword(text)
        height = text_height(text, self._width * (0.93 if style.get("bold") else 1))
        self._begin(
            height + (_KEPT_TOGETHER // 2 * ROW_HEIGHT if self._heading else 0)
        )  # it may only introduce a table
        self._line(text, height, **style)

    def paragraphs(self, texts: Iterable[str]) -> None:
        """Those that are not empty."""
        for text in filter(None, texts):
            self.paragraph(text)

    def note(self, text: str) -> None:
        """A paragraph in grey italics."""
        self.paragraph(text, font_color=GREY, italic=True)

    def table(
        self,
        table: Table,
        *,
        wide: str = "",
        fills: Sequence[str | None] = (),
        formats: Mapping[str, str] | None = None,
        inputs: Mapping[str, str] | None = None,
        alike: Sequence[str] = (),
        spans: Sequence[int] = (),
        bold: Sequence[str] = (),
        centred: Sequence[str] = (),
        folded: Collection[int] = (),
    ) -> list[int]:
        """Write a table and return where its rows are. Its header is repeated on each further page.

        The column named `wide` takes the spare width, unless `spans` gives each column's. `fills` colours rows, and
        `inputs` colours columns. The columns named in `alike` share a number format. The `folded` rows are hidden
        under an outline button.
        """
        spans = spans or [max(COLUMNS - len(table.header) + 1, 1) if name == wide else 1 for name in table.header]
        table, footnotes = _without_long_notes(table, spans)
        styles = _column_styles(table, wide, formats or {}, alike)
        for name, style in zip(table.header, styles, strict=True):
            style |= {"bold": name in bold} | ({"align": "center", "indent": 0} if name in centred else {})
        rows = [[("yes" if v else "no") if isinstance(v, bool) else v for v in row] for row in table.rows]
        heights = [_row_height(row, spans) for row in (table.header, *rows)]
        is_a_form = bool(inputs) and sum(heights) < _PAGE_HEIGHT / 2  # whose rows must follow each other
        self._begin(sum(heights if is_a_form else heights[:_KEPT_TOGETHER]))
        top = [{**s, "bold": True, "font_color": "#FFFFFF", "bg_color": NAVY} for s in styles]
        self._table_row(table.header, spans, top, heights[0])
        places = []
        for index, row in enumerate(rows):
            if index not in folded and self._make_room(heights[index + 1]):
                self._table_row(table.header, spans, top, heights[0])
            fill = fills[index] if fills else None
            cells = []
            for name, style in zip(table.header, styles, strict=True):
                colour = (inputs or {}).get(name, fill)
                cells.append({**style, "bottom": 1, "bottom_color": RULE, **({"bg_color": colour} if colour else {})})
            places.append(self.row)
            self._table_row(row, spans, cells, heights[index + 1])
            if index in folded:
                self.sheet.set_row_pixels(places[-1], heights[index + 1], None, {"level": 1, "hidden": True})
                self._filled -= heights[index + 1]
        self.advance(_GAP)
        for note in footnotes:
            self.note(note)
        return places

    def charts(self, *charts: Any, across: int = 2, rows: int = CHART_ROWS, caption: str = "") -> None:
        """Lay out charts `across` to a line, each `rows` high, with any caption below."""
        width = WIDTH // across
        caption_height = text_height(caption, WIDTH) if caption else 0
        for start in range(0, len(charts), across):
            self._begin(rows * ROW_HEIGHT + _GAP + caption_height)
            for place, chart in enumerate(charts[start : start + across]):
                chart.set_size({"width": width - 6, "height": rows * ROW_HEIGHT})
                options = {"x_offset": place * width + 1, "y_offset": 4, "description": chart.alt_text}
                self.sheet.insert_chart(self.row, 0, chart, options)
            for _ in range(rows):
                self.advance(ROW_HEIGHT)
            self.advance(_GAP)
        if charts and caption:
            self.note(caption)

    def data(self, name: str, values: Sequence[Value | None]) -> Reference:
        """Keep a column of chart data to the right of what prints, and return where it is."""
        column, style = self._data_column, self.book.style(font_color=GREY, font_size=9)
        self._data_column += 1
        put(self.sheet, 0, COLUMNS + 1, CHART_DATA, style)
        for row, value in enumerate([name, *values], start=1):
            put(self.sheet, row, column, value, style)
        return [self.sheet.name, 2, column, len(values) + 1, column]

    def finish(self) -> None:
        """Set what prints and where the pages break. Whatever follows is for the screen alone."""
        if self.book.further_detail:  # LibreOffice would print a hidden sheet that had a print area
            put(self.sheet, 0, COLUMNS + 2, _FURTHER_DETAIL)
            self.sheet.set_column(COLUMNS, max(self._data_column, COLUMNS + 2), None, None, {"hidden": True})
        else:
            self.sheet.print_area(0, 0, self.row - 1, COLUMNS - 1)
        self.sheet.set_h_pagebreaks([] if self._is_one_page else list(self._breaks))
        self._is_one_page = True

    def _begin(self, height: int) -> None:
        self._make_room(height + (_HEADING_HEIGHT if self._heading else 0))
        if self._heading:
            self._line(self._heading, _HEADING_HEIGHT - 3, font_size=12, bold=True, font_color=NAVY, valign="bottom")
            self.advance(3)
            self._heading = ""

    def _make_room(self, height: int) -> bool:
        """Start a new page if this would not fit, and say whether it did."""
        if self._is_one_page or not self._filled or self._filled + height <= _PAGE_HEIGHT:
            return False
        self._breaks.append(self.row)
        self._filled = 0
        return True

    def advance(self, height: int) -> None:
        """Go on to the next row, leaving this one so high."""
        self.sheet.set_row_pixels(self.row, height)
        self.row += 1
        self._filled += height

    def _line(self, text: str, height: int, **style: Any) -> None:
        self._cell(0, self.columns, text, self.book.style(text_wrap=True, **style))
        self.advance(height)

    def _cell(self, column: int, span: int, value: Value, style: Any) -> None:
        if span > 1:
            self.sheet.merge_range(self.row, column, self.row, column + span - 1, "", style)
        put(self.sheet, self.row, column, value, style)

    def _table_row(
        self, values: Sequence[Value], spans: Sequence[int], styles: Sequence[dict[str, Any]], height: int
    ) -> None:
        column = 0
        for value, span, style, width in zip(values, spans, styles, _widths(spans), strict=True):
            fit = {"text_wrap": True} if _wraps(value, width) else {"shrink": True}
            self._cell(column, span, value, self.book.style(**style, **fit))
            column += span
        self.advance(height)


def _widths(spans: Sequence[int]) -> list[int]:
    return [span * OTHER_WIDTH + (0 if place else FIRST_WIDTH - OTHER_WIDTH) for place, span in enumerate(spans)]


def _wraps(value: Value, width: int) -> bool:
    """A number, or text that is only a little too wide, shrinks rather than showing #### or breaking."""
    return isinstance(value, str) and _lines(value, (1.05 if " " in value else 1.3) * width) > 1


def _row_height(values: Sequence[Value], spans: Sequence[int]) -> int:
    cells = zip(values, _widths(spans), strict=True)
    lines = max(_lines(str(value), 0.9 * width) if _wraps(value, width) else 1 for value, width in cells)
    return min(ROW_HEIGHT + LINE_HEIGHT * (lines - 1), 540)


def text_height(text: str, width: float) -> int:
    """Of a row that holds this text, wrapped."""
    return min(4 + LINE_HEIGHT * _lines(text, width), 540)


def _without_long_notes(table: Table, spans: Sequence[int]) -> tuple[Table, list[str]]:
    """A note that would make its row tall goes under the table instead."""
    if "Note" not in table.header[1:]:
        return table, []
    place = table.header.index("Note", 1)
    width, rows, marks = 0.9 * _widths(spans)[place], [list(row) for row in table.rows], dict[str, str]()
    for row in rows:
        if isinstance(note := row[place], str) and _lines(note, width) > _LONGEST_NOTE:
            row[place] = marks.setdefault(note, f"Note {len(marks) + 1}")
    return Table(table.header, rows), [f"{mark}: {note}" for note, mark in marks.items()]


def _column_styles(table: Table, wide: str, formats: Mapping[str, str], alike: Sequence[str]) -> list[dict[str, Any]]:
    """Numbers stand to the right, and text to the left, as do the first column and the wide one."""
    shared = column_format(value for name in alike if name in table.header for value in table.column(name))
    styles: list[dict[str, Any]] = []
    for place, name in enumerate(table.header):
        values = [row[place] for row in table.rows]
        has_numbers = any(type(value) in (int, float) for value in values)
        if place == 0 or name == wide or not has_numbers:
            styles.append({"align": "left", "indent": 1 if place else 0, "num_format": formats.get(name, "General")})
            continue
        if name == "p" or name.startswith("p "):
            number_format = _P_FORMAT
        else:
            number_format = shared if name in alike else column_format(values)
        styles.append({"align": "right", "num_format": formats.get(name, number_format)})
    return styles


def _lines(text: str, width: float) -> int:
    """Excel does not fit a row to merged cells, so the lines are counted here."""
    letters = max(int(width / _LETTER_WIDTH), 1)
    return 1 if len(text) <= letters else max(len(textwrap.wrap(text, letters)), 1)


def column_format(values: Iterable[object]) -> str:
    """One number format for a column: four figures of its largest value, and three of its range and median."""
    numbers = [v for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
    largest = max(map(abs, numbers), default=0)
    if largest == 0:
        return "0"
    spread = max(numbers) - min(numbers)
    if not 1e-3 <= largest < 1e9:
        four_figures_suffice = spread == 0 or spread > largest / 100
        return "0.000E+00" if four_figures_suffice else "0.0#############E+00"
    if all(v == round(v) for v in numbers):
        return "0"
    places = 3 - math.floor(math.log10(largest))
    if spread > largest * 1e-11:
        places = max(places, 2 - math.floor(math.log10(spread)))
    median = median_low(abs(v) for v in numbers if v)
    places = max(places, min(2 - math.floor(math.log10(median)), places + 2))
    fewest_places = 2 if largest < 1e5 else 1
    return "0." + "0" * min(max(places, fewest_places), 10)
