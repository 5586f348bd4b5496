"""TL_DIAGNOSTICS and TL_DISPERSION."""

from typing import Any

from ..conclusion.models.model_checks import ModelChecks, SpreadCheck
from ..design.terms import labels
from ..text import sentences
from ..wording.notes.check_readings import CHECK_NAMES, check_reading, dispersion_notes
from ..wording.notes.model_notes import departure_note, missing_runs_note
from .table import Table


def diagnostics_table(checks: ModelChecks) -> Table:
    """A row for each check, then one for any missing runs."""
    fit = checks.model.fit
    rows: list[list[Any]] = []
    for check in checks.checks:
        figures = (check.result.statistic, check.result.p) if check.result else (None, None)
        rows.append([CHECK_NAMES[check.kind], *figures, check_reading(checks, check)])
    rows[0][-1] = sentences(rows[0][-1], departure_note(checks.model))
    if missing := int(fit.experiment.missing.sum()):
        rows.append(["Missing runs", missing, None, missing_runs_note(fit)])
    return Table.of_rows(("Check", "Statistic", "p", "Reading"), rows)


def dispersion_table(spread: SpreadCheck) -> Table:
    """A row for each term, with the test of its effect on the spread."""
    test, fit = spread.test, spread.model.fit
    return Table.of_columns(
        Term=labels(test.terms, fit.experiment.names),
        Statistic=test.statistic,
        p=test.p,
        SimultaneousP=spread.simultaneous_p,
        Note=dispersion_notes(spread),
    )
