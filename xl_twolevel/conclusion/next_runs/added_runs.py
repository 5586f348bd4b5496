"""Runs to add to an experiment, as a new block."""

from dataclasses import dataclass

from ...design.arrays import Floats
from ...experiment.trials import Kind


@dataclass(frozen=True, eq=False)
class AddedRuns:
    """Each kind of addition extends this with the facts that its reasons are worded from."""

    kind: Kind
    x: Floats  # runs by factors, coded; every factor has a real setting in every run
