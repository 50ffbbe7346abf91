"""One equilibrium of a lift, in SI units."""

import math
from dataclasses import dataclass

import numpy as np

from rig.errors import JobError
from rig.types import Complexes, Floats
from studies.abandonment import elastica
from studies.pipeline import Pipe

_SAMPLES = (1 - np.cos(np.linspace(0, math.pi, 801))) / 2


@dataclass(frozen=True, eq=False)
class Curve:
    """The lifted pipe, from its end to touchdown. Forces are effective ones."""

    arc_length_m: Floats
    x_m: Floats
    height_m: Floats
    slope_rad: Floats
    moment_n_m: Floats
    """Positive sagging."""
    tension_n: Floats
    horizontal_force_n: float
    touchdown_reaction_n: float

    @property
    def length_m(self) -> float:
        return float(self.arc_length_m[-1])

    @property
    def max_abs_moment_n_m(self) -> float:
        return float(abs(self.moment_n_m).max())


@dataclass(frozen=True, eq=False)
class Stage:
    pipe: Curve
    vessel_offset_m: float
    """Of the sheave or first davit from the as-laid end; positive away from the laid pipe."""
    payouts_m: tuple[float, ...]
    tensions_n: tuple[float, ...]
    """At the vessel. A slack cable's is zero."""
    cables_m: tuple[Complexes, ...]
    """Points on each cable from the pipe up, as x + i·height."""


def on_seabed(horizontal_force_n: float = 0.0) -> Curve:
    zero = np.zeros(1)
    return Curve(zero, zero, zero, zero, zero, zero + horizontal_force_n, horizontal_force_n, 0.0)


def curve_of(
    pipe: Pipe, state: elastica.State, attachments: Floats, pull_x: Floats, pull_y: Floats
) -> Curve:
    """Scale a solution to SI, and refuse what the equations allow but the seabed does not."""
    slope, pulls = state.slope[None], (pull_x[None], pull_y[None])
    shape = elastica.shape_of(slope, state.unknowns[:1], attachments)
    moment = elastica.moments(slope, shape.s, *pulls)
    s, x, y, angle, moment, force_x, force_y = (
        elastica.resampled(values[0], _SAMPLES).ravel()
        for values in (shape.s, shape.x, shape.y, slope, moment, *elastica.forces(shape.s, *pulls))
    )
    unit_m, unit_n = pipe.bending_length_m, pipe.unit_force_n
    if y.min() * unit_m < -1e-3 or force_y[-1] < 0:
        raise JobError(
            f"the pipe would also rest on the seabed {s[y.argmin()] * unit_m:.0f} m from its end, "
            "which the method leaves out; hold it there, or lift it higher"
        )
    if abs(angle).max() > math.pi / 2 + 0.01:
        raise JobError("the pipe would curl past the vertical; pull it away from the laid pipe")
    return Curve(
        s * unit_m,
        x * unit_m,
        y * unit_m,
        angle,
        moment * unit_n * unit_m,
        (force_x * np.cos(angle) + force_y * np.sin(angle)) * unit_n,
        float(force_x[-1] * unit_n),
        float(force_y[-1] * unit_n),
    )
