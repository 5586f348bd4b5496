"""Rerun the studies, print their tables, and write their pages in docs/validation/.

With --print, --draws, --seed or NAME=VALUE, which tries another value for a constant in tuning.py, nothing is written.
"""

import argparse
import ast

from scripts.validation.pages import write_tables
from scripts.validation.run import Run, set_constants
from scripts.validation.studies import STUDIES, Study


def _options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m scripts.validation", description=__doc__)
    parser.add_argument(
        "words", nargs="*", metavar="STUDY or NAME=VALUE", help=f"{', '.join(STUDIES)}; by default all but the last"
    )
    parser.add_argument("--print", action="store_true", help="leave the docs as they are")
    parser.add_argument("--text", action="store_true", help="run nothing, and rewrite the text round the tables")
    parser.add_argument("--draws", type=int, help="for each case")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--processes", type=int, help="by default one for each core")
    options = parser.parse_intermixed_args(arguments)
    options.studies = [word for word in options.words if "=" not in word]
    if unknown := [name for name in options.studies if name not in STUDIES]:
        parser.error(f"{unknown[0]} is not a study. Choose from {', '.join(STUDIES)}")
    for name, least in (("draws", 1), ("seed", 0), ("processes", 1)):
        if (value := getattr(options, name)) is not None and value < least:
            parser.error(f"--{name} must be at least {least}")
    try:
        settings = (word.split("=", 1) for word in options.words if "=" in word)
        options.constants = {name: ast.literal_eval(text) for name, text in settings}
        set_constants(options.constants)
    except (ValueError, SyntaxError) as error:
        parser.error(f"NAME=VALUE takes a constant and a Python literal: {error}")
    return options


def _rerun(study: Study, run: Run, write: bool) -> None:
    marked = {}
    for table in study.tables(run):
        print(*filter(None, (table.caption, table.markdown())), sep="\n\n", end="\n\n", flush=True)
        if table.marker:
            marked[table.marker] = table.markdown()
    if set(marked) != set(study.markers):
        raise ValueError(f"The study gave the tables {list(marked)}, but declares {study.markers}")
    if write and marked:
        write_tables(marked)
        print(f"Written to docs/validation/: {', '.join(marked)}\n")


def main(arguments: list[str] | None = None) -> None:
    options = _options(arguments)
    if options.text:
        write_tables({})
        return
    write = not (options.print or options.constants) and options.draws is None and options.seed is None
    for name in options.studies or [name for name, study in STUDIES.items() if study.by_default]:
        study = STUDIES[name]
        seed = study.seed if options.seed is None else options.seed
        print(f"## {name}\n", flush=True)
        _rerun(study, Run(options.draws or study.draws, seed, options.processes, options.constants), write)


if __name__ == "__main__":
    main()
