"""The operating window and the lower limit of Cpk on known truths, beside the textbook's.

The textbook is told which terms are real and fits them by least squares. Its window is the largest that is safe by
that fit, taken as the truth; its limit is Bissell's (1990), on the residual's degrees of freedom. The largest box for
a known truth is found by sequential quadratic programming, which shares nothing with the product's search.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

from scripts.validation.run import Run
from scripts.validation.tables import Table, figures_table
from xl_twolevel.design.catalogue import best_fraction
from xl_twolevel.udfs import TL_CAPABILITY, TL_WINDOW

DESCRIPTION = """\
## The window and Cpk

Each response has two or three main effects of 3 to 12σ, half the time an interaction, and limits that cut off a part of
its range. There are 60 studies a row, so 95 % has a standard error of 2.8. The rule for accepting a window was chosen
on other seeds.

| Column | Meaning |
|---|---|
| Safe | Windows, asked for at 95 %, whose worst point has a true chance of 90 % or more |
| Volume | The mean volume, as a share of the largest window that knowing the truth would allow. None counts as 0 |
| Cpk limit holds | Lower limits, at 95 %, that are below the true Cpk at a random point of that largest window |
| Textbook | It is told which terms are real, and takes its least-squares fit for the truth |
| Bissell's holds | The same as the Cpk limit, for the textbook's limit (Bissell 1990) |

