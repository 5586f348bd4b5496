"""The model to fit: of the terms that matter, a highest order, the quadratic, a projection, or the user's list."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb
from typing import Literal

import numpy as np

from ..base.arrays import Bools, Floats
from ..base.errors import TwoLevelError, fault
from ..base.text import short
from ..classical.error_estimates import pure_error
from ..classical.heredity import interpret
from ..classical.missing.completion import complete
from ..classical.missing.lost_settings import run_list
from ..classical.verdicts import Verdicts, judge
from ..data.estimability import full_terms, separable
from ..data.experiment import Experiment, as_shares
from ..data.model_terms import (
    Bend,
    ModelTerm,
    QuadraticInteraction,
    Square,
    degrees_of_freedom,
    model_order,
    parse_model_terms,
    squared_factors,
)
from ..data.plan import Plan
from ..data.recording import recording_of
from ..data.transform import LOGIT
from ..design.recognise import MOST_FITTED_TERMS
from ..design.terms import Term, is_full_name, parse_terms, terms_up_to
from ..design.yates import standard_order
from .anova import Anova, anova, passing_f_tests
from .covariates import Covariate, covariate_columns, covariates_of
from .fit import Fit, can_fit, fit
from .fitted_surface import FittedSurface
from .means import Means, means
from .residual_checks import studentized

_MANY_EFFECTS = 127  # beyond this, the 5 % that pass ME by chance would swamp a model
_LONGEST_WITH_PARENTS = 6
_FEWEST_SPARE_DF = 2
_FEWEST_EXACT = 4
_CURE = 'Add axial runs, with Next Runs or TL_AUGMENT and "axial"'


@dataclass(frozen=True)
class ModelChoice:
    """The terms to fit, and how they were arrived at."""

    terms: tuple[ModelTerm, ...]
    basis: Literal["given", "all", "active", "projection", "conclusion"]

    @property
    def from_data(self) -> bool:
        """Whether the data chose the terms, which makes their p-values optimistic."""
        return self.basis in ("active", "projection", "conclusion")


@dataclass(frozen=True)
class Departure:
    """How a model differs from the Summary's."""

    other_model: bool  # in its terms or its scale
    kept_runs: tuple[int, ...]  # that the Summary sets aside; positions in the experiment


@dataclass(frozen=True, eq=False)
class Model:
    """A least-squares fit and the choice behind it."""

    fit: Fit
    choice: ModelChoice
    departure: Departure | None = None  # for a formula's model, which stands without the Summary beside it

    @cached_property
    def anova(self) -> Anova:
        """The fit's analysis of variance."""
        return anova(self.fit)

    @cached_property
    def within_plots(self) -> Model:
        """The model whose residuals are to be checked: in a split plot, with each whole plot's level taken out."""
        return self if self.fit.split is None else replace(self, fit=self.fit.within_plots)

    @cached_property
    def residual_sizes(self) -> Floats:
        """Of each of the experiment's runs, in standard errors and within any whole plots; 0 if it has none."""
        fit = self.within_plots.fit
        sizes = np.zeros(len(fit.used))
        sizes[fit.used] = np.nan_to_num(np.abs(studentized(fit)))
        return sizes

    @property
    def large_residuals(self) -> Bools:
        """Which of them are over two."""
        return self.residual_sizes > 2

    def curvature_is_significant(self, alpha: float) -> bool:
        """Whether the centre points lie off the fitted model by more than chance explains."""
        curvature = self.anova.find(Bend.name) if self.fit.spec.bend else None
        return curvature is not None and curvature.p is not None and curvature.p < alpha

    def means(self, term: Term) -> Means:
        """For each combination of a term's levels."""
        return means(self.fit, term)

    def average_levels(self, term: Term, held: Mapping[int, float]) -> tuple[float, float]:
        """The response in its own units where a term is low and where it is high, with some other factors held.

        Converted back from another scale, an effect differs from corner to corner, so these are means.
        """
        fit = self.fit
        experiment, transform = fit.experiment, fit.experiment.transform
        assert transform  # on the recorded scale the coefficient says it all
        used = sorted(fit.factors)
        corners = experiment.aimed[experiment.core].astype(float)
        corners = corners[np.unique(corners[:, used], axis=0, return_index=True)[1]]
        corners[:, list(held)] = list(held.values())
        means: dict[int, list[float]] = {-1: [], 1: []}
        for levels in standard_order(len(term)):
            corners[:, list(term)] = levels
            means[int(levels.prod())].append(float(transform.back(fit.value_at(corners)).mean()))
        return sum(means[-1]) / len(means[-1]), sum(means[1]) / len(means[1])

    def textbook_surface(self, alpha: float = 0.05) -> FittedSurface:
        """For a model that stands without a conclusion."""
        recorded = self.fit.experiment.as_recorded
        recording = recording_of(recorded.y[~recorded.missing], recorded.response, recorded.bounds)
        return FittedSurface.of(self.fit, recording, self.curvature_is_significant(alpha), alpha)


