"""Steers the bottom's path after a predicted target, as closely as the limits allow."""

import math
from dataclasses import replace

import numpy as np

from planner.correction import best_shifts_m
from planner.forecast import Forecast
from planner.intent import Intent
from planner.judge import Judge, Trial
from planner.search import natural_rounding_s, sharpest_rounding_s
from planner.series import Series, smoothstep
from planner.vehicle import Vehicle
from rig.types import Complexes

_USUAL_GAP_M = 30.0
_EASING = 0.4  # the last share of the horizon, in which the target is brought to rest
# A plan this near the target is left alone, and more is allowed further ahead: that is noise.
_NEAR_M, _NEAR_M_S = 0.3, 0.015
_DETOUR_POINTS = 16


def pursuit(judge: Judge, intent: Intent, forecast: Forecast, vehicle: Vehicle) -> Trial | None:
    """Return the boldest correction that fits, or else the meekest; nothing if none is needed.

    Every path ends at rest within the limits, so the last one can always stay in force.
    """
    step_s, start_t, keep_from = judge.solver.step_s, judge.start_t(intent), judge.keep_from(intent)
    sharpest_s = sharpest_rounding_s(judge, intent, 1)
    horizon_s = 3 * max(natural_rounding_s(judge, intent, _USUAL_GAP_M), sharpest_s)
    first, count = round(start_t / step_s), math.ceil(horizon_s / step_s) + 1
    pace = smoothstep(np.linspace(1 / _EASING, 0, count))
    vehicle_m, targets_m = forecast.ahead_m(vehicle, start_t + step_s * (np.cumsum(pace) - 1))
    planned_m = intent.path.between(first, first + count)
    targets_m = _around_circles_m(judge, planned_m[0], targets_m)
    near = abs(planned_m - targets_m) < _NEAR_M + _NEAR_M_S * step_s * np.arange(count)
    if near[: count // 2].all() and intent.has_vehicle:
        return None

    path = intent.path.ended(start_t, keep_from=keep_from)
    seen = Series(first, np.column_stack([vehicle_m, np.ones(count)]))
    expected = intent.vehicle.blended(seen, first, count / 2, keep_from=keep_from)
    intent = replace(intent, path=path, vehicle=expected)
    shifts_m = best_shifts_m(judge, intent, targets_m, pace + 0.05, sharpest_s / 4)
    for share in (1.0, 0.5, 0.2, 0.05):
        trial = judge.trial(replace(intent, path=path.shifted(first, share * shifts_m)))
        if trial.fits:
            break
    return trial


def _around_circles_m(judge: Judge, start_m: complex, targets_m: Complexes) -> Complexes:
    """Lead the way where a circle hides the target; a correction alone would stall against it."""
    if not judge.circles:
        return targets_m
    targets_m = judge.circles.outside_m(targets_m)
    steps = np.linspace(0, len(targets_m) - 1, _DETOUR_POINTS).round().astype(int)
    stride_m = steps[1] * judge.solver.step_s * judge.limits.vessel_speed_m_s / 2
    points_m, hidden = [start_m], False
    for target_m in targets_m[steps[1:]].tolist():
        way_m = np.array([points_m[-1], *judge.circles.way_m(points_m[-1], target_m)])
        hidden |= len(way_m) != 2
        along_m = np.append(0.0, np.cumsum(abs(np.diff(way_m))))
        points_m.append(complex(np.interp(stride_m, along_m, way_m)))
    return np.interp(np.arange(len(targets_m)), steps, points_m) if hidden else targets_m
