"""The console's web application: pages, logins, route files and the WebSocket."""

import asyncio
import mimetypes
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from aiohttp import web

from configs.routes import read_route
from console.guard import add_headers, same_site_only
from console.history import History
from console.logins import Logins, Person, TooManyAttemptsError
from console.tab import Tab, station_name
from drivers.mqtt import MAX_COMMAND_BYTES
from drivers.station import Station
from rig.errors import InputError
from rig.model import Rig

STATIC = Path(__file__).parent / "static"
MAX_UPLOAD_BYTES = 10_000_000
MAX_LOGIN_BYTES = 10_000
MAX_TABS = 100
_ANYONE = Person(None, may_command=True)


def build_app(rig: Rig) -> web.Application:
    settings, console = rig.console, _Console(rig)
    guard = same_site_only([settings.host, *settings.host_names])
    app = web.Application(middlewares=[guard], client_max_size=MAX_UPLOAD_BYTES)
    app.on_response_prepare.append(add_headers)
    app.cleanup_ctx.append(console.stay_connected)
    app.on_shutdown.append(console.close_tabs)
    app.add_routes([
        web.get("/", console.page),
        web.get("/session", console.session),
        web.get("/socket", console.socket),
        web.post("/login", console.log_in),
        web.post("/logout", console.log_out),
        web.post("/route", console.route),
        web.get("/static/{name:.+}", console.static),
    ])  # fmt: skip
    return app


class _Console:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._history = History(rig)
        self._station = Station(rig, self._history.add)
        users_file = rig.console.users_file
        self._logins = Logins(Path(users_file)) if users_file else None
        self._sockets: set[web.WebSocketResponse] = set()
        # From memory: asyncio's sendfile crashes when a browser leaves a TLS connection.
        paths = filter(Path.is_file, STATIC.rglob("*"))
        self._files = {path.relative_to(STATIC).as_posix(): path.read_bytes() for path in paths}

    async def stay_connected(self, _: web.Application) -> AsyncIterator[None]:
        async with self._station.connected():
            yield

    async def close_tabs(self, _: web.Application) -> None:
        await asyncio.gather(*(socket.close(code=1001) for socket in self._sockets))

    async def page(self, request: web.Request) -> web.Response:
        return self._file("index.html" if self._person(request) else "login.html")

    async def static(self, request: web.Request) -> web.Response:
        return self._file(request.match_info["name"])

    async def session(self, request: web.Request) -> web.Response:
        """A browser is not told why a WebSocket was refused; here it can ask."""
        self._admit(request)
        return web.Response(status=204)

    async def log_in(self, request: web.Request) -> web.Response:
        if self._logins is None:
            raise web.HTTPNotFound(text="This console has no logins.")
        try:
            form = await request.clone(client_max_size=MAX_LOGIN_BYTES).json()
            name, password = str(form["name"]), str(form["password"])
        except (ValueError, LookupError, TypeError, RecursionError):
            raise web.HTTPBadRequest(text="Send JSON with a name and a password.") from None
        try:
            token = await self._logins.log_in(request.remote or "", name, password)
        except TooManyAttemptsError as error:
            headers = {"Retry-After": str(error.wait_s)}
            raise web.HTTPTooManyRequests(text=str(error), headers=headers) from None
        if token is None:
            raise web.HTTPUnauthorized(text="Wrong name or password.")
        response = web.Response(status=204)
        name = _cookie_name(request)
        response.set_cookie(name, token, httponly=True, samesite="Strict", secure=request.secure)
        return response

    async def log_out(self, request: web.Request) -> web.Response:
        if self._logins:
            self._logins.log_out(_token(request))
        return web.Response(status=204)

    async def route(self, request: web.Request) -> web.Response:
        if not self._admit(request).may_command:
            raise web.HTTPForbidden(text="A viewer cannot load a route.")
        name, data = request.query.get("name", "route.csv"), await request.read()
        return web.json_response(await asyncio.to_thread(_read_upload, name, data))

    async def socket(self, request: web.Request) -> web.WebSocketResponse:
        person = self._admit(request)
        if not (secret := request.query.get("tab")):
            raise web.HTTPBadRequest(text="Give the tab's secret as `tab`.")
        if len(self._sockets) >= MAX_TABS:
            raise web.HTTPServiceUnavailable(text=f"{MAX_TABS} consoles are open already.")
        name = station_name(request.query.get("station", ""), person, secret)
        socket = web.WebSocketResponse(
            timeout=1, receive_timeout=30, max_msg_size=2 * MAX_COMMAND_BYTES, compress=False
        )
        await socket.prepare(request)
        self._sockets.add(socket)
        try:
            await socket.send_json(self._greeting(name, person))
            tab = Tab(socket, name, lambda: self._person(request), self._station, self._history)
            await tab.serve()
        except (ConnectionError, TimeoutError):
            pass  # the tab has gone
        finally:
            self._sockets.discard(socket)
        return socket

    def _file(self, name: str) -> web.Response:
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(body=self._files[name], content_type=mimetypes.guess_type(name)[0])

    def _greeting(self, station: str, person: Person) -> dict[str, Any]:
        drawn = {"name", "vessel", "limits", "watch", "keep_out"}
        return {
            "type": "hello",
            "station": station,
            "user": person.name,
            "may_command": person.may_command,
            "rig": self._rig.model_dump(mode="json", include=drawn),
        }

    def _person(self, request: web.Request) -> Person | None:
        return self._logins.person(_token(request)) if self._logins else _ANYONE

    def _admit(self, request: web.Request) -> Person:
        if person := self._person(request):
            return person
        raise web.HTTPUnauthorized(text="Log in first.")


def _read_upload(name: str, data: bytes) -> list[dict[str, Any]]:
    """Of the browser's name for the file, only a plain suffix reaches the disk."""
    suffix = name.rpartition(".")[2][:8]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"route.{suffix if suffix.isalnum() else 'csv'}")
        path.write_bytes(data)
        try:
            return [waypoint.model_dump(exclude_none=True) for waypoint in read_route(path)]
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error).replace(str(path), name)) from None


def _cookie_name(request: web.Request) -> str:
    """Browsers share cookies between the ports of a host, and so between its consoles."""
    return f"riserpilot_session_{request.url.port}"


def _token(request: web.Request) -> str:
    return request.cookies.get(_cookie_name(request), "")
