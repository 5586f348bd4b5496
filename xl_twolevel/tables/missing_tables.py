"""TL_MISSING and TL_BOOTSTRAP: experiments with missing responses."""

from __future__ import annotations

from ..conclusion.classical.missing_method import completed_by
from ..design.terms import labels
from ..experiment.experiment import Experiment
from ..stats.significance.bootstrap import bootstrap
from ..wording.notes.common_notes import first_only
from ..wording.notes.run_notes import bootstrap_note, estimate_notes
from .table import Table, run_order_column


def missing_table(experiment: Experiment, method: str = "") -> Table:
    """A row for each run, with an estimate and an interval where the response is missing."""
    completion = completed_by(experiment, method)
    return Table.of_columns(
        Run=experiment.runs,
        Response=experiment.y,
        Completed=completion.experiment.y,
        Estimated=completion.estimated,
        Lower=completion.lower,
        Upper=completion.upper,
        Note=estimate_notes(experiment, completion),
        **run_order_column(experiment),
    )


def bootstrap_table(experiment: Experiment, alpha: float, resamples: int | None, seed: int | None) -> Table:
    """A bootstrap interval for each effect."""
    given = {name: value for name, value in (("resamples", resamples), ("seed", seed)) if value is not None}
    result = bootstrap(experiment, alpha, **given)
    return Table.of_columns(
        Term=labels(result.terms, experiment.names),
        Effect=result.effect,
        Lower=result.lower,
        Upper=result.upper,
        Active=result.active,
        Note=first_only(bootstrap_note(experiment), len(result.terms)),
    )
