"""The Model sheet: the equation, its analysis of variance, the best settings and the means."""

from __future__ import annotations

import numpy as np

from ....advice.conclusion import Conclusion
from ....base.arrays import Floats
from ....base.errors import Refusal
from ....base.text import bare_names, figure, level_text, listed, percent, sentences
from ....data.model_terms import Square
from ....design.terms import Term
from ....model.fit import Fit
from ....model.polynomial import Polynomial, natural_polynomial, value_of
from ....model.selection import Model
from ...tables.conclusion_tables import settings_table
from ...tables.model_tables import anova_table, coefficients_table, means_table
from ...tables.table import Table
from ...wording.notes.conclusion_notes import range_ends, response_text
from ...wording.notes.model_notes import curvature_sentence, equation, model_note
from ...wording.summary.advice_sentences import goal_text
from ...workbook.book import Book
from ...workbook.page import Page
from .sheet_parts import MOST_ROWS, largest_by, shown_terms, some_rows

_BASES = {
    "given": "The model has the terms that you chose. If you chose them for their size, its p-values are optimistic.",
    "all": "The model has every term that these runs can estimate.",
    "active": "The model has the effects that stand out, and their parents.",
    "conclusion": "The model has the terms that matter or may matter, with their factors' main effects.",
    "projection": "The model is the full factorial in the factors that stand out.",
}
_MOST_MEANS_TABLES, _MOST_CHECKED = 6, 256
_FIGURES, _ROUNDING = range(4, 8), 0.001  # the second is a share of the range of the results


def write_model(book: Book, name: str, conclusion: Conclusion) -> None:
    """Add the sheet. The model's note heads it, so its tables do not repeat that."""
    model = conclusion.model
    page = Page(book, name, f"Model for {model.fit.experiment.response}")
    basis = _BASES[model.choice.basis]
    squares = set(map(Square, model.fit.experiment.probed_factors))
    if model.choice.basis == "conclusion" and squares and squares <= set(model.fit.terms):
        basis = "The model is the whole quadratic, with any other term that matters."
    page.paragraph(f"{basis} {model_note(model)}")
    if conclusion.recorded.is_explored:
        page.note("This equation is of the first design alone. The settings below rest on every run of the study.")
    _equations(page, model.fit, conclusion.bends)
    _anova(page, model)
    _coefficients(page, model, conclusion.alpha)
    _settings(page, conclusion)
    _means(page, conclusion)
    page.finish()


def _anova(page: Page, model: Model) -> None:
    page.heading("Analysis of variance")
    between = len(model.anova.between)  # these rows come first
    columns = ["Source", "DF", "SS", "MS", "F", "p"]
    plots = len(model.anova.plots)  # and these next
    if between and not plots:
        columns.append("Efficiency")
    table = anova_table(model, noted=False).select(*columns, "Note")
    every_row = list(range(len(table.rows)))
    strata = {"between blocks": every_row[:between], "between whole plots": every_row[between : between + plots]}
    strata["within whole plots" if plots else "within blocks"] = every_row[between + plots :]
    for heading, rows in strata.items():
        if rows and (between or plots):
            page.heading(f"Analysis of variance {heading}")
        if len(rows) > MOST_ROWS:
            page.note(f"Showing the first {MOST_ROWS - 8} and last 8 of {len(rows):,} rows. TL_ANOVA gives them all.")
            rows = rows[: MOST_ROWS - 8] + rows[-8:]
        if rows:
            page.table(some_rows(table, rows), wide="Note", formats={"Efficiency": "0.00"}, alike=("SS", "MS"))


def _coefficients(page: Page, model: Model, alpha: float) -> None:
    page.heading(f"Coefficients for factors coded -1 and +1, with {percent(1 - alpha)} limits")
    table = coefficients_table(model, alpha).select("Term", "Coefficient", "SE", "t", "p", "Lower", "Upper")
    shown = largest_by(page, table, "Coefficient", "coefficients, the largest")
    page.table(shown, formats={"t": "0.00"}, alike=("Coefficient", "SE", "Lower", "Upper"))


def _settings(page: Page, conclusion: Conclusion) -> None:
    options = conclusion.options
    page.heading(f"Settings for {goal_text(conclusion)}{'' if options.alone else ', if nothing else counted'}")
    if not options.alone:
        assumed = "" if conclusion.goal_origin == "given" else "It has no goal, so more is taken to be better. "
        page.note(f"{assumed}These settings ignore the other responses, so go by the Summary instead.")
    advice = conclusion.settings
    if isinstance(advice, Refusal):
        page.note(advice)
        return
    figures = (advice.prediction.known * 3)[:3]  # without a range, its ends are the value
    shown = [response_text(conclusion, *figures), *range_ends(conclusion, *figures)]  # as the Summary rounds them
    if conclusion.recorded.is_share:
        shown = [figure(each, 2, beside=min(each, 1 - each)) for each in figures]
    as_shown = dict(zip(figures, map(float, shown), strict=True))
    table = settings_table(conclusion, lambda value: as_shown[value])
    page.table(_with_round_settings(table, conclusion, advice.x), wide="Note", formats={"Value": "General"})
    if not options.model and not advice.region:
        page.note("The prediction is this equation's. Its range allows for every other plausible model too.")


