"""From one response to a conclusion, step by step."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..base.errors import Refusal, attempt
from ..data.experiment import Experiment, as_shares
from ..data.goals import WITHIN, Goal, ResponseGoal
from ..data.model_terms import parts_of
from ..data.split_plot import with_error_strata
from ..design.terms import columns
from ..model.covariates import Covariate
from ..model.model_checks import SpreadCheck, check_spread
from ..model.selection import Departure, Model, concluded_model, fit_model, names_the_conclusion, require_enough_results
from ..posterior.response_posterior import Assumptions, ResponsePosterior, far_outside, weigh_models
from ..reading.heading_words import wants_to_be_small
from .findings.bad_runs import BadRuns, accused, settle_runs
from .findings.bends_and_scatter import bends, find_scatter
from .findings.cautions import Cautions
from .findings.chosen_scale import ChosenScale, as_asked, assumptions_of, choose_scale
from .findings.chosen_terms import (
    ChosenTerms,
    choose_terms,
)
from .findings.effect_sizes import EffectRow, effect_sizes, every_effect
from .findings.findings import Findings, adjustments
from .findings.second_opinions import SecondOpinions
from .findings.upper_limits import unseen_effect, unseen_slope
from .open_questions import OpenQuestions, open_questions
from .options import Options
from .settings.recommendation import Recommendation, concluded_shape, recommend
from .settings.surface_shape import Shape

GoalOrigin = Literal["given", "default", "name"]  # the last: the response's name shows that less is better
Change = Literal["corrected", "estimated", "missing", "kept", "may be bad"]


class ChangedResult(NamedTuple):
    """In the response's own units."""

    row: int  # a data row
    recorded: float
    reason: Change
    value: float | None  # that the other runs point to


@dataclass(frozen=True, eq=False)
class Conclusion(Findings):
    """What the data show about one response, and what follows for its goal. Each part is worked out when first used."""

    options: Options
    goal: Goal
    goal_origin: GoalOrigin
    experiment: Experiment  # for the classical tests: on the scale that the user named, and with any limits estimated
    as_read: Experiment  # the same, with its blocks, whole plots and counts as the table has them
    scale: ChosenScale
    spread: SpreadCheck | Refusal
    left_out_of_model: ChosenTerms  # what clearly matters and is not in a model that the user named
    second_opinions: SecondOpinions  # the published tests, for those who must cite them

    @property
    def may_want_less(self) -> bool:
        """Whether it was given no goal, and its name shows that the usual one, more, is wrong."""
        return self.options.alone and self.goal_origin != "given" and seems_unwanted(self.recorded)

    def with_likely_goal(self) -> Conclusion:
        """With the goal min, if it may want less. A formula keeps its default, max."""
        return replace(self, goal="min", goal_origin="name") if self.may_want_less else self

    @cached_property
    def if_more_is_better(self) -> Conclusion:
        """The same findings, for the goal max."""
        return replace(self, goal="max", goal_origin="given")

    @property
    def wanted(self) -> ResponseGoal:
        """Its goal, with any limits that its heading gives."""
        name = self.recorded.response
        bare = ResponseGoal(name, WITHIN) if self.options.within else ResponseGoal.of(name, self.goal)
        return bare.with_limits_of(self.recorded.goal)

    @cached_property
    def settings(self) -> Recommendation | Refusal:
        """Step 7: by the model's equation, and by all the plausible models for the factors that it lacks."""
        return attempt(lambda: recommend(self, self.wanted))

    @property
    def advised(self) -> Recommendation | None:
        """Those settings, if there are any."""
        return None if isinstance(self.settings, Refusal) else self.settings

    @property
    def changed_results(self) -> list[ChangedResult]:
        """Each result that the analysis does not take as it was recorded, or doubts."""
        plan, runs = self.recorded, self.runs
        estimates = self.experiment.as_recorded.y
        changes: dict[int, tuple[Change, float | None]] = dict.fromkeys(runs.tied, ("may be bad", None))
        changes |= {at: ("estimated", float(estimates[at])) for at in np.flatnonzero(plan.at_limit).tolist()}
        changes |= dict.fromkeys(np.flatnonzero(plan.missing).tolist(), ("missing", None))
        changes |= {each.run: ("estimated", each.value) for each in runs.missing}
        changes |= {each.run: ("kept", None) if runs.kept else ("corrected", each.value) for each in runs.bad}
        found = [ChangedResult(int(plan.runs[at]), float(plan.y[at]), *change) for at, change in changes.items()]
        return found + [
            ChangedResult(each.row, each.result, "corrected", each.expected) for each in self.later_blunders
        ]

    @cached_property
    def shape(self) -> Shape | None:
        """Of the surface at those settings, if there are axial runs."""
        return concluded_shape(self, self.settings)

    @cached_property
    def questions(self) -> OpenQuestions:
        """Step 8: what any confirming runs showed, and what more runs could settle."""
        return open_questions(self, self.settings)

    @cached_property
    def effect_rows(self) -> list[EffectRow]:
        """Every effect of the design."""
        return every_effect(self.terms, self.sizes, self.model.fit)

    def unseen_effect(self, factors: Collection[int]) -> float:
        """On the chosen scale, the most that an effect of these factors may be and yet not be named."""
        return unseen_effect(self, self.effect_rows, factors)

    def unseen_slope(self, covariate: Covariate) -> float:
        """The same for a covariate that is not adjusted for, over its range."""
        return unseen_slope(self, covariate)

    @cached_property
    def cautions(self) -> Cautions:
        """What could make it wrong, beyond what it has itself weighed."""
        return Cautions(self, self.second_opinions)

    @cached_property
    def terms_as_recorded(self) -> ChosenTerms:
        """Had no run been suspected."""
        return _terms_trusting_all(self.recorded, self.assumptions, self.alpha)

    def departure_of(self, other: Model) -> Departure:
        """How a model of every run of the same experiment differs from this one's."""
        ours, theirs = self.model.fit, other.fit
        same = set(ours.terms) == set(theirs.terms) and ours.experiment.transform == theirs.experiment.transform
        return Departure(other_model=not same, kept_runs=tuple(sorted(self.runs.correction)))


