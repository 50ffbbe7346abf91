"""The riser at rest: the cable's shape on a mesh, with the bending stiffness put back."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import solveh_banded

from rig.errors import JobError
from rig.types import Floats
from studies.riser.cable import Indices, Shape, cross, hang, norm
from studies.riser.loads import NOMINAL, Loading
from studies.riser.sections import Sections

ELEMENTS = 400
WAVES_A_MESH = 25  # with more lateral waves along the riser, the mesh grows in proportion
MAX_WAVES = 500
SHORTEST_PIECE_M = 0.25  # a shorter beam would ruin the matrix's condition
MAX_LAYER_TURN_RAD = 0.5  # a boundary layer is thin only while the pipe turns little within it
MAX_LAYER_SHARE = 0.1  # of the suspended length; here the cable's tension is 8 % too high
MAX_STRAIN = 0.02


@dataclass(frozen=True, eq=False)
class Rest:
    """The suspended length, from the touchdown (or a lifted anchor) to the top."""

    shape: Shape
    arc_m: Floats
    """At the nodes, as are the next four."""
    position_m: Floats
    tension_n: Floats
    tangent: Floats
    moment_n_m: Floats
    """EI t × dt/ds."""
    segment: Indices
    """Of each element."""


def rest(sections: Sections, loading: Loading, elements: int = ELEMENTS) -> Rest:
    """Solve the statics, or raise `JobError` with a predicate if the method does not reach."""
    shape = _hang(sections, loading)
    arc_m = _nodes_m(sections, shape, elements, loading.omega_rad_s)
    segment = np.searchsorted(sections.cable.joints_m, (arc_m[:-1] + arc_m[1:]) / 2) - 1
    force_n = shape.force_at(arc_m)
    tension_n = norm(force_n)
    tangent = force_n / tension_n
    if (tension_n[1:] > MAX_STRAIN * sections.cable.axial_stiffness_n[segment]).any():
        raise JobError(f"would stretch by over {MAX_STRAIN:.0%}; lengthen it or shorten the span")
    top_turn_rad = np.zeros(3)
    if sections.pipe.top_stiffness_n_m_rad:
        mount_n = _hang(sections, NOMINAL).force_n[:, -1]
        top_turn_rad = cross(mount_n / math.hypot(*mount_n), tangent[:, -1])
    moment_n_m = _moments(sections, shape, arc_m, segment, tension_n, top_turn_rad)
    return Rest(shape, arc_m, shape.position_at(arc_m), tension_n, tangent, moment_n_m, segment)


def _hang(sections: Sections, loading: Loading) -> Shape:
    site = sections.site
    ahead = cmath.rect(1, math.radians(site.bearing_deg))
    top_m = site.span_m * ahead + loading.offset_m
    if (top_m / ahead).real < 0.5:
        raise JobError("has its top at or past the anchor; lessen offset_m")
    end_m = np.array([top_m.real, top_m.imag, site.depth_m - site.top_depth_m])
    length_m, chord_m = sections.cable.length_m.sum(), math.hypot(*end_m)
    if length_m * (1 + MAX_STRAIN) < chord_m:
        raise JobError(f"is {length_m:.0f} m long, but its ends are {chord_m:.0f} m apart")
    shape = hang(sections.cable, end_m, loading.current, on_seabed=True)
    if shape.position_m[2].min() < -1e-6 * length_m:
        raise JobError("sags onto the seabed past its floats; add floats or shorten it")
    if shape.position_m[2].max() > site.depth_m + 1e-6 * length_m:
        raise JobError("floats up to the surface; take off floats or make the pipe heavier")
    return shape


def _nodes_m(sections: Sections, shape: Shape, elements: int, omega_rad_s: float | None) -> Floats:
    """Put a node at each joint, and crowd the nodes towards the boundary layers."""
    top_m = shape.arc_m[-1]
    breaks_m = [shape.grounded_m]
    for joint_m in shape.cable.joints_m:
        if breaks_m[-1] + SHORTEST_PIECE_M < joint_m < top_m - SHORTEST_PIECE_M:
            breaks_m.append(joint_m)
    pieces = []
    for start_m, end_m in pairwise([*breaks_m, top_m]):
        part = (end_m - start_m) / (top_m - shape.grounded_m)
        if omega_rad_s:
            part = max(part, _waves(sections, shape, start_m, end_m, omega_rad_s) / WAVES_A_MESH)
        count = math.ceil(elements * part)
        share = np.arange(count) / count
        pieces.append(
            start_m + (end_m - start_m) * (share - 0.88 * np.sin(math.tau * share) / math.tau)
        )
    return np.concatenate([*pieces, [top_m]])


def _waves(
    sections: Sections, shape: Shape, start_m: float, end_m: float, omega_rad_s: float
) -> float:
    """Count how often the shortest lateral wave, with EI k⁴ + T k² = m ω², fits into a piece."""
    segment = np.searchsorted(sections.cable.joints_m, (start_m + end_m) / 2) - 1
    tension_n = norm(shape.force_at(np.linspace(start_m, end_m, 30))).min()
    inertia = sections.lateral_kg_m[segment] * omega_rad_s**2
    root = math.sqrt(tension_n**2 + 4 * sections.bending_n_m2[segment] * inertia)
    waves = (end_m - start_m) * math.sqrt(2 * inertia / (tension_n + root)) / math.tau
    if waves > MAX_WAVES:
        raise JobError("carries waves too short for the mesh; give a longer period_s")
    return waves


def _moments(
    sections: Sections,
    shape: Shape,
    arc_m: Floats,
    segment: Indices,
    tension_n: Floats,
    top_turn_rad: Floats,
) -> Floats:
    """Solve for all boundary layers at once, so that they may overlap.

    The pipe's angle leaves the cable's by φ, with λ² φ'' = φ and λ = √(EI/T). So within an element
    M is EI k, with the cable's curvature k, plus exp(±s/λ); moment and angle match at the nodes.
    The pipe leaves the seabed with M = 0, one λ before the cable. At the top M = -kr (θ - θmount).
    """
    length_m, bending = np.diff(arc_m), sections.bending_n_m2[segment]
    mean_n = (tension_n[:-1] + tension_n[1:]) / 2
    lower, upper = shape.curvature_at(arc_m[:-1], segment), shape.curvature_at(arc_m[1:], segment)
    layer_m = np.sqrt(bending / mean_n)
    if (layer_m * np.maximum(norm(lower), norm(upper))).max() > MAX_LAYER_TURN_RAD:
        raise JobError(
            "has so little tension that bending stiffness, not weight, shapes it, which is outside "
            "this method; shorten it or lengthen the span"
        )
    if layer_m.max() > MAX_LAYER_SHARE * length_m.sum():
        raise JobError(
            "is too stiff for so short a suspended length, which is outside this method; shorten "
            "it, or study it as a beam with `study abandonment`"
        )
    lead = int(shape.grounded_m > 1e-6)
    if lead:
        length_m = np.concatenate(([min(layer_m[0], shape.grounded_m)], length_m))
        bending, mean_n, layer_m = (np.concatenate((a[:1], a)) for a in (bending, mean_n, layer_m))
        lower, upper = (np.concatenate((lower[:, :1], a), axis=1) for a in (lower, upper))
    layers = np.minimum(length_m / layer_m, 500.0)
    own, other = 1 / (mean_n * layer_m * np.tanh(layers)), 1 / (mean_n * layer_m * np.sinh(layers))
    # One equation for each node but the first, where M = 0.
    diagonal, known = own.copy(), bending * (own * upper - other * lower)
    diagonal[:-1] += own[1:]
    known[:, :-1] += (bending * (own * lower - other * upper))[:, 1:]
    diagonal[-1] += 1 / max(sections.pipe.top_stiffness_n_m_rad, 1e-9)
    known[:, -1] -= top_turn_rad
    moment_n_m = solveh_banded(np.array([-other, diagonal]), known.T, check_finite=False).T
    return np.concatenate((np.zeros((3, 1 - lead)), moment_n_m), axis=1)
