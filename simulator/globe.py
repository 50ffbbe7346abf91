"""Latitude and longitude of a point on the site, in closed form.

`Site.to_geodetic` iterates, and would be a quarter of the whole simulated ship's work.
"""

import cmath
import math

from rig.site import Site

_RADIUS_M, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # WGS 84
_SQUASH = (1 - _FLATTENING) ** 2


def geodetic_deg(site: Site, position_m: complex) -> tuple[float, float]:
    """Drop the point from the site's plane, along the origin's vertical, to the ellipsoid."""
    latitude_rad = math.radians(site.latitude_deg)
    sine, cosine = math.sin(latitude_rad), math.cos(latitude_rad)
    normal_m = _RADIUS_M / math.sqrt(cosine**2 + _SQUASH * sine**2)
    north_m, east_m = position_m.real, position_m.imag
    # In the origin's meridian plane: out from the Earth's axis, and along it.
    out_m, along_m = (
        normal_m * cosine - north_m * sine,
        normal_m * _SQUASH * sine + north_m * cosine,
    )
    # The drop d solves  a d² - 2 b d + c = 0.
    a, b = cosine**2 + sine**2 / _SQUASH, out_m * cosine + along_m * sine / _SQUASH
    c = out_m**2 + east_m**2 + along_m**2 / _SQUASH - _RADIUS_M**2
    drop_m = c / (b + math.sqrt(max(b * b - a * c, 0.0)))
    from_axis_m, east_rad = cmath.polar(complex(out_m - drop_m * cosine, east_m))
    return (
        math.degrees(math.atan2(along_m - drop_m * sine, _SQUASH * from_axis_m)),
        math.remainder(site.longitude_deg + math.degrees(east_rad), 360),
    )
