"""What `send`, `status` and `console` say when they cannot work. See also tests/console/."""

import pytest

from riserpilot.cli import main
from tests.wires import refusing_port


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("send lift hold", "has no broker"),
        ("status lift", "has no broker"),
        ("console lift --port 0", "has no broker"),
        ("console brokered.toml --port 70000", "--port: is 70000"),
        ("send lift jump", "use one of"),
        ("send lift move_to north_m=1", "east_m: is missing"),
        ("send lift move_to north_m=nan east_m=0", "north_m"),
        ("send lift move_to 30 0", "KEY=VALUE"),
        ("send lift move_to north_m=1 north_m=2", "each key once"),
        ("send lift {type", "not valid JSON"),
        ("send lift route", "--route FILE"),
    ],
)
def test_bad_input_is_named(capsys, tmp_path, monkeypatch, words, complaint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "brokered.toml").write_text('extends = "lift"\nmqtt.broker = "mqtt://127.0.0.1:1"')
    assert main(words.split()) == 2
    assert complaint in capsys.readouterr().err


def test_an_absent_broker_fails_the_job(tmp_path, capsys):
    with refusing_port() as port:
        rig = tmp_path / "ship.toml"
        rig.write_text(f'extends = "lift"\n[mqtt]\nbroker = "mqtt://127.0.0.1:{port}"\n')
        assert main(["send", str(rig), "hold", "--timeout", "0.2"]) == 1
    assert f"no broker at mqtt://127.0.0.1:{port}" in capsys.readouterr().err
