"""The seabed's resistance to a sliding pipe, per metre of pipe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rig.errors import JobError
from rig.types import Floats
from studies.buckling.case import BucklingCase, Clay, SteelPipe

MOBILISATION_M = 0.005
_BREAKOUT_DIAMETERS = 0.75


class Spring:
    """An elastic polyline through the origin, the same both ways, level past its last point."""

    def __init__(self, displacement_m: Sequence[float], resistance_n_m: Sequence[float]) -> None:
        self.displacement_m = np.append(0, displacement_m)
        self.resistance_n_m = np.append(0, resistance_n_m)
        widths_m = np.diff(self.displacement_m)
        self._slopes = np.append(np.diff(self.resistance_n_m) / widths_m, 0)
        means = (self.resistance_n_m[1:] + self.resistance_n_m[:-1]) / 2
        self._work = np.append(0, np.cumsum(means * widths_m))

    @property
    def sliding_n_m(self) -> float:
        return float(self.resistance_n_m[-1])

    def at(self, displacement_m: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the energy, the resistance and the stiffness."""
        size_m = abs(displacement_m)
        piece = self.displacement_m.searchsorted(size_m, side="right") - 1
        past_m, start, slope = (
            size_m - self.displacement_m[piece],
            self.resistance_n_m[piece],
            self._slopes[piece],
        )
        resistance = start + slope * past_m
        energy = self._work[piece] + (start + resistance) * past_m / 2
        return energy, np.copysign(resistance, displacement_m), slope


@dataclass(frozen=True)
class Soil:
    axial: Spring
    lateral: Spring
    breakout_m: float
    """A pipe that has moved this far sideways has broken out."""
    penetration_m: float | None = None


def soil_of(case: BucklingCase) -> Soil:
    if case.clay:
        return _clay(case.pipe, case.clay)
    assert case.friction
    weight_n_m = case.pipe.weight_n_m
    return Soil(
        Spring([MOBILISATION_M], [case.friction.axial * weight_n_m]),
        Spring([MOBILISATION_M], [case.friction.lateral * weight_n_m]),
        _BREAKOUT_DIAMETERS * case.pipe.outer_diameter_m,
    )


def _clay(pipe: SteelPipe, clay: Clay) -> Soil:
    """Verley and Lund: friction, plus a passive resistance that peaks at breakout.

    G = su / (D γ);   x = G^0.3 w / (su D);   z1 / D = 0.0071 x^3.2 + 0.062 x^0.7
    passive(z) = 4.13 su D G^-0.392 (z / D)^1.31, at z1, then z2, then z2 / 2
    """
    d, w, su = pipe.outer_diameter_m, pipe.weight_n_m, clay.shear_strength_pa
    g = su / (d * clay.weight_n_m3)
    x = g**0.3 * w / (su * d)
    z1, z2 = 0.0071 * x**3.2 + 0.062 * x**0.7, clay.breakout_penetration_diameters
    if z1 > z2:
        raise JobError(
            f"the pipe sinks {z1:.2f} diameters into this clay, past the {z2:g} of breakout, so "
            "the model has no peak; give measured resistances as [friction] instead"
        )
    contact_n_m = w * (1 - clay.lift_share)
    breakout_m = clay.breakout_displacement_diameters * d
    residual_m = breakout_m + 0.6 * d * (5.5 * contact_n_m / (clay.weight_n_m3 * d**2) + 1)
    resistances = [
        clay.friction * contact_n_m + 4.13 * su * d * g**-0.392 * z**1.31 for z in (z1, z2, z2 / 2)
    ]
    return Soil(
        Spring([MOBILISATION_M], [su * d * math.acos(1 - 2 * z1)]),
        Spring([0.02 * d, breakout_m, residual_m], resistances),
        breakout_m,
        z1 * d,
    )
