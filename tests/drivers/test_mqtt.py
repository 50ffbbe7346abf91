import gc

from drivers.mqtt import Link
from rig.remote import Mqtt
from tests.mosquitto import Mosquitto
from tests.wires import running, until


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
