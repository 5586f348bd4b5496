"""How far off a prediction may be where the results are mostly limits.

The limits hide any interaction of the factors that lead there, and a model that lacks it looks no worse.
"""

import numpy as np

from ...design.arrays import Floats
from .. import tuning
from .fit import Fit


def hidden_range(fit: Fit, x: Floats, ends: Floats) -> Floats:
    """A range on the fit's scale, widened by how much of the nearest runs is limits. A factor that is NaN is no matter.

    Outwards it grows by a share of the model's largest effect. If all those runs are limits, it reaches back to them.
    """
    seen, factors = fit.experiment.subset(fit.used), sorted(set().union(*fit.terms))
    if seen.censored is None or len(factors) < 2:
        return ends
    distances = np.nansum(np.abs(seen.aimed[:, factors] - x[factors]), axis=1)
    nearest = distances <= distances.min() + 1e-9
    largest = 2 * float(np.abs(fit.coefficients[fit.first_term :]).max())
    lower, upper = ends.tolist()
    below, above = (float((seen.censored[nearest] == side).mean()) for side in (-1, 1))
    if below == 1:
        upper = max(upper, float(seen.y[nearest].min()))
    if above == 1:
        lower = min(lower, float(seen.y[nearest].max()))
    return np.array([lower, upper]) + tuning.HIDDEN_BY_LIMITS * largest * np.array([-(below**4), above**4])
