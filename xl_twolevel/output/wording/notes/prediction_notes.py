"""The notes on a prediction and on best settings: their bounds, their shape, and what they rest on."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ....advice.settings.best_settings import BestSettings
from ....advice.settings.surface_shape import Shape
from ....base.text import figure, level_text, listed, sentences, short
from ....data.experiment import Experiment
from ....data.model_terms import Square
from ....model.selection import Model
from ....model.surface import EstimatedSurface, Forecast
from .common_notes import (
    GUESSED_CURVATURE,
    HELD_SETTING,
    NOISE_SETTING,
    TIED_SETTING,
    assumed_goal_note,
    cost_text,
    extrapolation_note,
    forbidden_text,
    only_settings_text,
    reading_at,
)
from .model_notes import departure_note, missing_runs_note, no_error_note

_TAKES_PART = 0.3  # of the largest coded move along a ridge


def model_setting_note(best: BestSettings, index: int) -> str:
    """Why a factor has its setting, or has none."""
    fit, optimum = best.model.fit, best.optimum
    if fit.experiment.factors[index].noise:
        return NOISE_SETTING
    if index in best.set_by_cost:
        return "Not in the model: set it by cost."
    if index in optimum.free:
        return "Confounded with blocks, so its effect is unknown."
    if index in fit.experiment.restrictions.held:
        return HELD_SETTING
    if index in fit.experiment.restrictions.constrained and index not in fit.factors:
        return TIED_SETTING
    if optimum.at_centre and not optimum.x[index]:
        return "The centre points did better than any corner."
    weak = "No significant effect: it may be set by cost." if index in best.weak else ""
    bend_is_known = Square(index) in fit.terms or index in fit.experiment.probed_factors
    is_interpolated = abs(optimum.x[index]) < 1 and not bend_is_known
    return sentences(weak, "Between the levels: this assumes a straight line." if is_interpolated else "")


def optimum_note(best: BestSettings, may_want_less: bool) -> str:
    """What to know of the prediction at the best settings."""
    experiment = best.model.fit.experiment
    return sentences(
        assumed_goal_note(experiment.as_recorded, best.goal) if may_want_less else "",
        "" if best.reached else f"The target {figure(float(best.goal), 10)} is out of reach; this is the nearest.",
        "The centre points did better than this: the response bends." if best.centre_is_better else "",
        shape_note(best.shape, experiment.as_recorded),
        forecast_note(best.surface, best.forecast, model_basis(best.model)),
    )


def model_basis(model: Model) -> str:
    """What every prediction of this model rests on."""
    fit = model.fit
    is_converted = fit.experiment.transform and not fit.experiment.is_share
    converted = f"Converted back from {fit.experiment.response}." if is_converted else ""
    return sentences(
        fit.experiment.units.note, departure_note(model), converted, missing_runs_note(fit), no_error_note(fit)
    )


def forecast_note(surface: EstimatedSurface, forecast: Forecast, basis: str) -> str:
    """The reasons to doubt one prediction, and then the `basis` that holds for them all."""
    recorded = surface.experiment.as_recorded
    factors = [recorded.restrictions.factors[place] for place in forecast.ruled_out]
    return sentences(
        f"These settings are forbidden: never run {forbidden_text(recorded)}." if forecast.is_forbidden else "",
        *(f"{factor.name} {only_settings_text(factor)}." for factor in factors),
        extrapolation_note(recorded, forecast.outside, forecast.unseen_covariates),
        limit_note(recorded, forecast.run.value),
        bound_note(surface, forecast.run.known),
        GUESSED_CURVATURE if forecast.guesses_curvature else "",
        basis,
    )


def held_note(experiment: Experiment, moved: Sequence[str]) -> str:
    """For a point that moves factors which the runs kept at one setting; otherwise empty."""
    levels = [f"{name} at {level_text(level)}" for name, level in experiment.held if name in moved]
    return f"This is for {listed(levels)}, as in the runs; nothing is known of other settings." if levels else ""


def bound_note(surface: EstimatedSurface, figures: Iterable[float]) -> str:
    """For some predictions and the ends of their ranges. Empty if no bound touches them, nor seems to be wanted."""
    recording, recorded, figures = surface.recording, surface.experiment.as_recorded, list(figures)
    if not figures or not np.ptp(surface.results) or recorded.is_share:
        return ""
    name = short(recorded.response)
    touched = []
    if -math.inf < min(figures) <= recording.least:
        touched.append(f"below {level_text(recording.least)}")
    if recording.most <= max(figures) < math.inf:
        touched.append(f"above {level_text(recording.most)}")
    beyond = " or ".join(touched)
    if recording.bounds_given:
        return f"Nothing is predicted {beyond}, as the heading asks." if touched else ""
    if touched:
        return f"{name} is taken to be unable to go {beyond}; if it can, add [bounds=none] to its heading."
    if min(figures) < 0 <= surface.results.min():
        return f"No run was below 0. If {name} cannot be, add [bounds=0..] to its heading."
    return ""


def limit_note(recorded: Experiment, value: float) -> str:
    """For a prediction that lies where the results could not be measured; otherwise empty."""
    reading = reading_at(recorded, value)
    return reading and f"A run will probably read {reading}; how far beyond that it lies is inferred from the others."


def shape_note(shape: Shape | None, recorded: Experiment) -> str:
    """What kind of place the settings are at, and what follows from that. Empty without a shape."""
    if shape is None:
        return ""
    names = recorded.names
    factors = listed([names[factor] for factor in shape.factors], joint="or")
    if shape.name == "contour":
        return "Other settings meet the target too, along a contour." if len(shape.factors) > 1 else ""
    if shape.name == "peak":
        place = "a peak" if shape.upwards else "the bottom of a bowl"
        return f"This is {place} inside the tested region: moving {factors} does worse."
    if shape.name == "saddle":
        return (
            "The surface is a saddle, with no best point inside. This is at the edge of the tested region, "
            "and the opposite side may be worth trying too."
        )
    if shape.name == "edge":
        return "This is at the edge of the tested region, and better settings may lie beyond it."
    place = "a ridge" if shape.upwards else "the floor of a valley (a ridge upside down)"
    return (
        f"This is on {place}: within the noise, {_along(shape, names)} about as well. If other settings on it are "
        f"cheaper, going as far as the edge loses at most {cost_text(recorded, shape.cost)}."
    )


def _along(shape: Shape, names: Sequence[str]) -> str:
    if shape.along is None:
        return "other settings nearby do"
    moves = shape.along / shape.along[np.abs(shape.along).round(9).argmax()]
    together, against = ([names[f] for f in np.flatnonzero(side * moves > _TAKES_PART).tolist()] for side in (1, -1))
    if against:
        return f"trading {listed(together)} against {listed(against)} does"
    return f"moving {listed(together)} together does" if len(together) > 1 else f"moving {together[0]} does"
