"""The design that was recognised, and its suspect and missing runs."""

from __future__ import annotations

from ....advice.conclusion import Conclusion
from ....advice.findings.bad_runs import Estimate
from ....advice.findings.chosen_terms import ChosenTerms
from ....base.text import capital, chance_text, counted, listed, plural, sentences, short, with_article
from ....data.experiment import Experiment
from ....data.plan import Plan, RunKind, RunUse
from ....model.explored_surface import Blunder
from ..notes.common_notes import data_row_name, result_text, run_name, settings_text
from ..notes.conclusion_notes import range_text, response_text
from ..notes.design_notes import confounded_labels
from .advice_sentences import runs_named
from .effect_sentences import terms_text
from .special_sentences import limits_sentence

_MOST_LISTED = 3
_LOOKS_BAD = 0.75  # below this probability a run only may be bad
_MIXED: dict[int | None, str] = {
    3: "It mixes main effects with two-factor interactions.",
    4: "It mixes two-factor interactions with each other.",
}
_FEW_RUNS = 12


def design_sentence(plan: Plan) -> str:
    """The design in a line. The Design sheet has the rest."""
    extras = [
        counted(count, name)
        for kind, name in ((RunKind.CENTRE, "centre point"), (RunKind.AXIAL, "axial run"))
        if (count := int((plan.kinds == kind).sum()))
    ]
    if corners := int(plan.used_as(RunUse.EXTRA_CORNER).sum()):
        extras.append(counted(corners, "added corner"))
    if steps := plan.used_as(RunUse.PATH).sum():
        extras.append(counted(int(steps), "later run") if plan.is_explored else f"{steps:,} along a path")
    if plan.blocks is not None:
        extras.append(f"{len(plan.block_labels)} blocks")
    if plan.whole_plots is not None:
        extras.append(counted(len(set(plan.whole_plots.tolist())), "whole plot"))
    with_extras = f" with {listed(extras)}" if extras else ""
    confounded, title = confounded_labels(plan), with_article(plan.title)
    title = f"The latest design is {title}" if plan.is_recentred else capital(title)
    resolution = plan.fraction.resolution if plan.fraction else None
    mixed = _MIXED.get(3 if plan.two_level and plan.design.kind == "plackett-burman" else resolution, "")
    return sentences(
        f"{title}: {len(plan.x):,} runs{with_extras}.",
        "" if corners else mixed,
        f"The blocks hide {listed(confounded, 6)}." if confounded else "",
    )


def run_sentences(conclusion: Conclusion, *, says_none: bool = True) -> list[str]:
    """Each bad, missing or far-off run; or, if it `says_none`, that none looks bad."""
    return [
        *filter(None, [limits_sentence(conclusion)]),
        *_bad_runs(conclusion, says_none),
        *_missing(conclusion),
        *_checks(conclusion),
    ]


def _value(conclusion: Conclusion, estimate: Estimate) -> str:
    return response_text(conclusion, estimate.value, estimate.lower, estimate.upper)


def _range(conclusion: Conclusion, estimate: Estimate) -> str:
    return range_text(conclusion, estimate.value, estimate.lower, estimate.upper)


def _bad_runs(conclusion: Conclusion, says_none: bool) -> list[str]:
    experiment, runs = conclusion.recorded, conclusion.runs
    lines = [_bad_run(conclusion, each) for each in runs.bad[:_MOST_LISTED]]
    if len(runs.bad) > _MOST_LISTED:
        lines.append(f"The Outlier sheet has {counted(len(runs.bad) - _MOST_LISTED, 'more suspect run')}.")
    if runs.bad:
        is_unsure = runs.correction and not all(each.is_probably_bad for each in runs.bad)
        left_out = f"To be safe, the figures leave {plural(len(runs.bad), 'it', 'them')} out." if is_unsure else ""
        lines[-1] = sentences(lines[-1], left_out, _consequence(conclusion))
    lines += [_blunder(experiment, each) for each in conclusion.later_blunders]
    if runs.tied:
        lines.append(f"One of {runs_named(experiment, runs.tied)} is probably bad, but the data cannot say which.")
    if (
        experiment.two_level
        and not unknown_to_classical_tests(conclusion)
        and conclusion.cautions.mentions_other_suspects
    ):
        lines.append(other_suspects_sentence(conclusion))
    if lines or not says_none or not conclusion.model.fit.total_ss:
        return lines
    few = ", but with so few runs one could easily hide" if len(experiment.y) < _FEW_RUNS else ""
    return [f"No run looks bad{few}."]


