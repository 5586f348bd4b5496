"""A made-up study with real names, of up to six factors and four responses."""

from typing import Any

import numpy as np

from xl_twolevel.design.yates import standard_order

FACTORS = {
    "Mould temperature (°C)": (40, 80),
    "Melt temperature (°C)": (220, 260),
    "Hold pressure (MPa)": (40, 80),
    "Hold time (s)": (4, 10),
    "Cooling time (s)": (10, 20),
    "Resin [low=Virgin]": ("Virgin", "Regrind"),
}
RESPONSES = (
    "Shrinkage (%) [goal=min] [limits=..1.3]",
    "Cycle time (s) [goal=min] [limits=..32]",
    "Strength (MPa) [goal=max] [limits=52..]",
    "Warpage (mm) [goal=min]",
)


def moulding(runs: int = 32, responses: int = 3, seed: int = 5) -> list[list[Any]]:
    """A half fraction of six factors, or the first four in 16 runs. The fifth run's shrinkage is mistaken."""
    random, x = np.random.default_rng(seed), standard_order(5 if runs == 32 else 4).astype(float)
    x = np.column_stack([x, x.prod(axis=1)]) if runs == 32 else x
    mould, melt, pressure, hold, cooling, resin = np.pad(x, ((0, 0), (0, 6 - x.shape[1]))).T
    noise = random.normal(size=(4, runs))
    results = [
        1.4 + 0.14 * mould - 0.21 * pressure - 0.08 * hold - 0.05 * cooling + 0.08 * pressure * hold + noise[0] / 40,
        32 + 1.5 * mould + 3 * hold + 5 * cooling + noise[1] / 3,
        51 + 1.7 * mould + 2 * melt + 1.2 * pressure - 2.7 * resin - 1.3 * melt * resin + 0.8 * noise[2],
        np.exp(-1 + 0.6 * mould - 0.6 * cooling + 0.2 * melt + noise[3] / 10),
    ]
    results[0][4] += 0.45
    order, levels = random.permutation(runs) + 1, list(FACTORS.values())
    rows = [
        [
            int(order[run]),
            *(levels[factor][int(coded > 0)] for factor, coded in enumerate(x[run])),
            *(round(float(each[run]), 3) for each in results[:responses]),
        ]
        for run in range(runs)
    ]
    return [["RunOrder", *list(FACTORS)[: x.shape[1]], *RESPONSES[:responses]], *sorted(rows)]
