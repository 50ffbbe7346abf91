"""The region of top positions in which the criteria hold in every load case.

The position takes the place of each load case's own offset. The region is found along rays from the
nominal position, and ends where the criteria first fail or the method no longer reaches.
"""

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rig.errors import JobError
from studies.riser.analysis import checks, run_load
from studies.riser.case import RiserCase
from studies.riser.loads import Loading, loadings
from studies.riser.sections import Sections

RESOLUTION = 0.002  # of the search radius


@dataclass(frozen=True)
class Corner:
    """One corner of the polygon."""

    offset_m: complex
    """From the nominal position."""
    limit: str
    """What ends the region there."""


def find_envelope(
    case: RiserCase,
    map_jobs: Callable[..., Iterable[Any]] = map,
    progress: Callable[[], object] = lambda: None,
) -> list[Corner]:
    """Return the corners, clockwise from the far side. `progress` is called twice for each."""
    if fault := fault_at(case, 0j):
        raise JobError(f"there is no envelope, since the nominal position fails: {fault}")
    count = case.envelope.corners
    bearings_rad = [math.radians(case.site.bearing_deg + 360 * i / count) for i in range(count)]
    corners: list[Corner] = []
    for corner in map_jobs(partial(_ray, case), bearings_rad):
        corners.append(corner)
        progress()
    # The near side curves around the anchor, so a straight edge can cut outside it.
    following = corners[1:] + corners[:1]
    middles_m = [(a.offset_m + b.offset_m) / 2 for a, b in zip(corners, following, strict=True)]
    shares: list[float] = []
    for share in map_jobs(partial(_share_that_holds, case), middles_m):
        shares.append(share)
        progress()
    return [
        replace(corner, offset_m=corner.offset_m * min(shares[i - 1], shares[i]))
        for i, corner in enumerate(corners)
    ]


def fault_at(case: RiserCase, offset_m: complex) -> str | None:
    """Say what fails with the top at this offset, if anything."""
    sections = Sections(case)
    faults = (_fault(case, sections, loading, offset_m) for loading in loadings(case))
    return next(filter(None, faults), None)


def _fault(case: RiserCase, sections: Sections, loading: Loading, offset_m: complex) -> str | None:
    try:
        outcome = run_load(sections, replace(loading, offset_m=offset_m))
    except JobError as error:
        return str(error)
    worst = min(checks(sections, case.criteria, outcome), key=lambda check: check.margin)
    return None if worst.margin >= 0 else f"{worst.name} in {loading.name}"


def _ray(case: RiserCase, bearing_rad: float) -> Corner:
    sections, direction = Sections(case), cmath.exp(1j * bearing_rad)
    radius_m = case.envelope.radius_m or case.site.depth_m / 4
    resolution_m, limit = RESOLUTION * radius_m, "envelope.radius_m"
    # Once one load case has drawn the corner in, all must pass again, there and halfway to it.
    tests = [(loading, share) for share in (1.0, 0.5) for loading in loadings(case)]
    tests.sort(key=lambda test: (-test[1], -abs(test[0].motion_m).max()))
    passed = 0
    while passed < len(tests):
        loading, share = tests[passed]
        passed += 1
        if fault := _fault(case, sections, loading, share * radius_m * direction):
            good_m, bad_m, limit = 0.0, share * radius_m, fault
            while bad_m - good_m > resolution_m:
                middle_m = (good_m + bad_m) / 2
                if fault := _fault(case, sections, loading, middle_m * direction):
                    bad_m, limit = middle_m, fault
                else:
                    good_m = middle_m
            radius_m, passed = good_m, 0
    return Corner(radius_m * direction, limit)


def _share_that_holds(case: RiserCase, offset_m: complex) -> float:
    share, step = 1.0, RESOLUTION
    while share > 0 and fault_at(case, share * offset_m):
        share, step = max(share - step, 0.0), 2 * step
    return share
