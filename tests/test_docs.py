import re
import shlex

import openpyxl
import pytest

from scripts.build import make_reference
from tests.support import ROOT
from xl_twolevel.cli import main
from xl_twolevel.output.report.example import example, published_example
from xl_twolevel.udfs import TL_GAPOUTLIER, TL_LENTH

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_formula_reference_is_current():
    assert make_reference.PAGE.read_text(encoding="utf-8") == make_reference.reference(), (
        "run python -m scripts.build.make_reference"
    )


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted((ROOT / "docs" / "validation").glob("*.md"))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        headings = (
            re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M) if anchor and target.exists() else []
        )
        if not target.exists() or (
            anchor and anchor not in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
        ):
            broken.append((file, anchor))
    assert broken == []


def test_the_readme_lists_every_page():
    manual = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Manual")[2]
    assert sorted(re.findall(r"\(docs/([\w.-]+)\)", manual)) == [page.name for page in PAGES[1:]]


def test_ci_runs_the_readmes_test_command():
    command = (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()[-1]
    assert command.endswith("pytest")
    assert command in (ROOT / "README.md").read_text(encoding="utf-8")


def printed_by_example(number):
    printed = []
    code = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.S)[number]
    exec(code, {"print": printed.append})
    return printed


def test_the_worked_study_finds_the_true_optimum():
    summary, conclusion = printed_by_example(1)
    value = conclusion.set_index(["Kind", "Item"])["Value"]
    temp, time, *idle = value["setting"]
    assert 0.8 * ((temp - 205) / 10) ** 2 + 1.2 * ((time - 2.6) / 0.5) ** 2 < 0.25
    assert all(low <= each <= high for each, low, high in zip(idle, (2, 20, 1), (4, 30, 3), strict=True))
    assert value["prediction", "Lower"] < 52 < value["prediction", "Upper"]
    assert "is finished" in " ".join(summary["Sentence"])


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = printed_by_example(0)
    assert printed[0]["Effect"][0] == 23
    assert printed[-1].set_index("Item")["Value"]["Predicted"] == 84
    assert (tmp_path / "pilot-plant.xlsx").exists()


def type_into(path, results=(), replacing=None):
    """Fill the blank results from the top, and then replace whole cells."""
    book = openpyxl.load_workbook(path)
    rows = list(book.worksheets[0].iter_rows())
    heading = next(cell for row in rows for cell in row if str(cell.value).startswith("Shrinkage"))
    cells = [row[heading.column - 1] for row in rows[heading.row :]]
    for cell, result in zip([cell for cell in cells if cell.value is None], results, strict=True):
        cell.value = result
    for cell in (*rows[heading.row - 1], *cells):
        cell.value = (replacing or {}).get(cell.value, cell.value)
    book.save(path)


def test_a_reader_can_type_along_with_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    design, analyze, explore, confirm, last = map(shlex.split, re.findall(r"^twolevel (.*)", text, re.M))
    first, exploring, confirming = (
        [float(each) for each in line.split(",")] for line in re.findall(r"^> (\d.*)", text, re.M)
    )
    headings = {name: name + mark for name, mark in re.findall(r"`([^`]*)( \[limits=[^`]*)`", text)}
    assert first == [row[-1] for row in example().rows[1:]]

    assert main(design) == 0
    type_into("run-sheet.xlsx", first)
    assert main(analyze) == 0
    assert "it reads 1.8, and the other runs point to about 1.353" in capsys.readouterr().out
    type_into("run-sheet.xlsx", replacing={1.8: 1.35, **headings})
    assert main(explore) == 0
    type_into("explore.xlsx", exploring)
    assert main(confirm) == 0
    type_into("confirm.xlsx", confirming)
    assert main(last) == 0
    said = capsys.readouterr().out
    assert "The study is finished" in said and "about 1.4 " in said
    assert re.search(r"Mould temperature \(°C\) at 30, .* Hold pressure \(MPa\) at 100 and Hold time \(s\) at 3 ", said)


def test_the_tutorials_formulas_give_what_it_says():
    rows, published = example().rows, published_example().rows
    assert TL_GAPOUTLIER(rows)[11][2] == pytest.approx(1.375, abs=5e-4)
    assert TL_GAPOUTLIER(published)[13][1:3] == pytest.approx([59.15, 52.75])
    assert "active" not in [row[7] for row in TL_LENTH(rows)]
    rows[11][-1] = 1.35
    assert [row[7] for row in TL_LENTH(rows)].count("active") == 4
