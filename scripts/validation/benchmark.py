"""Measure every speed target in one run. It needs the `benchmark` extra.

Every call gets fresh random responses, so that no cache of a table can answer. The settings stay the same, as they
do on a sheet, so a small design is recognised only once.
"""

import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from scripts.validation.run import Run
from scripts.validation.tables import Table
from xl_twolevel import udfs
from xl_twolevel.base.arrays import Coded
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.design.catalogue import best_fraction
from xl_twolevel.design.terms import factor_letters
from xl_twolevel.design.yates import standard_order
from xl_twolevel.reading.cells import Cells

DESCRIPTION = """\
## The benchmark

These are medians on Linux, 2 cores of an AMD EPYC, Python 3.11.7. Every call gets fresh random responses, so that no
cached table can answer. They are the Python side only; the time that Excel takes to pass cells has not been measured.
The machine is shared, and the same code can take twice as long in one run as in another, so the ratios are surer than
the times. The benchmark needs the extras `test` and `benchmark`.

The comparison asks process-improve's `analyze_experiment` for effects and Lenth's method on the saturated model, from a
DataFrame. Memory is the whole process's peak. The times for reports and large tables leave out loading the package, and
a report's is for one response. *Busy* is with another process working flat out on every core but one.

<table benchmark>
"""

_IMPORT = "from scripts.validation import benchmark"
RANDOM = np.random.default_rng()
Rows = list[list[Any]]
Line = tuple[str, str, str, bool]  # what, measured, target, met


def table(x: Coded, bad: float = 0.0) -> Rows:
    y = 50 + 3 * x[:, 0] - 2 * x[:, 1] + 1.5 * x[:, 0] * x[:, 1] + RANDOM.normal(size=len(x))
    y[5] += bad
    return [[*factor_letters(x.shape[1]), "Y"], *np.column_stack([x, y]).tolist()]


def seconds(work: Callable[[Rows], Any], make: Callable[[], Rows], repeats: int) -> list[float]:
    times = []
    for _ in range(repeats):
        rows, start = make(), time.perf_counter()
        result = work(rows)
        times.append(time.perf_counter() - start)
        if isinstance(result, list) and len(result) == 1:
            raise RuntimeError(result[0][0])
    return times


def median_seconds(work: Callable[[Rows], Any], make: Callable[[], Rows], repeats: int = 11) -> float:
    return statistics.median(seconds(work, make, repeats))


def within(what: str, taken: float, target: float = 1) -> Line:
    return what, f"{taken:.2f} s", f"{target} s", taken < target


def child(code: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        check=True,
        cwd=Path(__file__).resolve().parents[2],
    )
    return time.perf_counter() - start, done.stdout


def against_process_improve() -> list[Line]:
    import pandas as pd
    from process_improve.experiments import analyze_experiment

    def theirs(rows: Rows) -> Any:
        frame = pd.DataFrame(rows[1:], columns=rows[0])
        return analyze_experiment(
            frame, response_column="Y", model="Y ~ A*B*C*D", analysis_type=["effects", "lenth_method"]
        )

    ours, other = [], []
    for _ in range(10):  # in turn, so that a busy moment slows both
        ours += seconds(udfs.TL_LENTH, lambda: table(standard_order(4)), 40)
        with warnings.catch_warnings(action="ignore"):  # its saturated fit divides by zero
            other += seconds(theirs, lambda: table(standard_order(4)), 4)
    a, b = statistics.median(ours), statistics.median(other)
    measured = f"{1000 * a:.2f} ms against {1000 * b:.0f} ms: {b / a:.0f} times"
    what = f"TL_LENTH on 16 runs, against process-improve {version('process-improve')}"
    return [(what, measured, "50 times", b / a >= 50)]


def templates() -> list[Line]:
    """Each template's TL_ formulas, called as Excel would. TL_SUMMARY is timed with the conclusion."""
    import openpyxl

    from xl_twolevel.output.templates.shipped_templates import templates as shipped
    from xl_twolevel.reading.files.loading import load

    medians = {}
    for template in shipped():
        cells = [cell for sheet in openpyxl.load_workbook(template.path) for row in sheet.iter_rows() for cell in row]
        text = " ".join(str(getattr(cell.value, "text", "")) for cell in cells)
        if not (calls := [name for name in re.findall(r"(TL_[A-Z]+)\(", text) if name != "TL_SUMMARY"]):
            continue
        header, *runs = load(template.path).rows

        def fresh(header: Any = header, runs: Any = runs) -> Rows:
            rows = [list(header), *([*run[:-1], run[-1] * RANDOM.normal(1, 0.002)] for run in runs)]
            udfs.TL_SUMMARY(rows)  # as on the sheet; TL_ANOVA compares its model with the Summary's
            return rows

        def recalculate(rows: Rows, calls: list[str] = calls) -> None:
            for name in calls:
                result = getattr(udfs, name)([list(row) for row in rows])
                if len(result) == 1:
                    raise RuntimeError(result[0][0])

        medians[template.name] = median_seconds(recalculate, fresh, 21)
    name = max(medians, key=medians.__getitem__)
    what = f"The slowest template's formulas after TL_SUMMARY ({name})"
    return [(what, f"{1000 * medians[name]:.1f} ms", "50 ms", medians[name] < 0.05)]


