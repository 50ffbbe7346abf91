"""Blends new estimates of the water and of the vehicle into an intent."""

import math
from dataclasses import replace

import numpy as np

from planner.intent import Intent
from planner.judge import Judge, Trial
from planner.series import Series
from rig.site import Water

_SHARE = 0.25  # of the limits; the rest is for the move that may be under way
_MOVED_M = 1.0


def with_water(judge: Judge, intent: Intent, water: Water) -> Trial | None:
    """Return nothing if that water is planned for already."""
    solver, limits = judge.solver, judge.limits
    row = solver.water_row(water)
    if np.array_equal(row, intent.water.rows[-1]):
        return None
    keep_from = judge.keep_from(intent)
    kept = intent.water.between(keep_from, max(intent.water.last, keep_from) + 1)
    # Stronger water needs a longer lead, already for its own blending.
    both = solver.in_water(intent, Series(keep_from, np.vstack([kept, row])))
    start = judge.step + solver.lead_steps(both)
    formers = intent.water.between(start, start + 1)[0], intent.water.rows[-1]
    shift_m = max(abs(solver.lean(row)[0] - solver.lean(former)[0]) for former in formers)
    blend_s = max(
        12 * solver.smoothing_s(both),
        math.sqrt(5.8 * shift_m / (_SHARE * limits.vessel_acceleration_m_s2)),
        1.9 * shift_m / (_SHARE * limits.vessel_speed_m_s),
    )
    # Time cures what the blend asks of the vessel, and the angle of a bottom that is slowing.
    slowing = len(intent.path.times_s) == 1
    upright = math.degrees(solver.lean(row)[1]) < limits.top_angle_deg
    curable = ("limits.vessel", "limits.top") if slowing and upright else ("limits.vessel",)
    trials: list[Trial] = []
    for factor in (1, 2, 4, 8):
        steps = factor * blend_s / solver.step_s
        blend = intent.water.blended(Series(start, row[None]), start, steps, keep_from=keep_from)
        trials.append(judge.trial(solver.in_water(intent, blend)))
        if trials[-1].fits or not trials[-1].breach.startswith(curable):
            return trials[-1]
    return min(trials, key=lambda trial: trial.share)


def with_vehicle(judge: Judge, intent: Intent, vehicle_m: complex) -> Trial | None:
    """Tie the hose's far end to that place. Return nothing if it is planned to be about there."""
    if intent.has_vehicle and abs(intent.vehicle.rows[-1, 0] - vehicle_m) < _MOVED_M:
        return None
    solver = judge.solver
    start = judge.step + solver.lead_steps(intent)
    former = intent.vehicle if intent.has_vehicle else Series(start, np.array([[vehicle_m, 0]]))
    vehicle = former.blended(
        Series(start, np.array([[vehicle_m, 1]])),
        start,
        max(24 * solver.smoothing_s(intent), 120) / solver.step_s,
        keep_from=judge.keep_from(intent),
    )
    return judge.trial(replace(intent, vehicle=vehicle))
