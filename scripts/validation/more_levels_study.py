"""The conclusion where factors have more levels. One generator serves every draw, so they are made in turn.

The noise has a standard deviation of 1. The textbook fits the full model of second order, or the main effects and as
many squares as leave it three degrees of freedom, tests at 5 %, and takes the best settings of its equation. Both
choose among the same settings, those within the region that was tested.
"""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from scripts.validation.made_up_tables import box_behnken, definitive_screening, grid
from scripts.validation.run import Run
from scripts.validation.tables import Table, per_cent
from xl_twolevel.advice.conclusion import conclude
from xl_twolevel.advice.options import Options
from xl_twolevel.base.arrays import Floats
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.data.experiment import Experiment
from xl_twolevel.data.space import Space
from xl_twolevel.reading.reader import read

DESCRIPTION = """\
## More than two levels

Each of six designs is run 40 times on each of six kinds of truth, on a seed that nothing was tuned on. *Regret* is how
far the advised settings fall short of the best, in σ. *Coverage* is that of the 95 % range for a confirming run. The
idle factor does nothing, and is *found* if any of its terms is called clear. The textbook fits the second-order model,
as far as it leaves three degrees of freedom, tests each term at 5 %, and takes the best settings of its equation.

<table more-levels>

Of the 36 combinations, whose 40 draws each leave a rate uncertain by about 5 points, the worst are:

- regret 0.07 above the textbook's, for small effects everywhere in 4 labels × 2 × 2;
- coverage of 90 %, for pure noise in the definitive screening design; the textbook's worst is 80 %;
- the idle factor found in 7 %, in the 3^3 with a bad run, and a sound run accused in 7 %, in 4 labels × 2 × 2.

A run that is 8σ off is named in 80 to 98 % of experiments, but in only 12 % in the definitive screening design, which
has no runs to spare. In such a small design, chance alone names one or two terms in each experiment.
"""

Random = np.random.Generator
Truth = Callable[[Floats], Floats]


class Layout(NamedTuple):
    """Quantities from -1 to 1, and labels from 1."""

    x: Floats
    labels: tuple[int, ...]  # how many each factor has; 0 for a quantity


def crossed(levels: tuple[int, ...], categories: int, times: int) -> Layout:
    """A full factorial whose first factors are categories."""
    x = np.vstack([grid(*levels)] * times)
    labels = tuple(count * (place < categories) for place, count in enumerate(levels))
    for place in range(categories):
        x[:, place] = ((x[:, place] + 1) / 2 * (levels[place] - 1) + 1).round()
    return Layout(x, labels)


LAYOUTS = {
    "Box-Behnken, 15 runs": Layout(box_behnken(3), (0,) * 3),
    "Definitive screening, 13 runs": Layout(definitive_screening(6), (0,) * 6),
    "3^3": crossed((3, 3, 3), 0, 1),
    "4 labels × 2 × 2": crossed((4, 2, 2), 1, 1),
    "3 labels × 3 × 2": crossed((3, 3, 2), 1, 1),
    "3 labels × 4 labels × 2": crossed((3, 4, 2), 2, 1),
}
KINDS = ("noise", "sparse", "small everywhere", "no quadratic", "multiplying", "a bad run")


def _contrasts(layout: Layout, x: Floats, factor: int) -> Floats:
    count, column = layout.labels[factor], x[:, [factor]]
    return (column == np.arange(1, count)) * 1.0 - (column == count) if count else column


def term_columns(layout: Layout, x: Floats) -> dict[tuple[int, ...], Floats]:
    """Main effects, then squares, then interactions."""
    factors = range(x.shape[1])
    columns: dict[tuple[int, ...], Floats] = {(factor,): _contrasts(layout, x, factor) for factor in factors}
    bent = [factor for factor in factors if not layout.labels[factor] and len(set(layout.x[:, factor])) > 2]
    columns |= {(factor, factor): x[:, [factor]] ** 2 for factor in bent}
    for a, b in combinations(factors, 2):
        columns[a, b] = (columns[(a,)][:, :, None] * columns[(b,)][:, None, :]).reshape(len(x), -1)
    return columns


def true_response(layout: Layout, kind: str, random: Random) -> Truth:
    """The last factor never does anything. Of the others, three at most are large."""
    idle = len(layout.labels) - 1
    large = set(random.permutation(idle)[:3].tolist())
    coefficients = {}
    for term, columns in term_columns(layout, layout.x).items():
        is_main = len(term) == 1
        size = (2.5 if is_main else 2.0 * (random.random() < 0.5)) * large.issuperset(term)
        size = {"noise": 0.0, "small everywhere": 0.7 if is_main else 0.4}.get(kind, size) * (idle not in term)
        coefficients[term] = random.normal(0, size, columns.shape[1])

    def truth(x: Floats) -> Floats:
        signal = np.sum([columns @ coefficients[term] for term, columns in term_columns(layout, x).items()], axis=0)
        if kind == "no quadratic":
            return np.asarray(50 + 6 * np.tanh(signal / 3))
        return np.asarray(20 * np.exp(signal / 12) if kind == "multiplying" else 50 + signal)

    return truth


