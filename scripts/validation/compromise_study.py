"""How often a grid beats the search for a compromise, on the tests' random surfaces with other seeds.

The problems have three responses in four factors. In 200 of them, a grid of 59,582 points never did better.
"""

from scripts.validation.run import Run
from scripts.validation.tables import Table
from tests.model.test_desirability_search import shortfall


def tables(run: Run) -> list[Table]:
    gaps = run.map(shortfall, [(run.seed + number,) for number in range(run.draws)])
    row = [str(run.draws), str(sum(gap > 1e-6 for gap in gaps)), f"{max(gaps):.2g}"]
    return [Table(["Problems", "The grid did better", "By at most"], [row])]
