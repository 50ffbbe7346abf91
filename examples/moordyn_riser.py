"""A rig's riser on MoorDyn (`pip install moordyn`), as a plant that shares no code with ours.

    with MoorDynRiser(load_rig("reentry")) as riser:
        riser.settle(0j)
        riser.advance(0.1, top_m=0.01 + 0j)
        print(riser.position_m(2000))

It reads only the loaded rig's attributes. Positions and forces are north + i·east. MoorDyn's line
is three-dimensional and stretches; bending stops at the joints between the rig's segments. A hose
counts with its nominal weight.
"""

import math
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

import moordyn
import numpy as np

GRAVITY_M_S2 = 9.81
STRAIN = 0.002  # at the greatest tension. A rig file gives no EA; a stiffer line only runs slower.
SETTLED_M, LONGEST_SETTLING_S = 0.002, 6000.0


class _Line(NamedTuple):
    segment: Any
    mean_tension_n: float
    travel_s: float


@contextmanager
def _silenced() -> Iterator[None]:
    """MoorDyn's C++ writes straight to the file descriptors."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with Path(os.devnull).open("w") as sink:
        try:
            for descriptor in saved:
                os.dup2(sink.fileno(), descriptor)
            yield
        finally:
            for descriptor, copy in saved.items():
                os.dup2(copy, descriptor)
                os.close(copy)


class MoorDynRiser:
    """The true riser of `rig.simulation`, cut into about `pieces` lumped masses."""

    def __init__(self, rig: Any, pieces: int = 30) -> None:
        riser, self._true = rig.riser, rig.simulation
        if riser.top != "pinned" or (riser.hose and any(riser.hose.pull_force_n)):
            raise ValueError("MoorDynRiser has neither a clamped top nor a hose that pulls")
        if self._true.drag_law != "quadratic" or any(self._true.riser_offset_m):
            raise ValueError("MoorDynRiser has neither linear drag nor an offset at the start")
        self._density_kg_m3 = density = rig.site.water_density_kg_m3
        self._end_inertia_kg = self._end_drag_area_m2 = 0.0
        self._end_weight_n = riser.hose.nominal_down_n if riser.hose else 0.0
        if end := riser.end:
            added = self._true.added_mass_factor * end.added_mass_coefficient
            self._end_inertia_kg = end.mass_kg + added * density * end.volume_m3
            self._end_weight_n += (end.mass_kg - density * end.volume_m3) * GRAVITY_M_S2
            self._end_drag_area_m2 = self._true.drag_factor * end.drag_area_m2

        self._lines: list[_Line] = []  # from the bottom up
        tension_n = greatest_n = self._end_weight_n
        for segment in reversed(riser.segment):
            displaced_kg_m = density * math.pi / 4 * segment.outer_diameter_m**2
            weight_n = (segment.mass_kg_m - displaced_kg_m) * GRAVITY_M_S2 * segment.length_m
            mean_n = tension_n + weight_n / 2
            travel_s = segment.length_m * math.sqrt((segment.mass_kg_m + displaced_kg_m) / mean_n)
            self._lines.append(_Line(segment, mean_n, travel_s))
            tension_n += weight_n
            greatest_n = max(greatest_n, tension_n)
        self._axial_n = greatest_n / STRAIN
        travel_s = sum(line.travel_s for line in self._lines)
        self._counts = [max(round(pieces * line.travel_s / travel_s), 1) for line in self._lines]
        self._system: Any = None
        self._nodes: list[tuple[Any, int]] = []  # from the top down
        self._node_depths_m: list[float] = []
        self._t, self._top_m, self._force_n = 0.0, 0j, (0.0, 0.0, -tension_n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._system is not None:
            with _silenced():
                moordyn.Close(self._system)
            self._system = None

    def settle(self, top_m: complex, vehicle_m: complex | None = None) -> None:
        """Hang at rest in the current."""
        self.close()
        with tempfile.TemporaryDirectory() as folder, _silenced():
            Path(folder, "current_profile.txt").write_text(self._current_file())
            Path(folder, "riser.txt").write_text(self._input_file(top_m))
            self._system = moordyn.Create(str(Path(folder, "riser.txt")))
            moordyn.Init_NoIC(self._system, [top_m.real, top_m.imag, 0.0], [0.0] * 3)
        self._t, self._top_m = 0.0, top_m
        self._find_nodes()
        # MoorDyn's own search for the equilibrium ignores the current, so let the line drift there.
        while self._t < LONGEST_SETTLING_S:
            seen_m = []
            for _ in range(12):
                self.advance(5.0, top_m)
                seen_m.append(self.position_m(math.inf))
            if max(abs(position_m - seen_m[-1]) for position_m in seen_m) < SETTLED_M:
                return

    def advance(self, step_s: float, top_m: complex, vehicle_m: complex | None = None) -> None:
        """Take one step, at the end of which the top is at `top_m`."""
        # MoorDyn wants the position at the START of the step, and extrapolates it.
        start_m, speed_m_s = self._top_m, (top_m - self._top_m) / step_s
        start, speed = [start_m.real, start_m.imag, 0.0], [speed_m_s.real, speed_m_s.imag, 0.0]
        self._force_n = moordyn.Step(self._system, start, speed, self._t, step_s)
        self._t, self._top_m = self._t + step_s, top_m
        if not math.hypot(*self._force_n) < 20 * STRAIN * self._axial_n:
            raise ArithmeticError("MoorDyn has gone unstable")  # it does not say so itself

    def position_m(self, depth_m: float) -> complex:
        """Return the position of the point that far down the unstretched riser."""
        place = float(np.interp(depth_m, self._node_depths_m, range(len(self._nodes))))
        upper = min(int(place), len(self._nodes) - 2)
        above_m, below_m = (
            complex(*moordyn.GetLineNodePos(*node)[:2]) for node in self._nodes[upper : upper + 2]
        )
        return above_m + (place - upper) * (below_m - above_m)

    def top_force_n(self) -> complex:
        return complex(*self._force_n[:2])

    def top_angle_rad(self) -> float:
        return math.atan2(abs(self.top_force_n()), -self._force_n[2])

    def _find_nodes(self) -> None:
        top_line = moordyn.GetLine(self._system, len(self._lines))
        self._nodes, self._node_depths_m = [(top_line, self._counts[-1])], [0.0]
        for number in range(len(self._lines), 0, -1):
            line, count = moordyn.GetLine(self._system, number), self._counts[number - 1]
            piece_m = self._lines[number - 1].segment.length_m / count
            for node in reversed(range(count)):
                self._nodes.append((line, node))
                self._node_depths_m.append(self._node_depths_m[-1] + piece_m)

    def _stretched_m(self) -> list[float]:
        return [
            line.segment.length_m * (1 + line.mean_tension_n / self._axial_n)
            for line in self._lines
        ]

    def _stable_step_s(self) -> float:
        """With a longer step MoorDyn gives finite nonsense, and no error."""
        steps_s: list[float] = []
        for (segment, _, _), count in zip(self._lines, self._counts, strict=True):
            piece_m, mass_kg_m = segment.length_m / count, segment.mass_kg_m
            steps_s.append(0.7 * piece_m / math.sqrt(self._axial_n / mass_kg_m))
            if segment.bending_stiffness_n_m2:
                steps_s.append(
                    0.1 * piece_m**2 * (mass_kg_m / segment.bending_stiffness_n_m2) ** 0.5
                )
            drag_kg_m2 = self._density_kg_m3 * segment.drag_coefficient * segment.outer_diameter_m
            if drag_kg_m2 * self._true.drag_factor:  # explicit drag, at up to 2 m/s
                steps_s.append(0.5 * mass_kg_m / (drag_kg_m2 * self._true.drag_factor))
        return min(steps_s)

    def _current_file(self) -> str:
        rows = [(-p.depth_m, p.north_m_s, p.east_m_s) for p in self._true.current] or [(0, 0, 0)]
        rows = [(10.0, *rows[0][1:]), *rows, (rows[-1][0] - 2e4, *rows[-1][1:])]
        return "current\nz ux uy uz\nm m/s m/s m/s\n" + "".join(
            f"{z} {north} {east} 0\n" for z, north, east in reversed(rows)
        )

    def _input_file(self, top_m: complex) -> str:
        true, place, stretched_m = self._true, f"{top_m.real} {top_m.imag}", self._stretched_m()
        # The end body's mass stands for all its inertia, and its volume then sets its weight.
        volume_m3 = (self._end_inertia_kg - self._end_weight_n / GRAVITY_M_S2) / self._density_kg_m3
        body = f"{self._end_inertia_kg} {volume_m3} {self._end_drag_area_m2} 0"
        types, points, lines = [], [], []
        for index, (segment, _, _) in enumerate(self._lines):
            number, drag = index + 1, true.drag_factor * segment.drag_coefficient
            types.append(
                f"type{number} {segment.outer_diameter_m} {segment.mass_kg_m} {self._axial_n} -0.5 "
                f"{segment.bending_stiffness_n_m2} {drag} "
                f"{true.added_mass_factor * segment.added_mass_coefficient} 0 0"
            )
            z_m = -sum(stretched_m[index:])
            points.append(f"{number} Free {place} {z_m} {'0 0 0 0' if index else body}")
            lines.append(
                f"{number} type{number} {number} {number + 1} {segment.length_m} "
                f"{self._counts[index]} -"
            )
        return "\n".join([
            "A hanging riser",
            "--- LINE TYPES ---",
            "Name Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx", "(units)", *types,
            "--- POINTS ---",
            "ID Attachment X Y Z Mass Volume CdA Ca", "(units)", *points,
            f"{len(points) + 1} Coupled {place} 0 0 0 0 0",
            "--- LINES ---",
            "ID LineType AttachA AttachB UnstrLen NumSegs Outputs", "(units)", *lines,
            "--- OPTIONS ---",
            f"{self._stable_step_s()} dtM",
            f"{GRAVITY_M_S2} g",
            f"{self._density_kg_m3} rho",
            f"{1.5 * sum(stretched_m)} WtrDpth",
            f"{int(bool(true.current))} Currents",
            "1 disableOutput",
            "1 disableOutTime",
            "--- END ---",
            "",
        ])  # fmt: skip
