"""Box and Cox's choice of a power of the response."""

from dataclasses import dataclass

import numpy as np

from ..distributions import f_p_value, t_quantile
from .fit import Fit

_FAMILIAR = (1.0, 0.0, 0.5, -1.0, 2.0, -0.5, -2.0)  # in order of preference


@dataclass(frozen=True)
class BoxCox:
    """The best power of the response, and its confidence interval."""

    power: float  # the best from -3 to 3; 0 is the logarithm
    lower: float
    upper: float
    p: float  # against leaving the response as it is
    suggested: float  # the most familiar power within the interval


def box_cox(fit: Fit, alpha: float = 0.05) -> BoxCox | None:
    """Minimise the residual of the scaled power, and compare powers by F. None unless all responses are positive."""
    if fit.df < 2 or not fit.sse or (fit.y <= 0).any() or not fit.experiment.is_exact:
        return None
    logs = np.log1p((fit.y - fit.y.min()) / fit.y.min())
    logs -= logs.mean()  # of y over its geometric mean

    def sse(power: float) -> float:
        residual = fit.residual_of(np.expm1(power * logs) / power if power else logs)
        return float(residual @ residual)

    powers = np.arange(-300, 301, 1 if fit.matrix.size <= 1 << 14 else 10) / 100
    with np.errstate(over="ignore", invalid="ignore"):
        profile = np.nan_to_num([sse(power) for power in powers.tolist()], nan=np.inf)
    least, df = max(profile.min(), 1e-20 * sse(1)), fit.df - 1
    inside = powers[profile <= least * (1 + t_quantile(alpha, df) ** 2 / df)]
    best = float(powers[profile.argmin()])
    suggested = next((power for power in _FAMILIAR if power in inside), round(best, 1))
    p = f_p_value(max(sse(1) / least - 1, 0) * df, 1, df)
    return BoxCox(best, float(inside.min()), float(inside.max()), p, suggested)
