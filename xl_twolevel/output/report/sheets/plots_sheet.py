"""The Plots sheet: main effects, interactions, a cube and contours, as straight lines or as curves."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ....advice.conclusion import Conclusion
from ....base.arrays import Floats
from ....base.errors import Refusal
from ....base.text import level_text, listed
from ....data.factor import Factor
from ....data.model_terms import QuadraticInteraction
from ....design.terms import Term
from ....model.fit import Fit
from ...workbook.book import Book
from ...workbook.chart_contours import contour
from ...workbook.chart_model import (
    across_noise,
    cube,
    interaction_curves,
    interactions,
    main_effect_curves,
    main_effects,
    setting,
    surface_profiles,
)
from ...workbook.page import Page
from .sheet_parts import shown_terms

_MOST_FACTORS, _MOST_INTERACTIONS = 8, 4
_MOST_CONTOURS, _MOST_IN_A_ROW, _MOST_PAIRS_IN_A_ROW = 3, 5, 2
_PROFILES = "Each curve moves one factor over all that was tested, with the others at their best settings."


def write_plots(book: Book, name: str, conclusion: Conclusion) -> None:
    """Add the sheet, with charts of the terms that matter."""
    experiment = conclusion.recorded if conclusion.recorded.is_share else conclusion.model.fit.experiment
    page = Page(book, name, f"How the factors act on {experiment.response}")
    _robustness(page, conclusion)
    if experiment.is_explored:
        _explored_plots(page, conclusion)
    elif has_surface(conclusion):
        write_surface_plots(page, conclusion)
    else:
        _straight_plots(page, conclusion)
    page.finish()


def write_what_matters(page: Page, conclusion: Conclusion) -> list[Any]:
    """For the Effects sheet: write a row of the factors that matter most, and return their largest interactions."""
    fit, terms = conclusion.model.fit, shown_terms(conclusion)
    if conclusion.recorded.is_explored or conclusion.has_squares:
        by_size = (factor for term in conclusion.sizes.largest_first(list(fit.terms)) for factor in term)
        ranked = [each.factor for each in conclusion.influences] or list(dict.fromkeys(by_size))
        shown = sorted(ranked[:_MOST_IN_A_ROW])
        charts = surface_profiles(page, conclusion.surface, _best(conclusion), shown) if shown else []
        page.charts(*charts, across=max(len(charts), 3), rows=9, caption=_PROFILES)
        return []
    mains = sorted([term[0] for term in terms if len(term) == 1][:_MOST_IN_A_ROW])
    page.charts(*main_effects(page, fit, mains), across=max(len(mains), 3), rows=9)
    return interactions(page, fit, [term for term in terms if len(term) == 2][:_MOST_PAIRS_IN_A_ROW])


def _robustness(page: Page, conclusion: Conclusion) -> None:
    """A chart for each control factor that interacts with the noise."""
    advice, plan = conclusion.settings, conclusion.recorded
    if isinstance(advice, Refusal) or not advice.robustness:
        return
    interacting = (factor for term in advice.robustness.interactions for factor in term)
    controls = [factor for factor in dict.fromkeys(interacting) if not plan.factors[factor].noise]
    if charts := [across_noise(page, conclusion.surface, advice.x, f) for f in controls[:_MOST_INTERACTIONS]]:
        page.heading("What makes it robust")
        caption = "The flatter a line, the less the noise matters. The other factors are at their advised settings."
        page.charts(*charts, rows=13, caption=caption)


def _explored_plots(page: Page, conclusion: Conclusion) -> None:
    plan, ranked = conclusion.recorded, [each.factor for each in conclusion.influences][:_MOST_FACTORS]
    _contours(page, conclusion, [at for at in ranked if plan.factors[at].span and not plan.factors[at].noise], ranked)
    page.heading("Each factor by itself")
    charts = surface_profiles(page, conclusion.surface, _best(conclusion), sorted(ranked)) if ranked else []
    page.charts(*charts, across=4, rows=9, caption=_PROFILES)


def _best(conclusion: Conclusion) -> Floats:
    advice = conclusion.settings
    return np.zeros(len(conclusion.recorded.factors)) if isinstance(advice, Refusal) else advice.x


def _contour(page: Page, conclusion: Conclusion, pair: list[int], x: Floats) -> Any | None:
    """Without the centre points' bend, whose shape is a guess."""
    return contour(page, conclusion.surface.holding({}), conclusion.surface.space, pair, x)


