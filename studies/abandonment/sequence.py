"""The whole abandonment study of one case, and the vessel's track through it."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from studies.abandonment.case import AbandonmentCase
from studies.abandonment.davits import DavitLift
from studies.abandonment.stage import Stage
from studies.abandonment.wire import wire_sequence


@dataclass(frozen=True)
class Lift:
    case: AbandonmentCase
    given: Stage
    """The lift with the davits' given lengths, or a wire's last stage."""
    stages: list[Stage]
    """From the seabed up."""

    @property
    def max_abs_moment_n_m(self) -> float:
        return max(stage.pipe.max_abs_moment_n_m for stage in (self.given, *self.stages))

    @property
    def max_tension_n(self) -> float:
        return max(max(stage.tensions_n) for stage in (self.given, *self.stages))

    @property
    def utilisations(self) -> dict[str, float]:
        """Of the limits that the case gives."""
        loads = {
            "moment": (self.max_abs_moment_n_m, self.case.pipe.allowed_moment_n_m),
            "tension": (self.max_tension_n, self.case.allowed_tension_n),
        }
        return {name: load / limit for name, (load, limit) in loads.items() if limit}

    def track(self) -> list[tuple[complex, Stage]]:
        """Return the site position of the sheave or first davit at each stage, in working order."""
        route = self.case.route
        stages = self.stages if route.operation == "recovery" else self.stages[::-1]
        away = cmath.rect(1, math.radians(route.lay_direction_deg))
        end_m = (
            complex(*route.pipe_end_m) if route.pipe_end_m else -away * stages[0].vessel_offset_m
        )
        return [(end_m + away * stage.vessel_offset_m, stage) for stage in stages]


def lift(case: AbandonmentCase) -> Lift:
    shares = np.linspace(0, 1, case.sequence.steps + 1)[1:]
    top_m = case.sequence.top_height_m
    if case.wire and top_m:
        stages = wire_sequence(case.pipe, case.wire, (top_m * shares).tolist())
        return Lift(case, stages[-1], stages)
    davits = DavitLift(case.pipe, case.davit)
    top_m = top_m or float(davits.stage.pipe.height_m[0])
    return Lift(case, davits.stage, davits.sequence((top_m * shares).tolist()))
