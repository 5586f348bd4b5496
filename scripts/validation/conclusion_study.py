"""The conclusion on experiments whose truth is known."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scripts.validation.known_truths import SPLIT_PLOTS, TUNED, UNSEEN, Family, Truth, draw
from scripts.validation.run import Run
from scripts.validation.tables import Table, figures_table
from xl_twolevel.advice.conclusion import conclude
from xl_twolevel.advice.options import Options
from xl_twolevel.advice.settings.recommendation import Recommendation
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.design.yates import standard_order

DESCRIPTION = """\
## Known truths

Unless a row says otherwise, the truth is a 2^4 with σ = 1 and two or three main effects of 2 to 6. Interactions of 2 to
4 mostly follow them, and a bad run is off by 6. `scripts/validation/known_truths.py` defines each.

| Column | Meaning |
|---|---|
| Accused | Experiments in which a sound run is called bad |
| Found | Real terms that are named |
| False | Terms named in an experiment that are not real |
| Clearly false | Experiments in which a contrast that holds nothing real is called clear |
| Regret | How far the advised settings fall short of the best, in σ |
| Covers | Confirming runs that fall in the 95 % range |

The constants were chosen on these kinds of truth, with other seeds. There are 300 draws of each, so 5 % has a standard
error of 1.3. Counts whose effects multiply are mostly analysed as square roots, on which real main effects bring
interactions that count here as false.

<table tuned>

These kinds go beyond them, and several break the assumptions. There are 120 draws of each.

<table unseen>

This is the share of terms that were real, by the probability that they were given.

<table calibration>
"""
SPLIT_PLOT_DESCRIPTION = """\
## Split plots

Four designs are crossed with four standard deviations of the whole plots' error, in σ, on a seed that was not used to
choose the constants. Each row is the mean of four such combinations of 30 experiments, so a rate is good to about 2
points. A pair of figures is for noise alone, and then for real effects of 2 to 6σ.

<table split-conclusion>

