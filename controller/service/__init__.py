"""The onboard service: `Pilot` on a steady clock, between real ports."""

from controller.service.loop import Service

__all__ = ["Service"]
