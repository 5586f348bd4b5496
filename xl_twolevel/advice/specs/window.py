"""The operating window: the largest box of settings, in round numbers, whose worst point is likely to meet the limits.

The box grows from a safe point along the central path of a barrier method on rough margins.
The last box on that path which the posterior's draws show to be safe is rounded inwards, and each side is then moved
out for as long as it stays safe. (Peterson 2008, "A Bayesian approach to the ICH Q8 definition of design space".)
"""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base import tuning
from ...base.arrays import Floats, Ints
from ...base.progress import progress
from ...base.runtime import one_blas_thread
from ...data.factor import Factor, Level, step_within
from ...model.objectives import MostMargin
from ...model.optimum import best
from ..settings.advised_settings import SAME_SETTING
from .boxes import Box, Boxes, factor_grid
from .specs import USUAL_CHANCE, Limit, Specs, joint_chances

_CHECKED, _FOLLOWED = 24, 2  # positions for each limit: when a box is judged, and while it grows
_WEIGHTS = 0.1 * 2.0 ** np.arange(8)  # of the log of the volume, against the logs of the margins to spare
_STRIDES, _MOST_MOVES = (0.06, 0.4), 12  # shares of a side's length; and moves at each weight
_MOVES = np.array([(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1)])  # of a range's two ends
_STEPS_ACROSS = 10  # at least, when a range is rounded
_ALSO_IN_THE_WAY = 0.25  # of the largest risk


class Risk(NamedTuple):
    """That one run breaks a limit, at the worst point of some box."""

    limit: Limit
    chance: float


@dataclass(frozen=True, eq=False)
class Window:
    """If it does not exist, its box is the safest point, with the factors that do not matter left free."""

    boxes: Boxes
    box: Box
    whole: Box  # the tested ranges
    asked: float
    chance: float  # of meeting every limit at the worst point
    exists: bool

    @property
    def specs(self) -> Specs:
        """What it meets."""
        return self.boxes.specs

    @property
    def factors(self) -> tuple[Factor, ...]:
        """Those that have a range."""
        return self.boxes.specs.plan.factors[: len(self.boxes.grids)]

    def coded(self, factor: int) -> Floats:
        """A factor's settings in it, ascending."""
        return np.sort(self.boxes.grids[factor][self.box[0, factor] : self.box[1, factor] + 1])

    def levels(self, factor: int) -> list[Level]:
        """The two ends of a quantity's range, or all the labels that may be used."""
        own, coded = self.factors[factor], self.coded(factor).tolist()
        return sorted(float(own.natural(coded[at])) for at in (0, -1)) if own.span else list(map(own.natural, coded))

    def holds(self, x: Floats, factors: Iterable[int]) -> bool:
        """Whether these factors' coded settings are inside it, but for rounding."""
        return all(np.abs(self.coded(at) - x[at]).min() < SAME_SETTING / 2 for at in factors)

    @property
    def narrowed(self) -> list[int]:
        """The factors that do not keep their whole range."""
        return np.flatnonzero((self.box[0] > self.whole[0]) | (self.box[1] < self.whole[1])).tolist()

    @cached_property
    def is_robust(self) -> bool:
        """Whether the whole of the tested ranges is safe, though some of it may be forbidden."""
        return _is_safe(self.boxes, self.whole, self.asked)

    @property
    def whole_chance(self) -> float:
        """Of meeting every limit at the worst point of the tested ranges."""
        return _worst_chance(self.boxes, self.whole)

    @property
    def seems_robust(self) -> bool:
        """Whether no run broke a limit, and the equations, were they exact, would make the tested ranges safe."""
        x = self.boxes.settings(self.whole, self.boxes.worst_positions(self.whole, _FOLLOWED))
        chances = np.prod([1 - spec.conclusion.production.risk(x, spec.limits) for spec in self.specs.each], axis=0)
        return bool(chances.min() >= self.asked) and not any(each.broken for each in self.specs.breaches)

    @property
    def breakers(self) -> list[int]:
        """The factors that move a response whose limits are at risk in the tested ranges; if it can, those narrowed."""
        moving = set[int]().union(*(each.limit.spec.conclusion.moving_factors for each in self.at_risk))
        moving = {at for at in moving if at < len(self.factors) and self.factors[at].hold is None}
        return sorted(moving.intersection(self.narrowed) or moving)

    @property
    def in_the_way(self) -> list[Risk]:
        """The limits that are most at risk in it, the worst first."""
        return _main_risks(self.boxes, self.box)

    @cached_property
    def at_risk(self) -> list[Risk]:
        """The same over the tested ranges, with any other that alone is too likely to be broken there."""
        return _main_risks(self.boxes, self.whole, 1 - self.asked)


