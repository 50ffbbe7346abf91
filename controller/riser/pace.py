"""How slowly to move while the drag is still a guess.

At rest, a strong current on a smooth riser looks like a weak one on a rough riser. Only motion
tells them apart, and the news reaches the beacon, and the remedy the bottom, a travel time late
each. So the first move is made slowly enough for the feedback to keep up with what it learns.
Later moves, with the drag known, go as fast as the limits allow.
"""

import numpy as np

from controller.riser.dynamics import DRAG, Dynamics
from controller.riser.epoch import Estimate
from rig.types import Floats

TOLERANCE_SHARE = 0.02  # of the distance
TOLERANCE_M = (0.3, 1.5)  # least and most
PEAK_OVER_MEAN = 1.8  # speed, on a short move
# Nobody wants to wait for a mean speed under a crawl, unless the error would be much larger.
CRAWL_M_S = 0.2 * 1852 / 3600
MUCH_LARGER = 2.5
SLOWEST_M_S = 0.07


def lag_sigma_m(
    dynamics: Dynamics, estimate: Estimate, covariance: Floats, velocity_m_s: complex
) -> float:
    """Return the uncertainty of the change in the bottom's offset that a steady speed brings."""
    flexibility_m_n = dynamics.model.flexibility_m_n[:1]

    def slopes(velocity_m_s: complex) -> Floats:
        everywhere_m_s = np.full(len(estimate.shape_m), velocity_m_s)
        drag = dynamics.drag(estimate.state, everywhere_m_s, estimate.sea.stirring_m2_s2)
        rows = np.zeros((2, dynamics.size))
        rows[:, dynamics.current_pairs] = dynamics.by_current(estimate.state, drag, flexibility_m_n)
        rows[:, DRAG] = (flexibility_m_n @ drag.force_n).view(float)
        return rows

    change = slopes(velocity_m_s) - slopes(0j)
    return float(np.sqrt(np.trace(change @ covariance @ change.T)))


def careful_duration_s(
    dynamics: Dynamics,
    estimate: Estimate,
    covariance: Floats,
    move_m: complex,
    tolerance_m: float | None,
) -> float:
    """Return the shortest duration whose likely tracking error is within the tolerance."""
    distance_m, swing_s = abs(move_m), dynamics.model.period_s
    tolerance_m = tolerance_m or float(np.clip(TOLERANCE_SHARE * distance_m, *TOLERANCE_M))

    def shortest_s(allowed_m: float) -> float:
        quick_s, slow_s = 0.0, distance_m / SLOWEST_M_S + 1
        for _ in range(9):
            duration_s = (quick_s + slow_s) / 2
            velocity_m_s = move_m / max(duration_s / PEAK_OVER_MEAN, duration_s - swing_s)
            if lag_sigma_m(dynamics, estimate, covariance, velocity_m_s) > allowed_m:
                quick_s = duration_s
            else:
                slow_s = duration_s
        return slow_s

    return max(
        min(shortest_s(tolerance_m), distance_m / CRAWL_M_S), shortest_s(MUCH_LARGER * tolerance_m)
    )
