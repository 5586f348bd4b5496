"""TL_OUTLIER."""

from __future__ import annotations

import numpy as np

from ..conclusion.classical.second_opinions import scale_without_outlier
from ..experiment.experiment import Experiment
from ..stats.missing.completion import complete
from ..stats.outliers.single_outlier import find_outlier
from ..stats.significance.stratum_effects import completed_within_plots
from ..wording.notes.run_notes import outlier_notes
from .table import Table, run_order_column


def outlier_table(experiment: Experiment, alpha: float) -> Table:
    """A row for each run, with its p-value as a bad run and any value proposed for it."""
    test, completion = find_outlier(experiment, alpha), complete(experiment)
    if experiment.whole_plots is not None:
        completion = completed_within_plots(experiment)
    suspects = list(test.named)
    corrected = completion.experiment.y.copy()
    corrected[suspects] = [test.corrected[test.suspects.index(at)] for at in suspects]
    return Table.of_columns(
        Run=experiment.runs,
        Response=experiment.y,
        Corrected=corrected,
        Outlier=np.isin(np.arange(len(corrected)), suspects),
        p=test.p,
        Note=outlier_notes(experiment, test, scale_without_outlier(experiment, alpha) if suspects else None),
        **run_order_column(experiment),
    )
