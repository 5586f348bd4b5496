"""What a model predicts at given settings, and why each prediction may be off."""

from dataclasses import dataclass

import numpy as np

from ...design.arrays import Floats
from ...stats.model.prediction import Prediction, predict
from ...stats.model.region import region_of
from .selection import Model

AT_LEVEL = 1e-9  # a coded setting this near to -1 or +1 is at that level


@dataclass(frozen=True)
class Caution:
    """The reasons to doubt one prediction."""

    outside: tuple[int, ...]  # the factors that are set beyond their tested range
    ignores_curvature: bool  # it lies between the levels, and the centre points show that the response bends
    converted_back: bool  # from a transformed response
    missing_runs: bool
    suspect_run: bool  # a run was set aside, and no residual is left to check the rest
    no_error_estimate: bool


@dataclass(frozen=True, eq=False)
class Forecast:
    """One prediction and one caution for each row of settings."""

    model: Model
    prediction: Prediction
    cautions: tuple[Caution, ...]


def forecast(model: Model, x: Floats, alpha: float = 0.05) -> Forecast:
    """Predict at each row of coded settings."""
    fit, experiment = model.fit, model.fit.experiment
    curved, used = curvature_is_significant(model, alpha), sorted(model.factors)
    region, cautions = region_of(experiment, fit.used), []
    for row, distance in zip(x, np.abs(x), strict=True):
        between_levels = (distance[used] < 1 - AT_LEVEL).any()
        at_centre = not distance.any()  # there the prediction includes the curvature
        cautions.append(
            Caution(
                outside=region.beyond(row),
                ignores_curvature=bool(curved and between_levels and not at_centre),
                converted_back=experiment.transform is not None,
                missing_runs=bool(experiment.missing.any()),
                suspect_run=bool(fit.set_aside) and not fit.has_error,
                no_error_estimate=not fit.has_error,
            )
        )
    return Forecast(model, predict(fit, x, alpha), tuple(cautions))


def curvature_is_significant(model: Model, alpha: float) -> bool:
    """Whether the centre points lie off the fitted model by more than chance explains."""
    curvature = model.anova.find("Curvature") if model.fit.curved else None
    return curvature is not None and curvature.p is not None and curvature.p < alpha
