"""Write the workbooks in workbook_templates/, with the formulas' present results as their saved values.

python -m scripts.build.make_templates [FOLDER]

LibreOffice calculates the plain formulas, so `soffice` must be on the PATH.
"""

import csv
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import openpyxl

from xl_twolevel import udfs
from xl_twolevel.data.factor import Factor
from xl_twolevel.design.making import Request, make, run_order
from xl_twolevel.design.terms import Term
from xl_twolevel.output.planning.setup_sheet import write_setup
from xl_twolevel.output.report.example import CREDIT
from xl_twolevel.output.tables.table import Rows
from xl_twolevel.output.templates.shipped_templates import templates
from xl_twolevel.output.templates.template_example import Example
from xl_twolevel.output.templates.template_workbook import write_template
from xl_twolevel.output.templates.workings import Saved

ROOT = Path(__file__).resolve().parents[2]
SEED = 1
BOX_HUNTER_HUNTER = "from Box, Hunter and Hunter (1978), Statistics for Experimenters. The run order is ours."
MOULDING = [
    Factor("Melt", 220, 250),
    Factor("Mould", 40, 60),
    Factor("Pack", 50, 70),
    Factor("Hold", 4, 8),
    Factor("Cool", 15, 25),
    Factor("Speed", 30, 60),
    Factor("Gate", 1, 2),
    Factor("Screw", 80, 120),
    Factor("Dry", 2, 4),
    Factor("Regrind", 0, 20),
    Factor("Back", 5, 10),
]


def published(file: str, columns: Mapping[str, Factor], response: str, credit: str, **options: Any) -> Example:
    """An example from a file in tests/cases/papers. `columns` gives the factor for each of its coded columns."""
    with (ROOT / "tests" / "cases" / "papers" / f"{file}.csv").open(newline="", encoding="utf-8") as text:
        rows = list(csv.DictReader(text))
    if len(rows) > 2 ** len(columns):  # replicate after replicate, as in our standard order
        rows = rows[0::2] + rows[1::2]
    x = np.array([[int(row[name]) for name in columns] for row in rows])
    y = [float([*row.values()][-1]) for row in rows]
    order = (np.argsort(run_order(np.zeros(len(y), dtype=int), SEED)) + 1).tolist()
    return Example(credit, list(columns.values()), x, range(1, len(y) + 1), order, response, y, **options)


def simulated(
    factors: Sequence[Factor],
    runs: int,
    effects: Mapping[Term, float],
    blocks: str = "",
    generators: str = "",
    **options: Any,
) -> Example:
    """Part weights about 50 g, with noise of 0.3 g, and 1.5 g between blocks."""
    names = [factor.name for factor in factors]
    layout, draws = make(Request(names, runs, generators, blocks)), random.Random(SEED)
    x, block, standard = layout.x[layout.order], layout.blocks[layout.order], (layout.order + 1).tolist()
    y = 50 + 1.5 * block + sum(effect / 2 * term.column(x) for term, effect in effects.items())
    y = [round(value + NormalDist(0, 0.3).inv_cdf(draws.random()), 2) for value in y.tolist()]
    truth = ", ".join(f"{term.label(names)} {effect:+g}" for term, effect in effects.items())
    credit = f"The example is simulated (seed {SEED}). Its true effects are {truth}."
    numbers = (block + 1).tolist() if blocks else None
    return Example(credit, factors, x, standard, range(1, runs + 1), "Weight (g)", y, numbers, **options)


