"""The scales on which a response might be additive, put in common units so that their likelihoods compare.

Box and Cox (1964), "An analysis of transformations": each is divided by the geometric mean of its slope.

Multiplying the response by a constant changes nothing. Adding one, as from °C to kelvin, can change the chosen scale.
"""

from dataclasses import dataclass

import numpy as np

from ..base import tuning
from ..base.arrays import Floats
from ..data.recording import Recording
from ..data.transform import Transform


@dataclass(frozen=True, eq=False)
class Scale:
    """The response on one scale: `z` is (transformed - origin) / unit, and rises with the response."""

    transform: Transform | None
    chance: float
    origin: float
    unit: float
    z: Floats
    rounding_variance: float  # that the recording step adds to a run's z
    log_slopes: Floats  # of each run's z against its response, but for a constant that all the scales share
    knee: float = (
        np.inf
    )  # the response beyond which an inverse goes on as a straight line, and so never reaches infinity

    def response_at(self, z: Floats) -> Floats:
        """From z back to the response's own units."""
        values = self.origin + self.unit * z
        if self.transform is None:
            return values
        if np.isinf(self.knee):
            return self.transform.back(values)
        at_knee, slope = self._at_knee
        return np.where(values < at_knee, self.knee + (values - at_knee) / slope, self.transform.back(values))

    def z_at(self, response: Floats) -> Floats:
        """From the response's own units to z. Beyond an end of the scale, z is infinite."""
        if self.transform is None:
            return (response - self.origin) / self.unit
        inside = self.transform.allows(response)
        z = np.where(response <= 0, -np.inf, np.inf)
        with np.errstate(over="ignore"):
            z[inside] = (self.transform.forward(response[inside]) - self.origin) / self.unit
        if (beyond := response > self.knee).any():
            at_knee, slope = self._at_knee
            z[beyond] = (at_knee + slope * (response[beyond] - self.knee) - self.origin) / self.unit
        return z

    @property
    def _at_knee(self) -> tuple[float, float]:
        """The transformed value there, and its slope."""
        assert self.transform
        return self.knee**self.transform.power, self.transform.power * self.knee ** (self.transform.power - 1)


def plausible_scales(y: Floats, recording: Recording, *, runs_out: bool = False) -> list[Scale]:
    """The recorded scale first, then each other that these values allow. `runs_out` if some are over a limit."""
    if not np.ptp(y):
        return [on_scale(y, recording, None)]
    chances = tuning.COUNT_SCALE_CHANCES if recording.counts else tuning.SCALE_CHANCES
    if runs_out:
        chances = tuning.RUN_OUT_SCALE_CHANCES
    choices = [(Transform.named(name), chance) for name, chance in chances.items()]
    is_a_share = recording.least == 0 and recording.most in (1, 100)
    if is_a_share and y.max() > recording.most / 2:  # further from the limit, the logarithm does the same
        choices.append((Transform.logit(recording.most), tuning.LOGIT_CHANCE))
    return [
        on_scale(y, recording, transform, chance)
        for transform, chance in choices
        if transform is None or (transform.allows(y).all() and transform.can_calculate(y))
    ]


def on_scale(y: Floats, recording: Recording, transform: Transform | None, chance: float = 1.0) -> Scale:
    """The response on one scale, which must allow its values."""
    values: Floats = y
    slopes: Floats = np.ones(len(y))
    if transform:
        # A recorded 0 stands for anything up to half a step, and a root is infinitely steep at 0 itself.
        first_step = y[y > 0].min(initial=recording.step or y.max() or 1)
        values = transform.forward(np.where(y == 0, first_step / 8, y))
        slopes = transform.slope(np.where(y == 0, first_step / 2, y))
    log_slopes = np.log(np.abs(slopes))
    unit = float(np.sign(slopes[0]) * np.exp(log_slopes.mean()) * (np.ptp(y) or 1))
    log_slopes -= log_slopes.mean()
    origin = float(np.median(values))
    rounding_variance = float((recording.step / (np.ptp(y) or 1)) ** 2 / 12)  # the same on each, at the mean slope
    knee = tuning.INVERSE_REACH * float(y.max()) if transform and transform.power < 0 else np.inf
    return Scale(transform, chance, origin, unit, (values - origin) / unit, rounding_variance, log_slopes, knee)
