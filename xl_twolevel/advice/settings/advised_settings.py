"""What all advice on settings has, whether it is for one response or several."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import TwoLevelError
from ...base.text import short
from ...data.experiment import Experiment
from ...data.goals import Goal
from ...model.surface import EstimatedSurface, Prediction
from ..findings.findings import Findings
from .trusted_region import TrustedRegion

# A factor is tied if it need not matter, but its other settings would make a forbidden combination.
# It is idle if an explored study gains nothing by moving it from where it began.
Reason = Literal[
    "matters", "better bet", "quieter", "robust", "centre", "held", "tied", "idle", "free", "hidden", "noise"
]

SAME_SETTING = 0.05  # coded
_NEAR_ENOUGH = 1 / 3  # of the way to the end of a run's range, which leaves a quarter of runs beyond the target


@dataclass(frozen=True, eq=False)
class AdvisedSettings:
    """Factors are positions in the experiment."""

    x: Floats  # coded: a level for each factor, a free one's too; 0 for noise, or if the blocks hide it
    reasons: tuple[Reason, ...]  # why each factor should be at that level, or need not be
    region: TrustedRegion | None = field(default=None, kw_only=True)  # in which they were sought, if explored

    def factors(self, *reasons: Reason) -> list[int]:
        """The factors that have one of these reasons."""
        return [factor for factor, reason in enumerate(self.reasons) if reason in reasons]

    @property
    def unset(self) -> list[int]:
        """The factors that may be at either level."""
        return self.factors("free", "hidden", "noise")

    def are_at(self, x: Floats) -> Bools:
        """Which rows of settings are these, but for the unset factors."""
        return np.asarray((np.delete(np.abs(x - self.x), self.unset, axis=-1) < SAME_SETTING).all(axis=-1))

    @property
    def at_guessed_limits(self) -> list[int]:
        """The factors that go as far as they may for want of limits."""
        return self.region.at_guessed_limits(self.x) if self.region else []

    def were_tried(self, found: Findings) -> bool:
        """Whether a sound run, or a confirming one, was made at them."""
        plan = found.runs.left_out_of(found.recorded)
        return bool(self.are_at(np.vstack([plan.x[~plan.missing], *(trial.x for trial in plan.trials)])).any())


def explored_reasons(region: TrustedRegion) -> tuple[Reason, ...]:
    """Why each factor of an explored study has its setting."""
    plan, mattering = region.plan, set[int]().union(*(each.moving_factors for each in region.merit.findings))
    reasons: dict[int, Reason] = {at: "better bet" for at in range(len(plan.factors)) if at not in mattering}
    reasons.update((at, "tied") for at in plan.restrictions.constrained if at not in mattering)
    reasons.update((at, "idle") for at in region.idle)
    reasons.update((at, "held") for at in plan.restrictions.held)
    reasons.update((at, "noise") for at in plan.noise_factors)
    return tuple(reasons.get(at, "matters") for at in range(len(plan.factors)))


def is_met(goal: Goal, prediction: Prediction) -> bool:
    """Whether a target is so near the prediction that runs will fall on both sides of it, each often."""
    if isinstance(goal, str):
        return True
    value = prediction.value
    towards = prediction.upper if goal > value else prediction.lower
    room = abs(towards - value) if np.isfinite(towards) else 0.0
    return bool(abs(goal - value) <= _NEAR_ENOUGH * room + 1e-12 * abs(goal))


def is_reached(surface: EstimatedSurface, goal: Goal, x: Floats, prediction: Prediction) -> bool:
    """Whether a target is within the response's bounds, and the equation meets it or all but does."""
    if not isinstance(goal, str) and surface.recording.bounded(goal) != goal:
        return False
    return surface.miss(goal, x) <= 1e-9 * surface.span or is_met(goal, prediction)


def require_share(experiment: Experiment, *values: Goal | None) -> None:
    """Refuse a target or a limit for a share that was surely meant in per cent."""
    for value in values:
        if experiment.is_share and isinstance(value, float | int) and value > 1:
            name = short(experiment.untransformed or experiment.response)
            raise TwoLevelError(f"{name} is a share, so it cannot be {value:g}: give {value:g} % as {value / 100:g}.")
