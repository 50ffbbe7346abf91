"""Real ships' telegrams, played into the service's serial ports."""

import json
from contextlib import ExitStack

import numpy as np
import pytest

from configs.documents import merge
from controller.service import Service
from rig.model import Rig
from tests.afloat import Witness
from tests.recordings import PALMER, SIKULIAQ
from tests.wires import Terminal, running, tcp_server, until

PLAYED_S = 115


@pytest.mark.parametrize("voyage", [SIKULIAQ, PALMER], ids=["Sikuliaq", "Palmer"])
async def test_track_and_heading_follow_the_recording(tmp_path, logs, voyage):
    arrivals = voyage.bytes(logs)
    start_t = max(voyage.track(logs)[0][0], voyage.headings(logs)[0][0])
    arrivals = [arrival for arrival in arrivals if arrival[0] >= start_t][::-1]

    async def play(reader, writer):
        """Keep step with the service, as the bench does."""
        while line := await reader.readline():
            until_t = json.loads(line)["until_t"]
            while arrivals and arrivals[-1][0] < start_t + until_t:
                _, sensor, data = arrivals.pop()
                terminals[sensor].write(data)
            writer.write(json.dumps({"reached_t": until_t, "link_fault": None}).encode() + b"\n")

    with ExitStack() as stack:
        terminals = {
            name: stack.enter_context(Terminal(tmp_path / name)) for name in voyage.sensors
        }
        async with tcp_server(play) as number:
            changes = {
                "sensor": {
                    name: {"port": f"serial:{tmp_path / name}?baud=19200"} for name in terminals
                },
                "control": {"output": "advisory"},
                "thruster_link": {"bench_port": f"tcp://127.0.0.1:{number}"},
                "simulation": {"time_scale": 100},
            }
            rig = Rig.model_validate(merge(voyage.rig().model_dump(exclude_unset=True), changes))
            pilot = Witness(rig)
            async with running(Service(rig, pilot).run()):
                await until(lambda: pilot.t > PLAYED_S, 300)

    statuses = [status for status in pilot.statuses if status["t"] > 20]
    times = start_t + np.array([status["t"] for status in statuses])
    north_m, east_m, heading_deg = np.array(
        [
            [status["vessel"][key] for status in statuses]
            for key in ("north_m", "east_m", "heading_deg")
        ]
    )
    recorded_m = np.interp(times, *voyage.track(logs))
    heading_times, recorded_deg = voyage.headings(logs)
    recorded_deg = np.interp(times, heading_times, np.unwrap(recorded_deg, period=360))
    error_m = abs(north_m + 1j * east_m - recorded_m)
    error_deg = abs((heading_deg - recorded_deg + 180) % 360 - 180)
    assert abs(recorded_m[-1] - recorded_m[0]) > 400  # both ships are under way
    # The estimate leaves out the motion in waves, which the recordings have.
    assert np.sqrt(np.mean(error_m**2)) < 1.5
    assert error_m.max() < 3
    assert error_deg.max() < 2
    assert not {"port_down", "sensor_lost", "time_step"} & pilot.alerts()
