import pymap3d
import pytest

from rig.site import Site


@pytest.mark.parametrize("origin", [(-22.5, -40), (0, 179.9999), (78, -180), (89.99, 10)])
@pytest.mark.parametrize("position_m", [0j, 30 - 40j, 500j, -6e4 + 7e4j])
def test_the_frame_agrees_with_pymap3d_both_ways(origin, position_m):
    site = Site(latitude_deg=origin[0], longitude_deg=origin[1])
    latitude_deg, longitude_deg = site.to_geodetic(position_m)
    north_m, east_m, _ = pymap3d.geodetic2ned(latitude_deg, longitude_deg, 0, *origin, 0)
    assert complex(north_m, east_m) == pytest.approx(position_m, abs=1e-6)
    assert site.to_local(latitude_deg, longitude_deg) == pytest.approx(position_m, abs=1e-6)
    assert abs(longitude_deg) <= 180
