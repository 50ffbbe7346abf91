"""The recordings' format: topics, their schemas and the files' names."""

import json
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

FORMAT = 1
LIBRARY = "riserpilot"
SIGNATURE = b"\x89MCAP0\r\n"  # begins every MCAP file, and ends a finished one

_TEXT = {"type": "string"}
_NUMBER = {"type": "number"}
_FLAG = {"type": "boolean"}
_OBJECT = {"type": "object"}
_NUMBERS = {"type": "array", "items": _NUMBER}
_FLAGS = {"type": "array", "items": _FLAG}


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties}


def _list_of(**properties: Any) -> dict[str, Any]:
    return {"type": "array", "items": _object(**properties)}


_POINT = {"north_m": _NUMBER, "east_m": _NUMBER}
_POSE = _object(**_POINT, heading_deg=_NUMBER)

# Every message also has `t`. A field is null where there is no value.
TOPICS: dict[str, dict[str, Any]] = {
    "start": {
        "format": _NUMBER, "release": _TEXT, "reason": _TEXT, "rig": _OBJECT, "state": _OBJECT,
    },
    "receive": {"sensor": _TEXT, "data": _object(**{"$bytes": _TEXT}), "sender": _TEXT},
    "port": {"sensor": _TEXT, "up": _FLAG, "detail": _TEXT},
    "thrusters": {"thrust_n": _NUMBERS, "azimuth_deg": _NUMBERS, "ready": _FLAGS, "granted": _FLAG},
    "condition": {"alert": _TEXT, "active": _FLAG, "detail": _TEXT},
    "command": {"command": _OBJECT, "accepted": _FLAG, "reason": _TEXT},
    "demand": {"thrust_n": _NUMBERS, "azimuth_deg": _NUMBERS, "stop": _FLAGS, "setpoint": _POSE},
    "status": {
        "mode": _TEXT,
        "vessel": _POSE,
        "setpoint": _POSE,
        **{name: _object(**_POINT) for name in ("bottom", "reference", "goal", "vehicle")},
        "alerts": _list_of(id=_TEXT, priority=_TEXT, state=_TEXT, text=_TEXT),
        "thrusters": _list_of(name=_TEXT, demand_n=_NUMBER, thrust_n=_NUMBER, state=_TEXT),
    },
    "note": {"kind": _TEXT, "data": _OBJECT},
}  # fmt: skip

FILE_NAME = re.compile(r"(?P<stem>[\w.-]+)-(?P<number>\d{6,})-\d{8}T\d{6}Z\.mcap", re.ASCII)


def schema(topic: str) -> bytes:
    return json.dumps(_object(t=_NUMBER, **TOPICS[topic])).encode()


def release() -> str:
    return version("riserpilot")


def file_stem(rig_name: str) -> str:
    return re.sub(r"[^\w-]", "_", rig_name, flags=re.ASCII)[:64] or "rig"


def file_order(path: Path) -> tuple[str, int]:
    """Files go by their number, because the system clock may step."""
    match = FILE_NAME.fullmatch(path.name)
    return (match["stem"], int(match["number"])) if match else (path.name, 0)
