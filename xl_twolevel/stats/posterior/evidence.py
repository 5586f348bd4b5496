"""How well an explanation accounts for the data, with its coefficients and the noise integrated out.

An explanation is a set of columns, a typical size of real effects, and an error model. Real coefficients are normal
about 0, and the block levels and log sigma have flat priors, so the integral is exact (Box and Meyer 1993, "Finding
the active factors in fractionated screening experiments"). All the scales are weighed in one pass.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...design.arrays import Bools, Floats, Ints
from ...experiment.experiment import Experiment
from ...experiment.plot_structure import plot_numbers
from .. import tuning
from ..least_squares import within
from .candidates import Candidates
from .column_prior import ColumnPrior
from .error_models import ErrorModel
from .real_sizes import RealSizes
from .scales import Scale

_LEAST_SS = 1e-13  # of a response whose range is 1: below this lies the computer's own rounding


class Explanations(NamedTuple):
    """Many explanations, one a row."""

    chosen: Bools  # explanations by columns
    size: Ints  # a position in the list of effect sizes
    error: Ints  # a position in the list of error models

    def take(self, rows: Ints | Bools | slice) -> Explanations:
        """Some of them."""
        return Explanations(self.chosen[rows], self.size[rows], self.error[rows])

    @staticmethod
    def joined(parts: Sequence[Explanations]) -> Explanations:
        """Several lots as one."""
        return Explanations(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class Solution(NamedTuple):
    """The posterior of each explanation's coefficients. Short sets are padded with a column of zeros."""

    places: Ints  # explanations by slots: which column each slot holds
    inverse: Floats  # their covariance, in units of the noise's variance
    coefficients: Floats  # explanations by slots by scales
    ss: Floats  # explanations by scales: what is left unexplained, with the prior's penalty
    log_determinant_ratio: Floats  # half the log-determinant of their posterior precision over their prior one


class PlotMeans(NamedTuple):
    """What each whole plot's own runs say of its level."""

    labels: Ints  # of the plots that have a run
    columns: Floats  # error models by plots by columns
    z: Floats  # error models by plots by scales
    trust: Floats  # error models by plots: the share of a plot's mean residual that is put down to the plot


