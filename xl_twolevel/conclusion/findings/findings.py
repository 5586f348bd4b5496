"""What the first six steps found, and the predictions that follow from it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...design.arrays import Floats
from ...experiment.experiment import Experiment
from ...stats.model.prediction import predict
from ...stats.posterior.predictive import Predictor
from ..models.selection import Model
from .bad_runs import BadRuns
from .bends_and_scatter import Scatter
from .chosen_terms import ChosenTerms
from .response_posterior import ResponsePosterior

_CENTRAL = 0.15, 0.85  # the part of the predictive distribution in which the equation's value is a fair summary


class Expected(NamedTuple):
    """In the response's own units."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Findings:
    """Everything that advice rests on."""

    posterior: ResponsePosterior
    runs: BadRuns
    terms: ChosenTerms
    model: Model  # least squares on the chosen scale, without the bad runs
    bends: bool
    scatter: Scatter | None

    @property
    def recorded(self) -> Experiment:
        """The experiment with the response in its own units."""
        return self.posterior.experiment

    @property
    def sound_values(self) -> Floats:
        """The results of the runs that are neither missing nor bad."""
        y = self.runs.left_out_of(self.recorded).y
        return y[~np.isnan(y)]

    @property
    def is_blocked(self) -> bool:
        """Whether predictions average over blocks. One that holds only runs along a path does not count."""
        return len(self.posterior.joint.evidence.blocks) > 1

    @cached_property
    def predictor(self) -> Predictor:
        """Once the response is said to bend, predictions take that as known."""
        if not self.bends:
            return self.posterior.predictor
        joint = self.posterior.joint
        curved = joint.given(joint.explanations.chosen[:, joint.candidates.curvature.start])
        return Predictor(curved, self.posterior.recording)

    def expected(self, x: Floats, free: Collection[int], alpha: float, runs: float = 1) -> Expected:
        """For the mean of some runs at coded settings, where a `free` factor is 0 and may be at either level.

        The range comes from all the plausible explanations. The value is that of the model's equation, so that the
        user can check it, unless that is impossible or far from the middle of the range; then it is the median.
        """
        y, recording = self.recorded.y[self.posterior.joint.rows], self.posterior.recording
        if not np.ptp(y):
            return Expected(float(y[0]), float(y[0]), float(y[0]))
        one_run = self.predictor.at(x, free)
        mixture = one_run if runs == 1 else self.predictor.at(x, free, runs)
        lower, upper = mixture.quantiles([alpha / 2, 1 - alpha / 2])
        if recording.counts and runs == 1:  # a run gives whole steps, so 0.2 to 4.7 stands for 0 to 5
            lower, upper = (np.round(np.array([lower, upper]) / recording.step) * recording.step).tolist()
        by_equation = predict(self.model.fit, x[None], averaged=bool(free)).value
        central = _CENTRAL[0] < one_run.chance_below(by_equation)[0] < _CENTRAL[1]
        if central and recording.least < by_equation[0] < recording.most:
            value = float(by_equation[0])
        else:
            (value,) = one_run.quantiles([0.5])
        return Expected(value, min(lower, value), max(upper, value))
