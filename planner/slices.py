"""From the bottom's path to the whole riser's, slice by slice, with true drag and current.

Each slice carries the pair (y, F = T y_z) from its lower end to its upper end. Its kernel has three
taps, one wave travel time or more apart. The drag at a slice's end is known once y is:

    F += m y_tt - lowpass(mu |U - y_t| (U - y_t))        y += F ∫ G dz

G is 1 / T on a limp string. On a stiff one it solves T G - (EI G')' = 1 with the end conditions of
the slope; by reciprocity, the top's offset from the bottom is then still ∫ G F dz. Mass and drag go
to a slice's two ends in proportion to ∫ G dz, which makes the statics exact.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import correlate1d

from rig.site import Water
from rig.string import HangingString
from rig.types import Complexes, Floats

SLICES = 24
_PARTS = 16  # integration points in a slice
_SHORTEST_STEP_S = 0.25
# No plan comes near this flow. Clipping there keeps a hopeless trial from overflowing.
_FASTEST_FLOW_M_S = 20.0


@dataclass(frozen=True, eq=False)
class Loads:
    """What acts on the riser; one row for each step."""

    current_m_s: Complexes  # a column for each slice end
    drag_factor: Floats
    hose_pull_n: Complexes
    hose_down_n: Floats  # beyond the nominal weight that the string already carries


class Slices:
    """The kernels of one string."""

    def __init__(self, string: HangingString, count: int = SLICES) -> None:
        # Mostly by travel time, but partly by length: a taut wire has drag and little travel time.
        times_s = np.linspace(0, string.travel_time_s, 64 * count)
        fine_m = np.minimum(string.height_m(times_s), string.length_m)
        fine_m = np.union1d(fine_m, string.joint_heights_m)
        fine_s = np.interp(fine_m, string.height_m(times_s), times_s)
        share = 0.7 * fine_s / string.travel_time_s + 0.3 * fine_m / string.length_m
        cuts_m = np.interp(np.linspace(0, share[-1], count * _PARTS + 1), share, fine_m)
        self.heights_m: Floats = cuts_m[::_PARTS].copy()

        # A clamp bends the riser over a few metres only.
        under_top_m = string.length_m - (cuts_m[-1] - cuts_m[-2]) * 0.7 ** np.arange(-5.5, 8)
        cuts_m = np.concatenate([cuts_m, string.joint_heights_m, under_top_m])
        cuts_m = np.unique(np.maximum(cuts_m, 0).round(6))
        middle_m, length_m = (cuts_m[:-1] + cuts_m[1:]) / 2, np.diff(cuts_m)
        segment = np.searchsorted(string.joint_heights_m[1:-1], middle_m)
        bending_n_m2 = string.bending_n_m2[segment]
        part_m_n = length_m * _slope_1_n(string, cuts_m, bending_n_m2)
        running_m_n = np.concatenate([[0.0], np.cumsum(part_m_n)])
        ends_m_n = np.interp(self.heights_m, cuts_m, running_m_n)
        parts_m_n = running_m_n[1:] - part_m_n / 2
        shares_m = length_m * [np.interp(parts_m_n, ends_m_n, end) for end in np.eye(count + 1)]
        self._compliance_m_n = np.diff(ends_m_n)
        self._tension_n = np.diff(self.heights_m) / self._compliance_m_n
        self._mass_kg = shares_m @ string.mass_kg_m[segment]
        self._mass_kg[0] += string.end_mass_kg
        self._depths_m = string.length_m - np.append(middle_m, 0.0)
        end_body = string.end_drag_kg_m * np.eye(count + 1, 1)
        self._drag_parts_kg_m = np.hstack([shares_m * string.drag_kg_m2[segment], end_body])
        self._drag_kg_m = self._drag_parts_kg_m.sum(axis=1)
        self._above_m_n = ends_m_n[-1] - ends_m_n
        self._top_tension_n = float(string.joint_tensions_n[-1])

        self.travel_time_s = string.travel_time_s
        self.swing_s = math.tau * math.sqrt(self._mass_kg @ self._above_m_n)
        """Dunkerley's estimate of the longest period."""
        # A step below a slice's travel time would make the recursion unstable.
        slowest_s = float(np.diff(np.interp(self.heights_m, fine_m, fine_s)).max())
        self.step_s = max(slowest_s, self.swing_s / 100, _SHORTEST_STEP_S)

    def current_m_s(self, water: Water) -> Complexes:
        """Return, for each slice end, the uniform current that has the profile's drag."""
        current_m_s = water.at(self._depths_m)
        square = self._drag_parts_kg_m @ (abs(current_m_s) * current_m_s)
        square /= np.maximum(self._drag_kg_m, 1e-30)
        return np.asarray(square / np.sqrt(np.maximum(abs(square), 1e-30)))

    def lean(self, current_m_s: Complexes, drag_factor: float) -> tuple[complex, float]:
        """Return the top's offset from the bottom and its angle in radians, in a steady flow."""
        drag_n = drag_factor * self._drag_kg_m * abs(current_m_s) * current_m_s
        slope = -complex(drag_n.sum()) / self._top_tension_n
        return -complex(drag_n @ self._above_m_n), abs(slope)

    def creep_s(self, flow_m_s: Floats, drag_factor: float) -> float:
        """Return the time by which drag makes the bottom trail the top, in this flow."""
        return float(2 * drag_factor * (self._drag_kg_m * flow_m_s) @ self._above_m_n)

    def shape(
        self, bottom_m: Complexes, loads: Loads, smoothing_s: float
    ) -> tuple[Complexes, Complexes]:
        """Return positions [step, slice end] and the slope at the top.

        Each slice end uses up a step at either end of the inputs, so the results are shorter.
        Drag is low-passed over `smoothing_s`, or the recursion would amplify its ripples.
        """
        ends, steps = len(self.heights_m), len(bottom_m)
        lowpass = _lowpass(smoothing_s / self.step_s)
        shape_m = np.empty((steps - 2 * ends, ends), complex)
        inertia_n_m = self._mass_kg / self.step_s**2
        hose = bool(loads.hose_down_n.any())
        down_n = correlate1d(loads.hose_down_n, lowpass, mode="nearest")
        y_m = bottom_m - bottom_m[0]
        force_n = np.zeros(steps, complex)
        for end in range(ends):
            now = slice(end + 1, steps - end - 1)
            rise_m = y_m[1:] - y_m[:-1]
            flow_m_s = loads.current_m_s[now, end] - (rise_m[1:] + rise_m[:-1]) * (
                0.5 / self.step_s
            )
            speed_m_s = np.minimum(abs(flow_m_s), _FASTEST_FLOW_M_S)
            load_n = flow_m_s * (speed_m_s * loads.drag_factor[now] * self._drag_kg_m[end])
            if end == 0:
                load_n += loads.hose_pull_n[now]
            pairs_n = correlate1d(load_n.view(float).reshape(-1, 2), lowpass, 0, mode="nearest")
            force_n = force_n[1:-1] + inertia_n_m[end] * (rise_m[1:] - rise_m[:-1])
            force_n -= pairs_n.view(complex)[:, 0]
            y_m = y_m[1:-1]
            spare = ends - 1 - end
            shape_m[:, end] = y_m[spare : len(y_m) - spare]
            if spare:
                stiffening = np.maximum(1 + down_n[now] / self._tension_n[end], 0.1) if hose else 1
                y_m = y_m + force_n * (self._compliance_m_n[end] / stiffening)
        slope = force_n / (self._top_tension_n + down_n[ends:-ends])
        return shape_m + bottom_m[0], slope


def _slope_1_n(string: HangingString, cuts_m: Floats, bending_n_m2: Floats) -> Floats:
    """Solve for G by finite volumes, one between each two cuts."""
    length_m = np.diff(cuts_m)
    half_1_n_m = length_m / 2 / np.maximum(bending_n_m2, 1e-30)
    hinge_n_m = 1 / (half_1_n_m[:-1] + half_1_n_m[1:])
    clamp_n_m = string.clamped / half_1_n_m[-1]
    diagonal_n_m = length_m * string.tension_n(cuts_m[:-1] + length_m / 2)
    diagonal_n_m += np.append(hinge_n_m, clamp_n_m) + np.append(0.0, hinge_n_m)
    return np.asarray(solveh_banded([np.append(0.0, -hinge_n_m), diagonal_n_m], length_m))


def _lowpass(sigma_steps: float) -> Floats:
    """Twice a Gaussian less that Gaussian applied twice: flat to the fourth order, and no lag."""
    reach = math.ceil(6 * sigma_steps)
    once = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma_steps) ** 2)
    once /= once.sum()
    taps = 2 * once - np.convolve(once, once, "same")
    return np.asarray(taps / taps.sum())