def conclusions() -> list[Line]:
    """With a bad run, which makes the Summary weigh the data a second time."""
    lines = []
    for formula, factors, target in (
        (udfs.TL_CONCLUSION, 4, 0.15),
        (udfs.TL_SUMMARY, 4, 0.25),
        (udfs.TL_CONCLUSION, 7, 1),
    ):
        taken = median_seconds(formula, partial(table, standard_order(factors), 7))
        lines.append(within(f"{formula.__name__} on {2**factors} runs", taken, target))
    composite = np.vstack([standard_order(4), 2 * np.eye(4), -2 * np.eye(4), np.zeros((4, 4))])
    taken = median_seconds(udfs.TL_SUMMARY, partial(table, composite, 7))
    lines.append(within("TL_SUMMARY on a central composite design of 28 runs", taken))

    def split_plot() -> Rows:
        header, *rows = table(standard_order(5), 7)
        return [["WholePlot", *header], *([place % 8 + 1, *row] for place, row in enumerate(rows))]

    taken = median_seconds(udfs.TL_SUMMARY, split_plot)
    return [*lines, within("TL_SUMMARY on 32 runs in 8 whole plots", taken)]


def more_levels() -> list[Line]:
    """Each beside a two-level design of as many runs and factors, with axial runs if the other can show squares."""
    from scripts.validation.made_up_tables import box_behnken, composite
    from scripts.validation.more_levels_study import Layout, as_table, crossed

    pairs = {
        "a Box-Behnken design of 15 runs": (Layout(box_behnken(3), (0,) * 3), composite(3, 1.68, 1)),
        "a 3^3": (crossed((3, 3, 3), 0, 1), np.vstack([composite(3, 1.68, 5), standard_order(3)])),
        "4 labels × 2 × 2": (crossed((4, 2, 2), 1, 1), np.vstack([standard_order(3)] * 2)),
    }
    lines = []
    for name, (layout, two_level) in pairs.items():

        def make(layout: Layout = layout) -> Rows:
            return as_table(layout, np.array([row[-1] for row in table(layout.x, 7)[1:]]))

        a, b = (median_seconds(udfs.TL_SUMMARY, each) for each in (make, partial(table, two_level, 7)))
        measured = f"{a:.2f} s against {b:.2f} s: {a / b:.1f} times"
        lines.append((f"TL_SUMMARY on {name}, against two levels", measured, "1.5 times", a / b <= 1.5))
    return lines


def special_data() -> list[Line]:
    """A family of each kind from the study of their error rates."""
    from scripts.validation.special_truths import FAMILIES

    families = {
        "16 counts out of n": FAMILIES["counts"]["20 to 2,000 parts"],
        "16 runs with a covariate": FAMILIES["covariates"]["slope of 3 sigma, 2^4"],
        "32 runs with 2 noise factors": FAMILIES["noise"]["3 control, 2 noise, 32 runs"],
        "32 runs, 40 % at a limit": FAMILIES["limits"]["both ends, 32 runs"],
    }
    lines = []
    for name, family in families.items():
        drawn = iter([family(RANDOM).rows for _ in range(11)])
        taken = median_seconds(udfs.TL_SUMMARY, partial(next, drawn))
        lines.append(within(f"TL_SUMMARY on {name}", taken))
    return lines


def first_reading() -> list[Line]:
    """In a new order each time, so that the columns are weighed."""
    taken = median_seconds(udfs.TL_LENTH, lambda: table(RANDOM.permutation(standard_order(4))), 41)
    return [("TL_LENTH on 16 runs that have not been read before", f"{1000 * taken:.1f} ms", "20 ms", taken < 0.02)]


def first_call() -> list[Line]:
    bare, first = [], []
    for _ in range(11):
        bare.append(child("import xlwings")[0])
        call = f"assert len(udfs.TL_LENTH({table(standard_order(4))})) == 16"
        first.append(child(f"import xlwings; from xl_twolevel import udfs; {call}")[0])
    a, b = statistics.median(first), statistics.median(bare)
    measured = f"{a:.2f} s against {b:.2f} s: {a / b:.2f} times"
    return [("A new process's first TL_LENTH, against `import xlwings`", measured, "2.5 times", a / b <= 2.5)]


