import pytest

from drivers.wiring import check_time_scale, check_wiring
from rig.errors import InputError
from rig.ports import parse_port
from tests.rigs import rig_with
from tests.wires import Terminal

PLC = "modbus-tcp://127.0.0.1:5020"
SETPOINT = {"output": "dp_setpoint"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"thruster_link": None}, "thruster_link: is missing"),
        ({"thruster_link": {"port": "tcp://dp:23"}}, "thrusters need a modbus"),
        ({"thruster_link": {"port": "modbus-rtu:/dev/x?baud=4800"}}, "takes 225 ms of a 200 ms"),
        (
            {"sensor": {"gnss2": {"port": "serial:/dev/ttyS1?baud=4800"}}},
            "gnss2.port: shares /dev/ttyS1 with sensor.gnss1",
        ),
        (
            {"sensor": {"gnss1": {"port": PLC}, "gnss2": {"port": PLC}}},
            "gnss2.registers.address: is the same block as sensor.gnss1",
        ),
        (
            {"control": SETPOINT, "thruster_link": {"port": "serial:/dev/ttyS3?baud=4800"}},
            "give the target its own port",
        ),
        (
            {"control": SETPOINT, "thruster_link": {"port": "serial:/dev/x?baud=1200"}},
            "is too slow",
        ),
        (
            {
                "control": SETPOINT,
                "thruster_link": {"port": "tcp://dp:23", "follow_target": {"interval_s": 1}},
            },
            "at most half of watchdog_s",
        ),
    ],
)
def test_wiring_that_cannot_work_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        check_wiring(rig_with(**changes))


def test_time_is_scaled_only_on_pseudo_terminals_and_loopback(tmp_path):
    (tmp_path / "file").touch()
    with Terminal(tmp_path / "tty") as line:
        safe = [f"serial:{line.link}?baud=50", PLC, "udp://localhost:1", "tcp://[::1]:1"]
        check_time_scale({url: parse_port(url) for url in safe}, 25)
    real = [f"serial:{tmp_path}/{name}?baud=50" for name in ("file", "gone")]
    for url in (*real, "udp://0.0.0.0:1", "tcp://plc:1", "modbus-tcp://192.0.2.1:502"):
        check_time_scale({"port": parse_port(url)}, 1)
        for scale in (0.5, 25):
            with pytest.raises(InputError, match="neither an open pseudo-terminal"):
                check_time_scale({"port": parse_port(url)}, scale)
