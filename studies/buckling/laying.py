"""How exactly the line must be laid, and whether it was."""

import math
from dataclasses import dataclass

import numpy as np

from rig.errors import InputError, JobError
from rig.types import Complexes, Floats
from studies.buckling.beam import Bow, stays_put
from studies.buckling.case import LEAST_BOW_M, STEEPEST_BOW, BucklingCase
from studies.buckling.soil import Soil

# A shorter bow of the same amplitude is a sharper one, so a track is screened at several lengths.
_SCREENED_LENGTHS = (0.5, 1.0, 2.0)


class NeverStraightEnoughError(JobError):
    """No bow is allowed, so there is no watch circle to write and no track that could pass."""

    def __init__(self, case: BucklingCase) -> None:
        super().__init__(
            f"at {case.design.temperature_rise_c:g} °C the line buckles however straight it is "
            "laid; lower design.temperature_rise_c or raise design.lay_tension_n"
        )


@dataclass(frozen=True)
class Finding:
    """A stretch of track that bows more than is allowed; the values are those at its worst."""

    start_m: float
    end_m: float
    distance_m: float
    half_length_m: float
    offset_m: float
    allowed_m: float


@dataclass(frozen=True, eq=False)
class Screening:
    distance_m: Floats
    utilisation: Floats
    """The offset over the allowed one, at the worst of the screened lengths."""
    findings: tuple[Finding, ...]


def allowed_error_m(case: BucklingCase, soil: Soil, half_length_m: float) -> float | None:
    """Return the largest bow that does not break out up to the design temperature, to within 1 %.

    It is at most a tenth of the half length, and None if even `LEAST_BOW_M` breaks out.
    """

    def holds(amplitude_m: float) -> bool:
        return stays_put(case, soil, Bow(amplitude_m, half_length_m))

    # Upwards, since a large bow may hold where a smaller one snaps.
    safe_m = None
    for unsafe_m in np.geomspace(LEAST_BOW_M, STEEPEST_BOW * half_length_m, 7).tolist():
        if not holds(unsafe_m):
            break
        safe_m = unsafe_m
    while safe_m and unsafe_m > 1.01 * safe_m:
        middle_m = math.sqrt(safe_m * unsafe_m)
        safe_m, unsafe_m = (middle_m, unsafe_m) if holds(middle_m) else (safe_m, middle_m)
    return safe_m


def screen(case: BucklingCase, soil: Soil, track_m: Complexes) -> Screening:
    """Compare each point's offset from the chord about it with the allowed bow of that length."""
    distance_m = np.append(0, np.cumsum(abs(np.diff(track_m))))
    half_lengths_m = case.imperfection.half_length_m * np.array(_SCREENED_LENGTHS)
    _check_survey(distance_m, case.imperfection.half_length_m)

    def offsets_m(half_length_m: float) -> Floats:
        """Near the track's ends the chord is cut short, which understates a bow there."""
        back_m, ahead_m = (
            np.interp(distance_m + side * half_length_m, distance_m, track_m) for side in (-1, 1)
        )
        chord_m = ahead_m - back_m
        return np.asarray(abs(((track_m - back_m) * np.exp(-1j * np.angle(chord_m))).imag))

    offset_m = np.array([offsets_m(length_m) for length_m in half_lengths_m])
    errors_m = [allowed_error_m(case, soil, length_m) for length_m in half_lengths_m]
    if None in errors_m:
        raise NeverStraightEnoughError(case)
    allowed_m = np.array(errors_m)
    ratios = offset_m / allowed_m[:, None]
    utilisation = ratios.max(axis=0)
    over = np.flatnonzero(utilisation > 1)
    findings = []
    # The shoulders of a bow belong to it.
    breaks = np.flatnonzero(np.diff(distance_m[over]) > case.imperfection.half_length_m) + 1
    for stretch in np.split(over, breaks) if over.size else ():
        worst = stretch[utilisation[stretch].argmax()]
        length = ratios[:, worst].argmax()
        values = (half_lengths_m[length], offset_m[length, worst], allowed_m[length])
        findings.append(Finding(*map(float, (*distance_m[[*stretch[[0, -1]], worst]], *values))))
    return Screening(distance_m, utilisation, tuple(findings))


def _check_survey(distance_m: Floats, half_length_m: float) -> None:
    if distance_m[-1] < 2 * half_length_m:
        raise InputError(
            f"is {distance_m[-1]:.0f} m long; screening needs {2 * half_length_m:g} m, twice "
            "imperfection.half_length_m"
        )
    gaps_m = np.diff(distance_m)
    if gaps_m.max() > 0.51 * half_length_m:
        raise InputError(
            f"has a gap of {gaps_m.max():.0f} m after point {gaps_m.argmax() + 1}, which could "
            f"hide a bow; give a point every {half_length_m / 2:g} m or closer"
        )
