"""The `twolevel` command. Each subcommand imports what it needs, so that the others start quickly."""

from __future__ import annotations

import argparse
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from .base.errors import TwoLevelError
from .base.startup import prepare_short_process
from .terminal import one_line, progress_bar, say, write
from .version import __version__

if TYPE_CHECKING:
    from .advice.options import Options
    from .reading.cells import Cells

_ROLE_HELP = (
    "overrule the reader, as in y1,y2=replicate: factor, hard factor, category, noise factor, response, trials, "
    "covariate, replicate, duplicate, replicate number, duplicate number, block, whole plot, run order, standard order "
    "or ignored; may be repeated"
)
_FACTOR_HELP = (
    'how many factors, or each as NAME or NAME=LEVELS, such as Supplier=North,East,West or "Temp [step=5]=160,180"; '
    "a name may have the marks [limits=140..210], [values=4|6|8], [step=5] and [hold=170]"
)
_KIND_HELP = "explore, confirm, separate, foldover, repeat, axial, faces, ascent or recentre; default: as analyze says"
_FULL_HELP = "show every sheet of the report, the classical tests too"
_RATE_HELP = "for pass or fail, in place of --sigma: the usual share, such as 0.05; --effect is then its change"
_PLOT_SIGMA_HELP = "the standard deviation of the error that each reset of the hard factors adds; default: sigma"


