"""The chance of meeting every limit over the two factors that the window narrows most, with the rest at their worst."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...data.factor import Factor
from .window import Window

_ACROSS, _UP, _DRAWS = 72, 36, 200
_COARSER = 3  # cells a side, for each point at which the chance is worked out


class ChanceMap(NamedTuple):
    """Settings are coded."""

    places: tuple[int, int]
    factors: tuple[Factor, Factor]
    across: Floats  # the edges of the cells
    up: Floats
    chances: Floats  # rows by columns; NaN where the settings are forbidden or untested
    outline: Floats | None  # the window's corners, if there is one


def chance_map(window: Window) -> ChanceMap | None:
    """None unless two factors are quantities that can be set, and one of them matters."""
    from scipy import special

    specs, grids = window.specs, window.boxes.grids
    quantities = [at for at, each in enumerate(window.factors) if each.span and not each.noise and len(grids[at]) > 1]
    if len(quantities) < 2 or specs.moving_factors.isdisjoint(quantities):
        return None
    kept = (window.box[1] - window.box[0] + 1) / (window.whole[1] - window.whole[0] + 1)
    sways = _sways(window)
    first, second = sorted(sorted(quantities, key=lambda at: (round(min(kept[at], 1), 1), -sways[at]))[:2])
    across, up = (
        np.linspace(grids[at][0], grids[at][-1], cells + 1) for at, cells in ((first, _ACROSS), (second, _UP))
    )

    def placed(others: Floats, columns: Floats, rows: Floats) -> Floats:
        x = np.tile(others, (len(rows) * len(columns), 1))
        x[:, first], x[:, second] = np.tile(columns, len(rows)), rows.repeat(len(columns))
        return x

    # The normal quantile of the chance is nearly straight, so it is worked out on a coarse grid and interpolated.
    others = window.boxes.settings(window.box, window.boxes.worst_positions(window.box, 2))
    others[:, [first, second]] = 0
    coarse = across[::_COARSER], up[::_COARSER]
    worst = np.min([specs.chances(placed(own, *coarse), _DRAWS) for own in np.unique(others, axis=0)], axis=0)
    quantiles = special.ndtri(worst.clip(1e-300, 1 - 1e-15)).reshape(len(coarse[1]), -1)
    cells = (across[1:] + across[:-1]) / 2, (up[1:] + up[:-1]) / 2
    along_rows = np.array([np.interp(cells[0], coarse[0], row) for row in quantiles])
    chances = special.ndtr(np.array([np.interp(cells[1], coarse[1], column) for column in along_rows.T]).T)

    ends = [np.resize([window.coded(at)[end] for at in range(len(grids))], len(specs.space.low)) for end in (0, -1)]
    is_ruled_out = specs.space.radius(placed(0 * ends[0], *cells)) > 1
    is_ruled_out |= np.any([specs.space.restrictions.forbids(placed(own, *cells)) for own in ends], axis=0)
    chances[is_ruled_out.reshape(chances.shape)] = np.nan
    corners = np.array([(ends[a][first], ends[b][second]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))])
    factors = window.factors[first], window.factors[second]
    return ChanceMap((first, second), factors, across, up, chances, corners if window.exists else None)


def _sways(window: Window) -> Floats:
    """For each factor, the most that going from one level to the other changes a margin."""
    steps = np.diag([float(factor.span is not None) for factor in window.factors])
    return np.asarray(np.abs(window.specs.margins(steps) - window.specs.margins(-steps)).max(axis=0, initial=0))
