"""How far a study has come: its path, its confirming runs, its best result so far, and how it has ended."""

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.next_runs.next_step import Checks, NextStep
from ....advice.open_questions import Confirmation
from ....base.text import counted, level_text, listed, percent, sentences
from ....data.plan import Plan
from ....data.units import share_text
from ..notes.common_notes import agreement, data_row_name, numbered_runs, run_name
from ..notes.conclusion_notes import range_text, response_text

_MOST_CONFIRMATIONS, _MOST_SETTINGS = 3, 16
_ENDINGS = {
    "confirmed": "The study is finished. Confirmed",
    "fallback": "The study is finished. The model's best settings fell short, and these are confirmed in their place",
    "shifted": "The study is finished, but conditions seem to have changed: an earlier run has moved the same way. The "
    "best settings stand, and as things are now",
    "unconfirmed": "The study is finished, but its prediction was not borne out. Go by what was measured",
}


def path_sentence(step: NextStep, *, tabled: bool = False) -> str:
    """Empty if no path has been followed. If `tabled`, it leaves its best settings to the Summary's table."""
    path, aim, plan = step.path, step.aim, step.aim.plan
    if path is None:
        return ""
    results = [
        f"{f'{each.recorded.response} ' if aim.is_joint else ''}{each.recorded.units.amount(value, 6)}"
        for each, value in zip(aim.conclusions, path.values[path.best].tolist(), strict=True)
    ]
    best = f"{_step_name(plan, path.runs[path.best])} gave {listed(results)}"
    if not path.leads_away:
        return (
            f"No step along the path clearly beat the advised settings; at best, {best}. Stay near the present levels."
        )
    x = path.x[path.best]
    levels = [(plan.names[f], plan.factors[f].natural(x[f])) for f in np.flatnonzero(x).tolist()]
    settings = listed([f"{name} at {level_text(level)}" for name, level in (*levels, *plan.held)])
    others = " The other factors were half way." if len(levels) < len(x) - plan.outer_array else ""
    subject = "the goals were best met" if aim.is_joint else f"{plan.response} was best"
    found = f"Along the path, {subject} at step {path.best + 1} of {len(path.x)}: {best}"
    return f"{found}." if tabled and step.has_left_the_settings else f"{found}, with {settings}.{others}"


def _step_name(plan: Plan, run: int) -> str:
    return run_name(plan, plan.runs.tolist().index(run))


def best_so_far_sentence(step: NextStep) -> str:
    """Empty before any runs are added, and where the path's own sentence has said it."""
    found, plan = step.best_so_far, step.aim.plan
    if found is None:
        return ""
    return (
        f"The best single result so far is {plan.units.amount(found.value, 6)}, in {data_row_name(plan, found.run)}, "
        f"of {counted(found.runs, 'run')} in {found.stages} stages."
    )


def gained_sentence(step: NextStep) -> str:
    """How far an explored study has come; empty for any other."""
    aim = step.aim
    if not aim.plan.is_explored:
        return ""
    changes = []
    for conclusion, start, now in zip(aim.conclusions, step.at_the_start, step.at_the_best, strict=True):
        before, after = (response_text(conclusion, *each) for each in (start, now))
        changes.append(f"{conclusion.recorded.response} from about {before} to about {after}")
    return f"Moving from the centre of the first design to these settings takes {listed(changes)}."


def trial_sentences(conclusion: Conclusion, step: NextStep | None, most: int = _MOST_CONFIRMATIONS) -> list[str]:
    """Whether the latest confirming runs agree, and those at the advised settings if they are earlier."""
    every = conclusion.questions.confirmations
    told = [each for each in every if each in every[-most:] or (step and each in step.aim.checks_of(conclusion))]
    return [_confirmation(conclusion, each, step) for each in told]