The worst coverage is 88 %, for real effects in 4 plots of sd 4. A run that is off by 6, in a 2^5 in 8 plots, is named
in 60 % of 30 experiments.
"""

_FAMILIES = TUNED | UNSEEN | SPLIT_PLOTS
_UNSEEN_SHARE = 0.4  # of the draws
_CONFIRMING_RUNS = 100
_BANDS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 1.0001)


@dataclass(frozen=True)
class Score:
    """How the conclusion on one experiment compares with the truth."""

    accused: bool  # a sound run is called bad
    real: int
    found: int
    false: int
    clearly_false: bool  # a contrast that holds nothing real is called clear
    regret: float  # how far the settings fall short of the best, in sigmas
    covers: float  # the share of confirming runs in the range
    bad: int
    bad_named: int
    probabilities: list[tuple[float, bool]]  # each weighed term's, and whether it is real


def score(truth: Truth, random: np.random.Generator) -> Score:
    """Conclude on one experiment, and make confirming runs at its settings."""
    conclusion = conclude(truth.experiment, Options())
    advice, x = conclusion.settings, truth.experiment.x
    assert isinstance(advice, Recommendation) and advice.prediction.limits
    settings = np.tile(advice.x, (_CONFIRMING_RUNS, 1))
    hidden = advice.factors("hidden")
    settings[:, hidden] = random.choice([-1, 1], (_CONFIRMING_RUNS, len(hidden)))
    new_plots = random.normal(0, truth.family.plot_sd, _CONFIRMING_RUNS) if truth.family.plot_sd else 0.0
    confirming = truth.run_at(random, settings, new_plots)
    best = truth.signal(np.vstack([standard_order(x.shape[1]), x])).max()
    named, bad = {each.term for each in conclusion.terms.named}, {each.run for each in conclusion.runs.bad}
    signal = truth.signal(x) - truth.signal(x).mean()
    clear = conclusion.terms.with_verdict("clear")
    regular = truth.experiment.design.fraction is not None
    return Score(
        accused=bool(bad - truth.bad_runs),
        real=len(truth.effects),
        found=len(named & set(truth.effects)),
        false=len(named - set(truth.effects)),
        clearly_false=any(
            abs(each.term.column(x) @ signal) < 1e-9 if regular else each.term not in truth.effects for each in clear
        ),
        regret=float(best - truth.signal(settings).mean()),
        covers=float(
            ((confirming >= advice.prediction.limits[0]) & (confirming <= advice.prediction.limits[1])).mean()
        ),
        bad=len(truth.bad_runs),
        bad_named=len(bad & truth.bad_runs),
        probabilities=[(each.probability or 0.0, each.term in truth.effects) for each in conclusion.terms.weighed],
    )


@one_blas_thread()
def scores(family: Family, draws: int, seed: Sequence[int]) -> list[Score]:
    """For this many experiments of one family."""
    generators = [np.random.default_rng([*seed, place]) for place in range(draws)]
    return [score(draw(family, random), random) for random in generators]


def rates(some: Sequence[Score]) -> dict[str, float]:
    """The figures for one family. One that does not apply is NaN."""

    def total(name: str) -> float:
        return float(sum(getattr(each, name) for each in some))

    return {
        "accused %": 100 * total("accused") / len(some),
        "found %": 100 * total("found") / (total("real") or np.nan),
        "false": total("false") / len(some),
        "clearly false %": 100 * total("clearly_false") / len(some),
        "regret": total("regret") / len(some) if total("real") else np.nan,
        "covers %": 100 * total("covers") / len(some),
        "bad run named %": 100 * total("bad_named") / (total("bad") or np.nan),
    }


def _bands(results: dict[str, list[Score]]) -> dict[str, np.ndarray]:
    """For each band of probability, a row for each term in it: its probability, and whether it is real."""
    terms = np.array([pair for some in results.values() for each in some for pair in each.probabilities])
    return {
        f"{low:g} to {high:.2g}": terms[(terms[:, 0] >= low) & (terms[:, 0] < high)] for low, high in pairwise(_BANDS)
    }


def _calibration_in_full(results: dict[str, list[Score]]) -> Table:
    bands = {band: terms for band, terms in _bands(results).items() if len(terms)}
    rows = [[band, f"{len(terms):,}", *(f"{mean:.2f}" for mean in terms.mean(axis=0))] for band, terms in bands.items()]
    return Table(["Probability given", "Terms", "Mean", "Real"], rows)


def _family_scores(name: str, draws: int, seed: int) -> list[Score]:
    return scores(_FAMILIES[name], draws, [seed, list(_FAMILIES).index(name)])


def _results(run: Run, names: Collection[str], draws: int) -> dict[str, list[Score]]:
    return dict(zip(names, run.map(_family_scores, [(name, draws, run.seed) for name in names]), strict=True))


def tables(run: Run) -> Iterator[Table]:
    rows = []
    for marker, place, families, share in (("tuned", "first", TUNED, 1), ("unseen", "second", UNSEEN, _UNSEEN_SHARE)):
        results = _results(run, families, max(round(share * run.draws), 1))
        yield figures_table("Truth", {name: rates(some) for name, some in results.items()}, marker)
        yield _calibration_in_full(results)
        bands = _bands(results)
        rows.append([f"Real, {place} table", *(f"{t[:, 1].mean():.2f}" if len(t) else "" for t in bands.values())])
    yield Table(["Probability given", *bands], rows, "calibration")


def split_plot_tables(run: Run) -> Iterator[Table]:
    """The docs' table averages the crossed families' rates by design, and then by the plots' standard deviation."""
    results = _results(run, SPLIT_PLOTS, run.draws)
    figures = {name: rates(some) for name, some in results.items()}
    yield figures_table("Truth", figures)
    yield _calibration_in_full(results)
    designs, sds = defaultdict(list), defaultdict(list)
    for name in (name.removesuffix(", noise only") for name in figures if name.endswith(", noise only")):
        design, sd = name.split(", ")
        designs[design].append(name)
        sds[sd.capitalize()].append(name)

    def mean(figure: str, names: list[str], suffix: str = "") -> str:
        return f"{np.mean([figures[name + suffix][figure] for name in names]):.1f}"

    rows = []
    for label, names in (designs | sds).items():
        paired = ("clearly false %", "accused %", "covers %")
        pairs = [f"{mean(figure, names, ', noise only')} / {mean(figure, names)}" for figure in paired]
        rows.append([label, *pairs, mean("found %", names)])
    header = ["Experiments", "Null called clear %", "Sound run accused %", "Range covers %", "Real effects found %"]
    yield Table(header, rows, "split-conclusion")
