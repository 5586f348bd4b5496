"""What could make the conclusion wrong, in as few sentences as will do."""

from __future__ import annotations

from ....advice.conclusion import Conclusion
from ....base.errors import Refusal
from ....base.text import figure, listed, plural
from ..notes.prediction_notes import bound_note
from .effect_sentences import terms_text
from .special_sentences import few_exact_sentence, moved_covariate_sentences

_WORRIES = {
    "lack of fit": "the model misses more than repeat runs differ",
    "non-additivity": "the residuals bend with the fitted values",
    "normality": "the residuals are lopsided or have strays",
}


_UNKNOWN_NOISE = {
    None: "",
    "equal repeats": "The repeat runs agree exactly, so the noise is unknown. Look for copied or rounded responses.",
    "exact fit": "The model fits exactly, so the noise is unknown. Look for rounded or calculated responses.",
}
_TRUSTS_COUNTING = (
    "So few runs cannot show whether they differ by much more than counting alone would make them. If something else "
    "changed a lot from run to run, the effects are less sure than they look."
)


def caution_sentences(conclusion: Conclusion) -> list[str]:
    """Only those that apply."""
    return [
        _setting_error(conclusion),
        *moved_covariate_sentences(conclusion),
        few_exact_sentence(conclusion),
        _overdispersion(conclusion),
        _curvature(conclusion),
        _bounds(conclusion),
        *_users_choices(conclusion),
        _UNKNOWN_NOISE[conclusion.cautions.unknown_noise],
        *_failed_checks(conclusion),
    ]


def _bounds(conclusion: Conclusion) -> str:
    """For every prediction in this response's own sections."""
    advice, runs = conclusion.settings, conclusion.runs
    figures = [each.value for each in runs.bad]
    figures += [end for each in (*runs.missing, *runs.outside) for end in (each.lower, each.upper)]
    figures += [end for each in conclusion.questions.confirmations for end in each.expected]
    if conclusion.options.alone and not isinstance(advice, Refusal):
        figures += [*advice.prediction.known]
    return bound_note(conclusion.surface, figures)


def _setting_error(conclusion: Conclusion) -> str:
    if conclusion.recorded.is_explored or not (error := conclusion.cautions.setting_error):
        return ""
    times = f"about {figure(error.times, 1 if error.times > 3 else 2)} times as much"
    if error.is_replicated:
        return (
            "The repeats look like repeated readings of one run, not like runs that were set up afresh: the settings "
            f"scatter {times} as the repeats do. So the effects are judged against the scatter between settings. If "
            "they are only readings, say so with the role duplicate or duplicate number, or with --duplicates."
        )
    return (
        f"The runs scatter about the model {times} as the repeated ones do. Either those are repeated readings of "
        f"one run, or {conclusion.recorded.response} has a shape that the model lacks. The verdicts and the ranges "
        "allow for that."
    )


def _overdispersion(conclusion: Conclusion) -> str:
    if not (ratio := conclusion.cautions.overdispersion):
        return _TRUSTS_COUNTING if conclusion.cautions.trusts_counting else ""
    return (
        f"The runs scatter {figure(ratio**0.5, 2)} times as much as counting alone would make them, so something else "
        "changes from run to run. The figures allow for that. More runs will help more than more parts in each."
    )


def _curvature(conclusion: Conclusion) -> str:
    if not conclusion.has_open_bend:
        return ""
    advice, response = conclusion.settings, conclusion.recorded.response
    at_centre = conclusion.options.alone and not isinstance(advice, Refusal) and bool(advice.factors("centre"))
    found = (
        "The centre points did better than any corner" if at_centre else "The centre points lie off the corners' plane"
    )
    return f"{found}. Only runs at further levels can show where between them {response} is best."


def _users_choices(conclusion: Conclusion) -> list[str]:
    lines = []
    if better := conclusion.scale.better:
        lines.append(f"The {better.name} scale fits far better than this one. Try it as the transformation.")
    if sd := conclusion.cautions.repeat_sd:
        lines.append(
            f"The repeat runs scatter with a standard deviation of {figure(sd, 2)}, far more than the sigma that you "
            "gave, so all this is overstated. Correct the sigma, or leave it out."
        )
    if lacking := [each.term for each in conclusion.left_out_of_model.named]:
        matter = plural(len(lacking), "matters", "matter")
        lines.append(f"Your model leaves out {terms_text(lacking, conclusion.recorded.names)}, which clearly {matter}.")
    return lines


def _failed_checks(conclusion: Conclusion) -> list[str]:
    lines, worries = [], []
    for check in () if conclusion.recorded.is_explored else conclusion.cautions.failed_checks:
        if check.kind == "drift":
            assert check.result  # only a check that was made can fail
            direction = "rises" if check.result.statistic * conclusion.posterior.scale.unit > 0 else "falls"
            response = conclusion.recorded.response
            lines.append(f"{response} {direction} as the runs go on. Look for wear, warming up or learning.")
        else:
            worries.append(_WORRIES[check.kind])
    if worries:
        lines.append(f"Something may be left out: {listed(worries)}. Look at the residuals.")
    return lines
