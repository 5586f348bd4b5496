"""A test for one bad run that has its stated false-alarm rate, whatever the coding and the row order.

It assumes at most one bad run, and effects that add on the scale given; where they multiply, it often blames the best
run. Each p-value is multiplied by the number of different runs tested.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ...base import tuning
from ...base.arrays import Floats, Ints
from ...base.errors import TwoLevelError
from ...data.experiment import Experiment
from ...data.split_plot import plots_as_blocks
from ..error_estimates import Noise
from ..missing.completion import Completion, fill
from ..missing.lost_settings import find_gaps, require_few
from ..simulated_limits import require_alpha
from ..sparsity import log_sum, sparse_density
from .run_scores import FEWEST_RUNS, Scores, by_sparsity, studentized

Method = Literal["sparsity", "studentized"]
FEWEST_DF = 3  # of pure error, so that a studentized residual has 2
_MOST_COMPARED = 8  # tied runs
_TIE = 1e-6
_LOG_SIGMAS = np.arange(-18, 3, 0.15)


@dataclass(frozen=True, eq=False)
class OutlierTest:
    """`suspects` is the most suspect run and any that tie with it, significant or not; it is empty without noise."""

    method: Method
    p: Floats  # for each observation, adjusted for having looked at every run; NaN where not tested
    suspects: tuple[int, ...]
    p_value: float
    found: bool
    experiment: Experiment = field(repr=False)
    noise: Noise = field(repr=False)  # pure error

    def set_aside(self, run: int, alpha: float = 0.05) -> Completion:
        """The experiment completed as if this run were missing too."""
        y = self.experiment.y.copy()
        y[run] = np.nan
        return fill(self.experiment.with_y(y), alpha=alpha)

    @cached_property
    def corrected(self) -> Floats:
        """For each suspect, what the other runs say it should have been."""
        rows = list(self.suspects)
        if self.experiment.design.fraction and (self.noise.leverage[rows] < 1 - 1e-8).all():
            return self.experiment.y[rows] - self.noise.residual[rows] / (1 - self.noise.leverage[rows])
        return np.array([self.set_aside(run).experiment.y[run] for run in rows])

    @cached_property
    def likeliest(self) -> int | None:
        """The run to correct. Among ties, the one whose correction leaves far sparser effects, if there is one."""
        if len(self.suspects) == 1:
            return self.suspects[0]
        if not 1 < len(self.suspects) <= _MOST_COMPARED:
            return None
        if self._fill_a_block:
            return self.suspects[0]  # in a block of two, either correction gives the same effects
        sigma = np.ptp(self.experiment.y[~self.experiment.missing]) * np.exp(_LOG_SIGMAS)
        evidence = np.array([_sparseness(self.set_aside(run), sigma) for run in self.suspects])
        second, best = np.sort(evidence)[-2:]
        return self.suspects[int(evidence.argmax())] if best - second > np.log(tuning.DECISIVE_ODDS) else None

    @property
    def _fill_a_block(self) -> bool:
        """Whether the suspects are all the runs of one block."""
        blocks = self.experiment.block_numbers
        return set(np.flatnonzero(blocks == blocks[self.suspects[0]]).tolist()) == set(self.suspects)

    @property
    def named(self) -> tuple[int, ...]:
        """The runs to tell the user about: none unless significant, and of a tie only the one that settles it."""
        if not self.found:
            return ()
        return self.suspects if self.likeliest is None or self._fill_a_block else (self.likeliest,)


def find_outlier(experiment: Experiment, alpha: float = 0.05) -> OutlierTest:
    """Studentized residuals where most settings are replicated, otherwise a Bayes factor calibrated by simulation.

    In a split plot each run is compared only with those of its own whole plot.
    """
    require_alpha(alpha)
    experiment.require_two_level_runs()
    experiment = plots_as_blocks(experiment)
    if (runs := int(experiment.factorial.sum())) < FEWEST_RUNS:
        raise TwoLevelError(f"A test for a bad run needs at least {FEWEST_RUNS} factorial runs, and there are {runs}.")
    require_few(experiment)
    noise = find_gaps(experiment, use_residual=False).fit
    method, parts = _scores(experiment, noise)
    rows, single, size = (np.hstack(column) for column in zip(*(part[:3] for part in parts), strict=True))
    p = np.full(len(experiment.y), np.nan)
    p[rows] = np.minimum(single * sum(part.tests for part in parts), 1)  # Bonferroni: two runs seldom both stand out
    if not (possible := size > -np.inf).any():
        return OutlierTest(method, p, (), 1.0, False, experiment, noise)
    # Beyond the ends of the calibration the p-values are equal, and the statistic decides.
    leading = possible & (single <= single[possible].min() * (1 + _TIE))
    tied = rows[leading & (size >= size[leading].max() - _TIE)]
    p_value = float(p[tied].min())
    p[tied] = p_value
    return OutlierTest(method, p, _furthest_first(experiment, tied), p_value, p_value < alpha, experiment, noise)


def _furthest_first(experiment: Experiment, rows: Ints) -> tuple[int, ...]:
    """By distance from the median response, then by settings and response, so that the row order plays no part."""
    distance = np.abs(experiment.y[rows] - np.nanmedian(experiment.y))
    relative = (distance / (distance.max() or 1)).round(9)
    return tuple(rows[np.lexsort((experiment.y[rows], *experiment.x[rows].T, -relative))].tolist())


def _scores(experiment: Experiment, noise: Noise) -> tuple[Method, list[Scores]]:
    """A run that is not a corner can be checked only against its repeats, whichever method the corners get."""
    corners, design = experiment.factorial, experiment.design
    checked = ~experiment.missing & (noise.leverage < 1 - 1e-8) & (noise.df >= FEWEST_DF)
    replicated = len(np.unique(design.cells[checked[corners]]))
    if 2 * replicated < len(design.counts):
        try:
            parts = [by_sparsity(experiment)]
        except TwoLevelError:
            if not replicated:
                raise
        else:
            if len(off_corner := np.flatnonzero(checked & ~corners)):
                parts.append(studentized(experiment, noise, off_corner))
            return "sparsity", parts
    return "studentized", [studentized(experiment, noise, np.flatnonzero(checked))]


def _sparseness(repair: Completion, sigma: Floats) -> float:
    """The log evidence that effect sparsity gives to a completed experiment, summed over a grid of sigma."""
    assert repair.gaps  # the run that was set aside is a gap
    contrasts, _ = replace(repair.gaps, unknown=[]).linear([])
    effects = repair.gaps.effects(repair.experiment.y).testable
    z = effects.effect / effects.scale
    density = sparse_density(np.full(len(z), tuning.OUTLIER_PRIOR))
    logs = density(z / sigma[:, None]).sum(axis=1) - contrasts.df * np.log(sigma)
    return float(log_sum(logs - contrasts.rest_ss / (2 * sigma**2)))
