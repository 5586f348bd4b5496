"""Remarks that several tables make in their Note column."""

import math
from collections.abc import Sequence

import numpy as np

from ....base.arrays import Bools
from ....base.text import figure, level_text, listed, plural, rounded_up, sentences, short
from ....classical.missing.completion import Completion
from ....data.experiment import Experiment, StandIn
from ....data.factor import Factor
from ....data.goals import Goal
from ....data.plan import Plan
from ....data.units import share_text

BETWEEN_PLOTS, WITHIN_PLOTS = "Between whole plots", "Within whole plots"
NOISE_SETTING = "A noise factor: production cannot set it, so the prediction is over its tested levels."
TIED_SETTING = "No effect was found, but this keeps clear of what is forbidden."
HELD_SETTING = "It is held here, so the prediction is for this setting."
GUESSED_CURVATURE = "The centre points show curvature, whose shape here is only a guess."
MAY_MISS = "Not surely: a run may miss"
A_PART_MAY_MISS = "A part may miss"
_MOST_WITH_ROWS = 3
_STAND_INS: dict[StandIn | None, str] = {
    "counts": "The counts are taken as ordinary numbers.",
    "scaled counts": "The counts are scaled to the mean number tested.",
    "shares": "The shares are taken as ordinary numbers.",
    "limits": "Each result at a limit is replaced by an estimate, which understates the noise.",
}
NO_NOISE = "No estimate of noise: too many effects are exactly 0. Look for rounded or calculated responses."


def within_plots_note(plan: Plan) -> str:
    """For a method that takes a split plot's whole plots as blocks; empty for any other experiment."""
    if plan.whole_plots is None and not plan.blocks_are_plots:
        return ""
    return "Split plot: this compares runs only within their whole plots."


def corners_note(plan: Plan) -> str:
    """For a two-level method on a design of more levels; empty for a two-level design."""
    if plan.two_level:
        return ""
    return f"Only the {plan.factorial.sum():,} runs at the lowest and highest levels are used; TL_ANOVA uses them all."


def hard_factors_note(plan: Plan) -> str:
    """The same, for a method that would otherwise speak of every effect."""
    note = within_plots_note(plan)
    return note and f"{note} So it leaves out what the hard factors do by themselves."


def runs_text(experiment: Experiment, which: Bools | list[int]) -> str:
    """`run 3` or `runs 2 and 5`. Numbers that are a RunOrder do not say where to look, so then their rows follow."""
    runs = [str(run) for run in dict.fromkeys(experiment.numbers_of(which))]
    named, places = f"{plural(len(runs), 'run')} {listed(runs, 8)}", experiment.sheet_rows
    if not experiment.run_numbers or places is None or not places[which].all() or len(runs) > _MOST_WITH_ROWS:
        return named
    return f"{named} ({plural(len(runs), 'row')} {listed([str(row) for row in dict.fromkeys(places[which].tolist())])})"


def run_name(plan: Plan, at: int) -> str:
    """`run 13 (row 14)`, or `run 13` if the observation's row on the sheet is unknown."""
    name = f"run {plan.called(plan.runs[at])}"
    return name if plan.sheet_rows is None or not plan.sheet_rows[at] else f"{name} (row {plan.sheet_rows[at]})"


def data_row_name(plan: Plan, run: int) -> str:
    """The same for any data row of the table, such as a confirming run's or an earlier design's."""
    name = f"run {plan.called(run)}"
    return f"{name} (row {plan.table_rows[run - 1]})" if run <= len(plan.table_rows) else name


def numbered_runs(plan: Plan, runs: Sequence[int]) -> str:
    """`runs 17 to 19`, from data rows."""
    distinct = sorted({plan.called(run) for run in runs})
    if len(distinct) > 2 and distinct[-1] - distinct[0] == len(distinct) - 1:
        return f"runs {distinct[0]} to {distinct[-1]}"
    return f"{plural(len(distinct), 'run')} {listed(list(map(str, distinct)), 6)}"


def row_note(plan: Plan, at: int) -> str:
    """Where to find an observation; empty if its row on the sheet is unknown."""
    if plan.sheet_rows is None or not plan.sheet_rows[at]:
        return ""
    return f"This is {run_name(plan, at)}."


def settings_text(experiment: Experiment, at: int) -> str:
    """`A = -1, B = 1`: one observation's settings."""
    pairs = zip(experiment.factors, experiment.x[at].tolist(), strict=True)
    return ", ".join(f"{factor.name} = {level_text(factor.natural(level))}" for factor, level in pairs)


def missing_note(experiment: Experiment, completion: Completion) -> str:
    """What stands in for any missing or unusual results, and the run to repeat."""
    return sentences(plain_note(experiment), _estimates_note(experiment, completion))


