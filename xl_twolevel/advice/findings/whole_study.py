"""The surface of every run that a study has made, on the terms that its first design has settled."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ...data.experiment import Experiment
from ...data.recording import recording_of
from ...data.stages import Trial
from ...data.transform import LOGIT, Transform
from ...model.covariates import Covariate
from ...model.explored_fit import fit_study, study_runs
from ...model.explored_surface import ExploredSurface
from ...posterior.response_posterior import Assumptions


def open_trials(experiment: Experiment) -> tuple[Trial, ...]:
    """The confirming runs that test the present advice. Any that later runs have followed are simply data."""
    stages = [stage for stage in experiment.stages if not set(stage.runs) <= set(experiment.awaited)]
    last = max((at for at, stage in enumerate(stages) if stage.kind != "confirm"), default=-1)
    rows = {run for stage in stages[last + 1 :] for run in stage.runs}
    return tuple(trial for trial in experiment.trials if int(trial.runs[0]) in rows)


def whole_study_surface(
    recorded: Experiment,
    trials: Sequence[Trial],
    assumptions: Assumptions,
    covariates: Sequence[Covariate],
    left_out: Collection[int],
    alpha: float,
    *,
    trusts_all: bool,
) -> ExploredSurface:
    """`left_out` has the design's bad runs. A drift is left to the shifts between sittings."""
    covariates = tuple(each for each in covariates if not each.is_drift)
    runs = study_runs(recorded, trials, covariates, left_out)
    recording = recording_of(runs.y, recorded.response, recorded.bounds)
    scales: list[Transform | None] = [None, Transform(0.5 if recording.counts else 0.0)]
    if recorded.is_share:
        scales, recording = [LOGIT], replace(recording, step=0.0, counts=False)
    elif assumptions.scale_fixed:
        scales = [assumptions.transform and assumptions.transform.suited_to(runs.y)]
    scales = [each for each in scales if each in (None, LOGIT) or (each and each.allows(runs.y).all())] or [None]
    sigma = assumptions.sigma if scales == [assumptions.transform] else None
    fit = fit_study(recorded.factors, runs, scales, recording, sigma, trusts_all=trusts_all)
    sound = recorded.with_y(np.where(np.isin(np.arange(len(recorded.y)), list(left_out)), np.nan, recorded.y))
    return ExploredSurface(
        experiment=sound.transformed(fit.transform), recording=recording, alpha=alpha, fit=fit, covariates=covariates
    )