def is_robust(specs: Specs) -> bool:
    """Whether the whole of the tested ranges is safe."""
    boxes = _boxes(specs)
    return _is_safe(boxes, _whole(boxes), USUAL_CHANCE)


@one_blas_thread()
def operating_window(specs: Specs, chance: float, around: Floats | None) -> Window:
    """Only a factor that matters, or that a forbidden combination names, is narrowed.

    It holds the coded settings `around`, if those are safe.
    """
    progress("Finding the operating window")
    boxes = _boxes(specs)
    box = whole = _whole(boxes)
    exists = bool(boxes.are_allowed(whole[None])[0]) and _is_safe(boxes, whole, chance)
    held = None
    if not exists and around is not None:
        boxes, box = _with_labels_in_order(boxes, _point(boxes, around))
        exists = bool(boxes.are_allowed(box[None])[0]) and _is_safe(boxes, box, chance)
        held = box if exists else None
    if not exists:
        boxes = _boxes(specs)
        boxes, box = _with_labels_in_order(boxes, _best_nearby(boxes, _point(boxes, _most_margin(specs))))
        exists = _is_safe(boxes, box, chance)
    if exists and box is not whole:
        path = _central_path(boxes, box, chance, held)
        safe = bisect_left(path, True, lo=1, key=lambda each: not _is_safe(boxes, each, chance))
        box = _rounded(boxes, path[safe - 1], chance, held)
    return Window(boxes, box, whole, chance, _worst_chance(boxes, box), exists)


def _movable(specs: Specs) -> list[int]:
    rules = specs.space.restrictions
    return sorted(specs.moving_factors.union(rules.constrained).difference(specs.plan.noise_factors, rules.held))


def _boxes(specs: Specs) -> Boxes:
    """A factor that matters may go as far as axial runs took it."""
    space, movable, plan = specs.space, _movable(specs), specs.plan
    factors = space.restrictions.factors[: len(plan.factors) - plan.outer_array]
    ends = [(space.low[at], space.high[at]) if at in movable else (-1, 1) for at in range(len(factors))]
    return Boxes(specs, [factor_grid(factor, *own) for factor, own in zip(factors, ends, strict=True)])


def _whole(boxes: Boxes) -> Box:
    plan = boxes.specs.plan
    inside = [
        np.flatnonzero((np.abs(grid) <= 1 + 1e-9) | (factor.span is None) | (len(grid) == 1) | plan.is_explored)
        for factor, grid in zip(plan.factors, boxes.grids, strict=False)
    ]
    return np.array([(places[0], places[-1]) for places in inside]).T


def _risks(boxes: Boxes, box: Box) -> Floats:
    """Responses by draws by its worst points."""
    return boxes.specs.risks(boxes.settings(box, boxes.worst_positions(box, _CHECKED)))


def _worst_chance(boxes: Boxes, box: Box) -> float:
    return float(joint_chances(_risks(boxes, box)).min())


def _is_safe(boxes: Boxes, box: Box, chance: float) -> bool:
    """Every point must have the chance, and no response may be likely to have twice that risk anywhere."""
    risks = _risks(boxes, box)
    doubts = (risks.max(axis=2) > 2 * (1 - chance)).mean(axis=1)
    return bool(joint_chances(risks).min() >= chance and doubts.max() <= tuning.WINDOW_DOUBT)


