"""The flight recorder: all that goes into and out of `Pilot`, in MCAP files."""

from controller.recorder.pilot import RecordedPilot, open_pilot

__all__ = ["RecordedPilot", "open_pilot"]
