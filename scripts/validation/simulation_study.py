"""The error rates of the classical tests: finding a bad run, judging effects, and estimating a missing run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from scripts.validation.run import Run
from scripts.validation.tables import Table
from xl_twolevel.base.arrays import Bools, Floats
from xl_twolevel.classical.lenth import lenth
from xl_twolevel.classical.missing.completion import complete
from xl_twolevel.classical.outliers import daniel_gap as gap
from xl_twolevel.classical.outliers.single_outlier import find_outlier
from xl_twolevel.classical.screening import screen
from xl_twolevel.classical.simulated_limits import rn_critical
from xl_twolevel.data.experiment import Experiment
from xl_twolevel.design.plackett_burman import plackett_burman
from xl_twolevel.design.recognise import most_missing
from xl_twolevel.design.terms import columns, factor_letters
from xl_twolevel.design.yates import standard_order

DESCRIPTION = """\
## Finding a bad run

Rates are in per cent, at alpha 0.05. Each comes from 5,000 simulated experiments, or 2,000 in the second table's rows
with a bad or missing run, so an alarm rate of 5 has a standard error of 0.3 or 0.5. The study takes about 13 minutes on
one AMD EPYC core. The effects add and the noise is even and normal; on skewed data, counts or coarse rounding, these
tests raise several times as many false alarms.

The designs are the 2³, 2⁴ and 2⁵, the 12-run Plackett-Burman with 11 factors, and the 2³ run twice (2 × 8). A bad run
is off by 6σ. *Three* effects are 2, 3 and 4σ, *three large* are 10, 20 and 40σ, *two moderate* are 2σ each, and *five*
are 2 to 6σ. They fall on random terms unless the row says otherwise.

A false alarm is on clean data, and the right run is named when there is a bad one. The first two figures are
`TL_OUTLIER`'s, and the others are the published gap test's. Effects that mimic a bad run, such as one or two near the
limit of detection, can raise the false alarms a little above 5 %.

<table bad-run>

## Check, correct or fill, then test

A pair of figures is on noise / with three effects. *Alarm* is a run declared bad. *Inactive flagged* is the share of
inactive effects past the ME, and *Any past SME* the share of experiments with one past the SME. *Found* is the share of
the three effects past the ME, and *Lenth alone* the same for the published limits with no check for a bad run.

<table tests-in-turn>

Correcting a sound run shrinks the noise, so on pure noise some effect passes the SME more often than 5 %. A bad run
whose only replicate is missing cannot be tested, and biases every effect, as the last row shows.

## Estimating a missing run

Each run is deleted in turn from eight published 16-run responses in `tests/cases/papers`. The error is the mean over
the responses of the root mean square error, divided by the response's standard deviation.

