"""Words for the limits that the outlier test and the Box-Meyer probabilities report."""

from ...stats.outliers.single_outlier import OutlierTest
from ...stats.significance.box_meyer import Posterior
from ...text import sentences


def suspects_note(test: OutlierTest) -> str:
    """Why there is no suspect, or more than one."""
    if not test.suspects:
        return "The data show no noise, so no run stands out."
    if len(test.suspects) > 1:
        return "The data cannot tell these runs apart: a fault in any one would look the same."
    return ""


def approximations_note(posterior: Posterior) -> str:
    """What keeps the probabilities from being exact."""
    notes = []
    if posterior.correlations_ignored:
        notes.append("Correlations between the effects are ignored.")
    if posterior.gaps_filled:
        notes.append("Missing responses are replaced by their estimates.")
    if search := posterior.partial_search:
        kind = "factors" if search.interactions else "effects"
        notes.append(
            f"There are too many models to weigh them all. These figures rest on {search.models:,} likely ones of up "
            f"to {search.largest} {kind}, so small probabilities are understated."
        )
    return sentences(*notes)
