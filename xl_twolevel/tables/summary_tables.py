"""TL_SUMMARY."""

import re
import textwrap

from ..design.aliases import CELL_LIMIT
from ..study import Study
from ..wording.summary.sections import all_sections
from .table import Table


def summary_table(study: Study) -> Table:
    """A row for each paragraph. One that is too long for a cell goes on in the next row."""
    rows = [
        (section, piece)
        for section, paragraphs in all_sections(study)
        for paragraph in paragraphs
        for piece in _cell_sized(paragraph)
    ]
    return Table.of_rows(("Section", "Sentence"), rows)


def _cell_sized(paragraph: str) -> list[str]:
    """Pieces that each fit a cell, parted between sentences where possible."""
    pieces: list[str] = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z(])", paragraph):
        if pieces and len(pieces[-1]) + len(sentence) < CELL_LIMIT:
            pieces[-1] += f" {sentence}"
        else:
            pieces += textwrap.wrap(sentence, CELL_LIMIT, break_on_hyphens=False)
    return pieces
