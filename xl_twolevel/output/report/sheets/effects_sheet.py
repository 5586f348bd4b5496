"""One response on one page: its effects, and the few charts that an engineer reads. Refit's cells lie below it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ....advice.conclusion import Conclusion
from ....advice.findings.effect_sizes import EffectRow
from ....base.text import bare_names, counted, plural, sentences
from ....classical.lenth import FEWEST_EFFECTS
from ....data.model_terms import ModelTerm, model_labels
from ....design.terms import Term
from ....requests.study import Study
from ...tables.table import Table, clip
from ...wording.notes.design_notes import alias_texts
from ...wording.summary.classical_sentences import limits_caption, verdicts_disagreement
from ...wording.summary.effect_sentences import design_headline, is_logarithmic, per_cent_change, shape_sentences
from ...wording.summary.page_text import plain_names
from ...wording.summary.special_sentences import covariate_sentences, plot_sentence
from ...workbook.book import INPUT_FILL, MARK_FILL, Book
from ...workbook.chart_effects import VERDICT_NAMES, half_normal_plot, pareto
from ...workbook.chart_model import residual_charts
from ...workbook.chart_parts import table_labels
from ...workbook.page import Page
from .. import refit
from .plots_sheet import write_what_matters
from .sheet_parts import largest_rows
from .summary_charts import write_effects_chart

_MOST_FACTORS_TOGETHER = 3  # in an interaction that is listed although it does not matter
_UNFOLDED, _FEWEST_FOLDED = 10, 6  # rows
_MOST_ON_ONE_PAGE, _MOST_BARS = 24, 10


def write_effects(book: Book, name: str, study: Study, conclusion: Conclusion) -> None:
    """Add the sheet."""
    page = Page(book, name, f"Effects on {conclusion.model.fit.experiment.response}")
    page.reword = plain_names(study)
    page.paragraph(design_headline(conclusion), bold=True, bg_color=MARK_FILL)
    if remarks := sentences(*shape_sentences(conclusion), *covariate_sentences(conclusion), plot_sentence(conclusion)):
        page.paragraph(remarks)
    marked, more = _effects_table(page, conclusion)
    half_normal = []
    if conclusion.recorded.two_level:
        half_normal = _against_the_noise(page, conclusion)
    else:
        write_effects_chart(page, conclusion)
    charts = [*write_what_matters(page, conclusion), *half_normal]
    captions = ["In the half-normal plot, effects that are only noise lie along the line."] * len(half_normal)
    if conclusion.model.within_plots.fit.sse:
        by_fitted, _, by_run = residual_charts(page, conclusion.model.within_plots.fit)
        charts += [by_fitted, by_run][: 2 - len(charts) % 2]
        captions.append("The residuals should show no pattern.")
    page.charts(*charts, rows=13, caption=sentences(*captions))
    page.finish()
    page.reword = str
    refit.write_form(page, study, conclusion, marked, more)


def _effects_table(page: Page, conclusion: Conclusion) -> tuple[list[str], list[str]]:
    """Write the table whose marks Refit reads. Return the model's terms that it marks, and those that it cannot."""
    experiment, every_row, in_model = conclusion.recorded, conclusion.effect_rows, set(conclusion.model.choice.terms)

    def is_wanted(row: EffectRow) -> bool:
        return row.verdict in ("clear", "possible") or row.term in in_model

    listed = [at for at, row in enumerate(every_row) if is_wanted(row) or len(set(row.term)) <= _MOST_FACTORS_TOGETHER]
    sizes = [abs(every_row[at].effect) for at in listed]
    places = [listed[at] for at in largest_rows(page, sizes, "effects, the largest")]
    rows = [every_row[place] for place in places]
    columns: dict[str, Any] = {
        refit.TERM: table_labels([row.term for row in rows], experiment.names),
        "Effect": [row.effect for row in rows],
    }
    if is_logarithmic(conclusion):
        columns["Change %"] = [per_cent_change(conclusion, row.effect) if len(row.term) == 1 else None for row in rows]
    if not conclusion.posterior.classical:
        columns["Chance"] = [row.probability for row in rows]
    columns["Verdict"] = [VERDICT_NAMES[row.verdict] if row.verdict else "blocks" for row in rows]
    columns[refit.MARK] = ["x" if row.term in in_model else "" for row in rows]
    aliases = _aliases(conclusion, {place: every_row[place].term for place in places})
    columns["Aliases" if any(aliases) else " "] = aliases  # the last column takes the spare width
    table = Table.of_columns(**columns)
    folded = [at for at, row in enumerate(rows) if at >= _UNFOLDED and not is_wanted(row)]
    folded = folded if len(folded) >= _FEWEST_FOLDED else []
    if len(rows) - len(folded) <= _MOST_ON_ONE_PAGE:
        page.keep_to_one_page()
    fills = [MARK_FILL if row.verdict in ("clear", "possible") else None for row in rows]
    formats = {"Chance": "0.00", "Change %": "0"}
    if 1e-7 < (error := conclusion.sizes.standard_error) < 1e7:  # to two figures of it
        formats["Effect"] = f"0.{'0' * (1 - math.floor(math.log10(error)))}".rstrip(".")
    page.table(
        table, wide=table.header[-1], fills=fills, formats=formats, inputs={refit.MARK: INPUT_FILL}, folded=folded
    )
    page.note(_key(conclusion, len(folded)))
    marked = [row.term for row in rows if row.term in in_model]
    more = [term for term in conclusion.model.choice.terms if term not in marked]
    return model_labels(marked, experiment.names), model_labels(more, experiment.names)


