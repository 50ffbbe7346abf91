"""MoorPy's solution for a cable of several segments."""

import moorpy
import numpy as np


def moorpy_ends_n(cable, span_m, height_m, *, seabed_below_m=0.0):
    """Return the horizontal force, and the upward pull of the upper part at either end."""
    depth_m = 10_000
    system = moorpy.System(depth=depth_m + seabed_below_m)
    shares = cable.joints_m / cable.joints_m[-1]
    for share in shares:
        place_m = [span_m * share, 0, height_m * share - depth_m]
        system.addPoint(int(share in (0, 1)), np.array(place_m), DOFs=[0, 2])
    for i, length_m in enumerate(cable.length_m):
        kind = {"name": str(i), "w": cable.weight_n_m[i], "EA": cable.axial_stiffness_n[i]}
        # MoorPy finds the weight anew from mass and volume.
        kind |= {"d_vol": 1.0, "m": kind["w"] / 9.81 + 1025 * np.pi / 4}
        system.addLine(length_m, kind, nSegs=4, pointA=i + 1, pointB=i + 2)
    system.initialize()
    if len(shares) > 2:
        system.solveEquilibrium(tol=1e-4)
    lower, upper = system.lineList[0], system.lineList[-1]
    return lower.fA[0], lower.fA[2], -upper.fB[2]
