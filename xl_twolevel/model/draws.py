"""Draws from a response's joint posterior, kept so that they can be worked out at any settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from .families.binomial import excess_variance
from .scales import Scale


@dataclass(frozen=True, eq=False)
class Draws:
    """Each is a scale, a set of coefficients and its variances. Arrays have a row for each, and values are in its z."""

    rows: Callable[[Floats], Floats]  # from coded settings to the coefficients' columns
    coefficients: Floats
    scales: Sequence[Scale]
    scale_places: Ints
    run_variance: Floats  # of one run at the centre, beyond a binomial's
    shared_variance: Floats  # of the error that the runs of a whole plot, or of one setting up, have in common
    covariate_variance: Floats  # that the covariates add if they vary as they did
    dispersion_effects: Floats  # by factors: the change in the log of a run's variance for each coded unit
    overdispersion: Floats | None = None  # for a share: its variance over a binomial's

    def first(self, count: int) -> "Draws":
        """Only so many of them."""
        cut: dict[str, Any] = {name: each[:count] for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **cut)

    def z(self, x: Floats) -> Floats:
        """Draws by points: the long-run response."""
        return self.coefficients @ self.rows(x).T

    def own_variance(self, x: Floats, z: Floats, parts: float | None) -> Floats:
        """Of what one run there does not share with others; for a share of so many parts, beyond a binomial's."""
        variance = self.run_variance[:, None] * np.ones(len(x))
        if self.dispersion_effects.any():
            variance = variance * np.exp(self.dispersion_effects @ x.clip(-1, 1).T)
        if self.overdispersion is not None and parts:
            variance = variance + excess_variance(self.overdispersion[:, None], z, parts)
        return variance

    def response_at(self, z: Floats) -> Floats:
        """From a row of values for each draw to the response's own units."""
        return self._by_scale(z, Scale.response_at)

    def z_at(self, response: Floats) -> Floats:
        """The reverse. One row serves for every draw."""
        return self._by_scale(np.broadcast_to(response, (len(self.scale_places), response.shape[1])), Scale.z_at)

    def _by_scale(self, values: Floats, convert: Callable[[Scale, Floats], Floats]) -> Floats:
        if len(self._scales_in_use) == 1:
            return convert(self._scales_in_use[0][0], values)
        converted = np.empty(values.shape)
        for scale, own in self._scales_in_use:
            converted[own] = convert(scale, values[own])
        return converted

    @cached_property
    def _scales_in_use(self) -> list[tuple[Scale, Bools]]:
        return [(self.scales[place], self.scale_places == place) for place in np.unique(self.scale_places).tolist()]
