"""The Summary's section on staying in spec: the window, a table of the capability, and the map of the chance."""

from ....advice.specs.chance_map import chance_map
from ....base.text import listed, sentences
from ....requests.study import Study
from ...tables.table import Table, Value
from ...wording.summary.spec_sentences import (
    IN_SPEC,
    breach_sentence,
    capability_basis,
    capability_texts,
    measured_capabilities,
    window_remarks,
    window_sentence,
)
from ...workbook.chart_chance_map import ROWS, chance_map_chart
from ...workbook.page import Page


def write_in_spec(page: Page, study: Study) -> None:
    """Nothing unless some response has limits."""
    advice = study.advice
    if advice.window is None:
        return
    page.heading(IN_SPEC)
    window = advice.window
    page.paragraph(
        sentences(breach_sentence(window.specs), window_sentence(window, tabled=True), window_remarks(advice))
    )
    if measured := measured_capabilities(advice):
        rows: list[list[Value]] = [
            [page.reword(each.conclusion.recorded.measurement), *capability_texts(each)[1:]] for each in measured
        ]
        header = ("At the advised settings", "Standard deviation", "Cpk", "Cpk is at least", "ppm out of spec")
        page.table(Table(header, rows), spans=(1, 2, 2, 2, 2), bold=["Cpk"])
        page.note(capability_basis(measured))


def write_chance_map(page: Page, study: Study) -> bool:
    """Add the map if there can be one, and say whether there is."""
    window, advice = study.advice.window, study.advice
    if window is None or (found := chance_map(window)) is None:
        return False
    others = [window.factors[at].name for at in sorted(window.specs.moving_factors) if at < len(window.factors)]
    others = [name for name in others if name not in (factor.name for factor in found.factors)]
    where = "at the worst that the window allows" if window.exists else "at the safest settings"
    settings = advice.settings if advice.stands else None
    marked = None if settings is None or set(found.places) & set(settings.unset) else settings.x
    chart = chance_map_chart(page, found, window.asked, marked)
    page.charts(chart, across=1, rows=ROWS, caption=f"The map has {listed(others, 8)} {where}." if others else "")
    return True
