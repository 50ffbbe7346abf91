"""The bench's end of each kind of port. Nothing waits for a reader: what does not fit is lost."""

import asyncio
import os
import socket
import termios
import tty
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from drivers.channel import READ_BYTES, Channel, LinkError, open_channel
from rig.ports import Port

Send = Callable[[bytes], None]
# Given the way back to a peer, returns what takes that peer's bytes.
Session = Callable[[Send], Send]
MAX_UNSENT_BYTES = 4096
MAX_CLIENTS = 16


class Wire(ABC):
    """`port` is where it is, once open. `plugged` plays a cable that is pulled and put back."""

    def __init__(self, port: Port, session: Session | None) -> None:
        self.port = port
        self.plugged = True
        self._session = session or (lambda _send: lambda _data: None)

    @abstractmethod
    async def open(self) -> None:
        """Raise `LinkError` if it cannot be."""

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def plug(self, *, plugged: bool) -> None:
        self.plugged = plugged

    def collect(self) -> None:  # noqa: B027
        """Take in now what the peer has written, where the kernel may be slow to announce it."""


class PseudoTerminal(Wire):
    """Behind a link with a steady name, as a USB adapter is under /dev/serial/by-id."""

    _ends: tuple[int, int] | None = None

    async def open(self) -> None:
        try:
            self._create()
        except OSError as error:
            raise LinkError(str(error.strerror).lower()) from None

    def send(self, data: bytes) -> None:
        if self._ends:
            try:
                os.write(self._ends[0], data)
            except BlockingIOError:  # nobody reads
                termios.tcflush(self._ends[1], termios.TCIFLUSH)

    def collect(self) -> None:
        if self._ends:
            with suppress(BlockingIOError):
                self._take(os.read(self._ends[0], READ_BYTES))

    def plug(self, *, plugged: bool) -> None:
        if plugged != self.plugged:
            self.plugged = plugged
            (self._create if plugged else self.close)()

    def close(self) -> None:
        if self._ends:
            # The link goes first: the terminal's number may be another program's next.
            Path(self.port.path).unlink(missing_ok=True)
            asyncio.get_running_loop().remove_reader(self._ends[0])
            for end in self._ends:
                os.close(end)
            self._ends = None

    def _create(self) -> None:
        link = Path(self.port.path)
        if link.is_symlink():
            link.unlink()
        # We keep the far end open too, so that ours does not hang up between two clients.
        near, far = os.openpty()
        tty.setraw(far)
        os.set_blocking(near, False)
        link.symlink_to(os.ttyname(far))
        self._ends, self._take = (near, far), self._session(self.send)
        asyncio.get_running_loop().add_reader(near, self.collect)


class Opened(Wire):
    """A real serial port, or UDP. With a session UDP listens; without, it sends."""

    def __init__(self, port: Port, session: Session | None) -> None:
        super().__init__(port, session)
        self._sending = session is None
        self._channel: Channel | None = None

    async def open(self) -> None:
        if self.port.kind == "udp" and not self.port.number:
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind((self.port.host, 0))
                self.port = replace(self.port, number=probe.getsockname()[1])
        take = self._session(self.send)
        self._channel = await open_channel(
            self.port, lambda data, _: take(data) if self.plugged else None, sending=self._sending
        )

    def send(self, data: bytes) -> None:
        channel = self._channel
        if channel and self.plugged and channel.transport.get_write_buffer_size() == 0:
            for start in range(0, len(data), READ_BYTES):
                channel.write(data[start : start + READ_BYTES])

    def close(self) -> None:
        if self._channel:
            self._channel.abort("closed")


class TcpServer(Wire):
    """Unplugged, it is a bridge that lost power: its clients hear nothing, and are not told."""

    def __init__(self, port: Port, session: Session | None) -> None:
        super().__init__(port, session)
        self._server: asyncio.Server | None = None
        self._clients: list[_Client] = []

    @property
    def has_clients(self) -> bool:
        return bool(self._clients)

    async def open(self) -> None:
        try:
            self._server = await asyncio.get_running_loop().create_server(
                lambda: _Client(self, self._clients, self._session),
                self.port.host,
                self.port.number,
            )
        except OSError as error:
            raise LinkError(os.strerror(error.errno or 0).lower()) from None
        self.port = replace(self.port, number=self._server.sockets[0].getsockname()[1])

    def send(self, data: bytes) -> None:
        for client in self._clients:
            client.send(data)

    def close(self) -> None:
        if self._server:
            self._server.close()
        for client in self._clients:
            client.transport.abort()


class _Client(asyncio.Protocol):
    def __init__(self, wire: Wire, clients: list["_Client"], session: Session) -> None:
        self._wire, self._clients = wire, clients
        self._take = session(self.send)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._clients.append(self)
        if len(self._clients) > MAX_CLIENTS:
            self.transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._clients.remove(self)

    def data_received(self, data: bytes) -> None:
        if self._wire.plugged:
            self._take(data)

    def send(self, data: bytes) -> None:
        is_full = self.transport.get_write_buffer_size() > MAX_UNSENT_BYTES
        if self._wire.plugged and not (is_full or self.transport.is_closing()):
            self.transport.write(data)
