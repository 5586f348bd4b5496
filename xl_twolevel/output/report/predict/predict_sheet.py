"""The Predict sheet: what every response would be at the settings that the user types."""

import math

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from ....advice.conclusion import Conclusion
from ....advice.findings.findings import Findings
from ....advice.specs.capability import MILLION
from ....base.text import level_text, listed, percent, sentences
from ....data.goals import Limits, ResponseGoal
from ....design.terms import Term
from ....requests.study import Study
from ...tables.table import Table, Value
from ...wording.notes.common_notes import A_PART_MAY_MISS, MAY_MISS
from ...workbook.book import INPUT_FILL, RULE, VERMILION, Book
from ...workbook.expressions import Expression, Operand, Workings, call, constant, operation, write_expression
from ...workbook.page import COLUMNS, Page
from .equation import OFF_SCALE, Equation
from .explored_equation import equation_of
from .inputs import USUAL, VARIES, Inputs, write_inputs
from .live_capability import LiveCapability
from .profiles import write_profiles
from .run_range import Probes, RunRange, write_probes

_LEAST, _MOST = "Lower limit", "Upper limit"
_NOTHING = "–"
_RULED = {"bottom": 1, "bottom_color": RULE, "shrink": True}
_CAPABILITY = {"Mean": 2, "SD": 1, "Cpk": 1, "Cpk is at least about": 2, "ppm out of spec": 2}  # and their widths
_PPM_FORMAT, _LARGEST_CPK = '[<0.1]"under 0.1";[<10]0.0;#,##0', 1e6
_MOST_CHARTED_FACTORS, _MOST_CHARTED_RESPONSES = 8, 6


def write_predict(book: Book, study: Study) -> None:
    """Add the sheet. Its formulas need no add-in, and refer to no other sheet."""
    responses = study.with_own_results
    start = "They start at the advised ones." if study.advice.stands else ""
    page = Page(book, "Predict", "What if", sentences("Change the shaded settings, and all below follows.", start))
    work = Workings(book, page.sheet, COLUMNS + 1, "Workings: the formulas need these")
    inputs = write_inputs(page, work, study)
    status_row = page.row
    page.paragraph("")
    write_expression(page.sheet, status_row, 0, inputs.status, book.style(bold=True, font_color=VERMILION))

    goals = [study.advice.goal_of(each) for each in responses]
    limits = [study.advice.limits_of(each) for each in responses]
    rows: list[list[Value]] = [
        [each.recorded.response, "", "", "", *("" if end is None else end for end in own), "", ""]
        for each, own in zip(responses, limits, strict=True)
    ]
    confidence = percent(1 - study.options.alpha)
    header = ("Response", "Prediction", f"{confidence} from", "to", _LEAST, _MOST, "Chance within", "Goal met?")
    page.heading("Predictions, with the range for one run")
    places = page.table(
        Table(header, rows),
        wide=header[-1],
        inputs=dict.fromkeys((_LEAST, _MOST), INPUT_FILL),
        centred=header[1:7],
        formats=dict.fromkeys(header, "General"),
    )

    measured = [each for each in responses if not each.recorded.is_share]
    capability_rows = dict(zip(measured, _capability_table(page, measured), strict=True))

    probes, profiles = write_probes(work, inputs), []
    for row, conclusion, goal, own in zip(places, responses, goals, limits, strict=True):
        equation = equation_of(work, inputs, conclusion)
        value = _write_results(page, row, capability_rows.get(conclusion), equation, probes, goal, own)
        profiles.append((equation, value))
    page.note(_remarks(study, inputs))
    factors = _charted_factors(responses, len(inputs.factors))
    for equation, here in profiles[:_MOST_CHARTED_RESPONSES] if factors else ():
        write_profiles(page, equation, here, factors, probes)
    if factors:
        page.note("Each line moves one factor, with the others as set above. The dot is the present setting.")
    page.finish()


def _capability_table(page: Page, responses: list[Conclusion]) -> list[int]:
    """Its rows, still empty."""
    if not responses:
        return []
    rows: list[list[Value]] = [[each.recorded.measurement, *[""] * len(_CAPABILITY)] for each in responses]
    page.heading("Capability")
    return page.table(Table(("Response", *_CAPABILITY), rows), spans=(1, *_CAPABILITY.values()), centred=[*_CAPABILITY])