def seems_unwanted(recorded: Experiment) -> bool:
    """Whether a response's name shows that less of it is better."""
    return wants_to_be_small(recorded.response, recorded.counted)


def conclude(experiment: Experiment, options: Options) -> Conclusion:
    """Weigh everything together, and then read off each part of the answer. No step overrules an earlier one."""
    if names_the_conclusion(options.model, experiment):
        options = replace(options, model="")
    options = options.for_response(experiment)
    alpha, sigma = options.alpha, options.sigma
    as_read = as_asked(experiment, options)
    experiment = as_shares(as_asked(with_error_strata(experiment), options))
    recorded, assumptions = experiment.as_recorded, assumptions_of(experiment, options)
    require_enough_results(experiment)
    every_run = frozenset(range(len(recorded.y)))

    # 1. One posterior over the scale, the real terms, the bad runs and the spread.
    unfixed = weigh_models(recorded, Assumptions())
    suspicion = _on_fixed_scale(unfixed, assumptions, alpha) if assumptions.scale_fixed else unfixed
    posterior = weigh_models(recorded, replace(assumptions, trusted=every_run)) if options.keep_suspect else suspicion

    # 2. Scale: the likeliest, or the user's.
    scale = choose_scale(posterior, unfixed, assumptions)

    # 3. Bad and missing runs, and what they should have been.
    runs = settle_runs(suspicion, posterior, alpha, options.keep_suspect)

    # 4. Terms: which matter on that scale. Likewise which covariates do.
    scaled, set_aside = _on_chosen_scale(recorded, scale, runs)
    sound = _without(scaled, set_aside)
    terms, covariates = choose_terms(posterior, alpha, sound, sigma), posterior.supported_covariates

    # 5. Model: least squares on those terms or on the user's, for the sizes of the effects and for the sheets.
    left_out = ChosenTerms((), undecided=False)
    if options.model:
        model = fit_model(scaled, options.model, sigma, set_aside=set_aside, covariates=covariates)
        terms, left_out = _within_model(posterior, assumptions, model, terms, alpha)
    else:
        model = concluded_model(
            scaled, [each.term for each in terms.named], posterior.term_probabilities, sigma, set_aside, covariates
        )
    sizes = effect_sizes(posterior, terms, model.fit)

    # 6. Curvature, and any factor that changes the scatter.
    spread = attempt(lambda: check_spread(model, alpha))
    scatter = find_scatter(posterior, terms, model, spread, alpha)
    found = Findings(
        posterior,
        runs,
        terms,
        sizes,
        model,
        bends(posterior, model, alpha),
        scatter,
        adjustments(posterior, model.fit),
        alpha,
        assumptions,
        _on_spread(recorded, alpha),
    )

    plain = _as_ordinary(experiment, model)
    return Conclusion(
        **vars(found),
        options=options,
        goal=options.goal,
        goal_origin="given" if options.has_goal else "default",
        experiment=plain,
        as_read=as_read.as_plain_counts if experiment.is_share else _as_ordinary(as_read, model),
        scale=scale,
        spread=spread,
        left_out_of_model=left_out,
        second_opinions=SecondOpinions(plain, runs, alpha, sigma),
    )


