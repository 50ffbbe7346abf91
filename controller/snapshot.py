"""Saves and restores values and running objects as plain JSON data, exactly.

A stateful class names the attributes that change in `STATE`, and is restored in place. What JSON
lacks is written as a one-key object, such as {"$complex": [1.0, 2.0]}. Reading calls no
constructor that the data names, and makes only our own records and enumerations.
"""

import base64
import dataclasses
import math
from collections import deque
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from rig.types import Table

_OUR_PACKAGES = ("controller", "planner", "drivers", "rig")
_DEEPEST = 40
_COLLECTIONS: dict[str, type] = {"$tuple": tuple, "$set": set, "$frozenset": frozenset}
_COLLECTION_TAGS = {kind: tag for tag, kind in _COLLECTIONS.items()}
_PLAINER: tuple[tuple[type, Callable[[Any], Any]], ...] = (
    (float, float), (int, int), (str, str), (list, list), (tuple, tuple), (Mapping, dict),
    (memoryview, bytes),
)  # fmt: skip


class SnapshotError(ValueError):
    """A value cannot be saved, or saved data does not fit this release."""


@dataclasses.dataclass(frozen=True, repr=False)
class Opaque:
    """Stands in for an input that was no plain data."""

    text: str

    def __repr__(self) -> str:
        return self.text


def save(stateful: object) -> Any:
    """Return a copy of an object's state that shares nothing with it."""
    return _Encoder(strict=True).encode(stateful)


def restore(stateful: object, saved: Any) -> None:
    """Put saved state into a newly made object. After `SnapshotError` the object is unusable."""
    if not (isinstance(saved, dict) and "$state" in saved):
        raise SnapshotError("it holds no saved state")
    decode(saved, stateful)


def encode(value: object) -> Any:
    """Return any input as plain data; what cannot be kept comes back as `Opaque`."""
    return _Encoder(strict=False).encode(value)


def decode(data: Any, present: Any = None) -> Any:
    """Return the value that `encode` was given. Stateful parts of `present` are filled in."""
    try:
        return _decode(data, present)
    except SnapshotError:
        raise
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError, RecursionError) as e:
        raise SnapshotError(f"a value is malformed ({type(e).__name__}: {e})") from None


