"""The hose from the pump at the riser's bottom to a seabed miner, as a buoyant cable.

Both ends are swivels. Bending stiffness is left out, which errs towards a tighter bend.
"""

import math
from dataclasses import dataclass
from itertools import groupby, product
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from rig.errors import JobError
from rig.riser import Coefficient, Hose
from rig.types import GRAVITY_M_S2, NonNegative, Number, Positive, Table
from studies.riser.cable import Cable, Shape, hang, norm
from studies.riser.case import Diameter, WaterDensity
from studies.riser.loads import Profile

STEPS = 60
RESOLUTION_M = 0.01

Height = Annotated[NonNegative, Field(le=2000)]


class HoseSegment(Table):
    """A uniform length of hose, with any floats spread along it."""

    length_m: Annotated[Number, Field(ge=0.1, le=2000)]
    """Unstretched."""
    outer_diameter_m: Diameter
    """With the floats; sets buoyancy and drag."""
    mass_kg_m: Annotated[Positive, Field(le=1e4)]
    """In air, with floats and contents."""
    axial_stiffness_n: Annotated[Number, Field(ge=1e4, le=1e12)]
    """EA."""
    drag_coefficient: Coefficient = 1.2
    """Across the hose."""


class HoseSite(Table):
    """Where the hose's ends are, and the water around it."""

    pump_height_m: Height
    """Of the hose's upper end above the seabed."""
    pump_travel_m: Height = 0.0
    """How far above and below that it may be, through heave and slopes."""
    miner_height_m: Height
    """Of the hose's lower end above the seabed."""
    flow_m_s: Annotated[NonNegative, Field(le=3)] = 0.0
    """The water's greatest speed past the hose: the current plus the miner's speed."""
    water_density_kg_m3: WaterDensity = 1025.0
    """Density of the sea."""

    @model_validator(mode="after")
    def _pump_is_off_the_seabed(self) -> Self:
        if self.pump_travel_m >= self.pump_height_m:
            raise ValueError("pump_travel_m must be less than pump_height_m")
        return self


class HoseCriteria(Table):
    """What must hold at every allowed separation."""

    min_clearance_m: Positive
    """Of any dip's centre line above the seabed."""
    min_bend_radius_m: Positive
    """From the hose's maker."""
    max_miner_pull_n: Positive
    """Horizontal force on the miner."""
    max_miner_lift_n: Positive | None = None
    """Upward force on the miner."""
    max_tension_n: Positive | None = None
    """From the hose's maker."""


class HoseCase(Table):
    """A hose, its ends and its limits."""

    site: HoseSite
    segment: Annotated[tuple[HoseSegment, ...], Field(min_length=1, max_length=50)]
    """From the pump to the miner."""
    criteria: HoseCriteria

    def cable(self) -> Cable:
        length_m, diameter_m, mass_kg_m, stiffness_n, drag = np.array(
            [
                (
                    s.length_m,
                    s.outer_diameter_m,
                    s.mass_kg_m,
                    s.axial_stiffness_n,
                    s.drag_coefficient,
                )
                for s in reversed(self.segment)
            ]
        ).T
        density = self.site.water_density_kg_m3
        weight_n_m = GRAVITY_M_S2 * (mass_kg_m - density * math.pi * diameter_m**2 / 4)
        return Cable(length_m, weight_n_m, stiffness_n, density * drag * diameter_m / 2, 0 * drag)


@dataclass(frozen=True, eq=False)
class Pose:
    """The hose at one separation. The miner is at the origin and the pump to the north of it."""

    distance_m: float
    shape: Shape
    clearance_m: float | None
    """None if the hose has no dip."""
    bend_radius_m: float

    @property
    def pump_down_n(self) -> float:
        return float(self.shape.force_n[2, -1])

    @property
    def pump_pull_n(self) -> float:
        """Towards the miner."""
        return float(self.shape.force_n[0, -1])

    @property
    def miner_pull_n(self) -> float:
        return math.hypot(*self.shape.force_n[:2, 0])


@dataclass(frozen=True, eq=False)
class HoseStudy:
    """The allowed separations, and the hose in still water at the pump's nominal height."""

    closest_m: float
    closest_limit: str
    reach_m: float
    reach_limit: str
    poses: list[Pose]

    def hose(self) -> Hose:
        """Return a rig's `[riser.hose]`. By symmetry there is no pull right above the miner."""
        down_n = [round(pose.pump_down_n, 1) for pose in self.poses]
        return Hose(
            closest_m=self.closest_m,
            reach_m=self.reach_m,
            distance_m=(0.0, *(pose.distance_m for pose in self.poses)),
            down_force_n=(down_n[0], *down_n),
            pull_force_n=(0.0, *(round(pose.pump_pull_n, 1) for pose in self.poses)),
        )


