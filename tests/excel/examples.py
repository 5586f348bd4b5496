"""What the tests give to every formula and every button. The lists of both come from the product.

A new formula needs nothing here unless it has a required argument of a new name, which goes in ARGUMENTS, or cannot
use the example's data, which goes in OTHER_DATA. A new button needs an entry in BUTTONS.
"""

from xml.etree import ElementTree

import pytest

from tests.support import paper
from xl_twolevel.declaration import FORMULAS
from xl_twolevel.excel.build import ribbon_xml
from xl_twolevel.excel.formula_list import formulas

RUNS = paper("box_meyer_outlier")
HALF_FRACTION = paper("reactor_half")

ARGUMENTS = {
    "range": RUNS,
    "term": "B",
    "settings": [row[:4] for row in RUNS[:2]],
    "factors": 3.0,
    "effect": 2.0,
    "sigma": 1.0,
    "kind": "confirm",
    "goals": [["Response", "Goal", "Low", "Target", "High"], [RUNS[0][-1], "max", 40.0, None, 55.0]],
}
OTHER_DATA = {"TL_FOLDOVER": HALF_FRACTION}

# For each button: the rows on the user's sheet, what is pressed or run before it, and what is typed in its dialogs.
BUTTONS = {
    "setup": {},
    "create": {"after": "setup"},
    "foldover": {"rows": HALF_FRACTION, "typed": [""]},
    "nextruns": {"typed": ["", "", ""]},
    "analyze": {},
    "refit": {"after": "analyze", "on_sheet": "Effects"},
    "allsheets": {"after": "analyze"},
    "values": {"saves": "copy.xlsx"},
    "example": {},
    "help": {},
    "selftest": {},
}


def required_arguments(formula):
    """A good value for each argument that has no default."""
    known = ARGUMENTS | {"range": OTHER_DATA.get(formula.name, RUNS)}
    names = [argument.name for argument in formula.arguments if not argument.optional]
    names += ["sigma"] * (formula.name == "TL_SAMPLESIZE")  # it needs that or a rate
    names += ["settings"] * (formula.name == "TL_CAPABILITY")  # so that the goals can follow it
    names += ["goals"] * (
        formula.name in ("TL_COMPROMISE", "TL_WINDOW", "TL_CAPABILITY")
    )  # it needs those or goals in the headings
    if new := set(names) - set(known):
        pytest.fail(f"{formula.name} needs a value for {new} in ARGUMENTS, in tests/excel/examples.py")
    return {name: known[name] for name in names}


def button_tags():
    """The tag of each button and menu item on the ribbon."""
    return [tag for control in ElementTree.fromstring(ribbon_xml(formulas())).iter() if (tag := control.get("tag"))]


def use_button(excel, tag):
    """Press a button of model.py's Excel as a user would, in a new workbook. Returns its message, if any."""
    action, _, item = tag.partition(":")
    if action == "formula":
        given = required_arguments(FORMULAS[item])
        typed = [given.get(argument.name, "") for argument in FORMULAS[item].arguments if argument.name != "range"]
        use = {"rows": given.get("range", RUNS), "typed": typed}
    elif action == "template":
        use = {}
    elif action in BUTTONS:
        use = BUTTONS[action]
    else:
        pytest.fail(f"Say how the button '{action}' is used in BUTTONS, in tests/excel/examples.py")
    excel.new_book(use.get("rows", RUNS))
    if "after" in use:
        assert excel.press(use["after"]) == ""
    if "on_sheet" in use:
        excel.do(f'Sheets("{use["on_sheet"]}").Activate')
    if "saves" in use:
        return excel.press(tag, excel.computer.documents + use["saves"])
    return excel.press(tag, *use.get("typed", ()))
