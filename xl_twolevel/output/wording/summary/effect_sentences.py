"""Which effects matter, in which direction, by how much, and what they could be instead."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ....advice.conclusion import Conclusion
from ....advice.findings.chosen_terms import TermVerdict
from ....base.text import chance_text, counted, figure, level_text, listed, plural, rounded_up, sentences, to_noise
from ....data.factor import Factor
from ....data.model_terms import ModelTerm, QuadraticInteraction, Square, model_labels
from ....data.units import share_text
from ....design.terms import Term
from ....model.explored_surface import Influence
from ..notes.common_notes import agreement, runs_text

_MOST_DESCRIBED, _MOST_IN_HEADLINE, _MOST_LABELS, _MOST_SHAPES = 6, 8, 6, 3
_PROBABLE = 0.75
_SCALES = {
    "ln": "The effects multiply, so they are given in per cent (a log scale).",
    "log10": "The effects multiply, so they are given in per cent (a log scale).",
    "sqrt": "Larger values scatter more, so the analysis is of square roots.",
    "inverse": "The effects add up on 1/{response}, so that is what was analysed.",
    "logit": "Changes shrink near the limits of {response}, so the analysis is of its log odds.",
}


def terms_text(terms: Sequence[ModelTerm], names: Sequence[str]) -> str:
    """`A, C and AC`."""
    return listed(model_labels(terms, names))


def headline(conclusion: Conclusion) -> str:
    """Which terms matter, in a sentence or two, and any run that is probably bad."""
    experiment = conclusion.recorded
    parts = [_over_the_whole_study(conclusion) if experiment.is_explored else _what_matters(conclusion)]
    if experiment.is_recentred:
        parts[0] = f"In the latest design: {parts[0]}"
    if conclusion.has_open_bend:
        parts.append(f"{experiment.response} bends between the levels.")
    likely = [each.run for each in conclusion.runs.bad if each.is_probably_bad]
    if correction := sorted(set(likely).intersection(conclusion.runs.correction)):
        suspect = plural(len(correction), "which is suspect", "which are suspect")
        parts.append(f"This allows for {runs_text(experiment, correction)}, {suspect}.")
    if experiment.trials and conclusion.options.alone and (confirmed := conclusion.questions.latest_as_advised):
        said = f"{agreement(confirmed.verdict)} with the prediction"
        if confirmed.side and not confirmed.falls_short_of(conclusion.wanted):
            said = "meets the goal, though it lies outside the predicted range"
        parts.append(f"The confirmation {said}.")
    return sentences(*parts)


def design_headline(conclusion: Conclusion) -> str:
    """The same for a table of the design's effects, which later runs do not enter."""
    if not conclusion.recorded.is_explored:
        return headline(conclusion)
    return f"In the first design: {_what_matters(conclusion)} {_over_the_whole_study(conclusion)}"


def _what_matters(conclusion: Conclusion) -> str:
    response, terms = _subject(conclusion), conclusion.terms
    others = "every other run" if conclusion.runs.correction else "every run"
    if not conclusion.model.fit.total_ss and conclusion.recorded.is_share:
        share = share_text(float(conclusion.sound_values[0]))
        return f"{response} is {share} in {others}, so no effect can be seen."
    if not conclusion.model.fit.total_ss:
        return f"{conclusion.recorded.response} is the same in {others}, so no factor has an effect on it."
    clear, possible = terms.with_verdict("clear"), terms.with_verdict("possible")
    probable = all((each.contrast_probability or 0) > _PROBABLE for each in possible)
    if clear:
        as_well = f"probably {plural(len(possible), 'does', 'do')} too" if probable else "may as well"
        return sentences(
            f"{_named(conclusion, clear)} clearly {plural(len(clear), 'affects', 'affect')} {response}.",
            f"{_named(conclusion, possible)} {as_well}." if possible else "",
        )
    likeliest = (
        f" The likeliest {plural(len(possible), 'is', 'are')} {_named(conclusion, possible)}." if possible else ""
    )
    if terms.undecided:
        return f"Either nothing affects {response} or most things do: these runs are too few to tell which.{likeliest}"
    if possible:
        matter = f"probably {plural(len(possible), 'matters', 'matter')}" if probable else "may matter"
        return f"No effect on {response} is beyond doubt, but {_named(conclusion, possible)} {matter}."
    return f"No effect on {response} stands out from the noise."


