"""A response's values in words: shares in per cent or parts per million, counts with their totals, and limits."""

import numpy as np

from ...experiment.experiment import Experiment
from ...text import figure, level_text, to_noise

_FEW_PER_THOUSAND = 0.001


def share_text(share: float, noise: float = 0.0, beside: float | None = None) -> str:
    """`7.5 %` or `340 ppm`. The unit suits the share `beside` it, and the digits its `noise`, or else are two."""
    suited_to = abs(share if beside is None else beside)
    times, unit = (1e6, "ppm") if 0 < suited_to < _FEW_PER_THOUSAND else (100, "%")
    if noise:
        return f"{to_noise(times * share, times * noise)} {unit}"
    return f"{figure(times * share, 2, beside=times * min(abs(share), abs(1 - share)))} {unit}"


def amount_text(experiment: Experiment, value: float, digits: int = 4) -> str:
    """A value of the response."""
    return share_text(value) if experiment.is_share else figure(value, digits)


def target_text(experiment: Experiment, target: float) -> str:
    """A value that the user typed, with all its digits."""
    return f"{level_text(100 * target)} %" if experiment.is_share else level_text(target)


def result_text(experiment: Experiment, run: int) -> str:
    """What one run gave: `52.3`, `<0.5` or `14 of 48 (29 %)`."""
    value = float(experiment.y[run])
    if experiment.events is not None and experiment.tested is not None:
        return f"{experiment.events[run]:,.0f} of {experiment.tested[run]:,.0f} ({share_text(value)})"
    side = 0 if experiment.censored is None else int(experiment.censored[run])
    return {-1: "<", 0: "", 1: ">"}[side] + level_text(value)


def reading_at(experiment: Experiment, value: float) -> str:
    """`<0.5`, if this value lies beyond a limit and no exact result does; otherwise empty."""
    exact = experiment.y[~experiment.missing & ~experiment.at_limit]
    for run in np.flatnonzero(experiment.at_limit).tolist():
        assert experiment.censored is not None
        side, limit = experiment.censored[run], experiment.y[run]
        if side * (value - limit) > 0 and not (side * (exact - limit) > 0).any():
            return result_text(experiment, run)
    return ""
