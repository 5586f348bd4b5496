"""Runs at the recommended settings, and the range in which their mean should fall."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.errors import TwoLevelError
from ...base.text import short, some
from ...data.estimability import hidden_factors
from ...data.experiment import Experiment
from ...data.space import noise_conditions
from ...data.stages import mean_settings
from ...design.catalogue import best_fraction
from ...model.surface import Prediction
from .added_runs import AddedRuns
from .aim import Aim
from .extrapolation import extrapolated

CONFIRMING_RUNS = 3
_MOST_RUNS, _DIGITS = 30, 3


@dataclass(frozen=True, eq=False)
class ConfirmingRuns(AddedRuns):
    """Every run is at the same settings, but for those of any noise factors."""

    expected: tuple[Prediction, ...]  # for their mean, of each response
    free: tuple[int, ...]  # factors for which no level was recommended
    repeated: int | None = None  # the earlier run whose settings they have, if not the best ones


def confirming_runs(aim: Aim, runs: int | None = None) -> ConfirmingRuns:
    """A factor that the blocks hide takes its level in the nearest run that was made."""
    plan = aim.plan
    if len(aim.unset) == len(aim.x):
        responses = some([short(each.recorded.response) for each in aim.conclusions])
        raise TwoLevelError(
            f"There is nothing to confirm: no settings were found to be better than others for {responses}. "
            "Repeat the runs or fold them over, or try wider levels."
        )
    x, hidden = aim.x.copy(), sorted(hidden_factors(plan).intersection(aim.unset).difference(plan.noise_factors))
    if hidden:
        x[hidden] = _nearest_corner(aim)[hidden]
    for place, factor in enumerate(plan.factors):
        if factor.span and place not in plan.restrictions.constrained:  # those are as round as they can be
            x[place] = factor.dialled(float(x[place]), _DIGITS)
    x = plan.restrictions.nearest(x)
    free = tuple(factor for factor in aim.unset if factor not in plan.noise_factors)
    return ConfirmingRuns("confirm", *_at(aim, x, runs), free)


def checking_runs(aim: Aim, runs: int | None = None) -> ConfirmingRuns:
    """After a failed confirmation: the most promising earlier run at other settings, again.

    If it has moved too, conditions have changed. If not, the model is wrong, and these are settings to fall back on.
    """
    plan = aim.lead.runs.left_out_of(aim.plan)
    made = np.flatnonzero((plan.core | plan.centre | plan.probing | plan.is_explored) & ~plan.missing)
    made = np.array([run for run in made.tolist() if plan.restrictions.allows(plan.x[run])] or made)
    made = np.array([run for run in made.tolist() if not aim.is_at(plan.x[run])] or made)
    best = int(made[aim.merit(extrapolated(aim, plan.x[made].astype(float))).round(12).argmax()])
    return ConfirmingRuns("confirm", *_at(aim, plan.x[best].astype(float), runs), (), best)


def _at(aim: Aim, x: Floats, runs: int | None) -> tuple[Floats, tuple[Prediction, ...]]:
    if runs is not None and not 1 <= runs <= _MOST_RUNS:
        raise TwoLevelError(f"Ask for 1 to {_MOST_RUNS} confirming runs, or leave the number out.")
    plan = aim.plan
    count, noise = runs or confirming_count(plan), confirming_noise(plan)
    rows = np.tile(x, (count, 1))
    rows[:, plan.noise_factors] = 0
    rows[:, plan.noise_factors[: noise.shape[1]]] = noise[np.arange(count) % len(noise)]
    expected = []
    for each in aim.conclusions:
        own = each.recorded
        results = count * (len(own.factors[-1].codes) if own.outer_array else 1)
        settings = mean_settings(own.factors, rows[:, : len(own.factors)])
        expected.append(each.surface.predict(settings, results))
    return rows, tuple(expected)


def confirming_count(experiment: Experiment) -> int:
    """How many confirming runs to make. With noise factors, they are enough to balance those."""
    return (
        len(confirming_noise(experiment)) if len(experiment.noise_factors) > experiment.outer_array else CONFIRMING_RUNS
    )


def confirming_noise(experiment: Experiment) -> Floats:
    """Runs by the noise factors that have a column in the table: few, with each factor evenly at its levels."""
    noise = experiment.noise_factors[: len(experiment.noise_factors) - experiment.outer_array]
    if len(noise) > 2 and not set(noise) & set(experiment.categories):
        return best_fraction(len(noise), 1 << len(noise).bit_length()).runs().astype(float)
    conditions = noise_conditions(experiment, noise)
    return np.tile(conditions, (2, 1)) if len(conditions) < CONFIRMING_RUNS else conditions


def _nearest_corner(aim: Aim) -> Floats:
    """Of several, the one whose result was nearest to the prediction."""
    plan = aim.plan
    made = np.flatnonzero(plan.core & ~plan.missing)
    corners = plan.aimed[made].astype(float)
    distances = np.delete(np.abs(corners - aim.x), aim.unset, axis=1).sum(axis=1)
    misses = np.abs(plan.y[made] - extrapolated(aim, aim.x[None])[0, aim.conclusions.index(aim.lead)])
    return np.asarray(corners[np.lexsort((*corners.T, misses, distances.round(9)))[0]])