def as_table(layout: Layout, y: Floats) -> list[list[Any]]:
    """As a sheet would hold it, with a blank for a missing result."""
    rows = [
        [f"Label {value:g}" if count else value for value, count in zip(run, layout.labels, strict=True)]
        for run in layout.x.round(6).tolist()
    ]
    header = [*"ABCDEF"[: len(layout.labels)], "Y"]
    return [
        header,
        *([*row, None if np.isnan(result) else result] for row, result in zip(rows, y.tolist(), strict=True)),
    ]


def _candidates(layout: Layout, experiment: Experiment, random: Random) -> Floats:
    steps = [range(1, count + 1) if count else np.linspace(-1, 1, 9) for count in layout.labels]
    if len(steps) < 4:
        x = np.array(list(product(*steps)), dtype=float)
    else:
        x = np.vstack([random.choice(np.linspace(-1, 1, 9), (8000, len(steps))), grid(*[3] * len(steps))])
    return Space.tested(experiment, ~experiment.missing).pulled_in(x)


def _textbook(layout: Layout, y: Floats, candidates: Floats) -> tuple[Floats, float, float, bool]:
    """Its best settings, the 95 % limits for a run there, and whether it finds any term of the idle factor."""
    columns = term_columns(layout, layout.x)
    terms = list(columns)
    while len(y) - 1 - sum(columns[term].shape[1] for term in terms) < 3:
        terms.pop()

    def matrix(x: Floats, used: list[tuple[int, ...]]) -> Floats:
        at = term_columns(layout, x)
        return np.column_stack([np.ones(len(x)), *(at[term] for term in used)])

    def residual(used: list[tuple[int, ...]]) -> float:
        return float(np.linalg.lstsq(matrix(layout.x, used), y)[1][0])

    model, everywhere = matrix(layout.x, terms), matrix(candidates, terms)
    df, predicted = len(y) - model.shape[1], everywhere @ np.linalg.lstsq(model, y)[0]
    best, variance = int(predicted.argmax()), residual(terms) / df
    leverage = everywhere[best] @ np.linalg.solve(model.T @ model, everywhere[best])
    margin = stats.t.ppf(0.975, df) * np.sqrt(variance * (1 + leverage))
    p_values = [
        stats.f.sf((residual([t for t in terms if t != term]) - variance * df) / own / variance, own, df)
        for term in terms
        if len(layout.labels) - 1 in term and (own := columns[term].shape[1])
    ]
    return candidates[best], predicted[best] - margin, predicted[best] + margin, min(p_values) < 0.05


@one_blas_thread()
def trial(layout: Layout, kind: str, random: Random) -> list[float]:
    """Regret, coverage and a false finding, each ours and then the textbook's; a run accused; the bad run found."""
    truth = true_response(layout, kind, random)
    y = truth(layout.x)
    y = y * np.exp(random.normal(0, 0.05, len(y))) if kind == "multiplying" else y + random.normal(size=len(y))
    spoilt = {int(random.integers(len(y)))} if kind == "a bad run" else set()
    y[list(spoilt)] += random.choice([-8, 8])
    experiment = read(as_table(layout, y.round(2))).select()
    conclusion, candidates = conclude(experiment, Options()), _candidates(layout, experiment, random)
    advice = conclusion.settings
    assert not isinstance(advice, str) and advice.prediction.limits
    x, lower, upper, is_false = _textbook(layout, y.round(2), candidates)
    ours, theirs = truth(np.array([advice.x, x])).tolist()
    best = max(float(truth(candidates).max()), ours)

    def coverage(mean: float, lower: float, upper: float) -> float:
        noise = 0.05 * mean if kind == "multiplying" else 1
        return float(np.diff(stats.norm.cdf([lower, upper], mean, noise))[0])

    named = {each.run for each in conclusion.runs.bad}
    return [
        *(best - ours, best - theirs, coverage(ours, *advice.prediction.limits), coverage(theirs, lower, upper)),
        any(len(layout.labels) - 1 in each.term for each in conclusion.terms.with_verdict("clear")),
        *(is_false, bool(named - spoilt), bool(named & spoilt)),
    ]


def tables(run: Run) -> Iterator[Table]:
    random = np.random.default_rng(run.seed)
    means = np.array(
        [
            [np.mean([trial(layout, kind, random) for _ in range(run.draws)], axis=0) for kind in KINDS]
            for layout in LAYOUTS.values()
        ]
    )
    named = [*zip(LAYOUTS, means.mean(axis=1), strict=True), *zip(KINDS, means.mean(axis=0), strict=True)]
    rows = [[name, f"{row[0]:.2f}", f"{row[1]:.2f}", *map(per_cent, row[2:7])] for name, row in named]
    header = ["", "Regret", "Textbook", "Coverage", "Textbook", "Idle factor found", "Textbook", "A sound run accused"]
    yield Table(header, rows, "more-levels")
    worst = {
        "regret beyond the textbook's": means[..., 0] - means[..., 1],
        "share of runs outside the range": 1 - means[..., 2],
        "the textbook's share outside": 1 - means[..., 3],
        "share with the idle factor found": means[..., 4],
        "share with a sound run accused": means[..., 6],
    }
    rows = []
    for name, figures in worst.items():
        layout, kind = np.unravel_index(figures.argmax(), figures.shape)
        rows.append([name, f"{figures.max():.2f}", list(LAYOUTS)[layout], KINDS[kind]])
    yield Table(["Worst", "Figure", "Design", "Truth"], rows)
    yield Table(["", *LAYOUTS], [["The bad run found", *map(per_cent, means[:, -1, 7])]])
