"""What the runs along a path of steepest ascent showed, once they have been made."""

from dataclasses import dataclass

import numpy as np

from ...base import tuning
from ...base.arrays import Floats
from ...data.adjustable import adjustable_factors
from ...data.experiment import Experiment
from ...data.plan import RunUse
from ...posterior.response_posterior import far_outside
from .aim import Aim, centre_of
from .extrapolation import extrapolated, has_unmapped_bend

_FEWEST_STEPS = 2
_ON_THE_PATH = 0.7  # the least cosine between a run's direction from the centre and the furthest run's
_NEAR_THE_BEST = 5  # points, through which a parabola is drawn


@dataclass(frozen=True, eq=False)
class PathResult:
    """The steps that have a result, from the centre outwards."""

    leads_away: bool  # some step did clearly better than the best settings within the levels
    x: Floats  # steps by factors, coded
    values: Floats  # steps by responses: the mean result
    runs: list[int]  # a data row at each step
    best: int
    bend: float  # near the best step: how many standard deviations a response falls away in one coded unit


def path_result(aim: Aim) -> PathResult | None:
    """None unless runs were added as a path, or some far outside the levels go out in steps in about one direction."""
    if aim.plan.is_explored:
        return None
    steps = [_steps(each.recorded) for each in aim.conclusions]
    points = [point for point in steps[0] if all(point in own for own in steps)]
    quantities = adjustable_factors(aim.plan)
    if not points or not quantities:
        return None
    x = np.array([[*point, *[0.0] * (len(aim.x) - len(point))] for point in points])
    distances = np.linalg.norm(x[:, quantities], axis=1)
    if not aim.plan.used_as(RunUse.PATH).any():
        cosines = x[:, quantities] @ x[distances.argmax(), quantities] / (distances * distances.max())
        if len(points) < _FEWEST_STEPS or cosines.min() < _ON_THE_PATH:
            return None

    outwards = np.argsort(distances, kind="stable").tolist()
    values = np.array([[own[points[at]][1] for own in steps] for at in outwards])
    x, runs = x[outwards], [steps[0][points[at]][0] for at in outwards]
    best = int(aim.merit(values).argmax())
    bending = quantities if any(map(has_unmapped_bend, aim.conclusions)) else []
    gain = aim.gain(extrapolated(aim, aim.x[None], bending)[0], values[best][None])
    return PathResult(gain > tuning.WORTH_LEAVING, x, values, runs, best, _bend_near(aim, x, values, best))


def _steps(experiment: Experiment) -> dict[tuple[float, ...], tuple[int, float]]:
    """For each point's settings, its first data row and its mean result. An outer array's columns count together.

    A path that was followed before the axial runs has had its say.
    """
    stages = experiment.stages
    mapped = max((at for at, stage in enumerate(stages) if stage.kind == "axial"), default=0)
    others = [run for at, stage in enumerate(stages) if at < mapped or stage.kind == "recentre" for run in stage.runs]
    used = far_outside(experiment) & ~experiment.missing & ~np.isin(experiment.runs, others)
    x = experiment.x[used, : len(experiment.factors) - experiment.outer_array].astype(float)
    runs, y = experiment.runs[used], experiment.y[used]
    places = {tuple(point.tolist()): (x == point).all(axis=1) for point in x}
    return {point: (int(runs[there][0]), float(y[there].mean())) for point, there in places.items()}


def _bend_near(aim: Aim, x: Floats, values: Floats, best: int) -> float:
    """The strongest, by a parabola for each response."""
    start = aim.x if aim.is_mapped or aim.is_joint else centre_of(aim)
    quantities = adjustable_factors(aim.plan)
    moves = np.diff(np.vstack([start, x])[:, quantities], axis=0)
    distances = np.concatenate([[0], np.linalg.norm(moves, axis=1).cumsum()])
    values = np.vstack([extrapolated(aim, start[None], quantities), values])
    offsets = distances - distances[best + 1]
    near = np.argsort(np.abs(offsets), kind="stable")[:_NEAR_THE_BEST]
    degree = min(len(np.unique(offsets[near].round(6))) - 1, 2)
    coefficients = np.polynomial.polynomial.polyfit(offsets[near], values[near], degree)
    return float((np.abs(coefficients[2]) / aim.sigmas(values[best + 1])).max()) if degree == 2 else 0.0
