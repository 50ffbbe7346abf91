"""An abandonment study's file.

x runs from the pipe's end, as it lies on the seabed, along the pipe; heights are above the seabed.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.types import Bearing, Coordinate, Count, NonNegative, Number, Positive, Table
from studies.pipeline import Pipe

Length = Annotated[Number, Field(ge=0.01, le=20_000)]


class Davit(Table):
    """A straight, weightless cable that does not stretch but may go slack."""

    attachment_m: Annotated[NonNegative, Field(le=20_000)]
    """Where the cable holds the pipe, measured along it from its end."""
    x_m: Annotated[Number, Field(ge=-20_000, le=20_000)]
    """The davit's tip, from the as-laid end towards the laid pipe."""
    height_m: Length
    """The davit's tip, above the seabed."""
    cable_length_m: Length
    """Paid out in the lift that is studied."""


class Wire(Table):
    """One wire on the pipe's end, with the vessel pulling at a constant horizontal force."""

    sheave_height_m: Length
    """Above the seabed."""
    horizontal_force_n: Annotated[NonNegative, Field(le=1e8)]
    """The tension that is kept at touchdown."""
    submerged_weight_n_m: Annotated[NonNegative, Field(le=1e4)] = 0.0
    """The wire's own weight."""
    max_angle_deg: Annotated[Number, Field(ge=1, le=89)] = 75.0
    """From the vertical at the sheave. Near the seabed the force is eased to keep within it."""


class Stages(Table):
    """The sequence from the seabed to the surface."""

    top_height_m: Length | None = None
    """The end's height in the last stage. Needed for a wire; for davits, by default the lift's."""
    steps: Annotated[Count, Field(ge=1, le=500)] = 20
    """Equal steps in the end's height."""


class Track(Table):
    """Where on the site `--route` puts the sequence."""

    operation: Literal["recovery", "abandonment"] = "recovery"
    """From the seabed up, or from the surface down."""
    lay_direction_deg: Bearing = 0.0
    """The bearing along the laid pipe towards its free end."""
    pipe_end_m: tuple[Coordinate, Coordinate] | None = None
    """North and east of the as-laid end. Left out, the route starts at the site's origin."""
    speed_m_s: Annotated[Positive, Field(le=10)] = 0.2
    """The vessel's speed."""


class AbandonmentCase(Table):
    """A pipe on a flat seabed, held by davits or by one wire."""

    pipe: Pipe
    davit: Annotated[tuple[Davit, ...], Field(max_length=8)] = ()
    """From the pipe's end onwards."""
    wire: Wire | None = None
    allowed_tension_n: Positive | None = None
    """The tension that each cable is judged by."""
    sequence: Stages = Stages()
    route: Track = Track()

    @model_validator(mode="after")
    def _is_held(self) -> Self:
        if bool(self.davit) == bool(self.wire):
            raise ValueError("give either [[davit]] tables or one [wire] table")
        attachments_m = [davit.attachment_m for davit in self.davit]
        if attachments_m != sorted(set(attachments_m)):
            raise ValueError("davit: attachment_m must increase from each davit to the next")
        top_m = self.sequence.top_height_m
        if self.wire and top_m is None:
            raise ValueError("sequence.top_height_m: is missing; say how high the end is lifted")
        tip_m = self.wire.sheave_height_m if self.wire else self.davit[0].height_m
        if top_m is not None and top_m >= tip_m:
            raise ValueError(
                f"sequence.top_height_m: is not below the sheave or davit; give under {tip_m:g}"
            )
        return self
