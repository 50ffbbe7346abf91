"""Writes users' files so that an old one is replaced only by a complete one."""

import csv
import os
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from rig.errors import InputError, JobError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before the work, a name that cannot be written or that is taken by another file."""
    taken = {os.path.realpath(path): "an input" for path in inputs if path}
    for path in filter(None, outputs):
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: cannot be written; give a file name in a folder that exists")
        if role := taken.get(target := os.path.realpath(path)):
            raise InputError(f"{path}: is also {role}; give the output another name")
        taken[target] = "another output"
        if draft := _new_draft(path):
            draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft with the same suffix; it becomes `path` if the block ends without an error."""
    draft, target = _new_draft(path), Path(os.path.realpath(path))
    try:
        if draft and target.exists():
            draft.chmod(target.stat().st_mode | stat.S_IWUSR)  # a private file stays private
        yield draft or path
        if draft:
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise JobError(f"{path}: was not written: {error.strerror or error}") from None
    finally:
        if draft:
            draft.unlink(missing_ok=True)


def _new_draft(path: Path) -> Path | None:
    """Make an empty file beside `path`; none for a device or a pipe, which cannot be replaced."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        if path.exists() and not os.access(path, os.W_OK):  # renaming would not ask
            raise InputError(f"{path}: is write-protected; give another name")
        if path.exists() and not path.is_file():
            return None
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.stem[:40]}.{os.getpid()}{target.suffix}")
        draft.touch()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return draft


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{path}: cannot be used as a folder: {cause}") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_toml(path: Path, document: Mapping[str, Any], comment: str = "") -> None:
    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    write_text(path, heading + tomli_w.dumps(document))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell
