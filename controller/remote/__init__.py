"""Commands from other programs: the desk that judges them, and its link to the broker."""

from controller.remote.adapter import Remote

__all__ = ["Remote"]
