"""Every study, with the size and seed on which the docs rest, and the page and the text that its tables stand in."""

import re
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

TABLE_LINE = re.compile(r"^<table (\S+)>$", re.MULTILINE)


class Page(NamedTuple):
    """One of docs/validation/."""

    file: str
    title: str


class Study(NamedTuple):
    """The description is Markdown, with a line like `<table tuned>` for each table. Without a page it only prints."""

    tables: Callable[[Run], Iterable[Table]]
    draws: int
    seed: int
    page: Page | None = None
    description: str = ""
    by_default: bool = True

    @property
    def markers(self) -> list[str]:
        """Of the tables that its page shows."""
        return TABLE_LINE.findall(self.description)


_CONCLUSION = Page("conclusion.md", "Effects, bad runs and settings")
_WHOLE = Page("whole-studies.md", "Whole studies")
_ADDED = Page("added-runs.md", "Separating, confirming and axial runs")
_OPTIMAL = Page("optimal-designs.md", "Optimal designs")
_IN_SPEC = Page("in-spec.md", "Staying in spec")
_SPECIAL = Page("special-data.md", "More levels, split plots and special data")
_CLASSICAL = Page("classical-tests.md", "The classical tests")
_PREDICT = Page("predict-sheet.md", "The Predict sheet")
_READING = Page("reading.md", "Reading a table")
_SPEED = Page("speed.md", "Speed")

STUDIES = {
    "conclusion": Study(conclusion_study.tables, 300, 2030, _CONCLUSION, conclusion_study.DESCRIPTION),
    "hard": Study(sweep_study.hard_tables, 60, 2030, _CONCLUSION, sweep_study.HARD_DESCRIPTION),
    "sweep": Study(sweep_study.sweep_tables, 50, 2030, _CONCLUSION, sweep_study.SWEEP_DESCRIPTION),
    "misleading": Study(misleading_study.tables, 150, 2032, _CONCLUSION, misleading_study.DESCRIPTION),
    "whole": Study(whole_study.tables, 30, 2041, _WHOLE, whole_study.DESCRIPTION),
    "processes": Study(whole_study.process_tables, 15, 2041, _WHOLE, whole_study.PROCESS_DESCRIPTION),
    "next-runs": Study(next_runs_study.tables, 40, 3, _ADDED, next_runs_study.DESCRIPTION),
    "optimal": Study(optimal_design_study.tables, 0, 0, _OPTIMAL, optimal_design_study.DESCRIPTION),
    "in-spec": Study(in_spec_study.tables, 60, 2035, _IN_SPEC, in_spec_study.DESCRIPTION),
    "surfaces": Study(surface_study.tables, 54, 4, _ADDED, surface_study.DESCRIPTION),
    "more-levels": Study(more_levels_study.tables, 40, 2027, _SPECIAL, more_levels_study.DESCRIPTION),
    "split-conclusion": Study(
        conclusion_study.split_plot_tables, 30, 2030, _SPECIAL, conclusion_study.SPLIT_PLOT_DESCRIPTION
    ),
    "split-classical": Study(split_plot_study.tables, 1000, 2027, _SPECIAL, split_plot_study.DESCRIPTION),
    "special-data": Study(special_data_study.tables, 150, 4, _SPECIAL, special_data_study.DESCRIPTION),
    "classical": Study(simulation_study.tables, 5000, 1, _CLASSICAL, simulation_study.DESCRIPTION),
    "predict": Study(predict_study.tables, 40, 2, _PREDICT, predict_study.DESCRIPTION),
    "reading": Study(reading_study.tables, 3500, 2028, _READING, reading_study.DESCRIPTION),
    "compromise": Study(compromise_study.tables, 200, 1000),
    **{name: Study(partial(derive_constants.tables, name), 4000, 1) for name in derive_constants.STUDIES},
    "benchmark": Study(benchmark.tables, 0, 0, _SPEED, benchmark.DESCRIPTION, by_default=False),
}
