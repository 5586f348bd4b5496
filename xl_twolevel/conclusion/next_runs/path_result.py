"""What the runs along a path of steepest ascent showed, once they have been made."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...design.arrays import Floats
from ...experiment.experiment import Experiment
from ...stats.model.optimum import Goal
from ..findings.response_posterior import far_outside
from ..settings.recommendation import Recommendation

Outcome = Literal["turned", "still improving", "no gain"]
_FEWEST_STEPS = 2
_ON_THE_PATH = 0.7  # the least cosine between a run's direction from the centre and the furthest run's


@dataclass(frozen=True, eq=False)
class PathResult:
    """Runs are positions in the experiment."""

    outcome: Outcome  # "no gain" if no step beat the best settings within the levels
    run: int  # at the best step
    step: int  # which that is, from 1
    steps: int  # how many have a response
    value: float  # the mean response there
    moved: tuple[int, ...]  # the factors that are not half way there


def path_result(experiment: Experiment, advice: Recommendation | str) -> PathResult | None:
    """None unless some runs far outside the levels go out in steps, in about one direction."""
    runs = np.flatnonzero(far_outside(experiment) & ~experiment.missing)
    if isinstance(advice, str) or not len(runs):
        return None
    points, first, point_of = np.unique(experiment.x[runs], axis=0, return_index=True, return_inverse=True)
    numeric = points[:, [factor.span is not None for factor in experiment.factors]]
    distances = np.linalg.norm(numeric, axis=1)
    cosines = numeric @ numeric[distances.argmax()] / (distances * distances.max())
    if len(points) < _FEWEST_STEPS or cosines.min() < _ON_THE_PATH:
        return None

    outwards = np.argsort(distances, kind="stable")
    values = (np.bincount(point_of.ravel(), experiment.y[runs]) / np.bincount(point_of.ravel()))[outwards]
    merits = _merits(values, advice.goal)
    best = int(merits.argmax())
    outcome: Outcome = "turned"
    if merits[best] <= _merits(np.array(advice.predicted), advice.goal):
        outcome = "no gain"
    elif best == len(values) - 1 and not _passes_target(values, advice.goal):
        outcome = "still improving"
    run = int(runs[first[outwards[best]]])
    moved = tuple(np.flatnonzero(experiment.x[run]).tolist())
    return PathResult(outcome, run, best + 1, len(values), float(values[best]), moved)


def _merits(values: Floats, goal: Goal) -> Floats:
    if isinstance(goal, str):
        return values if goal == "max" else -values
    return -np.abs(values - goal)


def _passes_target(values: Floats, goal: Goal) -> bool:
    return not isinstance(goal, str) and bool(values.min() <= goal <= values.max())
