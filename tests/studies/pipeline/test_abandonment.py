import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from rig.errors import JobError
from studies.abandonment.case import AbandonmentCase, Davit, Wire
from studies.abandonment.davits import DavitLift
from studies.abandonment.sequence import lift
from studies.abandonment.wire import wire_sequence
from studies.pipeline import Pipe
from tests.studies.pipeline.cases import REFERENCE, example

EI, W = 215_746_300.0, 669.5
PIPE = Pipe(bending_stiffness_n_m2=EI, submerged_weight_n_m=W)


def davits(lengths=(40, 70, 68), shift=0, attachments=(0.1, 30, 60), xs=(0, 30, 60), height=110):
    return [
        Davit(attachment_m=s, x_m=x + shift, height_m=height, cable_length_m=length)
        for s, x, length in zip(attachments, xs, lengths, strict=True)
    ]


def distances_m(stage):
    return [abs(cable[-1] - cable[0]) for cable in stage.cables_m]


def wire_stage(height_m, force_n, pipe=PIPE, **wire):
    wire = Wire(horizontal_force_n=force_n, **{"sheave_height_m": height_m + 10} | wire)
    return wire_sequence(pipe, wire, [height_m])[-1]


def test_the_published_lift_on_three_davits():
    stage = DavitLift(PIPE, davits()).stage
    pipe = stage.pipe
    assert math.degrees(pipe.slope_rad[0]) == approx(-33.0, abs=0.05)
    assert (pipe.x_m[0], pipe.height_m[0], pipe.length_m) == approx((18.6, 74.7, 208.4), abs=0.05)
    assert distances_m(stage) == approx([40.0, 53.3, 68.0], abs=0.05)
    assert stage.tensions_n == approx([26759.41, 0, 77356.82], abs=2)
    assert stage.tensions_n[1] == 0
    assert (pipe.moment_n_m.max(), pipe.moment_n_m.min()) == approx((1279106, -224267.9), rel=1e-5)


@pytest.mark.parametrize("variant", REFERENCE["davit_variants"])
def test_shifted_davits_and_cables_that_change_between_slack_and_taut(variant):
    lengths, shift = variant.get("cable_length_m", (40, 70, 68)), variant.get("davit_shift_x_m", 0)
    stage, expected = DavitLift(PIPE, davits(lengths, shift)).stage, variant["expected"]
    found = {
        "theta0_deg": math.degrees(stage.pipe.slope_rad[0]),
        "x0_m": stage.pipe.x_m[0],
        "y0_m": stage.pipe.height_m[0],
        "L_m": stage.pipe.length_m,
        "cable_distance_m": distances_m(stage),
    }
    loads = {
        "cable_tension_N": list(stage.tensions_n),
        "touchdown_horizontal_N": stage.pipe.horizontal_force_n,
        "touchdown_reaction_N": stage.pipe.touchdown_reaction_n,
        "M_max_Nm": stage.pipe.moment_n_m.max(),
        "M_min_Nm": stage.pipe.moment_n_m.min(),
    }
    for key, value in found.items():
        assert value == approx(expected[key], rel=1e-4), key
    for key, value in loads.items():
        assert value == approx(expected[key], rel=1e-4, abs=1), key


def test_the_first_integral_is_constant_between_cables():
    pipe = DavitLift(PIPE, davits()).stage.pipe
    integral_n = pipe.tension_n + pipe.moment_n_m**2 / (2 * EI) - W * pipe.height_m
    assert integral_n[pipe.arc_length_m > 60.01] == approx(pipe.horizontal_force_n, abs=0.01)


def shot_to_touchdown(stage, attachments_m):
    """Integrate from the end with the stage's cable forces; return x - L, y, θ and M at L."""

    def rates(_, state):
        *_, angle, moment, force_x, force_y = state
        cos, sin = math.cos(angle), math.sin(angle)
        return cos, sin, moment / EI, force_x * sin - force_y * cos, 0, W

    pipe = stage.pipe
    state, start_m = np.array([pipe.x_m[0], pipe.height_m[0], pipe.slope_rad[0], 0, 0, 0]), 0
    pulls = [
        tension_n * np.sign(cable[1] - cable[0])
        for tension_n, cable in zip(stage.tensions_n, stage.cables_m, strict=True)
    ]
    for end_m, pull in zip([*attachments_m, pipe.length_m], [*pulls, 0j], strict=True):
        state = solve_ivp(rates, (start_m, end_m), state, "DOP853", rtol=1e-10, atol=1e-8).y[:, -1]
        state[4:] -= pull.real, pull.imag
        start_m = end_m
    return state[:4] - [pipe.length_m, 0, 0, 0]


def test_every_stage_of_the_davit_sequence_is_an_equilibrium_that_its_cables_allow():
    result = lift(example("abandonment", "three-davits", AbandonmentCase, sequence={"steps": 8}))
    assert [s.pipe.height_m[0] for s in result.stages] == approx(np.linspace(0, 100, 9))
    assert result.stages[0].tensions_n == (0, 0, 0)
    for stage in result.stages[1:]:
        miss = shot_to_touchdown(stage, (0.1, 30, 60))
        assert np.all(abs(miss) < [1e-4, 1e-4, 1e-6, 1])
        slack_m = np.subtract(stage.payouts_m, distances_m(stage))
        assert slack_m.min() > -1e-6
        assert slack_m * stage.tensions_n == approx(0, abs=0.1)
        assert stage.cables_m[0][-1].real == approx(-stage.vessel_offset_m)


