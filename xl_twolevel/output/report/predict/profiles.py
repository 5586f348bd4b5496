"""Small live charts of one response along each factor, through the shaded settings."""

from typing import Any

import numpy as np

from ....base.text import level_text, short
from ...workbook.book import BLUE, INK, VERMILION
from ...workbook.chart_parts import axis, chart_text, fitted_range, marker, new_chart, stroke
from ...workbook.expressions import Expression, call, operation
from ...workbook.page import WIDTH, Page
from .equation import Equation
from .inputs import tested_ends
from .run_range import Probes

_CURVE_POINTS, _MOST_CELLS, _MOST_ACROSS = 9, 8000, 6
_FONT = {"size": 8, "color": INK}


def write_profiles(page: Page, equation: Equation, here: Expression, factors: list[int], probes: Probes) -> None:
    """All on one scale, which holds what the equation gives in the tested region."""
    if len(factors) * _CURVE_POINTS * len(equation.conditions) * equation.width > _MOST_CELLS:
        page.note(f"The model for {equation.name} is too large for live charts.")
        return
    plan, across = equation.conclusion.recorded, len(factors) if len(factors) <= _MOST_ACROSS else 4
    scale = _scale(equation, probes, here) | {"num_format": plan.units.number_format()}
    charts = [_profile(page, equation, here, factor, scale, WIDTH // max(across, 3)) for factor in factors]
    page.heading(equation.name)
    page.charts(*charts, across=max(across, 3), rows=9)


def _scale(equation: Equation, probes: Probes, here: Expression) -> dict[str, Any]:
    surface = equation.conclusion.surface
    recording, outer = surface.recording, len(surface.experiment.factors) - probes.candidates.shape[1]
    values = np.append(surface.value(np.pad(probes.candidates, ((0, 0), (0, outer)))), here.value)
    seen = equation.conclusion.sound_values
    values = values[np.abs(values) < 1e6 * np.abs(seen).max()]  # an inverse scale runs to infinity
    limits = (fitted_range(values) if len(values) else {}) or fitted_range([seen.min() - 1, seen.max() + 1])
    return limits | {"min": 0} if recording.least == 0 > limits["min"] else limits


def _profile(page: Page, equation: Equation, here: Expression, at: int, scale: dict[str, Any], width: int) -> Any:
    inputs, work = equation.inputs, equation.work
    factor, typed, space = inputs.factors[at], inputs.settings[at], inputs.space
    hidden = scale["min"] - 10 * (
        scale["max"] - scale["min"]
    )  # off the chart, where an error code would show in a cell
    if factor.span:
        is_bounded = np.isfinite(equation.conclusion.recording.most)
        is_curved = equation.transform or equation.is_curved_in(at) or is_bounded
        coded = np.linspace(space.low[at], space.high[at], _CURVE_POINTS if is_curved else 2).tolist()
        (centre, half), (least, most) = factor.span, tested_ends(factor, space, at)
        across: dict[str, Any] = {"min": least, "max": most, "major_unit": (most - least) / 2}
    else:
        coded, centre, half = list(factor.codes), 0.0, 1.0
        room = (coded[1] - coded[0]) / 2
        across = {"min": coded[0] - room, "max": coded[-1] + room, "label_position": "none", "major_tick_mark": "none"}
    values = [equation.response(equation.on_its_scale(equation.columns({at: level}))) for level in coded]
    x = work.row(f"Chart: {factor.name}", [centre + half * level for level in coded])
    y = work.row(f"Chart: {equation.name}", [call("IF", inputs.is_ready, value, hidden) for value in values])
    is_shown = operation(typed.is_open, "<", inputs.is_ready) if typed.is_open else inputs.is_ready
    now = [
        work.row("Chart: now", [content]).place
        for content in (typed.number * half + centre, call("IF", is_shown, here, hidden))
    ]

    chart = new_chart(page.book, {"type": "scatter", "subtype": "straight_with_markers"}, "")
    chart.set_title({"name": chart_text(factor.name, 48), "name_font": _FONT | {"bold": True}})
    chart.alt_text = chart_text(f"{equation.name} along {factor.name}")
    chart.set_x_axis(axis("", crossing="min", num_font=_FONT) | across)
    chart.set_y_axis(axis("", crossing="min", num_font=_FONT, **scale))
    look = {"line": stroke(BLUE, width=2), "marker": {"type": "none"}}
    if not factor.span:
        look = {"line": stroke(BLUE, "round_dot", 1), "marker": marker(BLUE, size=5)}
        letters = max((width - 40) // len(coded) // 6, 3)
        names = [{"value": chart_text(short(level_text(factor.natural(c)), letters)), "font": _FONT} for c in coded]
        foot = work.row("Chart: labels", [scale["min"]] * len(coded))
        labels = {"value": True, "position": "below", "font": _FONT, "custom": names}
        bare = {"line": {"none": True}, "marker": {"type": "none"}, "data_labels": labels}
        chart.add_series({"categories": x.place, "values": foot.place, **bare})
        chart.set_x_axis(axis(" ", crossing="min") | across)  # an empty title leaves room for the labels
    chart.add_series({"categories": x.place, "values": y.place, **look})
    chart.add_series(
        {"categories": now[0], "values": now[1], "line": {"none": True}, "marker": marker(VERMILION, size=7)}
    )
    return chart
