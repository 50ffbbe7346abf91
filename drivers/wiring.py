"""How a rig's ports fit together: who shares a line, and what cannot work."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from drivers.clock import Clock
from drivers.modbus import Bus
from drivers.registers import Block, Image, LinkMap
from drivers.sensor_registers import block_span
from rig.errors import InputError
from rig.links import ThrusterLink
from rig.model import Rig
from rig.ports import Port, parse_port
from rig.sensors import Sensor

LINK = "thruster_link"
TIMEOUT_PERIODS = 0.8
SENSOR_TIMEOUT_S = 0.5  # where no demand waits behind the request
_TARGET_TELEGRAM_BYTES = 90


class Buses:
    """The Modbus clients. A serial line has one; over TCP the thrusters have their own."""

    def __init__(self, rig: Rig, clock: Clock) -> None:
        self._clock = clock
        self._sensors: dict[str, Bus] = {}
        self.thrusters: Bus | None = None
        if (link := output_link(rig)) and (port := parse_port(link.port)).is_modbus:
            self.thrusters = Bus(port, TIMEOUT_PERIODS * rig.control.period_s, clock)
            if port.path:
                self._sensors[port.line] = self.thrusters

    def for_sensors(self, port: Port) -> Bus:
        if port.line not in self._sensors:
            self._sensors[port.line] = Bus(port, SENSOR_TIMEOUT_S, self._clock)
        return self._sensors[port.line]

    def __iter__(self) -> Iterator[Bus]:
        return filter(None, (self.thrusters, *self._sensors.values()))

    async def close(self) -> None:
        for bus in self:
            await bus.close()


def output_link(rig: Rig) -> ThrusterLink | None:
    """Return the link that the rig's output uses: none, with `advisory`."""
    return None if rig.control.output == "advisory" else rig.thruster_link


def link_map(rig: Rig, link: ThrusterLink) -> LinkMap:
    return LinkMap(link, rig.vessel.thruster, setpoints=rig.control.output == "dp_setpoint")


async def read_feedback(bus: Bus, device: int, registers: LinkMap) -> Block:
    image: Image = {}
    for span in registers.reads:
        words = await bus.read(device, registers.feedback_table, span.start, len(span))
        image.update(zip(span, words, strict=True))
    return registers.decode_feedback(image)


def sensors_by_line(rig: Rig) -> dict[str, dict[str, Sensor]]:
    lines: dict[str, dict[str, Sensor]] = {}
    for name, sensor in rig.sensor.items():
        lines.setdefault(parse_port(sensor.port).line, {})[name] = sensor
    return lines


def ports_in_use(rig: Rig) -> dict[str, Port]:
    """Return each port by the table that gives it: `sensor.NAME` or `thruster_link`."""
    ports = {f"sensor.{name}": parse_port(sensor.port) for name, sensor in rig.sensor.items()}
    if link := output_link(rig):
        ports[LINK] = parse_port(link.port)
    return ports


@contextmanager
def blaming(rig_file: str) -> Iterator[None]:
    """Put the file's name in front of the checks' messages, which begin with a key."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{rig_file}: {error}") from None


def check_wiring(rig: Rig) -> None:
    """Raise `InputError` unless the service can work with these ports and maps."""
    output = rig.control.output
    if output != "advisory" and not rig.thruster_link:
        raise InputError(f'{LINK}: is missing; add it, or set control.output = "advisory"')
    _check_shared_lines(ports_in_use(rig))
    _check_sensor_blocks(rig)
    if not (link := output_link(rig)):
        return
    port = parse_port(link.port)
    if port.is_modbus:
        _check_modbus_link(rig, link, port)
    elif output == "thrusters":
        raise InputError(f"{LINK}.port: thrusters need a modbus-tcp:// or modbus-rtu: port")
    elif max(link.follow_target.interval_s, rig.control.period_s) > link.watchdog_s / 2:
        raise InputError(
            f"{LINK}.follow_target.interval_s: must be at most half of watchdog_s; shorten it, or "
            "set watchdog_s to the time after which the DP gives up a silent target"
        )
    elif _TARGET_TELEGRAM_BYTES * port.byte_s > link.follow_target.interval_s:
        raise InputError(f"{LINK}.port: is too slow for follow_target.interval_s; raise the baud")


def check_time_scale(ports: dict[str, Port], scale: float) -> None:
    """A real ship does not speed up: its thrusters would get a loop with the wrong gains."""
    for key, port in ports.items():
        if scale != 1 and not (port.is_loopback or _is_pseudo_terminal(port.path)):
            raise InputError(
                f"simulation.time_scale: is {scale:g}, but {key} is on {port.place}, which is "
                "neither an open pseudo-terminal nor on loopback; remove time_scale, or start "
                "`bench` and use the rig file that it writes"
            )


def _is_pseudo_terminal(path: str) -> bool:
    return bool(path and re.fullmatch(r"/dev/(pts/|ttys)\d+", os.path.realpath(path)))


def _check_shared_lines(ports: dict[str, Port]) -> None:
    first: dict[str, tuple[str, Port]] = {}
    for key, port in ports.items():
        other_key, other = first.setdefault(port.line, (key, port))
        if replace(port, device=1, silence_s=None) != replace(other, device=1, silence_s=None):
            raise InputError(
                f"{key}.port: shares {port.place} with {other_key}, but not its kind and "
                "settings; make them the same, or use another port"
            )
        if key == LINK and other_key != LINK and not port.is_modbus:
            raise InputError(f"{LINK}.port: is also {other_key}'s; give the target its own port")


def _check_sensor_blocks(rig: Rig) -> None:
    """Two receivers that are really one would vouch for each other."""
    first: dict[object, str] = {}
    for name, sensor in rig.sensor.items():
        if (port := parse_port(sensor.port)).is_modbus:
            other = first.setdefault((port, sensor.kind, block_span(sensor)), name)
            if other != name:
                raise InputError(
                    f"sensor.{name}.registers.address: is the same block as sensor.{other}'s; "
                    "give each its own address"
                )


def _check_modbus_link(rig: Rig, link: ThrusterLink, port: Port) -> None:
    registers = link_map(rig, link)
    # A request and its reply have up to 17 bytes around the registers, and two gaps of 3.5.
    times_s = [(24 + 2 * len(span)) * port.byte_s for span in registers.writes + registers.reads]
    period_s = rig.control.period_s
    if max(times_s) > TIMEOUT_PERIODS * period_s or sum(times_s) > period_s:
        raise InputError(
            f"{LINK}.port: at {port.baud} baud one exchange takes {sum(times_s) * 1e3:.0f} ms of "
            f"a {period_s * 1e3:.0f} ms period; raise the baud or lower control.rate_hz"
        )
