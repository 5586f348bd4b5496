"""The shipped templates, and copying one. Nothing here is slow to import."""

from pathlib import Path
from typing import NamedTuple

from ...base.errors import TwoLevelError
from ...base.resources import shipped

_TITLES = {
    "screening-8": "Screen up to 7 factors in 8 runs",
    "screening-16": "Study 4 factors in 16 runs",
    "screening-16-fraction": "Screen 5 to 8 factors in 16 runs",
    "screening-32": "Screen up to 10 factors in 32 runs",
    "plackett-burman-12": "Screen up to 11 factors in 12 runs (Plackett-Burman)",
    "replicated": "Study 3 factors with every run made twice",
    "blocked": "Study 4 factors in two blocks of 8 runs",
    "setup": "Plan an experiment of any size",
}


class Template(NamedTuple):
    """A shipped workbook."""

    name: str
    title: str
    path: Path


def templates() -> list[Template]:
    """Every template, in the order of the ribbon's menu."""
    folder = shipped("workbook_templates")
    return [Template(name, title, folder / f"{name}.xlsx") for name, title in _TITLES.items()]


def copy_template(name: str, destination: str | Path) -> Path:
    """Copy a template to a new file, or into a folder under its own name. An existing file is never replaced."""
    template = next((t for t in templates() if t.name == name.strip().lower().removesuffix(".xlsx")), None)
    if template is None:
        raise TwoLevelError(f"There is no template called '{name[:60]}'. Choose from {', '.join(_TITLES)}.")
    target = Path(destination)
    try:
        if target.is_dir():
            target /= template.path.name
        elif target.suffix.lower() != ".xlsx":
            raise TwoLevelError(f"'{target.name[:120]}' is not a folder or an .xlsx name. End the name in .xlsx.")
        _write_new(target, template.path.read_bytes())
    except FileExistsError as error:
        raise TwoLevelError(f"{str(target)[-160:]} already exists. Choose another name, or move it.") from error
    except OSError as error:
        raise TwoLevelError(f"Cannot copy to {str(target)[-140:]}: {error.strerror}. Choose another place.") from error
    return target


def _write_new(target: Path, content: bytes) -> None:
    file = target.open("xb")
    try:
        with file:
            file.write(content)
    except OSError:
        target.unlink()
        raise
