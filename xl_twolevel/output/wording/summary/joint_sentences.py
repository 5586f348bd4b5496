"""Several responses together: which factor moves which, and the compromise or the want of one."""

from __future__ import annotations

from ....advice.conclusion import Conclusion
from ....advice.settings.compromise import Compromise
from ....base.text import counted, figure, in_full, level_text, listed, percent, plural, sentences
from ....data.estimability import hidden_factors
from ....data.model_terms import ModelTerm, QuadraticInteraction, Square, model_order
from ....data.plan import Plan
from ....design.terms import Term
from ....model.surface import Prediction
from ....requests.study import Study
from ..notes.common_notes import cost_text
from ..notes.compromise_notes import conflict_text
from ..notes.conclusion_notes import range_text, response_text
from ..notes.prediction_notes import bound_note
from .advice_sentences import exploring_sentence, forbidden_sentence, held_sentence, levels_text
from .effect_sentences import influence_text, limit_text, signed_change, step_text
from .next_run_sentences import step_sentences
from .progress_sentences import ending_sentence, gained_sentence, path_sentence
from .special_sentences import hidden_sentence, no_setting_sentence

MOVES, TO_DO = "Which factor moves which response", "What to do"
MOST_MOVES = 24


def moves_lines(study: Study) -> list[str]:
    """A sentence for each term that matters to some response, and their key."""
    plan, lines = study.widest_plan, []
    for term in moving_terms(study)[:MOST_MOVES]:
        moved = [f"{each.recorded.response} {move}" for each in study.without_copies if (move := move_text(each, term))]
        lines.append(f"{_row_name(plan, term)}: {', '.join(moved)}.")
    return [*lines, moves_key(study)] if lines else []


def moves_key(study: Study, *, on_page: bool = False) -> str:
    """How to read the table, and what it leaves out."""
    conclusions, plan, terms = study.without_copies, study.widest_plan, moving_terms(study)
    subject, over = ("An effect", " over the tested range") if on_page else ("Each figure", "")
    if plan.is_explored:
        doubts = any(not each.is_clear for conclusion in conclusions for each in conclusion.influences)
        return sentences(
            f"{subject} is the most that a step of half the first design's range moved the response in the study.",
            "A '?' marks one that may be noise." if doubts else "",
        )
    named = [each for conclusion in conclusions for each in conclusion.terms.named]
    parts = [f"{subject} is the average change in the response{over}{', in the latest design' * plan.is_recentred}."]
    if any(each.verdict == "possible" for each in named):
        parts.append("A '?' marks one that may be noise.")
    if any(each.rivals for each in named):
        parts.append("A '*' marks one that could belong to an alias.")
    if any(set(term) & set(plan.categories) for term in terms):
        parts.append("Among labels it is the gap from the lowest to the highest.")
    if any(isinstance(term, Term) and len(term) > 1 and not set(term) & set(plan.categories) for term in terms):
        parts.append("An interaction adds to one factor's effect when the other is high, and subtracts when it is low.")
    if len(terms) > MOST_MOVES:
        parts.append(f"The Effects sheets have {counted(len(terms) - MOST_MOVES, 'more term')}.")
    known = {factor for term in terms for factor in term} | hidden_factors(conclusions[0].recorded)
    if on_page and study.advice.stands and study.advice.settings:  # the settings have a sentence on these
        known.update(study.advice.settings.factors("free"))
    if idle := [factor for factor in range(len(plan.factors)) if factor not in known]:
        parts.append(_unseen(study, idle))
    return sentences(*parts)


def _unseen(study: Study, idle: list[int]) -> str:
    limits = []
    for each in (each for each in study.without_copies if each.model.fit.total_ss):
        size = limit_text(each, each.unseen_effect(idle))
        limits.append(f"{each.recorded.response} by {f'up to {size}' if size else 'much'}")
    found = f"No effect of {listed([study.widest_plan.names[factor] for factor in idle], 8, 'or')} stands out"
    return f"{found}, but {plural(len(idle), 'it', 'each')} may still move {listed(limits)}." if limits else f"{found}."


