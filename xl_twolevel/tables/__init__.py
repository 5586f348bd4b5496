"""Each analysis as the table that its formula returns.

`tables.gap_tables` and the like load on first use, so that a process's first formula waits only for its own analysis.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import (
        bayes_tables,
        compromise_tables,
        conclusion_tables,
        design_tables,
        diagnostic_tables,
        effect_tables,
        gap_tables,
        missing_tables,
        model_tables,
        outlier_tables,
        power_tables,
    )

__all__ = [
    "bayes_tables",
    "compromise_tables",
    "conclusion_tables",
    "design_tables",
    "diagnostic_tables",
    "effect_tables",
    "gap_tables",
    "missing_tables",
    "model_tables",
    "outlier_tables",
    "power_tables",
]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f".{name}", __name__)
