"""One Gaussian process for every run of a study: its scale, its working response, and the runs that it doubts."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base import tuning
from ..base.arrays import Coded, Floats, Ints
from ..data.experiment import Experiment
from ..data.factor import Factor
from ..data.recording import Recording
from ..data.stages import Trial
from ..data.transform import Transform
from .covariates import Covariate, covariate_rows
from .families.binomial import binomial_weights
from .gaussian_process import Component, GaussianProcess, Observations, fit_process

_MOST_RUNS = 160  # of more, those of the design are sampled
_RELINEARISED, _MOST_BLUNDERS = 3, 4
_SUSPICIOUS, _BLUNDER_SDS = 2.2, 10.0  # standard deviations: of a run from the others' prediction; and of a blunder


class StudyRuns(NamedTuple):
    """Each observation that has a result, confirming ones too."""

    rows: Ints  # data rows, from 1
    x: Floats
    y: Floats  # as recorded
    tested: Floats  # NaN unless the result is a share
    censored: Ints
    covariates: Floats  # standardised
    sittings: Ints
    plots: Ints
    in_design: np.ndarray


def study_runs(
    experiment: Experiment, trials: Sequence[Trial], covariates: Sequence[Covariate], left_out: Collection[int]
) -> StudyRuns:
    """Confirming runs are a sitting and a whole plot of their own. Over noise factors, only their mean is known."""

    def runs_of(runs: Experiment | Trial, x: Coded, sittings: Ints, plots: Ints, in_design: np.ndarray) -> StudyRuns:
        tested = np.full(len(x), np.nan) if runs.tested is None else runs.tested
        censored = np.zeros(len(x), int) if runs.censored is None else runs.censored
        measured = covariate_rows(covariates, x, runs.measured)
        return StudyRuns(
            runs.runs[: len(x)], x.astype(float), runs.y, tested, censored, measured, sittings, plots, in_design
        )

    plots = np.arange(len(experiment.y)) if experiment.whole_plots is None else experiment.whole_plots
    parts = [runs_of(experiment, experiment.x, experiment.block_numbers, plots, experiment.core | experiment.centre)]
    for number, trial in enumerate(trials, 1):
        if experiment.noise_factors:
            trial = Trial(
                trial.x, np.array([trial.mean]), trial.runs, None if trial.tested is None else trial.tested[:1]
            )
        own = np.full(len(trial.y), -number)
        parts.append(runs_of(trial, np.tile(trial.x, (len(own), 1)), own, own, own > 0))
    runs = StudyRuns(*map(np.concatenate, zip(*parts, strict=True)))
    kept = np.setdiff1d(np.flatnonzero(~np.isnan(runs.y)), list(left_out))
    if len(kept) > _MOST_RUNS:
        shuffled = np.random.default_rng(0).permutation(kept)
        kept = np.sort(shuffled[np.argsort(runs.in_design[shuffled], kind="stable")][:_MOST_RUNS])
    kept = kept[np.lexsort((runs.y[kept], *runs.x[kept].T))]  # so that sorting the table changes nothing
    return StudyRuns._make(each[kept] for each in runs)


def feature_owners(factors: Sequence[Factor]) -> Ints:
    """The factor of each of the process's features: one for each label of a category, and one for any other."""
    return np.arange(len(factors)).repeat([len(factor.labels) or 1 for factor in factors])


def features(factors: Sequence[Factor], x: Floats) -> Floats:
    """Any two labels are as far apart as a factor's two levels. NaN, and 0 for a category, is the average."""
    x = np.where(np.isnan(x), 0.0, x)
    if not any(factor.labels for factor in factors):
        return x
    return np.column_stack(
        [
            np.sqrt(2) * ((own[:, None] == factor.codes) - (own[:, None] > 0) / len(factor.labels))
            if factor.labels
            else own
            for factor, own in zip(factors, x.T, strict=True)
        ]
    )


@dataclass(frozen=True, eq=False)
class ExploredFit:
    """The process is of z, which is (transformed - origin) / unit."""

    runs: StudyRuns
    transform: Transform | None
    origin: float
    unit: float
    process: GaussianProcess
    blunders: tuple[int, ...] = ()  # positions in `runs`, which count for little

    @property
    def run_variance(self) -> float:
        """On the transformed scale, beyond a binomial's."""
        return float(self.unit**2 * self.process.variances[0])

    @property
    def shared_variance(self) -> float:
        """Of what the runs of a new sitting have in common."""
        return float(self.unit**2 * self.process.variances[1:3].sum())

    @property
    def slopes(self) -> Floats:
        """For each standardised covariate."""
        return self.unit * self.process.variances[3] * (self.process.weights @ self.runs.covariates)


def fit_study(
    factors: Sequence[Factor],
    runs: StudyRuns,
    transforms: Sequence[Transform | None],
    recording: Recording,
    sigma: float | None = None,
    *,
    trusts_all: bool = False,
) -> ExploredFit:
    """On the likeliest of these scales, the first of which is the plainest. `sigma` is a run's on it, if known."""
    fits = [_on_scale(factors, runs, transform, recording, sigma) for transform in transforms]
    fits = [each if trusts_all else _allowing_for_blunders(each) for each in fits]
    scores = [_log_evidence(each, recording) - tuning.EVIDENCE_FOR_A_SCALE * (at > 0) for at, each in enumerate(fits)]
    return fits[int(np.argmax(scores))]