def _main_risks(boxes: Boxes, box: Box, enough: float = 1.0) -> list[Risk]:
    x = boxes.settings(box, boxes.worst_positions(box, _FOLLOWED))
    risks = [
        Risk(limit, float(limit.spec.conclusion.plausible_production.risk(x, limit.alone).mean(axis=0).max()))
        for limit in boxes.specs.limits
    ]
    least = min(_ALSO_IN_THE_WAY * max((each.chance for each in risks), default=0), enough)
    return sorted((each for each in risks if each.chance >= least), key=lambda each: -each.chance)


def _most_margin(specs: Specs) -> Floats:
    """By the equations."""
    conclusions = [spec.conclusion for spec in specs.each]
    objective = MostMargin(
        dict(enumerate(spec.limits for spec in specs.each)),
        dict(enumerate(each.production.variance for each in conclusions)),
        rough=True,
    )
    surfaces = [each.surface for each in conclusions] + [own for each in conclusions for own in each.spread_surfaces]
    space = specs.space.varying(_movable(specs)) if specs.plan.is_explored else specs.space
    return specs.space.restrictions.nearest(best(objective, surfaces, space).x)


def _point(boxes: Boxes, x: Floats) -> Box:
    """With each factor that may be narrowed at its setting."""
    box = _whole(boxes)
    for at in _movable(boxes.specs):
        box[:, at] = np.abs(boxes.grids[at] - x[at]).argmin()
    return box


def _with_labels_in_order(boxes: Boxes, point: Box) -> tuple[Boxes, Box]:
    """Each factor's own label comes first on its grid, and then the others from the safest down."""
    specs, point = boxes.specs, point.copy()
    for at in (at for at in _movable(specs) if specs.plan.factors[at].span is None):
        grids = list(boxes.grids)
        safety = _safety(boxes, _with_each_setting(point, at, len(grids[at])), boxes.worst_positions(point, _FOLLOWED))
        safety[point[0, at]] = np.inf
        grids[at], point[:, at] = grids[at][np.argsort(-safety, kind="stable")], 0
        boxes = Boxes(specs, grids)
    return boxes, point


def _best_nearby(boxes: Boxes, box: Box) -> Box:
    """The equations' best point need not be the safest, since they are known better in some places than in others."""
    positions = boxes.worst_positions(box, 1)
    if -np.inf < _safety(boxes, box[None], positions)[0] < 0:  # beyond a limit, more doubt would pass for a gain
        return box
    for at in _movable(boxes.specs):
        others = np.concatenate([box[None], _with_each_setting(box, at, len(boxes.grids[at]))])
        box = others[_safety(boxes, others, positions).round(2).argmax()]
    return box


def _with_each_setting(box: Box, factor: int, count: int) -> Box:
    places = np.unique(np.linspace(0, count - 1, 41).round().astype(int))
    others = np.tile(box, (len(places), 1, 1))
    others[:, :, factor] = places[:, None]
    return others


def _safety(boxes: Boxes, some: Box, positions: Floats) -> Floats:
    return np.where(boxes.are_allowed(some), boxes.least_margins(some, positions).min(axis=1, initial=1e9), -np.inf)


