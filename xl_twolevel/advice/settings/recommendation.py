"""Step 7: where to set each factor, and what to expect there.

The model's equation sets the factors that are in it, so that the user can check the advice. Every other factor gets the
level with the best expected response over all the plausible models.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base import tuning
from ...base.arrays import Floats
from ...base.errors import Refusal, attempt
from ...data.estimability import hidden_factors
from ...data.goals import WITHIN, Goal, ResponseGoal, are_beyond, harmful_sides, shortfalls
from ...data.model_terms import Part
from ...data.restrictions import Restrictions
from ...data.space import under_noise, with_open_noise
from ...design.terms import Term
from ...model.objectives import MostMargin, RobustGoal, goal_objective
from ...model.optimum import Objective, Optimum, best
from ...model.polynomial import Polynomial, held, value_of
from ...model.surface import Prediction
from ..findings.findings import Findings
from ..findings.upper_limits import in_own_units, noise_limit
from .advised_settings import AdvisedSettings, Reason, explored_reasons, is_met, is_reached, require_share
from .level_costs import LevelCost, level_costs, unfitted_rise, unfitted_slopes
from .merit import Merit
from .surface_shape import Shape, is_cubic, surface_shape
from .trusted_region import TrustedRegion

_NOTABLY_WIDER = 1.2
_NEGLIGIBLE = 0.002  # sigmas, for an interaction's coefficient
_PLAIN = 2.0  # standard errors
_MOST_INTERACTING = 14  # factors; the search for the best corner doubles with each


@dataclass(frozen=True)
class Robustness:
    """By the model's equation, in the response's own units."""

    sd: float  # over the noise factors' tested levels
    lowest: float
    highest: float
    interactions: tuple[Term, ...]  # of control with noise factors, among the terms that matter or may
    steadying: dict[int, float]  # the factors in those at whose other level the sd is larger, and that sd
    most: float  # not by the equation: an upper limit on how far the noise moves the response from its average


def robustness(found: Findings, x: Floats, predicted: float) -> Robustness:
    """At these coded settings."""
    plan, noise = found.recorded, set(found.recorded.noise_factors)

    def responses(settings: Floats) -> Floats:
        return found.surface.value(under_noise(plan, with_open_noise(plan, settings)))

    named = [each.term for each in found.terms.named if isinstance(each.term, Term)]
    interactions = tuple(term for term in named if noise.intersection(term) and not noise.issuperset(term))
    here, steadying, most = responses(x), {}, noise_limit(found, x, predicted)
    if not np.isfinite(here).all():  # past the end of an inverse scale
        return Robustness(np.inf, float(here.min()), np.inf, interactions, {}, most)
    for factor in sorted({factor for term in interactions for factor in term} - noise):
        others = (np.where(np.arange(len(x)) == factor, code, x) for code in plan.factors[factor].codes)
        with np.errstate(invalid="ignore"):
            widest = max(float(np.nan_to_num(responses(other).std())) for other in others)
        if widest > _NOTABLY_WIDER * here.std():
            steadying[factor] = widest
    return Robustness(float(here.std()), float(here.min()), float(here.max()), interactions, steadying, most)


@dataclass(frozen=True, eq=False)
class Recommendation(AdvisedSettings):
    """For one response."""

    wanted: ResponseGoal
    prediction: Prediction  # for one confirming run
    reached: bool  # False when a target cannot be promised
    costs: dict[int, LevelCost]  # for those that could be at another level
    steadier: float | None  # if they are the noisy settings: the prediction at the quiet level, if it differs
    robustness: Robustness | None  # if there are noise factors

    @property
    def goal(self) -> Goal:
        """Of the response by itself."""
        return self.wanted.alone


def recommend(found: Findings, wanted: ResponseGoal) -> Recommendation:
    """A factor is free only if its other level is shown to cost little."""
    goal = wanted.alone
    require_share(found.recorded, goal)
    if found.recorded.is_explored:
        return _near_the_best_run(found, wanted)

    # 1. The best level of every factor. In `x`, a noise factor or one that the blocks hide is NaN, for either level.
    optimum, x = _best_levels(found, wanted, {})

    # 2. A factor that adds scatter goes to its quiet level, unless that is plainly worse. Then the trade is offered.
    quieter, steadier = None, None
    if found.scatter and not optimum.at_centre and (at_quiet := _at_quiet_level(found, wanted, x)):
        factor, (quiet, quiet_x) = found.scatter.factor, at_quiet
        if x[factor] == quiet_x[factor] or _costs_little(found, goal, (optimum, x), (quiet, quiet_x)):
            optimum, x, quieter = quiet, quiet_x, factor
        elif factor in found.model.fit.factors:
            steadier = float(found.surface.value(quiet_x[None])[0])

    # 3. What to expect there.
    prediction = found.surface.predict(_as_predicted(found, optimum, x))
    reached = _is_reached(found, wanted, optimum.settings, prediction)

    # 4. Why each factor has its level.
    centred = found.recorded.centred_factors if optimum.at_centre else ()
    rules, are_set = found.recorded.restrictions, np.flatnonzero(~np.isnan(x)).tolist()
    tied = rules.tied(x, set(are_set) - found.terms.factors - rules.held.keys())
    tied.update(factor for factor in found.terms.factors.intersection(are_set) if rules.tied(x, [factor]))
    movable = [factor for factor in are_set if factor not in (*centred, *rules.held, *tied)]
    costs = level_costs(found, goal, x, prediction.value, movable)

    robust = robustness(found, np.nan_to_num(x), prediction.value) if found.recorded.noise_factors else None

    def reason_for(factor: int) -> Reason:
        if found.recorded.factors[factor].noise:
            return "noise"
        if factor in rules.held:
            return "held"
        if factor in tied and factor not in centred:
            return "matters" if factor in found.terms.factors else "tied"
        if robust and factor in robust.steadying and factor in costs:
            return "robust"
        if factor not in costs:
            return "hidden" if np.isnan(x[factor]) else "centre"
        if factor == quieter:
            return "quieter"
        if factor in found.terms.factors:
            return "matters"
        if found.log_sd and factor in found.log_sd.model.fit.factors:
            return "quieter"
        in_users_model = found.model.choice.basis != "conclusion" and factor not in optimum.free
        return "free" if costs[factor].is_small and not in_users_model else "better bet"

    reasons = tuple(map(reason_for, range(len(x))))

    return Recommendation(np.nan_to_num(x), reasons, wanted, prediction, reached, costs, steadier, robust)


def _near_the_best_run(found: Findings, wanted: ResponseGoal) -> Recommendation:
    """By the surface of the whole study, which gives every control factor a setting."""
    region = TrustedRegion(Merit([found], [wanted], [found.explored_surface]))
    x = region.rounded(best(_objective(found, wanted), [found.surface, *found.spread_surfaces], region.space).x)
    opened = with_open_noise(found.recorded, x)
    prediction = found.surface.predict(opened)
    reached = _is_reached(found, wanted, opened, prediction)
    return Recommendation(x, explored_reasons(region), wanted, prediction, reached, {}, None, None, region=region)


def _is_reached(found: Findings, wanted: ResponseGoal, x: Floats, prediction: Prediction) -> bool:
    if wanted.kind == WITHIN:
        return not are_beyond(np.array(prediction.value), wanted.acceptable)
    return is_reached(found.surface, wanted.alone, x, prediction)


def _at_quiet_level(found: Findings, wanted: ResponseGoal, x: Floats) -> tuple[Optimum, Floats] | None:
    """The best levels with the factor that adds scatter at its quiet one; None if it cannot be set so."""
    assert found.scatter
    factor, level = found.scatter.factor, -found.scatter.noisy_level
    if np.isnan(x[factor]):
        return None
    quiet = attempt(lambda: _best_levels(found, wanted, {factor: level}))
    return None if isinstance(quiet, Refusal) or quiet[1][factor] != level else quiet


def _as_predicted(found: Findings, optimum: Optimum, x: Floats) -> Floats:
    """The levels of the factors that a model lacks count only where the prediction allows for other models."""
    return x if found.model.choice.basis == "conclusion" else optimum.settings


def equation_optimum(found: Findings, wanted: ResponseGoal, levels: Mapping[int, float]) -> Optimum:
    """The best point of the model's equation, with some factors held at coded levels."""
    surfaces = [found.surface, *found.spread_surfaces]
    return best(_objective(found, wanted), surfaces, found.model.fit.space.holding(levels))


