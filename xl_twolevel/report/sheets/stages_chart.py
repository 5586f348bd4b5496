"""The chart of a study's stages."""

from ...conclusion.history import stage_results
from ...conclusion.steps import Conclusion
from ...workbook.chart_progress import progress_chart
from ...workbook.page import Page


def write_progress(page: Page, conclusion: Conclusion) -> None:
    """Nothing until runs have been added."""
    stages, options = stage_results(conclusion), conclusion.options
    if len(stages) > 1:
        has_goal = options.has_goal or (options.alone and not conclusion.may_want_less)
        page.charts(progress_chart(page, conclusion.recorded, stages, options.goal if has_goal else None), across=1)
