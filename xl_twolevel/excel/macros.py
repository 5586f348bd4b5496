"""What each ribbon button asks of Python: cells in, a workbook out. The VBA does everything that touches Excel."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import TwoLevelError
from ..base.runtime import one_blas_thread
from ..declaration import explained, origin_of
from ..reading.cells import Cells
from ..version import __version__
from .cures import CURES
from .dialogs import Locale, read_answer
from .formula_list import formulas

Grid = list[list[Any]]


@dataclass(frozen=True)
class Request:
    """What a button sends."""

    path: Path  # where the VBA expects the workbook
    cells: Cells
    answers: tuple[Grid, ...]  # the menu item, or what the user typed

    @property
    def word(self) -> str:
        """The first answer, as text."""
        answer = self.answers[0][0][0]
        return "" if answer is None else str(answer).strip()


def respond(*request: Grid) -> str:
    """Carry out a request from TwoLevelJob.Ask, and reply `+` and a result or `-` and the cause of failure.

    The add-in's version comes first, and the reply's form is fixed, so that any add-in can be told it is out of date.
    """
    try:
        if (version := request[0][0][0]) != __version__:
            raise TwoLevelError(
                f"The add-in is version {version}, but Python has version {__version__}. "
                f"Close Excel and run {CURES.install}."
            )
        action, path, source, place = (grid[0][0] for grid in request[1:5])
        cells = Cells(request[5], origin_of(place), source or "")
        with one_blas_thread():
            return "+" + (_ACTIONS[action](Request(Path(path), cells, request[6:])) or "")
    except Exception as error:
        return "-" + explained(error)


def _analyze(request: Request) -> None:
    from ..output.report.report_workbook import write_report

    write_report(request.cells, request.path)


def _refit(request: Request) -> None:
    from ..output.report.refit import refit_request
    from ..output.report.report_workbook import write_report

    cells, options = refit_request(request.cells, [Cells(grid) for grid in request.answers])
    write_report(cells, request.path, options)


def _example(request: Request) -> None:
    from ..output.report.example import write_example

    write_example(request.path)


def _setup(request: Request) -> None:
    from ..output.planning.setup_sheet import write_setup

    write_setup(request.path)


def _create(request: Request) -> None:
    from ..output.planning.run_sheet import create_run_sheet

    create_run_sheet(request.cells, request.path)


def _foldover(request: Request) -> None:
    from ..output.planning.foldover_sheet import write_foldover

    write_foldover(request.cells, request.path, request.word or None)


def _next_runs(request: Request) -> None:
    from ..advice.options import Options
    from ..output.planning.next_runs_sheet import write_next_runs
    from ..output.report.refit import refit_request
    from ..output.report.stored_table import holds_stored
    from ..requests import arguments

    *typed, marks = request.answers
    kind, goal, response = (read_answer(grid, Locale.of_row(marks[0])) for grid in typed)
    cells, options = refit_request(request.cells) if holds_stored(request.cells) else (request.cells, Options())
    if name := arguments.text(response, "response"):
        own = next((each for each in options.goals if each.response.casefold() == name.casefold()), None)
        if own and own.kind == "within":  # its limits may be in no heading
            options = replace(options, goals=(own,))
        else:
            options = replace(options.with_goal(own.alone) if own else options, response=name, goals=())
    if arguments.values(goal):
        options = replace(options, **arguments.goal_options(goal), goals=())
    asked = re.fullmatch(r"(.*?)\W*(\d*)", arguments.text(kind, "kind"), re.DOTALL)  # such as "explore 8"
    assert asked
    write_next_runs(cells, request.path, options, asked[1], asked[2] or None, can_ask=True)


def _template(request: Request) -> None:
    from ..output.templates.shipped_templates import copy_template

    copy_template(request.word, request.path)


def _formula(request: Request) -> None:
    from .result_and_help import write_result

    formula = {formula.name: formula for formula in formulas()}[request.word]
    typed = request.answers[1:]  # an answer for each argument, then Excel's locale; the self-test sends none
    locale = Locale.of_row(typed[-1][0]) if len(typed) > len(formula.arguments) else Locale()
    given = {a.name: read_answer(grid, locale) for a, grid in zip(formula.arguments, typed, strict=False)}
    if formula.arguments[0].name == "range":
        given["range"] = request.cells
    given = {name: value for name, value in given.items() if value is not None}
    if absent := [a for a in formula.arguments if not a.optional and a.name not in given]:
        raise TwoLevelError(f"{formula.name} needs {absent[0].name}. {absent[0].help}")
    rows = formula.call(**given)
    if len(rows) == 1 and str(rows[0][0]).startswith("#TL: "):
        raise TwoLevelError(str(rows[0][0]).removeprefix("#TL: "))
    write_result(formula, given, rows, request.path)


def _help(request: Request) -> None:
    from .result_and_help import write_help

    write_help(request.path)


def _selftest_data(request: Request) -> str:
    from .selftest import write_data

    return write_data(request.path)


def _selftest_verdict(request: Request) -> str:
    from .selftest import verdict

    return verdict(request.answers)


_ACTIONS: dict[str, Callable[[Request], str | None]] = {
    "analyze": _analyze,
    "refit": _refit,
    "example": _example,
    "setup": _setup,
    "create": _create,
    "foldover": _foldover,
    "nextruns": _next_runs,
    "template": _template,
    "formula": _formula,
    "help": _help,
    "selftest-data": _selftest_data,
    "selftest-verdict": _selftest_verdict,
}
