import subprocess
import sys

import pytest

from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.output.templates.shipped_templates import copy_template, templates


def test_the_list_is_the_folder():
    listed = templates()
    assert {template.path for template in listed} == set(listed[0].path.parent.glob("[!~]*.xlsx"))
    assert [template.name for template in listed] == [
        *("screening-8", "screening-16", "screening-16-fraction", "screening-32"),
        *("plackett-burman-12", "replicated", "blocked", "setup"),
    ]


def test_listing_imports_nothing_slow():
    code = "import sys, xl_twolevel.output.templates.shipped_templates; "
    code += "sys.exit(bool({'pandas', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_copying_to_a_folder_or_a_file(tmp_path):
    assert copy_template("blocked", tmp_path) == tmp_path / "blocked.xlsx"
    copy = copy_template("Screening-8.xlsx", str(tmp_path / "mine.xlsx"))
    assert copy.read_bytes() == templates()[0].path.read_bytes()


@pytest.mark.parametrize(
    ("name", "target", "message"),
    [
        ("blocked", "blocked.xlsx", "already exists"),
        ("blocked", ".", "already exists"),
        ("../setup", "new.xlsx", "Choose from screening-8"),
        ("blocked", "new.csv", r"End the name in \.xlsx"),
        ("blocked", "absent/new.xlsx", "Cannot copy"),
    ],
)
def test_a_refusal_changes_nothing(tmp_path, name, target, message):
    (tmp_path / "blocked.xlsx").write_text("mine")
    with pytest.raises(TwoLevelError, match=message):
        copy_template(name, tmp_path / target)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("blocked.xlsx", "mine")]