def _straight_plots(page: Page, conclusion: Conclusion) -> None:
    fit, terms = conclusion.model.fit, shown_terms(conclusion)
    if not terms:
        page.note("No effect stands out, so there is nothing to plot. The Effects sheet shows them all.")
    if mains := [term[0] for term in terms if len(term) == 1]:
        shown = sorted(mains[:_MOST_FACTORS])
        page.heading(f"The {len(shown)} largest main effects" if len(shown) < len(mains) else "Main effects")
        caption = "Each line joins the mean response at a factor's levels. The steeper, the larger."
        page.charts(*main_effects(page, fit, shown), across=4, rows=9, caption=caption)

    pairs = [term for term in terms if len(term) == 2][:_MOST_INTERACTIONS]
    if pairs:
        page.heading("Interactions")
        caption = "Lines that are not parallel mean that what one factor does depends on the other."
        page.charts(*interactions(page, fit, pairs), rows=11, caption=caption)

    _together(page, conclusion, fit, list(dict.fromkeys(factor for term in terms for factor in term)), pairs)


def _together(page: Page, conclusion: Conclusion, fit: Fit, ranked: list[int], pairs: Sequence[Term]) -> None:
    """A cube of three factors, and the contours of two with the others at their best settings."""
    experiment = conclusion.experiment
    charts, remarks = [], []
    if len(ranked) >= 3 and experiment.two_level:
        charts.append(cube(page, fit, Term.of(*ranked[:3])))
        remarks.append("The cube's arrows point from low to high.")
    quantities = [f for f in ranked if experiment.factors[f].span and not experiment.factors[f].noise]
    pair = next((term for term in pairs if set(term) <= set(quantities)), Term.of(*quantities[:2]))
    held = _best(conclusion)
    if len(pair) == 2 and (chart := _contour(page, conclusion, list(pair), held)):
        charts.append(chart)
        others = [setting(fit, f, held[f]) for f in sorted(ranked) if f not in pair and conclusion.advised]
        remarks.append(
            f"The contours are the model's, with {listed(others)}." if others else "The contours are the model's."
        )
        remarks.append("The centre points show that they bend." if conclusion.bends else "They assume straight lines.")
    if charts:
        page.heading("The leading factors together")
        page.charts(*charts, rows=14, caption=" ".join(remarks))


def has_surface(conclusion: Conclusion) -> bool:
    """Whether straight lines between the levels would misrepresent the model or the tested region."""
    fit = conclusion.model.fit
    return conclusion.has_squares or bool(conclusion.model.fit.factors.intersection(fit.experiment.probed_factors))


def write_surface_plots(page: Page, conclusion: Conclusion) -> None:
    """Contours, then main effects and interactions as the model has them."""
    fit = conclusion.model.fit
    ranked = list(dict.fromkeys(f for term in conclusion.sizes.largest_first(list(fit.terms)) for f in term))
    quantities = [factor for factor in ranked[:_MOST_FACTORS] if fit.experiment.factors[factor].span]
    categories = [factor for factor in ranked[:_MOST_FACTORS] if factor not in quantities]
    _contours(page, conclusion, quantities, ranked)

    page.heading("Main effects")
    caption = "Each curve is the model's, over the tested range of one factor, with the others half way."
    page.charts(
        *main_effect_curves(page, fit, sorted(quantities)) if quantities else [], across=4, rows=9, caption=caption
    )
    if categories:
        page.charts(*main_effects(page, fit, sorted(categories)), rows=9)

    bending = [term.pair for term in fit.terms if isinstance(term, QuadraticInteraction)]
    pairs = [term for term in dict.fromkeys([*bending, *shown_terms(conclusion)]) if len(term) == 2][
        :_MOST_INTERACTIONS
    ]
    curved = [term for term in pairs if set(term) & set(quantities)]
    charts = interaction_curves(page, fit, curved) + interactions(page, fit, [t for t in pairs if t not in curved])
    if charts:
        page.heading("Interactions")
        caption = "Curves that are not parallel mean that what one factor does depends on the other."
        page.charts(*charts, rows=11, caption=caption)


def _contours(page: Page, conclusion: Conclusion, quantities: list[int], ranked: list[int]) -> None:
    fit, best = conclusion.model.fit, _best(conclusion)
    pairs = list(combinations(sorted(quantities[:_MOST_CONTOURS]), 2))
    if pairs:
        page.heading("The response surface")
    for pair in pairs:
        if chart := _contour(page, conclusion, list(pair), best):
            others = [_held(fit.experiment.factors[f], best[f]) for f in sorted(ranked) if f not in pair]
            held = f", with {listed(others)}" if others else ""
            caption = (
                f"The model's contours{held}. The dashes show how far these two were taken; the diamond is the advice."
            )
            page.charts(chart, across=1, rows=17, caption=caption)


def _held(factor: Factor, coded: float) -> str:
    return f"{factor.name} = {level_text(factor.rounded(coded))}"
