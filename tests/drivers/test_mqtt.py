import asyncio
import gc
import socket
import sys
import threading

import pytest

from drivers.mqtt import Link
from rig.remote import Mqtt
from tests.mosquitto import Mosquitto
from tests.wires import running, until


@pytest.fixture(autouse=True)
def no_earlier_garbage():
    """These tests listen to what the collector reports, and other tests leave it work."""
    gc.collect()


async def test_what_is_sent_as_the_broker_dies_is_dropped_cleanly(tmp_path, caplog):
    heard = []

    def link(user, *topics):
        login = str(tmp_path / f"{user}.login")
        settings = Mqtt(**broker.settings())
        return Link(settings, "a", login, topics, lambda *news: heard.append(news), lambda: None)

    with Mosquitto(tmp_path) as broker:
        station, service = link("station"), link("service", "command")
        async with running(station.run()), running(service.run()):
            await until(lambda: station.up and service.up)
            broker.kill()
            station.send("command", b"before the loss was seen")
            await until(lambda: not station.up and not service.up)
            station.send("command", b"while it was down")
            broker.start()
            await until(lambda: station.up and service.up)
            station.send("command", b"new")
            await until(lambda: heard)
    gc.collect()  # asyncio reports an unread exception only when it is collected
    assert heard == [("command", b"new", False)]
    assert caplog.text == ""


def test_a_link_that_is_ended_while_it_connects_leaves_no_traceback(monkeypatch, caplog):
    complaints = []
    monkeypatch.setattr(sys, "unraisablehook", complaints.append)

    began, ended, dial = threading.Event(), threading.Event(), socket.create_connection

    def dial_late(*address, **options):
        began.set()
        ended.wait(60)
        return dial(*address, **options)

    async def connect(mute):
        settings = Mqtt(broker=f"mqtt://127.0.0.1:{mute.getsockname()[1]}")
        async with running(Link(settings, "a", None, (), print, print).run()):
            await until(began.is_set)
        asyncio.get_running_loop().call_later(0.05, ended.set)  # while the loop shuts down

    monkeypatch.setattr(socket, "create_connection", dial_late)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        asyncio.run(connect(mute))
        gc.collect()
    assert not complaints
    assert not caplog.records
