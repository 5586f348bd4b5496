"""Process capability at some settings: by the equations, and with a lower limit for Cpk from the posterior."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...data.goals import Limits
from ...data.space import with_open_noise
from ...model.production import Production
from ..findings.findings import Findings

MILLION = 1e6


class Capability(NamedTuple):
    """Of one run, or of one part, in its own units. The last three are NaN without limits, and for a share."""

    conclusion: Findings
    limits: Limits
    mean: float
    sd: float
    cpk: float
    ppm: float  # beyond the limits
    least_cpk: float  # a one-sided limit, with a risk of the conclusion's alpha


def capability(conclusion: Findings, limits: Limits, x: Floats) -> Capability:
    """At one row of coded settings. A noise factor that is NaN varies, and any other such factor is half way."""
    plan, production = conclusion.recorded, conclusion.production
    x = np.append(x, np.nan)[None, : len(plan.factors)]
    mean, sd = (float(each[0, 0]) for each in production.mean_and_sd(x))
    mean = production.recording.bounded(mean)
    if plan.is_share or not production.effective(limits):
        return Capability(conclusion, limits, mean, sd, np.nan, np.nan, np.nan)
    ends = [(side, limits[side > 0]) for side in production.effective(limits)]
    cpk, least = (float(each[0]) for each in cpk_and_least(conclusion, np.array(ends, dtype=float)[:, :, None], x))
    return Capability(conclusion, limits, mean, sd, cpk, MILLION * float(production.risk(x, limits)[0, 0]), least)


def capability_over_noise(conclusion: Findings, limits: Limits, x: Floats) -> Capability:
    """The same with every noise factor left to vary."""
    return capability(conclusion, limits, with_open_noise(conclusion.recorded, x))


def cpk_and_least(conclusion: Findings, ends: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Cpk and its lower limit at each row of `x`. `ends` has for each limit its sides, -1 or 1, and its values."""
    cpk = _cpk(conclusion.production, ends, x)[0]
    plausible = np.nan_to_num(_cpk(conclusion.plausible_production, ends, x))
    return cpk, np.minimum(np.quantile(plausible, conclusion.alpha, axis=0), cpk)


def _cpk(production: Production, ends: Floats, x: Floats) -> Floats:
    """Draws by points."""
    mean, sd = production.mean_and_sd(x)
    room = np.min([side * (end - mean) for side, end in ends], axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(room / (3 * sd))
