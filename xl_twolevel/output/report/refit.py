"""The form on the Effects sheet that the Refit button reads back.

The form is found by its labels, so rows and columns may be inserted. The options that it does not show are kept with
the table, as `stored_table.py` describes. So may be the model that the conclusion chose: marks that still say just that
leave the choice to the conclusion again. A report on several responses keeps all its options there too.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...advice.conclusion import Conclusion
from ...advice.findings.chosen_scale import AUTOMATIC
from ...advice.options import Options, Overrides
from ...base.errors import TwoLevelError
from ...data.goals import WITHIN, ResponseGoal
from ...data.model_terms import parse_model_terms
from ...design.terms import parse_term
from ...reading.cells import Cells, address
from ...reading.reading import Reading
from ...requests import arguments
from ...requests.study import Study, read_as_chosen
from ..tables.table import Table
from ..workbook.book import INPUT_FILL
from ..workbook.page import Page
from .goals_form import goals_request, is_goals_sheet
from .kept_table import kept_table
from .roles_form import is_roles_sheet, roles_request, with_shaded_roles
from .stored_table import DAMAGED, as_stored, can_store, read_stored, report_of, stored_options, write_stored

TERM, MARK = "Term", "In model"
GOAL, TRANSFORM, SIGMA, SUSPECT, MORE = "Goal", "Transformation", "Known sigma", "Suspect run", "More terms"


def write_form(page: Page, study: Study, conclusion: Conclusion, marked: Sequence[str], more: Sequence[str]) -> None:
    """Write the options and the hidden copy of the table. The model's terms are `marked` in rows, or have none."""
    page.heading("Try another model")
    if not can_store(study.cells):
        page.note("This table is too large for Refit. The formulas take a model and a goal.")
        return
    page.note(
        f"Put an x under '{MARK}' beside each term to fit, or type the alias that you believe in. Set the shaded cells "
        f"below, then press Refit on the TwoLevel tab. {kept_table(study).note}"
    )
    _write_options(page, study, conclusion, more)
    _write_hidden_table(page, study, conclusion, _model_text(marked, ", ".join(more)))


def _model_text(marked: Sequence[str], more: Any) -> str:
    return arguments.joined([list(marked), more]) or "0"


def _write_options(page: Page, study: Study, conclusion: Conclusion, more: Sequence[str]) -> None:
    options, scale = conclusion.options, conclusion.scale
    is_within = (study.advice.goal_of(conclusion) or conclusion.wanted).kind == WITHIN
    scales = [AUTOMATIC, "none", "ln", "log10", "sqrt", "inverse", "logit"]
    automatic = AUTOMATIC if scale.fixed else f"{AUTOMATIC} (which chose {scale.name})"
    rows: list[list[Any]] = [
        [
            GOAL,
            WITHIN if is_within else options.goal if options.has_goal else None,
            "max, min, within, or a target value; a blank is taken as the Summary says",
        ],
        [TRANSFORM, scale.name if scale.fixed else AUTOMATIC, f"{', '.join([automatic, *scales[1:]])}, or a power"],
        [SIGMA, options.sigma, "the standard deviation of one run, if known from experience"],
        [
            SUSPECT,
            "keep" if options.keep_suspect else "correct",
            "correct, or keep if you have checked it and trust it",
        ],
        [MORE, ", ".join(more), "terms that have no row above"],
    ]
    table = Table.of_rows(("Option", "Choice", "What to type"), rows)
    places = page.table(table, wide="What to type", formats={"Choice": "General"}, inputs={"Choice": INPUT_FILL})
    for row, choices in (
        (0, ["max", "min", WITHIN]),
        (1, scales),
        (3, ["correct", "keep"]),
    ):
        rule = {"validate": "list", "source": choices, "show_error": False}
        page.sheet.data_validation(places[row], 1, places[row], 1, rule)


def _write_hidden_table(page: Page, study: Study, conclusion: Conclusion, shown_model: str) -> None:
    experiment, options = conclusion.experiment, conclusion.options
    kept: dict[str, Any] = {
        "response": experiment.untransformed or experiment.response,
        "alpha": options.alpha,
        "concluded model": None if options.model else shown_model,
    }
    if len(study.conclusions) > 1:
        kept["options"] = as_stored(study.options)
    write_stored(page, kept_table(study).cells, kept | options.reading)


def refit_request(sheet: Cells, others: Sequence[Cells] = ()) -> tuple[Cells, Options]:
    """The table and the options to report on, from the used range of a sheet that has shaded cells.

    `others` are the workbook's sheets of roles, the nearest first. The roles on this report's own are obeyed.
    """
    if is_roles_sheet(sheet):
        return roles_request(sheet)
    cells, options = goals_request(sheet) if is_goals_sheet(sheet) else _effects_request(sheet)
    return cells, with_shaded_roles(cells, options, report_of(sheet), others)


