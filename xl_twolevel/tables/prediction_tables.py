"""TL_PREDICT and TL_OPTIMIZE for a model that the user names."""

from typing import Any

from ..arguments import coded_settings, covariate_values, unset_word
from ..conclusion.models.forecast import forecast
from ..conclusion.models.selection import Model
from ..conclusion.settings.best_settings import BestSettings
from ..wording.notes.common_notes import range_notes
from ..wording.notes.prediction_notes import caution_note, model_setting_note, optimum_note
from .table import Table


def prediction_table(model: Model, settings: Any) -> Table:
    """A prediction for each row of the settings that the user typed."""
    experiment = model.fit.experiment
    x = coded_settings(settings, experiment, model.factors)
    result = forecast(model, x, measured=covariate_values(settings, experiment))
    prediction = result.prediction
    notes = {caution: caution_note(model, caution) for caution in set(result.cautions)}
    return Table.of_columns(
        Predicted=prediction.value,
        Lower=prediction.lower,
        Upper=prediction.upper,
        MeanLower=prediction.mean_lower,
        MeanUpper=prediction.mean_upper,
        Extrapolation=[bool(caution.outside or caution.unseen_covariates) for caution in result.cautions],
        Note=[notes[caution] for caution in result.cautions],
    )


def optimum_table(best: BestSettings) -> Table:
    """A row for each factor, then the prediction and its limits."""
    fit = best.model.fit
    rows = [_setting_row(best, index) for index in range(len(fit.experiment.factors))]
    rows.append(["Predicted", best.predicted, optimum_note(best)])
    if best.limits:
        lower, upper = best.limits
        bottom, top = range_notes(best.alpha)
        rows += [["Lower", lower, bottom], ["Upper", upper, top]]
    return Table.of_rows(("Item", "Value", "Note"), rows)


def _setting_row(best: BestSettings, index: int) -> list[Any]:
    factor = best.model.fit.experiment.factors[index]
    return [
        factor.name,
        unset_word(factor) if index in best.free else factor.natural(best.x[index]),
        model_setting_note(best, index),
    ]
