"""One response's capability as formulas, at the shaded settings. They follow `model/production.py` step by step."""

import math
from collections.abc import Mapping
from functools import reduce
from itertools import chain
from operator import add

import numpy as np

from ....advice.findings.findings import Findings
from ....advice.specs.capability import MILLION, cpk_and_least
from ....base.arrays import Floats
from ....data.space import with_open_noise
from ....model.production import LARGEST_LOG_SD, NODE_WEIGHTS, NODES
from ...workbook.expressions import Expression, Operand, call, clamped, constant, operation
from .equation import Equation, back, forward
from .explored_equation import equation_of
from .run_range import Probes

Limit = tuple[Expression, Expression]  # its value, and whether there is one
_NO_ROOM, _LEAST_SD = 1e100, 1e-100


class LiveCapability:
    """The normal distribution of one run under each condition of the noise, on a scale that rises with the response."""

    def __init__(self, equation: Equation, values: list[Expression], probes: Probes) -> None:
        self._equation, self._probes, work, name = equation, probes, equation.work, equation.name
        self._transform = equation.transform
        self._sign = -1 if self._transform and self._transform.power < 0 else 1
        varying = self._varying_noise()
        means = [value * self._sign for value in values] if not varying else self._at({}, varying)
        variances = self._variances(means, varying)
        centres = list(means)
        for factor, sd in equation.conclusion.production.wandering.items():
            here, step = self._setting(factor, varying), self._step(factor, sd)
            below, above = (self._at({factor: here + step * side}, varying) for side in (-1, 1))
            for at, (low, middle, high) in enumerate(zip(below, centres, above, strict=True)):
                shift = work.cell(f"{name}: shift from wandering", (low + high - middle * 2) / 6)
                means[at] += shift
                variances[at] += (high - low) ** 2 / 12 + shift**2 * 2
        self._means = work.row(f"{name}: production's mean", means).cells[0]
        sds = [call("MAX", call("SQRT", each), _LEAST_SD) for each in variances]
        self._sds = work.row(f"{name}: and its sd", sds).cells[0]

        pairs = list(zip(self._means, self._sds, strict=True))
        own = [self._response(mean + sd * node) for mean, sd in pairs for node in NODES]
        nodes = work.row(f"{name}: typical results", [clamped(each, -_NO_ROOM, _NO_ROOM) for each in own])
        weights = work.row("Their weights", (np.resize(NODE_WEIGHTS, len(own)) / len(pairs)).tolist())
        mean = work.cell(f"{name}: their mean", call("SUMPRODUCT", nodes, weights))
        squares = work.row("Their squared distances", [(each - mean) ** 2 for each in nodes.cells[0]])
        self.mean, self.sd = (
            equation.bounded(mean),
            work.cell("Their sd", call("SQRT", call("SUMPRODUCT", squares, weights))),
        )

    def cpk(self, least: Limit, most: Limit) -> Expression:
        """A limit that no run could break is none."""
        rooms = [
            call("IF", self._counts(limit, side), (limit[0] - self.mean) * side, _NO_ROOM)
            for side, limit in ((-1, least), (1, most))
        ]
        return self._equation.work.cell("Cpk", call("MIN", *rooms) / call("MAX", self.sd * 3, _LEAST_SD))

    def ppm(self, least: Limit, most: Limit) -> Expression:
        """Beyond the limits."""
        from scipy import special

        recording, risks = self._equation.conclusion.recording, []
        for side, limit in ((-1, least), (1, most)):
            value = limit[0]
            if step := recording.step * recording.counts:
                value = (call("INT", value / (side * step) + 1e-9) + 0.5) * (side * step)
            end = self._equation.work.cell("A limit on that scale", forward(self._transform, value) * self._sign)
            beyond = [
                call("NORMSDIST", clamped((mean - end) * side / sd, -40, 40), does=special.ndtr)
                for mean, sd in zip(self._means, self._sds, strict=True)
            ]
            risk = call("AVERAGE", self._equation.work.row("The chance beyond it", beyond))
            risks.append(call("IF", self._counts(limit, side), risk, 0))
        return call("MIN", risks[0] + risks[1], 1) * MILLION

    def least_cpk(self, cpk: Expression) -> Expression:
        """Roughly TL_CAPABILITY's: Bissell's form, with its two variances matched to the posterior's at the probes."""
        work, conclusion = self._equation.work, self._equation.conclusion
        known = _doubts(conclusion, self._probes.x)
        of_mean, of_sd = (
            call("SUMPRODUCT", work.row("Cpk's doubt at the probes", own), self._probes.weights)
            / call("SUM", self._probes.weights)
            for own in np.nan_to_num(known, nan=_NO_ROOM**0.5).tolist()
        )
        return cpk - call("SQRT", of_mean + of_sd * call("MIN", call("ABS", cpk), _NO_ROOM) ** 2)

    def _counts(self, limit: Limit, side: int) -> Expression:
        recording = self._equation.conclusion.recording
        bound = recording.most if side > 0 else recording.least
        return limit[1] if math.isinf(bound) else call("AND", limit[1], operation(limit[0] * side, "<", bound * side))

    def _varying_noise(self) -> dict[int, Operand]:
        """A noise factor that has an sd is at its middle while it varies."""
        settings, plan = self._equation.inputs.settings, self._equation.conclusion.recorded
        return {at: settings[at].number for at in plan.noise_factors if plan.factors[at].sd}

    def _setting(self, factor: int, varying: Mapping[int, Operand]) -> Expression:
        return constant(varying.get(factor, self._equation.inputs.settings[factor].number))

    def _step(self, factor: int, sd: float) -> Expression:
        is_open = self._equation.inputs.settings[factor].is_open
        return call("IF", is_open, NODES[-1] * sd, 0) if is_open else constant(NODES[-1] * sd)

    def _at(self, moved: Mapping[int, Operand], varying: Mapping[int, Operand]) -> list[Expression]:
        values = self._equation.on_its_scale(self._equation.columns({**varying, **moved}))
        return self._equation.work.row(f"{self._equation.name}: there", [each * self._sign for each in values]).cells[0]

    def _variances(self, means: list[Expression], varying: Mapping[int, Operand]) -> list[Expression]:
        """Of the runs, the parts and the covariates."""
        equation, conclusion = self._equation, self._equation.conclusion
        production, drawn, variances = conclusion.production, conclusion.production.draws, []
        spread = conclusion.log_sd and equation_of(equation.work, equation.inputs, conclusion.log_sd, equation.noise)
        log_sds = spread.on_its_scale(spread.columns(varying)) if spread else []
        for at, (mean, x) in enumerate(zip(means, equation.settings(varying), strict=True)):
            effects = ((factor, size) for factor, size in enumerate(drawn.dispersion_effects[0].tolist()) if size)
            exponent = reduce(add, chain([constant(0)], (clamped(x[factor], -1, 1) * size for factor, size in effects)))
            variance = call("EXP", exponent) * drawn.run_variance[0] + drawn.shared_variance[0]
            if spread:
                log_sd = call("MIN", back(spread.transform, log_sds[at]), LARGEST_LOG_SD)
                further = self._response(mean) + call("EXP", log_sd + production.log_sd_bias) / 2
                of_parts = ((forward(self._transform, further) * self._sign - mean) * 2) ** 2
                variance = call("MAX", variance - production.variance_of_means[0], 0) + of_parts
            variances.append(equation.work.cell(f"{equation.name}: variance", variance + drawn.covariate_variance[0]))
        return variances

    def _response(self, value: Expression) -> Expression:
        return back(self._transform, value * self._sign)


def _doubts(conclusion: Findings, probes: Floats) -> Floats:
    """Rows `a` and `b` such that the lower limit is about Cpk less the root of a + b Cpk², by limits at 0 and 4 sd."""
    recording, x = conclusion.recording, np.array([with_open_noise(conclusion.recorded, each) for each in probes])
    mean, sd = (each[0] for each in conclusion.production.mean_and_sd(x))
    mean = mean.clip(recording.least, recording.most)
    side = np.where(mean - recording.least > recording.most - mean, -1, 1)
    near, far = (
        np.subtract(*cpk_and_least(conclusion, np.array([(side, end)]), x)) ** 2 for end in (mean, mean + side * 4 * sd)
    )
    return np.array([near, (far - near).clip(0) / (4 / 3) ** 2])
