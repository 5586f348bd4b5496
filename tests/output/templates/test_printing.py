"""The templates' pages, as LibreOffice prints them."""

import re
import shutil
import subprocess

import pytest

from tests.output.templates.opened import ANALYSES, PATHS, opened
from tests.support import unavailable

PAPERS = {"A4": (21000, 29700), "Letter": (21590, 27940)}  # in hundredths of a millimetre


def pages(book, paper, folder):
    """The words on each page, less the footer."""
    if not shutil.which("pdftotext"):
        unavailable("pdftotext is not installed; install poppler-utils")
    styles = book.document.StyleFamilies.getByName("PageStyles")
    for name in book.sheet_names:
        style = styles.getByName(book.document.Sheets.getByName(name).PageStyle)
        style.Width, style.Height = sorted(PAPERS[paper], reverse=style.IsLandscape)
    book.save_pdf(folder / "printed.pdf")
    printed = subprocess.run(["pdftotext", "-layout", folder / "printed.pdf", "-"], capture_output=True, check=True)
    footer = rf"({'|'.join(book.sheet_names)}) +Page \d+ of \d+"
    return [" ".join(re.sub(footer, "", page).split()) for page in printed.stdout.decode().split("\f")[:-1]]


def begin(found, openings):
    """Whether these are all the pages, and each starts with its own words."""
    return len(found) == len(openings) and all(map(str.startswith, found, openings))


@pytest.mark.parametrize("addin", [False, True], ids=["alone", "with the add-in"])
@pytest.mark.parametrize("name", ANALYSES)
def test_no_page_is_blank_with_results_or_before_them(calc, name, addin, tmp_path):
    others = ["Factors and response", "Which effects stand out", "What the add-in adds"]
    with opened(calc, name, addin) as template:
        title = template.book.values("Experiment", "A1")[0][0]
        for paper in PAPERS:
            found = pages(template.book, paper, tmp_path)
            assert begin(found, [title, "The largest effects", *others]), [page[:40] for page in found]
            assert ("The findings in words" in found[-1]) == addin
        template.book.set("Experiment", f"{template.cell(1)}:{template.cell(template.runs)}", None)
        template.book.recalculate()
        for paper in PAPERS:
            found = pages(template.book, paper, tmp_path)
            assert begin(found, [title, "The charts below are empty until", *others]), [page[:40] for page in found]


@pytest.mark.parametrize("paper", PAPERS)
def test_the_set_up_sheet_is_one_page(calc, paper, tmp_path):
    with calc.open(PATHS["setup"], addin=False) as book:
        (page,) = pages(book, paper, tmp_path)
    assert page.startswith("Plan an experiment")
