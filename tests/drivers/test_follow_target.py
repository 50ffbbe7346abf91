import pytest
from pynmeagps import NMEAReader

from drivers.follow_target import encode_target
from rig.links import FollowTarget
from rig.site import Site

SITE = Site(latitude_deg=-22.5, longitude_deg=-40.0)


def test_psimssb_gives_the_offset_from_the_vessel_north_then_east():
    telegram = encode_target(FollowTarget(), SITE, 12 - 3j, 10 + 1j, 36_930.25)
    assert telegram.startswith(b"$PSIMSSB,101530.25,B99,A,,C,N,M,2.000,-4.000,")


@pytest.mark.parametrize("site", [SITE, Site(latitude_deg=59 - 1e-10, longitude_deg=179.9999)])
@pytest.mark.parametrize("target_m", [0j, 30 + 40j])
def test_gga_is_read_by_another_parser(site, target_m):
    telegram = encode_target(FollowTarget(telegram="GGA"), site, target_m, 5j, 86_399.999)
    fix = NMEAReader.parse(telegram)
    assert abs(site.to_local(fix.lat, fix.lon) - target_m) < 0.003
    assert telegram.startswith(b"$GPGGA,000000.00,")
    assert b"60.000" not in telegram
