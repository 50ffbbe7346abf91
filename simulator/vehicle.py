"""The true seabed vehicle: straight legs joined by circular turns."""

import cmath
import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rig.model import Rig
from rig.simulation import Vehicle

CLEARANCE_M = 20.0  # below the riser's bottom, where no waypoint gives a depth


class _Piece(NamedTuple):
    start_t: float
    start_m: complex
    velocity_m_s: complex  # at its start
    turn_rad_s: float


class SeabedVehicle:
    def __init__(self, rig: Rig, vehicle: Vehicle) -> None:
        points_m: list[complex] = []
        speeds_m_s: list[float] = []
        depths_m: dict[int, float] = {}
        for waypoint in vehicle.waypoints:
            point_m = waypoint.position_m(rig.site)
            if not points_m or abs(point_m - points_m[-1]) > 1e-6:
                points_m.append(point_m)
                speeds_m_s.append(waypoint.speed_m_s or vehicle.speed_m_s)
            if waypoint.depth_m is not None:
                depths_m[len(points_m) - 1] = waypoint.depth_m
        self._pieces = [_Piece(0.0, points_m[0], 0j, 0.0)]
        passing_t = self._lay(points_m, speeds_m_s[1:], vehicle)
        self._starts_t = [piece.start_t for piece in self._pieces]

        depths_m = depths_m or {0: rig.riser.length_m + CLEARANCE_M}
        along_m = np.append(0, np.cumsum(abs(np.diff(points_m))))
        self._passing_t = np.array(passing_t)
        self._depths_m = np.interp(along_m, along_m[list(depths_m)], list(depths_m.values()))

    def position_m(self, t: float) -> complex:
        piece = self._pieces[max(bisect_right(self._starts_t, t) - 1, 0)]
        time_s, turn_rad_s = t - piece.start_t, piece.turn_rad_s
        if not turn_rad_s:
            return piece.start_m + piece.velocity_m_s * time_s
        half_rad = turn_rad_s * time_s / 2
        chord_s = cmath.rect(2 * math.sin(half_rad) / turn_rad_s, half_rad)
        return piece.start_m + piece.velocity_m_s * chord_s

    def depth_m(self, t: float) -> float:
        return float(np.interp(t, self._passing_t, self._depths_m))

    def _lay(
        self, points_m: list[complex], speeds_m_s: list[float], vehicle: Vehicle
    ) -> list[float]:
        """Add the legs and turns; return the time at which each point is passed."""
        legs_m = [end - start for start, end in pairwise(points_m)]
        t, here_m, passing_t = vehicle.start_s, points_m[0], [vehicle.start_s]
        for index, (leg_m, speed_m_s) in enumerate(zip(legs_m, speeds_m_s, strict=True)):
            corner_m, ahead = points_m[index + 1], leg_m / abs(leg_m)
            next_m = legs_m[min(index + 1, len(legs_m) - 1)]
            turn_rad = cmath.phase(next_m / leg_m)
            tangent = math.tan(abs(turn_rad) / 2)
            cut_m = min(vehicle.turn_radius_m * tangent, abs(leg_m) / 2, abs(next_m) / 2)
            turn_s = abs(turn_rad) * cut_m / tangent / speed_m_s if cut_m else 0.0
            if turn_s < 1e-6:  # straight on, or straight back
                cut_m = turn_s = 0.0
            self._pieces.append(_Piece(t, here_m, speed_m_s * ahead, 0.0))
            turn_from_m = corner_m - cut_m * ahead
            t += abs(turn_from_m - here_m) / speed_m_s
            if turn_s:
                self._pieces.append(_Piece(t, turn_from_m, speed_m_s * ahead, turn_rad / turn_s))
            passing_t.append(t + turn_s / 2)
            t, here_m = t + turn_s, corner_m + cut_m * next_m / abs(next_m)
        self._pieces.append(_Piece(t, points_m[-1], 0j, 0.0))
        return passing_t
