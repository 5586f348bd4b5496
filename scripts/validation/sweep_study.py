"""The conclusion beside the textbook on the same draws.

The textbook names the effects past the margin of error of Lenth's test or a t test, and sets each factor by the sign
of its own main effect.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from scripts.validation.run import Run
from scripts.validation.tables import Table, figure_cells, figures_table
from scripts.validation.wide_truths import HARD, Case, Random, at_random
from xl_twolevel.advice.conclusion import Conclusion, conclude
from xl_twolevel.advice.options import Options
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.classical.verdicts import judge
from xl_twolevel.data.experiment import Experiment
from xl_twolevel.design.terms import Term, columns, factor_letters, terms_up_to
from xl_twolevel.design.yates import standard_order

HARD_DESCRIPTION = """\
## Beside the textbook

On the same draws, the textbook names the effects past the margin of error of Lenth's test or a t test, and sets each
factor by its *own sign*. *Found* counts main effects only. *Cost understated* is the share of free factors whose other
level costs more than the report's limit. *Unseen understated* is the share of experiments in which an unnamed factor's
effect is over the limit on what could have gone unseen. `scripts/validation/wide_truths.py` defines the truths.

Here the main effects are 4 to 12σ, and a sweet spot is better by 6σ. A physical function is run over a random 30 to
100 % of its ranges, with noise as a share of the spread of its true values. These kinds guided the constants. There are
60 draws of each, so a rate near 5 % is good to about 3 points.

<table hard>

A very precise experiment on a smooth law shows that no scale is exactly additive. A run may be blamed for that, as in
the borehole, and a factor with a tiny effect may get the wrong level, as in the circuit.
"""
SWEEP_DESCRIPTION = """\
## Random designs and truths

Each draw takes one of 13 designs of 8 to 64 runs, a share of real terms, their size, the interactions' size and a kind
of noise. Regret is large where more terms are real than the design has runs. The share of runs accused depends on the
draws more than its standard error suggests: 1,000 draws on another seed (`--draws 25 --seed 5`) gave 8 %, and 16 % with
heavy tails.

<table sweep>

These are the worst of the several hundred cells that fix two of those choices. They are small, so chance adds to them.
Where every effect is real, few factors are called free, and a cell's cost rests on a handful.

