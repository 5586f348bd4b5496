"""A user who runs a first design, and from then on makes whatever runs Next Runs asks for."""

from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

from scripts.validation.landscapes import Landscape, Response
from xl_twolevel.advice.options import Options
from xl_twolevel.base.arrays import Floats
from xl_twolevel.design.catalogue import best_fraction
from xl_twolevel.output.planning.augmenting import new_block, step_to_plan, with_repeats
from xl_twolevel.reading.cells import Cells
from xl_twolevel.requests.study import study

_MOST_SITTINGS = 25


@dataclass
class Outcome:
    """How a study went."""

    x: Floats  # every run that was made, coded as the first design
    rows: list[list[Any]]  # its table
    kinds: list[str] = field(default_factory=list)  # of each added block
    seconds: list[float] = field(default_factory=list)  # that each took to plan
    ending: str | None = None
    in_range: list[bool] = field(default_factory=list)  # for each response: its first confirming runs' mean
    final: Floats = field(default_factory=lambda: np.zeros(0))  # the settings that it ends on


def run_study(truth: Landscape, random: np.random.Generator) -> Outcome:
    """Until Next Runs asks for nothing."""
    names = [each.name + f" [limits={each.least:g}..{each.most:g}]" * truth.has_limits for each in truth.dials]
    outcome = Outcome(np.zeros((0, truth.factors)), [[*names, *map(_heading, truth.responses), "Block", "Why"]])
    design = np.vstack([best_fraction(truth.factors, truth.corners).runs(), np.zeros((truth.centre_runs, len(names)))])
    settings = truth.natural(random.permutation(design)).round(9).tolist()
    _make(truth, random, outcome, settings, [1] * len(design), [""] * len(design))
    for row in [row for row in outcome.rows if row[truth.factors] is None][1:]:  # a design cannot spare many
        while row[truth.factors] is None:
            row[truth.factors : -2] = _results(truth, random, outcome, row[: truth.factors], 0.0)
    for _ in range(_MOST_SITTINGS):
        start = perf_counter()
        result = study(Cells([list(row) for row in outcome.rows]), Options())
        step = step_to_plan(result, is_named=False)
        if step.tried and not outcome.in_range:
            outcome.in_range = [each.expected.lower <= each.mean <= each.expected.upper for each in step.tried]
        if step.awaited:  # so many were lost that they are made again
            for run in step.awaited:
                row = outcome.rows[run]
                row[truth.factors : -2] = _results(truth, random, outcome, row[: truth.factors], 0.0)
            continue
        if step.add is None:
            outcome.ending = step.ending
            outcome.final = step.final[0].trial.x if step.tried else step.aim.x
            break
        block = with_repeats(new_block(result.reading, step, step.add, None), result.reading, step)
        outcome.kinds.append(step.add)
        outcome.seconds.append(perf_counter() - start)
        _make(truth, random, outcome, block.settings, block.labels, block.reasons)
    if not len(outcome.final):
        raise RuntimeError(f"A study did not end: {outcome.kinds}")
    return outcome


def _heading(response: Response) -> str:
    limits = "" if response.low is None else f" [limits={response.low:g}..{response.high:g}]"
    return f"{response.name} [goal={response.goal}]{limits}"


def _make(
    truth: Landscape, random: np.random.Generator, outcome: Outcome, runs: list[Any], blocks: list[Any], why: list[str]
) -> None:
    shift = truth.shift * random.normal()
    for settings, block, reason in zip(runs, blocks, why, strict=True):
        outcome.rows.append([*settings, *_results(truth, random, outcome, settings, shift), block, reason])


def _results(
    truth: Landscape, random: np.random.Generator, outcome: Outcome, settings: list[Any], shift: float
) -> list[Any]:
    x, mishap = truth.coded(np.array([settings], dtype=float)), random.random()
    outcome.x = np.vstack([outcome.x, x])
    errors = shift + random.normal(size=len(truth.responses))
    if mishap < truth.blunder_chance:
        errors += random.choice([-8, 8])
    if mishap > 1 - truth.blunder_chance:
        return [None] * len(truth.responses)
    return list((truth.values(x)[0] + truth.sigmas * errors).round(3).tolist())
