"""The running check that the mean load could be carried after any one thruster fails."""

import math
from typing import ClassVar

from controller.thrust.steady import SteadyAllocator
from rig.weather import Load

_MEAN_S = 30.0
_INTERVAL_S = 1.0  # one failure is tried at a time
_CLEAR_MARGIN = 1.1


class ConsequenceAnalysis:
    STATE: ClassVar[tuple[str, ...]] = ("critical", "_mean", "_waited_s", "_next")

    def __init__(self, steady: SteadyAllocator) -> None:
        self._steady = steady
        self.reset()

    def reset(self) -> None:
        self.critical: list[int] = []  # the thrusters whose loss could not be borne
        self._mean: Load | None = None
        self._waited_s = 0.0
        self._next = 0

    def update(self, elapsed_s: float, load: Load, usable: tuple[bool, ...]) -> None:
        gain = -math.expm1(-elapsed_s / _MEAN_S)
        old = self._mean or load
        surge, sway, yaw = (was + gain * (now - was) for was, now in zip(old, load, strict=True))
        self._mean = (surge, sway, yaw)
        self._waited_s += elapsed_s
        if self._waited_s < _INTERVAL_S:
            return
        lost, self._next, self._waited_s = self._next, (self._next + 1) % len(usable), 0.0
        rest = [works and index != lost for index, works in enumerate(usable)]
        margin = _CLEAR_MARGIN if lost in self.critical else 1.0
        borne = not usable[lost] or (
            self._steady.layout.can_steer(rest)
            and self._steady.carries((margin * surge, margin * sway, margin * yaw), rest)
        )
        others = [index for index in self.critical if index != lost]
        self.critical = others if borne else sorted([*others, lost])
