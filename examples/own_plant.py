"""Bring your own plant: vessel, instruments and riser are all outside Riserpilot.

    python -m examples.own_plant reentry

`Pilot` sees only telegrams and thruster feedback. The riser is MoorDyn's; the vessel is a few
lines, in a flat calm. Put OrcaFlex or a model basin in their place.
"""

import cmath
import functools
import math
import operator
import sys
from collections import deque
from typing import Any

import numpy as np
import pymap3d

from examples.moordyn_riser import MoorDynRiser
from riserpilot import Pilot, load_rig

CLOCK_ORIGIN_S = 5000.0  # any steady clock will do
START_UTC_S = 12 * 3600
FIX_EVERY_S, FIX_LATENCY_S = 3, 2


def sentence(body: str) -> bytes:
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()


def utc(t: float) -> str:
    minutes, seconds = divmod(round(START_UTC_S + t, 2), 60)
    return f"{minutes // 60:02.0f}{minutes % 60:02.0f}{seconds:05.2f}"


def gga(site: Any, t: float, antenna_m: complex) -> bytes:
    place = pymap3d.ned2geodetic(
        antenna_m.real, antenna_m.imag, 0, site.latitude_deg, site.longitude_deg, 0
    )
    north, east = (int(abs(angle)) * 100 + abs(angle) % 1 * 60 for angle in place[:2])
    position = f"{north:012.7f},{'NS'[int(place[0] < 0)]},{east:013.7f},{'EW'[int(place[1] < 0)]}"
    return sentence(f"GPGGA,{utc(t)},{position},4,12,0.8,25.0,M,0.0,M,1.0,0001")


class Vessel:
    """Surge, sway and yaw under lagging thrusters. Vectors are north + i·east."""

    def __init__(self, description: Any) -> None:
        self.thrusters = description.thruster
        self.mass, self.damping = np.array(description.mass), np.array(description.damping)
        self.position_m, self.heading_rad, self.velocity = 0j, 0.0, np.zeros(3)
        self.thrust_n = [0.0] * len(self.thrusters)
        self.azimuth_deg = [thruster.direction_deg or 0.0 for thruster in self.thrusters]

    def point_m(self, offset_m: tuple[float, ...]) -> complex:
        return self.position_m + complex(*offset_m[:2]) * cmath.rect(1, self.heading_rad)

    def advance(self, step_s: float, out: Any, riser_force_n: complex) -> None:
        if out.thrust_n is None:  # the ship's own DP holds it still
            return
        force_n, moment_n_m = riser_force_n * cmath.rect(1, -self.heading_rad), 0.0
        for index, thruster in enumerate(self.thrusters):
            share = -math.expm1(-step_s / thruster.time_constant_s)
            self.thrust_n[index] += share * (out.thrust_n[index] - self.thrust_n[index])
            most_deg = step_s * (thruster.slew_deg_s or 0.0)
            turn_deg = math.remainder(out.azimuth_deg[index] - self.azimuth_deg[index], 360)
            self.azimuth_deg[index] += min(max(turn_deg, -most_deg), most_deg)
            push_n = cmath.rect(self.thrust_n[index], math.radians(self.azimuth_deg[index]))
            force_n += push_n
            moment_n_m += (complex(*thruster.position_m).conjugate() * push_n).imag
        load = np.array([force_n.real, force_n.imag, moment_n_m]) - self.damping @ self.velocity
        self.velocity += step_s * np.linalg.solve(self.mass, load)
        self.position_m += step_s * complex(*self.velocity[:2]) * cmath.rect(1, self.heading_rad)
        self.heading_rad += step_s * self.velocity[2]


def run(rig: Any, riser: Any, seed: int = 0) -> dict[str, float]:
    """Carry out the rig's operation, and return the bottom's largest and last true error."""
    pilot, vessel, random = Pilot(rig), Vessel(rig.vessel), np.random.default_rng(seed)
    rate_hz, beacon = round(rig.control.rate_hz), rig.sensor["bottom1"]
    commands, fixes, errors_m = deque(rig.operation.command), deque(), []
    riser.settle(0j)

    def noise_m(sensor: Any) -> complex:
        return complex(*random.normal(0, sensor.sigma_m, 2))

    for period in range(round(rig.operation.duration_s * rate_hz)):
        t = period / rate_hz
        clock, bottom_m = CLOCK_ORIGIN_S + t, riser.position_m(rig.riser.length_m)

        heading_deg = math.degrees(vessel.heading_rad) + random.normal(0, 0.1)
        pilot.receive(clock, "gyro1", sentence(f"HEHDT,{heading_deg % 360:.2f},T"))
        if period % rate_hz == 0:
            for name in ("gnss1", "gnss2"):
                antenna_m = vessel.point_m(rig.sensor[name].position_m) + noise_m(rig.sensor[name])
                pilot.receive(clock, name, gga(rig.site, t, antenna_m))
        if period % (FIX_EVERY_S * rate_hz) == 0:
            seen_m = bottom_m - vessel.point_m(beacon.position_m) + noise_m(beacon)
            place = f"{seen_m.real:.2f},{seen_m.imag:.2f},{rig.riser.length_m:.1f}"
            telegram = sentence(f"PSIMSSB,{utc(t)},{beacon.beacon},A,,C,N,M,{place},,N,,")
            fixes.append((t + FIX_LATENCY_S, telegram))
        if fixes and fixes[0][0] <= t:
            pilot.receive(clock, "bottom1", fixes.popleft()[1])
        ready = [True] * len(vessel.thrusters)
        pilot.report_thrusters(clock, vessel.thrust_n, vessel.azimuth_deg, ready, granted=True)

        if commands and commands[0].at_s <= t:
            reply = pilot.command(clock, commands.popleft().bare())
            if not reply.accepted:
                raise RuntimeError(reply.reason)
        out = pilot.step(clock)

        if reference := out.status["reference"]:
            errors_m.append(abs(bottom_m - complex(reference["north_m"], reference["east_m"])))
        vessel.advance(1 / rate_hz, out, riser.top_force_n())
        riser.advance(1 / rate_hz, vessel.position_m)
    return {"largest_error_m": max(errors_m), "final_error_m": errors_m[-1]}


if __name__ == "__main__":
    chosen = load_rig(sys.argv[1] if len(sys.argv) > 1 else "lift")
    with MoorDynRiser(chosen) as line:
        print(run(chosen, line))
