"""The Summary's tables: the settings with how much each matters, and what to expect against each goal.

Their columns start at the same places, so that they line up.
"""

from collections.abc import Sequence

from ....advice.conclusion import Conclusion
from ....advice.settings.advised_settings import AdvisedSettings
from ....base.arrays import Floats
from ....base.text import bare_names, counted, level_text, listed, percent
from ....data.factor import Factor
from ....data.model_terms import ModelTerm, Square
from ....design.terms import Term
from ....model.surface import Prediction
from ....requests.study import Study
from ...tables.table import Table, Value
from ...wording.notes.common_notes import A_PART_MAY_MISS, MAY_MISS
from ...wording.summary.advice_sentences import goal_text
from ...wording.summary.joint_sentences import MOST_MOVES, expected_texts, move_text, moves_key, moving_terms
from ...wording.summary.spec_sentences import SAFE_RANGE, range_cell
from ...workbook.chart_parts import chart_labels
from ...workbook.page import Page

_MOST_FACTORS, _HALF = 16, 4  # and the columns in each half of a table, after its first
_UNSET = {"free": "either: by cost", "hidden": "not known", "noise": "none: it is noise"}
_REMARKS = {"better bet": " (a guess)", "held": " (held)", "idle": " (as it began)"}
_NO_LIMIT = "No limit was given"
_MET = {
    "met": "Yes",
    "at risk": MAY_MISS,
    "parts at risk": A_PART_MAY_MISS,
    "in range": "The target is in the range",
    "missed": "No",
    "no limit": _NO_LIMIT,
}


def write_settings(page: Page, study: Study) -> None:
    """A row for each factor, and for each interaction or bend that matters; and a column for each response."""
    advice, plan, terms = study.advice, study.widest_plan, moving_terms(study)[:MOST_MOVES]
    settings = advice.settings if advice.stands else None
    moving = {factor for term in terms for factor in term}
    moving |= set() if settings is None else set(range(len(settings.x))).difference(settings.unset)
    ranked = sorted(range(len(plan.factors)), key=lambda factor: factor not in moving)
    shown = sorted(ranked[: max(_MOST_FACTORS, len(moving))])
    names = [plan.names[factor] for factor in shown]

    columns: dict[str, list[str]] = {}
    if study.is_joint and not advice.goals:
        own = {page.reword(f"For {goal_text(each)}"): each for each in advice.each_alone}
        _write_parts(
            page, {"Factor": names}, (), {head: _settings(own[head].advised, plan.factors, shown) for head in own}
        )
        page.heading("How much each factor matters")
    elif advice.measured_best is not None:
        columns["Set to"] = _as_run(advice.measured_best, plan.factors, shown)
    else:
        columns["Set to"] = _settings(settings, plan.factors, shown)
    if (window := advice.window) and window.exists and window.narrowed:
        columns[SAFE_RANGE] = [range_cell(window, factor) for factor in shown]
    columns["Tested"] = [_tested(study, factor) for factor in shown]
    spans = {1: (_HALF,), 2: (2, 2), 3: (2, 1, 1)}[len(columns)]

    others = [term for term in terms if len(term) > 1]
    held = plan.held if "Set to" in columns else ()
    names += [*(_row_name(term, plan.names) for term in others), *(name for name, _ in held)]
    for heading, cells in columns.items():
        cells += [""] * len(others) + [f"{level_text(level)} (held)" * (heading == "Set to") for _, level in held]
    moves = {
        heading: [*(move_text(each, term) for term in (*map(Term.of, shown), *others)), *[""] * len(held)]
        for heading, each in zip(_effect_headings(study.without_copies), study.without_copies, strict=True)
    }
    _write_parts(page, {"Factor": names, **columns}, spans, moves)
    rest = len(plan.factors) - len(shown)
    page.note(
        moves_key(study, on_page=True) + (f" Nothing was found of {counted(rest, 'more factor')}." if rest else "")
    )


