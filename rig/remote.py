"""The broker and the web console."""

from rig.types import Table


class Mqtt(Table):
    """Without this table there is no MQTT."""

    broker: str
    """`mqtt://HOST:PORT` or `mqtts://HOST:PORT`."""


class Console(Table):
    """The web console."""
