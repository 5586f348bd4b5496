"""Step 6: whether the response bends between the levels, and whether a factor changes its scatter."""

from dataclasses import dataclass

import numpy as np

from ..models.forecast import curvature_is_significant
from ..models.model_checks import SpreadCheck
from ..models.selection import Model
from .response_posterior import ResponsePosterior

_LIKELY_BEND, _LIKELY_SCATTER = 0.5, 0.6


@dataclass(frozen=True)
class Scatter:
    """A factor at one of whose levels the runs scatter more."""

    factor: int
    noisy_level: int  # -1 or +1


def bends(posterior: ResponsePosterior, model: Model, alpha: float) -> bool:
    """Whether the centre points lie off the corners' model. Either method's word is taken, so no sheet disagrees."""
    candidates = posterior.joint.candidates
    if candidates.squares or not candidates.centred:
        return False
    probability = posterior.joint.column_probabilities[candidates.curvature.start]
    return curvature_is_significant(model, alpha) or (not posterior.classical and bool(probability > _LIKELY_BEND))


def find_scatter(posterior: ResponsePosterior, spread: SpreadCheck | str) -> Scatter | None:
    """By the posterior, or else the one factor that the test of the residuals singles out most."""
    joint = posterior.on_its_scale
    spreads = [(error.factor, error.ratio) for error in joint.evidence.errors]
    first_alike = np.array([spreads.index(spread) for spread in spreads])  # whatever the size of the plots' error
    chances = np.bincount(first_alike[joint.explanations.error], joint.weights.sum(axis=1))
    error = joint.evidence.errors[int(chances.argmax())]
    if error.factor is not None and chances.max() > _LIKELY_SCATTER:
        return Scatter(error.factor, 1 if error.ratio > 1 else -1)
    changes = [] if isinstance(spread, str) else spread.changes
    if not changes:
        return None
    strongest = min(changes, key=lambda change: (change.p, len(change.term)))
    if len(strongest.term) > 1:  # no setting of one factor would help
        return None
    return Scatter(strongest.term[0], 1 if strongest.wider_at == "high" else -1)
