"""Whole studies by a user who only presses Next Runs, beside the textbook's procedure on the same truths."""

from typing import NamedTuple

import numpy as np

from scripts.validation.box_wilson import BoxWilson
from scripts.validation.landscapes import FAMILIES, Landscape, landscape
from scripts.validation.processes import CONDITIONS, PROCESSES, process_landscape
from scripts.validation.run import Run
from scripts.validation.simulated_user import Outcome, run_study
from scripts.validation.tables import Table, per_cent
from xl_twolevel.base.runtime import one_blas_thread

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
    random = np.random.default_rng([seed, list(PROCESSES).index(case[0]), number])
    return _judged(process_landscape(*case, random), random)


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
    """Each process with its limits typed; and then all of them together, under each condition."""
    found = run.repeat(one_process, [(name, condition) for condition in CONDITIONS for name in PROCESSES])
    rows = [_row(name, found[name, CONDITIONS[0]]) for name in PROCESSES]
    rows += [_row(f"all, with {own}", [each for name in PROCESSES for each in found[name, own]]) for own in CONDITIONS]
    return [Table(["Process", *_COLUMNS], rows, "processes")]
