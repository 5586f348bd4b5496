"""The notes on single runs: those that the outlier test or the gap test suspects, and those that are missing."""

import numpy as np

from ....base.text import capital, figure, listed, sentences, short
from ....classical.box_meyer import Posterior
from ....classical.missing.completion import Completion
from ....classical.outliers.daniel_gap import GapFinding
from ....classical.outliers.single_outlier import OutlierTest
from ....data.experiment import Experiment
from ....design.terms import labels
from .common_notes import (
    NO_NOISE,
    few_runs_note,
    first_only,
    plain_note,
    row_note,
    runs_text,
    settings_text,
    within_plots_note,
)

# Simulated on pure noise; docs/validation/classical-tests.md has the figures.
FALSE_ALARMS = {8: "four", 16: "six", 32: "eighteen"}
_NO_GAP = "Not tested: all effects have one sign, so there is no gap. A bad run with every factor high does just this."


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


def gap_caution(finding: GapFinding) -> str:
    """How often the test raises a false alarm; empty if it was not made."""
    if finding.test.first is None:
        return ""
    runs = len(finding.experiment.design.x)
    rate = f"This test raises a false alarm in about one clean {runs}-run experiment in {FALSE_ALARMS[runs]}"
    if finding.completion.estimated.any() or finding.experiment.blocks is not None:
        return f"{rate}, when complete and unblocked."
    return f"{rate}."


def gap_statement(finding: GapFinding) -> str:
    """What the test found."""
    test, experiment = finding.test, finding.experiment
    if test.outcome == "no noise":
        return f"Not tested. {NO_NOISE}"
    if test.outcome == "no gap":
        return _NO_GAP
    runs = runs_text(experiment, sorted(finding.position(suspect.index) for suspect in test.suspects))
    if test.outcome == "clean":
        passing = sorted(finding.position(suspect.index) for suspect in test.suspects if suspect.second.significant)
        if not passing:
            return "No outlier found."
        return (
            f"No outlier found. It is a close call: {runs} tie, and {runs_text(experiment, passing)} would have passed."
        )
    exact = "The correction leaves no noise at all." if np.isinf(test.suspects[0].second.statistic) else ""
    if len(test.suspects) > 1:
        return sentences(f"{capital(runs)} tie as suspects: correct one at most.", exact)
    corrected = figure(test.suspects[0].corrected, beside=float(np.ptp(finding.completion.experiment.y)))
    return sentences(f"{capital(runs)} is suspect; the proposed value is {corrected}.", exact)


def gap_note(finding: GapFinding) -> str:
    """Both, for a formula."""
    instead = "Use TL_OUTLIER." if finding.test.outcome == "no gap" else ""
    return sentences(gap_statement(finding), instead, gap_caution(finding))


def gap_run_notes(finding: GapFinding) -> list[str]:
    """A note for each run."""
    experiment, completion, corrections = finding.experiment, finding.completion, finding.corrections
    count = len(experiment.y)
    if finding.test.first is None:
        notes = ["Not tested."] * count
    else:
        kinds = ["Centre point" if centre else "Off the two levels" for centre in experiment.centre]
        notes = [
            "" if corner else f"{kind}: not tested." for corner, kind in zip(experiment.factorial, kinds, strict=True)
        ]
    noted_rows = [finding.position(suspect.index) for suspect in finding.test.suspects] if corrections else [0]
    for at in noted_rows:
        notes[at] = gap_note(finding)
    for at in np.flatnonzero(completion.estimated).tolist():
        repeat = "Repeat this run." if at == completion.repeat else ""
        notes[at] = sentences("Missing: estimated.", repeat, notes[at])
    return notes


def suspects_note(test: OutlierTest) -> str:
    """Why there is no suspect, or more than one."""
    if not test.suspects:
        return "The data show no noise, so no run stands out."
    if len(test.suspects) > 1:
        return "The data cannot tell these runs apart: a fault in any one would look the same."
    return ""


def approximations_note(posterior: Posterior) -> str:
    """What keeps the probabilities from being exact."""
    notes = []
    if posterior.correlations_ignored:
        notes.append("Correlations between the effects are ignored.")
    if posterior.gaps_filled:
        notes.append("Missing responses are replaced by their estimates.")
    if search := posterior.partial_search:
        kind = "factors" if search.interactions else "effects"
        notes.append(
            f"There are too many models to weigh them all. These figures rest on {search.models:,} likely ones of up "
            f"to {search.largest} {kind}, so small probabilities are understated."
        )
    return sentences(*notes)
