"""How a report with real names prints."""

import re

import numpy as np
import openpyxl
import pytest

from tests.moulding import moulding
from tests.output.report.test_refit import request
from tests.support import full, sheet
from xl_twolevel.advice.options import Options
from xl_twolevel.design.terms import Term
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.output.workbook.chart_parts import chart_labels
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.own_sheets import is_report


def written(rows, folder, **options):
    write_report(Cells(rows, (0, 0)), folder / "report.xlsx", Options(**options))
    return openpyxl.load_workbook(folder / "report.xlsx")


def values(worksheet, source):
    cells = worksheet[(source.numRef or source.strRef).f.split("!")[1].replace("$", "")]
    return [cell.value for row in cells for cell in row] if isinstance(cells, tuple) else [cells.value]


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    return written(moulding(), tmp_path_factory.mktemp("three"))


def test_three_responses_take_at_most_7_tabs_and_9_pages(three):
    shown = [each for each in three if each.sheet_state == "visible"]
    assert len(shown) <= 7 and sum(len(each.row_breaks.brk) + 1 for each in shown) <= 9


def test_the_summary_names_no_formula_and_the_verdicts_have_one_vocabulary(three):
    assert not [
        cell for row in three["Summary"].iter_rows(max_col=9, values_only=True) for cell in row if "TL_" in str(cell)
    ]
    rows = three["Effects Shrinkage (%)"].iter_rows(max_col=9, values_only=True)
    assert {row[3] for row in rows if isinstance(row[2], float)} <= {"clear", "possible", "not found"}


def test_the_summary_of_three_responses_with_limits_is_one_page_without_much_shrinking(three):
    summary = three["Summary"]
    assert summary.page_setup.fitToHeight in (1, None) and not summary.row_breaks.brk and len(summary._charts) == 1
    printed = int(summary.print_area.rpartition("$")[2])
    inches = sum(summary.row_dimensions[row].height or 15 for row in range(1, printed + 1)) / 72
    assert 9.7 / inches > 0.62  # the scale on US Letter


def test_effects_are_sorted_and_the_small_ones_folded_away(three):
    effects = three["Effects Strength (MPa)"]
    rows = [row for row in effects.iter_rows(max_col=9) if row[3].value in ("clear", "possible", "not found")]
    sizes = [abs(row[1].value) for row in rows]
    assert len(sizes) == 31 and sizes == sorted(sizes, reverse=True)
    assert {row[3].value for row in rows if effects.row_dimensions[row[0].row].hidden} == {"not found"}


def test_refit_reads_names_without_units_and_marks_in_folded_rows(three, tmp_path):
    _, options = request(three["Effects Cycle time (s)"], {"Hold time*Cooling time": "x"})
    assert "Hold time*Cooling time" in options.overrides["Cycle time (s)"].model
    x = full(7)
    effects = written(sheet(x, x[:, 0] + np.random.default_rng(0).normal(size=128)), tmp_path)["Effects"]
    rows = list(effects.iter_rows(max_col=9, values_only=True))
    last = [row[0] for row in rows if "not found" in row][-1]
    assert last in request(effects, {last: "x"})[1].model.split(", ")


def test_no_setting_has_more_figures_than_it_is_known_to(three):
    for worksheet in three:
        texts = [
            cell for row in worksheet.iter_rows(max_col=9, values_only=True) for cell in row if isinstance(cell, str)
        ]
        assert not [
            text
            for text in texts
            if re.search(r"(=|to) -?\d+\.\d{6}", text) and "In natural" not in text and text[0] != "="
        ]


def test_equal_ratios_get_equal_bars(tmp_path):
    x = full(4)
    y = 10 * 3.0 ** ((x[:, 0] - x[:, 1]) / 2) * np.exp(np.random.default_rng(0).normal(size=16) / 200)
    summary = written(sheet(x, y), tmp_path, transform="ln")["Summary"]
    ((matters, *_),) = (chart.series for chart in summary._charts)
    assert values(summary, matters.val)[:2] == pytest.approx([np.log(3)] * 2, abs=0.01)


def test_chart_names_drop_units_only_from_interactions_and_only_if_they_can():
    terms = [Term.of(0), Term.of(0, 1)]
    assert chart_labels(terms, ["Melt (°C)", "Hold (s)"]) == ["Melt (°C)", "Melt × Hold"]
    assert chart_labels(terms, ["Hold (bar)", "Hold (s)"]) == ["Hold (bar)", "Hold (bar) × Hold (s)"]
    assert chart_labels(terms, ["A", "B"]) == ["A", "AB"]


def test_the_chance_map_fills_the_chart_when_a_held_factor_is_at_its_axial_limit(tmp_path):
    x = np.vstack([full(3), 1.68 * np.eye(3), -1.68 * np.eye(3), np.zeros((4, 3))])
    noise = np.random.default_rng(1).normal(size=(2, len(x))) / 10
    gloss = 60 + 2 * x[:, 2] - 4 * x[:, 0] ** 2 - 4 * x[:, 1] ** 2 + noise[0]
    haze = 20 - x[:, 2] + 3 * x[:, 0] ** 2 + 2 * x[:, 1] ** 2 + noise[1]
    rows = [
        ["A", "B", "C", "Gloss [goal=max]", "Haze [goal=min] [limits=5..25]"],
        *np.column_stack([x, gloss, haze]).tolist(),
    ]
    summary = written(rows, tmp_path)["Summary"]
    assert float(next(row[1] for row in summary.iter_rows(values_only=True) if row[0] == "C")) > 1.6
    across = [value for series in summary._charts[0].series for value in values(summary, series.xVal)]
    assert np.ptp([value for value in across if value is not None]) > 2


def test_no_sheet_of_a_report_is_taken_for_a_table_of_runs(three):
    assert [each.title for each in three if not is_report(list(each.iter_rows(values_only=True)))] == []
