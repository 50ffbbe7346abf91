"""Boils recordings down to columns of numbers and lists of events.

It reads only the recorded status and never builds a `Pilot`, so any release's files will do.
"""

import json
import math
import sys
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from controller.recorder.reader import Recording, open_recordings
from rig.errors import InputError
from rig.types import Complexes, Floats

MAX_EVENTS = 2000  # of each kind; the latest are kept
_POINT = ("north_m", "east_m")
_PARTS = {
    "vessel": (*_POINT, "heading_deg"),
    "setpoint": (*_POINT, "heading_deg"),
    "bottom": (*_POINT, "sigma_m"),
    "reference": _POINT,
    "goal": _POINT,
    "vehicle": _POINT,
    "wind": ("speed_m_s", "from_deg"),
}
_THRUSTER_FIELDS = ("demand_n", "thrust_n", "demand_deg", "azimuth_deg")
TRUTH = ("bottom_north_m", "bottom_east_m", "vessel_north_m", "vessel_east_m")
_GAPS = {"overflow": "the disk could not keep up", "disk": "the disk could not be written"}


class Series:
    """Named columns that grow a row at a time. NaN stands for no value."""

    def __init__(self) -> None:
        self.columns: dict[str, array[float]] = {"t_s": array("d")}

    def __len__(self) -> int:
        return len(self.columns["t_s"])

    def __getitem__(self, name: str) -> Floats:
        return np.array(self.columns[name]) if name in self.columns else np.full(len(self), np.nan)

    def add(self, row: dict[str, Any]) -> None:
        for name in row:
            if name not in self.columns:
                self.columns[name] = array("d", [math.nan]) * len(self)
        for name, column in self.columns.items():
            column.append(_number(row.get(name)))

    def point(self, name: str) -> Complexes:
        return self[f"{name}_north_m"] + 1j * self[f"{name}_east_m"]


@dataclass
class Alert:
    start_s: float
    utc_s: float  # of its start; NaN where it is not known
    name: str
    priority: str
    text: str
    end_s: float | None = None


@dataclass
class Command:
    t_s: float
    utc_s: float
    text: str
    accepted: bool
    reason: str
    sender: str
    updates: int = 0  # a spell on the joystick is one command
    last_s: float = math.nan


@dataclass
class History:
    """Times count from the first record. A later run of the service goes on from the last."""

    rig_name: str = ""
    release: str = ""
    files: int = 0
    score: str = ""  # of a simulation
    start_utc_s: float = math.nan
    end_s: float = 0.0
    status: Series = field(default_factory=Series)
    truth: Series = field(default_factory=Series)  # of a simulation
    thrusters: dict[str, float] = field(default_factory=dict)  # full thrust by name
    modes: list[str] = field(default_factory=list)  # one for each status row
    alert_names: list[str] = field(default_factory=list)  # likewise
    alerts: list[Alert] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def table(self) -> tuple[list[str], Iterator[list[float | str]]]:
        """Return the header and the rows of the CSV export."""
        t_s = self.status["t_s"]
        columns: dict[str, Iterable[float]] = dict(self.status.columns)
        for name in TRUTH if len(self.truth) else ():
            columns[f"true_{name}"] = np.interp(t_s, self.truth["t_s"], self.truth[name])
        rows = (
            [*("" if math.isnan(cell) else float(cell) for cell in numbers), mode, alerts]
            for numbers, mode, alerts in zip(
                zip(*columns.values(), strict=True), self.modes, self.alert_names, strict=True
            )
        )
        return [*columns, "mode", "alerts"], rows


def read_history(paths: Iterable[Path]) -> History:
    reader = _Reader()
    unread: list[str] = []
    for recording in open_recordings(paths, unread):
        path = recording.path
        try:
            reader.read(recording)
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path}: a record is malformed ({error}); use another copy") from None
    if not len(reader.history.status):
        raise InputError(f"{path}: holds no control period, so there is nothing to draw")
    reader.history.remarks += [f"Not read: {fault}." for fault in unread]
    return reader.history


def _number(value: Any) -> float:
    return float(value) if type(value) in (int, float) and abs(value) < 1e300 else math.nan


def _wording(entry: dict[str, Any]) -> str:
    content = entry.get("command")
    if not isinstance(content, dict):  # `text` is a message that would not open
        return str(entry.get("text", json.dumps(content, ensure_ascii=False)))[:200]
    settings = [
        f"{key} {len(value) if key == 'waypoints' and isinstance(value, list) else value}"
        for key, value in content.items()
        if key != "type" and value is not None
    ]
    return f"{content.get('type')} {', '.join(settings)}".strip()[:200]


