"""TL_DESCRIBE and TL_ALIASES: how a table was read, and what its design mixes."""

import textwrap

from ..design.aliases import CELL_LIMIT
from ..design.terms import labels
from ..experiment.plan import Plan
from ..reading.reading import Reading
from ..wording.notes.design_notes import alias_texts, confounding_text, described_items
from .table import Table


def aliases_table(plan: Plan, order: int | None = None) -> Table:
    """A row for each term, with its aliases and any confounding with blocks."""
    return Table.of_columns(
        Term=labels(plan.design.terms, plan.names),
        Aliases=alias_texts(plan, order),
        Blocks=[confounding_text(efficiency) for efficiency in plan.efficiency.tolist()],
    )


def describe_table(reading: Reading, *, roles: bool = True) -> Table:
    """How the table was read, an item a row. A value too long for one cell goes on in the next row."""
    rows = []
    for item, value in described_items(reading, roles):
        long = isinstance(value, str) and len(value) > CELL_LIMIT
        parts = textwrap.wrap(str(value), CELL_LIMIT, break_on_hyphens=False) if long else [value]
        rows += [[f"{item} (continued)" if place else item, part] for place, part in enumerate(parts)]
    return Table.of_rows(("Item", "Value"), rows)
