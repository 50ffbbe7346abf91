"""Reads recordings, finished or not."""

import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Literal

from mcap.records import Channel, Chunk, Message
from mcap.stream_reader import StreamReader, breakup_chunk

from controller.recorder.format import FORMAT, SIGNATURE, file_order
from rig.errors import InputError

_LARGEST_RECORD_BYTES = 256_000_000


def is_recording(path: Path) -> bool:
    """By its name, or else by its first bytes."""
    with suppress(OSError):
        if path.suffix != ".mcap" and path.is_file():
            with path.open("rb") as file:
                return file.read(len(SIGNATURE)) == SIGNATURE
    return path.suffix == ".mcap"


def recording_files(path: Path) -> list[Path]:
    """Return a file, or a folder's recordings from the oldest to the newest."""
    if not path.is_dir():
        return [path]
    try:
        # An empty file is what a power cut leaves of one that had just begun.
        found = [each for each in path.glob("*.mcap") if each.is_file() and each.stat().st_size]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not found:
        raise InputError(f"{path}: holds no .mcap file; name a recording or a folder of them")
    return sorted(found, key=file_order)


def open_recordings(paths: Iterable[Path], unread: list[str]) -> Iterator["Recording"]:
    """Yield those that open, and add the fault of each other one to `unread`.

    One ruined file must not hide a folder. Only where none opens is the first fault raised.
    """
    faults, opened = [], False
    for path in paths:
        try:
            recording = Recording(path)
        except InputError as error:
            faults.append(str(error))
        else:
            opened = True
            yield recording
    if not opened:
        raise InputError(faults[0])
    unread += faults


class Recording:
    """`start` is the first message. `ending` is known once `messages` has run out."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.ending: Literal["whole", "cut", "damaged"] = "whole"
        topic, start = next(self.messages(), ("", {}))
        if topic != "start" or type(start.get("format")) is not int:
            if self.ending == "whole" or topic:
                raise InputError(f"{path}: is an MCAP file, but not a recording by Riserpilot")
            raise InputError(f"{path}: is {self.ending} before its first record; use another copy")
        if start["format"] > FORMAT:
            raise InputError(
                f"{path}: has format {start['format']}, from release {start.get('release')}; "
                f"this release reads up to format {FORMAT}, so install a newer one"
            )
        if not isinstance(start.get("rig"), dict):
            raise InputError(f"{path}: its first record is damaged; use another copy")
        self.start: dict[str, Any] = start

    def messages(
        self, topics: Collection[str] | None = None
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield topics and messages in the order of writing, as far as the file is sound."""
        try:
            with self.path.open("rb") as file:
                if file.read(len(SIGNATURE)) != SIGNATURE:
                    raise InputError(f"{self.path}: is not a recording; name an .mcap file")
                file.seek(0)
                yield from self._sound_messages(file, topics)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror or error}") from None

    def _sound_messages(
        self, file: BinaryIO, topics: Collection[str] | None
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        names: dict[int, str] = {}
        reader = StreamReader(file, emit_chunks=True, record_size_limit=_LARGEST_RECORD_BYTES)
        try:
            for outer in reader.records:
                if isinstance(outer, Chunk) and outer.uncompressed_size > _LARGEST_RECORD_BYTES:
                    raise ValueError("no chunk of ours is so large")
                inner = breakup_chunk(outer, True) if isinstance(outer, Chunk) else [outer]
                for record in inner:
                    if isinstance(record, Channel):
                        names[record.id] = record.topic.removeprefix("/")
                    elif isinstance(record, Message):
                        topic = names[record.channel_id]
                        if topics is None or topic in topics:
                            yield topic, {**json.loads(record.data)}
        except OSError:
            raise
        except Exception:  # MCAP, its decompressors and JSON each fail in several ways
            at_end = not file.read(1)
            file.seek(-len(SIGNATURE), os.SEEK_END)
            finished = file.read() == SIGNATURE and file.tell() > len(SIGNATURE)
            self.ending = "cut" if at_end and not finished else "damaged"
