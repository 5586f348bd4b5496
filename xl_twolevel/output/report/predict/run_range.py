"""The range for one run as formulas, and the chance that a run is within limits.

TL_PREDICT's range weighs hundreds of models, which no sheet can hold. So it is worked out at a few settings, as a
multiple of a shape that formulas can give; and the sheet interpolates those multiples by inverse distance (Shepard).
"""

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....base.distributions import t_quantile
from ....data.space import under_noise, with_open_noise
from ...workbook.expressions import Block, Expression, Workings, call, clamped, constant, operation
from .equation import Equation, back, forward
from .inputs import Inputs

_PROBES, _CANDIDATES = 14, 200
_MOST_DF, _LARGEST_T = 1000, 1e6


@dataclass(frozen=True)
class Probes:
    """Coded settings all over the tested region, the first being the sheet's own; and each one's present weight."""

    x: Floats
    weights: Block
    candidates: Floats  # the many from which they were picked


def write_probes(work: Workings, inputs: Inputs) -> Probes:
    """Each is the candidate furthest from those before it."""
    random, space, count = np.random.default_rng(0), inputs.space, len(inputs.factors)
    candidates = np.column_stack([random.choice(factor.codes, _CANDIDATES) for factor in inputs.factors]).astype(float)
    start = np.array(inputs.coded.value, dtype=float)
    for at, factor in enumerate(inputs.factors):
        if factor.span:
            candidates[::2, at] = random.uniform(space.low[at], space.high[at], _CANDIDATES // 2)
            candidates[0, at] = 0
    if len(space.low) == count:
        candidates = space.pulled_in(candidates)
    chosen = [start, candidates[0]]
    while len(chosen) < _PROBES:
        distances = np.min([((candidates - each) ** 2).sum(axis=1) for each in chosen], axis=0)
        if distances.max() < 1e-9:
            break
        chosen.append(candidates[distances.argmax()])
    places = work.block("Settings at which the range is exact", np.round(chosen, 12).tolist())
    nearness = [constant(1) / (call("SUMXMY2", inputs.coded, places.row(at)) + 1e-9) ** 2 for at in range(len(chosen))]
    return Probes(np.array(chosen), work.row("Their weights", nearness), candidates)


class RunRange:
    """Its margins are on a scale that rises with the response: the model's, or for a share the arcsine of the root."""

    def __init__(self, equation: Equation, probes: Probes, columns: Block, values: list[Expression]) -> None:
        self._equation, self._work, conclusion = equation, equation.work, equation.conclusion
        self._transform, self._is_share = equation.transform, conclusion.recorded.is_share
        self._sign = -1 if self._transform and self._transform.power < 0 else 1
        recording = conclusion.recording
        self._step = 1 / conclusion.recorded.typical_tested if self._is_share else recording.step * recording.counts
        self._df = round(min(equation.df, _MOST_DF))
        multiples = np.array([self._multiples_at(x) for x in probes.x])
        self.exists = bool(np.isfinite(multiples).any())
        if self.exists:
            self._write(np.where(np.isfinite(multiples), multiples, np.nanmean(multiples)), probes, columns, values)

    def _write(self, multiples: Floats, probes: Probes, columns: Block, values: list[Expression]) -> None:
        work, name = self._work, self._equation.name
        shapes = work.row(f"{name}: shape of the range", self._equation.range_shapes(columns)).cells[0]
        self._centres = work.row(f"{name}: its middle", [self._from_model(value) for value in values]).cells[0]
        self._margins = []
        for side, known in zip(("below", "above"), multiples.T.tolist(), strict=True):
            there = work.row(f"{name}: multiples {side}", known)
            here = work.cell("Here", call("SUMPRODUCT", there, probes.weights) / call("SUM", probes.weights))
            self._margins.append(work.row(f"{name}: margin {side}", [shape * here for shape in shapes]).cells[0])

    def end(self, side: int) -> Expression:
        """The lower end for 0, and the upper for 1. Over the noise, it is the furthest of the conditions' own."""
        ends = [
            middle + margin * (2 * side - 1) for middle, margin in zip(self._centres, self._margins[side], strict=True)
        ]
        end = self._to_response(call(("MIN", "MAX")[side], self._work.row(f"{self._equation.name}: an end", ends)))
        if self._step:
            end = call("INT", call("MIN", end, 1e290) / self._step + 0.5) * self._step
        return self._equation.bounded(end)

    def chance_below(self, limit: Expression, including: bool) -> Expression:
        """That one run gives less than this, or with `including` no more. Each side is a t distribution."""
        from scipy import special

        recording, own = self._equation.conclusion.recording, limit
        if self._step:
            steps = (
                call("INT", limit / self._step + 1e-9) if including else call("INT", limit / -self._step + 1e-9) * -1
            )
            limit = (steps + (0.5 if including else -0.5)) * self._step
        at = self._work.cell("A limit on the range's scale", self._from_response(limit))
        quantile, chances = t_quantile(self._equation.conclusion.alpha, self._df), []
        for middle, below, above in zip(self._centres, *self._margins, strict=True):
            margin = call("MAX", call("IF", operation(at, "<", middle), below, above), 1e-200)
            t = clamped(
                call("IFERROR", (at - middle) / margin * quantile, (at - middle) * 1e6), -_LARGEST_T, _LARGEST_T
            )
            chances.append(call("_xlfn.T.DIST", t, self._df, 1, does=lambda t, df, _: special.stdtr(df, t)))
        chance = call("AVERAGE", self._work.row("The chance of less", chances))
        if np.isfinite(recording.least):  # what the formula puts beyond a bound lies on it
            chance = call("IF", operation(own, "<" if including else "<=", recording.least), 0, chance)
        if np.isfinite(recording.most):
            chance = call("IF", operation(recording.most, "<=" if including else "<", own), 1, chance)
        return chance

    def _multiples_at(self, x: Floats) -> list[float]:
        """Over the noise, each end of the range comes from the condition that lies furthest that way."""
        plan, surface = self._equation.conclusion.recorded, self._equation.conclusion.surface
        if not plan.noise_factors:
            return self._multiples_under(x)
        conditions = under_noise(plan, with_open_noise(plan, x))
        lowest, highest = conditions[np.argsort(surface.value(conditions), kind="stable")[[0, -1]]]
        return [self._multiples_under(lowest)[0], self._multiples_under(highest)[1]]

    def _multiples_under(self, x: Floats) -> list[float]:
        """TL_PREDICT's margins over the shape. An end that a bound has cut off is taken to mirror the other."""
        equation = self._equation
        prediction = equation.conclusion.surface.predict(x)
        value, limits = prediction.value, prediction.limits
        if limits is None:
            return [np.nan, np.nan]
        recording, (on_scale, shape) = equation.conclusion.recording, equation.value_and_shape(x)
        is_inside = [recording.least < each < recording.most for each in (value, *limits)]
        middle = self._from_response(constant(value)) if is_inside[0] else self._from_model(constant(on_scale))
        margins = np.abs([self._from_response(constant(end)).value - middle.value for end in limits])
        if self._transform and not self._is_share:
            is_inside[1:] = np.isfinite(limits) & (np.array(limits) > 0) & is_inside[1:]
        if not any(is_inside[1:]) and not self._is_share:
            return [np.nan, np.nan]
        for side in (0, 1):
            if not is_inside[1 + side]:
                margins[side] = margins.max() if self._is_share else margins[1 - side]
        return list(margins / shape)

    def _from_model(self, value: Expression) -> Expression:
        return self._from_response(back(self._transform, value)) if self._is_share else value * self._sign

    def _from_response(self, value: Expression) -> Expression:
        if self._is_share:
            return call("ASIN", call("SQRT", clamped(value, 0, 1)))
        return forward(self._transform, value) * self._sign

    def _to_response(self, value: Expression) -> Expression:
        if self._is_share:
            return call("SIN", clamped(value, 0, np.pi / 2)) ** 2
        return back(self._transform, value * self._sign)
