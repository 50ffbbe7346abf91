"""Port URLs: where a sensor's data arrives, or where demands go."""

import ipaddress
import math
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from rig.remote import is_loopback

_SERIAL_OPTIONS = ("baud", "parity", "data_bits", "stop_bits")
# Each kind's form, and the options that may follow its "?".
_KINDS = {
    "serial": ("serial:PATH?baud=N", _SERIAL_OPTIONS),
    "udp": ("udp://HOST:PORT", ("interface",)),
    "tcp": ("tcp://HOST:PORT", ("silence_s",)),
    "modbus-tcp": ("modbus-tcp://HOST:PORT?device=N", ("device",)),
    "modbus-rtu": ("modbus-rtu:PATH?baud=N&device=N", (*_SERIAL_OPTIONS, "device")),
}
_RANGES = {"baud": (50, 4_000_000), "data_bits": (7, 8), "stop_bits": (1, 2), "device": (0, 255)}
_PARITIES = ("none", "even", "odd")


@dataclass(frozen=True)
class Port:
    """A parsed port URL. Serial kinds have a `path`, the others a `host` and a `number`."""

    kind: str
    path: str = ""
    host: str = ""
    number: int = 0
    baud: int = 0
    parity: str = "none"
    data_bits: int = 8
    stop_bits: int = 1
    device: int = 1
    interface: str = "0.0.0.0"
    silence_s: float | None = None

    @property
    def is_modbus(self) -> bool:
        return self.kind.startswith("modbus")

    @property
    def place(self) -> str:
        """The device or the address, as people write it."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return self.path or f"{host}:{self.number}"

    @property
    def line(self) -> str:
        """Ports with the same line share one device or socket."""
        return self.path or f"{self.kind}://{self.place}"

    @property
    def is_loopback(self) -> bool:
        return is_loopback(self.host)

    @property
    def byte_s(self) -> float:
        """The time that one byte takes on a serial line; zero on a network."""
        bits = 1 + self.data_bits + (self.parity != "none") + self.stop_bits
        return bits / self.baud if self.path else 0.0


def parse_port(url: str) -> Port:
    """Raise `ValueError`, with the mend, for a URL that is wrong."""
    kind, _, rest = url.partition(":")
    if kind not in _KINDS:
        forms = ", ".join(form for form, _ in _KINDS.values())
        raise ValueError(f"{url[:60]!r} is not a port; write one of {forms}")
    form, known = _KINDS[kind]
    place, _, query = rest.partition("?")
    options = _options(query, known)
    if "baud" not in known:
        return Port(kind, **_address(place, form), **options)
    path = place.strip().removeprefix("//")
    if not path or not path.isprintable() or "://" in path:
        raise ValueError(f"names no serial device; write {form}")
    if "baud" not in options:
        raise ValueError(f"gives no baud rate; write {form}")
    if not 1 <= options.get("device", 1) <= 247:
        raise ValueError("device must be from 1 to 247 on a serial line")
    return Port(kind, path=path, **options)


def _address(place: str, form: str) -> dict[str, Any]:
    try:
        parts = urlsplit(place.rstrip("/ "))
        host, number = parts.hostname or "", parts.port
        host.encode("idna")
        sound = host.isprintable() and " " not in host and not (parts.path or parts.username)
    except ValueError:
        host, number, sound = "", None, False
    if not (host and number and sound):
        raise ValueError(f"needs a host, and a port number from 1 to 65535; write {form}")
    return {"host": host, "number": number}


def _options(query: str, known: tuple[str, ...]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for pair in filter(None, query.split("&")):
        key, _, text = (part.strip().lower() for part in pair.partition("="))
        if key not in known:
            raise ValueError(f"{key[:20]!r} is not an option of this port; use {', '.join(known)}")
        if key in options:
            raise ValueError(f"gives {key} twice; remove one")
        options[key] = _value(key, text)
    return options


def _value(key: str, text: str) -> float | str:
    if key in _RANGES:
        low, high = _RANGES[key]
        if not (text.isdecimal() and low <= int(text) <= high):
            raise ValueError(f"{key} is {text[:20]!r}; give a whole number from {low} to {high}")
        return int(text)
    if key == "parity":
        if text not in _PARITIES:
            raise ValueError(f"parity is {text[:20]!r}; give none, even or odd")
        return text
    try:
        if key == "interface":
            return str(ipaddress.IPv4Address(text))
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    wanted = "this machine's IPv4 address on that network" if key == "interface" else "seconds"
    raise ValueError(f"{key} is {text[:20]!r}; give {wanted}")


def _checked(url: str) -> str:
    parse_port(url)
    return url


PortUrl = Annotated[str, Field(min_length=1, max_length=512), AfterValidator(_checked)]