def _with_parents(terms: Iterable[Term]) -> tuple[Term, ...]:
    family = set(terms)
    for term in list(family):
        family.update(term.parents() if len(term) <= _LONGEST_WITH_PARENTS else map(Term.of, term))
    return tuple(sorted(family))


def active_terms(verdicts: Verdicts) -> tuple[Term, ...]:
    """The effects that a model chosen from the data should hold."""
    effects = verdicts.effects.testable
    if verdicts.p is None:  # no estimate of noise: keep whatever is not zero
        return tuple(term for term, effect in zip(effects.terms, effects.effect, strict=True) if effect)
    if len(effects.terms) > _MANY_EFFECTS:
        return tuple(t for t, verdict in zip(effects.terms, verdicts.verdicts, strict=True) if verdict == "active")
    return verdicts.selected


def _choose(
    experiment: Experiment, model: str, sigma: float | None = None, verdicts: Verdicts | None = None
) -> ModelChoice:
    """Read `model`: nothing, a highest order, `all`, `quadratic`, `active`, `project` and any factors, or terms."""
    names = experiment.names
    if is_full_name(model, names):  # a factor may be named "all" or "2"
        return _listed(model, experiment)
    word = model.lower()
    if word.isdecimal():
        return ModelChoice(_up_to(int(word[:6]), experiment), "given")
    if word == "all":
        return ModelChoice(full_terms(experiment), "all")
    if word == "quadratic":
        return ModelChoice(quadratic_terms(experiment), "given")
    if word.startswith("project ") and not is_full_name(model.split()[0], names):
        return ModelChoice(_crossed(parse_terms(model[8:], names)), "given")
    if word not in ("", "active", "project"):
        if re.fullmatch(r"-?\d*\.?\d+", word):
            raise TwoLevelError(f"A model's highest order is a whole number, such as 2, not {model[:20]}.")
        return _listed(model, experiment)
    if not experiment.two_level:
        return _from_f_tests(experiment, word, sigma)
    return _from_data(experiment, word, verdicts or judge(experiment, sigma=sigma))


def _listed(model: str, experiment: Experiment) -> ModelChoice:
    terms = sorted(set(parse_model_terms(model, experiment.names)), key=model_order)
    require_three_levels(terms, experiment)
    return ModelChoice(tuple(terms), "given")


def _from_f_tests(experiment: Experiment, word: str, sigma: float | None) -> ModelChoice:
    """With more levels, the default is the textbook's full model, and the active terms are those that it finds."""
    if not word:
        return ModelChoice(full_terms(experiment.subset(~experiment.missing)), "all")
    active = passing_f_tests(experiment, 0.05, sigma, each=True)
    products = [Term(sorted(set(term))) for term in active]
    family = _crossed(products) if word == "project" else _with_parents(products)
    return ModelChoice(
        (*family, *(term for term in active if isinstance(term, Square))),
        "projection" if word == "project" else "active",
    )


