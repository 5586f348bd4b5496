"""Contour plots, drawn as lines on a scatter chart. Excel's surface chart cannot label its levels."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.text import figure
from ...data.space import Space
from ...model.surface import Surface
from .book import BLUE, GREY, VERMILION
from .chart_parts import add_xy, axis, fitted_range, marker, round_step, scatter, stroke
from .page import Page

_GRID, _OUTLINE, _LEVELS, _MOST_POINTS = 41, 73, 9, 24  # points a side, and round the edge; and the most on one line
Edge = tuple[tuple[int, int], tuple[int, int]]  # two neighbours on the grid


def level_lines(values: Floats, level: float) -> list[Floats]:
    """By marching squares. Each is rows of two positions on the grid; a cell with NaN at a corner has none."""
    above, joined = values > level, defaultdict[Edge, list[Edge]](list)
    corners = np.array([values[:-1, :-1], values[1:, :-1], values[1:, 1:], values[:-1, 1:]])
    for i, j in np.argwhere((corners.min(axis=0) <= level) & (corners.max(axis=0) > level)).tolist():
        sides = pairwise([(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1), (i, j)])
        crossed = [(min(a, b), max(a, b)) for a, b in sides if above[a] != above[b]]
        for one, other in zip(crossed[::2], crossed[1::2], strict=True):
            joined[one].append(other)
            joined[other].append(one)
    lines = []
    for start in sorted(joined, key=lambda edge: len(joined[edge])):  # the open lines first, from their ends
        edges = [start]
        while joined[edges[-1]]:
            edges.append(joined[edges[-1]].pop())
            joined[edges[-1]].remove(edges[-2])
        if len(edges) > 1:
            shares = np.array([(level - values[a]) / (values[b] - values[a]) for a, b in edges])[:, None]
            first, second = np.array(edges, dtype=float).swapaxes(0, 1)
            lines.append(first + shares * (second - first))
    return lines


def contour(page: Page, surface: Surface, space: Space, pair: list[int], best: Floats) -> Any | None:
    """Over two quantities, as far as they were tested and are allowed, with the others at the marked settings `best`.

    None if it is flat.
    """
    plan, (low, high) = surface.experiment.as_recorded, (space.low[pair], space.high[pair])
    centres, halves = np.array([plan.factors[factor].span or (0.0, 1.0) for factor in pair]).T

    def placed(points: Floats, others: Floats) -> Floats:
        x = np.tile(others, (len(points), 1))
        x[:, pair] = points
        return x

    def natural(points: Floats) -> Floats:
        return (centres + halves * points).T

    points = np.stack(np.meshgrid(*np.linspace(low, high, _GRID).T, indexing="ij"), axis=-1).reshape(-1, 2)
    values = plan.units.times * surface.value(placed(points, best))
    is_outside = space.radius(placed(points, 0 * best)) > 1 + 1e-6
    values[is_outside | space.restrictions.forbids(placed(points, best)) | np.isinf(values)] = np.nan
    shown = values[~np.isnan(values)]
    if not len(shown) or np.ptp(shown) <= 1e-12 * np.abs(shown).max():
        return None

    chart = scatter(page, f"Contours of {plan.chart_title}", "", "")
    for factor, ends, set_axis in zip(
        pair, natural(np.array([low, high])), (chart.set_x_axis, chart.set_y_axis), strict=True
    ):
        set_axis(axis(plan.names[factor], crossing="min", **fitted_range(ends)))
    angles = np.linspace(0, 2 * np.pi, _OUTLINE)
    around = np.column_stack([np.cos(angles), np.sin(angles)])
    around = (low + high) / 2 + (high - low) / 2 * around / np.abs(around).max(axis=1, keepdims=True)
    outline = (
        space.pulled_in(placed(around, 0 * best))[:, pair] if space.stretched.any() else around[9::18][[0, 1, 2, 3, 0]]
    )
    add_xy(page, chart, "tested", *natural(outline), line=stroke(GREY, "dash", 1))

    step = round_step(float(np.ptp(shown)) / _LEVELS)
    for level in (np.arange(np.floor(shown.min() / step) + 1, np.ceil(shown.max() / step)) * step).tolist():
        text = figure(level, 2, beside=step)
        for line in level_lines(values.reshape(_GRID, _GRID), level):
            line = line[np.unique(np.linspace(0, len(line) - 1, _MOST_POINTS).round().astype(int))]
            texts = [text if point == len(line) // 2 else "" for point in range(len(line))]
            x, y = natural(low + (high - low) * line / (_GRID - 1))
            add_xy(page, chart, text, x, y, line=stroke(BLUE, width=1.25), labels=texts, position="right")
    add_xy(page, chart, "settings", *natural(best[None, pair]), points=marker(VERMILION, "diamond", 9))
    return chart