@dataclass(frozen=True, eq=False)
class Evidence:
    """The data, reduced to cross-products for each error model, with the block levels taken out."""

    candidates: Candidates
    scales: Sequence[Scale]
    errors: Sequence[ErrorModel]
    blocks: Ints  # those that have a run
    prior: ColumnPrior
    gram: Floats  # error models by columns by columns; the last column is the padding
    moments: Floats  # error models by columns by scales
    total_ss: Floats  # error models by scales
    column_means: Floats  # error models by blocks by columns
    z_means: Floats  # error models by blocks by scales
    mean_variances: Floats  # error models by blocks: of those means
    log_base: Floats  # for each error model: its prior chance and its determinant
    sizes: RealSizes
    log_scale_chances: Floats
    df: int
    known_variance: float | None  # of the noise in z, if the user knows it
    plots: PlotMeans | None = None

    def solve(self, some: Explanations) -> Solution:
        """Fit each explanation."""
        width = max(int(some.chosen.sum(axis=1).max()), 1)
        places = np.full((len(some.chosen), width), self.candidates.count)
        rows, columns = np.nonzero(some.chosen)
        places[rows, np.arange(len(rows)) - np.searchsorted(rows, rows)] = columns
        variances = self.sizes.variances[self.sizes.rows(some.size, some.error)[:, None], places]
        precision = self.gram[some.error[:, None, None], places[:, :, None], places[:, None, :]]
        precision[:, np.arange(width), np.arange(width)] += 1 / variances
        inverse = np.linalg.inv(precision)
        moments = self.moments[some.error[:, None], places]
        coefficients = inverse @ moments
        # Written so that an error in the coefficients enters only as its square.
        explained = (coefficients * (2 * moments - precision @ coefficients)).sum(axis=1)
        log_determinant_ratio = (np.linalg.slogdet(precision)[1] + np.log(variances).sum(axis=1)) / 2
        return Solution(places, inverse, coefficients, self.total_ss[some.error] - explained, log_determinant_ratio)

    def weigh(self, some: Explanations) -> tuple[Floats, Floats]:
        """Log posterior weights: by scale for each explanation; and, roughly, for each of its neighbours.

        A neighbour has one column switched in or out. Its weight only guides the search.
        """
        solution = self.solve(some)
        places, inverse, coefficients, ss, log_determinant_ratio = solution
        sizes = coefficients**2 / self.noise_variance(ss)[:, None]
        own_variance = np.einsum("sii->si", inverse)[:, :, None]
        adjustments = self.sizes.log_adjustment(self.sizes.rows(some.size, some.error), places, sizes, own_variance)
        adjustments[places == self.candidates.count] = 0
        log_prior, log_prior_switched = self.prior.log_chances(some.chosen)
        common = self.log_base[some.error] + self.sizes.log_chances[some.size] - log_determinant_ratio
        before_fit = adjustments.sum(axis=1) + self.log_scale_chances + common[:, None]
        weights = before_fit + self._log_fit(ss) + log_prior[:, None]
        neighbours = self._log_neighbours(some, solution, before_fit, adjustments, weights.argmax(axis=1))
        return weights, neighbours + log_prior_switched

    def noise_variance(self, ss: Floats) -> Floats:
        """The usual estimate, from what each explanation leaves unexplained."""
        if self.known_variance:
            return np.full_like(ss, self.known_variance)
        return np.maximum(ss, _LEAST_SS) / self.df

    def _log_neighbours(
        self, some: Explanations, solution: Solution, before_fit: Floats, adjustments: Floats, best_scale: Ints
    ) -> Floats:
        """Switching one column is a rank-one change. All but the prior chance of the set is allowed for."""
        places, inverse, coefficients, ss, _ = solution
        each = np.arange(len(places))
        size_rows = self.sizes.rows(some.size, some.error)
        rows, variances = each[:, None], self.sizes.variances[size_rows]
        cross = self.gram[some.error[:, None], places]
        explained = np.einsum("smc,smc->sc", inverse @ cross, cross)
        pivot = np.maximum(np.einsum("eii->ei", self.gram)[some.error] - explained, 0) + 1 / variances
        gain = (self.moments[some.error].mT - coefficients.mT @ cross) ** 2 / pivot[:, None]
        sizes = (
            gain[each, best_scale] / pivot / self.noise_variance(ss[each, best_scale, None] - gain[each, best_scale])
        )
        change = self.sizes.log_adjustment(
            size_rows, np.arange(pivot.shape[1]), sizes[..., None], 1 / pivot[..., None]
        )[..., 0]
        change -= np.log(pivot * variances) / 2
        # For the columns that are in already, the change is to take them out.
        own = np.einsum("sii->si", inverse)
        gain[rows, :, places] = -(coefficients**2) / own[:, :, None]
        change[rows, places] = -np.log(own / variances[rows, places]) / 2 - adjustments[each, :, best_scale]
        by_scale = self._log_fit(ss[:, :, None] - gain) + before_fit[:, :, None]
        return (by_scale.max(axis=1) + change)[:, :-1]

    def _log_fit(self, ss: Floats) -> Floats:
        if self.known_variance:
            return -ss / (2 * self.known_variance)
        return -self.df / 2 * np.log(np.maximum(ss, _LEAST_SS))


