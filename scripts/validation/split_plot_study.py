"""The classical tests on split plots, and the question about them. One generator serves every draw, in turn."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scripts.validation.known_truths import Family, Random, draw, fraction, split_plot
from scripts.validation.run import Run
from scripts.validation.tables import Table
from xl_twolevel.base.arrays import Ints
from xl_twolevel.classical.outliers.single_outlier import find_outlier
from xl_twolevel.classical.verdicts import judge
from xl_twolevel.data.plan import Plan
from xl_twolevel.design.plackett_burman import plackett_burman
from xl_twolevel.design.terms import factor_letters
from xl_twolevel.design.yates import standard_order
from xl_twolevel.model.selection import fit_model
from xl_twolevel.reading.resetting import split_plot_question

DESCRIPTION = """\
## The classical tests in a split plot

These are at 5 %, on noise alone with a plot sd of 2σ, from 1,000 experiments a row.

<table split-classical>

This is how often the Summary asks whether an experiment is a split plot, when no whole plots are declared.

<table split-question>
"""

_DESIGNS = {
    "2^4 in 4 plots": split_plot(4, 2),
    "2^5 in 8 plots": split_plot(5, 3),
    "2^4 twice in 8 plots": split_plot(4, 2, 2),
    "the same, two runs missing": replace(split_plot(4, 2, 2), missing=2),
}


def classical_rates(design: Family, draws: int, random: Random) -> list[float]:
    """Per cents on pure noise: some effect is active, a run is accused, and the main effects' range covers a run."""
    family = replace(design, plot_sd=2, effects=lambda random, factors: {})
    counts = np.zeros(3)
    for _ in range(draws):
        truth = draw(family, random)
        experiment, corner = truth.experiment, np.ones((1, family.x.shape[1]))
        limits = fit_model(experiment, "1").textbook_surface().predict(corner[0])
        confirming = truth.run_at(random, corner.repeat(100, axis=0), random.normal(0, family.plot_sd, 100))
        covered = (limits.lower < confirming) & (confirming < limits.upper)
        counts += "active" in judge(experiment).verdicts, find_outlier(experiment).found, covered.mean()
    return list((100 * counts / draws).tolist())


def question_rate(x: Ints, plots: Ints, draws: int, random: Random) -> float:
    """The per cent of orders that raise the question, when these plots are shuffled and then the runs in each."""
    plan, asked = Plan.of_settings(x, factor_letters(x.shape[1])), 0
    for _ in range(draws):
        when = random.permutation(plots.max() + 1)[plots] + random.random(len(x))
        asked += bool(split_plot_question(replace(plan, run_order=when)))
    return 100 * asked / draws


def tables(run: Run) -> Iterator[Table]:
    draws, random = run.draws, np.random.default_rng(run.seed)
    rows = [
        [name, *(f"{rate:.1f}" for rate in classical_rates(each, draws, random))] for name, each in _DESIGNS.items()
    ]
    header = ["Design", "Some effect active %", "TL_OUTLIER accuses %", "A named model's range covers %"]
    yield Table(header, rows, "split-classical")
    shuffled = {"2^4": standard_order(4), "2^5": standard_order(5), "2^(7-3)": fraction(4, "ABC", "BCD", "ACD")}
    shuffled["Plackett-Burman, 12 runs"] = plackett_burman(12)
    rates = {f"{name}, random": question_rate(x, np.arange(len(x)), draws, random) for name, x in shuffled.items()}
    for name, design in (*list(_DESIGNS.items())[:3], ("2^4 in 8 plots", split_plot(4, 3))):
        assert design.whole_plots is not None
        rates[name] = question_rate(design.x, design.whole_plots, draws, random)
    yield Table(["Run order", "Asked %"], [[name, f"{rate:.1f}"] for name, rate in rates.items()], "split-question")
