"""From where the vessel should be to what each thruster must do."""

from controller.thrust.control import Demand, ThrustControl
from controller.thrust.dp import Motion

__all__ = ["Demand", "Motion", "ThrustControl"]
