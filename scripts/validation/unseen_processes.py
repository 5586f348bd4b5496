"""Six more processes from simple physics. They are kept for the final figures, so tune nothing on them."""

import numpy as np

from scripts.validation.landscapes import Dial, Response
from scripts.validation.processes import Process
from xl_twolevel.base.arrays import Floats


def _spray_drying(x: Floats) -> Floats:
    """Wet drops stick to the wall, hot powder softens, and fine powder escapes the cyclone."""
    inlet, feed, solids, nozzle = x
    outlet = 25 + 0.55 * (inlet - 25) - 3.2 * feed * (1 - solids / 100)
    size = 30 * (solids / 20) ** 0.5 * (feed / 8) ** 0.2 / nozzle**0.6
    dried = 1 / (1 + np.exp((52 + 0.7 * size - outlet) / 11))
    return 92 * dried / (1 + np.exp((outlet - 125) / 10)) / (1 + (9 / size) ** 2)


def _coagulation(x: Floats) -> Floats:
    """Alum works near one pH and restabilises the colloid in excess; mixing grows flocs, and then tears them."""
    dose, ph, gradient, minutes = x
    sticking = dose**2 / (dose**2 + 400) / (1 + (dose / 110) ** 3) * np.exp(-(((ph - 6.4) / 1.5) ** 2))
    growth, breakage = 0.006 * sticking * gradient, 4e-6 * gradient**2
    left = breakage / (growth + breakage)
    return 40 * (left + (1 - left) * np.exp(-(growth + breakage) * minutes))


def _sintering(x: Floats) -> Floats:
    """Pores close and grains grow by Arrhenius's law. Strength follows Ryshkewitch's, and Hall and Petch's."""
    temperature, hours, pressure = x
    warm = 1 / 1773 - 1 / (temperature + 273)
    pores = 0.5 * (100 / (pressure + 40)) ** 0.25 / (1 + 2.5 * (hours * np.exp(40_000 * warm)) ** 0.6)
    grain = (1 + 1.2 * hours * np.exp(52_000 * warm)) ** (1 / 3)
    return 650 * np.exp(-4 * pores) / np.sqrt(grain) * (1 - (pressure / 520) ** 2)


def _hardening(x: Floats) -> Floats:
    """Induction heats a skin, and the heat spreads inwards for as long as the coil takes to pass."""
    power, speed, frequency = x
    reach = 6 / np.sqrt(frequency) + np.sqrt(30 / speed)
    return reach * np.log1p((9 * power / speed / reach / 7) ** 2) / 2


def _propeller(x: Floats) -> Floats:
    """One blade element at three quarters of the radius, at 15 m/s, with induced loss and a loss at a fast tip."""
    pitch, rpm, chord = x
    speed = rpm * np.pi / 30 * 0.15
    inflow = np.arctan(15 / speed)
    lift = 0.15 + 1.1 / (1 + np.exp(-(pitch - np.degrees(inflow) - 3) / 5))
    drag = 0.02 * (30 / chord) ** 0.4 + lift**2 * chord / 900 + 0.0002 * (pitch - np.degrees(inflow) - 4) ** 2
    return 100 * np.tan(inflow) / np.tan(np.minimum(inflow + np.arctan(drag / lift), 1.5)) / (1 + (speed / 260) ** 2)


def _layer_strength(x: Floats) -> Floats:
    """Printed layers weld better when hot and thin, until the polymer degrades or the nozzle cannot keep up."""
    nozzle, layer, speed = x
    melt = nozzle - 1.6 * layer * speed
    return 52 / (1 + np.exp((178 - melt) / 14)) * (1 - 0.9 * layer) / (1 + np.exp((nozzle - 262) / 9))


def _print_time(x: Floats) -> Floats:
    _, layer, speed = x
    return 8 + 420 / (layer * speed) + 2 / layer


UNSEEN = {
    "spray drying": Process(
        [
            Dial("Inlet (°C)", 140, 156, 100, 230),
            Dial("Feed (mL/min)", 10, 14, 2, 25),
            Dial("Solids (%)", 12, 18, 5, 45),
            Dial("Nozzle (bar)", 1.2, 1.8, 0.5, 5),
            Dial("Feed temperature (°C)", 25, 35, 10, 60),
        ],
        4,
        [Response("Powder yield (%)", _spray_drying, sigma=1.5)],
        16,
        3,
    ),
    "coagulation": Process(
        [
            Dial("Alum (mg/L)", 16, 26, 2, 120),
            Dial("pH", 7.1, 7.7, 5, 9),
            Dial("Gradient (1/s)", 50, 80, 10, 200),
            Dial("Mixing (min)", 8, 12, 2, 30),
            Dial("Flash mix (s)", 30, 60, 10, 120),
            Dial("Paddle depth (cm)", 4, 6, 2, 10),
        ],
        4,
        [Response("Turbidity (NTU)", _coagulation, "min", sigma=0.8)],
        16,
        0,
    ),
    "sintering": Process(
        [
            Dial("Temperature (°C)", 1380, 1430, 1200, 1700),
            Dial("Hold (h)", 1, 2, 0.25, 6),
            Dial("Pressing (MPa)", 60, 100, 20, 350),
            Dial("Ramp (K/min)", 4, 6, 1, 15),
        ],
        3,
        [Response("Strength (MPa)", _sintering, sigma=6.0)],
        8,
        3,
    ),
    "hardening": Process(
        [
            Dial("Power (kW)", 24, 32, 10, 80),
            Dial("Speed (mm/s)", 12, 16, 3, 30),
            Dial("Frequency (kHz)", 24, 36, 5, 100),
            Dial("Quench (L/min)", 30, 40, 15, 70),
        ],
        3,
        [Response("Case depth (mm)", _hardening, 2.8, sigma=0.06)],
        8,
        0,
    ),
    "propeller": Process(
        [
            Dial("Pitch (°)", 13, 17, 5, 50),
            Dial("Speed (rpm)", 5000, 6000, 1500, 9000),
            Dial("Chord (mm)", 34, 42, 12, 60),
        ],
        3,
        [Response("Efficiency (%)", _propeller, sigma=0.8)],
        8,
        3,
    ),
    "printing": Process(
        [
            Dial("Nozzle (°C)", 195, 207, 175, 265),
            Dial("Layer (mm)", 0.14, 0.2, 0.06, 0.4),
            Dial("Speed (mm/s)", 36, 50, 15, 140),
            Dial("Bed (°C)", 50, 60, 20, 90),
            Dial("Retraction (mm)", 2, 4, 0, 8),
        ],
        3,
        [
            Response("Strength (MPa)", _layer_strength, "max", 25.0, 46.0, sigma=0.9),
            Response("Time (min)", _print_time, "min", 25.0, 110.0, sigma=1.5),
        ],
        16,
        0,
    ),
}
