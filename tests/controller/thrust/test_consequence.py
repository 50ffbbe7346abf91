import numpy as np
import pytest

from controller.thrust.consequence import ConsequenceAnalysis
from controller.thrust.layout import Layout
from controller.thrust.steady import SteadyAllocator
from tests.controller.thrust.loop import SEMISUB, SUPPLY, vessel_rig

BARRED = {"each": {"barred_deg": [[120, 240]]}}
CAPPED = {"each": {"power_w": 1e6}, "vessel": {"power_limit_w": 0.5e6}}


@pytest.mark.parametrize(
    ("name", "changes"), [(SUPPLY, {}), (SUPPLY, CAPPED), (SEMISUB, BARRED), (SEMISUB, CAPPED)]
)
def test_the_quick_answer_is_the_solvers_as_thrusters_come_and_go(name, changes):
    layout = Layout(vessel_rig(name, **changes).vessel)
    steady = SteadyAllocator(layout)
    analysis, random, counts = ConsequenceAnalysis(steady), np.random.default_rng(0), set()
    for _ in range(40):
        scale = random.uniform(0, 0.3) * layout.force_n * np.array([1, 1, layout.arm_m])
        load = tuple((scale * random.standard_normal(3)).tolist())
        usable = tuple((random.random(layout.count) > 0.1).tolist())
        analysis.reset()
        expected = []
        for lost, works in enumerate(usable):
            analysis.update(1.0, load, usable)
            rest = [other and index != lost for index, other in enumerate(usable)]
            if works and not (layout.can_steer(rest) and steady.carries(load, rest)):
                expected.append(lost)
        assert analysis.critical == expected
        counts.add(len(expected))
    assert {0, layout.count} <= counts
