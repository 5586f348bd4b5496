"""The look that all charts share, their names for terms, and series for scatter charts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from xlsxwriter.chart import Chart
from xlsxwriter.chart_bar import ChartBar
from xlsxwriter.chart_scatter import ChartScatter

from ...base.arrays import Floats, Ints
from ...base.text import bare_names, short
from ...data.model_terms import ModelTerm, model_labels
from ...design.terms import Term
from ..tables.table import clip, plain
from .book import GREY, INK, RULE, Book
from .page import Page

Numbers = Sequence[float] | Floats
_SMALL = {"size": 9, "color": INK}
_LONGEST, _SHORTEST_PART = 56, 10  # letters


def chart_text(text: str, limit: int = 120) -> str:
    """Text that XlsxWriter cannot take for a formula or a cell reference; the added spaces have no width."""
    text = "".join(c if c.isprintable() else " " for c in clip(text, limit)).replace("!", "!\u200b")
    return "\u200b" + text if text.startswith("=") else text


def readable(values: Floats, most: int = 200) -> Ints:
    """Positions in ascending order of value. Of very many: both tails whole, and even steps between."""
    order = np.argsort(values, kind="stable")
    if len(order) <= most:
        return order
    tail = most // 4
    return np.concatenate(
        [order[:tail], order[np.linspace(tail, len(order) - tail - 1, 2 * tail, dtype=int)], order[-tail:]]
    )


def fitted_range(values: Numbers) -> dict[str, float]:
    """Round axis limits close to the data; Excel would often start at 0 and flatten the picture."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if high - low <= 1e-14 * abs(high):
        return {}
    step = round_step((high - low) / 5)
    first, last = np.floor(low / step - 0.1), np.ceil(high / step + 0.1)
    return {"min": float(first * step), "max": float(last * step), "major_unit": step}


def round_step(least: float) -> float:
    """The smallest step of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** float(np.floor(np.log10(least)))
    return next(multiple * power for multiple in (1, 2, 5, 10) if multiple * power >= least * (1 - 1e-9))


def axis(title: str, **options: Any) -> dict[str, Any]:
    """XlsxWriter's options for an axis in the shared look."""
    return {
        **({"name": chart_text(title, 60), "name_font": {**_SMALL, "bold": False}} if title else {}),
        "num_font": _SMALL,
        "num_format": "General",
        "line": {"color": GREY},
        "label_position": "low",
        "major_gridlines": {"visible": False},
        **options,
    }


class _WholeLabels(Chart):  # type: ignore[misc]
    """A spreadsheet wraps a point's label at a fifth of the chart's width, onto its neighbours, unless told not to.

    XlsxWriter has no option for that. These methods are private, so pyproject.toml limits its version.
    """

    _in_labels = False

    def _write_d_lbls(self, labels: Any) -> None:
        self._in_labels = True
        super()._write_d_lbls(labels)
        self._in_labels = False

    def _xml_empty_tag(self, tag: str, attributes: Sequence[tuple[str, Any]] = ()) -> None:
        unwrapped = [("wrap", "none")] if self._in_labels and tag == "a:bodyPr" else []
        super()._xml_empty_tag(tag, [*attributes, *unwrapped])


class _Scatter(_WholeLabels, ChartScatter):  # type: ignore[misc]
    pass


class _Bar(_WholeLabels, ChartBar):  # type: ignore[misc]
    pass


def new_chart(book: Book, kind: dict[str, str], title: str, *, legend: bool = False) -> Any:
    """An empty chart in the shared look, with its title as the text for screen readers."""
    chart = book.workbook.add_chart(kind)
    chart.__class__ = {"scatter": _Scatter, "bar": _Bar}.get(kind["type"], type(chart))
    chart.set_title({"name": chart_text(title), "name_font": {"size": 10, "bold": True, "color": INK}})
    chart.set_legend({"position": "bottom", "font": _SMALL} if legend else {"none": True})
    chart.set_chartarea({"border": {"color": RULE}})
    chart.show_hidden_data()  # it may lie in folded rows or hidden columns
    chart.alt_text = chart_text(title)
    return chart


def scatter(page: Page, title: str, x_title: str, y_title: str, *, legend: bool = False) -> Any:
    """Each axis stands at the edge of the plot, so that it hides no points."""
    chart = new_chart(page.book, {"type": "scatter", "subtype": "straight_with_markers"}, title, legend=legend)
    chart.set_x_axis(axis(x_title, crossing="min"))
    chart.set_y_axis(axis(y_title, crossing="min"))
    return chart


def marker(colour: str, shape: str = "circle", size: int = 6) -> dict[str, Any]:
    """XlsxWriter's options for a series' points."""
    return {"type": shape, "size": size, "fill": {"color": colour}, "border": {"color": colour}}


def stroke(colour: str, dash: str = "solid", width: float = 1.5) -> dict[str, Any]:
    """XlsxWriter's options for a line."""
    return {"color": colour, "dash_type": dash, "width": width}


def add_xy(
    page: Page,
    chart: Any,
    name: str,
    x: Numbers,
    y: Numbers,
    *,
    points: dict[str, Any] | None = None,
    line: dict[str, Any] | None = None,
    labels: Sequence[str] = (),
    position: str = "left",
) -> None:
    """A series of points, a line or both. NaN breaks the line, and an empty label leaves its point bare."""
    if not len(x):
        return
    series = {
        "name": chart_text(name),
        "categories": page.data(f"{name}: x", [plain(v) for v in x]),
        "values": page.data(f"{name}: y", [plain(v) for v in y]),
        "marker": points or {"type": "none"},
        "line": line or {"none": True},
    }
    if any(labels):
        look = {"font": _SMALL} | ({"fill": {"color": "#FFFFFF"}} if position == "center" else {})  # it breaks its line
        custom = [{"value": chart_text(text, 60), **look} if text else {"delete": True} for text in labels]
        series["data_labels"] = {"value": True, "position": position, "font": _SMALL, "custom": custom}
    chart.add_series(series)


def table_labels(terms: Sequence[ModelTerm], names: Sequence[str]) -> list[str]:
    """`Temp (°C)` and `Temp*Time`."""
    bare = model_labels(terms, bare_names(names))
    return [names[min(term)] if _is_main(term) else label for term, label in zip(terms, bare, strict=True)]


def chart_labels(terms: Sequence[ModelTerm], names: Sequence[str]) -> list[str]:
    """`Temp (°C)` and `Temp × Time`, cut only if they are very long."""
    bare, labels = bare_names(names), []
    for term, label in zip(terms, table_labels(terms, names), strict=True):
        if isinstance(term, Term) and len(term) > 1 and "*" in label:
            label = " × ".join(bare[factor] for factor in term)
            if len(label) > _LONGEST:
                label = " × ".join(_cut(bare[f], max(_LONGEST // len(term) - 2, _SHORTEST_PART)) for f in term)
        labels.append(short(label, 2 * _LONGEST) if len(term) > 1 else _cut(label, _LONGEST))
    return labels


def _is_main(term: ModelTerm) -> bool:
    return isinstance(term, Term) and len(term) == 1


def _cut(name: str, most: int) -> str:
    """In the middle, since names often differ only in their ends."""
    return name if len(name) <= most else f"{name[: most - most // 3 - 1]}…{name[-(most // 3) :]}"
