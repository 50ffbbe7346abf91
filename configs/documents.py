"""Reads rig and study files: TOML that may extend other files or shipped examples."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from configs.text import decode_text, read_bytes
from rig.complaints import complaint
from rig.errors import InputError

MAX_DOCUMENT_BYTES = 4_000_000
MAX_FILES = 64

Document = dict[str, Any]
Model = TypeVar("Model", bound=BaseModel)
# Called on each file's own keys, to read the tables that it names relative to its folder.
Expander = Callable[[Document, Path], None]


def locate(name: str | Path, examples: Path, folder: Path = Path()) -> Path:
    """Find a path, or else the shipped example of that name."""
    for path in (folder / name, examples / f"{name}.toml", folder / f"{name}.toml"):
        if path.exists() and not path.is_dir():
            return path
    shipped = ", ".join(sorted(path.stem for path in examples.glob("*.toml")))
    raise InputError(f"{folder / name}: no such file; give a path or an example's name ({shipped})")


def load_document(
    path: Path,
    schema: type[Model],
    examples: Path,
    *,
    expand: Expander | None = None,
    defaults: Document | None = None,
) -> Model:
    """Merge a file with all that it extends, and validate the result."""
    layers = _layers(path, examples, expand, chain=(), opened=[])
    merged = defaults or {}
    for _, layer in layers:
        merged = merge(merged, layer)
    try:
        return schema.model_validate(merged)
    except ValidationError as error:
        message = complaint(error, schema)
        raise InputError(f"{_blame(message, layers)}: {message}") from None


def merge(base: Document, over: Document) -> Document:
    """Tables merge; arrays and values replace."""
    merged = dict(base)
    for key, value in over.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merge(base[key], value) if both_tables else value
    return merged


def _layers(
    path: Path, examples: Path, expand: Expander | None, chain: tuple[Path, ...], opened: list[Path]
) -> list[tuple[Path, Document]]:
    if path.resolve() in [link.resolve() for link in chain]:
        cycle = " → ".join(link.name for link in (*chain, path))
        raise InputError(f"{chain[-1]}: extends: goes in a cycle ({cycle}); remove one link")
    opened.append(path)
    if len(opened) > MAX_FILES:
        raise InputError(f"{opened[0]}: extends: draws on over {MAX_FILES} files; merge some")
    try:
        document = tomllib.loads(decode_text(read_bytes(path, MAX_DOCUMENT_BYTES), path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    parents = document.pop("extends", [])
    parents = [parents] if isinstance(parents, str) else parents
    if not isinstance(parents, list) or not all(isinstance(name, str) for name in parents):
        raise InputError(f"{path}: extends: give a name or path in quotes, or a list of them")
    layers = []
    for name in parents:
        try:
            parent = locate(name, examples, path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        layers += _layers(parent, examples, expand, (*chain, path), opened)
    if expand:
        expand(document, path)
    return [*layers, (path, document)]


def _blame(message: str, layers: list[tuple[Path, Document]]) -> str:
    """Name the file that was asked for, and the one that set the faulty key if it is another."""
    keys = message.partition(":")[0].partition("[")[0].split(".")

    def depth(document: Any) -> int:
        for reached, key in enumerate(keys):
            if not isinstance(document, dict) or key not in document:
                return reached
            document = document[key]
        return len(keys)

    asked = layers[-1][0]
    source = next((path for path, layer in reversed(layers) if depth(layer) == len(keys)), asked)
    return str(asked) if source == asked else f"{asked} (from {source})"