def _key(conclusion: Conclusion, folded: int) -> str:
    return sentences(
        "An effect is the mean response at the high level less that at the low.",
        "That of a square, marked ^2, is how far the two levels lie above the middle."
        if conclusion.posterior.joint.candidates.squares
        else "",
        "Among three or more labels, it is the gap from the lowest mean to the highest."
        if conclusion.recorded.categories
        else "",
        "These are on the log odds; the Summary gives them in per cent." if conclusion.recorded.is_share else "",
        "" if conclusion.posterior.classical else "Chance is the probability that it, or an alias of it, is real.",
        f"{counted(folded, 'smaller effect')} {plural(folded, 'is', 'are')} folded away under the + in the margin."
        if folded
        else "",
    )


def _aliases(conclusion: Conclusion, terms: dict[int, ModelTerm]) -> list[str]:
    """`terms` is what each row is called, by its place among the design's effects."""
    experiment = conclusion.recorded
    if not experiment.two_level:
        return [""] * len(terms)
    leaders = experiment.design.terms
    bare = zip(experiment.factors, bare_names(experiment.names), strict=True)
    experiment = replace(experiment, factors=tuple(replace(factor, name=name) for factor, name in bare))
    chains = alias_texts(experiment, 3 if experiment.design.fraction else 2)
    texts = []
    for place, term in terms.items():
        if place >= len(leaders):
            texts.append("")
        elif term == leaders[place]:
            texts.append(_shortened(chains[place]))
        else:
            texts.append(_shortened(f"{leaders[place].label(experiment.names)} {chains[place]}"))
    return texts


def _shortened(chain: str, most: int = 50) -> str:
    """A long alias chain, cut between two terms if possible."""
    if len(chain) <= most:
        return chain
    cut = max(chain.rfind(" + ", 0, most), chain.rfind(" - ", 0, most))
    return f"{chain[:cut]} …" if cut > 0 else clip(chain, most)


def _against_the_noise(page: Page, conclusion: Conclusion) -> list[Any]:
    """Write the Pareto chart, and return any half-normal plot. Both have the table's verdicts and names."""
    plan, verdicts = conclusion.recorded, conclusion.second_opinions.verdicts
    tested = verdicts.effects.testable.terms
    if not tested:
        return []
    named = {plan.contrast_of(each.term): each for each in conclusion.terms.named if isinstance(each.term, Term)}
    found = [named.get(plan.contrast_of(term)) for term in tested]
    terms = [each.term if each else term for each, term in zip(found, tested, strict=True)]
    words = [VERDICT_NAMES[each.verdict if each else "noise"] for each in found]
    is_shown = [bool(each) or len(term) <= _MOST_FACTORS_TOGETHER for each, term in zip(found, terms, strict=True)]
    chart = pareto(page, "Pareto chart of the effects", verdicts, terms, plan.names, words, is_shown, _MOST_BARS)
    page.charts(chart, across=1, rows=15, caption=limits_caption(conclusion))
    if why := verdicts_disagreement(conclusion):
        page.paragraph(why)
    if len(tested) < FEWEST_EFFECTS or verdicts.strata:
        return []
    return [half_normal_plot(page, verdicts, terms, plan.names, [each is not None for each in found])]