def _over_the_whole_study(conclusion: Conclusion) -> str:
    names, response = conclusion.recorded.names, _subject(conclusion)
    clear, possible = (
        [names[each.factor] for each in conclusion.influences if each.is_clear == is_clear]
        for is_clear in (True, False)
    )
    if not clear:
        likeliest = f", but {listed(possible)} may matter" if possible else ""
        return f"Over the whole study, no effect on {response} is beyond doubt{likeliest}."
    return sentences(
        f"Over the whole study, {listed(clear)} clearly {plural(len(clear), 'affects', 'affect')} {response}.",
        f"{listed(possible)} may as well." if possible else "",
    )


def influence_text(conclusion: Conclusion, found: Influence) -> str:
    """The size of the change that it makes."""
    return conclusion.recorded.units.difference(found.change)


def step_text(factor: Factor) -> str:
    """The move that an influence is of: `by 10`, or `to another label`."""
    return f"by {level_text(abs(factor.span[1]))}" if factor.span else "to another label"


def _influence_sentences(conclusion: Conclusion) -> list[str]:
    plan = conclusion.recorded
    return [
        f"Changing {plan.names[each.factor]} {step_text(plan.factors[each.factor])} "
        f"{'moves' if each.is_clear else 'may move'} {plan.response} by up to {influence_text(conclusion, each)}."
        for each in conclusion.influences
    ]


def _subject(conclusion: Conclusion) -> str:
    plan = conclusion.recorded
    return f"the spread of {plan.spread_of}" if plan.spread_of else plan.response


def _named(conclusion: Conclusion, terms: Sequence[TermVerdict]) -> str:
    """`A, B and D (or AB)`."""
    names, texts = conclusion.recorded.names, []
    for each in terms:
        label, *rivals = model_labels([each.term, *each.rivals], names)
        texts.append(f"{label} (or {listed(rivals, 2, 'or')})" if rivals else label)
    return listed(texts, _MOST_IN_HEADLINE)


def effect_sentences(conclusion: Conclusion) -> list[str]:
    """The scale, then a sentence for each of the largest terms; or how large an effect could have gone unseen."""
    if conclusion.recorded.is_explored:
        return _influence_sentences(conclusion)
    named = {each.term: each for each in conclusion.terms.named}
    if not named:
        return [_unseen(conclusion)]
    lines = [_sweet_spot(conclusion), _scale_sentence(conclusion)]
    for term in sorted(conclusion.sizes.largest_first(list(named))[:_MOST_DESCRIBED], key=len):
        chance = named[term].contrast_probability
        doubt = f" ({chance_text(chance)} likely)" if chance and named[term].verdict == "possible" else ""
        lines.append(f"{_size(conclusion, term)}{doubt}.")
    if len(named) > _MOST_DESCRIBED:
        lines.append(f"The Effects sheet has {counted(len(named) - _MOST_DESCRIBED, 'smaller one')}.")
    return lines


def shape_sentences(conclusion: Conclusion) -> list[str]:
    """What a table of the effects cannot say: the scale, and how the largest interactions and bends act."""
    named = [each.term for each in conclusion.terms.named]
    if not named:
        return [_unseen(conclusion)]
    told = [
        term
        for term in named
        if len(set(term)) <= 2 and (len(term) > 1 or set(term) & set(conclusion.recorded.categories))
    ]
    largest = conclusion.sizes.largest_first(told)[:_MOST_SHAPES]
    return [_sweet_spot(conclusion), _scale_sentence(conclusion), *(f"{_size(conclusion, term)}." for term in largest)]


def is_logarithmic(conclusion: Conclusion) -> bool:
    """Whether effects are ratios."""
    return conclusion.scale.name in ("ln", "log10")


def per_cent_change(conclusion: Conclusion, effect: float) -> float:
    """An effect on a log scale as a change from the low level."""
    assert conclusion.scale.transform  # only a logarithm is asked for
    return float(100 * (conclusion.scale.transform.back(np.array(effect)) - 1))


