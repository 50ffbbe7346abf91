"""Reads routes and as-laid tracks, from a table or GPX."""

import math
from pathlib import Path

import numpy as np

from configs.columns import DEPTH, EAST, LATITUDE, LONGITUDE, NORTH, SPEEDS, Column
from configs.gpx import is_gpx, parse_gpx
from configs.tables import MAX_TABLE_BYTES, Layout, Readings, parse_table
from configs.text import read_bytes
from rig.commands import MAX_WAYPOINTS, Waypoint
from rig.site import Site
from rig.types import SITE_RADIUS_M, Complexes

MAX_TRACK_ROWS = 500_000

# Latitude and longitude come first: beside them, north and east are usually on some survey grid.
POSITIONS = ((LATITUDE, LONGITUDE), (NORTH, EAST))
_SPEED = Column(
    "speed_m_s",
    "speed, leg speed, planned speed, velocity, velocidade, fart, hastighet",
    SPEEDS,
    1e-6,
    10,
    "give a speed above zero in the header's unit, or leave the cell empty",
)
_ROUTE = Layout(POSITIONS, MAX_WAYPOINTS, optional=(_SPEED, DEPTH))
_TRACK = Layout(POSITIONS, MAX_TRACK_ROWS)


def read_route(path: Path) -> tuple[Waypoint, ...]:
    """Raise `InputError`, with the line and the cause, for a file that is wrong or ambiguous."""
    readings = _read(Path(path), _ROUTE)
    rows = zip(*(values.tolist() for values in readings.columns.values()), strict=True)
    pairs = (zip(readings.columns, row, strict=True) for row in rows)
    return tuple(Waypoint(**{k: v for k, v in row if not math.isnan(v)}) for row in pairs)


def read_track(path: Path) -> Complexes:
    """Return the points as north + i·east."""
    return positions_m(_read(path, _TRACK))


def positions_m(readings: Readings) -> Complexes:
    """Latitudes and longitudes are laid on a plane that touches the first of them."""
    columns = readings.columns
    if NORTH.key in columns:
        return np.asarray(columns[NORTH.key] + 1j * columns[EAST.key], dtype=complex)
    points = list(zip(columns[LATITUDE.key].tolist(), columns[LONGITUDE.key].tolist(), strict=True))
    site = Site(latitude_deg=points[0][0], longitude_deg=points[0][1])
    for row, point in enumerate(points):
        if not site.is_near(*point):
            raise readings.error(
                row,
                f"is over {SITE_RADIUS_M / 1000:g} km from the first row; check its signs, or "
                "split the file",
            )
    return np.array([site.to_local(*point) for point in points])


def _read(path: Path, layout: Layout) -> Readings:
    data = read_bytes(path, MAX_TABLE_BYTES)
    if is_gpx(data):
        return parse_gpx(data, path, layout.max_rows)
    return parse_table(data, path, layout)
