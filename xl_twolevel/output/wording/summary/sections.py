"""The Summary's words, in full, as the command line, TL_SUMMARY and the Details sheet give them."""

from ....advice.conclusion import Conclusion
from ....base.text import sentences
from ....requests.study import Study
from .advice_sentences import settings_sentences
from .caution_sentences import caution_sentences
from .effect_sentences import effect_sentences, headline
from .joint_sentences import MOVES, TO_DO, moves_lines, together_sentences
from .next_run_sentences import repeat_sentences, step_sentences
from .progress_sentences import best_so_far_sentence, ending_sentence, gained_sentence, path_sentence, trial_sentences
from .reading_sentences import opening_lines, reading_lines
from .run_sentences import design_sentence, run_sentences
from .spec_sentences import IN_SPEC, spec_headline, spec_sentences
from .special_sentences import covariate_sentences, plot_sentence

EXPERIMENT, MATTERS, RUNS = "The experiment", "What matters", "Bad or missing runs"
CAUTIONS = "Cautions"


def sections(study: Study, conclusion: Conclusion) -> dict[str, list[str]]:
    """The headings that follow one response's headline, and their paragraphs, in reading order."""
    found = {
        TO_DO: _what_to_do(study, conclusion),
        MATTERS: [*effect_sentences(conclusion), *covariate_sentences(conclusion), plot_sentence(conclusion)],
        RUNS: run_sentences(conclusion),
        CAUTIONS: caution_sentences(conclusion),
    }
    return {heading: kept for heading, lines in found.items() if (kept := list(filter(None, lines)))}


def _what_to_do(study: Study, conclusion: Conclusion) -> list[str]:
    step = study.advice.step_of(conclusion)
    trials = trial_sentences(conclusion, step or study.advice.step)
    repeats = repeat_sentences(conclusion, step or study.advice.step)
    if step is None:
        return [*trials, *settings_sentences(conclusion), *repeats]
    if not conclusion.options.alone:
        return [*trials, *settings_sentences(conclusion), *repeats, *step_sentences(step)]
    so_far = best_so_far_sentence(step)
    if step.has_failed:
        return [ending_sentence(step), *trials, so_far, *repeats]
    if step.has_left_the_settings:
        return [path_sentence(step), so_far, *step_sentences(step), *repeats, *trials]
    opening = [ending_sentence(step), *trials, "" if step.ending else path_sentence(step)]
    return [
        *opening,
        *settings_sentences(conclusion),
        sentences(gained_sentence(step), so_far),
        *repeats,
        *step_sentences(step),
    ]


def heading_for(study: Study, conclusion: Conclusion, heading: str) -> str:
    """With the response's name, if there are several."""
    return f"{conclusion.recorded.response}: {heading.lower()}" if len(study.conclusions) > 1 else heading


def refusal_lines(study: Study) -> list[str]:
    """Why each response that was not analysed was not."""
    return [f"{response} was not analysed. {reason}" for response, reason in study.refused.items()]


def experiment_lines(study: Study) -> list[str]:
    """The design, and what was assumed in reading it."""
    return [design_line(study), *reading_lines(study)]


def design_line(study: Study) -> str:
    """With its blocks as whole plots if the conclusions took them so."""
    plan, analysed = study.reading.plan, study.conclusions[0].recorded
    return design_sentence(analysed if plan.whole_plots is None and analysed.whole_plots is not None else plan)


def all_sections(study: Study) -> list[tuple[str, list[str]]]:
    """Every heading of the Summary, with its paragraphs."""
    parts = [("Read this first", opening_lines(study))]
    if study.is_joint:
        parts.append((MOVES, moves_lines(study)))
    parts.append(
        (
            "Answer",
            [*filter(None, [spec_headline(study.advice)]), *map(headline, study.conclusions), *refusal_lines(study)],
        )
    )
    if study.is_joint:
        parts.append((TO_DO, together_sentences(study)))
    for conclusion in study.conclusions:
        parts += [
            (heading_for(study, conclusion, heading), lines) for heading, lines in sections(study, conclusion).items()
        ]
    parts.append((IN_SPEC, spec_sentences(study.advice)))
    parts.append((EXPERIMENT, experiment_lines(study)))
    return parts
