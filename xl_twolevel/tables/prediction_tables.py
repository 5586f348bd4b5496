"""TL_PREDICT and TL_OPTIMIZE for a model that the user names."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arguments import FREE, coded_settings
from ..conclusion.models.forecast import Caution, forecast
from ..conclusion.models.selection import Model
from ..conclusion.settings.best_settings import BestSettings
from ..conclusion.settings.surface_shape import surface_shape
from ..experiment.model_terms import Square
from ..stats.model.fit import Fit
from ..stats.model.region import axial_factors
from ..text import figure, sentences
from .model_notes import missing_runs_note, no_error_note, set_aside_note
from .notes import extrapolation_note, range_notes
from .shape_notes import shape_note
from .table import Table


def prediction_table(model: Model, settings: Any) -> Table:
    """A prediction for each row of the settings that the user typed."""
    result = forecast(model, np.nan_to_num(coded_settings(settings, model.fit.experiment, model.factors)))
    prediction = result.prediction
    notes = {caution: _caution_note(model.fit, caution) for caution in set(result.cautions)}
    return Table.of_columns(
        Predicted=prediction.value,
        Lower=prediction.lower,
        Upper=prediction.upper,
        MeanLower=prediction.mean_lower,
        MeanUpper=prediction.mean_upper,
        Extrapolation=[bool(caution.outside) for caution in result.cautions],
        Note=[notes[caution] for caution in result.cautions],
    )


def optimum_table(best: BestSettings, rounded: Callable[[float], float] = float) -> Table:
    """A row for each factor, then the prediction and its limits, which pass through `rounded`."""
    fit = best.model.fit
    rows = [_setting_row(best, index) for index in range(len(fit.experiment.factors))]
    missed = "" if best.reached else f"The target {figure(float(best.goal), 10)} is out of reach; this is the nearest."
    beaten = "The centre points did better than this: the response bends." if best.centre_is_better else ""
    shape = surface_shape(best.model, best.goal, best.alpha, best.x, best.predicted, best.reached)
    notes = missed, beaten, shape_note(shape, fit.experiment.names), _caution_note(fit, best.caution)
    rows.append(["Predicted", rounded(best.predicted), sentences(*notes)])
    if best.limits:
        lower, upper = map(rounded, best.limits)
        bottom, top = range_notes(best.alpha)
        rows += [["Lower", lower, bottom], ["Upper", upper, top]]
    return Table.of_rows(("Item", "Value", "Note"), rows)


def _setting_row(best: BestSettings, index: int) -> list[Any]:
    factor = best.model.fit.experiment.factors[index]
    if index in best.set_by_cost:
        return [factor.name, FREE, "Not in the model: set it by cost."]
    if index in best.free:
        return [factor.name, FREE, "Confounded with blocks, so its effect is unknown."]
    if best.at_centre and not best.x[index]:
        return [factor.name, factor.natural(0), "The centre points did better than any corner."]
    weak = "No significant effect: it may be set by cost." if index in best.weak else ""
    experiment = best.model.fit.experiment
    bend_is_known = Square(index) in best.model.fit.terms or index in axial_factors(experiment)
    between = (
        "Between the levels: this assumes a straight line." if abs(best.x[index]) < 1 and not bend_is_known else ""
    )
    return [factor.name, factor.natural(best.x[index]), sentences(weak, between)]


def _caution_note(fit: Fit, caution: Caution) -> str:
    notes = [extrapolation_note(fit.experiment, caution.outside)]
    if caution.ignores_curvature:
        notes.append("The centre points show curvature, which this ignores.")
    if caution.converted_back:
        notes.append(f"Converted back from {fit.experiment.response}.")
    if caution.missing_runs:
        notes.append(missing_runs_note(fit))
    if caution.suspect_run:
        notes.append(set_aside_note(fit))
    if caution.no_error_estimate:
        notes.append(no_error_note(fit))
    return sentences(*notes)
