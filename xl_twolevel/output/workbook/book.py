"""Writing a workbook safely: whole or not at all, with users' text kept as text."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, Literal

import xlsxwriter

from ...base.errors import TwoLevelError
from ...base.text import storable
from ..tables.table import Value

# From Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, VERMILION, ORANGE, SKY, GREEN = "#0072B2", "#D55E00", "#E69F00", "#56B4E9", "#009E73"
INK, GREY, RULE, NAVY = "#222222", "#6B7280", "#D9DEE3", "#17405C"
INPUT_FILL, MARK_FILL, ALERT_FILL = "#FFF6D6", "#E1EFF8", "#FBE5D6"
OUT_OF_SPEC_FILL = "#F0DDEA"


class Book:
    """An XlsxWriter workbook in memory, with shared formats and legal sheet names."""

    def __init__(self) -> None:
        self.buffer = BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.workbook = xlsxwriter.Workbook(self.buffer, options)
        self.token = secrets.token_hex(6)  # by which its sheets know each other, once they are among others
        self.further_detail: Literal["hidden", "shown"] | None = None
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        """The cell format with these XlsxWriter properties, made once."""
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format({"font_color": INK, "valign": "vcenter", **properties})
        return self._formats[key]

    def begin_further_detail(self, *, hidden: bool) -> None:
        """Mark every sheet from here on as one that the All Sheets button shows and hides."""
        self.further_detail = "hidden" if hidden else "shown"

    def add_sheet(self, name: str) -> Any:
        """A sheet without grid lines that prints one page wide."""
        stem = re.sub(r"[\[\]:*?/\\'!\x00-\x1f]|[^\x00-\uffff]", " ", storable(name))[:31].strip() or "Sheet"
        # xlwings takes a sheet named *.py for code, and one named *.conf for settings.
        stem = re.sub(r"\.(py|conf)$", r" \1", stem, flags=re.IGNORECASE)
        taken = {sheet.name.lower() for sheet in self.workbook.worksheets()}
        name, copy = stem, 1
        while name.lower() in taken:
            copy += 1
            name = f"{stem[:25]} ({copy})"
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&8&A&R&8Page &P of &N")
        if self.further_detail == "hidden":
            sheet.hide()
        return sheet


def put(sheet: Any, row: int, column: int, value: Value | None, style: Any = None) -> None:
    """Write a value as what it is. XlsxWriter's own `write` would turn some text into formulas."""
    if value is None or value == "":
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif not isinstance(value, str):
        sheet.write_number(row, column, value, style)
    elif value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would copy this in as raw XML
        sheet.write_rich_string(row, column, value[0], value[1], storable(value[2:]), *([style] if style else []))
    else:
        sheet.write_string(row, column, storable(value), style)


@contextmanager
def writing(path: str | Path) -> Iterator[Book]:
    """A book that is saved at `path` when the block ends without an error."""
    book = Book()
    yield book
    book.workbook.close()
    replace_file(Path(path), book.buffer.getvalue())


def replace_file(path: Path, content: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves an existing file whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".twolevel-{secrets.token_hex(6)}.tmp"
    try:
        try:
            draft.write_bytes(content)
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise TwoLevelError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open in Excel, or choose another place."
        ) from error
