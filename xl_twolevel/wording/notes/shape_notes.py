"""The shape of a curved response at its best settings, in words."""

from collections.abc import Sequence

import numpy as np

from ...conclusion.settings.surface_shape import Shape
from ...text import listed

_TAKES_PART = 0.3  # of the largest coded move along a ridge


def shape_note(shape: Shape | None, names: Sequence[str]) -> str:
    """What kind of place the settings are at, and what follows from that. Empty without a shape."""
    if shape is None:
        return ""
    factors = listed([names[factor] for factor in shape.factors], joint="or")
    if shape.name == "contour":
        return "Other settings meet the target too, along a contour." if len(shape.factors) > 1 else ""
    if shape.name == "peak":
        place = "a peak" if shape.upwards else "the bottom of a bowl"
        return f"This is {place} inside the tested region: moving {factors} does worse."
    if shape.name == "saddle":
        return (
            "The surface is a saddle, with no best point inside. This is at the edge of the tested region, "
            "and the opposite side may be worth trying too."
        )
    if shape.name == "edge":
        return "This is at the edge of the tested region, and better settings may lie beyond it."
    place = "a ridge" if shape.upwards else "the floor of a valley (a ridge upside down)"
    return f"This is on {place}: within the noise, {_along(shape, names)} about as well, so choose by cost."


def _along(shape: Shape, names: Sequence[str]) -> str:
    if shape.along is None:
        return "other settings nearby do"
    moves = shape.along / shape.along[np.abs(shape.along).round(9).argmax()]
    together, against = ([names[f] for f in np.flatnonzero(side * moves > _TAKES_PART).tolist()] for side in (1, -1))
    if against:
        return f"trading {listed(together)} against {listed(against)} does"
    return f"moving {listed(together)} together does" if len(together) > 1 else f"moving {together[0]} does"
