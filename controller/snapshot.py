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
from importlib import import_module
from typing import Any

import numpy as np

from rig.types import Table

_OUR_PACKAGES = ("controller", "planner", "drivers", "rig")
_DEEPEST = 40
_COLLECTIONS: dict[str, type] = {"$tuple": tuple, "$set": set, "$frozenset": frozenset}
_COLLECTION_TAGS = {kind: tag for tag, kind in _COLLECTIONS.items()}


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
    return _encode(stateful, 0, strict=True)


def restore(stateful: object, saved: Any) -> None:
    """Put saved state into a newly made object. After `SnapshotError` the object is unusable."""
    if not (isinstance(saved, dict) and "$state" in saved):
        raise SnapshotError("it holds no saved state")
    decode(saved, stateful)


def encode(value: object) -> Any:
    """Return any input as plain data; what cannot be kept comes back as `Opaque`."""
    return _encode(value, 0, strict=False)


def decode(data: Any, present: Any = None) -> Any:
    """Return the value that `encode` was given. Stateful parts of `present` are filled in."""
    try:
        return _decode(data, present)
    except SnapshotError:
        raise
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError, RecursionError) as e:
        raise SnapshotError(f"a value is malformed ({type(e).__name__}: {e})") from None


def _encode(value: Any, depth: int, *, strict: bool) -> Any:
    kind = type(value)
    if kind is float or (kind is np.float64 and not strict):
        return float(value) if math.isfinite(value) else {"$float": repr(float(value))}
    if value is None or kind is str or kind is bool:
        return value
    if kind is int:
        return value if value.bit_length() < 64 else {"$int": hex(value)}
    if kind is bytes or kind is bytearray:
        return {f"${kind.__name__}": value.decode("latin-1")}

    def each(items: Any) -> list[Any]:
        return [_encode(item, depth + 1, strict=strict) for item in items]

    def named(names: Any) -> dict[str, Any]:
        return dict(zip(names, each(getattr(value, name) for name in names), strict=True))

    if depth < _DEEPEST:
        if kind is list:
            return each(value)
        if kind is complex:
            return {"$complex": each((value.real, value.imag))}
        if kind in _COLLECTION_TAGS:
            return {_COLLECTION_TAGS[kind]: each(value)}
        if kind is deque:
            return {"$deque": [value.maxlen, each(value)]}
        if kind is dict or (isinstance(value, Mapping) and not strict):
            if all(type(key) is str and not key.startswith("$") for key in value):
                return dict(zip(value, each(value.values()), strict=True))
            return {"$dict": [each(pair) for pair in value.items()]}
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc":
            return _encode_array(value)
        if kind.__module__.partition(".")[0] in _OUR_PACKAGES:
            name = f"{kind.__module__}:{kind.__qualname__}"
            if isinstance(value, Enum):
                return {"$enum": [name, value.name]}
            if strict and hasattr(kind, "STATE"):
                return {"$state": [name, named(kind.STATE)]}
            if (fields := _fields(kind)) is not None:
                return {"$record": [name, named(fields)]}
    if strict:
        raise SnapshotError(f"a {kind.__qualname__} cannot be saved as plain data")
    for plain in (float, int, str, list, tuple):
        if isinstance(value, plain) and kind is not plain and depth < _DEEPEST:
            return _encode(plain(value), depth + 1, strict=False)
    if kind is memoryview:
        return _encode(bytes(value), depth, strict=False)
    return {"$opaque": f"<{kind.__qualname__}>"}


def _encode_array(value: Any) -> Any:
    # The order in memory decides the order of sums in BLAS, and so the last bit.
    by_column = value.ndim > 1 and abs(value.strides[0]) < abs(value.strides[-1])
    order = "F" if by_column else "C"
    shape = list(value.shape) if isinstance(value, np.ndarray) else None
    content = base64.b64encode(value.tobytes(order)).decode()
    return {"$array": [value.dtype.str, shape, order, content]}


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
