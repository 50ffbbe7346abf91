"""A pipe lifted by one wire on its end, at a constant horizontal force."""

import math
from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import brentq

from rig.errors import JobError
from rig.types import Complexes
from studies.abandonment import elastica
from studies.abandonment.case import Wire
from studies.abandonment.elastica import Batch, State
from studies.abandonment.stage import Curve, Stage, curve_of, on_seabed
from studies.pipeline import Pipe

_AT_THE_END = np.zeros(1)


def wire_sequence(pipe: Pipe, wire: Wire, heights_m: Iterable[float]) -> list[Stage]:
    """Return the stage on the seabed, and one for each height of the end."""
    lifted = lru_cache(maxsize=2)(partial(_lifted, pipe))
    sine = math.sin(math.radians(wire.max_angle_deg))

    def too_flat_n(force_n: float, height_m: float) -> float:
        pull_n = math.hypot(force_n, lifted(height_m, force_n)[1])
        hung_n = wire.submerged_weight_n_m * (wire.sheave_height_m - height_m)
        return force_n - sine * (pull_n + hung_n)

    stages = [_landed(wire)]
    for height_m in heights_m:
        force_n = wire.horizontal_force_n
        if too_flat_n(force_n, height_m) > 0:
            force_n = brentq(too_flat_n, 0, force_n, args=(height_m,), rtol=1e-8)
        curve, lift_n = lifted(height_m, force_n)
        stages.append(_hung(wire, curve, complex(force_n, lift_n)))
    return stages


def _lifted(pipe: Pipe, height_m: float, force_n: float) -> tuple[Curve, float]:
    """Solve the pipe alone, for L and the lift V on its end; return it and V."""
    height, force = height_m / pipe.bending_length_m, force_n / pipe.unit_force_n

    def equations(slope: Batch, unknowns: Batch) -> Batch:
        shape = elastica.shape_of(slope, unknowns[:, 0], _AT_THE_END)
        lift = unknowns[:, 1:]
        beam = elastica.unbalance(slope, shape.s, 0 * lift - force, lift)
        return np.hstack([beam, shape.y[:, 0, :1] / height - 1])

    try:
        state = elastica.solve(equations, _guess(height, force))
        if state is None:
            raise JobError("the lift did not converge")
        curve = curve_of(pipe, state, _AT_THE_END, np.array([-force]), state.unknowns[1:])
    except JobError as error:
        raise JobError(f"with the end {height_m:.1f} m up, {error}") from None
    return curve, float(state.unknowns[1]) * pipe.unit_force_n


def _guess(height: float, force: float) -> State:
    """The linear beam where that is the longer, and otherwise a stiffened catenary."""
    beam = elastica.small_lift(height, _AT_THE_END)
    stiffened = force + 0.4  # with no force, bending alone turns the pipe within about one unit
    layer, hung = stiffened**-0.5, math.sqrt(height**2 + 2 * stiffened * height)
    if hung < 0.6 * beam.unknowns[0]:
        return State(beam.slope, beam.unknowns * [1, 0.5])
    length = hung + layer
    count = elastica.nodes_for(length * math.hypot(stiffened, hung) ** 0.5)
    lifted = length - elastica.arc_lengths(np.array([length]), _AT_THE_END, count)[0]
    slope = -np.arctan((lifted + layer * np.expm1(-lifted / layer)) / stiffened)
    return State(slope, np.array([length, hung]))


def _landed(wire: Wire) -> Stage:
    """The end needs no lift, so only the wire's own weight keeps the angle at the sheave."""
    angle_rad = math.radians(wire.max_angle_deg)
    if not wire.submerged_weight_n_m:
        away_m = wire.sheave_height_m * math.tan(angle_rad) if wire.horizontal_force_n else 0.0
        sheave_m = complex(-away_m, wire.sheave_height_m)
        return Stage(on_seabed(), away_m, (abs(sheave_m),), (0.0,), (np.array([0, sheave_m]),))
    hung_n = wire.submerged_weight_n_m * wire.sheave_height_m
    force_n = min(wire.horizontal_force_n, hung_n / (1 / math.sin(angle_rad) - 1))
    return _hung(wire, on_seabed(force_n), complex(force_n))


def _hung(wire: Wire, pipe: Curve, pull_n: complex) -> Stage:
    """Hang the wire, a catenary, from the sheave; `pull_n` is H + i·V at the pipe's end."""
    end_m = complex(pipe.x_m[0], pipe.height_m[0])
    weight_n_m, force_n, lift_n = wire.submerged_weight_n_m, pull_n.real, pull_n.imag
    rise_m = (wire.sheave_height_m - end_m.imag) * np.linspace(0, 1, 41) ** 2
    tension_n = abs(pull_n) + weight_n_m * rise_m
    vertical_n = np.sqrt(tension_n**2 - force_n**2)
    if weight_n_m and force_n:
        away_m = force_n / weight_n_m * np.log((tension_n + vertical_n) / (abs(pull_n) + lift_n))
    else:
        away_m = rise_m * force_n / vertical_n[-1]
    # (V_top - V) / w, in a form that holds for a weightless wire too.
    payout_m = rise_m[-1] * (tension_n[-1] + abs(pull_n)) / (vertical_n[-1] + lift_n)
    points_m: Complexes = end_m - away_m + 1j * rise_m
    offset_m = float(-points_m[-1].real)
    return Stage(pipe, offset_m, (float(payout_m),), (float(tension_n[-1]),), (points_m,))
