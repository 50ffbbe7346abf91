"""How the vessel's wave motion shakes the riser.

The reduced model is too slow to carry that motion, but feels it twice: it raises the mean drag,
and it moves the beacons.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from controller.riser.modal import DRAG_SLOPE
from rig.mesh import Mesh
from rig.types import Floats

# Around the peak of most seas. Several, so that no standing wave's node hides the motion.
FREQUENCIES_RAD_S = (0.7, 0.8, 0.9, 1.0)

# The mean of |v| v, for v = m + Gaussian noise of σ on each axis, is close to m √(|m|² + this σ²).
SHAKE_DRAG = 3.3


@dataclass(frozen=True, eq=False)
class Shake:
    """Standard deviations on each axis, at each node but the top."""

    position_m: Floats
    velocity_m_s: Floats


def shake(mesh: Mesh, top_sigma_m: float, flow_m_s: Floats) -> Shake:
    """Solve for the response, with the drag linearised at the given flow past each node."""
    lower = mesh.stiffness_bands_n_m()[:, :-1]
    forcing = np.zeros(lower.shape[1], complex)
    forcing[-2:] = -top_sigma_m * np.array([lower[2, -2], lower[1, -1]])
    bands = np.vstack([np.roll(lower[2], 2), np.roll(lower[1], 1), lower]).astype(complex)
    damping = DRAG_SLOPE * mesh.drag_kg_m[:-1] * flow_m_s
    squares = []
    for frequency in FREQUENCIES_RAD_S:
        bands[2] = lower[0] - frequency**2 * mesh.mass_kg[:-1] + 1j * frequency * damping
        squares.append(abs(scipy.linalg.solve_banded((2, 2), bands, forcing)) ** 2)
    position_m = np.sqrt(np.mean(squares, axis=0))
    return Shake(position_m, position_m * np.mean(FREQUENCIES_RAD_S))
