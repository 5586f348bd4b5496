"""Why each run along the path of steepest ascent is asked for, and what it should give."""

import math

from ...conclusion.findings.findings import Expected
from ...conclusion.next_runs.ascent_runs import AscentRuns
from ...conclusion.steps import Conclusion
from ...experiment.plan import Plan
from ...text import level_text, listed, plural, sentences, to_noise
from .bound_notes import bound_note


def ascent_reasons(conclusion: Conclusion, added: AscentRuns) -> list[str]:
    """One text a run. What holds for the whole path is said once, in the first."""
    plan, reasons = conclusion.recorded, []
    for run, expected in enumerate(added.expected):
        parts = [f"Step {run + 1} of steepest {'ascent' if added.upwards else 'descent'}{_prediction(expected)}."]
        if run == 0:
            parts += ascent_notes(plan, added)
            parts.append(bound_note(conclusion, [value for each in added.expected for value in each]))
        if stopped := [plan.names[factor] for factor, first in added.stopped.items() if first == run]:
            parts.append(f"{listed(stopped)} can go no further.")
        if run == added.turns_at:
            parts.append("From here on, interactions turn the slope away from this path, so it is unsafe.")
        reasons.append(sentences(*parts))
    return reasons


def ascent_notes(plan: Plan, added: AscentRuns) -> list[str]:
    """How to follow the path, and why it may mislead."""
    notes = ["Make the runs in order, and stop once two in a row get worse."]
    if added.curved:
        notes.append("The response bends, so the path is unsafe: it may turn down within a step or two.")
    if added.doubtful:
        notes.append("No slope is beyond doubt, so the direction is a guess.")
    if aliased := [plan.names[factor] for factor in added.aliased]:
        notes.append(f"The {plural(len(aliased), 'slope')} of {listed(aliased)} could instead be an interaction.")
    for place in added.held:
        factor = plan.factors[place]
        notes.append(f"{factor.name} stays at {level_text(factor.natural(added.x[0, place]))}.")
    return notes


def _prediction(expected: Expected) -> str:
    value, lower, upper = expected
    if not math.isfinite(upper - lower):
        return ": too far out for a prediction"
    noise = min(value - lower, upper - value) / 2 or (upper - lower) / 4
    value_text, lower_text, upper_text = (to_noise(each, noise) for each in expected)
    return f": about {value_text} ({lower_text} to {upper_text}) if the model holds this far"
