"""The VBA that is written from the formulas' declarations: wrappers, Function Wizard help and the menu's questions.

Formulas calculate in the Function Wizard too. The usual test for the wizard also fires while a workbook opens, where it
would replace every saved result.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ..declaration import Argument, Formula
from ..output.tables.table import clip
from ..version import __version__

_TEXT_LIMIT = 255  # of a description in the Function Wizard, and of an InputBox prompt
_DATA, _TEXT, _NUMBER_TEXT_OR_CELLS = 0, 2, 11  # Application.InputBox types; the data are not asked for
_TABLES = {"factors", "settings"}  # required arguments for which the user may point at cells

# VBA's reserved words, and the names that the wrappers themselves use.
_RESERVED = """
abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur cdate cdbl cdec cdecl cint
circle clng clnglng clngptr close const csng cstr currency cvar cverr date debug decimal declare defbool defbyte defcur
defdate defdbl defdec defint deflng deflnglng deflngptr defobj defsng defstr defvar dim do doevents double each else
elseif empty end endif enum eqv erase event exit false fix for friend function get global gosub goto if imp implements
in input inputb int integer is lbound len lenb let like lineinput lock long longlong longptr loop lset me mod new next
not nothing null on open option optional or paramarray preserve print private pset public put raiseevent redim rem
resume return rset scale seek select set sgn shared single spc static stop string sub tab then to true type typeof
ubound unlock until variant wend while with withevents write xor
err failed faultcell checkcancalculate placeof thisworkbook valuesof xlpy
"""


def formulas_module(formulas: Sequence[Formula]) -> str:
    """The functions that cells call. This is the add-in's only module that Excel lists.

    They hand Python values alone. Given a workbook, xlwings would call back into Excel, which is busy calculating.
    """
    lines = ["' Written by the build from the declarations in xl_twolevel.udfs.", "Option Explicit"]
    for formula in formulas:
        names = [_checked(argument.name) for argument in formula.arguments]
        parameters = [f"Optional {a.name}" if a.optional else a.name for a in formula.arguments]
        passed = [f"ValuesOf({name})" for name in names] + [f"PlaceOf({'range' if 'range' in names else 'Empty'})"]
        lines += [
            "",
            f"Public Function {formula.name}({', '.join(parameters)})",
            "    On Error GoTo Failed",
            "    CheckCanCalculate",
            f'    {formula.name} = XLPy.CallUDF("xl_twolevel.udfs", "{formula.name}", '
            f"Array({', '.join(passed)}), Nothing, Nothing)",
            "    Exit Function",
            "Failed:",
            f"    {formula.name} = FaultCell(Err.Number, Err.Description)",
            "End Function",
        ]
    return "\n".join(lines) + "\n"


def catalogue_module(formulas: Sequence[Formula]) -> str:
    """The module that holds the version, the Function Wizard's help and the questions of the Analyses menu."""
    lines = [
        "' Written by the build from the declarations in xl_twolevel.udfs.",
        "Option Explicit",
        "Option Private Module",
        "",
        f'Public Const TWOLEVEL_VERSION As String = "{__version__}"',
        "",
        "Public Sub DescribeFormulas()",
        "#If Mac Then",
        "#Else",
    ]
    for formula in formulas:
        helps = [_literal(_fitting(argument.help, formula)) for argument in formula.arguments]
        lines.append(
            f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{formula.name}", '
            f'Category:="TwoLevel", _\n        Description:={_literal(_fitting(formula.summary, formula))}, _\n'
            f"        ArgumentDescriptions:={_array(helps)}"
        )
    lines += ["#End If", "End Sub", "", "Public Function Questions(ByVal formulaName As String) As Variant"]
    lines.append("    Select Case formulaName")
    for formula in formulas:
        lines += [
            f'        Case "{formula.name}"',
            f"            Questions = {_array(map(_question, formula.arguments))}",
        ]
    return "\n".join([*lines, "    End Select", "End Function", ""])


def _question(argument: Argument) -> str:
    if argument.name == "range":
        return f'{_DATA}, ""'
    if argument.optional:
        return f"{_TEXT}, {_literal(clip(f'{argument.name} (may be left empty): {argument.help}', _TEXT_LIMIT))}"
    if argument.name in _TABLES:
        prompt = f"{argument.name} (type, or point at cells): {argument.help}"
        return f"{_NUMBER_TEXT_OR_CELLS}, {_literal(clip(prompt, _TEXT_LIMIT))}"
    return f"{_TEXT}, {_literal(clip(f'{argument.name}: {argument.help}', _TEXT_LIMIT))}"


def _checked(name: str) -> str:
    if name.lower() in _RESERVED.split() or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise ValueError(f"VBA does not allow an argument called {name}")
    return name


def _fitting(text: str, formula: Formula) -> str:
    if not 0 < len(text) <= _TEXT_LIMIT:
        raise ValueError(f"The Function Wizard needs 1 to {_TEXT_LIMIT} characters, and {formula.name} has {text!r}")
    return text


def _array(items: Iterable[str]) -> str:
    return "Array( _\n                " + ", _\n                ".join(items) + ")"


def _literal(text: str) -> str:
    """Text as a VBA expression in ASCII, which reads the same in every code page."""
    quoted = '"' + text.replace('"', '""') + '"'
    return re.sub(r"[^ -~]", lambda found: f'" & ChrW({ord(found[0])}) & "', quoted)
