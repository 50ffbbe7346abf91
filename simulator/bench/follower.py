"""The follow-target mode of the ship's own DP."""

import math

from drivers.follow_target import decode_target
from drivers.framing import Framer
from drivers.registers import Setpoint
from rig.links import FollowTarget
from simulator.bench.wires import Send
from simulator.ship import Ship


class Follower:
    """It follows while telegrams come, on the heading that it had when they began."""

    def __init__(self, ship: Ship, settings: FollowTarget) -> None:
        self._ship, self._settings = ship, settings
        self._count = 0
        self._heading_deg = 0.0

    def session(self, _send: Send) -> Send:
        framer = Framer()

        def take(data: bytes) -> None:
            for telegram in framer.feed(data):
                site, vessel_m = self._ship.rig.site, self._ship.truth().vessel_m
                target_m = decode_target(self._settings, site, telegram.reading, vessel_m)
                if target_m is not None and not self._ship.link_fault():
                    self._follow(target_m)

        return take

    def _follow(self, target_m: complex) -> None:
        ship = self._ship
        if not ship.remote:
            ship.write_setpoint(self._count, False, None)
            self._heading_deg = math.degrees(ship.truth().heading_rad)
        self._count += 1
        setpoint = Setpoint(target_m.real, target_m.imag, self._heading_deg, 0.0, 0.0)
        ship.write_setpoint(self._count, True, setpoint)