def _with_round_settings(table: Table, conclusion: Conclusion, x: Floats) -> Table:
    """A setting between the levels is known to a few figures only. The factors' rows come first."""
    rows = [list(row) for row in table.rows]
    for row, factor, coded in zip(rows, conclusion.recorded.factors, x.tolist(), strict=False):
        if isinstance(row[1], float):
            row[1] = factor.rounded(coded)
    return Table.of_rows(table.header, rows)


def _means(page: Page, conclusion: Conclusion) -> None:
    model, alpha = conclusion.model, conclusion.alpha
    fit, experiment = model.fit, model.fit.experiment
    leading = _leading_terms(shown_terms(conclusion))[:_MOST_MEANS_TABLES]
    names, rows, notes = bare_names(experiment.names), [], set[str]()
    for term in leading:
        for *levels, mean, count, lsd, note in means_table(model, term, alpha, noted=False).rows:
            settings = (f"{names[f]} = {level_text(level)}" for f, level in zip(term, levels, strict=True))
            rows.append([", ".join(settings), mean, count, lsd])
            notes.add(str(note))
    if not rows:
        return
    page.heading(f"Mean {experiment.response}")
    page.table(Table.of_rows(("Settings", "Mean", "N", "LSD"), rows), spans=(3, 1, 1, 1))
    lsd_note = f"Two means of one term differ significantly, at {percent(alpha)}, if they differ by more than LSD."
    if said := sentences(*sorted(notes), lsd_note if fit.variance else ""):
        page.note(said)


def _equations(page: Page, fit: Fit, bends: bool) -> None:
    experiment = fit.experiment
    page.heading("Equation")
    page.paragraph("Coded -1 and +1: " + equation(experiment.response, fit.polynomial, experiment.names, 5))
    used = [experiment.factors[index] for index in sorted(fit.factors)]
    if any(factor.span not in (None, (0, 1)) for factor in used) and (
        natural := natural_polynomial(fit.polynomial, fit.experiment.factors)
    ):
        if digits := _figures_needed(fit, natural):
            page.paragraph("In natural units: " + equation(experiment.response, natural, experiment.names, digits))
        else:
            page.note("In natural units its terms nearly cancel, so use the coded equation or the Predict sheet.")
        if labelled := [
            f"{factor.name} is -1 for {factor.low} and +1 for {factor.high}"
            for factor in used
            if not factor.span and not factor.labels
        ]:
            page.note(f"In both, {listed(labelled)}.")
    if categories := [factor for factor in used if factor.labels]:
        first, *_, last = map(level_text, categories[0].labels)
        page.note(
            f"{categories[0].name}[{first}] is 1 for {first}, -1 for the last label, {last}, and else 0; and so on."
        )
    for covariate, slope in fit.slopes.items():
        usual = figure(covariate.mean, 6)
        if covariate.follows:
            usual = f"({equation('', {Term(): covariate.mean} | covariate.follows, experiment.names, 5)[3:]})"
        page.note(f"For {covariate.name}, add {figure(slope, 5)} × ({covariate.name} - {usual}).")
    if fit.spec.bend:
        page.note(curvature_sentence(fit, bends))
    plain, adjusted, predicted = fit.r_squared
    figures = [
        f"{name} {100 * value:.1f} %"
        for name, value in (("R²", plain), ("adjusted", adjusted), ("predicted", predicted))
        if value is not None
    ]
    if not figures:
        return
    text = ", ".join(figures) + "."
    if fit.split and fit.has_error:
        own, shared = (figure(np.sqrt(each), 3) for each in (fit.split.within.variance, fit.split.plot_variance))
        text += f" The standard deviation is {own} within a whole plot, and {shared} for the error that its runs share."
    elif fit.sse and fit.df and not fit.split and not fit.is_binomial:
        text += f" One run varies about the model with a standard deviation of {figure(np.sqrt(fit.sse / fit.df), 3)}."
    page.paragraph(text)


def _figures_needed(fit: Fit, natural: Polynomial) -> int | None:
    """The fewest with which the printed equation gives the fitted values; None if that takes more than can be read."""
    factors = fit.experiment.factors
    centres, halves = np.array([factor.span or (0.0, 1.0) for factor in factors]).T
    x = centres + halves * fit.experiment.x[fit.used][:_MOST_CHECKED]
    for digits in _FIGURES:
        errors = {part: float(figure(value, digits)) - value for part, value in natural.items()}
        if np.abs(value_of(errors, x)).max() <= _ROUNDING * np.ptp(fit.y):
            return digits
    return None


def _leading_terms(terms: list[Term]) -> list[Term]:
    """Interactions of two or three factors, and the main effects that are in none of them."""
    short = [term for term in terms if len(term) <= 3][:MOST_ROWS]
    return [term for term in short if not any(set(term) < set(other) for other in short)]
