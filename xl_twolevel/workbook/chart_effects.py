"""Charts that show which effects stand out: Pareto, normal, half-normal, and probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..conclusion.findings.effect_sizes import EffectRow
from ..design.arrays import Bools, Floats
from ..stats.significance.box_meyer import Posterior
from ..stats.significance.effect_plots import plot_scores
from ..stats.significance.lgb import Lgb
from ..stats.significance.verdicts import Verdicts
from .book import BLUE, GREY, ORANGE, SKY, VERMILION
from .chart_names import ShortNames
from .chart_parts import add_xy, axis, marker, new_chart, readable, scatter, stroke
from .page import Page

VERDICT_NAMES = {"clear": "matters", "possible": "may matter", "noise": "not shown"}
_MOST_BARS, _UNNAMED_BARS, _MOST_LABELS = 20, 5, 8
_PALE = "#B8C0C8"


def _bars(page: Page, title: str, names: Sequence[str], **y_axis: Any) -> tuple[Any, Any]:
    chart = new_chart(page.book, {"type": "column"}, title, legend=True)
    chart.set_x_axis(axis("", interval_unit=1))
    chart.set_y_axis(y_axis)
    return chart, page.data("Term", names)


def weighed_effects(page: Page, title: str, rows: Sequence[EffectRow], names: Sequence[str], unit: str = "") -> Any:
    """Bars for the named effects and the largest few others, coloured by what the conclusion makes of them."""
    count = min(sum(row.verdict != "noise" for row in rows) + _UNNAMED_BARS, _MOST_BARS)
    top = sorted(rows, key=lambda row: (row.verdict == "noise", -abs(row.effect)))[:count]
    top.sort(key=lambda row: -abs(row.effect))
    labels = ShortNames(names).labels([row.term for row in top])
    chart, terms = _bars(page, title, labels, **axis(f"Size of effect{unit}", min=0))
    for verdict, colour in (("clear", BLUE), ("possible", SKY), ("noise", _PALE)):
        sizes = [abs(row.effect) if row.verdict == verdict else None for row in top]
        _add_bars(page, chart, terms, VERDICT_NAMES[verdict], sizes, colour)
    return chart


def _add_bars(page: Page, chart: Any, terms: Any, name: str, sizes: list[float | None], colour: str) -> None:
    if any(size is not None for size in sizes):
        bars = {"fill": {"color": colour}, "gap": 40, "overlap": 100}
        chart.add_series({"name": name, "categories": terms, "values": page.data(name, sizes), **bars})


def pareto(page: Page, title: str, verdicts: Verdicts, names: Sequence[str]) -> Any:
    """Bars for the largest effects, coloured by verdict, with lines at ME and SME."""
    effects = verdicts.effects.testable
    top = np.argsort(-np.abs(effects.effect), kind="stable")[:_MOST_BARS].tolist()
    if len(top) < len(effects.terms):
        title += f" (largest {len(top)})"
    chart, terms = _bars(
        page, title, ShortNames(names).labels([effects.terms[j] for j in top]), **axis("Size of effect", min=0)
    )
    for verdict, colour in (("active", BLUE), ("possible", SKY), ("inactive", _PALE), ("no estimate of noise", _PALE)):
        sizes = [abs(float(effects.effect[j])) if verdicts.verdicts[j] == verdict else None for j in top]
        _add_bars(page, chart, terms, verdict, sizes, colour)
    if verdicts.p is not None:
        lines = page.book.workbook.add_chart({"type": "line"})
        for name, limit, line in (
            ("ME", verdicts.me, stroke(ORANGE, "dash")),
            ("SME", verdicts.sme, stroke(VERMILION)),
        ):
            values = page.data(name, [None if np.isnan(value) else value for value in limit[top].tolist()])
            series = {"name": name, "categories": terms, "values": values, "line": line}
            if verdicts.strata:  # each bar has the limits of its own stratum, so a line would zigzag
                series |= {"line": {"none": True}, "marker": marker(line["color"], "long_dash", 12)}
            lines.add_series(series)
        chart.combine(lines)
    return chart


def _points(
    page: Page, chart: Any, x: Floats, y: Floats, marked: Bools, verdicts: Verdicts, names: Sequence[str], name: str
) -> None:
    shown = readable(y)
    plain, active = shown[~marked[shown]], shown[marked[shown]]
    add_xy(page, chart, "other", x[plain], y[plain], points=marker(GREY, size=5))
    least_labelled = np.sort(np.abs(y[active]))[-_MOST_LABELS:][:1]
    terms, short = verdicts.effects.testable.terms, ShortNames(names)
    for side, position, suffix in ((y[active] >= 0, "left", ""), (y[active] < 0, "right", ", negative")):
        at = active[side]
        texts = [short.labels([terms[j]])[0] if abs(y[j]) >= least_labelled[0] else "" for j in at]
        points = marker(BLUE, "square", 7)
        add_xy(page, chart, name + suffix, x[at], y[at], points=points, labels=texts, position=position)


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
    _points(page, chart, x, y, np.isin(verdicts.verdicts, ("active", "possible")), verdicts, names, "stands out")
    return chart


def half_normal_plot(page: Page, title: str, test: Lgb, verdicts: Verdicts, names: Sequence[str]) -> Any:
    """The sizes of the effects, with the LGB test's line and limit."""
    chart = scatter(page, title, "Half-normal score", "Size of effect", legend=True)
    chart.set_y_axis(axis("Size of effect", min=0))
    sizes = 2 * np.abs(test.coefficient)
    if test.limit is not None:
        along = readable(test.score)
        end = float(test.score.max())
        add_xy(page, chart, "LGB line", [0, end], [0, 2 * test.slope * end], line=stroke(GREY))
        add_xy(page, chart, "LGB limit", test.score[along], 2 * test.limit[along], line=stroke(VERMILION, "dash"))
    _points(page, chart, test.score, sizes, test.active, verdicts, names, "LGB active")
    return chart


def probabilities(page: Page, title: str, posterior: Posterior, names: Sequence[str]) -> Any:
    """Bars for the terms that are most probably active."""
    top = np.argsort(-posterior.probability, kind="stable")[:_MOST_BARS].tolist()
    scale = axis("Probability of being active", min=0, max=1, major_unit=0.25)
    chart, terms = _bars(page, title, ShortNames(names).labels([posterior.terms[j] for j in top]), **scale)
    values = page.data("Probability", posterior.probability[top].tolist())
    chart.add_series({"name": "Probability", "categories": terms, "values": values, "fill": {"color": BLUE}, "gap": 40})
    chart.set_legend({"none": True})
    return chart