class _Encoder:
    """A strict one keeps every type exactly, or raises."""

    def __init__(self, *, strict: bool) -> None:
        self._strict = strict

    def encode(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        if kind is float or (kind is np.float64 and not self._strict):
            return float(value) if math.isfinite(value) else {"$float": repr(float(value))}
        if value is None or kind is str or kind is bool:
            return value
        if kind is complex:
            return {"$complex": [self.encode(value.real), self.encode(value.imag)]}
        if kind is int:
            return value if value.bit_length() < 64 else {"$int": hex(value)}
        if kind is bytes or kind is bytearray:
            return {f"${kind.__name__}": value.decode("latin-1")}
        if depth < _DEEPEST and (data := self._compound(value, depth + 1)) is not None:
            return data
        if self._strict:
            raise SnapshotError(f"a {kind.__qualname__} cannot be saved as plain data")
        for family, plain in _PLAINER:
            if isinstance(value, family) and depth < _DEEPEST:
                return self.encode(plain(value), depth + 1)
        return {"$opaque": f"<{kind.__qualname__}>"}

    def _compound(self, value: Any, depth: int) -> Any:
        kind: Any = type(value)
        encode = self.encode
        if kind is list:
            return [encode(item, depth) for item in value]
        if kind in _COLLECTION_TAGS:
            return {_COLLECTION_TAGS[kind]: [encode(item, depth) for item in value]}
        if kind is deque:
            return {"$deque": [value.maxlen, [encode(item, depth) for item in value]]}
        if kind is dict:
            if all(type(key) is str and not key.startswith("$") for key in value):
                return {key: encode(item, depth) for key, item in value.items()}
            return {"$dict": [encode(list(pair), depth) for pair in value.items()]}
        if isinstance(value, np.ndarray | np.generic):
            return _encode_array(value) if value.dtype.kind in "biufc" else None
        if kind.__module__.partition(".")[0] not in _OUR_PACKAGES:
            return None
        name = f"{kind.__module__}:{kind.__qualname__}"
        if isinstance(value, Enum):
            return {"$enum": [name, value.name]}
        stateful = self._strict and hasattr(kind, "STATE")
        if (keys := kind.STATE if stateful else _fields(kind)) is None:
            return None
        parts = {key: encode(getattr(value, key), depth) for key in keys}
        return {"$state" if stateful else "$record": [name, parts]}


def _encode_array(value: Any) -> Any:
    # The order in memory decides the order of sums in BLAS, and so the last bit.
    by_column = value.ndim > 1 and abs(value.strides[0]) < abs(value.strides[-1])
    order = "F" if by_column else "C"
    shape = list(value.shape) if isinstance(value, np.ndarray) else None
    content = base64.b64encode(value.tobytes(order)).decode()
    return {"$array": [value.dtype.str, shape, order, content]}


@cache
def _fields(kind: type) -> list[str] | None:
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    if issubclass(kind, Table):
        return list(kind.model_fields)
    names = getattr(kind, "_fields", None)
    return list(names) if issubclass(kind, tuple) and names is not None else None


def _decode(data: Any, present: Any) -> Any:
    if isinstance(data, list):
        return _decode_items(data, present)
    if not isinstance(data, dict):
        return data
    tag = next(iter(data), "")
    if not tag.startswith("$"):
        return _decode_pairs(data.items(), present)
    if tag in _COLLECTIONS:
        return _COLLECTIONS[tag](_decode_items(data[tag], present))
    if tag not in _DECODERS:
        raise SnapshotError(f"{tag[:40]!r} is no kind of value that this release knows")
    return _DECODERS[tag](data[tag], present)


def _decode_items(items: Any, present: Any) -> list[Any]:
    old = list(present) if isinstance(present, list | tuple | deque) else []
    return [_decode(item, old[at] if at < len(old) else None) for at, item in enumerate(items)]


def _decode_pairs(pairs: Any, present: Any) -> dict[Any, Any]:
    old = present if isinstance(present, dict) else {}
    keyed = ((_decode(key, None), item) for key, item in pairs)
    return {key: _decode(item, old.get(key)) for key, item in keyed}


def _decode_array(data: Any, _: Any) -> Any:
    kind, shape, order, content = data
    dtype = np.dtype(kind)
    if dtype.kind not in "biufc":
        raise SnapshotError(f"an array of {dtype} is no plain data")
    flat = np.frombuffer(base64.b64decode(content, validate=True), dtype)
    return flat[0] if shape is None else flat.reshape(shape, order=order).copy(order)


def _our_class(name: str) -> type:
    module, _, path = name.partition(":")
    if module.partition(".")[0] not in _OUR_PACKAGES or "__" in name:
        raise SnapshotError(f"{name[:80]!r} is not one of our classes")
    try:
        found: Any = import_module(module)
        for part in path.split("."):
            found = getattr(found, part)
    except (ImportError, AttributeError):
        raise SnapshotError(f"this release has no class {name[:80]}") from None
    if not isinstance(found, type) or found.__module__ != module:
        raise SnapshotError(f"{name[:80]!r} is not one of our classes")
    return found


def _check_names(name: str, saved: Any, expected: Any) -> None:
    if differing := set(saved) ^ set(expected):
        raise SnapshotError(f"{name} differs in {', '.join(sorted(differing))[:200]}")


def _decode_record(data: Any, present: Any) -> Any:
    name, saved = data
    kind = _our_class(name)
    if (fields := _fields(kind)) is None:
        raise SnapshotError(f"{name} is no record")
    _check_names(name, saved, fields)
    values = {field: _decode(saved[field], getattr(present, field, None)) for field in fields}
    if issubclass(kind, Table):
        return kind.model_construct(**values)
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values.values())
    record: object = object.__new__(kind)
    for field, value in values.items():
        object.__setattr__(record, field, value)
    return record


def _decode_enum(data: Any, _: Any) -> Enum:
    kind = _our_class(data[0])
    if not issubclass(kind, Enum):
        raise SnapshotError(f"{data[0]} is no enumeration")
    return kind[data[1]]


def _decode_state(data: Any, present: Any) -> Any:
    name, saved = data
    kind = type(present)
    if name != f"{kind.__module__}:{kind.__qualname__}":
        raise SnapshotError(f"it has a {name[:80]} where this release has a {kind.__qualname__}")
    _check_names(name, saved, kind.STATE)
    for attribute, item in saved.items():
        setattr(present, attribute, _decode(item, getattr(present, attribute, None)))
    return present


_DECODERS: dict[str, Callable[[Any, Any], Any]] = {
    "$float": lambda text, _: float(text),
    "$int": lambda text, _: int(text, 16),
    "$complex": lambda parts, _: complex(*_decode_items(parts, None)),
    "$bytes": lambda text, _: text.encode("latin-1"),
    "$bytearray": lambda text, _: bytearray(text.encode("latin-1")),
    "$deque": lambda data, present: deque(_decode_items(data[1], present), data[0]),
    "$dict": _decode_pairs,
    "$array": _decode_array,
    "$enum": _decode_enum,
    "$record": _decode_record,
    "$state": _decode_state,
    "$opaque": lambda text, _: Opaque(str(text)),
}
