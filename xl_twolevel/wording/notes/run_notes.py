"""The notes on single runs: those that the outlier test suspects, and those that are missing."""

import numpy as np

from ...design.terms import labels
from ...experiment.experiment import Experiment
from ...stats.missing.completion import Completion
from ...stats.outliers.single_outlier import OutlierTest
from ...text import capital, listed, sentences, short
from .common_notes import few_runs_note, first_only, plain_note, row_note, runs_text, settings_text, within_plots_note
from .method_notes import suspects_note


def outlier_notes(experiment: Experiment, test: OutlierTest, rescaled: Experiment | None) -> list[str]:
    """A note for each run. `rescaled` is the experiment on a scale that removes the alarm, if one does."""
    suspects = list(test.named)
    notes = ["Not tested." if np.isnan(p) else "" for p in test.p]
    for at in np.flatnonzero(experiment.missing).tolist():
        notes[at] = "Missing: estimated."
    tie = f"{capital(runs_text(experiment, sorted(suspects)))}: equally suspect. Correct one at most."
    for at in test.suspects if suspects else ():
        notes[at] = "Its p is low only because it disagrees with the suspect run."
    for at in suspects:
        notes[at] = tie if len(suspects) > 1 else "Suspect. Check the record or repeat the run."
    if rescaled:
        remark = (
            f"On the scale {short(rescaled.response, 40)} no run stands out; TL_CONCLUSION weighs the two readings."
        )
        notes[suspects[0]] = sentences(notes[suspects[0]], remark)
    for at in [*suspects, *np.flatnonzero(experiment.missing).tolist()]:
        notes[at] = sentences(notes[at], row_note(experiment, at))
    if not suspects:
        notes[0] = sentences(notes[0], "No outlier found.", suspects_note(test), few_runs_note(experiment))
    notes[0] = sentences(notes[0], within_plots_note(experiment))
    first = suspects[0] if suspects else 0
    notes[first] = sentences(notes[first], plain_note(experiment))
    return notes


def estimate_notes(experiment: Experiment, completion: Completion) -> list[str]:
    """A note for each run, on any estimate that stands in for it."""
    zeroed = f"Sets {listed(labels(completion.zeroed, experiment.names))} to zero." if completion.zeroed else ""
    notes = first_only("" if completion.estimated.any() else "No response is missing.", len(experiment.y))
    for at in np.flatnonzero(completion.estimated).tolist():
        repeat = "Repeat this run first." if at == completion.repeat else ""
        absent = f"No row for {settings_text(experiment, at)}." if experiment.absent[at] else ""
        notes[at] = sentences("Estimated.", zeroed, repeat, absent, row_note(experiment, at))
    return notes


def bootstrap_note(experiment: Experiment) -> str:
    """What the resampling leaves out."""
    note = ""
    if experiment.missing.any():
        note = f"Missing {runs_text(experiment, experiment.missing)} left out of the resampling."
    if experiment.whole_plots is not None:
        note = sentences(note, "This ignores the whole plots, so it may overrate effects between them. Use TL_ANOVA.")
    return note
