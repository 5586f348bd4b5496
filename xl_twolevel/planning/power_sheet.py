"""The Power sheet: what a planned design is likely to find, and the smallest designs that would meet the user's aim."""

from pathlib import Path

from ..design.making import RequestError
from ..stats.significance.part_counts import RateAim
from ..stats.significance.sample_size import Aim
from ..tables.table import Table
from ..text import figure, percent, sentences
from ..workbook.book import Book, writing
from ..workbook.page import Page
from .description import headline
from .factor_list import FactorList
from .prospects import ONLY_COUNTING, few_plots_warning, noise_line, prospects_table
from .schedule import Schedule
from .sizing import choices_table, rates_text

_MEANING = (
    "Power is the chance that a real effect passes the test at the 5 % level when it is the only one. "
    "An effect is the change in the response from a factor's low level to its high."
)
_POWER_FORMAT = '[>0.99]">99 %";0 %'


def add_power_sheet(book: Book, schedule: Schedule, listed: FactorList, aim: Aim | None) -> None:
    """The power of the design on the run sheet and, given an aim, the designs that meet it."""
    page = Page(book, "Power", "What this design is likely to find", headline(schedule.plan))
    if warning := few_plots_warning(schedule):
        page.paragraph(warning, bold=True)
    page.heading(f"Power for an effect of {figure(aim.effect)}" if aim else "Power, by the size of the effect")
    table = prospects_table(schedule, aim)
    page.table(table, wide="Test", formats=dict.fromkeys(table.header[2:], _POWER_FORMAT))
    page.note(sentences(_MEANING, noise_line(aim, bool(schedule.hard))))
    if aim:
        page.heading(f"The smallest designs with a power of {percent(aim.power)}")
        try:
            _write_choices(page, choices_table(listed, aim), bool(listed.hard))
        except RequestError as none_would_do:
            page.paragraph(str(none_would_do))
    page.finish()


def write_choices(path: str | Path, listed: FactorList, aim: Aim | RateAim) -> None:
    """Write only the list of designs, for a user who has yet to choose one."""
    choices = choices_table(listed, aim)
    if isinstance(aim, RateAim):
        what, noise = rates_text(aim), ONLY_COUNTING
    else:
        what, noise = f"an effect of {figure(aim.effect)}", noise_line(aim, bool(listed.hard))
    subtitle = (
        f"The smallest designs for {len(listed.factors)} factors that find {what} with a power of "
        f"{percent(aim.power)}. {noise}"
    )
    with writing(path) as book:
        page = Page(book, "How many runs", "How many runs", subtitle)
        _write_choices(page, choices, bool(listed.hard))
        page.note(_MEANING)
        page.finish()


def _write_choices(page: Page, choices: Table, split: bool) -> None:
    """The Arguments go under the labels that they have on the set-up sheet."""
    labels = ["Runs", "Replicates", "Whole plots"] if split else ["Runs", "Replicates"]
    parts = ["Parts"] if "Parts" in choices.header else []
    labels, rows = labels + parts, []
    for row in choices.records():
        to_type = [int(pair.partition("=")[2]) for pair in row["Arguments"].split(", ")]
        rows.append([row["Design"], row["Runs"], row["Power"], *to_type, *(row[label] for label in parts), row["Note"]])
    table = Table.of_rows(("Design", "Runs in all", "Power", *labels, "What it tells apart"), rows)
    page.table(table, wide="What it tells apart", formats={"Power": _POWER_FORMAT})
    page.paragraph(
        f"To make one of these, type its {', '.join(labels[:-1])} and {labels[-1]} on the set-up sheet and press "
        "Create. These powers are without blocks, which can lower them."
    )
    if split:
        page.note("The power shown is the least of any factor's, which is nearly always that of the hard factors.")
