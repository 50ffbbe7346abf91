"""A seabed study's file."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from rig.types import NonNegative, Number, Positive, Table
from studies.pipeline import Pipe


class Profile(Table):
    """The seabed under the whole pipe, straight between points."""

    distance_m: tuple[Annotated[Number, Field(ge=-1e7, le=1e7)], ...]
    """Along the line, increasing. A distance given twice is a vertical step."""
    elevation_m: tuple[Annotated[Number, Field(ge=-12_000, le=12_000)], ...]
    """Positive upwards."""

    @model_validator(mode="after")
    def _is_a_line(self) -> Self:
        if not 2 <= len(self.distance_m) == len(self.elevation_m):
            raise ValueError("give distance_m and elevation_m equally many values, at least two")
        if np.any(np.diff(self.distance_m) < 0) or self.distance_m[-1] - self.distance_m[0] < 1:
            raise ValueError("distance_m must increase, over 1 m or more in all")
        return self


class SeabedCase(Table):
    """A pipe with free ends on a rigid seabed without friction."""

    profile: Profile
    """The path of a table file, or the arrays themselves."""
    pipe: Pipe
    lay_tension_n: Annotated[NonNegative, Field(le=1e8)] = 0.0
    """Effective tension left from laying. It lengthens the spans."""
    least_gap_m: Positive = 0.001
    """A stretch that lifts less than this counts as supported."""
