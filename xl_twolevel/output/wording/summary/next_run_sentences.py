"""Which runs to check, repeat or add."""

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.next_runs.next_step import NextStep
from ....base.text import counted, listed, plural, sentences
from ....data.model_terms import model_labels
from ..notes.common_notes import numbered_runs, run_name
from ..notes.conclusion_notes import response_text
from ..notes.run_reasons import pairs_text
from .advice_sentences import runs_named


def repeat_sentences(conclusion: Conclusion, step: NextStep | None) -> list[str]:
    """Which bad or missing runs of one response to check or to repeat, given the study's next step."""
    experiment, questions = conclusion.recorded, conclusion.questions
    is_too_late = step is not None and not step.awaited and not step.worth_repeating(conclusion)
    lines = []
    if suspects := questions.suspects_to_repeat:
        again = "" if is_too_late else f", and repeat {plural(len(suspects), 'it', 'them')} if you can"
        lines.append(f"Check the record of {runs_named(experiment, suspects)}{again}.")
    if repeated := questions.suspects_repeated:
        have = plural(len(repeated), "has", "have")
        lines.append(f"Check the record of {runs_named(experiment, repeated)}, which {have} been repeated already.")
    if questions.missing_to_repeat is not None and not is_too_late:
        first = ", which is the most useful of them" if experiment.missing.sum() > 1 else ""
        lines.append(f"If you can, make the missing {run_name(experiment, questions.missing_to_repeat)}{first}.")
    return lines


def step_sentences(step: NextStep, *, on_page: bool = False) -> list[str]:
    """The runs that are awaited, or those to add. The Summary's page names no formula."""
    plan = step.aim.plan
    steps = {run for stage in plan.stages if stage.kind == "ascent" for run in stage.runs}  # a path may be cut short
    blank = sorted({run for each in step.aim.conclusions for run in each.recorded.awaited} - steps)
    if awaited := step.awaited:
        have, them = plural(len(awaited), "has", "have"), plural(len(awaited), "it", "them")
        return [f"Added {numbered_runs(plan, awaited)} {have} no result yet. Make {them}, and analyse again."]
    left_out = ""
    if blank:
        have = plural(len(blank), "has no result, and was", "have no result, and were")
        left_out = f"Added {numbered_runs(plan, blank)} {have} left out."
    if step.add and step.needs_a_goal and step.aim.lead.may_want_less:
        ask = (
            f"Before adding runs, give the goal: Next Runs asks for it, or head the column {plan.response} [goal=min]."
        )
        return [left_out, ask]
    return [left_out, sentences(_runs_to_add(step, on_page), _left_mixed(step))]


def _runs_to_add(step: NextStep, on_page: bool) -> str:
    aim, how = step.aim, "press Next Runs" if on_page else f'Next Runs, or TL_AUGMENT "{step.add}"'
    if step.add is None:
        return ""
    if step.add == "foldover":
        return _foldover(step)
    if step.add == "explore":
        labels = "" if aim.plan.stages else ' If the levels cannot be passed, ask for "confirm" instead.'
        gain = "Better settings are likely" if step.is_leaving else f"More runs are likely to {_gain(step)}"
        return f"Explore with {counted(step.run_count, 'run')} ({how}). {gain}.{labels}"
    if step.add == "separate":
        return f"{_purpose(step.doubter or aim.lead)}, add {step.run_count} runs ({how})."
    if step.add == "repeat" and step.tried:
        return f"To tell a change of conditions from a wrong model, repeat an earlier run ({how})."
    if step.add == "repeat":
        runs = len(np.unique(aim.plan.runs[aim.plan.core]))
        again = "test more parts at each setting" if aim.plan.is_share else f"repeat all {runs:,} runs"
        return f"To settle it, {again}{_with_centres(step)} ({how}), or try wider levels."
    enough = "Further exploring promises too little to be worth its runs." if aim.plan.is_explored else ""
    return sentences(enough, f"Confirm with {counted(step.run_count, 'run')} ({how}).")


def _gain(step: NextStep) -> str:
    """`raise Yield by about 4`."""
    assert step.exploration
    plan, goal = step.aim.conclusions[0].recorded, step.aim.goals[0]
    if step.aim.is_joint:
        pairs = zip(step.aim.conclusions, step.exploration.most_promising, strict=False)
        results = [f"{each.recorded.response} about {response_text(each, *expected)}" for each, expected in pairs]
        return f"do better, perhaps with {listed(results)}" if results else "do a little better"
    size = plan.units.difference(step.exploration.likely_gain)
    if goal.kind in ("max", "min"):
        return f"{'raise' if goal.kind == 'max' else 'lower'} {plan.response} by about {size}"
    return f"bring {plan.response} about {size} nearer to its {'target' if goal.kind == 'target' else 'spec'}"


def _left_mixed(step: NextStep) -> str:
    pairs = list(dict.fromkeys(pair for each in step.aim.conclusions for pair in each.terms.rival_pairs))
    if step.add != "confirm" or not pairs or step.aim.plan.is_explored:
        return ""
    return f'That leaves {pairs_text(pairs, step.aim.plan.names, "mixed with")}; to know which, ask for "separate".'


def _with_centres(step: NextStep) -> str:
    return f", and add {step.centre_runs} at the centre" if step.centre_runs else ""


def _purpose(conclusion: Conclusion) -> str:
    names, terms = conclusion.recorded.names, conclusion.terms
    if terms.undecided:
        return "To settle it"
    if pairs := terms.rival_pairs:
        return f"To tell {pairs_text(pairs, names, 'from')}"
    return f"To test {listed(model_labels([each.term for each in terms.with_verdict('possible')], names), 4)}"


def _foldover(step: NextStep) -> str:
    conclusion = step.doubter or step.aim.lead
    advice, names = conclusion.questions.foldover, conclusion.recorded.names
    assert advice
    reversed_ones = "every factor" if len(advice.factors) == len(names) else listed([names[f] for f in advice.factors])
    purpose = f"To tell {pairs_text(advice.separated, names, 'from')}" if advice.separated else "To settle it"
    if conclusion.terms.undecided:
        purpose = "To settle it"
    left = advice.still_aliased
    return sentences(
        f"{purpose}, fold over: repeat the {advice.runs} runs with {reversed_ones} reversed{_with_centres(step)} "
        "(Next Runs lists them).",
        f"That still leaves {pairs_text(left, names, 'mixed with')}." if left else "",
    )