def report_seconds(factors: int, bad: float) -> float:
    """The first report of this process, with imports done."""
    import scipy.special  # noqa: F401

    from xl_twolevel.output.report.report_workbook import write_report

    with tempfile.TemporaryDirectory() as folder, one_blas_thread():
        path = Path(folder) / "report.xlsx"
        return seconds(lambda rows: write_report(Cells(rows), path), lambda: table(standard_order(factors), bad), 1)[0]


def lenth_seconds(factors: int) -> float:
    return seconds(udfs.TL_LENTH, lambda: table(standard_order(factors)), 1)[0]


def in_new_process(call: str) -> tuple[float, float]:
    """Seconds, and the process's peak memory in MB."""
    taken, memory = child(
        f"from scripts.validation import benchmark; print(benchmark.{call}, benchmark.peak_megabytes())"
    )[1].split()
    return float(taken), float(memory)


def peak_megabytes() -> float:
    """Measured on Linux only."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) / 1024 if peak else float("nan")


def reports() -> list[Line]:
    taken = statistics.median(in_new_process("report_seconds(4, 12)")[0] for _ in range(5))
    return [within("A process's first 16-run report, with a bad run", taken)]


_LARGE_REPORTS = {  # factors, runs, and whole plots
    "32 factors in 64 runs": (32, 64, 0),
    "a 2^7": (7, 128, 0),
    "10 factors in 256 runs": (10, 256, 0),
    "a 2^9": (9, 512, 0),
    "a 2^7 in 16 whole plots": (7, 128, 16),
}


def large_report_seconds(name: str) -> float:
    """With up to ten real main effects and a bad run, in a process that has made only a small report."""
    from xl_twolevel.output.report.report_workbook import write_report

    report_seconds(4, 0)
    factors, runs, plots = _LARGE_REPORTS[name]
    x = best_fraction(factors, runs).runs()
    header, *rows = table(x, 12)
    for place, (row, more) in enumerate(zip(rows, x[:, 2:10].sum(axis=1).tolist(), strict=True)):
        row[-1:] = [row[-1] + more, *([place % plots + 1] if plots else [])]
    cells = [[*header, *(["WholePlot"] if plots else [])], *rows]
    with tempfile.TemporaryDirectory() as folder, one_blas_thread():
        return seconds(lambda rows: write_report(Cells(rows), Path(folder) / "report.xlsx"), lambda: cells, 1)[0]


@contextmanager
def busy_machine() -> Iterator[None]:
    """With a process that never rests for every core but one."""
    spin = [sys.executable, "-c", "import time\nend = time.time() + 300\nwhile time.time() < end: pass"]
    spinners = [subprocess.Popen(spin) for _ in range(max((os.cpu_count() or 2) - 1, 1))]
    try:
        yield
    finally:
        for each in spinners:
            each.kill()
            each.wait()


def while_busy() -> list[Line]:
    with busy_machine():
        taken = median_seconds(udfs.TL_CONCLUSION, partial(table, standard_order(4), 7), 21)
        lines = [within("Busy: TL_CONCLUSION on 16 runs", taken, 0.15)]
        for name in _LARGE_REPORTS:
            taken = statistics.median(in_new_process(f"large_report_seconds({name!r})")[0] for _ in range(3))
            lines.append(within(f"Busy: the report on {name}, with a bad run", taken, 2))
    return lines


def growth_ratio() -> list[Line]:
    """How TL_LENTH's time grows from 1,024 to 16,384 runs, which hold 22 times the cells."""
    small, large = map(float, child(f"{_IMPORT}; print(*benchmark.small_and_large_seconds())")[1].split())
    measured = f"{1000 * large:.0f} ms against {1000 * small:.1f} ms: {large / small:.0f} times"
    return [("TL_LENTH on 16,384 runs against 1,024 (22 times the cells)", measured, "26 times", large / small <= 26)]


def small_and_large_seconds() -> tuple[float, float]:
    """The two sizes are timed in turn, so that a busy moment slows both."""
    small, large = [], []
    for _ in range(9):
        small += [lenth_seconds(10) for _ in range(5)]
        large.append(lenth_seconds(14))
    return statistics.median(small), statistics.median(large)


def growth() -> list[Line]:
    lines = []
    for what, call in (
        ("TL_LENTH on 4,096 runs", "lenth_seconds(12)"),
        ("TL_LENTH on 65,536 runs", "lenth_seconds(16)"),
        ("The report on 65,536 runs", "report_seconds(16, 0)"),
    ):
        taken, memory = sorted(in_new_process(call) for _ in range(3))[1]
        lines.append((what, f"{taken:.2f} s, {memory:.0f} MB", "3 s, 500 MB", taken < 3 and not memory > 500))
    base = standard_order(7)
    x = np.column_stack([base[:, c].prod(axis=1) for size in range(1, 8) for c in combinations(range(7), size)])
    taken = median_seconds(lambda rows: udfs.TL_EFFECTS(rows) + udfs.TL_LENTH(rows), lambda: table(x))
    return [*lines, ("TL_EFFECTS and TL_LENTH, 127 factors in 128 runs", f"{taken:.3f} s", "0.2 s", taken < 0.2)]


