"""Two real ships' recordings, as their serial ports would have delivered them.

    voyage = SIKULIAQ                       # or PALMER
    rig = voyage.rig()                      # its sensors' ports are placeholders
    for t, sensor, data in voyage.bytes(logs): ...
    times, positions_m = voyage.track(logs)
    times, headings_deg = voyage.headings(logs)

Times count from the midnight at which the logs begin. Track and headings are read by pynmeagps.
"""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from pynmeagps import NMEAReader

from rig.model import Rig
from tests.rigs import rig_with


def _seconds(time):
    return time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6


def _lines(path):
    for line in path.read_bytes().splitlines():
        stamp, _, telegram = line.partition(b" ")
        yield _seconds(datetime.fromisoformat(stamp.decode())), telegram + b"\r\n"


@dataclass(frozen=True)
class Voyage:
    site: dict
    sensors: dict  # name: (file, settings)

    def rig(self, only=None):
        sensors = {
            name: {"port": f"serial:/dev/ttyS{number}?baud=19200", **settings}
            for number, (name, (_, settings)) in enumerate(self.sensors.items())
            if only is None or name in only
        }
        standard = rig_with("lift", site=self.site).model_dump(exclude_unset=True)
        return Rig.model_validate({**standard, "sensor": sensors})

    def bytes(self, logs, only=None):
        """Return (t, sensor, bytes) in the order of arrival."""
        arrivals = [
            (t, name, data)
            for name, (file, _) in self.sensors.items()
            if only is None or name in only
            for t, data in _lines(logs / file)
        ]
        return sorted(arrivals, key=lambda arrival: arrival[0])

    def _sentences(self, logs, sensor, kind):
        lines = _lines(logs / self.sensors[sensor][0])
        return [(t, NMEAReader.parse(data)) for t, data in lines if data[3:6] == kind]

    def track(self, logs):
        """The Seapath's positions, as north + i·east on the site, at their own times."""
        site = self.rig().site
        fixes = [fix for _, fix in self._sentences(logs, "seapath", b"GGA")]
        times = np.array([_seconds(fix.time) for fix in fixes])
        return times, np.array([site.to_local(fix.lat, fix.lon) for fix in fixes])

    def headings(self, logs):
        """The gyro's headings, at the times that they were logged."""
        readings = self._sentences(logs, "gyro", b"HDT")
        return np.array([(t, reading.headingT) for t, reading in readings]).T


# The logs do not say where the antennas are. The Seapath's point is taken as the origin, and the
# C-Nav's place is its mean offset from that.
SIKULIAQ = Voyage(
    {"latitude_deg": 48.2005, "longitude_deg": -123.1235},
    {
        "seapath": ("sikuliaq_seapath.log", {"kind": "gnss"}),
        "cnav": ("sikuliaq_cnav.log", {"kind": "gnss", "position_m": [13.8, 2.2, 0.0]}),
        "gyro": ("sikuliaq_gyro.log", {"kind": "gyro"}),
        "wind": ("sikuliaq_wind.log", {"kind": "wind"}),
    },
)
PALMER = Voyage(
    {"latitude_deg": -22.0018, "longitude_deg": -17.9393},
    {
        "seapath": ("nbp_seapath330.log", {"kind": "gnss", "sigma_m": 0.5}),
        "rollover": ("nbp_gps_rollover.log", {"kind": "gnss", "sigma_m": 5.0}),
        "bare": (
            "nbp_gps_nochecksum.log",
            {"kind": "gnss", "sigma_m": 15.0, "checksum": "optional"},
        ),
        "gyro": ("nbp_gyro.log", {"kind": "gyro"}),
    },
)