def _effects_request(sheet: Cells) -> tuple[Cells, Options]:
    rows = [list(row) for row in sheet.rows]
    cells, kept = _stored(rows)
    header = next((i for i, row in enumerate(rows) if TERM in row and MARK in row), None)
    form = next((i for i, row in enumerate(rows) if "Option" in row and "Choice" in row), None)
    if header is None or form is None:
        raise TwoLevelError(
            "The effects table or the options on this sheet have lost their header. Press Analyze again."
        )
    term_at, mark_at = rows[header].index(TERM), rows[header].index(MARK)
    names = arguments.experiment(cells, kept["response"], **{key: kept[key] for key in Options().reading}).names
    terms = []
    for index in range(header + 1, form):
        term, mark = rows[index][term_at], arguments.text(rows[index][mark_at], MARK)
        if mark.lower() in ("x", "1", "true", "yes", "✓", "×") and arguments.values(term):
            terms.append(arguments.text(term, TERM))
        elif mark.lower() not in ("", "0", "false", "no") and (term, mark) != (TERM, MARK):  # a repeated header
            terms.append(_checked(mark, names, sheet, index, mark_at))
    label_at, choice_at = rows[form].index("Option"), rows[form].index("Choice")
    choice = {row[label_at]: row[choice_at] for row in reversed(rows[form + 1 :])}  # the nearest of each label
    model, concluded, whole = _model_text(terms, choice.get(MORE)), kept.pop("concluded model"), kept.pop("whole")
    own = Options(
        model="" if _same_terms(model, concluded, names) else model,
        **arguments.goal_options(choice.get(GOAL)),
        transform=arguments.text(choice.get(TRANSFORM), TRANSFORM),
        sigma=arguments.sigma(choice.get(SIGMA)),
        keep_suspect=arguments.word(choice.get(SUSPECT), SUSPECT, ("correct", "keep")) == "keep",
        **kept,
    )
    return cells, own if whole is None else _among_others(own, whole, read_as_chosen(cells, whole))


def _among_others(own: Options, whole: Options, reading: Reading) -> Options:
    """The options of a report on several responses, with one's choices changed."""
    name, goals = own.response, {goal.response: goal for goal in whole.goals}
    overrides = {**whole.overrides, name: Overrides(own.model, own.transform, own.sigma, own.keep_suspect)}
    whole = replace(whole, overrides=overrides)
    others = [each for each in reading.response_names if each not in (*reading.copies, *reading.spreads)]
    if whole.has_goal and (own.goal, own.within, own.has_goal) == (whole.goal, whole.within, True):
        return whole
    if len(others) < 2 and not goals and name in others:  # the rest are only its copies, or its scatter
        return replace(whole, goal=own.goal, max_asked=own.max_asked, within=own.within)
    if whole.has_goal:
        goals = {each: ResponseGoal.of(each, whole.goal) for each in others}
    if not own.has_goal:
        goals.pop(name, None)
    elif own.within:
        goals[name] = ResponseGoal(name, WITHIN).with_limits_of(goals.get(name))
    elif name in goals and goals[name].kind == "target" and not isinstance(own.goal, str):
        low, high = goals[name].low, goals[name].high
        keeps_limits = (low is None or low < own.goal) and (high is None or own.goal < high)
        goals[name] = goals[name]._replace(target=own.goal) if keeps_limits else ResponseGoal.of(name, own.goal)
    elif name in goals or name not in reading.spreads or own.goal != "min":
        goals[name] = ResponseGoal.of(name, own.goal).with_limits_of(goals.get(name))
    return replace(whole, goals=tuple(goals.values()), goal="max", max_asked=False, within=False)


def _same_terms(model: str, concluded: Any, names: list[str]) -> bool:
    """However they are spelt: the table leaves the units out of an interaction's name."""
    if isinstance(concluded, str):
        with suppress(TwoLevelError):
            return parse_model_terms(model, names) == parse_model_terms(concluded, names)
    return bool(model == concluded)


def _checked(mark: str, names: list[str], sheet: Cells, row: int, column: int) -> str:
    """A mark that is not x must name a term."""
    try:
        parse_term(mark, names)
    except TwoLevelError:
        top, left = sheet.origin or (0, 0)
        cell = address(top + row, left + column)
        raise TwoLevelError(f"Cell {cell} holds '{mark[:40]}'. Type x or the name of an alias, or clear it.") from None
    return mark


def _stored(rows: list[list[Any]]) -> tuple[Cells, dict[str, Any]]:
    cells, state = read_stored(rows)
    try:
        return cells, {
            "response": str(state["response"]),
            "alpha": arguments.alpha(state["alpha"]),
            "low": dict(state["low"]),
            "duplicates": bool(state["duplicates"]),
            "concluded model": state.get("concluded model"),
            "roles": dict(state.get("roles", {})),
            "factors": tuple(state.get("factors", ())),
            "whole": stored_options(state) if "options" in state else None,
        }
    except (ValueError, KeyError, TypeError) as error:
        raise TwoLevelError(DAMAGED) from error
