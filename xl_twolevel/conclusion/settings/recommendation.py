"""Step 7: where to set each factor, and what to expect there, from all the plausible explanations."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...design.arrays import Floats
from ...design.terms import Term
from ...experiment.model_terms import ModelTerm, Square
from ...stats import tuning
from ...stats.model.optimum import Goal, Optimum, Surface, held, optimum
from ...stats.model.region import axial_region
from ...stats.posterior.predictive import Predictor
from ..findings.findings import Findings
from .best_settings import BestSettings, hidden_factors, labelled_factors, surface_of

Reason = Literal["matters", "better bet", "quieter", "centre", "free", "hidden"]
_UNSET: tuple[Reason, ...] = ("free", "hidden")  # the reasons for which a factor gets no level
_WORTH_SETTING_ALONE = 0.5  # sigmas, when no term is named
_NEGLIGIBLE = 0.005  # sigmas, for a coefficient
_MOST_INTERACTING = 14  # factors; the search for the best corner doubles with each


@dataclass(frozen=True, eq=False)
class Recommendation:
    """Factors are positions in the experiment. The prediction is in the response's own units."""

    goal: Goal
    alpha: float
    x: Floats  # coded; 0 for a factor that is not set
    reasons: tuple[Reason, ...]  # why each factor has its level, or has none
    reached: bool  # False when a target cannot be promised
    predicted: float
    limits: tuple[float, float] | None  # for one confirming run
    tried: bool  # some sound run was made at these settings
    steadier: float | None = None  # if they are the noisy ones: the prediction at the quiet level
    least_squares: BestSettings | None = None  # behind all this, when the user named the model

    def factors(self, *reasons: Reason) -> list[int]:
        """The factors that have one of these reasons."""
        return [factor for factor, reason in enumerate(self.reasons) if reason in reasons]

    @property
    def unset(self) -> list[int]:
        """The factors that get no level."""
        return self.factors(*_UNSET)


def recommend(found: Findings, goal: Goal, alpha: float) -> Recommendation:
    """The settings with the best expected response. Only a factor that is expected to gain next to nothing is free."""
    predictor, hidden = found.predictor, hidden_factors(found.posterior.experiment)
    surface = _holding(_surface(found, predictor), dict.fromkeys(hidden, 0.0))
    reasons = _reasons(found, surface, goal, predictor.noise, hidden)
    unset = {factor: 0.0 for factor, reason in enumerate(reasons) if reason in _UNSET}

    def best_with(levels: dict[int, float]) -> Optimum:
        if isinstance(goal, str):
            best = optimum(_holding(surface, unset | levels), goal)
        else:
            best = _on_target(found, goal, unset | levels)
        if not best.at_centre:
            best.x[list(levels)] = list(levels.values())
        return best

    best, steadier = best_with({}), None
    if found.scatter and found.scatter.factor not in hidden and not best.at_centre:
        factor, noisy_level = found.scatter.factor, found.scatter.noisy_level
        unset.pop(factor, None)
        quiet = best_with({factor: -noisy_level})
        if reasons[factor] != "matters" or _costs_little(surface, best, quiet, goal, predictor.noise):
            best, reasons[factor] = quiet, "quieter"
        else:
            steadier = found.expected(quiet.x, list(unset), alpha).value
    return _completed(found, predictor, goal, alpha, best, reasons, steadier)


def from_named_model(found: Findings, best: BestSettings) -> Recommendation:
    """The least-squares settings, with the reasons that the rest of the report gives."""
    scatter, quieter = found.scatter, None
    if scatter and scatter.factor not in found.terms.factors | best.hidden and not best.at_centre:
        quieter = scatter.factor
        best = best.moved(quieter, -scatter.noisy_level)
    x, reasons = best.x, list[Reason]()
    for factor in range(len(x)):
        if factor in best.hidden:
            reasons.append("hidden")
        elif factor == quieter:
            reasons.append("quieter")
        elif factor in best.free:
            reasons.append("free")
        elif best.at_centre and not x[factor]:
            reasons.append("centre")
        else:
            reasons.append("matters" if factor in found.terms.factors else "better bet")
    ends = found.posterior.recording.least, found.posterior.recording.most
    predicted, *limits = np.clip([best.predicted, *(best.limits or ())], *ends).tolist()
    within = (limits[0], limits[1]) if limits else None
    tried = _was_tried(found, x, reasons)
    return Recommendation(best.goal, best.alpha, x, tuple(reasons), best.reached, predicted, within, tried, None, best)


