"""TL_POWER."""

from __future__ import annotations

import numpy as np

from ..design.terms import labels
from ..errors import TwoLevelError
from ..experiment.plan import Plan
from ..stats.significance.power import power
from ..stats.significance.split_plot_power import as_analysed, split_plot_power
from ..wording.notes.common_notes import BETWEEN_PLOTS, WITHIN_PLOTS
from .table import Table


def power_table(plan: Plan, effect: float, sigma: float, alpha: float, plot_sigma: float | None = None) -> Table:
    """For each term, the chance of seeing an effect of this size. In a split plot, `plot_sigma` defaults to `sigma`."""
    names = labels(plan.design.terms, plan.names)
    if plan.whole_plots is None and plan.blocks is not None:
        plan = as_analysed(plan)  # blocks that confound a main effect are whole plots
    if plan.whole_plots is None:
        if plot_sigma:
            raise TwoLevelError(
                "plot_sigma is for a split plot, and this table has no whole plots. Include its WholePlot column, or "
                "leave plot_sigma out."
            )
        result = power(plan, effect, sigma, alpha)
        return Table.of_columns(Term=names, Power=result.power, Test=result.method)
    if plot_sigma is None:
        plot_sigma = sigma
    strata = split_plot_power(plan, effect, sigma, plot_sigma, alpha)
    return Table.of_columns(
        Term=names,
        Power=strata.power,
        Test=np.where(strata.is_between, strata.between.method, strata.within.method),
        Stratum=np.where(strata.is_between, BETWEEN_PLOTS, WITHIN_PLOTS),
    )
