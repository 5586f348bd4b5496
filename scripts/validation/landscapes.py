"""Made-up surfaces whose best settings are known, for whole studies. Settings are coded as the first design."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from xl_twolevel.base.arrays import Floats

Function = Callable[[Floats], Floats]  # from points by factors to a value for each
_LIMIT, _FAR = 6.0, 12.0  # where factors have limits; and how far a top is sought where they have none


class Dial(NamedTuple):
    """A factor in its own units: the first design's levels, and how far it can go."""

    name: str
    low: float
    high: float
    least: float
    most: float


_FACTORS = [
    ("Temperature (°C)", 170, 10),
    ("Time (min)", 75, 5),
    ("Pressure (bar)", 6, 0.4),
    ("Speed (rpm)", 1200, 80),
    ("Feed (g/min)", 32, 2),
    ("Gap (mm)", 2.4, 0.15),
    ("Current (A)", 140, 8),
]


@dataclass(frozen=True)
class Response:
    """`goal` is max, min or a target; `low` and `high` are its limits, if it is one of several."""

    name: str
    truth: Function
    goal: str | float = "max"
    low: float | None = None
    high: float | None = None
    sigma: float = 1.0


@dataclass(frozen=True)
class Landscape:
    """With the first design that its user will run."""

    dials: list[Dial]
    mattering: list[int]
    responses: list[Response]
    corners: int
    centre_runs: int
    has_limits: bool = False  # the user types them
    blunder_chance: float = 0.0  # of each run's being 8 sigma off, and as often lost
    shift: float = 0.0  # the standard deviation, in sigmas, of what each sitting adds to its results
    has_one_top: bool = False  # so the best of the whole range counts, and not the nearest top

    @property
    def factors(self) -> int:
        """How many there are."""
        return len(self.dials)

    def natural(self, x: Floats) -> Floats:
        """From coded settings."""
        low, high = np.array([(each.low, each.high) for each in self.dials]).T
        return (low + high) / 2 + x * (high - low) / 2

    def coded(self, settings: Floats) -> Floats:
        """The reverse."""
        low, high = np.array([(each.low, each.high) for each in self.dials]).T
        return (2 * settings - low - high) / (high - low)

    @property
    def box(self) -> Floats:
        """The least and the most of each factor, coded."""
        return self.coded(np.array([(each.least, each.most) for each in self.dials]).T)

    @property
    def sigmas(self) -> Floats:
        """Of one run of each response."""
        return np.array([each.sigma for each in self.responses])

    def values(self, x: Floats) -> Floats:
        """Points by responses. A factor that is set beyond its limit stays at it."""
        return np.column_stack([each.truth(x.clip(*self.box)) for each in self.responses])

    def merit(self, x: Floats) -> Floats:
        """Of one response, its sigmas towards the goal; of several, their desirability, which goes on below 0."""
        return self.merit_of(self.values(x))

    def merit_of(self, values: Floats) -> Floats:
        """The same from the responses' values."""
        if len(self.responses) == 1:
            goal, y = self.responses[0].goal, values[:, 0]
            towards = (y if goal == "max" else -y) if isinstance(goal, str) else -np.abs(y - goal)
            return towards / self.responses[0].sigma
        low, high = (np.array([getattr(each, end) for each in self.responses]) for end in ("low", "high"))
        shares = (values - low) / (high - low)
        shares = np.minimum(np.where([each.goal == "max" for each in self.responses], shares, 1 - shares), 1)
        return np.where(shares.min(axis=1) > 0, np.abs(shares).prod(axis=1) ** (1 / len(low)), shares.min(axis=1))

    def top(self, also_from: Floats) -> Floats:
        """The best point that can be climbed to from the centre, or from where a study ended."""
        least, most = self.box

        def climbed(start: Floats) -> Floats:
            start = start.clip(least, most)
            for _ in range(3):
                start = optimize.minimize(
                    lambda x: -self.merit(x[None])[0], start, method="Powell", bounds=self.box.T
                ).x
            return start

        def sloped(start: Floats) -> Floats:
            for _ in range(600):
                slope = self.merit(start + 1e-4 * np.eye(self.factors)) - self.merit(start[None])
                start = (start + 0.05 * slope / (np.linalg.norm(slope) or 1)).clip(least, most - 1e-4)
            return start

        starts = [np.zeros(self.factors), also_from]
        if self.has_one_top:
            sample = np.random.default_rng(0).uniform(least, most, (20_000, self.factors))
            starts.append(sample[self.merit(sample).argmax()])
        may_leap = self.has_one_top or not self.has_limits
        found = [*map(sloped, starts), *(map(climbed, starts) if may_leap else [])]
        return max([*found, also_from], key=lambda x: self.merit(x[None])[0])

    def shortfall(self, x: Floats) -> float:
        """How far these settings are below the top, in standard deviations of one run's merit there."""
        top = self.top(x)
        noise = self.sigmas * np.random.default_rng(0).normal(size=(4000, len(self.responses)))
        sd = 1.0 if len(self.responses) == 1 else float(self.merit_of(self.values(top[None]) + noise).std())
        return float(self.merit(top[None])[0] - self.merit(x[None])[0]) / sd


