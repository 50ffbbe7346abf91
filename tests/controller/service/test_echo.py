"""A PLC that hands back shows it in no register. The service must tell from the times alone."""

from types import SimpleNamespace

import pytest

from controller.service.outputs import ModbusOutlet
from drivers.channel import LinkError
from drivers.clock import Clock
from simulator.plc import Plc
from tests.rigs import rig_with


class Line:
    """An outlet, and the PLC at the far end of a slow line. The watchdog is one second."""

    def __init__(self):
        rig = rig_with()
        self.plc, self.reports, self._clock = Plc(rig.watchdog_s), [], Clock()
        pilot = SimpleNamespace(report_thrusters=lambda t, **_: self.reports.append(t))
        self._outlet = ModbusOutlet(rig, rig.thruster_link, pilot, self._clock, self)

    async def exchange(self, *, sent_t, arrived_t, acknowledged_t, read_t, in_control=True):
        self._times = arrived_t, acknowledged_t, read_t
        self._clock.hold_at(sent_t)
        idle = [0] * 6
        output = SimpleNamespace(
            in_control=in_control, stop=idle, thrust_n=idle, azimuth_deg=idle, setpoint=None
        )
        self._outlet.post(sent_t, output)
        await self._outlet.wait()

    async def take_control(self):
        """The heartbeat of 0 s arrives at once, and is echoed at 0.3 s."""
        before = dict.fromkeys(("sent_t", "arrived_t", "acknowledged_t", "read_t"), -0.2)
        await self.exchange(**before, in_control=False)
        self.reports.clear()
        await self.exchange(sent_t=0, arrived_t=0, acknowledged_t=0.15, read_t=0.3)

    async def write(self, _device, _address, words, by_t):
        arrived_t, acknowledged_t, _ = self._times
        if arrived_t is None:
            raise LinkError("no answer")
        self.plc.write(arrived_t, words[0], request=bool(words[1]))
        self._clock.hold_at(acknowledged_t)

    async def read(self, _device, _table, _address, count):
        self._clock.hold_at(self._times[2])
        return [self.plc.heartbeat, 1] + [0] * (count - 2)


@pytest.mark.parametrize(("arrived_t", "reports"), [(0.95, [0.3, 1.1]), (1.03, [0.3])])
async def test_a_heartbeat_sent_in_time_that_arrives_too_late_does_not_count(arrived_t, reports):
    line = Line()
    await line.take_control()
    await line.exchange(sent_t=0.88, arrived_t=arrived_t, acknowledged_t=arrived_t, read_t=1.1)
    assert line.reports == reports
    assert line.plc.remote == (len(reports) == 2)


async def test_a_late_rtu_reply_to_an_earlier_write_is_no_proof_of_arrival():
    line = Line()
    await line.take_control()
    await line.exchange(sent_t=0.4, arrived_t=None, acknowledged_t=None, read_t=None)
    await line.exchange(sent_t=0.88, arrived_t=1.03, acknowledged_t=0.9, read_t=1.1)
    assert (line.reports, line.plc.remote) == ([0.3], False)
