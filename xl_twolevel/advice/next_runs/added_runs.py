"""Runs to add to an experiment as a new block; and the simplest such, the design again or folded over."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import TwoLevelError
from ...data.adjustable import halvable_factors
from ...data.plan import Plan
from ...data.stages import Kind
from ...design.foldover import folded
from ...design.whole_plots import as_first_seen
from .aim import Aim, can_run_centre, centre_of

_CENTRE_RUNS = 3


@dataclass(frozen=True, eq=False)
class AddedRuns:
    """Each kind of addition extends this with the facts that its reasons are worded from."""

    kind: Kind
    x: Floats  # runs by factors, coded; every factor has a real setting in every run
    blocks: Ints | None = field(default=None, kw_only=True)  # from 0, if they are several
    plots: Ints | None = field(default=None, kw_only=True)  # the same; in a split plot, None gives each run its own


@dataclass(frozen=True, eq=False)
class RepeatedRuns(AddedRuns):
    """Each block and whole plot has a copy of its own. Any centre runs come last."""

    centre_runs: int


def require_its_design(plan: Plan, relation: str) -> None:
    """Refuse runs that belong to a design which the study has left behind."""
    if plan.is_explored:
        raise TwoLevelError(
            f'{relation} the first design, which exploring runs have left behind. Ask for "explore", "recentre" or '
            '"confirm" runs.'
        )


def repeated_runs(plan: Plan, reversed_factors: Sequence[int] = (), aim: Aim | None = None) -> RepeatedRuns:
    """With the study's `aim`, centre runs are added if they are wanted."""
    again = np.flatnonzero(plan.core)
    again = again[np.unique(plan.runs[again], return_index=True)[1]]  # results side by side share a row
    count = centre_runs_wanted(aim) if aim else 0
    x = folded(plan.aimed[again], list(reversed_factors)).astype(float)
    blocks = np.pad(np.unique(plan.block_numbers[again], return_inverse=True)[1], (0, count), mode="edge")
    plots = None if plan.whole_plots is None else as_first_seen(plan.whole_plots[again])
    if aim and count:
        x = np.vstack([x, np.tile(centre_of(aim), (count, 1))])
    return RepeatedRuns("separate" if reversed_factors else "repeat", x, count, blocks=blocks, plots=plots)


def centre_runs_wanted(aim: Aim) -> int:
    """Where nothing is clear, the top may lie between the levels, and only the centre can show that."""
    plan = aim.plan
    can_show = plan.two_level and plan.whole_plots is None and len(halvable_factors(plan)) > 1
    is_unknown = not plan.centre.any() and not any(each.terms.with_verdict("clear") for each in aim.conclusions)
    return _CENTRE_RUNS if can_show and is_unknown and can_run_centre(aim) else 0
