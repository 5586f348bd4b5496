"""What all the plausible explanations predict at settings that the user gives."""

from dataclasses import dataclass

import numpy as np

from ...design.arrays import Floats
from ...progress import progress
from ...stats.model.region import axial_region
from ..models.forecast import AT_LEVEL
from ..steps import Conclusion


@dataclass(frozen=True)
class Expectation:
    """In the response's own units."""

    value: float
    run_limits: tuple[float, float]  # for one new run
    mean_limits: tuple[float, float]  # for the long-run mean; on another scale, the long-run median
    outside: tuple[int, ...]  # the factors that are set beyond their tested range
    ignores_curvature: bool


def needed_factors(conclusion: Conclusion) -> set[int]:
    """The factors that a prediction cannot do without."""
    return {factor for each in conclusion.terms.with_verdict("clear") for factor in each.term}


def expectations(conclusion: Conclusion, x: Floats) -> list[Expectation]:
    """For each row of coded settings. A factor that is NaN may be at either level."""
    predictor, alpha = conclusion.predictor, conclusion.options.alpha
    centred = list(predictor.evidence.candidates.centred)
    tested = np.abs(conclusion.recorded.x[conclusion.posterior.joint.rows]).max(axis=0)
    region = axial_region(conclusion.model.fit.experiment, conclusion.model.fit.used)
    found = []
    for done, row in enumerate(x):
        progress("Predicting", done / len(x))
        settings, given = np.nan_to_num(row), ~np.isnan(row)
        at_centre = bool(centred) and given[centred].any() and not settings[centred].any()
        free = [factor for factor in np.flatnonzero(~given).tolist() if not (at_centre and factor in centred)]
        value, lower, upper = conclusion.expected(settings, free, alpha)
        _, mean_lower, mean_upper = conclusion.expected(settings, free, alpha, runs=np.inf)
        between_levels = bool((np.abs(row[given]) < 1 - AT_LEVEL).any())
        beyond_runs = tuple(np.flatnonzero(np.abs(settings) > np.maximum(tested, 1) + AT_LEVEL).tolist())
        found.append(
            Expectation(
                value,
                (lower, upper),
                (mean_lower, mean_upper),
                outside=region.beyond(settings) if region else beyond_runs,
                ignores_curvature=conclusion.bends and between_levels and not at_centre,
            )
        )
    return found
