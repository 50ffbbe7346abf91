import pytest

from tests.controller.remote.counter import Counter

AHEAD = {"type": "manual", "surge": 0.8}


@pytest.mark.parametrize("time_scale", [1, 25])
def test_a_real_second_of_silence_holds_the_vessel(time_scale):
    counter = Counter(time_scale)
    for _ in range(3):
        assert counter.send(AHEAD)["accepted"]
        counter.wait(0.6)
    counter.beat()  # neither a heartbeat nor another command stands in for the hand
    counter.send({"type": "acknowledge", "alert": "any"})
    assert counter.pilot.mode == "manual"
    counter.wait(0.45)
    assert counter.pilot.mode == "hold_vessel"
    assert counter.pilot.conditions == {"joystick_lost": "bridge"}
    assert counter.pilot.notes[-1]["cause"] == "the joystick fell silent"
    counter.send({"type": "acknowledge", "alert": "joystick_lost"})
    assert counter.pilot.conditions == {}


def test_with_no_position_the_thrust_is_taken_off_until_the_vessel_can_be_held():
    counter = Counter()
    counter.pilot.refuses = {"hold_vessel"}
    counter.send(AHEAD)
    counter.wait(5)
    assert counter.pilot.commands[1:] == [{"type": "manual", "surge": 0, "sway": 0, "yaw": 0}]
    assert "joystick_lost" in counter.pilot.conditions
    counter.pilot.refuses = set()
    counter.wait(1.2)
    assert counter.pilot.mode == "hold_vessel"


@pytest.mark.parametrize("end", ["silence", "hold_vessel", "standby", "selector"])
def test_a_marked_update_never_enters_manual(end):
    counter = Counter()
    counter.send(AHEAD, run="this run")
    assert counter.send(AHEAD, run="this run", update=True)["accepted"]
    if end == "selector":
        counter.pilot.mode = "standby"
        counter.step()
    elif end == "silence":
        counter.wait(1.2)
    else:
        counter.send(end)
    assert "late" in counter.send(AHEAD, run="this run", update=True)["reason"]
    assert counter.pilot.mode != "manual"
    assert counter.send(AHEAD, run="this run")["accepted"]


def test_a_plain_stream_that_was_held_up_stays_out_until_it_pauses():
    counter = Counter()
    counter.send(AHEAD)
    held_up = []
    for _ in range(8):
        held_up.append(counter.envelope(AHEAD))
        counter.step()
    assert counter.pilot.mode == "hold_vessel"
    for envelope in held_up:
        counter.post(envelope)
    for _ in range(10):
        counter.post(counter.envelope(AHEAD))
        counter.step()
    assert counter.pilot.commands == [AHEAD, {"type": "hold_vessel"}]
    counter.wait(1)
    assert counter.send(AHEAD)["accepted"]


def test_a_plain_sender_may_engage_again_straight_after_a_hold():
    counter = Counter()
    for command in (AHEAD, "hold_vessel", AHEAD):
        assert counter.send(command)["accepted"]
    counter.wait(1.2)
    assert counter.send(AHEAD)["accepted"]


def test_a_take_over_does_not_inherit_the_thrust():
    counter = Counter()
    counter.send(AHEAD)
    counter.send("take_command", "aft")
    assert (counter.pilot.mode, counter.pilot.conditions) == ("hold_vessel", {})


def test_the_dead_man_never_takes_control_back_from_the_ship():
    counter = Counter()
    counter.send(AHEAD)
    counter.pilot.mode = "standby"  # the selector switch
    counter.wait(3)
    assert (counter.pilot.commands, counter.pilot.conditions) == ([AHEAD], {})


def test_manual_from_a_rig_file_is_left_alone():
    counter = Counter()
    counter.pilot.command(counter.t, AHEAD)
    counter.wait(3)
    assert counter.pilot.mode == "manual"
