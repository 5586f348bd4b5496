"""TL_OUTLIER."""

from __future__ import annotations

import numpy as np

from ..conclusion.classical.second_opinions import scale_without_outlier
from ..experiment.experiment import Experiment
from ..stats.missing.completion import complete
from ..stats.outliers.single_outlier import find_outlier
from ..stats.significance.stratum_effects import completed_within_plots
from ..text import capital, sentences, short
from .method_notes import suspects_note
from .notes import few_runs_note, row_note, runs_text, within_plots_note
from .table import Table


def outlier_table(experiment: Experiment, alpha: float) -> Table:
    """A row for each run, with its p-value as a bad run and any value proposed for it."""
    test, completion = find_outlier(experiment, alpha), complete(experiment)
    if experiment.whole_plots is not None:
        completion = completed_within_plots(experiment)
    suspects = list(test.named)
    corrected = completion.experiment.y.copy()
    corrected[suspects] = [test.corrected[test.suspects.index(at)] for at in suspects]
    notes = ["Not tested." if np.isnan(p) else "" for p in test.p]
    for at in np.flatnonzero(experiment.missing).tolist():
        notes[at] = "Missing: estimated."
    tie = f"{capital(runs_text(experiment, sorted(suspects)))}: equally suspect. Correct one at most."
    for at in test.suspects if suspects else ():
        notes[at] = "Its p is low only because it disagrees with the suspect run."
    for at in suspects:
        notes[at] = tie if len(suspects) > 1 else "Suspect. Check the record or repeat the run."
    if suspects and (rescaled := scale_without_outlier(experiment, alpha)):
        remark = (
            f"On the scale {short(rescaled.response, 40)} no run stands out; TL_CONCLUSION weighs the two readings."
        )
        notes[suspects[0]] = sentences(notes[suspects[0]], remark)
    for at in [*suspects, *np.flatnonzero(experiment.missing).tolist()]:
        notes[at] = sentences(notes[at], row_note(experiment, at))
    if not suspects:
        notes[0] = sentences(notes[0], "No outlier found.", suspects_note(test), few_runs_note(experiment))
    notes[0] = sentences(notes[0], within_plots_note(experiment))
    return Table.of_columns(
        Run=experiment.runs,
        Response=experiment.y,
        Corrected=corrected,
        Outlier=np.isin(np.arange(len(corrected)), suspects),
        p=test.p,
        Note=notes,
    )
