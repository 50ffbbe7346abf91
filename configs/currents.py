"""Reads a current profile from a table."""

from pathlib import Path

import numpy as np

from configs.columns import BEARINGS, DEPTH, SPEEDS, Column
from configs.tables import Layout, read_table
from rig.site import CurrentPoint

MAX_CURRENT_ROWS = 10_000
_FASTEST_M_S = 5

_NORTH = Column(
    "north_m_s",
    "north, northward, north velocity, velocity north, v, norte, nord",
    SPEEDS,
    -_FASTEST_M_S,
    _FASTEST_M_S,
)
_EAST = Column(
    "east_m_s",
    "east, eastward, east velocity, velocity east, u, leste, este, øst",
    SPEEDS,
    -_FASTEST_M_S,
    _FASTEST_M_S,
)
_SPEED = Column(
    "speed_m_s",
    "speed, current speed, velocidade, intensidade, fart, hastighet, strømfart, strømhastighet",
    SPEEDS,
    0,
    _FASTEST_M_S,
)
# Unlike a wind's, a current's plain "direction" is where it flows to.
_TOWARDS = Column(
    "towards_deg",
    "towards, toward, to, set, direction, dir, current direction, direction to, "
    "direction towards, direcao, retning, strømretning",
    BEARINGS,
    -360,
    360,
)
_FROM = Column("from_deg", "from, direction from, dir from, from direction", BEARINGS, -360, 360)
_NOT_DEPTH = "is not the depth below the surface; work that out, and add it as depth_m"
_PROFILE = Layout(
    ((DEPTH, _NORTH, _EAST), (DEPTH, _SPEED, _FROM), (DEPTH, _SPEED, _TOWARDS)),
    MAX_CURRENT_ROWS,
    traps=dict.fromkeys(("range", "height", "altitude", "distance"), _NOT_DEPTH),
)


def read_current(path: Path) -> tuple[CurrentPoint, ...]:
    """Return one profile, from the surface down, whatever the order of its rows."""
    readings = read_table(path, _PROFILE)
    columns = readings.columns
    if _NORTH.key in columns:
        velocity_m_s = columns[_NORTH.key] + 1j * columns[_EAST.key]
    else:
        towards_deg = columns[_FROM.key] + 180 if _FROM.key in columns else columns[_TOWARDS.key]
        velocity_m_s = columns[_SPEED.key] * np.exp(1j * np.radians(towards_deg))
    first_rows: dict[float, int] = {}
    for row, depth_m in enumerate(columns[DEPTH.key].tolist()):
        if first_rows.setdefault(depth_m, row) != row:
            raise readings.error(
                row,
                f"depth_m: {depth_m:g} is on line {readings.lines[first_rows[depth_m]]} too; if "
                "this is a time series, keep one profile or average them",
            )
    north_m_s, east_m_s = velocity_m_s.real.tolist(), velocity_m_s.imag.tolist()
    return tuple(
        CurrentPoint(depth_m=depth_m, north_m_s=north_m_s[row], east_m_s=east_m_s[row])
        for depth_m, row in sorted(first_rows.items())
    )
