"""A factor: its name and its levels as the user wrote them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Floats

Level = float | str
NO_LIMITS = (-math.inf, math.inf)
_ROUNDING = 1e-7  # coded


def step_within(longest: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than this."""
    longest *= 1 + 1e-9
    power = 10.0 ** math.floor(math.log10(longest))
    return max(multiple * power for multiple in (1, 2, 5) if multiple * power <= longest)


@dataclass(frozen=True)
class Factor:
    """Levels are floats when they are quantities, otherwise the text to show.

    `low` and `high` are coded -1 and +1. A category, which has three or more `labels`, is instead coded by the place of
    its label, from 1; and there 0 stands for the average over the labels, as it does for two levels.
    """

    name: str
    low: Level
    high: Level
    labels: tuple[Level, ...] = ()
    noise: bool = False  # it is set in the experiment, but not in production
    nominal: bool = False  # its two levels are labels, even if they are numbers
    limits: tuple[float, float] = field(default=NO_LIMITS, compare=False)  # how far a quantity may safely go
    values: tuple[float, ...] = field(default=(), compare=False)  # the only settings of it that exist, ascending
    step: float = field(default=0.0, compare=False)  # or else they are the multiples of this
    hold: Level | None = field(default=None, compare=False)  # where it must stay from now on
    sd: float = field(default=0.0, compare=False)  # how much a quantity wanders about its setting in production

    @classmethod
    def category(cls, name: str, labels: tuple[Level, ...]) -> "Factor":
        """A factor with nothing between its labels, even if they are numbers."""
        return cls(name, labels[0], labels[-1], labels)

    @property
    def span(self) -> tuple[float, float] | None:
        """The centre and half the range of a quantitative factor."""
        if self.labels or self.nominal or isinstance(self.low, str) or isinstance(self.high, str):
            return None
        return (self.low + self.high) / 2, (self.high - self.low) / 2

    @property
    def coded_limits(self) -> tuple[float, float]:
        """The least and the most that its coded setting may be."""
        if self.span is None:
            return NO_LIMITS
        least, most = self.limits
        if self.values:
            least, most = max(least, self.values[0]), min(most, self.values[-1])
        least, most = sorted((limit - self.span[0]) / self.span[1] for limit in (least, most))
        if self.has_dial:  # the last settings that exist
            least, most = float(self.around(np.array(least))[1]), float(self.around(np.array(most))[0])
        return min(round(least, 10), -1.0), max(round(most, 10), 1.0)

    @property
    def codes(self) -> tuple[int, ...]:
        """The coded value of each label, or of the low and the high level."""
        return tuple(range(1, len(self.labels) + 1)) or (-1, 1)

    @property
    def has_dial(self) -> bool:
        """Whether only certain values of a quantity exist."""
        return bool(self.values or self.step)

    @property
    def has_middle(self) -> bool:
        """Whether it can be set half way between its levels."""
        return self.span is not None and abs(float(self.nearest(np.zeros(1))[0])) < _ROUNDING

    @property
    def as_shown(self) -> "Factor":
        """A quantity that has no dial gets that of the figures to which its settings are shown."""
        return self if self.has_dial else replace(self, step=self.shown_step)

    @property
    def shown_step(self) -> float:
        """One in the last figure to which a quantity's settings are shown."""
        return 10.0**-self._places

    @property
    def with_round_steps(self) -> "Factor":
        """A quantity that has no dial gets a step of 1, 2 or 5 times a power of ten, with ten or more in its range."""
        assert self.span
        return self if self.has_dial else replace(self, step=step_within(abs(self.span[1]) / 5))

    @property
    def _places(self) -> int:
        assert self.span
        return 2 - math.floor(math.log10(abs(2 * self.span[1])) + 1e-9)

    def around(self, coded: Floats) -> Floats:
        """The existing settings next below and next above each of these. Where one side has none, the other's."""
        if self.span is None or not self.has_dial:
            return np.array([coded, coded])
        centre, half = self.span
        if self.values:
            values = np.sort((np.array(self.values) - centre) / half)
            places = np.array([values.searchsorted(coded + _ROUNDING) - 1, values.searchsorted(coded - _ROUNDING)])
            return np.where(np.isnan(coded), np.nan, values[places.clip(0, len(values) - 1)]).round(10)
        steps = ((centre + coded * half) / self.step).round(6)
        return np.sort((np.array([np.floor(steps), np.ceil(steps)]) * self.step - centre) / half, axis=0).round(10)

    def nearest(self, coded: Floats) -> Floats:
        """The existing setting that is nearest to each of these."""
        below, above = self.around(coded)
        return np.where(coded - below <= above - coded, below, above)

    def nearest_between(self, coded: Floats, low: float, high: float) -> Floats:
        """The same among the settings from `low` to `high`."""
        return self.nearest(coded).clip(self.around(np.array(low))[1], self.around(np.array(high))[0])

    def existing(self, low: float, high: float, most: int) -> Floats:
        """The settings of its dial between these two. Of a fine step there are `most`, evenly spread."""
        every = np.array([self.coded(value) for value in self.values]) if self.values else np.linspace(low, high, most)
        found = np.unique([*self.nearest(every), self.around(np.array(low))[1], self.around(np.array(high))[0]])
        return found[(found >= low - _ROUNDING) & (found <= high + _ROUNDING)]

    def coded(self, level: Level) -> float:
        """Of one of its labels, or of any setting of a quantity."""
        if self.span is None:
            return float(self.codes[(self.labels or (self.low, self.high)).index(level)])
        return round((float(level) - self.span[0]) / self.span[1], 10) + 0.0

    def natural(self, coded: float) -> Level:
        """The setting at a coded value; between the levels only for a quantity."""
        if self.labels:
            return self.labels[max(round(coded), 1) - 1]
        if self.span is None or abs(coded) == 1:
            return self.high if coded > 0 else self.low
        return round(self.span[0] + float(coded) * self.span[1], self._places + 6) + 0.0  # less what coding added

    def rounded(self, coded: float) -> Level:
        """The same for showing: to the third figure of the range between the levels, also when it is near 0."""
        if self.span is None or abs(coded) in (0, 1) or self.is_exactly(coded):
            return self.natural(coded)
        return round(float(self.natural(coded)), self._places) + 0.0  # adding 0.0 turns -0.0 into 0.0

    def is_exactly(self, coded: float) -> bool:
        """Whether this is a setting that the user named, which must not be rounded."""
        is_on_dial = self.has_dial and abs(float(self.nearest(np.array(coded))) - coded) < _ROUNDING
        return is_on_dial or (self.hold is not None and abs(self.coded(self.hold) - coded) < _ROUNDING)

    def dialled(self, coded: float, digits: int) -> float:
        """The nearest coded setting on its dial; or else one that has `digits` figures of the half range."""
        assert self.span  # only a quantity has anything to round
        (centre, half), (least, most) = self.span, self.coded_limits
        if self.is_exactly(coded) or (self.values and not least <= coded <= most):
            return coded
        if self.has_dial:
            rounded = float(self.nearest(np.array(coded)))
        elif coded in (-1, 0, 1):
            return coded
        else:
            places = digits - 1 - math.floor(math.log10(abs(half)) + 1e-9)
            rounded = (round(centre + coded * half, places) - centre) / half
        return min(max(rounded, least), most) if least <= coded <= most else rounded  # rounding must not pass a limit