def moving_terms(study: Study) -> list[ModelTerm]:
    """Those that matter, or may matter, to some response."""
    if study.widest_plan.is_explored:
        return sorted(
            {Term.of(each.factor) for own in study.without_copies for each in own.influences}, key=model_order
        )
    return sorted(
        {each.term for conclusion in study.without_copies for each in conclusion.terms.named}, key=model_order
    )


def _row_name(plan: Plan, term: ModelTerm) -> str:
    if isinstance(term, Square):
        return f"{plan.names[term.factor]} away from its middle"
    if isinstance(term, QuadraticInteraction):
        return f"The bend in {plan.names[term.factor]}, by {plan.names[term.other]}"
    if len(term) > 1:
        return f"{listed([plan.names[factor] for factor in term])} interact"
    factor = plan.factors[term[0]]
    if plan.is_explored:
        return f"{factor.name} {step_text(factor)}"
    if factor.labels:
        return f"{factor.name} among its {len(factor.labels)} labels"
    return f"{factor.name} from {level_text(factor.low)} to {level_text(factor.high)}"


def move_text(conclusion: Conclusion, term: ModelTerm) -> str:
    """`+22 ?`: what a term does to a response; empty if it is not shown to matter."""
    if conclusion.recorded.is_explored:
        own = next((each for each in conclusion.influences if Term.of(each.factor) == term), None)
        return f"up to {influence_text(conclusion, own)}{'' if own.is_clear else ' ?'}" if own else ""
    found = next((each for each in conclusion.terms.named if each.term == term), None)
    if found is None:
        return ""
    marks = ("?" if found.verdict == "possible" else "") + ("*" if found.rivals else "")
    return f"{signed_change(conclusion, term)} {marks}".strip()


def together_sentences(study: Study) -> list[str]:
    """The one piece of advice on settings that several responses get."""
    compromise, step = study.advice.compromise, study.advice.step
    if compromise is None:
        return [no_goals_sentence(study)]
    lines = [
        conflict_text(compromise.conflict, is_final=step is None or step.add is None) if compromise.conflict else "",
        *compromise_remarks(study, compromise),
        gained_sentence(step) if step else "",
    ]
    if step:
        within_levels = [] if step.has_left_the_settings else lines
        lines = [ending_sentence(step) or path_sentence(step), *within_levels, *step_sentences(step)]
    return list(filter(None, lines))


def no_goals_sentence(study: Study, *, on_page: bool = False) -> str:
    """How to get one set of settings for several responses; empty if they have it."""
    if not study.is_joint or study.advice.compromise:
        return ""
    how = "in the shaded cells below" if on_page else "in the Summary sheet's shaded cells"
    if study.options.has_goal:
        return (
            "The goal that you gave was applied to each response alone, so their settings may conflict. "
            f"For one set of settings, give each response its own goal {how} and press Refit."
        )
    others = "" if on_page else " TL_COMPROMISE and --goals take them too."
    return (
        "No settings are advised yet for all the responses together, because no goals were given. Say what you want "
        f"of each {how} and press Refit, or in its heading, as in [goal=min].{others}"
    )


def compromise_remarks(study: Study, compromise: Compromise, *, tabled: bool = False) -> list[str]:
    """Its settings and what to expect there; if `tabled`, without what the Summary's tables say."""
    return [_settings(compromise, tabled), _expectations(study, compromise, tabled), _without_goals(study, compromise)]


def expected_texts(conclusion: Conclusion, prediction: Prediction) -> tuple[str, str]:
    """The prediction and its range, to no more digits than the range allows."""
    if prediction.limits is None:
        return figure(prediction.value, 3), ""
    return response_text(conclusion, *prediction), range_text(conclusion, *prediction)


