"""The instruments that the service listens to."""

from typing import Literal

from rig.links import PortUrl
from rig.types import Name, Number, Positive, Table


class Sensor(Table):
    """One instrument on one port. Its telegram types are recognised, not configured."""

    kind: Literal["gnss", "gyro", "motion", "wind", "acoustic", "current"]
    """What the instrument is used for."""
    port: PortUrl
    """Where its data arrives."""
    checksum: Literal["required", "optional"] = "required"
    """Whether a telegram without a checksum is taken."""
    position_m: tuple[Number, Number, Number] = (0.0, 0.0, 0.0)
    """Forward, starboard and down: the antenna, or the point that relative fixes refer to."""
    sigma_m: Positive = 1.0
    """Accuracy on each axis, used where the telegram gives none."""
    sigma_deg: Positive = 0.1
    """Accuracy of a heading."""
    target: Literal["riser", "vehicle"] = "riser"
    """Acoustic: what carries the beacon."""
    beacon: Name | None = None
    """Acoustic: the beacon's name in the telegrams. Left out, every fix on the port is taken."""
    depth_m: Positive | None = None
    """Acoustic: how far down the riser the beacon sits (default: the bottom). Current: its depth."""