def _from_data(experiment: Experiment, word: str, verdicts: Verdicts) -> ModelChoice:
    """By default every term if the error is known without pooling, and otherwise the terms that stand out."""
    design = experiment.design
    has_error = verdicts.method in ("pure error", "residual") or pure_error(experiment).df > 1
    likeliest = {contrast.leader: contrast.likeliest.term for contrast in interpret(design, active_terms(verdicts))}
    if not word and (has_error or verdicts.method == "none") and can_fit(experiment, len(design.terms)):
        return ModelChoice(tuple(sorted(likeliest.get(term, term) for term in design.terms)), "all")
    active = likeliest.values()
    if word == "project":
        return ModelChoice(_crossed(active), "projection")
    family = _with_parents(active)
    if not word and len(family) >= len(design.terms) and any(len(term) > 2 for term in active):
        # The parents of a long interaction would leave nothing to test with, so only main effects are carried.
        family = tuple(sorted({*active, *(Term.of(factor) for term in active for factor in term)}))
    return ModelChoice(family, "active")


def require_enough_results(experiment: Experiment) -> None:
    """Refuse too many limits; and more gaps than two levels can estimate, or than other designs' main effects spare."""
    exact, limits = int((~experiment.missing & ~experiment.at_limit).sum()), int(experiment.at_limit.sum())
    if limits and exact < _FEWEST_EXACT:
        raise fault(
            f"Too few results of {short(experiment.untransformed or experiment.response)} are exact to tell anything: "
            f"{limits:,} of the {limits + exact:,} are only limits. Measure over a wider range, or move the levels "
            "so that more runs fall within it."
        )
    if not experiment.missing.any():
        return
    if experiment.two_level:
        complete(experiment)
        return
    mains = list(terms_up_to(1, range(len(experiment.factors))))
    kept = separable(experiment.subset(~experiment.missing), mains, within_blocks=False)
    if lost := [term.label(experiment.names) for term in mains if term not in kept]:
        raise fault(
            f"Without the missing {run_list(experiment.numbers_of(experiment.missing))}, the main effect of "
            f"{short(lost[0])} cannot be estimated. Make some of those runs, or delete their rows."
        )


def fit_model(
    experiment: Experiment,
    model: str = "",
    sigma: float | None = None,
    verdicts: Verdicts | None = None,
    set_aside: Mapping[int, float] = {},
    covariates: Sequence[Covariate] | None = None,
) -> Model:
    """The model that a formula's or a report's `model` asks for, by default with all the table's covariates.

    A report adds its verdicts, its bad runs and the covariates that it has found to matter.
    """
    if experiment.tested is not None and not experiment.is_share:
        experiment = experiment.as_plain_counts if sigma else as_shares(experiment).transformed(LOGIT)
    require_enough_results(experiment)
    if covariates is None:
        covariates = covariates_of(experiment, ~experiment.missing, with_drift=False)
    choice = _choose(_adjusted(experiment, covariates), model, sigma, verdicts)
    result = fit(experiment, choice.terms, sigma, set_aside, covariates)
    lost = [dropped.term for dropped in result.dropped if dropped.reason == "inestimable"]
    if lost and choice.basis == "given":
        raise TwoLevelError(
            f"These runs cannot separate {lost[0].label(experiment.names)[:80]} from the other terms of the model. "
            f"Name fewer terms; {'TL_BAYES' if experiment.two_level else 'TL_CONCLUSION'} can suggest which to keep."
        )
    return Model(result, choice)


def _adjusted(experiment: Experiment, covariates: Sequence[Covariate]) -> Experiment:
    """For choosing terms by the classical tests: plain numbers, less what covariates add beside the main effects."""
    plain = experiment if experiment.is_exact else experiment.as_numbers(experiment.y)
    if not covariates:
        return plain
    mains = fit(plain, list(terms_up_to(1, range(len(plain.factors)))), covariates=covariates)
    fitted = mains.spec.covariates
    return plain.with_y(plain.y - covariate_columns(fitted, plain) @ list(map(mains.coefficient, fitted)))


