"""Render the manual's pictures from real workbooks: `python -m scripts.build.make_pictures`.

Needs LibreOffice, poppler's pdftoppm and pdftotext, and ImageMagick.
"""

import subprocess
import tempfile
from pathlib import Path

from xl_twolevel.output.planning.run_sheet import write_run_sheet
from xl_twolevel.output.report.example import FACTORS, RESPONSE, example
from xl_twolevel.output.report.report_workbook import write_report

ROOT = Path(__file__).resolve().parents[2]
PICTURES = {  # the workbook, and words on the page to show
    "summary": ("report", "The next step"),
    "predict": ("report", "What if"),
    "effects": ("report", "Half-normal"),
    "outlier": ("report", "gap test"),
    "run-sheet": ("runs", "StdOrder"),
}


def run(*words: str | Path) -> str:
    """Run a program and return what it prints."""
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_report(example(), folder / "report.xlsx")
        factors = [[name, *levels] for name, levels in FACTORS.items()]
        write_run_sheet(folder / "runs.xlsx", factors, 16, responses=[RESPONSE])
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        run("soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", folder, *folder.glob("*.xlsx"))
        (ROOT / "docs" / "pictures").mkdir(exist_ok=True)
        for picture, (book, words) in PICTURES.items():
            pdf = folder / f"{book}.pdf"
            page = str(next(n for n, text in enumerate(run("pdftotext", pdf, "-").split("\f"), 1) if words in text))
            run("pdftoppm", "-r", "140", "-f", page, "-l", page, "-singlefile", "-png", pdf, folder / picture)
            without_footer = ("-gravity", "south", "-chop", "0x7%", "-trim", "-bordercolor", "white", "-border", "16")
            target = ROOT / "docs" / "pictures" / f"{picture}.png"
            run("convert", folder / f"{picture}.png", *without_footer, "+repage", "-colors", "128", "-strip", target)


if __name__ == "__main__":
    main()
