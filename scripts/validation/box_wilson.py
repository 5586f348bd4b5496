"""The textbook's procedure for one response (Box and Wilson 1951), with none of the product's code but its designs.

A two-level design with four centre runs is tested for slopes and for curvature at 5 %. Without curvature, the path of
steepest ascent is followed one run at a time until two in a row are worse, and a new design of the first one's width is
centred on the best step, in the factors that had a slope. With curvature or no slope, axial runs complete a rotatable
composite design. If the quadratic's best point is inside, three runs confirm it; if not, the path leads out through it.
"""

from itertools import combinations

import numpy as np
from scipy import stats

from scripts.validation.landscapes import Landscape
from xl_twolevel.base.arrays import Floats
from xl_twolevel.design.catalogue import best_fraction

_CENTRE_RUNS, _CONFIRMING_RUNS, _MOST_RUNS, _MOST_STEPS = 4, 3, 150, 12


class BoxWilson:
    """`best` has the settings that it ends at, and `runs` what it took."""

    def __init__(self, truth: Landscape, random: np.random.Generator) -> None:
        self.truth, self.random, self.runs = truth, random, 0
        self.least, self.most = truth.box
        self.best: Floats = np.zeros(truth.factors)
        active, corners = list(range(truth.factors)), truth.corners
        while self.runs < _MOST_RUNS:
            active, goes_on = self._stage(active, corners)
            corners = min(1 << len(active), 16)
            if not goes_on:
                break
        self.runs += _CONFIRMING_RUNS

    def _measured(self, x: Floats) -> Floats:
        self.runs += len(x)
        slips = self.random.choice([-8, 8], len(x)) * (self.random.random(len(x)) < self.truth.blunder_chance)
        return self.truth.merit(x) + self.random.normal(size=len(x)) + slips

    def _around(self, centre: Floats, active: list[int], offsets: Floats) -> Floats:
        x = np.tile(centre, (len(offsets), 1))
        x[:, active] += offsets
        return x.clip(self.least, self.most)

    def _stage(self, active: list[int], corners: int) -> tuple[list[int], bool]:
        """One region. Returns the factors to keep, and whether there is another."""
        centre = self.best.clip(self.least + 1, self.most - 1)
        u = np.vstack([best_fraction(len(active), corners).runs(), np.zeros((_CENTRE_RUNS, len(active)))])
        y = self._measured(self._around(centre, active, u))
        slopes, sd = u.T @ y / corners, y[corners:].std(ddof=1)
        t = stats.t.ppf(0.975, _CENTRE_RUNS - 1)
        has_slope = np.abs(slopes) > t * sd / np.sqrt(corners)
        is_curved = abs(y[corners:].mean() - y[:corners].mean()) > t * sd * np.sqrt(1 / corners + 1 / _CENTRE_RUNS)
        kept = np.sort(np.argsort(-np.abs(slopes))[: max(has_slope.sum(), 2) if has_slope.any() else 3])
        if len(active) <= 3 and centre.any():
            kept = np.arange(len(active))
        active, u = [active[at] for at in kept], u[:, kept]
        if has_slope.any() and not is_curved and self._climb(centre, active, slopes[kept], y[corners:].mean()):
            return active, True

        reach = corners**0.25
        star = np.vstack([reach * np.eye(len(active)), -reach * np.eye(len(active)), np.zeros((2, len(active)))])
        there = self._around(centre, active, star)
        u, y = np.vstack([u, (there - centre)[:, active]]), np.concatenate([y, self._measured(there)])
        coefficients = np.linalg.lstsq(_quadratic(u), y)[0]
        tried = self.random.normal(size=(20000, len(active)))
        tried *= reach * self.random.random((len(tried), 1)) ** 0.4 / np.linalg.norm(tried, axis=1, keepdims=True)
        tried = (self._around(centre, active, tried) - centre)[:, active]
        values = _quadratic(tried) @ coefficients
        offset = tried[values.argmax()]
        self.best = self._around(centre, active, offset[None])[0]
        is_inside = np.linalg.norm(offset) < 0.95 * reach
        return active, not is_inside and self._climb(self.best, active, offset, values.max())

    def _climb(self, start: Floats, active: list[int], direction: Floats, to_beat: float) -> bool:
        """Whether some step was better."""
        results, points = [to_beat], [start]
        while len(points) <= _MOST_STEPS and not (len(results) > 2 and max(results[-2:]) < max(results[:-2])):
            point = self._around(start, active, len(points) * direction[None] / np.abs(direction).max())[0]
            if np.allclose(point, points[-1]):
                break
            points.append(point)
            results.append(float(self._measured(point[None])[0]))
        best = int(np.argmax(results))
        if best and np.abs(points[best] - self.best).max() > 0.5:
            self.best = points[best]
            return True
        return False


def _quadratic(u: Floats) -> Floats:
    pairs = [u[:, first] * u[:, second] for first, second in combinations(range(u.shape[1]), 2)]
    return np.column_stack([np.ones(len(u)), u, u**2, *pairs])