def _write_parts(page: Page, first: dict[str, list[str]], spans: Sequence[int], rest: dict[str, list[str]]) -> None:
    """The `first` columns beside the `rest`, in as many tables as those need."""
    room = 2 * _HALF - sum(spans)
    for start in range(0, len(rest), _HALF):
        part = dict(list(rest.items())[start : start + _HALF])
        own = [room // _HALF * (1 if len(part) > 2 else 2)] * len(part)
        own[-1] += room - sum(own)
        table = Table.of_rows((*first, *part), zip(*first.values(), *part.values(), strict=True))
        page.table(table, spans=[1, *spans, *own], bold=["Set to"])


def _effect_headings(responses: Sequence[Conclusion]) -> list[str]:
    plans = [each.recorded for each in responses]
    names = bare_names([f"{plan.spread_of} SD" if plan.spread_of else plan.response for plan in plans])
    return [f"Effect on {name}" for name in names]


def _settings(advice: AdvisedSettings | None, factors: Sequence[Factor], shown: list[int]) -> list[str]:
    def text(place: int) -> str:
        if advice is None or place >= len(advice.x):
            return _UNSET["noise" if factors[place].noise else "hidden"]
        if place in advice.unset:
            return _UNSET[advice.reasons[place]]
        return level_text(factors[place].rounded(advice.x[place])) + _REMARKS.get(advice.reasons[place], "")

    return list(map(text, shown))


def _as_run(x: Floats, factors: Sequence[Factor], shown: list[int]) -> list[str]:
    return [_UNSET["noise"] if factors[at].noise else level_text(factors[at].rounded(x[at])) for at in shown]


def _tested(study: Study, place: int) -> str:
    plan, factor = study.widest_plan, study.widest_plan.factors[place]
    if factor.labels:
        return listed(list(map(level_text, factor.labels)), 4)
    ends = [factor.low, factor.high]
    if plan.is_explored and factor.span:
        space = study.with_own_results[0].surface.space
        ends = sorted(float(factor.rounded(end[place])) for end in (space.low, space.high))
    return " to ".join(map(level_text, ends))


def _row_name(term: ModelTerm, names: list[str]) -> str:
    if isinstance(term, Square):
        return f"{bare_names(names)[term.factor]} away from its middle"
    return f"Interaction {chart_labels([term], names)[0]}"


def write_expectations(page: Page, study: Study) -> None:
    """A row for each response that has a goal, while there are settings that stand."""
    advice = study.advice
    if not advice.stands or not (rows := [_expectation(study, *each) for each in advice.expected.items()]):
        return
    page.heading("What to expect there")
    one = "A run's mean" if all(each.log_sd for each in advice.expected) else "One run"
    table = Table(
        ("Response", "Goal", "Expect", f"{one} ({percent(1 - study.options.alpha)} range)", "Goal met?"), rows
    )
    if set(table.column("Goal met?")) == {_NO_LIMIT}:
        page.table(table.select(*table.header[:-1]), spans=(1, 2, 2, _HALF), bold=["Expect"])
    else:
        page.table(table, spans=(1, 2, 2, 2, 2), bold=["Expect"])


def _expectation(study: Study, conclusion: Conclusion, prediction: Prediction) -> list[Value]:
    plan, goal = conclusion.recorded, study.advice.goal_of(conclusion)
    assert goal
    least, most = goal.acceptable
    aim = {"max": "highest", "min": "lowest", "within": ""}.get(goal.kind, plan.units.typed(goal.target or 0.0))
    bounds = [f"{word} {plan.units.typed(end)}" for word, end in (("≥", least), ("≤", most)) if end is not None]
    expected, ends = expected_texts(conclusion, prediction)
    verdict = _MET[study.advice.outlook(conclusion, prediction)]
    return [plan.response, ", ".join(filter(None, [aim, *bounds])), expected, ends or "not known", verdict]
