"""Rigs for tests."""

from configs.documents import merge
from configs.rigs import load_rig
from rig.model import Rig


def rig_with(name="lift", **changes):
    """An example rig with changes merged in, as `extends` would."""
    return Rig.model_validate(merge(load_rig(name).model_dump(exclude_unset=True), changes))
