"""Who is logged in, and how often anyone may try."""

import asyncio
import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from console.users import User, make_user, read_users
from rig.errors import InputError

WINDOW_S = 60.0
ATTEMPTS_PER_ADDRESS = 5
ATTEMPTS_IN_ALL = 60
IDLE_LIMIT_S = 12 * 3600.0  # an open console is never idle, so nobody is logged out on watch
MAX_SESSIONS = 1000

_log = logging.getLogger(__name__)


class TooManyAttemptsError(Exception):
    def __init__(self, wait_s: int) -> None:
        super().__init__(f"Too many attempts. Try again in {wait_s} s.")
        self.wait_s = wait_s


@dataclass(frozen=True)
class Person:
    name: str | None  # None on a console with no logins
    may_command: bool


@dataclass
class _Session:
    name: str
    user: User
    used_s: float


class Logins:
    """Follows the users file: removing or changing a user ends that user's sessions."""

    def __init__(self, path: Path, clock: Callable[[], float] = time.monotonic) -> None:
        self._path = path
        self._clock = clock
        self._stamp = self._file_stamp()
        self._users = read_users(path)
        if not self._users:
            raise InputError(f"{path}: names no user; add one with `riserpilot user`")
        self._decoy = make_user("viewer", secrets.token_hex())
        self._sessions: dict[str, _Session] = {}
        self._attempts: deque[tuple[float, str]] = deque()
        self._hashing = asyncio.Lock()

    async def log_in(self, address: str, name: str, password: str) -> str | None:
        """Return a session's token, or None for a wrong name or password."""
        attempt = self._count_attempt(address)
        self._follow_file()
        # An unknown name takes as long as a wrong password, so that timing betrays no names.
        user = self._users.get(name, self._decoy)
        async with self._hashing:
            if not await asyncio.to_thread(user.has_password, password):
                _log.warning("failed login as %.64r from %s", name, address)
                return None
        if attempt in self._attempts:
            self._attempts.remove(attempt)
        if len(self._sessions) >= MAX_SESSIONS:
            self.log_out(min(self._sessions, key=lambda token: self._sessions[token].used_s))
        token = secrets.token_urlsafe()
        self._sessions[token] = _Session(name, user, self._clock())
        return token

    def log_out(self, token: str) -> None:
        self._sessions.pop(token, None)

    def person(self, token: str) -> Person | None:
        session = self._sessions.get(token)
        if session is None:
            return None
        self._follow_file()
        is_idle = self._clock() - session.used_s > IDLE_LIMIT_S
        if is_idle or self._users.get(session.name) != session.user:
            self.log_out(token)
            return None
        session.used_s = self._clock()
        return Person(session.name, may_command=session.user.role == "operator")

    def _count_attempt(self, address: str) -> tuple[float, str]:
        """Counted before the password is tried, so that parallel guesses gain nothing."""
        now_s = self._clock()
        while self._attempts and self._attempts[0][0] <= now_s - WINDOW_S:
            self._attempts.popleft()
        own = [attempt for attempt in self._attempts if attempt[1] == address]
        for attempts, limit in ((own, ATTEMPTS_PER_ADDRESS), (self._attempts, ATTEMPTS_IN_ALL)):
            if len(attempts) >= limit:
                raise TooManyAttemptsError(math.ceil(attempts[0][0] + WINDOW_S - now_s))
        self._attempts.append((now_s, address))
        return now_s, address

    def _file_stamp(self) -> tuple[int, int] | None:
        try:
            stat = self._path.stat()
        except OSError:
            return None
        return stat.st_ino, stat.st_mtime_ns

    def _follow_file(self) -> None:
        if (stamp := self._file_stamp()) == self._stamp:
            return
        self._stamp = stamp
        try:
            self._users = read_users(self._path)
        except InputError as error:  # a slip of the editor must not lock out the bridge
            _log.error("%s; the users stay as they were", error)
