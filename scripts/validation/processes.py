"""Noisy processes from simple physics, in their own units and with hard limits. The constants were tuned on them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scripts.validation.landscapes import Dial, Landscape, Response
from xl_twolevel.base.arrays import Floats


class Process(NamedTuple):
    """Each response's `truth` takes the factors that matter, which come first, as one array each."""

    dials: list[Dial]
    mattering: int
    responses: list[Response]
    corners: int
    centre_runs: int


def _leaching(x: Floats) -> Floats:
    """A shrinking core, with a solute that breaks down when hot, in an acid that also dissolves the gangue."""
    acid, temperature, hours, size = x
    warm = 1 / 333 - 1 / (temperature + 273)
    dissolved = 1 - (1 - np.minimum(0.16 * acid**0.7 * hours * np.exp(3600 * warm) * 100 / size, 1)) ** 3
    return 96 * dissolved * np.exp(-0.02 * hours * np.exp(7500 * warm)) * (1 - 0.025 * acid**2) * (1 - 6 / size)


def _catapult(x: Floats) -> Floats:
    """A spring throws the arm as well as the ball, and drag takes more from a light ball."""
    angle, draw, mass = x
    speed_squared = 420 * (draw / 100) ** 2 / (1 + (draw / 32) ** 6) ** 0.5 / (mass / 1000 + 0.06)
    drag = 0.4 * speed_squared / 9.81 / mass
    return speed_squared / 9.81 * np.sin(np.radians(2 * angle)) / (1 + 1.2 * drag * np.sin(np.radians(angle)) ** 0.5)


def _bonding(x: Floats) -> Floats:
    """An epoxy cures by first-order kinetics, is strongest at its stoichiometric ratio, and is starved by pressure."""
    temperature, minutes, hardener, pressure = x
    cure = 1 - np.exp(-minutes / 70 * np.exp(5500 * (1 / 363 - 1 / (temperature + 273))))
    scorch = np.exp(-minutes / 600 * np.exp((temperature - 130) / 14))
    return 34 * cure * scorch * np.exp(-(((hardener - 31) / 14) ** 2)) * pressure / (0.25 + pressure + pressure**2 / 16)


def _heat_sink(x: Floats) -> Floats:
    """Close fins choke the flow, tall thin ones run cool at the tip, and a fast fan heats the air."""
    gap, height, thickness, fan = x
    speed = fan / 900 * gap**2 / (gap**2 + 5) * (30 / height) ** 0.5
    film = 24 * speed**0.6
    fin = np.sqrt(2 * film / (200 * thickness / 1000)) * height / 1000
    area = 80 / (gap + thickness) * 2 * height * 80 / 1e6
    return 25 + 60 * (1 / (film * area * np.tanh(fin) / fin) + 0.1) + 3 * (fan / 3000) ** 3


def _plating(x: Floats) -> Floats:
    """Faraday's law, with a current efficiency that falls towards the limiting current."""
    current, minutes, temperature = x
    return 0.205 * current * minutes / (1 + (current / (7 * np.exp((temperature - 50) / 35))) ** 3)


def _amplification(x: Floats) -> Floats:
    """Thirty cycles, each as efficient as annealing, magnesium and the time to extend allow, up to a plateau."""
    annealing, magnesium, seconds = x
    binding = (
        1 / (1 + np.exp((annealing - 64 - magnesium) / 2.5)) / (1 + np.exp((48 + 2 * magnesium - annealing) / 3.5))
    )
    efficiency = binding * magnesium / (0.3 + magnesium) * (1 - np.exp(-seconds / 14)) * np.exp(-seconds / 900)
    copies = 6e-6 * (1 + efficiency) ** 30
    return 5 + 120 * copies / (40 + copies)


def _porosity(x: Floats) -> Floats:
    """Laser powder-bed fusion: too little energy leaves gaps between tracks, and too much opens keyholes."""
    power, speed, hatch, layer = x
    width = 230 * np.sqrt(power / speed)
    gaps = 3 * ((hatch / width) ** 2 + (layer / (0.55 * width)) ** 2) ** 1.5
    return 0.5 + gaps + 0.5 * (power / np.sqrt(speed) / 9) ** 4 + 0.4 * (60 / hatch) ** 2 + 8 / layer


def _retention(modifier: Floats, temperature: Floats) -> Floats:
    return np.asarray(np.exp(4.6 - 0.06 * modifier - 0.012 * (temperature - 30)))


def _resolution(x: Floats) -> Floats:
    """Purnell's equation, with van Deemter's plate height."""
    flow, modifier, temperature = x
    diffusion, k = np.exp((temperature - 30) / 45), _retention(modifier, temperature)
    plates = 100_000 / (5 + 3 * diffusion / flow + 4 * flow / diffusion)
    return np.sqrt(plates) / 4 * (0.16 - 0.0012 * (temperature - 30)) * k / (1 + k)


def _run_time(x: Floats) -> Floats:
    flow, modifier, temperature = x
    return 1 + 1.2 / flow * (1 + _retention(modifier, temperature))


