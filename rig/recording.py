"""The flight recorder's settings."""

from rig.types import Table


class Recorder(Table):
    """The flight recorder."""
