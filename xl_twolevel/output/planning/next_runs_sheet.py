"""The run sheet that Next Runs writes: a copy of the user's table, and the next runs under it as a new block."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...advice.next_runs.next_step import NextStep
from ...advice.options import Options
from ...base.errors import TwoLevelError, fault
from ...base.text import counted, listed, plural, short, some
from ...data.goals import ResponseGoal
from ...reading.cells import Cells
from ...requests import arguments
from ...requests.study import Study, study
from ..wording.notes.compromise_notes import conflict_text
from ..wording.notes.run_reasons import goal_warning
from .augmenting import KINDS, new_block, read_kind, step_to_plan, with_repeats
from .extended_sheet import write_extended

_ENDINGS = {
    "confirmed": "its best settings are confirmed",
    "fallback": "settings that were run before are confirmed as the best",
    "shifted": "its best settings stand, though conditions seem to have changed",
    "unconfirmed": "the Summary has the best settings that were measured",
    "nothing matters": "no settings were found to be better than others",
}


def write_next_runs(
    cells: Cells, path: str | Path, options: Options, kind: Any = None, runs: Any = None, *, can_ask: bool = False
) -> list[str]:
    """Write the sheet, and return lines that describe it. Without a kind, take the one that the Summary recommends.

    Where the default goal looks wrong the lines warn of it; or, if the caller `can_ask` for one, it is refused.
    """
    named = read_kind(kind) if arguments.values(kind) else ""
    result = study(cells, options, guess_goals=False)
    step = step_to_plan(result, is_named=bool(named))
    word = named or _recommended(step)
    if (warning := goal_warning(step.aim, word)) and can_ask:
        raise fault(
            f"{short(step.aim.plan.response)} has no goal, and looks like something to keep small. Press Next Runs "
            "again, and type min as the goal; or max, if more is better."
        )
    block = new_block(result.reading, step, word, runs)

    # What holds for the whole block follows the first run's own reason. On a sheet it goes above the table.
    first, _, general = block.reasons[0].partition(". ")
    block = replace(block, reasons=[f"{first}." if general else first, *block.reasons[1:]])
    shuffled = 0 if word in ("ascent", "confirm") else len(block.reasons)
    if not named:
        block = with_repeats(block, result.reading, step)
    remarks = [warning, _ignored_goals(result), general]
    lines = write_extended(path, block, remarks, shuffled=shuffled, goals=_given_goals(result, step))
    return [*lines, *dict.fromkeys(block.reasons)]


def _recommended(step: NextStep) -> str:
    if step.add:
        return step.add
    compromise = step.aim.compromise
    if step.awaited:
        cause = f"{counted(len(step.awaited), 'added run')} {plural(len(step.awaited), 'has', 'have')} no result yet"
    elif step.ending:
        cause = f"The study is finished: {_ENDINGS[step.ending]}"
    elif compromise and compromise.conflict:
        raise fault(conflict_text(compromise.conflict, longest_name=20))
    else:
        cause = "The Summary recommends no further runs"
    raise TwoLevelError(f"{cause}. To add runs anyway, name their kind: {some(KINDS, len(KINDS), 'or')}.")


def _given_goals(result: Study, step: NextStep) -> list[ResponseGoal]:
    """Those that the headings do not have yet."""
    pairs = zip(step.aim.conclusions, step.aim.goals, strict=True)
    is_given = bool(result.options.goals) or result.options.has_goal
    return [goal for conclusion, goal in pairs if is_given and goal != conclusion.recorded.goal]


def _ignored_goals(result: Study) -> str:
    ours = {each.recorded.response for each in result.conclusions}.union(result.reading.copies)
    others = [
        name for name, each in result.reading.outcomes.items() if name not in ours and getattr(each, "goal", None)
    ]
    return f"These runs take no account of the {plural(len(others), 'goal')} for {listed(others)}." if others else ""
