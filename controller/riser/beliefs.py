"""What the estimator believes before it has evidence, and how fast that evidence goes stale."""

import math

import numpy as np

from controller.riser.dynamics import CURRENT_SHAPES, DRAG, MASS, Drag, Drive, Dynamics
from rig.types import Floats

# Standard deviations at the start.
SWING_M = 2.0  # of the first mode at the bottom; higher modes get less
DRAG_SPREAD = 0.2
MASS_SPREAD = 0.04
SHIFT_M = 0.1
CURRENT_M_S = 0.015
CURRENT_SHARE = 0.4  # of the current that the prior does not explain
PRIOR_SHARE = 0.15  # of the prior itself

# How far each wanders in an hour.
HOUR_S = 3600.0
CURRENT_WANDER_M_S = 0.015
DRAG_WANDER = 0.03
SHIFT_WANDER_M = 0.1

# Errors that shake the model, and how long they last.
TOP_ERROR_S = 10.0
DRAG_ERROR = 0.01
WAVE_DRAG_ERROR = 0.15  # of the drag that the waves add
DRAG_ERROR_S = 10.0


def first_belief(
    dynamics: Dynamics, drive: Drive, weights: Floats, position_m: complex, stirring_m2_s2: Floats
) -> tuple[Floats, Floats]:
    """Return state and covariance for a riser that the current holds at a first fix.

    `weights` picks the beacon's point out of the nodes. The covariance leaves room for a swing.
    """
    model = dynamics.model
    state = np.zeros(dynamics.size)
    pairs = dynamics.pairs(state)
    pairs[dynamics.rates] = model.participation * drive.top_m_s
    velocity_m_s = np.full(len(weights), drive.top_m_s)
    flexibility_m_n = weights @ model.flexibility_m_n
    offset_m = position_m - drive.top_m - flexibility_m_n[0] * drive.end_force_n

    # Quadratic drag has no slope in still water, so the search starts with a softened one.
    for softening_m_s in 0.3 * 0.7 ** np.arange(30):
        drag = dynamics.drag(state, velocity_m_s, stirring_m2_s2)
        soft = dynamics.drag(state, velocity_m_s, stirring_m2_s2 + softening_m_s**2)
        slope = dynamics.by_current(state, soft, flexibility_m_n[None])
        miss_m = offset_m - flexibility_m_n @ drag.force_n
        step = np.linalg.lstsq(slope, [miss_m.real, miss_m.imag])[0].view(complex)
        pairs[dynamics.currents] += step * min(1.0, 0.3 / max(abs(step).max(), 1e-12))

    drag = dynamics.drag(state, velocity_m_s, stirring_m2_s2)
    modal_m_n = model.shapes.T / model.frequency_rad_s[:, None] ** 2
    pairs[dynamics.modes] = (
        model.participation * drive.top_m
        + modal_m_n @ drag.force_n
        + modal_m_n[:, 0] * drive.end_force_n
    )
    return state, _first_covariance(dynamics, state, drag, modal_m_n)


def _first_covariance(dynamics: Dynamics, state: Floats, drag: Drag, modal_m_n: Floats) -> Floats:
    model, n2 = dynamics.model, 2 * dynamics.model.order
    prior_m_s = dynamics.prior_current_m_s
    current_m_s = (
        CURRENT_M_S
        + CURRENT_SHARE * model.sway_weights @ abs(dynamics.current_m_s(state) - prior_m_s)
        + PRIOR_SHARE * model.sway_weights @ abs(prior_m_s)
    )
    swing = SWING_M / abs(model.shapes).max(axis=0) / np.arange(1, model.order + 1) ** 2
    pair_sigmas = [*swing, *swing * model.frequency_rad_s, *[current_m_s] * CURRENT_SHAPES, SHIFT_M]
    root = np.diag([*np.repeat(pair_sigmas, 2), DRAG_SPREAD, MASS_SPREAD])
    # A different current or drag would have brought the riser to rest somewhere else.
    root[:n2, dynamics.current_pairs] = current_m_s * dynamics.by_current(state, drag, modal_m_n)
    root[:n2, DRAG] = DRAG_SPREAD * (modal_m_n @ drag.force_n).view(float)
    return root @ root.T


def wander(dynamics: Dynamics) -> Floats:
    """Return the variance that each state gains in a second."""
    rate = np.zeros(dynamics.size)
    rate[dynamics.current_pairs] = CURRENT_WANDER_M_S**2
    rate[2 * dynamics.shift : DRAG] = SHIFT_WANDER_M**2
    rate[DRAG] = DRAG_WANDER**2
    rate[MASS] = 0.0
    return rate / HOUR_S


def modal_noise(dynamics: Dynamics, drag: Drag, top_sigma_m: float) -> Floats:
    """Return the spectral density of the modal forces that the model misses, for paired axes."""
    model = dynamics.model
    from_top = model.frequency_rad_s**2 * model.participation * top_sigma_m
    shapes = dynamics.current_shapes
    shapes = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    from_waves = 1 - abs(drag.flow_m_s) / drag.speed_m_s
    error_n = (DRAG_ERROR + WAVE_DRAG_ERROR * from_waves) * abs(drag.force_n)
    from_drag = model.shapes.T @ (shapes * error_n[:, None])
    density = 2 * TOP_ERROR_S * np.outer(from_top, from_top)
    density += 2 * DRAG_ERROR_S * from_drag @ from_drag.T
    return np.kron(density, np.eye(2))


def within_reason(state: Floats) -> Floats:
    """Keep the factors where a riser could have them, whatever a run of bad fixes suggests."""
    state[DRAG] = min(max(state[DRAG], -math.log(4)), math.log(4))
    state[MASS] = min(max(state[MASS], -math.log(1.5)), math.log(1.5))
    return state
