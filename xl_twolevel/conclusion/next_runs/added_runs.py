"""Runs to add to an experiment, as a new block."""

from dataclasses import dataclass, field

from ...design.arrays import Floats, Ints
from ...experiment.trials import Kind


@dataclass(frozen=True, eq=False)
class AddedRuns:
    """Each kind of addition extends this with the facts that its reasons are worded from."""

    kind: Kind
    x: Floats  # runs by factors, coded; every factor has a real setting in every run
    blocks: Ints | None = field(default=None, kw_only=True)  # from 0, if they are several
    plots: Ints | None = field(default=None, kw_only=True)  # the same; in a split plot, None gives each run its own
