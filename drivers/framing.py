"""Turns a stream of bytes into telegrams.

A sentence runs from `$` or `!` to its checksum, or without one to the end of the line. A new `$`
always starts afresh, so damage costs one telegram. Where the stream is cut into pieces never
matters. Text in front of a sentence (a logger's prefix, `UdPbC`) is skipped, but for tag blocks.
"""

import re
from functools import lru_cache
from typing import ClassVar

from drivers.nmea import DamagedError, UnusableError, checksum
from drivers.readings import Tags, Telegram
from drivers.telegrams import CODECS, motion

MAX_LINE_BYTES = 512
MAX_SENDERS = 16

# Either a whole sentence with its checksum, or any other run up to the next `$` or line end.
_PIECE = re.compile(
    rb"[$!]([^$!*\r\n]{0,400})\*([0-9A-Fa-f]{2})|[^\r\n][^$!\r\n]{0,%d}" % (MAX_LINE_BYTES - 1)
)
_TAG_BLOCK = re.compile(rb"\\([^\\*]*)\*([0-9A-Fa-f]{2})\\")
_is_address = re.compile(r"[A-Z][A-Z0-9]{2,9}").fullmatch
_STARTS = b"$!"
_NOT_A_TELEGRAM = Telegram("", "", None, None, "not a telegram", damaged=True)


class Framer:
    """Keeps at most two lines for each of the `MAX_SENDERS` latest senders."""

    STATE: ClassVar[tuple[str, ...]] = ("_pending",)

    def __init__(self, *, checksum_required: bool = True) -> None:
        self._checksum_required = checksum_required
        self._pending: dict[str, bytes] = {}

    def feed(self, data: bytes, sender: str = "") -> list[Telegram]:
        stream = self._pending.pop(sender, b"") + data
        telegrams: list[Telegram] = []
        prefix = b""
        for piece in _PIECE.finditer(stream):
            body, stated = piece.groups()
            if body is not None:
                telegram = _decode(body, checksum_ok=checksum(body) == int(stated, 16))
            elif piece.end() == len(stream):
                self._pending[sender] = prefix + piece[0]
                if len(self._pending) > MAX_SENDERS:
                    del self._pending[next(iter(self._pending))]
                break
            elif piece[0][0] in _STARTS:
                telegram = self._unchecked(piece[0][1:], ended=stream[piece.end()] in b"\r\n")
            elif stream[piece.end()] in _STARTS:
                prefix = piece[0]
                continue
            elif piece[0].isspace():
                continue
            else:
                telegram = _other_line(piece[0])
            if prefix:
                telegrams += _with_prefix(prefix, telegram)
                prefix = b""
            else:
                telegrams.append(telegram)
        return telegrams

    def reset(self, sender: str | None = None) -> None:
        """Drop what is half received, where the bytes that follow will not continue it."""
        if sender is None:
            self._pending.clear()
        else:
            self._pending.pop(sender, None)

    def _unchecked(self, body: bytes, *, ended: bool) -> Telegram:
        if not ended:
            return _decode(body, None, "cut off")
        body = body.rstrip(b" ").removesuffix(b"*")  # Kongsberg may leave the checksum empty
        if b"*" in body:
            return _decode(body.partition(b"*")[0], False, "malformed checksum")
        return _decode(body, None, "no checksum" if self._checksum_required else "")


@lru_cache(maxsize=256)  # status sentences come again and again
def _decode(body: bytes, checksum_ok: bool | None, fault: str = "") -> Telegram:
    text = body.decode("latin-1")
    address, *fields = text.split(",")
    if not _is_address(address):
        return _NOT_A_TELEGRAM
    kind = key = address if address[0] == "P" or len(address) != 5 else address[2:]
    if address == "PSXN" and fields and len(fields[0]) < 4 and fields[0].isdecimal():
        key = address = f"PSXN,{fields[0]}"
    elif address == "PASHR" and fields and fields[0].isalpha():
        key = ""  # one of Ashtech's many replies, which share the address
    try:
        if fault or checksum_ok is False:
            raise DamagedError(fault or "wrong checksum")
        if not (text.isascii() and text.isprintable()):
            raise DamagedError("bytes that are not text")
        if key not in CODECS:
            return Telegram(kind, address, checksum_ok)
        decode, fewest, most = CODECS[key]
        if len(fields) < fewest:
            raise DamagedError("too few fields")
        if any(fields[most:]):
            raise DamagedError("too many fields")
        reading = decode((fields + [""] * (most - len(fields)))[:most])
    except (DamagedError, UnusableError) as error:
        return _rejected(Telegram(kind, address, checksum_ok), error)
    return Telegram(kind, address, checksum_ok, reading)


def _rejected(telegram: Telegram, error: ValueError) -> Telegram:
    return telegram._replace(reading=None, reason=str(error), damaged=type(error) is DamagedError)


def _other_line(line: bytes) -> Telegram:
    match = motion.TSS1.search(line.decode("latin-1"))
    if not match:
        return _NOT_A_TELEGRAM
    try:
        return Telegram("TSS1", "TSS1", None, motion.tss1(match))
    except (DamagedError, UnusableError) as error:
        return _rejected(Telegram("TSS1", "TSS1", None), error)


def _with_prefix(prefix: bytes, telegram: Telegram) -> list[Telegram]:
    text = prefix.removeprefix(b"UdPbC\0").decode("latin-1").replace("\t", " ")
    if not text.isprintable():
        return [_NOT_A_TELEGRAM, telegram]
    if prefix.endswith(b"\\"):
        try:
            return [telegram._replace(tags=_tags(prefix))]
        except DamagedError as error:
            return [_rejected(telegram, error)]
    return [telegram]


def _tags(prefix: bytes) -> Tags:
    blocks = _TAG_BLOCK.findall(prefix)
    if not blocks or any(checksum(body) != int(stated, 16) for body, stated in blocks):
        raise DamagedError("wrong checksum in the tag block")
    items = b",".join(body for body, _ in blocks).decode("latin-1").split(",")
    values = {key: value for key, _, value in (item.partition(":") for item in items)}
    numbers = {key: int(text) for key, text in values.items() if re.fullmatch("[0-9]{1,15}", text)}
    unix_s: float | None = numbers.get("c")
    if unix_s is not None and unix_s > 1e11:  # milliseconds: in seconds it would be the year 5138
        unix_s /= 1000
    return Tags(values.get("s"), values.get("d"), unix_s, numbers.get("n"), values.get("g"))
