"""Charts that show which effects stand out: Pareto, normal, half-normal, and probabilities."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...advice.findings.effect_sizes import EffectRow
from ...base.arrays import Bools, Floats, Ints
from ...base.text import bare_names, figure
from ...classical.box_meyer import Posterior
from ...classical.effect_plots import plot_scores
from ...classical.lgb import Lgb
from ...classical.verdicts import Verdicts
from ...data.model_terms import ModelTerm
from .book import BLUE, GREY, INK, ORANGE, RULE, SKY, VERMILION
from .chart_parts import (
    add_xy,
    axis,
    chart_labels,
    chart_text,
    marker,
    new_chart,
    readable,
    scatter,
    stroke,
)
from .page import Page

VERDICT_NAMES = {"clear": "clear", "possible": "possible", "noise": "not found"}
_MOST_BARS, _UNNAMED_BARS, _MOST_LABELS, _MOST_CHANCES = 12, 3, 8, 6
_LABEL_HEIGHT = 0.1  # of the plot
_PALE = "#B8C0C8"
_VERDICT_COLOURS = BLUE, SKY, _PALE


def _bars(page: Page, title: str, names: Sequence[str], size_axis: dict[str, Any]) -> tuple[Any, Any]:
    """Horizontal, so that names have room. XlsxWriter calls the names' axis y in a bar chart."""
    chart = new_chart(page.book, {"type": "bar"}, title, legend=True)
    chart.set_y_axis(axis("", interval_unit=1, reverse=True, num_font={"size": 8, "color": INK}))
    grid = {"visible": size_axis.get("visible", True), "line": stroke(RULE, width=0.5)}
    below = {"label_position": "high", "line": {"none": True}}  # the reversed names put the axis itself at the top
    chart.set_x_axis(size_axis | below | {"major_gridlines": grid})
    return chart, page.data("Term", names)


def _leave_room(chart: Any, names: Sequence[str], top: float, height: float) -> None:
    """In a chart of half the page's width, a long name would otherwise wrap onto the next."""
    left = min(0.06 + 0.0115 * max(map(len, names)), 0.72)
    chart.set_plotarea({"layout": {"x": left, "y": top, "width": 0.96 - left, "height": height}})


def _add_bars(
    page: Page, chart: Any, terms: Any, name: str, sizes: list[float | None], colour: str, texts: Sequence[str] = ()
) -> None:
    if all(size is None for size in sizes):
        return
    series = {"name": name, "categories": terms, "values": page.data(name, sizes)}
    if texts:
        font = {"size": 9, "color": INK}
        custom = [
            {"delete": True} if size is None else {"value": chart_text(text), "font": font}
            for size, text in zip(sizes, texts, strict=True)
        ]
        series["data_labels"] = {"value": True, "position": "outside_end", "font": font, "custom": custom}
    chart.add_series(series | {"fill": {"color": colour}, "gap": 40, "overlap": 100})


def largest_effects(rows: Sequence[EffectRow]) -> list[EffectRow]:
    """The named effects and the largest few others, largest first."""
    count = min(sum(row.verdict != "noise" for row in rows) + _UNNAMED_BARS, _MOST_BARS)
    top = sorted(rows, key=lambda row: (row.verdict == "noise", -abs(row.effect)))[:count]
    return sorted(top, key=lambda row: -abs(row.effect))


def weighed_effects(
    page: Page, title: str, rows: Sequence[EffectRow], names: Sequence[str], text_of: Callable[[EffectRow], str]
) -> Any:
    """A bar for each effect's size on the model's scale, coloured by its verdict. Its text stands in for an axis."""
    reach = 1.12 * max(abs(row.effect) for row in rows) or 1.0
    labels = chart_labels([row.term for row in rows], names)
    chart, terms = _bars(page, title, labels, axis("", min=0, max=reach, visible=False))
    for verdict, colour in zip(VERDICT_NAMES, _VERDICT_COLOURS, strict=True):
        sizes = [abs(row.effect) if row.verdict == verdict else None for row in rows]
        _add_bars(page, chart, terms, VERDICT_NAMES[verdict], sizes, colour, [text_of(row) for row in rows])
    return chart


def pareto(
    page: Page,
    title: str,
    verdicts: Verdicts,
    terms: Sequence[ModelTerm],
    names: Sequence[str],
    words: Sequence[str],
    is_shown: Sequence[bool],
    most: int,
) -> Any:
    """Columns for the largest effects, with ME and SME as lines. The three sequences follow the testable effects.

    A bar's colour is that of its word among `VERDICT_NAMES`. Where each effect has limits of its own, the lines step.
    """
    sizes = np.abs(verdicts.effects.testable.effect)
    top = [at for at in np.argsort(-sizes, kind="stable").tolist() if is_shown[at]][:most]
    chart = new_chart(page.book, {"type": "column"}, title, legend=True)
    labels = page.data("Term", chart_labels([terms[at] for at in top], bare_names(names)))
    for word, colour in zip(VERDICT_NAMES.values(), _VERDICT_COLOURS, strict=True):
        if word in (words[at] for at in top):
            values = page.data(word, [float(sizes[at]) if words[at] == word else None for at in top])
            look = {"fill": {"color": colour}, "gap": 40, "overlap": 100}
            chart.add_series({"name": word, "categories": labels, "values": values, **look})
    lines = new_chart(page.book, {"type": "line"}, title)
    for kind, limits, colour, dash in (("ME", verdicts.me, ORANGE, "dash"), ("SME", verdicts.sme, VERMILION, "solid")):
        if verdicts.p is not None and len(known := limits[top][np.isfinite(limits[top])]):
            name = kind if np.ptp(known) > 0.01 * known.max() else f"{kind} {figure(float(known[0]), 3)}"
            values = page.data(name, [limit if np.isfinite(limit) else None for limit in limits[top].tolist()])
            lines.add_series({"name": name, "categories": labels, "values": values, "line": stroke(colour, dash, 1.75)})
    if lines.series:
        chart.combine(lines)
    chart.set_x_axis(axis("", interval_unit=1, num_font={"size": 8, "color": INK, "rotation": 360}))
    chart.set_y_axis(axis("Size of effect", min=0))
    return chart


