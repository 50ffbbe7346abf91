import cmath
import math

import numpy as np
import pytest

from rig.errors import JobError
from studies.riser.envelope import fault_at, find_envelope
from tests.studies.riser.published import case_with, example

STILL = [{"name": "still"}]
FAR = cmath.exp(1j * math.radians(315))


def test_the_fpso_may_go_249_m_towards_its_anchor_in_still_water():
    case = case_with("fpso-lazy-wave", load=STILL)
    corners = find_envelope(case)
    assert corners[0].offset_m == pytest.approx(500 * FAR)
    assert corners[0].limit == "envelope.radius_m"
    assert corners[12].offset_m == pytest.approx(-249 * FAR, abs=2.5)
    assert corners[12].limit == "stress_mpa in still"
    points_m = np.array([corner.offset_m for corner in corners])
    for share in (0, 0.25, 0.5, 0.75):
        on_edges_m = points_m + share * (np.roll(points_m, 1) - points_m)
        assert not any(fault_at(case, point_m) for point_m in on_edges_m)


def test_a_sea_draws_the_envelope_in_and_its_own_offset_does_not_count():
    sea = example("fpso-lazy-wave").load[10].model_dump() | {"offset_m": 900}
    case = case_with("fpso-lazy-wave", load=[*STILL, sea], envelope={"corners": 6, "radius_m": 260})
    near = find_envelope(case)[3]
    assert near.limit == "stress_mpa in sea 11"
    assert 200 < abs(near.offset_m) < 246
    assert fault_at(case, 1.02 * near.offset_m)


def test_a_riser_that_fails_where_it_stands_has_no_envelope():
    with pytest.raises(JobError, match="nominal position fails: stress_mpa in still"):
        find_envelope(case_with("fpso-lazy-wave", load=STILL, criteria={"max_stress_pa": 250e6}))