def _stand_ins(runs: StudyRuns, recording: Recording) -> Floats:
    """The results, with half a part more of each kind for a share, and a little for a count of 0."""
    if not np.isnan(runs.tested).any():
        return (runs.y * runs.tested + 0.5) / (runs.tested + 1)
    return np.where(runs.y == 0, recording.step / 4 * recording.counts, runs.y)


def _log_evidence(fit: ExploredFit, recording: Recording) -> float:
    """Of the results in their own units."""
    y = _stand_ins(fit.runs, recording)
    slopes = np.abs(fit.transform.slope(y)) if fit.transform else np.ones(len(y))
    of_blunders = len(fit.blunders) * np.log(tuning.ODDS_OF_A_BLUNDER)
    return float(fit.process.log_evidence + np.log(slopes / fit.unit).sum() + of_blunders)


def _on_scale(
    factors: Sequence[Factor], runs: StudyRuns, transform: Transform | None, recording: Recording, sigma: float | None
) -> ExploredFit:
    is_share = not np.isnan(runs.tested).any()
    values = transform.forward(_stand_ins(runs, recording)) if transform else runs.y
    origin = float(values.mean())
    unit = float(values[runs.in_design].std()) if runs.in_design.any() else 0.0
    unit = max(unit, float(values.std()) / 100, 1.0 * is_share) or abs(origin) * 1e-9 or 1.0
    noise = tuning.SHIFT_PRIOR if is_share else tuning.NOISE_PRIOR if sigma is None else (sigma / unit, 0.01)
    same_sitting, same_plot = (1.0 * (units[:, None] == units) for units in (runs.sittings, runs.plots))
    is_split = same_plot[runs.in_design].sum() > runs.in_design.sum()
    components = [
        Component(np.eye(len(values)), *noise),
        Component(same_sitting, *tuning.SHIFT_PRIOR),
        Component(same_plot, *tuning.PLOT_PRIOR) if is_split else Component(0 * same_plot, 1e-9, 0.01),
        Component(runs.covariates @ runs.covariates.T, *tuning.PLOT_PRIOR),
    ]
    known = 1 / binomial_weights(values, runs.tested) / unit**2 if is_share else np.zeros(len(values))
    data = Observations(features(factors, runs.x), feature_owners(factors), (values - origin) / unit, known, components)
    fit = ExploredFit(runs, transform, origin, unit, fit_process(data))
    for _ in range(_RELINEARISED if is_share or runs.censored.any() else 0):
        working = _binomial_working(fit) if is_share else _censored_working(fit, data.z)
        fit = replace(fit, process=fit_process(working, fit.process.logs))
    return fit


def _binomial_working(fit: ExploredFit) -> Observations:
    """One step of Newton's method towards Laplace's approximation."""
    from scipy import special

    data, runs = fit.process.data, fit.runs
    logits = fit.origin + fit.unit * (data.z - data.known_variances * fit.process.weights)
    logits = logits.clip(-np.log(20 * runs.tested), np.log(20 * runs.tested))
    weights = binomial_weights(logits, runs.tested)
    working = logits + runs.tested * (runs.y - special.expit(logits)) / weights
    return replace(data, z=(working - fit.origin) / fit.unit, known_variances=1 / weights / fit.unit**2)


def _censored_working(fit: ExploredFit, limits: Floats) -> Observations:
    """A result at a limit becomes its expectation beyond that limit, given the other runs."""
    from scipy import special

    mean, variance = fit.process.left_out()
    sides = fit.runs.censored * (-1 if fit.transform and fit.transform.power < 0 else 1)
    inside = sides * (mean - limits) / np.sqrt(variance)
    beyond = np.exp(-(inside**2) / 2 - special.log_ndtr(inside)) / np.sqrt(2 * np.pi)
    return replace(fit.process.data, z=np.where(sides, mean + sides * np.sqrt(variance) * beyond, limits))


def _allowing_for_blunders(fit: ExploredFit) -> ExploredFit:
    """The run that the others predict worst gets a far wider error, for as long as that is the likelier account."""
    while len(fit.blunders) < _MOST_BLUNDERS:
        process, (mean, variance) = fit.process, fit.process.left_out()
        misses = process.data.z - mean
        worst = int((np.abs(misses) / np.sqrt(variance)).argmax())
        if abs(misses[worst]) < _SUSPICIOUS * np.sqrt(variance[worst]):
            break
        known = process.data.known_variances.copy()
        known[worst] = max(_BLUNDER_SDS**2 * (process.variances[0] + known[worst]), misses[worst] ** 2)
        doubting = fit_process(replace(process.data, known_variances=known), process.logs)
        if doubting.log_evidence + np.log(tuning.ODDS_OF_A_BLUNDER) < process.log_evidence:
            break
        fit = replace(fit, process=doubting, blunders=(*fit.blunders, worst))
    return fit