def _points(
    page: Page,
    chart: Any,
    x: Floats,
    y: Floats,
    marked: Bools,
    terms: Sequence[ModelTerm],
    names: Sequence[str],
    name: str,
) -> None:
    shown = readable(y)
    plain, active = shown[~marked[shown]], shown[marked[shown]]
    add_xy(page, chart, "other", x[plain], y[plain], points=marker(GREY, size=5))
    positions = _label_positions(y, active)
    for position in dict.fromkeys(positions.values()):
        at = [point for point in positions if positions[point] == position]
        texts = chart_labels([terms[j] for j in at], bare_names(names)) if position else []
        add_xy(page, chart, name, x[at], y[at], points=marker(BLUE, "square", 7), labels=texts, position=position)


def _label_positions(y: Floats, marked: Ints) -> dict[int, str]:
    """On the side of each point that faces the middle; empty if there is no room, or too many are larger.

    Of points that are about level, the innermost has that side, and the outermost's faces away from zero.
    """
    levels: list[list[int]] = []
    room, noise = _LABEL_HEIGHT * np.ptp(y), np.delete(y, marked)
    apart = [point for point in marked.tolist() if not (np.abs(noise - y[point]) < 0.6 * room).any()]
    for point in sorted(apart, key=lambda point: -abs(y[point])):
        near = (each for each in levels if any(abs(y[point] - y[other]) < room for other in each))
        if level := next(near, None):
            level.append(point)
        else:
            levels.append([point])
    positions = dict.fromkeys(marked.tolist(), "")
    for level in levels[:_MOST_LABELS]:
        is_positive = y[level[0]] >= 0
        positions[level[0]] = "above" if is_positive else "below"
        positions[level[-1]] = "left" if is_positive else "right"
    return positions


def normal_plot(page: Page, title: str, verdicts: Verdicts, names: Sequence[str], *, gap: bool) -> Any:
    """Noise lies along the line. A bad run opens a gap between the negative and the positive effects."""
    effects = verdicts.effects.testable
    y = effects.effect / effects.relative_scale
    x = plot_scores(y, half=False)
    chart = scatter(page, title, "Normal score", "Effect")
    if verdicts.p is not None:
        ends = np.array([x.min(), x.max()])
        add_xy(page, chart, "noise", ends, ends * verdicts.se.min(), line=stroke(_PALE))
    if gap and y.min() < 0 <= y.max():
        negatives = int((y < 0).sum())
        edges = np.argsort(x)[negatives - 1 : negatives + 1]  # the effects on either side of zero
        bar = [x[edges].mean()] * 2, y[edges]
        add_xy(page, chart, "gap", *bar, line=stroke(VERMILION, width=3), labels=["gap", ""], position="below")
    _points(page, chart, x, y, np.isin(verdicts.verdicts, ("active", "possible")), effects.terms, names, "stands out")
    return chart


def half_normal_plot(
    page: Page, verdicts: Verdicts, terms: Sequence[ModelTerm], names: Sequence[str], marked: Sequence[bool]
) -> Any:
    """The sizes of the testable effects, which `terms` and `marked` follow, and the line of the noise."""
    effects = verdicts.effects.testable
    y = np.abs(effects.effect / effects.relative_scale)
    x = plot_scores(y, half=True)
    chart = scatter(page, "Half-normal plot", "Half-normal score", "Size of effect")
    chart.set_y_axis(axis("Size of effect", min=0))
    if verdicts.p is not None:
        add_xy(page, chart, "noise", [0, x.max()], [0, x.max() * verdicts.se.min()], line=stroke(_PALE))
    _points(page, chart, x, y, np.array(marked), terms, names, "stands out")
    return chart


def lgb_plot(page: Page, test: Lgb, verdicts: Verdicts, names: Sequence[str]) -> Any:
    """A half-normal plot with the LGB test's line and limit."""
    chart = scatter(page, "Half-normal plot", "Half-normal score", "Size of effect", legend=True)
    chart.set_y_axis(axis("Size of effect", min=0))
    sizes = 2 * np.abs(test.coefficient)
    if test.limit is not None:
        along = readable(test.score)
        end = float(test.score.max())
        add_xy(page, chart, "LGB line", [0, end], [0, 2 * test.slope * end], line=stroke(GREY))
        add_xy(page, chart, "LGB limit", test.score[along], 2 * test.limit[along], line=stroke(VERMILION, "dash"))
    _points(page, chart, test.score, sizes, test.active, verdicts.effects.testable.terms, names, "LGB active")
    marked = [place for place, series in enumerate(chart.series) if series["name"] == "LGB active"]
    chart.set_legend({"position": "bottom", "font": {"size": 9, "color": INK}, "delete_series": marked[1:]})
    return chart


def probabilities(page: Page, title: str, posterior: Posterior, names: Sequence[str]) -> Any:
    """Bars for the terms that are most probably active."""
    top = np.argsort(-posterior.probability, kind="stable")[:_MOST_CHANCES].tolist()
    labels = chart_labels([posterior.terms[j] for j in top], names)
    chart, terms = _bars(page, title, labels, axis("", min=0, max=1, major_unit=0.5))
    _add_bars(page, chart, terms, "Probability", posterior.probability[top].tolist(), BLUE)
    chart.set_legend({"none": True})
    _leave_room(chart, labels, top=0.18, height=0.68)
    return chart
