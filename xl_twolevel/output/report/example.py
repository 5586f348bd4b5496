"""The example of the demo, the Example button and the manual; and the published example of the gap test."""

from pathlib import Path

from ...design.yates import standard_order
from ...reading.cells import Cells
from ..workbook.book import GREY, INPUT_FILL, NAVY, Book, put, writing

ABOUT = "The example is a made-up study of an injection-moulded part. Run 11 was recorded wrongly."
CREDIT = "Data from Box and Meyer (1987), as printed in Lawson (2008), Journal of Statistical Software 25."
FACTORS = {
    "Mould temperature (°C)": (40.0, 80.0),
    "Melt temperature (°C)": (220.0, 260.0),
    "Hold pressure (MPa)": (40.0, 80.0),
    "Hold time (s)": (4.0, 10.0),
}
RESPONSE = "Shrinkage (%) [goal=min]"
# Run by run, as the tutorial's run sheet has them: each one's place in the standard order, and its result.
_STANDARD_ORDER = (14, 10, 9, 1, 4, 12, 15, 6, 5, 7, 16, 13, 3, 8, 11, 2)
_SHRINKAGE = (1.35, 1.65, 1.36, 1.63, 1.92, 1.63, 1.07, 1.41, 1.1, 1.09, 1.8, 1.07, 1.65, 1.37, 1.36, 1.94)
_Y = (47.46, 49.62, 43.13, 46.31, 51.47, 48.49, 49.34, 46.10, 46.76, 48.56, 44.83, 44.45, 59.15, 51.33, 47.02, 47.90)


def example() -> Cells:
    """An unreplicated 2^4 experiment whose run 11 is bad."""
    corners = [
        [levels[sign > 0] for levels, sign in zip(FACTORS.values(), row, strict=True)]
        for row in standard_order(4).tolist()
    ]
    runs = [
        [float(run), *corners[place - 1], y]
        for run, (place, y) in enumerate(zip(_STANDARD_ORDER, _SHRINKAGE, strict=True), 1)
    ]
    return Cells([["RunOrder", *FACTORS, RESPONSE], *runs], source="the moulding example")


def published_example() -> Cells:
    """An unreplicated 2^4 experiment whose run 13 the gap test corrects to 52.75."""
    runs = [[*map(float, settings), y] for settings, y in zip(standard_order(4).tolist(), _Y, strict=True)]
    return Cells([["A", "B", "C", "D", "Y"], *runs], source="the Box and Meyer example")


def write_example(path: str | Path) -> None:
    """Write a workbook that holds only the two examples."""
    with writing(path) as book:
        _write_sheet(book, "Example", "Example: shrinkage in 16 runs, one of them bad", ABOUT, example(), 170)
        _write_sheet(
            book, "Published example", "The published example of the gap test", CREDIT, published_example(), 82
        )


def _write_sheet(book: Book, name: str, title: str, about: str, table: Cells, width: int) -> None:
    sheet, (header, *rows) = book.add_sheet(name), table.rows
    sheet.set_column_pixels(0, 0, 82)
    sheet.set_column_pixels(1, len(header) - 1, width)
    put(sheet, 0, 0, title, book.style(font_size=16, bold=True, font_color=NAVY))
    put(sheet, 1, 0, "Click in the table, then press Analyze on the TwoLevel tab.")
    put(sheet, 2, 0, about, book.style(font_color=GREY, italic=True))
    for column, heading in enumerate(header):
        put(sheet, 4, column, heading, book.style(bold=True, font_color="#FFFFFF", bg_color=NAVY, align="right"))
    for row, (*settings, response) in enumerate(rows, start=5):
        sheet.write_row(row, 0, settings)
        put(sheet, row, len(settings), response, book.style(bg_color=INPUT_FILL, num_format="0.00"))
    sheet.set_selection(5, 0, 5, 0)