<table missing-run>
"""

PAPERS = Path(__file__).resolve().parents[2] / "tests" / "cases" / "papers"
ALPHA = 0.05
FAULT = 6.0  # in sigmas
SLOW_SHARE = 0.4  # of the draws, for cases that estimate a response
DESIGNS = {
    "8": standard_order(3),
    "12": plackett_burman(12),
    "16": standard_order(4),
    "32": standard_order(5),
    "2 × 8": np.tile(standard_order(3), (2, 1)),
}


class Truth(NamedTuple):
    sizes: tuple[float, ...]  # of the active effects, in sigmas
    place: Literal["main", "anywhere", "highest"] = "anywhere"


TRUTHS = {
    "none": Truth(()),
    "three, main": Truth((2, 3, 4), "main"),
    "three, anywhere": Truth((2, 3, 4)),
    "three, highest order": Truth((2, 3, 4), "highest"),
    "three large": Truth((10, 20, 40)),
    "two moderate": Truth((2, 2)),
    "five": Truth((2, 3, 4, 5, 6)),
}


@dataclass(frozen=True)
class Case:
    design: str
    truth: str
    fault: float = 0.0
    missing: int = 0


class Trial(NamedTuple):
    """A simulated experiment, and the truth behind it."""

    experiment: Experiment
    active: Bools
    bad_run: int
    sound: Floats  # the responses before any was spoilt or lost


Rates = dict[str, float]  # in per cent


def noisy_trial(
    plan: Experiment, signal: Floats, active: Bools, fault: float, missing: int, random: np.random.Generator
) -> Trial:
    """Add normal noise, put one run off by `fault`, and lose so many of the others."""
    sound = signal + random.standard_normal(len(signal))
    y, (bad_run, *others) = sound.copy(), random.permutation(len(signal)).tolist()
    y[bad_run] += fault * random.choice([-1, 1])
    y[others[:missing]] = np.nan
    return Trial(plan.with_y(y), active, bad_run, sound)


def trials(case: Case, draws: int, seed: int) -> Iterator[Trial]:
    """Normal noise; the active terms, their signs, the bad run and the missing runs are drawn afresh each time."""
    x, (sizes, place) = DESIGNS[case.design], TRUTHS[case.truth]
    plan = Experiment.coded(x, np.zeros(len(x)), factor_letters(x.shape[1]))
    contrasts = columns(plan.design.terms, x)
    terms = np.arange(contrasts.shape[1])
    pool = {"main": terms[: x.shape[1]], "anywhere": terms, "highest": terms[-max(3, len(terms) // 3) :]}[place]
    random = np.random.default_rng([seed, *repr(case).encode()])
    for _ in range(draws):
        effects = np.zeros(len(terms))
        effects[random.choice(pool, len(sizes), replace=False)] = sizes * random.choice([-1, 1], len(sizes))
        yield noisy_trial(plan, contrasts @ effects / 2, effects != 0, case.fault, case.missing, random)


def detection(trial: Trial) -> Rates:
    """Whether our test, and the published gap test where it applies, raise an alarm and name the right run."""
    experiment = trial.experiment
    test = find_outlier(experiment, ALPHA)
    result = {"alarm": float(test.found), "named": float(test.found and test.likeliest == trial.bad_run)}
    if len(experiment.y) in gap.CRITICAL and experiment.design.replicates == 1:
        contrasts = columns(experiment.design.terms, experiment.x)
        outliers = gap.gap_test(contrasts, experiment.y, rn_critical(contrasts.shape[1], ALPHA)).outliers
        result |= {"gap alarm": bool(outliers), "gap named": bool(outliers) and outliers[0].index == trial.bad_run}
    return result


def whole_path(trial: Trial) -> Rates:
    """What the report would conclude, and what Lenth's published limits would without a check for a bad run."""
    result = screen(trial.experiment, ALPHA)
    verdicts, filled, gaps = np.array(result.after.verdicts), result.before.completion, trial.experiment.missing
    published = lenth(result.before.effects.effect, ALPHA)
    rates = {
        "alarm": float(bool(result.outlier and result.outlier.found)),
        "flagged": (verdicts[~trial.active] != "inactive").mean(),
        "any": (verdicts[~trial.active] == "active").any(),
    }
    if trial.active.any():
        rates["found"] = (verdicts[trial.active] != "inactive").mean()
    if trial.active.any() and trial.experiment.design.replicates == 1:
        rates["published found"] = (np.abs(published.effect[trial.active]) > published.me).mean()
    if gaps.any() and (trial.sound == trial.experiment.y)[~gaps].all():
        rates["covered"] = ((filled.lower <= trial.sound) & (trial.sound <= filled.upper))[gaps].mean()
    return rates


def measure(method: Callable[[Trial], Rates], case: Case, draws: int, seed: int = 1) -> Rates:
    results = [method(trial) for trial in trials(case, draws, seed)]
    return {name: 100 * float(np.mean([result[name] for result in results])) for name in results[0]}


def _cell(rates: Rates, name: str) -> str:
    return f"{rates[name]:.1f}" if name in rates else "–"


