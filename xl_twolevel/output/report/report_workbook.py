"""The report workbook, for the ribbon and the command line alike."""

from __future__ import annotations

from pathlib import Path

from ...advice.conclusion import Conclusion
from ...advice.options import Options
from ...base.progress import progress
from ...reading.cells import Cells
from ...requests.study import Study, study
from ..workbook.book import Book, writing
from .predict.predict_sheet import write_predict
from .sheets.design_sheet import write_record
from .sheets.details_sheet import write_details
from .sheets.diagnostics_sheet import write_diagnostics
from .sheets.effects_sheet import write_effects
from .sheets.model_sheet import write_model
from .sheets.outlier_sheet import write_outlier
from .sheets.plots_sheet import write_plots
from .sheets.runs_sheet import write_runs
from .sheets.summary_sheet import write_summary
from .sheets.tests_sheet import write_tests


def write_report(cells: Cells, path: str | Path, options: Options | None = None, *, full: bool = False) -> None:
    """Analyse a table and write its report."""
    write_study(study(cells, options or Options()), path, full=full)


def write_study(result: Study, path: str | Path, *, full: bool = False) -> None:
    """First the sheets that everyone reads; then those of further detail, which are hidden unless it is `full`."""
    with writing(path) as book:
        progress("Writing the summary")
        write_summary(book, result)
        write_predict(book, result)
        write_runs(book, result)
        for done, conclusion in enumerate(result.without_copies):
            progress(f"Writing the effects on {conclusion.recorded.response}", done / len(result.conclusions))
            write_effects(book, _name("Effects", result, conclusion), result, conclusion)
        if troubled := [each for each in result.without_copies if each.has_bad_run]:
            write_outlier(book, "Outlier" if len(troubled) > 1 else _name("Outlier", result, troubled[0]), troubled)
        book.begin_further_detail(hidden=not full)
        _write_further_detail(book, result, troubled)
        progress("Saving the report", 1.0)


def _write_further_detail(book: Book, result: Study, troubled: list[Conclusion]) -> None:
    write_details(book, result)
    for done, conclusion in enumerate(result.conclusions):
        progress(f"Writing the model for {conclusion.recorded.response}", done / len(result.conclusions))
        if conclusion not in result.without_copies:
            write_effects(book, _name("Effects", result, conclusion), result, conclusion)
        if troubled != [conclusion]:
            write_outlier(book, _name("Outlier", result, conclusion), [conclusion])
        write_tests(book, _name("Tests", result, conclusion), conclusion)
        write_model(book, _name("Model", result, conclusion), conclusion)
        write_plots(book, _name("Plots", result, conclusion), conclusion)
        write_diagnostics(book, _name("Diagnostics", result, conclusion), conclusion)
    write_record(book, result)


def _name(kind: str, result: Study, conclusion: Conclusion) -> str:
    return f"{kind} {conclusion.experiment.response}" if len(result.conclusions) > 1 else kind
