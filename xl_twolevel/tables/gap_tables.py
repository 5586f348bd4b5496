"""TL_GAPOUTLIER and TL_GAPTEST: the published gap test."""

from __future__ import annotations

from typing import Any

from ..stats.outliers.daniel_gap import CRITICAL
from ..stats.outliers.gap_finding import GapFinding
from ..text import sentences
from ..wording.notes.common_notes import missing_note
from ..wording.notes.gap_notes import gap_note, gap_run_notes
from .table import Table, run_order_column


def gap_outlier_table(finding: GapFinding) -> Table:
    """A row for each run, with the value that the gap test proposes."""
    experiment, completion, corrections = finding.experiment, finding.completion, finding.corrections
    count = len(experiment.y)
    corrected = completion.experiment.y.copy()
    corrected[list(corrections)] = list(corrections.values())
    return Table.of_columns(
        Run=experiment.runs,
        Response=experiment.y,
        Corrected=corrected,
        Outlier=[at in corrections for at in range(count)],
        Note=gap_run_notes(finding),
        **run_order_column(experiment),
    )


def gap_test_table(finding: GapFinding) -> Table:
    """A row for each pass of the gap test."""
    test, missing = finding.test, missing_note(finding.experiment, finding.completion)
    header = ("Pass", "Gap", "PSE", "Statistic", "Critical", "Significant", "Note")
    if test.first is None:
        critical = CRITICAL[len(finding.experiment.design.x)][0]
        return Table.of_rows(header, [[1, None, None, None, critical, False, sentences(gap_note(finding), missing)]])
    passes = [test.first, *(suspect.second for suspect in test.suspects[:1])]
    rows: list[list[Any]] = [
        [number, p.gap, p.pse, p.statistic, p.critical, p.significant, ""] for number, p in enumerate(passes, start=1)
    ]
    rows[-1][-1] = gap_note(finding)
    rows[0][-1] = sentences(missing, rows[0][-1])
    return Table.of_rows(header, rows)
