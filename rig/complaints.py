"""Turns a failed validation into one sentence that names the key and the mend."""

import difflib
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ValidationError


def complaint(error: ValidationError, schema: Any) -> str:
    """Describe the most telling fault. Rows of a list count from 1."""
    faults = error.errors()
    # A mistyped key also shows up as a missing one; the typo is the cause.
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    place, kind, given = fault["loc"], fault["type"], _short(fault["input"])
    if kind == "extra_forbidden":
        mend = _unknown_key(str(place[-1]), sorted(_keys_at(schema, place[:-1])))
    elif kind == "missing":
        mend = "is missing; add it"
    elif kind == "value_error":
        mend = fault["msg"].removeprefix("Value error, ")
    elif kind == "union_tag_not_found":
        mend = f"{fault['ctx']['discriminator']} is missing; add it"
    elif kind == "union_tag_invalid":
        context = fault["ctx"]
        mend = f"{_short(context['tag'])} is unknown; use one of {context['expected_tags']}"
    elif kind in ("too_long", "too_short"):
        mend = fault["msg"].replace("Tuple should", "must").replace(" after validation", "")
    else:
        wanted = fault["msg"].replace("Input should", "it must").replace("valid tuple", "list")
        mend = f"is {given}; {wanted.partition(' or instance of')[0]}"
    key = _key_path(place)
    return f"{key}: {mend}" if key else mend


def _short(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:39] + "…"


def _key_path(place: tuple[int | str, ...]) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part[:64]}" for part in place)
    return "".join(parts).lstrip(".").replace("].command", "]")


def _unknown_key(key: str, known: list[str]) -> str:
    if close := difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.5):
        return f"unknown key; did you mean {close[0]}?"
    return f"unknown key; remove it (the keys here are {', '.join(known)})"


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the tables that a type annotation holds."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from tables_in(argument)


def _keys_at(schema: Any, place: tuple[int | str, ...]) -> set[str]:
    tables = list(tables_in(schema))
    for part in place:
        fields = [table.model_fields[str(part)] for table in tables if part in table.model_fields]
        tables = [inner for field in fields for inner in tables_in(field.annotation)] or tables
    return {key for table in tables for key in table.model_fields}
