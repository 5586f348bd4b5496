"""Making TwoLevel.xlam, on any system.

It holds none of xlwings' VBA but the declaration of its DLL, because that VBA takes its settings from the active
workbook and offers RunPython to any cell.
"""

from __future__ import annotations

import re
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING
from xml.sax.saxutils import quoteattr

from ..base.errors import TwoLevelError
from ..base.resources import shipped
from ..version import __version__
from .cures import CURES

if TYPE_CHECKING:
    from ..declaration import Formula

ADDIN_FILE = "TwoLevel.xlam"
_RIBBON_PART = "customUI/customUI14.xml"
_RIBBON_LINK = (
    '<Relationship Id="rIdRibbon" Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility" '
    f'Target="{_RIBBON_PART}"/>'
)
_PROPERTIES = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<cp:coreProperties '
    'xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>TwoLevel</dc:title>'
    "<dc:description>xl-twolevel {version} for {dll}</dc:description></cp:coreProperties>"
)


def build_addin(path: Path) -> None:
    """Write the add-in. It holds no path, so it serves on every computer that has these versions."""
    from ..output.workbook.book import replace_file

    if Path(path).suffix.lower() != ".xlam":
        raise TwoLevelError(f"Excel opens an add-in only if its name ends in .xlam. Call it {ADDIN_FILE}.")
    replace_file(Path(path), addin_bytes())


def addin_bytes() -> bytes:
    """The content of the add-in: its VBA and its ribbon."""
    from pyopenvba import ExcelFile, VBAModuleKind

    from .formula_list import formulas  # late, so that the doctor can import this module when NumPy is broken

    declared = formulas()
    sources = _vba_sources(declared)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, ADDIN_FILE)
        with ExcelFile.create_new(draft) as addin:
            project = addin.vba_project()
            for file, source in sources.items():
                name, ending = file.split(".")
                code = source.replace("\n", "\r\n")
                if name in project.module_names():
                    addin.set_module(name, code)
                else:
                    kind = VBAModuleKind.other if ending == "cls" else VBAModuleKind.standard
                    project.add_module(name, code, kind=kind)
            project.delete_module("Module1")
            addin.save()
        return _with_ribbon(draft, ribbon_xml(declared))


def _vba_sources(declared: Sequence[Formula]) -> dict[str, str]:
    """Each module's code by its file name: those in vba/, and the two that are written from the declarations."""
    from .wrappers import catalogue_module, formulas_module

    files = sorted(shipped("vba").iterdir(), key=lambda file: file.name)
    sources = {file.name: _with_cures(file.read_text("ascii")) for file in files if file.suffix in (".bas", ".cls")}
    sources["TwoLevelWindows.cls"] = _filled(sources["TwoLevelWindows.cls"], "'{{xlwings}}", _dll_declarations())
    sources["TwoLevelFormulas.bas"] = formulas_module(declared)
    sources["TwoLevelCatalogue.bas"] = catalogue_module(declared)
    return sources


def _with_cures(code: str) -> str:
    for name, cure in asdict(CURES).items():
        code = code.replace("{{" + name + "}}", cure.replace('"', '""'))
    return code


def built_for(path: Path) -> tuple[str, str] | None:
    """The version of an add-in of ours and the name of the DLL that it needs; None for any other file."""
    try:
        with zipfile.ZipFile(path) as package:
            found = re.search(r">xl-twolevel (\S+) for (\S+?)<", package.read("docProps/core.xml").decode("utf-8"))
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        return None
    return (found[1], found[2]) if found else None


def dll_name(bits: int = 64) -> str:
    """The file name of the installed xlwings' DLL, for an Excel of this many bits."""
    return _dll_declaration(bits)[1]


def _dll_declaration(bits: int) -> re.Match[str]:
    """xlwings' own declaration of the one function of its DLL that we call."""
    spec = find_spec("xlwings")
    module = Path(spec.origin).with_name("xlwings_custom_addin.bas") if spec and spec.origin else None
    found = re.search(
        rf'Declare PtrSafe Function XLPyDLLActivateAuto Lib "(xlwings{bits}-[^"]+\.dll)" \(ByRef \w+ As Variant, '
        r'Optional ByVal \w+ As String = "", Optional ByVal \w+ As Long = 1\) As Long',
        module.read_text("latin-1") if module and module.is_file() else "",
    )
    if not found:
        raise TwoLevelError(
            f"The installed xlwings does not start Python in the way that this release expects. {CURES.new_xlwings}"
        )
    return found


def _dll_declarations() -> str:
    wide, narrow = (
        f'Private Const DLL_NAME As String = "{found[1]}"\nPrivate {found[0]}'
        for found in map(_dll_declaration, (64, 32))
    )
    return f"#If Win64 Then\n{wide}\n#Else\n{narrow}\n#End If"


def ribbon_xml(formulas: Sequence[Formula]) -> str:
    """The ribbon, with its menus filled with the templates and these formulas."""
    from ..output.templates.shipped_templates import templates

    def button(action: str, item: str, label: str, tip: str) -> str:
        identifier = re.sub(r"\W", "_", f"TwoLevel_{action}_{item}")
        attributes = {"id": identifier, "tag": f"{action}:{item}", "label": label.replace("&", "&&"), "supertip": tip}
        return f'<button {" ".join(f"{k}={quoteattr(v)}" for k, v in attributes.items())} onAction="TwoLevelPress"/>'

    ribbon = (shipped("vba") / "ribbon.xml").read_text("utf-8")
    menus = {
        "templates": [button("template", t.name, t.title, f"Open an unsaved copy of {t.name}.") for t in templates()],
        "formulas": [button("formula", f.name, f.name, f.summary) for f in formulas],
    }
    for name, buttons in menus.items():
        ribbon = _filled(ribbon, "<!--{{" + name + "}}-->", "\n            ".join(buttons))
    return ribbon


def _with_ribbon(draft: Path, ribbon: str) -> bytes:
    with zipfile.ZipFile(draft) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    links = _filled(parts["_rels/.rels"].decode("utf-8"), "</Relationships>", _RIBBON_LINK + "</Relationships>")
    parts["_rels/.rels"] = links.encode("utf-8")
    parts["docProps/core.xml"] = _PROPERTIES.format(version=__version__, dll=dll_name()).encode("utf-8")
    parts[_RIBBON_PART] = ribbon.encode("utf-8")
    content = BytesIO()
    with zipfile.ZipFile(content, "w") as package:
        for name, part in parts.items():
            package.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _filled(text: str, gap: str, filling: str) -> str:
    if text.count(gap) != 1:
        raise ValueError(f"The add-in cannot be built: expected one {gap}")
    return text.replace(gap, filling)
