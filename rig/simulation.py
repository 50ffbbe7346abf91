"""The simulated world. The control core never reads it."""

from typing import Annotated

from pydantic import Field

from rig.site import CurrentProfile
from rig.types import Bearing, Count, NonNegative, Positive, Table


class Simulation(Table):
    """The true sea and the true riser, for `simulate` and `bench`."""

    beaufort: Annotated[Count, Field(le=11)] = 0
    """Wind and waves; 0 is flat calm."""
    weather_from_deg: Bearing = 0.0
    """Where wind and waves come from, clockwise from north."""
    current: CurrentProfile = ()
    """The true current."""
    drag_factor: NonNegative = 1.0
    """True riser drag over the stated drag."""
    added_mass_factor: NonNegative = 1.0
    """True added mass over the stated added mass."""
    acoustic_interval_s: Positive = 3.0
    """Time between acoustic fixes."""
    acoustic_latency_s: NonNegative = 2.0
    """Age of an acoustic fix when it arrives."""
    time_scale: Annotated[Positive, Field(le=100)] = 1.0
    """Speeds up bench and service together; only with pseudo-terminals and loopback."""