class _Once(argparse.Action):
    """Stores a value. Given another, argparse would keep the last and say nothing."""

    def __call__(self, parser: argparse.ArgumentParser, found: Any, value: Any, flag: str | None = None) -> None:
        if getattr(found, self.dest) not in (self.default, value):
            parser.error(f"{flag} is given twice, and takes one value")
        setattr(found, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        write("")  # sends the help or the version on its way
        super().exit(status, message)

    def error(self, message: str) -> NoReturn:
        self.exit(2, one_line(f"{self.prog}: {message}. See '{self.prog} --help'.") + "\n")


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line. Each subcommand sets `run` to its function."""
    top = _Parser(prog="twolevel", description="Plan and analyse two-level factorial experiments.", allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"twolevel {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: object, about: str) -> argparse.ArgumentParser:
        new = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        new.set_defaults(run=run)
        new.register("action", None, _Once)
        return new

    add = command("analyze", _analyze, "Analyse a table of runs, print the findings and write a report.").add_argument
    add("-o", "--output", metavar="REPORT.xlsx", help="default: a new FILE-report.xlsx in the current folder")
    add("--json", action="store_true", help="print the tables as JSON; write a report only if -o is given")
    add("--full", action="store_true", help=_FULL_HELP)
    add("--response", metavar="NAME", help="analyse only this response")
    _add_analysis_options(add)

    add = command("augment", _augment, "Write a run sheet with the runs so far and those to make next.").add_argument
    add("-o", "--output", metavar="RUNS.xlsx", help="a new file; default: FILE-next.xlsx in the current folder")
    add("--kind", metavar="KIND", help=_KIND_HELP)
    add("--runs", metavar="N", help="how many runs to add")
    add("--response", metavar="NAME", help="go by this response alone")
    _add_analysis_options(add)

    add = command(
        "demo", _demo, "Analyse the example, a moulding study with a bad run, and write its report."
    ).add_argument
    add("-o", "--output", metavar="REPORT.xlsx", help="default: a new demo-report.xlsx in the current folder")
    add("--full", action="store_true", help=_FULL_HELP)

    add = command("design", _design, "Write a run sheet.").add_argument
    add("factors", metavar="FACTOR", nargs="+", help=_FACTOR_HELP)
    add("-o", "--output", metavar="RUNS.xlsx", help="a new xlsx or CSV file; default: run-sheet.xlsx")
    add("--runs", metavar="N", help="any number of runs, in one replicate")
    add(
        "--model",
        metavar="TERMS",
        help='what the runs must estimate: 1, 2, quadratic, definitive, or terms such as "A*B"',
    )
    add("--forbid", metavar="TEXT", action="append", help='such as "Temp>150 and Time>25"; may be repeated')
    add("--keep", metavar="FILE", help="runs that are made already; --runs then counts the new ones")
    add("--generators", metavar="TEXT", help='your own generators, such as "D=AB, E=-AC"')
    add("--blocks", metavar="TEXT", help="how many blocks, or block generators")
    add("--replicates", metavar="N", help="how many times to make every run")
    add("--center", metavar="N", help="centre points in each block")
    add("--seed", metavar="N", help="sets the random run order; 0 gives standard order")
    add("--response", metavar="NAME", action="append", help='such as Yield or "Scrap [goal=min]"; may be repeated')
    add("--hard", metavar="FACTOR", action="append", help="a factor that is hard to change; may be repeated")
    add("--noise", metavar="FACTOR", action="append", help="a factor that production cannot set; may be repeated")
    add("--covariate", metavar="NAME", action="append", default=[], help="to be measured, not set; may be repeated")
    add("--parts", metavar="N", help="for pass or fail: how many to test in each run; default: as --rate needs")
    add("--duplicates", metavar="N", help="how many parts to measure in each run; each gets a column")
    add("--plots", metavar="N", help="whole plots in all; default: enough to judge the hard factors, if possible")
    add("--effect", metavar="NUMBER", help="with --sigma, also give the chance of finding an effect of this size")
    add("--sigma", metavar="NUMBER", help="the standard deviation of one run")
    add("--plot-sigma", metavar="NUMBER", help=_PLOT_SIGMA_HELP)
    add("--rate", metavar="SHARE", help=_RATE_HELP)

    add = command("samplesize", _sample_size, "List the smallest designs that find an effect.").add_argument
    add("factors", metavar="FACTOR", nargs="+", help="how many factors, or each as for design")
    add("--effect", metavar="NUMBER", required=True, help="the smallest change in the response that matters")
    add("--sigma", metavar="NUMBER", help="the standard deviation of one run")
    add("--power", metavar="NUMBER", help="the chance that you want of finding that effect; default 0.8")
    add("--alpha", metavar="NUMBER", help="the risk of a false alarm; default 0.05")
    add("--hard", metavar="FACTOR", action="append", help="a factor that is hard to change; may be repeated")
    add("--plot-sigma", metavar="NUMBER", help=_PLOT_SIGMA_HELP)
    add("--rate", metavar="SHARE", help=_RATE_HELP)

    add = command("template", _template, "List the workbook templates, or copy one.").add_argument
    add("name", metavar="NAME", nargs="?", help="the template to copy; leave out to list them")
    add("-o", "--output", metavar="COPY.xlsx", default=".", help="a new file or a folder; default: the current folder")

    add = command("addin", _addin, "Build, install or uninstall the Excel add-in.").add_argument
    add("action", choices=("build", "install", "uninstall"))
    add("-o", "--output", metavar="FILE.xlam", help="for build; default: TwoLevel.xlam")

    add = command("doctor", _doctor, "Check each link between Excel and Python, and print the cure.").add_argument
    add("--excel", action="store_true", help="also drive Excel and compare its results with the published ones")
    return top


def _add_analysis_options(add: Callable[..., object]) -> None:
    """The table, how to read it and how to analyse it."""
    add("file", metavar="FILE", help="an xlsx, xlsm, xlsb, xls, ods, CSV or TSV file")
    add("--sheet", metavar="NAME", help="the sheet that holds the table")
    add("--range", metavar="A1:E17", help="the cells that hold the table, or an Excel table's name")
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1251")
    add("--factors", metavar="COLUMNS", action="append", default=[], help='the only factors, such as "Temp, Time"')
    add("--low", metavar="FACTOR=LEVEL", action="append", default=[], help="name a factor's low level; may be repeated")
    add("--role", metavar="COLUMNS=ROLE", action="append", default=[], help=_ROLE_HELP)
    add("--hard", metavar="FACTORS", action="append", default=[], help="factors that were not reset for every run")
    add("--duplicates", action="store_true", help="repeated rows or Rep columns are measurements of one run")
    add(
        "--model",
        metavar="TERMS",
        help='terms such as "A C AC", a highest order, all, quadratic, active, project or conclusion',
    )
    add("--goal", metavar="GOAL", help="max, min, within, or a target value; default: as the heading says, or max")
    add("--goals", metavar="GOALS", help='for several responses: a file, or text such as "Yield=max, Cost=min"')
    add("--transform", metavar="NAME", help="auto (default), none, ln, log10, sqrt, inverse, logit, or a power")
    add("--sigma", metavar="NUMBER", help="the standard deviation of one run, if known from experience")
    add("--alpha", metavar="NUMBER", help="the risk of a false alarm; default 0.05")
    add("--keep-suspect", action="store_true", help="base the conclusion on the recorded value of a suspect run")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 2 for bad input."""
    try:
        args = parser().parse_args(argv)
        if argv is None and args.run in (_analyze, _augment, _demo):
            prepare_short_process()
        return args.run(args) or 0
    except TwoLevelError as error:
        print(one_line(f"twolevel: {error}"), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _unused(stem: str) -> Path:
    """A workbook name in the current folder that replaces nothing."""
    path, copy = Path(f"{stem}.xlsx"), 1
    while os.path.lexists(path):
        copy += 1
        path = Path(f"{stem}-{copy}.xlsx")
    return path


def _report_path(output: str | None, stem: str) -> Path:
    if output is not None and Path(output).suffix.lower() != ".xlsx":
        raise TwoLevelError(f"The report is a workbook, so end its name in .xlsx, not '{output}'.")
    return Path(output) if output else _unused(f"{stem}-report")


def _options(args: argparse.Namespace) -> Options:
    from .advice.options import Options
    from .requests import arguments

    low = _pairs("--low", [pair.split("=", 1) for pair in args.low], "FACTOR=LEVEL, such as Catalyst=B")
    roles = [pair.rsplit("=", 1) for pair in args.role]
    roles_of = _pairs("--role", roles, "COLUMNS=ROLE, such as Day=block or y1,y2=replicate")
    return Options(
        response=arguments.text(args.response, "response"),
        model=arguments.joined(args.model),
        **arguments.goal_options(args.goal),
        transform=args.transform or "",
        sigma=arguments.sigma(args.sigma),
        alpha=arguments.alpha(args.alpha),
        keep_suspect=args.keep_suspect,
        low=low,
        duplicates=args.duplicates,
        roles=arguments.with_hard_factors(roles_of, args.hard),
        factors=tuple(args.factors),
    )


def _pairs(flag: str, pairs: list[list[str]], form: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, *value in pairs:
        if not value:
            raise TwoLevelError(f"{flag} takes {form}, not '{name}'.")
        if found.setdefault(name, value[0]) != value[0]:
            raise TwoLevelError(f"{flag} is given twice for {name}. Keep one.")
    return found


def _with_goals(options: Options, cells: Cells, goals: str | None) -> Options:
    """`goals` is text, or the name of a file."""
    from .reading.files.loading import load
    from .requests.study import with_goals

    return with_goals(options, cells, load(goals) if goals and ("=" not in goals or os.path.exists(goals)) else goals)


def _analyze(args: argparse.Namespace) -> None:
    from .reading.files.loading import load

    options = _options(args)
    path = None if args.json and args.output is None else _report_path(args.output, Path(args.file).stem)
    if path and os.path.exists(path) and os.path.exists(args.file) and path.samefile(args.file):
        raise TwoLevelError(f"The report would replace your data in {args.file}. Give -o another name.")
    with progress_bar():
        cells = load(args.file, sheet=args.sheet, area=args.range, encoding=args.encoding)
        if args.goals and path and os.path.exists(path) and os.path.exists(args.goals) and path.samefile(args.goals):
            raise TwoLevelError(f"The report would replace your goals in {args.goals}. Give -o another name.")
        options = _with_goals(options, cells, args.goals)
    _report(cells, options, path, as_json=args.json, full=args.full)


def _augment(args: argparse.Namespace) -> None:
    from .base.runtime import one_blas_thread
    from .output.planning.next_runs_sheet import write_next_runs
    from .reading.files.loading import load

    options, path = _options(args), Path(args.output) if args.output else _unused(f"{Path(args.file).stem}-next")
    if path.suffix.lower() != ".xlsx":
        raise TwoLevelError(f"The run sheet is a workbook, so end its name in .xlsx, not '{args.output}'.")
    if os.path.lexists(path):
        raise TwoLevelError(f"{path} already exists, and may hold results. Give -o another name.")
    with one_blas_thread(), progress_bar():
        cells = load(args.file, sheet=args.sheet, area=args.range, encoding=args.encoding)
        lines = write_next_runs(cells, path, _with_goals(options, cells, args.goals), args.kind, args.runs)
    say([*lines, f"Wrote {path}"])


def _demo(args: argparse.Namespace) -> None:
    from .advice.options import Options
    from .output.report.example import ABOUT, example

    path = _report_path(args.output, "demo")
    say([ABOUT, ""])
    _report(example(), Options(), path, as_json=False, full=args.full)


def _report(cells: Cells, options: Options, path: Path | None, *, as_json: bool, full: bool) -> None:
    from .base.runtime import one_blas_thread
    from .output.report.report_workbook import write_study
    from .output.report.text_and_json import report_data, report_text
    from .requests.study import study

    with one_blas_thread(), progress_bar():
        result = study(cells, options)
        data = report_data(result) if as_json else None
        if path:
            write_study(result, path, full=full)
    if data:
        write(json.dumps(data, allow_nan=False) + "\n")
    else:
        say([*report_text(result), "", f"Wrote {path}"])


def _design(args: argparse.Namespace) -> None:
    from .base.runtime import one_blas_thread
    from .output.planning.run_sheet import write_run_sheet
    from .reading.files.loading import load

    path = Path(args.output) if args.output else _unused("run-sheet")
    if os.path.lexists(path):
        raise TwoLevelError(f"{path} already exists, and may hold results. Give -o another name.")
    shape = (args.runs, args.generators, args.blocks, args.replicates, args.center, args.seed, args.hard, args.plots)
    further = {name: getattr(args, name) for name in ("effect", "sigma", "plot_sigma", "rate", "noise", "parts")}
    further |= {"responses": args.response or ("Response",), "covariates": args.covariate}
    further |= {"forbid": args.forbid, "model": args.model, "duplicates": args.duplicates}
    with one_blas_thread(), progress_bar():
        further["keep"] = load(args.keep) if args.keep else None
        lines = write_run_sheet(path, _factors(args.factors), *shape, **further)
    say([*lines, f"Wrote {path}"])


def _factors(texts: list[str]) -> str | list[list[str]]:
    """Rows under a header. A lone text with no levels is a count, or names with commas."""
    rows = list(map(_factor, texts))
    if rows == [texts]:
        return texts[0]
    names = [name for name, *_ in rows]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise TwoLevelError(f"{twice[:80]} is listed twice. Rename one.")
    return [["Factor", "Low", "High", *(f"Level {level}" for level in range(3, max(map(len, rows))))], *rows]


def _factor(text: str) -> list[str]:
    """Its name and its levels. An equals sign inside a mark, as in [limits=0..5], does not part them."""
    name, *levels = re.split(r"=(?![^\[]*\])", text, maxsplit=1)
    if levels and "," not in levels[0]:
        raise TwoLevelError(
            f"Write a factor as NAME or NAME=LOW,HIGH, such as Temp=160,180, not '{text[:60]}'. To keep it at one "
            'setting, write like "Temp [hold=170]".'
        )
    return [name, *(levels[0].split(",") if levels else ())]


def _sample_size(args: argparse.Namespace) -> None:
    from .output.planning.sizing import choice_lines, sample_size_table

    aim = (args.effect, args.sigma, args.power, args.alpha, args.plot_sigma)
    say(choice_lines(sample_size_table(_factors(args.factors), *aim, hard=args.hard, rate=args.rate)))


def _template(args: argparse.Namespace) -> None:
    from .output.templates.shipped_templates import copy_template, templates

    if args.name:
        say([f"Wrote {copy_template(args.name, args.output)}"])
    else:
        say([f"{template.name:23}{template.title}" for template in templates()])


def _addin(args: argparse.Namespace) -> None:
    if args.action == "build":
        from .excel.build import build_addin

        path = Path(args.output or "TwoLevel.xlam")
        build_addin(path)
        say([f"Wrote {path}"])
    elif args.output:
        raise TwoLevelError(f"-o goes with 'addin build'. Leave it out of 'addin {args.action}'.")
    else:
        from .excel import install

        say(install.install() if args.action == "install" else install.uninstall())


def _doctor(args: argparse.Namespace) -> int:
    from .excel.doctor import diagnose

    well, lines = diagnose(args.excel)
    say(lines)
    return 0 if well else 1
