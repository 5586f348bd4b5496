"""The conclusion on simulated central composite designs.

Each surface has a random orientation, with bends of 1.5 to 5 standard deviations of the noise. The designs take turns:
rotatable, rotatable with the axial runs in a shifted block, and on the faces. A hill is a bell, which no quadratic
fits. An idle surface is a peak in all factors but the last, which does nothing. A spoilt one is a peak with one run
off by 8 standard deviations, and a weak one bends by only 0.5 to 1.5. The textbook fits the full quadratic.
"""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from scripts.validation.run import Run
from scripts.validation.tables import Table, per_cent
from xl_twolevel.advice.conclusion import conclude
from xl_twolevel.advice.options import Options
from xl_twolevel.advice.settings.best_settings import best_by_equation
from xl_twolevel.base.arrays import Floats, Ints
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.data.experiment import Experiment
from xl_twolevel.data.model_terms import ModelTerm
from xl_twolevel.data.space import Space
from xl_twolevel.design.yates import standard_order
from xl_twolevel.model.selection import fit_model

DESCRIPTION = """\
## Curved surfaces

There are 54 central composite designs of each kind, with 2 to 4 factors: rotatable, rotatable in two blocks, and on the
faces. So a rate near 90 % is good to about 8 points. The surfaces are turned at random, and bend by 1.5 to 5σ. The
priors were chosen on other seeds. *Coverage* is that of the 95 % range for a confirming run, and *regret* is how far
the advised settings fall short of the region's best, in σ. The full quadratic is fitted to the same draws by least
squares, on the recorded scale and with every run.

<table surfaces>

The bad run is named in 61 % of the experiments that have one. A null term is called clear in 2 % of the planes, and as
often with the idle factor. A ridge's ends cost more than the Summary's limit in 5 % of the surfaces called ridges.
"""

Truth = Callable[[Floats], Floats]
KINDS = {  # the row's label, and the right name for the shape
    "peak": ("Peak", "peak"),
    "ridge": ("Ridge", "ridge"),
    "saddle": ("Saddle", "saddle"),
    "rising": ("Rising ridge", "edge"),
    "plane": ("Plane", "edge"),
    "hill": ("A bell, which no quadratic fits", "peak"),
    "idle": ("Peak, with a factor that does nothing", "peak"),
    "spoilt": ("Peak, with one run off by 8 standard deviations", "peak"),
    "weak": ("Peak that bends by only 0.5 to 1.5", "peak"),
}


def composite(factors: int, layout: int) -> tuple[Floats, Ints | None]:
    """The runs, with three centre points among the corners and three among the axial runs; and any blocks."""
    distance = 1.0 if layout == 2 else 2 ** (factors / 4)
    centres, axes = np.zeros((3, factors)), distance * np.eye(factors)
    x = np.vstack([standard_order(factors), centres, axes, -axes, centres])
    return x, (np.arange(len(x)) >= 2**factors + 3).astype(int) if layout == 1 else None


def surface(kind: str, factors: int, random: np.random.Generator) -> Truth:
    """A true response, whose first axis is the one that makes it of its kind."""
    if kind == "idle":
        peak = surface("peak", factors - 1, random)
        return lambda x: peak(x[:, :-1])
    axes = np.linalg.qr(random.normal(size=(factors, factors)))[0]
    bends, slopes = -random.uniform(1.5, 5, factors), np.zeros(factors)
    top = random.uniform(-0.5, 0.5, factors)
    if kind == "weak":
        bends = -random.uniform(0.5, 1.5, factors)
    if kind == "saddle":
        bends[0] *= -1
    if kind in ("ridge", "rising"):
        bends[0] = 0
    if kind == "rising":
        slopes[0] = random.uniform(1.5, 4)
    if kind == "plane":
        bends[:], slopes = 0, random.uniform(1.5, 4, factors)

    def truth(x: Floats) -> Floats:
        turned = (x - top) @ axes
        height = turned**2 @ bends + turned @ slopes
        return 60 + 20 * np.exp(height / 14) if kind == "hill" else 80 + height

    return truth


@one_blas_thread()
def trial(kind: str, seed: int, number: int) -> dict[str, float | str]:
    """One experiment, judged against its truth."""
    random = np.random.default_rng([seed, number, list(KINDS).index(kind)])
    factors = 2 + number % 3
    x, blocks = composite(factors, number // 3 % 3)
    truth = surface(kind, factors, random)
    y = truth(x) + random.normal(size=len(x))
    spoilt = set()
    if kind == "spoilt":
        spoilt.add(int(random.integers(len(y))))
        y[list(spoilt)] += random.choice([-8, 8])
    if blocks is not None:
        y += random.normal(0, 3) * (blocks - 0.5)
    experiment = Experiment.coded(x, y.round(2), list("ABCD"[:factors]), blocks)
    conclusion = conclude(experiment, Options())
    advice, shape = conclusion.settings, conclusion.shape
    assert not isinstance(advice, str) and advice.prediction.limits
    textbook = best_by_equation(fit_model(experiment, "quadratic"), "max").optimum.x
    got, by_textbook = truth(np.array([advice.x, textbook])).tolist()
    everywhere = Space.tested(experiment, ~experiment.missing).pulled_in(random.uniform(-2, 2, (20000, factors)))
    named = {each.run for each in conclusion.runs.bad}
    confirming = got + random.normal(size=1000)
    ends = shape.ends if shape else None
    return {
        "accused": bool(named - spoilt),
        "found": bool(named & spoilt),
        "covered": float(
            ((advice.prediction.limits[0] < confirming) & (confirming < advice.prediction.limits[1])).mean()
        ),
        "regret": max(float(truth(everywhere).max()) - got, 0.0),
        "textbook": max(float(truth(everywhere).max()) - by_textbook, 0.0),
        "false": any(_is_nothing(each.term, kind, factors) for each in conclusion.terms.with_verdict("clear")),
        "shape": shape.name if shape else "none",
        "understated": bool(ends is not None and shape and got - truth(ends).min() > shape.cost),
    }


def _is_nothing(term: ModelTerm, kind: str, factors: int) -> bool:
    return (kind == "plane" and len(term) > 1) or (kind == "idle" and factors - 1 in term)


def tables(run: Run) -> Iterator[Table]:
    trials = run.repeat(trial, KINDS)

    def mean(kind: str, figure: str) -> float:
        return float(np.mean([float(each[figure]) for each in trials[kind]]))

    rows = []
    for kind, (label, right) in KINDS.items():
        names = Counter(each["shape"] for each in trials[kind])
        others = ", ".join(f"{name} {per_cent(n / run.draws)}" for name, n in names.most_common() if name != right)
        shares = [per_cent(mean(kind, figure)) for figure in ("accused", "covered")]
        regrets = [f"{mean(kind, figure):.2f}" for figure in ("regret", "textbook")]
        rows.append([label, *shares, *regrets, per_cent(names[right] / run.draws), others])
    header = ["Surface", "A sound run accused", "Coverage", "Mean regret", "The full quadratic's", "Named rightly"]
    yield Table([*header, "Otherwise"], rows, "surfaces")
    rates = mean("spoilt", "found"), mean("plane", "false"), mean("idle", "false")
    ridges = [each["understated"] for some in trials.values() for each in some if each["shape"] == "ridge"]
    header = ["The bad run named", "A null term called clear: plane", "Idle factor", "A ridge's cost understated"]
    yield Table(header, [list(map(per_cent, (*rates, sum(map(bool, ridges)) / max(len(ridges), 1))))])