<table in-spec>
"""

CHANCE, ENOUGH = 0.95, 0.90
LOW, HIGH = 100.0, 200.0  # of every factor
_PARTS, _WANDER, _CORRELATION, _BLUNDER = 5, 0.15, 0.8, 7.0
_RUN_SD_WITH_PARTS = 0.4


class Case(NamedTuple):
    """A design, and how its truths depart from normal noise about a sparse polynomial."""

    factors: int
    runs: int
    responses: int
    twist: str = ""
    size: float = 1.0  # of the effects; 1 gives coefficients of 1.5 to 6 sigma


CASES = {
    "4 factors, 16 runs, 1 response": Case(4, 16, 1),
    "7 factors, 16 runs, 3 responses": Case(7, 16, 3),
    "8 factors, 32 runs, 3 responses": Case(8, 32, 3),
    "5 factors, 16 runs, effects half as large": Case(5, 16, 1, size=0.5),
    "Central composite, 3 factors, 2 responses": Case(3, 20, 2, "curved"),
    "Factors that wander": Case(4, 16, 1, "wander"),
    "Five parts a run, spread moved by a factor": Case(4, 16, 1, "parts"),
    "Effects that multiply": Case(4, 16, 1, "log"),
    "Correlated responses": Case(5, 16, 2, "correlated"),
    "Noise with heavy tails": Case(5, 16, 2, "tails"),
    "A bad run": Case(5, 16, 2, "bad run"),
    "Small effects of every factor": Case(7, 16, 2, "dense"),
}


@dataclass(frozen=True)
class Response:
    """On the scale on which its noise is additive."""

    terms: list[tuple[int, ...]]
    coefficients: np.ndarray
    sigma: float = 1.0
    spread: tuple[int, float] | None = None  # the factor that moves the parts' log SD, and its coefficient
    wander: float = 0.0
    limits: tuple[float, float] = (-np.inf, np.inf)

    def mean(self, x: np.ndarray) -> np.ndarray:
        return matrix(self.terms, x) @ self.coefficients

    def part_sd(self, x: np.ndarray) -> np.ndarray:
        return np.exp(self.spread[1] * x[:, self.spread[0]]) if self.spread else np.zeros(len(x))

    def sd(self, x: np.ndarray) -> np.ndarray:
        variance = self.sigma**2 + self.part_sd(x) ** 2
        for step in np.eye(x.shape[1]) if self.wander else ():
            variance = variance + (self.wander * (self.mean(x + step) - self.mean(x - step)) / 2) ** 2
        return np.sqrt(variance)


def matrix(terms: list[tuple[int, ...]], x: np.ndarray) -> np.ndarray:
    return np.column_stack([x[:, list(term)].prod(axis=1) for term in terms])


def design(case: Case) -> np.ndarray:
    if case.twist != "curved":
        return best_fraction(case.factors, case.runs).runs().astype(float)
    corners, axes = np.array(list(product((-1.0, 1.0), repeat=case.factors))), np.eye(case.factors)
    return np.vstack([corners, axes, -axes, np.zeros((case.runs - len(corners) - 2 * case.factors, case.factors))])


def positions(case: Case) -> np.ndarray:
    return np.array(list(product(np.linspace(0, 1, 7 if case.twist == "curved" else 2), repeat=case.factors)))


def true_response(case: Case, random: np.random.Generator) -> Response:
    """Its limits cut off a part of the range of its mean, on one side or on both."""
    active = random.choice(case.factors, random.integers(2, 4), replace=False).tolist()
    terms = [(factor,) for factor in active]
    sizes = list(random.uniform(1.5, 6, len(active)))
    if random.random() < 0.5 or case.twist == "wander":
        terms, sizes = [*terms, tuple(active[:2])], [*sizes, random.uniform(1, 2.5)]
    if case.twist == "curved":
        terms, sizes = [*terms, (active[0],) * 2, (active[1],) * 2], [*sizes, *random.uniform(2, 5, 2)]
    if case.twist == "dense":
        rest = [factor for factor in range(case.factors) if factor not in active]
        terms, sizes = [*terms, *((factor,) for factor in rest)], [*sizes, *random.normal(0, 0.3, len(rest))]
    coefficients = np.array([50.0, *(case.size * np.array(sizes) * random.choice([-1, 1], len(sizes)))])
    found = Response([(), *terms], coefficients, wander=_WANDER * (case.twist == "wander"))
    if case.twist == "parts":
        found = replace(found, sigma=_RUN_SD_WITH_PARTS, spread=(int(random.integers(case.factors)), 0.45))
    x = 2 * positions(case) - 1
    means, room = found.mean(x), 2 * float(found.sd(x).mean())
    low, high = means.min() + np.ptp(means) * np.array([random.uniform(0.05, 0.35), random.uniform(0.65, 0.95)])
    sides = random.choice(["low", "high", "both"])
    return replace(
        found, limits=(-np.inf if sides == "high" else low - room, np.inf if sides == "low" else high + room)
    )


def chance_function(case: Case, responses: list[Response], *, is_true: bool) -> Callable[[np.ndarray], np.ndarray]:
    """Of meeting every limit, at each point."""
    noise = stats.t(4, scale=0.5**0.5) if case.twist == "tails" and is_true else stats.norm()
    shared, weights = np.zeros(1), np.ones(1)
    if case.twist == "correlated" and is_true:
        shared, weights = np.polynomial.hermite_e.hermegauss(41)
        shared, weights, noise = (
            shared * _CORRELATION**0.5,
            weights / weights.sum(),
            stats.norm(0, (1 - _CORRELATION) ** 0.5),
        )

    def chance(x: np.ndarray) -> np.ndarray:
        found = np.ones((len(x), len(shared)))
        for each in responses:
            below, above = (((end - each.mean(x)) / each.sd(x))[:, None] - shared for end in each.limits)
            found *= noise.cdf(above) - noise.cdf(below)
        return found @ weights

    return chance


def largest_box(
    case: Case, chance: Callable[[np.ndarray], np.ndarray], random: np.random.Generator
) -> np.ndarray | None:
    """Its low and its high corner, coded."""
    stops, count = positions(case), case.factors

    def room(ends: np.ndarray) -> np.ndarray:
        found = chance(ends[:count] + stops * (ends[count:] - ends[:count])).clip(1e-12, 1 - 1e-12)
        return np.concatenate([stats.norm.ppf(found) - stats.norm.ppf(CHANCE), ends[count:] - ends[:count] - 1e-3])

    def loss(ends: np.ndarray) -> float:
        return -float(np.log(np.maximum(ends[count:] - ends[:count], 1e-9)).sum())

    points = random.uniform(-0.95, 0.95, (2000, count))
    safe = points[chance(points) > CHANCE + 0.02]
    tops = [
        optimize.minimize(
            loss, np.concatenate([start - 0.02, start + 0.02]), method="SLSQP", bounds=[(-1, 1)] * 2 * count,
            constraints={"type": "ineq", "fun": room},
        ).x
        for start in safe[:4]
    ]  # fmt: skip
    tops = [ends for ends in tops if room(ends).min() > -1e-3]
    return min(tops, key=loss).reshape(2, count) if tops else None


def results(case: Case, responses: list[Response], x: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    """For each response, runs by parts."""
    noise = random.normal(size=(len(responses), len(x)))
    if case.twist == "tails":
        noise = random.standard_t(4, noise.shape) * 0.5**0.5
    if case.twist == "correlated":
        noise = _CORRELATION**0.5 * random.normal(size=len(x)) + (1 - _CORRELATION) ** 0.5 * noise
    if case.twist == "bad run":
        noise[0, random.integers(len(x))] += _BLUNDER * random.choice([-1, 1])
    parts = random.normal(size=(len(x), _PARTS if case.twist == "parts" else 1))
    return [
        (each.mean(x) + each.sigma * own)[:, None] + each.part_sd(x)[:, None] * parts
        for each, own in zip(responses, noise, strict=True)
    ]


def as_recorded(case: Case, values: Any) -> Any:
    return np.exp(values / 12) if case.twist == "log" else values


def natural(x: np.ndarray) -> np.ndarray:
    return (LOW + HIGH) / 2 + (HIGH - LOW) / 2 * x


def table(case: Case, responses: list[Response], x: np.ndarray, ys: list[np.ndarray]) -> list[list[Any]]:
    mark = f" [sd={_WANDER * (HIGH - LOW) / 2}]" if case.twist == "wander" else ""
    header = [f"Setting {letter}{mark}" for letter in "ABCDEFGH"[: case.factors]]
    for name, each, y in zip(("Height", "Gloss", "Drift"), responses, ys, strict=False):
        limits = "..".join(f"{as_recorded(case, end):.9g}" if math.isfinite(end) else "" for end in each.limits)
        parts = [f" Dup {part + 1}" for part in range(y.shape[1])] if y.shape[1] > 1 else [""]
        header += [f"{name}{part} [goal=within] [limits={limits}]" for part in parts]
    return [header, *np.column_stack([natural(x), *(as_recorded(case, y) for y in ys)]).tolist()]


def textbook_fit(truth: Response, x: np.ndarray, y: np.ndarray) -> tuple[Response, int]:
    """With its residual's degrees of freedom. The parts of a run are pooled."""
    x, y = x.repeat(y.shape[1], axis=0), y.ravel()
    coefficients, squares, *_ = np.linalg.lstsq(matrix(truth.terms, x), y)
    df = len(y) - len(truth.terms)
    return replace(truth, coefficients=coefficients, sigma=math.sqrt(squares[0] / df), spread=None), df


