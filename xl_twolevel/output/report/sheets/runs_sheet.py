"""The Runs sheet: the table as it was read, with each column's role above it and what was made of its results."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.history import regions
from ....base.text import bare_names, capital, sentences, short
from ....data.experiment import Experiment
from ....data.goals import Limits, are_beyond
from ....data.stages import Trial
from ....reading.reading import ColumnRole
from ....requests.study import Study
from ...tables.table import Value
from ...wording.summary.reading_sentences import notes_line
from ...workbook.book import ALERT_FILL, GREY, INPUT_FILL, NAVY, OUT_OF_SPEC_FILL, RULE, Book, put
from ...workbook.page import ROW_HEIGHT, Page, column_format, text_height
from ..kept_table import kept_table
from ..roles_form import PLACE, ROLE, has_roles_above, write_roles_above
from ..stored_table import can_store

_MOST_ROWS, _MOST_COLUMNS, _MOST_PLACES = 300, 60, 7
_NARROWEST, _WIDEST, _UPRIGHT = 64, 150, 1150  # pixels: of a column; and of a table that prints on upright paper


@dataclass
class _Column:
    heading: str
    values: dict[int, Value]  # by data row, from 1
    read_as: ColumnRole | None = None
    fills: dict[int, str] = field(default_factory=dict)
    number_format: str = "General"


def write_runs(book: Book, study: Study) -> None:
    """Add the sheet. Of a very long table it shows the marked runs, and the first of the others."""
    columns, plan, count = _columns(study)[:_MOST_COLUMNS], study.widest_plan, len(study.reading.source.rows)
    every_run = sorted({*range(1, count + 1), *(run for each in columns for run in each.values)})
    marked = {run for each in columns for run in each.fills}
    runs = sorted(sorted(every_run, key=lambda run: run not in marked)[:_MOST_ROWS])
    _fill_in(columns, study, [run for run in runs if run <= count])
    columns.insert(0, _Column("Run", {run: plan.called(run) for run in runs}))

    widths = [_width(each, runs) for each in columns]
    widths[-1] += max(_UPRIGHT * 3 // 4 - sum(widths), 0)
    page = Page(book, "Runs", "The runs, as they were read", widths=widths)
    if sum(widths) > _UPRIGHT:
        page.sheet.set_landscape()
    page.note(_remarks(study, len(runs), len(every_run), is_marked=bool(marked)))

    small = {"font_color": GREY, "font_size": 9, "align": "center", "shrink": True}
    _write_row(page, [PLACE, *(capital(each.read_as.where) if each.read_as else "" for each in columns[1:])], small)
    roles_row, is_form = page.row, has_roles_above(study)
    roles: list[Value] = [ROLE, *(each.read_as.role.value if each.read_as else "" for each in columns[1:])]
    fills = [INPUT_FILL if is_form and each.read_as else None for each in columns]
    _write_row(page, roles, {"align": "center", "shrink": True}, fills)
    height = max(text_height(each.heading, 0.85 * width) for each, width in zip(columns, widths, strict=True))
    heading = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True, "align": "center"}
    _write_row(page, [each.heading for each in columns], heading, height=height)
    page.sheet.repeat_rows(page.row - 1)
    page.sheet.freeze_panes(page.row, 1)
    ruled = {"bottom": 1, "bottom_color": RULE, "align": "center", "shrink": True}
    for run in runs:
        values, fills = [each.values.get(run, "") for each in columns], [each.fills.get(run) for each in columns]
        _write_row(page, values, ruled, fills, [each.number_format for each in columns])
    page.sheet.print_area(0, 0, page.row - 1, len(columns) - 1)
    if is_form:
        write_roles_above(page, study, roles_row, [at for at, each in enumerate(columns) if each.read_as])


def _write_row(
    page: Page,
    values: list[Value],
    look: dict[str, Any],
    fills: list[str | None] | None = None,
    formats: list[str] | None = None,
    height: int = ROW_HEIGHT,
) -> None:
    for at, value in enumerate(values):
        own = ({"bg_color": fills[at]} if fills and fills[at] else {}) | (
            {"num_format": formats[at]} if formats else {}
        )
        put(page.sheet, page.row, at, value, page.book.style(**look, **own))
    page.advance(height)


def _width(column: _Column, runs: list[int]) -> int:
    texts = [*column.heading.split(), *(value for run in runs if isinstance(value := column.values.get(run), str))]
    least = _NARROWEST if column.read_as is None else max(_NARROWEST, 8 * len(column.read_as.role.value))
    return min(max(least, 14 + 7 * max(map(len, texts), default=0)), _WIDEST)


def _as_typed(values: Iterable[Value]) -> str:
    """A number format with as many places as any of these has."""
    numbers = [value for value in values if isinstance(value, float)]
    places = next((count for count in range(_MOST_PLACES) if all(round(each, count) == each for each in numbers)), None)
    return f"0.{'0' * places}" if places and max(map(abs, numbers)) < 1e9 else "General"


def _remarks(study: Study, shown: int, count: int, *, is_marked: bool) -> str:
    how = "This table is too large for Refit. To change a role, put it in the column's heading: Day [role=block]."
    if can_store(study.cells):
        where = "its shaded cell" if has_roles_above(study) else "the Design sheet"
        how = f"If a role is wrong, choose another in {where} and press Refit. {kept_table(study).note}"
    return sentences(
        f"Showing {shown} of {count:,} runs." if shown < count else "",
        "Your own data are unchanged." if is_marked else "",
        notes_line(study),
        how,
    )


def _columns(study: Study) -> list[_Column]:
    """Those of the table, each response being followed by what was made of it. Only responses have their values yet."""
    reading, source = study.reading, study.reading.source
    factors = dict(zip(source.factors, enumerate(reading.plan.factors), strict=True))
    absent = np.flatnonzero(reading.plan.absent).tolist()
    results = {place for places in source.columns_of.values() for place in places}
    columns: dict[int, list[_Column]] = {}
    for each in reading.columns:
        values: dict[int, Value] = dict(enumerate(source.copied(each.place), 1)) if each.place in results else {}
        if each.place in factors:
            place, factor = factors[each.place]
            values |= {int(reading.plan.runs[at]): factor.natural(reading.plan.x[at, place]) for at in absent}
        columns[each.place] = [_Column(short(each.name, 80), values, each)]
    names = bare_names([each.recorded.response for each in study.with_own_results])
    for conclusion, name in zip(study.with_own_results, names, strict=True):
        plan = conclusion.recorded
        places = [
            at
            for at in source.columns_of.get(plan.response, source.columns_of.get(plan.measurement, ()))
            if at in columns
        ]
        if places:
            own = [columns[place][0] for place in places]
            columns[places[-1]] += _marks(conclusion, study.advice.limits_of(conclusion), short(name, 24), own)
    kinds: dict[int, Value] = {
        run: source.added[row][0] for run, row in enumerate(source.rows, 1) if row in source.added
    }
    return [*(each for own in columns.values() for each in own), *([_Column("Added as", kinds)] if kinds else [])]


def _fill_in(columns: list[_Column], study: Study, runs: list[int]) -> None:
    """Copy the table's cells for the runs that are shown. An ignored column keeps only its name."""
    source = study.reading.source
    shown = replace(source, rows=[source.rows[run - 1] for run in runs])
    for column in columns:
        if column.read_as and not column.read_as.is_spare:
            column.values |= dict(zip(runs, shown.copied(column.read_as.place), strict=True))
            column.number_format = _as_typed(column.values.values())


