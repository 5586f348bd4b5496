"""The chart of several responses together."""

from __future__ import annotations

import numpy as np

from ...conclusion.settings.joint_surface import JointSurface
from ...design.arrays import Floats
from ...design.terms import Term
from ...study import Study
from ...text import listed, sentences
from ...wording.summary.advice_sentences import levels_text
from ...workbook.chart_overlay import Overlaid, overlaid_contours
from ...workbook.page import Page

_MOST_OVERLAID, _ROWS = 6, 16


def write_overlay(page: Page, study: Study) -> str:
    """Add the overlaid contours; or return why there can be none."""
    compromise = study.compromise
    surface = compromise.surface if compromise else JointSurface(study.without_copies[:_MOST_OVERLAID])
    if bending := [each.recorded.response for each in surface.conclusions if each.bends]:
        return f"There is no contour chart: the shape of {listed(bending)} between the levels is not known."
    pair = _leading_pair(surface)
    if pair is None:
        return "There is no contour chart: it needs two factors that are set by numbers, and one must matter."
    held = compromise.x if compromise else np.zeros(len(surface.plan.factors))
    layers = [Overlaid(each.recorded.response, each.model.fit, None) for each in surface.conclusions]
    if compromise:
        layers = [
            layer._replace(function=each.function) for layer, each in zip(layers, compromise.outcomes, strict=True)
        ]
    chart = overlaid_contours(
        page, layers, surface.region, pair, held, marked=bool(compromise and not compromise.conflict)
    )
    if chart is None:
        return "There is no contour chart: no response changes with the two leading factors."
    page.charts(chart, across=1, rows=_ROWS, caption=_caption(surface, pair, held, with_goals=bool(compromise)))
    return ""


def _leading_pair(surface: JointSurface) -> Term | None:
    """The two quantitative factors with the largest shares of the responses' effects."""
    shares = np.zeros(len(surface.plan.factors))
    for conclusion in surface.conclusions:
        sizes = {term: abs(size) for term, size in conclusion.sizes.effects.items()}
        for term, size in sizes.items():
            shares[list(term)] += size / (sum(sizes.values()) or 1)
    ranked = [f for f in np.argsort(-shares.round(9), kind="stable").tolist() if surface.plan.factors[f].span]
    return Term.of(*ranked[:2]) if len(ranked) > 1 and shares[ranked[0]] else None


def _caption(surface: JointSurface, pair: Term, held: Floats, with_goals: bool) -> str:
    others = [factor for factor in surface.used if factor not in pair]
    if not with_goals:
        names = listed([surface.plan.names[factor] for factor in others], 8)
        return f"Each response's model{f', averaged over the levels of {names}' if others else ''}."
    return sentences(
        "Solid lines are limits, dashed lines are ideals, and dotted lines are other values. Grey dots mark the "
        "settings at which every response is acceptable.",
        f"The chart sets {levels_text(surface.plan, held, others)}." if others else "",
        "With those, its edges lie beyond what was tested."
        if surface.region.stretched[others] @ np.abs(held[others])
        else "",
    )
