"""Feeds a recording through `Pilot` again, and compares what it answers."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from controller import snapshot
from controller.pilot import Pilot
from controller.recorder.format import release
from controller.recorder.pilot import demand_of
from controller.recorder.reader import Recording
from rig.errors import InputError, JobError
from rig.model import Rig

_INPUTS = ("receive", "port", "thrusters", "condition")


@dataclass(frozen=True)
class Difference:
    t: float
    field: str
    recorded: Any
    replayed: Any


@dataclass
class Replay:
    file: str
    release: str
    reason: str  # why the file began; after "overflow" or "disk" there is a gap before it
    ending: str = "whole"
    periods: int = 0
    commands: int = 0
    differences: int = 0
    first_difference: Difference | None = None
    largest_difference_n: float = 0.0

    def compare(self, message: dict[str, Any], answer: dict[str, Any]) -> None:
        """As JSON text, which tells any two numbers apart, even 0.0 and -0.0."""
        for field, value in answer.items():
            recorded, replayed = message[field], snapshot.encode(value)
            if json.dumps(recorded) == json.dumps(replayed):
                continue
            self.differences += 1
            difference = Difference(message["t"], field, recorded, replayed)
            self.first_difference = self.first_difference or difference
            if field == "thrust_n" and recorded and replayed:
                gaps_n = (abs(a - b) for a, b in zip(recorded, replayed, strict=True))
                self.largest_difference_n = max(self.largest_difference_n, *gaps_n)
            return


def replay(path: Path) -> Replay:
    recording = Recording(path)
    start = recording.start
    result = Replay(str(path), str(start.get("release")), str(start.get("reason")))
    pilot = _pilot_at_start(recording)
    for topic, message in recording.messages((*_INPUTS, "command", "demand")):
        try:
            values = snapshot.decode(message)
            if topic == "demand":
                result.periods += 1
                result.compare(message, demand_of(pilot.step(values["t"])))
            elif topic == "command":
                result.commands += 1
                reply = pilot.command(values["t"], values["command"])
                result.compare(message, {"accepted": reply.accepted})
            else:
                _feed(pilot, topic, values)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: a {topic} record is malformed: {error}") from None
    result.ending = recording.ending
    return result


def _feed(pilot: Pilot, topic: str, values: dict[str, Any]) -> None:
    feedback = ("thrust_n", "azimuth_deg", "ready", "granted")
    method, names, keywords = {
        "receive": (pilot.receive, ("t", "sensor", "data", "sender"), ()),
        "port": (pilot.report_port, ("t", "sensor"), ("up", "detail")),
        "thrusters": (pilot.report_thrusters, ("t",), feedback),
        "condition": (pilot.report_condition, ("t", "alert"), ("active", "detail")),
    }[topic]
    arguments, options = [values[name] for name in names], {key: values[key] for key in keywords}
    with suppress(Exception):  # an input that the pilot threw back then, it throws back now
        method(*arguments, **options)  # type: ignore[operator]


def _pilot_at_start(recording: Recording) -> Pilot:
    start, path = recording.start, recording.path
    origin = f"it was recorded by release {start.get('release')}, and this is {release()}"
    advice = "replay it with the release that made it; `riserpilot report` still draws it"
    try:
        rig = Rig.model_validate(start["rig"])
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise JobError(
            f"{path}: its rig does not load ({key}: {first['msg']}); {origin}; {advice}"
        ) from None
    pilot = Pilot(rig)
    try:
        snapshot.restore(pilot, start.get("state"))
    except snapshot.SnapshotError as error:
        if start.get("reason") == "start":  # the pilot was new, so no state is needed
            return Pilot(rig)
        cause = start.get("state_error") or error
        raise JobError(
            f"{path}: the saved state is damaged or from another release ({cause}); {origin}; "
            f"{advice}"
        ) from None
    return pilot
