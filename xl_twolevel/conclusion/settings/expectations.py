"""What the conclusion predicts at settings that the user gives."""

from dataclasses import dataclass

import numpy as np

from ...design.arrays import Floats
from ...progress import progress
from ...stats.model.region import axial_region
from ..models.forecast import AT_LEVEL, beyond_covariates, forecast, is_part_way
from ..steps import Conclusion


@dataclass(frozen=True)
class Expectation:
    """In the response's own units."""

    value: float
    run_limits: tuple[float, float]  # for one new run
    mean_limits: tuple[float, float]  # for the long-run mean; on another scale, the long-run median
    outside: tuple[int, ...]  # the factors that are set beyond their tested range
    guesses_curvature: bool
    unseen_covariates: tuple[str, ...]  # those given a value beyond any that the runs had


def needed_factors(conclusion: Conclusion) -> set[int]:
    """The factors that a prediction cannot do without."""
    return {factor for each in conclusion.terms.with_verdict("clear") for factor in each.term}.difference(
        conclusion.recorded.noise_factors
    )


def one_run_at(conclusion: Conclusion, x: Floats) -> tuple[float, tuple[float, float] | None]:
    """The value and the range at coded settings. A model that the user named is taken to be right."""
    alpha = conclusion.options.alpha
    if not conclusion.options.model:
        value, lower, upper = conclusion.expected(x, alpha)
        return value, (lower, upper)
    there, recording = forecast(conclusion.model, x[None], alpha), conclusion.posterior.recording
    figures = there.prediction.value, there.prediction.lower, there.prediction.upper
    value, lower, upper = (recording.bounded(float(each[0])) for each in figures)
    return value, None if there.cautions[0].no_error_estimate else (lower, upper)


def expectations(conclusion: Conclusion, x: Floats, measured: Floats) -> list[Expectation]:
    """For each row of coded settings and of covariates. What is NaN may be at either level, or is at its mean."""
    plan, alpha = conclusion.recorded, conclusion.options.alpha
    tested = np.abs(plan.x[conclusion.posterior.joint.rows]).max(axis=0)
    region = axial_region(conclusion.model.fit.experiment, conclusion.model.fit.used)
    found = []
    for done, row in enumerate(x):
        progress("Predicting", done / len(x))
        value, lower, upper = conclusion.expected(row, alpha, 1, measured[done])
        _, mean_lower, mean_upper = conclusion.expected(row, alpha, np.inf, measured[done])
        beyond_runs = tuple(np.flatnonzero(np.abs(row) > np.maximum(tested, 1) + AT_LEVEL).tolist())
        outside = region.beyond(np.nan_to_num(row)) if region else beyond_runs
        guess = conclusion.bends and is_part_way(plan, row)
        found.append(
            Expectation(
                value, (lower, upper), (mean_lower, mean_upper), outside, guess, beyond_covariates(plan, measured[done])
            )
        )
    return found