def plain_note(experiment: Experiment) -> str:
    """What a classical method makes of counts, limits, covariates and earlier designs; empty if there are none."""
    unadjusted = f"Not adjusted for {short(listed(experiment.covariates, 2), 60)}." if experiment.covariates else ""
    latest = "Of the latest design only." if experiment.is_recentred else ""
    return sentences(latest, stand_in_note(experiment), unadjusted)


def stand_in_note(experiment: Experiment) -> str:
    """What the ordinary numbers of this experiment stand for; empty if they are its results."""
    return _STAND_INS.get(experiment.stands_for, "")


def _estimates_note(experiment: Experiment, completion: Completion) -> str:
    if not completion.estimated.any():
        return ""
    runs = runs_text(experiment, completion.estimated)
    repeat = (
        "" if completion.repeat is None else f" Run {experiment.numbers_of([completion.repeat])[0]} is worth repeating."
    )
    cells = experiment.design.cells
    every_setting_seen = np.isin(cells, cells[~experiment.missing[experiment.factorial]]).all()
    if not every_setting_seen:
        y = completion.experiment.y
        values = listed([figure(value, beside=float(np.ptp(y))) for value in y[completion.estimated]], 8)
        return f"Missing {runs} estimated as {values}.{repeat}"
    return f"Missing {runs} left out; the effects are estimated from the rest.{repeat}"


def extrapolation_note(plan: Plan, outside: Sequence[int], covariates: Sequence[str] = ()) -> str:
    """The warning for a prediction with these factors and covariates beyond the runs'; empty if there are none."""
    names = [*(plan.names[factor] for factor in outside), *covariates]
    return f"Extrapolation: outside the tested range of {listed(names, 4)}." if names else ""


def forbidden_text(plan: Plan) -> str:
    """Every forbidden combination, for the end of a sentence."""
    texts = plan.restrictions.texts
    return "; or ".join(texts[:6]) + (f"; or {len(texts) - 6} more" if len(texts) > 6 else "")


def only_settings_text(factor: Factor) -> str:
    """`can only be 4, 6 or 8`, for a factor that is held, or has values or a step."""
    if factor.hold is not None:
        return f"is held at {level_text(factor.hold)}"
    if factor.values:
        return f"can only be {listed(list(map(level_text, factor.values)), 8, 'or')}"
    return f"moves in steps of {level_text(factor.step)}"


def range_notes(alpha: float) -> tuple[str, str]:
    """For the rows Lower and Upper."""
    interval = f"of the {100 * (1 - alpha):g} % range for one confirming run."
    return f"Bottom {interval}", f"Top {interval}"


def agreement(verdict: str) -> str:
    """What a confirmation does with its prediction, as in `The confirmation agrees with the prediction`."""
    return {"agrees": "agrees", "unclear": "may or may not agree", "disagrees": "does not agree"}[verdict]


def first_only(note: str, count: int) -> list[str]:
    """A column of notes in which only the first row has one."""
    return [note, *[""] * (count - 1)]


def few_runs_note(experiment: Experiment) -> str:
    """The warning that goes with finding no bad run in a very small experiment."""
    if len(experiment.y) > 8:
        return ""
    return "In 8 runs no test can see much: a bad run usually goes unnoticed when some effects are real."


def cost_text(experiment: Experiment, most: float) -> str:
    """An upper limit, to two figures and rounded up."""
    if not math.isfinite(most):
        return "an unknown amount"
    return experiment.units.difference(rounded_up(most)) if most else "0"


def assumed_goal_note(recorded: Experiment, goal: Goal) -> str:
    """For the best settings of a response that has no goal, and whose name shows that less is better."""
    name = short(recorded.response)
    if goal == "min":
        return f"{name} has no goal, and looks like something to keep small, so this is the lowest."
    return f"This is the highest {name}, since it has no goal. For the lowest, give the goal min."


def result_text(experiment: Experiment, run: int) -> str:
    """What one run gave: `52.3`, `<0.5` or `14 of 48 (29 %)`."""
    value = float(experiment.y[run])
    if experiment.events is not None and experiment.tested is not None:
        return f"{experiment.events[run]:,.0f} of {experiment.tested[run]:,.0f} ({share_text(value)})"
    side = 0 if experiment.censored is None else int(experiment.censored[run])
    return {-1: "<", 0: "", 1: ">"}[side] + level_text(value)


def reading_at(experiment: Experiment, value: float) -> str:
    """`<0.5`, if this value lies beyond a limit and no other result does, limit or not; otherwise empty."""
    results = experiment.y[~experiment.missing]
    for run in np.flatnonzero(experiment.at_limit).tolist():
        assert experiment.censored is not None
        side, limit = experiment.censored[run], experiment.y[run]
        if side * (value - limit) > 0 and not (side * (results - limit) > 0).any():
            return result_text(experiment, run)
    return ""
