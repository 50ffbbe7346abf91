import math

import numpy as np
import pytest

from simulator.vehicle import SeabedVehicle
from tests.rigs import rig_with


def vehicle(*points, **keys):
    waypoints = [dict(zip(("north_m", "east_m", "depth_m"), p, strict=False)) for p in points]
    rig = rig_with(simulation={"vehicle": {"waypoints": waypoints, **keys}})
    return SeabedVehicle(rig, rig.simulation.vehicle)


def test_close_lanes_are_joined_by_a_half_circle_at_a_steady_speed():
    miner = vehicle((0, 0), (100, 0), (100, 10), (0, 10), start_s=50, turn_radius_m=30)
    end_s = 50 + (2 * 95 + 5 * math.pi) / 0.2
    times_s = np.linspace(50, end_s, 2001)
    track_m = np.array([miner.position_m(t) for t in times_s])
    assert abs(np.diff(track_m)) / np.diff(times_s) == pytest.approx(0.2, rel=1e-4)
    assert abs(track_m[track_m.real > 95] - (95 + 5j)) == pytest.approx(5)
    assert (miner.position_m(20), miner.position_m(end_s + 1)) == (0, 10j)


def test_depth_is_linear_between_the_waypoints_that_give_one():
    miner = vehicle((0, 0, 2050), (20, 0), (100, 0, 2030), speed_m_s=1)
    assert [miner.depth_m(t) for t in (0, 20, 50, 500)] == pytest.approx([2050, 2046, 2040, 2030])


def test_repeated_points_reversals_and_a_single_point():
    shuttle = vehicle((0, 0), (10, 0), (10, 0), (0, 0), speed_m_s=1)
    assert [shuttle.position_m(t) for t in (10, 14, 30)] == pytest.approx([10, 6, 0])
    parked = vehicle((3, 4))
    assert (parked.position_m(100), parked.depth_m(100)) == (3 + 4j, 2020)