def test_the_sequence_ends_on_the_given_lift_by_default():
    result = lift(AbandonmentCase(pipe=PIPE, davit=davits(), sequence={"steps": 2}))
    assert result.stages[-1].payouts_m == approx((40, 70, 68))
    assert result.stages[-1].vessel_offset_m == approx(0, abs=1e-6)


def test_a_slack_cable_may_hold_a_part_that_still_lies_on_the_seabed():
    stage = DavitLift(PIPE, davits((109, 120), 0, (0, 90), (0, 90))).stage
    assert stage.pipe.length_m == approx((24 * EI / W) ** 0.25, rel=1e-3)
    assert stage.tensions_n[1] == 0
    assert distances_m(stage)[1] == approx(110)


@pytest.mark.parametrize(
    ("held", "cause"),
    [
        (davits((120, 120, 120)), "every cable is slack"),
        (davits((40,), -60, (0,), (0,)), "too short to reach"),
        (davits((109.5,), 0, (100,), (100,)), "did not converge; check that the cables lift"),
        (davits((109.5, 109.5), 0, (0, 100), (0, 100)), "also rest on the seabed"),
        (davits((20,), 150, (0,), (0,)), "rise above davit 1"),
    ],
)
def test_a_lift_outside_the_method_fails(held, cause):
    with pytest.raises(JobError, match=cause):
        DavitLift(PIPE, held)


def test_a_small_lift_of_the_end():
    stage, length_m = wire_stage(1, 0), (24 * EI / W) ** 0.25
    assert stage.pipe.length_m == approx(length_m, rel=5e-4)
    assert stage.tensions_n[0] == approx(W * length_m / 2, rel=5e-4)
    assert stage.pipe.touchdown_reaction_n == approx(W * length_m / 2, rel=5e-4)
    assert stage.pipe.max_abs_moment_n_m == approx(W * length_m**2 / 8, rel=5e-4)


def test_the_stiffened_catenary():
    pipe = wire_stage(1000, 980_665).pipe
    assert pipe.length_m == approx(1997.14, rel=2e-4)
    assert pipe.length_m - pipe.x_m[0] == approx(1641.532, rel=2e-4)
    assert W * pipe.length_m - pipe.touchdown_reaction_n == approx(1_327_156, rel=2e-4)
    assert pipe.tension_n[pipe.arc_length_m > 0][0] == approx(1_650_165, rel=2e-4)
    assert pipe.touchdown_reaction_n == approx(9930.292, rel=2e-4)
    assert pipe.max_abs_moment_n_m == approx(147_290, rel=0.01)


@pytest.mark.parametrize("row", REFERENCE["wire_track"])
def test_the_track_on_one_wire(row):
    stage = wire_stage(row["end_height_m"], 196_133, sheave_height_m=110)
    found = (stage.pipe.length_m, stage.vessel_offset_m, *stage.payouts_m, *stage.tensions_n)
    keys = ("L_m", "vessel_offset_m", "wire_length_m", "wire_tension_N")
    assert found == approx([row[key] for key in keys], rel=1e-4, abs=0.01)
    assert stage.pipe.max_abs_moment_n_m == approx(row["M_max_Nm"], rel=1e-4)


def test_a_slender_pipe_and_its_heavy_wire_hang_as_moorpys_catenaries():
    from moorpy.Catenary import catenary

    slender = Pipe(bending_stiffness_n_m2=2e6, submerged_weight_n_m=W)
    stage = wire_stage(600, 3e5, slender, sheave_height_m=1000, submerged_weight_n_m=150)
    pipe, laid_m = stage.pipe, 2000
    *_, force_n, lift_n, _ = catenary(laid_m - pipe.x_m[0], 600, laid_m, 1e15, W, Tol=1e-9)
    assert -force_n == approx(3e5, rel=1e-3)
    assert -lift_n == approx(W * pipe.length_m - pipe.touchdown_reaction_n, rel=1e-3)

    span_m = pipe.x_m[0] + stage.vessel_offset_m
    *_, force_n, lift_n, _ = catenary(span_m, 400, stage.payouts_m[0], 1e15, 150, CB=-1e4, Tol=1e-9)
    assert -force_n == approx(3e5, rel=1e-4)
    assert math.hypot(force_n, lift_n) == approx(stage.tensions_n[0], rel=1e-4)


@pytest.mark.parametrize("weight_n_m", [0, 50])
def test_the_force_is_eased_near_the_seabed_to_keep_the_wires_angle(weight_n_m):
    wire = Wire(
        sheave_height_m=110,
        horizontal_force_n=2e5,
        max_angle_deg=60,
        submerged_weight_n_m=weight_n_m,
    )
    *eased, high = wire_sequence(PIPE, wire, [5, 100])
    for stage in eased:
        cable = stage.cables_m[0]
        assert math.degrees(np.angle(cable[-1] - cable[-2])) == approx(150, abs=0.5)
    assert high.pipe.horizontal_force_n == approx(2e5)


def test_a_pipe_as_limp_as_a_chain_is_refused():
    limp = Pipe(bending_stiffness_n_m2=100, submerged_weight_n_m=W)
    with pytest.raises(JobError, match="too slender"):
        wire_stage(100, 1e7, limp, max_angle_deg=89)


def test_the_track_is_laid_on_the_site():
    route = {"operation": "recovery", "lay_direction_deg": 90, "pipe_end_m": (10, 20)}
    case = example("abandonment", "one-wire", AbandonmentCase, route=route, sequence={"steps": 2})
    (_, landed), (middle_m, _), (last_m, _) = lift(case).track()
    assert landed.pipe.length_m == 0
    assert (middle_m, last_m) == approx((10 + 108.668j, 10 + 6.046j), abs=0.01)
