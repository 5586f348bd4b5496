"""The run sheet that Next Runs writes: a copy of the user's table, and the next runs under it as a new block."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import arguments
from ..conclusion.options import Options
from ..conclusion.steps import Conclusion
from ..errors import TwoLevelError
from ..reading.cells import Cells
from ..text import counted, plural
from .augmenting import new_block, read_and_conclude, read_kind
from .extended_sheet import write_extended
from .foldover_sheet import write_foldover


def write_next_runs(cells: Cells, path: str | Path, options: Options, kind: Any = None, runs: Any = None) -> list[str]:
    """Write the sheet, and return lines that describe it. Without a kind, take the one that the Summary recommends."""
    word = read_kind(kind) if arguments.values(kind) else ""
    reading, conclusion = read_and_conclude(cells, options)
    word = word or _recommended(conclusion)
    if word == "foldover":
        return _fold(cells, path, conclusion, runs)
    block = new_block(reading, conclusion, word, runs)

    # What holds for the whole block follows the first run's own reason. On a sheet it goes above the table.
    first, _, general = block.reasons[0].partition(". ")
    block = replace(block, reasons=[f"{first}." if general else first, *block.reasons[1:]])
    lines = write_extended(path, reading, block, [general], shuffled=word not in ("ascent", "confirm"))
    return [*lines, *dict.fromkeys(block.reasons)]


def _recommended(conclusion: Conclusion) -> str:
    advice = conclusion.next_runs()
    if advice.add:
        return advice.add
    if awaited := conclusion.recorded.awaited:
        cause = f"{counted(len(awaited), 'added run')} {plural(len(awaited), 'has', 'have')} no result yet"
    elif advice.repeat_all:
        cause = "No effect is clear, so the Summary advises repeating all the runs or trying wider levels"
    else:
        cause = "The Summary recommends no further runs"
    raise TwoLevelError(f"{cause}. To add some anyway, name their kind: axial, faces, ascent, separate or confirm.")


def _fold(cells: Cells, path: str | Path, conclusion: Conclusion, runs: Any) -> list[str]:
    advice, names = conclusion.next_runs().foldover, conclusion.recorded.names
    assert advice
    if arguments.values(runs):
        raise TwoLevelError(
            f"The Summary recommends a fold-over, which takes {advice.runs} runs. Leave the number out, or name the "
            "kind: separate."
        )
    in_table = len(names) - conclusion.recorded.outer_array
    write_foldover(
        cells, path, [names[factor] for factor in advice.factors if factor < in_table], conclusion.options.reading
    )
    return ["The new runs are the fold-over that the Summary recommends. The results so far are copied here."]