def _write_capability(page: Page, row: int, figures: list[Operand], formats: list[str]) -> None:
    column = 1
    for span, figure, number_format in zip(_CAPABILITY.values(), figures, formats, strict=True):
        style = page.book.style(**_RULED, align="center", num_format=number_format)
        write_expression(page.sheet, row, column, figure, style)
        column += span


def _write_results(
    page: Page,
    row: int,
    capability_row: int | None,
    equation: Equation,
    probes: Probes,
    goal: ResponseGoal | None,
    start: Limits,
) -> Expression:
    """Fill one response's rows, and return its prediction."""
    work, is_ready = equation.work, equation.inputs.is_ready
    columns = equation.columns({})
    values = work.row(f"{equation.name}: on its scale", equation.on_its_scale(columns)).cells[0]
    value = work.cell(f"{equation.name}: prediction", equation.response(values))
    run = RunRange(equation, probes, columns, values)
    ends = [work.cell(f"{equation.name}: end of the range", run.end(side)) for side in (0, 1)] if run.exists else []
    if ends:
        ends = [call("MIN", ends[0], value), call("MAX", ends[1], value)]
    lower, upper = (_limit(work, row, 4 + at, end) for at, end in enumerate(start))
    (least, has_least), (most, has_most) = lower, upper
    has_limits = has_least + has_most
    typed = f"{xl_rowcol_to_cell(row, 4)}:{xl_rowcol_to_cell(row, 5)}"
    are_numbers = operation(Expression(f"COUNTA({typed})", has_limits.value), "=", has_limits)
    are_reversed = call("AND", has_least, has_most, operation(most, "<", least))

    is_known = call("AND", is_ready, has_limits, are_numbers, operation(are_reversed, "=", Expression("FALSE", False)))

    chance: Operand = _NOTHING
    if ends:
        up_to = call("IF", has_most, run.chance_below(most, including=True), 1)
        below = call("IF", has_least, run.chance_below(least, including=False), 0)
        chance = call("IF", is_known, call("MAX", up_to - below, 0), _NOTHING)
    number_format = _number_format(equation.conclusion, value, ends)
    within: Operand = "Yes"
    if ends:
        is_under = call("AND", has_least, operation(ends[0], "<", least))
        is_over = call("AND", has_most, operation(most, "<", ends[1]))
        within = call("IF", is_under, MAY_MISS, call("IF", is_over, MAY_MISS, "Yes"))
    if capability_row is not None:
        live = LiveCapability(equation, values, probes)
        cpk, ppm = live.cpk(lower, upper), work.cell("ppm", live.ppm(lower, upper))
        has_cpk = call("AND", is_known, operation(call("ABS", cpk), "<", _LARGEST_CPK))
        figures: list[Operand] = [call("IF", is_ready, each, _NOTHING) for each in (live.mean, live.sd)]
        figures += [call("IF", has_cpk, each, _NOTHING) for each in (cpk, live.least_cpk(cpk))]
        figures.append(call("IF", is_known, ppm, _NOTHING))
        sd_format = _places_format(equation.conclusion, float(live.sd.value))
        _write_capability(page, capability_row, figures, [number_format, sd_format, "0.00", "0.00", _PPM_FORMAT])
        if equation.conclusion.log_sd:  # the limits are for one part, and the range for the mean of several
            chance = call("IF", is_known, constant(1) - ppm / MILLION, _NOTHING)
            within = call("IF", operation(ppm, "<", MILLION * equation.conclusion.alpha / 2), "Yes", A_PART_MAY_MISS)
    verdict = call("IF", has_limits, within, _without_limits(goal, ends))
    verdict = call("IF", call("AND", has_most, operation(most, "<", value)), "No: too high", verdict)
    verdict = call("IF", call("AND", has_least, operation(value, "<", least)), "No: too low", verdict)
    verdict = call("IF", are_numbers, call("IF", are_reversed, "Swap the limits", verdict), "Type numbers as limits")

    look = _RULED | {"align": "center", "num_format": number_format}
    for column, figure in enumerate((value, *ends), 1):
        shown = call(
            "IF", is_ready, call("IF", operation(figure, "<", OFF_SCALE / 1e20), figure, "off scale"), _NOTHING
        )
        write_expression(page.sheet, row, column, shown, page.book.style(**look, bold=column == 1))
    if not ends:
        write_expression(page.sheet, row, 2, "not known", page.book.style(**look))
    if equation.conclusion.recorded.is_share:
        for column, end in enumerate(start, 4):
            write_expression(
                page.sheet, row, column, "" if end is None else end, page.book.style(**look, bg_color=INPUT_FILL)
            )
    percent_format = '[>0.995]">99%";[<0.005]"<1%";0%'
    write_expression(page.sheet, row, 6, chance, page.book.style(**look | {"num_format": percent_format}))
    write_expression(page.sheet, row, 7, call("IF", is_ready, verdict, _NOTHING), page.book.style(**_RULED, indent=1))
    return value


