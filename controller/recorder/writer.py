"""The thread that writes, so that no disk can hold up the control loop."""

import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from controller.recorder.files import Folder, RecordingFile

FLUSH_S = 0.4
RETRY_S = 5.0
STALLED_S = 5.0
QUEUE_BYTES = 16_000_000
_FILE_BYTES = 50_000_000
_FILE_S = 3600.0
_CLOSE_S = 5.0


class Entry(NamedTuple):
    topic: str
    time_ns: int
    message: Any  # plain data that nobody changes any more
    size_bytes: int  # roughly


class BackgroundWriter:
    """A file begins with a "start" entry and has no gaps.

    After an entry is lost, nothing is written until the next start, and `wanted_start` asks for it.
    """

    def __init__(self, folder: Folder, cap_bytes: int, *, lossless: bool) -> None:
        self.directory = folder.directory
        self._folder, self._lossless = folder, lossless
        self._file_bytes = min(_FILE_BYTES, cap_bytes // 8)
        # Where the caller can be made to wait, a short queue keeps the files near their size.
        self._queue_bytes = min(QUEUE_BYTES, self._file_bytes) if lossless else QUEUE_BYTES
        self._changed = threading.Condition()
        self._queue: list[Entry] = []
        self._queued_bytes = 0
        self._overflowed = self._closing = False
        self._wanted: str | None = None
        self._failure: str | None = None
        self._busy_since: float | None = None
        self.first_failure: str | None = None
        # From here on, the thread's own.
        self._file: RecordingFile | None = None
        self._opened_at = self._failed_at = 0.0
        self._head_bytes = 0
        self._asked = True  # a start has been asked for and has not come through yet
        self._syncer = ThreadPoolExecutor(1, thread_name_prefix="recorder-sync")
        self._sync: Future[None] | None = None
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def failure(self) -> str | None:
        """Why the record is not being kept at this moment."""
        busy_since = self._busy_since
        if not self._lossless and busy_since and time.monotonic() - busy_since > STALLED_S:
            return "the disk does not answer"
        return "the disk cannot keep up" if self._overflowed else self._failure

    def wanted_start(self) -> str | None:
        """Return the reason if a new file should begin now; the caller must then put a start."""
        with self._changed:
            if self._overflowed:
                return "overflow" if self._queued_bytes < self._queue_bytes / 2 else None
            reason, self._wanted = self._wanted, None
            return reason

    def put(self, entry: Entry) -> None:
        with self._changed:
            if self._lossless and self._queued_bytes > self._queue_bytes:
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._queued_bytes <= self._queue_bytes)
            if entry.topic == "start":
                self._overflowed, self._wanted = False, None
            elif self._overflowed or self._queued_bytes > self._queue_bytes:
                self._overflowed = True
                return
            self._queue.append(entry)
            self._queued_bytes += entry.size_bytes

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(None if self._lossless else _CLOSE_S)

    def _run(self) -> None:
        closing = False
        while not closing:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._closing or self._queued_bytes > self._queue_bytes, FLUSH_S
                )
                entries, self._queue, closing = self._queue, [], self._closing
            self._busy_since = time.monotonic()
            try:
                self._write(entries)
                if closing:
                    self._finish()
            except Exception as error:  # whatever it is, say so and try again: control goes on
                self._fail(error)
            self._busy_since = None
            with self._changed:
                self._queued_bytes -= sum(entry.size_bytes for entry in entries)
                if not self._asked and (reason := self._start_due()):
                    self._wanted, self._asked = reason, True
                self._changed.notify_all()
        self._syncer.shutdown(wait=False)

    def _write(self, entries: list[Entry]) -> None:
        unflushed_bytes = 0
        for entry in entries:
            if entry.topic == "start":
                self._begin(entry)
                unflushed_bytes = 0
            elif self._file:
                self._file.add(*entry[:3])
                unflushed_bytes += entry.size_bytes
                if unflushed_bytes > self._file_bytes / 2:
                    self._flush(self._file)
                    unflushed_bytes = 0
        if self._file and unflushed_bytes:
            self._flush(self._file)

    def _finish(self) -> None:
        if self._file:
            self._file.finish()
            self._file = None

    def _begin(self, start: Entry) -> None:
        self._finish()
        self._file = file = self._folder.new_file()
        file.add(*start[:3])
        self._flush(file)
        self._opened_at, self._head_bytes = time.monotonic(), file.size_bytes
        self._failure, self._asked = None, False

    def _flush(self, file: RecordingFile) -> None:
        file.flush()
        self._folder.make_room(file)
        # Against a power cut. It can take seconds, so it must not delay the next flush.
        if self._sync is None or self._sync.done():
            finished, self._sync = self._sync, self._syncer.submit(_sync, file.descriptor())
            if finished:
                finished.result()

    def _fail(self, error: Exception) -> None:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        self._failure = f"{self.directory}: {cause}"
        self.first_failure = self.first_failure or self._failure
        self._failed_at, self._asked = time.monotonic(), False
        if self._file:
            self._file.abandon()
            self._file = None

    def _start_due(self) -> str | None:
        now = time.monotonic()
        if self._file is None:
            return "disk" if now - self._failed_at > RETRY_S else None
        full = self._file.size_bytes - self._head_bytes > self._file_bytes
        return "rotation" if full or now - self._opened_at > _FILE_S else None


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
