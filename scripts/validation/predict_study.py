"""How near the Predict sheet is to TL_PREDICT. It needs LibreOffice.

The gap is that of an end of the range, over the width of TL_PREDICT's. For the chance, TL_PREDICT's own ends are typed
as the limits, so that it should be 95 %; or a little more for a count, whose range errs wide.
"""

import tempfile
from pathlib import Path

import numpy as np

from scripts.validation.run import Run
from scripts.validation.tables import Table
from tests.excel.calc import Book, Calc
from tests.output.report.predicting import KINDS, Predict

DESCRIPTION = """\
## Beside TL_PREDICT

The study types 40 random settings within the tested region into one report of each kind, in LibreOffice. Every
prediction matched `TL_PREDICT`'s to 11 figures of its range. The *gap* is the larger one at the range's two ends, over
the width of that formula's range. The *chance* is what the sheet gives for that formula's own range, and so should be
95 %, or a little more for counts.

<table predict>
"""


def compared(predict: Predict, book: Book, random: np.random.Generator) -> list[float]:
    """At one random setting: the error of the prediction, the gap, and the chance."""
    conclusion, settings = predict.study.without_copies[0], predict.random_settings(random)
    value, lower, upper = predict.by_formula(conclusion, settings)
    row = predict.results[conclusion.recorded.response]
    book.fill("Predict", f"E{row}:F{row}", [[lower, upper]])
    predict.type(book, settings)
    ours, low, high, _, _, chance, _ = predict.row(book, conclusion.recorded.response)
    return [abs(ours - value) / (upper - lower), max(abs(low - lower), abs(high - upper)) / (upper - lower), chance]


def tables(run: Run) -> list[Table]:
    rows, errors = [], []
    with Calc() as calc, tempfile.TemporaryDirectory() as folder:
        for kind, make in KINDS.items():
            predict, random = Predict(*make(), Path(folder) / "report.xlsx"), np.random.default_rng(run.seed)
            with calc.open(predict.path, addin=False) as book:
                error, gap, chance = np.array([compared(predict, book, random) for _ in range(run.draws)]).T
            gaps = f"{100 * np.median(gap):.0f} / {100 * gap.max():.0f}"
            rows.append([kind.capitalize(), gaps, f"{100 * chance.min():.0f} / {100 * chance.max():.0f}"])
            errors.append([kind.capitalize(), f"{error.max():.0e}"])
    header = ["Model", "Gap: median / worst, %", "Chance: least / most, %"]
    return [Table(header, rows, "predict"), Table(["Model", "Prediction's error"], errors)]
