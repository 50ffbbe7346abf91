"""One browser tab's WebSocket. Each tab is a station.

The tab asks for every frame. So a slow tab builds up no backlog that it could show as live, it can
bound a frame's age by its own clock, and its asking is the station's heartbeat.
"""

import asyncio
import hashlib
import json
import math
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Annotated, Any, Literal

from aiohttp import WSMsgType, web
from pydantic import Field, TypeAdapter, ValidationError

from console.history import History
from console.logins import Person
from drivers.station import Station
from rig.types import Count, Flag, Name, Number, Table

FRAME_INTERVAL_S = 0.15  # at least, so that a faster service costs the browser no more
QUIET_INTERVAL_S = 0.4  # at most
HEARTBEAT_INTERVAL_S = 0.5
MAX_OPEN_REQUESTS = 100
LOGGED_OUT = 4401  # a WebSocket close code


class _Poll(Table):
    type: Literal["poll"]


class _Order(Table):
    type: Literal["order"]
    ref: Count
    command: dict[str, Any]
    given_t: Number
    run: Name
    preview: Flag = False
    update: Flag = False


_MESSAGE: TypeAdapter[_Poll | _Order] = TypeAdapter(
    Annotated[_Poll | _Order, Field(discriminator="type")]
)


def station_name(label: str, person: Person, secret: str) -> str:
    """A tab keeps its secret through a reload, and with it its name and its command."""
    tag = hashlib.sha256(json.dumps([person.name, secret]).encode()).hexdigest()[:6]
    return f"{label.strip()[:40] or person.name or 'Console'} #{tag}"


class Tab:
    """`identify` tells who sits at the tab now; None once the login has ended."""

    def __init__(
        self,
        socket: web.WebSocketResponse,
        name: str,
        identify: Callable[[], Person | None],
        station: Station,
        history: History,
    ) -> None:
        self._socket = socket
        self._name = name
        self._identify = identify
        self._station = station
        self._history = history
        self._tasks: set[asyncio.Task[None]] = set()
        self._shown: object = None
        self._sample_count = self._event_count = 0
        self._frame_s = self._heartbeat_s = -math.inf

    async def serve(self) -> None:
        try:
            async for message in self._socket:
                if (person := self._identify()) is None:
                    await self._socket.close(code=LOGGED_OUT)
                elif message.type != WSMsgType.TEXT or len(self._tasks) > MAX_OPEN_REQUESTS:
                    break
                else:
                    self._handle(_MESSAGE.validate_json(message.data), person)
        except ValidationError:
            await self._socket.close(code=1008, message=b"not a poll or an order")
        finally:
            for task in self._tasks:
                task.cancel()

    def _handle(self, message: _Poll | _Order, person: Person) -> None:
        if isinstance(message, _Poll):
            if person.may_command and time.monotonic() > self._heartbeat_s + HEARTBEAT_INTERVAL_S:
                self._heartbeat_s = time.monotonic()
                self._station.heartbeat(self._name)
            self._start(self._send_frame(time.monotonic()))
        elif person.may_command:
            envelope = message.model_dump(include={"command", "run", "preview", "update"})
            envelope |= {"station": self._name, "operator": person.name}
            self._start(self._relay(message.ref, self._station.send(envelope, message.given_t)))
        else:
            refusal = {"accepted": False, "reason": "a viewer cannot command"}
            self._start(self._send(json.dumps(refusal | {"type": "reply", "ref": message.ref})))

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _relay(self, ref: int, reply: asyncio.Future[dict[str, Any]]) -> None:
        await self._send(json.dumps(await reply | {"type": "reply", "ref": ref}))

    async def _send_frame(self, asked_s: float) -> None:
        station, samples, events = self._station, self._history.samples, self._history.events
        await asyncio.sleep(self._frame_s + FRAME_INTERVAL_S - asked_s)
        if station.status is self._shown:
            await station.news(QUIET_INTERVAL_S)
        self._frame_s, self._shown = time.monotonic(), station.status
        frame = {
            "type": "frame",
            # When the status came, counted from the tab's poll; it may be negative.
            "received_s": self._frame_s - asked_s - station.age_s if station.status else None,
            "broker_trouble": station.broker_trouble,
            "samples": samples.since(self._sample_count),
            "events": events.since(self._event_count),
        }
        self._sample_count, self._event_count = samples.count, events.count
        # The status is passed on as it came, not encoded again for each tab.
        await self._send(f'{json.dumps(frame)[:-1]}, "status": {station.status_json}}}')

    async def _send(self, text: str) -> None:
        with suppress(ConnectionError):  # the tab has gone, and `serve` is about to end
            await self._socket.send_str(text)
