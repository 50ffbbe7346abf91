"""The whole buckling study of one case."""

from dataclasses import dataclass

from studies.buckling.beam import Bow, Heated, heat
from studies.buckling.case import BucklingCase
from studies.buckling.code import Checks, check, peak_strain
from studies.buckling.hobbs import CONSTANTS, Mode, hobbs
from studies.buckling.laying import allowed_error_m
from studies.buckling.soil import Soil, soil_of


@dataclass(frozen=True)
class Analysis:
    case: BucklingCase
    soil: Soil
    modes: dict[int, Mode]
    history: list[Heated]
    """Empty where the case gives no bow."""
    checks: Checks | None
    allowed_error_m: float | None

    @property
    def mode(self) -> int:
        first = min(self.modes, key=lambda mode: self.modes[mode].onset.temperature_rise_c)
        return self.case.hobbs_mode or first

    @property
    def onset_temperature_rise_c(self) -> float:
        return self.modes[self.mode].onset.temperature_rise_c

    @property
    def breakout_temperature_rise_c(self) -> float | None:
        if self.case.design_force_n <= 0:
            return None
        moved = (h for h in self.history if abs(h.lateral_m).max() > self.soil.breakout_m)
        return next((shape.temperature_rise_c for shape in moved), None)

    @property
    def anchor_length_m(self) -> float:
        return max(self.case.design_force_n, 0) / self.soil.axial.sliding_n_m

    @property
    def max_strain(self) -> float:
        return max(peak_strain(self.case.pipe, shape) for shape in self.history)


def analyse(case: BucklingCase) -> Analysis:
    soil = soil_of(case)
    amplitude_m, half_length_m = case.imperfection.amplitude_m, case.imperfection.half_length_m
    history = heat(case, soil, Bow(amplitude_m, half_length_m)) if amplitude_m else []
    return Analysis(
        case,
        soil,
        {mode: hobbs(case, soil, mode) for mode in CONSTANTS},
        history,
        check(case.pipe, case.code, history) if case.code else None,
        allowed_error_m(case, soil, half_length_m),
    )
