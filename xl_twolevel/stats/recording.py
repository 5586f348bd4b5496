"""How a response was recorded: in what steps, and between what limits it must lie."""

import re
from dataclasses import dataclass

import numpy as np

from ..design.arrays import Floats
from .effects import rounding_tolerance

_PER_CENT = re.compile(r"%|\bper ?cent|pct\b|prozent", re.IGNORECASE)
_SHARE = re.compile(
    r"(\w+ )?(yield|conversion|purity|recovery|efficiency|selectivity|fraction|proportion|share)", re.IGNORECASE
)
_MOST_STEPS_IN_A_LOW_COUNT = 20


@dataclass(frozen=True)
class Recording:
    """What the values and the heading show of a response's kind."""

    step: float  # to which the values seem to have been rounded; 0 if it is too fine to matter
    counts: bool  # whole steps from 0, some of them few
    least: float  # 0 for a response that was never negative, otherwise minus infinity
    most: float  # 100 for a per cent, 1 for a share, otherwise infinity
    reaches_least: bool = False  # a run can give exactly that, as a count can
    reaches_most: bool = False


def recording_of(y: Floats, heading: str) -> Recording:
    """Only the upper limit depends on the heading, and nothing else depends on the units."""
    step = recording_step(y)
    if y.min() < 0:
        return Recording(step, False, -np.inf, np.inf)
    counts = bool(step) and _whole_steps(y, step) and y.min() < (_MOST_STEPS_IN_A_LOW_COUNT + 0.5) * step
    most = _upper_limit(float(y.max()), heading)
    return Recording(step, bool(counts), 0.0, most, bool(counts or y.min() == 0), bool(y.max() == most))


def recording_step(y: Floats) -> float:
    """The step to which the responses seem to have been rounded, or 0."""
    gaps = np.diff(np.unique(y))
    gaps = gaps[gaps > rounding_tolerance(y)]
    if len(gaps) < 2:
        return 0.0
    units = (gaps.min() / parts for parts in range(1, 21))
    return next((float(unit) for unit in units if _whole_steps(gaps, unit)), 0.0)


def _whole_steps(values: Floats, step: float) -> bool:
    return bool(np.abs((values / step + 0.5) % 1 - 0.5).max() < 0.01)


def _upper_limit(largest: float, heading: str) -> float:
    is_share = bool(_SHARE.fullmatch(re.sub(r"[\W_]+", " ", _PER_CENT.sub("", heading)).strip()))
    if is_share and largest <= 1:
        return 1.0
    if (is_share or _PER_CENT.search(heading.replace("_", " "))) and largest <= 100:
        return 100.0
    return np.inf
