import math

import numpy as np
import pytest

from studies.riser.analysis import run_load
from studies.riser.loads import Loading
from tests.studies.riser.published import DESIGNS, analysed, worst_mpa

# The independent program leaves out the moving touchdown and the joints' boundary layers, which is
# where these designs have their peaks.
PEAK_IN_A_LAYER = {"cat_dynamic", "var_bare", "var_float"}
GAINED = {("cat_dynamic", "stress_amplitude_mpa")}


def ours(name, key):
    analysis = analysed(name)
    if key == "top_angle_deg":
        return analysis.nominal.top_angle_deg
    return worst_mpa(analysis, "static_pa" if key == "max_static_mpa" else "amplitude_pa")


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name in DESIGNS for key in DESIGNS[name]["published"]]
)
def test_published_values_are_met_or_missed_as_the_manual_says(name, key):
    value, tolerance, reproduced = DESIGNS[name]["published"][key]
    error = ours(name, key) - value if key == "top_angle_deg" else ours(name, key) / value - 1
    assert (abs(error) <= tolerance) == (reproduced or (name, key) in GAINED), error


@pytest.mark.parametrize("name", DESIGNS)
def test_an_independent_program_agrees_on_the_same_assumptions(name):
    theirs, analysis = DESIGNS[name]["recomputed"], analysed(name)
    nominal, shape = analysis.nominal, analysis.nominal.rest.shape
    assert nominal.top_angle_deg == pytest.approx(theirs["top_angle_deg"], abs=0.02)
    assert nominal.rest.tension_n[-1] / 1e3 == pytest.approx(theirs["top_tension_kn"], rel=1e-3)
    assert nominal.anchor_uplift_n / 1e3 == pytest.approx(theirs["anchor_uplift_kn"], abs=0.2)
    assert shape.grounded_m == pytest.approx(theirs["grounded_length_m"], abs=0.3)
    assert shape.sag_m == pytest.approx(theirs.get("sag_height_m"), abs=0.3)
    top_mpa = max(o.stresses.fibre_amplitude_pa[-1] for o in analysis.outcomes) / 1e6
    assert top_mpa == pytest.approx(theirs["top_axial_amplitude_mpa"], rel=0.02)
    if name not in PEAK_IN_A_LAYER:
        expected_mpa = theirs["envelope_von_mises_amplitude_mpa"]
        assert worst_mpa(analysis, "amplitude_pa") == pytest.approx(expected_mpa, rel=0.07)


def test_case_6_has_the_independent_programs_periods():
    analysis = analysed("case6")
    in_plane_s, out_of_plane_s = (
        [130.19, 62.3, 45.69, 37.48, 29.34],
        [180.73, 82.93, 55.44, 40.54, 32.21],
    )
    assert analysis.in_plane_periods_s == pytest.approx(in_plane_s, rel=0.004)
    assert analysis.out_of_plane_periods_s == pytest.approx(out_of_plane_s, rel=0.004)


def test_one_fibre_of_case_8_swings_twice_as_far_as_the_sections_peak():
    assert worst_mpa(analysed("case8"), "fibre_amplitude_pa") == pytest.approx(19.49, rel=0.03)


@pytest.mark.parametrize(
    ("offset_m", "stress_mpa", "horizontal_kn"),
    [(-300, 433.5, 374.2), (-250, 403.4, 403.6), (0, 284.2, 588.6), (600, 133.3, 1664.6)],
)
def test_the_fpso_riser_over_offsets(offset_m, stress_mpa, horizontal_kn):
    loading = Loading("offset", offset_m * np.exp(1j * math.radians(315)))
    outcome = run_load(analysed("fpso_free").sections, loading)
    assert outcome.stresses.static_pa.max() / 1e6 == pytest.approx(stress_mpa, rel=0.02)
    assert outcome.rest.tension_n[0] / 1e3 == pytest.approx(horizontal_kn, rel=1e-3)


@pytest.mark.parametrize(("name", "capacity_mpa"), [("case8", 10.28), ("fpso_free", 43.3)])
def test_propagation_pressure(name, capacity_mpa):
    assert analysed(name).sections.propagation_pa() / 1e6 == pytest.approx(capacity_mpa, rel=1e-3)


@pytest.mark.parametrize(
    ("found", "published"),
    [
        ("semisub-optimised", ["case8", "case8_sa", "case8_slp"]),
        ("fpso-optimised", [name for name in DESIGNS if name.startswith("fpso")]),
    ],
)
def test_our_optimised_design_holds_and_beats_the_published_ones(found, published):
    analysis = analysed(found)
    assert min(check.margin for check, _ in analysis.worst_checks()) >= 0
    best_mpa = min(worst_mpa(analysed(name), "amplitude_pa") for name in published)
    assert worst_mpa(analysis, "amplitude_pa") < best_mpa
