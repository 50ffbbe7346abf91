"""Reads a surveyed seabed profile from a table."""

from pathlib import Path

import numpy as np

from configs.columns import DEPTH, LENGTHS, Column
from configs.routes import MAX_TRACK_ROWS, POSITIONS, positions_m
from configs.tables import Layout, read_table
from rig.types import Floats

_DISTANCE = Column("distance_m", "distance, chainage, distancia, avstand", LENGTHS, -1e7, 1e7)
# A kilometre point is written in kilometres or in metres, so it must say which.
_KP = Column("kp_m", "kp", {unit: factor for unit, factor in LENGTHS.items() if unit}, -1e7, 1e7)
_ELEVATION = Column("elevation_m", "elevation, height, cota, høyde", LENGTHS, -12_000, 12_000)
_PROFILE = Layout(
    [
        (*along, level)
        for along in ((_DISTANCE,), (_KP,), *POSITIONS)
        for level in (DEPTH, _ELEVATION)
    ],
    MAX_TRACK_ROWS,
    traps=dict.fromkeys("yz", "may point up or down; name it depth_m or elevation_m"),
)


def read_seabed(path: Path) -> tuple[Floats, Floats]:
    """Return increasing distances along the line, and elevations, which are positive upwards."""
    readings = read_table(path, _PROFILE)
    columns = readings.columns
    elevation_m = 0.0 - columns[DEPTH.key] if DEPTH.key in columns else columns[_ELEVATION.key]
    distance_m = columns.get(_DISTANCE.key, columns.get(_KP.key))
    if distance_m is None:
        distance_m = np.append(0.0, np.cumsum(abs(np.diff(positions_m(readings)))))
    sense = int(np.sign(distance_m[-1] - distance_m[0]))
    if sense == 0:
        raise readings.error(-1, "the profile ends where it starts; give two distances or more")
    for row in np.flatnonzero(sense * np.diff(distance_m) < 0)[:1] + 1:
        raise readings.error(int(row), "the distance turns back here; sort the rows by distance")
    return distance_m[::sense], elevation_m[::sense]