def _scale_sentence(conclusion: Conclusion) -> str:
    scale = conclusion.scale
    if scale.transform is None:
        return ""
    if conclusion.recorded.is_share:
        return f"The analysis is of the share of {conclusion.recorded.counted}, on its log odds."
    if scale.fixed:
        return f"The analysis is of {conclusion.model.fit.experiment.response}, as you asked."
    return _SCALES[scale.name].format(response=conclusion.recorded.response)


def _sweet_spot(conclusion: Conclusion) -> str:
    if not (spot := conclusion.sweet_spot):
        return ""
    factors = conclusion.recorded.factors
    levels = listed(
        [f"{factors[place].name} is {level_text(factors[place].natural(at))}" for place, at in spot.items()]
    )
    experiment = conclusion.recorded
    inside = (experiment.aimed[:, list(spot)] == list(spot.values())).all(axis=1)
    side = "high" if np.nanmean(experiment.y[inside]) > np.nanmean(experiment.y) else "low"
    return f"{experiment.response} is unusually {side} where {levels}, all at once."


def _unseen(conclusion: Conclusion) -> str:
    plan = conclusion.recorded
    if not conclusion.model.fit.total_ss:
        return ""
    easy = [factor for factor in range(len(plan.factors)) if factor not in plan.hard_factors]
    if not (size := limit_text(conclusion, conclusion.unseen_effect(easy))):
        return "Even a large change could have gone unseen."
    where = "" if plan.whole_plots is None else " within whole plots"
    return f"A change in {_subject(conclusion)}{where} of under about {size} could have gone unseen."


def limit_text(conclusion: Conclusion, most: float) -> str:
    """An upper limit on the chosen scale, as a change about the middle of the design; empty if there is no bound."""
    with np.errstate(over="ignore", invalid="ignore"):
        change, _, unit = _change(conclusion, conclusion.sizes.mean, most, 0.0)
    return f"{figure(rounded_up(abs(change)), 2)}{unit}" if math.isfinite(change) else ""


def _differing_bend(conclusion: Conclusion, term: QuadraticInteraction) -> str:
    """The bend at the two levels or labels of the other factor between which it differs most."""
    plan, fit = conclusion.recorded, conclusion.model.fit
    name, other = plan.names[term.factor], plan.factors[term.other]
    found = f"The bend in {name} depends on {other.name}"
    if term not in fit.terms:
        return found
    x = np.zeros((3, len(other.codes), len(plan.factors)))
    x[:, :, term.other], x[:, :, term.factor] = other.codes, [[-1], [0], [1]]
    low, middle, high = map(fit.value_at, x)
    bulges, parts = middle - (low + high) / 2, []
    for at, what in ((int(bulges.argmax()), plan.response), (int(bulges.argmin()), "it")):
        bend = _moves(conclusion, float(middle[at] - bulges[at] / 2), float(bulges[at]), what, term.factor)
        parts.append(f"{bend} when {other.name} is {level_text(other.natural(other.codes[at]))}")
    return f"{found}: against a straight line, setting {name} half way {', but '.join(parts)}"


def _size(conclusion: Conclusion, term: ModelTerm) -> str:
    experiment, sizes = conclusion.recorded, conclusion.sizes
    effect, response = sizes.effects[term], experiment.response
    if experiment.spread_of:
        response = f"the standard deviation of {experiment.spread_of}"
    if isinstance(term, Square):
        bend = _moves(conclusion, sizes.mean + effect / 2, -effect, response, term.factor)
        name = experiment.names[term.factor]
        return f"{term.label(experiment.names)} is a bend: against a straight line, setting {name} half way {bend}"
    if isinstance(term, QuadraticInteraction):
        return _differing_bend(conclusion, term)
    if set(term) & set(experiment.categories):
        return _among_labels(conclusion, term)
    first = experiment.factors[term[0]]
    if len(term) == 1:
        step = f"{first.name} from {level_text(first.low)} to {level_text(first.high)}"
        return f"Changing {step} {_moves(conclusion, sizes.mean, effect, response, term[0], {})}"
    members = listed([experiment.names[factor] for factor in term])
    if len(term) > 2:
        return f"{members} interact: what each does depends on the others"
    # The one to follow is the noise factor, or else that with the larger effect of its own.
    moved, held = sorted(
        term, key=lambda f: (not experiment.factors[f].noise, -abs(sizes.effects.get(Term.of(f), 0.0)))
    )
    main, shift = (sizes.effects.get(Term.of(factor), 0.0) for factor in (moved, held))
    other = experiment.factors[held]
    mover = experiment.factors[moved]
    lead = f"raising {mover.name}" if mover.span else f"changing {mover.name} to {level_text(mover.high)}"
    at_low = _moves(conclusion, sizes.mean - shift / 2, main - effect, response, moved, {held: -1})
    at_high = _moves(conclusion, sizes.mean + shift / 2, main + effect, "it", moved, {held: 1})
    return (
        f"{members} interact: {lead} {at_low} when {other.name} is "
        f"{level_text(other.low)}, but {at_high} when {other.name} is {level_text(other.high)}"
    )