class _Reader:
    def __init__(self) -> None:
        self.history = History()
        self._origin_t = math.nan
        self._utc_origin_s = math.nan
        self._standing: dict[tuple[str, float], Alert] = {}
        self._spell: Command | None = None  # on the joystick, while it lasts

    def read(self, recording: Recording) -> None:
        history, start, name = self.history, recording.start, recording.path.name
        rig_name = str(start["rig"].get("name", "rig"))
        if history.files and rig_name != history.rig_name:
            raise InputError(
                f"{recording.path.parent}: holds recordings of both {history.rig_name} and "
                f"{rig_name}; name one file, or give each rig a folder"
            )
        history.rig_name, history.release = rig_name, str(start.get("release"))
        for thruster in start["rig"]["vessel"]["thruster"]:
            history.thrusters[str(thruster["name"])] = _number(thruster["max_thrust_n"])
        start_t = _number(start["t"])
        if history.files and start["reason"] in _GAPS:
            history.remarks.append(f"A gap comes before {name}: {_GAPS[start['reason']]}.")
        if not history.files and 0 <= start_t <= 1:  # a simulation's clock needs no shifting
            self._origin_t = 0.0
        elif start["reason"] == "start" or not start_t - self._origin_t >= history.end_s - 1:
            self._origin_t, self._utc_origin_s = start_t - history.end_s, math.nan
            if history.files:
                history.remarks.append(f"A new run begins at {history.end_s:.0f} s, with {name}.")
        history.files += 1
        for topic, message in recording.messages(("status", "command", "note")):
            if math.isnan(self._origin_t):
                self._origin_t = _number(message["t"]) - history.end_s
            if not math.isnan(t_s := _number(message["t"]) - self._origin_t):
                history.end_s = max(history.end_s, t_s)
                self._take(topic, round(t_s, 6), message)
        if recording.ending == "damaged":
            history.remarks.append(f"{name} is damaged, and is read only up to the damage.")
        elif recording.ending == "cut":
            history.remarks.append(f"{name} was not closed, and is read as far as it goes.")

    def _take(self, topic: str, t_s: float, message: dict[str, Any]) -> None:
        if topic == "status":
            self._status(t_s, message)
        elif topic == "command":
            self._command(t_s, message, "")
        elif message["kind"] == "truth":
            self.history.truth.add({"t_s": t_s} | {key: message["data"].get(key) for key in TRUTH})
        elif message["kind"] == "command" and not (data := message["data"]).get("preview"):
            sender = ", ".join(str(data[key]) for key in ("operator", "station") if data.get(key))
            cause = f" ({data['cause']})" if data.get("cause") else ""
            self._command(t_s, data, (sender or "unknown") + cause)

    def _command(self, t_s: float, entry: dict[str, Any], sender: str) -> None:
        commands, accepted = self.history.commands, entry.get("accepted") is True
        last = commands[-1] if commands else None
        if last and sender and (last.t_s, last.accepted, last.sender) == (t_s, accepted, ""):
            commands.pop()  # this is the desk's note on the command that the pilot has just had
        reason = str(entry.get("reason") or "")
        command = Command(t_s, t_s + self._utc_origin_s, _wording(entry), accepted, reason, sender)
        if accepted and sender and command.text.startswith("manual"):
            if self._spell and self._spell.sender == sender:
                self._spell.updates += 1
                self._spell.last_s = t_s
                return
            self._spell = command
        commands.append(command)
        self._trim(commands, "commands")

    def _status(self, t_s: float, status: dict[str, Any]) -> None:
        history = self.history
        row = {"t_s": t_s, "utc_s": status.get("utc_s")}
        for part, keys in _PARTS.items():
            row |= {f"{part}_{key}": (status.get(part) or {}).get(key) for key in keys}
        row["top_angle_deg"] = status.get("top_angle_deg")
        for thruster in status.get("thrusters") or ():
            row |= {f"thruster_{thruster['name']}_{k}": thruster.get(k) for k in _THRUSTER_FIELDS}
        history.status.add(row)
        if 0 < (utc_s := _number(row["utc_s"])) < 1e11:
            self._utc_origin_s = utc_s - t_s
            if math.isnan(history.start_utc_s):
                history.start_utc_s = self._utc_origin_s
        history.modes.append(sys.intern(str(status["mode"])))
        if status["mode"] != "manual":
            self._spell = None
        self._alerts(t_s, status["alerts"])

    def _alerts(self, t_s: float, alerts: list[dict[str, Any]]) -> None:
        # An alert begins anew when a second sensor or thruster has the same trouble.
        standing = {(str(a["id"]), a["since_t"]): a for a in alerts if a["state"] != "rectified"}
        self.history.alert_names.append(sys.intern(" ".join(name for name, _ in standing)))
        for key in self._standing.keys() - standing.keys():
            self._standing.pop(key).end_s = t_s
        for key, alert in standing.items():
            if key not in self._standing:
                words = key[0], str(alert["priority"]), str(alert["text"])
                self._standing[key] = Alert(t_s, t_s + self._utc_origin_s, *words)
                self.history.alerts.append(self._standing[key])
                self._trim(self.history.alerts, "alerts")

    def _trim(self, events: list[Any], kind: str) -> None:
        if len(events) <= MAX_EVENTS:
            return
        del events[0]
        remark = f"Only the last {MAX_EVENTS} {kind} are listed."
        if remark not in self.history.remarks:
            self.history.remarks.append(remark)
