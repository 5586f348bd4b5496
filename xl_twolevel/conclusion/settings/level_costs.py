"""What it may cost to put a factor at its other level, and whether that is shown to be little."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...design.arrays import Floats
from ...experiment.plot_structure import hard_factors
from ...stats import tuning
from ...stats.distributions import t_quantile
from ...stats.model.optimum import Goal
from ...stats.posterior.predictive import Change
from ..findings.findings import Findings


class LevelCost(NamedTuple):
    """Of moving one factor to the level that is further from its best setting, with the others as advised."""

    most: float  # an upper confidence limit, in the response's own units
    is_small: bool


def loss(rise: Change, goal: Goal) -> tuple[Change, int]:
    """A change in the response as a loss, and the direction of the response in which it is one."""
    if goal == "min" or (goal != "max" and rise.expected > 0):  # any move is away from a target
        return rise, 1
    return replace(rise, mean=-rise.mean), -1


def unfitted_slopes(found: Findings) -> Floats:
    """For each factor, the slope of z that the model leaves in its residuals: the mean of two scales' estimates.

    A transformation that suits the signal but not the noise lets a few runs decide, so the recorded scale has a say.
    """
    fit, transform = found.model.fit, found.model.fit.experiment.transform
    residual = fit.residual / found.posterior.scale.unit
    if transform:
        y, fitted = transform.back(fit.y), transform.back(fit.y - fit.residual)
        residual = (residual + (y - fitted.clip(y.min(), y.max())) / (np.ptp(y) or 1)) / 2
    x = fit.experiment.x[fit.used].astype(float)
    return np.asarray((residual - residual.mean()) @ x / np.maximum((x**2).sum(axis=0), 1))


def level_costs(
    found: Findings, goal: Goal, alpha: float, x: Floats, predicted: float, factors: list[int]
) -> dict[int, LevelCost]:
    """For these factors. The limit is never under that of a one-sided t test: no prior can prove an effect to be 0."""
    if not found.model.fit.total_ss:
        return dict.fromkeys(factors, LevelCost(0.0, True))
    scale, recording, sizes = found.posterior.scale, found.posterior.recording, found.sizes
    z, slopes, hard = scale.z_at(np.array([predicted])), unfitted_slopes(found), hard_factors(found.recorded)
    t = t_quantile(min(2 * alpha, 1), found.model.fit.error_df or found.predictor.df)
    others = np.tile(x, (len(factors), 1))
    others[np.arange(len(factors)), factors] = np.where(x[factors] > 0, -1, 1)
    costs = {}
    for factor, other, rise in zip(factors, others, found.predictor.changes(x, others), strict=True):
        lost, direction = loss(rise, goal)
        error = (sizes.plot_standard_error if factor in hard else sizes.standard_error) / abs(scale.unit)
        by_t_test = max(lost.expected, direction * slopes[factor] * (other[factor] - x[factor])) + t * error
        there = float(scale.response_at(z + direction * max(lost.quantile(1 - alpha), by_t_test, 0.0))[0])
        is_small = abs(lost.expected_sigmas) < tuning.WORTH_SETTING and lost.chance_beyond(1) < tuning.COSTLY_LEVEL
        costs[factor] = LevelCost(abs(recording.bounded(there) - predicted), is_small)
    return costs
