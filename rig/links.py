"""Ports, and the link to the ship's thrusters."""

from typing import Annotated

from pydantic import Field

from rig.types import Positive, Table

PortUrl = Annotated[str, Field(min_length=1, max_length=512)]


class ThrusterLink(Table):
    """The link to the ship's PLC or DP system."""

    port: PortUrl
    """Where demands go."""
    watchdog_s: Positive = 1.0
    """The PLC hands the thrusters back to the ship when the heartbeat stands still this long."""
