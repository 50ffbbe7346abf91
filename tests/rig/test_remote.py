import pytest
from pydantic import ValidationError

from rig.remote import Console, Mqtt, is_loopback


@pytest.mark.parametrize(
    ("broker", "address"),
    [
        ("mqtt://127.0.0.1:1884", ("127.0.0.1", 1884)),
        ("mqtt://localhost", ("localhost", 1883)),
        ("mqtts://[::1]/", ("::1", 8883)),
    ],
)
def test_broker_addresses(broker, address):
    assert Mqtt(broker=broker).address == address


@pytest.mark.parametrize(
    ("table", "keys", "complaint"),
    [
        (Mqtt, {"broker": "localhost:1883"}, "must be mqtt://"),
        (Mqtt, {"broker": "mqtt://localhost:99999"}, "not an address"),
        (Mqtt, {"broker": "mqtt://a..b"}, "not an address"),
        (Mqtt, {"broker": "mqtt://user:secret@localhost"}, "holds a login"),
        (Mqtt, {"broker": "mqtt://localhost", "ca_file": "ca.crt"}, "needs TLS"),
        (Console, {"cert_file": "a.crt"}, "both cert_file and key_file"),
        (Console, {"host": ""}, "host"),
    ],
)
def test_mistakes_are_named(table, keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        table(**keys)


def test_only_loopback_counts_as_loopback():
    assert all(map(is_loopback, ["127.0.0.1", "127.8.0.1", "::1", "LOCALHOST"]))
    assert not any(
        map(is_loopback, ["0.0.0.0", "::", "", "127.0.0.1.example", "localhost.example"])
    )
