"""A report keeps no more of the user's cells than Refit needs."""

import zipfile
from itertools import pairwise

import pytest

from tests.moulding import moulding
from tests.support import workbook
from xl_twolevel import TwoLevelError
from xl_twolevel.advice.options import Options
from xl_twolevel.output.report.refit import refit_request
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.output.report.text_and_json import report_data
from xl_twolevel.reading.cells import Cells
from xl_twolevel.requests.study import study


def with_secrets(layout):
    header, *runs = moulding(16, 2)
    rows = [[*header, "Remarks", "Price [role=ignored]", "Who said what"]]
    rows += [
        [*run, "SECRET late" if at == 3 else None, 7654321 + at, f"SECRET word {at * at}"]
        for at, run in enumerate(runs)
    ]
    if layout == "framed":
        return [["SECRET project"], [], *rows, [], ["SECRET: do not tell the customer"]]
    return [list(column) for column in zip(*rows, strict=True)] if layout == "sideways" else rows


def used(worksheet):
    return Cells([list(row) for row in worksheet.iter_rows(values_only=True)], (0, 0))


@pytest.mark.parametrize("layout", ["plain", "framed", "sideways"])
def test_nothing_ignored_is_in_the_file_and_refit_gives_the_same_answer(layout, tmp_path):
    cells = Cells(with_secrets(layout), (0, 0))
    write_report(cells, tmp_path / "report.xlsx")
    with zipfile.ZipFile(tmp_path / "report.xlsx") as package:
        content = b"".join(map(package.read, package.namelist()))
    assert b"SECRET" not in content and b"7654321" not in content
    assert b"leaves out the values of Remarks, Price and Who said what" in content
    first, book = report_data(study(cells, Options())), workbook(tmp_path / "report.xlsx")
    for name in ("Summary", "Effects Shrinkage (%)", "Runs"):
        again = study(*refit_request(used(book[name])))
        assert not any(each.options.model for each in again.conclusions)
        assert report_data(again)["together"]["compromise"] == first["together"]["compromise"]


def test_a_column_that_was_not_kept_cannot_be_given_a_role(tmp_path):
    write_report(Cells(with_secrets("plain"), (0, 0)), tmp_path / "report.xlsx")
    runs = used(workbook(tmp_path / "report.xlsx")["Runs"])
    roles, headings = next(rows for rows in pairwise(runs.rows) if rows[0][0] == "Role")
    roles[headings.index("Price")] = "response"
    with pytest.raises(TwoLevelError, match=r"does not keep the values of Price.*\[role=response\]"):
        refit_request(runs)