def concluded_model(
    experiment: Experiment,
    terms: Sequence[ModelTerm],
    chances: Mapping[ModelTerm, float],
    sigma: float | None,
    set_aside: Mapping[int, float],
    covariates: Sequence[Covariate] = (),
) -> Model:
    """The terms that matter, and their factors' main effects as far as those leave the residual enough.

    After axial runs it holds the whole quadratic: a square too weak to pass a test still moves the best point. Where
    the runs have no room for all of one kind, their `chances` of being real decide, and never the order of the columns.
    """
    used = ~experiment.missing
    used[list(set_aside)] = False
    seen = experiment.subset(used)
    probed = seen.probed_factors
    if seen.on_grid and not set(terms_up_to(2, probed)) <= set(full_terms(seen)):
        probed = []  # as in a definitive screening design, which has no room for the whole quadratic

    def ranked(some: Iterable[ModelTerm]) -> list[ModelTerm]:
        return sorted(some, key=lambda term: (-round(chances.get(term, 0.0), 9), sorted(seen.names[f] for f in term)))

    curved_pairs = [term.pair for term in terms if isinstance(term, QuadraticInteraction)]
    squares = map(Square, squared_factors(terms).union(probed))
    kinds = terms, map(Term.of, set().union(*terms, probed)), squares, [*curved_pairs, *terms_up_to(2, probed)]
    kept = separable(seen, list(dict.fromkeys(term for kind in kinds for term in ranked(kind))))
    extra = [term for term in kept if term not in terms]
    curvature_df = int(seen.centre.any() and not any(isinstance(term, Square) for term in terms))
    spare_df = len(seen.y) - max(len(seen.block_labels), 1) - curvature_df - len(covariates)
    spare_df -= sum(degrees_of_freedom(term, seen.factors) for term in (*terms, *extra))
    carried = extra if probed or spare_df >= _FEWEST_SPARE_DF else []
    in_order = sorted([*terms, *carried], key=lambda term: (term not in kept, model_order(term)))
    return Model(fit(experiment, in_order, sigma, set_aside, covariates), ModelChoice(tuple(in_order), "conclusion"))


def names_the_conclusion(model: str, plan: Plan) -> bool:
    """Whether `model` asks for the Summary's own, and not for a factor of that name."""
    return model.strip().lower() == "conclusion" and not is_full_name(model, plan.names)


def _up_to(order: int, experiment: Experiment) -> tuple[Term, ...]:
    """In a regular design, one term for each alias chain."""
    k = len(experiment.factors)
    if experiment.fraction:
        return tuple(term for term in experiment.design.terms if len(term) <= order)
    _require_few(sum(comb(k, size) for size in range(1, min(order, k) + 1)))
    return tuple(terms_up_to(order, range(k)))


def _crossed(terms: Iterable[Term]) -> tuple[Term, ...]:
    factors = sorted({factor for term in terms for factor in term})
    _require_few((1 << len(factors)) - 1)
    return tuple(terms_up_to(len(factors), factors))


def _require_few(count: int) -> None:
    if count > MOST_FITTED_TERMS:
        raise TwoLevelError(f"That model has over {MOST_FITTED_TERMS:,} terms. Name fewer factors or a lower order.")


def quadratic_terms(plan: Plan) -> tuple[ModelTerm, ...]:
    """Main effects, two-factor interactions, and the square of each factor whose own bend the runs can show."""
    factors = range(len(plan.factors))
    curved = plan.probed_factors or [factor for factor in factors if _has_third_level(plan, factor)]
    if not curved:
        raise TwoLevelError(f"A quadratic model needs more than two levels of a factor. {_CURE}, or use the model 2.")
    patterns = {np.abs(plan.aimed[:, factor]).tobytes() for factor in curved}
    if len(patterns) < len(curved) and not plan.probed_factors:
        raise TwoLevelError(
            f"Centre points show whether the response bends, but not in which factor. {_CURE}, or use the model 2."
        )
    return (*terms_up_to(2, factors), *map(Square, curved))


def require_three_levels(terms: Sequence[ModelTerm], plan: Plan) -> None:
    """Refuse the square of a factor that was only ever at its two levels."""
    for term in terms:
        if not isinstance(term, Term) and not _has_third_level(plan, term.factor):
            name = short(plan.names[term.factor])
            cure = f"{_CURE}, or remove it" if plan.factors[term.factor].span else "Remove it"
            what = "Labels" if term.factor in plan.categories else "Two levels"
            raise TwoLevelError(f"The model names {name} twice in one term. {what} cannot fit a square. {cure}.")


def _has_third_level(plan: Plan, factor: int) -> bool:
    return factor not in plan.categories and bool((np.abs(plan.aimed[:, factor]) != 1).any())
