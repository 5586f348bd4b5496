"""Runs at the recommended settings, and the range in which their mean should fall."""

from dataclasses import dataclass

import numpy as np

from ...design.arrays import Floats
from ...errors import TwoLevelError
from ...experiment.trials import mean_settings
from ...text import short
from ..findings.findings import Expected
from ..settings.recommendation import Recommendation
from ..steps import Conclusion
from .added_runs import AddedRuns
from .next_step import confirming_count, confirming_noise
from .possible_settings import rounded_setting

_MOST_RUNS, _DIGITS = 30, 3


@dataclass(frozen=True, eq=False)
class ConfirmingRuns(AddedRuns):
    """Every run is at the same settings, but for those of any noise factors."""

    expected: Expected  # for their mean
    free: tuple[int, ...]  # factors for which no level was recommended


def confirming_runs(conclusion: Conclusion, runs: int | None = None) -> ConfirmingRuns:
    """A factor that the blocks hide takes its level in the nearest run that was made."""
    experiment, advice = conclusion.recorded, conclusion.settings()
    if runs is not None and not 1 <= runs <= _MOST_RUNS:
        raise TwoLevelError(f"Ask for 1 to {_MOST_RUNS} confirming runs, or leave the number out.")
    if isinstance(advice, str):
        raise TwoLevelError(advice)
    if len(advice.unset) == len(advice.x):
        raise TwoLevelError(
            f"There is nothing to confirm: no settings are shown to be better than others for "
            f"{short(experiment.response)}. Repeat the runs or fold them over, or try wider levels."
        )
    x = advice.x.astype(float)
    hidden = advice.factors("hidden")
    x[hidden] = _nearest_corner(conclusion, advice)[hidden]
    for place, factor in enumerate(experiment.factors):
        if factor.span:
            x[place] = rounded_setting(factor, float(x[place]), _DIGITS)
    count, noise = runs or confirming_count(experiment), confirming_noise(experiment)
    rows = np.tile(x, (count, 1))
    rows[:, experiment.noise_factors[: noise.shape[1]]] = noise[np.arange(count) % len(noise)]
    results = count * (len(experiment.factors[-1].codes) if experiment.outer_array else 1)
    expected = conclusion.expected(mean_settings(experiment.factors, rows), conclusion.options.alpha, results)
    return ConfirmingRuns("confirm", rows, expected, tuple(advice.factors("free", "hidden")))


def _nearest_corner(conclusion: Conclusion, advice: Recommendation) -> Floats:
    """Of several, the one whose result was nearest to the prediction."""
    experiment = conclusion.recorded
    made = np.flatnonzero(experiment.core & ~experiment.missing)
    corners = experiment.aimed[made].astype(float)
    distances = np.delete(np.abs(corners - advice.x), advice.unset, axis=1).sum(axis=1)
    misses = np.abs(experiment.y[made] - advice.predicted)
    return np.asarray(corners[np.lexsort((*corners.T, misses, distances.round(9)))[0]])
