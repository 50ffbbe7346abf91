"""How the vessel's wave motion shakes the riser.

The reduced model is too slow to carry that motion, but feels it. With a slow flow F past a node
that shakes at w, the drag f has a part that is odd in w and damps the shaking, and an even part
that pushes the riser downstream:

    odd, even = (f(F - w) ∓ f(F + w)) / 2

A wave group can so add a fifth to the drag. Left out, it would be learnt as a change of current.
The whole mesh is stepped here by the implicit midpoint rule, with the odd part as its drag.
"""

import math
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from scipy.linalg.lapack import zpbsv

from rig.mesh import Mesh
from rig.types import Complexes, Floats

STEP_S = 0.4  # a fifteenth of a short wave's period
MEMORY_S = 50.0  # a wave group or two
SEA_STATE_S = 400.0
LEAST_FLOW_M_S = 0.01  # skin friction: drag never loses all its slope

# The mean of |v| v, for v = F + Gaussian noise of σ on each axis, is close to F √(|F|² + this σ²).
SHAKE_DRAG = 3.3

Nodal = TypeVar("Nodal", Floats, Complexes)


class Sea(NamedTuple):
    """What waves add to the drag law |v| v at each node."""

    stirring_m2_s2: Floats  # to the squared speed, on average
    gust_m2_s2: Complexes  # to the result, beyond that, during the last step
    mean_gust_m2_s2: Complexes
    usual_share: float  # the sea state's energy over that of the last wave group

    def ahead(self) -> tuple[Floats, Complexes]:
        """Return the stirring and the gust to count on, once the present group has passed."""
        from_waves = self.stirring_m2_s2 - LEAST_FLOW_M_S**2
        return (
            LEAST_FLOW_M_S**2 + self.usual_share * from_waves,
            self.usual_share * self.mean_gust_m2_s2,
        )


class Shaking:
    """Arrays hold a value for each node but the top."""

    STATE: ClassVar[tuple[str, ...]] = (
        "variance_m2", "sea", "_t", "_top_m", "_shape_m", "_velocity_m_s", "_mean_m_s",
        "_guess_m_s", "_push_m2_s", "_pushed_s", "_group_m2", "_sea_state_m2", "_watched_s",
    )  # fmt: skip

    def __init__(self, mesh: Mesh) -> None:
        bands = mesh.stiffness_bands_n_m()
        self._bands = np.asfortranarray(bands[:, :-1], complex)
        self._from_top_n_m = -np.array([bands[2, -3], bands[1, -2]])
        self._mass_kg, self._drag_kg_m = mesh.mass_kg[:-1], mesh.drag_kg_m[:-1]
        still = np.zeros(len(self._mass_kg), complex)
        self.variance_m2: Floats = still.real  # of the position, on each axis
        self.sea = Sea(still.real + LEAST_FLOW_M_S**2, still, still, 1.0)
        self._group_m2 = self._sea_state_m2 = self._watched_s = 0.0
        self._t: float | None = None
        self._top_m, self._pushed_s = 0j, 0.0
        self._shape_m = self._velocity_m_s = self._mean_m_s = self._guess_m_s = still
        self._push_m2_s = still

    def advance(self, t: float, top_m: complex, flow_m_s: Complexes, drag_factor: float) -> None:
        """`top_m` is the wave motion alone."""
        step_s = STEP_S if self._t is None else t - self._t
        if step_s < 0.8 * STEP_S:
            return
        guess_m_s = self._guess_m_s
        total, gap = _speeds(flow_m_s, guess_m_s)
        # The steepest slope of the drag is taken implicitly, and the rest at the guess.
        half_kg_m = drag_factor / 2 * self._drag_kg_m
        diagonal_n_m = 4 / step_s**2 * self._mass_kg + 4 / step_s * half_kg_m * total
        force_n = half_kg_m * (total * guess_m_s - gap * flow_m_s)
        force_n += diagonal_n_m * self._shape_m + 2 / step_s * self._mass_kg * self._velocity_m_s
        force_n[-2:] += self._from_top_n_m * ((self._top_m + top_m) / 2)
        bands = self._bands.copy(order="F")
        bands[0] += diagonal_n_m
        middle_m = zpbsv(bands, force_n, lower=1, overwrite_ab=1, overwrite_b=1)[1]
        mean_m_s = (middle_m - self._shape_m) * (2 / step_s)
        self._shape_m = self._shape_m + step_s * mean_m_s
        self._velocity_m_s = 2 * mean_m_s - self._velocity_m_s
        self._guess_m_s, self._mean_m_s = 2 * mean_m_s - self._mean_m_s, mean_m_s
        self._t, self._top_m = t, top_m

        total, gap = _speeds(flow_m_s, mean_m_s)
        self._push_m2_s = self._push_m2_s + step_s / 2 * (total * flow_m_s + gap * mean_m_s)
        self._pushed_s += step_s

    def take_sea(self, flow_m_s: Complexes) -> Sea:
        """Return what the shaking has done to the drag since the last call."""
        if not self._pushed_s:
            return self.sea
        share = -math.expm1(-self._pushed_s / MEMORY_S)
        self.variance_m2 = _blend(self.variance_m2, abs(self._shape_m) ** 2 / 2, share)
        stirring_m2_s2 = LEAST_FLOW_M_S**2 + SHAKE_DRAG / 2 * abs(self._mean_m_s) ** 2
        stirring_m2_s2 = _blend(self.sea.stirring_m2_s2, stirring_m2_s2, share)
        usual_m_s = np.sqrt(abs(flow_m_s) ** 2 + abs(stirring_m2_s2 - LEAST_FLOW_M_S**2))
        gust_m2_s2 = self._push_m2_s / self._pushed_s - usual_m_s * flow_m_s
        mean_gust_m2_s2 = _blend(self.sea.mean_gust_m2_s2, gust_m2_s2, share)
        self._watched_s = min(self._watched_s + self._pushed_s, SEA_STATE_S)
        energy_m2 = abs(self._top_m) ** 2 + 1e-6
        self._group_m2 += share * (energy_m2 - self._group_m2)
        self._sea_state_m2 += self._pushed_s / self._watched_s * (energy_m2 - self._sea_state_m2)
        usual_share = min(self._sea_state_m2 / self._group_m2, 3.0)
        self.sea = Sea(stirring_m2_s2, gust_m2_s2, mean_gust_m2_s2, usual_share)
        self._push_m2_s, self._pushed_s = np.zeros_like(gust_m2_s2), 0.0
        return self.sea


def _blend(mean: Nodal, latest: Nodal, share: float) -> Nodal:
    return mean + share * (latest - mean)


def _speeds(flow_m_s: Complexes, shake_m_s: Complexes) -> tuple[Floats, Floats]:
    """Return the sum and the difference of |F + w| and |F - w|."""
    along, against = abs(flow_m_s + shake_m_s), abs(flow_m_s - shake_m_s)
    return along + against, along - against