def _objective(found: Findings, wanted: ResponseGoal) -> Objective:
    """If the spread is the same everywhere, the most margin is simply furthest from the limits."""
    is_uneven = found.has_uneven_spread or found.recorded.noise_factors or found.surface.experiment.transform
    if wanted.kind == WITHIN and is_uneven:
        return MostMargin({0: wanted.acceptable}, {0: found.production.variance})
    variance = found.production.variance if found.has_uneven_spread else None
    if found.recorded.is_explored:  # the search for a single goal needs a polynomial
        return RobustGoal(wanted.alone, found.sigma, variance)
    return goal_objective(wanted.alone, found.recorded, found.sigma, variance)


def _best_levels(found: Findings, wanted: ResponseGoal, levels: dict[int, float]) -> tuple[Optimum, Floats]:
    """The equation's best point; and the same with a level for every other factor, or NaN if it can have none."""
    factors, noise, goal = found.recorded.factors, found.recorded.noise_factors, wanted.alone
    hidden = hidden_factors(found.recorded).difference(noise)
    optimum = equation_optimum(found, wanted, dict.fromkeys(hidden, 0.0) | levels)
    x, rest = optimum.x.copy(), sorted(optimum.free.difference(hidden, noise))
    settled = {factor: float(x[factor]) for factor in range(len(x)) if factor not in (*rest, *noise)}
    polynomial = _with_lacking_terms(found) if noise else _posterior_mean(found, settled)
    if noise or isinstance(goal, str):
        corners = found.model.fit.space.at_levels().holding(settled)
        # A free factor keeps its levels, however far the others go, and no restriction turns on it.
        corners = replace(corners, reach=np.ones(len(x)), restrictions=Restrictions())
        chosen = best(_objective(found, wanted), [found.surface.with_polynomial(polynomial)], corners).x
        x[rest] = [chosen[factor] or factors[factor].codes[0] for factor in rest]
    else:  # each in turn moves the response towards the target
        aim, at = found.surface.goal_on_scale(goal), np.zeros(len(x))
        for factor in rest:
            codes = np.array(factors[factor].codes)
            values = value_of(polynomial, at + np.outer(codes, np.eye(len(x))[factor]))
            at[factor] = x[factor] = codes[shortfalls(values, aim).argmin()]
    rules = found.recorded.restrictions
    for factor in set(rest).intersection(rules.dialled):  # its levels need not be settings that exist
        x[factor] = rules.grid(factor)[-1 if x[factor] > 0 else 0]
    x[[*hidden.difference(rules.held), *noise]] = np.nan
    return optimum, x


