"""Boxes of settings, as ranges on a grid of each factor; and the points of a box at which the limits are nearest."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...data.factor import Factor
from .specs import Specs

Box = Ints  # the first and the last place on the grid, by factors; several boxes are stacked before that
_MOST_CORNERS, _MOST_VALUES = 256, 1000
_ALONG_A_CURVE = np.linspace(0, 1, 7)


def factor_grid(factor: Factor, low: float, high: float) -> Floats:
    """Coded and ascending: its labels; or the settings that exist between these two, to about three figures."""
    if factor.hold is not None:
        return np.array([factor.coded(factor.hold)])
    if factor.span is None:
        return np.array(factor.codes, dtype=float)
    if factor.has_dial:
        return factor.existing(low, high, _MOST_VALUES)
    centre, half = factor.span
    step = factor.shown_step
    least, most = sorted((centre + end * half) / step for end in (low, high))
    inside = (np.arange(math.ceil(least), math.floor(most) + 1) * step - centre) / half
    return np.unique(np.concatenate([inside, [-1, 1]]).round(10))


@dataclass(frozen=True, eq=False)
class Boxes:
    """A point of a box is given by its position: for each factor, the share of the way from one end to the other."""

    specs: Specs
    grids: list[Floats]  # an outer array's factor has none, since every run meets all its levels

    def settings(self, boxes: Box, positions: Floats) -> Floats:
        """Coded, with a row for each position in each box."""
        low, high = boxes[..., 0, None, :], boxes[..., 1, None, :]
        places = (low + np.rint(positions * (high - low)).astype(int)).reshape(-1, len(self.grids))
        return np.column_stack([grid[own] for grid, own in zip(self.grids, places.T, strict=True)])

    def least_margins(self, boxes: Box, positions: Floats) -> Floats:
        """Boxes by limits: the least margin at these positions."""
        margins = self.specs.margins(self.settings(boxes, positions))
        return np.asarray(margins.reshape(len(margins), len(boxes), -1).min(axis=2).T)

    def worst_positions(self, box: Box, count: int) -> Floats:
        """So many for each limit. They are corners, unless a response curves."""
        positions = self._corners
        margins = self.specs.margins(self.settings(box, positions))
        if not len(margins):
            return positions[:1]
        has_all = len(positions) == math.prod(map(len, self._stops))
        for _ in range(0 if has_all else 2 * len(self.grids)):  # move one factor at a time, for as long as that hurts
            near = self._neighbours(np.unique(positions[margins.argmin(axis=1)], axis=0))
            theirs = self.specs.margins(self.settings(box, near))
            has_ended = (theirs.min(axis=1) > margins.min(axis=1) - 1e-3).all()
            positions, margins = np.vstack([positions, near]), np.hstack([margins, theirs])
            if has_ended:
                break
        positions, firsts = np.unique(positions, axis=0, return_index=True)
        return np.asarray(positions[np.unique(margins[:, firsts].argsort(axis=1, kind="stable")[:, :count])])

    def are_allowed(self, boxes: Box) -> Bools:
        """Which lie in the tested region, and hold no forbidden combination. Factors that do nothing are left out."""
        space, count = self.specs.space, len(self.grids)
        ends = np.zeros((len(boxes), 2, len(space.low)))
        ends[..., :count] = self.settings(boxes, np.array([[0.0], [1.0]])).reshape(len(boxes), 2, count)
        furthest = np.abs(ends).max(axis=1) * np.isin(np.arange(len(space.low)), list(self.specs.moving_factors))
        furthest[:, list(space.restrictions.held)] = 0
        allowed = space.radius(furthest) <= 1 + 1e-6
        if space.restrictions.forbidden:
            allowed &= [not self._holds_forbidden(box, own) for box, own in zip(boxes, ends, strict=True)]
        return np.asarray(allowed)

    def _holds_forbidden(self, box: Box, ends: Floats) -> bool:
        rules = self.specs.space.restrictions
        listed = [at for at in rules.constrained if rules.factors[at].span is None or rules.factors[at].values]
        choices = np.array(list(product(*(self.grids[at][box[0, at] : box[1, at] + 1] for at in listed))))
        least, most = (np.tile(end, (len(choices), 1)) for end in ends)
        least[:, listed] = most[:, listed] = choices
        return bool(rules.may_forbid(least, most).any())

    @cached_property
    def _stops(self) -> list[Floats]:
        """The positions that are tried in each factor."""
        curved = set[int]().union(*(spec.conclusion.curved_factors for spec in self.specs.each))
        return [
            _ALONG_A_CURVE if at in curved and len(grid) > 2 else np.linspace(0, 1, len(factor.codes))[: len(grid)]
            for at, (factor, grid) in enumerate(zip(self.specs.plan.factors, self.grids, strict=False))
        ]

    @cached_property
    def _corners(self) -> Floats:
        """Every position; or of too many, a sample, of which half are corners."""
        if math.prod(map(len, self._stops)) <= _MOST_CORNERS:
            return np.array(list(product(*self._stops)))
        random = np.random.default_rng(0)
        sample = np.column_stack([random.choice(stops, _MOST_CORNERS) for stops in self._stops])
        sample[::2] = sample[::2].round()
        return sample

    def _neighbours(self, positions: Floats) -> Floats:
        moves = [(factor, stop) for factor, stops in enumerate(self._stops) for stop in stops]
        near = np.tile(positions, (len(moves), 1, 1))
        for own, (factor, stop) in zip(near, moves, strict=True):
            own[:, factor] = stop
        return near.reshape(-1, len(self.grids))