def _on_spread(recorded: Experiment, alpha: float) -> Findings | None:
    if (spread := recorded.log_sd) is None:
        return None
    found = attempt(lambda: conclude(spread, Options(alpha=alpha)))
    return None if isinstance(found, Refusal) else found


def _as_ordinary(experiment: Experiment, model: Model) -> Experiment:
    """With shares as plain numbers, and with the model's estimate in place of each limit."""
    if experiment.is_exact:
        return experiment
    fit, y = model.fit, experiment.y.copy()
    if fit.completed is not None:
        estimates, ours, theirs = fit.completed, fit.experiment.transform, experiment.transform
        runs = np.flatnonzero(~far_outside(experiment))[fit.used]
        y[runs] = np.where(
            experiment.at_limit[runs], ours.back(estimates) if ours and not theirs else estimates, y[runs]
        )
    return experiment.as_numbers(y)


def _on_fixed_scale(unfixed: ResponsePosterior, assumptions: Assumptions, alpha: float) -> ResponsePosterior:
    """A run that looks bad only because the user fixed an unsuitable scale is trusted."""
    posterior = weigh_models(unfixed.experiment, assumptions)
    if unfixed.scale.transform == assumptions.transform:
        return posterior
    here, anywhere = ({each.run for each in accused(some, alpha)[0]} for some in (posterior, unfixed))
    if here <= anywhere:
        return posterior
    sound = frozenset(range(len(unfixed.experiment.y))) - anywhere
    return weigh_models(unfixed.experiment, replace(assumptions, trusted=sound))


def _on_chosen_scale(recorded: Experiment, scale: ChosenScale, runs: BadRuns) -> tuple[Experiment, dict[int, float]]:
    """The experiment for least squares, and stand-ins for the runs that it leaves out."""
    stand_ins = runs.correction
    y = recorded.y.copy()
    if (
        scale.transform and not recorded.is_share
    ):  # a gross outlier such as a negative lifetime has no place on this scale
        unfit = ~scale.transform.allows(y)
        y[unfit] = [stand_ins.get(run, np.nan) for run in np.flatnonzero(unfit).tolist()]
    scaled = recorded.with_y(y).subset(~far_outside(recorded))
    places = np.flatnonzero(~far_outside(recorded)).searchsorted(list(stand_ins)).tolist()
    values = np.array(list(stand_ins.values()))
    if scale.transform:
        values = scale.transform.forward(values.clip(1e-12, 1 - 1e-12) if recorded.is_share else values)
    return scaled.transformed(scale.transform), dict(zip(places, values.tolist(), strict=True))


def _without(experiment: Experiment, runs: Collection[int]) -> Experiment:
    return experiment.with_y(np.where(np.isin(np.arange(len(experiment.y)), list(runs)), np.nan, experiment.y))


def _terms_trusting_all(recorded: Experiment, assumptions: Assumptions, alpha: float) -> ChosenTerms:
    posterior = weigh_models(recorded, replace(assumptions, trusted=frozenset(range(len(recorded.y)))))
    scaled = recorded.subset(~far_outside(recorded)).transformed(posterior.scale.transform)
    return choose_terms(posterior, alpha, scaled, assumptions.sigma)


def _within_model(
    posterior: ResponsePosterior,
    assumptions: Assumptions,
    model: Model,
    freely: ChosenTerms,
    alpha: float,
) -> tuple[ChosenTerms, ChosenTerms]:
    """Which terms of the user's model matter, and which clear terms it lacks even under another name."""
    fit, experiment = model.fit, posterior.experiment
    held = replace(
        assumptions,
        scale_fixed=True,
        transform=fit.experiment.transform,
        terms=fit.terms,
        trusted=frozenset(range(len(experiment.y))),
        left_out=frozenset(np.flatnonzero(~far_outside(experiment))[list(fit.set_aside)].tolist()),
    )
    lacking = tuple(
        each
        for each in freely.with_verdict("clear")
        if np.abs(fit.residual_of(columns(parts_of([each.term], experiment.factors), fit.experiment.x[fit.used]))).max()
        > 1e-7
    )
    if posterior.classical:
        inside = ChosenTerms(tuple(each for each in freely.weighed if each not in lacking), undecided=False)
    else:
        inside = choose_terms(weigh_models(experiment, held), alpha, _without(fit.experiment, fit.set_aside), fit.sigma)
    return inside, ChosenTerms(lacking, undecided=False)
