import numpy as np
import pytest
from pydantic import ValidationError

from rig.vessel import Thruster


def barred(*sectors):
    return Thruster(
        name="a",
        position_m=(0, 0),
        max_thrust_n=1,
        time_constant_s=1,
        slew_deg_s=1,
        barred_deg=sectors,
    ).barred_rad


def test_sectors_that_overlap_are_joined_also_across_the_bow():
    joined = np.degrees(barred((350, 20), (10, 40), (-30, -8), (100, 120)))
    assert joined == pytest.approx(np.array([[100, 20], [330, 70]]))


@pytest.mark.parametrize("sectors", [[(0, 200), (190, 5)], [(0, 360)], [(30, 30)]])
def test_all_or_nothing_barred_is_refused(sectors):
    with pytest.raises(ValidationError, match="leave others free"):
        barred(*sectors)
