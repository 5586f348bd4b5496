"""The Summary's one chart: of the effects, or of a study's stages."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.findings.effect_sizes import EffectRow
from ....advice.history import StageResults, stage_results
from ....base.text import bare_names, figure, to_noise
from ....data.experiment import Experiment
from ....data.goals import Goal, shortfalls
from ...wording.summary.effect_sentences import is_logarithmic
from ...workbook.book import BLUE, GREEN, GREY, NAVY, ORANGE, VERMILION
from ...workbook.chart_effects import largest_effects, weighed_effects
from ...workbook.chart_parts import add_xy, axis, fitted_range, marker, readable, scatter, stroke
from ...workbook.page import Page

_FRAME_ROWS = 4  # for the title and the legend
_LOOKS = {
    "design": ("first design", NAVY, "circle"),
    "separate": ("separating", GREY, "diamond"),
    "repeat": ("repeats", GREY, "circle"),
    "ascent": ("path", ORANGE, "triangle"),
    "recentre": ("new design", BLUE, "square"),
    "explore": ("exploring", ORANGE, "triangle"),
    "axial": ("axial", VERMILION, "diamond"),
    "confirm": ("confirming", GREEN, "circle"),
}


def write_effects_chart(page: Page, conclusion: Conclusion) -> None:
    """On a log scale the bars are of the logarithm, so that equal ratios get equal bars."""
    rows, plan = _shown(conclusion), conclusion.recorded
    if not rows:
        return
    title = f"Effects on {conclusion.model.fit.experiment.response}"
    if is_logarithmic(conclusion):
        title = f"Effects on {plan.response}, as ratios"
    elif plan.is_share:
        title = f"Effects on the log odds of {plan.response}"
    if conclusion.runs.correction:
        title += ", without the suspect runs" if len(conclusion.runs.correction) > 1 else ", without the suspect run"
    chart = weighed_effects(
        page, page.reword(title), rows, bare_names(plan.names), lambda row: _size_text(conclusion, row)
    )
    page.charts(chart, across=1, rows=3 * len(rows) // 2 + _FRAME_ROWS)


def _shown(conclusion: Conclusion) -> list[EffectRow]:
    if not conclusion.model.fit.total_ss:
        return []
    return largest_effects(
        [row for row in conclusion.effect_rows if row.verdict and (row.verdict != "noise" or len(set(row.term)) < 4)]
    )


def _size_text(conclusion: Conclusion, row: EffectRow) -> str:
    """`+0.29` or `÷2.9`. The gap among labels has no sign."""
    size = abs(row.effect)
    if is_logarithmic(conclusion):
        ratio = math.exp(min(size * (math.log(10) if conclusion.scale.name == "log10" else 1), 700))
        return f"{'÷' if row.effect < 0 else '×'}{figure(ratio, 2 if ratio > 2 else 3)}"
    if set(row.term) & set(conclusion.recorded.categories):
        return figure(size, 3)
    return f"{'−' if row.effect < 0 else '+'}{to_noise(size, conclusion.sizes.standard_error)}"


def write_progress(page: Page, conclusion: Conclusion) -> None:
    """Nothing until runs have been added."""
    stages = stage_results(conclusion)
    if len(stages) > 1:
        goal = conclusion.goal if conclusion.options.alone else None  # of several, no one's best is the aim
        page.charts(progress_chart(page, conclusion.recorded, stages, goal), across=1, rows=17)


def progress_chart(page: Page, plan: Experiment, stages: list[StageResults], goal: Goal | None) -> Any:
    """Each sound result against its run's number; and, given a goal, the best so far."""
    runs = [np.array([plan.called(run) for run in stage.runs], dtype=float) for stage in stages]
    times = plan.units.times
    every_run, every_y = np.concatenate(runs), np.concatenate([stage.y for stage in stages])
    y_title = plan.chart_title
    chart = scatter(page, f"{plan.response}, stage by stage", "Run", y_title, legend=True)
    chart.set_x_axis(axis("Run", crossing="min", **fitted_range([0, every_run.max()]) | {"min": 0}))
    chart.set_y_axis(axis(y_title, crossing="min", **fitted_range(times * every_y)))
    if goal is not None:
        order = np.argsort(every_run, kind="stable")
        misses = shortfalls(every_y[order], goal)
        records = order[np.diff(np.minimum.accumulate(misses), prepend=np.inf) < 0]
        steps = np.append(every_run[records].repeat(2)[1:], every_run.max())
        add_xy(page, chart, "best so far", steps, times * every_y[records].repeat(2), line=stroke(GREY, "dash", 1))
    kinds = np.concatenate([[stage.kind] * len(stage.y) for stage in stages])
    for kind in dict.fromkeys(kinds.tolist()):
        (name, colour, shape), own = _LOOKS[kind], np.flatnonzero(kinds == kind)
        shown = own[readable(every_y[own])]
        add_xy(page, chart, name, every_run[shown], times * every_y[shown], points=marker(colour, shape, 7))
    return chart
