import os
import socket

import pytest

from drivers.notify import notify


@pytest.mark.parametrize("abstract", [False, True])
def test_the_message_arrives_and_a_full_socket_does_not_block(tmp_path, monkeypatch, abstract):
    monkeypatch.chdir(tmp_path)
    name = f"riserpilot-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", "@" * abstract + name)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" * abstract + name)
        notify("READY=1")
        for _ in range(2000):
            notify("WATCHDOG=1")
        assert systemd.recv(100) == b"READY=1"
