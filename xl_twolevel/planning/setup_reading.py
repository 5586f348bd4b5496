"""Reading a filled-in set-up sheet. Everything is found by its label, so rows and columns may be inserted.

What a later format added is read, on an earlier sheet, as if it were empty.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..errors import TwoLevelError
from ..reading.addresses import address, letters
from ..reading.cells import Cells
from ..reading.own_sheets import MARK
from .factor_list import FactorList, factor_list

FORMAT = 3
FACTOR_HEADER = ("Factor", "Unit", "Low", "High", "Hard")
LIST_DESIGNS = "list"  # in place of the runs
LABELS = {
    "runs": "Runs",
    "replicates": "Replicates",
    "blocks": "Blocks",
    "center": "Centre points",
    "generators": "Generators",
    "seed": "Seed",
    "responses": "Responses",
    "plots": "Whole plots",
    "effect": "Effect",
    "sigma": "Sigma",
    "plot_sigma": "Plot sigma",
    "power": "Power",
    "noise": "Noise factors",
    "covariates": "Covariates",
    "parts": "Parts",
    "rate": "Rate",
}
_ADDED_IN_FORMAT = {
    2: ("Hard", "Whole plots", "Effect", "Sigma", "Plot sigma", "Power"),
    3: ("Noise factors", "Covariates", "Parts", "Rate"),
}


class Setup(NamedTuple):
    """What a set-up sheet holds, and where, so that a fault can name its cell."""

    factors: FactorList
    options: dict[str, Any]  # raw, under the keys of LABELS
    addresses: dict[str, str]


def read_setup(cells: Cells) -> Setup:
    """Find the factors and the options on a set-up sheet of this format or an earlier one."""
    rows, (top, left) = cells.rows, cells.origin or (0, 0)
    versions = [int(m[1]) for _, _, text in _texts(cells) if (m := re.fullmatch(MARK + "([0-9]{1,4})", text))]
    if not versions:
        raise TwoLevelError("This is not a set-up sheet. Press New Design, fill in that sheet, then press Create.")
    if versions[0] > FORMAT:
        raise TwoLevelError("This set-up sheet is from a later TwoLevel. Upgrade, or press New Design for a new one.")
    absent = [label for version, labels in _ADDED_IN_FORMAT.items() if version > versions[0] for label in labels]
    head, first = _find(cells, FACTOR_HEADER[0], 0)
    columns = [_find(Cells([rows[head]]), label, first)[1] for label in FACTOR_HEADER if label not in absent]
    factors = factor_list(
        [[row[column] if column < len(row) else None for column in columns] for row in rows[head:]],
        lambda row, column: f"Cell {address(top + head + row, left + columns[column])}",
    )
    options: dict[str, Any] = dict.fromkeys(LABELS)
    addresses = {"factors": f"Column {letters(left + first)}", "hard": f"Column {letters(left + columns[-1])}"}
    addresses["noise"] = addresses["factors"]  # on an earlier sheet, a factor's name may have the mark
    for field, label in LABELS.items():
        if label in absent:
            continue
        row, column = _find(cells, label, max(columns) + 1)
        options[field] = rows[row][column + 1] if column + 1 < len(rows[row]) else None
        addresses[field] = f"Cell {address(top + row, left + column + 1)}"
    return Setup(factors, options, addresses)


def _texts(cells: Cells) -> Iterator[tuple[int, int, str]]:
    for row, values in enumerate(cells.rows):
        for column, value in enumerate(values):
            if isinstance(value, str):
                yield row, column, value.strip()


def _find(cells: Cells, label: str, first_column: int) -> tuple[int, int]:
    for row, column, text in _texts(cells):
        if text == label and column >= first_column:
            return row, column
    raise TwoLevelError(f"The label '{label}' is gone from the set-up sheet. Put it back, or press New Design.")
