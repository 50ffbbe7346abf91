"""Stress along the riser through one cycle, with the touchdown free to move."""

import math
from dataclasses import dataclass, fields

import numpy as np

from rig.errors import JobError
from rig.types import Floats
from studies.riser.cable import Indices, cross, norm
from studies.riser.dynamics import Response
from studies.riser.sections import Sections
from studies.riser.statics import Rest

LAYER_PLACES = 80
_CYCLE = np.exp(1j * math.tau * np.arange(48) / 48)[:, None]
_AROUND = np.arange(24)[:, None] * math.tau / 24


@dataclass(frozen=True, eq=False)
class Stresses:
    """Values at places along the pipe. A joint has one for either side."""

    arc_m: Floats
    static_pa: Floats
    peak_pa: Floats
    amplitude_pa: Floats
    """Half the range of the section's highest von Mises stress, wherever in the section that is."""
    fibre_amplitude_pa: Floats
    """Half the range of the axial stress in the one fibre where that is greatest."""
    least_tension_n: Floats
    peak_curvature_1_m: Floats


def stresses(sections: Sections, rest: Rest, response: Response | None) -> Stresses:
    """Return the stresses of the grounded and the suspended length, from the anchor up."""
    above = _suspended(sections, rest, response)
    if not rest.shape.grounded_m:
        return above
    below = _grounded(sections, rest, response)
    # Where the two overlap, the worse counts: only the beams know of sideways bending.
    overlap, beyond = below.arc_m >= above.arc_m[0], above.arc_m >= below.arc_m[-1]
    joined = []
    for field in fields(Stresses):
        low, high = getattr(below, field.name), getattr(above, field.name)
        worse = np.minimum if field.name == "least_tension_n" else np.maximum
        both = worse(low, np.interp(below.arc_m, above.arc_m, high))
        joined.append(np.concatenate((np.where(overlap, both, low), high[beyond])))
    return Stresses(*joined)


def _suspended(sections: Sections, rest: Rest, response: Response | None) -> Stresses:
    ends = np.append(np.flatnonzero(np.diff(rest.segment)), len(rest.segment) - 1)
    node = np.concatenate((ends + 1, np.arange(len(rest.segment))))
    segment = np.concatenate((rest.segment[ends], rest.segment))
    order = np.argsort(node, kind="stable")
    node, segment = node[order], segment[order]
    curvature = rest.moment_n_m[:, node] / sections.bending_n_m2[segment]
    tension_n, curvature_1_m = rest.tension_n[None, node], norm(curvature)[None]
    fibre_pa = np.zeros(len(node))
    if response:
        pull_n = response.tension_n[node]
        bend = response.moment_n_m[:, node] / sections.bending_n_m2[segment]
        # |k + Re(b z)|² = |k|² + |b|²/2 + Re(2 k·b z + b·b z²/2)
        mean = curvature_1_m**2 + (abs(bend) ** 2).sum(axis=0) / 2
        swing = 2 * (curvature * bend).sum(axis=0) * _CYCLE + (bend**2).sum(axis=0) / 2 * _CYCLE**2
        tension_n = np.vstack((tension_n, tension_n + (pull_n * _CYCLE).real))
        curvature_1_m = np.vstack((curvature_1_m, np.sqrt(abs(mean + swing.real))))
        tangent = rest.tangent[:, node]
        level = np.array([-tangent[1], tangent[0], 0 * tangent[2]])
        level /= norm(level)
        first, second = ((bend * axis).sum(axis=0) for axis in (level, cross(tangent, level)))
        strain = sections.outer_m[segment] * (first * np.cos(_AROUND) + second * np.sin(_AROUND))
        fibres_pa = pull_n / sections.wall_m2[segment] + sections.pipe.youngs_modulus_pa * strain
        fibre_pa = abs(fibres_pa).max(axis=0)
    place = rest.arc_m[node], rest.position_m[2, node], segment
    return _over_cycle(sections, *place, tension_n, curvature_1_m, fibre_pa)