def _surface(found: Findings, predictor: Predictor) -> Surface:
    """The expected z, without the interactions that are too faint to be worth searching over."""
    experiment = found.posterior.experiment
    means, bulge = predictor.mean_surface()
    named = {each.term for each in found.terms.named}
    polynomial: dict[ModelTerm, float] = {Term(): means.pop(Term())}
    interacting: set[int] = set()
    for term in sorted(means, key=lambda term: -round(abs(means[term]) / predictor.noise, 9)):
        linked = interacting.union(term) if len(set(term)) > 1 else interacting
        worthwhile = term in named or abs(means[term]) > _NEGLIGIBLE * predictor.noise
        if worthwhile and len(linked) <= _MOST_INTERACTING:
            polynomial[term], interacting = means[term], linked
    centred = predictor.evidence.candidates.centred if found.bends else ()
    region = axial_region(found.model.fit.experiment, found.model.fit.used)
    return Surface(polynomial, len(experiment.factors), labelled_factors(experiment), centred, bulge, region)


def _holding(surface: Surface, levels: dict[int, float]) -> Surface:
    region = surface.region.holding(levels) if surface.region else None
    return replace(surface, polynomial=held(surface.polynomial, levels), region=region)


def _reasons(found: Findings, surface: Surface, goal: Goal, noise: float, hidden: frozenset[int]) -> list[Reason]:
    """A factor that is not named may still be worth a level: its effect is doubtful, not known to be nothing."""
    gains = np.zeros(surface.factors)
    if isinstance(goal, str):
        corners = replace(surface, centred=())
        best = optimum(corners, goal).x
        for factor in [f for f in range(surface.factors) if best[f] or Square(f) in surface.polynomial]:
            other = best.copy()
            other[factor] = -1 if best[factor] > 0 else 1
            gains[factor] = abs(corners.value(best) - corners.value(other))
    else:  # a target is met only as well as the factors that may matter are held still
        gains[[factor for each in found.terms.named for rival in each.rivals for factor in rival]] = np.inf
    worthwhile = noise * tuning.WORTH_SETTING
    if not found.terms.named:
        worthwhile = noise * _WORTH_SETTING_ALONE
    elif found.recorded.design.fraction is None:
        worthwhile = noise * tuning.WORTH_SETTING_TANGLED
    reasons: list[Reason] = ["better bet" if gain > worthwhile else "free" for gain in gains]
    for factor in found.terms.factors:
        reasons[factor] = "matters"
    for factor in hidden:
        reasons[factor] = "hidden"
    return reasons


def _on_target(found: Findings, target: float, levels: dict[int, float]) -> Optimum:
    """Many settings meet a target, so the model's equation may as well choose among them. The miss is in z."""
    scale, recording = found.posterior.scale, found.posterior.recording
    surface = _holding(surface_of(found.model, found.bends), levels)
    z = float(scale.z_at(np.array([target]))[0])
    if not np.isfinite(z) or not recording.least <= target <= recording.most:
        upwards = (target > recording.least) == (scale.unit > 0)
        return replace(optimum(surface, "max" if upwards else "min"), miss=np.inf)
    best = optimum(surface, scale.origin + scale.unit * z)
    return replace(best, miss=best.miss / abs(scale.unit))


def _costs_little(surface: Surface, best: Optimum, quiet: Optimum, goal: Goal, noise: float) -> bool:
    """Whether the quiet level gives up less than one standard deviation of the response."""
    if isinstance(goal, str):
        return abs(surface.value(best.x) - surface.value(quiet.x)) < noise
    return quiet.miss <= best.miss + 1e-9


def _completed(
    found: Findings,
    predictor: Predictor,
    goal: Goal,
    alpha: float,
    best: Optimum,
    reasons: list[Reason],
    steadier: float | None,
) -> Recommendation:
    x = best.x.copy()
    centred = predictor.evidence.candidates.centred if best.at_centre else ()
    has_square = {square.factor for square in predictor.evidence.candidates.squares}
    for factor, reason in enumerate(reasons):
        if factor in centred and reason != "hidden":
            reasons[factor] = "centre"
        elif factor in best.free and reason == "better bet" and isinstance(goal, str):
            reasons[factor] = "free"  # it gained only together with a factor that is free
        elif factor in best.free and reason in ("matters", "better bet") and factor not in has_square:
            x[factor] = x[factor] or 1  # it acts only through a factor that has no level, so either level will do
    unset = [factor for factor, reason in enumerate(reasons) if reason in _UNSET]
    predicted, lower, upper = found.expected(x, unset, alpha)
    reached, tried = best.miss <= 1e-9, _was_tried(found, x, reasons)
    return Recommendation(goal, alpha, x, tuple(reasons), reached, predicted, (lower, upper), tried, steadier)


def _was_tried(found: Findings, x: Floats, reasons: list[Reason]) -> bool:
    experiment = found.runs.left_out_of(found.posterior.experiment)
    are_set = [factor for factor, reason in enumerate(reasons) if reason not in _UNSET]
    matches = (np.abs(experiment.x[:, are_set] - x[are_set]) < 0.05).all(axis=1)
    return bool((matches & ~experiment.missing).any())