def pose(case: HoseCase, distance_m: float, rise_m: float = 0.0, flow_m_s: complex = 0j) -> Pose:
    """Solve the hose with the pump `rise_m` above its nominal height, or raise `JobError`."""
    site, cable = case.site, case.cable()
    end_m = np.array([distance_m, 0.0, site.pump_height_m + rise_m - site.miner_height_m])
    flow = Profile(np.zeros(1), np.array([abs(flow_m_s)]), np.angle([flow_m_s]))
    try:
        shape = hang(cable, end_m, flow if flow_m_s else None, on_seabed=False)
    except np.linalg.LinAlgError:
        raise JobError("has no static shape that converges") from None
    segment = np.searchsorted(cable.joints_m, (shape.arc_m[:-1] + shape.arc_m[1:]) / 2) - 1
    curvature_1_m = max(
        norm(shape.curvature_at(ends_m, segment)).max()
        for ends_m in (shape.arc_m[:-1], shape.arc_m[1:])
    )
    clearance_m = None if shape.sag_m is None else site.miner_height_m + shape.sag_m
    return Pose(distance_m, shape, clearance_m, 1 / max(float(curvature_1_m), 1e-9))


def fault_at(case: HoseCase, distance_m: float) -> str | None:
    """Name what fails at this separation, with the pump high or low and the flow from any side."""
    site, criteria = case.site, case.criteria
    rises_m = dict.fromkeys([0.0, -site.pump_travel_m, site.pump_travel_m])
    flows_m_s = dict.fromkeys(site.flow_m_s * way for way in (0, -1, 1, 1j, 1j**0.5, 1j**1.5))
    for flow_m_s, rise_m in product(flows_m_s, rises_m):
        try:
            found = pose(case, distance_m, rise_m, flow_m_s)
        except JobError:
            return "no_smooth_shape"
        force_n = found.shape.force_n
        clearance_m = math.inf if found.clearance_m is None else found.clearance_m
        fails = {
            "min_clearance_m": clearance_m < criteria.min_clearance_m,
            "min_bend_radius_m": found.bend_radius_m < criteria.min_bend_radius_m,
            "max_miner_pull_n": found.miner_pull_n > criteria.max_miner_pull_n,
            "max_miner_lift_n": force_n[2, 0] > (criteria.max_miner_lift_n or math.inf),
            "max_tension_n": norm(force_n).max() > (criteria.max_tension_n or math.inf),
        }
        if any(fails.values()):
            return max(fails, key=fails.__getitem__)
    return None


def study_hose(case: HoseCase) -> HoseStudy:
    """Find the widest range of separations that holds; the hose may not be pulled straight."""
    site = case.site
    length_m = sum(segment.length_m for segment in case.segment)
    height_m = abs(site.pump_height_m - site.miner_height_m) + site.pump_travel_m
    if length_m <= height_m:
        raise JobError(f"the hose is {length_m:g} m long, but must rise {height_m:g} m")
    grid_m = np.linspace(0, math.sqrt(length_m**2 - height_m**2), STEPS + 1).tolist()
    faults = ["no_smooth_shape", *(fault_at(case, d) for d in grid_m[1:-1]), "length_m"]
    runs = [list(run) for fault, run in groupby(range(STEPS + 1), faults.__getitem__) if not fault]
    widest = max(runs, key=len, default=[])
    if not widest:
        causes = ", then ".join(str(fault) for fault, _ in groupby(filter(None, faults[1:-1])))
        raise JobError(
            f"no range of separations holds, in steps of {grid_m[1]:.1f} m; from near to far the "
            f"hose fails {causes}"
        )
    first, last = widest[0], widest[-1]
    closest = _edge(case, grid_m[first], grid_m[first - 1], str(faults[first - 1]))
    reach = _edge(case, grid_m[last], grid_m[last + 1], str(faults[last + 1]))
    if closest[0] >= reach[0]:
        raise JobError(f"no range of separations holds between {closest[1]} and {reach[1]}")
    # The table goes beyond both limits, since a simulated miner may too.
    poses = []
    for distance_m in sorted({closest[0], reach[0], *(round(d, 2) for d in grid_m[1:-1])}):
        try:
            found = pose(case, distance_m)
        except JobError:
            continue
        if found.clearance_m is None or found.clearance_m > 0:
            poses.append(found)
    return HoseStudy(*closest, *reach, poses)


def _edge(case: HoseCase, good_m: float, bad_m: float, limit: str) -> tuple[float, str]:
    while abs(good_m - bad_m) > RESOLUTION_M:
        middle_m = (good_m + bad_m) / 2
        if fault := fault_at(case, middle_m):
            bad_m, limit = middle_m, fault
        else:
            good_m = middle_m
    inwards = math.ceil if good_m > bad_m else math.floor
    return inwards(good_m * 100) / 100, limit
