"""Pictures of a model: main effects and interactions as lines or curves, a cube of means, and residuals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.text import bare_names, figure, level_text
from ...classical.effect_plots import plot_scores
from ...data.space import under_noise, with_open_noise
from ...design.terms import Term
from ...model.fit import Fit
from ...model.means import Means, means
from ...model.residual_checks import time_order
from ...model.surface import EstimatedSurface, Surface
from ..tables.table import clip
from .book import BLUE, GREY, ORANGE, SKY, VERMILION
from .chart_parts import (
    add_xy,
    axis,
    chart_labels,
    chart_text,
    fitted_range,
    marker,
    new_chart,
    readable,
    scatter,
    stroke,
)
from .page import Page

_TRACES = (
    (BLUE, "dash", "circle"),
    (VERMILION, "solid", "square"),
    (GREY, "square_dot", "triangle"),
    (ORANGE, "long_dash", "diamond"),
    (SKY, "solid", "circle"),
    ("#000000", "dash_dot", "square"),
)
_POINTS = 21


def setting(fit: Fit, factor: int, level: float) -> str:
    """`Temp (°C) = 160`, short enough for a chart."""
    return f"{clip(fit.experiment.names[factor], 32)} = {_level(fit, factor, level)}"


def _level(fit: Fit, factor: int, level: float) -> str:
    return clip(level_text(fit.experiment.factors[factor].rounded(level)), 20)


def _lines(page: Page, title: str, across: str, fit: Fit, values: Sequence[float], *, legend: bool) -> Any:
    chart = new_chart(page.book, {"type": "line"}, title, legend=legend)
    chart.set_x_axis(axis(across, interval_unit=1))
    chart.set_y_axis(axis(fit.experiment.chart_title, **fitted_range(values)))
    return chart


def _means(fit: Fit, term: Term) -> Means:
    found = means(fit, term)
    return replace(found, mean=fit.experiment.units.charted(found.mean))


def trace_looks(count: int) -> list[tuple[str, str, str]]:
    """A colour, a dash and a marker for each of the lines in an interaction plot."""
    return list(islice(cycle(_TRACES), count))


def main_effects(page: Page, fit: Fit, factors: Sequence[int]) -> list[Any]:
    """A chart for each factor, all on one scale."""
    found = [_means(fit, Term.of(factor)) for factor in factors]
    scale, charts = [value for each in found for value in each.mean.tolist()], []
    for factor, each in zip(factors, found, strict=True):
        name = fit.experiment.names[factor]
        charts.append(_lines(page, name, "", fit, scale, legend=False))
        categories = page.data("Setting", [_level(fit, factor, level) for level in each.levels[:, 0].tolist()])
        series = {"name": chart_text(name), "categories": categories, "values": page.data(name, each.mean.tolist())}
        charts[-1].add_series(series | {"line": stroke(BLUE, width=2), "marker": marker(BLUE)})
    return charts


def interactions(page: Page, fit: Fit, terms: Sequence[Term]) -> list[Any]:
    """All on one scale, so that a weak interaction looks weak."""
    found = [_means(fit, term) for term in terms]
    scale = [mean for table in found for mean in table.mean.tolist()]
    return [_interaction(page, fit, term, table, scale) for term, table in zip(terms, found, strict=True)]


def _interaction(page: Page, fit: Fit, term: Term, found: Means, scale: Sequence[float]) -> Any:
    """A noise factor, or else that with more levels, runs across. The other has a line for each of its own."""
    is_control = [not fit.experiment.factors[factor].noise for factor in term]
    order = sorted((0, 1), key=lambda place: (is_control[place], -len(np.unique(found.levels[:, place]))))
    (across, traced), levels = (term[place] for place in order), found.levels[:, order]
    steps, traces = (np.unique(column).tolist() for column in levels.T)
    names = fit.experiment.names
    chart = _lines(page, f"Interaction {chart_labels([term], names)[0]}", names[across], fit, scale, legend=True)
    categories = page.data("Setting", [_level(fit, across, level) for level in steps])
    at = {tuple(pair): mean for pair, mean in zip(levels.tolist(), found.mean.tolist(), strict=True)}
    for level, (colour, dash, shape) in zip(traces, trace_looks(len(traces)), strict=True):
        name = setting(fit, traced, level)
        values = page.data(name, [at.get((step, level)) for step in steps])
        look = {"line": stroke(colour, dash, 2), "marker": marker(colour, shape)}
        chart.add_series({"name": chart_text(name), "categories": categories, "values": values, **look})
    return chart


def across_noise(page: Page, surface: Surface, x: Floats, factor: int) -> Any:
    """The response under each condition of the noise: a line for each level of one factor, with the others at `x`."""
    plan = surface.experiment
    noise, codes = plan.noise_factors, plan.factors[factor].codes
    levels = sorted({*map(float, codes), float(x[factor])})
    rows = [under_noise(plan, with_open_noise(plan, np.where(np.arange(len(x)) == factor, at, x))) for at in levels]
    lines = [plan.units.times * surface.value(each) for each in rows]
    chart = new_chart(page.book, {"type": "line"}, f"{clip(plan.names[factor], 40)} against the noise", legend=True)
    chart.set_x_axis(axis(" / ".join(clip(bare_names(plan.names)[each], 26) for each in noise), interval_unit=1))
    scale = [value for line in lines for value in line.tolist() if np.isfinite(value)]
    chart.set_y_axis(axis(plan.as_recorded.chart_title, **fitted_range(scale or [0])))
    conditions = [" / ".join(clip(level_text(plan.factors[f].natural(row[f])), 12) for f in noise) for row in rows[0]]
    categories = page.data("Noise", conditions)
    for level, line, (colour, dash, shape) in zip(levels, lines, trace_looks(len(levels)), strict=True):
        name = (
            f"{clip(level_text(plan.factors[factor].rounded(level)), 14)}{' (advised)' if level == x[factor] else ''}"
        )
        values = page.data(name, [value if np.isfinite(value) else None for value in line.tolist()])
        look = {"line": stroke(colour, dash, 2), "marker": marker(colour, shape)}
        chart.add_series({"name": chart_text(name), "categories": categories, "values": values, **look})
    return chart


def cube(page: Page, fit: Fit, term: Term) -> Any:
    """Means at the corners: the first factor runs to the right, the second upwards and the third into the page."""
    found = _means(fit, term)

    def project(corners: Any) -> tuple[Any, Any]:
        points = np.array(corners, dtype=float)
        return points[:, 0] + 0.42 * points[:, 2], points[:, 1] + 0.36 * points[:, 2]

    chart = scatter(page, f"Cube of mean {fit.experiment.chart_title}", "", "")
    hidden = {"visible": False, "major_gridlines": {"visible": False}}
    chart.set_x_axis({**hidden, "min": -3.6, "max": 2.2})
    chart.set_y_axis({**hidden, "min": -2.0, "max": 1.8})
    square = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    walk = [(*corner, -1) for corner in [*square, square[0]]]
    for corner in square:  # round the back face, with a trip to the front and back at each corner
        walk += [(*corner, 1), (*corner, -1), (*corner, 1)]
    add_xy(page, chart, "edges", *project([*walk, (*square[0], 1)]), line=stroke("#B8C0C8", width=1))
    for side, position in ((1, "above"), (-1, "below")):
        at = found.levels[:, 1] == side
        texts = [figure(mean, 3, beside=float(np.ptp(found.mean))) for mean in found.mean[at]]
        add_xy(page, chart, "means", *project(found.levels[at]), points=marker(BLUE), labels=texts, position=position)
    spots = (((0, -1.25, -1), "below", "→"), ((-1, 0, -1), "left", "↑"), ((-1.1, 1.1, 0.2), "left", "↗"))
    for factor, (spot, position, arrow) in zip(term, spots, strict=True):
        text = f"{clip(bare_names(fit.experiment.names)[factor], 22)} {arrow}"
        add_xy(page, chart, text, *project([spot]), labels=[text], position=position)
    return chart


def residual_charts(page: Page, fit: Fit) -> list[Any]:
    """The residuals against the fitted values, on a normal plot, and by run."""
    evened = fit.residual * np.sqrt(fit.weights)
    shown = readable(evened)
    residual = evened[shown]
    fitted = (fit.y - fit.residual)[shown]
    views = [
        ("Residuals against fitted values", f"Fitted {fit.experiment.response}", fitted),
        ("Normal plot of residuals", "Normal score", plot_scores(evened, half=False)[shown]),
    ]
    order = time_order(fit)
    runs = fit.experiment.runs[fit.used] if order is None else order
    views.append(("Residuals by row" if order is None else "Residuals in run order", "Run", runs[shown].astype(float)))
    charts = []
    for title, x_title, x in views:
        chart = scatter(page, title, x_title, "Residual")
        chart.set_x_axis(axis(x_title, crossing="min", **fitted_range(x)))
        ends = np.array([x.min(), x.max()])
        slope = evened.std(ddof=1) if x_title == "Normal score" else 0.0
        add_xy(page, chart, "expected", ends, ends * slope, line=stroke(GREY, "dash", 1))
        add_xy(page, chart, "residual", x, residual, points=marker(BLUE))
        charts.append(chart)
    return charts


def main_effect_curves(page: Page, fit: Fit, factors: Sequence[int]) -> list[Any]:
    """A chart for each quantitative factor, over its tested range with the others half way. All are on one scale."""
    space = fit.space
    curves = [_curve(fit, factor, space.low[factor], space.high[factor], {}) for factor in factors]
    scale = np.concatenate([values for _, values in curves])
    charts = []
    for factor, (settings, values) in zip(factors, curves, strict=True):
        name = fit.experiment.names[factor]
        charts.append(_chart(page, fit, name, "", settings, scale, legend=False))
        add_xy(page, charts[-1], name, settings, values, line=stroke(BLUE, width=2))
    return charts


def surface_profiles(page: Page, surface: EstimatedSurface, x: Floats, factors: Sequence[int]) -> list[Any]:
    """A chart for each factor, over its tested range with the others at `x`, which is marked. All are on one scale."""
    plan, space = surface.experiment.as_recorded, surface.space
    settings = [
        np.linspace(space.low[at], space.high[at], _POINTS)
        if plan.factors[at].span
        else np.array(plan.factors[at].codes)
        for at in factors
    ]
    rows = [np.where(np.arange(len(x)) == at, own[:, None], x) for at, own in zip(factors, settings, strict=True)]
    here, *curves = (plan.units.times * surface.finite(surface.on_scale(each)) for each in (x[None], *rows))
    scale, charts = fitted_range(np.concatenate(curves)), []
    for at, coded, values in zip(factors, settings, curves, strict=True):
        factor = plan.factors[at]
        if factor.span:
            chart, across = scatter(page, factor.name, "", ""), factor.span[0] + factor.span[1] * coded
            chart.set_x_axis(axis("", crossing="min", **fitted_range(across)))
            add_xy(page, chart, factor.name, across, values, line=stroke(BLUE, width=2))
            add_xy(page, chart, "advised", [float(factor.natural(x[at]))], here, points=marker(VERMILION, size=7))
        else:
            chart = new_chart(page.book, {"type": "line"}, factor.name)
            chart.set_x_axis(axis("", interval_unit=1))
            labels = page.data("Setting", [clip(level_text(factor.natural(code)), 20) for code in factor.codes])
            series = {"categories": labels, "values": page.data(factor.name, values.tolist())}
            chart.add_series(series | {"line": stroke(BLUE, "round_dot", 1), "marker": marker(BLUE)})
        chart.set_y_axis(axis(plan.chart_title, crossing="min", **scale))
        charts.append(chart)
    return charts


def interaction_curves(page: Page, fit: Fit, terms: Sequence[Term]) -> list[Any]:
    """Between the levels of a quantitative factor of each pair, at each level of the other. All are on one scale."""
    pairs = [sorted(term, key=lambda factor: fit.experiment.factors[factor].span is None) for term in terms]
    codes = [factor.codes for factor in fit.experiment.factors]
    curves = [[_curve(fit, across, -1, 1, {traced: level}) for level in codes[traced]] for across, traced in pairs]
    scale = np.array([values for both in curves for _, values in both]).ravel()
    charts = []
    for term, (across, traced), both in zip(terms, pairs, curves, strict=True):
        title = f"Interaction {chart_labels([term], fit.experiment.names)[0]}"
        charts.append(_chart(page, fit, title, fit.experiment.names[across], both[0][0], scale, legend=True))
        for level, (colour, dash, _), curve in zip(codes[traced], trace_looks(len(both)), both, strict=True):
            add_xy(page, charts[-1], setting(fit, traced, level), *curve, line=stroke(colour, dash, 2))
    return charts


def _curve(fit: Fit, factor: int, low: float, high: float, levels: dict[int, float]) -> tuple[Floats, Floats]:
    """The factor's natural settings, and the model's value at each."""
    x = np.zeros((_POINTS, len(fit.experiment.factors)))
    x[:, list(levels)] = list(levels.values())
    x[:, factor] = np.linspace(low, high, _POINTS)
    centre, half = fit.experiment.factors[factor].span or (0.0, 1.0)
    return centre + half * x[:, factor], fit.experiment.units.charted(fit.value_at(x))


def _chart(page: Page, fit: Fit, title: str, across: str, settings: Floats, scale: Floats, *, legend: bool) -> Any:
    chart = scatter(page, title, "", "", legend=legend)
    chart.set_x_axis(axis(across, crossing="min", **fitted_range(settings)))
    chart.set_y_axis(axis(f"Fitted {fit.experiment.chart_title}", crossing="min", **fitted_range(scale)))
    return chart
