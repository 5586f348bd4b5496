"""What the gaps in an experiment leave unknown, and how its effects depend on them.

An estimate of a whole setting rests on sparsity even in a replicated design, so it can be far off when most effects are
real.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base import tuning
from ...base.arrays import Bools, Floats, Ints
from ...base.errors import TwoLevelError
from ...base.text import counted, plural
from ...data.experiment import Experiment
from ...design.recognise import MOST_FITTED_TERMS, Design, most_missing
from ...design.terms import Term
from ..effects import Effects, estimate_effects
from ..error_estimates import Noise, pure_error, residual_error, settings
from ..sparsity import Contrasts, Unknowns


@dataclass(frozen=True, eq=False)
class _Part(Design):
    """Some runs of an irregular design, keeping its terms."""

    whole: Design

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """Those of the whole design."""
        return self.whole.terms


def without(experiment: Experiment, rows: Bools) -> Experiment:
    """The experiment less some rows that least squares can do without, with the same terms."""
    design = experiment.design
    if not rows.any() or (experiment.blocks is not None and len(design.terms) > MOST_FITTED_TERMS):
        return experiment  # too large to fit with uneven blocks; the fitted values give the same effects
    part = experiment.subset(~rows)
    if design.fraction or not (rows & experiment.factorial).any():
        return part
    found = part.design
    return replace(part, known_design=_Part(found.x, "non-orthogonal", None, found.cells, found.counts, design))


@dataclass(frozen=True, eq=False)
class Gaps:
    """Missing responses are of two kinds: those that least squares supplies, and whole settings that it cannot."""

    experiment: Experiment
    fit: Noise
    unknown: list[Ints]  # the rows of each setting that least squares cannot supply

    @cached_property
    def supplied(self) -> Bools:
        """The missing rows that the effects do not need."""
        return self.experiment.missing & (self.fit.estimable | ~self.experiment.factorial)

    @cached_property
    def start(self) -> Floats:
        """The responses, with a first value in every gap."""
        return np.where(self.experiment.missing, self.fit.fitted, self.experiment.y)

    @cached_property
    def _needed(self) -> Experiment:
        return without(self.experiment.with_y(self.start), self.supplied)

    def effects(self, y: Floats) -> Effects:
        """The effects for responses that have no gaps."""
        return estimate_effects(self._needed.with_y(y if len(y) == len(self._needed.y) else y[~self.supplied]))

    def linear(self, groups: list[Ints]) -> tuple[Contrasts, Unknowns]:
        """The testable contrasts at `start`, and how a shift in each group of rows moves them."""
        marks: Floats = np.zeros((len(groups), len(self.start)))
        for mark, rows in zip(marks, groups, strict=True):
            mark[rows] = 1
        effects = [self.effects(y).testable for y in (self.start, *marks)]
        z, *slopes = (each.effect / each.scale for each in effects)
        if self.experiment.design.fraction:  # what is left is pure error, which a whole setting cannot move
            rest, df, moves = self.fit.residual, self.fit.df, np.zeros_like(marks)
        else:
            fit, *others = (residual_error(self._with(y)) for y in (self.start, *marks))
            rest, df = fit.residual, fit.df - sum(len(rows) - 1 for rows in self.unknown)
            moves = np.array([other.residual for other in others]).reshape(marks.shape)
        unknowns = Unknowns(np.reshape(slopes, (1, len(groups), len(z))), (moves @ rest)[None], (moves @ moves.T)[None])
        return Contrasts(z, float(rest @ rest), df), unknowns

    def _with(self, y: Floats) -> Experiment:
        return self.experiment.with_y(np.where(self.supplied, np.nan, y))


def find_gaps(experiment: Experiment, use_residual: bool = True) -> Gaps:
    """Sort the gaps. An irregular design with enough residual needs no assumption even for a whole setting."""
    design, missing, blocks = experiment.design, experiment.missing, experiment.block_numbers
    if (missing | ~experiment.factorial).all():
        raise TwoLevelError(f"{experiment.response[:60]} has no values yet. Enter the response of each run.")
    if len(empty := np.setdiff1d(blocks, blocks[~missing])):
        name = f"Block {experiment.block_labels[empty[0]][:40]}"
        if experiment.blocks_are_plots:
            name = f"The whole plot of {run_list(experiment.numbers_of(blocks == empty[0]))}"
        raise TwoLevelError(
            f"{name} has no response at all, so its level cannot be estimated. Enter at least one, or delete its rows."
        )
    fit = pure_error(experiment)
    lost = missing & experiment.factorial & ~fit.estimable
    if use_residual and not design.fraction and (lost.any() or fit.df < tuning.ENOUGH_DF):
        wider = residual_error(experiment)
        if wider.estimable[missing & experiment.factorial].all() and wider.enough_for(len(design.terms)):
            return Gaps(experiment, wider, [])
    cells = settings(experiment)
    order = np.flatnonzero(lost)[np.lexsort(experiment.x[lost].T)]
    rows_of: dict[int, list[int]] = {}
    for row in order.tolist():
        rows_of.setdefault(int(cells[row]), []).append(row)
    return Gaps(experiment, fit, [np.array(rows) for rows in rows_of.values()])


def require_few(experiment: Experiment) -> None:
    """Refuse more wholly missing settings than can be estimated with any confidence."""
    design, corners = experiment.design, experiment.factorial
    lost = np.bincount(design.cells, ~experiment.missing[corners]) == 0
    count, allowed = int(lost.sum()), most_missing(len(lost))
    if allowed < count < len(lost):
        runs = run_list(experiment.numbers_of(np.flatnonzero(corners)[lost[design.cells]]))
        limit = f"at most {allowed}" if allowed else "none"
        raise TwoLevelError(
            f"{count:,} of the {len(lost):,} settings {plural(count, 'has', 'have')} no response ({runs}), and "
            f"{limit} can be estimated in a design of this size. Make at least {counted(count - allowed, 'more run')}."
        )


def run_list(runs: list[int]) -> str:
    """`run 3`, or `runs 3, 5, 8`, cut short when there are many."""
    numbers = np.unique(runs)
    shown = ", ".join(str(run) for run in numbers[:8])
    if len(numbers) > 8:
        shown += " …"
    return f"{plural(len(numbers), 'run')} {shown}"
