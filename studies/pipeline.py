"""A pipeline as the static studies see it: an elastic beam with weight."""

from typing import Annotated

from pydantic import Field

from rig.types import Number, Positive, Table


class Pipe(Table):
    """A uniform pipe under water."""

    bending_stiffness_n_m2: Annotated[Number, Field(ge=100, le=1e12)]
    """EI."""
    submerged_weight_n_m: Annotated[Number, Field(ge=1, le=1e6)]
    """Weight in water, with contents and coating."""
    allowed_moment_n_m: Positive | None = None
    """The bending moment that the results are judged by."""

    @property
    def bending_length_m(self) -> float:
        """(EI/w)^(1/3): in units of this length and its weight, EI = w = 1."""
        return float((self.bending_stiffness_n_m2 / self.submerged_weight_n_m) ** (1 / 3))

    @property
    def unit_force_n(self) -> float:
        return self.submerged_weight_n_m * self.bending_length_m

    def utilisation(self, moment_n_m: float) -> float | None:
        return moment_n_m / self.allowed_moment_n_m if self.allowed_moment_n_m else None
