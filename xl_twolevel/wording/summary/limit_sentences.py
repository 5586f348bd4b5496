"""What the Summary says of results that are known only to lie beyond a limit."""

import numpy as np

from ...conclusion.steps import Conclusion
from ...text import counted, listed, plural
from ..notes.amounts import result_text


def limits_sentence(conclusion: Conclusion) -> str:
    """How many there are and how they were used; empty if there are none."""
    experiment = conclusion.recorded
    runs = np.flatnonzero(experiment.at_limit).tolist()
    if not runs:
        return ""
    limits = listed(list(dict.fromkeys(result_text(experiment, run) for run in runs)), 3)
    return (
        f"{counted(len(runs), 'result is', 'results are')} censored: known only to lie beyond a limit ({limits}). "
        f"{plural(len(runs), 'It was used as a bound', 'They were used as bounds')}, not as "
        f"{plural(len(runs), 'a measurement', 'measurements')}."
    )


def few_exact_sentence(conclusion: Conclusion) -> str:
    """A caution if the limits leave the sizes of the effects in doubt."""
    experiment, working = conclusion.recorded, conclusion.model.fit.working
    limits, results = int(experiment.at_limit.sum()), int((~experiment.missing).sum())
    if not limits:
        return ""
    if 2 * limits > results:
        return (
            f"Only {results - limits:,} of the {results:,} results are exact, which is too few to tell much: effects "
            "may be missed, and their sizes are rough. Measure over a wider range if you can."
        )
    if working and working.penalised:
        return "At some settings every result is at a limit, so the effects that lead there may be larger than shown."
    return ""
