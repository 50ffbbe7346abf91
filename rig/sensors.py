"""The instruments that the service listens to."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rig.ports import PortUrl
from rig.sensor_blocks import SensorKind, SensorRegisters
from rig.types import Coordinate, Count, Flag, Name, NonNegative, Number, Positive, Table

Arm = Annotated[Number, Field(ge=-1000, le=1000)]


class Sensor(Table):
    """One instrument on one port. Its telegram types are recognised, not configured."""

    kind: SensorKind
    """What the instrument is used for."""
    port: PortUrl
    """Where its data arrives."""
    checksum: Literal["required", "optional"] = "required"
    """Whether a telegram without a checksum is taken."""
    position_m: tuple[Arm, Arm, Arm] = (0.0, 0.0, 0.0)
    """Forward, starboard and down: the antenna, or the point that relative fixes refer to."""
    sigma_m: Annotated[Positive, Field(le=1000)] = 1.0
    """Accuracy on each axis, used where the telegram gives none."""
    sigma_deg: Annotated[Positive, Field(le=30)] = 0.1
    """Accuracy of a heading."""
    target: Literal["riser", "vehicle"] = "riser"
    """Acoustic: what carries the beacon."""
    beacon: Name | None = None
    """Acoustic: the beacon's name in the telegrams. Left out, every fix on the port is taken."""
    depth_m: Positive | None = None
    """Acoustic: how far down the riser the beacon sits (default: the bottom). Current: depth."""
    latency_s: Annotated[NonNegative, Field(le=30)] | None = None
    """Age on arrival of a position with no time. Default: 0; acoustic, the sound's way up."""
    utc_offset_h: Annotated[Number, Field(ge=-14, le=14)] = 0.0
    """Acoustic: how far the clock in its telegrams is ahead of UTC."""
    utm_epsg: Count | None = None
    """Acoustic: EPSG code of the UTM zone and datum; on WGS 84, 32631 is 31N and 32724 is 24S."""
    array_origin_m: tuple[Coordinate, Coordinate] | None = None
    """Acoustic: north and east of the array's origin on the site, for PSIMLBP in C or L form."""
    radians_order: Literal["latitude_first", "longitude_first"] | None = None
    """Acoustic: the order of the coordinates in PSIMSSB's R form."""
    polar_bearing_from: Literal["north", "bow"] | None = None
    """Acoustic: where the bearing counts from in PSIMSSB's P,N form."""
    gga_depth: Literal["altitude", "negative_altitude"] | None = None
    """Acoustic: how a target's GGA gives its depth. Left out, the depth is unknown."""
    gga_station_is_beacon: Flag | None = None
    """Acoustic: whether the station field of a target's GGA names the beacon."""
    pashr_imu_good: Literal[0, 1] | None = None
    """The value of PASHR's last field that means good: 1 on POS MV, 0 on SBG."""
    pashr_roll_positive: Literal["port_up", "starboard_up"] | None = None
    """The sign of PASHR's roll."""
    pashr_pitch_positive: Literal["bow_up", "bow_down"] | None = None
    """The sign of PASHR's pitch."""
    true_wind_from: Literal["bow", "north"] = "bow"
    """Wind: where the angle of an MWV marked T counts from."""
    registers: SensorRegisters = SensorRegisters()
    """On a Modbus port: where the values are."""

    @property
    def is_modbus(self) -> bool:
        return self.port.startswith("modbus-")

    @field_validator("utm_epsg")
    @classmethod
    def _is_a_grid_in_metres(cls, code: int | None) -> int | None:
        if code is None:
            return None
        import pyproj  # 33 MB that only these rigs need

        try:
            units = {axis.unit_name for axis in pyproj.CRS.from_epsg(code).axis_info}
            if units == {"metre"} and pyproj.CRS.from_epsg(code).is_projected:
                return code
        except pyproj.exceptions.CRSError:
            pass
        raise ValueError(
            f"{code} is not the EPSG code of a grid in metres; on WGS 84 give 32600 plus the zone "
            "north of the equator, or 32700 plus the zone south of it"
        )

    @model_validator(mode="after")
    def _has_usable_registers(self) -> Self:
        self.registers.check(self.kind)
        return self
