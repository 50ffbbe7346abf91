"""The service's log: changes of mode, and alerts as they come and go."""

import logging
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

MAX_QUEUED_LINES = 1000
log = logging.getLogger("riserpilot")


class Journal:
    def __init__(self) -> None:
        self._mode = ""
        self._standing: set[str] = set()

    def add(self, status: dict[str, Any]) -> None:
        t = status["t"]
        standing = {a["id"]: a for a in status["alerts"] if a["state"] != "rectified"}
        for alert_id, alert in standing.items():
            if alert_id not in self._standing:
                log.warning("%9.1f  %s %s: %s", t, alert["priority"], alert_id, alert["text"])
        for alert_id in sorted(self._standing - standing.keys()):
            log.info("%9.1f  cleared %s", t, alert_id)
        if status["mode"] != self._mode:
            log.info("%9.1f  mode %s", t, status["mode"])
        self._mode, self._standing = status["mode"], set(standing)


class _Outbox(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: queue.Queue[str | None] = queue.Queue(MAX_QUEUED_LINES)

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):
            self.lines.put_nowait(self.format(record))

    def drain(self) -> None:
        # Unbuffered: a thread that is stuck in sys.stderr would hold its lock at exit.
        with suppress(OSError), open(sys.stderr.fileno(), "wb", 0, closefd=False) as stderr:
            while (line := self.lines.get()) is not None:
                stderr.write(line.encode(errors="replace") + b"\n")


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    """From a thread, so that a paused terminal or a full pipe drops lines and not periods."""
    outbox = _Outbox()
    writer = threading.Thread(target=outbox.drain, name="log", daemon=True)
    writer.start()
    log.setLevel(logging.INFO)
    logging.getLogger().addHandler(outbox)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(outbox)
        with suppress(queue.Full):
            outbox.lines.put(None, timeout=1)
        writer.join(2)
