"""Write docs/formulas.md from the formulas' declarations: `python -m scripts.build.make_reference`."""

from pathlib import Path
from typing import Any

from xl_twolevel import udfs
from xl_twolevel.declaration import FORMULAS, Formula
from xl_twolevel.output.report.example import published_example

PAGE = Path(__file__).resolve().parents[2] / "docs" / "formulas.md"
INTRODUCTION = """\
<!-- Made by scripts/build/make_reference.py from xl_twolevel/udfs.py. Edit those, not this page. -->
# Formula reference

Each formula returns a table with a header, which spills from the cell you type it in. Arguments in brackets may be
left out. [Laying out a table](reading-tables.md) says what `range` may hold, and [Methods](methods.md) what is
calculated.

- A fault comes back as one cell that starts with `#TL:` and gives the cause and the cure.
- Terms read `AC` when every factor name is one letter, and otherwise `Feed*Temp`. You may type either, or use `:`.
  Both `*` and `:` mean one interaction, never a crossing.
- Rows come in order of term length, then factor order. Run numbers count the data rows from 1 as they stand.
- A number that does not exist is an empty cell, and `Note` says why. `Note` also marks any estimated response.
- The classical formulas analyse the data as recorded. Those that rest on
  [model averaging](methods.md#bayesian-model-averaging), such as `TL_SUMMARY`, set a bad run aside and say so.
- The classical formulas take counts for ordinary numbers, and put an estimate in place of a result such as `<0.5`.
  With more levels, those that need two use only the runs at every factor's lowest or highest setting.
- In a split plot, `sigma` is that of runs within a whole plot. The checks for bad and missing runs, the residuals and
  `TL_BAYES` compare runs only within their plots. `TL_EFFECTS`, `TL_YATES` and `TL_BOOTSTRAP` ignore the plots.
- `range` needs no factor columns if it has treatment labels such as `(1)`, `a`, `b`, `ab`, or patterns such as `+-`, or
  is 4, 8, 16, … responses in standard order. Without a header, the factors are A, B, C and the response is Y.
- `response` may be a transformation of a column: `ln(Rate)`, `log10(Rate)`, `sqrt(Rate)`, `1/Rate` or `Rate^2`.
  `log` is base 10, as in Excel.
- A later release may add arguments and columns on the right. It will not rename or move any.

| `model` | The terms fitted |
|---|---|
| left out | With repeat runs, every term that can be estimated. Otherwise as `"active"`. |
| `"A C AC"`, or a range of terms | Just those. |
| `2` | Every term of up to that many factors; the rest are pooled as error. |
| `"all"` | Every term that can be estimated. |
| `"quadratic"` | Main effects, two-factor interactions and squares, for a design with axial runs or more levels. |
| `"conclusion"` | The Summary's own model, on its scale and without its bad runs. |
| `"active"` | The effects that stand out, and their parents. Their p-values are optimistic. |
| `"project"`, `"project A C D"` | The full factorial in the factors that stand out, or in those named. |
"""
_VARYING = {
    "TL_YATES": "Treatment, Response, a column for each pass, Divisor, Estimate, Term, Note",
    "TL_MEANS": "the term's factors, Mean, N, LSD, Note",
    "TL_DESIGN": "StdOrder, RunOrder, Block, the factors; in a split plot also WholePlot, Note",
    "TL_AUGMENT": "the factors, Block, Why; in a split plot also WholePlot",
    "TL_FOLDOVER": "the factors, Block, Frees; in a split plot also WholePlot",
}
_ALSO_NEEDED: dict[str, dict[str, Any]] = {
    "TL_COMPROMISE": {"goals": "Y=max"},
    "TL_WINDOW": {"goals": "Y=40.."},
    "TL_CAPABILITY": {"goals": "Y=40.."},
    "TL_SAMPLESIZE": {"sigma": 1},
}


def entry(formula: Formula) -> str:
    """One formula's section. Its columns come from calling it on the published example."""
    names = [argument.written for argument in formula.arguments]
    samples: dict[str, Any] = {"range": published_example().rows, "settings": [[1, 1, 1, 1]], "effect": 2, "sigma": 1}
    samples["factors"] = 4
    needed = {argument.name: samples.get(argument.name) for argument in formula.arguments if not argument.optional}
    needed |= _ALSO_NEEDED.get(formula.name, {})
    columns = _VARYING.get(formula.name) or ", ".join(map(str, getattr(udfs, formula.name)(**needed)[0]))
    if columns.startswith("#TL:"):
        raise ValueError(f"{formula.name} refuses its sample: {columns}")
    arguments = "\n".join(f"| `{argument.name}` | {argument.help} |" for argument in formula.arguments)
    parts = [f"## {formula.name}", f"`={formula.name}({', '.join(names)})`", formula.summary, formula.details]
    return "\n\n".join(
        filter(None, [*parts, f"| Argument | Meaning |\n|---|---|\n{arguments}", f"Columns: {columns}."])
    )


def reference() -> str:
    """The whole page."""
    contents = " · ".join(f"[{name}](#{name.lower()})" for name in FORMULAS)
    return "\n\n".join([INTRODUCTION.rstrip(), contents, *map(entry, FORMULAS.values())]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
