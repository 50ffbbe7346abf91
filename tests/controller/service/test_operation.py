import pytest

from controller.service.operation import Script
from planner.planner import STOPPED_SHORT
from rig.commands import Operation


@pytest.mark.parametrize(("change", "fails"), [(STOPPED_SHORT, True), ("slowed", False)])
def test_a_goal_that_is_given_up_fails_the_operation(change, fails):
    script = Script(Operation(duration_s=10.0), None)
    alert = {"id": "plan_changed", "text": f"The plan was changed: {change}, to keep a limit"}
    script.after_step(7.0, {"mode": "move", "alerts": [alert]})
    assert script.failure.startswith("the goal was given up at 7 s") is fails
