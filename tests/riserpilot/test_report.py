"""What the report makes of a recording, from messages that are written out here."""

import math

import numpy as np
import pytest

from controller.recorder.files import RecordingFile
from riserpilot.report import plots
from riserpilot.report.history import MAX_EVENTS, read_history


@pytest.fixture
def history_of(tmp_path):
    def history_of(*runs):
        rig = {"name": "ship", "vessel": {"thruster": []}}
        paths = [tmp_path / f"{number}.mcap" for number in range(len(runs))]
        for path, messages in zip(paths, runs, strict=True):
            file = RecordingFile(path)
            file.add("start", 0, {"t": 0, "format": 1, "reason": "start", "rig": rig})
            for topic, message in messages:
                file.add(topic, 0, message)
            file.finish()
        return read_history(paths)

    return history_of


def status(t, mode="hold", **more):
    return "status", {"t": t, "mode": mode, "alerts": []} | more


def command(t, kind, station="bridge", **more):
    outcome = {"command": {"type": kind}, "accepted": True, "reason": ""}
    note = {"t": t, "kind": "command", "data": {"station": station} | outcome | more}
    return [("command", {"t": t} | outcome), ("note", note)]


def test_a_second_thruster_lost_is_an_alert_of_its_own(history_of):
    first = {"id": "lost", "priority": "alarm", "state": "active", "text": "bow", "since_t": 1}
    both = first | {"text": "bow, stern", "since_t": 3}
    lists = [[], [first], [first | {"state": "acknowledged"}], [both], []]
    history = history_of([status(t, alerts=alerts) for t, alerts in enumerate(lists)])
    assert [(alert.start_s, alert.end_s, alert.text) for alert in history.alerts] == [
        (1, 3, "bow"),
        (3, 4, "bow, stern"),
    ]


def test_a_long_spell_on_the_joystick_crowds_out_no_command(history_of):
    spell = [each for n in range(MAX_EVENTS + 1) for each in command(2 + n / 10, "manual")]
    history = history_of([
        *command(1, "hold"),
        *spell,
        *command(300, "hold_vessel", "service", cause="silence"),
        status(300, "hold_vessel"),
        *command(301, "manual"),
    ])  # fmt: skip
    assert [(each.text, each.sender, each.updates) for each in history.commands] == [
        ("hold", "bridge", 0),
        ("manual", "bridge", MAX_EVENTS),
        ("hold_vessel", "service (silence)", 0),
        ("manual", "bridge", 0),
    ]
    assert history.commands[1].last_s == 2 + MAX_EVENTS / 10


def test_events_keep_their_utc_when_a_later_run_goes_on_from_the_last(history_of):
    history = history_of(
        [status(0, utc_s=1e9), *command(10, "hold")],
        [*command(1, "standby"), status(2, utc_s=2e9), *command(5, "hold")],
    )
    first, unknown, last = ((each.t_s, each.utc_s) for each in history.commands)
    assert (first, last) == ((10, 1e9 + 10), (15, 2e9 + 3))
    assert math.isnan(unknown[1])


def test_no_track_is_drawn_where_there_was_none(history_of):
    places = [{"north_m": 0, "east_m": 0}, None, {"north_m": 300, "east_m": 0}]
    history = history_of([status(t, reference=place) for t, place in enumerate(places)])
    line = plots.track(history).axes[0].lines[0]
    np.testing.assert_array_equal(line.get_ydata(), [0, math.nan, 300])