def _settings(compromise: Compromise, tabled: bool) -> str:
    plan = compromise.lead.recorded
    hidden = compromise.factors("hidden")
    are_set = [factor for factor in range(len(compromise.x)) if factor not in compromise.unset]
    are_set = [factor for factor in are_set if compromise.reasons[factor] != "held"]
    if not are_set:
        return "No settings were found to meet the goals better than others."
    aim = "For the most margin inside the limits" if compromise.is_for_margin else "To best meet the goals"
    if compromise.conflict:
        aim = "To come nearest"
    parts = [f"{aim}, set {levels_text(plan, compromise.x, are_set)}.", held_sentence(plan)]
    if tabled:
        parts = []
    parts += [forbidden_sentence(plan), exploring_sentence(plan, compromise, tabled)]
    if free := compromise.factors("free"):
        at_a_level = ", at either level" if compromise.bending else ""
        moved = [
            f"{each.goal.response} by at most {cost_text(each.conclusion.recorded, most)}"
            for each, most in zip(compromise.outcomes, compromise.free_costs, strict=True)
        ]
        names = [plan.names[factor] for factor in free]
        parts.append("" if tabled else f"{in_full(names)} can be set by cost{at_a_level}.")
        parts.append(f"{listed(names, 6, 'or') if tabled else plural(len(free), 'It', 'Each')} moves {listed(moved)}.")
    if hidden:
        parts.append(hidden_sentence(compromise.outcomes[0].conclusion, hidden))
    if plan.noise_factors:
        parts.append(
            f"{no_setting_sentence(plan)} Each response is judged at the worse end of its range over the noise."
        )
    if compromise.bending:
        parts.append("A response bends, so only the corners and the centre were considered.")
    if between := [plan.names[factor] for factor in are_set if compromise.is_interpolated(factor)]:
        parts.append(f"This assumes straight lines between the levels of {listed(between, 8)}.")
    if not compromise.were_tried(compromise.lead):
        parts.append("These settings are untried.")
    return sentences(*parts)


def _expectations(study: Study, compromise: Compromise, tabled: bool) -> str:
    texts, alpha = [], study.options.alpha
    for conclusion, prediction in study.advice.expected.items():
        value, ends = expected_texts(conclusion, prediction)
        texts.append(f"{conclusion.recorded.response} about {value}" + (f" ({ends})" if ends else ""))
    parts = [] if tabled or not texts else [f"Expect {listed(texts)}, with {percent(1 - alpha)} ranges for one run."]
    if compromise.lead.recorded.blocks_are_plots:
        parts.append("A new whole plot may fall outside the ranges.")
    elif compromise.lead.is_blocked:
        parts.append("The ranges are for an average block.")
    if not tabled and (risky := [each.goal.response for each in compromise.outcomes if each.at_risk]):
        parts.append(f"One run may fall beyond your {plural(len(risky), 'limit')} for {listed(risky)}.")
    parts += [bound_note(each.conclusion.surface, each.prediction.known) for each in compromise.outcomes]
    if compromise.outcomes[0].conclusion.options.model:
        parts.append("That takes your model to be right.")
    if not (tabled or compromise.is_for_margin or compromise.conflict) and len(texts) == len(compromise.outcomes):
        parts.append(f"The desirability is {figure(compromise.merit, 2)}, where 1 meets every goal in full.")
    return sentences(*parts)


def _without_goals(study: Study, compromise: Compromise) -> str:
    wanted = {each.goal.response for each in compromise.outcomes}
    ignored = [each for each in study.with_own_results if each.recorded.response not in wanted]
    if not ignored:
        return ""
    has, them = plural(len(ignored), "has", "have"), plural(len(ignored), "it", "them")
    said = f"{listed([each.recorded.response for each in ignored])} {has} no goal, so this ignores {them}"
    movers = sorted(
        factor
        for factor in compromise.factors("free", "hidden")
        if any(factor in each.terms.factors for each in ignored)
    )
    if not movers:
        return f"{said}."
    names = listed([compromise.lead.recorded.names[factor] for factor in movers], 8)
    return f"{said}. Before setting {names} by cost, see how that moves {them}."
