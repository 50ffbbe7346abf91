"""The flight recorder's settings."""

from typing import Annotated

from pydantic import Field

from rig.types import Flag, Number, Table


class Recorder(Table):
    """The flight recorder. The service records unless told not to."""

    enabled: Flag = True
    """Set to false to keep no record."""
    directory: Annotated[str, Field(min_length=1, max_length=1024, pattern=r"^[^\x00]*$")] = (
        "recordings"
    )
    """Where the files go; a relative path counts from the service's working directory."""
    max_total_mb: Annotated[Number, Field(ge=1, le=1e7)] = 4000.0
    """The cap on all of this rig's recordings there, in millions of bytes. The oldest go first."""
