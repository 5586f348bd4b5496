"""What added runs have shown, and which runs to check, repeat or add."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...conclusion.next_runs.confirmation import Confirmation
from ...conclusion.next_runs.next_step import SEPARATING_RUNS, confirming_count, rival_pairs
from ...conclusion.steps import Conclusion
from ...experiment.model_terms import model_labels
from ...text import counted, listed, percent, plural, sentences
from ..notes.added_reasons import pairs_text
from ..notes.amounts import share_text
from ..notes.common_notes import agreement, run_name
from .advice_sentences import runs_named
from .ranges import range_text, response_text

_MOST_CONFIRMATIONS = 3


def trial_sentences(conclusion: Conclusion) -> list[str]:
    """Whether the confirming runs agree."""
    latest = conclusion.next_runs().confirmations[-_MOST_CONFIRMATIONS:]
    return [_confirmation(conclusion, each) for each in latest]


def _numbers(runs: Sequence[int]) -> str:
    distinct = sorted(set(runs))
    if len(distinct) > 2 and distinct[-1] - distinct[0] == len(distinct) - 1:
        return f"runs {distinct[0]} to {distinct[-1]}"
    return f"{plural(len(distinct), 'run')} {listed(list(map(str, distinct)), 6)}"


def _confirmation(conclusion: Conclusion, found: Confirmation) -> str:
    runs, expected = found.trial.runs.tolist(), found.expected
    count, half = len(set(runs)), (expected.upper - expected.lower) / 4
    mean = response_text(conclusion, found.mean, found.mean - half, found.mean + half)
    if found.trial.tested is not None:
        parts = float(found.trial.tested.sum())
        mean = f"{found.mean * parts:,.0f} of {parts:,.0f} ({share_text(found.mean)})"
    elif found.trial.censored is not None and found.trial.censored.any():
        mean = {-1: f"below {mean}", 0: "unknown", 1: f"above {mean}"}[int(sum(set(found.trial.censored.tolist())))]
    result = f"their mean is {mean}" if count > 1 else f"it gave {mean}"
    if found.trial.tested is not None and count > 1:
        result = f"they gave {mean}"
    agree = agreement(found.verdict)
    if count > 1:
        agree = {"agrees": "agree", "disagrees": "do not agree"}.get(found.verdict, agree)
    elsewhere = "" if found.as_advised or not conclusion.options.alone else ", at other settings than those below,"
    stated = (
        f"Confirming {_numbers(runs)}{elsewhere} {agree} with the earlier runs: {result}, and those predicted "
        f"{range_text(conclusion, *expected)} ({percent(1 - conclusion.options.alpha)} range)."
    )
    if found.verdict == "unclear":
        return (
            f"{stated} That range is for an average block, and the blocks differ by enough to explain the gap. "
            "Repeating an earlier run now would tell."
        )
    if found.verdict == "disagrees":
        return (
            f"{stated} Do not rely on the prediction. Check the settings and records; if they are right, either "
            "conditions have changed or an effect was missed. Repeating an earlier run would tell which."
        )
    return stated


def next_run_sentences(conclusion: Conclusion) -> list[str]:
    """Which runs to check, repeat or add."""
    experiment, next_runs = conclusion.recorded, conclusion.next_runs()
    lines = []
    if suspects := next_runs.suspects_to_repeat:
        them = plural(len(suspects), "it", "them")
        lines.append(f"Check the record of {runs_named(experiment, suspects)}, and repeat {them} if you can.")
    if repeated := next_runs.suspects_repeated:
        have = plural(len(repeated), "has", "have")
        lines.append(f"Check the record of {runs_named(experiment, repeated)}, which {have} been repeated already.")
    if next_runs.missing_to_repeat is not None:
        first = ", which is the most useful of them" if experiment.missing.sum() > 1 else ""
        lines.append(f"If you can, make the missing {run_name(experiment, next_runs.missing_to_repeat)}{first}.")
    if awaited := experiment.awaited:
        have, them = plural(len(awaited), "has", "have"), plural(len(awaited), "it", "them")
        lines.append(f"Added {_numbers(awaited)} {have} no result yet. Make {them}, and analyse again.")
    if next_runs.repeat_all and conclusion.model.fit.total_ss:
        runs = len(np.unique(experiment.runs)) if experiment.outer_array else len(experiment.y)
        again = "test more parts at each setting" if experiment.is_share else f"repeat all {runs:,} runs"
        lines.append(f"To settle it, {again}, or try wider levels.")
    return [*lines, _runs_to_add(conclusion)]


def _runs_to_add(conclusion: Conclusion) -> str:
    advice = conclusion.next_runs()
    if advice.add is None:
        return ""
    if advice.add == "foldover":
        return _foldover(conclusion)
    how = f'Next Runs, or TL_AUGMENT "{advice.add}"'
    if advice.add == "axial":
        return f"To find which factors bend it, and the best settings between the levels, add axial runs ({how})."
    if advice.add == "separate":
        return f"{_purpose(conclusion)}, add {SEPARATING_RUNS} runs ({how})."
    if not conclusion.options.alone:  # this response's own best settings are not the ones advised
        return ""
    if advice.add == "ascent":
        return f"To look for more beyond these levels, follow the slope ({how})."
    further = '; "ascent" explores further' if advice.ascent_beyond else ""
    return f"Confirm with {counted(confirming_count(conclusion.recorded), 'run')} ({how}{further})."


def _purpose(conclusion: Conclusion) -> str:
    names, terms = conclusion.recorded.names, conclusion.terms
    if terms.undecided:
        return "To settle it"
    if pairs := rival_pairs(terms):
        return f"To tell {pairs_text(pairs, names, 'from')}"
    return f"To test {listed(model_labels([each.term for each in terms.with_verdict('possible')], names), 4)}"


def _foldover(conclusion: Conclusion) -> str:
    advice, names = conclusion.next_runs().foldover, conclusion.recorded.names
    assert advice
    reversed_ones = "every factor" if len(advice.factors) == len(names) else listed([names[f] for f in advice.factors])
    purpose = f"To tell {pairs_text(advice.separated, names, 'from')}" if advice.separated else "To settle it"
    if conclusion.terms.undecided:
        purpose = "To settle it"
    left = advice.still_aliased
    return sentences(
        f"{purpose}, fold over: repeat the {advice.runs} runs with {reversed_ones} reversed (Next Runs lists them).",
        f"That still leaves {pairs_text(left, names, 'mixed with')}." if left else "",
    )
