import re
import shlex

import pytest

from scripts.build import make_reference
from tests.support import ROOT
from xl_twolevel.cli import main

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
    *summaries, conclusion = printed_by_example(1)
    value = conclusion.set_index(["Kind", "Item"])["Value"]
    temp, time, *held = value["setting"]
    assert 0.8 * ((temp - 205) / 10) ** 2 + 1.2 * ((time - 2.6) / 0.5) ** 2 < 0.25 and held == [3, 25, 2]
    assert value["prediction", "Lower"] < 52 < value["prediction", "Upper"]
    for summary, words in zip(
        summaries, ('"ascent"', '"recentre"', '"axial"', '"confirm"', "is finished"), strict=True
    ):
        assert words in " ".join(summary["Sentence"])


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = printed_by_example(0)
    assert printed[0]["Effect"][0] == 23
    assert printed[-1].set_index("Item")["Value"]["Predicted"] == 84
    assert (tmp_path / "pilot-plant.xlsx").exists()


def test_the_tutorials_commands_run_in_an_empty_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^twolevel (.*)", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.M)
    assert [main(shlex.split(command)) for command in commands] == [0] * 4
    assert "D can be set by cost" in capsys.readouterr().out