def _bad_run(conclusion: Conclusion, run: Estimate) -> str:
    experiment, verdict = conclusion.recorded, "looks bad"
    if run.probability is not None and run.probability < _LOOKS_BAD:
        verdict = f"may be bad ({chance_text(run.probability)} likely)"
    return (
        f"{capital(run_name(experiment, run.run))} {verdict}: it reads {result_text(experiment, run.run)}, "
        f"and the other runs point to about {_value(conclusion, run)}."
    )


def _blunder(plan: Experiment, run: Blunder) -> str:
    return (
        f"{capital(data_row_name(plan, run.row))} looks bad: it reads {plan.units.amount(run.result, 6)}, and the "
        f"other runs point to about {plan.units.amount(run.expected, 3)}. It counts for little in the advice."
    )


def _consequence(conclusion: Conclusion) -> str:
    """What trusting the suspect runs would do to the verdicts."""
    them = plural(len(conclusion.runs.bad), "it", "them")
    if conclusion.runs.kept:
        return f"As you asked, this report trusts {them}."
    if conclusion.options.model or conclusion.posterior.set_aside:  # so gross a mistake is not to be trusted
        return f"The model is fitted without {them}."
    trusting = conclusion.terms_as_recorded
    if _verdicts(trusting) == _verdicts(conclusion.terms):
        return f"Trusting {them} would give the same verdicts."
    names = conclusion.recorded.names
    clear, possible = ([each.term for each in trusting.with_verdict(verdict)] for verdict in ("clear", "possible"))
    verdicts = [f"{terms_text(clear, names) or 'nothing'} clear"]
    if possible:
        verdicts.append(f"{terms_text(possible, names)} possible")
    return f"Trusting {them} would leave {', and '.join(verdicts)}."


def _verdicts(terms: ChosenTerms) -> set[tuple[object, str]]:
    return {(each.term, each.verdict) for each in terms.named}


def unknown_to_classical_tests(conclusion: Conclusion) -> str:
    """What the conclusion allows for and they cannot; empty if nothing."""
    if conclusion.recorded.is_share:
        return "the way in which counts scatter"
    if conclusion.recorded.at_limit.any():
        return "the results that are only limits"
    return listed(["the drift" if each.is_drift else each.name for each in conclusion.model.fit.spec.covariates], 4)


def other_suspects_sentence(conclusion: Conclusion) -> str:
    """What else explains a run that only a classical test suspects; empty if there is none."""
    if not (runs := conclusion.second_opinions.other_suspects):
        return ""
    start = f"A classical test suspects {runs_named(conclusion.recorded, runs)}"
    if unknown := unknown_to_classical_tests(conclusion):
        return f"{start}, but it does not allow for {unknown}."
    other_scale = conclusion.scale.better or (None if conclusion.scale.fixed else conclusion.scale.transform)
    if other_scale:
        return f"{start}, but the {other_scale.name} scale explains that. Nothing was corrected for it."
    if chance := conclusion.cautions.chance_of_other_suspects:
        return f"{start}. That is only {chance_text(chance)} likely, so nothing was corrected, but check the record."
    cause = "the real effects and ordinary noise explain" if conclusion.terms.named else "ordinary noise explains"
    return f"{start}, but {cause} that better."


def _missing(conclusion: Conclusion) -> list[str]:
    experiment, lines = conclusion.recorded, []
    for each in conclusion.runs.missing[:_MOST_LISTED]:
        settings = f", with {short(settings_text(experiment, each.run), 100)}," if experiment.absent[each.run] else ""
        lines.append(
            f"{capital(run_name(experiment, each.run))}{settings} is missing: it would have given about "
            f"{_value(conclusion, each)} ({_range(conclusion, each)})."
        )
    if more := int(experiment.missing.sum()) - len(lines):
        lines.append(f"{counted(more, 'more response is', 'more responses are')} missing; see the Runs sheet.")
    return lines


def _checks(conclusion: Conclusion) -> list[str]:
    """Follow-up runs far beyond the levels show whether straight lines hold out there. A path has its own sentence."""
    experiment = conclusion.recorded
    if not (outside := conclusion.runs.outside):
        return []
    off = [each for each in outside if not each.lower <= experiment.y[each.run] <= each.upper]
    start = f"Far outside the levels, and so used only as a check: {runs_named(experiment, [e.run for e in outside])}."
    if not off:
        return [f"{start} The results there are as predicted."]
    first = off[0]
    return [
        f"{start} Run {experiment.numbers_of([first.run])[0]} gave {result_text(experiment, first.run)} against a "
        f"predicted {_range(conclusion, first)}, so straight lines do not hold out there."
    ]