def cpk(case: Case, response: Response, x: np.ndarray) -> float:
    mean, sd = float(response.mean(x[None])[0]), float(response.sd(x[None])[0])
    if case.twist == "log":
        lognormal = stats.lognorm(sd / 12, scale=math.exp(mean / 12))
        mean, sd = lognormal.mean(), lognormal.std()
    low, high = (as_recorded(case, end) if math.isfinite(end) else end for end in response.limits)
    return min(mean - low, high - mean) / (3 * sd)


class Outcome(NamedTuple):
    """Of one study for which the truth has a window. Without a window, the chance is NaN and the volume 0."""

    chance: float
    volume: float  # over the truth's
    textbook_chance: float
    holds: float  # the share of its lower limits that do
    textbook_holds: float
    seconds: float


def outcome(label: str, seed: int, number: int) -> Outcome:
    case, random = CASES[label], np.random.default_rng([seed, number, list(CASES).index(label)])
    x, largest = design(case), None
    while largest is None:
        responses = [true_response(case, random) for _ in range(case.responses)]
        true_chance = chance_function(case, responses, is_true=True)
        largest = largest_box(case, true_chance, random)
    ys = results(case, responses, x, random)
    rows, started = table(case, responses, x, ys), time.perf_counter()
    header, *found = TL_WINDOW(rows)
    seconds, box = time.perf_counter() - started, None
    if found:
        box = (np.array([row[1:3] for row in found]).T - (LOW + HIGH) / 2) / ((HIGH - LOW) / 2)
    elif "There is no window" not in str(header[0]):
        raise RuntimeError(header[0])

    def worst(box: np.ndarray | None) -> float:
        return np.nan if box is None else float(true_chance(box[0] + positions(case) * (box[1] - box[0])).min())

    fits = [textbook_fit(each, x, y) for each, y in zip(responses, ys, strict=True)]
    textbook = largest_box(case, chance_function(case, [fit for fit, _ in fits], is_true=False), random)
    point = random.uniform(*largest)
    header, *found = TL_CAPABILITY(rows, [natural(point).tolist()])
    truths = np.array([cpk(case, each, point) for each in responses])
    estimates, df = np.array([(cpk(case, fit, point), df) for fit, df in fits]).T
    bissell = estimates - stats.norm.ppf(CHANCE) * np.sqrt(1 / (9 * len(x)) + estimates**2 / (2 * df))
    return Outcome(
        worst(box),
        0.0 if box is None else float(np.prod((box[1] - box[0]) / (largest[1] - largest[0]))),
        worst(textbook),
        float(np.mean(np.array([row[header.index("CpkLower")] for row in found]) <= truths)),
        float(np.mean(bissell <= truths)),
        seconds,
    )


def figures(outcomes: list[Outcome]) -> dict[str, float]:
    chances, volumes, textbook, holds, textbook_holds, _ = np.array(outcomes).T
    return {
        "window found %": 100 * np.isfinite(chances).mean(),
        "safe %": 100 * (chances[np.isfinite(chances)] >= ENOUGH).mean(),
        "textbook safe %": 100 * (textbook[np.isfinite(textbook)] >= ENOUGH).mean(),
        "lowest chance %": 100 * np.nanmin(chances),
        "volume %": 100 * volumes.mean(),
        "cpk limit holds %": 100 * holds.mean(),
        "bissell's holds %": 100 * textbook_holds.mean(),
    }


def tables(run: Run) -> Iterator[Table]:
    found = run.repeat(outcome, CASES)
    rows = {label: figures(own) for label, own in found.items()}
    rows["All"] = figures([each for own in found.values() for each in own])
    yield figures_table("Study", rows, "in-spec")
    times = [
        [label, *(f"{f([each.seconds for each in own]):.2f}" for f in (np.median, np.max))]
        for label, own in found.items()
    ]
    yield Table(["TL_WINDOW, in seconds", "Median", "Longest"], times)
