"""What a model predicts at given settings, and why each prediction may be off."""

from dataclasses import dataclass

import numpy as np

from ...design.arrays import Floats
from ...experiment.plan import Plan
from ...stats.model.prediction import Prediction, predict
from ...stats.model.region import centred_factors, nearness_to_centre, region_of
from .selection import Model

AT_LEVEL = 1e-9  # a coded setting this near to -1 or +1 is at that level


@dataclass(frozen=True)
class Caution:
    """The reasons to doubt one prediction."""

    outside: tuple[int, ...]  # the factors that are set beyond their tested range
    guesses_curvature: bool  # the response bends, and this is neither a corner nor the centre
    converted_back: bool  # from a transformed response
    missing_runs: bool
    no_error_estimate: bool


@dataclass(frozen=True, eq=False)
class Forecast:
    """One prediction and one caution for each row of settings."""

    model: Model
    prediction: Prediction
    cautions: tuple[Caution, ...]


def forecast(model: Model, x: Floats, alpha: float = 0.05) -> Forecast:
    """Predict at each row of coded settings. A factor that is NaN may be at either level."""
    fit, experiment = model.fit, model.fit.experiment
    curved = curvature_is_significant(model, alpha)
    region, cautions = region_of(experiment, fit.used), []
    for row in x:
        cautions.append(
            Caution(
                outside=region.beyond(np.nan_to_num(row)),
                guesses_curvature=curved and is_part_way(experiment, row),
                converted_back=experiment.transform is not None,
                missing_runs=bool(experiment.missing.any()),
                no_error_estimate=not fit.has_error,
            )
        )
    # An offset that may be noise is not spread over the region. At the centre itself it is part of the fitted value.
    nearness = nearness_to_centre(x, centred_factors(experiment))
    shares = nearness if curved else (nearness == 1).astype(float)
    return Forecast(model, predict(fit, x, alpha, shares), tuple(cautions))


def is_part_way(plan: Plan, x: Floats) -> bool:
    """Whether one row of settings lies between the corners and the centre, where the shape of a bend is unknown."""
    return bool(AT_LEVEL < nearness_to_centre(x[None], centred_factors(plan))[0] < 1 - AT_LEVEL)


def curvature_is_significant(model: Model, alpha: float) -> bool:
    """Whether the centre points lie off the fitted model by more than chance explains."""
    curvature = model.anova.find("Curvature") if model.fit.curved else None
    return curvature is not None and curvature.p is not None and curvature.p < alpha