def examples() -> dict[str, Example]:
    """The example for each analysis template, by the template's name."""
    bicycle = [  # Tyres is the three-factor product: fourth, it gives four factors resolution IV
        Factor("Seat", "up", "down"),
        Factor("Dynamo", "off", "on"),
        Factor("Handlebars", "up", "down"),
        Factor("Tyres", "hard", "soft"),
        Factor("Gear", "low", "medium"),
        Factor("Raincoat", "on", "off"),
        Factor("Breakfast", "yes", "no"),
    ]
    plant = {"T": Factor("Temp (°C)", 160, 180), "C": Factor("Conc (%)", 20, 40), "K": Factor("Catalyst", "A", "B")}
    press = [
        Factor("Pack pressure (MPa)", 50, 70),
        Factor("Hold time (s)", 4, 8),
        Factor("Melt temp (°C)", 220, 250),
        Factor("Mould temp (°C)", 40, 60),
        Factor("Fill speed (mm/s)", 30, 60),
        Factor("Cooling time (s)", 15, 25),
        Factor("Screw speed (rpm)", 80, 120),
        Factor("Regrind (%)", 0, 20),
    ]
    return {
        "screening-8": published(
            "bicycle_first",
            {factor.name: factor for factor in bicycle},
            "Time (s)",
            f"The example is the bicycle experiment {BOX_HUNTER_HUNTER}",
            fewest_factors=3,
            goal="min",
        ),
        "screening-16": published(
            "box_meyer_outlier",
            {name: Factor(name, -1, 1) for name in "ABCD"},
            "Y",
            f"{CREDIT} The run order is ours.",
        ),
        # The first 6, 7 or 8 columns have minimum aberration. Resolution V for 5 needs another fifth column, so
        # clearing the sixth name would rewrite the settings of runs that may already have been made.
        "screening-16-fraction": simulated(
            press,
            16,
            {Term.of(0): 2.4, Term.of(1): 1.6, Term.of(2): -1.2, Term.of(0, 1): 1},
            generators="E=ABC, F=ABD, G=ACD, H=BCD",
            fewest_factors=5,
            design_notes=(
                "No factor's own effect is mixed with a two-factor interaction (resolution IV).",
                "Those interactions can be mixed with each other: Aliases, on the Effects sheet, says which.",
                "For exactly 5 factors, New Design on the TwoLevel tab gives 16 runs that keep them all apart.",
            ),
        ),
        "screening-32": simulated(
            MOULDING[:10], 32, {Term.of(0): -0.8, Term.of(2): 1.6, Term.of(3): 1, Term.of(2, 3): 0.7}, fewest_factors=5
        ),
        "plackett-burman-12": simulated(MOULDING, 12, {Term.of(2): 2.4, Term.of(6): 1.5}, fewest_factors=7),
        "replicated": published(
            "pilot_plant",
            plant,
            "Yield (%)",
            f"The example is the pilot plant experiment {BOX_HUNTER_HUNTER}",
        ),
        "blocked": simulated(MOULDING[:4], 16, {Term.of(2): 2.4, Term.of(3): 1.6, Term.of(2, 3): 1.2}, blocks="2"),
    }


def call(formula: str, *arguments: Any) -> Rows:
    """Call a worksheet formula by its name."""
    return list(getattr(udfs, formula)(*arguments))


def write_all(folder: Path, saved: Mapping[str, Saved]) -> None:
    """Write every template. One that has no values in `saved` is a draft."""
    filled = examples()
    for template in templates():
        path = folder / template.path.name
        if template.name == "setup":
            write_setup(path)
        else:
            write_template(path, template.title, filled[template.name], call, saved.get(template.name, {}))


def saved_values(path: Path) -> Saved:
    """Every value in a workbook."""
    return {
        (sheet.title, cell.row - 1, cell.column - 1): cell.value
        for sheet in openpyxl.load_workbook(path, data_only=True)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value not in (None, "")
    }


def calculated_values() -> dict[str, Saved]:
    """What LibreOffice makes of a draft of each template."""
    if not shutil.which("soffice"):
        sys.exit("LibreOffice is needed to calculate the templates. Install it, and put soffice on the PATH.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_all(folder, {})
        profile, results = f"-env:UserInstallation={(folder / 'profile').as_uri()}", folder / "calculated"
        command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", str(results)]
        subprocess.run([*command, *map(str, folder.glob("*.xlsx"))], check=True, capture_output=True)
        return {name: saved_values(results / f"{name}.xlsx") for name in examples()}


if __name__ == "__main__":
    write_all(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "workbook_templates", calculated_values())
