"""The words of the Summary sheet. They leave to its tables the settings, the figures and the units."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from ....advice.conclusion import Conclusion
from ....base.text import bare_names, listed, sentences
from ....requests.study import Study
from ..notes.compromise_notes import conflict_text
from .advice_sentences import goal_text, settings_sentences
from .caution_sentences import caution_sentences
from .effect_sentences import headline
from .joint_sentences import compromise_remarks, no_goals_sentence
from .next_run_sentences import repeat_sentences, step_sentences
from .progress_sentences import best_so_far_sentence, ending_sentence, gained_sentence, path_sentence, trial_sentences
from .reading_sentences import guesses_line, unused_columns_line
from .run_sentences import run_sentences
from .sections import design_line
from .spec_sentences import spec_headline


class PageText(NamedTuple):
    """The paragraphs of each part."""

    answer: list[str]
    settings_heading: str
    on_settings: list[str]
    next_step: list[str]
    cautions: list[str]
    basis: str


def page_text(study: Study) -> PageText:
    """For one response or several."""
    advice, step = study.advice, study.advice.step
    compromise, whose = advice.compromise, advice.whose
    answer = [spec_headline(advice), *map(headline, study.without_copies)]
    if step:
        answer.insert(0, ending_sentence(step, tabled=True))
    if compromise and compromise.conflict:
        answer.insert(0, conflict_text(compromise.conflict, is_final=step is None or step.add is None))

    on_settings = []
    if advice.stands and compromise:
        on_settings = compromise_remarks(study, compromise, tabled=True)
    elif whose and (advice.stands or advice.settings is None):
        on_settings = settings_sentences(whose, tabled=True)

    next_step = [no_goals_sentence(study, on_page=True), *reversed(step_sentences(step, on_page=True) if step else [])]
    next_step += _of_each(study, lambda each: repeat_sentences(each, advice.step_of(each) or step))
    shown = 2 if step and step.rechecked else 1  # blocks of confirming runs
    next_step += _of_each(study, lambda each: trial_sentences(each, advice.step_of(each) or step, shown))
    if step:
        so_far = "" if study.is_joint or step.ending else best_so_far_sentence(step)
        next_step += ["" if step.ending else path_sentence(step, tabled=True), sentences(gained_sentence(step), so_far)]

    def cautions(each: Conclusion) -> list[str]:
        scatter = [] if each is whose else settings_sentences(each)
        return [*run_sentences(each, says_none=not study.is_joint), *caution_sentences(each), *scatter]

    basis = sentences(design_line(study), unused_columns_line(study), guesses_line(study))
    parts = (list(filter(None, lines)) for lines in (answer, on_settings, next_step, _of_each(study, cautions)))
    return PageText(next(parts), _settings_heading(study), next(parts), next(parts), next(parts), basis)


def _settings_heading(study: Study) -> str:
    advice = study.advice
    if advice.measured_best is not None:
        return "The best settings that were run"
    if advice.compromise:
        return "The nearest settings" if advice.compromise.conflict else "Settings that best meet the goals"
    if advice.whose:
        return f"Settings for {goal_text(advice.whose, with_spread=True)}"
    return "Settings for each response by itself"


def _of_each(study: Study, said: Callable[[Conclusion], list[str]]) -> list[str]:
    """What holds for every response is said once. Anything else says whose it is."""
    owners = defaultdict(list)
    for conclusion in study.without_copies:
        for line in filter(None, said(conclusion)):
            owners[line].append(conclusion.recorded.response)
    main = {each.recorded.response for each in study.with_own_results}
    return [
        line if main <= set(names) or all(name in line for name in names) else f"{listed(names)}: {line}"
        for line, names in owners.items()
    ]


def plain_names(study: Study) -> Callable[[str], str]:
    """What takes the units out of the names in a sentence, and writes `Temp × Time` for an interaction."""
    names = [*study.widest_plan.names, *(each.recorded.response for each in study.conclusions)]
    bare = dict(zip(names, bare_names(names), strict=True))
    any_name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    named = re.compile(rf"(?<!\w)({any_name})(?!\w)(\*(?={any_name}))?")
    return lambda text: named.sub(lambda found: bare[found[1]] + " × " * bool(found[2]), text)
