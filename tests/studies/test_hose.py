import math

import pytest

from configs.documents import merge
from rig.errors import JobError
from riserpilot.study import load_case
from studies.hose import HoseCase, fault_at, pose, study_hose
from tests.studies.riser.oracle import moorpy_ends_n

CALM = {"pump_travel_m": 0, "flow_m_s": 0}


def hose_with(**changes):
    return HoseCase.model_validate(
        merge(load_case("hose", "miner", HoseCase).model_dump(), changes)
    )


@pytest.mark.parametrize("distance_m", [150, 250])
def test_moorpy_finds_the_same_forces(distance_m):
    case = hose_with()
    found = pose(case, distance_m)
    pull_n, lift_n, down_n = moorpy_ends_n(case.cable(), distance_m, 96, seabed_below_m=500)
    assert found.pump_pull_n == pytest.approx(pull_n, rel=1e-3)
    assert found.pump_down_n == pytest.approx(down_n, rel=1e-3)
    assert found.shape.force_n[2, 0] == pytest.approx(lift_n, rel=1e-3)


def test_a_level_catenary_is_bounded_where_its_closed_form_says():
    segment = {"length_m": 100, "outer_diameter_m": 0.2, "mass_kg_m": 50, "axial_stiffness_n": 1e11}
    weight_n_m = 9.81 * (50 - 1025 * math.pi * 0.01)

    def span_m(radius_m):
        return 2 * radius_m * math.asinh(50 / radius_m)

    site = CALM | {"pump_height_m": 60, "miner_height_m": 60}
    criteria = {"min_clearance_m": 1, "min_bend_radius_m": 8, "max_miner_pull_n": 9000}
    study = study_hose(hose_with(segment=[segment], site=site, criteria=criteria))
    assert (study.closest_limit, study.reach_limit) == ("min_bend_radius_m", "max_miner_pull_n")
    assert study.closest_m == pytest.approx(span_m(8), abs=0.05)
    assert study.reach_m == pytest.approx(span_m(9000 / weight_n_m), abs=0.05)
    hose = study.hose()
    assert hose.down_n(60) == pytest.approx(50 * weight_n_m, rel=1e-4)
    assert hose.pull_n(1j * span_m(20)) == pytest.approx(20j * weight_n_m, rel=2e-3)

    narrow = criteria | {"min_bend_radius_m": 31, "max_miner_pull_n": 32.5 * weight_n_m}
    study = study_hose(hose_with(segment=[segment], site=site, criteria=narrow))
    assert (study.closest_m, study.reach_m) == pytest.approx((span_m(31), span_m(32.5)), abs=0.05)

    criteria |= {"min_clearance_m": 60 - (math.hypot(50, 15) - 15)}
    study = study_hose(hose_with(segment=[segment], site=site, criteria=criteria))
    assert study.closest_limit == "min_clearance_m"
    assert study.closest_m == pytest.approx(span_m(15), abs=0.05)


@pytest.mark.parametrize(
    ("changes", "distance_m", "fault"),
    [
        ({"site": CALM | {"pump_travel_m": 20}}, 160, "min_clearance_m"),
        ({"site": CALM | {"flow_m_s": 0.5}}, 252, "max_miner_pull_n"),
        ({"site": CALM, "criteria": {"max_miner_lift_n": 5e3}}, 200, "max_miner_lift_n"),
        ({"site": CALM, "criteria": {"max_tension_n": 9e3}}, 200, "max_tension_n"),
    ],
)
def test_travel_flow_and_the_optional_limits_narrow_the_range(changes, distance_m, fault):
    assert fault_at(hose_with(site=CALM), distance_m) is None
    assert fault_at(hose_with(**changes), distance_m) == fault


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"site": {"pump_height_m": 400}}, "must rise 406 m"),
        ({"site": CALM, "criteria": {"max_miner_pull_n": 10}}, "no range of separations holds"),
    ],
)
def test_a_hose_that_cannot_serve_says_why(changes, cause):
    with pytest.raises(JobError, match=cause):
        study_hose(hose_with(**changes))