def _grounded(sections: Sections, rest: Rest, response: Response | None) -> Stresses:
    """The pipe on the seabed, and the layer in which it lifts off.

    With the tension T + τ and the hinge turned by θ, the lift-off moves by x = -θ T/w. Beyond it
    k = w/(T + τ) (1 - exp(-b √(1 + τ/T))), with b the distance from it over λ = √(EI/T).
    That knows weight only; what drag and inertia add further up is taken from the beams.
    """
    touchdown, touchdown_m = rest.segment[0], rest.shape.grounded_m
    weight_n_m, static_n = sections.cable.weight_n_m[touchdown], rest.tension_n[0]
    layer_m = math.sqrt(sections.bending_n_m2[touchdown] / static_n)
    cycle = np.vstack(([[0j]], _CYCLE)) if response else np.zeros((1, 1), complex)
    pull_n = complex(response.tension_n[0]) if response else 0j
    swing_m = -response.touchdown_turn_rad * static_n / weight_n_m if response else 0j
    if abs(pull_n) >= static_n:
        raise JobError("goes into compression at the touchdown, which is outside this method")
    wave_speed_m_s = math.sqrt(static_n / sections.lateral_kg_m[touchdown])
    if response and response.omega_rad_s * abs(swing_m) > wave_speed_m_s:
        raise JobError(
            "slaps the seabed (its touchdown outruns its waves), which is outside this method"
        )
    lift_off_m = touchdown_m - min(layer_m, touchdown_m)
    first_m, joints_m = max(lift_off_m - abs(swing_m), 0.0), sections.cable.joints_m
    last_m = min(touchdown_m + abs(swing_m) + 3 * layer_m, joints_m[touchdown + 1])
    lying = np.flatnonzero(joints_m < first_m)
    arc_m = np.concatenate((joints_m[lying], np.linspace(first_m, last_m, LAYER_PLACES)))
    segment = np.concatenate((lying, np.full(LAYER_PLACES, touchdown)))

    tension_n = (static_n + (pull_n * cycle).real) * np.ones_like(arc_m)
    layers = np.maximum(arc_m - lift_off_m - (swing_m * cycle).real, 0) / layer_m
    curvature_1_m = weight_n_m / tension_n * -np.expm1(-layers * np.sqrt(tension_n / static_n))
    hanging = arc_m > touchdown_m
    north, east, _ = rest.tangent[:, 0]
    rising = np.array([east, -north, 0.0]) / sections.bending_n_m2[touchdown]
    static_1_m = np.interp(arc_m, rest.arc_m, rising @ rest.moment_n_m)
    curvature_1_m += hanging * (static_1_m - curvature_1_m[0])
    if response:
        beams_1_m = np.interp(arc_m, rest.arc_m, rising @ response.moment_n_m)
        past_hinge = np.maximum(arc_m - touchdown_m, 0) / layer_m
        counted_1_m = weight_n_m * pull_n / static_n**2 * np.expm1(-past_hinge)
        curvature_1_m += hanging * ((beams_1_m - counted_1_m) * cycle).real

    axial_pa = tension_n / sections.wall_m2[segment]
    bending_pa = sections.pipe.youngs_modulus_pa * sections.outer_m[segment] * curvature_1_m
    fibre_pa = np.ptp([axial_pa + bending_pa, axial_pa - bending_pa], axis=1).max(axis=0) / 2
    height_m = rest.shape.position_at(arc_m)[2]
    return _over_cycle(sections, arc_m, height_m, segment, tension_n, abs(curvature_1_m), fibre_pa)


def _over_cycle(
    sections: Sections,
    arc_m: Floats,
    height_m: Floats,
    segment: Indices,
    tension_n: Floats,
    curvature_1_m: Floats,
    fibre_amplitude_pa: Floats,
) -> Stresses:
    """The first row of tension and curvature is at rest; any others go through the cycle."""
    stress_pa = sections.von_mises_pa(segment, height_m, tension_n, curvature_1_m)
    return Stresses(
        arc_m,
        static_pa=stress_pa[0],
        peak_pa=stress_pa.max(axis=0),
        amplitude_pa=np.ptp(stress_pa[-len(_CYCLE) :], axis=0) / 2,
        fibre_amplitude_pa=fibre_amplitude_pa,
        least_tension_n=tension_n.min(axis=0),
        peak_curvature_1_m=curvature_1_m.max(axis=0),
    )