def _with_lacking_terms(found: Findings) -> Polynomial:
    """The equation, and the posterior mean of each term that it lacks."""
    plan, fit = found.recorded, found.model.fit
    fitted, polynomial = set(map(plan.contrast_of, fit.terms)), fit.polynomial
    for part, mean in found.predictor.mean_surface().items():
        if len(part) and isinstance(part.whole, Term) and plan.contrast_of(part.whole) not in fitted:
            polynomial[part] = found.posterior.scale.unit * mean
    return polynomial


def _posterior_mean(found: Findings, levels: dict[int, float]) -> Polynomial:
    """On the model's scale, for the other factors' corners, without interactions too faint to search over."""
    means, noise = found.predictor.mean_surface(), found.predictor.noise
    # A posterior that doubts a factor lets a guess at an aliased interaction outvote the factor's own slope. That costs
    # much where every effect is real, and heeding the slope costs nothing where it is not.
    # Among partial aliases that slope is a part of each interaction that the model lacks, and so only misleads.
    if found.recorded.fraction or not found.recorded.two_level:
        for main, slope in unfitted_slopes(found).items():
            means[main] = means.get(main, 0.0) + tuning.OWN_SLOPE_WEIGHT * slope
    means = {term: value for term, value in held(means, levels).items() if isinstance(term.whole, Term)}
    polynomial: dict[Part, float] = {}
    interacting: set[int] = set()
    for term in sorted(means, key=lambda term: -round(abs(means[term]) / noise, 9)):
        if len(term) < 2:
            polynomial[term] = means[term]
        elif abs(means[term]) > _NEGLIGIBLE * noise and len(interacting.union(term)) <= _MOST_INTERACTING:
            polynomial[term] = means[term]
            interacting.update(term)
    scale = found.posterior.scale
    return {term: scale.unit * value + (0 if term else scale.origin) for term, value in polynomial.items()}


