"""The Daniel-Box gap test for one bad run, as published.

Lawson (2008), "SAS macros for analysis of unreplicated 2^k and 2^(k-p) designs with a possible outlier",
Journal of Statistical Software 25, code snippet 1.

The correction shrinks the PSE that the second pass divides by, so that pass is far from the 1 % test that it is meant
to be. The result also depends on which level of each factor is called low.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...base.arrays import Floats, rounding_tolerance, snap
from ...base.distributions import normal_scores
from ...base.errors import TwoLevelError
from ...data.experiment import Experiment
from ...data.split_plot import plots_as_blocks
from ...design.recognise import Design
from ...design.terms import columns
from ..lenth import pseudo_standard_error, require_effects
from ..lgb import lgb
from ..missing.completion import Completion, complete
from ..simulated_limits import rn_critical

# The first and second pass's critical values by number of runs. The paper reuses the 16-run values for 8.
CRITICAL = {8: (1.7884, 5.1009), 16: (1.7884, 5.1009), 32: (1.7297, 5.8758)}
PUBLISHED_ALPHA = 0.05  # of the LGB test within the procedure


@dataclass(frozen=True)
class Pass:
    """The standardised gap, before or after a correction."""

    gap: float
    pse: float
    statistic: float  # infinite when the correction explains the data exactly
    critical: float

    @property
    def significant(self) -> bool:
        """Whether the gap is wider than its critical value."""
        return self.statistic > self.critical


@dataclass(frozen=True)
class Suspect:
    """A run whose signs match the gap, and the second pass with it corrected."""

    index: int
    corrected: float
    second: Pass


@dataclass(frozen=True)
class GapTest:
    """`suspects` holds every run that ties for the best match. The first of them decides the outcome.

    The published code draws that one at random. A fixed choice that ignores the statistic keeps its false-alarm rate,
    which taking the most significant would raise, and does not depend on the order of the rows.
    """

    outcome: Literal["outlier", "clean", "no gap", "no noise"]
    first: Pass | None = None
    suspects: tuple[Suspect, ...] = ()

    @property
    def outliers(self) -> tuple[Suspect, ...]:
        """The suspects that the test declares bad."""
        return tuple(suspect for suspect in self.suspects if suspect.second.significant and self.outcome == "outlier")


def gap_test(contrasts: Floats, y: Floats, rn_critical: float) -> GapTest:
    """Test 8, 16 or 32 responses, given the orthogonal -1/+1 contrasts as columns."""
    n, m = contrasts.shape
    tolerance = rounding_tolerance(y)
    b = snap((y - y[0]) @ contrasts / n, tolerance / 2)
    pse, negative = float(pseudo_standard_error(b)), int((b < 0).sum())
    if pse == 0:
        return GapTest("no noise")
    if negative in (0, m):
        return GapTest("no gap")
    gap = float(b[b >= 0].min() - b[b < 0].max())
    spacing = float(np.diff(normal_scores(m))[negative - 1])
    first = Pass(gap, pse, gap / (spacing * pse), CRITICAL[n][0])
    if not first.significant:
        return GapTest("clean", first)

    match = contrasts @ (np.sign(b) * ~lgb(b, rn_critical).active)
    size = n * np.sort(np.abs(b))[: n // 2].mean()
    suspects = []
    for run in np.flatnonzero(np.abs(match) == np.abs(match).max()).tolist():
        shift = -np.sign(match[run]) * size
        new_pse = float(pseudo_standard_error(snap(b + shift * contrasts[run] / n, tolerance)))
        second = Pass(gap, new_pse, gap / (spacing * new_pse) if new_pse else np.inf, CRITICAL[n][1])
        suspects.append(Suspect(run, float(y[run] + shift), second))
    suspects.sort(key=lambda s: contrasts[s.index].tolist())
    return GapTest("outlier" if suspects[0].second.significant else "clean", first, tuple(suspects))


@dataclass(frozen=True, eq=False)
class GapFinding:
    """The test's result, with the experiment as given and as completed for it."""

    experiment: Experiment
    completion: Completion
    test: GapTest

    def position(self, index: int) -> int:
        """From a place among the factorial runs to a place in the experiment."""
        return int(np.flatnonzero(self.experiment.factorial)[index])

    @property
    def corrections(self) -> dict[int, float]:
        """Alternatives, when there are several: only one of them is to be made."""
        return {self.position(suspect.index): suspect.corrected for suspect in self.test.outliers}


def unsuitable_design(design: Design) -> str:
    """Why the test does not apply to this design; empty if it does."""
    if design.fraction and design.replicates == 1 and len(design.x) in CRITICAL:
        return ""
    return (
        "The published gap test is for unreplicated regular designs of 8, 16 or 32 runs; "
        f"this is a {design.title} in {len(design.x):,} runs."
    )


def gap_finding(experiment: Experiment) -> GapFinding:
    """Test the contrasts that are clear of blocks and whole plots, with any missing response estimated first."""
    experiment = plots_as_blocks(experiment)
    design = experiment.design
    if reason := unsuitable_design(design):
        raise TwoLevelError(f"{reason} Use TL_OUTLIER.")
    if not np.isin(experiment.efficiency, (0, 1)).all():
        raise TwoLevelError("The published gap test cannot allow for these uneven blocks. Check the block column.")
    completion = complete(experiment)
    terms = [term for term, share in zip(design.terms, experiment.efficiency, strict=True) if share]
    require_effects(len(terms))
    y = completion.experiment.y[experiment.factorial]
    return GapFinding(
        experiment, completion, gap_test(columns(terms, design.x), y, rn_critical(len(terms), PUBLISHED_ALPHA))
    )
