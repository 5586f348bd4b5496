"""TL_BAYES."""

from __future__ import annotations

from ..conclusion.classical.second_opinions import box_meyer
from ..design.terms import labels
from ..experiment.experiment import Experiment
from ..text import sentences
from ..wording.notes.common_notes import first_only, hard_factors_note, missing_note
from ..wording.notes.method_notes import approximations_note
from .table import Table


def bayes_table(experiment: Experiment, by: str, prior: float | None = None) -> Table:
    """The probability that each effect, or each factor, is active."""
    activity = box_meyer(experiment, by, prior)
    posterior = activity.posterior
    note = sentences(
        missing_note(experiment, activity.completion), approximations_note(posterior), hard_factors_note(experiment)
    )
    return Table.of_columns(
        Term=labels(posterior.terms, experiment.names),
        Probability=posterior.probability,
        NoneActive=posterior.none,
        Note=first_only(note, len(posterior.terms)),
    )
