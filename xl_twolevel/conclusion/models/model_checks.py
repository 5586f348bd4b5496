"""Whether what a least-squares model assumes holds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...design.arrays import Bools, Floats
from ...design.terms import Term
from ...stats.distributions import f_p_value
from ...stats.model import residual_checks
from ...stats.model.box_cox import BoxCox, box_cox
from ...stats.model.dispersion import Dispersion, dispersion
from ...stats.model.fit import Fit
from ...stats.model.residual_checks import Check
from ...stats.noise import pure_error
from ...stats.significance.lenth import any_of
from .selection import Model

CheckKind = Literal["large residuals", "non-additivity", "normality", "drift", "power", "lack of fit", "curvature"]
_FEWEST_FOR_PATTERNS = 8  # degrees of freedom: fewer residuals of a chosen model show patterns too readily
_SIGMA_REFUTED = 0.001
_NOTABLE_DISPERSION = 1.5
LARGE_RESIDUAL = 2  # standard errors


class ModelCheck(NamedTuple):
    """One test of one assumption."""

    kind: CheckKind
    result: Check | None  # None when the test cannot be made
    fails: bool


@dataclass(frozen=True, eq=False)
class ModelChecks:
    """Every check of one model. The masks cover all the experiment's runs."""

    model: Model
    checks: tuple[ModelCheck, ...]
    largest: Bools  # the run with the largest residual, and any that tie with it
    large: Bools
    order_known: bool
    box_cox: BoxCox | None


class SpreadChange(NamedTuple):
    """A term that changes how much the runs scatter."""

    term: Term
    wider_at: Literal["high", "low"]
    p: float  # allowing for having looked at every term


@dataclass(frozen=True, eq=False)
class SpreadCheck:
    """The test of each term's effect on the spread, and the terms that it finds."""

    model: Model
    test: Dispersion
    simultaneous_p: Floats
    changes: tuple[SpreadChange, ...]


def check_model(model: Model, alpha: float = 0.05) -> ModelChecks:
    """Make every check. Those of the residuals are made within any whole plots."""
    table, model = model.anova, model.within_plots
    fit = model.fit
    order = residual_checks.time_order(fit)
    power = None if fit.experiment.transform else box_cox(fit, alpha)
    results: dict[CheckKind, Check | None] = {
        "large residuals": residual_checks.largest_residual(fit),
        "non-additivity": residual_checks.non_additivity(fit),
        "normality": residual_checks.normality(fit),
        "drift": None if order is None else residual_checks.added_variable(fit, order),
        "power": None if power is None else Check(power.power, power.p),
    }
    in_anova: dict[CheckKind, str] = {"lack of fit": "Lack of fit", "curvature": "Curvature"}
    for kind, name in in_anova.items():
        if source := table.find(name):
            results[kind] = None if source.f is None or source.p is None else Check(source.f, source.p)

    checks = tuple(ModelCheck(kind, result, bool(result and result.p < alpha)) for kind, result in results.items())
    sizes = _residual_sizes(fit)
    largest = sizes >= sizes.max() * (1 - 1e-9)
    return ModelChecks(model, checks, largest, large_residuals(fit), order is not None, power)


def unweighed_failures(checks: ModelChecks, alpha: float, uneven_spread: bool) -> list[ModelCheck]:
    """The posterior has already judged bad runs, the scale and curvature. The other checks share the risk."""
    passed_over = ["large residuals", "power", "curvature"]
    if checks.model.fit.experiment.run_order is None:  # rows that are not sorted need not be in the order of the runs
        passed_over.append("drift")
    if uneven_spread:  # which is enough to make the residuals look abnormal
        passed_over.append("normality")
    if checks.model.fit.df < _FEWEST_FOR_PATTERNS:
        passed_over += ["normality", "non-additivity"]
    others = [check for check in checks.checks if check.kind not in passed_over]
    made = sum(check.result is not None for check in others)
    return [check for check in others if check.result and check.result.p * made < alpha]


def scatter_beyond_sigma(model: Model) -> float | None:
    """The standard deviation of the repeat runs, if it is far more than the sigma that the user gave could explain."""
    fit = model.fit
    if not fit.sigma:
        return None
    repeats = pure_error(fit.experiment.with_y(np.where(fit.used, fit.experiment.y, np.nan)))
    if repeats.df and f_p_value((repeats.sd / fit.sigma) ** 2, repeats.df, np.inf) < _SIGMA_REFUTED:
        return repeats.sd
    return None


def overdispersion(model: Model, alpha: float) -> float | None:
    """The variance of the counts over a binomial's, if Pearson's test finds it larger and it is enough to matter."""
    fit = model.fit
    if not fit.is_binomial or not fit.df:
        return None
    ratio = fit.sse / fit.df
    return ratio if ratio > _NOTABLE_DISPERSION and f_p_value(ratio, fit.df, np.inf) < alpha else None


def large_residuals(fit: Fit) -> Bools:
    """Which of the experiment's runs lie over two standard errors from the model."""
    return _residual_sizes(fit) > LARGE_RESIDUAL


def _residual_sizes(fit: Fit) -> Floats:
    sizes = np.zeros(len(fit.used))
    sizes[fit.used] = np.nan_to_num(np.abs(residual_checks.studentized(fit)))
    return sizes


def check_spread(model: Model, alpha: float = 0.05, *, only_factors: bool = False) -> SpreadCheck:
    """Find the terms that change the spread of the residuals, and at which level it is wider."""
    model = model.within_plots
    test = dispersion(model.fit, only_factors)
    simultaneous_p = any_of(test.p, max(int(np.isfinite(test.p).sum()), 1))
    changes = tuple(
        SpreadChange(term, "high" if statistic > 0 else "low", float(p))
        for term, statistic, p in zip(test.terms, test.statistic, simultaneous_p, strict=True)
        if p < alpha
    )
    return SpreadCheck(model, test, simultaneous_p, changes)
