import pytest

from configs.rigs import load_rig
from rig.errors import InputError
from rig.ports import Port, parse_port


@pytest.mark.parametrize(
    ("url", "port"),
    [
        ("serial:/dev/ttyS1?baud=4800", Port("serial", "/dev/ttyS1", baud=4800)),
        ("serial:///dev/ttyS1?baud=4800", Port("serial", "/dev/ttyS1", baud=4800)),
        (
            "serial:/dev/by-path/pci-0:1.0?baud=9600&parity=even&data_bits=7&stop_bits=2",
            Port("serial", "/dev/by-path/pci-0:1.0", "", 0, 9600, "even", 7, 2),
        ),
        ("udp://0.0.0.0:5000", Port("udp", host="0.0.0.0", number=5000)),
        ("tcp://[::1]:23?silence_s=2.5", Port("tcp", host="::1", number=23, silence_s=2.5)),
        ("modbus-tcp://plc:502", Port("modbus-tcp", host="plc", number=502, device=1)),
        (
            "modbus-rtu:/dev/x?baud=19200&device=7",
            Port("modbus-rtu", "/dev/x", baud=19200, device=7),
        ),
    ],
)
def test_each_form_is_read(url, port):
    assert parse_port(url) == port


@pytest.mark.parametrize(
    ("url", "mend"),
    [
        ("/dev/ttyS1", "write one of serial:PATH"),
        ("COM3", "is not a port"),
        ("serial:/dev/ttyS1", "gives no baud rate"),
        ("serial:?baud=4800", "names no serial device"),
        ("serial:/dev/ttyS1?baudrate=4800", "use baud, parity"),
        ("serial:/dev/ttyS1?baud=fast", "whole number from 50"),
        ("serial:/dev/ttyS1?baud=4800&baud=9600", "twice"),
        ("serial:/dev/ttyS1?baud=4800&parity=E", "none, even or odd"),
        ("serial:/dev/tty\\u0000?baud=4800", "names no serial device"),
        ("tcp://bridge", "port number from 1 to 65535"),
        ("tcp://bridge:70000", "port number from 1 to 65535"),
        ("tcp://a..b:23", "needs a host"),
        ("tcp://bridge:23?silence_s=nan", "give seconds"),
        ("udp://:5000", "needs a host"),
        ("udp://239.192.0.4:60004?interface=eth0", "IPv4 address"),
        ("modbus-tcp://plc:502?device=256", "from 0 to 255"),
        ("modbus-rtu:/dev/x?baud=9600&device=0", "from 1 to 247"),
    ],
)
def test_a_wrong_port_is_refused_at_load_with_file_key_and_mend(tmp_path, url, mend):
    path = tmp_path / "ship.toml"
    path.write_text(f'extends = "lift"\nsensor.gyro1.port = "{url}"\n')
    with pytest.raises(InputError, match=rf"ship\.toml: sensor\.gyro1\.port: .*{mend}"):
        load_rig(path)


def test_a_byte_takes_its_start_parity_and_stop_bits():
    assert parse_port("serial:/x?baud=9600").byte_s == 10 / 9600
    assert parse_port("serial:/x?baud=9600&parity=even&stop_bits=2").byte_s == 12 / 9600