def _detection_table(run: Run) -> Table:
    cases = [(design, truth) for design in DESIGNS for truth in TRUTHS]
    repeats = {("12", "three, main"), ("12", "three, highest order")}  # every term there is a main effect
    cases = [case for case in cases if case not in repeats and (case[0] != "2 × 8" or case[1] == "none")]
    jobs = [(detection, Case(*case, fault), run.draws, run.seed) for case in cases for fault in (0, FAULT)]
    rates, rows = run.map(measure, jobs), []
    for case, clean, spoilt in zip(cases, rates[::2], rates[1::2], strict=True):
        cells = (clean, "alarm"), (spoilt, "named"), (clean, "gap alarm"), (spoilt, "gap named")
        rows.append([*case, *(_cell(*cell) for cell in cells)])
    header = ["Runs", "Active effects", "False alarm", "Right run", "Gap test: false alarm", "Gap test: right run"]
    return Table(header, rows, "bad-run")


def _path_table(run: Run) -> Table:
    cases = []
    for design, x in DESIGNS.items():
        gaps = sorted({1, most_missing(len(np.unique(x, axis=0)))})
        cases += [(design, 0.0, 0), (design, FAULT, 0), *((design, 0.0, count) for count in gaps), (design, FAULT, 1)]
    fewer = max(int(run.draws * SLOW_SHARE), 1)
    jobs = [
        (whole_path, Case(design, truth, fault, missing), fewer if fault or missing else run.draws, run.seed)
        for design, fault, missing in cases
        for truth in ("none", "three, anywhere")
    ]
    rates, rows = run.map(measure, jobs), []
    for (design, fault, missing), noise, real in zip(cases, rates[::2], rates[1::2], strict=True):
        data = ", ".join(["bad run"] * bool(fault) + [f"{missing} missing"] * bool(missing)) or "clean"
        pairs = [f"{_cell(noise, name)} / {_cell(real, name)}" for name in ("alarm", "flagged", "any", "covered")]
        found = _cell(real, "found"), _cell(real, "published found")
        rows.append([design, data, *(pair.replace("– / –", "–") for pair in pairs), *found])
    header = ["Runs", "Data", "Alarm", "Inactive flagged", "Any past SME", "Interval covers", "Found", "Lenth alone"]
    return Table(header, rows, "tests-in-turn")


def leave_one_out(method: Literal["posterior", "bootstrap"]) -> tuple[float, float]:
    """Over eight published 16-run responses: the mean of RMSE / sd, and how often the interval holds the response."""
    errors, covered = [], []
    for name in ("filtration", "process_development", "penicillin", "box_meyer_outlier", "box_meyer_four"):
        for y in np.loadtxt(PAPERS / f"{name}.csv", delimiter=",", skiprows=1)[:, 4:].T:  # all in standard order
            gappy = (Experiment.coded(DESIGNS["16"], row, list("ABCD")) for row in np.where(np.eye(16), np.nan, y))
            results = [complete(experiment, method) for experiment in gappy]
            estimate, lower, upper = np.array([(r.experiment.y, r.lower, r.upper) for r in results]).diagonal(0, 0, 2)
            errors.append(np.sqrt(np.mean((estimate - y) ** 2)) / y.std(ddof=1))
            covered.append((lower < y) & (y < upper))
    return float(np.mean(errors)), 100 * float(np.mean(covered))


def tables(run: Run) -> Iterator[Table]:
    yield _detection_table(run)
    yield _path_table(run)
    (error, covered), (bootstrap_error, _) = leave_one_out("posterior"), leave_one_out("bootstrap")
    rows = [["posterior", f"{error:.2f}", f"{covered:.1f}"], ["bootstrap", f"{bootstrap_error:.2f}", "–"]]
    yield Table(["Method", "RMSE / sd", "Interval covers"], rows, "missing-run")
