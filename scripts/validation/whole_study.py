"""Whole studies by a user who only presses Next Runs, beside the textbook's procedure on the same truths."""

from typing import NamedTuple

import numpy as np

from scripts.validation.box_wilson import BoxWilson
from scripts.validation.landscapes import FAMILIES, Landscape, landscape
from scripts.validation.processes import CONDITIONS, PROCESSES, process_landscape
from scripts.validation.run import Run
from scripts.validation.simulated_user import Outcome, run_study
from scripts.validation.tables import Table, per_cent
from scripts.validation.unseen_processes import UNSEEN
from xl_twolevel.base.runtime import one_blas_thread

DESCRIPTION = """\
## Made-up landscapes

A simulated user runs a first design, and then makes whatever runs Next Runs asks for, until it asks for none. The
textbook's procedure (Box and Wilson 1951), which `scripts/validation/box_wilson.py` describes, meets the same truths
with other noise. It follows the path of steepest ascent, recentres, adds axial runs and makes three confirming runs. It
has no procedure for a target or for several responses, so its figures leave those studies out. It always knows the
factors' limits, and its runs are never lost or shifted between sittings.

| Column | Meaning |
|---|---|
| Shortfall | How far the final settings are below the top, in σ: the mean / the worst |
| Within 2σ | Studies whose shortfall is at most 2 |
| Runs | All that were made, with the first design and the confirming runs: the mean / the most |
| Range holds | How often the mean of the first confirming runs fell in its 95 % range |

With several responses, shortfall is that of their desirability. Here the top is the best point that can be climbed to
from the first design's centre, or from where the study ended.

A landscape has 3 to 7 factors, of which two or three matter unless its name says four. The first design has 8 or 16
runs, with or without three centre points, and the top is usually 1.5 to 5 half ranges away. Rising ridges and saddles
have limits 6 half ranges out. With bad and lost runs, 2 % of runs are off by 8σ and as many have no result. If the
first design loses more than one, the user makes the others again, and those runs count too.
`scripts/validation/landscapes.py` defines them, and there are 30 studies of each.

The constants were tuned on these landscapes, with other seeds, and on processes, six of which are not in the
repository.

<table whole>
"""
PROCESS_DESCRIPTION = """\
## Physical processes

These processes come from simple physics, and have their own units, noise and hard limits. The constants were tuned on
the eight in `scripts/validation/processes.py`, and never on the six in `unseen_processes.py`. The top is the best of
the whole allowed range, and a factor that is set beyond its limit stays at it. Each study moves its first design at
random by up to half a half range.

There are 15 studies of each process under each condition. A process's own row is with its limits typed in the headings.
The last rows pool the unseen six. Without limits a factor stays within five half ranges, which may not reach the top.
With bad and lost runs, 3 % of runs are off by 8σ and as many have no result. A shift between sittings has a standard
deviation of σ.

<table processes>
"""

_EVERY_PROCESS = PROCESSES | UNSEEN
NEAR = 2.0  # standard deviations
_COLUMNS = ["Within 2σ", "Shortfall", "Runs", "Range holds", "Textbook: within 2σ", "Shortfall", "Runs"]


class Result(NamedTuple):
    """The textbook has no procedure for a target or for several responses, and then its figures are NaN."""

    outcome: Outcome
    shortfall: float
    textbook_runs: float
    textbook_shortfall: float


def _judged(truth: Landscape, random: np.random.Generator) -> Result:
    """By the settings that the study ends on."""
    with one_blas_thread():
        outcome = run_study(truth, random)
        if len(truth.responses) > 1 or not isinstance(truth.responses[0].goal, str):
            return Result(outcome, truth.shortfall(outcome.final), np.nan, np.nan)
        textbook = BoxWilson(truth, random)
        return Result(outcome, truth.shortfall(outcome.final), textbook.runs, truth.shortfall(textbook.best))


def one_study(family: str, seed: int, number: int) -> Result:
    """On a made-up landscape."""
    random = np.random.default_rng([seed, FAMILIES.index(family), number])
    return _judged(landscape(family, random), random)


def one_process(case: tuple[str, str], seed: int, number: int) -> Result:
    """`case` is a process and a condition."""
    random = np.random.default_rng([seed, list(_EVERY_PROCESS).index(case[0]), number])
    return _judged(process_landscape(_EVERY_PROCESS[case[0]], case[1], random), random)


def _figures(shortfalls: np.ndarray, runs: np.ndarray) -> list[str]:
    if np.isnan(runs).all():
        return [""] * 3
    shortfalls, runs = shortfalls[~np.isnan(runs)], runs[~np.isnan(runs)]
    near = per_cent(float(np.mean(shortfalls <= NEAR)))
    return [near, f"{shortfalls.mean():.1f} / {shortfalls.max():.1f}", f"{runs.mean():.0f} / {runs.max():.0f}"]


def _row(name: str, results: list[Result]) -> list[str]:
    runs, shortfalls, their_runs, theirs = np.array([(len(each.outcome.x), *each[1:]) for each in results]).T
    holds = per_cent(float(np.mean([is_in for each in results for is_in in each.outcome.in_range])))
    return [name[0].upper() + name[1:], *_figures(shortfalls, runs), holds, *_figures(theirs, their_runs)]


def tables(run: Run) -> list[Table]:
    found = run.repeat(one_study, FAMILIES)
    rows = [*(_row(*each) for each in found.items()), _row("all", [each for own in found.values() for each in own])]
    return [Table(["Landscape", *_COLUMNS], rows, "whole")]


def process_tables(run: Run) -> list[Table]:
    """Each process with its limits typed; and then the unseen ones together, under each condition."""
    usual = CONDITIONS[0]
    cases = [(name, usual) for name in PROCESSES] + [(name, own) for own in CONDITIONS for name in UNSEEN]
    found = run.repeat(one_process, cases)
    rows = [_row(name, found[name, usual]) for name in PROCESSES]
    rows.append(_row("the eight that were tuned on", [each for name in PROCESSES for each in found[name, usual]]))
    rows += [_row(name, found[name, usual]) for name in UNSEEN]
    rows += [_row(f"unseen, with {own}", [each for name in UNSEEN for each in found[name, own]]) for own in CONDITIONS]
    return [Table(["Process", *_COLUMNS], rows, "processes")]
