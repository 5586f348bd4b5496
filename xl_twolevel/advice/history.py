"""Every result of one response, through all the regions and stages of its study."""

from functools import lru_cache, partial
from typing import Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import Refusal, attempt
from ..data.goals import shortfalls
from ..data.stages import Kind
from .conclusion import Conclusion, conclude
from .options import Options


class StageResults(NamedTuple):
    """The sound results of a design, or of a block that was added to one, in the response's own units."""

    kind: Kind | Literal["design"]
    runs: list[int]  # data rows
    y: Floats


@lru_cache(maxsize=16)
def regions(conclusion: Conclusion) -> list[Conclusion]:
    """The conclusion on each region, from the first to this one. Any that has none is left out."""
    found, experiment = [conclusion], conclusion.recorded.earlier
    while experiment is not None:
        earlier = attempt(partial(conclude, experiment, Options()))
        if not isinstance(earlier, Refusal):
            found.insert(0, earlier)
        experiment = experiment.earlier
    return found


def stage_results(conclusion: Conclusion) -> list[StageResults]:
    """In the order of making. A stage that has no results yet is left out."""
    stages = []
    for region in regions(conclusion):
        plan = region.runs.left_out_of(region.recorded)
        runs = np.concatenate([plan.runs, *(trial.runs[: len(trial.y)] for trial in plan.trials)])
        y = np.concatenate([plan.y, *(trial.y for trial in plan.trials)])
        if plan.is_explored:
            y = np.where(np.isin(runs, [each.row for each in region.explored_surface.blunders]), np.nan, y)
        design = np.isin(runs, [run for stage in plan.stages for run in stage.runs], invert=True)
        stages.append(_results("recentre" if plan.is_recentred else "design", runs[design], y[design]))
        for stage in plan.stages:
            own = np.isin(runs, stage.runs)
            stages.append(_results(stage.kind, runs[own], y[own]))
    return [stage for stage in stages if stage.runs]


def _results(kind: Kind | Literal["design"], runs: np.ndarray, y: Floats) -> StageResults:
    """Results that stand side by side in one row count as their mean."""
    rows, places = np.unique(runs[~np.isnan(y)], return_inverse=True)
    return StageResults(kind, rows.tolist(), np.bincount(places, y[~np.isnan(y)]) / np.bincount(places))


def sound_results(conclusion: Conclusion) -> Floats:
    """Those of every region, but not those of confirming runs, which must not move what they confirm."""
    if conclusion.recorded.is_explored:
        return conclusion.surface.results
    return np.concatenate([region.sound_values for region in regions(conclusion)])


class BestResult(NamedTuple):
    """The best single result of a study, and how many runs and stages it has had."""

    run: int  # a data row
    value: float
    runs: int
    stages: int


def best_result(conclusion: Conclusion) -> BestResult | None:
    """None before any runs are added."""
    stages = stage_results(conclusion)
    if len(stages) < 2:
        return None
    runs, y = [run for stage in stages for run in stage.runs], np.concatenate([stage.y for stage in stages])
    at = int(shortfalls(y, conclusion.goal).argmin())
    return BestResult(runs[at], float(y[at]), len(set(runs)), len(stages))
