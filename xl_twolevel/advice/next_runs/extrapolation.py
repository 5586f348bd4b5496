"""What the models foresee beyond the tested region, and where out there the goals would best be met."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base import tuning
from ...base.arrays import Floats
from ...base.distributions import t_quantile
from ...data.model_terms import Square
from ...data.space import Space
from ...design.terms import Term
from ...model.objectives import Desirability
from ...model.optimum import best
from ...model.polynomial import Polynomial, held
from ...model.surface import Prediction, Surface
from ..conclusion import Conclusion
from ..settings.surface_shape import is_cubic
from .aim import Aim, centre_of, held_levels


def has_unmapped_bend(conclusion: Conclusion) -> bool:
    """Whether centre points measure a bend that is real: they show it, or a path has turned here."""
    return bool(conclusion.model.fit.spec.bend) and (conclusion.bends or conclusion.recorded.is_recentred)


def extrapolated(aim: Aim, x: Floats, bending: Sequence[int] = ()) -> Floats:
    """Points by responses, in their own units. The `bending` factors share any bend that centre points measure."""
    surfaces = (
        each.surface if each.recorded.is_explored else _carried_on(each, each.fitted_surface.polynomial, bending)
        for each in aim.conclusions
    )
    return np.column_stack([each.finite(each.on_scale(x)) for each in surfaces])


def _carried_on(conclusion: Conclusion, polynomial: Polynomial, bending: Sequence[int]) -> Surface:
    """With the bend as squares, which go on falling beyond the corners."""
    polynomial = dict(polynomial)
    if bending and has_unmapped_bend(conclusion):
        bulge = conclusion.model.fit.bulge
        polynomial[Term()] += bulge
        polynomial |= {Square(factor): -bulge / len(bending) for factor in bending}
    return conclusion.surface.with_polynomial(polynomial)


def best_beyond(aim: Aim, moving: list[int], radius: float) -> Floats:
    """The best settings within the factors' limits and a coded distance of the centre.

    Without squares, interactions would make a saddle of any hill, so then only the slopes and the bend are followed.
    """
    surfaces = []
    for conclusion in aim.conclusions:
        polynomial = held(conclusion.fitted_surface.polynomial, held_levels(aim))
        followed = {term: value for term, value in polynomial.items() if len(term) < 2 or conclusion.has_squares}
        surfaces.append(_carried_on(conclusion, followed, moving))
    still = {factor: setting for factor, setting in enumerate(centre_of(aim).tolist()) if factor not in moving}
    still |= {factor: float(aim.x[factor]) for factor in aim.plan.restrictions.constrained if factor in still}
    space = Space.possible(aim.plan, with_room=True).holding(still).within(radius)
    if any(is_cubic(each.model.fit) for each in aim.conclusions):  # it would run off to either side, however poor
        low, high = (end.clip(space.low, space.high) for end in (aim.x - 1, aim.x + 1))
        space = replace(space, low=low, high=high)
    return best(Desirability(dict(enumerate(aim.functions)), rough=True), surfaces, space).x


def expected_along(aim: Aim, conclusion: Conclusion, x: Floats, moving: list[int]) -> tuple[Prediction, ...]:
    """For each run of a path. The model's own range is widened for a bend that the runs so far could not show.

    That grows with the square of the distance, in proportion to the slope. No range is narrower than the last.
    """
    scale, recording, alpha = conclusion.posterior.scale, conclusion.posterior.recording, conclusion.alpha
    values = extrapolated(aim, np.vstack([centre_of(aim), x]), moving)[:, aim.conclusions.index(conclusion)]
    distances = np.linalg.norm(x[:, moving], axis=1)
    unbent = float(conclusion.surface.value(aim.own_settings(conclusion, x[0])[None])[0])
    with np.errstate(all="ignore"):
        slope = abs(float(np.diff(scale.z_at(np.array([values[0], unbent])))[0])) / max(distances[0], 1)
    bend = tuning.UNSEEN_BEND * max(np.nan_to_num(slope, posinf=0.0), 2 * conclusion.predictor.noise)
    found: list[Prediction] = []
    for row, value, distance in zip(x, values[1:].tolist(), distances.tolist(), strict=True):
        own = conclusion.surface.predict(aim.own_settings(conclusion, row))
        unseen = t_quantile(alpha, np.inf) * bend * max(distance**2 - 1, 0)
        with np.errstate(all="ignore"):
            middle, *ends = scale.z_at(np.array([value, own.lower, own.upper]))
            margins = np.hypot(np.array(ends) - middle, unseen) * (-1, 1)
            wider = scale.response_at(middle + margins)
        lower = recording.bounded(float(np.fmin(wider[0], min(own.lower, value))))
        upper = recording.bounded(float(np.fmax(wider[1], max(own.upper, value))))
        if found and upper - lower < found[-1].upper - found[-1].lower:
            lower, upper = min(lower, found[-1].lower), max(upper, found[-1].upper)
        found.append(Prediction(value, lower, upper))
    return tuple(found)
