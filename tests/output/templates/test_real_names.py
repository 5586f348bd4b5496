"""The templates with an engineer's own names and results, as LibreOffice calculates and prints them."""

import itertools
import shutil
import subprocess
import textwrap
from functools import cache
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from tests.output.templates.opened import ANALYSES, PATHS, opened
from tests.support import unavailable, workbook

FACTORS = [
    ("Melt temperature (°C)", 220, 250),
    ("Holding pressure (bar)", 400, 600),
    ("Resin supplier", "Northern Polymers", "Acme"),
    ("Injection speed (mm/s)", 30, 60),
    ("Cooling time (s)", 15, 25),
    ("Mould temperature (°C)", 40, 60),
    ("Screw speed (rpm)", 80, 120),
    ("Back pressure (bar)", 5, 10),
    ("Drying time (h)", 2, 4),
    ("Regrind fraction (%)", 0, 20),
    ("Gate diameter (mm)", 1, 2),
]
LETTER, LINE = 7.5, 15  # pixels across and points down, for Calibri 11 in bold


def fill(template, factors=FACTORS, bad_run=0.0, seed=0):
    """The first two factors have effects of 6 and -5.9, so that their names compete for one place in a plot."""
    count = [row[0] for row in template.book.values("Factors", "A5:A20")].index("")
    template.book.fill("Factors", f"A5:C{4 + count}", factors[:count])
    template.book.set("Factors", f"A{7 + count}", "Shrinkage (%)")
    settings = [row[-1 - count : -1] for row in template.rows()[1:]]
    x = np.array([[1 if row[at] == factors[at][2] else -1 for at in range(2)] for row in settings])
    y = 20 + x @ [3, -2.95] + np.random.default_rng(seed).normal(0, 0.1, template.runs)
    y[4] += bad_run
    template.type(y.round(2).tolist())


def lines(text, width):
    """How many lines a text takes in a column of this width, as openpyxl gives it."""
    return len(textwrap.wrap(text, int(7 * width / LETTER)))


def plotted(template, series):
    """The x or categories, and the values, that a chart's series has now."""
    refs = (series.xVal, series.yVal) if series.yVal else (series.cat, series.val)
    addresses = [(ref.numRef or ref.strRef).f.replace("$", "").split("!") for ref in refs]
    return [[row[0] for row in template.book.values(*address)] for address in addresses]


@cache
def charts(name):
    return openpyxl.load_workbook(PATHS[name])["Experiment"]._charts


