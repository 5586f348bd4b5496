"""The Design sheet: how the table was read, and how the report was made."""

from ....classical.tails import SEED
from ....requests.study import Study
from ....version import __version__
from ...tables.design_tables import describe_table
from ...tables.table import Table
from ...workbook.book import Book
from ...workbook.page import Page
from ..roles_form import write_roles_list


def record(study: Study) -> dict[str, str | float | int]:
    """What is needed to make the same report again."""
    options = study.options
    return {
        "Version": __version__,
        "Source": study.cells.source or "not recorded",
        "Response": options.response or "all",
        "Model": options.model or "default",
        "Goal": "; ".join(f"{goal.response} = {goal.alone}" for goal in options.goals) or study.conclusions[0].goal,
        "Transformation": options.transform or ("none" if options.model or options.sigma else "auto"),
        "Known sigma": options.sigma or "none",
        "Alpha": options.alpha,
        "Suspect run": "keep" if options.keep_suspect else "correct",
        "Low levels": ", ".join(f"{name} = {level}" for name, level in options.low.items()) or "as read",
        "Duplicates": "declared" if options.duplicates else "as read",
        "Seed": SEED,
        "Roles": "; ".join(f"{name} = {role}" for name, role in options.roles.items()) or "as read",
        "Factors": ", ".join(options.factors) or "as read",
    }


def write_record(book: Book, study: Study) -> None:
    """Add the sheet: each column's role, the design as it was read, then the options that were used."""
    page = Page(book, "Design", "The design, and how this report was made")
    write_roles_list(page, study)
    page.heading("How the table was read")
    page.table(describe_table(study.reading, roles=False), wide="Value", formats={"Value": "General"})
    page.heading("Record")
    page.table(Table.of_rows(("Item", "Value"), record(study).items()), wide="Value", formats={"Value": "General"})
    page.finish()
