"""What the classical and published tests say, and why they may disagree."""

from __future__ import annotations

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.findings.second_opinions import SecondOpinions, Untested
from ....base.errors import Refusal
from ....base.text import figure, listed, p_text, percent, sentences
from ....data.model_terms import model_labels
from ....design.terms import Term
from ..notes.common_notes import NO_NOISE, few_runs_note, runs_text
from ..notes.run_notes import gap_caution, gap_statement, suspects_note
from .effect_sentences import terms_text
from .run_sentences import unknown_to_classical_tests

_UNTESTED: dict[Untested, str] = {
    "exact replicates": (
        "No estimate of noise: the repeat runs agree exactly. Look for copied or rounded responses, "
        "or give a known sigma."
    ),
    "zero effects": NO_NOISE,
    "too few effects": (
        "There are too few effects to judge one against another. Replicate the runs, or give a known sigma."
    ),
}


def test_sentence(opinions: SecondOpinions) -> str:
    """How the classical verdicts were reached."""
    verdicts = opinions.verdicts
    if opinions.untested:
        return _UNTESTED[opinions.untested]
    if verdicts.strata:
        return _split_plot_sentence(opinions)
    if not len(verdicts.me):
        return "Every effect is confounded with blocks, so none can be tested."
    against = {
        "lenth": "the small effects (Lenth's method, with simulated limits)",
        "pure error": f"the differences between repeat runs ({verdicts.df or 0:g} degrees of freedom)",
        "residual": f"what the listed effects leave unexplained ({verdicts.df or 0:g} degrees of freedom)",
        "known sigma": f"the known standard deviation of one run, {figure(opinions.sigma or 0)}",
    }[verdicts.method]
    me, sme = (figure(float(np.median(limit)), 3) for limit in (verdicts.me, verdicts.sme))
    return (
        f"Effects are judged against {against}. Chance alone takes an effect past {me} (ME) {percent(opinions.alpha)} "
        f"of the time, and takes any of them past {sme} (SME) in about {percent(opinions.alpha)} of experiments."
    )


def limits_caption(conclusion: Conclusion) -> str:
    """For the lines in a Pareto chart."""
    opinions = conclusion.second_opinions
    if opinions.untested:
        return _UNTESTED[opinions.untested]
    bars = ""
    if conclusion.scale.transform != conclusion.experiment.transform:
        bars = "The bars are of the values as recorded."
    elif len(conclusion.runs.correction) > opinions.corrected:
        bars = "The bars are of the values as recorded, bad ones too."
    whose, risk = (
        "Lenth's limits" if opinions.verdicts.method == "lenth" else "the t test's limits",
        percent(opinions.alpha),
    )
    return sentences(
        f"The lines are {whose}: noise alone takes a given effect past ME {risk} of the time, and any of them past "
        f"SME {risk} of the time.",
        bars,
    )


def _split_plot_sentence(opinions: SecondOpinions) -> str:
    lines = []
    for where, part in zip(("between whole plots", "within them"), opinions.verdicts.strata, strict=True):
        if part.p is None:
            lines.append(f"Effects {where} have no estimate of noise, and so no test.")
            continue
        against = f"the noise there ({part.df or 0:g} degrees of freedom)"
        if part.method != "pure error" and part.method != "residual":
            against = "one another (Lenth's method)" if part.method == "lenth" else "the known sigma"
        me, sme = (figure(float(np.median(limit)), 3) for limit in (part.me, part.sme))
        lines.append(f"Effects {where} are judged against {against}: ME is {me} and SME {sme}.")
    risk = percent(opinions.alpha)
    return sentences(
        *lines, f"Chance alone takes an effect past ME {risk} of the time, and any past SME in {risk} of experiments."
    )


def verdicts_disagreement(conclusion: Conclusion) -> str:
    """Why the classical test picks other effects than the conclusion, if it does."""
    opinions, design = conclusion.second_opinions, conclusion.recorded.design
    named = [each.term for each in conclusion.terms.named if isinstance(each.term, Term)]
    if opinions.untested or {*map(design.contrast_of, named)} == {*map(design.contrast_of, opinions.verdicts.selected)}:
        return ""
    if unknown := unknown_to_classical_tests(conclusion):
        cause = f"it does not allow for {unknown}"
    elif conclusion.scale.transform != conclusion.experiment.transform:
        cause = f"it is of the recorded values, and the verdicts here are on the {conclusion.scale.name} scale"
    elif len(conclusion.runs.correction) > opinions.corrected:
        cause = "it trusts a run that the conclusion suspects"
    elif design.fraction is None:
        cause = "it has no place for the interactions that the conclusion weighs"
    else:
        cause = "it judges each effect alone, whatever its factors do otherwise"
    ours, theirs = {design.contrast_of(term): term for term in named}, opinions.verdicts.selected
    missed = [term for contrast, term in ours.items() if contrast not in set(map(design.contrast_of, theirs))]
    added = [term for term in theirs if design.contrast_of(term) not in ours]
    differences = [
        f"{verb} {listed(model_labels(terms, conclusion.recorded.names), 4)}"
        for verb, terms in (("misses", missed), ("also picks", added))
        if terms
    ]
    test = "Lenth's test" if opinions.verdicts.method == "lenth" else "The t test"
    return f"{test} {', and '.join(differences)}, because {cause}."


def outlier_sentence(opinions: SecondOpinions) -> str:
    """What TL_OUTLIER's test finds."""
    screening, experiment = opinions.screening, opinions.experiment
    test, start = screening.outlier, "Test for one bad run (TL_OUTLIER):"
    if test is None:
        return f"{start} not made. {screening.untested}"
    if not test.suspects:
        return f"{start} {suspects_note(test)}"
    if not test.found:
        return sentences(f"{start} none ({p_text(test.p_value)} for the most suspect).", few_runs_note(experiment))
    tie = ", equally" if len(test.named) > 1 else ""
    return f"{start} it suspects {runs_text(experiment, sorted(test.named))}{tie} ({p_text(test.p_value)})."


def gap_sentence(opinions: SecondOpinions) -> str:
    """What the published gap test finds."""
    gap, experiment = opinions.gap, opinions.experiment
    if isinstance(gap, Refusal):
        return ""
    then = ""
    if gap.corrected_run is not None and gap.after and gap.after.p is not None:
        found = terms_text(gap.active_after, experiment.names) or "no effect"
        then = f"With {runs_text(experiment, [gap.corrected_run])} corrected, its LGB test finds {found}."
    return sentences("Published gap test:", gap_statement(gap.finding), then, gap_caution(gap.finding))


def gap_line(conclusion: Conclusion) -> str:
    """What the gap test would correct, and to what."""
    gap = conclusion.second_opinions.gap
    if isinstance(gap, Refusal):
        return ""
    if not gap.finding.corrections:
        return "The published gap test finds no bad run; it looks only for a gap in the normal plot."
    return sentences("Published gap test:", gap_statement(gap.finding), gap_caution(gap.finding))


def runs_disagreement(conclusion: Conclusion) -> str:
    """Why these tests miss a run that the conclusion suspects."""
    test = conclusion.second_opinions.screening.outlier
    missed = [each.run for each in conclusion.runs.bad if test is not None and each.run not in test.named]
    if not missed:
        return ""
    return (
        f"The conclusion suspects {runs_text(conclusion.recorded, sorted(missed))} where TL_OUTLIER does not, because "
        "it allows for other scales, for more than one bad run, and for interactions following their factors."
    )