@pytest.mark.parametrize("name", ANALYSES)
def test_headings_and_terms_fit_their_cells(calc, name):
    book = workbook(PATHS[name])

    def fits(sheet, row, column, text):
        widths = book[sheet].column_dimensions.values()
        width = next(each.width for each in widths if each.min <= column <= each.max)
        room = book[sheet].row_dimensions[row].height or LINE
        return lines(text, width) <= (room // LINE if book[sheet].cell(row, column).alignment.wrap_text else 1)

    with opened(calc, name, addin=True) as template:
        fill(template)
        template.book.recalculate()
        cells = [("Experiment", template.top, at, text) for at, text in enumerate(template.rows()[0], start=1)]
        for sheet in ("Effects", "Add-in"):
            rows = enumerate(template.sheet(sheet), start=1)
            terms = [(sheet, at, 1, row[0]) for at, row in rows if "Holding pressure" in str(row[0])]
            assert terms
            cells += terms
    assert [cell for cell in cells if not fits(*cell)] == []


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize("bad_run", [0, 12])
def test_no_printed_word_covers_another(calc, name, bad_run, tmp_path):
    if not shutil.which("pdftotext"):
        unavailable("pdftotext is not installed; install poppler-utils")
    with opened(calc, name) as template:
        fill(template, bad_run=bad_run)
        template.book.save_pdf(tmp_path / "printed.pdf")
    printed = subprocess.run(["pdftotext", "-bbox", tmp_path / "printed.pdf", "-"], capture_output=True, check=True)
    for page in ElementTree.fromstring(printed.stdout).findall(".//{*}page"):
        words = [(word.text, *(float(word.get(side)) for side in ("xMin", "yMin", "xMax", "yMax"))) for word in page]
        covered = [  # the boxes of a wrapped cell's lines overlap a little
            (a[0], b[0])
            for a, b in itertools.combinations(words, 2)
            if min(a[3], b[3]) - max(a[1], b[1]) > 0.5 and min(a[4], b[4]) - max(a[2], b[2]) > (a[4] - a[2]) / 4
        ]
        assert covered == []


@pytest.mark.parametrize("name", ANALYSES)
def test_the_largest_effects_are_named_bars_from_the_top_with_both_limits(calc, name):
    chart = charts(name)[1]
    assert (chart.barDir, chart.x_axis.scaling.orientation) == ("bar", "maxMin")
    with opened(calc, name) as template:
        fill(template)
        names, sizes = plotted(template, chart.series[0])
        assert dict(zip(names[:2], sizes, strict=False)) == pytest.approx(
            {FACTORS[0][0]: 6, FACTORS[1][0]: 5.9}, abs=0.3
        )
        assert sizes == sorted(sizes, reverse=True)
        assert not any("(" in name for name in names if "×" in name)
        limits = [set(plotted(template, series)[1]) for series in chart.series if series.trendline]
        assert limits == [{limit} for limit in template.analysis()[0][1:]]


@pytest.mark.parametrize(
    ("first", "second", "label"),
    [
        ("Melt temperature (°C)", "Holding pressure [bar]", "Melt temperature × Holding pressure"),
        ("Zone (rear) heat (kW)", "Transfer (W/(m K))", "Zone (rear) heat × Transfer"),
        ("Temperature (in)", "Temperature (out)", "Temperature (in) × Temperature (out)"),
        ("(x)", "Step 2)", "(x) × Step 2)"),
        ("=1+1 (s)", "Oil 5W*", "=1+1 × Oil 5W*"),
    ],
)
def test_an_interaction_is_named_without_units(calc, first, second, label):
    with opened(calc, "replicated") as template:
        fill(template, [(first, 1, 2), (second, 1, 2), FACTORS[2]])
        assert label in plotted(template, charts("replicated")[1].series[0])[0]
        assert template.errors() == []


@pytest.mark.parametrize("name", ANALYSES)
def test_no_chart_is_empty_when_no_run_is_suspect(calc, name):
    with opened(calc, name) as template:
        for seed in range(30):  # the gap test often raises a false alarm
            fill(template, seed=seed)
            if "suspects" not in template.findings()[1]:
                break
        assert "suspects" not in template.findings()[1]
        for chart in charts(name):
            points = [zip(*plotted(template, series), strict=True) for series in chart.series if not series.trendline]
            assert sum(x != -1 and y != 0 for x, y in itertools.chain(*points)) >= 5


def test_the_signed_chart_has_the_published_corrected_effects(calc):
    """Lawson (2008), example 1."""
    with opened(calc, "screening-16") as template:
        names, effects = plotted(template, charts("screening-16")[-1].series[0])
        assert (names[:2], effects[:3]) == (["B", "C"], pytest.approx([-3.42, 2.91, 0], abs=0.005))


@pytest.mark.parametrize(
    ("name", "source"),
    list(
        zip(
            ANALYSES,
            ["Hunter (1978)", "Meyer (1987)", "simulated", "simulated", "simulated", "Hunter (1978)", "simulated"],
            strict=True,
        )
    ),
)
def test_the_credit_goes_with_the_examples_results(calc, name, source):
    assert source in workbook(PATHS[name], data_only=True)["Experiment"]["A5"].value
    with opened(calc, name) as template:

        def credit():
            return template.book.values("Experiment", "A5")[0][0]

        template.reorder(range(template.runs - 1, -1, -1))
        template.book.set("Experiment", template.cell(1), 1234.5)
        assert source in credit()
        fill(template)
        assert credit() == ""
        template.book.set("Experiment", f"{template.cell(1)}:{template.cell(template.runs)}", None)
        assert credit() == ""
