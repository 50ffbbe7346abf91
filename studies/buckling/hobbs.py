"""Hobbs's buckles of a straight pipe, under sliding resistances fa (axial) and fl (lateral).

N = k1 EI / L²;    N0 = N + k3 fa L [sqrt(1 + k2 EA fl² L^5 / (fa EI²)) - 1]
y = k4 fl L⁴ / EI;    M = k5 fl L²
"""

import math
from dataclasses import dataclass

from scipy.optimize import brentq, minimize_scalar

from studies.buckling.case import BucklingCase
from studies.buckling.soil import Soil

CONSTANTS = {
    1: (80.76, 6.391e-5, 0.5, 2.407e-3, 0.0694),
    2: (39.48, 1.743e-4, 1.0, 5.532e-3, 0.1088),
    3: (34.06, 1.668e-4, 1.294, 1.032e-2, 0.1434),
    4: (28.20, 2.144e-4, 1.608, 1.047e-2, 0.1483),
}
_LONGEST_M = 1e5


@dataclass(frozen=True)
class Buckle:
    temperature_rise_c: float
    length_m: float
    amplitude_m: float
    force_n: float
    moment_n_m: float
    stress_pa: float


@dataclass(frozen=True)
class Mode:
    onset: Buckle
    """No buckle exists below its temperature. If that is negative, pressure alone is enough."""
    design: Buckle | None
    """The stable buckle at the design temperature, if there is one."""


def buckle(case: BucklingCase, soil: Soil, mode: int, length_m: float) -> Buckle:
    k1, k2, k3, k4, k5 = CONSTANTS[mode]
    ea, ei = case.pipe.axial_stiffness_n, case.pipe.bending_stiffness_n_m2
    fa, fl = soil.axial.sliding_n_m, soil.lateral.sliding_n_m
    force_n, moment_n_m = k1 * ei / length_m**2, k5 * fl * length_m**2
    feed_in = math.sqrt(1 + k2 * ea * fl**2 * length_m**5 / (fa * ei**2)) - 1
    return Buckle(
        case.temperature_rise_c(force_n + k3 * fa * length_m * feed_in),
        length_m,
        k4 * fl * length_m**4 / ei,
        force_n,
        moment_n_m,
        case.pipe.stress_pa(force_n, moment_n_m),
    )


def hobbs(case: BucklingCase, soil: Soil, mode: int) -> Mode:
    def excess_c(log_length: float) -> float:
        rise_c = buckle(case, soil, mode, math.exp(log_length)).temperature_rise_c
        return rise_c - case.design.temperature_rise_c

    bounds = (-2, math.log(_LONGEST_M))
    least = minimize_scalar(excess_c, bounds=bounds, method="bounded", options={"xatol": 1e-8})
    onset = buckle(case, soil, mode, math.exp(least.x))
    if least.fun > 0:
        return Mode(onset, None)
    return Mode(onset, buckle(case, soil, mode, math.exp(brentq(excess_c, least.x, bounds[1]))))
