"""A template's charts, and the formulas that feed them.

No cell may hold #N/A, so a bar that is not wanted has height 0, and a point that is not wanted waits at x = -1,
off its axis.
"""

from typing import Any

from ..workbook.book import BLUE, GREY, INK, ORANGE, SKY, VERMILION, Book
from ..workbook.chart_parts import axis, marker, new_chart, stroke
from .workings import Workings

_CLASSES = {  # a bar's colour, a point's shape, and the effects that belong
    "Clear": (BLUE, "square", '{Ranked verdict}="active"'),
    "Possible": (SKY, "diamond", '{Ranked verdict}="possible"'),
    "Other": ("#B8BFC7", "circle", 'AND({Listed}=1,{Ranked verdict}<>"active",{Ranked verdict}<>"possible")'),
}
_LIMITS = {"ME": ("Limit for possible", stroke(ORANGE, "dash")), "SME": ("Limit for clear", stroke(VERMILION))}
_MOST_BARS, _MOST_LABELS, _FEWEST_LABELS = 12, 7, 3
_LAST_SCORE = 2.5
_POINTS = {"type": "scatter", "subtype": "marker_only"}
_NO_MARKER = {"type": "circle", "size": 9, "fill": {"none": True}, "border": {"none": True}}


def effect_charts(book: Book, work: Workings, which: str) -> list[Any]:
    """The Pareto chart and the half-normal plot of ranked effects. `which` ends their titles."""
    count = work.height("Listed")
    for name, (_, _, belongs) in _CLASSES.items():
        work.column(name, count, f"IF({belongs},ABS({{Ranked effect}}),0)")
    return [_pareto(book, work, f"The largest effects{which}"), _half_normal(book, work, f"Half-normal plot{which}")]


def _pareto(book: Book, work: Workings, title: str) -> Any:
    chart = new_chart(book, {"type": "column", "subtype": "stacked"}, title, legend=True)
    lines = book.workbook.add_chart({"type": "line"})

    def series(name: str) -> dict[str, Any]:
        return {"categories": work.reference("Ranked term", _MOST_BARS), "values": work.reference(name, _MOST_BARS)}

    for name, (colour, _, _) in _CLASSES.items():
        chart.add_series({"name": name, **series(name), "fill": {"color": colour}, "gap": 50})
    for limit, (name, line) in _LIMITS.items():
        work.column(name, work.height("Listed"), f"{{Shown}}*{{{limit}}}")
        lines.add_series({"name": name, **series(name), "line": line})
    chart.combine(lines)
    chart.set_x_axis(axis("", interval_unit=1))
    chart.set_y_axis(axis("Size of effect", min=0))
    return chart


def _half_normal(book: Book, work: Workings, title: str) -> Any:
    count = work.height("Listed")
    chart = new_chart(book, _POINTS, title)
    work.column("Score", count, "IF({Listed}=1,NORMSINV(1-({i}-0.5)/(2*SUM({Listed:all}))),-1)")
    work.constants("Line x", [0, _LAST_SCORE])
    work.column("Line y", 2, "{Shown}*{SE}*{Line x}")
    line = {"categories": work.reference("Line x"), "values": work.reference("Line y")}
    chart.add_series({"name": "Noise", **line, "marker": {"type": "none"}, "line": stroke(GREY, width=1)})
    for name, (colour, shape, belongs) in _CLASSES.items():
        work.column(f"{name} x", count, f"IF({belongs},{{Score}},-1)")
        points = {"categories": work.reference(f"{name} x"), "values": work.reference(name)}
        chart.add_series({"name": name, **points, "marker": marker(colour, shape, 7)})
    labelled = min(_MOST_LABELS, count)
    work.column("Label y", labelled, "ABS({Ranked effect})")
    wanted = f"AND({{Label y}}>0,OR({{i}}<={_FEWEST_LABELS},{{Other}}=0))"
    work.column("Label", labelled, f'IF({wanted},{{Ranked term}}," ")')
    for number in range(1, labelled + 1):
        cells = [work.address(name, str(number)) for name in ("Label", "Score", "Label y")]
        _add_labelled_point(chart, cells, _NO_MARKER, "left")
    chart.set_x_axis(axis("Half-normal score. Noise lies near the line", min=0, max=_LAST_SCORE))
    chart.set_y_axis(axis("Size of effect", min=0))
    return chart


def results_chart(book: Book, work: Workings, with_suspect: bool) -> Any:
    """The results in run order. They are measured from their median, since an axis cannot follow a formula."""
    runs = work.height("Typed")
    chart = new_chart(book, _POINTS, "The results, run by run")
    work.value("Median", "IF({Results}=0,0,MEDIAN({Typed:all}))")
    work.value("Suspect x", "IF({Outliers}>0,{Suspect run},-1)" if with_suspect else "-1")
    work.column("Run x", runs, "IF(AND(ISNUMBER({Typed}),{Run}<>{Suspect x}),{Run},-1)")
    work.column("Run y", runs, "IF(ISNUMBER({Typed}),{Typed}-{Median},0)")
    points = {"categories": work.reference("Run x"), "values": work.reference("Run y")}
    chart.add_series({"name": "Measured", **points, "marker": marker(GREY)})
    if with_suspect:
        for name, value, look in (
            ("Suspect", "INDEX({Result:all},{Suspect})", marker(VERMILION, size=8)),
            ("Proposed", "{Suspect value}", marker(ORANGE, "triangle", 8)),
        ):
            work.value(f"{name} label", f'IF({{Outliers}}>0,"{name}: "&{value}," ")')
            work.value(f"{name} y", f"IF({{Outliers}}>0,{value}-{{Median}},0)")
            cells = [work.address(cell) for cell in (f"{name} label", "Suspect x", f"{name} y")]
            _add_labelled_point(chart, cells, look, "above")
    steps = {"min": 0, "max": runs + 1, "major_unit": max(runs // 16, 1)}
    chart.set_x_axis(axis("RunOrder", **steps))
    chart.set_y_axis(axis("Result less the median"))
    return chart


def _add_labelled_point(chart: Any, cells: list[str], look: dict[str, Any], position: str) -> None:
    """A series' name is the only live label that every spreadsheet draws, so each labelled point is a series."""
    label, x, y = (f"={cell}" for cell in cells)
    labels = {"series_name": True, "position": position, "font": {"size": 9, "color": INK}}
    chart.add_series({"name": label, "categories": x, "values": y, "marker": look, "data_labels": labels})