def _among_labels(conclusion: Conclusion, term: Term) -> str:
    """For a term that holds a category: the mean for each label; or what another factor does with each."""
    fit, factors = conclusion.model.fit, conclusion.recorded.factors
    members = listed([factors[factor].name for factor in term])
    category, *others = sorted(term, key=lambda factor: not factors[factor].labels)
    if term not in fit.terms and not others:
        return f"{members} changes {conclusion.recorded.response}, but these runs cannot compare all its labels"
    if term not in fit.terms or len(others) > 1 or (others and factors[others[0]].labels):
        return f"{members} interact: what each does depends on the other{'s' * (len(others) > 1)}"
    own = factors[category]
    labels = [label if isinstance(label, str) else f"{own.name} {level_text(label)}" for label in own.labels]
    if others:
        return f"{members} interact: {_with_each_label(conclusion, category, others[0], labels)}"
    found = conclusion.model.means(term)
    values = fit.experiment.transform.back(found.mean) if fit.experiment.transform else found.mean
    noise = float(np.ptp(values) / (np.ptp(found.mean) or 1)) * conclusion.sizes.standard_error
    noises = np.minimum(noise, values) if fit.experiment.transform else np.full(len(values), noise)
    amounts = list(map(to_noise, values.tolist(), noises.tolist()))
    if conclusion.recorded.spread_of:
        amounts = [figure(math.exp(value), 2) for value in values.tolist()]
    if conclusion.recorded.is_share:
        amounts = [share_text(value, beside=float(values.max())) for value in values.tolist()]
    texts = [f"{amounts[at]} with {labels[at]}" for at in np.argsort(-values, kind="stable").tolist()]
    if len(texts) > _MOST_LABELS:
        texts = [f"{texts[0]}, and from there down to {texts[-1]}"]
    return f"{members} makes a difference: {_subject(conclusion)} is typically {listed(texts)}"


def _with_each_label(conclusion: Conclusion, category: int, moved: int, labels: list[str]) -> str:
    """What a factor does with the labels with which it does most and least."""
    factors, fit = conclusion.recorded.factors, conclusion.model.fit
    x = np.zeros((2, len(labels), len(factors)))
    x[:, :, category], x[:, :, moved] = factors[category].codes, [[-1], [1]]
    low, high = (fit.value_at(side) for side in x)
    mover, parts = factors[moved], []
    for at, what in ((int((high - low).argmax()), conclusion.recorded.response), (int((high - low).argmin()), "it")):
        change = _moves(conclusion, float(high[at] + low[at]) / 2, float(high[at] - low[at]), what, moved)
        parts.append(f"{change} with {labels[at]}")
    lead = f"raising {mover.name}" if mover.span else f"changing {mover.name} to {level_text(mover.high)}"
    return f"{lead} {', but '.join(parts)}"


def signed_change(conclusion: Conclusion, term: ModelTerm) -> str:
    """`+22` or `-8 %`: a term's effect as a change in the response."""
    sizes = conclusion.sizes
    between_plots = set(term) <= set(conclusion.recorded.hard_factors)
    error = sizes.plot_standard_error if between_plots else sizes.standard_error
    change, noise, unit = _change(conclusion, sizes.mean, sizes.effects[term], error)
    if set(term) & set(conclusion.recorded.categories):
        return f"spans {to_noise(abs(change), noise)}{unit}" if math.isfinite(change + noise) else "spans much"
    change = _on_average(conclusion, term, {}, change)
    if not math.isfinite(change + noise):
        return "far up" if change > 0 else "far down"
    return f"{'+' if change > 0 else '-'}{to_noise(abs(change), noise)}{unit}"