def _central_path(boxes: Boxes, box: Box, chance: float, held: Box | None) -> list[Box]:
    """Ever larger boxes, from this one. Each has any `held` box inside it."""
    from scipy import special

    path, movable = [box], _movable(boxes.specs)
    last = np.array([len(grid) - 1 for grid in boxes.grids])
    positions = boxes.worst_positions(box, _FOLLOWED)
    floor = min(float(special.ndtri(chance)), float(_safety(boxes, box[None], positions)[0]) - 0.5)

    def merits(some: Box, weight: float) -> Floats:
        spare = boxes.least_margins(some, positions) - floor
        merit = weight * np.log(some[:, 1] - some[:, 0] + 1).sum(axis=1) + np.log(spare.clip(1e-300)).sum(axis=1)
        holds = held is None or ((some[:, 0] <= held[0]) & (some[:, 1] >= held[1])).all(axis=1)
        return np.where(boxes.are_allowed(some) & holds, merit, -np.inf)

    for weight in _WEIGHTS.tolist():
        for move in range(_MOST_MOVES):
            if move % 3 == 0:
                positions = boxes.worst_positions(box, _FOLLOWED)
            singles = np.array([_moved(box, at, last[at]) for at in movable])
            found = merits(np.concatenate([box[None], *singles]), weight)
            gains = found[1:].reshape(len(movable), -1) - found[0]
            if not (gains > 1e-9).any():
                break
            # Each factor's best move is added in turn, the most gainful first, and the best of those boxes is kept.
            order = np.argsort(-gains.max(axis=1), kind="stable")[: (gains.max(axis=1) > 1e-9).sum()]
            together = box + (singles[order, gains.argmax(axis=1)[order]] - box).cumsum(axis=0)
            box = together[merits(together, weight).argmax()]
            path.append(box)
    return path


def _moved(box: Box, factor: int, last: int) -> Box:
    """The boxes in which one factor's range is longer, shorter or shifted."""
    length = box[1, factor] - box[0, factor] + 1
    strides = [max(round(share * max(length, last / 10)), 1) for share in _STRIDES]
    ends = (box[:, factor] + np.concatenate([stride * _MOVES for stride in strides])).clip(0, last)
    moved = np.tile(box, (len(ends), 1, 1))
    moved[:, :, factor] = np.where((ends[:, 0] <= ends[:, 1])[:, None], ends, box[:, factor])
    return moved


def _rounded(boxes: Boxes, box: Box, chance: float, held: Box | None) -> Box:
    """A safe box with round ends, none of which can go a step further out. The cheapest step is tried first."""
    factors, box = boxes.specs.space.restrictions.factors, box.copy()

    def stops(at: int) -> Ints:
        return _round_places(factors[at], boxes.grids[at], *box[:, at])

    def widened(at: int, end: int) -> Box:
        own, wider = stops(at), box.copy()
        beyond = own[own > box[1, at]][:1] if end else own[own < box[0, at]][-1:]
        wider[end, at] = beyond[0] if len(beyond) else box[end, at]
        return wider

    for at in _movable(boxes.specs):
        own = np.union1d(stops(at), [] if held is None else held[:, at]).astype(int)
        box[:, at] = own[(own >= box[0, at]) & (own <= box[1, at])][[0, -1]]
    sides = [(at, end) for at in _movable(boxes.specs) for end in (0, 1)]
    while sides := [side for side in sides if (widened(*side) != box).any()]:
        wider = np.array([widened(*side) for side in sides])
        margins = boxes.least_margins(np.concatenate([box[None], wider]), boxes.worst_positions(box, _FOLLOWED))
        risks = np.exp(-2 * margins.clip(-50, 50)).sum(axis=1)
        gains = np.log((wider[:, 1] - wider[:, 0] + 1) / (box[1] - box[0] + 1)).sum(axis=1)
        for side, tried in [(sides[at], wider[at]) for at in np.argsort((risks[1:] - risks[0]) / gains, kind="stable")]:
            if boxes.are_allowed(tried[None])[0] and _is_safe(boxes, tried, chance):
                box = tried
                break
            sides.remove(side)
    return box


def _round_places(factor: Factor, grid: Floats, first: int, last: int) -> Ints:
    """The places on its grid at which a range of about this length may end."""
    if factor.span is None or first == last or (factor.has_dial and len(grid) <= 2 * _STEPS_ACROSS):
        return np.arange(len(grid))
    values = factor.span[0] + factor.span[1] * grid
    steps = values / step_within(abs(values[last] - values[first]) / _STEPS_ACROSS)
    is_round = (np.abs(steps - steps.round()) < 1e-6) | (np.abs(grid) == 1)
    return np.flatnonzero(is_round) if is_round[first : last + 1].sum() > 2 else np.arange(len(grid))