def planning() -> list[Line]:
    def listing(_: Rows) -> Any:
        return udfs.TL_SAMPLESIZE(7, RANDOM.uniform(1, 2), 1)

    def split_plot(_: Rows) -> Any:
        return udfs.TL_POWER(udfs.TL_DESIGN(9, 32, hard="A B C"), RANDOM.uniform(1, 2), 1)

    steps = {"TL_SAMPLESIZE for 7 factors": listing, "A 32-run split plot and its power": split_plot}
    optimal = median_seconds(lambda _: udfs.TL_DESIGN(12, 30), list, 3)
    lines = [within(what, median_seconds(work, list)) for what, work in steps.items()]
    return [*lines, within("An optimal design for 12 factors in 30 runs", optimal, 2)]


def window() -> list[Line]:
    x = best_fraction(8, 32).runs()

    def three_responses() -> Rows:
        y = 50 + x[:, :6] @ np.array([[4, 3, 0, 0, 0, 0], [0, 2, 4, 3, 0, 0], [2, 0, 0, 0, 3, 4]]).T
        header = [*"ABCDEFGH", "Yield [limits=45..]", "Cost [limits=..54]", "Haze [limits=44..57]"]
        return [header, *np.column_stack([x, y + RANDOM.normal(size=y.shape)]).tolist()]

    return [within("TL_WINDOW, 8 factors and 3 responses", median_seconds(udfs.TL_WINDOW, three_responses, 7), 2)]


def compromise() -> list[Line]:
    x = standard_order(5)

    def three_responses() -> Rows:
        y = 50 + x @ RANDOM.normal(0, 3, (5, 3)) + RANDOM.normal(size=(32, 3))
        return [[*"ABCDE", "Yield", "Cost", "Haze"], *np.column_stack([x, y]).tolist()]

    goals = "Yield=max, Cost=min, Haze=50"
    taken = median_seconds(lambda rows: udfs.TL_COMPROMISE(rows, goals), three_responses)
    return [within("TL_COMPROMISE, 3 responses in 32 runs", taken)]


def next_runs() -> list[Line]:
    base = standard_order(4)
    x = np.column_stack([base, *(base[:, word].prod(axis=1) for word in ([0, 1, 2], [1, 2, 3], [0, 2, 3]))])

    def aliased() -> Rows:
        y = 50 + 4 * x[:, 0] + 2 * x[:, 0] * x[:, 1] + 2 * x[:, 2] * x[:, 3] + RANDOM.normal(size=16)
        return [[*"ABCDEFG", "Y"], *np.column_stack([x, y]).tolist()]

    taken = median_seconds(lambda rows: udfs.TL_AUGMENT(rows, "separate"), aliased)

    def explored() -> Rows:
        """Two batches on the way up a hill in two of seven factors."""
        runs = np.vstack([x, RANDOM.uniform(-1, 3, (10, 7)).round(1)])
        y = 50 - (runs[:, 0] - 3) ** 2 - (runs[:, 1] - 2) ** 2 + RANDOM.normal(size=26)
        added = [[1.0, ""]] * 16 + [[2.0, "Explore"]] * 5 + [[3.0, "Explore"]] * 5
        rows = zip(np.column_stack([10 + runs, y]).tolist(), added, strict=True)
        return [[*"ABCDEFG", "Y", "Block", "Why"], *(run + more for run, more in rows)]

    exploring = median_seconds(lambda rows: udfs.TL_AUGMENT(rows, "explore"), explored)
    return [
        within("TL_AUGMENT, 4 separating runs after 16", taken),
        within("TL_AUGMENT, 5 exploring runs after 26", exploring),
    ]


def tables(_: Run) -> list[Table]:
    """Its repeats are fixed and its responses unseeded, so it takes nothing from the run."""
    steps = (
        against_process_improve,
        templates,
        conclusions,
        more_levels,
        special_data,
        first_reading,
        first_call,
        reports,
        while_busy,
        growth_ratio,
        growth,
        planning,
        compromise,
        window,
        next_runs,
    )
    lines = [line for step in tqdm(steps, leave=False, disable=None) for line in step()]
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    rows = [[what, measured, target if met else f"{target} (missed)"] for what, measured, target, met in lines]
    return [Table(["What", "Measured", "Target"], rows, "benchmark", machine)]
