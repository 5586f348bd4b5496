"""The parts of the Summary sheet that take several responses together."""

from __future__ import annotations

import numpy as np

from ...conclusion.settings.compromise import Compromise
from ...conclusion.settings.joint_surface import JointSurface
from ...design.arrays import Floats
from ...design.terms import Term
from ...study import Study
from ...tables.summary_tables import moves_table
from ...tables.table import Table
from ...text import listed, sentences
from ...wording.notes.compromise_notes import goal_limits_text
from ...wording.summary.advice_sentences import levels_text
from ...wording.summary.joint_sentences import (
    MOVES,
    TOGETHER,
    expected_texts,
    moves_key,
    together_sentences,
)
from ...workbook.book import ALERT_FILL
from ...workbook.chart_overlay import Overlaid, overlaid_contours
from ...workbook.page import COLUMNS, Page
from ..goals_form import write_goals_form

_MOST_OVERLAID = 6


def write_moves(page: Page, study: Study) -> None:
    """The table of which factor moves which response, in as many parts as the page's width needs."""
    table = moves_table(study)
    if not table.rows:
        return
    page.heading(MOVES)
    for start in range(1, len(table.header), COLUMNS - 1):
        places = [0, *range(start, min(start + COLUMNS - 1, len(table.header)))]
        part = Table(tuple(table.header[at] for at in places), [[row[at] for at in places] for row in table.rows])
        page.table(part, wide=part.header[-1])
    page.note(moves_key(study))


def write_together(page: Page, study: Study) -> None:
    """The compromise or the want of one, the goals, and the overlaid contours."""
    compromise = study.compromise
    page.heading(TOGETHER)
    first, *others = together_sentences(study)
    is_stuck = compromise and compromise.conflict and not (study.step and (study.step.add or study.step.awaited))
    page.paragraph(first, **({"bg_color": ALERT_FILL} if is_stuck else {}))
    for line in others:
        page.paragraph(line)
    if compromise and not compromise.conflict and not (study.step and study.step.is_leaving):
        _outcomes(page, compromise)
    write_goals_form(page, study)
    _contours(page, study)


def _outcomes(page: Page, compromise: Compromise) -> None:
    rows = [
        [each.goal.response, *expected_texts(each), each.desirability, goal_limits_text(each)]
        for each in compromise.outcomes
    ]
    header = ("At the compromise", "Expect", "One run", "Desirability", "The goal as taken")
    page.table(Table.of_rows(header, rows), wide=header[-1], formats={"Desirability": "0.00"})


def _contours(page: Page, study: Study) -> None:
    compromise = study.compromise
    surface = compromise.surface if compromise else JointSurface(study.without_copies[:_MOST_OVERLAID])
    page.heading("The responses together")
    if bending := [each.recorded.response for each in surface.conclusions if each.bends]:
        page.note(f"There is no contour chart: the shape of {listed(bending)} between the levels is not known.")
        return
    pair = _leading_pair(surface)
    if pair is None:
        page.note("There is no contour chart: it needs two factors that are set by numbers, and one must matter.")
        return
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
        page.note("There is no contour chart: no response changes with the two leading factors.")
    else:
        page.charts(chart, across=1, rows=20, caption=_caption(surface, pair, held, with_goals=bool(compromise)))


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
    )
