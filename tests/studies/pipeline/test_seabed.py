import numpy as np
import pytest
from pytest import approx

from rig.errors import JobError
from studies.seabed import contact
from studies.seabed.case import SeabedCase
from studies.seabed.spans import rest

EI, W = 48_889_670.0, 1836.197
TRENCH = [0, 20, 20, 80, 80, 100], [0, 0, -1, -1, 0, 0]


def resting(distance_m, elevation_m, stiffness=EI, **keys):
    profile = {"distance_m": distance_m, "elevation_m": elevation_m}
    pipe = {"bending_stiffness_n_m2": stiffness, "submerged_weight_n_m": W}
    return rest(SeabedCase(profile=profile, pipe=pipe, **keys))


def test_the_trench_against_the_three_moment_equation():
    pipe = resting(*TRENCH)
    assert [(s.start_m, s.end_m) for s in pipe.supports] == [(x, x) for x in (0, 20, 50, 80, 100)]
    reactions_n = [support.reaction_n for support in pipe.supports]
    assert reactions_n == approx([3928.759, 73317.8, 29126.6, 73317.8, 3928.759], rel=1e-3)
    moments_n_m = np.interp([20, 50, 80], pipe.distance_m, pipe.moment_n_m)
    assert moments_n_m == approx([-288664.2, 100725.5, -288664.2], rel=1e-3)
    assert [span.length_m for span in pipe.spans] == [20, 30, 30, 20]


def test_a_single_prop():
    pipe = resting([0, 100, 100, 100, 200], [0, 0, 1, 0, 0])
    half_m = (72 * EI / W) ** 0.25
    assert [span.length_m for span in pipe.spans] == approx([half_m] * 2, abs=0.25)
    assert pipe.supports[1].reaction_n == approx(4 * W * half_m / 3, rel=1e-4)
    assert pipe.moment_n_m.min() == approx(-W * half_m**2 / 6, rel=1e-4)


@pytest.mark.parametrize("tension_n", [0, 3e6])
def test_a_straight_slope_in_deep_water_carries_the_pipe_without_bending(tension_n):
    pipe = resting([5000, 5300], [-2000, -2010], lay_tension_n=tension_n)
    assert pipe.reaction_n.max() < 0.31 * W  # no more than one cell's weight
    assert not pipe.spans
    assert abs(pipe.moment_n_m).max() < 0.01
    assert pipe.supports[0].reaction_n == approx(300 * W)
    assert pipe.slope == approx(-1 / 30)


def test_an_end_that_overhangs_is_a_cantilever():
    pipe = resting([0, 90, 90, 100], [0, 0, -5, -5])
    assert pipe.moment_n_m.min() == approx(-W * 10**2 / 2, rel=1e-6)
    assert (pipe.spans[-1].start_m, pipe.spans[-1].end_m) == (90, 100)
    assert pipe.supports[-1].end_m == 90
    assert pipe.shear_n[pipe.distance_m == 90] == approx(-W * 10, rel=0.02)


def test_lay_tension_on_a_simply_supported_span():
    tension_n, span_m = 2e6, 40
    pipe = resting([0, 0, span_m, span_m], [0, -9, -9, 0], lay_tension_n=tension_n)
    moment_n_m = W * EI / tension_n * (1 - 1 / np.cosh(np.sqrt(tension_n / EI) * span_m / 2))
    assert pipe.moment_n_m.max() == approx(moment_n_m, rel=1e-3)
    assert -pipe.elevation_m.min() == approx((W * span_m**2 / 8 - moment_n_m) / tension_n, rel=1e-3)


def test_a_line_in_tension_spans_a_valley_as_a_stiffened_string():
    """The sag w x²/2T meets each flank at its slope, and stiffness adds √(EI/T) to that."""
    pipe = resting([0, 300, 600], [0, -30, 0], lay_tension_n=2e6)
    (span,) = pipe.spans
    assert span.length_m == approx(2 * (0.1 * 2e6 / W + np.sqrt(EI / 2e6)), abs=0.6)
    assert pipe.moment_n_m.max() == approx(W * EI / 2e6, rel=1e-3)


def test_a_rough_survey_meets_every_condition_of_equilibrium():
    rng = np.random.default_rng(3)
    x_m = np.sort(rng.uniform(0, 1000, 1000))
    y_m = -1500 + np.sin(x_m / 20) + 0.3 * np.sin(x_m / 7) + rng.normal(0, 0.03, 1000)
    pipe = resting(x_m.tolist(), y_m.tolist())
    length_m = np.ptp(pipe.distance_m)
    assert np.all(np.interp(x_m, pipe.distance_m, pipe.elevation_m) > y_m - 1e-3)
    assert pipe.reaction_n.min() >= 0
    assert pipe.reaction_n @ pipe.gap_m < 0.01
    assert sum(support.reaction_n for support in pipe.supports) == approx(W * length_m)
    for node in range(100, len(pipe.distance_m), 500):
        arms_m = pipe.distance_m[node] - pipe.distance_m[:node]
        by_statics = pipe.reaction_n[:node] @ arms_m - W * arms_m[0] ** 2 / 2
        assert pipe.moment_n_m[node] == approx(by_statics, abs=1)
    assert pipe.moment_n_m[[0, -1]] == approx(0)


def test_a_scarp_is_outside_the_small_slope_method():
    with pytest.raises(JobError, match=r"slopes 1 in .* holds to 1 in 5"):
        resting([0, 200, 260, 500], [0, 0, -40, -40])


def test_a_case_that_is_too_large_is_refused():
    with pytest.raises(JobError, match="over the limit"):
        resting([0, 1e6], [0, 0])


def test_no_answer_is_given_before_it_has_converged(monkeypatch):
    monkeypatch.setattr(contact, "_MAX_ITERATIONS", 4)
    with pytest.raises(JobError, match="did not converge"):
        resting(*TRENCH)
