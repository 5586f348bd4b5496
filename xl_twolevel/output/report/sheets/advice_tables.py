"""The Summary's tables: the settings with how much each matters, and what to expect against each goal."""

from ....advice.conclusion import Conclusion
from ....advice.settings.advised_settings import AdvisedSettings
from ....base.text import counted, level_text, listed, percent
from ....data.factor import Factor
from ....data.model_terms import ModelTerm, Square
from ....design.terms import Term
from ....model.surface import Prediction
from ....requests.study import Study
from ...tables.table import Table, Value
from ...wording.notes.common_notes import A_PART_MAY_MISS, MAY_MISS
from ...wording.summary.joint_sentences import MOST_MOVES, MOVES, expected_texts, move_text, moves_key, moving_terms
from ...workbook.chart_parts import chart_labels
from ...workbook.page import COLUMNS, Page

_MOST_FACTORS = 16
_UNSET = {"free": "either: by cost", "hidden": "not known", "noise": "none: it is noise"}
_REMARKS = {"better bet": " (a guess)", "held": " (held)", "idle": " (as it began)"}
_MET = {
    "met": "Yes",
    "at risk": MAY_MISS,
    "parts at risk": A_PART_MAY_MISS,
    "in range": "The target is in the range",
    "missed": "No",
    "no limit": "No limit was given",
}


def write_settings(page: Page, study: Study, advice: AdvisedSettings | None) -> None:
    """A row for each factor, and for each interaction or bend that matters; and a column for each response."""
    plan, responses, terms = study.widest_plan, study.without_copies, moving_terms(study)[:MOST_MOVES]
    if not terms and (advice is None or len(advice.unset) == len(advice.x)):
        return
    moving = {factor for term in terms for factor in term}
    moving |= set() if advice is None else set(range(len(advice.x))).difference(advice.unset)
    ranked = sorted(range(len(plan.factors)), key=lambda f: f not in moving)
    shown = sorted(ranked[: max(_MOST_FACTORS, len(moving))])
    others = [term for term in terms if len(term) > 1]
    rows: list[list[Value]] = [
        [plan.names[f], _setting(plan.factors[f], f, advice), _tested(plan.factors[f])] for f in shown
    ]
    rows += [[_row_name(term, plan.names), "", ""] for term in others]
    moves = [[move_text(each, term) for each in responses] for term in (*map(Term.of, shown), *others)]
    if advice:
        rows += [[name, level_text(level), "held"] for name, level in plan.held]
        moves += [[""] * len(responses)] * len(plan.held)

    page.heading("The settings, and how much each matters" if advice else MOVES)
    header, spans = ["Factor", "Set to", "Levels"], [1, 2, 2]
    if not advice:
        header, spans, rows = ["Factor", "Levels"], [1, 2], [[name, tested] for name, _, tested in rows]
    room = COLUMNS - sum(spans)
    for start in range(0, len(responses), room):
        names = [_column_name(each) for each in responses[start : start + room]]
        own = [room // len(names)] * len(names)
        own[-1] += room - sum(own)
        names = names if len(responses) > 1 else [f"Effect on {names[0]}"]
        part = [[*row, *move[start : start + room]] for row, move in zip(rows, moves, strict=True)]
        page.table(Table((*header, *names), part), spans=[*spans, *own], bold=["Set to"])
    rest = len(plan.factors) - len(shown)
    page.note(moves_key(study) + (f" The Model sheet has {counted(rest, 'more factor')}." if rest else ""))


def _column_name(conclusion: Conclusion) -> str:
    plan = conclusion.recorded
    return f"{plan.spread_of} SD" if plan.spread_of else plan.response


def _setting(factor: Factor, place: int, advice: AdvisedSettings | None) -> str:
    if advice is None or place >= len(advice.x):
        return ""
    if place in advice.unset:
        return _UNSET[advice.reasons[place]]
    return level_text(factor.rounded(advice.x[place])) + _REMARKS.get(advice.reasons[place], "")


def _tested(factor: Factor) -> str:
    if factor.labels:
        return listed(list(map(level_text, factor.labels)), 4)
    return f"{level_text(factor.low)} to {level_text(factor.high)}"


def _row_name(term: ModelTerm, names: list[str]) -> str:
    if isinstance(term, Square):
        return f"{names[term.factor]} away from its middle"
    return f"Interaction {chart_labels([term], names)[0]}"


def write_expectations(page: Page, study: Study, advice: AdvisedSettings) -> None:
    """A row for each response that has a goal."""
    rows = [_expectation(study, *each) for each in study.advice.expected.items()]
    if rows and len(advice.unset) < len(advice.x):
        page.heading("What to expect there")
        one = "A run's mean" if all(each.log_sd for each in study.advice.expected) else "One run"
        header = ("Response", "Goal", "Expect", f"{one} ({percent(1 - study.options.alpha)})", "Goal met?")
        page.table(Table(header, rows), spans=(1, 2, 1, 2, 3), bold=["Expect"])


def _expectation(study: Study, conclusion: Conclusion, prediction: Prediction) -> list[Value]:
    plan, goal = conclusion.recorded, study.advice.goal_of(conclusion)
    assert goal
    least, most = goal.acceptable
    aim = {"max": "highest", "min": "lowest", "within": ""}.get(goal.kind, plan.units.typed(goal.target or 0.0))
    bounds = [f"{word} {plan.units.typed(end)}" for word, end in (("≥", least), ("≤", most)) if end is not None]
    expected, ends = expected_texts(conclusion, prediction)
    verdict = _MET[study.advice.outlook(conclusion, prediction)]
    return [plan.response, ", ".join(filter(None, [aim, *bounds])), expected, ends or "not known", verdict]
