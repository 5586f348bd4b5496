"""Several responses over one region of settings, each by the equation of its own conclusion."""

from collections.abc import Sequence

import numpy as np

from ...design.arrays import Floats
from ...stats.model.desirability import DesirabilityFunction, Ramps
from ...stats.model.desirability_search import SearchSpace, most_desirable
from ...stats.model.optimum import polynomial_values
from ...stats.model.region import region_of
from ...stats.posterior.candidates import centred_factors
from ..steps import Conclusion
from .best_settings import hidden_factors, labelled_factors
from .expectations import needed_factors

_FAR = 1e6  # times the largest response: stands for the infinite end of an inverse scale


class JointSurface:
    """The conclusions must be on one plan."""

    def __init__(self, conclusions: Sequence[Conclusion]) -> None:
        self.conclusions = conclusions
        self.plan = conclusions[0].recorded
        in_models = set().union(*(set(each.model.factors) | needed_factors(each) for each in conclusions))
        self.hidden = hidden_factors(self.plan)  # these get no level, even if they are seen to interact
        self.used = sorted(in_models - self.hidden)
        # Centre points show that a response bends, but not in which factor. So these go to the centre only together.
        self.centred = sorted({f for each in conclusions if each.bends for f in centred_factors(each.recorded)})
        quiet = _quiet_levels(conclusions)
        self.quieter = {factor: level for factor, level in quiet.items() if factor not in in_models | self.hidden}

        fits = [each.model.fit for each in conclusions]
        regions = [region_of(fit.experiment, fit.used) for fit in fits]  # they differ if one lost an axial run
        self.region = min(regions, key=lambda region: float((region.high - region.low).sum()))
        polynomials = [fit.polynomial for fit in fits]
        terms = list(dict.fromkeys(term for polynomial in polynomials for term in polynomial))
        coefficients = np.array([[polynomial.get(term, 0.0) for polynomial in polynomials] for term in terms])
        self._equations = polynomial_values(terms, coefficients, len(self.plan.factors))
        self._bulges = np.array([fit.coefficients[fit.first_term - 1] if fit.curved else 0.0 for fit in fits])
        far = _FAR * np.array([np.nanmax(np.abs(each.recorded.y)) or 1 for each in conclusions])
        self._least = np.maximum([each.posterior.recording.least for each in conclusions], -far)
        self._most = np.minimum([each.posterior.recording.most for each in conclusions], far)

    def values(self, x: Floats, at_centre: bool = False) -> Floats:
        """From points by coded factors to points by responses, in their own units."""
        values = self._equations(x)
        if at_centre:
            values += self._bulges
        for place, conclusion in enumerate(self.conclusions):
            if transform := conclusion.model.fit.experiment.transform:
                values[:, place] = transform.back(values[:, place])
        return np.minimum(np.maximum(values, self._least), self._most)

    def at_centre(self, x: Floats) -> bool:
        """Whether this is the centre of a response that bends."""
        return bool(self.centred) and not x[self.centred].any()

    def value_at(self, x: Floats) -> Floats:
        """Each response at one point of the region."""
        return np.asarray(self.values(x[None], self.at_centre(x))[0])

    def best(self, functions: dict[int, DesirabilityFunction], shifts: Floats | float = 0.0) -> list[Floats]:
        """The most desirable settings for these responses in each part of the region, the best of all first.

        `shifts` are added to the equations' values.
        """
        ramps, places = Ramps(list(functions.values())), list(functions)

        def with_goals(x: Floats, at_centre: bool) -> Floats:
            return (self.values(x, at_centre) + shifts)[:, places]

        def search(space: SearchSpace, at_centre: bool) -> Floats:
            return most_desirable(lambda x: with_goals(x, at_centre), ramps, space)

        found = [search(space, at_centre) for space, at_centre in self._spaces()]
        return sorted(found, key=lambda x: -round(float(ramps.merit(with_goals(x[None], self.at_centre(x)))[0]), 9))

    def _spaces(self) -> list[tuple[SearchSpace, bool]]:
        """The whole cube; or, if a response bends, the corners and then the centre."""
        count, labelled = len(self.plan.factors), labelled_factors(self.plan)
        sliding = [factor for factor in self.used if factor not in labelled and factor not in self.centred]
        switching = [factor for factor in self.used if factor not in sliding]
        if not self.centred:
            return [(SearchSpace(count, sliding, switching, self.quieter, self.region), False)]
        # If none of them is set, one must be, to tell a corner from the centre.
        away = [] if set(self.centred) & {*self.used, *self.quieter} else self.centred[:1]
        off_centre = [factor for factor in switching if factor not in self.centred]
        held = {factor: level for factor, level in self.quieter.items() if factor not in self.centred}
        return [
            (SearchSpace(count, sliding, [*switching, *away], self.quieter, self.region), False),
            (SearchSpace(count, sliding, off_centre, held, self.region), True),
        ]


def _quiet_levels(conclusions: Sequence[Conclusion]) -> dict[int, float]:
    """For each factor that changes a response's scatter, its quiet level, unless two responses disagree."""
    noisy = {(each.scatter.factor, each.scatter.noisy_level) for each in conclusions if each.scatter}
    return {factor: -float(level) for factor, level in sorted(noisy) if (factor, -level) not in noisy}