def _marks(conclusion: Conclusion, limits: Limits, name: str, recorded: list[_Column]) -> list[_Column]:
    """Shade the recorded results that were corrected, estimated or out of spec, and return the columns that say so."""
    values: dict[int, Value] = {}
    notes: dict[int, list[str]] = defaultdict(list)

    def mark(run: int, result: float, note: str, fill: str, value: float | None = None) -> None:
        notes[run] += [note] * (note not in notes[run])
        values.update({} if value is None else {run: value})
        own = [each for each in recorded if each.values.get(run, "") == ("" if np.isnan(result) else result)]
        for column in own or recorded:
            column.fills.setdefault(run, fill)

    for region in regions(conclusion):
        plan = region.recorded
        for change in region.changed_results:
            mark(change.row, change.recorded, change.reason, ALERT_FILL, change.value)
        blocks: list[Experiment | Trial] = [plan, *plan.trials]
        for runs in blocks:
            results = runs.y[:, None] if runs.duplicates is None else runs.duplicates
            for at, part in np.argwhere(are_beyond(results, limits)).tolist():
                mark(int(runs.runs[at]), float(results[at, part]), "out of spec", OUT_OF_SPEC_FILL)
    units = conclusion.recorded.units
    number_format = units.number_format(1) if units.times > 1 else column_format(conclusion.sound_values.tolist())
    used = _Column(f"{name}: used", values, None, dict.fromkeys(values, ALERT_FILL), number_format)
    return [
        each for each in (used, _Column(f"{name}: note", {run: ", ".join(notes[run]) for run in notes})) if each.values
    ]
