"""Studies of every kind that go on by Next Runs alone. The top of `hill` is 90, at Temp 205 and Time 50."""

import numpy as np
from scipy.special import expit

from tests.support import full
from xl_twolevel.advice.options import Options
from xl_twolevel.output.planning.next_runs_sheet import write_next_runs
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.files.loading import load
from xl_twolevel.requests.study import study

LEVELS = {"Temp": (160, 180), "Time": (55, 65), "Feed": (28, 32)}


def hill(run):
    return 90 - 1.5 * ((run["Temp"] - 205) / 10) ** 2 - 1.5 * ((run["Time"] - 50) / 5) ** 2


class Bench:
    """`results` has a function of a run and a generator for each heading that is to be filled in."""

    def __init__(self, folder, results, marks=(), labels=(), replicates=2, plots=False, seed=0):
        self.folder, self.results, self.random = folder, results, np.random.default_rng(seed)
        runs = [
            dict(zip(LEVELS, np.where(x > 0, *np.array([*LEVELS.values()]).T[::-1]).tolist(), strict=True))
            for x in full(3)
        ]
        for name, own in dict(labels).items():
            runs = [run | {name: label} for label in own for run in runs]
        runs = [
            run | ({"WholePlot": 1 + 2 * at + (run["Temp"] > 170)} if plots else {})
            for at in range(replicates)
            for run in runs
        ]
        headings = [f"{name} {dict(marks).get(name, '')}".strip() for name in runs[0]]
        self.rows = [[*headings, *results], *([*run.values(), *[None] * len(results)] for run in runs)]
        self.fill(0)

    @property
    def runs(self):
        names = [text.split(" [")[0] for text in self.rows[0]]
        return [dict(zip(names, row, strict=True)) for row in self.rows[1:]]

    @property
    def study(self):
        return study(Cells(self.rows, (0, 0)), Options())

    def fill(self, start, shift=0.0):
        names = [text.split(" [")[0] for text in self.rows[0]]
        for row, run in zip(self.rows[1 + start :], self.runs[start:], strict=True):
            for heading, result in self.results.items():
                run[name := heading.split(" [")[0]] = value = result(run, self.random)
                row[names.index(name)] = round(value + shift, 2) if isinstance(value, float) else value

    def add(self, kind=None, runs=None, shift=0.0):
        """Returns the new runs."""
        before = len(self.rows) - 1
        write_next_runs(Cells(self.rows, (0, 0)), self.folder / "next.xlsx", Options(), kind, runs)
        self.rows = [[None if value == "" else value for value in row] for row in load(self.folder / "next.xlsx").rows]
        self.fill(before, shift)
        return self.runs[before:]

    def finish(self):
        while self.study.advice.step.add:
            assert len(self.rows) < 130
            self.add()
        return self.runs[-1]


def noisy(truth):
    return lambda run, random: float(truth(run) + random.normal())


def _rejects(run, random):
    return int(random.binomial(200, expit(-3.5 + (90 - hill(run)) / 10)))


def _censored(run, random):
    value = round(hill(run) + random.normal(), 2)
    return "<55" if value < 55 else value


def _with_supplier(run):
    return hill(run) + {"North": 0, "East": 4, "West": -3}[run["Supplier"]]


def _in_humid_air(run):
    return hill(run) + (run["Humidity"] - 50) / 20 * (run["Feed"] - 36) / 2


YIELD = {"Yield": noisy(hill)}
KINDS = {  # the arguments of a Bench, and what its last run must have
    "most": ({"results": YIELD}, lambda run: hill(run) > 88.5),
    "least": ({"results": {"Scrap [goal=min]": noisy(lambda run: 100 - hill(run))}}, lambda run: hill(run) > 88.5),
    "target": ({"results": {"Yield [goal=86]": noisy(hill)}}, lambda run: abs(hill(run) - 86) < 1.5),
    "within": ({"results": {"Yield [goal=within] [limits=83..]": noisy(hill)}}, lambda run: hill(run) > 84.5),
    "multiplying": (
        {"results": {"Life": lambda run, random: float(np.exp((hill(run) + random.normal()) / 12))}},
        lambda run: hill(run) > 88,
    ),
    "labels": (
        {
            "results": {"Yield": noisy(_with_supplier)},
            "labels": {"Supplier": ("North", "East", "West")},
            "replicates": 1,
        },
        lambda run: _with_supplier(run) > 92,
    ),
    "shares": (
        {"results": {"Tested [role=trials]": lambda *_: 200, "Rejects [goal=min]": _rejects}},
        lambda run: hill(run) > 85,
    ),
    "counts": (
        {"results": {"Flaws [goal=min]": lambda run, random: int(random.poisson(92 - hill(run)))}},
        lambda run: hill(run) > 86,
    ),
    "at a limit": ({"results": {"Yield": _censored}}, lambda run: hill(run) > 88),
    "covariate": (
        {
            "results": {
                "Moisture [role=covariate]": lambda _, random: float(random.uniform(4, 9)),
                "Yield": noisy(lambda run: hill(run) - 2 * run["Moisture"]),
            }
        },
        lambda run: hill(run) > 88,
    ),
    "noise factor": (
        {
            "results": {"Yield": noisy(_in_humid_air)},
            "labels": {"Humidity": (30, 70)},
            "marks": {"Humidity": "[role=noise factor]"},
        },
        lambda run: hill(run) > 87.5 and abs(run["Feed"] - 36) < 3,
    ),
    "outer array": (
        {
            "results": {
                f"Yield {air} [role=noise factor]": noisy(
                    lambda run, humidity=humidity: _in_humid_air(run | {"Humidity": humidity})
                )
                for air, humidity in (("dry", 30), ("damp", 70))
            }
        },
        lambda run: hill(run) > 87.5 and abs(run["Feed"] - 36) < 3,
    ),
    "duplicates": (
        {"results": {f"Yield {part} [role=duplicate]": noisy(hill) for part in (1, 2, 3)}},
        lambda run: hill(run) > 88,
    ),
    "split plot": ({"results": YIELD, "replicates": 3, "plots": True}, lambda run: hill(run) > 88),
    "restrictions": (
        {
            "results": YIELD,
            "marks": {
                "Temp": "[step=5] [forbid=Temp>190 and Time<55]",
                "Time": "[values=45|50|55|65]",
                "Feed": "[hold=29]",
            },
        },
        lambda run: hill(run) > 88,
    ),
    "two responses": (
        {
            "results": {
                "Yield [goal=max]": noisy(hill),
                "Cost [limits=..62]": noisy(lambda run: 50 + (run["Temp"] - 170) / 4),
            }
        },
        lambda run: abs(run["Time"] - 50) < 3 and 172 < run["Temp"] < 188,
    ),
}
