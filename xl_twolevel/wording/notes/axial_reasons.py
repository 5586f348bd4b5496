"""Why each axial or centre run is asked for."""

from ...conclusion.next_runs.axial_runs import AxialRuns
from ...conclusion.steps import Conclusion
from ...design.terms import labels
from ...experiment.plan import Plan
from ...text import figure, level_text, listed, plural, sentences


def axial_reasons(conclusion: Conclusion, added: AxialRuns) -> list[str]:
    """One text a run. What holds for the whole block is said once, in the first."""
    plan = conclusion.recorded
    reasons = [f"Axial run: shows how the response bends in {plan.names[f]}." for f in added.factors for _ in range(2)]
    centre = "Centre run: ties this block to the others, and measures the noise."
    reasons += [centre] * (len(added.x) - len(reasons))
    reasons[0] = sentences(reasons[0], *axial_notes(plan, added))
    return reasons


def axial_notes(plan: Plan, added: AxialRuns) -> list[str]:
    """How far out the runs are, which factors stay still, and what the completed design will not show."""
    notes = [_distance(plan, added)]
    if passed := [plan.names[factor] for factor in added.passed_over]:
        shows = plural(len(passed), "shows no effect, so it stays", "show no effect, so they stay")
        notes.append(f"{listed(passed, 6)} {shows} half way.")
    for place in added.held:
        factor = plan.factors[place]
        level = level_text(factor.natural(added.x[0, place]))
        notes.append(f"{factor.name} has no middle, so it stays at {level}; the bend is measured only there.")
    if added.tangled:
        notes.append(
            f"The fraction is too small to tell {listed(labels(added.tangled, plan.names), 4)} from other "
            "interactions, and axial runs do not help with that: add corners too, as by a fold-over."
        )
    return notes


def _distance(plan: Plan, added: AxialRuns) -> str:
    if added.impossible:
        factor = plan.factors[added.impossible[0]]
        value = figure(float(factor.natural(added.impossible[1])), 3)
        return f"The runs are on the faces, at the present levels, since further out {factor.name} would be {value}."
    if added.distance == 1:
        return "The runs are on the faces, at the present levels."
    even = ", which predicts equally well in every direction (rotatable)" if added.rotatable else ""
    return f"The runs are {figure(added.distance, 3)} times as far from the centre as the levels{even}."
