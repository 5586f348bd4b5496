"""Every study, with the size and seed on which the docs rest, and the markers of its tables there."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from scripts.validation import (
    benchmark,
    compromise_study,
    conclusion_study,
    derive_constants,
    in_spec_study,
    misleading_study,
    more_levels_study,
    next_runs_study,
    optimal_design_study,
    predict_study,
    reading_study,
    simulation_study,
    special_data_study,
    split_plot_study,
    surface_study,
    sweep_study,
    whole_study,
)
from scripts.validation.run import Run
from scripts.validation.tables import Table


class Study(NamedTuple):
    """One with no markers only prints."""

    tables: Callable[[Run], Iterable[Table]]
    draws: int
    seed: int
    markers: tuple[str, ...] = ()
    page: str = "error-rates.md"
    by_default: bool = True


STUDIES = {
    "conclusion": Study(conclusion_study.tables, 300, 2030, ("tuned", "unseen", "calibration")),
    "hard": Study(sweep_study.hard_tables, 60, 2030, ("hard",)),
    "sweep": Study(sweep_study.sweep_tables, 50, 2030, ("sweep", "worst-cells")),
    "misleading": Study(misleading_study.tables, 150, 2032, ("misleading",)),
    "whole": Study(whole_study.tables, 30, 2037, ("whole",)),
    "processes": Study(whole_study.process_tables, 15, 2037, ("processes",)),
    "next-runs": Study(next_runs_study.tables, 40, 3, ("separating", "confirming")),
    "optimal": Study(optimal_design_study.tables, 0, 0, ("determinants", "published-designs")),
    "in-spec": Study(in_spec_study.tables, 60, 2035, ("in-spec",)),
    "surfaces": Study(surface_study.tables, 54, 4, ("surfaces",)),
    "more-levels": Study(more_levels_study.tables, 40, 2027, ("more-levels",)),
    "split-conclusion": Study(conclusion_study.split_plot_tables, 30, 2030, ("split-conclusion",)),
    "split-classical": Study(split_plot_study.tables, 1000, 2027, ("split-classical", "split-question")),
    "special-data": Study(special_data_study.tables, 150, 4, ("counts", "covariates", "noise", "limits")),
    "classical": Study(simulation_study.tables, 5000, 1, ("bad-run", "tests-in-turn", "missing-run")),
    "predict": Study(predict_study.tables, 40, 2, ("predict",)),
    "reading": Study(reading_study.tables, 3500, 2028, ("reading",)),
    "compromise": Study(compromise_study.tables, 200, 1000),
    **{name: Study(partial(derive_constants.tables, name), 4000, 1) for name in derive_constants.STUDIES},
    "benchmark": Study(benchmark.tables, 0, 0, ("benchmark",), "speed.md", by_default=False),
}
