import numpy as np
import pytest

from configs.rigs import load_rig
from planner.forecast import capped_m
from rig.errors import RefusedError
from tests.planner.following import follow
from tests.planner.play import STILL, at_rest, plant
from tests.rigs import rig_with

SINE = np.sin(np.radians(10))


def with_vehicle(name, points_m, depths_m=None, speed_m_s=0.2, **changes):
    route = [
        {"north_m": point_m.real + 0.0, "east_m": point_m.imag + 0.0, "depth_m": depth_m}
        for point_m, depth_m in zip(points_m, depths_m or [2080.0] * len(points_m), strict=True)
    ]
    vehicle = {"waypoints": route, "speed_m_s": speed_m_s, "start_s": 0.0}
    return rig_with(name, simulation={"vehicle": vehicle}, **changes)


def assert_within_limits(followed, rig):
    assert abs(followed.top_m_s).max() <= rig.limits.vessel_speed_m_s * (1 + 1e-4)
    assert abs(followed.top_m_s2).max() <= rig.limits.vessel_acceleration_m_s2 * (1 + 1e-4)


@pytest.mark.parametrize(("known", "turning_m"), [(True, 6), (False, 55)])
def test_the_example_follows_its_miner_through_a_turn(known, turning_m):
    rig = load_rig("follow")
    followed = follow(rig, -40j, known=known, end_s=1800)
    errors_m = abs(followed.bottom_m - followed.target_m)
    assert errors_m[1000:1100].max() < 1.5
    assert errors_m[1000:].max() < turning_m
    assert abs(followed.bottom_m - followed.vehicle_m).max() < rig.riser.hose.reach_m
    assert_within_limits(followed, rig)


@pytest.mark.parametrize("uphill", [1, -1])
def test_the_bottom_goes_one_less_sine_theta_as_fast_until_the_hose_caps_the_lag(uphill):
    rise_m = uphill * 1000 * np.tan(np.radians(10))
    hose = {"reach_m": 140.0}
    rig = with_vehicle("lift", [0j, 1000 + 0j], [2300.0, 2300 - rise_m], 0.35, riser={"hose": hose})
    followed = follow(rig, -20j, known=False, end_s=1500)
    speed_m_s = (followed.bottom_m[450] - followed.bottom_m[350]).real / 100
    assert speed_m_s == pytest.approx(0.35 * (1 - uphill * SINE), abs=0.015)
    lag_m = uphill * (followed.vehicle_m - followed.bottom_m).real
    assert 55 < lag_m[-1] < 62  # uncapped it would be 91


def test_the_cap_is_smooth_and_leaves_small_lags_alone():
    lags_m = np.linspace(0, 300, 3001) * 1j
    bent_m = capped_m(lags_m, 40).imag
    assert bent_m[:200] == pytest.approx(lags_m[:200].imag)
    assert 39.9 < bent_m.max() <= 40
    assert abs(np.diff(bent_m, 2)).max() < 1e-3


def test_a_vehicle_that_outruns_the_vessel_is_chased_within_the_limits():
    rig = with_vehicle("lift", [0j, 200 + 0j, 200 + 100j], speed_m_s=1.5)
    followed = follow(rig, 10 + 0j, known=False, end_s=1100, sigma_m=1.0)
    assert abs(followed.bottom_m - followed.target_m).max() > 50
    assert abs(followed.bottom_m - followed.target_m)[-1] < 2
    assert_within_limits(followed, rig)


def test_without_fixes_the_bottom_stops_and_then_catches_up():
    rig = with_vehicle("lift", [0j, 400 + 0j])
    followed = follow(rig, 0j, known=False, end_s=1000, silent_s=(200, 500))
    assert followed.reference_m[400] == followed.reference_m[499]
    assert abs(followed.bottom_m - followed.target_m)[-1] < 1


def test_following_skirts_a_circle_that_the_vehicle_drives_through():
    circle = {"north_m": 100.0, "east_m": 0.0, "radius_m": 12.0}
    rig = with_vehicle("lift", [0j, 200 + 0j], keep_out=[circle])
    followed = follow(rig, 0j, known=False, end_s=1000)
    assert abs(followed.reference_m - 100).min() >= 12
    assert abs(followed.bottom_m - followed.target_m)[-1] < 2


def test_following_halts_at_the_envelope():
    square_m = [[-60.0, -60.0], [-60.0, 60.0], [60.0, 60.0], [60.0, -60.0]]
    rig = with_vehicle("lift", [0j, 200 + 0j], limits={"envelope_m": square_m})
    top_m = follow(rig, 0j, known=False, end_s=700).top_m
    assert 50 < top_m.real.max() <= 60


def test_outliers_are_gated_but_a_lasting_jump_is_believed():
    planner, rng = at_rest(load_rig("follow")), np.random.default_rng(1)

    def fix(t, position_m):
        return planner.observe_vehicle(t, position_m + complex(*rng.normal(0, 0.1, 2)), None, 0.1)

    assert planner.vehicle_m(0) is None
    assert all(fix(t, 0.2 * t) for t in range(0, 60, 3))
    assert not fix(60, 30j)
    assert not fix(61, np.nan)
    assert fix(63, 12.6)
    assert planner.vehicle_m(66) == pytest.approx(13.2, abs=0.3)
    assert [fix(t, 0.2 * t + 25j) for t in (66, 69, 72, 75)] == [False, False, True, True]
    assert planner.vehicle_m(75) == pytest.approx(15 + 25j, abs=0.5)


def test_the_top_answers_the_hose():
    rig = load_rig("follow")
    planner, riser = at_rest(rig), plant(rig)
    planner.observe_vehicle(0, 100j, None, 0.1)
    planner.reset(0, 0j, STILL)
    point = planner.sample(0)
    assert point.hose_force_n == pytest.approx(1400j)
    assert point.top_m.imag < -2
    riser.settle(point.top_m, 100j)
    assert abs(riser.position_m(2000)) < 0.02


def test_what_the_hose_cannot_reach_is_refused():
    planner = at_rest(rig_with("follow", riser={"hose": {"closest_m": 10}}))
    with pytest.raises(RefusedError, match="no recent fix"):
        planner.follow(0, 40)
    planner.observe_vehicle(0, 50 + 0j, None, 0.1)
    for order, reason in (
        (lambda: planner.follow(1, 150), "reach_m"),
        (lambda: planner.follow(1, 5), "closest_m"),
        (lambda: planner.move_to(1, -100), "reach_m"),
        (lambda: planner.move_to(1, 45), "closest_m"),
        (lambda: planner.follow(100, 40), "no recent fix"),
    ):
        with pytest.raises(RefusedError, match=reason):
            order()