def _costs_little(found: Findings, goal: Goal, usual: tuple[Optimum, Floats], quiet: tuple[Optimum, Floats]) -> bool:
    """Whether the quiet settings meet a target as well as the best ones do, or are not plainly worse than them."""
    if not isinstance(goal, str):
        miss, quiet_miss = (found.surface.miss(goal, optimum.settings) for optimum, _ in (usual, quiet))
        as_near = quiet_miss <= miss + 1e-9 * float(np.ptp(found.model.fit.y))
        return as_near or is_met(goal, found.surface.predict(_as_predicted(found, *quiet)))
    assert found.scatter
    factor, (_, x), (_, quiet_x) = found.scatter.factor, usual, quiet
    if factor in found.terms.factors:
        return False
    (rise,), (direction,) = found.predictor.changes(x, quiet_x[None]), harmful_sides(goal)
    own_loss = direction * unfitted_rise(unfitted_slopes(found), factor, x, quiet_x)
    is_plain = own_loss * abs(found.posterior.scale.unit) > _PLAIN * found.sizes.standard_error
    return not is_plain and direction * rise.quantile(0.5) < tuning.WORTH_STEADINESS * found.predictor.noise


def concluded_shape(found: Findings, advice: Recommendation | Refusal) -> Shape | None:
    """In the factors that are shown to matter. Any other would make every surface a ridge, so it is held half way."""
    if isinstance(advice, Refusal) or not found.recorded.probed_factors or advice.region:
        return None
    idle = advice.factors("free", "better bet") if found.model.choice.from_data else []
    x = advice.x
    if found.model.fit.factors.intersection(idle) and not is_cubic(found.model.fit):
        x = equation_optimum(found, advice.wanted, dict.fromkeys([*idle, *advice.factors("hidden")], 0.0)).x
    shape = surface_shape(found.model, advice.goal, found.alpha, x, advice.prediction.value, advice.reached, idle)
    if shape is None or shape.ends is None or not found.model.choice.from_data:
        return shape
    losses = [-rise if shape.upwards else rise for rise in found.predictor.changes(x, shape.ends)]
    if shape.is_on_edge and max(each.expected_sigmas for each in losses) > tuning.LEVEL_RIDGE:
        return Shape("edge", shape.factors, shape.upwards)  # the ridge rises towards it
    most = max(0.0, *(each.upper_limit(found.alpha) for each in losses))
    cost = in_own_units(found, advice.prediction.value, [-most if shape.upwards else most])
    return replace(shape, cost=max(cost, shape.cost))
