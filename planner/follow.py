"""Steers the bottom's path after a predicted target, as closely as the limits allow."""

import math
from dataclasses import replace

import numpy as np

from planner.forecast import Forecast
from planner.intent import Intent
from planner.judge import PREVIEW_S, Judge, Trial
from planner.paths import Path
from planner.search import natural_rounding_s
from planner.series import Series
from planner.vehicle import Vehicle
from rig.types import Complexes, Floats

_KNOTS_IN_A_ROUNDING = 8
_CATCH_UP = 0.4  # of the gap, at each knot
_TOP_SPEED = 0.8  # of the limit: the top outruns the bottom while the riser takes up its lean


def follow_rounding_s(judge: Judge, intent: Intent, speed_m_s: float) -> float:
    """Return the sharpest rounding with which the bottom can turn back at about that speed."""
    solver, limit_m_s = judge.solver, judge.limits.vessel_speed_m_s
    speed_m_s = min(max(speed_m_s, 0.25 * limit_m_s), 0.5 * limit_m_s)
    lean_m, _ = solver.lean(intent.water.rows[-1])
    upstream = np.exp(1j * np.angle(lean_m))
    steady = solver.in_water(intent, Series(0, intent.water.rows[-1:]))
    steady = replace(steady, vehicle=Series(0, np.zeros((1, 2), complex)))
    reach = solver.reach_steps(steady)
    rounding_s = max(0.7 * natural_rounding_s(judge, intent, 10), 4 * solver.smoothing_s(intent))
    for _ in range(12):
        leg_s = 2 * reach * solver.step_s + rounding_s
        turn = Path.at_rest(solver.step_s, 0, 0j).then(
            np.array([-leg_s, 0, leg_s]), np.array([0, speed_m_s * leg_s * upstream, 0]), rounding_s
        )
        span = -reach, reach + math.ceil(rounding_s / solver.step_s)
        if judge.pace_share(solver.shape(replace(steady, path=turn), *span).rows) <= 0.9:
            break
        rounding_s *= 1.2
    return rounding_s


def pursuit(
    judge: Judge, intent: Intent, forecast: Forecast, vehicle: Vehicle, rounding_s: float
) -> Trial:
    """Return the boldest path towards the target that fits, or else the meekest one.

    Every path ends at rest within the limits, so the last one can always stay in force.
    """
    step_s, start_t = judge.solver.step_s, judge.start_t(intent)
    knot_s = rounding_s / _KNOTS_IN_A_ROUNDING
    going = math.ceil(PREVIEW_S / knot_s)
    pace = np.clip((going - np.arange(going + 12)) / 12 + 1, 0, 1)
    times_s = start_t + knot_s * np.arange(len(pace) + 1)
    # Rounding delays the polyline by half its width.
    target_times_s = start_t + rounding_s / 2 + knot_s * np.append(0.0, np.cumsum(pace))
    vehicle_m, targets_m = forecast.ahead_m(vehicle, target_times_s)

    rest = intent.path.ended(start_t, keep_from=judge.keep_from(intent))
    wanted_m = _chase_m(judge, rest.origin_m, targets_m, knot_s * pace) - rest.origin_m
    former_m = intent.path.polyline_m(times_s)
    former_m -= former_m[0]

    carried = Path.at_rest(step_s, start_t, 0j).then(times_s, vehicle_m, rounding_s)
    first = round(start_t / step_s)
    rows_m = carried.between(first, math.ceil(carried.end_t / step_s) + 2)
    seen = Series(first, np.column_stack([rows_m, np.ones(len(rows_m))]))
    for share in (1.0, 0.4, 0.1):
        path = rest.then(times_s, former_m + share * (wanted_m - former_m), rounding_s)
        expected = intent.vehicle.blended(
            seen, first, 2 * rounding_s / step_s / share, keep_from=judge.keep_from(intent)
        )
        trial = judge.trial(replace(intent, path=path, vehicle=expected))
        if trial.fits:
            break
    return trial


def _chase_m(judge: Judge, start_m: complex, targets_m: Complexes, spans_s: Floats) -> Complexes:
    fastest_m_s = _TOP_SPEED * (1 - judge.headroom) * judge.limits.vessel_speed_m_s
    targets = judge.circles.outside_m(targets_m).tolist()
    reach_m = abs(targets_m - start_m).max()
    near_circle = judge.circles.clearance_m(np.array([start_m])).min(initial=np.inf) < reach_m
    points_m = [start_m]
    for index, span_s in enumerate(spans_s.tolist()):
        here_m = points_m[-1]
        stride_m = targets[index + 1] - here_m - (1 - _CATCH_UP) * (targets[index] - here_m)
        if near_circle:
            way_m = judge.circles.way_m(here_m, targets[index + 1]) or [here_m]
            if len(way_m) > 1 or way_m == [here_m]:
                stride_m = (way_m[0] - here_m) * min(
                    1, abs(stride_m) / max(abs(way_m[0] - here_m), 1e-9)
                )
        points_m.append(here_m + stride_m * min(1, fastest_m_s * span_s / max(abs(stride_m), 1e-9)))
    return np.array(points_m)
