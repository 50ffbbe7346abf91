"""Reads rig files."""

from pathlib import Path

from configs.documents import load_document, locate
from rig.model import Rig

EXAMPLES = Path(__file__).parent / "examples"


def load_rig(name: str | Path) -> Rig:
    """Load a rig file, or the shipped example of that name; raise `InputError` if it is wrong."""
    path = locate(name, EXAMPLES)
    return load_document(path, Rig, EXAMPLES, defaults={"name": path.stem})