PROCESSES = {
    "leaching": Process(
        [
            Dial("Acid (mol/L)", 0.6, 1.0, 0.1, 4),
            Dial("Temperature (°C)", 40, 50, 20, 95),
            Dial("Time (h)", 1.5, 2.5, 0.25, 8),
            Dial("Particle size (µm)", 150, 210, 40, 400),
            Dial("Stirring (rpm)", 300, 400, 100, 800),
        ],
        4,
        [Response("Recovery (%)", _leaching, sigma=1.5)],
        16,
        3,
    ),
    "catapult": Process(
        [Dial("Angle (°)", 22, 30, 5, 80), Dial("Draw (cm)", 18, 22, 5, 45), Dial("Ball (g)", 60, 80, 5, 150)],
        3,
        [Response("Range (m)", _catapult, sigma=0.5)],
        8,
        0,
    ),
    "bonding": Process(
        [
            Dial("Cure temperature (°C)", 70, 86, 25, 170),
            Dial("Cure time (min)", 40, 60, 10, 180),
            Dial("Hardener (phr)", 20, 24, 10, 50),
            Dial("Clamping (bar)", 0.8, 1.4, 0.1, 6),
            Dial("Grit (mesh)", 120, 240, 60, 600),
            Dial("Open time (min)", 4, 8, 1, 20),
        ],
        4,
        [Response("Shear strength (MPa)", _bonding, sigma=0.7)],
        16,
        0,
    ),
    "heat sink": Process(
        [
            Dial("Fin gap (mm)", 4, 5.5, 0.8, 10),
            Dial("Fin height (mm)", 18, 26, 8, 60),
            Dial("Fin thickness (mm)", 1.6, 2.2, 0.4, 4),
            Dial("Fan (rpm)", 1600, 2200, 600, 5000),
        ],
        4,
        [Response("Chip temperature (°C)", _heat_sink, "min", sigma=1.5)],
        8,
        3,
    ),
    "plating": Process(
        [
            Dial("Current (A/dm²)", 2, 3, 0.5, 10),
            Dial("Time (min)", 16, 22, 5, 45),
            Dial("Bath (°C)", 40, 48, 25, 70),
            Dial("Brightener (mL/L)", 2, 4, 0, 10),
        ],
        3,
        [Response("Thickness (µm)", _plating, 24.0, sigma=0.5)],
        8,
        3,
    ),
    "amplification": Process(
        [
            Dial("Annealing (°C)", 61, 64, 45, 72),
            Dial("Magnesium (mM)", 1.0, 1.6, 0.3, 5),
            Dial("Extension (s)", 25, 35, 5, 120),
            Dial("Primer (µM)", 0.3, 0.5, 0.05, 1),
            Dial("Denaturing (s)", 15, 25, 5, 60),
        ],
        3,
        [Response("Product (ng/µL)", _amplification, sigma=2.0)],
        16,
        3,
    ),
    "powder bed": Process(
        [
            Dial("Laser power (W)", 160, 200, 80, 400),
            Dial("Scan speed (mm/s)", 1000, 1300, 300, 2000),
            Dial("Hatch (µm)", 100, 120, 50, 160),
            Dial("Layer (µm)", 40, 50, 20, 80),
            Dial("Preheat (°C)", 100, 160, 25, 250),
            Dial("Gas flow (m/s)", 1.5, 2.5, 0.5, 4),
            Dial("Rotation (°)", 50, 70, 0, 90),
        ],
        4,
        [Response("Porosity (%)", _porosity, "min", sigma=0.35)],
        16,
        0,
    ),
    "chromatography": Process(
        [
            Dial("Flow (mL/min)", 0.6, 0.8, 0.2, 2.5),
            Dial("Acetonitrile (%)", 38, 44, 20, 80),
            Dial("Column (°C)", 28, 34, 15, 65),
            Dial("Injection (µL)", 8, 12, 1, 25),
        ],
        3,
        [
            Response("Resolution", _resolution, "max", 2.0, 3.6, sigma=0.06),
            Response("Run time (min)", _run_time, "min", 2.0, 22.0, sigma=0.5),
        ],
        8,
        3,
    ),
}
CONDITIONS = ("limits typed", "no limits typed", "bad and lost runs", "a shift between sittings")


def process_landscape(process: Process, condition: str, random: np.random.Generator) -> Landscape:
    """Its first design is moved at random by up to half a half range."""
    dials = []
    for dial in process.dials:
        move = random.choice([-0.25, 0, 0.25]) * (dial.high - dial.low)
        dials.append(dial._replace(low=round(dial.low + move, 6), high=round(dial.high + move, 6)))
    low, high = np.array([(each.low, each.high) for each in dials]).T

    def in_coded_units(truth: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        return lambda x: truth(((low + high) / 2 + x * (high - low) / 2).T[: process.mattering])

    return Landscape(
        dials,
        list(range(process.mattering)),
        [replace(each, truth=in_coded_units(each.truth)) for each in process.responses],
        process.corners,
        process.centre_runs,
        has_limits=condition != "no limits typed",
        blunder_chance=0.03 * (condition == "bad and lost runs"),
        shift=1.0 * (condition == "a shift between sittings"),
        has_one_top=True,
    )