def _form(random: np.random.Generator, mattering: list[int], bends: Floats, near: float, far: float) -> Function:
    """A quadratic form that is 0 at a random top, with these eigenvalues and its axes turned at random."""
    axes = np.linalg.qr(random.normal(size=(len(mattering),) * 2))[0]
    top = random.normal(size=len(mattering))
    top *= random.uniform(near, far) / np.linalg.norm(top)
    return lambda x: ((x[:, mattering] - top) @ axes) ** 2 @ bends


FAMILIES = (
    "hill",
    "gentle hill",
    "hill inside the first design",
    "bell",
    "valley that multiplies",
    "ridge",
    "rising ridge, with limits",
    "saddle, with limits",
    "hill, with bad and lost runs",
    "hill, from 8 runs in 5 to 7 factors",
    "two responses",
    "three responses",
    "lopsided hill",
    "steep bell",
    "hill in four factors",
)


def landscape(family: str, random: np.random.Generator) -> Landscape:
    """Of 3 to 7 factors, two or three matter. Unless the family says otherwise, the top is 1.5 to 5 units away."""
    is_small = "8 runs" in family
    factors = int(random.integers(5 if is_small or "four" in family else 3, 8))
    count = 4 if "four" in family else int(random.integers(2, 4))
    mattering = sorted(random.choice(factors, count, replace=False).tolist())
    corners, centre_runs = 8 if factors == 3 or is_small else 16, int(random.choice([0, 3]))
    bends = random.uniform(0.6, 2.5, len(mattering))
    if family == "gentle hill":
        bends /= 3
    elif family in ("bell", "steep bell", "valley that multiplies"):
        bends = 1 / (2 * random.uniform(2.5, 4.5, len(mattering)) ** 2)
    elif "ridge" in family:
        bends[0] = 0.0 if family == "ridge" else 0.08
    elif "saddle" in family:
        bends[0] *= -0.3
    near, far = (0, 1.2) if "inside" in family else (6, 12) if "rising" in family else (1.5, 5)
    form, height = _form(random, mattering, bends, near, far), random.uniform(30, 60)

    responses = [Response("Yield", lambda x: 400 - form(x))]
    if family == "lopsided hill":  # it falls away twice as fast for every 3 units along one direction
        tilt = np.zeros(factors)
        tilt[mattering] = random.normal(size=count)
        tilt *= np.log(2) / 3 / np.linalg.norm(tilt)
        responses = [Response("Yield", lambda x: 400 - form(x) * np.exp(x @ tilt))]
    elif "bell" in family:
        height *= 4 if "steep" in family else 1
        responses = [Response("Yield", lambda x: 20 + height * np.exp(-form(x)))]
    elif family == "valley that multiplies":
        responses = [Response("Scrap", lambda x: 0.6 * height * np.exp(form(x)), "min")]
    elif "responses" in family:
        responses = _several(random, mattering, form, 2 if "two" in family else 3)
    reach = _LIMIT if "limits" in family else _FAR
    dials = [
        Dial(name, *(round(centre + step * half, 6) for step in (-1, 1, -reach, reach)))
        for name, centre, half in _FACTORS[:factors]
    ]
    return Landscape(dials, mattering, responses, corners, centre_runs, "limits" in family, 0.02 * ("bad" in family))


def _several(random: np.random.Generator, mattering: list[int], form: Function, count: int) -> list[Response]:
    """A hill to climb, a cost that rises along a plane, and perhaps a second hill whose top is elsewhere."""
    slopes = random.normal(size=len(mattering))
    slopes *= random.uniform(1.5, 3) / np.linalg.norm(slopes)
    other = _form(random, mattering, random.uniform(0.3, 1.0, len(mattering)), 1, 4)
    centre = np.zeros((1, max(mattering) + 1))
    return [
        Response("Yield", lambda x: 400 - form(x), "max", round(392 - form(centre)[0]), 405),
        Response("Cost", lambda x: 100 + x[:, mattering] @ slopes, "min", 80, 110),
        Response("Strength", lambda x: 200 - other(x), "max", round(180 - other(centre)[0]), 205),
    ][:count]
