"""Our optimal designs beside the largest known determinants, and beside designs that books have printed.

Only each published design's criterion is kept here, as `criterion` gives it for the printed runs. Those were read from
the reference catalogue of process-improve 2.2.0 and, for Goos and Vandebroek, from R's AlgDesign.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from scripts.validation.run import Run
from scripts.validation.tables import Table, per_cent
from xl_twolevel import udfs
from xl_twolevel.base.arrays import Floats, Ints
from xl_twolevel.base.runtime import one_blas_thread
from xl_twolevel.data.model_terms import parts_of
from xl_twolevel.design.terms import Term, columns, factor_letters
from xl_twolevel.model.optimal_design import Needs
from xl_twolevel.output.planning.design_request import needs_of
from xl_twolevel.output.planning.factor_list import factor_list

DESCRIPTION = """\
## Beside the best that are known

The first table is for as many two-level factors as the runs can hold, against the largest known determinant (sequence
A003432 of the OEIS). The sizes that it leaves out have orthogonal designs.

<table determinants>

The second solves the problems of published designs, by the criterion that their authors used. Over 100 % means that
ours is better by that criterion. Blocks count as fixed effects, and a whole plot's error as large as a run's, which may
not be what the authors assumed. The product itself always uses I for a model with squares.

<table published-designs>
"""

# Of a square matrix of -1 and +1, over 2^(n - 1): sequence A003432 of the OEIS.
LARGEST_DETERMINANTS = {
    **{5: 3, 6: 5, 7: 9, 9: 56, 10: 144, 11: 320, 13: 3645, 14: 9477, 15: 25515},
    **{17: 327680, 18: 1114112, 19: 3411968, 21: 56640625, 22: 195312500},
}


class Published(NamedTuple):
    """The factors are A, B, C and so on, coded. Blocks are fixed effects, and a whole plot's variance is a run's."""

    name: str
    levels: tuple[int, ...]  # 2 for a quantity, and more for labels
    model: str
    runs: int
    kind: str  # D or I
    value: float
    blocks: int = 1
    plots: int = 0
    hard: tuple[int, ...] = ()
    forbid: str = ""


PUBLISHED = (
    Published("Goos and Jones (2011), table 2.3: screening", (2,) * 6, "1", 12, "D", 12),
    Published("The same, 4.2: three suppliers", (2, 2, 2, 3), "quadratic", 24, "D", 10.943),
    Published("The same, 4.3: three suppliers", (2, 2, 2, 3), "quadratic", 24, "I", 2.0733),
    Published("The same, 7.7: 7 blocks", (2,) * 3, "quadratic", 28, "D", 12.636, blocks=7),
    Published("The same, 8.9: 8 blocks", (2,) * 6, "2", 32, "D", 25.636, blocks=8),
    Published("The same, 10.4: 10 whole plots", (2,) * 4, "quadratic", 50, "I", 1.9521, plots=10, hard=(0, 1)),
    Published(
        "Goos and Vandebroek (2003): 21 whole plots", (2,) * 5, "quadratic", 42, "D", 13.488, plots=21, hard=(0,)
    ),
    Published("Montgomery (2013), 9.45: 5, 4 and 3 labels", (5, 4, 3, 2, 2), "1", 15, "D", 6.7874),
    Published("The same, 11.12: two constraints", (2, 2), "quadratic", 12, "D", 4.0851, forbid="A+B < -1.5; A+B > 1"),
    Published("The same, 11.14: four factors", (2,) * 4, "quadratic", 16, "I", 1.6771),
)


def needs_for(case: Published) -> Needs:
    names = factor_letters(len(case.levels))
    levels = [[f"L{label}" for label in range(1, count + 1)] if count > 2 else [-1, 1] for count in case.levels]
    return needs_of(factor_list(dict(zip(names, levels, strict=True))), case.forbid, case.model)


def groups(case: Published) -> tuple[Ints, Ints | None]:
    runs = np.arange(case.runs)
    return runs * case.blocks // case.runs, runs * case.plots // case.runs if case.plots else None


def criterion(case: Published, x: Floats) -> float:
    """More is better: the determinant of the information to the power 1/p, or one over the average variance."""
    needs, (blocks, plots) = needs_for(case), groups(case)
    parts = parts_of([Term(), *needs.terms], needs.factors)
    is_in = (blocks[:, None] == np.unique(blocks)).astype(float)
    matrix = np.hstack([columns(parts, x), is_in[:, :-1] - is_in[:, -1:]])
    errors = np.eye(len(x)) + (0 if plots is None else np.equal.outer(plots, plots))
    covariance = np.linalg.inv(matrix.T @ np.linalg.solve(errors, matrix))[: len(parts), : len(parts)]
    if case.kind == "D":
        return float(np.linalg.det(covariance) ** (-1 / len(parts)))
    nodes, weights = np.polynomial.legendre.leggauss(3)  # exact for a quadratic's square
    axes = [
        list(zip(nodes, weights / 2, strict=True)) if count == 2 else [(code + 1, 1 / count) for code in range(count)]
        for count in case.levels
    ]
    points = np.array(list(product(*axes)))
    rows = columns(parts, points[..., 0])
    return 1 / float((rows @ covariance * rows).sum(axis=1) @ points[..., 1].prod(axis=1))


def efficiency(case: Published) -> float:
    """Of our design for the same problem and criterion."""
    x = needs_for(case).optimal_runs(*groups(case), case.hard, for_prediction=case.kind == "I")
    return criterion(case, x) / case.value


def share_of_largest(runs: int) -> float:
    """The determinant of TL_DESIGN's saturated design, over the largest known."""
    x = np.array([[1, *row[3:]] for row in udfs.TL_DESIGN(runs - 1, runs)[1:]], dtype=float)
    return float(abs(np.linalg.det(x)) / 2 ** (runs - 1) / LARGEST_DETERMINANTS[runs])


def tables(_run: Run) -> Iterator[Table]:
    rows = []
    with one_blas_thread():
        for runs in LARGEST_DETERMINANTS:
            share = share_of_largest(runs)
            rows.append([str(runs), per_cent(share), per_cent(share ** (2 / runs), 1)])
        yield Table(["Runs", "Of the largest determinant", "D-efficiency"], rows, "determinants")
        rows = [[case.name, str(case.runs), case.kind, per_cent(efficiency(case), 1)] for case in PUBLISHED]
        yield Table(["Published design", "Runs", "Criterion", "Our efficiency"], rows, "published-designs")
