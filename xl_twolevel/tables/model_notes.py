"""What a reader must know before trusting a model's numbers."""

import numpy as np

from ..conclusion.models.selection import Model
from ..stats.missing.completion import complete
from ..stats.model.fit import Fit
from ..text import figure, sentences
from .notes import runs_text


def model_note(model: Model) -> str:
    """Everything that applies to this model, most important first."""
    fit = model.fit
    return sentences(
        missing_runs_note(fit),
        set_aside_note(fit),
        no_error_note(fit) or _chosen_note(model),
        "Split plot: each effect is judged against the error of its own stratum." if fit.split else "",
        "" if fit.orthogonal else "Unbalanced: fitted by least squares, with adjusted sums of squares.",
        f"Tests use the known sigma, {figure(fit.sigma)}." if fit.sigma else "",
    )


def missing_runs_note(fit: Fit) -> str:
    """How the fit deals with missing responses; empty if there are none."""
    experiment = fit.experiment
    if not experiment.missing.any():
        return ""
    how = "estimated" if fit.filled else "left out, and estimated by the fit"
    note = f"Missing {runs_text(experiment, experiment.missing)} {how}"
    repeat = None if experiment.blocks_are_plots else complete(experiment).repeat  # a whole plot may be lost
    if repeat is None:
        return f"{note}."
    return f"{note}; repeat run {experiment.runs[repeat]}."


def no_error_note(fit: Fit) -> str:
    """Why the fit has no estimate of error; empty if it has one."""
    if fit.has_error:
        return ""
    if fit.split and fit.variance is not None:
        if np.isnan(fit.split.between.variance):
            return (
                "Nothing is left to show the noise between whole plots, so their effects have no test and predictions "
                "no range. Name fewer terms, or run more whole plots."
            )
        return "Nothing is left to show the noise within whole plots, so effects there have no test. Name fewer terms."
    if fit.df:
        return "The model fits exactly, so there is no estimate of noise and no test."
    return "No degrees of freedom are left for error, so nothing can be tested. Name fewer terms."


def set_aside_note(fit: Fit) -> str:
    """How the fit deals with a suspect run; empty if there is none."""
    if not fit.set_aside:
        return ""
    how = "corrected for" if fit.filled else "left out of"
    return f"The suspect {runs_text(fit.experiment, list(fit.set_aside))} is {how} this fit."


def _chosen_note(model: Model) -> str:
    if not model.choice.from_data:
        return ""
    if model.fit.terms:
        return "These terms were chosen from the data, so their p-values are optimistic."
    return "No effect is active, so the model is the mean alone."