def gather_evidence(
    seen: Experiment,
    candidates: Candidates,
    scales: Sequence[Scale],
    errors: Sequence[ErrorModel],
    sigma: float | None,
) -> Evidence:
    """From the runs that have a response. `sigma`, if known, is on the only scale."""
    runs, count = len(seen.y), candidates.count + 1
    data = np.column_stack([candidates.matrix(seen.x), np.zeros(runs), *(scale.z for scale in scales)])
    labels, blocks = np.unique(seen.block_numbers, return_inverse=True)
    plot_means = None
    if seen.whole_plots is None:
        reduced = [_reduced(data, 1 / error.variance_at(seen.x), blocks) for error in errors]
    else:
        reduced, plot_means = _reduced_by_plots(seen, data, blocks, errors, count)
    product, mean, mean_variance, log_determinant = (np.array(part) for part in zip(*reduced, strict=True))
    df = runs - len(labels)
    # Rounded values can agree exactly by chance. This keeps the noise from seeming less than the rounding.
    rounding_ss = tuning.ROUNDING_WEIGHT * df * np.array([scale.rounding_variance for scale in scales])
    return Evidence(
        candidates=candidates,
        scales=scales,
        errors=errors,
        blocks=labels,
        prior=ColumnPrior(candidates, len(seen.factors), runs),
        gram=np.ascontiguousarray(product[:, :count, :count]),
        moments=np.ascontiguousarray(product[:, :count, count:]),
        total_ss=np.einsum("eii->ei", product)[:, count:] + rounding_ss,
        column_means=mean[:, :, :count],
        z_means=mean[:, :, count:],
        mean_variances=mean_variance,
        log_base=np.log([error.chance for error in errors]) + log_determinant,
        sizes=_real_sizes(candidates, data[:, :count], blocks, errors, product),
        log_scale_chances=np.log([scale.chance for scale in scales]),
        df=df,
        known_variance=(sigma / scales[0].unit) ** 2 if sigma else None,
        plots=plot_means,
    )


class _Reduced(NamedTuple):
    """The data under one error model."""

    products: Floats
    block_means: Floats
    mean_variances: Floats
    log_determinant: float


def _reduced(data: Floats, weights: Floats, blocks: Ints) -> _Reduced:
    """For independent rows with these weights."""
    block_weights = np.bincount(blocks, weights)
    block_means = _weighted_means(data, weights, blocks)
    centred = data - block_means[blocks]
    log_determinant = float(np.log(weights).sum() - np.log(block_weights).sum()) / 2
    return _Reduced(centred.T * weights @ centred, block_means, 1 / block_weights, log_determinant)


def _weighted_means(data: Floats, weights: Floats, groups: Ints) -> Floats:
    totals = np.zeros((int(groups.max()) + 1, data.shape[1]))
    np.add.at(totals, groups, weights[:, None] * data)
    return totals / np.bincount(groups, weights)[:, None]


def _reduced_by_plots(
    seen: Experiment, data: Floats, blocks: Ints, errors: Sequence[ErrorModel], count: int
) -> tuple[list[_Reduced], PlotMeans]:
    """The runs about their plots' means, and those means about their blocks', are independent, so the parts add up."""
    assert seen.whole_plots is not None
    plots = plot_numbers(seen)
    labels, first_runs = np.unique(seen.whole_plots, return_index=True)
    within_by_spread: dict[tuple[int | None, float], _Reduced] = {}
    reduced, means, trust = [], [], []
    for error in errors:
        spread = error.factor, error.ratio
        if spread not in within_by_spread:
            within_by_spread[spread] = _reduced(data, 1 / error.variance_at(seen.x), plots)
        inner = within_by_spread[spread]
        mean_weights = 1 / (inner.mean_variances + error.plot_variance)
        outer = _reduced(inner.block_means, mean_weights, blocks[first_runs])
        log_determinant = inner.log_determinant + outer.log_determinant
        reduced.append(outer._replace(products=inner.products + outer.products, log_determinant=log_determinant))
        means.append(inner.block_means)
        trust.append(error.plot_variance * mean_weights)
    mean = np.array(means)
    return reduced, PlotMeans(labels, mean[:, :, :count], mean[:, :, count:], np.array(trust))


def _real_sizes(
    candidates: Candidates, matrix: Floats, blocks: Ints, errors: Sequence[ErrorModel], products: Floats
) -> RealSizes:
    """The plots' error takes precision from the terms that lie between plots, and that sets their standard errors."""
    variances, even, plot_sizes = np.unique([e.plot_variance for e in errors], return_index=True, return_inverse=True)
    inflation = np.ones((len(variances), matrix.shape[1]))
    if variances.any():
        terms = slice(0, candidates.curvature.stop)
        without_plots = (within(blocks, matrix[:, terms]) ** 2).sum(axis=0)
        with_plots = np.einsum("eii->ei", products)[even, terms]
        inflation[:, terms] = np.sqrt(np.maximum(without_plots / np.maximum(with_plots, 1e-12), 1))
    return RealSizes(candidates, len(matrix), inflation, plot_sizes)
