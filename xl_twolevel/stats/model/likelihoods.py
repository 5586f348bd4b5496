"""Fits by maximum likelihood, for results that are no ordinary measurements: counts out of n, and limits.

Near its maximum, either likelihood is that of weighted least squares on a working response (McCullagh and Nelder 1989,
"Generalized linear models", section 2.5). So everything else can go on treating the fit as one of least squares.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...design.arrays import Floats, Ints
from .. import tuning

_MOST_STEPS, _CONVERGED = 50, 1e-12
_NO_PENALTY = 1e-9  # only keeps the equations solvable
_LEAST_WEIGHT = 1e-9
_UNBOUNDED = 100.0  # a fitted value with this relative variance is held by nothing but the end of the search
_MEAN_LOGIT_SD = 10.0

Objective = Callable[[Floats], tuple[float, Floats, Floats]]  # a log likelihood, its gradient, and the information


class Working(NamedTuple):
    """What weighted least squares needs to stand for a likelihood."""

    z: Floats
    weights: Floats
    df: float  # how many runs' worth the results say of the noise
    penalised: bool = False  # the likelihood has no maximum, so large coefficients were held back


class Tobit(NamedTuple):
    """A linear model with normal noise, fitted to exact values and to limits (Tobin 1958)."""

    coefficients: Floats
    sigma: float

    def beyond(self, matrix: Floats, y: Floats, sides: Ints) -> Floats:
        """By how many sigmas the fit lies beyond each limit, on the side that the result did."""
        return sides * (matrix @ self.coefficients - y) / self.sigma

    def completed(self, matrix: Floats, y: Floats, sides: Ints) -> Floats:
        """The results, with each limit replaced by the mean of what lies beyond it."""
        expected = matrix @ self.coefficients + sides * self.sigma * mills_ratio(self.beyond(matrix, y, sides))
        return np.where(sides == 0, y, expected)

    def working(self, matrix: Floats, y: Floats, sides: Ints, weights: Floats) -> Working:
        """With these weights on the limits. Whatever they are, least squares gives the same coefficients back."""
        beyond = self.beyond(matrix, y, sides)
        pull = mills_ratio(beyond)
        z = np.where(sides == 0, y, matrix @ self.coefficients + sides * self.sigma * pull / weights)
        df = np.where(sides == 0, 1, (pull**2 / weights + beyond * pull).clip(0, 1))
        return Working(z, np.where(sides == 0, 1, weights), float(df.sum()))


def mills_ratio(t: Floats) -> Floats:
    """The normal density over its distribution function."""
    from scipy import special

    return np.sqrt(2 / np.pi) / special.erfcx(-np.minimum(t, 30) / np.sqrt(2))


def limit_weights(beyond: Floats, *, far_reaching: bool) -> Floats:
    """How much a limit says of a run's mean, beside 1 for an exact value.

    Close to the fit, a limit that is passed by far says nothing. Yet it rules out any model that would not pass it,
    which is what `far_reaching` weights keep.
    """
    pull = mills_ratio(beyond)
    weights = (pull * (pull + beyond)).clip(_LEAST_WEIGHT, 1)
    if not far_reaching:
        return weights
    return np.maximum(weights, 2 / np.pi / (1 + (beyond / tuning.LIMIT_REACH) ** 2))


def tobit(matrix: Floats, y: Floats, sides: Ints, *, penalised: bool) -> Tobit:
    """The first column is the mean's. A penalised fit always exists, and its sigma allows for the coefficients.

    The search is over coefficients / sigma and 1 / sigma, in which the log likelihood is concave (Olsen 1978).
    """
    from scipy import special

    exact, origin, unit = sides == 0, float(np.median(y)), float(np.ptp(y)) or 1.0
    both = np.column_stack([matrix, (origin - y) / unit])
    count = float(exact.sum())
    penalty = np.full(both.shape[1], _NO_PENALTY)
    if penalised:
        count = max(count - np.linalg.matrix_rank(matrix[exact]), 1.0)
        penalty[1:-1] = tuning.TOBIT_PENALTY_SD**-2

    def objective(parameters: Floats) -> tuple[float, Floats, Floats]:
        precision, gaps = parameters[-1], both @ parameters
        if precision <= 0:
            return -np.inf, parameters, np.eye(len(parameters))
        pull = mills_ratio(sides * gaps)
        value = count * np.log(precision) + np.where(exact, -(gaps**2) / 2, special.log_ndtr(sides * gaps)).sum()
        gradient = both.T @ np.where(exact, -gaps, sides * pull)
        information = both.T * np.where(exact, 1, (pull * (pull + sides * gaps)).clip(0, 1)) @ both
        gradient[-1] += count / precision
        information[-1, -1] += count / precision**2
        return float(value), gradient, information

    best = _maximum(objective, np.append(np.zeros(matrix.shape[1]), 1.0), penalty)
    coefficients = best[:-1] / best[-1] * unit
    coefficients[0] += origin
    return Tobit(coefficients, float(unit / best[-1]))


def logistic(matrix: Floats, events: Floats, tested: Floats, *, penalised: bool) -> Floats:
    """The coefficients of a binomial model of the log odds. The first column is the mean's."""
    from scipy import special

    penalty = np.full(matrix.shape[1], tuning.LOGIT_PENALTY_SD**-2 if penalised else _NO_PENALTY)
    penalty[0] = _MEAN_LOGIT_SD**-2 if penalised else _NO_PENALTY

    def objective(coefficients: Floats) -> tuple[float, Floats, Floats]:
        logits = matrix @ coefficients
        gradient = matrix.T @ (events - tested * special.expit(logits))
        information = matrix.T * binomial_weights(logits, tested) @ matrix
        return float(log_binomial(logits, events, tested).sum()), gradient, information

    start = np.zeros(matrix.shape[1])
    start[0] = pooled_logit(events, tested)
    return _maximum(objective, start, penalty)