<table worst-cells>
"""

_MOST_LISTED = 12  # factors whose corners are all tried; truths with more have no interactions
_BATCHES = 40  # of the sweep, each of as many draws as the run has
_WORST_SHOWN, _FEWEST_IN_A_CELL = 5, 20


class Outcome(NamedTuple):
    """One experiment. Regret is how far the advised settings fall short of the best corner, in standard deviations."""

    cell: dict[str, str]
    real: int  # main effects
    found: int
    textbook_found: int
    clearly_false: bool  # a contrast that holds nothing is called clear
    regret: float
    textbook_regret: float
    accused: bool  # a run is called bad, as none is
    covers: float  # the chance that a confirming run with normal noise falls in the range
    free: int  # factors that can be set by cost
    costly: int  # those of them whose other level costs more than the most that is stated
    bounded: bool  # some factors are in no named term, and so have a limit on what could have gone unseen
    exceeded: bool  # a main effect of theirs, or a pair, is larger than that


@one_blas_thread()
def outcome(case: Case) -> Outcome:
    """Conclude on one experiment, and judge that and the textbook against its truth."""
    from scipy.special import ndtr

    x, factors = case.x, case.x.shape[1]
    experiment = Experiment.coded(x, case.y, factor_letters(factors))
    conclusion = conclude(experiment, Options())
    advice = conclusion.settings
    assert not isinstance(advice, str) and advice.prediction.limits
    true = case.signal(x)
    corners = standard_order(factors).astype(float) if factors <= _MOST_LISTED else np.sign(true @ x)[None]
    own_signs = np.where((case.y - case.y.mean()) @ x > 0, 1.0, -1.0)
    best, (ours, theirs) = case.signal(corners).max(), case.signal(np.array([advice.x, own_signs]))
    free = advice.factors("free")
    flips, stated = advice.x * (1 - 2 * np.eye(factors)[free]), [advice.costs[f].most / case.sd for f in free]
    mains = {term for term in case.effects if len(term) == 1}
    clear = [each.term for each in conclusion.terms.with_verdict("clear") if isinstance(each.term, Term)]
    low, high = (np.array(advice.prediction.limits) - case.origin) / case.sd - ours
    idle = sorted(set(range(factors)) - conclusion.terms.factors)
    return Outcome(
        cell=case.cell,
        real=len(mains),
        found=len(mains & {each.term for each in conclusion.terms.named}),
        textbook_found=len(mains.intersection(judge(experiment).selected)),
        clearly_false=any(abs(term.column(x) @ (true - true.mean())) < 1e-9 for term in clear),
        regret=float(best - ours),
        textbook_regret=float(best - theirs),
        accused=bool(conclusion.runs.bad),
        covers=float(ndtr(high) - ndtr(low)),
        free=len(flips),
        costly=int((ours - case.signal(flips) > stated).sum()),
        bounded=bool(idle),
        exceeded=bool(idle) and _largest_effect(case, conclusion, idle) > _unseen(conclusion, idle) / case.sd,
    )


def _unseen(conclusion: Conclusion, idle: list[int]) -> float:
    """The Summary's limit, in the response's own units."""
    ends = conclusion.sizes.mean + conclusion.unseen_effect(idle) * np.array([-0.5, 0.5])
    return float(np.ptp(conclusion.scale.transform.back(ends) if conclusion.scale.transform else ends))


def _largest_effect(case: Case, conclusion: Conclusion, idle: list[int]) -> float:
    """But for the aliases of named terms."""
    factors = case.x.shape[1]
    if factors > _MOST_LISTED:
        return max((abs(size) for term, size in case.effects.items() if set(term) & set(idle)), default=0.0)
    corners = standard_order(factors).astype(float)
    contrast_of = conclusion.recorded.contrast_of
    named = {contrast_of(each.term) for each in conclusion.terms.named}
    terms = [t for t in terms_up_to(2, range(factors)) if set(t) & set(idle) and contrast_of(t) not in named]
    return float(2 * np.abs(case.signal(corners) @ columns(terms, corners)).max(initial=0) / len(corners))


def outcomes(truth: Callable[[Random], Case], draws: int, seed: Sequence[int]) -> list[Outcome]:
    """For this many experiments."""
    return [outcome(truth(np.random.default_rng([*seed, place]))) for place in range(draws)]


def figures(some: Sequence[Outcome]) -> dict[str, float]:
    """One that does not apply is NaN."""
    total = {name: float(sum(getattr(each, name) for each in some)) for name in Outcome._fields[1:]}
    return {
        "found %": 100 * total["found"] / (total["real"] or np.nan),
        "textbook %": 100 * total["textbook_found"] / (total["real"] or np.nan),
        "regret": total["regret"] / len(some),
        "own signs": total["textbook_regret"] / len(some),
        "accused %": 100 * total["accused"] / len(some),
        "clearly false %": 100 * total["clearly_false"] / len(some),
        "covers %": 100 * total["covers"] / len(some),
        "cost understated %": 100 * total["costly"] / (total["free"] or np.nan),
        "unseen understated %": 100 * total["exceeded"] / (total["bounded"] or np.nan),
    }


_WORST: dict[str, Callable[[dict[str, float]], float]] = {
    "effects found": lambda row: row["textbook %"] - row["found %"],
    "regret": lambda row: row["regret"] / (row["own signs"] + 0.1),
    "runs accused": lambda row: row["accused %"],
    "coverage": lambda row: -row["covers %"],
    "cost understated": lambda row: row["cost understated %"],
    "unseen understated": lambda row: row["unseen understated %"],
}


def _grouped(every: list[Outcome], size: int) -> dict[str, list[Outcome]]:
    """By each level of each of the sweep's choices, or of each pair of them."""
    groups = defaultdict(list)
    for each in every:
        for names in combinations(each.cell, size):
            groups["; ".join(f"{name}: {each.cell[name]}" for name in names)].append(each)
    return dict(sorted(groups.items()))


def _batch(name: str, draws: int, seed: Sequence[int]) -> list[Outcome]:
    return outcomes(HARD.get(name, at_random), draws, seed)


def hard_tables(run: Run) -> list[Table]:
    results = run.map(_batch, [(name, run.draws, [run.seed, place]) for place, name in enumerate(HARD)])
    return [figures_table("Truth", dict(zip(HARD, map(figures, results), strict=True)), "hard")]


def sweep_tables(run: Run) -> Iterator[Table]:
    batches = run.map(_batch, [("", run.draws, [run.seed, len(HARD) + place]) for place in range(_BATCHES)])
    every = [each for batch in batches for each in batch]

    def table(heading: str, groups: dict[str, list[Outcome]], marker: str = "") -> Table:
        rows = [[label, f"{len(some):,}", *figure_cells(figures(some))] for label, some in groups.items()]
        return Table([heading, "Draws", *map(str.capitalize, figures(every))], rows, marker)

    levels = {"all": every} | _grouped(every, 1)
    designs = {label: levels.pop(label) for label in list(levels) if label.startswith("design: ")}
    yield table("Truth", levels, "sweep")
    yield table("Truth", designs)
    cells = {label: some for label, some in _grouped(every, 2).items() if len(some) >= _FEWEST_IN_A_CELL}
    worst: dict[str, list[Outcome]] = {}
    for name, badness in _WORST.items():
        ranked = sorted(cells, key=lambda label: -np.nan_to_num(badness(figures(cells[label])), nan=-np.inf))
        yield table(f"Worst for {name}", {label: cells[label] for label in ranked[:_WORST_SHOWN]})
        worst |= {f"For {name}: {label.removeprefix('design: ')}": cells[label] for label in ranked[:1]}
    yield table("Worst cell", worst, "worst-cells")
