"""The shaded settings, and the coded values that the formulas make of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from ....advice.settings.advised_settings import AdvisedSettings
from ....base.arrays import Floats
from ....base.text import figure, level_text, listed
from ....data.factor import Factor
from ....data.restrictions import Restrictions
from ....data.space import Space
from ....requests.study import Study
from ...tables.table import Table, Value
from ...wording.notes.common_notes import only_settings_text
from ...workbook.book import INPUT_FILL, RULE, VERMILION, put
from ...workbook.expressions import Block, Expression, Workings, call, clamped, constant, operation, write_expression
from ...workbook.page import Page

VARIES, USUAL = "varies", "usual"  # for a noise factor, and for a covariate
_SETTING, _CHECK = 1, 5  # columns
_FARTHEST, _ROUNDING, _OVER_THE_EDGE, _EXACTLY = 100.0, 0.01, 1.02, 1e-7  # coded


@dataclass(frozen=True)
class Typed:
    """What was made of one shaded cell. Until it is valid, its number is 0."""

    number: Expression  # coded for a factor, and in its own units for a covariate
    is_open: Expression | None  # it holds VARIES or USUAL, where it may
    is_valid: Expression
    is_outside: Expression


@dataclass(frozen=True)
class Inputs:
    """Every shaded setting."""

    factors: tuple[Factor, ...]
    space: Space
    settings: list[Typed]
    covariates: dict[str, Typed]
    coded: Block  # the settings' numbers in a row
    is_ready: Expression
    status: Expression


def write_inputs(page: Page, work: Workings, study: Study) -> Inputs:
    """The table of settings, which start at the advised ones."""
    factors, fits = study.reading.plan.factors, [each.model.fit for each in study.without_copies]
    rules = study.reading.plan.restrictions
    space, start = study.without_copies[0].surface.space, rules.nearest(_start(study.advice.settings, factors))
    measured = {
        each.name: each.values(fit.experiment)[fit.used]
        for fit in fits
        for each in fit.spec.covariates
        if not each.is_drift
    }
    rows: list[list[Value]] = [
        [factor.name, VARIES if factor.noise else factor.rounded(start[at]), _tested(factor, space, at), ""]
        for at, factor in enumerate(factors)
    ]
    rows += [[name, USUAL, f"{figure(seen.min())} to {figure(seen.max())}", ""] for name, seen in measured.items()]
    page.heading("Settings")
    table = Table(("Factor", "Setting", "Tested", "Check"), rows)
    places = page.table(
        table, spans=(1, 2, 2, 4), inputs={"Setting": INPUT_FILL}, formats={"Setting": "General"}, centred=["Setting"]
    )

    ruled_out: list[Expression] = []
    typed, style = [], page.book.style(font_color=VERMILION, bold=True, indent=1, bottom=1, bottom_color=RULE)
    for at, (row, (name, value, *_)) in enumerate(zip(places, rows, strict=True)):
        cell = Expression(xl_rowcol_to_cell(row, _SETTING), value)
        if at >= len(factors):
            seen = measured[str(name)]
            found, cure = _covariate(work, str(name), cell, seen), f"Type a number, or {USUAL}"
        elif factors[at].span:
            found, cure = _quantity(work, factors[at], cell, space.low[at], space.high[at]), "Type a number"
            cure += f", or {VARIES}" if factors[at].noise else " near the tested ones"
        else:
            found, cure = _label(work, factors[at], cell, row, start[at]), "Choose one from the list"
            if isinstance(factors[at].low, str):  # or else a label such as 1-2 would be entered as a date
                as_text = {"num_format": "@", "align": "center", "bottom": 1, "bottom_color": RULE}
                put(page.sheet, row, _SETTING, value, page.book.style(**as_text, bg_color=INPUT_FILL))
        check = call("IF", found.is_outside, "Outside what was tested", "")
        if at in (*rules.dialled, *rules.held):
            ruled_out.append(_is_ruled_out(work, rules.factors[at], found))
            said = work.cell(f"{name}: its settings", f"It {only_settings_text(rules.factors[at])}")
            check = call("IF", ruled_out[-1], said, check)
        check = call("IF", found.is_valid, check, cure)
        write_expression(page.sheet, row, _CHECK, check, style)
        typed.append(found)

    settings, covariates = typed[: len(factors)], dict(zip(measured, typed[len(factors) :], strict=True))
    coded = work.row("Coded settings", [each.number for each in settings])
    is_ready = work.cell("All are valid", call("MIN", work.row("Valid", [each.is_valid for each in typed])))
    is_outside = call("MAX", work.row("Outside", [each.is_outside for each in typed]))
    beyond = "These settings go beyond what was tested, so the predictions may be far off."
    together = "Each setting was tested, but not so far out together, so the predictions may be far off."
    status = call("IF", is_outside, beyond, call("IF", _is_off_the_ball(work, space, settings), together, ""))
    if ruled_out:
        is_ruled_out = call("MAX", work.row("Ruled out", ruled_out))
        status = call("IF", is_ruled_out, "These settings cannot be run. See Check, above.", status)
    if rules.forbidden:
        status = _if_forbidden(work, rules, settings, status)
    status = call("IF", is_ready, status, "A setting is missing or not understood. See Check, above.")
    return Inputs(factors, space, settings, covariates, coded, is_ready, status)


def _start(advice: AdvisedSettings | None, factors: tuple[Factor, ...]) -> Floats:
    """With no advice, a quantity is half way and any other factor at its first level."""
    x = np.array(advice.x[: len(factors)], dtype=float) if advice else np.zeros(len(factors))
    for at, factor in enumerate(factors):
        if not factor.span and x[at] not in factor.codes:
            x[at] = factor.codes[0]
    return x


def tested_ends(factor: Factor, space: Space, at: int) -> list[float]:
    """The least and the most of a quantity, in its own units."""
    return sorted(float(factor.rounded(end)) for end in (space.low[at], space.high[at]))


def _tested(factor: Factor, space: Space, at: int) -> str:
    if factor.span:
        return " to ".join(map(level_text, tested_ends(factor, space, at)))
    return listed([level_text(factor.natural(code)) for code in factor.codes], 4)


def _is_word(work: Workings, name: str, cell: Expression, word: str) -> Expression:
    return work.cell(
        f"{name}: {word}", Expression(f'IFERROR(IF(LOWER(TRIM({cell.text}))="{word}",1,0),0)', cell.value == word)
    )


def _number(work: Workings, name: str, cell: Expression, centre: float, half: float) -> tuple[Expression, Expression]:
    """How many `half` it lies from `centre`, and whether it is a number near enough for that to mean anything."""
    is_typed = not isinstance(cell.value, str)
    coded = (Expression(cell.text, cell.value if is_typed else centre) - centre) / half
    is_near = operation(call("ABS", coded), "<=", _FARTHEST)
    is_number = work.cell(
        f"{name}: a number", Expression(f"IFERROR(IF(ISNUMBER({cell.text}),IF({is_near.text},1,0),0),0)", is_typed)
    )
    return work.cell(f"{name}: coded", call("IF", is_number, coded, 0)), is_number


def _is_outside(coded: Expression, low: float, high: float) -> Expression:
    is_inside = call("AND", operation(low - _ROUNDING, "<=", coded), operation(coded, "<=", high + _ROUNDING))
    return call("IF", is_inside, 0, 1)


def _quantity(work: Workings, factor: Factor, cell: Expression, low: float, high: float) -> Typed:
    assert factor.span
    coded, is_number = _number(work, factor.name, cell, *factor.span)
    is_open = _is_word(work, factor.name, cell, VARIES) if factor.noise else None
    return Typed(coded, is_open, is_number + is_open if is_open else is_number, _is_outside(coded, low, high))


def _covariate(work: Workings, name: str, cell: Expression, seen: Floats) -> Typed:
    centre, half = float(seen.min() + seen.max()) / 2, float(np.ptp(seen)) / 2 or 1.0
    coded, is_number = _number(work, name, cell, centre, half)
    is_open = _is_word(work, name, cell, USUAL)
    return Typed(coded * half + centre, is_open, is_number + is_open, _is_outside(coded, -1, 1))


def _label(work: Workings, factor: Factor, cell: Expression, row: int, start: float) -> Typed:
    """Labels are compared as text, since MATCH would take their * and ? for wildcards."""
    labels: list[Any] = [factor.natural(code) for code in factor.codes]
    choices = work.row(f"{factor.name}: labels", [*labels, *[VARIES] * factor.noise])
    codes = work.row(f"{factor.name}: codes", [*factor.codes, *[0] * factor.noise])
    first, last = (xl_rowcol_to_cell(int(choices.place[1]), int(choices.place[at]), True, True) for at in (2, 4))
    rule = {"validate": "list", "source": f"={first}:{last}", "show_error": False}
    work.sheet.data_validation(row, _SETTING, row, _SETTING, rule)
    matches = f'--EXACT(UPPER({choices.text}&""),UPPER(TRIM({cell.text}&"")))'
    found = Expression(f"IFERROR(SUMPRODUCT({matches},{codes.text}),0)", 0 if factor.noise else start)
    coded = work.cell(f"{factor.name}: coded", found)
    is_label = call("IF", operation(coded, "=", 0), 0, 1)
    is_open = _is_word(work, factor.name, cell, VARIES) if factor.noise else None
    return Typed(coded, is_open, is_label + is_open if is_open else is_label, constant(0))


def _is_ruled_out(work: Workings, factor: Factor, typed: Typed) -> Expression:
    """1 if a factor that is held, or has values or a step, is set to anything else."""
    if factor.hold is None and factor.step:
        assert factor.span
        steps = (typed.number * factor.span[1] + factor.span[0]) / factor.step
        miss = call("ABS", steps - call("INT", steps + 0.5))
    else:
        settings = factor.values if factor.hold is None else (factor.hold,)
        misses = [call("ABS", typed.number - factor.coded(setting)) for setting in settings]
        miss = call("MIN", work.row(f"{factor.name}: off each setting", misses))
    is_off = call("IF", operation(_EXACTLY, "<", miss), 1, 0)
    return work.cell(f"{factor.name}: ruled out", call("IF", typed.is_open, 0, is_off) if typed.is_open else is_off)


def _if_forbidden(work: Workings, rules: Restrictions, settings: list[Typed], otherwise: Expression) -> Expression:
    """A warning that names a forbidden combination, if the settings make one. Noise that varies may be anywhere."""
    for rule, text in zip(rules.inequalities, rules.texts, strict=True):
        tests = []
        for weights, relation, bound in rule:
            gap, spread = constant(-bound), constant(0)
            for at in np.flatnonzero(weights).tolist():
                gap += settings[at].number * float(weights[at])
                if is_open := settings[at].is_open:
                    spread += is_open * abs(float(weights[at])) * rules.factors[at].codes[-1]
            beyond = {">": gap - _EXACTLY, ">=": gap + _EXACTLY, "=": constant(_EXACTLY) - call("ABS", gap)}
            tests.append(operation(0, "<", beyond.get(relation, call("ABS", gap) - _EXACTLY) + spread))
        warning = work.cell("Its warning", f"These settings are forbidden: never run {text}.")
        otherwise = work.cell("Forbidden", call("IF", call("AND", *tests), warning, otherwise))
    return otherwise


def _is_off_the_ball(work: Workings, space: Space, settings: list[Typed]) -> Expression:
    """Axial runs go far in one factor at a time."""
    shares = [
        clamped(call("ABS", each.number) / float(space.reach[at]), 1e-250 ** (1 / space.power), 2) ** space.power
        for at, each in enumerate(settings)
        if space.stretched[at]
    ]
    if len(shares) < 2:
        return constant(0)
    return operation(_OVER_THE_EDGE**space.power, "<", call("SUM", work.row("Shares of the tested reach", shares)))
