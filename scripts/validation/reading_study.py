"""How often made-up tables are read rightly. A misreading is "said" if a note names every column that is wrong."""

from collections import Counter, defaultdict

import numpy as np

from scripts.validation.made_up_tables import DESIGNS, TWO_LEVEL, MadeUp, made_up
from scripts.validation.run import Run
from scripts.validation.tables import Table, per_cent
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.reading.reader import read

DESCRIPTION = """\
## Made-up tables

There are 3,500 tables of 20 designs, with counts, scores and up to three further columns from 14 kinds. The reader's
scores were set on other seeds. A misreading is *said* if a note names every column that is wrong.

<table reading>

The worst kind is a column of positions, such as tray numbers: 93.2 % of those tables are right, and nearly all the rest
are said.
"""

OUTCOMES = ("right", "misread, and said", "misread in silence", "refused")


def outcome(table: MadeUp) -> str:
    """One of `OUTCOMES`."""
    try:
        reading = read(table.rows)
        responses = {experiment.response for experiment in reading.experiments}
    except TwoLevelError:
        return "refused"
    constant = {name for name in table.responses if len(set(table.columns[name])) == 1}
    wrong = (set(reading.plan.names) ^ set(table.factors)) | (responses ^ set(table.responses)) - set(
        table.optional
    ) - constant
    if not wrong:
        return "right"
    said = " ".join(reading.notes)
    return OUTCOMES[1] if all(name in said for name in wrong & set(table.columns)) else OUTCOMES[2]


def _table(groups: dict[str, Counter[str]], marker: str = "") -> Table:
    rows = [
        [group, f"{counts.total():,}", *(per_cent(counts[each] / counts.total(), 1) for each in OUTCOMES)]
        for group, counts in sorted(groups.items())
    ]
    return Table(["Tables", "Count", *OUTCOMES], rows, marker)


def tables(run: Run) -> list[Table]:
    random = np.random.default_rng(run.seed)
    made = [made_up(str(random.choice(list(DESIGNS))), random, int(random.integers(4))) for _ in range(run.draws)]
    broad: dict[str, Counter[str]] = defaultdict(Counter)
    narrow: dict[str, Counter[str]] = defaultdict(Counter)
    for table, found in zip(made, run.map(outcome, [(table,) for table in made]), strict=True):
        levels = "Two levels" if table.design in TWO_LEVEL else "More levels"
        for group in ("All", f"{levels}, {'with other columns' if table.extras else 'plain'}"):
            broad[group][found] += 1
        for group in (*table.extras, table.design):
            narrow[group][found] += 1
    return [_table(broad, "reading"), _table(narrow)]