def pooled_logit(events: Floats, tested: Floats) -> float:
    """The log odds of all the parts together, with half a part more of each kind."""
    return float(np.log((events.sum() + 0.5) / ((tested - events).sum() + 0.5)))


def log_binomial(logits: Floats, events: Floats, tested: Floats) -> Floats:
    """Each run's log likelihood, but for a constant."""
    return -events * np.logaddexp(0, -logits) - (tested - events) * np.logaddexp(0, logits)


def binomial_weights(logits: Floats, tested: Floats | float) -> Floats:
    """n p (1 - p): the inverse of the variance of a run's log odds."""
    return np.maximum(tested * np.exp(-np.logaddexp(0, logits) - np.logaddexp(0, -logits)), _LEAST_WEIGHT)


def binomial_working(matrix: Floats, events: Floats, tested: Floats) -> Working:
    """At the maximum of the likelihood, or at the penalised one if some log odds would be infinite."""
    from scipy import special

    for penalised in (False, True):
        logits = matrix @ logistic(matrix, events, tested, penalised=penalised)
        weights = binomial_weights(logits, tested)
        if _is_bounded(matrix, weights):
            break
    expected = tested * special.expit(logits)
    if penalised:  # the part that the penalty holds is taken as counted, so that least squares stays at this fit
        expected += weights * (matrix @ np.linalg.solve(matrix.T * weights @ matrix, matrix.T @ (events - expected)))
    return Working(logits + (events - expected) / weights, weights, len(events), penalised)


def tobit_working(matrix: Floats, y: Floats, sides: Ints) -> tuple[Tobit, Working]:
    """At the maximum of the likelihood, or at the penalised one if the limits leave the fit free to run off."""
    for penalised in (False, True):
        found = tobit(matrix, y, sides, penalised=penalised)
        weights = limit_weights(found.beyond(matrix, y, sides), far_reaching=penalised)
        working = found.working(matrix, y, sides, weights)
        if _is_bounded(matrix, working.weights) and working.df > matrix.shape[1] + 0.5:
            break
    return found, working._replace(penalised=penalised)


def _is_bounded(matrix: Floats, weights: Floats) -> bool:
    information = matrix.T * weights @ matrix + _NO_PENALTY * np.eye(matrix.shape[1])
    return bool((np.linalg.solve(information, matrix.T).T * matrix).sum(axis=1).max() < _UNBOUNDED)


def _maximum(objective: Objective, start: Floats, penalty: Floats) -> Floats:
    """Newton's method on a concave function less a ridge penalty, halving any step that does not climb."""
    point, (value, gradient, information) = start, objective(start)
    for _ in range(_MOST_STEPS):
        slope = gradient - penalty * point
        step = np.linalg.lstsq(information + np.diag(penalty), slope, rcond=1e-14)[0]
        if step @ slope < _CONVERGED:
            return point + step
        floor = value - penalty @ point**2 / 2 - _CONVERGED * abs(value)
        while (found := objective(point + step))[0] - penalty @ (point + step) ** 2 / 2 < floor:
            step /= 2
        point, (value, gradient, information) = point + step, found
    return point