def _moves(
    conclusion: Conclusion, middle: float, effect: float, what: str, factor: int, held: dict[int, float] | None = None
) -> str:
    """`raises Rate by 22`. With `held`, this is the factor's own effect while those others are at their levels."""
    sizes = conclusion.sizes
    error = sizes.plot_standard_error if factor in conclusion.recorded.hard_factors else sizes.standard_error
    change, noise, unit = _change(conclusion, middle, effect, error)
    levels = _levels(conclusion, middle, effect)
    if held is not None:
        change = _on_average(conclusion, Term.of(factor), held, change)
        if conclusion.recorded.is_share and _is_fitted(conclusion, Term.of(factor)):
            levels = conclusion.model.average_levels(Term.of(factor), held)
    if abs(effect) < error:
        return f"hardly changes {what}"
    if conclusion.recorded.spread_of:
        before, after = (figure(math.exp(level), 2) for level in levels)
        return f"{'raises' if levels[1] > levels[0] else 'lowers'} {what} from {before} to {after}"
    if conclusion.recorded.is_share:
        return _between_shares(*levels, what)
    return _by_so_much(change, noise, unit, what)


def change_text(conclusion: Conclusion, effect: float, what: str) -> str:
    """`raises Rate by 22`, for a change on the chosen scale about the middle of the design."""
    sizes = conclusion.sizes
    if conclusion.recorded.is_share:
        return _between_shares(*_levels(conclusion, sizes.mean, effect), what)
    return _by_so_much(*_change(conclusion, sizes.mean, effect, min(sizes.standard_error, abs(effect) / 2)), what)


def _levels(conclusion: Conclusion, middle: float, effect: float) -> tuple[float, float]:
    ends, transform = middle + np.array([-effect, effect]) / 2, conclusion.scale.transform
    low, high = (transform.back(ends) if transform else ends).tolist()
    return low, high


def _between_shares(before: float, after: float, what: str) -> str:
    start, end = (share_text(share, beside=max(before, after)) for share in (before, after))
    return f"{'raises' if after > before else 'lowers'} {what} from {start} to {end}"


def _by_so_much(change: float, noise: float, unit: str, what: str) -> str:
    if not math.isfinite(change + noise):
        return f"changes {what} greatly"
    size = to_noise(abs(change), min(abs(noise), abs(change)))
    return f"{'raises' if change > 0 else 'lowers'} {what} by {size}{unit}"


def _on_average(conclusion: Conclusion, term: ModelTerm, held: dict[int, float], at_the_middle: float) -> float:
    """On a root or the like, the change at the middle of the design can be far from the average one."""
    is_plain = conclusion.scale.transform is None or is_logarithmic(conclusion)
    if is_plain or not isinstance(term, Term) or not _is_fitted(conclusion, term):
        return at_the_middle
    low, high = conclusion.model.average_levels(term, held)
    return (high - low) * conclusion.recorded.units.change[0]


def _is_fitted(conclusion: Conclusion, term: Term) -> bool:
    return any(set(term) <= set(other) for other in conclusion.model.fit.terms)


def _change(conclusion: Conclusion, middle: float, effect: float, error: float) -> tuple[float, float, str]:
    """An effect about a middle value, both on the chosen scale, as a change in the response; its noise; its unit."""
    transform = conclusion.scale.transform
    if conclusion.recorded.spread_of and transform is None:
        return 100 * math.expm1(min(effect, 700)), 100 * math.exp(min(effect, 700)) * error, " %"
    if transform is None:
        return effect, error, ""
    if is_logarithmic(conclusion):
        change = per_cent_change(conclusion, effect)
        return change, per_cent_change(conclusion, effect + error) - change, " %"
    low, high, higher = transform.back(middle + np.array([-effect, effect, effect + 2 * error]) / 2).tolist()
    times, unit = conclusion.recorded.units.change
    return times * (high - low), times * abs(higher - high), unit