def _mean_text(conclusion: Conclusion, found: Confirmation) -> str:
    half = (found.expected.upper - found.expected.lower) / 4
    mean = response_text(conclusion, found.mean, found.mean - half, found.mean + half)
    if found.trial.tested is not None:
        parts = float(found.trial.tested.sum())
        return f"{found.mean * parts:,.0f} of {parts:,.0f} ({share_text(found.mean)})"
    if found.trial.censored is not None and found.trial.censored.any():
        return {-1: f"below {mean}", 0: "unknown", 1: f"above {mean}"}[int(sum(set(found.trial.censored.tolist())))]
    return mean


def _confirmation(conclusion: Conclusion, found: Confirmation, step: NextStep | None) -> str:
    runs, expected = found.trial.runs.tolist(), found.expected
    count, mean = len(set(runs)), _mean_text(conclusion, found)
    result = f"their mean is {mean}" if count > 1 else f"it gave {mean}"
    if found.trial.tested is not None and count > 1:
        result = f"they gave {mean}"
    agree = agreement(found.verdict)
    if count > 1:
        agree = {"agrees": "agree", "disagrees": "do not agree"}.get(found.verdict, agree)
    is_elsewhere = not step.aim.is_at(found.trial.x) if step else conclusion.options.alone and not found.as_advised
    elsewhere = ", at other settings than the advised ones," if is_elsewhere else ""
    named = numbered_runs(conclusion.recorded, runs)
    if found.side and step and step.ending == "confirmed" and not is_elsewhere:
        return (
            f"Confirming {named} met the goal: {result}. The earlier runs predicted "
            f"{range_text(conclusion, *expected)}, so go by what was measured."
        )
    stated = (
        f"Confirming {named}{elsewhere} {agree} with the earlier runs: {result}, "
        f"and those predicted {range_text(conclusion, *expected)} ({percent(1 - conclusion.alpha)} range)."
    )
    if found.verdict == "unclear":
        return f"{stated} That range is for an average block, and the blocks differ by enough to explain the gap."
    if found.verdict == "disagrees" and step and step.add == "explore":
        return f"{stated} The next runs take that into account."
    if found.verdict == "disagrees":
        return (
            f"{stated} Do not rely on the prediction. Check the settings and records; if they are right, either "
            "conditions have changed or an effect was missed."
        )
    return stated


def ending_sentence(step: NextStep, *, tabled: bool = False) -> str:
    """That the study is finished, and what was confirmed; empty while it goes on."""
    if step.ending is None:
        return ""
    if step.ending == "nothing matters":
        return "The study is finished: within these levels, no settings were found to be better. Try wider ones."
    if step.ending == "robust":
        return "The study is finished: the limits are met throughout the tested ranges, so no more runs are needed."
    is_other = not step.has_failed and not step.aim.are_advised(step.final[0].trial.x)
    found = f"{_ENDINGS[step.ending]}: {_results(step, step.final, tabled and not is_other)}."
    return sentences(found, "Those are as good as the advised settings." if is_other else "", _misses(step))


def _results(step: NextStep, checks: Checks, tabled: bool) -> str:
    aim, plan, trial = step.aim, step.aim.plan, checks[0].trial
    means = [
        f"{each.recorded.response} {_mean_text(each, check)}"
        for each, check in zip(aim.conclusions, checks, strict=True)
    ]
    unset = aim.unset if aim.are_advised(trial.x) else plan.noise_factors
    levels = [
        (plan.names[at], plan.factors[at].rounded(coded))
        for at, coded in enumerate(trial.x.tolist())
        if at not in unset
    ]
    settings = listed([f"{name} at {level_text(level)}" for name, level in (*levels, *plan.held)], _MOST_SETTINGS)
    runs = len(set(trial.runs.tolist()))
    where = "at the settings below" if tabled else f"with {settings}"
    return f"{counted(runs, 'run')} {where} {'averaged' if runs > 1 else 'gave'} {listed(means)}"


def _misses(step: NextStep) -> str:
    names = step.short_of_goals()
    return f"That does not meet the goal for {listed(names)}." if names else ""
