"""Where along a path of steepest ascent the response was best, and what to do about it."""

from ...conclusion.steps import Conclusion
from ...text import level_text, listed
from ..notes.amounts import amount_text
from ..notes.common_notes import run_name


def path_sentence(conclusion: Conclusion) -> str:
    """Empty if no path has been followed."""
    path, experiment = conclusion.next_runs().path, conclusion.recorded
    if path is None:
        return ""
    best = f"{run_name(experiment, path.run)} gave {amount_text(experiment, path.value, 6)}"
    if not conclusion.options.alone:  # the other responses have a say in where to go
        if not conclusion.options.has_goal:
            return f"Give {experiment.response} a goal to see which step along the path was best for it."
        return f"For {experiment.response} alone, step {path.step} of {path.steps} along the path was best: {best}."
    if path.outcome == "no gain":
        return f"No step along the path beat the settings below; at best, {best}. Stay near the present levels."
    factors, x = experiment.factors, experiment.x[path.run]
    settings = listed([f"{factors[f].name} at {level_text(factors[f].natural(x[f]))}" for f in path.moved])
    found = (
        f"Along the path, {experiment.response} was best at step {path.step} of {path.steps}: {best}, with {settings}."
    )
    if path.outcome == "still improving":
        advice = "It was still improving, so go further if you can, and centre the next design on the best step."
    else:
        advice = "Centre the next design there."
    return f"{found} {advice} What follows holds only within the old levels."