def _limit(work: Workings, row: int, column: int, start: float | None) -> tuple[Expression, Expression]:
    """A shaded limit, or 0 if there is none; and whether there is one."""
    cell = xl_rowcol_to_cell(row, column)
    is_given = work.cell("A limit is given", Expression(f"IF(ISNUMBER({cell}),1,0)", start is not None))
    return work.cell(
        "That limit", Expression(f"IF(ISNUMBER({cell}),MAX(MIN({cell},1E+100),-1E+100),0)", start or 0.0)
    ), is_given


def _without_limits(goal: ResponseGoal | None, ends: list[Expression]) -> Expression:
    if goal is None or goal.target is None or goal.kind != "target" or not ends:
        return constant("Type a limit to see")
    holds = call("AND", operation(ends[0], "<=", goal.target), operation(goal.target, "<=", ends[1]))
    return call("IF", holds, "The target is in the range", "No: off the target")


def _number_format(conclusion: Findings, value: Expression, ends: list[Expression]) -> str:
    """To two figures of the range's nearer side."""
    times = conclusion.recorded.units.times
    sides = [side for end in ends if (side := times * abs(float(end.value - value.value)))]
    return _places_format(conclusion, min(sides, default=times * float(np.ptp(conclusion.sound_values)) / 10))


def _places_format(conclusion: Findings, unit: float) -> str:
    if not 1e-7 < unit < 1e7:
        return "General"
    return conclusion.recorded.units.number_format(max(1 - math.floor(math.log10(unit)), 0))


def _charted_factors(responses: list[Conclusion], count: int) -> list[int]:
    """Those in some model; of too many, those with the largest shares of the effects."""
    shares = np.zeros(count + 1)
    for conclusion in responses:
        sizes = {term: abs(conclusion.sizes.effects.get(term, 0.0)) for term in conclusion.model.fit.terms}
        sizes |= {Term.of(each.factor): each.change for each in conclusion.influences}
        for term, size in sizes.items():
            shares[list(term)] += size / (sum(sizes.values()) or 1) + 1e-9
    ranked = np.argsort(-shares[:count], kind="stable")[:_MOST_CHARTED_FACTORS].tolist()
    return sorted(factor for factor in ranked if shares[factor])


def _remarks(study: Study, inputs: Inputs) -> str:
    responses, plan = study.with_own_results, study.reading.plan
    bending = [each.recorded.response for each in responses if each.has_open_bend]
    shares = [each.recorded for each in responses if each.recorded.is_share]
    limited = [each.recorded.response for each in responses if each.recorded.at_limit.any()]
    averaged = [each.recorded.response for each in responses if each.log_sd]
    held = [f"{name} at {level_text(level)}" for name, level in plan.held]
    return sentences(
        "The predictions are those of the report's models. The ranges, and the chance that one run is within the "
        "limits, are approximate.",
        "Cpk covers only the variation that the experiment saw, and any sd in a factor's heading."
        if len(shares) < len(responses)
        else "",
        f"The range for {listed(averaged)} is for a run's mean, and all else for one part." if averaged else "",
        f"Near its limit of measurement, those for {listed(limited)} are only rough." if limited else "",
        f"They are for {'the latest design, with ' * plan.is_recentred}{listed(held, 8)}." if held else "",
        "They are for an average block." if any(each.is_blocked for each in responses) else "",
        f"A run has {shares[0].typical_tested:,.0f} parts." if shares else "",
        f"Between the corners and the centre, the bend in {listed(bending)} is a guess." if bending else "",
        f"A noise factor that '{VARIES}' meets each tested level equally often." if plan.noise_factors else "",
        f"A covariate that is '{USUAL}' is at its mean." if inputs.covariates else "",
    )
